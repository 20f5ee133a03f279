"""What the Taylor models of a box's parts prove, in the coordinates t of `arithmetic.py`.

A *margin* is a model of a function that is at most 0 at every point that must be kept.
"""

from __future__ import annotations

import math

from .....compiler.native import Floats1, Floats2, native
from .arithmetic import ROUNDING, TINY

_SLACK = 2.0**-20  # of the part of a model that is not linear: room for the checker's own rounding


@native
def least(model: Floats1, room: Floats1) -> float:
    """A lower bound. `room` has one number for each variable.

    Let the linear part be least at the corner s. A term q·tᵢ·tⱼ is at least −|q|. If it is positive
    at s, a share w ≤ |q| of it is also at least w·(sᵢ·tᵢ + sⱼ·tⱼ − 1), which is w at s. So the
    bound gains, for as long as the slopes have room to take in those shares and keep their signs.
    """
    n, c = len(room), len(room) + 1
    bound = model[0] - _doubt(model, n)
    for i in range(n):
        room[i] = abs(model[1 + i])
        bound -= room[i]
    for i in range(n):
        for j in range(i):
            bound -= abs(model[c])
            if (model[c] > 0.0) == ((model[1 + i] > 0.0) == (model[1 + j] > 0.0)):
                share = min(abs(model[c]), room[i], room[j])
                bound, room[i], room[j] = bound + 2.0 * share, room[i] - share, room[j] - share
            c += 1
        share = min(model[c], 0.5 * room[i])  # a square is at least 0, and at least 2·s·t − 1
        bound, room[i], c = bound + share, room[i] - 2.0 * max(share, 0.0), c + 1
    return bound if abs(bound) < math.inf else -math.inf


@native
def _doubt(model: Floats1, n: int) -> float:
    """The radius, and more than the rounding of any sum of a few times the coefficients."""
    linear, rest = 0.0, 0.0
    for c in range(n + 1):
        linear += abs(model[c])
    for c in range(n + 1, len(model)):
        rest += abs(model[c])
    return model[len(model) - 1] + _SLACK * rest + 4.0 * ROUNDING * linear + TINY


@native
def contract(margin: Floats1, kept: Floats2) -> bool:
    """The margin is at least C + Σ aᵢ·tᵢ. Keep the t for which that can be ≤ 0; false if none."""
    n, c = len(kept), len(kept) + 1
    lowest = margin[0] - _doubt(margin, n)
    for i in range(n):
        lowest += min(margin[1 + i] * kept[i, 0], margin[1 + i] * kept[i, 1])
        for j in range(i + 1):
            lowest += -abs(margin[c]) if j < i else min(margin[c], 0.0)
            c += 1
    if not abs(lowest) < math.inf:
        return True
    for i in range(n):
        if margin[1 + i] > 0.0:
            kept[i, 1] = min(kept[i, 1], kept[i, 0] - lowest / margin[1 + i])
        elif margin[1 + i] < 0.0:
            kept[i, 0] = max(kept[i, 0], kept[i, 1] - lowest / margin[1 + i])
    return lowest <= 0.0


@native
def _combine(margins: Floats2, weights: Floats1, out: Floats1) -> None:
    """A sum of margins with weights ≥ 0 is a margin."""
    last = len(out) - 1
    out[:] = 0.0
    for p in range(len(weights)):
        if weights[p] > 0.0:
            for c in range(last + 1):
                term = weights[p] * margins[p, c]
                out[c] += term
                out[last] += ROUNDING * abs(term) + TINY


@native
def variation(model: Floats1) -> float:
    """About how far the function can be from the model's constant."""
    total = 0.0
    for c in range(1, len(model)):
        total += abs(model[c])
    return total


@native
def weigh(margins: Floats2, weights: Floats1, sums: Floats2, room: Floats1) -> bool:
    """Guess weights, and leave their sum in `sums[0]`. False if one margin alone is as good.

    It starts from the margin that is most surely positive, and adds each other one with the best
    of the weights that cancel a slope.
    """
    total, trial, first, share = sums[0], sums[1], -1, -1.0
    for p in range(len(margins)):
        if margins[p, 0] > share * variation(margins[p]):
            first, share = p, margins[p, 0] / variation(margins[p])
    if first < 0:
        return False
    total[:], weights[first] = margins[first], 1.0
    start = best = least(total, room)
    for p in range(len(margins)):
        if p == first or not margins[p, 0] > -variation(margins[p]):
            continue
        for i in range(1, len(room) + 1):
            weight = -total[i] / margins[p, i] if margins[p, i] != 0.0 else 0.0
            if 0.0 < weight < 1e100:
                for c in range(len(total)):
                    trial[c] = total[c] + weight * margins[p, c]
                low = least(trial, room)
                if low > best:
                    best, weights[p] = low, weight
        if weights[p] > 0.0:
            _combine(margins, weights, total)
    return best > start
