"""Forward-backward contraction on the shared graph, with the constraint f ≤ level.

A point that matters satisfies every row and has f below the level. `contraction.narrowed` turns
these demands into an interval for each variable that holds all such points: reason (i).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....compiler import Program
from ....compiler.native import Floats1, Floats3, Ints1, native
from ....expression.form import Form, once_per_form
from ....expression.graph import make
from ..batch import Advice, Floats, Ints
from .narrowing import ALLOWED, narrow, with_level
from .rule import Context, Effect, Rule, shrink_coarsely, shrinkage

MOST_PASSES = 12
_WORTH_A_PASS = 0.1  # of a side
_WORTH_KEEPING = 0.02


@once_per_form
def _contraction(form: Form) -> Program:
    intervals, alive = narrow(form)
    sides = [intervals.get(x, x) for x in form.variables]
    for i in np.flatnonzero(form.integer):
        sides[i] = make("whole", sides[i])
    return Program([*form.variables, ALLOWED], [alive, *sides])


class Propagation(Rule):
    name, method = "propagation", 1

    def __init__(self, form: Form, coarse: bool = False, passes: int = MOST_PASSES) -> None:
        """If it is `coarse` it does not contract to the last bit, which is quicker to check."""
        super().__init__(form)
        self._exactly = bool((form.rows and not coarse) or form.integer.any())
        self.optional, self._passes = not form.rows, passes if form.rows else 2
        self.setup = 10_000_000

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        yield self.contract(box, context.cutoff)

    def contract(self, box: Floats, level: float) -> Effect:
        program = _contraction(self.form)
        kept, lower = box.copy(), np.full(len(box), -math.inf)
        passes = np.zeros(len(box))
        active, work = np.arange(len(box)), 0
        for _ in range(self._passes):
            work += 20_000 + len(active) * (4 * program.size + 20 * box.shape[1])
            passes[active] += 1
            sides = program(with_level(kept.take(active, axis=0), level))
            active = active[: absorb_sides(sides, 0, active, kept, lower, level, self._exactly)]
            if not len(active):
                break
        return Effect(kept, lower, work, level, passes[:, None])


@native
def absorb_sides(
    out: Floats3,
    first: int,
    active: Ints1,
    kept: Floats3,
    lower: Floats1,
    level: float,
    exactly: bool = True,
) -> int:
    """`out[a, first]` is empty if box `active[a]` is, and the new sides follow it.

    Moves the boxes that are worth another pass to the front of `active`, and counts them.
    """
    again = 0
    for a in range(len(active)):
        k, gain, empty = active[a], 0.0, False
        for i in range(first, out.shape[1]):
            empty = empty or out[a, i, 0] != out[a, i, 0]
        sides = out[a, first + 1 :]
        if empty:
            lower[k] = level
            continue
        for i in range(kept.shape[1]):
            gain = max(gain, shrinkage(kept[k, i], sides[i]))
        if gain >= _WORTH_KEEPING:
            for i in range(kept.shape[1]):
                if exactly:
                    kept[k, i, 0], kept[k, i, 1] = sides[i, 0], sides[i, 1]
                elif shrinkage(kept[k, i], sides[i]) >= _WORTH_KEEPING:
                    shrink_coarsely(kept[k, i], sides[i])
        if gain >= _WORTH_A_PASS:
            active[again] = k
            again += 1
    return again
