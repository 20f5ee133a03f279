"""What `checker.v` will compute on many boxes, but wider, so that a tree found here passes there.

An interval is an array whose first axis holds its ends. NaN is CoqInterval's Inan, which holds
everything and absorbs all else.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...expression.graph import Node, ordered
from ...search.trusted.batch import Floats

STAY, LOW, MID, HIGH = range(4)
_ROUNDING, _LARGEST = 2.0**-50, 1.7e308
_ONE = np.ones((2, 1))


class Entry(NamedTuple):
    range: Floats  # (2, boxes)
    centre: Floats
    slopes: Floats  # (2, variables, boxes)
    moving: Any  # for each box, whether it has slopes at all


def _ends(low: Any, high: Any, relative: Any = _ROUNDING, absolute: Any = 1e-300) -> Floats:
    low, high = np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST)
    return np.stack([low - relative * abs(low) - absolute, high + relative * abs(high) + absolute])


def _wider(x: Floats, relative: float = _ROUNDING, absolute: float = 1e-300) -> Floats:
    return _ends(x[0], x[1], relative, absolute)


def add(x: Floats, y: Floats) -> Floats:
    return _ends(x[0] + y[0], x[1] + y[1])


def _neg(x: Floats) -> Floats:
    return -x[::-1]


def _mul(x: Floats, y: Floats) -> Floats:
    a, b, c, d = (np.nan_to_num(p * q, False, 0, np.inf, -np.inf) for p in x for q in y)
    lost = np.where(np.isnan(x[0]) | np.isnan(y[0]), np.nan, 0.0)
    low, high = (
        np.minimum(np.minimum(a, b), np.minimum(c, d)),
        np.maximum(np.maximum(a, b), np.maximum(c, d)),
    )
    return _ends(low + lost, high + lost)


def _join(x: Floats, y: Floats) -> Floats:
    return np.stack([np.minimum(x[0], y[0]), np.maximum(x[1], y[1])])


def _abs(x: Floats) -> Floats:
    return np.stack([np.maximum(np.maximum(x[0], -x[1]), 0), np.maximum(-x[0], x[1])])


def _if_positive(test: Floats, x: Floats) -> Floats:
    return np.where(test[0] > 0, x, np.nan)


def _inv(x: Floats) -> Floats:
    return _if_positive(_abs(x), _ends(1 / x[1], 1 / x[0]))


def _power(x: Floats, n: int) -> Floats:
    low, high = (x if n % 2 else _abs(x)) ** n + np.where(np.isnan(x), np.nan, 0.0)
    return _ends(low, high, (n + 1) * _ROUNDING)


def _cos(x: Floats, shift: float = 0.0) -> Floats:
    low, high = _ends(x[0] - shift, x[1] - shift, 8e-15, 2e-14)
    is_wide = high - low >= 2 * np.pi
    top, bottom = (np.floor(high / (2 * np.pi) - k) >= low / (2 * np.pi) - k for k in (0, 0.5))
    a, b = np.cos(low), np.cos(high)
    least = np.where(bottom | is_wide, -1, np.minimum(a, b))
    return _ends(least, np.where(top | is_wide, 1, np.maximum(a, b)), absolute=3e-14)


def _range(op: str, n: Any, x: Floats) -> Floats:
    if op in ("Square", "Pow"):
        return _power(x, 2 if op == "Square" else n)
    if op in ("Cos", "Sin"):
        return _cos(x, 0.0 if op == "Cos" else np.pi / 2)
    if op == "Exp":
        return _wider(np.exp(_wider(x, 3e-13)), 1e-12)
    if op == "Ln":
        return _if_positive(x, _wider(np.log(x), 1e-12, 1e-15))
    if op == "Atan":
        return _wider(np.arctan(x), 2e-14)
    if op == "Sqrt":
        return _wider(np.sqrt(np.maximum(x, 0)))
    return _inv(x) if op == "Inv" else _abs(x)


def _slope(op: str, n: Any, V: Floats, C: Floats) -> Floats:
    H = _join(V, C)
    if op == "Inv":
        return _if_positive(_abs(H), _neg(_inv(_mul(V, C))))
    if op == "Abs":
        return np.stack([np.where(H[0] > 0, 1.0, -1.0), np.where(H[1] < 0, -1.0, 1.0)])
    if op == "Sqrt":
        return _if_positive(H, _inv(add(_range(op, n, V), _range(op, n, C))))
    if op == "Ln":
        return _if_positive(H, _inv(H))
    if op == "Atan":
        return _inv(add(_ONE, _power(H, 2)))
    if op == "Pow":
        return _mul(n * _ONE, _power(H, max(n - 1, 0)))
    if op in ("Exp", "Sin"):
        return _range("Exp" if op == "Exp" else "Cos", n, H)
    return add(V, C) if op == "Square" else _neg(_range("Sin", n, H))


class Slopes:
    """The entries of primitive expressions, on boxes (2, n, boxes) with moves (n, boxes)."""

    def __init__(self, variables: Sequence[Node], box: Floats, moves: Any) -> None:
        target = np.where(moves == LOW, box[0], np.where(moves == HIGH, box[1], middle(box)))
        self.centres = np.where(moves == STAY, box, target)
        self._changes = np.where(moves == STAY, 0.0, add(box, _neg(self.centres)))
        self._none = np.zeros((2, len(variables), 1))
        self._entries: dict[Node, Entry] = {}
        for i, x in enumerate(variables):
            slopes = np.zeros_like(box)
            slopes[:, i] = moving = moves[i] != STAY
            self._entries[x] = Entry(box[:, i], self.centres[:, i], slopes, moving)

    def of(self, roots: Sequence[Node]) -> list[Entry]:
        entries = self._entries
        for node in ordered(roots):
            if node not in entries:
                entries[node] = self._entry(node.op, node.value, *(entries[a] for a in node.args))
        return [entries[root] for root in roots]

    def change(self, e: Entry) -> Floats:
        terms = _mul(e.slopes, self._changes)
        error = terms.shape[1] * _ROUNDING * abs(terms).sum(axis=1)
        total = terms.sum(axis=1) + (error + 1e-300) * [[-1], [1]]
        return np.where(e.moving, total, 0.0)

    def narrowed(self, e: Entry) -> Entry:
        low, high = add(e.centre, self.change(e))
        return e._replace(range=np.stack([np.fmax(e.range[0], low), np.fmin(e.range[1], high)]))

    def weighted_sum(self, pairs: Sequence[tuple[Node, Node]], weights: Floats) -> Entry:
        """Of the pairs' differences, with weights (pairs, boxes). One of 0 is left out."""
        total = self._fixed(0 * _ONE)
        for pair, weight in reversed(list(zip(pairs, weights, strict=True))):
            a, b = self.of(pair)
            more = _sum(self._product(self._fixed(weight * _ONE), _sum(b, _negated(a))), total)
            total = Entry(*(np.where(weight > 0, x, y) for x, y in zip(more, total, strict=True)))
        return self.narrowed(total)

    def _fixed(self, x: Floats) -> Entry:
        return Entry(x, x, self._none, False)

    def _entry(self, op: str, n: Any, *args: Entry) -> Entry:
        if op == "Int":
            z = float(max(min(n, 2**1023), -(2**1023))) * (1 if abs(n) < 2**1023 else 2.0)
            return self._fixed(z * _ONE if abs(n) < 2**50 else _ends([z], [z]))
        if op == "Pi":
            return self._fixed(_ends([math.pi], [math.pi], 2e-15))
        if op in ("Add", "Sub"):
            return self.narrowed(_sum(args[0], args[1] if op == "Add" else _negated(args[1])))
        if op in ("Max", "Min"):
            return (
                self._larger(*args) if op == "Max" else _negated(self._larger(*map(_negated, args)))
            )
        if op in ("Mul", "Neg"):
            return self._product(*args) if op == "Mul" else _negated(*args)
        (a,) = args
        slopes = _times(_slope(op, n, a.range, a.centre), a)
        return Entry(_range(op, n, a.range), _range(op, n, a.centre), slopes, a.moving)

    def _product(self, a: Entry, b: Entry) -> Entry:
        slopes = add(_times(b.range, a), _times(a.centre, b))
        return Entry(_mul(a.range, b.range), _mul(a.centre, b.centre), slopes, a.moving | b.moving)

    def _larger(self, a: Entry, b: Entry) -> Entry:
        gap = self.narrowed(_sum(a, _negated(b)))
        H = _join(gap.range, gap.centre)
        both = self._product(
            self._fixed(_ends([0.5], [0.5])), _sum(_sum(a, b), self._entry("Abs", 0, gap))
        )
        parts = zip(a, b, both, strict=True)
        return Entry(*(np.where(H[0] > 0, x, np.where(H[1] < 0, y, z)) for x, y, z in parts))


def _times(factor: Floats, e: Entry) -> Floats:
    if e.moving is False:
        return e.slopes
    return np.where(e.moving, _mul(factor[:, None], e.slopes), 0.0)


def _negated(e: Entry) -> Entry:
    return Entry(_neg(e.range), _neg(e.centre), _neg(e.slopes), e.moving)


def _sum(a: Entry, b: Entry) -> Entry:
    ranges = add(a.range, b.range), add(a.centre, b.centre)
    return Entry(*ranges, add(a.slopes, b.slopes), a.moving | b.moving)


def middle(box: Floats) -> Floats:
    """CoqInterval's: on a half-line, 0, or else ±1, or else twice the end."""
    low, high = box
    near = np.where(np.isfinite(low), low, -high)
    beyond = np.where(near < 0, 0.0, np.where(near == 0, 1.0, np.nextafter(2 * near, np.inf)))
    halfway = np.where(np.isfinite(low + high), (low + high) / 2, low / 2 + high / 2)
    return np.where(np.isfinite(halfway), halfway, np.where(np.isfinite(low), beyond, -beyond))
