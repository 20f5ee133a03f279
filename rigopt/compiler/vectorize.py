"""Run a function on lanes once, and write down what it does as LLVM IR on vectors."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..interval.kernels.lanes import WHOLE_SHIFT, Lane, Lanes, Traced


class Target(NamedTuple):
    width: int  # doubles in a vector
    fma: bool  # whether to use fused multiply-adds, which changes no result


def _binary(opcode: str, swap: bool = False, result: str | None = None) -> Callable[..., Any]:
    def method(self: Vector, other: Lane) -> Vector:
        a, b = (other, self) if swap else (self, other)
        tracer = self.tracer
        return tracer.emit(result or self.kind, f"{opcode} {tracer.typed(a)}, {tracer.name(b)}")

    return method


class Vector(Traced):
    """An IR value: a vector of `kind`, which is double, i64 or i1."""

    __slots__ = ("kind", "name")

    def __init__(self, tracer: Tracer, kind: str, name: str) -> None:
        self.tracer, self.kind, self.name = tracer, kind, name

    __add__, __radd__ = _binary("fadd"), _binary("fadd", swap=True)
    __sub__, __rsub__ = _binary("fsub"), _binary("fsub", swap=True)
    __mul__, __rmul__ = _binary("fmul"), _binary("fmul", swap=True)
    __truediv__, __rtruediv__ = _binary("fdiv"), _binary("fdiv", swap=True)
    __lt__, __le__ = _binary("fcmp olt", result="i1"), _binary("fcmp ole", result="i1")
    __gt__, __ge__ = _binary("fcmp ogt", result="i1"), _binary("fcmp oge", result="i1")
    __eq__, __ne__ = _binary("fcmp oeq", result="i1"), _binary("fcmp une", result="i1")
    __and__ = __rand__ = _binary("and")
    __or__ = __ror__ = _binary("or")

    def __neg__(self) -> Vector:
        return self.tracer.negate(self)

    def __abs__(self) -> Vector:
        return self.tracer.intrinsic("fabs", self)

    def __invert__(self) -> Vector:
        return self.tracer.emit("i1", f"xor {self.tracer.typed(self)}, splat (i1 true)")

    def __bool__(self) -> bool:
        raise TypeError("a kernel cannot branch on a lane value: use `where`")


class Module:
    """IR text in the making, by the name of each function."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.functions: dict[str, str] = {}

    def text(self) -> str:
        return "\n".join(self.functions.values())


