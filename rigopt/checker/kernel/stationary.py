"""A box holds exactly one local minimizer, which lies on some of the constraints.

A variable is either pinned to a bound, or is free and stays clear of its bounds. A constraint is
active unless it holds round all of the box. Let G hold their slopes along the free variables.

1. If |C·(∇f + Gᵀ·c)| + |I − C·Gᵀ|·ρ < ρ on the box, for some matrix C, then G has full rank. So a
   local minimizer has multipliers, and they lie within ρ of c.
2. If those of the inequalities and of the pinned bounds are positive, the minimizer lies on all of
   these. It then solves the equations of Karush, Kuhn and Tucker, which have one zero in the box.
3. That zero is a local minimizer if the Lagrangian's Hessian plus a multiple of Gᵀ·G is definite.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf, nextafter
from typing import Any

from flint import arb, arb_mat, ctx

from . import roots
from .evaluation import Evaluation, derivative
from .intervals import ARB, Box, Doubles, Interval, Rationals, ball
from .operations import SMOOTH
from .points import Point, are_true
from .problem import Problem, Variable
from .terms import Term, const, require, substitute

_BITS, _PENALTY = 256, 2**64


def lagrangian(problem: Problem, active: Sequence[int]) -> Term:
    """The multipliers are further variables."""
    rows = enumerate((problem.constraints[k][0] for k in active), len(problem.variables))
    return sum((Term("var", value=j) * g for j, g in rows), problem.objective)


def kkt_system(problem: Problem, active: Sequence[int], free: Sequence[int]) -> Problem:
    xs = [Term("var", value=j) for j in range(len(problem.variables) + len(active))]
    (L,) = substitute([lagrangian(problem, active)], xs)
    system = [derivative(L, xs[i], xs) for i in free]
    system += [problem.constraints[k][0] for k in active]
    variables = (*problem.variables, *[Variable("multiplier", None, None, False)] * len(active))
    return Problem(variables, const(0), tuple((h, "==") for h in system), Fraction(0))


def surroundings(problem: Problem, box: Box, pins: Sequence[Any]) -> tuple[Box, list[int]]:
    """A box that holds the feasible points near this one, and the active constraints."""
    around = []
    for v, pin, (a, b) in zip(problem.variables, pins, box, strict=False):
        own = getattr(v, pin) if pin in ("low", "high") else Term("var", value=0)
        around.append(
            (a if own is v.low else nextafter(a, -inf), b if own is v.high else nextafter(b, inf))
        )
    verdicts = are_true(problem.conditions(), tuple(around))
    return tuple(around), [k for k, verdict in enumerate(verdicts) if not verdict]


def prove_one_minimizer(problem: Problem, box: Box, zero: list[Any]) -> None:
    """The zero has "low" or "high" for each pinned variable, and ranges for the free ones and then
    for the multipliers."""
    require(not problem.relaxation, "a marked minimizer lies on a relaxed equality")
    require(not any(v.integer for v in problem.variables), "a marked minimizer has integers")
    n, (around, active) = len(box), surroundings(problem, box, zero)
    free = [i for i in range(n) if zero[i] not in ("low", "high")]
    point = Point(kkt_system(problem, active, free), zero)
    unknowns = [*free, *range(n, n + len(active))]
    require(point.ranges == unknowns, "a stationary point has a coordinate that is no range")
    roots.prove_zero(point, range(len(unknowns)))
    require(all(point.decide(*_within(box))), "a stationary point may lie outside its box")
    clear = [c for c in problem.bounds() if any(c.mask >> i & 1 for i in free)]
    require(all(are_true(clear, around)), "a variable that is not pinned may reach a bound")

    terms = [lagrangian(problem, active), *(problem.constraints[k][0] for k in active)]
    e = Evaluation(Rationals(_BITS), terms).on(at := (*around, *point.box[n:]))
    require(e.level[terms[0]] >= SMOOTH, "the Lagrangian may not be smooth round a marked box")
    multipliers = _multipliers([e.gradient(t, at) for t in terms], free, point.box[n:])
    for k, (least, _) in zip(active, multipliers, strict=True):
        relation = problem.constraints[k][1]
        require(relation != "<", "a strict constraint may fail in a marked box")
        require(relation == "==" or least > 0, "an inequality's multiplier may not be positive")
    slopes = e.on(at := (*around, *multipliers)).gradient(terms[0], at)
    for v, x, (lo, hi) in zip(problem.variables, zero, slopes, strict=False):
        if x in ("low", "high") and v.low is not v.high:
            require(lo > 0 if x == "low" else hi < 0, "a minimizer may leave its pinned bound")
    system = substitute(roots.equations(point.problem), point.terms)
    region = tuple(side if i in unknowns else (0.0, 0.0) for i, side in enumerate(at))
    is_alone = roots.System(system).is_injective(region)
    require(is_alone, "a marked box may hold another stationary point")
    curves = _bends_up(substitute(terms, point.terms), point.box, free)
    require(curves, "a stationary point may be no minimizer")


def _multipliers(slopes: list[list[Interval]], free: list[int], centres: Box) -> Box:
    """Step 1, from the gradients of the Lagrangian and of the active constraints."""
    with ARB, ctx.workprec(_BITS):
        normals = roots.matrix([[G[i] for G in slopes[1:]] for i in free])
        C = roots.left_inverse(normals)
        steps = C * roots.matrix([[slopes[0][i]] for i in free])
        rho = (2 * max(abs(d).upper() for d in steps.entries()) + arb(2) ** -40).mid()
        spread = arb_mat([[rho.union(-rho)]] * len(centres))
        errors = steps + (roots.identity(len(centres)) - C * normals) * spread
        require(all(abs(d) < rho for d in errors.entries()), "the multipliers may be unbounded")
        ends = [
            Rationals(_BITS).ends(ball(lo).union(ball(hi)) + spread[0, 0]) for lo, hi in centres
        ]
    return tuple((Doubles().exact(lo)[0], Doubles().exact(hi)[1]) for lo, hi in ends)


def _within(box: Box) -> list[Term]:
    xs = [(Term("var", value=i), side) for i, side in enumerate(box)]
    return [Term("le", *pair) for x, (a, b) in xs for pair in ((const(a), x), (x, const(b)))]


def _bends_up(terms: list[Term], at: Box, free: list[int]) -> bool:
    """Gauss's elimination has positive pivots. The terms are the Lagrangian and the constraints."""
    e = Evaluation(Rationals(_BITS), terms).on(at)
    G = [[g[i] for i in free] for g in (e.gradient(t, at) for t in terms[1:])]
    H = e.hessian(terms[0], at)
    with ARB, ctx.workprec(_BITS):
        M = roots.matrix([[H[i][j] for j in free] for i in free])
        rows = (M + roots.matrix(G).transpose() * roots.matrix(G) * _PENALTY).tolist()
        while rows:
            first, *rows = rows
            if not first[0] > 0:
                return False
            rows = [
                [a - r[0] * b / first[0] for a, b in zip(r, first, strict=True)][1:] for r in rows
            ]
    return True
