"""Method 11, (i): f = Σ r², and for any numbers y, f = 2·Σ y·r − Σ y² + Σ (r − y)².

Let φ be the least value of 2·Σ y·r − Σ y² on the box. Where f ≤ L, that function is at most L, and
|r − y|² ≤ L − φ, so |Σ u·(r − y)| ≤ |u|·√(L − φ) for any u. Each r is linearized about a point c,
in two moves: along the marked variables with their slopes on the box, and then along the others
with their slopes on the face where the marked ones are at c.
"""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from math import inf
from typing import Any

from ...kernel.evaluation import Evaluation
from ...kernel.intervals import (
    REALS,
    ZERO,
    Box,
    End,
    Interval,
    Rationals,
    bounded,
    clip,
    is_empty,
    magnitude,
    meet,
    middle,
    pick,
)
from ...kernel.lanes import every, larger, no, smaller, where
from ...kernel.operations import CONTINUOUS
from ...kernel.terms import Term, require
from ..squares import residuals, tables
from ..workspace import Hint, Workspace, as_box, choose, is_bounded, is_finite, is_gone

_HUGE = 1e100


def least_squares(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """The hint is empty; or σ > 0, a point p, a mark for each variable, and some vectors z. A
    positive mark puts c at the low end, a negative one at the high end, and 0 in the middle."""
    A, n = w.A, len(box)
    hint = hint or (1.0, *[0.0] * 2 * n)
    fits = n and len(hint) > 2 * n and not (len(hint) - 1) % n and len(hint) <= (n + 1) ** 2
    require(fits and is_finite(hint) and every(hint[0] > 0), "a least-squares hint is malformed")
    require(every(is_bounded(box)), "a least-squares step is on an unbounded box")
    marks = hint[n + 1 : 2 * n + 1]
    ends = [where(mark > 0, x[0], x[1]) for mark, x in zip(marks, box, strict=True)]
    face = tuple(pick(m != 0, (c, c), x) for m, c, x in zip(marks, ends, box, strict=True))
    centre = tuple((middle(side),) * 2 for side in face)
    natural, *sums = _summed(w, (box, face, centre, tuple(hint)))
    dual = sums[: n + 1]
    least = _range(A, dual, box, centre)[0]
    gone = is_gone(box) | (natural[0] >= w.lower) | (least >= w.lower)
    left: Any = _contracted(A, dual, (-inf, w.lower), box, centre)
    room = A.sub((w.lower, w.lower), (least, inf))[1] if w.lower < inf else inf
    for k in range(n + 1, len(sums), n + 2):
        square = A.mul((0.0, larger(room, 0.0)), (0.0, sums[k][1]))
        most = (A.power(square, Fraction(1, 2)) or REALS)[1]
        left = left and _contracted(A, sums[k + 1 : k + n + 2], (-most, most), left, centre)
    return choose(gone | is_gone(left), None, left)


def _summed(w: Workspace, given: tuple[Any, ...]) -> list[Interval]:
    if not w.tables:
        for r, table in tables(residuals(w.form.objective), len(w.form.box)):
            values = Evaluation(w.A, [t for row in table for t in row]).on(()).value
            columns = [[values[t] or REALS for t in column] for column in zip(*table, strict=True)]
            ends = [[w.A.columns.of(end) for end in zip(*own, strict=True)] for own in columns]
            step = partial(_terms, w.A, r, [Evaluation(w.A, [r]) for _ in range(3)])
            w.tables.append((step, ends, len(table)))
    parts = [w.A.summed(step, given, ends, count) for step, ends, count in w.tables]
    return [w.A.total(column) for column in zip(*parts, strict=True)]


def _terms(
    A: Rationals, r: Term, evaluations: list[Evaluation], given: tuple[Any, ...], row: Box
) -> list[Interval]:
    """One residual's part of: Σ r²; 2·Σ y·r − Σ y²; and for each z, Σ u² and Σ u·(r − y).
    A linear function is its slopes and then its constant. Plain sums are only guesses."""
    (box, face, centre, hint), (on_box, on_face, at_centre) = given, evaluations
    n, wide, narrow = len(box), (*box, *row), (*face, *row)
    natural = on_box.on(wide).value[r]
    natural = pick(is_empty(natural), (_HUGE, inf), natural)  # which holds no feasible point anyway
    usable = on_box.level[r] >= CONTINUOUS
    marked = [mark != 0 for mark in hint[n + 1 : 2 * n + 1]]
    slopes = zip(marked, on_box.gradient(r, wide), on_face.gradient(r, narrow), strict=False)
    J = [*(pick(*own) for own in slopes), at_centre.on((*centre, *row)).value[r] or REALS]
    whole = on_face.value[r] or REALS
    reach = [A.number(x[1]) / 2 - A.number(x[0]) / 2 for x in box]
    errors = [where(m, 0.0, _rough(A, x)[1] * h) for m, x, h in zip(marked, J, reach, strict=False)]
    coarse = sum(errors) + _rough(A, J[n])[1] > _rough(A, whole)[1]
    J = [
        *(pick(coarse & no(m), ZERO, x) for m, x in zip(marked, J, strict=False)),
        pick(coarse, whole, J[n]),
    ]
    for x in J:
        usable = usable & bounded(x) & (magnitude(x)[1] < _HUGE) & no(is_empty(x))
    nearest = smaller(magnitude(natural)[0], _HUGE)
    J = [pick(usable, x, ZERO) for x in J]
    mid, rad = zip(*(_rough(A, x) for x in J), strict=True)
    moves = [
        A.number(clip(p, x)) - A.number(c[0])
        for p, x, c in zip(hint[1:], box, centre, strict=False)
    ]
    value = mid[n] + sum(a * d for a, d in zip(mid, moves, strict=False))
    spread = [where(m, abs(d), h) for m, d, h in zip(marked, moves, reach, strict=True)]
    error = rad[n] + sum(e * d for e, d in zip(rad, spread, strict=False))
    y = _point(where(value > 0, larger(value - error, 0.0), smaller(value + error, 0.0)))
    square = A.mul((nearest, nearest), (nearest, nearest))
    # A residual that is not linearized has y = u = 0, and gives its square to the first sum.
    constant = pick(usable, A.mul(y, A.sub(A.add(J[n], J[n]), y)), square)
    terms = [square, *(A.mul(A.add(y, y), x) for x in J[:n]), constant]
    error = rad[n] + sum(e * h for e, h in zip(rad, reach, strict=False))
    for k in range(2 * n + 1, len(hint), n):
        along = sum(a * A.number(z) for a, z in zip(mid, hint[k : k + n], strict=False))
        u = _point(along / (error * error + A.number(hint[0])))
        terms += [A.mul(u, u), *(A.mul(u, x) for x in J[:n]), A.mul(u, A.sub(J[n], y))]
    return terms


def _rough(A: Rationals, x: Interval) -> tuple[End, End]:
    """About its middle and its radius."""
    low, high = (A.number(clip(end, (-_HUGE, _HUGE))) for end in x)
    return (low + high) / 2, (high - low) / 2


def _point(guess: End) -> Interval:
    """Any finite number would do."""
    number = where(abs(guess) < _HUGE, guess, 0.0)
    return (float(number),) * 2 if type(number) is Fraction else (number, number)


def _range(A: Rationals, linear: list[Interval], box: Box, centre: Box, but: int = -1) -> Interval:
    moves = (A.mul(g, A.sub(x, c)) for g, x, c in zip(linear, box, centre, strict=False))
    return A.total([linear[-1], *(move for k, move in enumerate(moves) if k != but)])


def _contracted(
    A: Rationals, linear: list[Interval], allowed: Interval, box: Box, centre: Box
) -> Box | None:
    """Each side in turn, to where the linear function can have an allowed value."""
    sides: Any = list(box)
    for k, slope in enumerate(linear[:-1]):
        steep = (slope[0] > 0) | (slope[1] < 0)
        rest = A.sub(allowed, _range(A, linear, sides, centre, k))
        move = A.div(rest, pick(steep, slope, (1.0, 1.0))) or REALS
        sides[k] = meet(sides[k], pick(steep, A.add(centre[k], move), REALS))
        if sides[k] is None:
            return None
    return as_box(sides)
