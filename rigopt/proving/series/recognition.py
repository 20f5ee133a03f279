"""Guess an exact constant from its digits, with the help of the terms in which it is a point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from flint import fmpz_mat

from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.intervals import Box, Rationals, bounded
from ...checker.kernel.operations import PI
from ...checker.kernel.terms import Term, const, walk

BITS = 60  # that the digits are trusted to
_HEIGHT = 500  # of a relation among three numbers
_MOST = 40  # constants, and invertible terms, that are tried
_PAIRS = "exp log, sin asin, cos acos, tan atan, sinh asinh, cosh acosh, tanh atanh"
_INVERSES = {f: g for pair in _PAIRS.split(", ") for f, g in (pair.split(), pair.split()[::-1])}


def guesses(roots: Sequence[Term], variable: int, box: Box) -> Iterator[Term]:
    """Constants that agree with the variable's value in the box of one point, the simplest first.

    They solve g(x) = c, where g is x or a term that can be undone, and c is a simple number.
    """
    A, x, bit = Rationals(200), Term("var", value=variable), 1 << variable

    def value(term: Term) -> Fraction | None:
        ends = Evaluation(A, [term]).on(box).value[term]
        return Fraction(ends[0]) if ends and bounded(ends) else None

    terms = walk(roots)
    named = {value(t): t for t in reversed(terms) if not t.mask and t.op != "const"}
    constants = [(t, v) for v, t in [(value(PI), PI), *named.items()] if v and not _rational(v)]
    own = [t for t in terms if t.mask == bit and t.op != "var" and _path(t)][:_MOST]
    usual = [x**2, x**3, x**4, *(Term(f, x) for f in ("log", "exp", "cos", "sin", "tan", "acos"))]
    for simple in (_rational, partial(_combination, constants[:_MOST])):
        for g in (x, *own, *usual):
            at = value(g)
            if at is not None and (c := simple(at)) and (solution := _solve(g, c, value)):
                yield solution


def _agree(a: Fraction | None, b: Fraction | None) -> bool:
    return a is not None and b is not None and abs(a - b) * 2**BITS <= max(1, abs(a))


def _rational(v: Fraction) -> Term | None:
    q = v.limit_denominator(1 << 20)
    return const(q) if _agree(q, v) and abs(q) < 2**40 else None


def _relation(*numbers: Fraction) -> list[int] | None:
    """Small integers whose products with the numbers sum to almost 0, by lattice reduction."""
    n = len(numbers)
    rows = [[int(i == j) for j in range(n)] + [round(v * 2**BITS)] for i, v in enumerate(numbers)]
    shortest = [int(k) for k in fmpz_mat(rows).lll().tolist()[0]]
    return shortest[:n] if max(map(abs, shortest)) <= _HEIGHT and shortest[0] else None


def _combination(constants: list[tuple[Term, Fraction]], v: Fraction) -> Term | None:
    """p + q·c or q/c for one of the constants, or a root of a quadratic."""
    if not 2**-20 < abs(v) < 2**20:
        return None
    for c, at in constants:
        if ratio := _rational(v / at):
            return ratio * c if ratio.value else None
        if (product := _rational(v * at)) and product.value:
            return product / c
        if k := _relation(v, Fraction(1), at):
            return Fraction(-k[1], k[0]) + Fraction(-k[2], k[0]) * c
    if (k := _relation(v * v, v, Fraction(1))) and (
        discriminant := k[1] ** 2 - 4 * k[0] * k[2]
    ) > 0:
        middle = Fraction(-k[1], 2 * k[0])
        return middle + Fraction(1 if v > middle else -1, 2 * abs(k[0])) * Term(
            "sqrt", discriminant
        )
    return None


def _path(t: Term) -> list[Term]:
    """From the term down to the variable, if that occurs once, and near the top."""
    path = [t]
    while len(inner := [arg for arg in path[-1].args if arg.mask]) == 1 and len(path) < 8:
        path += inner
    return path if path[-1].op == "var" else []


def _solve(g: Term, y: Term, value: Callable[[Term], Fraction | None]) -> Term | None:
    """The solution of g = y at which each term under g has its value."""
    path, pi = _path(g), value(PI)
    for t, inner in pairwise(path):
        wanted, principal = value(inner), _inverse(t, y)
        at = value(principal) if principal else None
        if principal is None or at is None or wanted is None or pi is None:
            return None
        for sign in (1, -1):
            turns = round((wanted - sign * at) / pi) if t.op in ("sin", "cos", "tan") else 0
            if _agree(sign * at + turns * pi, wanted):
                y = principal if sign > 0 else -principal
                y = y + turns * PI if turns else y
                break
        else:
            return None
    return y


def _inverse(t: Term, y: Term) -> Term | None:
    """An argument at which t is y, up to its sign and a multiple of π."""
    first, other = bool(t.args[0].mask), t.args[bool(t.args[0].mask) and len(t.args) > 1]
    if t.op in ("add", "sub"):
        return y + other if t.op == "sub" and first else y - other
    if t.op in ("mul", "div"):
        return y / other if t.op == "mul" else y * other if first else other / y
    if t.op in ("pown", "powr") and t.value:
        return abs(y) ** (1 / Fraction(t.value))
    if t.op in ("sqrt", "root"):
        return y ** (t.value or 2)
    if t.op == "pow":
        return Term("pow", y, 1 / other) if first else Term("log", y) / Term("log", other)
    return y if t.op in ("neg", "abs") else Term(_INVERSES[t.op], y) if t.op in _INVERSES else None
