"""The criterion of a paving: the undecided boxes have little volume."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain

import numpy as np

from ..batch import Batch, Floats
from ..ledger import Ledger
from .listing import LEFT, Listing

INNER = 2 * LEFT  # the key of a box inside the set
_ENDLESS = 200_000  # boxes, after which an unbounded boundary is taken to stay so
_ROOM = 0.2  # of the memory limit: beyond a quarter, the ledger would merge inner boxes


def volume(boxes: Floats, towards: float) -> float:
    """The sum of the volumes, rounded towards ±inf by more than any order of summing can lose."""
    with np.errstate(all="ignore"):
        widths = boxes[..., 1] - boxes[..., 0]
        widths = widths[(widths > 0).all(axis=1)]
        if towards < 0 and np.isinf(boxes[(boxes[..., 1] > boxes[..., 0]).all(axis=1)]).any():
            return math.inf
        product = np.ones(len(widths))
        for side in widths.T:
            product = np.maximum(np.nextafter(product * np.nextafter(side, towards), towards), 0)
        slack = (len(widths) + 4 * boxes.shape[1]) * 2.0**-51
        total = float(product.sum())
        return min(total, 1e308) * (1 - slack) if towards < 0 else total * (1 + slack)


def volume_bounds(inner: Floats, boundary: Floats) -> tuple[float, float]:
    return volume(inner, -math.inf), volume(np.concatenate([inner, boundary]), math.inf)


def is_within(lower: float, upper: float, eps: Fraction, rtol: Fraction) -> bool:
    if upper == math.inf:
        return lower == math.inf
    return Fraction(upper) - Fraction(lower) <= max(eps, rtol * Fraction(upper))


class Measured(Listing):
    """A box's key falls with the logarithm of its volume, so the largest are taken first."""

    def __init__(self, eps: Fraction, rtol: Fraction) -> None:
        self._eps, self._rtol = float(min(eps, Fraction(10**300))), float(min(rtol, Fraction(1)))
        self._next_look, self._ledger, self._is_content = 0.0, 0, False
        self._estimate = 0.0, math.inf

    def found(self) -> tuple[float, float]:
        """About the bounds of the volume, for showing progress."""
        return self._estimate

    def is_content(self, ledger: Ledger) -> bool:
        if ledger.pool.bytes + ledger.parked.bytes > _ROOM * ledger.memory_limit:
            return True
        if id(ledger) == self._ledger and (self._is_content or ledger.boxes < self._next_look):
            return self._is_content
        held = (batch.packed() for batch in (*ledger.lent.values(), *ledger.stuck))
        lower, gap = _sums(chain(ledger.pool.chunks(), ledger.parked.chunks(), held))
        self._ledger, self._estimate = id(ledger), (lower, lower + gap)
        ratio = gap / (0.9999 * max(self._eps, self._rtol * (lower + gap), 1e-300))
        is_endless = gap == math.inf and ledger.boxes > _ENDLESS
        self._is_content = ratio <= 1 or lower == math.inf or is_endless
        self._next_look = ledger.boxes * (min(max(ratio**0.8, 1.03), 4) if ratio < math.inf else 2)
        return self._is_content


def _sums(chunks: Iterable[Floats]) -> tuple[float, float]:
    """About the volume of the inner boxes, and of the others."""
    if not (parts := list(chunks)):
        return 0.0, 0.0
    batch = Batch.unpacked(np.concatenate(parts))
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num((batch.box[..., 1] - batch.box[..., 0]).prod(axis=1), posinf=np.inf)
        return float(sizes[batch.lower == INNER].sum()), float(sizes[batch.lower != INNER].sum())
