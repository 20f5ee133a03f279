"""Python statements, and so a whole function, to LLVM."""

from __future__ import annotations

import ast
import itertools
from collections.abc import Sequence

from .builder import ONE, ZERO, Value
from .expressions import Expressions, unsupported
from .source import Source
from .types import INT, NONE, CompileError, Record, Type, slots, type_of

_serial_numbers = itertools.count()


def _parse(source: Source) -> ast.FunctionDef:
    try:
        body = ast.parse("\n" * (source.line - 1) + source.text).body
    except SyntaxError:
        body = []
    tree = body[0] if body else None
    if not isinstance(tree, ast.FunctionDef) or tree.name != source.name:
        raise CompileError("a native function must be a `def` at the top level of a source file")
    if tree.args.vararg or tree.args.kwarg or tree.args.kwonlyargs:
        raise CompileError("a native function takes only named, positional parameters")
    return tree


class Translation(Expressions):
    """One function's syntax tree, types and LLVM text."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, unroll=source.vectorize)
        self._vectorize = source.vectorize
        self.parameters, self.result = source.parameters, source.result
        self.symbol = f"native{next(_serial_numbers)}"
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        self._line = source.line
        try:
            self.tree = _parse(source)
            self._write_body()
        except CompileError as error:
            raise source.located(error, self._line) from None

    def _write_body(self) -> None:
        names = [node for node in ast.walk(self.tree) if isinstance(node, ast.Name)]
        assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        for k, (name, kind) in enumerate(self.parameters.items()):
            if name in assigned:
                self._bind(name, Value(kind, f"%p{k}"))
            else:
                self.fixed[name] = Value(kind, f"%p{k}")
        self._run(self.tree.body)
        if self.reachable and self.result is not NONE:
            raise CompileError(f"the function can end without returning {self.result}")
        self.finish("ret void" if self.result is NONE else "unreachable")

    @property
    def inlined(self) -> bool:
        """Only short functions are: LLVM optimizes each inlined copy anew, which takes time."""
        return not self._vectorize and len(self.lines) < 120

    def definition(self) -> str:
        def parameter(k: int, kind: Type) -> str:
            if isinstance(kind, Record) and kind.fields:  # so that its fields load before loops
                return f"ptr align 8 dereferenceable({8 * slots(kind)}) %p{k}"
            return f"{kind.llvm} %p{k}"

        listed = ", ".join(itertools.starmap(parameter, enumerate(self.parameters.values())))
        mark = "" if self.inlined else "noinline"
        header = f"define internal {self.result.llvm} @{self.symbol}({listed}) nounwind {mark} {{"
        return "\n".join([header, *self.head, *self.lines, "}"])

    def _run(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            self._line = statement.lineno
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant(str())):
                pass
            case ast.Expr(expression):
                self.value(expression)
            case ast.Assign(targets, expression):
                value = self.value(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as expression):
                kind = type_of(self.resolve(annotation))
                self._bind(name, self.convert(self.value(expression), kind))
            case ast.AugAssign():
                self._update(node)
            case ast.If():
                self._if(node)
            case ast.While(orelse=[]):
                self._while(node)
            case ast.For(ast.Name(name), ast.Call(function, args, []), body, []) if (
                self.resolve(function) is range and 1 <= len(args) <= 3
            ):
                self._for(name, args, body)
            case ast.Continue() | ast.Break():
                self.jump(self._loops[-1][isinstance(node, ast.Break)])
                self.start(self.label())
            case ast.Return(result):
                self._return(result)
            case _:
                raise unsupported(node)

    def _bind(self, name: str, value: Value) -> None:
        if value.type is NONE:
            raise CompileError(f"{name} is given no value")
        if name not in self.cells:
            self.cells[name] = self.cell(value.type)
        try:
            self.write(self.cells[name], value)
        except CompileError:
            first = self.cells[name].type
            raise CompileError(f"{name} began as {first} and cannot become {value.type}") from None

    def _assign(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name(name):
                self._bind(name, value)
            case ast.Subscript(owner):
                self.store(self.locate(self.value(owner), target), value)
            case ast.Tuple(parts):
                items = self.unpack(value)
                if len(items) != len(parts):
                    raise CompileError(f"{len(items)} values are assigned to {len(parts)} targets")
                for part, item in zip(parts, items, strict=True):
                    if not (isinstance(part, ast.Name) and part.id == "_"):
                        self._assign(part, item)
            case _:
                raise CompileError(f"`{ast.unparse(target)}` cannot be assigned in native code")

    def _update(self, node: ast.AugAssign) -> None:
        target = node.target
        if isinstance(target, ast.Subscript):
            place = self.locate(self.value(target.value), target)
            self.store(place, self.binary(node.op, self.load(place), self.value(node.value)))
        else:
            self._assign(target, self.binary(node.op, self.value(target), self.value(node.value)))

    def _if(self, node: ast.If) -> None:
        yes, no, done = self.label(), self.label(), self.label()
        self.branch(self.condition(node.test), yes, no)
        for label, body in (yes, node.body), (no, node.orelse):
            with self.block(label, done):
                self._run(body)
        self.start(done)

    def _loop_body(self, body: Sequence[ast.stmt], again: str, done: str) -> None:
        self._loops.append((again, done))
        self._run(body)
        self._loops.pop()

    def _while(self, node: ast.While) -> None:
        test, body, again, done = (self.label() for _ in range(4))
        self.jump(test)
        self.start(test)
        self.branch(self.condition(node.test), body, done)
        with self.block(body, again):
            self._loop_body(node.body, again, done)
        self.start(again)
        self.jump(test, back=True)
        self.start(done)

    def _for(self, name: str, args: Sequence[ast.expr], body: Sequence[ast.stmt]) -> None:
        given = [self.convert(self.value(arg), INT) for arg in args]
        first, stop, step = [ZERO, *given, ONE] if len(given) == 1 else [*given, ONE][:3]
        with self.counting(first, stop, step) as (counter, again, done):
            self._bind(name, counter)
            self._loop_body(body, again, done)

    def _return(self, node: ast.expr | None) -> None:
        nothing = node is None or (isinstance(node, ast.Constant) and node.value is None)
        value = Value(NONE, "") if node is None or nothing else self.value(node)
        self.finish(f"ret {self.whole(self.convert(value, self.result))}")
        self.start(self.label())
