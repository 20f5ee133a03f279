"""A formula in plain floating point, as a program without intervals would compute it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..compiler import Program
from ..expression.graph import Node, make, ordered, var
from ..search.trusted.batch import Floats

_ARITHMETIC = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "sqrt": np.sqrt,
}
_FUNCTIONS = {"exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos}


def _each(function: np.ufunc, values: Floats, *others: float) -> Floats:
    """One at a time: in an array, NumPy's last bit may depend on a number's place."""
    return np.array([function(value, *others) for value in values.tolist()])


@np.errstate(all="ignore")
def in_doubles(root: Node, variables: Sequence[Node], points: Floats) -> Floats:
    """The value at each point, with every operation rounded to a double; NaN where it has none."""
    values = dict(zip(variables, points.T, strict=True))
    for node in ordered([root]):
        args = [values[arg] for arg in node.args]
        if node.op == "const" and abs(node.value) < 1e308:
            values[node] = np.full(len(points), float(node.value))
        elif node.op in _ARITHMETIC:
            values[node] = _ARITHMETIC[node.op](*args)
        elif node.op in _FUNCTIONS:
            values[node] = _each(_FUNCTIONS[node.op], args[0])
        elif node.op == "pown":
            values[node] = _each(np.power, args[0], float(node.value))
        elif node.op == "select":
            values[node] = np.where(args[0] == 1, args[1], args[2])
        elif node.op != "var":  # any other function: the middle of its enclosure
            slots = [var(("argument", k)) for k in range(len(args) + 1)]
            program = Program(slots, [make(node.op, *slots[1:], value=node.value)])
            ends = program.at(np.column_stack([np.zeros(len(points)), *args]))[:, 0]
            values[node] = 0.5 * ends[:, 0] + 0.5 * ends[:, 1]
    return values[root]
