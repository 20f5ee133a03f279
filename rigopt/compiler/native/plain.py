"""A native function run by Python's interpreter, with the results of the compiled one.

Three things differ from the function as written. Elements are read as Python's own scalars, since
NumPy's bytes wrap and its bools do not add. `/` and `**` follow IEEE 754 instead of raising. And a
computed index below zero, which compiled code would follow out of the array, is an IndexError.
"""

from __future__ import annotations

import ast
import copy
from collections.abc import Callable
from typing import Any

from .expressions import indices_of, whole_number
from .scalars import divide, power
from .statements import Translation
from .types import Array, Scalar

_REPLACED: dict[type, str] = {ast.Div: "native_divide", ast.Pow: "native_power"}


def _negative(index: int) -> int:
    raise IndexError(f"the computed index {index} is negative")


def _name(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def _call(function: str | ast.expr, *args: ast.expr) -> ast.expr:
    return ast.Call(_name(function) if isinstance(function, str) else function, list(args), [])


def _guarded(index: ast.expr) -> ast.expr:
    if isinstance(index, ast.Slice):
        return ast.Slice(*(end and _guarded(end) for end in (index.lower, index.upper)))
    if whole_number(index) is not None:
        return index
    if isinstance(index, ast.Name):
        again = index
    else:
        again = _name("native_index")
        index = ast.NamedExpr(ast.Name(again.id, ast.Store()), index)
    test = ast.Compare(index, [ast.GtE()], [ast.Constant(0)])
    return ast.IfExp(test, again, _call("native_negative", again))


class _Rewriter(ast.NodeTransformer):
    def __init__(self, translation: Translation) -> None:
        copies: dict[int, Any] = {}
        self.tree = copy.deepcopy(translation.tree, copies)
        self._types = {copies[id(node)]: kind for node, kind in translation.types.items()}
        self._callees = {copies[id(node)]: callee for node, callee in translation.callees.items()}

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        of_array = isinstance(self._types.get(node.value), Array)
        self.generic_visit(node)
        if not of_array:
            return node
        indices = [_guarded(index) for index in indices_of(node)]
        if isinstance(self._types.get(node), Scalar):
            # With one index `item` is flat, and so is an array of which one index gives a scalar.
            return _call(ast.Attribute(node.value, "item", ast.Load()), *indices)
        node.slice = indices[0] if len(indices) == 1 else ast.Tuple(indices, ast.Load())
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        function = _REPLACED.get(type(node.op))
        return _call(function, node.left, node.right) if function else node

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        target = self.visit(node.target)
        before: list[ast.stmt] = []
        if isinstance(target, ast.Subscript):  # its parts are evaluated once
            for part, name in ("value", "native_array"), ("slice", "native_place"):
                before.append(ast.Assign([ast.Name(name, ast.Store())], getattr(target, part)))
                setattr(target, part, _name(name))
            old = _call(ast.Attribute(target.value, "item", ast.Load()), target.slice)
        else:
            old = _name(target.id)
        new = self.visit_BinOp(ast.BinOp(old, node.op, node.value))
        return [ast.copy_location(line, node) for line in [*before, ast.Assign([target], new)]]

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if node in self._callees:
            node.func = _name(self._callees[node].translated().symbol)
        return node


def interpreted(
    function: Callable[..., Any], translation: Translation, callees: dict[str, Callable[..., Any]]
) -> Callable[..., Any]:
    """The function to run. `callees` holds those of the functions it calls, by their symbols."""
    rewriter = _Rewriter(translation)
    tree = rewriter.tree
    tree.decorator_list, tree.returns, tree.args.defaults = [], None, []
    for argument in [*tree.args.posonlyargs, *tree.args.args]:
        argument.annotation = None
    module = ast.fix_missing_locations(ast.Module([rewriter.visit(tree)], []))
    helpers = {"native_divide": divide, "native_power": power, "native_negative": _negative}
    namespace = function.__globals__ | callees | helpers
    exec(compile(module, function.__code__.co_filename, "exec"), namespace)
    result: Any = namespace[tree.name]
    result.__defaults__ = function.__defaults__
    return result
