"""What lies next to a singular point, or in a tail, from the series of the body there.

The place is t = c + side·τ or t = side/τ, for 0 < τ ≤ h. There the body equals Σ cₘ·m, where each
monomial m is positive and each cₘ lies in a ball that serves the whole box. So its integral, or its
sum, lies in Σ cₘ·μ(m), if μ(m) is the integral or the sum of m, and converges absolutely if each of
those does. If the body keeps a sign and is at least a multiple of an m whose μ is infinite, it
diverges.

A series is dear, so it is made on a *cell*, a larger box that many boxes share. All but its last
coefficient are terms in the arguments, which are then evaluated on the box itself.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import ceil, frexp, inf, ldexp, nextafter
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from ..evaluation import Evaluation
from ..intervals import REALS, ZERO, Box, Interval, Rationals, ball, bounded, infinite, middle
from ..operations import DEFINED, OPERATIONS
from ..progress import pulse
from ..series.asymptotic import Expansions, L, Monomial, Series, T
from ..series.coefficients import Constant, Number, as_ball, rational, simplest, spanning
from ..series.enclosures import Enclosure, Enclosures
from ..series.formulas import SOME
from ..terms import Term, const, substitute, walk
from .balls import NAN, Balls
from .binders import BOUND, variables
from .panels import Task


class End(NamedTuple):
    """What holds on a cell. `on` gives the value on any box in it, and `error` is about its width
    on a point."""

    on: Callable[[Box], Interval] | None  # None if it diverges
    error: Any = inf
    is_defined: bool = False
    size: Interval = REALS  # holds the integral of the body times any function into [0, 1]
    boundary: Term | None = None  # to be added to the value, with the near end for t


def rough(x: Interval) -> End:
    return End(lambda _: x, size=x)


class Scale(Expansions):
    def shape(self, m: Monomial, number: Callable[[Number], arb]) -> tuple[arb, Fraction] | None:
        """(a, j) if m is τ^a·L^j."""
        a = arb(rational(m.exponents.get(T, 0)))
        for g in m.exponents.keys() - {T, L}:
            inner, b = self._logarithms[g - 2]
            if inner is not self.L:
                return None
            a -= number(b) * rational(m.exponents[g])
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
        self._part: Balls | None = None

    def number(self, c: Number) -> arb:
        is_narrowed = self._part and type(c) is Constant and c.term.mask
        x = self._part.of(c.term) if self._part and is_narrowed else NAN.real
        return x.intersection(c.ball) if x.is_finite() and c.ball.is_finite() else as_ball(c)

    def shape(self, m: Monomial) -> tuple[arb, Fraction] | None:
        return self.scale.shape(m, self.number)

    def total(self, u: Series | None, measure: Callable[[Monomial], arb]) -> arb:
        shares = [(self.number(c), measure(m)) for m, c in u or ()]
        is_finite = u is not None and all(size.is_finite() for _, size in shares)
        return sum((c * size for c, size in shares), arb(0)) if is_finite else NAN.real

    def end(self, value: Callable[[], arb], **facts: Any) -> End:
        """For a value that is worked out through `number`."""

        def on(box: Box) -> Interval:
            with ctx.workprec(precision):
                self._part = Balls(self.A, box)
                try:
                    return self.A.ends(value())
                finally:
                    self._part = None

        precision = ctx.prec
        low, high = on(tuple((middle(side),) * 2 for side in self.box))
        return End(on, high - low, **facts)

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
                    exact = Constant(self._pinned(t), spanning(x))
                    known[t] = Enclosure(x, self.scale.constant(exact))
        return self.terms.of(root)

    def _pinned(self, t: Term) -> Term:
        """With its number for each argument that has only one, so that cos(p) cancels cos(1)."""
        own = [
            const(Fraction(lo)) if lo == hi else x
            for x, (lo, hi) in zip(variables(len(self.box)), self.box, strict=True)
        ]
        is_free = all(x.mask for i, x in enumerate(own) if t.mask >> i & 1)
        return t if is_free else substitute([t], own)[0]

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
                if SOME not in walk([t]) and Evaluation(self.A, [t]).on(()).level[t] < DEFINED:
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
        shape = self.shape(m)
        if shape and shape[0] + shift > 0:
            a, j = shape[0] + shift, rational(shape[1])
            ends = (a,) if a.rad() < 2.0**-40 else (a.lower(), a.upper())  # it falls with a
            values = [(-a * h.log()).gamma_upper(arb(j + 1)) / a ** arb(j + 1) for a in ends]
            return values[0].union(values[-1])
        if shape and shape[0] + shift == 0 and shape[1] < -1:
            j = rational(shape[1])
            return (-h.log()) ** arb(j + 1) / arb(-j - 1)
        return (self.scale.above(m, Fraction(1, 2) - shift) * 2 * h.sqrt()).union(0)


def integral_end(place: Place, body: Term) -> End:
    A, (x, u) = place.A, place.of(body)
    if x is None or place.stays_above(body, 1 if place.is_tail else -1, -1):
        return End(None)
    size = place.total(u and [(m, as_ball(c).union(0)) for m, c in u], place.integral)
    if not size.is_finite():
        return rough(A.mul(x, (0.0, inf if place.is_tail else place.h)))
    value = partial(place.total, u, place.integral)
    return place.end(value, is_defined=place.is_defined(body), size=A.ends(size))


def order_for(bits: int) -> int:
    return min(max(bits // 8, 4), 48)


def best_end(
    task: Task, attempt: Callable[[Box, int], End], steps: Sequence[int]
) -> tuple[End, int]:
    """The first attempt that is accurate enough, or else the best, and its k, where h = 2^−k."""
    box = tuple(x if task.body.mask >> i & 1 else ZERO for i, x in enumerate(task.box))
    allowed, best = 4 * task.tolerance, None
    for own in dict.fromkeys([cell(box, 2), cell(box, 7), box]):
        probes = [k for k in steps if k <= 16][-1:] + list(steps[-1:])
        tried = (attempt(own, k) for k in [*steps[:2], *probes])
        is_hopeless = all(end.on and not end.is_defined for end in tried)
        for k in [steps[0], *probes] if is_hopeless else steps:
            end = attempt(own, k)
            if end.on is None:
                return end, k
            rank = not end.is_defined, sum(map(infinite, end.size)) * infinite(end.error)
            is_level = best and rank == best[0]
            if not best or rank < best[0] or (is_level and end.error < best[1].error / 2):
                best = rank, end, k
            elif is_level and infinite(end.error) and own == box and k <= 16:
                best = rank, end, k  # then the panels say more
            elif end.is_defined and k > best[2] + 8:
                break
            if end.is_defined and not infinite(end.error) and ball(end.error) <= allowed:
                return end, k
        if best and best[1].is_defined and best[1].error < 2.0**-30:
            break
    return best[1:]  # type: ignore[index]


def cell(box: Box, bits: int) -> Box:
    """The least box around it whose ends are doubles of so few bits."""

    def up(x: Any) -> Any:
        if not 1e-300 < abs(near := float(x) if -1e300 < x < 1e300 else inf) < 1e300:
            return x
        mantissa, exponent = frexp(near if near >= x else nextafter(near, inf))
        return ldexp(ceil(ldexp(mantissa, bits)), exponent - bits)

    return tuple((-up(-lo), up(hi)) for lo, hi in box)
