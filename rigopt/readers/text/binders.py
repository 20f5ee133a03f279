"""Integral, Sum, Product, Derivative and Subs in text, written as in SymPy.

The name that a call binds stands after the expression that uses it. So the tokens of each argument
are set aside, and the expression is read once that name is known: for a sum, once for each term.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...expression.binders import Limit, fresh
from ...expression.graph import Node
from .. import calculus, folding
from ..limits import Step
from ..values.operators import Value, real
from .lexer import Cursor, Token

_USAGE = {
    "Integral": "Integral(f, (t, a, b))",
    "Sum": "Sum(f, (k, 1, n))",
    "Product": "Product(f, (k, 1, n))",
    "Derivative": "Derivative(f, x) or Derivative(f, x, 2)",
    "Subs": "Subs(f, x, 0)",
}
_SAME = {"integrate": "Integral", "summation": "Sum", "diff": "Derivative"}
BINDERS = {*_USAGE, *_SAME}
_DEEPEST = 30  # of these calls, one in the other
Part = list[Token]  # an argument, closed by an "end" token


def read_binder(parser: Any, name: str, token: Token) -> Step[Value]:
    """The call, from after its opening bracket."""
    parser.depth += 1
    if parser.depth > _DEEPEST:
        raise parser.error(token, f"sums and integrals may be nested at most {_DEEPEST} deep")
    call = _Call(parser, _SAME.get(name, name), token)
    if len(call.parts) < 2:
        raise call.misuse()
    if call.name == "Subs":
        value = yield from call.substituted()
    elif call.name == "Derivative":
        value = yield from call.derivative()
    else:
        value = yield from call.over(call.parts[1:], {})
    parser.depth -= 1
    return value


def _set_aside(cursor: Cursor) -> list[Part] | None:
    """The arguments up to the closing bracket, or None if there is none."""
    parts: list[Part] = [[]]
    depth = 0
    while cursor.next.kind != "end":
        if not depth and cursor.sees(",", ")"):
            parts[-1].append(Token("end", "", cursor.next.position))
            if cursor.take().text == ")":
                return parts[:-1] if len(parts[-1]) == 1 else parts
            parts.append([])
        else:
            depth += cursor.sees("(", "[") - cursor.sees(")", "]")
            parts[-1].append(cursor.take())
    return None


def _items(part: Part) -> list[Part]:
    """Those of a tuple. Any other argument is its own only item."""
    cursor = Cursor(iter(part))
    items = _set_aside(cursor) if cursor.accept("(") else None
    return items if items and cursor.next.kind == "end" else [part]


def _name(part: Part) -> str | None:
    return part[0].text if len(part) == 2 and part[0].kind in ("name", "quoted") else None


class _Call:
    def __init__(self, parser: Any, name: str, token: Token) -> None:
        self.parser, self.name, self.token = parser, name, token
        if (parts := _set_aside(parser.cursor)) is None:
            raise parser.error(token, f"the bracket of {name} is never closed")
        self.parts = parts

    def misuse(self, why: str = "") -> InputError:
        return self.parser.error(self.token, f"{why}write {_USAGE[self.name]}")

    def read(self, part: Part, bound: Mapping[str, Node]) -> Step[Value]:
        return self.parser.part(part, bound, self.token)

    def limit(self, part: Part, bound: Mapping[str, Node]) -> Step[Limit]:
        *signs, last = part[:-1] or part
        is_signed = [(sign.kind, sign.text) for sign in signs] in (
            [],
            [("symbol", "+")],
            [("symbol", "-")],
        )
        if is_signed and last.text not in bound and self.parser.is_infinity(last):
            return -math.inf if signs and signs[0].text == "-" else math.inf
        return real((yield self.read(part, bound)))

    def over(self, ranges: list[Part], bound: Mapping[str, Node]) -> Step[Value]:
        """The last range is the outermost."""
        if not ranges:
            return (yield self.read(self.parts[0], bound))
        items = _items(ranges[-1])
        if len(items) != 3 or not (name := _name(items[0])):
            raise self.misuse(f"{self.name} needs a variable and both its limits: ")
        low, high = (
            (yield from self.limit(items[1], bound)),
            (yield from self.limit(items[2], bound)),
        )

        def body(node: Node) -> Step[Value]:
            return self.over(ranges[:-1], {**bound, name: node})

        return (yield from calculus.over(self.name, body, low, high, self.parser.budget))

    def derivative(self) -> Step[Value]:
        """Each variable may have an order after it, with or without brackets round the two."""
        orders: list[tuple[Part, int]] = []
        may_count = False
        for part in self.parts[1:]:
            items = _items(part)
            node = real((yield self.read(items[-1], {})))
            is_order = node.op == "const" and (len(items) == 2 or may_count)
            if len(items) == 1 and is_order:
                orders[-1] = orders[-1][0], folding.whole(node, "the order of a derivative")
            elif len(items) <= 2 and _name(items[0]) and (len(items) == 1 or is_order):
                orders.append((items[0], folding.whole(node, "the order") if is_order else 1))
            else:
                raise self.misuse("a derivative is taken by a variable, a whole number of times: ")
            may_count = len(items) == 1 and not is_order
        names = {str(_name(part)): part for part, _ in orders}
        own, places = {name: fresh() for name in names}, {}
        for name, part in names.items():
            places[own[name]] = real((yield self.read(part, {})))
        f = yield self.read(self.parts[0], own)
        return calculus.differentiated(f, [(own[str(_name(p))], n) for p, n in orders], places)

    def substituted(self) -> Step[Value]:
        names, points = (_items(part) for part in [*self.parts, self.parts[0]][1:3])
        if len(self.parts) != 3 or len(names) != len(points) or not all(map(_name, names)):
            raise self.misuse()
        own, places = {str(_name(name)): fresh() for name in names}, {}
        for variable, point in zip(own.values(), points, strict=False):
            places[variable] = real((yield self.read(point, {})))
        return calculus.differentiated((yield self.read(self.parts[0], own)), [], places)
