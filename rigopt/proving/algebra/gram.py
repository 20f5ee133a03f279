"""Exact sums of squares, from a rough Gram matrix.

A polynomial that has zeros has only singular Gram matrices, which no rounding keeps semidefinite.
But their common range has a simple rational basis. In that basis one is definite, and is rounded.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ...checker.kernel.exact.ratios import Polynomial
from .sampling import Floats
from .semidefinite import central_point

_REDUCTIONS = 4
Square = tuple[int, fmpq, Polynomial]  # the number of a block, a weight, and what is squared


class Block(NamedTuple):
    """The `factor` times a sum of squares of combinations of the `basis`."""

    factor: Polynomial
    basis: list[Polynomial]


def squares(p: Polynomial, blocks: list[Block], times: Callable[..., Any]) -> list[Square] | None:
    """Squares whose sum, each times its weight and its block's factor, is p. Products are those of
    `times`."""
    for _ in range(_REDUCTIONS):
        blocks, entries = _pruned(p, blocks, times)
        if not entries or (system := _echelon(p, list(entries.values()))) is None:
            return None
        cells = list(entries)
        if len(system) == len(cells):
            return _factored(blocks, dict(zip(cells, _solved(system, cells, {}), strict=True)))
        starts = np.cumsum([0, *(len(block.basis) for block in blocks)])
        rows, columns = np.array([(starts[k] + i, starts[k] + j) for k, i, j in cells]).T
        floats = np.array([[float(c) if c else 0.0 for c in row] for row in system])
        Q, R = np.linalg.qr(floats[:, :-1].T)
        b = np.linalg.solve(R.T, floats[:, -1])
        A = np.zeros((len(b), starts[-1], starts[-1]))
        A[:, rows, columns] = Q.T / 2
        scale = float(np.linalg.norm(b))
        if not 0 < scale < 1e100 or (X := central_point(A + A.swapaxes(1, 2), b / scale)) is None:
            return None
        unit = Fraction(2) ** int(np.log2(scale) - 24)
        rounded = {
            cell: round(x * scale / unit) * fmpq(*unit.as_integer_ratio())
            for cell, x in zip(cells, X[rows, columns], strict=True)
        }
        values = dict(zip(cells, _solved(system, cells, rounded), strict=True))
        if found := _factored(blocks, values):
            return found
        smaller = [
            Block(block.factor, _range(X[a:z, a:z], block.basis, 2e-5 * X.max()))
            for block, a, z in zip(blocks, starts, starts[1:], strict=False)
        ]
        if sum(len(block.basis) for block in smaller) == starts[-1]:
            return None
        blocks = smaller
    return None


def _pruned(
    p: Polynomial, blocks: list[Block], times: Callable[..., Any]
) -> tuple[list[Block], dict[tuple[int, int, int], Polynomial]]:
    """What each entry of the Gram matrix contributes. If a monomial that p lacks comes only from
    the diagonal, always with one sign, those entries are 0, and so are their rows."""
    entries = {
        (k, i, j): times(times(basis[i], basis[j]), factor) * (1 if i == j else 2)
        for k, (factor, basis) in enumerate(blocks)
        for i, j in combinations_with_replacement(range(len(basis)), 2)
    }
    sources: dict[Any, list[tuple[int, int, int, bool]]] = {}
    for cell, q in entries.items():
        for monomial, c in q.terms():
            sources.setdefault(monomial, []).append((*cell, c > 0))
    for monomial in p.monoms():
        sources.pop(monomial, None)
    gone, count = set[tuple[int, int]](), -1
    while count < len(gone):
        count = len(gone)
        for own in sources.values():
            left = [(k, i, j, s) for k, i, j, s in own if not {(k, i), (k, j)} & gone]
            if all(i == j and s == left[0][3] for _, i, j, s in left):
                gone.update((k, i) for k, i, _, _ in left)
    kept = [[i for i in range(len(b.basis)) if (k, i) not in gone] for k, b in enumerate(blocks)]
    return [
        Block(b.factor, [b.basis[i] for i in own]) for b, own in zip(blocks, kept, strict=True)
    ], {
        (k, own.index(i), own.index(j)): entries[k, i, j]
        for k, own in enumerate(kept)
        for i, j in combinations_with_replacement(own, 2)
    }


def _echelon(p: Polynomial, columns: list[Polynomial]) -> list[list[fmpq]] | None:
    """The equations for Σ xₖ·columns[k] = p in reduced echelon form, if they have a solution."""
    rows: dict[Any, int] = {}
    cells = [
        (rows.setdefault(monomial, len(rows)), k, c)
        for k, q in enumerate([*columns, p])
        for monomial, c in q.terms()
    ]
    matrix = fmpq_mat(len(rows), len(columns) + 1)
    for i, k, c in cells:
        matrix[i, k] = c
    reduced, rank = matrix.rref()
    system = reduced.tolist()[:rank]
    return system if any(system[-1][:-1]) else None


def _solved(system: list[list[fmpq]], cells: list[Any], free: dict[Any, fmpq]) -> list[fmpq]:
    """The solution that has the given values, except at the pivots."""
    x = [free.get(cell, fmpq(0)) for cell in cells]
    for *row, right in system:
        pivot, *others = (k for k, c in enumerate(row) if c)
        x[pivot] = right - sum(row[k] * x[k] for k in others)
    return x


def _factored(blocks: list[Block], values: dict[tuple[int, int, int], fmpq]) -> list[Square] | None:
    """By completing squares. None unless each block's matrix is semidefinite."""
    found = []
    for k, (_, basis) in enumerate(blocks):
        n = len(basis)
        Q = [[values[k, min(i, j), max(i, j)] for j in range(n)] for i in range(n)]
        for i, row in enumerate(Q):
            if row[i] <= 0:
                if any(row[i:]):
                    return None
                continue
            found.append((k, row[i], sum(basis[j] * (row[j] / row[i]) for j in range(i, n))))
            for j in range(i + 1, n):
                Q[j] = [a - row[j] / row[i] * b for a, b in zip(Q[j], row, strict=True)]
    return found


def _range(X: Floats, basis: list[Polynomial], least: float) -> list[Polynomial]:
    """A rational basis of the span of the eigenvectors that count, or else the same basis."""
    if not basis:
        return []
    values, vectors = np.linalg.eigh(X)
    rows = vectors[:, values > least].T.copy()
    for i, row in enumerate(rows):
        row /= row[pivot := np.argmax(abs(row) > 0.99 * abs(row).max())]
        others = np.arange(len(rows)) != i
        rows[others] -= np.outer(rows[others, pivot], row)
    for most, tolerance in ((1000, 1e-7), (100, 3e-5), (12, 5e-3)):
        simple = [[Fraction(x).limit_denominator(most) for x in row] for row in rows]
        if np.allclose(np.array(simple, dtype=float).reshape(rows.shape), rows, 0, tolerance):
            return [
                sum(q * fmpq(c.numerator, c.denominator) for c, q in zip(row, basis, strict=True))
                for row in simple
            ]
    return basis
