"""Matrices whose entries are real or complex graphs: products, determinants, inverses and factors.

A determinant is expanded in minors, each of which is built once. That takes n·2ⁿ products and no
division, so a pivot that happens to vanish makes no hole. A larger matrix first has its constant
pivots eliminated, and a rational one is done by FLINT. A result is undefined wherever an entry is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, combinations_with_replacement
from typing import Any

from ...compiler.precise import evaluate
from ...errors import InputError
from ...expression.building import spend
from ...expression.domain import defined
from ...expression.graph import ONE, ZERO, Node, const, make
from ...interval import precise
from .. import folding
from ..limits import MAX_EXPONENT, checked
from ..logic import restrictions
from . import complexes
from .complexes import Complex, Scalar, conjugate, div, mul, neg, parts, sub, summed
from .identities import vanishes

Rows = list[list[Scalar]]
_SMALL = 6  # rows, up to which minors have sharper enclosures than elimination
_MOST_MINORS = 20_000
_MOST_ENTRIES = 1_000_000
_PRECISION = 512  # bits, for telling a constant pivot from 0


@dataclass(frozen=True)
class Matrix:
    rows: tuple[tuple[Scalar, ...], ...]

    @staticmethod
    def of(rows: Iterable[Iterable[Scalar]]) -> Matrix:
        found = tuple(map(tuple, rows))
        if not found or not found[0] or len(set(map(len, found))) > 1:
            raise InputError("a matrix needs rows that are equally long, and not empty")
        return Matrix(found)

    @staticmethod
    def filled(height: int, width: int, entry: Callable[[int, int], Scalar]) -> Matrix:
        if max(height * width, height) > _MOST_ENTRIES:
            raise InputError(f"a matrix is too large: the limit is {_MOST_ENTRIES:,} entries")
        return Matrix.of((entry(i, j) for j in range(width)) for i in range(height))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @cached_property
    def entries(self) -> list[Scalar]:
        return [entry for row in self.rows for entry in row]

    @property
    def T(self) -> Matrix:
        return Matrix(tuple(zip(*self.rows, strict=True)))

    @property
    def H(self) -> Matrix:
        return self.T.each(conjugate)

    @property
    def varies(self) -> bool:
        return any(part.varies for entry in self.entries for part in parts(entry))

    def __str__(self) -> str:
        return "a {} by {} matrix".format(*self.shape)

    def each(self, function: Callable[[Scalar], Scalar]) -> Matrix:
        return Matrix(tuple(tuple(map(function, row)) for row in self.rows))

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        return Matrix.of((self.rows[i][j] for j in columns) for i in rows)

    def size(self, purpose: str) -> int:
        if len(set(self.shape)) > 1:
            raise InputError(f"{purpose} needs a square matrix, not {self}")
        return len(self.rows)

    @cached_property
    def _restricted(self) -> dict[Node, frozenset[Node]]:
        nodes = dict.fromkeys(part for entry in self.entries for part in parts(entry))
        if (condition := defined(list(nodes))) is ONE:
            return {}
        if not condition.varies and evaluate([condition], {}) == [(1, 1)]:
            return {}
        return {node: found for node in nodes if (found := restrictions(node))}

    def within(self, value: Any) -> Any:
        """The scalar, but undefined wherever an entry of this matrix is."""
        if not self._restricted:
            return value
        kept, missing = set(restrictions(folding.add(*parts(value)))), []
        for node, conditions in self._restricted.items():
            if not conditions <= kept:
                kept |= conditions
                missing.append(node)
        return complexes.keeping(value, missing)


def identity(n: int) -> Matrix:
    return Matrix.filled(n, n, lambda i, j: ONE if i == j else ZERO)


def diagonal(entries: Sequence[Scalar]) -> Matrix:
    return Matrix.filled(len(entries), len(entries), lambda i, j: entries[i] if i == j else ZERO)


def column(entries: Iterable[Scalar]) -> Matrix:
    return Matrix.of([entry] for entry in entries)


def entrywise(function: Callable[..., Scalar], *matrices: Matrix) -> Matrix:
    for other in matrices:
        if other.shape != matrices[0].shape:
            raise InputError(f"the shapes differ: {matrices[0]} and {other}")
    return Matrix.of(map(function, *rows) for rows in zip(*(m.rows for m in matrices), strict=True))


def product(a: Matrix, b: Matrix) -> Matrix:
    if a.shape[1] != b.shape[0]:
        raise InputError(f"{a} cannot multiply {b}")
    columns = b.T.rows
    return Matrix.of((summed([*map(mul, row, other)]) for other in columns) for row in a.rows)


def power(a: Matrix, n: int) -> Matrix:
    size = a.size("a power")
    if abs(n) > MAX_EXPONENT:
        raise InputError(f"an exponent is too large: the limit is {MAX_EXPONENT:,}")
    if n <= 0:
        return power(inverse(a), -n) if n else identity(size).each(a.within)
    result = a
    for digit in bin(n)[3:]:
        result = product(result, result)
        result = product(result, a) if digit == "1" else result
    return result


def trace(a: Matrix) -> Scalar:
    return a.within(summed([a.rows[k][k] for k in range(a.size("a trace"))]))


class _Minors:
    """Determinants of the square parts of a matrix. Entries beside a 0 may be left out of them."""

    def __init__(self, rows: Sequence[Sequence[Scalar]]) -> None:
        self._rows = rows
        self._known: dict[tuple[tuple[int, ...], tuple[int, ...]], Scalar] = {((), ()): ONE}

    def __call__(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Scalar:
        if (rows, columns) not in self._known:
            if len(self._known) > _MOST_MINORS or len(rows) > 200:
                raise InputError(
                    f"a matrix of {len(self._rows)} rows with variables in it is too large"
                )
            terms = []
            for k, j in enumerate(columns):
                if complexes.is_zero(entry := self._rows[rows[0]][j]):
                    continue
                rest = columns[:k] + columns[k + 1 :]
                minor = ZERO if self._has_empty_column(rows[1:], rest) else self(rows[1:], rest)
                if not complexes.is_zero(minor):
                    terms.append(mul(neg(entry) if k % 2 else entry, minor))
            self._known[rows, columns] = summed(terms)
        return self._known[rows, columns]

    def _has_empty_column(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> bool:
        """Looking at the first alone keeps a band matrix cheap."""
        return bool(columns) and all(self._rows[i][columns[0]] is ZERO for i in rows)


def _rational(a: Matrix) -> Any:
    """FLINT's matrix, if all entries are rational."""
    entries = [entry for entry in a.entries if isinstance(entry, Node) and entry.op == "const"]
    if len(entries) < len(a.entries):
        return None
    from flint import fmpq, fmpq_mat

    return fmpq_mat(*a.shape, [fmpq(*entry.value.as_integer_ratio()) for entry in entries])


