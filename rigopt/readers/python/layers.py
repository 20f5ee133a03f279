"""An interval for every node of a graph, a layer of like operations at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler import Program
from ...expression.building import counted
from ...expression.graph import Node, make, ordered, var
from ...expression.special import SPECIAL
from ...interval.precise import round_down, round_up

SLACK = 1e-9  # relative, for each operation: far more than a function's own rounding
TINY, HUGE = 1e-300, 1e300  # past these, doubles underflow or overflow
# Near a zero, SciPy's error in these is not small beside the value.
_ABSOLUTE_SLACK = dict.fromkeys((*SPECIAL, "besselj", "loggamma", "polygamma"), 1e-9)
_ABSOLUTE_SLACK["lambertw"] = 1e-7
Floats = NDArray[np.float64]


class Layers:
    def __init__(self, roots: Sequence[Node], variables: Sequence[Node]) -> None:
        index = {node: k for k, node in enumerate(variables)}
        depths, constants = [0] * len(index), {}
        layers: dict[tuple[int, str, Any], list[list[int]]] = {}
        for node in counted(ordered(roots)):
            if node.op != "var":
                k, args = index.setdefault(node, len(index)), [index[arg] for arg in node.args]
                depths.append(1 + max(map(depths.__getitem__, args), default=0))
                if node.op == "const":
                    constants[k] = round_down(node.value), round_up(node.value)
                else:
                    layers.setdefault((depths[k], node.op, node.value), []).append([k, *args])
        self.size, self.roots = len(index), [index[root] for root in roots]
        ends = np.reshape(list(constants.values()), (-1, 2))
        self._constants = np.array(list(constants), np.int64), ends
        in_order = sorted(layers, key=lambda key: key[0])
        self._layers = [(*key[1:], np.array(layers[key])) for key in in_order]
        self.count = len(self._layers)
        weights = (_program(*key, r.shape[1] - 1).size * len(r) for *key, r in self._layers)
        self.weight = 1 + len(variables) + sum(weights)  # in operations, for one box

    def on(self, boxes: Any, loosely: bool) -> Floats:
        """By node and box. Loosely, an interval that any fair evaluation in doubles falls in."""
        count, (rows, ends) = len(boxes), self._constants
        found = np.empty((self.size, count, 2))
        found[: len(boxes[0])] = np.reshape(boxes, (count, -1, 2)).swapaxes(0, 1)
        with np.errstate(all="ignore"):
            if loosely:  # an exact constant, and the point, are what the function computes with
                ends = np.where(ends[:, :1] < ends[:, 1:], _loose(ends, "const"), ends)
            found[rows] = ends[:, None]
            for op, value, rows in self._layers:
                arity = rows.shape[1] - 1
                given = found[rows[:, 1:]].swapaxes(1, 2).reshape(len(rows) * count, arity, 2)
                ends = _program(op, value, arity)(given)[:, 0]
                found[rows[:, 0]] = (_loose(ends, op) if loosely else ends).reshape(-1, count, 2)
        return found


def _loose(ends: Floats, op: str) -> Floats:
    """A condition stays 0 or 1."""
    wide = ends + (SLACK * np.abs(ends) + _ABSOLUTE_SLACK.get(op, TINY)) * [-1, 1]
    wide = np.where(((ends == 0) | (ends == 1)).all(axis=1, keepdims=True), ends, wide)
    return np.where(np.abs(ends).max(axis=1, keepdims=True) > HUGE, [-np.inf, np.inf], wide)


@lru_cache(maxsize=512)
def _program(op: str, value: Any, arity: int) -> Program:
    arguments = [var(("argument", k)) for k in range(arity)]
    return Program(arguments, [make(op, *arguments, value=value)])
