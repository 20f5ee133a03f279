"""Run a batch's method on all its steps at once, and say which of them are still open."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ...kernel.intervals import Box
from ...kernel.lanes import no
from ...kernel.terms import Rejected, require
from ..batches import Batch
from ..methods import ELIMINATION, LEAST_SQUARES, METHODS, ON_LANES
from ..methods.elimination import bound_tuples
from ..steps import Steps
from ..workspace import Workspace, inside, is_gone
from . import arithmetic
from .arithmetic import Rough, Tight, gather, is_standard


class Sieve:
    def __init__(self, steps: Steps) -> None:
        self.form = steps.form
        self.workspaces = [Workspace(steps.form, steps.lower, A()) for A in (Rough, Tight)]

    def open_rows(self, batch: Batch) -> list[int]:
        """A step that seems malformed stays open, for the exact path to say what is wrong."""
        rows = np.arange(len(batch))
        if is_standard():
            with np.errstate(all="ignore"), suppress(Rejected):
                if batch.method == ELIMINATION:
                    return [k for k, step in enumerate(batch) if not self._eliminates(*step)]
                if batch.method in ON_LANES and self.form.box:
                    rows = self._sift(batch)
        return rows.tolist()

    def bound_tuples(self, grade: int, g: int, ends: list[Any]) -> Any:
        require(is_standard(), "this process has changed the processor's rounding of doubles")
        with np.errstate(all="ignore"):
            return bound_tuples(self.workspaces[grade], g, ends)

    def _eliminates(self, box: Box, method: int, hint: Any, kept: Box | None) -> bool:
        tries = (METHODS[method](w, box, hint, kept) for w in self.workspaces)
        return is_gone(box) or any(inside(left, kept) for left in tries)

    def _sift(self, batch: Batch) -> Any:
        rows = np.arange(len(batch))
        box, hint = _sides(batch.boxes, len(batch)), _columns(batch.hints, len(batch))
        kept = None if batch.kept is None else _sides(batch.kept, len(batch))
        # With rows and an objective, the search keeps what it contracts to the last bit.
        for w in self.workspaces[bool(self.form.rows and kept) and self.form.objective.mask != 0 :]:
            if len(rows) < (1 if batch.method == LEAST_SQUARES else arithmetic.FEWEST):
                break
            closed = is_gone(box) | inside(METHODS[batch.method](w, box, hint, kept), kept)
            left = np.flatnonzero(np.broadcast_to(no(closed), len(rows)))
            rows, box, hint, kept = gather((rows, box, hint, kept), left)
        return rows


def _columns(numbers: Any, count: int) -> tuple[Any, ...]:
    return tuple(np.frombuffer(numbers).reshape(count, -1).T.copy()) if numbers else ()


def _sides(numbers: Any, count: int) -> Box:
    ends = _columns(numbers, count)
    return tuple(zip(ends[::2], ends[1::2], strict=True))
