"""A tail that oscillates, by parts.

The body is written as a sum of waves c·cos φ + s·sin φ, and a rest that has no wave. With ′ the
derivative by t, the function H = (c/φ′)·sin φ − (s/φ′)·cos φ has

    c·cos φ + s·sin φ = H′ + (s/φ′)′·cos φ − (c/φ′)′·sin φ.

So if c/φ′ and s/φ′ are smooth on the tail and tend to 0, the wave's integral is H at the near end,
with a sign, plus that of the new wave, which is smaller. The last wave is bounded by |c| + |s|.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

from flint import arb

from ..operations import PLUS, cos, sin
from ..series.coefficients import as_ball
from ..terms import Term, const, walk
from .binders import BOUND, rate, shared
from .ends import End, Place

Phase = tuple[int, ...]  # a multiple of each angle in the body; the first that is not 0 is positive
Waves = dict[tuple[Phase, bool], Term]  # the factor of a phase's cosine, or if marked of its sine
_PASSES, _MOST_WAVES, _MOST_TERMS = 6, 32, 1500
_UNIT = arb(0, 1)


def _angles(body: Term) -> list[Term]:
    terms = walk([body])
    return list({t.args[0]: 0 for t in terms if t.op in ("sin", "cos") and t.mask & BOUND})


@lru_cache(1024)
def oscillates(body: Term) -> bool:
    return bool(_angles(body))


def _gather(shares: list[tuple[Phase, bool, Term]]) -> Waves:
    found: Waves = {}
    for phase, is_sine, factor in shares:
        if phase < tuple(-n for n in phase):
            phase, factor = tuple(-n for n in phase), -factor if is_sine else factor
        if any(phase) or not is_sine:
            key = phase, is_sine
            found[key] = found[key] + factor if key in found else factor
    return found


def _product(u: Waves, v: Waves) -> Waves:
    """2·cos·cos, 2·sin·sin and 2·sin·cos are sums of waves in the sum and the difference."""
    shares = []
    for ((p, p_sine), a), ((q, q_sine), b) in product(u.items(), v.items()):
        for side in (1, -1):
            sign = (side if q_sine else 1) * (-1 if p_sine and q_sine else 1)
            phase = tuple(m + side * n for m, n in zip(p, q, strict=True))
            shares.append((phase, p_sine != q_sine, a * b * Fraction(sign, 2)))
    return _gather(shares)


@lru_cache(256)
def waves(body: Term) -> Waves:
    """Any other operation on a wave is only a factor, which will have no series."""
    angles = _angles(body)
    still, found = ((0,) * len(angles), False), dict[Term, Waves]()
    for t in walk([body]):
        parts, own = [found[arg] for arg in t.args], None
        if t.op in ("sin", "cos") and t.mask & BOUND:
            own = {(tuple(int(a is t.args[0]) for a in angles), t.op == "sin"): PLUS}
        elif all(part.keys() == {still} for part in parts):
            pass
        elif t.op in ("add", "sub", "neg"):
            signs = {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}[t.op]
            pairs = zip(signs, parts, strict=True)
            own = _gather([(*key, s * a) for s, part in pairs for key, a in part.items()])
        elif t.op == "mul":
            own = _product(*parts)
        elif t.op == "div" and parts[1].keys() == {still}:
            own = {key: a / t.args[1] for key, a in parts[0].items()}
        elif t.op == "pown" and 0 < t.value <= 8:
            own = parts[0]
            for _ in range(t.value - 1):
                own = _product(own, parts[0]) if len(own) <= _MOST_WAVES else {still: t}
                if own.get(still) is t:
                    break
        found[t] = own if own is not None and len(own) <= _MOST_WAVES else {still: t}
    return found[body]


def angle_of(body: Term, phase: Phase) -> Term:
    shares = [n * angle for n, angle in zip(phase, _angles(body), strict=True) if n]
    return sum(shares[1:], shares[0]) if shares else const(0)


@lru_cache(256)
def _passes(body: Term, phase: Phase, is_sine: bool) -> list[tuple[Term, Term, Term]]:
    """For each pass: the wave's factor over φ′, H, and the factor of the next wave."""
    angle, factor, passes = angle_of(body, phase), waves(body)[phase, is_sine], list[Any]()
    speed, seen = rate(angle, 0), dict[Any, Term]()
    while speed and len(passes) < _PASSES and len(walk([factor])) < _MOST_TERMS:
        ratio = factor / speed
        slope = shared(rate(ratio, 0) or const(0), seen)
        wave = -cos(angle) if is_sine else sin(angle)
        factor, is_sine = slope if is_sine else -slope, not is_sine
        passes.append((ratio, ratio * wave, factor))
    return passes


def by_parts(place: Place, body: Term, side: int, goal: int, plain: End) -> End:
    """The tail, given what the body's own series says of it."""
    rests, steady, boundary = arb(0), list[Any](), const(0)
    if not place.is_defined(body):
        return plain
    for (phase, is_sine), factor in waves(body).items():
        if not any(phase):
            steady = place.of(factor).series
            continue
        best, passes = _size(place, factor), _passes(body, phase, is_sine)
        is_smooth = passes and place.is_defined(passes[0][1], is_analytic=True)
        for ratio, antiderivative, rest in passes if is_smooth else ():
            if best.rad() < arb((1, -goal)) or not _vanishes(place, ratio):
                break
            size = _size(place, rest)
            if best.is_finite() and not size.rad() < best.rad():
                break
            best, boundary = size, boundary - side * antiderivative
        rests += best
    end = place.end(lambda: place.total(steady, place.integral) + rests)
    if not (place.total(steady, place.integral) + rests).is_finite():
        return plain
    return plain._replace(on=end.on, error=end.error, is_defined=True, boundary=boundary)


def _size(place: Place, factor: Term) -> arb:
    """Holds the integral of the factor times any function with values in [−1, 1]."""
    u = place.of(factor).series
    return place.total(u and [(m, abs(as_ball(c))) for m, c in u], place.integral) * _UNIT


def _vanishes(place: Place, ratio: Term) -> bool:
    """Whether it is at most a multiple of a positive power of τ."""
    u = place.of(ratio).series
    return place.total(u, lambda m: place.scale.above(m, Fraction(1, 64))).is_finite()
