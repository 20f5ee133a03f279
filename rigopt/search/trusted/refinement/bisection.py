"""The halving method on exact ends, with the natural and the mean-value bound, and a fixed effort.

The arguments are those of `rules/first_order.py`. A certificate gets its own subdivision later.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from ....compiler.precise import evaluate
from ....expression.calculus import gradient
from ....expression.domain import continuous
from ....expression.form import Form
from ....expression.graph import Node, ordered
from ....interval.precise import End, Pair, exact
from ....interval.precise.rational import add, meet, mul
from ..batch import Floats
from .digits import Box, clipped
from .target import Target

_MOST_OPERATIONS = 150_000
_SPLITS_A_BIT, _LEAST_BITS = 3, 256  # where halving works at all, a few splits gain one bit


def bisect(form: Form, boxes: Sequence[Floats], target: Target) -> bool:
    """Whether f is proved to be at least the target's level at the boxes' feasible points."""
    if not boxes:
        return True
    slopes = [continuous([form.objective]), *gradient(form.objective, form.variables)]
    cost = 2 * (len(ordered([*form.roots, *slopes])) + len(ordered(form.roots)))
    splits = _MOST_OPERATIONS // (cost * (1 + target.digits.bits // 1000))
    splits = min(splits, _SPLITS_A_BIT * max(target.digits.close, _LEAST_BITS))
    pieces = [[(Fraction(low), Fraction(high)) for low, high in box.tolist()] for box in boxes]
    heap: list[tuple[End, int, Box]] = []
    newest = itertools.count(0, -1)
    for _ in range(splits + 1):
        for piece in pieces:
            if target.late() or target.is_beaten:
                return False
            if (box := _tightened(form, piece, target.digits.bits)) is not None:
                heapq.heappush(heap, (_bound(form, slopes, box, target), next(newest), box))
        if not heap or heap[0][0] >= target.level:
            return True
        box = heapq.heappop(heap)[2]
        i = max(range(len(box)), key=lambda i: box[i][1] - box[i][0], default=None)
        if i is None or box[i][1] - box[i][0] < target.digits.margin**2:
            return False
        low, high = box[i]
        halves = (low, (low + high) / 2), ((low + high) / 2, high)
        pieces = [[*box[:i], half, *box[i + 1 :]] for half in halves]
    return False


def _tightened(form: Form, box: Box, bits: int) -> Box | None:
    sides = [
        (Fraction(math.ceil(low)), Fraction(math.floor(high))) if integer else (low, high)
        for (low, high), integer in zip(box, form.integer.tolist(), strict=True)
    ]
    return clipped(form, sides, bits) if all(low <= high for low, high in sides) else None


def _bound(form: Form, slopes: list[Node], box: Box, target: Target) -> End:
    """A lower bound of f on the box's feasible points. Its middle is offered as a witness."""
    bits = target.digits.bits
    sides: dict[Node, Pair] = dict(zip(form.variables, box, strict=True))
    feasible = dict(sides)
    for row, value in zip(form.rows, evaluate(form.roots[1:], sides, bits), strict=True):
        allowed = exact((row.low, row.high))
        value = value and allowed and meet(value, allowed)
        if value is None or (row.strict and (value[0] == row.high or value[1] == row.low)):
            return math.inf
        feasible[row.expression] = value
    (natural,) = evaluate([form.objective], feasible, bits)
    if natural is None or natural[0] >= target.level:
        return math.inf if natural is None else natural[0]
    middle = [(low + high) / 2 for low, high in box]
    thin = {x: (at, at) for x, at in zip(form.variables, middle, strict=True)}
    (bound,) = evaluate([form.objective], thin, bits)
    if bound is None or bound[1] + target.tolerance / 16 < target.upper:
        target.offer(form, middle)
    is_continuous, *found = evaluate(slopes, sides, bits)
    for slope, (low, high), at in zip(found, box, middle, strict=True):
        bound = bound and slope and add(bound, mul(slope, (low - at, high - at)))
    return max(natural[0], bound[0]) if bound and is_continuous == (1, 1) else natural[0]
