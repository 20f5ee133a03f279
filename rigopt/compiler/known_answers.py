"""A short test of each function of the compiled back end, before it is used or stored.

It must give what the NumPy back end does on a few awkward boxes. This finds a wrong calling
convention or a faulty instruction. It is no proof of the code.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence

import numpy as np

from ..interval.kernels.registry import MAX_ARITY, Ends, as_interval
from ..interval.kernels.table import KERNELS
from .codegen import DRIVER, FINISHED, ROW_WORDS, Driver, Loop
from .tape import LOAD, STORE

_SIDES = [(0.1, 0.7), (3, 3), (-0.9, -0.3), (-2.5, 1.2), (0, 1), (1, 1), (2, 7), (1 / 3, 1 / 3)]
_SIDES += [(5e-324, 1e-300), (1e5, 1e300), (-np.inf, -1.1), (np.nan, np.nan), (0, 0), (5, 5)]
_SIDES += [(1.5, 1.6), (-40.5, -40.5)]
# The further arguments of the kernels that put conditions on them.
_CONSTANTS = {
    "mul_positive": [(0.1, 0.3)],
    "mul_negative": [(-0.3, -0.1)],
    "odd_power": [(11.0, 11.0)],
    "signed_power": [(1.3, 1.3), (-1e-17, 1e-17)],
}
_COUNT = 64
_SLOT = 16 * _COUNT  # bytes


def _boxes(name: str) -> np.ndarray:
    """Of shape (_COUNT, MAX_ARITY, 2)."""
    k, side = np.ogrid[:_COUNT, :MAX_ARITY]
    boxes = np.array(_SIDES)[(k * (2 * side + 1) + side * (k // len(_SIDES) + 1)) % len(_SIDES)]
    for place, constant in enumerate(_CONSTANTS.get(name, ()), 1):
        boxes[:, place] = constant
    return boxes


def passes(name: str, address: int, width: int, address_of: Callable[[str], int]) -> bool:
    boxes, out = _boxes(name), np.zeros((_COUNT, MAX_ARITY, 2))
    memory = np.zeros(2 * MAX_ARITY * _SLOT + 64 * width, np.uint8)
    work = memory[-memory.ctypes.data % (64 * width) :][: 2 * MAX_ARITY * _SLOT].view(np.float64)
    slots = [Ends(*slot.swapaxes(0, 1)) for slot in work.reshape(2 * MAX_ARITY, -1, 2, width)]
    sides = [Ends(*side.T.reshape(2, -1, width)) for side in boxes.swapaxes(0, 1)]

    def call(*words: int) -> bool:
        """Whether the function leaves something to Arb."""
        row = (ctypes.c_int64 * ROW_WORDS)(address, *words)
        arrays = boxes.ctypes.data, out.ctypes.data
        return bool(Loop(address)(row, work.ctypes.data, _COUNT, *arrays, 2) & 1)

    if name == DRIVER:
        table = np.zeros((3, ROW_WORDS), np.int64)
        table[0, :4] = 2, _COUNT // 2, MAX_ARITY, MAX_ARITY
        table[1:, :4] = [(address_of(step), 0, 1, MAX_ARITY) for step in (LOAD, STORE)]
        arrays = table.ctypes.data, work.ctypes.data, id(boxes), id(out)
        ended = Driver(address)(*arrays, _COUNT, 2, 0)
        return ended == FINISHED and _same(out[:, 1], boxes[:, 1])
    if name == LOAD:
        return not call(0, 1, MAX_ARITY) and _same(slots[0], as_interval(*sides[1]))
    for slot, side in zip(slots, sides, strict=False):
        slot.lo[...], slot.hi[...] = side
    if name == STORE:
        return not call(_SLOT, 1, MAX_ARITY) and _same(out[:, 1], boxes[:, 1])
    if (kernel := KERNELS.get(name)) is None:
        return call()
    args, places = sides[: kernel.arity], range(MAX_ARITY, MAX_ARITY + kernel.results)
    with np.errstate(all="ignore"):
        expected, is_rare = kernel.evaluate(args), bool(kernel.rare and kernel.rare(*args).any())
    found_rare = call(*(_SLOT * place for place in (*places, *range(kernel.arity))))
    return found_rare == is_rare and all(map(_same, slots[MAX_ARITY:], expected))


def _same(found: Sequence | np.ndarray, expected: Sequence | np.ndarray) -> bool:
    return np.array_equal(found, expected, equal_nan=True)
