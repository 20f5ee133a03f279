"""A problem as Coq states it. This and `printing.py` are what a reader of a theorem relies on."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from ..certificate.header import decode_term, encode_problem
from ..checker.kernel.deductions.facts import Facts
from ..checker.kernel.problem import Problem, read_problem
from ..checker.kernel.terms import JUNCTIONS, Term, const, walk
from ..expression import graph
from ..expression.domain import defined
from ..expression.graph import ONE, ZERO, Node, make, ordered
from ..expression.model import Model
from .formulas import (
    AND,
    OR,
    Comparison,
    Formula,
    Joined,
    Terms,
    Unproved,
    domains,
    integer,
    integrable,
    joined,
    leaves,
    needed,
    positive,
    variable,
)
from .proofs.enclosures import natural
from .proofs.scripts import Fact


class Theorem(NamedTuple):
    """The quantifier binds all the variables. The lines are joined by `->` under `forall`, and
    otherwise by `/\\`. The fact says just that."""

    name: str
    quantifier: str
    lines: Sequence[Formula]
    fact: Fact


class Theory:
    def __init__(self, model: Model, equality_tol: Fraction, is_claim: bool) -> None:
        """Refuses what cannot be stated."""
        if model.for_all or model.objectives:
            raise Unproved("for_all" if model.for_all else "several objectives")
        self.names, self.terms = [v.name for v in model.variables], Terms()
        self.problem = problem = read_problem(encode_problem(model, equality_tol))
        node = self.terms.node
        self.sides = list(map(self.terms.side, problem.variables))
        self.f = None if is_claim else node(problem.objective)
        own = [self.f] if self.f else _sides(self.terms, problem.objective)
        self.zero_base = self._has_zero_base(is_claim)
        self.equalities = {k: node(g) for k, (g, r) in enumerate(problem.constraints) if r == "=="}
        self.junctions: dict[Formula, Comparison] = {}  # each as the kernel's constraint
        self._needed: list[Node] = []  # what must be defined at a feasible point
        self.hypotheses = self._hypotheses([self._constraint(*row) for row in problem.constraints])
        self.integrals = [t for t in ordered(own) if t.op == "integral"]
        if any(t.op == "integral" for t in ordered(u for h in self.hypotheses for u in leaves(h))):
            raise Unproved("an integral in a bound or a constraint")
        self.claim = self._claim(problem.objective, False) if is_claim else None
        sure = (
            own if self.f else [u for a in _sure(problem.objective) for u in _sides(self.terms, a)]
        )
        stated = [c for line in self.hypotheses for c in comparisons(line)]
        self.domain = [c for c in self.conditions(sure) if c not in stated]

    def _has_zero_base(self, is_claim: bool) -> bool:
        """Coq's `Rpower` is right only for a positive base. A constant power may be `rpow`."""
        problem, node = self.problem, self.terms.node
        nodes = walk([problem.objective, *(g for g, _ in problem.constraints)], needed)
        powers = [t for t in nodes if t.op in ("pow", "powr") and node(t).op == t.op]
        doubtful = {t for t in powers if not self._is_evident(positive(node(t.args[0])))}
        rows = tuple(row for row in problem.constraints if doubtful.isdisjoint(walk(row[:1])))
        hypotheses = Problem(problem.variables, const(0), rows, problem.equality_tol)
        unknown = {t.op for t in doubtful if not Facts(hypotheses).shows(t.args[0], True)}
        if "pow" in unknown:
            raise Unproved("a variable power whose base may not be positive")
        return bool(unknown) or (is_claim and any(t.op == "powr" for t in doubtful))

    def _constraint(self, g: Term, relation: str) -> Formula:
        if g.op == "min" and relation != "==":
            formula = self._junction(g, relation, self._needed)
            with suppress(Unproved):  # as it may have a branch
                self.junctions[formula] = Comparison(self.terms.node(g), relation, ZERO)
            return formula
        self._needed.append(u := self.terms.node(g))
        if relation == "==" and self.problem.equality_tol:
            return Comparison(make("abs", u), "<=", graph.const(self.problem.equality_tol))
        return _compared(u, relation.replace("==", "="))

    def _junction(self, g: Term, relation: str, needs: list[Node]) -> Formula:
        """That g ≤ 0, or g < 0, in the `and` and `or` from which a reader makes such a term. That
        holds where the `needs`, to which this adds, are defined."""
        if g.op in ("min", "max"):
            parts = tuple(self._junction(arg, relation, needs) for arg in g.args)
            return _either(*parts) if g.op == "min" else Joined(AND, parts)
        if g.op == "select":
            test, a, b = (decode_term(arg, self.problem) for arg in g.args)
            if relation == "<=" and test is make("lt", a, ZERO) and b is a + 1:
                return self._junction(g.args[1], "<", needs)
            if b is ONE and test is defined([a]):
                inner = self._junction(g.args[1], relation, own := list[Node]())
                return joined(AND, [*self.conditions(own), inner])
        needs.append(u := self.terms.node(g))
        is_zero = u.op == "abs" and relation == "<="
        return _compared(u.args[0], "=") if is_zero else _compared(u, relation)

    def _hypotheses(self, constraints: Sequence[Formula]) -> list[Formula]:
        """A strict constraint that repeats a bound takes its place."""
        lines, rest = list[Formula](), dict.fromkeys(constraints)
        for i, (low, high) in enumerate(self.sides):
            x, ends = variable(i), []
            for a, b in ((low, x), (x, high)):
                if a and b:
                    is_open = Comparison(a, "<", b) in rest
                    ends.append(Comparison(a, "<" if is_open else "<=", b))
                    rest.pop(ends[-1], None)
            lines += [joined(AND, ends)] * bool(ends)
            lines += [integer(x)] * self.problem.variables[i].integer
        stated = {*rest, *(c for line in lines for c in comparisons(line))}
        return [*lines, *(c for c in self.conditions(self._needed) if c not in stated), *rest]

    def _claim(self, t: Term, is_optional: bool) -> Formula:
        """A part of an `or` need not be defined, so it counts only with its domain."""
        if t.op in JUNCTIONS:
            parts = [self._claim(arg, is_optional or t.op == "or") for arg in t.args]
            return _both(*parts) if t.op == "and" else _either(*parts)
        conditions = self.conditions(_sides(self.terms, t)) if is_optional else []
        return joined(AND, [*conditions, self.atom(t)])

    def atom(self, t: Term) -> Formula:
        if t.op in ("min", "max"):
            parts = tuple(map(self.atom, t.args))
            return _both(*parts) if t.op == "min" else _either(*parts)
        left, right = map(self.terms.node, t.args)
        return Comparison(left, "<" if t.op == "lt" else "<=", right)

    def conditions(self, roots: Sequence[Node]) -> list[Comparison]:
        """Of the domain, unless the bounds evidently keep to them."""
        return [c for c in domains(roots, self.zero_base) if not self._is_evident(c)]

    def _is_evident(self, c: Comparison) -> bool:
        if (gap := natural(self.terms, c.right - c.left, self.sides)) is None:
            return False
        is_below = c.relation == "<>" and gap[1] < 0
        return bool(is_below or gap[0] > 0 or (gap[0] == 0 and c.relation == "<="))

    @property
    def existence(self) -> list[Formula]:
        return list(map(integrable, self.integrals))


