"""A graph as a straight list of steps on a few reused slots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..expression.building import STRIDE, counted, spend
from ..expression.graph import Node
from .constants import enclose_constant
from .lowering import LOWERINGS, Listing, Value
from .native import Ints1, Ints2, native

LOAD, STORE = "load", "store"  # steps that move column `value` of the batch into or out of a slot
FUSED = {"sin_cos": ("sin", "cos")}  # a kernel that does these operations on one argument at once

# A row of a tape: its operation's number in `ops`, its instruction's in the listing, how many
# results and how many places it has, and then the places: results first, then arguments.
OP, INSTRUCTION, RESULTS, COUNT, PLACES = range(5)
_NO_RESULT, _ONE_RESULT, _SKIPPED = -1, -2, -3  # or else the instruction that is fused with it


class Step(NamedTuple):
    op: str
    value: Any
    results: tuple[int, ...]  # slots, none of which is also an argument
    args: tuple[int, ...]  # slots, or ~k for constant k


class Tape:
    def __init__(self, code: Listing, inputs: int, outputs: int) -> None:
        self.constants, self.inputs, self.outputs = code.constants, inputs, outputs
        ops, args = [row[0] for row in code.instructions], [row[2] for row in code.instructions]
        self._values = [row[1] for row in code.instructions]
        spend(len(ops))
        shapes = np.full(len(ops), _ONE_RESULT, np.int64)
        shapes[code.stores] = _NO_RESULT
        _fuse(code, ops, args, shapes)
        self.ops = list(dict.fromkeys(ops))
        numbers = {op: k for k, op in enumerate(self.ops)}
        listed = _Listed(
            np.fromiter(map(numbers.__getitem__, ops), np.int64, len(ops)),
            shapes,
            np.fromiter(map(len, args), np.int64, len(ops)),
            np.fromiter(chain.from_iterable(args), np.int64),
        )
        width = PLACES + 2 + int(listed.arities.max(initial=0))
        self.rows = np.zeros((len(ops) - np.count_nonzero(shapes == _SKIPPED), width), np.int64)
        self.slots = _assign_slots(listed, self.rows, np.empty((3, len(ops)), np.int64))
        self.columns = np.zeros(len(ops), np.int64)  # by instruction, for loads and stores
        moves = code.loads + code.stores
        self.columns[moves] = [self._values[k] for k in moves]

    def step(self, index: int) -> Step:
        op, instruction, results, count, *places = self.rows[index].tolist()
        value = self._values[instruction]
        return Step(self.ops[op], value, tuple(places[:results]), tuple(places[results:count]))

    @cached_property
    def steps(self) -> list[Step]:
        return [self.step(index) for index in counted(range(len(self.rows)))]


def build_tape(inputs: Sequence[Node], outputs: Sequence[Node]) -> Tape:
    return Tape(_listing(inputs, outputs), len(inputs), len(outputs))


def _listing(inputs: Sequence[Node], outputs: Sequence[Node]) -> Listing:
    """Depth first, stopping at inputs and constants. Each output is stored once it is known."""
    code = Listing()
    columns = {node: column for column, node in enumerate(inputs)}
    values: dict[Node, Value] = {}
    known: Callable[[Node], Any] = values.get
    instructions, next_report = code.instructions, STRIDE
    for column, output in enumerate(outputs):
        stack = [] if output in values else [output]
        while stack:
            node = stack[-1]
            if node in columns:
                code.loads.append(found := code.emit(LOAD, value=columns[node]))
            elif not node.varies and (pair := enclose_constant(node)):
                found = code.constant(pair)
            elif node.op == "var":
                raise InputError(f"the variable {node.value} is not among the inputs")
            elif None in (args := tuple(map(known, node.args))):
                stack.append(node.args[args.index(None)])
                continue
            elif not (lowering := LOWERINGS.get(node.op)):
                found = instructions.setdefault((node.op, node.value, args), len(instructions))
            elif node.value is None:
                found = lowering(code, *args)
            else:
                found = lowering(code, *args, node.value)
            values[stack.pop()] = found
            if len(values) > next_report:
                next_report += STRIDE
                spend()
        code.stores.append(code.emit(STORE, values[output], value=column))
    return code


def _fuse(code: Listing, ops: list[str], args: list[tuple[Value, ...]], shapes: Ints1) -> None:
    """A fused kernel stands in place of the earlier of its two parts."""
    for fused, (first, second) in FUSED.items():
        if first not in ops or second not in ops:
            continue
        for k in counted([k for k, op in enumerate(ops) if op == first]):
            if (partner := code.instructions.get((second, None, args[k]))) is not None:
                early, late = min(k, partner), max(k, partner)
                ops[early] = ops[late] = fused
                shapes[early], shapes[late] = 2 * late + (late == k), _SKIPPED


class _Listed(NamedTuple):
    """The instructions, by columns."""

    ops: Ints1
    shapes: Ints1  # for a fused one, twice its other part, plus 1 if that is its first result
    arities: Ints1
    args: Ints1  # of all, in a row


@native
def _assign_slots(listed: _Listed, rows: Ints2, scratch: Ints2) -> int:
    """Fill the rows, and count the slots. The one just freed, still cached, is used next."""
    last_use, slot_of, free = scratch[0], scratch[1], scratch[2]
    start = 0
    for k in range(len(listed.ops)):
        for a in range(start, start + listed.arities[k]):
            if listed.args[a] >= 0 and listed.shapes[k] != _SKIPPED:
                last_use[listed.args[a]] = k
        start += listed.arities[k]
    slots, spare, position, end = 0, 0, 0, 0
    for k in range(len(listed.ops)):
        shape, start, end = listed.shapes[k], end, end + listed.arities[k]
        if shape == _SKIPPED:
            continue
        row, results = rows[position], 2 if shape >= 0 else int(shape == _ONE_RESULT)
        row[OP], row[INSTRUCTION] = listed.ops[k], k
        row[RESULTS], row[COUNT] = results, results + end - start
        position += 1
        for r in range(results):
            result = shape >> 1 if shape >= 0 and r != shape & 1 else k
            if spare:
                spare -= 1
                slot_of[result] = free[spare]
            else:
                slot_of[result] = slots
                slots += 1
            row[PLACES + r] = slot_of[result]
        for a in range(start, end):
            arg = listed.args[a]
            row[PLACES + results + a - start] = slot_of[arg] if arg >= 0 else arg
            if arg >= 0 and last_use[arg] == k:
                last_use[arg], free[spare] = -1, slot_of[arg]
                spare += 1
    return slots
