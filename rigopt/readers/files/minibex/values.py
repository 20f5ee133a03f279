"""What a Minibex expression is worth: a matrix, of which a number is the smallest case."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ....errors import InputError
from ....expression.graph import Node
from ... import folding, numerals


class Range(NamedTuple):
    """An interval constant. An infinite end is None."""

    low: Node | None
    high: Node | None


Item = Node | Range | float  # a float is ±oo


def number(item: Item) -> Node:
    if isinstance(item, Node):
        return item
    if isinstance(item, float):
        raise numerals.misplaced_infinity()
    if item.low is None or item.low is not item.high:
        raise InputError(
            "an interval inside an expression is not supported: declare a variable that ranges "
            "over it, or write 'expression in [low, high]'"
        )
    return item.low


def as_range(item: Item) -> Range:
    return item if isinstance(item, Range) else Range(number(item), number(item))


class Matrix(NamedTuple):
    height: int
    width: int
    items: Sequence[Item]  # row by row

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def __str__(self) -> str:
        return f"{self.height} by {self.width}"

    def only(self) -> Item:
        if len(self.items) != 1:
            raise InputError(f"expected a number, found a matrix of {self}")
        return self.items[0]

    def number(self) -> Node:
        return number(self.only())

    def spread(self, shape: tuple[int, int]) -> Matrix:
        """This matrix if it has that shape, or one filled with this number."""
        if len(self.items) == 1:
            return Matrix(*shape, [self.items[0]] * (shape[0] * shape[1]))
        if self.shape != shape:
            raise InputError(f"expected a matrix of {shape[0]} by {shape[1]}, found one of {self}")
        return self

    def part(self, rows: range, columns: range) -> Matrix:
        items = [self.items[i * self.width + j] for i in rows for j in columns]
        return Matrix(len(rows), len(columns), items)

    def transposed(self) -> Matrix:
        items = [item for j in range(self.width) for item in self.items[j :: self.width]]
        return Matrix(self.width, self.height, items)


def scalar(item: Item) -> Matrix:
    return Matrix(1, 1, (item,))


def stacked(blocks: Sequence[Matrix]) -> Matrix:
    """The blocks, each below the one before."""
    if len({block.width for block in blocks}) > 1:
        raise InputError("the parts of this vector or matrix differ in size")
    items = [item for block in blocks for item in block.items]
    return Matrix(len(items) // blocks[0].width, blocks[0].width, items)


def negated(matrix: Matrix) -> Matrix:
    items = [-i if isinstance(i, float) else folding.neg(number(i)) for i in matrix.items]
    return Matrix(*matrix.shape, items)


def signed_sum(terms: Sequence[tuple[bool, Matrix]]) -> Matrix:
    first = terms[0][1]
    for _, term in terms:
        if term.shape != first.shape:
            raise InputError(f"cannot add matrices of {first} and {term}")
    items = [
        folding.signed_sum([(subtracted, number(term.items[k])) for subtracted, term in terms])
        for k in range(len(first.items))
    ]
    return Matrix(*first.shape, items)


def product(a: Matrix, b: Matrix) -> Matrix:
    if len(a.items) == 1:
        return Matrix(*b.shape, [folding.mul(a.number(), number(item)) for item in b.items])
    if len(b.items) == 1:
        return Matrix(*a.shape, [folding.mul(number(item), b.number()) for item in a.items])
    if a.width == 1 and a.height == b.height:  # Ibex transposes a column that would not fit
        a = a.transposed()
    if a.width != b.height:
        raise InputError(f"cannot multiply matrices of {a} and {b}")
    rows = [a.items[i * a.width : (i + 1) * a.width] for i in range(a.height)]
    columns = [b.items[j :: b.width] for j in range(b.width)]
    items = [
        folding.summed(list(map(folding.scaled, map(number, row), map(number, column))))
        for row in rows
        for column in columns
    ]
    return Matrix(a.height, b.width, items)


def diagonal(matrix: Matrix) -> Matrix:
    if matrix.height != matrix.width:
        raise InputError(f"trace takes a square matrix, not one of {matrix}")
    return Matrix(matrix.height, 1, matrix.items[:: matrix.width + 1])


def cross(a: Matrix, b: Matrix) -> Matrix:
    if len(a.items) != 3 or len(b.items) != 3:
        raise InputError(f"cross takes two vectors of 3 entries, not matrices of {a} and {b}")
    u, v = ([number(item) for item in vector.items] for vector in (a, b))
    pairs = ((1, 2), (2, 0), (0, 1))
    items = [folding.sub(folding.mul(u[i], v[j]), folding.mul(u[j], v[i])) for i, j in pairs]
    return Matrix(3, 1, items)


def quotient(a: Matrix, b: Matrix) -> Matrix:
    return Matrix(*a.shape, [folding.div(number(item), b.number()) for item in a.items])
