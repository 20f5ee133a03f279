"""Prove that each feasible point of a problem maps to one of its form, with the same value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import inf, lcm
from operator import or_
from typing import Any, NamedTuple

from .algebra import Algebra, Monomial, monic
from .points import are_true
from .problem import Form, Problem
from .terms import Rejected, Term, const, require, substitute, walk

Shape = frozenset[tuple[Monomial, Fraction]]
EFFORTS = (2_000, 300_000)
MAX_ROUNDS = 20  # one for each level of large divisors within large divisors


class Fact(NamedTuple):
    """At each feasible point, term ≥ bound (> if strict). The bound is constant."""

    term: Term
    bound: Term
    strict: bool = False


def prove_reduction(problem: Problem, form: Form) -> None:
    with suppress(Rejected):
        return _compare(*_differences(problem, form), Algebra(EFFORTS[0]))
    for effort in EFFORTS:
        algebra = Algebra(effort)
        for _ in range(MAX_ROUNDS):
            try:
                return _compare(problem, form, algebra)
            except Rejected as error:
                reason = str(error)
            if not algebra.learn_products():
                break
    raise Rejected(reason)


def _differences(problem: Problem, form: Form) -> tuple[Problem, Form]:
    """Without the objective and the rows that are copied word for word, as those too deep to
    expand are."""
    objective, *terms = roots = substitute(form.roots(), form.meanings)
    number, seen, tol = dict[Term, int](), dict[Hashable, int](), problem.equality_tol
    for t in walk([*roots, problem.objective, *(g for g, _ in problem.constraints)]):
        number[t] = seen.setdefault((t.op, t.value, *map(number.get, t.args)), len(seen))
    relations = {number[g]: relation for g, relation in problem.constraints}
    copies, rows = set[int](), []
    for t, row in zip(terms, form.rows, strict=True):
        relation = relations.get(number[t])
        low, high = (-tol, tol) if relation == "==" else (-inf, 0)
        if relation and row.low <= low and row.high >= high and (relation == "<" or not row.strict):
            copies.add(number[t])
        else:
            rows.append(row)
    constraints = tuple(c for c in problem.constraints if number[c[0]] not in copies)
    same: Any = {"objective": const(0)} if number[objective] == number[problem.objective] else {}
    return replace(problem, constraints=constraints, **same), replace(
        form, rows=tuple(rows), **same
    )


def _facts(problem: Problem) -> Iterator[Fact]:
    for i, (_, low, high, _) in enumerate(problem.variables):
        x = Term("var", value=i)
        for term, bound in ((x, low), (-x, high and -high)):
            if bound is not None:
                yield Fact(term, bound)
                yield Fact(term - bound, const(0))
    for g, relation in problem.constraints:
        slack = const(-problem.equality_tol if relation == "==" else 0)
        yield Fact(-g, slack, relation == "<")
        if relation == "==":
            yield Fact(g, slack)


def _affine(algebra: Algebra, term: Term) -> tuple[Shape, Fraction, Fraction]:
    """(shape, a, b) with term = a·shape + b. Terms that differ only in a and b share a shape."""
    p = dict(algebra.normal(term))
    offset = p.pop((), Fraction(0))
    scale, shape = monic(p)
    return shape, scale, offset


def _compare(problem: Problem, form: Form, algebra: Algebra) -> None:
    objective, *rows = substitute(form.roots(), form.meanings)
    granted = algebra.needs(
        [problem.objective, *(g for g, _ in problem.constraints), *problem.ends()]
    )
    wanted = algebra.needs([objective, *rows, *form.meanings])
    same = algebra.key(objective) == algebra.key(problem.objective)
    require(same, "the form's objective is not the problem's")

    granted = granted if wanted <= granted else algebra.implied(granted)
    for guards, need in wanted:
        reasons = ((guards[:k], n) for k in range(len(guards) + 1) for n in (need, "impossible"))
        met = not granted.isdisjoint(reasons)
        require(met, "the form may be undefined where the problem is defined")

    integers = {
        _affine(algebra, Term("var", value=i))[0]
        for i, v in enumerate(problem.variables)
        if v.integer
    }
    known: dict[Shape, list[tuple[Fact, Fraction, Fraction]]] = defaultdict(list)
    for fact in _facts(problem):
        shape, a, b = _affine(algebra, fact.term)
        known[shape].append((fact, a, b))
        if shape and all(frozenset({(m, 1)}) in integers for m, _ in shape):
            # Then term = step·z + b for an integer z, which is at least the next whole number.
            step = abs(a) / lcm(*(c.denominator for _, c in shape))
            z, least = (fact.term - b) / step, (fact.bound - b) / step
            rounded = Term("floor", least) + 1 if fact.strict else Term("ceil", least)
            known[shape].append((Fact(z, rounded), a / step, Fraction(0)))
    # Facts of the empty shape compare constants. If one is false, no point is feasible.
    absurd = [Term("le" if f.strict else "lt", b, f.bound) for f, _, b in known[frozenset()]]
    if any(are_true(absurd)):
        return

    def follows(term: Term, low: float, strict: bool) -> bool:
        """Whether term ≥ low (or >) follows from a fact of which it is an increasing function."""
        if low == -inf:
            return True
        shape, c, d = _affine(algebra, term)
        if not shape:
            return d > low if strict else d >= low
        comparisons = [
            Term("lt" if strict and not f.strict else "le", const(low), c / a * (f.bound - b) + d)
            for f, a, b in known[shape]
            if c / a > 0
        ]
        return any(are_true(comparisons))

    for k, (term, (_, low, high, strict)) in enumerate(zip(rows, form.rows, strict=True)):
        implied = follows(term, low, strict) and follows(-term, -high, strict)
        require(implied, f"row {k} of the form does not follow from the constraints")
    for i, (meaning, (low, high)) in enumerate(zip(form.meanings, form.box, strict=True)):
        implied = follows(meaning, low, False) and follows(-meaning, -high, False)
        require(implied, f"the form's box does not cover the range of variable {i}")
        shape, a, b = _affine(algebra, meaning)
        whole = shape in integers and a.denominator == b.denominator == 1
        require(whole or not form.integer[i], f"variable {i} of the form need not be an integer")


def without_vertices(form: Form) -> Form:
    """A form with the same infimum, in which fewer variables are integers.

    Those freed are in no row, have whole ends, and occur in f only through sums, and products of
    which one factor is free of them. So f is affine in each, and no worse at one of its ends.
    """
    curved = reduce(or_, (row.term.mask for row in form.rows), 0)
    for t in walk([form.objective]):
        if t.op == "mul":
            curved |= t.args[0].mask & t.args[1].mask
        elif t.op not in ("add", "sub", "neg", "var"):
            curved |= t.mask
    flags = (
        flag and bool(curved >> i & 1 or not all(map(float.is_integer, side)))
        for i, (flag, side) in enumerate(zip(form.integer, form.box, strict=True))
    )
    return replace(form, integer=tuple(flags))
