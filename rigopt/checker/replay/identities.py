"""Prove that a row follows from the others: it is defined on the box, and equals a known term.

For any term 1/u in the row, u·(1/u) − 1 is 0 where it is defined. For any term log P, so is
log P − Σ a·log u, where P is the product of the powers uᵃ: each u is then positive. For any
variable y and other row g, y·(c·g + d) lies in the product of the ranges of its two factors.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from fractions import Fraction
from itertools import chain, islice

from ..kernel.algebra import Algebra, monic
from ..kernel.evaluation import Evaluation
from ..kernel.intervals import Interval, Rationals
from ..kernel.operations import DEFINED
from ..kernel.problem import Form, Row
from ..kernel.terms import Term, const, require, walk

EFFORT = 300_000


def prove_identities(rows: tuple[Row, ...], form: Form) -> None:
    algebra, A, shapes = Algebra(EFFORT), Rationals(128), dict[Hashable, list[Row]]()
    for row in form.rows if rows else ():
        shapes.setdefault(_shape(algebra, row.term)[1], []).append(row)
    for number, (term, low, high, strict) in enumerate(rows):
        known = chain(
            ((t, (0.0, 0.0)) for t in _zeros(term)), _multiples(term, form, algebra, shapes)
        )
        fitting = (t for t, (lo, hi) in known if low <= lo and hi <= high)
        same = list(islice((t for t in fitting if algebra.key(t) == algebra.key(term)), 1))
        require(same and not strict, f"identity {number} is unknown")
        level = Evaluation(A, [term, *same]).on(form.box).level
        is_defined = all(level[t] >= DEFINED for t in (term, *same))
        require(is_defined, f"identity {number} may be undefined")


def _shape(algebra: Algebra, term: Term) -> tuple[Fraction, Hashable, Fraction]:
    """(a, shape, b) with term = a·shape + b."""
    p = dict(algebra.normal(term))
    offset = p.pop((), Fraction(0))
    return *monic(p), offset


def _multiples(
    row: Term, form: Form, algebra: Algebra, shapes: dict[Hashable, list[Row]]
) -> Iterator[tuple[Term, Interval]]:
    """Guesses y·(c·g + d), each with its range. y is a factor of the row's first product."""
    A, pairs = Rationals(4400), (t.args for t in walk([row]) if t.op in ("mul", "pown"))
    for y in next((args for args in pairs if all(x.op == "var" for x in args)), ()):
        scale, shape, offset = _shape(algebra, row / y)
        for g, low, high, _ in shapes.get(shape, ()):
            a, _, b = _shape(algebra, g)
            c, d = scale / a, offset - b * scale / a
            factor = A.add(A.mul(A.exact(c), (low, high)), A.exact(d))
            yield y * (const(c) * g + const(d)), A.mul(form.box[y.value], factor)


def _zeros(row: Term) -> Iterator[Term]:
    for t in walk([row]):
        if t.op == "pown" and t.value == -1:
            yield t.args[0] * t - 1
        elif t.op == "log":
            logarithms: dict[Term, Term] = {}
            for u in walk([t.args[0]], lambda u: u.args if u.op == "mul" else ()):
                power = {"pown": u.value, "powr": u.value, "sqrt": Fraction(1, 2)}.get(u.op)
                if u.op == "mul":
                    logarithms[u] = logarithms[u.args[0]] + logarithms[u.args[1]]
                elif power is None:
                    logarithms[u] = Term("log", u)
                else:
                    logarithms[u] = const(power) * Term("log", u.args[0])
            yield t - logarithms[t.args[0]]
