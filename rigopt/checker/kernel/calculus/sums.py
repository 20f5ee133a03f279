"""An infinite sum or product over a box of its arguments: the terms below N, and the tail.

The tail of a product is exp Σ log f. In a tail, a negative number to a whole power is a positive
one with a sign, so the body is g + (−1)^t·h, where g and h have series. A monomial t^−a·(log t)^j
has a derivative of Hurwitz's ζ(a, N) as its sum, and as its alternating sum for any a > 0.

If g or h holds waves whose angles are linear in t, each is a part of Σ zᵗ·f(t) with |z| = 1. By
parts, that is z^N·f(N)/(1 − z), plus z/(1 − z) times the same sum of the differences Δf. For
f = t^−a each order of differences keeps a sign, so the sizes of the next add up to its first one.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from math import factorial
from operator import sub

from flint import acb, acb_series, arb, ctx

from ..evaluation import Evaluation
from ..intervals import NONNEGATIVE, REALS, Box, Interval, Rationals, bounded, magnitude
from ..operations import DEFINED, OPERATIONS, exp, log
from ..progress import pulse
from ..series.asymptotic import Monomial
from ..series.coefficients import rational
from ..series.formulas import SOME
from ..terms import Term, const, substitute, walk
from .balls import NAN
from .binders import BOUND, Binder, rate, variables
from .ends import End, Place, best_end, order_for, rough
from .oscillation import angle_of, oscillates, waves
from .panels import NoValue, Task

_MOST = 12  # doublings of the number of terms
_ORDERS = 40  # of differences


def series(task: Task, binder: Binder) -> Interval:
    A, first, is_sum = task.A, int(binder.low.value), binder.kind == "sum"
    task.is_analytic = False
    least = max(first, 4).bit_length()
    steps = [k for k in range(4, _MOST + 1 + task.goal // 128, 2) if k >= least] or [least]
    end, k = best_end(task, partial(_tail, task.body, is_sum, max(task.goal, 53)), steps)
    if end.on is None:
        raise NoValue
    task.is_defined = end.is_defined
    found, balls = end.on(task.box), arb(not is_sum)
    for n in range(first, 1 << (steps[0] if found == REALS else k)):
        pulse()
        if (trial := task.trial(arb(n))).is_decided:
            balls = balls + trial.value.real if is_sum else balls * trial.value.real
            continue
        x, level = task.range(A.exact(Fraction(n)))
        if x is None:
            raise NoValue
        task.is_defined &= level >= DEFINED
        found = A.add(found, x) if is_sum else A.mul(found, x)
    return A.add(found, A.ends(balls)) if is_sum else A.mul(found, A.ends(balls))


@lru_cache(512)
def _tail(body: Term, is_sum: bool, goal: int, box: Box, k: int) -> End:
    """From t = 2^k on."""
    bits = max(goal, 53) + 24
    with ctx.workprec(bits):
        A = Rationals(bits, 2 * bits)
        place = Place(A, box, None, 1, Fraction(1, 1 << k), order_for(goal) + 2)
        if is_sum:
            return _sum(place, body)
        end = _sum(place, log(body))
        if not (logarithm := end.on) or not end.is_defined:
            return rough(REALS)
        return end._replace(on=lambda box: OPERATIONS["exp"].value(A, logarithm(box)))


def _sum(place: Place, body: Term) -> End:
    even, odd = (_without_signs(place, body, parity) for parity in (0, 1))
    if any(place.of(f).range is None or place.stays_above(f, 0, 0) for f in {even, odd}):
        return End(None)  # the terms do not tend to 0
    parts = [body] if even is body else [(even + odd) / 2, (even - odd) / 2]
    if oscillates(body) and (total := _by_parts(place, parts)) and total().is_finite():
        return place.end(total, is_defined=all(map(place.is_defined, {even, odd})))
    steady, swings = parts[0], [] if even is body else place.of(parts[1]).series
    u, measure = place.of(steady).series, partial(_measure, place)
    # A ball's number may change from one term to the next, so its signs need not alternate.
    balls = {m for m, c in swings or () if type(c) is arb}

    def swing(m: Monomial) -> arb:
        own = NAN.real if m in balls else _alternating(place, m)
        return own if own.is_finite() else measure(m) * arb(0, 1)

    def value() -> arb:
        return place.total(u, measure) + place.total(swings, swing)

    if place.total(swings, swing).is_finite() and place.stays_above(steady, 1, -1):
        return End(None)
    if not value().is_finite():
        return rough(place.A.mul(place.of(even).range if even is body else REALS, NONNEGATIVE))
    return place.end(value, is_defined=all(map(place.is_defined, {even, odd})))


def _by_parts(place: Place, parts: list[Term]) -> Callable[[], arb] | None:
    """Of the first part, and of the second times (−1)^t, which adds π to each step of an angle."""
    first, shares = [const(1 / place.h), *variables(len(place.box))[1:]], []
    for turns, part in enumerate(parts):
        for (phase, is_sine), factor in waves(part).items():
            angle, u = angle_of(part, phase), place.of(factor).series
            speed = rate(angle, 0) or const(0)
            if u is None or speed.mask & BOUND or not place.is_defined(angle, is_analytic=True):
                return None
            angles = [place.of(t).series for t in (speed, *substitute([angle], first))]
            shares.append((u, angles, turns, is_sine, any(phase)))

    def total() -> arb:
        found = arb(0)
        for u, angles, turns, is_sine, is_wave in shares:
            step, start = (acb(0, place.total(v, lambda _: arb(1))).exp() for v in angles)
            for m, c in u:
                size = _measure(place, m)
                if is_wave or turns:
                    size *= arb(0, 1)
                    if type(c) is not arb:  # or it may change from one term to the next
                        own = start * _turning(place, m, -step if turns else step)
                        own = own.imag if is_sine else own.real
                        size = own if own.rad() < size.rad() or not size.is_finite() else size
                found += place.number(c) * size
        return found

    return total


def _turning(place: Place, m: Monomial, z: acb) -> acb:
    """Σ z^(t − N)·m over the tail, for |z| = 1."""
    N, shape, best = int(1 / place.h), place.shape(m), NAN
    if not shape or shape[1] or not shape[0] > 0:
        return NAN
    a, inverse = shape[0], 1 / (1 - z)
    total, weight, differences = acb(0), inverse, list[arb]()  # the last of each order
    for j in range(_ORDERS):
        differences = list(accumulate(differences, sub, initial=arb(N + j) ** -a))
        total += weight * differences[-1]
        rest = abs(weight * differences[-1]).upper()
        own = total + acb(arb(0, rest), arb(0, rest))
        if j and not own.rad() < best.rad():
            break
        best, weight = own, weight * z * inverse
    return best


def _without_signs(place: Place, body: Term, parity: int) -> Term:
    """The body at the t of this parity, with a positive base in each power that is shown whole.

    If the base has no sign, the power is some number no larger than that of the largest base.
    """
    new: dict[Term, Term] = {}
    parities: dict[Term, int] = {}  # of the terms that are polynomials in t over the integers
    for t in walk([body]):
        args = tuple(new[arg] for arg in t.args)
        new[t] = t if args == t.args else Term(t.op, *args, value=t.value)
        if t.op == "var" and t.value == 0:
            parities[t] = parity
        elif t.op == "const" and t.value.denominator == 1:
            parities[t] = int(t.value) % 2
        elif t.op in ("add", "sub", "neg", "mul") or (t.op == "pown" and t.value > 0):
            if all(arg in parities for arg in t.args):
                own = [parities[arg] for arg in t.args]
                parities[t] = min(own) if t.op == "mul" else sum(own) % 2
        elif t.op == "pow" and not t.args[0].mask & BOUND and t.args[1] in parities:
            base, exponent = t.args
            e = Evaluation(place.A, [base]).on(place.box)
            if e.level[base] < DEFINED or not bounded(x := e.value[base]) or x[0] > 0:
                continue
            if x[1] < 0:
                power = const(1) if x == (-1, -1) else exp(exponent * log(-base))
                new[t] = -power if parities[exponent] else power
            elif (y := place.of(exponent).range) and y[0] > 0:
                largest = const(max(magnitude(x)[1], 2.0**-200))
                new[t] = (2 * SOME - 1) * exp(exponent * log(largest))
    return new[body]


def _zeta(a: arb, j: int, start: arb) -> arb:
    """(−d/da)^j of ζ(a, start) − 1/(a − 1), which is entire."""
    coefficients = acb_series([acb(a), 1], prec=j + 1).zeta(acb(start), True).coeffs()
    return (coefficients[j].real if j < len(coefficients) else arb(0)) * (-1) ** j * factorial(j)


def _measure(place: Place, m: Monomial) -> arb:
    """Σ m over the tail."""
    N, shape = arb(rational(1 / place.h)), place.shape(m)
    if shape and shape[0] > 1 and shape[1] in range(9):
        a, j = shape[0], int(shape[1])
        ends = (a,) if a.rad() < 2.0**-40 else (a.lower(), a.upper())  # it falls with a
        values = [_zeta(a, j, N) + factorial(j) / (a - 1) ** (j + 1) for a in ends]
        return values[0].union(values[-1])
    if shape and shape[0] >= 1 and shape[1] < 0:  # m falls: its integral, and at most m(N) more
        return place.integral(m) + place.scale.sup(m).upper().union(0)
    return (place.scale.above(m, 2) / (N - 1)).union(0)


def _alternating(place: Place, m: Monomial) -> arb:
    """Σ (−1)^t·m over the tail, which starts at an even t. The two poles of ζ cancel."""
    N, shape = arb(rational(1 / place.h)), place.shape(m)
    if not shape or not shape[0] > 0:
        return arb("nan")
    a, j = shape
    if j not in (0, 1) or a.rad() > 2.0**-40:  # Leibniz's rule, if m falls
        return place.scale.sup(m).upper().union(0) if j <= 0 else arb("nan")
    halves = [_zeta(a, i, N / 2) - _zeta(a, i, (N + 1) / 2) for i in range(int(j) + 1)]
    return (halves[1] + arb(2).log() * halves[0] if j else halves[0]) / arb(2) ** a
