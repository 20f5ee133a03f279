"""The slow path of both back ends: lanes that Arb evaluates, one at a time."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..interval.kernels.registry import Ends
from ..interval.kernels.table import KERNELS
from ..interval.precise import enclose
from .tape import FUSED, Step


def finish_with_arb(step: Step, args: Sequence[Ends], results: Sequence[Ends]) -> None:
    """Overwrite the lanes that the step's kernel calls rare, or all if it has no kernel.

    All ends are arrays of one shape.
    """
    kernel = KERNELS.get(step.op)
    if kernel is None:
        wanted = np.ones(args[0].lo.shape, bool)
    elif kernel.rare is None:
        return
    else:
        with np.errstate(all="ignore"):
            wanted = kernel.rare(*args)
    if not wanted.any():
        return
    once = functools.cache(enclose)  # neighbouring boxes share most of their sides
    sides = [zip(arg.lo[wanted].tolist(), arg.hi[wanted].tolist(), strict=True) for arg in args]
    boxes = list(zip(*sides, strict=True))
    for op, result in zip(FUSED.get(step.op, (step.op,)), results, strict=True):
        ends = np.array([once(op, step.value, *box) for box in boxes])
        result.lo[wanted], result.hi[wanted] = ends.T
