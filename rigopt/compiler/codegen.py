"""The IR of the compiled back end: a loop for each kernel, and the driver that calls them.

A slot holds a block of boxes as a vector of lower ends, one of upper ends, and so on by turns.
A constant is one such pair of vectors. A step is a row of 64-bit words: its function's address,
then the byte offsets of its results and arguments, a constant's plus 1. A load or a store has its
slot, its column and the number of columns. A function returns whether Arb must finish its step.
"""

from __future__ import annotations

from collections.abc import Callable
from ctypes import CFUNCTYPE, c_int64, c_uint8, c_void_p

from ..interval.kernels.registry import MAX_ARITY, Ends, as_interval, canonical
from ..interval.kernels.table import KERNELS
from .tape import LOAD, STORE
from .vectorize import Module, Target, Tracer, Vector

DRIVER, NO_KERNEL = "driver", "no_kernel"
ROW_WORDS = 3 + MAX_ARITY
FINISHED = -1

_PARAMETERS = "ptr %row, ptr %work, i64 %count, ptr %in, ptr %out, i64 %ends"
Loop = CFUNCTYPE(c_uint8, c_void_p, c_void_p, c_int64, c_void_p, c_void_p, c_int64)
Driver = CFUNCTYPE(c_int64, *[c_void_p] * 4, *[c_int64] * 3)

# The tape's first row holds the steps, the boxes in a block, the inputs and the outputs. A position
# is block·steps + step. The arrays come as Python objects, whose first field points at the data.
_DRIVER = f"""
define i64 @{DRIVER}(ptr %tape, ptr %work, ptr %batch, ptr %result, i64 %boxes, i64 %ends,
                     i64 %start) nounwind {{
entry:
  %steps = load i64, ptr %tape
  %size_at = getelementptr i64, ptr %tape, i64 1
  %size = load i64, ptr %size_at
  %inputs_at = getelementptr i64, ptr %tape, i64 2
  %inputs = load i64, ptr %inputs_at
  %outputs_at = getelementptr i64, ptr %tape, i64 3
  %outputs = load i64, ptr %outputs_at
  %batch_at = getelementptr i8, ptr %batch, i64 {object.__basicsize__}
  %batch_data = load ptr, ptr %batch_at
  %result_at = getelementptr i8, ptr %result, i64 {object.__basicsize__}
  %result_data = load ptr, ptr %result_at
  %start_block = udiv i64 %start, %steps
  %start_step = urem i64 %start, %steps
  br label %test
test:
  %block = phi i64 [%start_block, %entry], [%next_block, %block_done]
  %first_step = phi i64 [%start_step, %entry], [0, %block_done]
  %first = mul i64 %block, %size
  %left = sub i64 %boxes, %first
  %any_left = icmp sgt i64 %left, 0
  br i1 %any_left, label %begin, label %finished
begin:
  %count = call i64 @llvm.smin.i64(i64 %left, i64 %size)
  %sides = mul i64 %first, %inputs
  %doubles = mul i64 %sides, %ends
  %in = getelementptr double, ptr %batch_data, i64 %doubles
  %pairs = mul i64 %first, %outputs
  %out = getelementptr [2 x double], ptr %result_data, i64 %pairs
  br label %run
run:
  %step = phi i64 [%first_step, %begin], [%next_step, %step_done]
  %next_step = add i64 %step, 1
  %row = getelementptr [{ROW_WORDS} x i64], ptr %tape, i64 %next_step
  %function = load ptr, ptr %row
  %rare = call i1 %function({_PARAMETERS})
  br i1 %rare, label %pause, label %step_done
step_done:
  %more = icmp ult i64 %next_step, %steps
  br i1 %more, label %run, label %block_done
block_done:
  %next_block = add i64 %block, 1
  br label %test
pause:
  %passed = mul i64 %block, %steps
  %position = add i64 %passed, %step
  ret i64 %position
finished:
  ret i64 {FINISHED}
}}"""


