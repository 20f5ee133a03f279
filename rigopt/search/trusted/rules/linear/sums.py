"""Sums of the rows with any weights, which an adviser chooses. The hint lists them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .....compiler.native import Floats1, Floats2, Floats3, Ints1, native
from ...batch import Floats, Ints
from .enclosure import HUGE, TINY, Enclosures, Graph
from .rule import Linear

Weigher = Callable[[Enclosures], tuple[Floats, Ints, int]]  # the hints, their sizes and the work


class WeightedSums(Linear):
    name, method = "sums", 17

    def __init__(self, weigh: Weigher, *given: Any) -> None:
        super().__init__(*given)
        self._weigh = weigh

    def _bound(self, found: Enclosures, t: Floats) -> tuple[Floats, Ints, int]:
        hints, sizes, work = self._weigh(found)
        _bound(self._linearizer.graph, found, hints, sizes, np.empty(self._linearizer.width), t)
        return hints[:, : sizes.max()], sizes, work


@native
def _bound(
    g: Graph, found: Enclosures, hints: Floats2, sizes: Ints1, slopes: Floats1, t: Floats3
) -> None:
    for b in range(len(t)):
        for j in range(t.shape[1]):
            t[b, j, 0], t[b, j, 1] = -1.0, 1.0
        for at in range(1, sizes[b], len(g.roots)):
            _by_sum(
                g, found.slopes[b], found.rests[b], hints[b, at : at + len(g.roots)], slopes, t[b]
            )


@native
def _by_sum(
    g: Graph, entries: Floats1, rests: Floats2, y: Floats1, slopes: Floats1, t: Floats2
) -> None:
    """The rests have room for the rounding of this sum."""
    slopes[:] = 0.0
    low, high, norm = -TINY, TINY, 0.0
    for r in range(len(y)):
        weight = y[r]
        if not abs(weight) < HUGE:
            return
        if weight != 0.0:
            first, last = weight * rests[r, 0], weight * rests[r, 1]
            low, high = low + min(first, last), high + max(first, last)
            for e in range(g.starts[r], g.starts[r + 1]):
                slopes[g.columns[e]] += weight * entries[e]
    for j in range(len(slopes)):
        norm += abs(slopes[j])
    above, below = norm + high, norm - low  # how far the sum may be from its least and its most
    if min(above, below) < 0.0:
        t[0, 0], t[0, 1] = 2.0, -2.0
        return
    for j in range(len(t)):
        size = abs(slopes[j])
        if min(above, below) < 2.0 * size:
            t[j, 1] = min(t[j, 1], (above if slopes[j] > 0.0 else below) / size - 1.0)
            t[j, 0] = max(t[j, 0], 1.0 - (below if slopes[j] > 0.0 else above) / size)
