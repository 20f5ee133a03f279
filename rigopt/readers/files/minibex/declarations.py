"""Minibex files: declarations and constraints to a model."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....expression.graph import ZERO, Node
from ....expression.model import Constraint, Model, Variable
from ... import conditions, folding
from ...bounds import variable
from ...constants import require_real
from ...limits import MAX_VARIABLES, Step, descend
from ..decoding import read_text
from .expressions import Evaluator, Function, Names
from .syntax import Source, Syntax, parse
from .values import Matrix, Range, as_range, number, scalar


def read_minibex(path: Path) -> Model:
    source = Source(read_text(path))
    try:
        model = descend(_Reader(source).model(parse(source)))
    except InputError as error:
        raise InputError(f"line {source.line()}: {error}") from None
    require_real([model.objective, *(constraint.expression for constraint in model.constraints)])
    return model


class _Reader(Evaluator):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.variables: dict[str, Variable] = {}
        self.constraints: list[Constraint] = []

    def model(self, statements: list[Syntax]) -> Step[Model]:
        names: Names = ChainMap()
        objective = None
        for statement in statements:
            if statement.kind in ("constant", "variable", "function"):
                yield from self.declare(statement, names)
            elif statement.kind == "minimize":
                objective = (yield self.value(statement.parts[0], names)).number()
            else:
                yield self.constrain(statement, names)
        if not self.variables:
            raise InputError("there are no variables")
        return Model(tuple(self.variables.values()), objective or ZERO, tuple(self.constraints))

    def declare(self, declaration: Syntax, names: Names) -> Step[None]:
        self.at(declaration)
        name = declaration.token.text
        if name in names:
            raise InputError(f"{name} is declared twice")
        if declaration.kind == "function":
            self.budget.spend(len(names) // 100)
            names[name] = Function(declaration, ChainMap(dict(names.maps[0])))
            return
        shape = yield from self.shape(declaration, names)
        given = yield from self.values(declaration.parts[1:], names)
        self.at(declaration)
        matrix = (given[0] if given else scalar(Range(None, None))).spread(shape)
        if any(isinstance(item, Node) and item.varies for item in matrix.items):
            raise InputError(f"the bounds of {name} must be constant")
        names[name] = matrix if declaration.kind == "constant" else self.new_variables(name, matrix)

    def new_variables(self, name: str, ranges: Matrix) -> Matrix:
        """One for each item, named as the file would index it: x, x(2) or x(2,3)."""
        if len(self.variables) + len(ranges.items) > MAX_VARIABLES:
            raise InputError(f"too many variables: the limit is {MAX_VARIABLES:,}")
        nodes, read = [], dict[Any, Variable]()
        for k, item in enumerate(ranges.items):
            row, column = divmod(k, ranges.width)
            index = f"({k + 1})" if 1 in ranges.shape else f"({row + 1},{column + 1})"
            own = name + index * (len(ranges.items) > 1)
            first = read.get(item) or read.setdefault(item, variable(own, as_range(item)))
            new = Variable(own, first.low, first.high, first.integer)
            self.variables[new.name] = new
            nodes.append(new.node)
        return Matrix(*ranges.shape, nodes)

    def constrain(self, statement: Syntax, names: Names) -> Step[None]:
        while statement.kind == "brackets":
            statement = statement.parts[0]
        kind, parts = statement.kind, statement.parts
        self.at(statement)
        if kind == "for":
            for inner in self.counted(statement, names, (yield from self.ends(statement, names))):
                for part in parts[2:]:
                    yield self.constrain(part, inner)
        elif kind == "indexed" and parts[0].token.text == "integer":
            for matrix in (yield from self.values(parts[1:], names)):
                self.make_integer(matrix)
        elif kind != "relation":
            raise InputError("expected a constraint, with =, <=, >=, <, > or in")
        elif statement.token.text == "=" and _is_new(parts[0], names):
            names[parts[0].token.text] = yield self.value(parts[1], names)
        else:
            left, right = yield from self.values(parts, names)
            self.at(statement)
            self.relate(left, statement.token.text, right)

    def make_integer(self, matrix: Matrix) -> None:
        self.budget.spend(len(matrix.items))
        for node in map(number, matrix.items):
            if node.op == "var":
                self.variables[node.value] = replace(self.variables[node.value], integer=True)
            else:
                self.add(conditions.compare(node, "==", folding.apply("floor", node)))

    def relate(self, left: Matrix, sign: str, right: Matrix) -> None:
        shape = right.shape if len(left.items) == 1 else left.shape
        self.budget.spend(shape[0] * shape[1])
        for a, b in zip(left.spread(shape).items, right.spread(shape).items, strict=True):
            if sign == "in" or (sign == "=" and isinstance(b, Range)):
                low, high = as_range(b)
                self.add(conditions.between(low, number(a), high))
            else:
                self.add(conditions.compare(number(a), "==" if sign == "=" else sign, number(b)))

    def add(self, truth: conditions.Truth) -> None:
        self.constraints += conditions.as_constraints(truth)


def _is_new(syntax: Syntax, names: Names) -> bool:
    """`name = ...` with a name not yet declared defines it, and constrains nothing."""
    return syntax.kind == "name" and syntax.token.text not in names and syntax.token.text != "pi"
