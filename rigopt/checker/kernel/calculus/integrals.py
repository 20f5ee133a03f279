"""An integral over a box of its arguments.

The line is cut at the ends of the limits' ranges, and at the body's singular points. On each gap
between cuts, ∫ from a to b counts the body with the weight [t < b] − [t < a]. That is one number
unless a limit may lie within the gap. Each gap is its singular ends, and the panels between them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from flint import ctx

from ..evaluation import Evaluation
from ..intervals import REALS, ZERO, Box, Interval, Rationals, bounded, hull, infinite
from ..operations import CONTINUOUS, DEFINED, PI, SMOOTH
from ..terms import Term, const
from .balls import spanning
from .binders import Binder, Limit
from .ends import End, Place, best_end, integral_end, order_for
from .oscillation import by_parts, oscillates
from .panels import NoValue, Panels, Task

_ORIGIN = const(0)
_MOST_POLES = 16
_number = lru_cache(256)(const)


class Cut(NamedTuple):
    where: Interval  # narrow, and around the point
    singular: Term | None = None  # the point, if the body may be singular there


def integral(task: Task, binder: Binder) -> Interval:
    """A panel that is not shown to be free of poles is tried again, with a cut at a guess."""
    found = _between_cuts(task, binder, [])
    guesses = list(dict.fromkeys(_guesses(task)))
    if 0 < len(guesses) <= _MOST_POLES:
        task.is_defined = True
        return _between_cuts(task, binder, guesses)
    return found


def _guesses(task: Task) -> Iterator[Term]:
    for lo, hi in task.trouble[: 16 * _MOST_POLES]:
        for unit in (Fraction(1), Fraction(884279719003555, 2**48)) if hi - lo < 2**-10 else ():
            q = (Fraction(lo) / unit).limit_denominator(1000)
            q = q if q or unit == 1 else Fraction(1)
            if abs(q * unit - Fraction(lo)) <= 4 * (hi - lo) + 2**-45:
                yield _number(q) if unit == 1 else _multiple_of_pi(q)
                break


@lru_cache(256)
def _multiple_of_pi(q: Fraction) -> Term:
    return q * PI


def _between_cuts(task: Task, binder: Binder, guesses: Sequence[Term]) -> Interval:
    A, points = task.A, [*binder.limits(), _ORIGIN, *guesses]
    e = _evaluated(A, tuple(points), task.box if any(p.mask for p in points) else ())
    if any(e.value[end] is None for end in binder.limits()):
        raise NoValue
    task.is_defined &= all(e.level[end] >= DEFINED for end in binder.limits())

    def cuts_of(end: Limit) -> list[Cut]:
        x = e.value[end] if isinstance(end, Term) else (end, end)
        if not isinstance(end, Term) or end.mask or not bounded(x):
            return [Cut((x[0], x[0])), Cut((x[1], x[1]))]
        is_regular = end not in guesses and task.trial(spanning(x)).value is not None
        return [Cut(x, None if is_regular else end)]

    a, b = cuts_of(binder.low), cuts_of(binder.high)
    least, most = min(cut.where[0] for cut in a + b), max(cut.where[1] for cut in a + b)
    is_endless = len(binder.limits()) < 2
    inside = [p for p in points[len(binder.limits()) :] if least <= e.value[p][0] <= most]
    others = [cut for point in inside for cut in cuts_of(point) if cut.singular]
    if not others and len(a) == len(b) == 1 and a[0].where[1] < b[0].where[0]:
        return _gap(task, a[0], b[0], False, is_endless)
    others = [c for c in others if not any(_clash(c, own) for own in a + b)]
    places = {cut.where: cut for cut in sorted(others + a + b, key=lambda c: bool(c.singular))}
    cuts = [places[x] for x in sorted(places)]
    if any(_clash(*pair) for pair in [*pairwise(cuts), (a[0], b[0])]):
        x, level = task.range((least, most))  # the order of the cuts is not known
        task.is_defined &= level >= DEFINED and bounded(x) and bounded((least, most))
        task.is_analytic &= level == SMOOTH
        return A.mul(hull(x, ZERO), A.sub(hull(*(c.where for c in b)), hull(*(c.where for c in a))))

    def before(limit: list[Cut], gap: Cut) -> Interval:  # [t < limit], on the gap after this cut
        return float(gap.where < limit[0].where), float(gap.where < limit[-1].where)

    found = ZERO
    for left, right in pairwise(cuts):
        weight = A.sub(before(b, left), before(a, left))
        if weight != ZERO:
            part = _gap(task, left, right, weight[0] < weight[1], is_endless)
            found = A.add(found, A.mul(weight, part))
    return found


@lru_cache(1024)
def _evaluated(A: Rationals, points: tuple[Term, ...], box: Box) -> Evaluation:
    return Evaluation(A, points).on(box)


def _clash(a: Cut, b: Cut) -> bool:
    """Whether it is unknown in which order they stand, or whether they are one."""
    (p, q), (r, s) = a.where, b.where
    return p <= s and r <= q and not p == q == r == s


def _gap(task: Task, left: Cut, right: Cut, is_partial: bool, is_endless: bool) -> Interval:
    """The body's integral; if `is_partial`, times any function with values in [0, 1]."""
    A, found, depth = task.A, ZERO, 0
    inner = [left.where, right.where]
    for i, cut in enumerate((left, right)):
        is_tail, side = infinite(cut.where[0]), 1 - 2 * i
        if not is_tail and not cut.singular:
            continue
        task.is_analytic = False
        finite = [abs(x) for x in (*left.where, *right.where) if not infinite(x)]
        if is_tail:
            least = int(max([2, *finite])).bit_length() + 1
        else:
            room = Fraction(min(right.where[0] - left.where[1], 1) if len(finite) == 4 else 1)
            least = int(3 / room).bit_length()
        inward = -side if is_tail else side
        attempt = partial(_end, task.body, cut.singular, inward, max(task.goal, 53))
        end, k = best_end(task, attempt, _steps(task, least, is_tail, is_partial))
        if end.on is None and not is_partial:
            raise NoValue
        h = Fraction(1, 1 << k)
        if not is_tail and not end.is_defined and _is_bounded(task, cut.where):
            continue  # panels reach it
        inner[i] = A.exact(-side / h) if is_tail else A.add(cut.where, A.exact(side * h))
        depth = depth if is_tail else max(depth, k)
        found = A.add(found, end.on(task.box) if end.on and not is_partial else end.size)
        if end.boundary and not is_partial:
            e = Evaluation(A, [end.boundary]).on((inner[i], *task.box[1:]))
            found = A.add(found, e.value[end.boundary] or REALS)
        if is_tail and not is_endless:  # only the box is unbounded, and each integral is proper
            task.is_defined &= task.range(hull(inner[i], cut.where))[1] >= CONTINUOUS
        else:
            task.is_defined &= end.is_defined
    with ctx.workprec(ctx.prec + 2 * depth):  # the body may cancel near a singular point
        panels = Panels(task, *inner)
        middle = panels.partial_integrals() if is_partial else panels.integral(depth)
    return middle if found is ZERO else A.add(found, middle)


def _is_bounded(task: Task, t: Interval) -> bool:
    x, level = task.range(t)
    return level >= DEFINED and bounded(x)


def _steps(task: Task, least: int, is_tail: bool, is_partial: bool) -> list[int]:
    """Most are the same for every gap, so that boxes share their attempts."""
    most = 10 if is_tail and oscillates(task.body) else max(task.goal, 32)
    ladder = [3, 5, 7, 10, *(n << d for d in range(2, most.bit_length()) for n in (4, 6))]
    steps = [k for k in ladder if least <= k <= most] or [least]
    return steps[:2] if is_partial else steps


@lru_cache(512)
def _end(body: Term, c: Term | None, side: int, goal: int, box: Box, k: int) -> End:
    bits = max(goal, 53) + 24
    with ctx.workprec(bits + k):
        place = Place(Rationals(bits, 2 * bits), box, c, side, Fraction(1, 1 << k), order_for(goal))
        end = integral_end(place, body)
        if c is not None or k < 5 or not oscillates(body) or end.on is None:
            return end
        is_small = end.is_defined and end.error < Fraction(1, 1 << goal)
        return end if is_small else by_parts(place, body, side, goal, end)
