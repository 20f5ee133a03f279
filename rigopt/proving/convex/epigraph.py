"""A convex problem restated without its kinks, and the way back from its solution to a plane."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...certificate.header import encode_number
from ...checker.kernel.curvature import KINKS, Curvature, Sum, operands
from ...checker.kernel.deductions.conditions import roots
from ...checker.kernel.minorants import (
    SWITCHES,
    Piecewise,
    X,
    functions_of,
    piecewise,
    replaced,
    squares_under,
)
from ...checker.kernel.problem import Constraint, Problem, Variable
from ...checker.kernel.terms import Rejected, Term, const, require, walk
from .newton import Solution

_JUMPS = SWITCHES.keys() - KINKS.keys()
_ROUNDING = 1e-12  # of a loss's constants, by which its pieces may fail to meet


class Loss(NamedTuple):
    """The terms of the objective that make a function φ(u) with branches."""

    u: Term
    terms: list[Term]
    phi: Piecewise
    kinks: dict[Term, tuple[Fraction, Fraction]]  # each max(u − b, 0), its b, and the slope's rise

    @property
    def surrogate(self) -> Term:
        """About φ(u): a smooth function, and the kinks."""
        smooth, taken, rises = const(0), const(0), dict(self.kinks.values())
        for (b, _), formula in self.phi.pieces:
            taken = taken + rises[b] * (self.u - b) if b in rises else taken
            own = replaced(formula, X, self.u) - taken
            smooth = Term("select", Term("le", b, self.u), own, smooth) if b > -math.inf else own
        return sum((rise * kink for kink, (_, rise) in self.kinks.items()), smooth)

    def slope(self, x: Fraction, shares: dict[Term, Fraction]) -> Fraction:
        k = next(k for k, (side, _) in enumerate(self.phi.pieces) if x < side[1])
        kinks = (rise * (shares[t] - (b <= x)) for t, (b, rise) in self.kinks.items())
        return Fraction(self.phi.tangent(k, x)[1][0]) + sum(kinks)


def losses(objective: Term, curvature: Curvature) -> list[Loss]:
    """Raises `Rejected` for one that is not convex."""
    parts = curvature.sum(objective)
    terms = walk(t for t in parts if t)
    places, jumping, kinked = {t: k for k, t in enumerate(terms)}, set[Term](), set[Term]()
    for t in terms:
        for held, operations in ((jumping, _JUMPS), (kinked, SWITCHES)):
            if t.mask and (t.op in operations or not held.isdisjoint(t.args)):
                held.add(t)
    arguments = dict[Term, None]()
    for t in (t for t in parts if t and (t in jumping or (t in kinked and t.op not in KINKS))):
        if not curvature.sum_bends({t: parts[t]}, 1):
            with suppress(Rejected):  # it may yet be convex with other parts
                arguments[_argument(t, places, curvature)] = None
    found = []
    for u, own in functions_of(arguments, parts).items() if arguments else ():
        phi, kinks = piecewise(u, own), dict[Term, tuple[Fraction, Fraction]]()
        for k, ((b, _), _) in enumerate(phi.pieces[1:]):
            (y, left), (z, right) = phi.tangent(k, b), phi.tangent(k + 1, b)
            rise, noise = Fraction(right[0]) - Fraction(left[0]), _ROUNDING * abs(right[0])
            is_whole = abs(y[0] - z[0]) <= _ROUNDING * (abs(y[0]) + abs(b * right[0]))
            require(is_whole and rise >= -noise, "a loss is not convex")
            kinks |= {Term("max", u - b, 0): (b, rise)} if rise > noise else {}
        found.append(Loss(u, list(own), phi, kinks))
    return found


def _argument(t: Term, places: dict[Term, int], curvature: Curvature) -> Term:
    """The last affine term through which alone this one varies."""
    front = {t}
    while len(front) > 1 or not curvature.is_affine(t):
        require(t.args, "a branch depends on several terms")
        front = (front - {t}) | {arg for arg in t.args if arg.mask}
        t = max(front, key=lambda u: (u.op != "var", places[u]))
    return t


def without(parts: Sum, found: list[Loss]) -> Sum:
    taken = {t for loss in found for t in loss.terms}
    return {t: w for t, w in parts.items() if t not in taken}


class Epigraph:
    """Each kink that is reached through sums alone gets a variable, with a constraint on either
    side. With `conic`, each such norm gets one too, and the rows of a second-order cone."""

    def __init__(self, problem: Problem, curvature: Curvature, found: list[Loss], conic: bool):
        self._original, self._curvature, self._losses = problem, curvature, found
        self._places = {t: k for k, t in enumerate(walk(roots(problem)))}
        self._variables, self._rows = list(problem.variables), list[Constraint]()
        self._kinks, self._norms = list[Term](), dict[Term, list[tuple[Term, Fraction]]]()
        self._new: dict[Term, Term] = {}
        idle = _idle(problem.objective, curvature)

        def below(t: Term) -> Sequence[Term]:
            return t.args if t.op in KINKS and t not in idle else operands(t)

        zeros = {t: const(0) for loss in found for t in loss.terms}
        f = sum((loss.surrogate for loss in found), _restated(problem.objective, zeros))
        for t in walk([f, *(g for g, _ in problem.constraints)], below):
            args = [self._new.get(arg, arg) for arg in t.args]
            if t.op in KINKS and t.mask and t not in idle:
                self._new[t] = self._variable()
                sides = (args[0], -args[0]) if t.op == "abs" else args
                self._rows += [(KINKS[t.op] * (side - self._new[t]), "<=") for side in sides]
                self._kinks.append(t)
            elif conic and (squares := squares_under(curvature, t)):
                if all(curvature.is_affine(a) for a, _ in squares):
                    self._new[t], self._norms[t] = self._variable(), squares
            elif operands(t) and any(arg in self._new for arg in t.args):
                self._new[t] = Term(t.op, *args)
        for t, squares in self._norms.items():
            self._rows += [(-self._new[t], "<=")]
            self._rows += [(Fraction(math.sqrt(w)) * a, "<=") for a, w in squares]
        own = [(self._new.get(g, g), relation) for g, relation in problem.constraints]
        changed = {"variables": tuple(self._variables), "constraints": (*own, *self._rows)}
        self.problem = replace(problem, objective=self._new.get(f, f), **changed)  # type: ignore[arg-type]
        self.cones = [1 + len(squares) for squares in self._norms.values()]

    def _variable(self) -> Term:
        prefix = "t" + "'" * max(len(v.name) for v in self._original.variables)
        self._variables.append(Variable(f"{prefix}{len(self._variables)}", None, None, False))
        return Term("var", value=len(self._variables) - 1)

    def plane(self, solution: Solution) -> dict[str, Any]:
        problem, count = self._original, len(self._original.constraints)
        own, sides, rest = np.split(solution.multipliers, [count, count + 2 * len(self._kinks)])
        sides = np.maximum(sides, 1e-300).reshape(-1, 2)
        firsts = (sides[:, 0] / sides.sum(axis=1)).tolist()
        shares = {t: Fraction(x * (x > 1e-30)) for t, x in zip(self._kinks, firsts, strict=True)}
        pairs = enumerate(zip(problem.constraints, own.tolist(), strict=True))
        plane: dict[str, Any] = {
            "point": [_text(x) for x in solution.point[: len(problem.variables)].tolist()],
            "multipliers": [[k, _text(x)] for k, ((_, r), x) in pairs if x > 0 or r == "=="],
            "shares": [[self._places[t], _text(x)] for t, x in shares.items() if t in self._places],
        }
        point = [*solution.point.tolist(), 1.0]
        for loss in self._losses:
            parts = self._curvature.sum(loss.u).items()
            x = Fraction(sum(float(w[0]) * point[t.value if t else -1] for t, w in parts))
            line = [self._places[loss.u], _text(loss.slope(x, shares)), _text(x)]
            plane.setdefault("lines", []).append(line)
        duals = np.split(rest, np.cumsum(self.cones))
        for (t, squares), z in zip(self._norms.items(), duals, strict=False):
            ys = z[1:] / (max(z[0], math.hypot(*z[1:]), 1e-300) * (1 + 1e-14))
            slopes = [
                _text(y * math.sqrt(w)) for y, (_, w) in zip(ys.tolist(), squares, strict=True)
            ]
            plane.setdefault("norms", []).append([self._places[t], slopes])
        return plane


def _idle(root: Term, curvature: Curvature) -> set[Term]:
    """The maxima that only keep exponentials from overflowing, and so cancel."""
    parts = curvature.sum(root)
    kinks = {t for t in parts if t and t.op == "max"}
    return kinks and kinks - curvature.opened(parts).keys()


def _restated(root: Term, new: dict[Term, Term]) -> Term:
    """With new terms for some of those that it reaches through sums."""
    new = dict(new)
    for t in walk([root], operands) if new else ():
        if t not in new and any(arg in new for arg in operands(t)):
            new[t] = Term(t.op, *(new.get(arg, arg) for arg in t.args))
    return new.get(root, root)


def _text(x: float | Fraction) -> str:
    return encode_number(Fraction(x))
