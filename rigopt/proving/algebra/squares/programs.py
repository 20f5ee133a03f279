"""Exact weights for the squares, from the rough solution of a linear or a semidefinite program."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import lgamma
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ....checker.kernel.exact.ratios import Polynomial
from ....checker.kernel.progress import pulse
from ..sampling import Floats
from ..solvers import LinearProgram, most_definite, triangle
from .blocks import Block, multiples, whole
from .symmetry import Permutation
from .system import Hypothesis, System

_REDUCTIONS, _MOST_CELLS = 4, 3_000_000


class Square(NamedTuple):
    """The weight, times the block's factors, times the square of a combination of its basis."""

    weight: fmpq
    block: Block
    combination: list[tuple[Any, list[int]]]


class Decomposition(NamedTuple):
    """The target is the sum of these, averaged over the group."""

    squares: list[Square]
    multiples: list[tuple[Hypothesis, Polynomial]]


class Equations:
    """One for each orbit of monomials. `tables` has, for each block, what each entry of its Gram
    matrix adds to each equation; `free` has that for each multiple of an equality."""

    def __init__(
        self, system: System, target: Polynomial, blocks: list[Block], group: list[Permutation]
    ) -> None:
        self.target, self.blocks = target, blocks
        self.multiples = multiples(system, system.degree(target))
        radix = np.random.default_rng(4).integers(1, 1 << 50, len(system.gens))
        self._codes = radix[np.array(group)].T
        products = [h.polynomial * m for h, m in self.multiples]
        sums = [
            (m := np.array(b.monomials))[:, None, None] + m[:, None] + _monomials(b.weight)
            for b in blocks
        ]
        every = np.vstack(
            [*map(_monomials, (target, *products)), *(s.reshape(-1, len(radix)) for s in sums)]
        )
        self._orbits, first = np.unique((every @ self._codes).max(1), return_index=True)
        self.count = len(self._orbits)
        self.size = self.count * (sum(len(b.monomials) ** 2 for b in blocks) + len(products))
        if self.size > _MOST_CELLS:
            return
        # Bombieri's norm: a monomial counts for less if it has a large multinomial coefficient.
        self._scales = np.exp(np.vectorize(lgamma)(every[first] + 1).sum(1) / 2)
        self._scales /= self._scales.max()
        self.unit = max(map(abs, target.coeffs()))
        self.right = self._rough(target / self.unit)
        self.free = np.array([self._rough(q) for q in products]).reshape(-1, self.count).T
        self.tables = [self._table(b, own) for b, own in zip(blocks, sums, strict=True)]

    def _rows(self, monomials: Any) -> Any:
        return np.searchsorted(self._orbits, (monomials @ self._codes).max(-1))

    def _rough(self, q: Polynomial) -> Floats:
        return (
            np.bincount(self._rows(_monomials(q)), list(map(float, q.coeffs())), self.count)
            * self._scales
        )

    def _table(self, block: Block, sums: Any) -> Floats:
        n, basis = len(block.monomials), np.array(block.basis, dtype=float)
        table, (i, j) = np.zeros((self.count, n, n)), np.indices((n, n))
        for rows, c in zip(np.moveaxis(self._rows(sums), 2, 0), block.weight.coeffs(), strict=True):
            table[rows, i, j] += float(c)
        return basis @ table @ basis.T * self._scales[:, None, None]

    def solve(
        self, columns: list[Polynomial], right: Polynomial
    ) -> tuple[list[fmpq], list[tuple[Hypothesis, Polynomial]]] | None:
        """Exact weights for the columns, and multiples of the equalities, that sum to `right`."""
        pulse()
        every = [*(h.polynomial * m for h, m in self.multiples), *columns, right]
        matrix = fmpq_mat(self.count, len(every))
        for k, q in enumerate(every):
            for i, c in zip(self._rows(_monomials(q)).tolist(), q.coeffs(), strict=True):
                matrix[i, k] += c
        (echelon, rank), x, k = matrix.rref(), [fmpq(0)] * len(every), 0
        for i in range(rank):
            while not echelon[i, k]:
                k += 1
            x[k] = echelon[i, len(every) - 1]
        used = [(h, m * c) for (h, m), c in zip(self.multiples, x, strict=False) if c]
        return None if x[-1] else (x[len(self.multiples) : -1], used)


def _monomials(q: Polynomial) -> Any:
    return np.array(q.monoms(), dtype=np.int64).reshape(-1, q.context().nvars())


def _product(block: Block, a: list[Any], b: list[Any]) -> Polynomial:
    return block.weight * block.polynomial(a) * block.polynomial(b)


