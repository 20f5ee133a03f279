"""Functions without a kernel, from a table of polynomial enclosures that grows as it is used.

A result depends only on its interval, and not on which cells happen to be there already.
"""

from __future__ import annotations

import threading
from functools import lru_cache
from typing import Any

import numpy as np

from ..expression.building import spend
from ..expression.special import DERIVATIVE, SPECIAL
from .native import Floats1, Floats2, native

LEFT, RIGHT, LEAST, MOST, ERROR, BEND, FIRST = range(7)  # see `interval/approximation.py`
TABULATED = {"gamma", "polygamma", "lambertw", "erfinv", "besselj", "besseli"}
TABULATED |= {*SPECIAL, *(op + DERIVATIVE for op in SPECIAL)}
DONE, DECLINED, MISSING = 0.0, 1.0, 2.0
_MOST_CELLS = 6  # in one interval
_MOST_ROWS = 20_000
_SHARP = 2.0**36  # a value that is less than so many errors is left to Arb, which keeps its sign
_STEPS_A_CELL = 2000


@native
def _at(row: Floats1, x: float) -> float:
    t = (x - 0.5 * (row[LEFT] + row[RIGHT])) / (0.5 * (row[RIGHT] - row[LEFT]))
    value = 0.0
    for k in range(len(row) - 1, FIRST - 1, -1):
        value = value * t + row[k]
    return value


@native
def _cell(rows: Floats2, x: float) -> int:
    """The last row that starts at or before x, or −1."""
    low, high = -1, len(rows)
    while high - low > 1:
        middle = (low + high) // 2
        if rows[middle, LEFT] <= x:
            low = middle
        else:
            high = middle
    return low


@native
def _enclose(rows: Floats2, a: float, b: float, out: Floats1) -> None:
    """Write the status, and then the range, or else the point at which a cell is missing.

    Within a cell, p passes its values at two points w apart by at most |p″|·w²/8.
    """
    x, least, most = a, 1e308, -1e308
    out[0] = DECLINED
    for _ in range(_MOST_CELLS):
        k = _cell(rows, x)
        if k < 0 or not x < rows[k, RIGHT]:
            out[0], out[1] = MISSING, x
            return
        row = rows[k]
        end = min(b, row[RIGHT])
        if b == row[LEFT] or not row[ERROR] < 1e308:  # such a point may have an exact value
            return
        first, last = _at(row, x), _at(row, end)
        if (x == a and abs(first) < _SHARP * row[ERROR]) or (
            end == b and abs(last) < _SHARP * row[ERROR]
        ):
            return
        width = 2.0 * (end - x) / (row[RIGHT] - row[LEFT])
        margin = row[ERROR] + 0.126 * row[BEND] * width * width
        least = min(least, max(min(first, last) - margin, row[LEAST]))
        most = max(most, min(max(first, last) + margin, row[MOST]))
        if end == b:
            out[0], out[1], out[2] = DONE, least, most
            return
        x = end


@native
def _enclose_all(rows: Floats2, lo: Floats1, hi: Floats1, out: Floats2) -> int:
    """How many lanes miss a cell."""
    missing = 0
    for lane in range(len(lo)):
        out[lane, 0] = DECLINED
        if hi[lane] - lo[lane] <= 4.0 + 0.25 * abs(lo[lane]) < 1e308:
            _enclose(rows, lo[lane], hi[lane], out[lane])
            missing += int(out[lane, 0] == MISSING)
    return missing


class Table:
    def __init__(self, op: str, value: Any, constants: tuple[Any, ...]) -> None:
        from ..interval.approximation import TERMS, Approximation  # it loads Arb

        self._approximation = Approximation(op, value, constants)
        self._rows, self._lock = np.empty((0, FIRST + TERMS)), threading.Lock()

    def __call__(self, lo: np.ndarray, hi: np.ndarray) -> np.ndarray:
        """For each lane a status, and its range if that is DONE."""
        out = np.empty((len(lo), 3))
        while _enclose_all(self._rows, lo, hi, out):
            if not sum(map(self._add, np.unique(out[out[:, 0] == MISSING, 1]).tolist())):
                break
        return out

    def _add(self, x: float) -> bool:
        """Whether there now is a cell for x. Other threads keep the rows that they are reading."""
        spend(_STEPS_A_CELL)
        with self._lock:
            rows = self._rows
            place = int(np.searchsorted(rows[:, LEFT], x, "right"))
            if place and x < rows[place - 1, RIGHT]:
                return True
            row = self._approximation.row(x) if len(rows) < _MOST_ROWS else None
            if row is None or (place and row[LEFT] < rows[place - 1, RIGHT]):
                return False
            self._rows = np.insert(rows, place, row, axis=0)
            return True


table = lru_cache(512)(Table)
