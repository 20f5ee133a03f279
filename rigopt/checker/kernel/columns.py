"""Long tables, a column at a time. The fast pass has the same operations on arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import accumulate, chain
from math import inf
from typing import Any

Column = Any


class Lists:
    slice = 256  # rows that are worked on at a time
    of = items = list

    @staticmethod
    def map(function: Callable[..., Any], *columns: Column) -> Column:
        """For a function that is written on lanes."""
        return list(map(function, *columns))

    @staticmethod
    def join(columns: Iterable[Column]) -> Column:
        return list(chain.from_iterable(columns))

    @staticmethod
    def take(column: Column, rows: Column) -> Column:
        return [column[row] for row in rows]

    @staticmethod
    def total(counts: Column) -> int:
        return sum(counts)

    @staticmethod
    def starts(counts: Column) -> Column:
        """For each row, the sum of the counts before it."""
        return list(accumulate(counts, initial=0))[:-1]

    @staticmethod
    def repeat(counts: Column) -> tuple[Column, Column]:
        """Each row's number, as often as its count says; and which of those copies it is."""
        rows = [row for row, count in enumerate(counts) for _ in range(count)]
        return rows, [copy for count in counts for copy in range(count)]

    @staticmethod
    def least(values: Column, keys: Column, count: int) -> Column:
        """For each key below `count`, the least value that has it, or inf."""
        found = [inf] * count
        for key, value in zip(keys, values, strict=True):
            found[key] = min(found[key], value)
        return found

    @staticmethod
    def renumber(keys: Column) -> tuple[Column, int]:
        """Keys below a small count, which are equal just where the given ones are."""
        numbers: dict[int, int] = {}
        return [numbers.setdefault(key, len(numbers)) for key in keys], len(numbers)
