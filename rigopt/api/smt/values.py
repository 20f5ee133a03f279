"""The values of terms in a model, as SMT-LIB text. None is rounded without saying so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpz

from ...certificate.header import encode_coordinates, encode_table
from ...checker.kernel.intervals import bounded
from ...checker.kernel.points import Point
from ...checker.kernel.problem import read_nodes
from ...checker.kernel.roots import polynomial, real_zeros
from ...checker.kernel.terms import Term
from ...errors import InputError
from ...expression.graph import ZERO, Node, substitute, variables_of
from ...expression.model import Model
from ...proving.periods import as_problem
from ...proving.points.numbers import simplest
from ...readers.smtlib.lowering import Lowering
from ...readers.smtlib.operators import Value
from ...search.trusted.outcome import Bound, Witness

_DIGITS = 25  # of the ends of an interval
_SIMPLE = 2**40  # a denominator below this is tried as that of an exact value


def number(q: Fraction, is_real: bool = True) -> str:
    top, bottom = (str(fmpz(abs(k))) + ".0" * is_real for k in q.as_integer_ratio())
    size = top if q.denominator == 1 else f"(/ {top} {bottom})"
    return f"(- {size})" if q < 0 else size


def interval(low: Bound, high: Bound) -> str:
    """As dReal writes one."""
    if low == high:
        return number(Fraction(low))
    return f"(interval {_end(low, math.floor)} {_end(high, math.ceil)})"


def _end(x: Bound, outward: object) -> str:
    if abs(x) == math.inf:
        return "(open oo)" if x > 0 else "(open (- oo))"
    q = Fraction(x)
    places = max(1, _DIGITS - (q.numerator.bit_length() - q.denominator.bit_length()) * 3 // 10)
    whole = outward(q * 10**places)  # type: ignore[operator]
    digits = str(fmpz(abs(whole))).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:].rstrip('0') or 0}"
    return f"(closed (- {text}))" if whole < 0 else f"(closed {text})"


class Values:
    """The assertions hold whatever a function is outside its domain, so it is taken to be 0 there.
    So is a constant that they do not speak of."""

    def __init__(self, model: Model, witness: Witness) -> None:
        self._variables = [v.node for v in model.variables]
        problem = as_problem(model, Fraction(0))
        self._point = Point(problem, encode_coordinates(witness), witness.zeros)
        self._system = [problem.constraints[k][0] for k in witness.solved]
        if witness.zeros:
            nodes = read_nodes(witness.zeros["nodes"], len(self._variables))
            self._system = [nodes[k] for k in witness.zeros["system"]]
        self._lowering = Lowering("zero", adds=False)

    def _term(self, node: Node) -> Term:
        unknown = set(variables_of([node])).difference(self._variables)
        table, _ = encode_table(substitute([node], dict.fromkeys(unknown, ZERO)), self._variables)
        *_, term = read_nodes(table, len(self._variables)).values()
        return term

    def text(self, value: Value) -> str:
        point = self._point
        if value.sort == "Bool":
            (holds,) = point.decide(Term("le", self._term(self._lowering.measure(value.node)), 0))
            if holds is None:
                raise InputError("its truth cannot be told at the irrational point of the model")
            return str(holds).lower()
        term = self._term(self._lowering.number(value.node)[0])
        ends = point.enclose(term)
        if not ends or not bounded(ends):
            raise InputError("its value cannot be told at the irrational point of the model")
        q = simplest(*ends) if ends[0] < ends[1] else Fraction(ends[0])
        if ends[0] == ends[1] or (q.denominator < _SIMPLE and point.decide(Term("eq", term, q))[0]):
            return number(q, value.sort == "Real")
        return self._algebraic(term, ends) or interval(*ends)

    def _algebraic(self, term: Term, ends: Sequence[Fraction]) -> str | None:
        """As Z3 writes it: a polynomial, and the place of the number among its real roots."""
        for h in self._system if term.op == "var" else ():
            if h.mask == term.mask and (p := polynomial(h)):
                roots = sorted(real_zeros(p, 256))
                own = [k for k, (lo, hi) in enumerate(roots, 1) if lo <= ends[1] and ends[0] <= hi]
                powers = ["", "x", *(f"(^ x {k})" for k in range(2, p.degree() + 1))]
                pairs = zip(p.numer().coeffs(), powers, strict=True)
                parts = [(number(Fraction(int(c)), False), x) for c, x in pairs if c][::-1]
                texts = [x if x and c == "1" else f"(* {c} {x})" if x else c for c, x in parts]
                if len(own) == 1 and len(texts) > 1:
                    return f"(root-obj (+ {' '.join(texts)}) {own[0]})"
        return None
