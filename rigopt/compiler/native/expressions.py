"""Python expressions to LLVM. Integers have 64 bits and wrap; all else means what Python means."""

from __future__ import annotations

import ast
import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

from . import scalars
from .builder import ZERO, Builder, Value, View, constant, widest
from .source import Callee, Source
from .types import BOOL, FLOAT, INT, Array, CompileError, Group, Record, Type

SYMBOLS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_LIBRARY: dict[Any, tuple[str, int]] = {  # with the number of arguments
    scalars.sqrt: ("llvm.sqrt.f64", 1),
    scalars.floor: ("llvm.floor.f64", 1),
    scalars.ceil: ("llvm.ceil.f64", 1),
    scalars.exp: ("exp", 1),
    scalars.log: ("log", 1),
    scalars.power: ("pow", 2),
    math.copysign: ("llvm.copysign.f64", 2),
}
_SIZE_TESTS: dict[Any, str] = {math.isfinite: "<", math.isinf: "=="}


def whole_number(node: ast.expr | None) -> int | None:
    """The value of an integer literal, which may have a minus sign."""
    match node:
        case ast.Constant(int(number)):
            return number
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
            return -number
    return None


def indices_of(node: ast.Subscript) -> list[ast.expr]:
    return node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]


def unsupported(node: ast.AST) -> CompileError:
    text = ast.unparse(node).split("\n")[0] or type(node).__name__
    return CompileError(f"`{text}` is not supported in native code")


