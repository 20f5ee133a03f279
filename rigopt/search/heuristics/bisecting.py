"""Where to bisect a box."""

from __future__ import annotations

import math

from ...compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, native, sqrt
from ..trusted.bisection import WHOLE

LARGEST = 1.7976931348623157e308


@native
def choose_bisections(
    box: Floats3,
    score: Floats2,
    point: Floats2,
    aim: Flags1,
    integer: Flags1,
    variable: Ints1,
    at: Floats1,
) -> int:
    """Pick the best side that has a middle, or −1, and halve its score. Returns how many got −1."""
    missing = 0
    for k in range(box.shape[0]):
        best, chosen = -1.0, -1
        for i in range(box.shape[1]):
            if score[k, i] > best or chosen < 0:
                low, high = box[k, i, 0], box[k, i, 1]
                middle = _middle_of(low, high)
                if low < middle < high:
                    best, chosen, at[k] = score[k, i], i, middle
        variable[k] = chosen
        if chosen < 0:
            missing += 1
            continue
        score[k, chosen] *= 0.5
        low, high, target = box[k, chosen, 0], box[k, chosen, 1], point[k, chosen]
        if aim[k] and low <= target <= high:
            if not integer[chosen]:
                target = 0.7 * target + 0.3 * at[k]
            elif target == high:
                target -= 0.5
            if low < target < high or (integer[chosen] and low == target and abs(low) < WHOLE):
                at[k] = target
    return missing


@native
def _middle_of(low: float, high: float) -> float:
    """The middle; on a side that spans many orders of magnitude, the middle of those."""
    if low < 0.0 < high:
        return 0.5 * low + 0.5 * high if high < math.inf and low > -math.inf else 0.0
    sign, near, far = 1.0, low, high
    if low < 0.0:
        sign, near, far = -1.0, -high, -low
    if far == math.inf:
        return sign * min(max(1.0, 8.0 * near, near * near * 1e-6), LARGEST)
    start = max(near, 1.0 if far > 1e-18 else 5e-324)
    return sign * sqrt(start) * sqrt(far) if far > 1e8 * start else 0.5 * low + 0.5 * high
