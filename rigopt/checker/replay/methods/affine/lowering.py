"""A form's terms in the few operations of affine arithmetic, with the same values.

`sum`       Σ wᵢ·aᵢ, where `value` holds the weights. Each is a rational rounded to nearest.
`range`     A constant within the interval `value`.
`larger`    (a + b)/2 + g((a − b)/2). For g = `abs` that is max(a, b), and for `log_cosh`, which is
            log(2·cosh u), it is log(eᵃ + eᵇ).

The logarithm of sums and products of positive terms and exponentials, as in a likelihood, is taken
term by term. The exponentials, which no plane is close to, are then never formed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ....kernel.evaluation import Evaluation
from ....kernel.intervals import REALS, Box, Doubles
from ....kernel.terms import Term, const, walk

Sum = list[tuple[Fraction | int, Term]]
MOST_TERMS = 1000  # of a sum that becomes a part of another
_DEEPEST = 60  # of the terms under a logarithm that are taken apart
_ONE = Term("range", value=(1.0, 1.0))


def lowered(roots: Sequence[Term], box: Box) -> list[Term]:
    """For points of the box."""
    lowering = _Lowering(roots, box)
    return [lowering.term(root) for root in roots]


def _is_moderate(weight: Fraction | int) -> bool:
    return 1e-100 < max(weight, -weight) < 1e100


def _scaled(factor: Fraction | int, parts: Sum) -> Sum:
    return [(factor * weight if weight != 1 else factor, t) for weight, t in parts]


class _Lowering:
    def __init__(self, roots: Sequence[Term], box: Box) -> None:
        terms = walk(roots)
        self._uses = Counter([*roots, *(arg for t in terms for arg in t.args)])
        self._ranges = Evaluation(Doubles(), [t.args[0] for t in terms if t.op == "log"])
        self._ranges.on(box)
        self._sums: dict[Term, Sum] = {}
        self._terms: dict[Term, Term] = {}
        self._places: dict[Term, int] = {}
        self._inverses: dict[Term, Term] = {}
        self._logs: dict[Term, Sum] = {}
        self._positive: set[Term] = set()
        self._exponential: set[Term] = set()  # the positive terms that are made of an exponential
        for t in terms:
            if t in self._ranges.value:
                self._note_sign(t)
            self._sums[t] = self._sum(t, *t.args)

    def term(self, t: Term) -> Term:
        if t not in self._terms:
            self._terms[t] = self._joined(self._sums[t])
        return self._terms[t]

    def _joined(self, parts: Sum) -> Term:
        """Sums of the same terms get them in the same order. A weight is far from overflow."""
        if len(parts) == 1 and parts[0][0] == 1:
            return parts[0][1]
        parts = [(w, t) if _is_moderate(w) else (1, _constant(const(w)) * t) for w, t in parts]
        parts.sort(key=lambda part: self._places.setdefault(part[1], len(self._places)))
        return Term("sum", *(t for _, t in parts), value=[float(w) for w, _ in parts])

    def _parts(self, t: Term) -> Sum:
        parts = self._sums[t]
        is_inlined = len(parts) <= (MOST_TERMS if self._uses[t] == 1 else 1)
        return parts if is_inlined else [(1, self.term(t))]

    def _sum(self, t: Term, a: Term = _ONE, b: Term = _ONE, *_: Term) -> Sum:
        match t.op:
            case "const":
                return [(t.value, _ONE)]
            case "add":
                return self._parts(a) + self._parts(b)
            case "sub":
                return self._parts(a) + _scaled(-1, self._parts(b))
            case "neg":
                return _scaled(-1, self._parts(a))
            case "mul" if "const" in (a.op, b.op):
                a, b = (a, b) if a.op == "const" else (b, a)
                return _scaled(a.value, self._parts(b))
            case "div" if b.op == "const" and b.value:
                return _scaled(1 / b.value, self._parts(a))
            case _ if not t.mask:
                return [(1, _constant(t))]
            case "div":
                return [(1, self.term(a) * self._inverses.setdefault(b, self.term(b) ** -1))]
            case "max" | "min":
                sign = 1 if t.op == "max" else -1
                sides = (self._joined([(sign, self.term(u))]) for u in (a, b))
                return [(sign, Term("larger", *sides, value="abs"))]
            case "log" if a in self._exponential:
                return [(1, self._joined(self._log(a, _DEEPEST)))]
        return [(1, Term(t.op, *map(self.term, t.args), value=t.value))]

    def _note_sign(self, t: Term) -> None:
        is_made = t.op in ("add", "mul", "div", "pown") and self._positive.issuperset(t.args)
        if t.op == "exp" or (is_made and not self._exponential.isdisjoint(t.args)):
            self._exponential.add(t)
        if t.op == "exp" or is_made or (self._ranges.value[t] or REALS)[0] > 0:
            self._positive.add(t)

    def _log(self, t: Term, depth: int) -> Sum:
        """Of a positive term."""
        if t in self._logs:
            return self._logs[t]
        if not t.mask:
            parts: Sum = [(1, _constant(Term("log", t)))]
        elif t.op == "exp":
            parts = self._parts(t.args[0])
        elif not depth or t not in self._exponential:
            parts = [(1, Term("log", self.term(t)))]
        elif t.op == "pown":
            parts = _scaled(t.value, self._log(t.args[0], depth - 1))
        else:
            a, b = (self._log(arg, depth - 1) for arg in t.args)
            if t.op == "add":
                parts = [(1, Term("larger", self._joined(a), self._joined(b), value="log_cosh"))]
            else:
                parts = a + _scaled(1 if t.op == "mul" else -1, b)
        self._logs[t] = parts if len(parts) <= MOST_TERMS else [(1, self._joined(parts))]
        return self._logs[t]


def _constant(t: Term) -> Term:
    return Term("range", value=Evaluation(Doubles(), [t]).on(()).value[t] or REALS)
