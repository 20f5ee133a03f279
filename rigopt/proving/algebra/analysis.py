"""A goal as the moves see it, and the steps that they propose."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ...certificate.header import encode_terms
from ...checker.kernel.deductions.facts import Fact, Facts, margin
from ...checker.kernel.exact.ratios import GENERATORS, Polynomial, Ratio
from ...checker.kernel.goals import Goal
from ...checker.kernel.logic import fold
from ...checker.kernel.terms import Term, const, walk
from .sampling import Floats, evaluate, feasible, feasible_points, signs

ONE = const(1)
ARITHMETIC = {"var", "const", "add", "sub", "neg", "mul", "pown"}
_ALGEBRAIC = {*ARITHMETIC, "div", "sqrt", "powr", "root", "abs"}


@dataclass(frozen=True)
class Step:
    """The hints of a deduction. `then` has the moves for some premises, by their positions."""

    hints: dict[str, Any]
    then: dict[int, Move] = field(default_factory=dict)


Move = Callable[["Analysis"], Iterator[Step]]


def only(step: Step) -> Move:
    return lambda _: iter([step])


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


class Law(NamedTuple):
    """An instance of one of the kernel's laws."""

    name: str
    term: Term
    strict: bool = False


def identity(
    total: Term, lemmas: Sequence[Fact] = (), multiplier: Term = ONE, **more: Any
) -> dict[str, Any]:
    """`more` may hold laws and permutations."""
    more = {key: value for key, value in more.items() if value}
    return hints("identity", sum=total, lemmas=list(lemmas), multiplier=multiplier, **more)


def variable(i: int) -> Term:
    return Term("var", value=i)


def variables_in(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def total(terms: Sequence[Term]) -> Term:
    return fold("add", list(terms)) if terms else const(0)


def product(terms: Sequence[Term]) -> Term:
    return fold("mul", list(terms)) if terms else ONE


def is_rational(t: Term) -> bool:
    return all(u.op in (*ARITHMETIC, "div") for u in walk([t]) if u.mask)


def summands(t: Term) -> list[Term]:
    """A factor is multiplied out if it is a constant, or the sum has roots or functions."""
    if t.op in ("add", "sub", "neg"):
        *first, last = map(summands, t.args)
        return [
            *(u for own in first for u in own),
            *(last if t.op == "add" else (-u for u in last)),
        ]
    if t.op in ("mul", "div") and t.mask:
        for k in (0, 1) if t.op == "mul" else (0,):
            inner, other = t.args[k], t.args[1 - k]
            if (not other.mask or not is_rational(inner)) and len(parts := summands(inner)) > 1:
                return [Term(t.op, u, other) for u in parts]
    return [t]


class Analysis:
    """`f` is the goal's margin. `contact` is where a search found it least, if one has run."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.problem, self.f = goal, goal.problem, margin(goal)
        self.contact: tuple[float, ...] | None = None
        self.free = variables_in(self.f.mask)
        self.has_equality = any(relation == "==" for _, relation in self.problem.constraints)
        self.spent = 0
        self.notes: dict[str, Any] = {}  # what a move has found out, for its next turn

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

    @cached_property
    def is_tight(self) -> bool:
        """Whether some sample has a margin that is small beside the terms that make it up."""
        f, *terms = evaluate([self.f, *summands(self.f)], self.points)
        return self.touches() or bool(np.any(abs(f) < 1e-3 * sum(map(abs, terms))))

    @cached_property
    def dimension(self) -> int:
        """The variables that occur, less the equalities."""
        rows = self.problem.constraints
        used = {i for t in (self.f, *(g for g, _ in rows)) for i in variables_in(t.mask)}
        return len(used) - sum(relation == "==" for _, relation in rows)

    def is_compact(self) -> bool:
        """Whether the bounds are finite, and no hypothesis is an equality."""
        return all(v.low and v.high for v in self.problem.variables) and not self.has_equality

    def is_algebraic(self) -> bool:
        """Whether the atoms of the margin are variables, constants, roots and absolute values."""
        if all(t.op in _ALGEBRAIC for t in walk([self.f]) if t.mask):
            return True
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

    @cached_property
    def degree(self) -> Fraction | None:
        """The degree of the margin, if it seems to be homogeneous."""
        points = self.points[:, self.signs > 0][:, :50]
        (once,), (twice,) = evaluate([self.f], points), evaluate([self.f], 2 * points)
        with np.errstate(all="ignore"):
            degrees = np.log2(twice / once)
        if not degrees.size or not np.isfinite(middle := np.median(degrees)):
            return None
        degree = Fraction(middle).limit_denominator(60)
        return degree if np.mean(abs(degrees - float(degree)) < 1e-6) > 0.8 else None

    @cached_property
    def is_conic(self) -> bool:
        """Whether the margin seems homogeneous, and each multiple of a feasible point feasible."""
        x = np.hstack([self.points * 1e3, self.points / 1e3])
        return self.degree is not None and feasible(self.problem, x).shape[1] > 0.9 * x.shape[1]

    @cached_property
    def divisor(self) -> tuple[fmpq, tuple[Term, ...], tuple[Fact, ...]] | None:
        """A number, and positive terms whose product over it is the denominator; their lemmas."""
        assert self.form is not None
        forms = self.facts.forms
        scale, factors = Ratio(forms, self.form.bottom).factors()
        terms, lemmas = [], []
        for f, k in factors:
            side = 1 if k % 2 == 0 else forms.sign(f)[0] or self.side(f.term())
            if not side:
                return None
            u, scale = (f * side).term(), scale * side
            lemmas += [(u, False)] * (k % 2 and not forms.sign(f)[0])
            terms.append(u**k if k > 1 else u)
        return fmpq(scale.denominator, scale.numerator), tuple(terms), tuple(lemmas)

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
