"""A copy of a function's code, in which calls, branches and masks pass through some hooks.

    f(x)                     hooks.callee(f)(x)
    a[mask]                  hooks.item(a, mask)
    a if c else b            hooks.region(lambda: a if c else b), and so for and, or, not, a < b < c
    if c: x = a              def region(): nonlocal x; if c: x = a;  hooks.region(region)
    while c:                 while hooks.goes_on(c):
    a is b                   hooks.identified(a) is hooks.identified(b), and so for match
    a[i] = x                 hooks.storing();  a[i] = x

The source is that which Python shows in tracebacks. It is used only if it compiles to the very code
that the function has, so a file that was edited since is no danger.
"""

from __future__ import annotations
import __future__

import ast
import copy
import dis
import linecache
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from .origins import names_in

_HOOKS, _REGION, _ONCE = "\0rigopt's hooks", "<region>", "<once>"
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.ClassDef)
_UNMOVABLE = (  # these would mean something else in a function of their own
    *(ast.Return, ast.Yield, ast.YieldFrom, ast.Await, ast.Global, ast.Nonlocal, ast.NamedExpr),
    *(ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom, ast.Match),
    *(ast.AnnAssign, ast.ExceptHandler),
)
_READING_FRAMES = {"locals", "vars", "eval", "exec", "dir"}
_DEPENDING_ON_THE_MODULE = {"PUSH_NULL", "EXTENDED_ARG", "NOP", "PRECALL"}
Function = ast.FunctionDef | ast.Lambda


def rewritten(function: FunctionType, hooks: Any) -> FunctionType | None:
    """It shares the function's globals and closure. None if there is no source."""
    code = function.__code__
    if not is_rewritten(code, hooks):
        source = "".join(linecache.getlines(code.co_filename, function.__globals__))
        if not (new := _code(code, code.co_filename, code.co_qualname, source, hooks)):
            return None
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        closure = tuple(cells[name] for name in new.co_freevars)
        clone = FunctionType(new, function.__globals__, None, function.__defaults__, closure)
        clone.__kwdefaults__ = function.__kwdefaults__
        return clone
    return function


def is_rewritten(code: CodeType, hooks: Any) -> bool:
    return any(constant is hooks for constant in code.co_consts)


@lru_cache(maxsize=256)
def _code(code: CodeType, file: str, name: str, source: str, hooks: Any) -> CodeType | None:
    if _READING_FRAMES.intersection(names_in(code)):
        return None
    with warnings.catch_warnings(action="ignore"):  # they were shown when it was first compiled
        for node in _definitions(source).get(code.co_firstlineno, ()):
            try:
                if _outline(_compiled(node, code)) == _outline(code):
                    changed = _Rewriter("__class__" in code.co_freevars).visit(copy.deepcopy(node))
                    return _with_hooks(_compiled(changed, code), hooks)
            except (SyntaxError, RecursionError):
                continue
    return None


@lru_cache(maxsize=8)
def _definitions(source: str) -> dict[int, list[Function]]:
    """By their first lines."""
    found: dict[int, list[Function]] = {}
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return found
    for node in ast.walk(tree):
        if isinstance(node, Function):
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])
            found.setdefault(first, []).append(node)
    return found


def _compiled(node: Function, like: CodeType) -> CodeType:
    """Inside a function that has its free variables, and a class that mangles its private names."""
    *outer, _ = like.co_qualname.split(".")
    pairs = zip(outer, [*outer[1:], ""], strict=False)
    classes = [name for name, after in pairs if "<" not in name + after]
    around = f"def outer({', '.join(like.co_freevars)}): pass"
    module: Any = ast.parse(f"class {classes[-1]}:\n {around}" if classes else around)
    node, arguments = copy.copy(node), copy.copy(node.args)
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kw_defaults)
    node.args = arguments
    if isinstance(node, ast.FunctionDef):
        node.name, node.decorator_list = f"<{node.name}>", []
    holder = module.body[0].body[0] if classes else module.body[0]
    holder.body = [ast.Expr(node) if isinstance(node, ast.Lambda) else node]
    flags = like.co_flags & __future__.annotations.compiler_flag
    code = compile(ast.fix_missing_locations(module), like.co_filename, "exec", flags, True)
    for _ in range(2 + bool(classes)):
        *_, code = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return code.replace(co_name=like.co_name, co_qualname=like.co_qualname)


def _outline(code: CodeType) -> list[Any]:
    """Its steps with their places. How a method is called depends on the imports around it."""
    steps: list[Any] = [code.co_varnames, code.co_argcount, code.co_kwonlyargcount]
    for step in dis.get_instructions(code):
        if step.opname in _DEPENDING_ON_THE_MODULE:
            continue
        value = None if step.opcode in dis.hasjrel else step.argval
        value = _outline(value) if isinstance(value, CodeType) else (type(value), value)
        place = step.positions if step.opname.startswith("STORE") else None
        steps.append((step.opname.replace("METHOD", "ATTR"), value, place))
    return steps


