"""A graph as a straight list of steps on a few reused slots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import InputError
from ..expression.graph import Node
from .constants import Pair, enclose_constant
from .lowering import Listing, Value

LOAD, STORE = "load", "store"  # steps that move column `value` of the batch into or out of a slot
FUSED = {"sin_cos": ("sin", "cos")}  # a kernel that does these operations on one argument at once
_FUSED_INTO = {part: name for name, parts in FUSED.items() for part in parts}


class Step(NamedTuple):
    op: str
    value: Any
    results: tuple[int, ...]  # slots, none of which is also an argument
    args: tuple[int, ...]  # slots, or ~k for constant k


@dataclass(frozen=True)
class Tape:
    steps: list[Step]
    constants: list[Pair]
    slots: int
    inputs: int
    outputs: int


def build_tape(inputs: Sequence[Node], outputs: Sequence[Node]) -> Tape:
    code = _listing(inputs, outputs)
    steps = list(_fuse(code))
    slots = _assign_slots(steps)
    return Tape(steps, code.constants, slots, len(inputs), len(outputs))


def _listing(inputs: Sequence[Node], outputs: Sequence[Node]) -> Listing:
    """Depth first, stopping at inputs and constants. Each output is stored once it is known."""
    code = Listing()
    columns = {node: column for column, node in enumerate(inputs)}
    values: dict[Node, Value] = {}
    for column, output in enumerate(outputs):
        stack = [output]
        while stack:
            node = stack.pop()
            if node in values:
                continue
            if node in columns:
                values[node] = code.emit(LOAD, value=columns[node])
            elif not node.varies and (pair := enclose_constant(node)):
                values[node] = code.constant(pair)
            elif node.op == "var":
                raise InputError(f"the variable {node.value} is not among the inputs")
            elif waiting := [arg for arg in node.args[::-1] if arg not in values]:
                stack += [node, *waiting]
            else:
                args = [values[arg] for arg in node.args]
                values[node] = code.apply(node.op, *args, value=node.value)
        code.emit(STORE, values[output], value=column)
    return code


def _fuse(code: Listing) -> Iterator[Step]:
    """Steps on values, where a fused kernel stands in place of the first of its parts."""
    for (op, value, args), result in code.instructions.items():
        results: tuple[int, ...] = () if op == STORE else (result,)
        if op in _FUSED_INTO:
            parts = [(part, value, args) for part in FUSED[_FUSED_INTO[op]]]
            if all(part in code.instructions for part in parts):
                op, results = _FUSED_INTO[op], tuple(code.instructions[part] for part in parts)
                if result != min(results):
                    continue
        yield Step(op, value, results, args)


def _assign_slots(steps: list[Step]) -> int:
    """Turn values into slots in place, and count them. One just freed, still cached, is next."""
    last_use = {arg: position for position, step in enumerate(steps) for arg in step.args}
    slot_of: dict[Value, int] = {}
    free: list[int] = []
    for position, (op, value, results, args) in enumerate(steps):
        for result in results:
            slot_of[result] = free.pop() if free else len(slot_of)
        result_slots = tuple(map(slot_of.__getitem__, results))
        steps[position] = Step(op, value, result_slots, tuple(map(slot_of.get, args, args)))
        for arg in args:
            if last_use[arg] == position and arg in slot_of:
                free.append(slot_of.pop(arg))
    return len(slot_of) + len(free)
