"""Read a tree as the steps to prove. If it reads to its end, they cover the form's box."""

from __future__ import annotations

import math
import sys
from array import array
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from ..kernel.problem import Form
from ..kernel.terms import Rejected, require
from .methods import FOR_FRONTS
from .subdivision import SUBDIVISION

MAX_DEPTH = 200_000
MAX_WAITING_SIDES = 1 << 24
MAX_HINT = 1 << 22
Numbers = Any  # an array of doubles; a box is the low and the high end of each side in turn
Step = tuple[Numbers, int, Numbers, Numbers | None]  # box, method, hint, the box that is kept
Read = Callable[[int], bytes]
_NO_HINT = array("d")


def read_steps(form: Form, read: Read) -> Iterator[Step]:
    waiting = [(array("d", chain(*form.box)), 0)]
    most = MAX_WAITING_SIDES // max(len(form.box), 1)
    while waiting:
        box, depth = waiting.pop()
        if depth >= MAX_DEPTH or len(waiting) >= most:
            raise Rejected("the tree descends without end: it is deeper than any search goes")
        code, number = _varint(read), _varint(read)
        if code < 2:
            low, high = _split(form, box, number, _doubles(read, 1)[0] if code else None)
            waiting += (high, depth + 1), (low, depth + 1)
            continue
        if form.front and code // 2 - 1 not in (*FOR_FRONTS, SUBDIVISION):
            raise Rejected("the tree of a front uses a method that is for one objective")
        hint = _doubles(read, number) if number else _NO_HINT
        kept = _shrink(box, read) if code % 2 else None
        yield box, code // 2 - 1, hint, kept
        if kept is not None:
            waiting.append((kept, depth + 1))
    require(not read(1), "the tree goes on after the box is covered")


def _split(form: Form, box: Numbers, i: int, m: float | None) -> tuple[Numbers, Numbers]:
    if i >= len(form.box):
        raise Rejected("the tree splits a variable that does not exist")
    lo, hi, low, high = box[2 * i], box[2 * i + 1], box[:], box[:]
    m = start = 0.5 * lo + 0.5 * hi if m is None else m
    if not math.isfinite(m):
        raise Rejected("the tree splits at infinity")
    if form.integer[i] and abs(m) < 2**52:
        m, start = float(math.floor(m)), math.floor(m) + 1.0
    # The pieces cover the side wherever m is; clipping keeps them inside it.
    low[2 * i + 1], high[2 * i] = m if m < hi else hi, start if start > lo else lo
    return low, high


def _shrink(box: Numbers, read: Read) -> Numbers:
    kept, count = box[:], _varint(read)
    require(count <= len(box), "a step changes more ends than the box has")
    for _ in range(count):
        i, change = divmod(_varint(read), 4)
        if 2 * i >= len(box):
            raise Rejected("the tree shrinks a variable that does not exist")
        end = _doubles(read, 1)[0] if change < 2 else kept[2 * i + change - 2]
        if not (math.isfinite(end) and box[2 * i] <= end <= box[2 * i + 1]):
            raise Rejected("the tree shrinks a box to an infinite end, or to one outside it")
        kept[2 * i + (change in (1, 2))] = end
    return kept


def _varint(read: Read) -> int:
    number = shift = 0
    while byte := read(1):
        if byte[0] < 128:
            return number | byte[0] << shift
        number, shift = number | (byte[0] & 127) << shift, shift + 7
        require(shift < 64, "the tree holds an overlong integer")
    raise Rejected("the tree ends early: a subtree is missing, so the box is not covered")


def _doubles(read: Read, count: int) -> Numbers:
    if count > MAX_HINT:
        raise Rejected("the tree holds an overlong hint")
    if len(packed := read(8 * count)) < 8 * count:
        raise Rejected("the tree ends early, inside a step")
    numbers = array("d", packed)
    if sys.byteorder == "big":
        numbers.byteswap()
    if math.isnan(sum(numbers)) and any(map(math.isnan, numbers)):
        raise Rejected("the tree holds a NaN")
    return numbers
