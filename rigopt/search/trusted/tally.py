"""How much of the box each method has removed. It is kept for accounts: no proof rests on it."""

from __future__ import annotations

import math
from collections import defaultdict
from threading import get_ident

import numpy as np

from ...compiler.native import Floats1, Floats2, Floats3, Ints1, native
from .batch import Flags, Floats, Ints

# By the number of a method: its share of the volume, NaN if there is none, and the boxes it ended.
Removed = dict[int, tuple[float, int]]


class Tally:
    """A box that waits until a better point finishes it is counted for no method."""

    def __init__(self, box: Floats, integer: Flags) -> None:
        self.is_whole = True
        self._is_bounded = bool(np.isfinite(box).all())
        self._units = _units(box, integer)
        self._sums: defaultdict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(2))

    def note(
        self,
        method: int,
        before: Floats,
        after: Floats,
        proved: Floats,
        rows: Ints,
        lower: Floats,
        level: float,
    ) -> None:
        """A step on some rows, whose bounds were `lower[rows]`."""
        sums = self._sums[method, get_ident()]
        _add(before, after, proved, rows, lower, level, self._units, sums)

    def removed(self) -> Removed | None:
        found: Removed = {}
        for (method, _), (share, count) in list(self._sums.items()):
            if share or count:
                old = found.get(method, (0.0 if self._is_bounded else math.nan, 0))
                found[method] = old[0] + float(share), old[1] + int(count)
        return found if self.is_whole else None


@np.errstate(all="ignore")
def _units(box: Floats, integer: Flags) -> Floats:
    """For each side, a and b such that a part of half-width w has the share a·w + b of it."""
    whole = 0.5 * box[:, 1] - 0.5 * box[:, 0] + 0.5 * integer
    counts = (whole > 1e-300) & (whole < math.inf)
    units = np.where(counts, 1 / whole, 0.0), np.where(counts, 0.5 * integer / whole, 1.0)
    return np.stack(units, axis=1)


@native
def _share(box: Floats2, units: Floats2) -> float:
    share = 1.0
    for i in range(box.shape[0]):
        if units[i, 0] > 0.0:
            share *= max(units[i, 0] * (0.5 * box[i, 1] - 0.5 * box[i, 0]) + units[i, 1], 0.0)
    return share


@native
def _add(
    before: Floats3,
    after: Floats3,
    proved: Floats1,
    rows: Ints1,
    lower: Floats1,
    level: float,
    units: Floats2,
    sums: Floats1,
) -> None:
    for k in range(len(rows)):
        if lower[rows[k]] < level:
            if proved[k] >= level:
                sums[0] += _share(before[k], units)
                sums[1] += 1.0
            else:
                sums[0] += _share(before[k], units) - _share(after[k], units)