class Expressions(Builder):
    def __init__(self, source: Source, unroll: bool) -> None:
        super().__init__(unroll)
        self._globals = source.globals
        self._local_names = source.locals
        self.cells: dict[str, Value] = {}
        self.fixed: dict[str, Value] = {}  # the parameters that are never assigned
        self.types: dict[ast.AST, Type] = {}  # of every expression
        self.callees: dict[ast.AST, Callee] = {}  # of every call of a native function

    def value(self, node: ast.expr) -> Value:
        result = self._value(node)
        self.types[node] = result.type
        return result

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(number):
                return constant(number)
            case ast.Name(name) if name in self.fixed:
                return self.fixed[name]
            case ast.Name(name) if name in self.cells:
                return self.read(self.cells[name])
            case ast.Name() | ast.Attribute() if self._is_global(node):
                return constant(self.resolve(node))
            case ast.Name(name):
                raise CompileError(f"{name} is used before it is assigned")
            case ast.Attribute(owner, name):
                return self._attribute(self.value(owner), name)
            case ast.Tuple(items):
                return self.pack([self.value(item) for item in items])
            case ast.Subscript(owner):
                return self._subscript(self.value(owner), node)
            case ast.BinOp(left, op, right):
                return self.binary(op, self.value(left), self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self.arithmetic("^", self.condition(operand), constant(True))
            case ast.UnaryOp(op, operand):
                return self._unary(op, self.value(operand))
            case ast.BoolOp():
                return self._connective(node, lambda part: self.convert(self.value(part), BOOL))
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp():
                return self._conditional(node)
            case ast.Call():
                return self._call(node)
        raise unsupported(node)

    def _is_global(self, node: ast.expr) -> bool:
        while isinstance(node, ast.Attribute):
            node = node.value
        return isinstance(node, ast.Name) and node.id not in self._local_names

    def resolve(self, node: ast.expr) -> Any:
        """The object that a global name, perhaps dotted, stands for."""
        if not self._is_global(node):
            raise unsupported(node)
        if (name := ast.unparse(node)) not in self._globals:
            raise CompileError(f"{name} is not defined")
        return self._globals[name]

    def _attribute(self, owner: Value, name: str) -> Value:
        if isinstance(owner.type, Record) and name in owner.type.names:
            return self.field(owner.text, owner.type.fields, owner.type.names.index(name))
        if isinstance(owner.type, Array) and name in ("shape", "size"):
            shape = self.view(owner).shape
            return self.pack(shape) if name == "shape" else self.size(shape)
        raise CompileError(f"{owner.type} has no attribute {name} in native code")

    def _subscript(self, owner: Value, node: ast.Subscript) -> Value:
        if not isinstance(owner.type, Group):
            return self.load(self.locate(owner, node))
        k, items = whole_number(node.slice), self.unpack(owner)
        if k is None or not -len(items) <= k < len(items):
            raise CompileError(f"the index of {owner.type} must be a literal within its length")
        return items[k]

    def locate(self, array: Value, node: ast.Subscript) -> View:
        """The element or the part that integers, and perhaps one last slice, pick out."""
        view, indices = self.view(array), indices_of(node)
        if len(indices) > len(view.shape):
            raise CompileError(f"too many indices for {array.type}")
        for index in indices:
            length, *rest = view.shape
            if isinstance(index, ast.Slice) and index is indices[-1] and index.step is None:
                view = self._slice(view, index)
            else:
                view = self.advance(view, self._index(index, length), rest)
        return view

    def _slice(self, view: View, part: ast.Slice) -> View:
        length, *rest = view.shape

        def end(node: ast.expr, least: Value, most: Value) -> Value:
            return self.extreme(">", least, self.extreme("<", most, self._index(node, length)))

        stop = length if part.upper is None else end(part.upper, ZERO, length)
        first = ZERO if part.lower is None else end(part.lower, ZERO, stop)
        return self.advance(view, first, [self.arithmetic("-", stop, first), *rest])

    def _index(self, node: ast.expr, length: Value) -> Value:
        """Only a literal may count from the end."""
        index = self.value(node)
        if index.type is not INT:
            raise CompileError(f"an index must be int, not {index.type}")
        return self.arithmetic("+", length, index) if (whole_number(node) or 0) < 0 else index

    def binary(self, op: ast.operator, a: Value, b: Value) -> Value:
        if type(op) not in SYMBOLS:
            raise unsupported(op)
        if not isinstance(op, ast.Pow):
            return self.arithmetic(SYMBOLS[type(op)], a, b)
        if widest(a, b) is not FLOAT:
            raise CompileError("** needs a float; for integers use * or <<")
        return self._builtin(scalars.power, [a, b])

    def _unary(self, op: ast.unaryop, value: Value) -> Value:
        value = self.convert(value, widest(value, least=INT))
        if isinstance(op, ast.Invert):
            return self.arithmetic("^", value, constant(-1))
        if isinstance(op, ast.UAdd):
            return value
        if value.type is FLOAT:
            return self.emit(FLOAT, f"fneg {value}")
        return self.arithmetic("-", ZERO, value)

    def condition(self, node: ast.expr) -> Value:
        """Whether the expression is true. Here `and` and `or` take any numbers."""
        if isinstance(node, ast.BoolOp):
            return self._connective(node, self.condition)
        return self.truth(self.value(node))

    def _connective(self, node: ast.BoolOp, operand: Callable[[ast.expr], Value]) -> Value:
        return self._short_circuit(map(operand, node.values), isinstance(node.op, ast.And))

    def _short_circuit(self, parts: Iterator[Value], conjunction: bool) -> Value:
        """`parts` is lazy, so each part is written in the block where it is needed."""
        cell, done = self.cell(BOOL), self.label()
        for part in parts:
            self.write(cell, part)
            more = self.label()
            self.branch(part, *((more, done) if conjunction else (done, more)))
            self.start(more)
        self.jump(done)
        self.start(done)
        return self.read(cell)

    def _comparison(self, node: ast.Compare) -> Value:
        def links() -> Iterator[Value]:
            left = self.value(node.left)
            for op, comparator in zip(node.ops, node.comparators, strict=True):
                if type(op) not in SYMBOLS:
                    raise unsupported(node)
                right = self.value(comparator)
                yield self.compare(SYMBOLS[type(op)], left, right)
                left = right

        return next(links()) if len(node.ops) == 1 else self._short_circuit(links(), True)

    def _conditional(self, node: ast.IfExp) -> Value:
        """Each arm ends in a block of its own, written once the type of the result is known."""
        starts, ends = (self.label(), self.label()), (self.label(), self.label())
        self.branch(self.condition(node.test), *starts)
        arms = []
        for arm, start, end in zip((node.body, node.orelse), starts, ends, strict=True):
            with self.block(start, end):
                arms.append(self.value(arm))
        cell = self.cell(arms[0].type if arms[0].type == arms[1].type else widest(*arms))
        done = self.label()
        for value, end in zip(arms, ends, strict=True):
            with self.block(end, done):
                self.write(cell, value)
        self.start(done)
        return self.read(cell)

    @contextmanager
    def block(self, label: str, following: str) -> Iterator[None]:
        self.start(label)
        yield
        self.jump(following)

    def _call(self, node: ast.Call) -> Value:
        function = self.resolve(node.func)
        args = [self.value(arg) for arg in node.args]
        if isinstance(function, Callee):
            self.callees[node] = function
            keywords = {str(word.arg): self.value(word.value) for word in node.keywords}
            return self._call_native(function, args, keywords)
        if node.keywords:
            raise unsupported(node)
        return self._builtin(function, args)

    def _call_native(self, callee: Callee, args: list[Value], keywords: dict[str, Value]) -> Value:
        try:
            bound = inspect.signature(callee.python).bind(*args, **keywords)
        except TypeError as error:
            raise CompileError(f"{callee.python.__name__}: {error}") from None
        target, values = callee.translated(), callee.source.defaults | bound.arguments
        given = [values[name] for name in target.parameters]
        given = [arg if isinstance(arg, Value) else constant(arg) for arg in given]
        converted = list(map(self.convert, given, target.parameters.values()))
        return self.call(target.result, f"@{target.symbol}", converted)

    def _builtin(self, function: Any, args: Sequence[Value]) -> Value:
        if function in (min, max) and len(args) >= 2:
            return reduce(lambda a, b: self.extreme("<" if function is min else ">", a, b), args)
        if function in _LIBRARY and len(args) == _LIBRARY[function][1]:
            floats = [self.convert(arg, FLOAT) for arg in args]
            return self.library(FLOAT, _LIBRARY[function][0], *floats)
        if len(args) == 1 and (result := self._of_one(function, args[0])):
            return result
        name = getattr(function, "__name__", function)
        raise CompileError(
            f"{name} with {len(args)} argument(s) cannot be called in native code; "
            "mathematical functions come from rigopt.compiler.native"
        )

    def _of_one(self, function: Any, x: Value) -> Value | None:
        if function is len:
            return self.view(x).shape[0]
        if function is bool:
            return self.truth(x)
        if function is float:
            return self.convert(x, FLOAT)
        if function is int and x.type is FLOAT:
            return self.library(INT, "llvm.fptosi.sat.i64.f64", x)
        if function is int:
            return self.convert(x, INT)
        if function is abs and x.type is FLOAT:
            return self.library(FLOAT, "llvm.fabs.f64", x)
        if function is abs:
            return self.extreme(">", x, self.arithmetic("-", ZERO, x))
        if function is math.isnan:
            return self.compare("!=", x, x)
        if function in _SIZE_TESTS:
            return self.compare(_SIZE_TESTS[function], self._builtin(abs, [x]), constant(math.inf))
        return None
