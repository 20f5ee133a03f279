"""A convex function lies above its tangent planes.

A plane has a `point` p within the bounds, `multipliers` λ for some constraints, and `shares` for
some kinks. At a feasible x, f(x) ≥ f(x) + Σ λ·g(x) − Σ |λ|·tolerance, and that is at least the sum
L(x) that the shares leave of it, with the `lines` and `norms` of `minorants.py` in the place of
their terms. If L is convex, and smooth at p, then L(x) ≥ L(p) + ∇L(p)·(x − p).

One plane cannot bound f along a variable that is `free` of bounds. With one more plane for each,
some weights w ≥ 0 of sum 1 may cancel all the slopes along them, and that mean is under f too.
With a `level`, the plane need only bound f where f is at most that, which may give x some bounds.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any

from flint import arb, arb_mat, ctx

from ..contraction import contracted
from ..curvature import KINKS, Curvature, Sum, operands
from ..evaluation import MAX_MATRIX, Evaluation
from ..goals import Goal
from ..intervals import (
    ARB,
    ONE,
    REALS,
    ZERO,
    Box,
    Doubles,
    End,
    Interval,
    Rationals,
    ball,
    bounded,
    middle,
)
from ..logic import fold
from ..minorants import functions_of, piecewise, under_norm
from ..operations import SMOOTH
from ..problem import Problem, read_rational
from ..progress import pulse
from ..terms import Term, const, require, unconditional, walk
from .conditions import roots

Plane = tuple[Interval, list[Interval]]  # its value at the first plane's point, and its slopes
_LONG, _MANY = 4, 500  # the variables of an affine term, and such terms, that pay for a matrix
_BITS = 128


def tangent(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    bound = tangent_bound(goal.problem, hints, Curvature(goal.ranges()))
    require(goal.follows_from(bound), "the tangent planes do not reach the bound")
    return []


def tangent_bound(problem: Problem, hints: dict[str, Any], curvature: Curvature) -> End:
    A, (outer, inner), terms = curvature.A, _boxes(problem), walk(roots(problem))
    sums = [_lagrangian(problem, plane, terms, curvature) for plane in hints["planes"]]
    atoms = list(dict.fromkeys(t for parts in sums for t in parts))
    n, fast = len(outer), Doubles()
    weighted = (Term("var", value=n + k) * (t or const(1)) for k, t in enumerate(atoms))
    layer = _Layer(curvature, fold("add", [const(0), *weighted]), n, n + len(atoms))
    L = layer.root
    e, planes, origin = Evaluation(fast, [L]), list[Plane](), None
    for plane, parts in zip(hints["planes"], sums, strict=True):
        pulse()
        p = [read_rational(x) for x in plane["point"]]
        is_inside = all(lo <= x <= hi for x, (lo, hi) in zip(p, inner, strict=True))
        require(is_inside, "a tangent is taken outside the bounds")
        weights = (_doubles(fast, parts.get(t, ZERO)) for t in atoms)
        box = (*map(fast.exact, p), *weights, *layer.values(fast, p))
        require(e.on(box).level[L] == SMOOTH, "a tangent is taken where the function is not smooth")
        slopes, origin = layer.slopes(fast, e.gradient(L, box)), origin or p
        steps = (A.mul(g, A.exact(a - x)) for g, a, x in zip(slopes, origin, p, strict=True))
        planes.append((A.total([e.value[L], *steps]), slopes))
    assert origin is not None
    value, slopes = _mean(A, planes, hints["free"])
    level = read_rational(hints["level"]) if "level" in hints else inf
    outer = under_level(problem, level) if level < inf else outer
    reach = (A.sub(side, A.exact(a)) for side, a in zip(outer, origin, strict=True))
    return min(level, A.total([value, *map(A.mul, slopes, reach)])[0])


def under_level(problem: Problem, level: End) -> Box:
    """A box that holds the feasible points at which the objective is at most the level."""
    A, outer, tolerance = Doubles(), _boxes(problem)[0], problem.equality_tol
    box = tuple((_doubles(A, (low, low))[0], _doubles(A, (high, high))[1]) for low, high in outer)
    rows: list[tuple[Term, End, End]] = [(problem.objective, -inf, _doubles(A, (level, level))[1])]
    for g, relation in problem.constraints:
        low, high = _doubles(A, (-tolerance, tolerance)) if relation == "==" else (-inf, 0.0)
        rows.append((g, low, high))
    e = Evaluation(A, roots(problem))
    needed = set(walk(roots(problem), unconditional))
    found = contracted(e, [t for t in reversed(e.terms) if t in needed], rows, box)
    return tuple(found[0]) if found and not found[2] and all(found[0]) else outer


class _Layer:
    """A root with variables from `first` on in the place of its long affine terms. Those are the
    product of one matrix with the point and a 1, and their part of the gradient is one too."""

    def __init__(self, curvature: Curvature, root: Term, n: int, first: int) -> None:
        affine, new, rows = set[Term](), dict[Term, Term](), list[Sum]()
        for t in walk([root]):
            if (t.op == "var" and t.value < n) or affine.issuperset(operands(t) or [t]):
                affine.add(t)
        long = {t for t in affine if t.mask.bit_count() >= _LONG}
        long = long if len(long) >= _MANY else set()
        for t in walk([root], lambda t: () if t in long else t.args):
            if t in long:
                new[t] = Term("var", value=first + len(rows))
                rows.append(curvature.sum(t))
            else:
                new[t] = Term(t.op, *map(new.__getitem__, t.args), value=t.value) if t.args else t
        self.root, self._n, self._first = new[root], n, first
        with ARB, ctx.workprec(_BITS):
            self._matrix = arb_mat(len(rows), n + 1)
            for i, row in enumerate(rows):
                for x, w in row.items():
                    self._matrix[i, x.value if x else n] += _ball(w)

    def values(self, A: Doubles, p: Sequence[Fraction]) -> list[Interval]:
        with ARB, ctx.workprec(_BITS):
            product = self._matrix * arb_mat([*([ball(x)] for x in p), [1]])
            return list(map(A.ends, product.entries()))

    def slopes(self, A: Doubles, gradient: list[Interval]) -> list[Interval]:
        with ARB, ctx.workprec(_BITS):
            outer = list(map(_ball, gradient[self._first :]))
            through = (arb_mat(1, len(outer), outer) * self._matrix).entries()
            return list(map(A.add, gradient[: self._n], map(A.ends, through)))


def _ball(x: Interval) -> arb:
    return ball(x[0]) if x[0] == x[1] else ball(x[0]).union(ball(x[1]))


def _boxes(problem: Problem) -> tuple[Box, Box]:
    """One that holds the bounds, and one that they hold."""
    ends: dict[Any, Any] = Evaluation(Rationals(128), problem.ends()).on(()).value
    lows = [ends[v.low] if v.low else (-inf, -inf) for v in problem.variables]
    highs = [ends[v.high] if v.high else (inf, inf) for v in problem.variables]
    sides = list(zip(lows, highs, strict=True))
    return tuple((a[0], b[1]) for a, b in sides), tuple((a[1], b[0]) for a, b in sides)


def _lagrangian(
    problem: Problem, plane: dict[str, Any], terms: Sequence[Term], curvature: Curvature
) -> Sum:
    A, weighted, slack = curvature.A, [(problem.objective, ONE)], Fraction(0)
    for k, text in plane["multipliers"]:
        (g, relation), multiplier = problem.constraints[k], read_rational(text)
        require(multiplier >= 0 or relation == "==", "an inequality has a negative multiplier")
        slack += abs(multiplier) * problem.equality_tol * (relation == "==")
        weighted.append((g, A.exact(multiplier)))
    shares = {terms[k]: read_rational(text) for k, text in plane["shares"]}
    require(all(t.op in KINKS for t in shares), "a share is given for a term that is no kink")
    require(all(0 <= share <= 1 for share in shares.values()), "a share is not between 0 and 1")
    parts = curvature.combination(weighted, shares)
    if under := _minorants(plane, terms, parts, curvature):
        parts = curvature.combination(
            [*under, *((t or const(1), w) for t, w in parts.items())], shares
        )
    require(curvature.sum_bends(parts, 1), "the function under a tangent is not proved convex")
    return parts | {None: A.sub(parts.get(None, ZERO), A.exact(slack))}


def _minorants(
    plane: dict[str, Any], terms: Sequence[Term], parts: Sum, curvature: Curvature
) -> list[tuple[Term, Interval]]:
    """Takes some terms out of the parts, and returns a weighted sum that is at most theirs."""
    A, found = curvature.A, list[tuple[Term, Interval]]()
    for k, texts in plane.get("norms", ()):
        weight = parts.pop(terms[k], ZERO)
        require(weight[0] >= 0, "a norm with a negative weight is bounded from below")
        slopes = under_norm(curvature, terms[k], list(map(read_rational, texts)))
        found += [(a, A.mul(weight, y)) for a, y in slopes]
    lines = {terms[k]: list(map(read_rational, texts)) for k, *texts in plane.get("lines", ())}
    for u, own in functions_of(lines, parts).items() if lines else ():
        require(curvature.is_affine(u), "the argument of a loss is not affine")
        pulse()
        (slope, point), phi = lines[u], piecewise(u, {t: parts.pop(t) for t in own})
        least = phi.least(slope, point, curvature.range(u))
        found += [(u, A.exact(slope)), (const(1), (least, least if least > -inf else 0.0))]
    return found


def _doubles(A: Doubles, x: Interval) -> Interval:
    return (A.down(Fraction(x[0])), -A.down(-Fraction(x[1]))) if bounded(x) else REALS


def _mean(A: Rationals, planes: Sequence[Plane], free: Sequence[int]) -> Plane:
    """Arb encloses the solution w for every matrix in the intervals, and so for the true one."""
    if not free:
        return planes[0]
    require(len(free) < MAX_MATRIX, f"the tangent planes have over {MAX_MATRIX} free variables")
    with ARB, ctx.workprec(A.bits):
        rows = [[_ball(G[i]) for _, G in planes] for i in free]
        last = arb_mat([[0]] * len(free) + [[1]])
        w = arb_mat([*rows, [arb(1)] * len(planes)]).solve(last, nonstop=True).entries()
        require(all(x >= 0 for x in w), "no mean of the tangent planes is level")
        weights = [A.ends(x) for x in w]

    def mean(values: Sequence[Interval]) -> Interval:
        return A.total(map(A.mul, weights, values))

    columns = enumerate(zip(*(G for _, G in planes), strict=True))
    first = (middle(planes[0][0]),) * 2  # the weights are known roughly, but their sum is 1
    value = A.add(first, mean([A.sub(c, first) for c, _ in planes]))
    return value, [ZERO if i in free else mean(G) for i, G in columns]
