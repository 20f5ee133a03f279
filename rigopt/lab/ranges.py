"""Three enclosures of an expression on a box, and its true range to compare them with.

An interval is [lo, hi] along the last axis, and NaN if it is empty.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..compiler import Program
from ..errors import InputError
from ..expression import calculus, domain
from ..expression.graph import Node, substitute, total, var
from ..expression.model import Model
from ..halving.boxes import Space
from ..halving.lipschitz import certified_L
from ..search.trusted.batch import Floats
from . import cancelling

_TOLERANCE = 1e-7  # of a true range, as a share of its width
_MOST_WORK = 4_000_000  # operations on intervals, for the true ranges on one box
_MOST_BOXES = 6_000
_ROUNDS = 30


class TrueRange(NamedTuple):
    """`outer` holds every value. The ends of `inner` are values at points, up to rounding."""

    inner: Floats
    outer: Floats


class Forms:
    """The natural and the mean-value enclosures of some expressions."""

    def __init__(self, variables: Sequence[Node], roots: Sequence[Node]) -> None:
        centre = {x: var(("centre", k)) for k, x in enumerate(variables)}
        outputs = []
        for root, at_centre in zip(roots, substitute(roots, centre), strict=True):
            # Where f is continuous, f(x) − f(c) = Σ gᵢ·(xᵢ − cᵢ) with each gᵢ in the gradient.
            slopes = zip(calculus.gradient(root, variables), variables, strict=True)
            moves = total([calculus.times(g, x - centre[x]) for g, x in slopes])
            outputs += [root, at_centre + moves, domain.continuous([root]), at_centre]
        self._program = Program([*variables, *centre.values()], outputs)
        self._count = len(roots)

    def on(self, boxes: Floats) -> tuple[Floats, Floats, Floats]:
        """For each box and expression: natural, mean-value, and the value at the centre."""
        middles = _middles(boxes)[..., None].repeat(2, axis=2)
        ends = self._program(np.concatenate([boxes, middles], axis=1))
        natural, mean_value, continuous, at_centre = (ends[:, k::4] for k in range(4))
        valid = (continuous[..., :1] == 1) & ~np.isnan(mean_value)
        unknown = np.where(np.isnan(natural), natural, [-math.inf, math.inf])
        return natural, np.where(valid, mean_value, unknown), at_centre

    def best(self, boxes: Floats) -> tuple[Floats, Floats]:
        """What the two enclosures have in common, and the value at the centre."""
        natural, mean_value, at_centre = self.on(boxes)
        low = np.maximum(natural[..., 0], mean_value[..., 0])
        return np.stack([low, np.minimum(natural[..., 1], mean_value[..., 1])], axis=-1), at_centre

    @np.errstate(all="ignore")
    def true_ranges(self, box: Floats) -> TrueRange:
        """Cut the parts whose enclosures reach beyond the values seen, while the work allows."""
        # Column 0 is about f and column 1 about −f, so that both ends are least values.
        mirror = np.array([1.0, -1.0])
        seen, settled = np.full((2, self._count, 2), math.inf)
        allowed = min(_MOST_BOXES, _MOST_WORK // (self._program.size + 1))
        boxes = box[None]
        for _ in range(_ROUNDS):
            cancelling.check()
            corners = [boxes[..., [end, end]] for end in (0, 1)]
            enclosures, values = self.best(np.concatenate([boxes, *corners]))
            seen = np.fmin(seen, np.fmin.reduce(values[..., ::-1] * mirror))
            ends = enclosures[: len(boxes)] * mirror
            slack = _TOLERANCE * np.nan_to_num(np.abs(seen.sum(axis=1, keepdims=True)), posinf=0)
            loose = (ends < seen - slack).any(axis=(1, 2))
            settled = np.fmin(settled, np.fmin.reduce(ends[~loose], initial=math.inf))
            allowed -= len(boxes)
            if not 0 < 2 * loose.sum() <= allowed:
                break
            boxes = halved(boxes[loose], box)
            while len(boxes) <= min(32, allowed // 8):
                boxes = halved(boxes, box)
        outer = np.fmin(settled, np.fmin.reduce(ends))
        return TrueRange(*(np.where(e == math.inf, np.nan, e) * mirror for e in (seen, outer)))


def _middles(boxes: Floats) -> Floats:
    return np.clip(0.5 * boxes[..., 0] + 0.5 * boxes[..., 1], boxes[..., 0], boxes[..., 1])


def halved(boxes: Floats, whole: Floats) -> Floats:
    """Each across the side that is the greatest share of the whole box's."""
    shares = np.nan_to_num(np.diff(boxes / 2)[..., 0] / np.diff(whole / 2)[..., 0])
    rows, side = np.arange(len(boxes)), np.argmax(shares, axis=1)
    left, right = boxes.copy(), boxes.copy()
    left[rows, side, 1] = right[rows, side, 0] = _middles(boxes)[rows, side]
    return np.concatenate([left, right])


@lru_cache(16)
def forms(model: Model, *roots: Node) -> Forms:
    return Forms([v.node for v in model.variables], roots)


@lru_cache(16)
def proved_L(model: Model) -> float:
    """A Lipschitz constant on all of the problem's box, or inf if none can be proved."""
    sides = Space(model.variables).whole.sides
    try:
        return certified_L(model, sides)
    except InputError:
        return math.inf
