"""What a checkpoint holds of a criterion's findings, which also tell what its question was."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from ..expression.model import Model
from ..search.trusted.criterion import Criterion
from ..search.trusted.front.archive import Archive
from ..search.trusted.sets.regions import Regions
from . import front


def encoded(found: Any) -> dict[str, Any] | None:
    if found is None:
        return None
    if isinstance(found, Archive):
        return front.encoded(found)
    if isinstance(found, Regions):
        return {"kind": "roots", "outer": found.outer.tolist(), "inner": found.inner.tolist()}
    return {"kind": "pave"}


def restore(data: dict[str, Any] | None, criterion: Criterion, model: Model) -> None:
    own = criterion.found()
    if (data or {}).get("kind") != (encoded(own) or {} if criterion.lists else {}).get("kind"):
        raise InputError("it is of another question about this problem: start a new checkpoint")
    if data and isinstance(own, Archive):
        criterion.absorb(front.decoded(data, model, own.eps))
    elif data and isinstance(own, Regions):
        shape = -1, len(model.variables), 2
        criterion.absorb(Regions(*(np.reshape(data[key], shape) for key in Regions._fields)))