class Tracer:
    """The body of one function. Its lower half implements the primitives of `lanes`."""

    def __init__(self, module: Module) -> None:
        self.module, self.width = module, module.target.width
        self.lines: list[str] = []
        self.block = ""
        self._computed: dict[str, Vector] = {}  # what is in scope, so that nothing is done twice
        self._negated: dict[str, Vector] = {}
        self._count = 0
        if not module.target.fma:
            self.minus_product = self.product_below = None  # type: ignore[assignment]
        self.open_block("entry")

    def fresh(self, prefix: str = "%v") -> str:
        self._count += 1
        return f"{prefix}{self._count}"

    def vector(self, kind: str = "double") -> str:
        return f"<{self.width} x {kind}>"

    def name(self, x: Lane) -> str:
        if isinstance(x, Vector):
            return x.name
        if isinstance(x, bool):
            return f"splat (i1 {int(x)})"
        return f"splat (double 0x{struct.pack('>d', x).hex()})"

    def typed(self, x: Lane) -> str:
        return f"{self.vector(x.kind if isinstance(x, Vector) else 'double')} {self.name(x)}"

    def line(self, instruction: str) -> str:
        """Write an instruction, and give the name of its result."""
        name = self.fresh()
        self.lines.append(f"{name} = {instruction}")
        return name

    def emit(self, kind: str, instruction: str) -> Vector:
        """The vector that an instruction without side effects gives."""
        if instruction not in self._computed:
            self._computed[instruction] = Vector(self, kind, self.line(instruction))
        return self._computed[instruction]

    def open_block(self, label: str) -> None:
        self.block = label
        self.lines.append(f"{label}:")

    def define(self, name: str, signature: str) -> None:
        """Close the function and enter it in the module."""
        body = "\n".join(self.lines)
        self.module.functions[name] = f"define {signature} nounwind {{\n{body}\n}}"

    def any_lane(self, mask: Vector) -> str:
        packed = self.line(f"bitcast {self.typed(mask)} to i{self.width}")
        return self.line(f"icmp ne i{self.width} {packed}, 0")

    def negate(self, x: Vector) -> Vector:
        if x.name in self._negated:
            return self._negated[x.name]
        result = self.emit("double", f"fneg {self.typed(x)}")
        self._negated[result.name] = x
        return result

    def intrinsic(self, name: str, *args: Lane) -> Vector:
        callee = f"{self.vector()} @llvm.{name}.v{self.width}f64"
        self.module.functions[callee] = (
            f"declare {callee}({', '.join([self.vector()] * len(args))})"
        )
        return self.emit("double", f"call {callee}({', '.join(map(self.typed, args))})")

    def _cast(self, x: Lane, kind: str, how: str = "bitcast") -> Vector:
        return self.emit(kind, f"{how} {self.typed(x)} to {self.vector(kind)}")

    def _integer(self, opcode: str, x: Vector, number: int, kind: str = "i64") -> Vector:
        return self.emit(kind, f"{opcode} {self.typed(x)}, splat (i64 {number})")

    def where(self, mask: Vector | bool, yes: Lane, no: Lane) -> Lane:
        if isinstance(mask, bool):
            return yes if mask else no
        return self.emit("double", f"select {', '.join(map(self.typed, (mask, yes, no)))}")

    def floor(self, x: Lane) -> Lane:
        return self.intrinsic("floor", x)

    def ceil(self, x: Lane) -> Lane:
        return self.intrinsic("ceil", x)

    def nearest_whole(self, x: Lane) -> Lane:
        return self.intrinsic("rint", x)

    def sqrt(self, x: Lane) -> Lane:
        return self.intrinsic("sqrt", x)

    def sign_bit(self, x: Lane) -> Vector:
        return self._integer("icmp slt", self._cast(x, "i64"), 0, "i1")

    def neighbour(self, x: Lane, moves: Vector, inward: Vector) -> Lane:
        unit = self._integer("or", self._cast(inward, "i64", "sext"), 1)
        step = unit & self._cast(moves, "i64", "sext")
        moved = self.emit("i64", f"add {self.typed(self._cast(x, 'i64'))}, {step.name}")
        return self._cast(moved, "double")

    def power_of_two(self, k: Lane) -> Lane:
        biased = self._cast(k + (WHOLE_SHIFT + 1023), "i64")
        return self._cast(self._integer("shl", biased, 52), "double")

    def binary_exponent(self, x: Lane) -> Lane:
        field = self._integer("lshr", self._cast(x, "i64"), 52)
        return self._cast(field | self._cast(WHOLE_SHIFT, "i64"), "double") - (WHOLE_SHIFT + 1023)

    def minus_product(self, c: Lane, a: Lane, b: Lane) -> Lane:
        return self.intrinsic("fma", -a, b, c)

    def product_below(self, a: Lane, b: Lane, c: Lane) -> Vector:
        difference = self.intrinsic("fma", a, b, -c)
        return self.sign_bit(difference) & (difference <= 0.0)  # NaN has either sign

    def _phi(self, *sources: tuple[Lane, str]) -> str:
        pairs = ", ".join(f"[{self.name(value)}, %{block}]" for value, block in sources)
        return f"phi {self.vector()} {pairs}"

    def _branch_if_any(self, mask: Vector, yes: str, no: str) -> None:
        self.lines.append(f"br i1 {self.any_lane(mask)}, label %{yes}, label %{no}")
        self.open_block(yes)

    def where_needed(self, mask: Vector, compute: Callable[[], Lanes], otherwise: Lanes) -> Lanes:
        before, after, scope = self.block, self.fresh("after"), dict(self._computed)
        self._branch_if_any(mask, self.fresh("needed"), after)
        merged = [self.where(mask, *pair) for pair in zip(compute(), otherwise, strict=True)]
        last, self._computed = self.block, scope
        self.lines.append(f"br label %{after}")
        self.open_block(after)
        return tuple(
            self.emit("double", self._phi((new, last), (old, before)))
            for new, old in zip(merged, otherwise, strict=True)
        )

    def iterate(self, unfinished: Callable, advance: Callable, *start: Lane) -> Lanes:
        before, test, after = self.block, self.fresh("test"), self.fresh("after")
        self.lines.append(f"br label %{test}")
        self.open_block(test)
        phis_at, scope = len(self.lines), dict(self._computed)
        state = tuple(Vector(self, "double", self.fresh()) for _ in start)
        self._branch_if_any(unfinished(*state), self.fresh("again"), after)
        advanced = advance(*state)
        self.lines[phis_at:phis_at] = [
            f"{now.name} = {self._phi((first, before), (then, self.block))}"
            for now, first, then in zip(state, start, advanced, strict=True)
        ]
        self._computed = scope
        self.lines.append(f"br label %{test}")
        self.open_block(after)
        return state

    def call(self, function: Callable[..., Lanes], args: Sequence[Lane]) -> Lanes:
        name = f"{function.__module__}.{function.__name__}"
        if name not in self.module.functions:
            _define_subroutine(self.module, name, function, len(args))
        record = self.module.functions[name].split("{", 1)[1].split("}", 1)[0]
        results = self.line(f"call {{{record}}} @{name}({', '.join(map(self.typed, args))})")
        return tuple(
            self.emit("double", f"extractvalue {{{record}}} {results}, {k}")
            for k in range(record.count("<"))
        )


def _define_subroutine(module: Module, name: str, function: Callable, arity: int) -> None:
    tracer = Tracer(module)
    parameters = [Vector(tracer, "double", tracer.fresh()) for _ in range(arity)]
    results = function(*parameters)
    record, packed = f"{{{', '.join([tracer.vector()] * len(results))}}}", "undef"
    for k, result in enumerate(results):
        packed = tracer.line(f"insertvalue {record} {packed}, {tracer.typed(result)}, {k}")
    tracer.lines.append(f"ret {record} {packed}")
    tracer.define(name, f"internal {record} @{name}({', '.join(map(tracer.typed, parameters))})")
