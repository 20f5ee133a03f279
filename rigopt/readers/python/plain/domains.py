"""`math` raises an error outside a function's domain, even if the value is never used."""

from __future__ import annotations

import dis
import sys
import warnings
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from types import CodeType, FrameType
from typing import NamedTuple

import numpy as np

from ....expression.graph import ZERO, Node, make
from ... import folding

_READERS = str(Path(__file__).parent.parent)
_TRACING = str(Path(_READERS, "tracing.py"))


class Fork(NamedTuple):
    condition: Node
    then: list[Requirement]
    otherwise: list[Requirement]


Requirement = Node | Fork  # what must have a value


def unmet(values: Sequence[Node], requirements: Sequence[Requirement]) -> list[Node]:
    """Terms worth 0, which are defined where the requirements that the values lack are met."""
    if not requirements:
        return []
    needed, waiting = set(values), list(values)
    branches: dict[Node, list[Node]] = {}
    while waiting:
        if (node := waiting.pop()).op == "select":
            branches.setdefault(node.args[0], []).append(node)
        fresh = set(node.args[: 1 if node.op == "select" else None]) - needed
        needed |= fresh
        waiting += fresh
    zeros = []
    for own in requirements:
        if isinstance(own, Fork):
            selects = branches.get(own.condition, [])
            sides = [
                unmet([s.args[k] for s in selects], [r for r in side if _lacks(needed, r)])
                for k, side in ((1, own.then), (2, own.otherwise))
            ]
            if any(sides):
                zeros.append(make("select", own.condition, *map(folding.summed, sides)))
        elif own not in needed:
            zeros.append(make("mul", ZERO, own))
    return list(dict.fromkeys(zeros))


def _lacks(needed: set[Node], requirement: Requirement) -> bool:
    return isinstance(requirement, Fork) or requirement not in needed


def numpy_raises() -> bool:
    """Whether NumPy is now set to raise outside a function's domain, as `math` does."""
    errors = np.geterr()
    modes = errors["invalid"], errors["divide"]
    actions = (
        action
        for action, text, kind, module, _ in warnings.filters
        if issubclass(RuntimeWarning, kind) and (action == "error" or not (text or module))
    )
    return "raise" in modes or ("warn" in modes and next(actions, None) == "error")


def may_be_caught() -> bool:
    """Whether the traced function is inside a `try`, so that an error may not be its end."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename != _TRACING:
        if not frame.f_code.co_filename.startswith(_READERS):
            spans = _guarded(frame.f_code)
            if any(frame.f_lasti in span for span in spans):
                return True
        frame = frame.f_back
    return False


@lru_cache(maxsize=256)
def _guarded(code: CodeType) -> list[range]:
    """A `with` block has a handler too, and counts only if it may be `suppress`."""
    bytecode = dis.Bytecode(code)
    names = [instruction.opname for instruction in bytecode]
    catches = names.count("PUSH_EXC_INFO") > names.count("WITH_EXCEPT_START")
    if not catches and "suppress" not in code.co_names:
        return []
    return [range(entry.start, entry.end) for entry in vars(bytecode)["exception_entries"]]
