"""A goal as the moves see it, and the steps that they propose."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ...certificate.header import encode_terms
from ...checker.kernel.deductions.facts import Fact, Facts, margin
from ...checker.kernel.exact.ratios import GENERATORS, Polynomial, Ratio
from ...checker.kernel.goals import Goal
from ...checker.kernel.logic import fold
from ...checker.kernel.terms import Term, const, walk
from .sampling import Floats, evaluate, feasible_points, signs

ONE = const(1)
ARITHMETIC = {"var", "const", "add", "sub", "neg", "mul", "pown"}
_ALGEBRAIC = {*ARITHMETIC, "div", "sqrt", "powr", "root", "abs"}


@dataclass(frozen=True)
class Step:
    """The hints of a deduction. `then` has the moves for some premises, by their positions."""

    hints: dict[str, Any]
    then: dict[int, Move] = field(default_factory=dict)


Move = Callable[["Analysis"], Iterator[Step]]


def hints(rule: str, **fields: Any) -> dict[str, Any]:
    """Hints in which each term has become its row in a table."""
    roots: list[Term] = []

    def mapped(value: Any, function: Callable[[Term], Any]) -> Any:
        if isinstance(value, list | tuple):
            return [mapped(entry, function) for entry in value]
        return function(value) if isinstance(value, Term) else value

    mapped(list(fields.values()), roots.append)
    table, rows = encode_terms(roots)
    encoded = {key: mapped(value, rows.__getitem__) for key, value in fields.items()}
    return {"rule": rule, "nodes": table, **encoded}


def identity(total: Term, lemmas: Sequence[Fact] = (), multiplier: Term = ONE) -> dict[str, Any]:
    return hints("identity", sum=total, lemmas=list(lemmas), multiplier=multiplier)


def variable(i: int) -> Term:
    return Term("var", value=i)


def variables_in(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def total(terms: Sequence[Term]) -> Term:
    return fold("add", list(terms)) if terms else const(0)


def product(terms: Sequence[Term]) -> Term:
    return fold("mul", list(terms)) if terms else ONE


class Analysis:
    """`f` is the goal's margin. `contact` is where a search found it least, if one has run."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.problem, self.f = goal, goal.problem, margin(goal)
        self.contact: tuple[float, ...] | None = None
        self.free = variables_in(self.f.mask)
        self.spent = 0

    def spend(self, units: int) -> None:
        """Count the work of a dear move, in units of about a millisecond."""
        self.spent += units

    @cached_property
    def facts(self) -> Facts:
        return Facts(self.problem)

    @cached_property
    def form(self) -> Ratio | None:
        return self.facts.form(self.f)

    @cached_property
    def polynomial(self) -> Polynomial | None:
        """The margin, if it is a polynomial in atoms."""
        return self.form.top if self.form and self.form.bottom.is_one() else None

    @cached_property
    def points(self) -> Floats:
        return feasible_points(self.problem)

    @cached_property
    def signs(self) -> Floats:
        return signs(self.f, self.points)

    def seems_false(self) -> bool:
        return bool(np.any(self.signs < 0))

    def touches(self) -> bool:
        return bool(np.any(self.signs == 0))

    def is_compact(self) -> bool:
        """Whether the bounds are finite, and no hypothesis is an equality."""
        rows, variables = self.problem.constraints, self.problem.variables
        return all(v.low and v.high for v in variables) and all(r != "==" for _, r in rows)

    def is_algebraic(self) -> bool:
        """Whether the atoms of the margin are variables, constants, roots and absolute values."""
        atoms = (
            [self.facts.forms.atoms[k].term for k in self.form.atoms()] if self.form else [self.f]
        )
        return all(t.op in _ALGEBRAIC for t in walk(atoms) if t.mask)

    @cached_property
    def fingerprint(self) -> Hashable:
        """The same for goals that differ only by a constant factor, or in how they are written."""
        values = np.nan_to_num(evaluate([self.f], self.points[:, :20])[0], posinf=0, neginf=0)
        kinds = frozenset(t.op for t in walk([self.f]) if t.op not in ARITHMETIC)
        return self.goal.strict, kinds, *(values / (abs(values).sum() or 1)).round(9).tolist()

    def side(self, u: Term) -> int:
        """1 if the term seems to be ≥ 0 at all feasible points, −1 if ≤ 0, and otherwise 0."""
        found = signs(u, self.points)
        return 1 if not np.any(found < 0) else -1 if not np.any(found > 0) else 0

    def term(self, p: Polynomial) -> Term:
        return self.facts.forms.term(p)

    def linear(self, u: Ratio, i: int) -> tuple[Ratio, Ratio] | None:
        """(a, b) without variable i, such that u = a·xᵢ + b."""
        x = self.facts.form(variable(i))
        assert x is not None
        a, b = (Ratio(u.ring, p, u.bottom) for p in divmod(u.top, GENERATORS[min(x.atoms())]))
        return (a, b) if a and not (a.term().mask | b.term().mask) >> i & 1 else None

    def inequalities(self) -> list[tuple[Polynomial, bool]]:
        """Polynomials that are ≥ 0, or > 0 if marked: the hypotheses, then the rational bounds."""
        gaps = [
            side * (variable(i) - end)
            for side, ends in ((Fraction(1), 1), (Fraction(-1), 2))
            for i, v in enumerate(self.problem.variables)
            if isinstance(end := v[ends], Term) and end.op == "const"
        ]
        forms = [form.top for form in map(self.facts.form, gaps) if form]
        found: dict[str, tuple[Polynomial, bool]] = {}
        for p, strict in [*self.facts.forms.facts, *((p, False) for p in forms)]:
            monic = p / abs(p.leading_coefficient())
            if strict or str(monic) not in found:
                found[str(monic)] = monic, strict
        return list(found.values())