def _node(number: Any) -> Node:
    return const(checked(Fraction(int(number.p), int(number.q))))


def _sizes() -> Callable[[Scalar], Any]:
    """A function that gives a lower bound of a constant's size, and 0 for anything that varies."""

    @cache
    def ends(node: Node) -> Any:
        return precise.apply(node.op, node.value, *map(ends, node.args), precision=_PRECISION)

    def size(z: Scalar) -> Any:
        if any(part.varies for part in parts(z)):
            return 0
        return max(max(x[0], -x[1], 0) if (x := ends(part)) else 0 for part in parts(z))

    return size


def _eliminate(rows: Rows) -> tuple[dict[int, int], Scalar]:
    """Clear the columns of constant pivots that are proved not to be 0, in place (Gauss–Jordan).

    The result is each pivot's column by its row, and their product. Each is scaled to 1.
    """
    n, size, pivots, scale = len(rows), _sizes(), dict[int, int](), list[Scalar]()
    is_constant = not Matrix.of(row[:n] for row in rows).varies
    for j in range(n):
        free = [i for i in range(n) if i not in pivots]
        if len(free) <= (1 if is_constant else _SMALL):
            break
        if not size(rows[i := max(free, key=lambda i: size(rows[i][j]))][j]):
            continue
        pivots[i] = j
        scale.append(pivot := rows[i][j])
        rows[i] = [ZERO if entry is ZERO else div(entry, pivot) for entry in rows[i]]
        rows[i][j] = ONE
        for k, row in enumerate(rows):
            if k != i and (factor := row[j]) is not ZERO:
                spend(10 * len(row))
                pairs = zip(row, rows[i], strict=True)
                rows[k] = [a if b is ZERO else sub(a, mul(factor, b)) for a, b in pairs]
                rows[k][j] = ZERO
    return pivots, complexes.multiplied(scale)