def _compared(g: Node, relation: str) -> Comparison:
    """g in relation to 0, with its two sides as they were written."""
    sides = g.args if g.op == "sub" else (ZERO, g.args[0]) if g.op == "neg" else (g, ZERO)
    return Comparison(sides[0], relation, sides[1])


def _both(a: Formula, b: Formula) -> Formula:
    if isinstance(a, Comparison) and a.relation == "<=" and b == Comparison(a.right, "<=", a.left):
        return a._replace(relation="=")
    return Joined(AND, (a, b))


def _either(a: Formula, b: Formula) -> Formula:
    if isinstance(a, Comparison) and a.relation == "<" and b == Comparison(a.right, "<", a.left):
        return a._replace(relation="<>")
    each = (p.parts if isinstance(p, Joined) and p.sign == OR else (p,) for p in (a, b))
    return Joined(OR, tuple(part for parts in each for part in parts))


def _sides(terms: Terms, condition: Term) -> list[Node]:
    joints = walk([condition], lambda t: t.args if t.op in ("min", "max", *JUNCTIONS) else ())
    return [terms.node(side) for t in joints if t.op in ("le", "lt") for side in t.args]


def _sure(condition: Term) -> list[Term]:
    """The atoms that stand under no `or`."""
    parts = walk([condition], lambda t: t.args if t.op == "and" else ())
    return [t for t in parts if t.op not in JUNCTIONS]


def comparisons(formula: Formula) -> list[Comparison]:
    """Those that it asserts."""
    if isinstance(formula, Joined) and formula.sign == AND:
        return [c for part in formula.parts for c in comparisons(part)]
    return [formula] if isinstance(formula, Comparison) else []