def _with_hooks(code: CodeType, hooks: Any) -> CodeType:
    constants = [
        _with_hooks(c, hooks) if isinstance(c, CodeType) else hooks if c == _HOOKS else c
        for c in code.co_consts
    ]
    return code.replace(co_consts=(*constants, hooks))


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All under the node, but for the insides of other scopes and the targets of comprehensions."""
    yield node
    for child in ast.iter_child_nodes(node):
        if isinstance(child, _SCOPES):
            yield child
        elif not (isinstance(node, ast.comprehension) and child is node.target):
            yield from _own_nodes(child)


def _jumps(node: ast.AST) -> set[type]:
    """The kinds of statement that leave this one for a loop around it."""
    if isinstance(node, ast.Break | ast.Continue):
        return {type(node)}
    parts = node.orelse if isinstance(node, ast.For | ast.While) else ast.iter_child_nodes(node)
    return set().union(*map(_jumps, parts))


def _is_movable(node: ast.AST) -> bool:
    return not _jumps(node) and not any(isinstance(n, _UNMOVABLE) for n in _own_nodes(node))


def _hook(name: str, like: ast.AST, *arguments: ast.expr) -> ast.Call:
    method = ast.Attribute(ast.Constant(_HOOKS), name, ast.Load())
    call = ast.Call(ast.copy_location(method, like), list(arguments), [])
    return ast.copy_location(call, like)


def _no_arguments() -> ast.arguments:
    return ast.arguments([], [], None, [], [], None, [])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, in_class: bool) -> None:
        self._in_class = in_class
        self._first: str | None = None  # the function's first argument
        self._declared: dict[str, type] = {}  # its names that are global or nonlocal
        self._moved: set[str] = set()  # its own variables that a region assigns

    def visit_FunctionDef(self, node: Any) -> Any:
        outer = self._first, self._declared, self._moved
        arguments = [*node.args.posonlyargs, *node.args.args]
        self._first, self._moved = arguments[0].arg if arguments else None, set()
        declarations = [n for n in _own_nodes(node) if isinstance(n, ast.Global | ast.Nonlocal)]
        self._declared = {name: type(n) for n in declarations for name in n.names}
        self.generic_visit(node)
        for name in sorted(self._moved):  # an annotation keeps the name local
            local = ast.AnnAssign(ast.Name(name, ast.Store()), ast.Constant(None), None, 1)
            node.body.insert(0, ast.copy_location(local, node))
        self._first, self._declared, self._moved = outer
        return node

    visit_Lambda = visit_FunctionDef

    def visit_ClassDef(self, node: Any) -> Any:
        return node

    visit_AsyncFunctionDef = visit_ClassDef

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        is_super = isinstance(node.func, ast.Name) and node.func.id == "super" and not node.args
        if is_super and self._in_class and self._first:
            node.args = [ast.Name(name, ast.Load()) for name in ("__class__", self._first)]
        node.func = _hook("callee", node, node.func)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        may_be_mask = isinstance(node.slice, ast.Name | ast.Compare | ast.BinOp | ast.UnaryOp)
        self.generic_visit(node)
        if may_be_mask and isinstance(node.ctx, ast.Load):
            return _hook("item", node, node.value, node.slice)
        return node

    def visit_IfExp(self, node: Any) -> ast.expr:
        movable = _is_movable(node)
        self.generic_visit(node)
        return _hook("region", node, ast.Lambda(_no_arguments(), node)) if movable else node

    visit_BoolOp = visit_IfExp

    def visit_Compare(self, node: ast.Compare) -> Any:
        found = self.visit_IfExp(node) if len(node.ops) > 1 else self.generic_visit(node)
        sides = [node.left, *node.comparators]
        is_of_none = len(sides) == 2 and getattr(sides[1], "value", 0) is None
        if any(isinstance(op, ast.Is | ast.IsNot) for op in node.ops) and not is_of_none:
            sides = [_hook("identified", node, side) for side in sides]
            node.left, node.comparators = sides[0], sides[1:]
        return found

    def visit_Match(self, node: ast.Match) -> ast.Match:
        self.generic_visit(node)
        kinds = {type(part) for case in node.cases for part in ast.walk(case.pattern)}
        if kinds & {ast.MatchSingleton, ast.MatchClass}:
            by_class = ast.Constant(ast.MatchClass in kinds)
            node.subject = _hook("matched", node.subject, node.subject, by_class)
        return node

    def visit_Assign(self, node: Any) -> Any:
        stores = isinstance(node, ast.AugAssign) or any(
            isinstance(part, ast.Subscript) for target in node.targets for part in ast.walk(target)
        )
        before = ast.copy_location(ast.Expr(_hook("storing", node)), node)
        return [*[before] * stores, self.generic_visit(node)]

    visit_AugAssign = visit_Delete = visit_Assign

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        return self.visit_IfExp(node) if isinstance(node.op, ast.Not) else self.generic_visit(node)

    def visit_While(self, node: ast.While) -> ast.While:
        self.generic_visit(node)
        name = "goes_on_forever" if isinstance(node.test, ast.Constant) else "goes_on"
        node.test = _hook(name, node.test, node.test)
        return node

    def visit_For(self, node: ast.For) -> Any:
        """A body with `continue` becomes a loop of one round, which can be a region."""
        is_one_round = isinstance(node.target, ast.Name) and node.target.id == _ONCE
        if not is_one_round and set().union(*map(_jumps, node.body)) == {ast.Continue}:
            once = ast.For(ast.Name(_ONCE, ast.Store()), ast.Constant("1"), node.body, [])
            node.body = [ast.copy_location(ast.If(ast.Constant(True), [once], []), node)]
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> Any:
        if not _is_movable(node):
            return self.generic_visit(node)
        names = {
            n.id
            for n in _own_nodes(node)
            if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)
        }
        self._moved |= names - self._declared.keys()
        body: list[Any] = [self._declared.get(name, ast.Nonlocal)([name]) for name in sorted(names)]
        region: Any = copy.copy(_EMPTY)
        region.name, region.body = _REGION, [*body, self.generic_visit(node)]
        call = ast.Expr(_hook("region", node, ast.Name(_REGION, ast.Load())))
        return [ast.copy_location(region, node), ast.copy_location(call, node)]


_EMPTY = ast.parse("def region(): pass").body[0]