def _rest(n: int, taken: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted(set(range(n)).difference(taken)))


def determinant(a: Matrix) -> Scalar:
    n = a.size("a determinant")
    if (exact := _rational(a)) is not None:
        return _node(exact.det())
    rows = [list(row) for row in a.rows]
    pivots, scale = _eliminate(rows) if n > _SMALL else ({}, ONE)
    left, columns = _rest(n, pivots), _rest(n, pivots.values())
    places = pivots | dict(zip(left, columns, strict=True))
    swaps = sum(places[i] > places[k] for i, k in combinations(range(n), 2))
    return a.within(mul(neg(scale) if swaps % 2 else scale, _Minors(rows)(left, columns)))


def solve(a: Matrix, b: Matrix) -> Matrix:
    """The X with A·X = B. No entry of it has a value where A is singular."""
    n = a.size("a linear system")
    if b.shape[0] != n:
        raise InputError(f"a system with {a} needs a right side of {n} rows, not {b}")
    if (exact := _rational(real_form(a) if has_complex(a) else a)) is not None:
        if exact.det() == 0:
            return b.each(lambda entry: div(entry, ZERO))
        rows = exact.inv().tolist()
        found = Matrix.of(map(_node, row[:n]) for row in rows[:n])
        if has_complex(a):
            below = Matrix.of(map(_node, row[:n]) for row in rows[n:])
            found = entrywise(Complex, found, below)
        return product(found, b)
    method = _substituted if _is_triangular(a) or _is_triangular(a.T) else _by_cramer
    return method(a, b).each(a.within).each(b.within)


def _is_triangular(a: Matrix) -> bool:
    return all(entry is ZERO for i, row in enumerate(a.rows) for entry in row[i + 1 :])


def _substituted(a: Matrix, b: Matrix) -> Matrix:
    """For a triangular A, which is singular just where an entry of its diagonal is 0."""
    n, found = len(a.rows), dict[int, list[Scalar]]()
    for i in range(n) if _is_triangular(a) else reversed(range(n)):
        row = a.rows[i]
        found[i] = [
            div(
                sub(top, summed([mul(row[k], found[k][j]) for k in found if row[k] is not ZERO])),
                row[i],
            )
            for j, top in enumerate(b.rows[i])
        ]
    regular = column(div(ONE, a.rows[i][i]) for i in range(n))
    return Matrix.of(found[i] for i in range(n)).each(regular.within)


def _by_cramer(a: Matrix, b: Matrix) -> Matrix:
    n, width = b.shape
    rows = [[*left, *right] for left, right in zip(a.rows, b.rows, strict=True)]
    pivots = _eliminate(rows)[0] if n > _SMALL else {}
    left, columns, minors = _rest(n, pivots), _rest(n, pivots.values()), _Minors(rows)
    bottom, found = minors(left, columns), dict[int, list[Scalar]]()
    for k, j in enumerate(columns):
        # The right side stands last, which is len(columns) − 1 − k swaps from its place.
        tops = [minors(left, (*columns[:k], *columns[k + 1 :], n + c)) for c in range(width)]
        found[j] = [div(neg(top) if (len(columns) - k) % 2 == 0 else top, bottom) for top in tops]
    for i, j in pivots.items():  # a product with 0 keeps the hole at a singular matrix
        known = [summed([mul(rows[i][k], found[k][c]) for k in columns]) for c in range(width)]
        found[j] = [*map(sub, rows[i][n:], known)]
    return Matrix.of(found[j] for j in range(n))


