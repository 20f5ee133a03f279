"""Short rationals, and long ones that stand for irrational numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.intervals import REALS, Interval, Rationals, bounded
from ...checker.kernel.problem import Variable
from ...checker.kernel.terms import Term

BITS = 256  # of a rational that stands for another number


def simplest(low: Fraction | float, high: Fraction | float) -> Fraction:
    """The rational of least denominator in a closed range, and of those the nearest to 0."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -simplest(-high, -low)
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    (a, b), (c, d) = low.as_integer_ratio(), high.as_integer_ratio()
    p, q, r, s = 1, 0, 0, 1  # the number is (p·t + r)/(q·t + s), with a/b ≤ t ≤ c/d
    while (k := -(-a // b)) * d > c:
        k -= 1
        a, b, c, d = d, c - k * d, b, a - k * b
        p, q, r, s = p * k + r, q * k + s, p, q
    return Fraction(p * k + r, q * k + s)


def side_of(variable: Variable) -> Interval:
    """Its bounds, as rationals or infinite."""
    ends = [values_at([end], []) if end else None for end in (variable.low, variable.high)]
    return ends[0][0] if ends[0] else REALS[0], ends[1][0] if ends[1] else REALS[1]


def simple_within(variable: Variable) -> Fraction:
    return simplest(*sorted(side_of(variable)))


def values_at(terms: Sequence[Term], point: Sequence[Fraction]) -> list[Fraction] | None:
    """Exact if they are rational, and otherwise to about BITS bits. None if one has no value."""
    if all(t.op in ("const", "var") for t in terms):
        return [point[t.value] if t.mask else t.value for t in terms]
    values = Evaluation(Rationals(BITS), terms).on(tuple((x, x) for x in point)).value
    if not all(values[t] and bounded(values[t]) for t in terms):
        return None
    return [middle(values[t]) for t in terms]


def middle(side: Interval) -> Fraction:
    return Fraction(side[0]) if side[0] == side[1] else (Fraction(side[0]) + Fraction(side[1])) / 2


def rough(x: Fraction | float) -> float:
    """The nearest double, or a huge one."""
    return float(min(max(x, -1e300), 1e300))