def linear(equations: Equations) -> Decomposition | None:
    """With only the squares of one basis polynomial, or of the sum or the difference of two. A
    vertex has few of them, so the proof is short."""
    names, columns = [], [equations.free]
    for block, table in zip(equations.blocks, equations.tables, strict=True):
        (i, j), own = np.tril_indices(len(block.basis), -1), np.einsum("kii->ki", table)
        names += [(block, [(1, row)]) for row in block.basis]
        columns.append(own)
        for side in (-1, 1):
            names += [
                (block, [(1, block.basis[a]), (side, block.basis[b])])
                for a, b in zip(i, j, strict=True)
            ]
            columns.append(own[:, i] + own[:, j] + 2 * side * table[:, i, j])
    A, free = np.hstack(columns), equations.free.shape[1]
    A /= abs(A).max(0).clip(1e-300)
    right, signed = equations.right / abs(equations.right).max(), np.arange(A.shape[1]) >= free
    program = LinearProgram(A, right, right, np.where(signed, 0, -np.inf))
    x = program.minimizer(signed.astype(np.float64))
    if x is None:
        return None
    used = [names[k] for k in np.flatnonzero(x[free:] > 1e-12)]
    rows = [(block, expanded(own)) for block, own in used]
    found = equations.solve([_product(block, row, row) for block, row in rows], equations.target)
    if found is None or any(c < 0 for c in found[0]):
        return None
    return Decomposition(
        [Square(c, *name) for c, name in zip(found[0], used, strict=True) if c], found[1]
    )


def expanded(combination: list[tuple[Any, list[int]]]) -> list[Any]:
    return [sum(c * row[k] for c, row in combination) for k in range(len(combination[0][1]))]


