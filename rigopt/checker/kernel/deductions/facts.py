"""What exact algebra shows about the feasible points of a problem. A rule states what it needs of
such a point, and whatever is not shown here becomes a further goal."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

from ..exact import NormalForms, vanishes
from ..exact.ratios import Ratio
from ..goals import Goal
from ..logic import DOMAINS
from ..problem import Constraint, Problem, read_nodes
from ..terms import Rejected, Term, const, require, unconditional, walk

MAX_NODES, MAX_KNOWN = 20_000, 100
Fact = tuple[Term, bool]  # a term that is ≥ 0, or > 0 if marked


def margin(goal: Goal) -> Term:
    """The term that the goal says is ≥ 0, or > 0."""
    require(-inf < goal.bound < inf, "algebra is applied to an infinite bound")
    return goal.problem.objective - const(goal.bound) if goal.bound else goal.problem.objective


def read_terms(hints: dict[str, Any], variables: int) -> dict[int, Term]:
    require(len(hints["nodes"]) <= MAX_NODES, "the terms of a deduction are too long")
    return read_nodes(hints["nodes"], variables)


def new_name(problem: Problem, number: int) -> str:
    """For a variable that a deduction adds. It is longer than each name of the problem, and so
    than each name of the problems from which that one was deduced."""
    return "#" * max((len(v.name) for v in problem.variables), default=0) + f"#{number}"


def as_fact(comparison: Term) -> Fact:
    a, b = comparison.args
    return b if a.op == "const" and not a.value else b - a, comparison.op == "lt"


class Facts:
    """Once the `premises` are proved, all that was demanded is true at every feasible point."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.premises = problem, list[Goal]()
        self._by_key, self._shared = dict[Hashable, Term](), dict[Term, Term]()
        self._signs: dict[Fact, bool] = {}
        roots = [problem.objective, *(g for g, _ in problem.constraints), *problem.ends()]
        needed = walk(map(self.shared, roots), unconditional)
        self._defined = set(needed)
        stated = [(-g, r == "<") for g, r in problem.constraints if r != "=="]
        zeros = [g for g, r in problem.constraints if r == "==" and not problem.equality_tol]
        stated += [(u, False) for g in zeros for u in (g, -g)]
        self._zeros = set(map(self.shared, zeros))
        for t in needed:  # a feasible point is in the domain of each of these
            clauses = DOMAINS[t.op](t, *t.args) if t.op in DOMAINS else ()
            stated += [as_fact(clause[0]) for clause in clauses if len(clause) == 1]
        stated = list(dict.fromkeys((self.shared(u), strict) for u, strict in stated))[:MAX_KNOWN]
        self._divisors = [u.args[0] if u.op == "abs" else u for u, strict in stated if strict]
        self.known = [(u, strict) for u, strict in stated if u.op != "abs"]
        rows: list[Constraint] = [(-u, "<" if strict else "<=") for u, strict in self.known]
        self.forms = NormalForms(replace(problem, constraints=tuple(rows)))
        for fact in self.known:
            self.grant(*fact)
        if form := self.form(problem.objective):  # it is valid there
            self._divisors.append(self.forms.term(form.bottom))
            self._defined.update(walk([self.shared(form.term())], unconditional))

    def shared(self, root: Term) -> Term:
        """The one object for all terms that are written like this one."""
        shared = self._shared
        for t in walk([root], lambda t: () if t in shared else t.args):
            if t not in shared:
                args = tuple(shared[arg] for arg in t.args)
                own = t if args == t.args else Term(t.op, *args, value=t.value)
                shared[t] = shared[own] = self._by_key.setdefault((t.op, t.value, args), own)
        return shared[root]

    def form(self, term: Term) -> Ratio | None:
        """None if the term is too large for algebra."""
        with suppress(Rejected):
            return self.forms.of(self.shared(term))[0]
        return None

    def define(self, terms: Sequence[Term]) -> None:
        """Demand that these have values, from the leaves up."""
        for t in walk(map(self.shared, terms), lambda t: () if t in self._defined else t.args):
            if t not in self._defined and t.op in DOMAINS:
                for clause in DOMAINS[t.op](t, *t.args):
                    if not any(self.shows(*as_fact(comparison)) for comparison in clause):
                        self.demand(*as_fact(clause[0]))
            self._defined.add(t)

    def demand(self, u: Term, strict: bool = False) -> None:
        """Demand that u ≥ 0, or u > 0, wherever it is defined."""
        if not self.shows(u, strict):
            self.premises.append(Goal(replace(self.problem, objective=u), 0, strict))
        self.grant(u, strict)

    def grant(self, u: Term, strict: bool) -> None:
        self._signs = {fact: True for fact, shown in self._signs.items() if shown}
        self._signs[self.shared(u), False] = self._signs[self.shared(u), strict] = True

    def assume(self, u: Term, strict: bool, is_zero: bool) -> None:
        """Grant it, also for normal forms. The term has a value at each feasible point."""
        self.grant(u, strict)
        if is_zero:
            self._zeros.add(self.shared(u))
        else:
            self.forms.assume(self.shared(u), strict)

    def shows(self, u: Term, strict: bool = False) -> bool:
        """Whether u ≥ 0, or u > 0, is shown wherever u is defined."""
        fact = self.shared(u), strict
        if fact not in self._signs:
            self._signs[fact] = self._by_parts(*fact) or self._by_form(*fact)
        return self._signs[fact]

    def _by_parts(self, u: Term, strict: bool) -> bool:
        shows, args = self.shows, u.args
        if u.op == "const":
            return bool(u.value > 0 if strict else u.value >= 0)
        if u.op == "abs" or (u.op == "pown" and u.value % 2 == 0):
            return not strict or self.is_nonzero(args[0])
        if u.op == "add":
            parts = self._summands(u)
            return all(map(shows, parts)) and (not strict or any(shows(a, True) for a in parts))
        if u.op == "mul" and not strict and self._zeros.intersection(args):
            return True
        if u.op == "div":  # a divisor is not 0
            return shows(args[0], strict) and shows(args[1])
        return u.op in ("mul", "pown", "powr", "sqrt") and all(shows(a, strict) for a in args)

    def _summands(self, u: Term) -> list[Term]:
        def below(t: Term) -> Sequence[Term]:
            return t.args if t is u or (t.op == "add" and not self._signs.get((t, False))) else ()

        return [t for t in walk([u], below) if not below(t)]

    def _by_form(self, u: Term, strict: bool) -> bool:
        with suppress(Rejected):
            if (form := self.form(u)) is not None:
                side, is_strict = self.forms.sign(form)
                if side > 0 and (is_strict or not strict or self.is_nonzero(u)):
                    return True
                return not strict and not side and vanishes(self.forms, self.shared(u))
        return False

    def is_nonzero(self, u: Term) -> bool:
        """Whether each factor has a strict sign, or divides a term that is not 0."""
        with suppress(Rejected):
            if form := self.form(u):
                divisors = [d.top for d in map(self.form, self._divisors) if d]
                return all(
                    k < 0 or self.forms.sign(f)[1] or any((d % f.top).is_zero() for d in divisors)
                    for f, k in form.factors()[1]
                )
        return False
