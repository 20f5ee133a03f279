"""The kernel never simplifies the terms that it builds. These are the same terms, for a reader."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from math import gcd, lcm

from ..checker.kernel.deductions.facts import Facts
from ..checker.kernel.exact import NormalForms
from ..checker.kernel.exact.ratios import Ratio, fraction
from ..checker.kernel.logic import fold
from ..checker.kernel.problem import Problem
from ..checker.kernel.terms import Rejected, Term, const, require, walk

_SUMS, _HIGHEST = ("add", "sub", "neg"), 64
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
    return term


def polished(facts: Facts, term: Term) -> Term:
    forms = [tidied(term + 0)]
    if (form := facts.form(term)) is not None:
        bottom = [] if form.bottom.is_one() else [polynomial(Ratio(form.ring, form.bottom))]
        expanded = fold("div", [polynomial(Ratio(form.ring, form.top)), *bottom])
        forms = [expanded, factored(form, facts.forms), *forms]
    return min(forms, key=length)


def upright(facts: Facts, term: Term) -> Term:
    """The term or its negative, polished, so that equal squares are written alike."""
    form = facts.form(term)
    is_negative = form and _ordered(Ratio(form.ring, form.top))[0][0] < 0
    return polished(facts, -term if is_negative else term)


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
        base, scale = polynomial(factor / unit), scale * unit**k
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


def polynomial(p: Ratio) -> Term:
    summands = [
        fold("mul", [const(c)] * (c != 1 or not powers) + [t**n if n > 1 else t for t, n in powers])
        for c, powers in _ordered(p)
    ]
    return fold("add", summands or [const(0)])


def tidied(root: Term) -> Term:
    """With arithmetic on numbers done, like terms and like factors gathered, and those in order.
    It has the root's value wherever that has one, and each term keeps any evident sign."""
    new: dict[Term, Term] = {}
    shared: dict[object, Term] = {}

    def made(op: str, *args: Term, value: object = None) -> Term:
        return shared.setdefault((op, value, args), Term(op, *args, value=value))

    def number(q: Fraction) -> Term:
        return made("const", value=q)

    def product(c: Fraction, powers: dict[Term, int]) -> Term:
        ordered = sorted(powers.items(), key=lambda pair: _place(pair[0]))
        factors = [u if k == 1 else made("pown", u, value=k) for u, k in ordered]
        factors = [number(c)] * (c != 1 or not factors) + factors * bool(c)
        return reduce(partial(made, "mul"), factors)

    def opened(t: Term) -> list[tuple[int, Term]]:
        c, powers = _factors(t)
        if c == -1 and list(powers.values()) == [1]:
            return [(-sign, u) for sign, u in _summands(*powers)]
        return _summands(t)

    def below(t: Term) -> Sequence[Term]:
        return [u for _, u in _summands(t)] if t.op in _SUMS else t.args

    for t in walk([root], below):
        args = [new[arg] for arg in below(t)]
        if t.op in _SUMS:
            sums: dict[Term, Fraction] = {}
            for (sign, _), arg in zip(_summands(t), args, strict=True):
                for inner, u in opened(arg):
                    c, powers = _factors(u)
                    key = product(Fraction(1), powers)
                    sums[key] = sums.get(key, Fraction(0)) + sign * inner * c
            kept = sorted((u for u, c in sums.items() if c), key=_place_in_a_sum)
            terms = [product(sums[u], _factors(u)[1]) for u in kept]
            new[t] = reduce(partial(made, "add"), terms or [number(Fraction(0))])
        elif t.op == "div" and args[1].op == "const" and args[1].value:
            new[t] = product(*_factors(made("mul", args[0], number(1 / args[1].value))))
        elif t.op == "mul" or (t.op == "pown" and 0 <= t.value <= _HIGHEST):
            new[t] = product(*_factors(made(t.op, *args, value=t.value)))
        elif t.op == "pown" and args[0].op == "const" and args[0].value and -_HIGHEST < t.value < 0:
            new[t] = number(args[0].value ** t.value)
        elif t.op == "div" and args[0].op == "const" and not args[0].value:
            new[t] = args[0]
        else:
            new[t] = made(t.op, *args, value=t.value)
    return new[root]


def _summands(root: Term) -> list[tuple[int, Term]]:
    found, pending = list[tuple[int, Term]](), [(1, root)]
    while pending and len(found) < _LARGEST:
        sign, t = pending.pop()
        if t.op in _SUMS:
            signs = {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}[t.op]
            pending += [(sign * own, arg) for own, arg in zip(signs, t.args, strict=True)][::-1]
        else:
            found.append((sign, t))
    require(not pending, "a sum is too long to write out")
    return found


def _factors(root: Term) -> tuple[Fraction, dict[Term, int]]:
    c, powers, pending = Fraction(1), dict[Term, int](), [(root, 1)]
    while pending:
        t, k = pending.pop()
        if t.op == "const":
            c *= t.value**k
        elif t.op == "mul":
            pending += [(arg, k) for arg in reversed(t.args)]
        elif t.op == "pown" and 0 <= k * t.value <= _HIGHEST:
            pending += [(t.args[0], k * t.value)] * bool(t.value)
        else:
            powers[t] = powers.get(t, 0) + k
    return c, powers


def _place_in_a_sum(t: Term) -> tuple[object, ...]:
    """Numbers come last. Only lone variables are put in order."""
    return not t.mask, t.value if t.op == "var" else -1
