"""What the checkpoint of a front holds beside its boxes: its eps, and its points."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..certificate.writing import encode_witness
from ..errors import InputError
from ..expression.model import Model
from ..search.trusted.batch import Floats
from ..search.trusted.front.archive import Archive, archive_of
from ..search.trusted.front.points import Points
from ..search.trusted.outcome import Witness
from .file import decode_coordinate


def encoded(archive: Archive) -> dict[str, Any]:
    points = Points.joined(archive.parts)
    return {
        "eps": archive.eps.tolist(),
        "values": points.values.tolist(),
        "x": points.x.tolist(),
        "witnesses": [
            [k, encode_witness(witness), witness.box]
            for k, witness in enumerate(points.witnesses)
            if witness
        ],
    }


def decoded(data: dict[str, Any], model: Model, eps: Floats) -> Archive:
    if data["eps"] != eps.tolist():
        raise InputError(
            "its run had another eps, which decides what boxes are kept: resume with the same, "
            "or start a new checkpoint"
        )
    witnesses = np.full(len(data["x"]), None)
    for k, stored, box in data["witnesses"]:
        coordinates = tuple(map(decode_coordinate, stored["point"]))
        witnesses[k] = Witness(0.0, coordinates, tuple(map(tuple, box)), tuple(stored["solved"]))
    values = np.reshape(data["values"], (-1, len(model.objectives)))
    x = np.reshape(data["x"], (-1, len(model.variables)))
    return archive_of(Points(values, x, witnesses), eps)
