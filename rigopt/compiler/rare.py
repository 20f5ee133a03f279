"""The slow path of both back ends: lanes that a table serves, or Arb one at a time."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from ..expression import binders
from ..interval.kernels.registry import Ends
from ..interval.kernels.table import KERNELS
from ..interval.precise import enclose
from .tables import DONE, TABULATED, table
from .tape import FUSED, Step


def _left_by_table(step: Step, args: Sequence[Ends], result: Ends) -> np.ndarray:
    """Write the lanes that a table serves, if just one argument varies. The others are returned."""
    varying = [arg for arg, place in zip(args, step.args, strict=True) if place >= 0]
    if len(varying) != 1 or step.op not in TABULATED:
        return np.ones(result.lo.shape, bool)
    constants = tuple(None if x is varying[0] else (x.lo.item(0), x.hi.item(0)) for x in args)
    found = table(step.op, step.value, constants)(*(end.flatten() for end in varying[0]))
    found = found.reshape(*result.lo.shape, 3)
    result.lo[...], result.hi[...] = found[..., 1], found[..., 2]
    return found[..., 0] != DONE


def finish_with_arb(step: Step, args: Sequence[Ends], results: Sequence[Ends]) -> None:
    """Overwrite the lanes that the step's kernel calls rare, or all if it has no kernel.

    All ends are arrays of one shape.
    """
    kernel = KERNELS.get(step.op)
    if kernel is None:
        wanted = _left_by_table(step, args, results[0])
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
        with binders.stoppable() if op.startswith("binder") else nullcontext():
            ends = np.array([once(op, step.value, *box) for box in boxes])
        result.lo[wanted], result.hi[wanted] = ends.T
