"""The LLVM back end: a tape as a table of calls to compiled kernels. `codegen` has the layout."""

from __future__ import annotations

import functools
import platform
from itertools import chain

import numpy as np

from ..expression.building import spend
from ..interval.kernels.registry import Ends
from ..interval.kernels.table import KERNELS
from . import jit
from .codegen import DRIVER, FINISHED, NO_KERNEL, ROW_WORDS, Driver, module_text, symbol
from .native import Ints1, Ints2, native
from .rare import finish_with_arb
from .tape import COUNT, INSTRUCTION, LOAD, OP, PLACES, STORE, Tape
from .vectorize import Target

_CACHE_LINE = 64
_STEPS_A_CALL = 100  # of Arb


@functools.cache
def host_target() -> Target:
    has = jit.features().get
    width = 8 if has("avx512dq") else 4 if has("avx") else 2
    return Target(width, bool(has("fma")) or platform.machine().lower() in ("arm64", "aarch64"))


@functools.cache
def _address(name: str, target: Target) -> int:
    def test(address: int) -> bool:
        from .known_answers import passes

        return passes(name, address, target.width, lambda other: _address(other, target))

    return jit.load(module_text(name, target), symbol(name), optimize=0, test=test)


def _function_name(op: str) -> str:
    return op if op in KERNELS or op in (LOAD, STORE) else NO_KERNEL


@native
def _fill_table(
    rows: Ints2, ops: Ints2, columns: Ints1, constant: int, first_slot: int, slot: int, table: Ints2
) -> None:
    """`ops` has each operation's address, and the number of columns if it is a load or a store."""
    for k in range(len(rows)):
        row, words = rows[k], table[k]
        words[0] = ops[row[OP], 0]
        for j in range(min(row[COUNT], len(words) - 1)):  # only a step without a kernel has more
            place = row[PLACES + j]
            words[1 + j] = constant * ~place + 1 if place < 0 else first_slot + slot * place
        if ops[row[OP], 1]:
            words[2], words[3] = columns[row[INSTRUCTION]], ops[row[OP], 1]


class Compiled:
    def __init__(self, tape: Tape, target: Target | None = None) -> None:
        target = target or host_target()
        self._tape, self._width = tape, target.width
        # A slot takes 16 bytes a box. Smaller blocks keep many slots in the level 2 cache.
        self._block = 64 if tape.slots <= 400 else 32 if tape.slots <= 4000 else 16
        self._constants_end = 16 * self._width * len(tape.constants)
        self._table = np.zeros((1 + len(tape.rows), ROW_WORDS), np.int64)
        self._table[0, :4] = len(tape.rows), self._block, tape.inputs, tape.outputs
        widths = {LOAD: tape.inputs, STORE: tape.outputs}
        ops = [(_address(_function_name(op), target), widths.get(op, 0)) for op in tape.ops]
        sizes = 16 * self._width, self._constants_end, 16 * self._block
        by_op = np.array(ops, np.int64).reshape(-1, 2)
        _fill_table(tape.rows, by_op, tape.columns, *sizes, self._table[1:])
        self._table_address = self._table.ctypes.data
        self._driver = Driver(_address(DRIVER, target))
        self._idle: list[tuple[np.ndarray, int]] = []  # workspaces that no call is using

    def _offset(self, place: int) -> int:
        if place < 0:
            return 16 * self._width * ~place
        return self._constants_end + 16 * self._block * place

    def _new_workspace(self) -> tuple[np.ndarray, int]:
        size = self._offset(self._tape.slots)
        memory = np.empty(size + _CACHE_LINE * self._width, np.uint8)
        work = memory[-memory.ctypes.data % (_CACHE_LINE * self._width) :][:size].view(np.float64)
        ends = np.fromiter(chain.from_iterable(self._tape.constants), np.float64)
        work[: self._constants_end // 8] = ends.repeat(self._width)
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
        spend(_STEPS_A_CALL)
        block, index = divmod(position, len(self._tape.rows))
        vectors = -(-min(self._block, boxes - block * self._block) // self._width)

        def view(place: int) -> Ends:
            start, count = self._offset(place) // 8, vectors if place >= 0 else 1
            ends = work[start : start + 2 * self._width * count].reshape(count, 2, self._width)
            ends = ends if place >= 0 else ends.repeat(vectors, axis=0)
            return Ends(ends[:, 0], ends[:, 1])

        step = self._tape.step(index)
        finish_with_arb(step, [*map(view, step.args)], [*map(view, step.results)])
