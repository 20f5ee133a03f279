"""The names that hold at one place of an account, and the formulas written with them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, count
from typing import Any

from ..certificate.header import decode_problem, decode_term
from ..checker.kernel.problem import Problem
from ..checker.kernel.terms import Term
from ..expression.graph import Node, const
from ..expression.model import Constraint, Model
from ..interval import decimals
from ..typesetting import notation as n
from ..typesetting.formulas import Formulas, TooLong, said_by_bounds
from ..typesetting.notation import Math
from .prose import Assertion

ZERO = n.number(0)
_ADDED = "uvwpqrstxyzabc", "kmnij"  # letters for new variables: real ones, and integers


@dataclass(frozen=True)
class Scope:
    """The `problem` has the names that are printed. Its conditions are what is assumed here."""

    problem: Problem
    most: int  # symbols in a formula
    names: Mapping[str, str] = field(default_factory=dict)  # printed, by the kernel's own
    named: Mapping[Node, Math] = field(default_factory=dict)
    definitions: tuple[Math | None, ...] = ()  # of those; None if one is too long
    aliases: Mapping[Node, Math] = field(default_factory=dict)  # simpler forms, which hold here

    @classmethod
    def of(cls, problem: Problem, most: int) -> Scope:
        return cls(problem, most, {v.name: v.name for v in problem.variables})

    def within(self, problem: Problem, hints: dict[str, Any] | None = None) -> Scope:
        """That of a further goal, by a deduction with these hints. A variable that it adds gets a
        letter, unless it is an old one under a new name."""
        names = dict(self.names)
        if hints and hints["rule"] == "change":
            for v, (row, *_) in zip(problem.variables, hints["variables"], strict=True):
                op, number, *_ = hints["nodes"][row]
                name = self.problem.variables[int(number)].name if op == "var" else None
                taken = {names.get(other.name) for other in problem.variables}
                names |= {v.name: name} if name and name not in taken else {}
        scope = replace(self, names=names)
        for v in problem.variables:
            if v.name not in names:
                names[v.name] = scope.fresh(_ADDED[v.integer])
        variables = tuple(v._replace(name=names[v.name]) for v in problem.variables)
        return replace(scope, problem=replace(problem, variables=variables))

    def fresh(self, letters: Iterable[str]) -> str:
        """The first of these that is free, or else one with a number."""
        letters = list(letters)
        taken = {m.latex for m in chain(map(n.name, self.names.values()), self.named.values())}
        numbered = (f"{letters[0]}{k}" for k in count(1))
        return next(name for name in chain(letters, numbered) if n.name(name).latex not in taken)

    def naming(
        self, term: Term, letters: Iterable[str], shown: Term | None = None
    ) -> tuple[Scope, Math, Math | None]:
        """With a name for the term; that name; and its definition, unless that is too long."""
        name, definition = n.name(self.fresh(letters)), None
        with suppress(TooLong):
            definition = n.relation(name, "=", self.value(shown or term))
        named = {**self.named, self.node(term): name}
        return (
            replace(self, named=named, definitions=(*self.definitions, definition)),
            name,
            definition,
        )

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas(self.names.values(), self.most, {**self.aliases, **self.named})

    def node(self, term: Term) -> Node:
        return decode_term(term, self.problem)

    def value(self, term: Term) -> Math:
        return self.formulas.value(self.node(term))

    def condition(self, term: Term) -> Math:
        return self.formulas.condition(self.node(term))

    def variable(self, i: int) -> Math:
        return self.formulas.variable(self.problem.variables[i].name)

    def bound(self, bound: Fraction | float) -> Math:
        """A lower bound: exact if it is short or has a name, and otherwise rounded down."""
        return self.named.get(const(bound)) or below(bound, 10)

    @cached_property
    def model(self) -> Model:
        return decode_problem(replace(self.problem, for_all=0))

    def bounds(self, indices: Iterable[int]) -> list[Math]:
        """With the constraints that only leave out an end."""
        variables = [self.model.variables[i] for i in indices]
        return self.formulas.bounds(variables, set(self.model.constraints))

    def further(self, rows: Iterable[int], indices: Iterable[int]) -> list[int]:
        """Those of the constraints that the bounds of these variables do not say."""
        said = said_by_bounds(self.model.variables[i] for i in indices)
        return [k for k in rows if self.model.constraints[k] not in said]

    def constraint(self, k: int) -> Math:
        (g, relation), tolerance = self.problem.constraints[k], self.problem.equality_tol
        if unguarded(g) is not g and relation != "==":
            fails = self.formulas.constraint(Constraint(self.node(unguarded(g)), relation))
            return n.fenced("(", n.connected("or", [fails, n.words("undefined")]), ")")
        if relation == "==" and tolerance:
            return n.relation(self.value(abs(g)), "≤", n.number(tolerance))
        return self.formulas.constraint(self.model.constraints[k])

    @cached_property
    def conditions(self) -> tuple[Math, ...] | None:
        """All that is assumed here, unless some of it is too long to write."""
        problem = self.problem
        with suppress(TooLong):
            if None not in self.definitions and len(problem.constraints) <= self.most:
                rows = map(self.constraint, range(len(problem.constraints)))
                bounds = self.bounds(range(len(problem.variables)))
                return (*bounds, *rows, *filter(None, self.definitions))
        return None

    def asserts(self, formula: Math, *where: Math) -> Assertion | Math:
        """A formula that holds here, at the points that also meet the further conditions."""
        return formula if self.conditions is None else Assertion(formula, self.conditions + where)


def unguarded(f: Term) -> Term:
    """The goal of a claim has −1 for a margin where that is undefined."""
    is_guarded = f.op == "select" and (f.args[2].op, f.args[2].value) == ("const", -1)
    return f.args[1] if is_guarded else f


def below(x: Fraction | float, digits: int) -> Math:
    return _short(x, digits) or n.decimal(decimals.down(x, digits))


def above(x: Fraction | float, digits: int) -> Math:
    return _short(x, digits) or n.decimal(decimals.up(x, digits))


def _short(x: Fraction | float, digits: int) -> Math | None:
    if x in (math.inf, -math.inf) or max(map(abs, x.as_integer_ratio())) >= 10 ** min(digits, 4):
        return None
    return n.number(Fraction(x))
