"""Logic as it is written: a goal's hypotheses, and its failure, as clauses that have no model.

A *proposition* says that a term is defined, and compares it with a rational. Each clause is true of
the propositions at any point where the goal fails. None says what follows if a proposition is
false, so none can be wrong about a point at which a term is undefined.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from ..functions import HALF
from ..goals import Goal
from ..problem import Constraint
from ..progress import pulse
from ..terms import COMPARISONS, Term, const, require

MAX_PROPOSITIONS = 1_000_000
Clause = tuple[int, ...]  # k: proposition k is true; −k: it is not


class Proposition(NamedTuple):
    """side·(term − level) ≤ 0, or < 0 if strict. The side 0 stands for an equality."""

    term: Term
    side: int
    strict: bool = False
    level: Fraction = Fraction(0)

    def of(self, term: Term) -> Proposition:
        return self._replace(term=term)

    def mirrored(self, term: Term, about: Fraction | int = 0) -> Proposition:
        """The same, if its own term is `about` − `term`."""
        return Proposition(term, -self.side, self.strict, about - self.level)

    def plain(self) -> Proposition:
        """The same, with signs and constants moved to the level."""
        p = self
        while p.term.op in ("neg", "sub"):
            a, b = p.term.args[0], p.term.args[-1]
            if p.term.op == "neg" or a.op == "const":
                p = p.mirrored(b, 0 if p.term.op == "neg" else a.value)
            elif b.op == "const":
                p = p._replace(term=a, level=p.level + b.value)
            else:
                break
        return p

    def admits(self, value: Fraction | int) -> bool:
        gap = self.side * (value - self.level)
        return gap < 0 if self.strict else gap <= 0

    def constraint(self) -> Constraint:
        t, k = self.term, self.level
        g = (k - t if k else -t) if self.side < 0 else t - k if k else t
        return g, "==" if not self.side else "<" if self.strict else "<="


def alternatives(p: Proposition) -> list[list[Proposition]] | None:
    """Lists of propositions, all of one of which are true wherever p is. None for a plain one."""
    op, args = p.term.op, p.term.args
    if not p.side:
        return None
    if op == "const":
        return [[]] * p.admits(p.term.value)
    if op == "abs" and (p.side, p.strict, p.level) == (1, False, 0):
        return [[Proposition(args[0], 0)]]
    if op in ("min", "max", "abs"):
        first, second = p.of(args[0]), p.mirrored(args[0]) if op == "abs" else p.of(args[1])
        return [[first], [second]] if (op == "min") == (p.side > 0) else [[first, second]]
    if op == "select":
        taken, other = Proposition(args[0], -1, False, HALF), Proposition(args[0], 1, True, HALF)
        return [[taken, p.of(args[1])], [other, p.of(args[2])]]
    if op not in COMPARISONS:
        return None
    gap = args[0] - args[1]
    if op == "eq":
        true, false = [Proposition(gap, 0)], [Proposition(gap, side, True) for side in (1, -1)]
    else:
        true, false = [Proposition(gap, 1, op == "lt")], [Proposition(gap, -1, op == "le")]
    return [[q] for q in true * p.admits(1) + false * p.admits(0)]


class Clauses:
    """The propositions are numbered from 1. None stands for a conjunction of later ones."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.clauses = goal, list[Clause]()
        self.propositions: list[Proposition | None] = [None]
        self._numbers: dict[Proposition, int] = {}
        self.hypotheses = [
            self._number(Proposition(g, int(relation != "=="), relation == "<"))
            for g, relation in goal.problem.constraints
        ]
        f, bounds = goal.problem.objective, [Fraction(goal.bound)] if goal.bound < inf else []
        self.failure = [self._number(Proposition(f, 1, not goal.strict, k)) for k in bounds]
        self.clauses += [(k,) for k in self.hypotheses + self.failure]
        for k, p in enumerate(self.propositions):  # which grows meanwhile
            pulse()
            if p and (ways := alternatives(p)) is not None:
                self.clauses.append((-k, *map(self._conjunction, ways)))

    def _number(self, p: Proposition) -> int:
        if (p := p.plain()) not in self._numbers:
            require(len(self.propositions) < MAX_PROPOSITIONS, "a goal has too many propositions")
            self._numbers[p] = len(self.propositions)
            self.propositions.append(p)
        return self._numbers[p]

    def _conjunction(self, parts: list[Proposition]) -> int:
        if len(parts) == 1:
            return self._number(parts[0])
        self.propositions.append(None)
        k = len(self.propositions) - 1
        self.clauses += [(-k, self._number(p)) for p in parts]
        return k

    def split(self, i: int, k: int) -> Clause:
        """An integer variable is at most k, or at least k + 1."""
        variables, x = self.goal.problem.variables, Term("var", value=i)
        is_whole = i in range(len(variables)) and variables[i].integer and type(k) is int
        require(is_whole, "a split between integers is not of an integer variable at an integer")
        halves = Proposition(x, 1, False, Fraction(k)), Proposition(x, -1, False, Fraction(k + 1))
        self.clauses.append(tuple(map(self._number, halves)))
        return self.clauses[-1]

    def lemma(self, numbers: Sequence[int]) -> Goal:
        """No point within the bounds makes all of these true."""
        chosen = [self.propositions[k] if k > 0 else None for k in numbers]
        require(all(chosen), "a lemma names what is no proposition")
        rows = tuple(p.constraint() for p in chosen if p)
        return Goal(replace(self.goal.problem, objective=const(0), constraints=rows), inf)


def resolution(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The `splits` and the `lemmas` are further clauses. Each of the `steps` adds one more: it
    takes a clause, and resolves it with others in turn. The last is empty, so it is true nowhere,
    and the goal fails nowhere."""
    table = Clauses(goal)
    for i, k in hints["splits"]:
        table.split(i, k)
    clauses = [*map(set, table.clauses), *({-k for k in lemma} for lemma in hints["lemmas"])]
    for first, *others in hints["steps"]:
        pulse()
        clause = set(clauses[first])
        for other in (clauses[k] for k in others):
            clashes = [k for k in other if -k in clause]
            require(len(clashes) == 1, "two clauses do not clash in just one proposition")
            clause.remove(-clashes[0])
            clause |= other - {clashes[0]}
        clauses.append(clause)
    require(clauses and not clauses[-1], "a resolution does not end in the empty clause")
    return [table.lemma(lemma) for lemma in hints["lemmas"]]
