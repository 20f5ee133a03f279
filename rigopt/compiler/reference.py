"""The NumPy back end: a plain interpreter, and the definition of what a tape computes."""

from __future__ import annotations

import numpy as np

from ..expression.building import counted
from ..interval.kernels.registry import EMPTY, Ends, as_interval, canonical
from ..interval.kernels.table import KERNELS
from .rare import finish_with_arb
from .tape import LOAD, STORE, Step, Tape

_LANES_IN_ALL_SLOTS = 1 << 22
_BLOCK = 4096


class Interpreted:
    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self._block = max(1, min(_BLOCK, _LANES_IN_ALL_SLOTS // max(tape.slots, 1)))

    def run(self, batch: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` from a batch of boxes, or of points."""
        ends = (batch, batch) if batch.ndim == 2 else (batch[..., 0], batch[..., 1])
        with np.errstate(all="ignore"):
            for first in range(0, len(batch), self._block):
                rows = slice(first, first + self._block)
                self._run_block(ends[0][rows], ends[1][rows], out[rows])

    def _run_block(self, lo: np.ndarray, hi: np.ndarray, out: np.ndarray) -> None:
        slots = [EMPTY] * self._tape.slots

        def read(place: int) -> Ends:
            return slots[place] if place >= 0 else _filled(self._tape.constants[~place], len(out))

        for step in counted(self._tape.steps):
            args = [read(place) for place in step.args]
            if step.op == LOAD:
                slots[step.results[0]] = as_interval(lo[:, step.value], hi[:, step.value])
            elif step.op == STORE:
                out[:, step.value, 0], out[:, step.value, 1] = canonical(args[0])
            else:
                for place, result in zip(step.results, _evaluate(step, args), strict=True):
                    slots[place] = result


def _filled(pair: tuple[float, float], count: int) -> Ends:
    return Ends(np.full(count, pair[0]), np.full(count, pair[1]))


def _evaluate(step: Step, args: list[Ends]) -> list[Ends]:
    kernel = KERNELS.get(step.op)
    results = kernel.evaluate(args) if kernel else [_filled(EMPTY, len(args[0].lo))]
    finish_with_arb(step, args, results)
    return results
