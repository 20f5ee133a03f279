"""A matrix of doubles, compressed by rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..trusted.witness.jacobian import Flags, Floats, Indices


@dataclass(frozen=True)
class SparseMatrix:
    """Entry k stands in row `rows[k]` and column `columns[k]`. The rows come in order."""

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    entries: Floats

    @property
    def starts(self) -> Indices:
        return np.searchsorted(self.rows, np.arange(self.shape[0] + 1))

    def __matmul__(self, vector: Floats) -> Floats:
        return self.row_sums(self.entries * vector[self.columns])

    def __abs__(self) -> SparseMatrix:
        return replace(self, entries=np.abs(self.entries))

    def row_sums(self, by_entry: Floats) -> Floats:
        return np.bincount(self.rows, by_entry, self.shape[0]).astype(np.float64)

    def transposed_times(self, vector: Floats) -> Floats:
        products = self.entries * vector[self.rows]
        return np.bincount(self.columns, products, self.shape[1]).astype(np.float64)

    def only(self, kept: Flags) -> SparseMatrix:
        """With these entries alone."""
        return SparseMatrix(self.shape, self.rows[kept], self.columns[kept], self.entries[kept])

    def dense(self, rows: Flags) -> Floats:
        """These rows."""
        own, matrix = self.only(rows[self.rows]), np.zeros((int(rows.sum()), self.shape[1]))
        matrix[(np.cumsum(rows) - 1)[own.rows], own.columns] = own.entries
        return matrix
