"""Guess a period of the objective in a variable whose range is long."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from math import ceil, floor, gcd, inf, lcm
from typing import Any

from ...certificate.header import encode_number, encode_terms
from ...checker.kernel import exact
from ...checker.kernel.deductions.periodicity import PERIODS, STILL, drifts
from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.intervals import REALS, Interval, Rationals, bounded
from ...checker.kernel.problem import Problem
from ...checker.kernel.terms import Rejected, Term, const, walk
from .tactic import Situation, Step

_LONG = 3  # periods in a range that is worth reducing


def by_period(situation: Situation) -> Iterator[Step]:
    if situation.may_guess:  # in one variable; its premise is offered the next
        yield from map(Step, islice(reductions(situation.goal.problem), 1))


def reductions(problem: Problem, unbounded: bool = False) -> Iterator[dict[str, Any]]:
    """Hints of the rule `periodic` for each variable with a long range, or an `unbounded` one."""
    waves = [t for t in walk([problem.objective]) if t.op in PERIODS]
    others = walk([problem.objective], lambda t: () if t.op in ("sin", "cos", "tan") else t.args)
    outside = {t.value for t in others if t.op == "var"}
    has_steps = any(t.op in ("floor", "ceil") for t in others)
    for i, v in enumerate(problem.variables):
        own = [t for t in waves if t.mask >> i & 1] if has_steps or i not in outside else []
        if own and not (unbounded and v.low and v.high):
            with suppress(Rejected):
                if hints := _reduction(problem, i, own):
                    yield hints


def _reduction(problem: Problem, i: int, waves: list[Term]) -> dict[str, Any] | None:
    """The new range lies within the old one, so that its points serve the old problem too."""
    variable = problem.variables[i]
    low, high = _value(variable.low, -inf)[1], _value(variable.high, inf)[0]
    width = inf if low == -inf or high == inf else Fraction(high) - Fraction(low)
    if variable.integer or width < 1 or not (period := _period(problem, i, waves)):
        return None
    if not bounded(length := _value(period, inf)) or not 0 < _LONG * length[1] <= width:
        return None
    if drifts(problem, i, period)[problem.objective] is not STILL:
        return None
    unit = Fraction(2) ** (ceil(length[1] * 2**64).bit_length() - 68)
    steps = ceil(length[1] / unit)
    start = -(steps // 2)
    start = max(start, floor(low / unit) + 1) if low > -inf else start
    start = min(start, ceil(high / unit) - 1 - steps) if high < inf else start
    table, rows = encode_terms([period])
    ends = [encode_number(k * unit) for k in (start, start + steps)]
    return {
        "rule": "periodic",
        "variable": i,
        "nodes": table,
        "period": rows[period],
        "range": ends,
    }


def _period(problem: Problem, i: int, waves: list[Term]) -> Term | None:
    """The least common multiple of the waves' own periods."""
    slopes = drifts(problem, i, const(1))
    own = [PERIODS[t.op] / s for t in waves if (s := slopes[t.args[0]]) and s is not STILL]
    ratios = [exact.simplify(period / own[0]) for period in own]
    if not own or any(ratio.op != "const" or not ratio.value for ratio in ratios):
        return None
    tops, bottoms = zip(*(ratio.value.as_integer_ratio() for ratio in ratios), strict=True)
    sign = 1 if _value(own[0], 0)[0] > 0 else -1
    return exact.simplify(own[0] * Fraction(sign * lcm(*tops), gcd(*bottoms)))


def _value(constant: Term | None, absent: float) -> Interval:
    if constant is None:
        return absent, absent
    return Evaluation(Rationals(64), [constant]).on(()).value[constant] or REALS
