"""The bytes of a proof log: one entry for each event of the journal, in order.

The entry of event e starts with 2e − link as a varint, so a run of entries means the same
wherever it stands in a log. Then comes the event as a certificate's tree has it: a split, or a step
that shrinks its box, perhaps by no change. A step ends with the bound that it proved, a double.

Checkpoints refer to logs, so these entries are part of the checkpoint format.
"""

from __future__ import annotations

from ..compiler.native import Bytes1, Floats1, Floats3, Ints1, Ints2, native

START, LOW, HIGH = range(3)  # for each event: where its code is, and the events under its links
_INFINITY = 0x7FF << 52


@native
def _put_varint(number: int, out: Bytes1, at: int) -> int:
    while number >= 128:
        out[at] = number & 127 | 128
        number, at = number >> 7, at + 1
    out[at] = number
    return at + 1


@native
def _put_double(bits: int, out: Bytes1, at: int) -> int:
    for k in range(8):
        out[at + k] = bits >> 8 * k & 255
    return at + 8


@native
def _varint(data: Bytes1, at: int) -> tuple[int, int]:
    number, shift = 0, 0
    while data[at] >= 128:
        number, shift, at = number | (data[at] & 127) << shift, shift + 7, at + 1
    return number | data[at] << shift, at + 1


@native
def _rank(data: Bytes1, at: int) -> int:
    """For the double there, an integer that orders as its value does, with NaN under all others."""
    magnitude = (data[at + 7] & 127) << 56
    for k in range(7):
        magnitude |= data[at + k] << 8 * k
    return -magnitude if data[at + 7] > 127 or magnitude > _INFINITY else magnitude


@native
def encode_bisections(
    first: int,
    link: Ints1,
    box: Floats3,
    variable: Ints1,
    point: Floats1,
    bits: Ints1,
    out: Bytes1,
    at: int,
) -> int:
    for k in range(len(link)):
        i = variable[k]
        halved = point[k] == 0.5 * box[k, i, 0] + 0.5 * box[k, i, 1]
        at = _put_varint(2 * (first + k) - link[k], out, at)
        out[at] = 0 if halved else 1
        at = _put_varint(i, out, at + 1)
        if not halved:
            at = _put_double(bits[k], out, at)
    return at


@native
def encode_steps(
    first: int,
    link: Ints1,
    method: int,
    before: Floats3,
    after: Floats3,
    bits: Ints1,
    bound: Ints1,
    hint: Ints2,
    hint_size: Ints1,
    out: Bytes1,
    at: int,
) -> int:
    """`bits`, `bound` and `hint` are doubles as integers; the first is `after`, flat."""
    n = before.shape[1]
    for k in range(len(link)):
        at = _put_varint(2 * (first + k) - link[k], out, at)
        out[at] = 3 + 2 * method
        at = _put_varint(hint_size[k], out, at + 1)
        for j in range(hint_size[k]):
            at = _put_double(hint[k, j], out, at)
        changes = 0
        for i in range(n if bound[k] != _INFINITY else 0):
            changes += int(after[k, i, 0] != before[k, i, 0])
            changes += int(after[k, i, 1] != before[k, i, 1])
        at = _put_varint(changes, out, at)
        for i in range(n if changes > 0 else 0):
            for end in range(2):
                if after[k, i, end] == before[k, i, end]:
                    continue
                if after[k, i, end] == before[k, i, 1 - end]:
                    at = _put_varint(4 * i + 3 - end, out, at)
                else:
                    at = _put_varint(4 * i + end, out, at)
                    at = _put_double(bits[2 * (k * n + i) + end], out, at)
        at = _put_double(bound[k], out, at)
    return at


@native
def _extent(data: Bytes1, start: int) -> tuple[int, int]:
    """Where the event's hint ends (0 for a split), and where its bytes in a tree end."""
    count, at = _varint(data, start + 1)
    if data[start] < 2:
        return 0, at + 8 * data[start]
    head = at + 8 * count
    count, at = _varint(data, head)
    for _ in range(count):
        change, at = _varint(data, at)
        at += 8 if change & 3 < 2 else 0
    return head, at


@native
def hang(data: Bytes1, index: Ints2) -> None:
    """Fill the index, whose row 0 holds the root. Of two events at one link the later counts."""
    at = 0
    for event in range(1, index.shape[0]):
        distance, at = _varint(data, at)
        link = 2 * event - distance
        index[event, START], index[link >> 1, LOW + (link & 1)] = at, event
        head, at = _extent(data, at)
        at += 8 if head > 0 else 0


@native
def walk(
    data: Bytes1, index: Ints2, lower: Bytes1, to_the_end: bool, stack: Ints1, out: Bytes1
) -> int:
    """Write on in preorder until `out` or the stack is full. `lower` is the bytes of a double.

    The stack holds its depth, then events. Returns the size, or −1 if a box has no event.
    With `to_the_end`, only the last step of a branch can end it.
    """
    at, depth, needed = 0, stack[0], _rank(lower, 0)
    while depth > 0 and depth + 2 < len(stack):
        event = stack[depth]
        if event == 0:
            return -1
        start = index[event, START]
        head, end = _extent(data, start)
        if at + end - start > len(out):
            break
        closes = head > 0 and _rank(data, end) >= needed
        closes = closes and not (to_the_end and index[event, LOW] != 0)
        if head == 0:
            stack[depth], stack[depth + 1] = index[event, HIGH], index[event, LOW]
            depth += 1
        elif closes:
            depth, end = depth - 1, head
        else:
            stack[depth] = index[event, LOW]
            end = end if data[head] > 0 else start
        for k in range(end - start):
            out[at + k] = data[start + k]
        if closes:
            out[at] = data[start] - 1
        at += end - start
    stack[0] = depth
    return at