class _Loop(Tracer):
    """A step's function, which goes through a block one vector at a time."""

    def __init__(self, module: Module, words: int) -> None:
        super().__init__(module)
        self.words = [self._word(k + 1) for k in range(words)]
        self.last = self.line("sub i64 %count, 1")
        self._places = [self._place(word) for word in self.words]
        self.lines.append("br label %loop")
        self.open_block("loop")
        self._phis_at = len(self.lines)

    def _word(self, k: int) -> str:
        return self.line(f"load i64, ptr {self.line(f'getelementptr i64, ptr %row, i64 {k}')}")

    def _place(self, word: str) -> tuple[str, str]:
        """Where an operand starts, and a mask for the offset into it: 0 for a constant."""
        start = self.line(f"getelementptr i8, ptr %work, i64 {self.line(f'and i64 {word}, -2')}")
        return start, self.line(f"sub i64 {self.line(f'and i64 {word}, 1')}, 1")

    def _addresses(self, start: str, offset: str) -> tuple[str, str]:
        lo = self.line(f"getelementptr i8, ptr {start}, i64 {offset}")
        return lo, self.line(f"getelementptr {self.vector()}, ptr {lo}, i64 1")

    def read(self, operand: int) -> Ends:
        start, mask = self._places[operand]
        addresses = self._addresses(start, self.line(f"and i64 %offset, {mask}"))
        return Ends(*(self.emit("double", f"load {self.vector()}, ptr {at}") for at in addresses))

    def write(self, operand: int, x: Ends) -> None:
        for end, at in zip(x, self._addresses(self._places[operand][0], "%offset"), strict=True):
            self.lines.append(f"store {self.typed(end)}, ptr {at}")

    def cells(self, array: str, ends: str) -> list[str]:
        """Each lane's cell in the step's column. Spare lanes repeat the last box."""
        _, column, columns = self.words
        top = self.line(f"getelementptr double, ptr {array}, i64 {self._times(column, ends)}")
        stride, box = self._times(columns, ends), self.line("lshr i64 %offset, 4")
        cells = []
        for lane in range(self.width):
            row = self.line(f"add i64 {box}, {lane}")
            row = self.line(f"call i64 @llvm.smin.i64(i64 {row}, i64 {self.last})")
            cells.append(
                self.line(f"getelementptr double, ptr {top}, i64 {self._times(row, stride)}")
            )
        return cells

    def _times(self, a: str, b: str) -> str:
        return self.line(f"mul i64 {a}, {b}")

    def close(self, name: str, rare: Vector | None) -> None:
        found = self.line(f"or i1 %found, {'false' if rare is None else self.any_lane(rare)}")
        following = self.line(f"add i64 %offset, {16 * self.width}")
        more = self.line(f"icmp ult i64 {following}, {self.line('shl i64 %count, 4')}")
        self.lines[self._phis_at : self._phis_at] = [
            f"%offset = phi i64 [0, %entry], [{following}, %{self.block}]",
            f"%found = phi i1 [false, %entry], [{found}, %{self.block}]",
        ]
        self.lines += [f"br i1 {more}, label %loop, label %done", "done:", f"ret i1 {found}"]
        self.define(name, f"i1 @{symbol(name)}({_PARAMETERS})")


def symbol(name: str) -> str:
    """A name that LLVM will not take for a function of the C library."""
    return name if name == DRIVER else f"rigopt.{name}"


def _kernel(module: Module, name: str) -> None:
    kernel = KERNELS[name]
    loop = _Loop(module, kernel.results + kernel.arity)
    args = [loop.read(kernel.results + k) for k in range(kernel.arity)]
    for k, result in enumerate(kernel.evaluate(args)):
        loop.write(k, result)
    loop.close(name, kernel.rare(*args) if kernel.rare else None)


def _load(module: Module, name: str) -> None:
    loop = _Loop(module, 3)
    cells, ends = loop.cells("%in", "%ends"), []
    for shift in ("0", loop.line("sub i64 %ends, 1")):  # a point is its own upper end
        vector = "undef"
        for lane, cell in enumerate(cells):
            at = loop.line(f"getelementptr double, ptr {cell}, i64 {shift}")
            end = loop.line(f"load double, ptr {at}, align 1")
            vector = loop.line(f"insertelement {loop.vector()} {vector}, double {end}, i32 {lane}")
        ends.append(Vector(loop, "double", vector))
    loop.write(0, as_interval(*ends))
    loop.close(name, None)


def _store(module: Module, name: str) -> None:
    loop = _Loop(module, 3)
    both = ", ".join(map(loop.typed, canonical(loop.read(0))))
    for lane, cell in enumerate(loop.cells("%out", "2")):
        pair = loop.line(f"shufflevector {both}, <2 x i32> <i32 {lane}, i32 {loop.width + lane}>")
        loop.lines.append(f"store <2 x double> {pair}, ptr {cell}, align 8")
    loop.close(name, None)


def _no_kernel(module: Module, name: str) -> None:
    module.functions[name] = f"define i1 @{symbol(name)}({_PARAMETERS}) nounwind {{ ret i1 true }}"


def _driver(module: Module, name: str) -> None:
    module.functions[name] = _DRIVER


_WRITERS: dict[str, Callable[[Module, str], None]] = {
    LOAD: _load,
    STORE: _store,
    NO_KERNEL: _no_kernel,
    DRIVER: _driver,
}


def module_text(name: str, target: Target) -> str:
    module = Module(target)
    module.functions["smin"] = "declare i64 @llvm.smin.i64(i64, i64)"
    _WRITERS.get(name, _kernel)(module, name)
    return module.text()