def cost(blocks: list[Block]) -> int:
    """Of the semidefinite program, in about milliseconds."""
    entries = [len(b.basis) * (len(b.basis) + 1) // 2 for b in blocks]
    return 5 + sum(entries) // 8 + sum(entries) ** 2 // 6000 + sum(n**2 for n in entries) // 600


def semidefinite(
    state: Callable[[list[Block]], Equations | None], blocks: list[Block]
) -> Decomposition | None:
    """A definite Gram matrix survives rounding. If all are singular, their common range is guessed
    from the solver's, and becomes the new basis."""
    for _ in range(_REDUCTIONS):
        if not blocks or (equations := state(blocks)) is None:
            return None
        gram = _Gram(equations)
        if not gram.least > -1e-7:
            return None
        if gram.least > 1e-11 and (found := gram.rounded()):
            return found
        smaller = list(gram.face())
        if sum(len(b.basis) for b in smaller) == sum(len(b.basis) for b in blocks):
            return None
        blocks = smaller
    return None


class _Gram:
    """The most definite solution. Each basis polynomial is scaled so that its square has norm 1."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self.least = equations, -np.inf
        self.sizes = [len(b.basis) for b in equations.blocks]
        self.cells = [
            (k, i, j) for k, n in enumerate(self.sizes) for i, j in zip(*triangle(n), strict=True)
        ]
        self.norms = [
            np.linalg.norm(np.einsum("kii->ki", t), axis=0).clip(1e-300) ** 0.5
            for t in equations.tables
        ]
        pairs = [(triangle(len(d)), d) for d in self.norms]
        self.stretch = np.concatenate([np.where(i == j, 1, 2**0.5) for (i, j), _ in pairs])
        scales = np.concatenate([d[i] * d[j] for (i, j), d in pairs])
        A = np.hstack([t[:, i, j] for t, ((i, j), _) in zip(equations.tables, pairs, strict=True)])
        A, size = A * self.stretch / scales, float(np.linalg.norm(equations.right))
        self.units = size / (scales * self.stretch)  # of an entry of the Gram matrix, for 1 in x
        b = equations.right / size
        if equations.multiples:
            U, sizes, _ = np.linalg.svd(
                equations.free / np.linalg.norm(equations.free, axis=0).clip(1e-300)
            )
            rest = U[:, (sizes > 1e-10).sum() :].T
            A, b = rest @ A, rest @ b
        U, sizes, V = np.linalg.svd(A, full_matrices=False)
        rank = int((sizes > 1e-10).sum())
        if rank and np.linalg.norm(b - U[:, :rank] @ (U[:, :rank].T @ b)) < 1e-9:
            self.A, self.b = V[:rank], U[:, :rank].T @ b / sizes[:rank]
            size = max(float(np.linalg.norm(self.b)), 1e-300)
            self.b, self.units = self.b / size, self.units * size
            self.least, x, self.dual = most_definite(self.A, self.b, self.sizes)
            self.x = x + self.A.T @ (self.b - self.A @ x)

    def _matrices(self, x: Floats) -> Iterator[Floats]:
        ends = np.cumsum([n * (n + 1) // 2 for n in self.sizes])
        for n, own in zip(self.sizes, np.split(x / self.stretch, ends[:-1]), strict=True):
            X, (i, j) = np.zeros((n, n)), triangle(n)
            X[i, j] = X[j, i] = own
            yield X

    def rounded(self) -> Decomposition | None:
        """Most entries are rounded, as coarsely as may be, and the others follow exactly."""
        from scipy.linalg import qr

        equations, blocks = self.equations, self.equations.blocks
        pivots = qr(self.A, mode="r", pivoting=True)[1][: len(self.b)]
        shift = int(equations.unit.p).bit_length() - int(equations.unit.q).bit_length()
        units = self.units * float(equations.unit / fmpq(2) ** shift)
        for fineness in (0.5, 4, 32, 512, 2**16):
            powers = np.floor(np.log2(units * self.least / fineness))
            counts = np.round(self.x * units / 2**powers)
            counts[pivots] = 0
            x = counts * 2**powers / units
            x[pivots] = np.linalg.solve(self.A[:, pivots], self.b - self.A @ x)
            if min(np.linalg.eigvalsh(X)[0] for X in self._matrices(x)) > self.least / 20:
                break
        else:
            return None
        grams, rest = [fmpq_mat(n, n) for n in self.sizes], equations.target
        for (k, i, j), count, power in zip(self.cells, counts, powers, strict=True):
            grams[k][i, j] = grams[k][j, i] = int(count) * fmpq(2) ** (int(power) + shift)
        for block, Q in zip(blocks, grams, strict=True):
            for a, b in zip(block.basis, (Q * fmpq_mat(block.basis)).tolist(), strict=True):
                rest -= _product(block, a, b)
        cells = [self.cells[k] for k in pivots]
        columns = [
            _product(blocks[k], blocks[k].basis[i], blocks[k].basis[j]) * (1 if i == j else 2)
            for k, i, j in cells
        ]
        if (found := equations.solve(columns, rest)) is None:
            return None
        for (k, i, j), c in zip(cells, found[0], strict=True):
            grams[k][i, j] = grams[k][j, i] = c
        squares = [
            s for block, Q in zip(blocks, grams, strict=True) for s in _completed(block, Q.tolist())
        ]
        return Decomposition(squares, found[1]) if all(s.weight > 0 for s in squares) else None

    def face(self) -> Iterator[Block]:
        matrices = zip(self._matrices(self.x), self._matrices(self.dual), strict=True)
        for block, (X, Z), norms in zip(self.equations.blocks, matrices, self.norms, strict=True):
            values, vectors = np.linalg.eigh(X)
            kept = (values > 1e-7) & (values > np.einsum("ji,jk,ki->i", vectors, Z, vectors) / 30)
            if kept.any():
                rows = None if kept.all() else _rational_rows(vectors[:, kept].T, norms)
                basis = [
                    whole(expanded(list(zip(row, block.basis, strict=True)))) for row in rows or ()
                ]
                yield block._replace(basis=basis or block.basis)


def _completed(block: Block, Q: list[list[fmpq]]) -> Iterator[Square]:
    """By completing squares. All the weights are positive if the matrix is definite."""
    for i, row in enumerate(Q):
        pulse()
        if not row[i]:
            yield Square(row[i], block, [])
            return
        shares = [c / row[i] for c in row]
        yield Square(
            row[i], block, [(c, b) for c, b in zip(shares[i:], block.basis[i:], strict=True) if c]
        )
        for j in range(i + 1, len(Q)):
            Q[j] = [a - shares[j] * b for a, b in zip(Q[j], row, strict=True)]


def _rational_rows(rows: Floats, norms: Floats) -> list[list[Fraction]] | None:
    """Simple rows whose span is nearly that of these, once each column is divided by its norm."""
    rows, pivots = rows.copy(), []
    for i, row in enumerate(rows):
        pivots.append(int(np.argmax(abs(row) > 0.9 * abs(row).max())))
        row /= row[pivots[-1]]
        others = np.arange(len(rows)) != i
        rows[others] -= np.outer(rows[others, pivots[-1]], row)
    scales = norms[pivots, None] / norms
    for most, tolerance in ((12, 1e-4), (1000, 1e-7), (100, 3e-5), (12, 5e-3), (2, 0.05)):
        simple = [[Fraction(x).limit_denominator(most) for x in row] for row in rows * scales]
        if np.allclose(np.array(simple, dtype=float) / scales, rows, 0, tolerance):
            return simple
    return None
