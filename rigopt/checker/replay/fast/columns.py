"""The operations of `Lists`, on arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...kernel.columns import Column


class Arrays:
    slice = 4096
    of, take = staticmethod(np.array), staticmethod(np.ndarray.take)
    items = staticmethod(np.ndarray.tolist)

    @staticmethod
    def map(function: Callable[..., Any], *columns: Column) -> Column:
        found = function(*columns)
        return found if type(found) is np.ndarray else np.full(len(columns[0]), found)

    @staticmethod
    def join(columns: Sequence[Column]) -> Column:
        return np.concatenate(columns) if columns else np.empty(0)

    @staticmethod
    def total(counts: Column) -> int:
        return int(counts.sum())

    @staticmethod
    def starts(counts: Column) -> Column:
        return counts.cumsum() - counts

    @staticmethod
    def repeat(counts: Column) -> tuple[Column, Column]:
        rows = np.arange(len(counts)).repeat(counts)
        return rows, np.arange(len(rows)) - Arrays.starts(counts).take(rows)

    @staticmethod
    def least(values: Column, keys: Column, count: int) -> Column:
        found = np.full(count, np.inf)
        np.minimum.at(found, keys, values)
        return found

    @staticmethod
    def renumber(keys: Column) -> tuple[Column, int]:
        distinct, numbers = np.unique(keys, return_inverse=True)
        return numbers, len(distinct)
