"""Taylor models of order two in doubles, on a box whose points are m + r·t with t in [−1, 1]ⁿ.

A term is within the `radius` of a quadratic in t, wherever it has a value. Coefficients are rounded
to nearest. With n ≤ 12, each of them and each norm is a sum of fewer than 2⁷ rounded products, so
`ROUNDING` times the sum of the products' sizes covers all their errors, and `TINY` underflow.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from ...kernel.evaluation import Evaluation, derivative
from ...kernel.functions import pown
from ...kernel.intervals import (
    REALS,
    Box,
    End,
    Interval,
    Rationals,
    bounded,
    hull,
    is_empty,
    middle,
    pick,
)
from ...kernel.lanes import Truth, larger, no, settled, some, where
from ...kernel.operations import DEFINED, SMOOTH
from ...kernel.terms import Term, walk

MOST_VARIABLES, ROUNDING, TINY = 12, 2.0**-45, 2.0**-1020
Polynomial = dict[tuple[int, ...], End]  # by the sorted variables of each monomial
_U = Term("var", value=0)


class Model(NamedTuple):
    terms: Polynomial
    radius: End  # inf if nothing is known
    norms: list[End]  # of the terms of degree 0, 1 and 2


def model(terms: Polynomial, radius: End, size: End = 0.0) -> Model:
    """From rounded terms and a rounded radius. `size` is that of the products in the terms."""
    norms = [0.0] * 3
    for monomial, c in terms.items():
        norms[len(monomial)] = norms[len(monomial)] + abs(c)
    radius = radius + ROUNDING * (radius + size + sum(norms)) + TINY
    if (known := settled(radius < inf)) is True:  # an overflow anywhere has made it inf or NaN
        return Model(terms, radius, norms)
    terms = {monomial: where(known, c, 0.0) for monomial, c in terms.items()}
    return Model(terms, where(known, radius, inf), [where(known, x, 0.0) for x in norms])


def constant(x: Interval | None) -> Model:
    lo, hi = pick(is_empty(x), REALS, x)
    return model({(): lo / 2 + hi / 2}, hi / 2 - lo / 2)


def add(a: Model, b: Model, sign: float = 1.0) -> Model:
    terms = dict(a.terms)
    for monomial, c in b.terms.items():
        terms[monomial] = terms[monomial] + sign * c if monomial in terms else sign * c
    return model(terms, a.radius + b.radius)


def multiply(a: Model, b: Model) -> Model:
    """The terms of degree three and four go into the radius."""
    terms: Polynomial = {}
    within = [[pair for pair in b.terms.items() if len(pair[0]) <= 2 - k] for k in range(3)]
    for p, c in a.terms.items():
        for q, d in within[len(p)]:
            key = p + q if p <= q else q + p
            terms[key] = terms[key] + c * d if key in terms else c * d
    (_, a1, a2), (_, b1, b2), size, other = a.norms, b.norms, sum(a.norms), sum(b.norms)
    rest = a1 * b2 + a2 * (b1 + b2) + a.radius * (other + b.radius) + b.radius * size
    return model(terms, rest, size * other)


def is_square(monomial: tuple[int, ...]) -> bool:
    return len(monomial) == 2 and monomial[0] == monomial[1]


def enclose(a: Model) -> Interval:
    """An interval that holds the constant term and all values. A square has one sign."""
    below = above = a.radius + 2 * ROUNDING * (a.radius + sum(a.norms))
    for monomial, c in a.terms.items():
        if is_square(monomial):
            below, above = below + larger(-c, 0.0), above + larger(c, 0.0)
        elif monomial:
            below, above = below + abs(c), above + abs(c)
    return a.terms[()] - below, a.terms[()] + above


def _pick(truth: Truth, a: Model, b: Model) -> Model:
    if type(truth := settled(truth)) is bool:
        return a if truth else b
    terms = {m: where(truth, a.terms.get(m, 0.0), b.terms.get(m, 0.0)) for m in a.terms | b.terms}
    return model(terms, where(truth, a.radius, b.radius))


def _choose(test: Model, a: Model, b: Model) -> Model:
    """For a term that is a where the test is positive, b where it is negative, or else either."""
    lo, hi = enclose(test)
    chosen, unsure = _pick(lo > 0, a, b), (lo <= 0) & (hi >= 0)
    return _pick(unsure, constant(hull(enclose(a), enclose(b))), chosen) if some(unsure) else chosen


@lru_cache(maxsize=64)
def _derivatives(A: Rationals, op: str, value: object) -> tuple[list[Term], Evaluation, Evaluation]:
    h = [Term(op, _U, value=value)]
    for _ in range(3):
        h.append(derivative(h[-1], _U, [_U]))
    return h, Evaluation(A, h), Evaluation(A, h[:3])


def _compose(A: Rationals, op: str, value: object, u: Model) -> Model:
    """With c the constant of u and d = u − c, h(u) = h(c) + h′(c)·d + ½·h″(c)·d² + e(d).

    By Lagrange, e(d) is in h‴·d³/6. If h‴ keeps its sign, e is monotone, and so lies between its
    values at the ends. Where h is not smooth or that is no gain, the model is h's range.
    """
    (h, wide, thin), span, c = _derivatives(A, op, value), enclose(u), (u.terms[()],) * 2
    natural, third = constant(wide.on((span,)).value[h[0]]), wide.value[h[3]] or REALS
    smooth = bounded(span) & (wide.level[h[3]] >= DEFINED)
    for term in h[:3]:
        smooth = smooth & (wide.level[term] == SMOOTH)
    if not some(smooth):
        return natural
    at, slope, second = (thin.on((c,)).value[term] or REALS for term in h[:3])
    bend, step = A.mul((0.5, 0.5), second), A.sub(span, c)
    rest = A.mul(A.mul(third, (1 / 6 - 1e-16, 1 / 6 + 1e-16)), pown(A, step, 3) or REALS)
    rest = A.add(at, rest)
    if some(monotone := smooth & ((third[0] >= 0) | (third[1] <= 0))):
        ends = []
        for end in (pick(smooth, (x, x), c) for x in span):
            d = A.sub(end, c)
            quadratic = A.mul(d, A.add(slope, A.mul(d, bend)))
            ends.append(A.sub(thin.on((end,)).value[h[0]] or REALS, quadratic))
        rest = pick(monotone, hull(*ends), rest)
    offset = Model(u.terms | {(): 0.0}, u.radius, [0.0, *u.norms[1:]])
    found = add(
        constant(rest), multiply(offset, add(constant(slope), multiply(constant(bend), offset)))
    )
    return _pick(smooth & no(found.radius > natural.radius), found, natural)


ZERO, HALF, ONE, UNKNOWN = map(constant, ((0.0, 0.0), (0.5, 0.5), (1.0, 1.0), REALS))


def _apply(A: Rationals, t: Term, a: Model, b: Model = ZERO, c: Model = ZERO) -> Model:
    match t.op, t.value:
        case (("add" | "sub"), _):
            return add(a, b, 1.0 if t.op == "add" else -1.0)
        case "neg", _:
            return add(ZERO, a, -1.0)
        case ("mul", _) | ("pown", 2):
            return multiply(a, b if t.op == "mul" else a)
        case "div", _:
            return multiply(a, _compose(A, "pown", -1, b))
        case (("max" | "min" | "lt" | "le"), _):
            return _choose(add(a, b, -1.0), *{"max": (a, b), "min": (b, a)}.get(t.op, (ZERO, ONE)))
        case "abs", _:
            return _choose(a, a, add(ZERO, a, -1.0))
        case "eq", _:
            return _equal(a, b)
        case "select", _:
            return _choose(add(a, HALF, -1.0), b, c)
    return _compose(A, t.op, t.value, a) if len(t.args) == 1 else UNKNOWN


def _equal(a: Model, b: Model) -> Model:
    lo, hi = enclose(add(a, b, -1.0))
    return _pick((lo > 0) | (hi < 0), ZERO, constant((0.0, 1.0)))


def frame(A: Rationals, side: Interval) -> tuple[End, End]:
    """The m and r of a side."""
    m = middle(side)
    lo, hi = A.sub(side, (m, m))
    return m, larger(-lo, hi)


def models(A: Rationals, roots: Sequence[Term], box: Box) -> list[Model]:
    """Each model is let go after its last use."""
    terms = walk(roots, lambda t: t.args if t.mask else ())
    numbers = _numbers(A, tuple(t for t in terms if not t.mask))
    uses, found = Counter([*roots, *(a for t in terms if t.mask for a in t.args)]), dict(numbers)
    for t in terms:
        if t.op == "var":
            m, r = frame(A, box[t.value])
            found[t] = model({(): m, (t.value,): r}, 0.0)
        elif t.mask:
            found[t] = _apply(A, t, *(found[arg] for arg in t.args))
            uses.subtract(t.args)
            for arg in {arg for arg in t.args if not uses[arg]}:
                del found[arg]
    return [found[root] for root in roots]


@lru_cache(maxsize=4)
def _numbers(A: Rationals, terms: tuple[Term, ...]) -> dict[Term, Model]:
    values = Evaluation(A, terms).on(()).value
    return {t: constant(values[t]) for t in terms}
