"""The range, the slopes and the regularity of a binder on a box of its arguments.

Let F(p) = ∫ f(t, p) dt from a(p) to b(p). Its slope in pᵢ is Leibniz's
∫ ∂f/∂pᵢ dt + f(b, p)·∂b/∂pᵢ − f(a, p)·∂a/∂pᵢ, and a sum has only the first part.

F is SMOOTH if the limits are, f is analytic at a limit that moves, and either f has no p, or it is
analytic near the whole range, which is bounded.

F is CONTINUOUS, with those slopes, if the limits are continuous, f is defined at a limit that
moves, f has no jump that moves with p, and each ∂f/∂pᵢ is proved to have an integral. That proof
bounds |∂f/∂pᵢ| by an integrable function on a bounded range, and the integrals up to any point of a
tail by one number, for the whole box. Now f(t, ·) is the integral of its slopes along a segment.
That integral can be taken last: by Fubini's theorem, and in a tail by bounded convergence.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from ..evaluation import Evaluation
from ..intervals import ARB, REALS, Box, Interval, Rationals, bounded, hull, infinite, meet
from ..operations import CONTINUOUS, DEFINED, OPERATIONS, SMOOTH, UNKNOWN
from ..terms import Term, const, substitute, walk
from .balls import NAN, Steps, spanning
from .binders import (
    BOUND,
    Binder,
    closed,
    next_order,
    rate,
    read,
    shared,
    under_the_sign,
    variables,
)
from .ends import cell
from .integrals import integral
from .panels import NoValue, Task
from .sums import series

DOUBLE = 53  # bits. Any precision up to 64 counts as this, so that all who work in doubles agree.
_GUARD = 24


class Enclosure(NamedTuple):
    range: Interval | None  # holds wherever the binder has a value; None if that is nowhere
    is_defined: bool = False
    is_analytic: bool = False


def enclose(text: str, args: Sequence[Interval], bits: int) -> Enclosure:
    """The precision rises in steps, and no further once a step falls well short of its own."""
    found, reached = _enclose(text, tuple(args), DOUBLE), DOUBLE
    while bits > max(reached, 64) and found.range and bounded(found.range):
        low, high = found.range
        if (high - low) * 2 ** (3 * reached // 4) > max(-low, high, 1):
            break
        reached = min(bits, 128 if reached == DOUBLE else 4 * reached)
        found = found._replace(range=meet(found.range, _enclose(text, tuple(args), reached).range))
    return found


@lru_cache(64)
def _arithmetic(bits: int) -> Rationals:
    return Rationals(3 * bits + _GUARD)


@lru_cache(1024)
def _steps(body: Term) -> Steps:
    return Steps(body, _nested)


@lru_cache(1 << 13)
def _enclose(text: str, args: Box, bits: int) -> Enclosure:
    args = tuple((_exact(lo), _exact(hi)) for lo, hi in args)
    binder, A, box = read(text, len(args)), _arithmetic(bits), ((0.0, 0.0), *args)
    if binder.kind == "derivative":
        return _derivative(A, binder, box)
    width = max(_relative_width(side) for side in args)
    goal = bits if not width else min(max(8 - _exponent(width), 12), bits)
    scale, found = 0, Enclosure(REALS)
    with ARB, ctx.workprec(bits + _GUARD):
        for _ in range(3):  # again if the result is far smaller than was assumed
            tolerance = arb((1, scale - goal))
            task = Task(A, binder.body, _steps, box, goal, tolerance, goal < bits - 8)
            try:
                x = (integral if binder.kind == "integral" else series)(task, binder)
            except NoValue:
                return Enclosure(None)
            found = Enclosure(x, task.is_defined, task.is_defined and task.is_analytic)
            size = max(-x[0], x[1])
            if not 0 < size < Fraction(2) ** (scale - 10) or bits > DOUBLE:
                break
            if scale and x[0] <= 0 <= x[1]:
                break
            scale = _exponent(size)
        if binder.kind == "integral" and x[0] < 0 < x[1] and len(binder.limits()) == 2:
            return found._replace(range=meet(x, _mean_value(text, cell(box, 2))))
    return found


def _exact(x: Any) -> Any:
    return x if infinite(x) else Fraction(x)


def _exponent(x: Any) -> int:
    top, bottom = x.as_integer_ratio()
    return top.bit_length() - bottom.bit_length()


def _relative_width(side: Interval) -> Any:
    if side[0] == side[1]:
        return 0
    return (side[1] - side[0]) / max(-side[0], side[1], 1) if bounded(side) else 1


@lru_cache(1024)
def _mean_value(text: str, box: Box) -> Interval:
    """(b − a) times the body's range, which unlike a ball keeps a sign."""
    binder, A = read(text, len(box) - 1), _arithmetic(DOUBLE)
    e = Evaluation(A, binder.limits()).on(box)
    a, b = e.value[binder.low], e.value[binder.high]
    e = Evaluation(A, [binder.body]).on((hull(a, b), *box[1:]))
    return A.mul(e.value[binder.body] or REALS, A.sub(b, a))


