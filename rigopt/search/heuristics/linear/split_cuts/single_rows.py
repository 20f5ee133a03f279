"""Rounding cuts of single rows, which need no linear program (after Marchand and Wolsey, 2001).

A row is divided by the weight of one of its integers, and each integer is measured from one of its
ends. Of those choices, the one that cuts deepest is taken. Covers of knapsacks are among them.
"""

from __future__ import annotations

import numpy as np

from ....trusted.batch import Flags, Floats, Ints
from ....trusted.split_cuts import Cut
from ..branching import FRACTIONAL
from .gomory import Slacks, is_away, rounding

_CHOICES = 6  # of the divisor, and of the ends
_DEPTH = 1e-3
_ROW_WORK, _CUT_WORK = 100_000, 300_000


def row_cuts(slacks: Slacks, rows: int, most: int) -> tuple[list[Cut], int]:
    """The deepest cuts of the first so many rows, and the work."""
    matrix, (m, n) = slacks.matrix, slacks.matrix.shape
    point, whole, starts = slacks.values[m:], slacks.whole[m:], matrix.starts
    fractional = whole & (np.abs(point - np.rint(point)) > FRACTIONAL)
    # With one integer in a row, lift-and-project finds the same cut.
    of_fractional, of_whole = (
        np.diff(matrix.only(kind[matrix.columns]).starts)[:rows] for kind in (fractional, whole)
    )
    candidates, found = np.flatnonzero((of_fractional > 0) & (of_whole > 1)).tolist(), []
    for i in candidates:
        entries = slice(starts[i], starts[i + 1])
        own = np.append(i, m + matrix.columns[entries])
        depth, divisor, by_low = _deepest(slacks, own, np.append(1.0, -matrix.entries[entries]))
        if depth > _DEPTH:
            found.append((depth, i, divisor, own[by_low]))
    cuts, none = [], np.zeros(n)
    for _, i, divisor, low in sorted(found, key=lambda choice: -choice[0])[:most]:
        rates = slacks.rates((np.arange(m) == i) / divisor, none)
        cuts.append(slacks.cut(rates, none, np.bincount(low, minlength=m + n) > 0))
    return [cut for cut in cuts if cut], _ROW_WORK * len(candidates) + _CUT_WORK * len(cuts)


@np.errstate(all="ignore")
def _deepest(slacks: Slacks, own: Ints, rates: Floats) -> tuple[float, float, Flags]:
    """The depth, the divisor and the ends, for Σ rates·quantities = 0. The row's own is first."""
    low, high, values = slacks.low[own], slacks.high[own], slacks.values[own]
    whole = slacks.whole[own]
    share = np.where(high < np.inf, np.where(low > -np.inf, (values - low) / (high - low), 1), 0)
    inside = whole & (values - low > FRACTIONAL) & (high - values > FRACTIONAL)
    order = np.flatnonzero(inside)[np.argsort(np.abs(share[inside] - 0.5))][:_CHOICES]
    divisors = np.unique(np.append(np.abs(rates[order]), np.abs(rates[whole]).max()))
    limits = np.append(share[order], 0.0)[:, None]  # an integer up to there is measured from below
    by_low = np.where(inside, share <= limits, ~(share > 0.5))
    ends, signs = np.where(by_low, low, high), np.where(by_low, 1.0, -1.0)
    part = (-(ends @ rates)[:, None] / divisors % 1)[..., None]  # by ends and by divisor
    slopes = (rates * signs)[:, None] / divisors[:, None]
    factors = rounding(slopes, part, whole, high - low).factors * signs[:, None]
    norms = np.linalg.norm(factors[..., 1:] - factors[..., :1] * rates[1:], axis=2)
    depths = (1 - (factors * (values - ends)[:, None]).sum(axis=2)) / norms
    depths[~(np.isfinite(depths) & is_away(part[..., 0]))] = 0.0
    k, d = np.unravel_index(depths.argmax(), depths.shape)
    return float(depths[k, d]), float(divisors[d]), by_low[k]
