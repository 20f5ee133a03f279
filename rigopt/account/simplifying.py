"""The kernel never simplifies the terms that it builds. These are the same terms, for a reader."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import gcd, lcm

from ..checker.kernel.deductions.facts import Facts
from ..checker.kernel.exact import NormalForms
from ..checker.kernel.exact.ratios import Ratio, fraction
from ..checker.kernel.logic import fold
from ..checker.kernel.problem import Problem
from ..checker.kernel.terms import Rejected, Term, const, walk

_LARGEST = 3000  # terms of a graph that is worth simplifying


def length(root: Term) -> float:
    """About the number of symbols in the term, once it is written out."""
    sizes: dict[Term, float] = {}
    for t in walk([root]):
        own = 1.0
        if t.op == "const" and abs(t.value) == 1:
            own = 0.1
        elif t.op == "const":
            own += sum(map(int.bit_length, t.value.as_integer_ratio())) // 8
        is_sign = t.op == "mul" and any(a.op == "const" and abs(a.value) == 1 for a in t.args)
        sizes[t] = min(own + sum(sizes[arg] for arg in t.args) - is_sign, 1e18)
    return sizes[root]


def is_defined(term: Term, problem: Problem) -> bool:
    """Whether algebra shows that it has a value wherever the bounds and the constraints hold."""
    with suppress(Rejected, RecursionError):
        if len(walk([term])) <= _LARGEST:
            facts = Facts(replace(problem, objective=const(0)))
            facts.define([term])
            return not facts.premises
    return False


def simplified(term: Term, problem: Problem) -> Term:
    """The shortest form that is found. It has the term's value at each feasible point at which the
    term has one."""
    with suppress(Rejected, RecursionError):
        if len(walk([term])) <= _LARGEST:
            return polished(Facts(replace(problem, objective=term)), term)
    return without_zeros(term)


def polished(facts: Facts, term: Term) -> Term:
    forms = [without_zeros(term)]
    if (form := facts.form(term)) is not None:
        bottom = [] if form.bottom.is_one() else [_polynomial(Ratio(form.ring, form.bottom))]
        expanded = fold("div", [_polynomial(Ratio(form.ring, form.top)), *bottom])
        forms = [expanded, factored(form, facts.forms), *forms]
    return min(forms, key=length)


def factored(form: Ratio, signs: NormalForms) -> Term:
    """Each factor has whole coefficients with no common divisor, and is not known to be ≤ 0."""
    if not form:
        return const(0)
    scale, factors = form.factors()
    sides: dict[bool, list[Term]] = {True: [], False: []}
    for factor, k in factors:
        numbers = [fraction(c) for c in factor.top.coeffs()]
        unit = Fraction(
            gcd(*(c.numerator for c in numbers)), lcm(*(c.denominator for c in numbers))
        )
        unit *= signs.sign(factor)[0] or (1 if _ordered(factor)[0][0] > 0 else -1)
        base, scale = _polynomial(factor / unit), scale * unit**k
        sides[k > 0].append(base ** abs(k) if abs(k) > 1 else base)
    tops, bottoms = (sorted(own, key=_place) for own in sides.values())
    top = fold("mul", [const(scale)] * (scale != 1 or not tops) + tops)
    return top / fold("mul", bottoms) if bottoms else top


def _place(t: Term) -> tuple[object, ...]:
    """Sums come last, and otherwise the variables are in the user's order."""
    is_sum = (t.args[0] if t.op == "pown" else t).op in ("add", "sub")
    return is_sum, t.mask & -t.mask, t.op != "var", t.mask


def _ordered(p: Ratio) -> list[tuple[Fraction, list[tuple[Term, int]]]]:
    """The monomials of a polynomial, from the highest degree down."""
    atoms = p.ring.atoms
    monomials = [
        (c, sorted(((atoms[k].term, n) for k, n in powers), key=lambda pair: _place(pair[0])))
        for c, powers in p.ring.monomials(p.top)
    ]
    return sorted(
        monomials,
        key=lambda m: (-sum(n for t, n in m[1] if t.mask), [(_place(t), -n) for t, n in m[1]]),
    )


def _polynomial(p: Ratio) -> Term:
    summands = [
        fold("mul", [const(c)] * (c != 1 or not powers) + [t**n if n > 1 else t for t, n in powers])
        for c, powers in _ordered(p)
    ]
    return fold("add", summands or [const(0)])


def without_zeros(root: Term) -> Term:
    """With arithmetic on numbers done, and without the products by 0."""
    new: dict[Term, Term] = {}
    for t in walk([root]):
        args = [new[arg] for arg in t.args]
        numbers = [arg.value if arg.op == "const" else None for arg in args]
        new[t] = Term(t.op, *args, value=t.value) if args else t
        if t.op in ("add", "sub", "neg", "mul", "div") and None not in numbers:
            with suppress(ZeroDivisionError):
                new[t] = const(_ARITHMETIC[t.op](*numbers))  # type: ignore[operator]
        elif (t.op == "mul" and 0 in numbers) or (t.op == "div" and numbers[0] == 0):
            new[t] = const(0)
        elif t.op == "pown" and (t.value == 0 or (numbers[0] in (0, 1) and t.value > 0)):
            new[t] = args[0] if t.value else const(1)
    return new[root]


_ARITHMETIC = {
    "add": Fraction.__add__,
    "sub": Fraction.__sub__,
    "neg": Fraction.__neg__,
    "mul": Fraction.__mul__,
    "div": Fraction.__truediv__,
}