def _derivative(A: Rationals, binder: Binder, box: Box) -> Enclosure:
    """It exists where the body is analytic. It also does if, nearby, the body and its slopes
    up to that order are continuous, since each is then the integral of the next. Elsewhere a first
    derivative, if there is one, is a limit of slopes."""
    f, e = binder.body, Evaluation(A, [binder.low]).on(box)
    if e.value[binder.low] is None:
        return Enclosure(None)
    is_placed, box = e.level[binder.low] >= DEFINED, (e.value[binder.low], *box[1:])
    slopes, own = _slopes_in_turn(f, int(binder.high.value)), Evaluation(A, [f]).on(box)
    if own.value[f] is None:
        return Enclosure(None)
    if own.level[f] == SMOOTH:
        x = Evaluation(A, slopes[-1:]).on(box).value[slopes[-1]]
        return Enclosure(x or REALS, is_placed, is_placed)
    margin = Fraction(1, 1 << A.bits // 2)
    near = (A.add(box[0], (-margin, margin)), *box[1:])
    if own.on(near).level[f] < CONTINUOUS:
        return Enclosure(REALS)
    e = Evaluation(A, slopes).on(near)
    if all(e.level[slope] >= CONTINUOUS for slope in slopes):
        return Enclosure(e.value[slopes[-1]], is_placed)
    return Enclosure(own.gradient(f, near)[0] if len(slopes) == 1 else REALS)


@lru_cache(256)
def _slopes_in_turn(f: Term, order: int) -> list[Term]:
    slopes, seen = [f], dict[Any, Term]()
    for _ in range(order):
        slopes.append(shared(rate(slopes[-1], 0) or const(0), seen))
    return slopes[1:]


def _nested(text: str, args: Sequence[acb]) -> acb:
    """An inner binder. Off the real line, an integral is (b − a) times the mean of its body on the
    segment from a to b, which is holomorphic wherever the body and the limits are."""
    if all(z.imag == 0 and z.real.rad() < 2.0**-40 for z in args):
        bits = DOUBLE if ctx.prec < 2 * DOUBLE else ctx.prec - _GUARD
        sides = [_arithmetic(bits).ends(z.real) for z in args]
        x, is_defined, *_ = enclose(text, sides, bits)
        is_smooth = is_defined and x and bounded(x) and holomorphic(text, args).is_finite()
        return acb(spanning(x)) if x and is_smooth else NAN
    return holomorphic(text, args)


def holomorphic(text: str, args: Sequence[acb]) -> acb:
    """It is finite only if the binder is holomorphic on the balls."""
    binder = read(text, len(args))
    if binder.kind != "integral" or len(binder.limits()) < 2:
        return NAN
    a, b = (_on_balls(end, NAN, args) for end in binder.limits())
    for d in (1, 4):
        points = [a + (b - a) * arb((2 * j + 1, -d - 1), (1, -d - 1)) for j in range(1 << d)]
        mean = sum((_on_balls(binder.body, t, args) for t in points), acb(0)) / (1 << d)
        if mean.is_finite():
            break
    return (b - a) * mean


def _on_balls(root: Term, t: acb, args: Sequence[acb]) -> acb:
    steps = _steps_in_all(root)
    slots = steps.start(_arithmetic(DOUBLE), (t, *args))[0]
    trial = steps.trial(slots, t)
    return trial.value if trial.is_decided and trial.is_strict else NAN


@lru_cache(1024)
def _steps_in_all(root: Term) -> Steps:
    return Steps(root, _nested, mask=-1)


@lru_cache(1024)
def partials(text: str, count: int) -> list[Term]:
    """For each argument, the slope as a term in variables 1 to `count`."""
    binder, own, found = read(text, count), variables(count + 1)[1:], []
    for i in range(1, count + 1):
        shares = []
        if inner := under_the_sign(binder, i):
            share = closed(inner, own)
            shares.append(closed(binder, own) * share if binder.kind == "product" else share)
        for end, sign in ((binder.high, 1), (binder.low, -1)):
            if isinstance(end, Term) and (speed := rate(end, i)):
                if binder.kind == "derivative":
                    share = closed(next_order(binder), own)
                else:
                    share = sign * substitute([binder.body], [end, *own])[0]
                shares.append(share * speed)
        found.append(sum(shares[1:], shares[0]) if shares else const(0))
    return found


@lru_cache(1 << 13)
def level(text: str, args: Box) -> int:
    binder, found = read(text, len(args)), enclose(text, args, DOUBLE)
    if not found.is_defined:
        return UNKNOWN
    A, box, f = _arithmetic(DOUBLE), ((0.0, 0.0), *args), binder.body
    if binder.kind == "derivative" and not found.is_analytic:
        has_slope = f.mask == BOUND and enclose(next_order(binder).text(), args, DOUBLE).is_defined
        own = CONTINUOUS if has_slope else DEFINED
        return min(own, Evaluation(A, [binder.low]).on(box).level[binder.low])
    best = SMOOTH
    for end in (end for end in binder.limits() if end.mask):
        e = Evaluation(A, [end]).on(box)
        there = Evaluation(A, [f]).on((e.value[end], *args))
        is_tame = there.level[f] >= DEFINED and bounded(there.value[f])
        own = SMOOTH if there.level[f] == SMOOTH else CONTINUOUS if is_tame else DEFINED
        best = min(best, own, e.level[end])
    if found.is_analytic or (f.mask <= BOUND and binder.kind == "integral"):
        return best
    if best < CONTINUOUS or _has_moving_jump(f):
        return DEFINED
    slopes = (enclose(slope, args, DOUBLE) for slope in _slopes(text, len(args)))
    return (
        CONTINUOUS if all(s.is_defined and bounded(s.range or REALS) for s in slopes) else DEFINED
    )


@lru_cache(1024)
def _slopes(text: str, count: int) -> list[str]:
    inner = (under_the_sign(read(text, count), i) for i in range(1, count + 1))
    return [binder.text() for binder in inner if binder]


@lru_cache(1024)
def _has_moving_jump(body: Term) -> bool:
    """A power jumps only at a base of 0, where its slope in the exponent has no value."""
    for t in walk([body]):
        moves = (t.args[0].mask if t.op == "select" else t.mask) > BOUND
        if t.args and moves and t.op != "pow" and (t.op == "select" or OPERATIONS[t.op].jumps):
            return True
    return False
