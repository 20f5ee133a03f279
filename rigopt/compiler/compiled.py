"""The LLVM back end: a tape as a table of calls to compiled kernels. `codegen` has the layout."""

from __future__ import annotations

import ctypes
import functools
import platform

import numpy as np

from ..interval.kernels.registry import Ends
from ..interval.kernels.table import KERNELS
from . import jit
from .codegen import DRIVER, FINISHED, NO_KERNEL, ROW_WORDS, module_text, symbol
from .rare import finish_with_arb
from .tape import LOAD, STORE, Tape
from .vectorize import Target

_CACHE_LINE = 64
_Driver = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 4, *[ctypes.c_int64] * 3)


@functools.cache
def host_target() -> Target:
    has = jit.features().get
    width = 8 if has("avx512dq") else 4 if has("avx") else 2
    return Target(width, bool(has("fma")) or platform.machine().lower() in ("arm64", "aarch64"))


@functools.cache
def _address(name: str, target: Target) -> int:
    return jit.load(module_text(name, target), symbol(name), optimize=0)


def _function_name(op: str) -> str:
    return op if op in KERNELS or op in (LOAD, STORE) else NO_KERNEL


class Compiled:
    def __init__(self, tape: Tape, target: Target | None = None) -> None:
        target = target or host_target()
        self._tape, self._width = tape, target.width
        # A slot takes 16 bytes a box. Smaller blocks keep many slots in the level 2 cache.
        self._block = 64 if tape.slots <= 400 else 32 if tape.slots <= 4000 else 16
        self._constants_end = 16 * self._width * len(tape.constants)
        ops = {step.op for step in tape.steps}
        self._table = self._table_of({op: _address(_function_name(op), target) for op in ops})
        self._table_address = self._table.ctypes.data
        self._driver = _Driver(_address(DRIVER, target))
        self._idle: list[tuple[np.ndarray, int]] = []  # workspaces that no call is using

    def _offset(self, place: int) -> int:
        if place < 0:
            return 16 * self._width * ~place
        return self._constants_end + 16 * self._block * place

    def _table_of(self, addresses: dict[str, int]) -> np.ndarray:
        tape = self._tape
        places = range(-len(tape.constants), tape.slots)
        word_for = {place: self._offset(place) + (place < 0) for place in places}.__getitem__
        columns = {LOAD: tape.inputs, STORE: tape.outputs}
        words = [len(tape.steps), self._block, tape.inputs, tape.outputs]
        for op, value, results, args in tape.steps:
            words += [0] * (-len(words) % ROW_WORDS)
            words += [addresses[op], *map(word_for, results + args)]
            if op in columns:
                words += [value, columns[op]]
        return np.array(words, np.int64)

    def _new_workspace(self) -> tuple[np.ndarray, int]:
        size = self._offset(self._tape.slots)
        memory = np.empty(size + _CACHE_LINE * self._width, np.uint8)
        work = memory[-memory.ctypes.data % (_CACHE_LINE * self._width) :][:size].view(np.float64)
        work[: self._constants_end // 8] = np.repeat(self._tape.constants, self._width)
        return work, work.ctypes.data

    def run(self, batch: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` from a batch of boxes, or of points. Both are C-contiguous and not empty.

        The driver returns to Python for a step that needs Arb, and is then resumed after it.
        """
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._new_workspace()
        call = self._table_address, workspace[1], id(batch), id(out), len(batch), batch.ndim - 1
        position = self._driver(*call, 0)
        while position != FINISHED:
            self._finish_step(position, workspace[0], len(batch))
            position = self._driver(*call, position + 1)
        self._idle.append(workspace)

    def _finish_step(self, position: int, work: np.ndarray, boxes: int) -> None:
        block, index = divmod(position, len(self._tape.steps))
        vectors = -(-min(self._block, boxes - block * self._block) // self._width)

        def view(place: int) -> Ends:
            start, count = self._offset(place) // 8, vectors if place >= 0 else 1
            ends = work[start : start + 2 * self._width * count].reshape(count, 2, self._width)
            ends = ends if place >= 0 else ends.repeat(vectors, axis=0)
            return Ends(ends[:, 0], ends[:, 1])

        step = self._tape.steps[index]
        finish_with_arb(step, [*map(view, step.args)], [*map(view, step.results)])
