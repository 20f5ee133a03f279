"""A form's terms in the few operations of affine arithmetic, with the same values.

`sum`       Σ wᵢ·aᵢ, where `value` holds the weights. Each is a rational rounded to nearest.
`range`     A constant within the interval `value`.
`larger`    (a + b)/2 + g((a − b)/2). For g = `abs` that is max(a, b), and for `log_cosh`, which is
            log(2·cosh u), it is log(eᵃ + eᵇ).
`lt`, `le`  With one argument u: whether 0 < u, or 0 ≤ u.

A branch between two terms that both have values is b + c·(a − b). The logarithm of sums and
products of positive terms and exponentials, as in a likelihood, is taken term by term. The
exponentials, which no plane is close to, are then never formed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import or_

from ....kernel.evaluation import Evaluation
from ....kernel.intervals import REALS, Box, Doubles
from ....kernel.terms import Term, const, walk

Sum = list[tuple[Fraction | int, Term]]
MOST_TERMS = 1000  # of a sum that becomes a part of another
_FEW = 6  # uses of a term that belongs to one row of data
_DEEPEST = 60  # of the terms under a logarithm that are taken apart
_ONE, _HALF = Term("range", value=(1.0, 1.0)), Fraction(1, 2)
_TOTAL = {"var", "const", "pi", "add", "sub", "neg", "mul", "abs", "max", "min", "lt", "le"}
_TOTAL |= {"exp", "tanh", "sin", "cos"}


def lowered(roots: Sequence[Term], box: Box, second: bool) -> list[Term]:
    """For points of the box. Only the `second` order has sigmoids, and sums by rows."""
    lowering = _Lowering(roots, box, second)
    return [lowering.term(root) for root in roots]


def _is_moderate(weight: Fraction | int) -> bool:
    return 1e-100 < max(weight, -weight) < 1e100


def _scaled(factor: Fraction | int, parts: Sum) -> Sum:
    return [(factor * weight if weight != 1 else factor, t) for weight, t in parts]


class _Lowering:
    def __init__(self, roots: Sequence[Term], box: Box, second: bool) -> None:
        terms, self._second = walk(roots), second
        self._uses = Counter([*roots, *(arg for t in terms for arg in t.args)])
        self._ranges = Evaluation(Doubles(), [t.args[0] for t in terms if t.op in ("log", "pow")])
        self._ranges.on(box)
        self._sums: dict[Term, Sum] = {}
        self._terms: dict[Term, Term] = {}
        self._places: dict[Term, int] = {}
        self._inverses: dict[Term, Sum] = {}
        self._local: set[Term] = set()  # the steps that are used a few times
        self._logs: dict[Term, Sum] = {}
        self._positive: set[Term] = set()
        self._exponential: set[Term] = set()  # the positive terms that are made of an exponential
        self._even = _even_branches(terms)
        for t in terms:
            self._note_sign(t)
            self._sums[t] = self._sum(t, *t.args)
            if second and t.mask and t.args and 1 < self._uses[t] <= _FEW:
                self._local.add(self._parts(t)[0][1])

    def term(self, t: Term) -> Term:
        if t not in self._terms:
            self._terms[t] = self._joined(self._by_rows(self._sums[t]))
        return self._terms[t]

    def _by_rows(self, parts: Sum) -> Sum:
        """In a sum over data, the parts that share a row's error are added first, which ends it."""
        rows: dict[Term, Sum] = {}
        for weight, step in parts if len(parts) > _FEW**2 else ():
            near = [step]
            for u in near:
                near += u.args[:_FEW] if len(near) < _FEW**2 else ()
            row = next((u for u in near if u in self._local and u.args), step)
            rows.setdefault(row, []).append((weight, step))
        return [
            own[0] if len(own) == 1 else (1, self._joined(own)) for own in rows.values()
        ] or parts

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
            case "div" if a.op == "const":
                return _scaled(a.value, self._inverse(b))
            case "div":
                return [(1, self.term(a) * self._joined(self._inverse(b)))]
            case "pown" if t.value == -1:
                return self._inverse(a)
            case "pow" if a in self._positive:
                return [(1, Term("exp", self._joined(self._log(t, _DEEPEST))))]
            case "lt" | "le":
                return [(1, Term(t.op, self._joined([(1, self.term(b)), (-1, self.term(a))])))]
            case "select" if t in self._even:
                c, a, b = t.args
                half = self._joined([(1, self.term(c)), (-_HALF, _ONE)])
                test = self.term(c) if c.op in ("lt", "le") else Term("le", half)
                difference = self._joined([(1, self.term(a)), (-1, self.term(b))])
                return [(1, self.term(b)), (1, test * difference)]
            case "max" | "min":
                sign = 1 if t.op == "max" else -1
                sides = (self._joined([(sign, self.term(u))]) for u in (a, b))
                return [(sign, Term("larger", *sides, value="abs"))]
            case "log" if a in self._exponential:
                return [(1, self._joined(self._log(a, _DEEPEST)))]
        return [(1, Term(t.op, *map(self.term, t.args), value=t.value))]

    def _inverse(self, t: Term) -> Sum:
        """1/(c + w·eᵘ) is (1 − tanh((u + log(w/c))/2))/(2·c)."""
        if t not in self._inverses:
            self._inverses[t] = [(1, self.term(t) ** -1)]
            match sorted(self._sums[t], key=lambda part: part[1].mask) if self._second else []:
                case [(c, one), (w, e)] if one is _ONE and e.op == "exp" and c * w > 0:
                    shift = _constant(Term("log", Fraction(w) / c))
                    half = self._joined([(_HALF, e.args[0]), (_HALF, shift)])
                    parts: Sum = [(_HALF / c, _ONE), (-_HALF / c, Term("tanh", half))]
                    self._inverses[t] = [(1, self._joined(parts))]
        return self._inverses[t]

    def _note_sign(self, t: Term) -> None:
        is_made = t.op in ("add", "mul", "div", "pown") and self._positive.issuperset(t.args)
        is_power = t.op == "exp" or (t.op == "pow" and t.args[0] in self._positive)
        if is_power or (is_made and not self._exponential.isdisjoint(t.args)):
            self._exponential.add(t)
        if is_power or is_made or (self._ranges.value.get(t) or REALS)[0] > 0:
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
        elif t.op == "pow":
            parts = [(1, self.term(t.args[1]) * self._joined(self._log(t.args[0], depth - 1)))]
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


def _even_branches(terms: Sequence[Term]) -> set[Term]:
    """The branches of which both sides have values wherever the condition has one. A term has a
    value just where all those have one whose bits it needs."""
    needs, found = dict[Term, int](), set[Term]()
    for k, t in enumerate(terms if any(t.op == "select" for t in terms) else ()):
        below = reduce(or_, map(needs.__getitem__, t.args), 0)
        divisor = t.op == "div" and t.args[1].op == "const" and t.args[1].value
        is_total = t.op in _TOTAL or divisor or (t.op == "pown" and t.value > 0)
        if t.op == "select":
            is_total, below = below == needs[t.args[0]], needs[t.args[0]]
            found |= {t} if is_total else set()
        needs[t] = below if is_total else below | 1 << k
    return found


def _constant(t: Term) -> Term:
    return Term("range", value=Evaluation(Doubles(), [t]).on(()).value[t] or REALS)
