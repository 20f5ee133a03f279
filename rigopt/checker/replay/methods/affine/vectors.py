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

    def layer(self, matrix: Sequence[Sequence[float]], vectors: Sequence[Vector]) -> list[Vector]:
        """Each row's combination of the same vectors."""
        return [self.combined(weights, vectors) for weights in matrix]

    def norm(self, vector: Vector) -> End:
        return sum(map(abs, vector), 0.0)

    def with_entries(self, vector: Vector, entries: dict[int, End]) -> Vector:
        found = [*vector, *[0.0] * (max(entries) + 1 - len(vector))]
        return [entries.get(i, entry) for i, entry in enumerate(found)]

    def only(self, truth: Truth, vector: Vector) -> Vector:
        return vector if truth else []


class Arrays(Lists):
    def __init__(self, lanes: int) -> None:
        self._lanes = lanes

    def of(self, entries: Sequence[End]) -> Vector:
        vector = np.empty((len(entries), self._lanes))
        for row, entry in zip(vector, entries, strict=True):
            row[:] = entry
        return vector

    def combined(self, weights: Sequence[End], vectors: Sequence[Vector]) -> Vector:
        first, *rest = sorted(zip(weights, vectors, strict=True), key=lambda pair: -len(pair[1]))
        total = first[0] * first[1]
        for weight, vector in rest:
            total[: len(vector)] += weight * vector
        return total

    def layer(self, matrix: Sequence[Sequence[float]], vectors: Sequence[Vector]) -> list[Vector]:
        stack = np.zeros((len(vectors), max(map(len, vectors)), self._lanes))
        for rows, vector in zip(stack, vectors, strict=True):
            rows[: len(vector)] = vector
        return list(np.tensordot(np.array(matrix), stack, 1))

    def norm(self, vector: Vector) -> End:
        return np.abs(vector).sum(axis=0)

    def with_entries(self, vector: Vector, entries: dict[int, End]) -> Vector:
        found = np.empty((max(len(vector), max(entries) + 1), self._lanes))
        found[: len(vector)], found[len(vector) :] = vector, 0.0
        for i, entry in entries.items():
            found[i] = entry
        return found

    def only(self, truth: Truth, vector: Vector) -> Vector:
        return np.where(truth, vector, 0.0)


def vectors_like(number: End) -> Lists:
    return Arrays(len(number)) if type(number) is Lanes else Lists()
