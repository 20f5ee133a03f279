"""A k-d tree that finds the point which comes nearest to dominating a vector. It only guesses."""

from __future__ import annotations

import numpy as np

from ....compiler.native import Floats1, Floats2, Ints1, native
from ..batch import Floats, Ints
from .points import Points


class Tree:
    """Node i has the children 2i and 2i + 1, and the least coordinates of the points under it."""

    def __init__(self, points: Points, eps: Floats) -> None:
        count, objectives = points.values.shape
        depth = max(count - 1, 0).bit_length()
        order = np.arange(count)
        for level in range(depth):
            nodes = np.arange(count) >> (depth - level)
            order = order[np.lexsort((points.values[order, level % objectives], nodes))]
        self.points, self._eps = points.pick(order), eps
        self._least = least = np.full((2 << depth, objectives), np.inf)
        least[1 << depth :][:count] = self.points.values / eps
        for size in (1 << level for level in reversed(range(depth))):
            children = least[2 * size : 4 * size]
            least[size : 2 * size] = np.minimum(children[::2], children[1::2])

    def nearest(self, vectors: Floats, best: Floats, skip: Ints | None = None) -> Ints:
        """For each vector, a point whose ratio is less than `best`, which is lowered; or −1."""
        found = np.full(len(vectors), -1)
        scaled = np.ascontiguousarray(vectors / self._eps)
        stack = np.empty(128, np.int64)
        _descend(self._least, scaled, found.copy() if skip is None else skip, stack, best, found)
        return found


@native
def _ratio(least: Floats1, vector: Floats1) -> float:
    ratio = least[0] - vector[0]
    for k in range(1, len(vector)):
        ratio = max(ratio, least[k] - vector[k])
    return ratio


@native
def _descend(
    least: Floats2, vectors: Floats2, skip: Ints1, stack: Ints1, best: Floats1, found: Ints1
) -> None:
    leaves = len(least) // 2
    for q in range(len(vectors)):
        stack[0], depth, vector = 1, 1, vectors[q]
        while depth > 0 and best[q] > 0.0:
            depth -= 1
            node = stack[depth]
            ratio = _ratio(least[node], vector)
            if ratio < best[q] and node < leaves:
                near = int(_ratio(least[2 * node + 1], vector) < _ratio(least[2 * node], vector))
                stack[depth], stack[depth + 1] = 2 * node + 1 - near, 2 * node + near
                depth += 2
            elif ratio < best[q] and node - leaves != skip[q]:
                best[q], found[q] = ratio, node - leaves
