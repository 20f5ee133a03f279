"""Dense linear algebra for the convex bound: a proof of convexity, and where to touch it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ....compiler.native import Floats1, Floats2, Ints1, Ints2, native, power, sqrt

MOST_VARIABLES = 120
# Cholesky's rounding errors amount to at most (n + 1)·n·2⁻⁵³ of the diagonal (Higham, Accuracy
# and Stability of Numerical Algorithms, theorem 10.3), and those of our sums to (n + 4)·2⁻⁵³.
_MARGIN = 2.0**-36
# Between these, nothing overflows, and what underflows is far below _TINY.
_TINY, _HUGE = 1e-70, 1e70


class Algebra(NamedTuple):
    """Room for one box's work. Only its sides of positive width, the `free` ones, take part."""

    places: Ints2  # the row and column of each entry of the Hessian that is given
    free: Ints1
    slot: Ints1  # the inverse of `free`, or −1
    matrix: Floats2  # the midpoint of the Hessian
    factor: Floats2
    vectors: Floats2


RADIUS, LEAST, DOUBT, NEED, DIAGONAL, SOLUTION, STATE, STEP = range(8)


@native
def load(out: Floats2, first: int, box: Floats2, work: Algebra) -> int:
    """Take the Hessian from `out[first]` on. Returns the number of free sides, or −1 on failure.

    With r the sides' radii, 2·|dᵢ·dⱼ| ≤ dᵢ²·rⱼ/rᵢ + dⱼ²·rᵢ/rⱼ. So each symmetric matrix in the
    intervals exceeds, as a quadratic form, the midpoint with LEAST − DOUBT on its diagonal.
    """
    v, size = work.vectors, 0
    for i in range(len(box)):
        work.slot[i] = -1
        if box[i, 1] > box[i, 0]:
            v[RADIUS, size] = max(0.5 * (box[i, 1] - box[i, 0]), 1e-30)
            if v[RADIUS, size] > 1e30:
                return -1
            work.free[size], work.slot[i] = i, size
            v[LEAST, size], v[DOUBT, size], v[NEED, size] = 0.0, 0.0, 0.0
            size += 1
    for a in range(size):
        for b in range(size):
            work.matrix[a, b] = 0.0
    for e in range(len(work.places)):
        a, b = work.slot[work.places[e, 0]], work.slot[work.places[e, 1]]
        if a < 0 or b < 0:
            continue
        low, high = out[first + e, 0], out[first + e, 1]
        if not (low > -_HUGE and high < _HUGE):
            return -1
        middle = 0.5 * (low + high)
        work.matrix[a, b], work.matrix[b, a] = middle, middle
        if a == b:
            v[LEAST, a] = low
            continue
        doubt, ratio = max(high - middle, middle - low), v[RADIUS, b] / v[RADIUS, a]
        v[DOUBT, a] += doubt * ratio
        v[DOUBT, b] += doubt / ratio
        v[NEED, a] += abs(middle) * ratio
        v[NEED, b] += abs(middle) / ratio
    return size


@native
def convexify(size: int, afford: float, work: Algebra, hint: Floats1) -> bool:
    """Find a small α ≥ 0 for which H + diag(α) is proved positive semidefinite on the free sides.

    Fails if the loss Σ αᵢ·rᵢ²/2 would be more than `afford`.
    """
    v, fixed, spread = work.vectors, 0.0, 1e-300
    for a in range(size):
        own = v[LEAST, a] - v[DOUBT, a]
        fixed += 0.5 * max(-own, 0.0) * v[RADIUS, a] * v[RADIUS, a]
        # All of this much makes the matrix diagonally dominant; we try a share of it.
        v[NEED, a] = max(v[NEED, a] - max(own, 0.0), 0.0)
        spread += 0.5 * v[NEED, a] * v[RADIUS, a] * v[RADIUS, a]
    share = min((afford - fixed) / spread, 1.001)
    if not (share > 0.0 and _definite(size, share, work, hint)):
        return False
    if _definite(size, 0.0, work, hint):
        return True
    halvings = 4.0
    for _ in range(5):
        if _definite(size, share * power(0.5, halvings), work, hint):
            share *= power(0.5, halvings)
        else:
            halvings *= 0.5
    return _definite(size, share, work, hint)


