"""What the checkpoint of a front holds beside its boxes: its eps, and its points."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..certificate.writing import encode_witness
from ..errors import InputError
from ..search.front import FrontSearch
from ..search.trusted.front.archive import archive_of
from ..search.trusted.front.points import Points
from ..search.trusted.outcome import Witness
from .file import decode_coordinate
from .saving import SavedSearch


class SavedFront(SavedSearch, FrontSearch):
    def further_state(self) -> dict[str, Any]:
        archive = self.record.front.archive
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

    def restore_further(self, state: dict[str, Any]) -> None:
        front, model = self.record.front, self.model
        if state["eps"] != front.archive.eps.tolist():
            raise InputError(
                "its run had another eps, which decides what boxes are kept: resume with the same, "
                "or start a new checkpoint"
            )
        witnesses = np.full(len(state["x"]), None)
        for k, data, box in state["witnesses"]:
            coordinates = tuple(map(decode_coordinate, data["point"]))
            witnesses[k] = Witness(0.0, coordinates, tuple(map(tuple, box)), tuple(data["solved"]))
        values = np.reshape(state["values"], (-1, len(model.objectives)))
        x = np.reshape(state["x"], (-1, len(model.variables)))
        front.archive = archive_of(Points(values, x, witnesses), front.archive.eps)
