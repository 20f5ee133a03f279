"""What the enclosures of the objective and the rows prove on a box, in the coordinates t.

Each gives a plane, with all else counted as error. The objective's terms of second order give one
more: with shifts α ≥ 0 that make it convex, its quadratic plus Σ αᵢ·(tᵢ² − 1)/2 is no greater, and
lies above its tangent at any point. The checker rounds in another way, so each bound gives up a
little of its error.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .....compiler.native import Floats1, Floats2, Floats3, floor, native
from ..convexity import Algebra, convexify, load, touch
from ..rule import grain, shrink_coarsely
from .arithmetic import CENTRE, HIGH, HUGE, LOW, RADIUS, ROUNDING, VECTOR, middle_of, norm, reach_of

_SLACK = 2.0**-10
_WORTH_RECORDING = 0.7  # of a side, at most, is kept


class Proved(NamedTuple):
    kept: Floats3
    lower: Floats1
    hint: Floats2


class Scratch(NamedTuple):
    t: Floats2  # the sides that are left
    quadratic: Floats2  # the gradient and the Hessian's entries, as intervals
    plane: Floats1


@native
def bound(found: Floats3, ends: Floats2, scratch: Scratch, work: Algebra, proved: Proved) -> None:
    t, plane = scratch.t, scratch.plane
    for b in range(len(found)):
        for i in range(len(t)):
            t[i, 0], t[i, 1] = -1.0, 1.0
        f, is_open, least = found[b, 0], True, -math.inf
        if f[LOW] <= ends[0, 1] and _tangent(f, scratch, work, proved.hint[b]):
            least, is_open = plane[LOW], _contract(plane, 1.0, ends[0, 1], t)
        else:
            proved.hint[b] = 0.0
        for k in range(len(ends)):
            g = found[b, k]
            _loosen(g, len(t))
            is_open = is_open and g[LOW] <= ends[k, 1] and g[HIGH] >= ends[k, 0]
            is_open = is_open and _contract(g, 1.0, ends[k, 1], t)
            is_open = is_open and _contract(g, -1.0, -ends[k, 0], t)
        proved.lower[b] = max(f[LOW], least, -math.inf if is_open else ends[0, 1])
        for i in range(len(t) if is_open else 0):
            side = proved.kept[b, i]
            m, r = middle_of(side[0], side[1]), reach_of(side[0], side[1])
            if t[i, 1] - t[i, 0] < 2.0 * _WORTH_RECORDING and r < HUGE:
                blur = 8.0 * ROUNDING * (abs(m) + r) + 1e-300
                t[i, 0], t[i, 1] = m + r * t[i, 0] - blur, m + r * t[i, 1] + blur
                shrink_coarsely(side, t[i])


@native
def _tangent(f: Floats1, scratch: Scratch, work: Algebra, hint: Floats1) -> bool:
    """Fills in the plane, and the hint: a point, and the shifts. False if there is none."""
    n, count, q, plane = len(scratch.t), len(work.places), scratch.quadratic, scratch.plane
    error, size = f[RADIUS] + norm(f, n + count, len(f) - VECTOR), norm(f, n, n + count)
    doubt = _SLACK * (error + _SLACK * norm(f, 0, n) + size / 16.0)
    if not _SLACK * error < size < HUGE:
        return False
    for e in range(n + count):
        is_square = e >= n and work.places[e - n, 0] == work.places[e - n, 1]
        q[e] = 4.0 * f[VECTOR + e] - doubt if is_square else f[VECTOR + e]
    if load(q, n, scratch.t, work) != n or not convexify(n, math.inf, work, hint):
        return False
    hint[:n] = 0.0
    touch(n, q, 0, scratch.t, hint, work)
    unit, centre = grain(doubt) * 32.0, f[CENTRE]
    for i in range(n):
        p = floor(64.0 * hint[i] + 0.5) / 64.0
        alpha = (floor(hint[n + i] / unit) + 1.0) * unit
        hint[i], hint[n + i], plane[VECTOR + i] = p, alpha, f[VECTOR + i] + alpha * p
        centre, size = centre - 0.5 * alpha * (1.0 + p * p), size + alpha
    for e in range(count):
        i, j, c = work.places[e, 0], work.places[e, 1], f[VECTOR + n + e]
        centre, c = (centre - c, 2.0 * c) if i == j else (centre, c)
        centre -= c * hint[i] * hint[j]
        plane[VECTOR + i] += c * hint[j]
        plane[VECTOR + j] += c * hint[i]
    plane[CENTRE], plane[RADIUS] = centre, error + doubt + 32.0 * ROUNDING * size
    plane[LOW] = centre - plane[RADIUS] - norm(plane, 0, n)
    return abs(plane[LOW]) < HUGE


@native
def _loosen(g: Floats1, n: int) -> None:
    """The radius takes in the shared errors, and the slack."""
    error = g[RADIUS] + norm(g, n, len(g) - VECTOR)
    doubt = _SLACK * (error + _SLACK * norm(g, 0, n))
    g[RADIUS] = error + doubt
    g[LOW] -= min(doubt, _SLACK * abs(g[LOW]))
    g[HIGH] += min(doubt, _SLACK * abs(g[HIGH]))


@native
def _contract(g: Floats1, sign: float, end: float, t: Floats2) -> bool:
    """Keep the t at which sign·g can be at most the end; false if there is none."""
    least = sign * g[CENTRE] - g[RADIUS] - end - 2.0 * ROUNDING * abs(end)
    for i in range(len(t)):
        least += min(sign * g[VECTOR + i] * t[i, 0], sign * g[VECTOR + i] * t[i, 1])
    if not abs(least) < math.inf:
        return True
    for i in range(len(t) if least <= 0.0 else 0):
        slope = sign * g[VECTOR + i]
        if slope > 0.0:
            t[i, 1] = min(t[i, 1], t[i, 0] - least / slope)
        elif slope < 0.0:
            t[i, 0] = max(t[i, 0], t[i, 1] - least / slope)
    return least <= 0.0
