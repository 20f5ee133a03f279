"""Whether a goal holds on one piece of a variable's range."""

from __future__ import annotations

from fractions import Fraction
from math import inf
from typing import Any

from flint import arb, arb_poly, fmpq

from .. import exact
from ..goals import Goal
from ..intervals import REALS, Rationals, ball
from ..terms import Term, const, require, walk
from .asymptotic import Expansions, T
from .coefficients import Number, as_ball, is_zero, simplest
from .enclosures import Enclosure, Enclosures
from .taylor import TaylorModels

WIDEST = Fraction(1, 4)  # h
Case = tuple[Term, bool]  # the term is ≥ 0, or > 0 if marked


class Pieces:
    """The other variables stand for all their values.

    The goal holds at a point if one of the `cases` holds or is undefined there: the objective
    reaches the bound, or a constraint fails.
    """

    def __init__(self, goal: Goal, variable: int, bits: int) -> None:
        self.goal, self.variable, self.A = goal, variable, Rationals(bits, 2 * bits)
        self.constants = Enclosures(Expansions(self.A, 2, WIDEST), {})
        for i, (_, low, high, _) in enumerate(goal.problem.variables):
            if i != variable:
                self.constants.variables[i] = self._between(low, high)
        self._failures: list[Case] = []
        for g, relation in goal.problem.constraints:
            excess = abs(g) - goal.problem.equality_tol if relation == "==" else g
            self._failures.append((excess, relation != "<"))
        self._identities: dict[tuple[Any, ...], bool] = {}
        self.aim_at(goal.bound)

    def aim_at(self, bound: Fraction | float) -> None:
        f, self.bound = self.goal.problem.objective, bound
        options = walk([f], lambda t: t.args if t.op == "max" else ())
        reached = (
            [0 * f - 1] if bound == inf else [t - const(bound) for t in options if t.op != "max"]
        )
        self.cases = [*((t, self.goal.strict) for t in reached), *self._failures]

    def _between(self, low: Term | None, high: Term | None) -> Enclosure:
        if low and high and self.constants.signs(high - low) == (0, 0):
            return self.constants.of(low)
        ends = [(end and self.constants.of(end).range) or REALS for end in (low, high)]
        return self.constants.within(
            (ends[0][0], ends[1][1]) if ends[0][0] <= ends[1][1] else REALS
        )

    def number(self, term: Term) -> Number:
        """The value of a term without variables, which must have one."""
        u = None if term.mask else self.constants.of(term).series
        require(u is not None, "a series is taken about no real number")
        return simplest(u[0][1]) if u else fmpq(0)

    def ends(self) -> list[Number | None]:
        """The variable's bounds, which for an integer are whole."""
        _, low, high, integer = self.goal.problem.variables[self.variable]
        if integer:
            low, high = low and Term("ceil", low), high and Term("floor", high)
        return [end and self.number(end) for end in (low, high)]

    def between(self, low: Fraction, high: Fraction, order: int) -> Enclosures:
        """On [low, high]."""
        x = arb_poly([ball((low + high) / 2), ball((high - low) / 2)])
        variables = {self.variable: Enclosure((low, high), x)}
        return Enclosures(TaylorModels(self.A, order), variables, self.constants)

    def near(self, a: Number | None, side: int, h: Fraction = WIDEST, order: int = 2) -> Enclosures:
        """At x = a + side·t, or with no `a` at x = side/t, for 0 < t ≤ h."""
        algebra = Expansions(self.A, order, h)
        step = algebra.monomial({T: -1 if a is None else 1}), fmpq(side)
        x = algebra.collect([step] if a is None else [(algebra.one, a), step])
        return Enclosures(algebra, {self.variable: Enclosure(algebra.range(x), x)}, self.constants)

    def holds(self, piece: Enclosures) -> bool:
        if any(piece.signs(term)[0] >= strict for term, strict in self.cases):
            return True
        return any(self._vanishes(term, piece) for term, strict in self.cases if not strict)

    def _vanishes(self, term: Term, piece: Enclosures) -> bool:
        """Whether exact algebra shows the term to be 0, given the branches that it takes here."""
        u, branches = piece.of(term).series, piece.branches
        if u is None or not piece.algebra.may_vanish(u):
            return False
        taken = walk([term], lambda t: [branches[t]] if t in branches else t.args)
        key = term, *((t, branches[t]) for t in taken if t in branches)
        if key not in self._identities:
            new: dict[Term, Term] = {}
            for t in taken:
                below = [branches[t]] if t in branches else t.args
                args = [new[arg] for arg in below]
                new[t] = args[0] if t in branches else Term(t.op, *args, value=t.value)
            self._identities[key] = exact.is_zero(new[term], self.goal.problem)
        return self._identities[key]


def at_most(a: Number, b: Number) -> bool:
    return bool(as_ball(b - a) >= arb(0)) or is_zero(b - a)
