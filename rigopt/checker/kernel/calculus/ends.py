"""What lies next to a singular point, or in a tail, from the series of the body there.

The place is t = c + side·τ or t = side/τ, for 0 < τ ≤ h. There the body equals Σ cₘ·m, where each
monomial m is positive and each cₘ lies in a ball that serves the whole box. So its integral, or its
sum, lies in Σ cₘ·μ(m), if μ(m) is the integral or the sum of m, and converges absolutely if each of
those does. If the body keeps a sign and is at least a multiple of an m whose μ is infinite, it
diverges.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import floor, frexp, inf
from typing import Any, NamedTuple

from flint import arb, fmpq

from ..evaluation import Evaluation
from ..intervals import REALS, ZERO, Box, Interval, Rationals, ball, bounded, infinite
from ..operations import DEFINED, OPERATIONS
from ..progress import pulse
from ..series.asymptotic import Expansions, L, Monomial, Series, T
from ..series.coefficients import Constant, as_ball, rational, simplest, spanning
from ..series.enclosures import Enclosure, Enclosures
from ..terms import Term, walk
from .binders import BOUND
from .panels import Task


class End(NamedTuple):
    value: Interval | None  # None if it diverges
    is_defined: bool = False
    is_absolute: bool = False
    size: Interval = REALS  # holds the integral of the body times any function into [0, 1]
    boundary: Term | None = None  # to be added to `value`, with the near end for t


class Scale(Expansions):
    def shape(self, m: Monomial) -> tuple[arb, Fraction] | None:
        """(a, j) if m is τ^a·L^j."""
        a = arb(rational(m.exponents.get(T, 0)))
        for g in m.exponents.keys() - {T, L}:
            inner, b = self._logarithms[g - 2]
            if inner is not self.L:
                return None
            a -= as_ball(b) * rational(m.exponents[g])
        return a, Fraction(m.exponents.get(L, 0))

    def above(self, m: Monomial, power: Fraction | int) -> arb:
        """An upper bound of m/τ^power."""
        return self.sup(self.times(m, self.monomial({T: -power}))).upper()


class Place:
    """The terms' series at c + side·τ, or with no c at side/τ. A largest term without t is a
    coefficient: exact, so that it can cancel or stand in an exponent."""

    def __init__(
        self, A: Rationals, box: Box, c: Term | None, side: int, h: Fraction, order: int
    ) -> None:
        self.A, self.box, self.h, self.is_tail = A, box, h, c is None
        self.scale = scale = Scale(A, order, h)
        self.terms = Enclosures(scale, {})
        t = [(scale.monomial({T: -1 if c is None else 1}), fmpq(side))]
        if c is not None:
            u = self.terms.of(c).series
            t.append((scale.one, arb("nan") if u is None else simplest(u[0][1]) if u else fmpq(0)))
        t = scale.collect(t)
        self.terms.variables |= {0: Enclosure(scale.range(t), t)}
        self._undefined: set[Term] = set()

    def of(self, root: Term) -> Enclosure:
        pulse()
        known = self.terms.known
        below = walk([root], lambda t: t.args if t.mask & BOUND and t not in known else ())
        fixed = [t for t in below if t.mask and not t.mask & BOUND and t not in known]
        e = Evaluation(self.A, fixed).on(self.box)
        for t in walk(fixed):  # a formula may look into them
            if t.mask and t not in known:
                x = e.value[t]
                if e.level[t] < DEFINED:
                    self._undefined.add(t)
                if e.level[t] < DEFINED or not bounded(x) or x[0] == x[1]:
                    known[t] = self.terms.within(x)
                else:
                    known[t] = Enclosure(x, self.scale.constant(Constant(t, spanning(x))))
        return self.terms.of(root)

    def is_defined(self, root: Term, is_analytic: bool = False) -> bool:
        """By induction from the leaves: each operation that is needed meets its domain. If it
        `is_analytic` in t, each is an analytic one, and meets it strictly."""
        self.of(root)
        taken = self.terms.branches

        def needed(t: Term) -> Sequence[Term]:
            if not t.mask & BOUND:
                return ()
            return (t.args[0], taken[t]) if t.op == "select" and t in taken else t.args

        for t in walk([root], needed):
            if not t.mask:
                if Evaluation(self.A, [t]).on(()).level[t] < DEFINED:
                    return False
            elif t in self._undefined:
                return False
            elif t.mask & BOUND and t.args:
                row = OPERATIONS[t.op]
                clauses = row.domain(t, *t.args) if row.domain else []
                if is_analytic:
                    clauses = [[Term("lt", *clause[0].args)] for clause in clauses]
                is_met = all(any(map(self._holds, clause)) for clause in clauses)
                if not is_met or (is_analytic and not row.analytic):
                    return False
        return True

    def _holds(self, comparison: Term) -> bool:
        self.of(gap := comparison.args[1] - comparison.args[0])
        return self.terms.signs(gap)[0] >= (comparison.op == "lt")

    def stays_above(self, root: Term, a: int, j: int) -> bool:
        """Whether it keeps a sign, and is at least a positive multiple of τ^a·L^j in size."""
        u, scale = self.of(root).series, self.scale
        if not u or not scale.sign(u):
            return False
        return scale.sup(scale.times(scale.monomial({T: a, L: j}), u[0][0], -1)).is_finite()

    def integral(self, m: Monomial) -> arb:
        """∫ m dt, where |dt| is dτ, or dτ/τ² in a tail. With τ = exp(−L), the integral of
        τ^(a − 1)·L^j up to h is that of exp(−a·L)·L^j beyond −log h."""
        shift, h = -1 if self.is_tail else 1, ball(self.h)
        shape = self.scale.shape(m)
        if shape and shape[0] + shift > 0:
            a, j = shape[0] + shift, rational(shape[1])
            ends = (a,) if a.rad() < 2.0**-40 else (a.lower(), a.upper())  # it falls with a
            values = [(-a * h.log()).gamma_upper(arb(j + 1)) / a ** arb(j + 1) for a in ends]
            return values[0].union(values[-1])
        if shape and shape[0] + shift == 0 and shape[1] < -1:
            j = rational(shape[1])
            return (-h.log()) ** arb(j + 1) / arb(-j - 1)
        return (self.scale.above(m, Fraction(1, 2) - shift) * 2 * h.sqrt()).union(0)


def total(u: Series | None, measure: Callable[[Monomial], arb], is_partial: bool = False) -> arb:
    if u is None:
        return arb("nan")
    shares = ((as_ball(c).union(0) if is_partial else as_ball(c), measure(m)) for m, c in u)
    return sum((c * size if size.is_finite() else arb("nan") for c, size in shares), arb(0))


def integral_end(place: Place, body: Term) -> End:
    A, (x, u) = place.A, place.of(body)
    if x is None or place.stays_above(body, 1 if place.is_tail else -1, -1):
        return End(None)
    value = total(u, place.integral)
    if not value.is_finite():
        rough = A.mul(x, (0.0, inf if place.is_tail else place.h))
        return End(rough, size=rough)
    size = A.ends(total(u, place.integral, is_partial=True))
    return End(A.ends(value), place.is_defined(body), True, size)


def order_for(bits: int) -> int:
    return min(max(bits // 8, 4), 48)


def best_end(
    task: Task, attempt: Callable[[Box, int], End], tries: Iterable[tuple[bool, int]]
) -> tuple[End, int]:
    """The first attempt that is accurate enough, or else the best, and its k, where h = 2^−k.

    A try that is marked is made on a larger box, whose result many boxes share.
    """
    own = tuple(x if task.body.mask >> i & 1 else ZERO for i, x in enumerate(task.box))
    coarse = tuple((-_up(-lo), _up(hi)) for lo, hi in own)
    best: Any = None
    for is_coarse, k in tries:
        end = attempt(coarse if is_coarse else own, k)
        if end.value is None:
            return end, k
        width = ball(end.value[1]) - ball(end.value[0]) if bounded(end.value) else arb(inf)
        rank = not end.is_defined, infinite(end.value[0]) + infinite(end.value[1])
        if best is None or rank < best[0] or (rank == best[0] and not width > best[1] / 2):
            if best is None or rank < best[0] or width.is_finite() or k <= 16:
                best = rank, width, end, k
        elif end.is_defined and not is_coarse and k > best[3] + 8:
            break
        if end.is_defined and width <= 4 * task.tolerance:
            break
    return best[2:]


def _up(x: Any) -> Any:
    """A number of three bits that is at least x."""
    if not 1e-300 < abs(x) < 1e300:
        return x
    unit = Fraction(2) ** (frexp(x)[1] - 3)
    return -floor(-Fraction(x) / unit) * unit