@native
def _definite(size: int, share: float, work: Algebra, hint: Floats1) -> bool:
    v = work.vectors
    for a in range(size):
        least, doubt = v[LEAST, a], v[DOUBT, a]
        extra = max(doubt - least, 0.0) + share * v[NEED, a]
        extra = _short(extra + 8.0 * _MARGIN * (abs(least) + doubt) + 4.0 * _TINY)
        hint[len(work.free) + work.free[a]] = extra
        v[DIAGONAL, a] = least + extra - doubt - _MARGIN * (abs(least) + extra + doubt) - _TINY
        v[STATE, a] = 0.0
    return _cholesky(size, work)


@native
def _short(number: float) -> float:
    """A slightly larger number with few bits, which takes little room in a certificate."""
    scaled = number * 1.016 * (2.0**45 + 1.0)
    return scaled - (scaled - number * 1.016)


@native
def _cholesky(size: int, work: Algebra) -> bool:
    """Factor the matrix with DIAGONAL on its diagonal, and the identity where STATE is not 0."""
    v, factor = work.vectors, work.factor
    for a in range(size):
        for b in range(a + 1):
            entry = work.matrix[a, b] if b < a else v[DIAGONAL, a]
            if v[STATE, a] != 0.0 or v[STATE, b] != 0.0:
                factor[a, b] = 0.0 if b < a else 1.0
                continue
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = entry / factor[b, b]
            elif 0.0 < entry < math.inf:
                factor[a, a] = sqrt(entry)
            else:
                return False
    return True


@native
def touch(size: int, out: Floats2, first: int, box: Floats2, hint: Floats1, work: Algebra) -> None:
    """Move the hint's point to about the minimum in the box of the convex function's model.

    f's gradient there is from `out[first]` on. This is a primal-dual active-set method; STATE is
    −1 or 1 for a side held at its low or high end.
    """
    v = work.vectors
    for a in range(size):
        i = work.free[a]
        alpha = hint[len(box) + i]
        v[DIAGONAL, a] = work.matrix[a, a] + alpha
        v[NEED, a] = out[first + i, 0] + alpha * (hint[i] - 0.5 * (box[i, 0] + box[i, 1]))
        v[STATE, a], v[STEP, a] = 0.0, 0.0
    for _ in range(8):
        if not _cholesky(size, work):
            break
        _solve(size, work)
        changes = 0
        for a in range(size):
            i = work.free[a]
            if v[STATE, a] != 0.0:
                if v[STATE, a] * _model_slope(a, size, work) > 0.0:
                    v[STATE, a] = 0.0
                    changes += 1
            elif not box[i, 0] <= hint[i] + v[STEP, a] <= box[i, 1]:
                v[STATE, a] = 1.0 if v[STEP, a] > 0.0 else -1.0
                changes += 1
        for a in range(size):
            i = work.free[a]
            if v[STATE, a] != 0.0:
                v[STEP, a] = box[i, int(v[STATE, a] > 0.0)] - hint[i]
        if changes == 0:
            break
    for a in range(size):
        i = work.free[a]
        moved = hint[i] + v[STEP, a]
        if v[STATE, a] != 0.0:
            hint[i] = box[i, int(v[STATE, a] > 0.0)]
        elif moved == moved:
            hint[i] = min(max(moved, box[i, 0]), box[i, 1])


@native
def _model_slope(a: int, size: int, work: Algebra) -> float:
    v = work.vectors
    slope = v[NEED, a]
    for b in range(size):
        slope += (v[DIAGONAL, a] if a == b else work.matrix[a, b]) * v[STEP, b]
    return slope


@native
def _solve(size: int, work: Algebra) -> None:
    """One Newton step in the sides that are not held."""
    v, factor = work.vectors, work.factor
    for a in range(size):
        entry = _model_slope(a, size, work) if v[STATE, a] == 0.0 else 0.0
        for b in range(a):
            entry -= factor[a, b] * v[SOLUTION, b]
        v[SOLUTION, a] = entry / factor[a, a]
    for a in range(size - 1, -1, -1):
        entry = v[SOLUTION, a]
        for b in range(a + 1, size):
            entry -= factor[b, a] * v[SOLUTION, b]
        v[SOLUTION, a] = entry / factor[a, a]
    for a in range(size):
        v[STEP, a] -= v[SOLUTION, a]
