"""Exact points at which a goal may fail, also where it fails by far less than doubles can show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product

import numpy as np

from ...checker.kernel.deductions.substitution import solution
from ...checker.kernel.exact import simplify
from ...checker.kernel.terms import Rejected, Term, const, substitute
from .analysis import Analysis, summands, total, variable, variables_in
from .descent import lowest_points
from .polishing import active_at, polished
from .sampling import evaluate, remote_points, signs

_DIGITS = (1, 3, 8, 20, 45, 90)
_MOST_VARIABLES, _MOST_POLISHED = 6, 4
Point = list[Term | Fraction]


def suspects(goal: Analysis) -> Iterator[Point]:
    """Corners, samples at which the margin is negative or 0, and then its polished minima."""
    variables = goal.problem.variables
    if not 0 < len(variables) <= _MOST_VARIABLES:
        return
    ends = [[end for end in (v.low, v.high) if end] for v in variables]
    for corner in islice(product(*ends), 8):
        (value,) = signs(goal.f, np.array([evaluate([end], [0.0]) for end in corner]))
        if value <= 0:
            yield [c.value if c.op == "const" else c for c in corner]
    if len(variables) == 1:  # series find the other points
        return
    x = np.hstack([goal.points, remote_points(goal.problem, 1000)])
    found = signs(goal.f, x)
    for own, digits in ((x[:, found < 0], _DIGITS[:3]), (x[:, found == 0], _DIGITS[:1])):
        own = np.unique(own, axis=1)
        for point in own.T[np.argsort(abs(own - 1).sum(0), kind="stable")[:4]]:
            yield from _near(goal, list(map(Fraction, point)), digits)
    if goal.points.size:
        yield from _minima(goal)


def _minima(goal: Analysis) -> Iterator[Point]:
    goal.spend(40)
    size = Term("sqrt", total([u**2 for u in summands(goal.f)]) + Fraction(1, 10**6))
    points, values = lowest_points(goal.problem, goal.f / size, goal.points, goal.is_conic)
    seen: list[np.ndarray] = []
    for z, value in zip(points.T, values, strict=True):
        if value > 1e-10 or len(seen) == _MOST_POLISHED:
            return
        if any(abs(np.sort(z) - other).max() < 0.01 for other in seen):
            continue
        seen.append(np.sort(z))
        if value < -1e-10:
            yield from _near(goal, list(map(Fraction, z)), _DIGITS[:4])
            continue
        k = int(np.argmax(abs(z)))
        z, scale = (z / abs(z[k]), [variable(k) - int(np.sign(z[k]))]) if goal.is_conic else (z, [])
        active = active_at(goal, z.tolist(), 1e-6)
        for own in dict.fromkeys([tuple(active), tuple(a for a in active if a.equality)]):
            goal.spend(15)
            slacks = {
                np.round(evaluate([a.slack], z + 0.1 * np.arange(len(z)) + 0.3)[0], 9): a.slack
                for a in own
            }
            if found := polished(goal.f, [*slacks.values(), *scale], z.tolist()):
                yield from _near(goal, found[0], _DIGITS)


def _near(goal: Analysis, point: Sequence[Fraction], digits: Sequence[int]) -> Iterator[Point]:
    """The shortest numbers first. A strict hypothesis may need one just above its bound."""
    seen = set()
    for most in (10**k for k in digits):
        short = [x.limit_denominator(most) for x in point]
        ends = [
            v.low.value if v.low and v.low.op == "const" else None for v in goal.problem.variables
        ]
        inside = [x + Fraction(x == end, most**2) for x, end in zip(short, ends, strict=True)]
        for own in map(tuple, (short, inside)):
            if own not in seen:
                seen.add(own)
                yield _on_equalities(goal, own)


def _on_equalities(goal: Analysis, point: Sequence[Fraction]) -> Point:
    """Each equality is solved for its largest variable that the earlier ones do not have."""
    values, used = list(map(const, point)), 0
    for h, relation in goal.problem.constraints:
        for i in (
            sorted(variables_in(h.mask & ~used), key=lambda i: -abs(point[i]))
            if relation == "=="
            else ()
        ):
            with suppress(Rejected):
                values[i] = simplify(substitute([solution(goal.facts, h, i)], values)[0])
                used |= h.mask
                break
    return [x.value if x.op == "const" else x for x in values]
