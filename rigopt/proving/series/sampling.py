"""The objective at single points, in as much precision as tells it from the bound."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any

from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.intervals import ONE, Box, Interval, Rationals, bounded, with_side
from ...checker.kernel.operations import DEFINED
from ...checker.kernel.series.coefficients import Number, as_term
from ...checker.kernel.series.pieces import Pieces
from ...checker.kernel.terms import Term, walk

# Is told of feasible points and the objective's enclosure there. It may lower the bound.
Listener = Callable[[Fraction, Interval], Any]

_STEPS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1000)
_FAR_STEPS = (1500, 2048, 3000, 4096, 6000, 8192)  # towards infinity and 0, where nothing cancels
_CLEAR = 2**10  # times its width, by which a value must miss the bound


class Sampler:
    """Feasible means: as far as the constraints in this variable alone say."""

    def __init__(self, pieces: Pieces, listener: Listener, late: Callable[[], bool]) -> None:
        self.pieces, self._listener, self._late = pieces, listener, late
        problem, i = pieces.goal.problem, pieces.variable
        known = [pieces.constants.variables.get(j) for j in range(len(problem.variables))]
        self._box: Box = tuple(x.range if x else ONE for x in known)
        own = sum(1 << j for j, v in enumerate(problem.variables) if j == i or is_fixed(*v[1:3]))
        x, (_, low, high, self._is_integer) = Term("var", value=i), problem.variables[i]
        self._conditions = [c for c in problem.conditions() if not c.mask & ~own]
        self._conditions += [Term("le", a, b) for a, b in ((low, x), (x, high)) if a and b]
        self._has_binder = any(t.op == "binder" for t in walk([problem.objective]))  # too dear
        self._evaluations: dict[int, Evaluation] = {}
        self.lacked_precision = False  # whether the last value took more than the pieces have
        self._is_lost = False  # whether no precision was enough for it

    def box(self, x: Fraction) -> Box:
        return with_side(self._box, self.pieces.variable, (x, x))

    def at(self, x: Fraction) -> Interval | None:
        """Tell the listener of a point, if it is feasible."""
        x = Fraction(round(x)) if self._is_integer else x
        f, bits, bound = self.pieces.goal.problem.objective, self.pieces.A.bits, self.pieces.bound
        self.lacked_precision = self._is_lost = False
        precisions = sorted({bits, max(bits, 1024), max(2 * bits, 4608)})
        for more in precisions[: 1 if self._has_binder else None]:
            if more not in self._evaluations:
                self._evaluations[more] = Evaluation(Rationals(more), [f, *self._conditions])
            e = self._evaluations[more].on(self.box(x))
            value, truths = e.value[f], [e.value[c] for c in self._conditions]
            if value is None or any(truth is None or truth[1] < 1 for truth in truths):
                return None
            is_defined = all(e.level[t] >= DEFINED for t in (f, *self._conditions))
            if is_defined and all(truth == ONE for truth in truths) and bounded(value):
                low, high = map(Fraction, value)
                if bound == inf or (high - low) * _CLEAR <= abs(high - Fraction(bound)):
                    self.lacked_precision = more > bits
                    if (lowered := self._listener(x, value)) is not None:
                        self.pieces.aim_at(lowered)
                    return value
        self._is_lost = True
        return None

    def approach(self, a: Number | None, side: int) -> None:
        """Sample ever nearer to a point from one side, or with no `a` ever farther out."""
        centre = None
        if a is not None:
            term = as_term(a)
            ends = Evaluation(Rationals(_STEPS[-1] + 100), [term]).on(()).value[term]
            if not (ends and bounded(ends)):
                return
            centre, is_exact = Fraction(ends[0]), ends[0] == ends[1]
        for k in _STEPS if centre else (*_STEPS, *_FAR_STEPS):
            t = Fraction(side, 2**k)
            if centre is None:
                self.at(1 / t)
            else:
                self.at(centre + t if is_exact else round(16 * (centre / t + 1)) * t / 16)
            if self._late() or self._is_lost:
                return


def is_fixed(low: Term | None, high: Term | None) -> bool:
    """Whether a variable's bounds look equal."""
    if low is None or high is None:
        return False
    values = Evaluation(Rationals(64), [low, high]).on(()).value
    return bool(values[low] == values[high])
