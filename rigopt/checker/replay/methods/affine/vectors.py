"""Vectors of any length, which go on with zeros: lists for one box, and arrays for a batch.

An array has a row for each entry and a column for each lane. Sums may be taken in any order.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ....kernel.intervals import End
from ....kernel.lanes import Lanes, Truth

if Lanes:
    import numpy as np

Vector = Any


class Lists:
    def of(self, entries: Sequence[End]) -> Vector:
        return list(entries)

    def combined(self, weights: Sequence[End], vectors: Sequence[Vector]) -> Vector:
        total = [0.0] * max(map(len, vectors), default=0)
        for weight, vector in zip(weights, vectors, strict=True):
            for i, entry in enumerate(vector):
                total[i] += weight * entry
        return total

    def norm(self, vector: Vector) -> End:
        return sum(map(abs, vector), 0.0)

    def extended(self, vector: Vector, place: int, entry: End) -> Vector:
        """With an entry at a place beyond its end."""
        return [*vector, *[0.0] * (place - len(vector)), entry]

    def only(self, truth: Truth, vector: Vector) -> Vector:
        return vector if truth else []


class Arrays(Lists):
    _MANY = 8  # terms with constant weights, which are worth stacking: the next sum may share them

    def __init__(self, lanes: int) -> None:
        self._lanes, self._stacked = lanes, list[Vector]()
        self._stack: Vector = None

    def of(self, entries: Sequence[End]) -> Vector:
        vector = np.empty((len(entries), self._lanes))
        for row, entry in zip(vector, entries, strict=True):
            row[:] = entry
        return vector

    def combined(self, weights: Sequence[End], vectors: Sequence[Vector]) -> Vector:
        length = max(map(len, vectors), default=0)
        if len(vectors) >= self._MANY:
            if list(map(id, vectors)) != list(map(id, self._stacked)):
                self._stacked = list(vectors)
                self._stack = np.zeros((len(vectors), length, self._lanes))
                for layer, vector in zip(self._stack, vectors, strict=True):
                    layer[: len(vector)] = vector
            return np.einsum("i,ijk->jk", np.array(weights), self._stack)
        first, *rest = sorted(zip(weights, vectors, strict=True), key=lambda pair: -len(pair[1]))
        total = first[0] * first[1]
        for weight, vector in rest:
            total[: len(vector)] += weight * vector
        return total

    def norm(self, vector: Vector) -> End:
        return np.abs(vector).sum(axis=0)

    def extended(self, vector: Vector, place: int, entry: End) -> Vector:
        longer = np.empty((place + 1, self._lanes))
        longer[: len(vector)], longer[len(vector) : place], longer[place] = vector, 0.0, entry
        return longer

    def only(self, truth: Truth, vector: Vector) -> Vector:
        return np.where(truth, vector, 0.0)


def vectors_like(number: End) -> Lists:
    return Arrays(len(number)) if type(number) is Lanes else Lists()
