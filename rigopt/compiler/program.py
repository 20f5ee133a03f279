"""Graphs made callable on batches of boxes."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np

from ..errors import InputError
from ..expression.building import collector_paused
from ..expression.graph import Node, make, var
from ..interval.kernels.rounding import require_default_arithmetic
from ..interval.kernels.table import KERNELS
from . import jit
from .compiled import Compiled, host_target
from .reference import Interpreted
from .stages import STAGED, Staged
from .tables import TABULATED
from .tape import COUNT, LOAD, OP, PLACES, STORE, Tape, build_tape

Backend = Literal["llvm", "numpy"]
_WEIGHTS = {LOAD: 0, STORE: 0} | dict.fromkeys(KERNELS, 1)
_BY_TABLE = 5_000  # with the lanes that it declines, and the filling of its cells
_WITHOUT_KERNEL = 20_000  # Arb takes as long as about this many kernels


def chosen_backend(backend: str | None = None) -> Backend:
    """The back end that serves: the one named, or RIGOPT_BACKEND's, or LLVM if it works."""
    name = backend or os.environ.get("RIGOPT_BACKEND") or "llvm"
    if name not in ("llvm", "numpy"):
        source = "backend" if backend else "RIGOPT_BACKEND"
        raise InputError(f"{source} must be 'llvm' or 'numpy', not {name!r}")
    return "llvm" if name == "llvm" and jit.available() else "numpy"


def _cost(tape: Tape) -> int:
    """In operations that have a kernel."""
    total = 0
    for k, count in enumerate(np.bincount(tape.rows[:, OP]).tolist()):
        if (op := tape.ops[k]) in TABULATED:  # a table serves the steps with one varying argument
            rows = tape.rows[tape.rows[:, OP] == k]
            arguments = rows[:, PLACES + 1 : PLACES + rows[0, COUNT]]
            served = int(np.count_nonzero((arguments >= 0).sum(axis=1) == 1))
            total, count = total + _BY_TABLE * served, count - served
        total += _WEIGHTS.get(op, _WITHOUT_KERNEL) * count
    return total


class Program:
    """Encloses each output over boxes of the inputs. Any number of threads may call it at once.

    An interval is [lo, hi] along the last axis, and the empty one is [NaN, NaN]. An input that
    holds no real number, such as [2, 1] or the point inf, counts as empty.
    """

    def __init__(
        self, inputs: Sequence[Node], outputs: Sequence[Node], backend: Backend | None = None
    ) -> None:
        require_default_arithmetic()
        self.backend = chosen_backend(backend)
        with collector_paused():
            tape = build_tape(inputs, outputs)
        self.size = _cost(tape)
        if STAGED.keys().isdisjoint(tape.ops):
            self._run = self._runner(tape)
        else:
            staged = Staged(inputs, outputs, functools.partial(Program, backend=self.backend))
            self._run, self.size = staged.run, staged.size
        self._point_shape, self._box_shape = (tape.inputs,), (tape.inputs, 2)
        self._outputs = tape.outputs

    def _runner(self, tape: Tape) -> Callable[[np.ndarray, np.ndarray], None]:
        if self.backend == "llvm":
            with suppress(jit.Unusable):
                return Compiled(tape).run
        self.backend = "numpy"
        return Interpreted(tape).run

    def __call__(self, boxes: np.ndarray) -> np.ndarray:
        """From shape (m, inputs, 2) to a new array of shape (m, outputs, 2)."""
        return self._evaluate(boxes, self._box_shape)

    def at(self, points: np.ndarray) -> np.ndarray:
        """From shape (m, inputs) to a new array of shape (m, outputs, 2)."""
        return self._evaluate(points, self._point_shape)

    def _evaluate(self, batch: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        require_default_arithmetic()
        batch = np.ascontiguousarray(batch, np.float64)
        if batch.shape[1:] != shape:
            wanted = ", ".join(map(str, shape))
            raise InputError(f"expected an array of shape (m, {wanted}), not {batch.shape}")
        out = np.empty((len(batch), self._outputs, 2))
        if out.size:
            self._run(batch, out)
        return out


def backend_in_words() -> str:
    """The back end that serves, after a trial of it."""
    x = var("x")
    if Program([x], [make("exp", x) * x]).backend == "llvm" and jit.available():
        width, fma = host_target()
        return f"{jit.compiler_name()}, {width} doubles wide, {'with' if fma else 'without'} FMA"
    cause = jit.failures[0] if jit.failures else "RIGOPT_BACKEND asks for it"
    return f"NumPy {np.__version__}, {jit.SLOWDOWN} than LLVM, since {cause}"