def inverse(a: Matrix) -> Matrix:
    return solve(a, identity(a.size("an inverse")))


def leading_minors(a: Matrix) -> list[Scalar]:
    return [a.within(determinant(a.part(range(k), range(k)))) for k in range(1, len(a.rows) + 1)]


def minor_sums(a: Matrix) -> list[Scalar]:
    """For k = 1, ..., n, the sum of the principal minors of order k. With alternating signs these
    are the coefficients of the characteristic polynomial."""
    n = len(a.rows)
    if (exact := _rational(a)) is not None:
        return [_node(c) for c in (-exact).charpoly().coeffs()[-2::-1]]
    if n <= _SMALL:
        minors = _Minors(a.rows)
        orders = (combinations(range(n), k) for k in range(1, n + 1))
        return [a.within(summed([minors(part, part) for part in order])) for order in orders]
    sums, step = [], a  # Faddeev and LeVerrier
    for k in range(1, n + 1):
        sums.append(c := div(trace(step), const(k)))
        step = product(a, entrywise(sub, diagonal([c] * n), step))
    return sums


def mirrored(a: Matrix, lower: bool) -> Matrix:
    """The Hermitian matrix with this triangle, as LAPACK reads it."""
    n, rows = a.size("this"), (a if lower else a.H).rows

    def entry(i: int, j: int) -> Scalar:
        return rows[i][j] if i > j else conjugate(rows[j][i]) if i < j else real(rows[i][i])

    real = complexes.real_part
    return Matrix.filled(n, n, entry)


def is_hermitian(a: Matrix) -> bool:
    """True only if it is so wherever it is defined."""
    pairs = zip(a.entries, a.H.entries, strict=True)
    return len(set(a.shape)) == 1 and all(
        u == v or all(map(vanishes, parts(sub(u, v)))) for u, v in pairs
    )


def hermitian(a: Matrix, purpose: str) -> Matrix:
    a.size(purpose)
    if not is_hermitian(a):
        raise InputError(f"{purpose} needs a matrix that is symmetric (or Hermitian) as written")
    return mirrored(a, True).each(a.within) if a != a.H else a


def cholesky(a: Matrix) -> Matrix:
    """The lower triangular L with L·Lᴴ = A, for a Hermitian A. It exists just where every pivot is
    positive. The roots are taken last, so that a rational matrix is eliminated exactly."""
    n = len(a.rows)
    rows: Rows = [list(row[: i + 1]) for i, row in enumerate(a.rows)]
    roots = []
    for j in range(n):
        roots.append(folding.apply("sqrt", pivot := complexes.real_part(rows[j][j])))
        below = [i for i in range(j + 1, n) if not complexes.is_zero(rows[i][j])]
        for k, i in combinations_with_replacement(below, 2):
            share = div(mul(rows[i][j], conjugate(rows[k][j])), pivot)
            rows[i][k] = sub(rows[i][k], share)

    def entry(i: int, j: int) -> Scalar:
        if i < j or (i > j and rows[i][j] is ZERO):
            return ZERO
        return roots[j] if i == j else div(rows[i][j], roots[j])

    regular = column(make("div", ONE, root) for root in roots)
    return Matrix.filled(n, n, entry).each(regular.within).each(a.within)


def real_form(a: Matrix) -> Matrix:
    """[[re, −im], [im, re]], whose inverse has that form too. Its eigenvalues are those of the
    matrix and their conjugates."""
    re, im = ([[parts(entry)[k] for entry in row] for row in a.rows] for k in (0, 1))
    upper = ([*left, *map(neg, right)] for left, right in zip(re, im, strict=True))
    return Matrix.of([*upper, *([*left, *right] for left, right in zip(im, re, strict=True))])


def has_complex(a: Matrix) -> bool:
    return any(isinstance(entry, Complex) for entry in a.entries)
