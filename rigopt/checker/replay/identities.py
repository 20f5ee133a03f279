"""Prove that a row is 0 on the whole box: it is defined there, and a known identity.

For any term 1/u in the row, u·(1/u) − 1 is 0 where it is defined. For any term log P, so is
log P − Σ a·log u, where P is the product of the powers uᵃ: each u is then positive.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ..kernel.algebra import Algebra
from ..kernel.evaluation import Evaluation
from ..kernel.intervals import Box, Rationals
from ..kernel.operations import DEFINED
from ..kernel.problem import Row
from ..kernel.terms import Term, const, require, walk

EFFORT = 300_000


def prove_identities(rows: tuple[Row, ...], box: Box) -> None:
    algebra = Algebra(EFFORT)
    for number, (term, low, high, strict) in enumerate(rows):
        same = next((t for t in _zeros(term) if algebra.key(t) == algebra.key(term)), None)
        require(
            same is not None and low <= 0 <= high and not strict, f"identity {number} is unknown"
        )
        assert same is not None
        level = Evaluation(Rationals(128), [term, same]).on(box).level
        require(min(level[term], level[same]) >= DEFINED, f"identity {number} may be undefined")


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
