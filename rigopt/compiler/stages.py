"""Programs with eigenvalues in them, which NumPy computes for a whole batch at once.

Each stage is a tape that gives the arguments of those operations, and their results are further
inputs of the later stages. The last stage gives the outputs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..expression.graph import Node, ordered
from ..interval.spectra import SPECTRA
from .constants import enclose_constant

STAGED = {name: op for op in SPECTRA for name in (op, f"{op}_slope")}
_COST = 1500  # of one argument, in kernels
_BLOCK = 2048  # boxes
Groups = dict[tuple[str, tuple[Node, ...]], list[Node]]  # nodes by operation and arguments


class Staged:
    def __init__(
        self, inputs: Sequence[Node], outputs: Sequence[Node], program: Callable[..., Any]
    ) -> None:
        known, self._stages, self.size = list(inputs), [], 0
        for groups in _by_depth(inputs, outputs):
            arguments = [arg for _, args in groups for arg in args]
            self._stages.append((before := program(known, arguments), groups))
            self.size += before.size + _COST * len(arguments)
            known = known + [node for nodes in groups.values() for node in nodes]
        self._last = program(known, outputs)
        self.size += self._last.size

    def run(self, batch: np.ndarray, out: np.ndarray) -> None:
        for first in range(0, len(batch), _BLOCK):
            boxes = batch[first : first + _BLOCK]
            boxes = boxes if boxes.ndim == 3 else np.stack([boxes, boxes], axis=-1)
            for before, groups in self._stages:
                arguments, columns = before(boxes), [boxes]
                for (op, args), nodes in groups.items():
                    sides, arguments = np.split(arguments, [len(args)], axis=1)
                    columns.append(_enclosed(op, nodes, sides))
                boxes = np.concatenate(columns, axis=1)
            out[first : first + _BLOCK] = self._last(boxes)


def _enclosed(op: str, nodes: list[Node], sides: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        spectrum: Any = SPECTRA[op](sides)
        slopes, count = cache(spectrum.slopes), sides.shape[1]
        columns = [
            spectrum.values[:, node.value]
            if node.op == op
            else slopes(node.value // count)[:, node.value % count]
            for node in nodes
        ]
    found = np.stack(columns, axis=1)
    found[np.isnan(sides).any(axis=(1, 2))] = np.nan
    return found


def _by_depth(inputs: Sequence[Node], outputs: Sequence[Node]) -> list[Groups]:
    given, nodes, needed = set(inputs), ordered(outputs), set(outputs)
    for node in reversed(nodes):
        if node in needed and node not in given:
            needed.update(node.args)
    depths: dict[Node, int] = defaultdict(int)
    stages: dict[int, Groups] = defaultdict(lambda: defaultdict(list))
    for node in nodes:
        if node in needed and node not in given:
            depths[node] = max(map(depths.__getitem__, node.args), default=0)
            if node.op in STAGED and (node.varies or not enclose_constant(node)):
                stages[depths[node]][STAGED[node.op], node.args].append(node)
                depths[node] += 1
    return [stages[depth] for depth in sorted(stages)]
