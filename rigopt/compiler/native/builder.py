"""Writing one LLVM function as text: values, blocks, conversions, arithmetic and array access."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .types import BOOL, FLOAT, INT, NONE, Array, CompileError, Group, Record, Scalar, Type
from .types import slots as slots_of

_ON_FLOATS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_ON_INTS = {"+": "add", "-": "sub", "*": "mul", "&": "and", "|": "or", "^": "xor"}
_PREDICATES = {
    "<": ("olt", "slt"),
    "<=": ("ole", "sle"),
    ">": ("ogt", "sgt"),
    ">=": ("oge", "sge"),
    "==": ("oeq", "eq"),
    "!=": ("une", "ne"),
}
# Node 0 is empty, and node 1 marks a loop that is not worth the time to unroll or vectorize.
METADATA = """
!0 = !{}
!1 = distinct !{!1, !2, !3}
!2 = !{!"llvm.loop.unroll.disable"}
!3 = !{!"llvm.loop.vectorize.enable", i1 false}
"""


class Value(NamedTuple):
    type: Type
    text: str
    parts: tuple[Value, ...] = ()  # instead of text, for a tuple or an array not yet put together

    def __str__(self) -> str:
        return f"{self.type.llvm} {self.text}"


def constant(number: object) -> Value:
    if isinstance(number, bool | np.bool_):
        return Value(BOOL, "true" if number else "false")
    if isinstance(number, int | np.integer) and -(2**63) <= number < 2**64:
        return Value(INT, str(int(number)))
    if isinstance(number, float):
        return Value(FLOAT, "0x" + struct.pack(">d", number).hex())
    raise CompileError(f"{number!r} is not a bool, a 64-bit int or a float")


ZERO, ONE = constant(0), constant(1)


def widest(*values: Value, least: Scalar = BOOL) -> Scalar:
    """The type in which these scalars are combined."""
    for value in values:
        if not isinstance(value.type, Scalar) or value.type is NONE:
            raise CompileError(f"a number is needed here, not {value.type}")
        least = max(least, value.type, key=lambda kind: kind.rank)
    return least


class Builder:
    def __init__(self, unroll: bool) -> None:
        self.head: list[str] = []  # the first block, which makes room for the locals
        self.lines: list[str] = []
        self.declarations: set[str] = set()
        self.reachable = True  # whether control can get to the current line
        self._loop_mark = "" if unroll else ", !llvm.loop !1"
        self._targets: set[str] = set()
        self._numbers = itertools.count()

    def emit(self, kind: Type, instruction: str) -> Value:
        name = f"%v{next(self._numbers)}"
        self.lines.append(f"{name} = {instruction}")
        return Value(kind, name)

    def call(self, kind: Type, function: str, args: Sequence[Value]) -> Value:
        instruction = f"call {kind.llvm} {function}({', '.join(str(self.whole(a)) for a in args)})"
        if kind is not NONE:
            return self.emit(kind, instruction)
        self.lines.append(instruction)
        return Value(NONE, "")

    def library(self, kind: Type, name: str, *args: Value) -> Value:
        """Call an intrinsic, or C's own function, which LLVM must not replace by a formula."""
        marks = "" if name.startswith("llvm.") else " nobuiltin nounwind"
        types = ", ".join(arg.type.llvm for arg in args)
        self.declarations.add(f"declare {kind.llvm} @{name}({types}){marks}")
        return self.call(kind, f"@{name}", args)

    # Locals and control flow

    def cell(self, kind: Type) -> Value:
        """Room for a local. The value's type is that of the contents."""
        name = f"%c{next(self._numbers)}"
        self.head += [
            f"{name} = alloca {kind.llvm}",
            f"store {kind.llvm} zeroinitializer, ptr {name}",
        ]
        return Value(kind, name)

    def read(self, cell: Value) -> Value:
        return self.emit(cell.type, f"load {cell.type.llvm}, ptr {cell.text}")

    def write(self, cell: Value, value: Value) -> None:
        self.lines.append(f"store {self.whole(self.convert(value, cell.type))}, ptr {cell.text}")

    def label(self) -> str:
        return f"b{next(self._numbers)}"

    def start(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self.reachable = label in self._targets

    def finish(self, instruction: str, *targets: str) -> None:
        """End the current block."""
        self.lines.append(instruction)
        if self.reachable:
            self._targets.update(targets)

    def jump(self, label: str, back: bool = False) -> None:
        self.finish(f"br label %{label}{self._loop_mark if back else ''}", label)

    def branch(self, condition: Value, yes: str, no: str) -> None:
        if condition.text == "true":
            self.jump(yes)
        else:
            self.finish(f"br {condition}, label %{yes}, label %{no}", yes, no)

    @contextmanager
    def counting(self, first: Value, stop: Value, step: Value) -> Iterator[tuple[Value, str, str]]:
        """A loop over a range. Gives the counter and the labels for `continue` and `break`."""
        test, body, advance, done = (self.label() for _ in range(4))
        cell = self.cell(INT)
        self.write(cell, first)
        self.jump(test)
        self.start(test)
        counter = self.read(cell)
        going = self.compare("<", counter, stop)
        if step != ONE:
            rising = self.arithmetic("&", self.compare(">", step, ZERO), going)
            falling = self.compare(">", counter, stop)
            going = self.choose(self.compare("<", step, ZERO), falling, rising)
        self.branch(going, body, done)
        self.start(body)
        yield counter, advance, done
        self.jump(advance)
        self.start(advance)
        self.write(cell, self.emit(INT, f"add nsw {counter}, {step.text}"))
        self.jump(test, back=True)
        self.start(done)

    # Scalars and tuples

    def convert(self, value: Value, kind: Type) -> Value:
        """The value as this type, if nothing but a widening is needed."""
        have = value.type
        if have == kind:
            return value
        if isinstance(have, Scalar) and isinstance(kind, Scalar) and 0 <= have.rank < kind.rank:
            cast = "zext" if kind is INT else "uitofp" if have is BOOL else "sitofp"
            return self.emit(kind, f"{cast} {value} to {kind.llvm}")
        if (
            isinstance(have, Group)
            and isinstance(kind, Group)
            and len(have.items) == len(kind.items)
        ):
            return self.pack(list(map(self.convert, self.unpack(value), kind.items)))
        raise CompileError(f"{kind} is needed here, not {have}")

    def pack(self, items: Sequence[Value], kind: Type | None = None) -> Value:
        """A tuple or an array. Most are soon taken apart, so none is written until `whole`."""
        return Value(kind or Group(tuple(item.type for item in items)), "", tuple(items))

    def whole(self, value: Value) -> Value:
        """The value as one of LLVM's."""
        if not value.parts:
            return value
        result = Value(value.type, "poison")
        for k, part in enumerate(value.parts):
            result = self.emit(value.type, f"insertvalue {result}, {self.whole(part)}, {k}")
        return result

    def _parts(self, value: Value, kinds: Sequence[Type]) -> list[Value]:
        extracted = (self.emit(kind, f"extractvalue {value}, {k}") for k, kind in enumerate(kinds))
        return list(value.parts or extracted)

    def unpack(self, value: Value) -> list[Value]:
        if not isinstance(value.type, Group):
            raise CompileError(f"a tuple is needed here, not {value.type}")
        return self._parts(value, value.type.items)

    def truth(self, value: Value) -> Value:
        return value if value.type is BOOL else self.compare("!=", value, ZERO)

    def choose(self, condition: Value, yes: Value, no: Value) -> Value:
        kind = widest(yes, no)
        yes, no = self.convert(yes, kind), self.convert(no, kind)
        return self.emit(kind, f"select {condition}, {yes}, {no}")

    def compare(self, symbol: str, a: Value, b: Value) -> Value:
        kind = widest(a, b, least=INT)
        on_floats, on_ints = _PREDICATES[symbol]
        test = f"fcmp {on_floats}" if kind is FLOAT else f"icmp {on_ints}"
        return self.emit(BOOL, f"{test} {self.convert(a, kind)}, {self.convert(b, kind).text}")

    def extreme(self, symbol: str, best: Value, other: Value) -> Value:
        """Python's min ("<") or max (">"): the first, unless the second compares better."""
        return self.choose(self.compare(symbol, other, best), other, best)

    def arithmetic(self, symbol: str, a: Value, b: Value) -> Value:
        kind = widest(a, b, least=FLOAT if symbol == "/" else BOOL if symbol in "&|^" else INT)
        a, b = self.convert(a, kind), self.convert(b, kind)
        table = _ON_FLOATS if kind is FLOAT else _ON_INTS
        if symbol in table:
            return self.emit(kind, f"{table[symbol]} {a}, {b.text}")
        if kind is FLOAT:
            raise CompileError(f"{symbol} needs integers")
        return self._shift(symbol, a, b) if symbol in ("<<", ">>") else self._divide(symbol, a, b)

    def _shift(self, symbol: str, a: Value, count: Value) -> Value:
        short = self.emit(BOOL, f"icmp ult {count}, 64")
        if symbol == "<<":
            return self.choose(short, self.emit(INT, f"shl {a}, {count.text}"), ZERO)
        return self.emit(INT, f"ashr {a}, {self.choose(short, count, constant(63)).text}")

    def _divide(self, symbol: str, a: Value, b: Value) -> Value:
        """Floor division or its remainder. The divisors 0 and −1, which can trap, never divide."""
        risky = self.emit(BOOL, f"icmp ult {self.arithmetic('+', b, ONE)}, 2")
        divided = self.emit(INT, f"sdiv {a}, {self.choose(risky, ONE, b).text}")
        quotient = self.choose(risky, self.arithmetic("*", a, b), divided)
        rest = self.arithmetic("-", a, self.arithmetic("*", quotient, b))
        opposed = self.compare("<", self.arithmetic("^", rest, b), ZERO)
        too_high = self.arithmetic("&", opposed, self.truth(rest))
        if symbol == "//":
            return self.arithmetic("-", quotient, too_high)
        return self.arithmetic("+", rest, self.choose(too_high, b, ZERO))

    # Memory

    def field(self, address: str, kinds: Sequence[Type], k: int) -> Value:
        """Item k of those that lie flat at the address. They do not change during a call."""
        kind, offset = kinds[k], sum(map(slots_of, kinds[:k]))

        def slot(step: int) -> str:
            return self.emit(INT, f"getelementptr inbounds i64, ptr {address}, i64 {step}").text

        def load(part: Type, step: int) -> Value:
            return self.emit(part, f"load {part.llvm}, ptr {slot(step)}, !invariant.load !0")

        if isinstance(kind, Record):
            return Value(kind, slot(offset))
        if isinstance(kind, Array):
            parts = [_ADDRESS, *[INT] * kind.ndim]
            return self.pack([load(part, offset + j) for j, part in enumerate(parts)], kind)
        return self.truth(load(INT, offset)) if kind is BOOL else load(kind, offset)

    def view(self, array: Value) -> View:
        if not isinstance(array.type, Array):
            raise CompileError(f"an array is needed here, not {array.type}")
        data, *shape = self._parts(array, [_ADDRESS, *[INT] * array.type.ndim])
        return View(array.type, data, shape)

    def size(self, shape: Sequence[Value]) -> Value:
        total = ONE
        for length in shape:
            total = length if total is ONE else self.emit(INT, f"mul nsw {total}, {length.text}")
        return total

    def advance(self, view: View, index: Value, shape: list[Value]) -> View:
        """The part of the view that has this shape and begins at an index of its first axis."""
        offset = self.size([index, *view.shape[1:]])
        address = f"getelementptr inbounds {view.type.stored}, {view.data}, {offset}"
        return View(Array(view.type.dtype, len(shape)), self.emit(_ADDRESS, address), shape)

    def load(self, view: View) -> Value:
        """The element, if the view has no axis left; otherwise the array."""
        if view.shape:
            return self.pack([view.data, *view.shape], view.type)
        loaded = self.emit(view.type.element, f"load {view.type.stored}, {view.data}")
        if view.type.stored != "i8":
            return loaded
        number = self.emit(INT, f"zext i8 {loaded.text} to i64")
        return self.truth(number) if view.type.element is BOOL else number

    def store(self, view: View, value: Value) -> None:
        """Set an element, fill an array with a scalar, or copy an array."""
        if view.shape and isinstance(value.type, Array):
            self._copy(view, self.view(self.convert(value, view.type)))
        elif view.shape:
            flat = view._replace(shape=[self.size(view.shape)])
            with self.counting(ZERO, flat.shape[0], ONE) as (index, _, _):
                self.store(self.advance(flat, index, []), value)
        else:
            value = self.convert(value, view.type.element)
            if view.type.stored == "i8":
                value = self.emit(value.type, f"trunc {self.convert(value, INT)} to i8")
            self.lines.append(f"store {view.type.stored} {value.text}, {view.data}")

    def _copy(self, target: View, source: View) -> None:
        count = self.extreme("<", self.size(target.shape), self.size(source.shape))
        length = self.size([count, constant(np.dtype(target.type.dtype).itemsize)])
        arguments = target.data, source.data, length, constant(False)
        self.library(NONE, "llvm.memmove.p0.p0.i64", *arguments)


_ADDRESS = Scalar("address", "ptr", -1)


class View(NamedTuple):
    """An array taken apart. With an empty shape it is one element."""

    type: Array
    data: Value
    shape: list[Value]
