"""Work out Minibex expressions, unrolling their sums and calls."""

from __future__ import annotations

import math
import struct
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ....errors import InputError
from ....expression.graph import ONE, PI, Node, const
from ... import folding, functions, numerals
from ...constants import require_real
from ...folding import whole
from ...limits import Budget, Step, literal
from . import values
from .syntax import LEAVES, Source, Syntax, written_out
from .values import Item, Matrix, Range, scalar

Names = ChainMap[str, "Matrix | Function"]


class Function(NamedTuple):
    syntax: Syntax
    names: Names  # those declared before it, which leaves no way to recurse


_SHARED = (
    *("sqrt", "exp", "ln", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh"),
    *(
        "tanh",
        "asinh",
        "acosh",
        "atanh",
        "abs",
        "sign",
        "floor",
        "ceil",
        "min",
        "max",
        "pow",
        "sinc",
    ),
)


def _atanhc(u: Node) -> Node:
    quotient = folding.div(folding.apply("atanh", u), u)
    return folding.select(folding.apply("eq", u, 0), ONE, quotient)


def _atanhccc(u: Node) -> Node:
    quotient = folding.div(folding.sub(folding.apply("atanh", u), u), folding.power(u, const(3)))
    return folding.select(folding.apply("eq", u, 0), folding.div(1, 3), quotient)


_OWN: dict[str, tuple[int, Callable[..., Node]]] = {
    "sqr": (1, lambda u: folding.power(u, functions.TWO)),
    "chi": (3, lambda a, b, c: folding.select(folding.apply("le", a, 0), b, c)),
    "atanhc": (1, _atanhc),
    "atanhccc": (1, _atanhccc),
}
_CONSTANTS: dict[str, Item] = {"pi": PI, "oo": math.inf}


class Evaluator:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.budget = Budget(len(source.text))
        self._numbers: dict[str, Matrix] = {}
        self._partial: dict[int, tuple[Matrix, list[Node]]] = {}  # by id, which the matrix keeps

    def at(self, syntax: Syntax) -> None:
        self.source.position = syntax.token.position

    def leaf(self, syntax: Syntax, names: Names) -> Matrix | None:
        """The value of a number, a name or a plain element of a vector, with no recursion."""
        kind, (_, text, position), _ = syntax
        if kind not in LEAVES:
            return None
        self.source.position = position
        self.budget.spend(1)
        if kind == "number":
            return self._numbers.get(text) or self._numbers.setdefault(text, scalar(_number(text)))
        if kind == "name":
            return _named(text, names)
        name, index = text[:-1].split("(")
        vector = _find(name, names)
        if not isinstance(vector, Matrix) or len(vector.items) not in vector[:2]:
            return None
        is_plain = int(index) <= len(vector.items) and not self.partial_entries(vector)
        return scalar(vector.items[int(index) - 1]) if is_plain else None

    def value(self, syntax: Syntax, names: Names) -> Step[Matrix]:
        if leaf := self.leaf(syntax, names):
            return leaf
        self.at(syntax)
        self.budget.spend(1)
        if (kind := syntax.kind) == "element":
            return (yield from self.indexed(written_out(syntax.token), names))
        if kind == "indexed":
            return (yield from self.indexed(syntax, names))
        if kind == "sum":
            terms = []
            for inner in self.counted(syntax, names, (yield from self.ends(syntax, names))):
                terms.append((False, (yield self.value(syntax.parts[2], inner))))
            return self.added(terms) if terms else scalar(const(0))
        if kind in ("relation", "slice"):
            raise InputError(f"expected a number, found {syntax.token}")
        parts = yield from self.values(syntax.parts, names)
        self.at(syntax)
        return self.combined(syntax, parts)

    def values(self, parts: Sequence[Syntax], names: Names) -> Step[list[Matrix]]:
        found = []
        for part in parts:
            own = part.parts[0] if part.kind == "operator" else part
            found.append(self.leaf(own, names) or (yield self.value(own, names)))
        return found

    def added(self, terms: list[tuple[bool, Matrix]]) -> Matrix:
        if more := sum([len(term.items) for _, term in terms]) - len(terms):
            self.budget.spend(more)
            return values.signed_sum(terms)
        return scalar(folding.signed_sum([(sign, values.number(t.items[0])) for sign, t in terms]))

    def combined(self, syntax: Syntax, parts: list[Matrix]) -> Matrix:
        kind, first = syntax.kind, parts[0]
        if kind == "terms":
            signs = [False, *(part.token.text == "-" for part in syntax.parts[1:])]
            return self.added(list(zip(signs, parts, strict=True)))
        self.budget.spend(more := sum([len(part.items) for part in parts]) - len(parts))
        if kind == "product" and not more:
            node = first.number()
            for operator, factor in zip(syntax.parts[1:], parts[1:], strict=True):
                op = "mul" if operator.token.text == "*" else "div"
                node = folding.apply(op, node, values.number(factor.items[0]))
            return scalar(node)
        if kind == "product":
            for operator, factor in zip(syntax.parts[1:], parts[1:], strict=True):
                self.budget.spend(max(len(first.items) * factor.width, len(factor.items)) - 1)
                combine = values.product if operator.token.text == "*" else values.quotient
                first = combine(first, factor)
            return first
        if kind == "power":
            return scalar(folding.power(first.number(), parts[1].number()))
        if kind == "interval":
            return scalar(Range(_end(first.only(), -math.inf), _end(parts[1].only(), math.inf)))
        if kind == "row":
            return values.stacked([part.transposed() for part in parts]).transposed()
        if kind == "column":
            return values.stacked(parts)
        if kind == "transpose":
            return first.transposed()
        return values.negated(first) if syntax.token.text == "-" else first

    def ends(self, syntax: Syntax, names: Names) -> Step[range]:
        """The integers from the first part to the second."""
        first, last = yield from self.values(syntax.parts[:2], names)
        return range(whole(first.number(), "a limit"), whole(last.number(), "a limit") + 1)

    def counted(self, loop: Syntax, names: Names, steps: range) -> Iterator[Names]:
        for k in self.budget.loop(steps):
            yield names.new_child({loop.token.text: scalar(const(k))})

    def shape(self, declaration: Syntax, names: Names) -> Step[tuple[int, int]]:
        sizes = yield from self.values(declaration.parts[0].parts, names)
        height, width, *_ = *(whole(size.number(), "a size") for size in sizes), 1, 1
        if min(height, width) < 1:
            raise InputError("a size must be at least 1")
        self.budget.spend(height * width)
        return height, width

    def indexed(self, syntax: Syntax, names: Names) -> Step[Matrix]:
        base, *inside = syntax.parts
        is_call = base.kind == "name" and syntax.token.text == "("
        if is_call and not isinstance(known := _find(base.token.text, names), Matrix):
            arguments = yield from self.values(inside, names)
            self.at(base)
            if known is None:
                return self.built_in(base.token.text, arguments)
            return self.keeping_domains((yield from self.called(known, arguments)), arguments)
        matrix = yield self.value(base, names)
        if len(inside) > 2:
            raise InputError("there are at most two indices")
        spans = [range(matrix.height), range(matrix.width)]
        origin = 1 if syntax.token.text == "(" else 0
        for axis, index in enumerate(inside, len(inside) == 1 and matrix.height == 1):
            if index.kind == "slice" and not index.parts:
                continue
            pair = index if index.kind == "slice" else Syntax("slice", index.token, (index, index))
            chosen = yield from self.ends(pair, names)
            allowed = range(origin, len(spans[axis]) + origin)
            if not allowed.start <= chosen.start < chosen.stop <= allowed.stop:
                raise InputError(f"an index is outside {allowed.start} to {allowed.stop - 1}")
            spans[axis] = range(chosen.start - origin, chosen.stop - origin)
        self.budget.spend(len(spans[0]) * len(spans[1]))
        return self.keeping_domains(matrix.part(*spans), [matrix])

    def keeping_domains(self, result: Matrix, arguments: Sequence[Matrix]) -> Matrix:
        """The result, undefined wherever an entry of an argument is, be it used or not."""
        parts = [node for argument in arguments for node in self.partial_entries(argument)]
        if not parts:
            return result
        self.budget.spend(len(parts))
        first = folding.keeping_domains(values.number(result.items[0]), parts)
        return Matrix(*result.shape, [first, *result.items[1:]])

    def partial_entries(self, matrix: Matrix) -> list[Node]:
        """Those that may be undefined at some points. An undefined constant is refused."""
        if id(matrix) not in self._partial:
            nodes = [item for item in matrix.items if isinstance(item, Node) and item.args]
            require_real([node for node in nodes if not node.varies])
            found = [node for node in nodes if node.varies and folding.may_be_undefined(node)]
            self._partial[id(matrix)] = matrix, found
        return self._partial[id(matrix)][1]

    def built_in(self, name: str, arguments: list[Matrix]) -> Matrix:
        if name == "cross":
            _require_count(name, 2, arguments)
            return values.cross(*arguments)
        if name == "trace":
            _require_count(name, 1, arguments)
            diagonal = values.diagonal(*arguments)
            self.source.warn("trace is read as Ibex reads it, as the diagonal and not its sum")
            return self.keeping_domains(diagonal, arguments)
        return scalar(_of_numbers(name, arguments))

    def called(self, function: Function, arguments: list[Matrix]) -> Step[Matrix]:
        name, (*head, result) = function.syntax.token.text, function.syntax.parts
        parameters = [part for part in head if part.kind == "parameter"]
        if len(arguments) != len(parameters):
            raise InputError(f"{name} takes {len(parameters)} arguments, not {len(arguments)}")
        names, place = function.names.new_child(), self.source.position
        for parameter, argument in zip(parameters, arguments, strict=True):
            height, width = yield from self.shape(parameter, function.names)
            if argument.shape == (width, height) and 1 in argument.shape:
                argument = argument.transposed()
            if argument.shape != (height, width):
                self.source.position = place
                raise InputError(f"{name} takes a matrix of {height} by {width}, not {argument}")
            names[parameter.token.text] = argument
        assigned = []
        for assignment in head[len(parameters) :]:
            assigned.append((yield self.value(assignment.parts[0], names)))
            names[assignment.token.text] = assigned[-1]
        return self.keeping_domains((yield self.value(result, names)), assigned)


def _number(text: str) -> Node:
    if not text.startswith("#"):
        return const(literal(text))
    (double,) = struct.unpack(">d", int(text[1:], 16).to_bytes(8, "big"))
    return const(numerals.finite(double) or 0)


def _find(name: str, names: Names) -> Matrix | Function | None:
    """Several times as quick as the chain's own `get`."""
    for scope in names.maps:
        if name in scope:
            return scope[name]
    return None


def _named(name: str, names: Names) -> Matrix:
    known = _find(name, names)
    if isinstance(known, Function):
        raise InputError(f"the function {name} needs arguments")
    if known is None and name not in _CONSTANTS:
        raise InputError(f"unknown name {name[:40]!r}{functions.suggestion(name, list(names))}")
    return scalar(_CONSTANTS[name]) if known is None else known


def _end(item: Item, infinite: float) -> Node | None:
    if item == infinite:
        return None
    end = item[infinite > 0] if isinstance(item, Range) else values.number(item)
    if end is not None and end.varies:
        raise InputError("the ends of an interval must be constant")
    return end


def _require_count(name: str, count: int, arguments: list[Matrix]) -> None:
    if len(arguments) != count:
        raise InputError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")


def _of_numbers(name: str, arguments: list[Matrix]) -> Node:
    if name in ("inf", "mid", "sup") and len(arguments) == 1:
        low, high = values.as_range(arguments[0].only())
        require_real([end for end in (low, high) if end is not None])
        ends = {"inf": [low], "mid": [low, high], "sup": [high]}[name]
        finite = [end for end in ends if end is not None]
        if len(finite) < len(ends):
            raise numerals.misplaced_infinity()
        return finite[0] if len(ends) == 1 else folding.div(folding.add(*finite), 2)
    if name not in _SHARED and name not in _OWN:
        raise InputError(f"unsupported function {name[:40]!r}" + " (write ln)" * (name == "log"))
    nodes = [argument.number() for argument in arguments]
    if name in _SHARED:
        return functions.call(name, *nodes)
    count, build = _OWN[name]
    _require_count(name, count, arguments)
    return build(*nodes)
