"""Read a tree as the records to prove. If it reads to its end, they cover the form's box."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .container import read_doubles, read_varint
from .intervals import Box, with_side
from .problem import Form
from .terms import require

MAX_DEPTH = 200_000
MAX_WAITING_SIDES = 1 << 24
Record = tuple[Box, int, tuple[float, ...], Box | None]  # box, method, hint, the box that is kept


def records(form: Form, data: Iterator[int]) -> Iterator[Record]:
    waiting = [(form.box, 0)]
    while waiting:
        box, depth = waiting.pop()
        shallow = depth < MAX_DEPTH and len(waiting) * len(box) < MAX_WAITING_SIDES
        require(shallow, "the tree descends without end: it is deeper than any search goes")
        code = read_varint(data)
        if code < 2:
            waiting += [(half, depth + 1) for half in _cut(form, box, code, data)]
            continue
        hint = read_doubles(data, read_varint(data))
        kept = _shrink(box, data) if code % 2 else None
        yield box, code // 2 - 1, hint, kept
        if kept is not None:
            waiting.append((kept, depth + 1))
    require(next(data, None) is None, "the tree goes on after the box is covered")


def _cut(form: Form, box: Box, code: int, data: Iterator[int]) -> list[Box]:
    """The high piece, then the low one."""
    i = read_varint(data)
    require(i < len(box), "the tree cuts a variable that does not exist")
    lo, hi = box[i]
    m = start = read_doubles(data, 1)[0] if code else 0.5 * lo + 0.5 * hi
    require(math.isfinite(m), "the tree cuts at infinity")
    if form.integer[i] and abs(m) < 2**52:
        m, start = float(math.floor(m)), math.floor(m) + 1.0
    # The pieces cover the side wherever m is; clipping keeps them inside it.
    return [with_side(box, i, side) for side in ((max(start, lo), hi), (lo, min(m, hi)))]


def _shrink(box: Box, data: Iterator[int]) -> Box:
    sides, count = list(box), read_varint(data)
    require(count <= 4 * len(box), "a record changes more ends than the box has")
    for _ in range(count):
        i, change = divmod(read_varint(data), 4)
        require(i < len(box), "the tree shrinks a variable that does not exist")
        lo, hi = sides[i]
        end = read_doubles(data, 1)[0] if change < 2 else lo if change == 2 else hi
        require(math.isfinite(end), "the tree shrinks a box to an infinite end")
        require(box[i][0] <= end <= box[i][1], "the tree shrinks a box to an end outside it")
        sides[i] = (end, hi) if change in (0, 3) else (lo, end)
    return tuple(sides)
