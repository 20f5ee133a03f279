"""The move at an isolated point of contact: a box about it in which the leading form is positive.

A slack s that is 0 at the point is taken out first: f = L + s·(λ − ρ·s), where the multiplier λ
makes L stationary, and ρ makes it convex across the constraint.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import numpy as np

from ...checker.kernel.deductions.calculus import at, derivatives, is_smooth
from ...checker.kernel.exact import NormalForms, is_zero, simplify
from ...checker.kernel.operations import PI
from ...checker.kernel.terms import Rejected, Term, const, walk
from ..series.recognition import guesses
from .analysis import ONE, Analysis, Step, hints, identity, only, total, variable
from .polishing import Active, active_at, polished
from .sampling import Floats, box_of, evaluate, scatter

_MOST_VARIABLES, _HIGHEST = 6, 6
_NEAR = 1e-3  # a slack below this counts as 0
_PENALTIES = (0, 1, 4, 16, 128)
_RADII = [Fraction(4, 2**k) for k in range(14)]


def by_contact(goal: Analysis) -> Iterator[Step]:
    n = len(goal.problem.variables)
    smooth = all(is_smooth(t) for t in walk([goal.f]) if t.mask)
    touching = goal.points[:, goal.signs == 0]
    if not smooth or not 1 < n <= _MOST_VARIABLES or not (goal.contact or touching.size):
        return
    for point in _exact_points(goal, goal.contact or np.median(touching, 1).tolist()):
        if is_zero(at([goal.f], dict(enumerate(point)), n)[0]):
            with suppress(Rejected):
                yield from _about(goal, point)
            return


def _exact_points(goal: Analysis, near: Sequence[float]) -> Iterator[list[Term]]:
    """At a flat contact the search is far off, so the simplest numbers are tried from afar."""
    for tolerance in (0.1, 1e-3):
        point = [_simple(x, tolerance) for x in near]
        if all(point):
            yield [c for c in point if c]
    if found := polished(goal.f, [a.slack for a in active_at(goal, near, _NEAR)], near):
        roots = [goal.f, *(g for g, _ in goal.problem.constraints), *goal.problem.ends()]
        box = tuple((x, x) for x in found[0])
        point = [next(guesses(roots, i, box), None) for i in range(len(box))]
        if all(point):
            yield [simplify(c) for c in point if c]


def _simple(x: float, tolerance: float) -> Term | None:
    for denominator in range(1, 3 if tolerance > 0.01 else 13):
        for unit, size in ((ONE, 1), (PI, math.pi)):
            q = Fraction(round(x / size * denominator), denominator)
            if abs(q * size - x) < tolerance:
                return const(q) if unit is ONE or not q else q * unit
    return None


def _multipliers(f: Term, active: list[Active], point: list[Term]) -> list[tuple[Active, Term]]:
    """Exact λ with ∇f = Σ λ·∇s, by elimination. A slack that depends on earlier ones gets none."""
    n, forms = len(point), NormalForms()
    functions = [*(a.slack for a in active), f]
    slopes = [derivatives(g, {i: ONE}, 1)[1] for i in range(n) for g in functions]
    entries = forms.of(*at(slopes, dict(enumerate(point)), n))
    rows = [entries[i * len(functions) :][: len(functions)] for i in range(n)]
    pivots: dict[int, int] = {}
    for k in range(len(active)):
        if (i := next((i for i in range(n) if i not in pivots and rows[i][k]), None)) is not None:
            pivots[i], own = k, [c / rows[i][k] for c in rows[i]]
            rows = [[c - row[k] * d for c, d in zip(row, own, strict=True)] for row in rows]
            rows[i] = own
    return [(active[k], simplify(rows[i][-1].term())) for i, k in pivots.items() if rows[i][-1]]


def _about(goal: Analysis, point: list[Term]) -> Iterator[Step]:
    n, centre = len(point), np.array([evaluate([c], [0.0])[0] for c in point])
    active = active_at(goal, centre.tolist(), 1e-12)
    active = [a for a in active if all(is_smooth(t) for t in walk([a.slack]) if t.mask)]
    weights = _multipliers(goal.f, sorted(active, key=lambda a: not a.equality), point)
    box, ways = box_of(goal.problem), []
    cube = np.random.default_rng(2).uniform(-1, 1, (n, 600))
    cube[:, ::2] = np.round(cube[:, ::2] * 1.5).clip(-1, 1)
    cube = np.where((centre == box[0])[:, None], abs(cube), cube)
    cube = np.where((centre == box[1])[:, None], -abs(cube), cube)
    cube = cube[:, abs(cube).max(0) > 0]
    cube /= abs(cube).max(0)
    for penalty in _PENALTIES if weights else (0,):
        cofactors = [(a, w - penalty * a.slack if penalty else w) for a, w in weights]
        products = [(-w) * a.slack.args[0] if a.equality else a.slack * w for a, w in cofactors]
        lagrangian = goal.f - total(products) if products else goal.f
        forms = derivatives(lagrangian, {i: variable(n + i) for i in range(n)}, 2)
        for order in range(2, _HIGHEST + 1):
            if order > 2:
                forms = derivatives(lagrangian, {i: variable(n + i) for i in range(n)}, order)
            (leading,) = evaluate(forms[-1:], np.vstack([centre[:, None] + 0 * cube, cube]))
            if not abs(leading).max() < 1e-9:
                break
        positive = [w for a, w in cofactors if not a.equality]
        if leading.min() > 1e-7 * leading.max() > 0:
            radius = _radius(forms[-1], positive, centre, box, cube, leading)
            ways += [(radius, -penalty, order, lagrangian, products, positive)] if radius else []
    for radius, _, order, lagrangian, products, positive in islice(
        sorted(ways, key=lambda w: w[:2], reverse=True), 1
    ):
        base = [[i, c] for i, c in enumerate(point)]
        step = Step(hints("taylor", base=base, order=order, apart=goal.goal.strict))
        if products:
            lemmas = [*((w, False) for w in positive), (lagrangian, goal.goal.strict)]
            step = Step(identity(total([lagrangian, *products]), lemmas), {-1: only(step)})
        for i, side in ((i, side) for i in range(n) for side in (0, 1)):
            cut = Fraction(round(centre[i] * 16 / radius), 16) * radius + (
                radius if side else -radius
            )
            if box[0, i] < cut < box[1, i]:
                step = Step(hints("split", variable=i, at=const(cut)), {1 - side: only(step)})
        yield step


def _radius(
    form: Term, positive: list[Term], centre: Floats, box: Floats, cube: Floats, leading: Floats
) -> Fraction | None:
    """The largest in which the form keeps a good part of its least value at the centre."""
    for radius in _RADII:
        near = np.clip(centre + float(radius) * 1.05 * np.array([[-1], [1]]), *box)
        values, *others = evaluate(
            [form, *positive], np.vstack([scatter(near, cube.shape[1]), cube])
        )
        if values.min() > leading.min() / 3 and all(other.min() > 0 for other in others):
            return radius
    return None
