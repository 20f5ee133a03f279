"""From an S-expression to a sorted term: names, `let`, quantifiers and defined functions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

from ...errors import InputError, about
from ...expression.graph import PI, Node, const, make, ordered, var
from ..limits import Budget, Step, decimal, descend, hexadecimal
from . import operators
from .operators import FALSE, FUNCTIONS, TRUE, Sort, Value, all_of, built, fits
from .syntax import Expression, List, Token, quoted, refusal, symbol, word, written

_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_HEXADECIMAL = re.compile(
    r"([-+]?)(0[xX](?:[0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(?:p[-+]?[0-9]+)?)", re.I
)
_CONSTANTS = {
    "true": Value(TRUE, "Bool"),
    "false": Value(FALSE, "Bool"),
    "real.pi": Value(PI, "Real"),
}
_ARITHMETIC = "only real and integer arithmetic is"


class Function(NamedTuple):
    """A constant has no parameters."""

    parameters: tuple[Value, ...]
    body: Value


def variable(name: str, sort: Sort) -> Value:
    """Its node carries its sort, so that no table of sorts has to follow `push` and `pop`."""
    return Value(make("bool" if sort == "Bool" else "number", var(name), value=sort), sort)


def shown(name: str) -> str:
    return quoted(name)[:60]


class Reader:
    """Of the terms of one command. No symbol has a `|`, so the names that it makes up have one."""

    def __init__(
        self, functions: Mapping[str, Function], sorts: Mapping[str, Sort], numbers: count[int]
    ) -> None:
        self._functions, self._sorts, self._numbers = functions, sorts, numbers
        self._bound: dict[str, list[Value]] = {}
        self._open = 0  # how many lists of parameters or quantified variables are in scope
        self._budget, self._calls = Budget(), dict[Any, Node]()
        self.named: list[tuple[str, Value]] = []  # by `:named`

    def term(self, expression: Expression, sort: Sort | None = None) -> Value:
        value = descend(self._term(expression))
        if sort and not fits(value.sort, sort):
            raise refusal(
                expression, f"{written(expression, 40)} has the sort {value.sort}, not {sort}"
            )
        return Value(value.node, sort or value.sort)

    def sort(self, expression: Expression) -> Sort:
        if (sort := self._sorts.get(symbol(expression) or "")) is None:
            what = f"the sort {written(expression, 40)} is not supported"
            raise refusal(expression, f"{what}: only Real, Int and Bool are")
        return sort

    def range(self, value: Value, marks: Sequence[Expression]) -> Node:
        """dReal's `[low, high]` after a sort, as a condition."""
        if not marks:
            return TRUE
        texts = [
            item.text if isinstance(item, Token) and item.kind == "mark" else "" for item in marks
        ]
        if texts != ["[", "", ",", "", "]"] or value.sort == "Bool":
            raise refusal(marks[0], "only a range such as [0, 1] may follow the sort of a number")
        low, high = (self.term(end, "Real").node for end in marks[1::2])
        if low.varies or high.varies:
            raise refusal(marks[0], "the ends of a range must be constants")
        return all_of([built("le", low, value.node), built("le", value.node, high)])

    def function(self, parameters: Expression, sort: Expression, body: Expression) -> Function:
        own, ranges = self._declared(parameters, least=0)
        if ranges is not TRUE:
            raise refusal(parameters, "a parameter has no range")
        with self._scope(own, is_open=bool(own)):
            return Function(tuple(own.values()), self.term(body, self.sort(sort)))

    def _pairs(self, pairs: Expression, least: int, what: str) -> dict[str, List]:
        found: dict[str, List] = {}
        if not isinstance(pairs, List) or len(pairs) < least:
            raise refusal(
                pairs, f"expected a list of pairs (name {what}), not {written(pairs, 40)}"
            )
        for pair in pairs:
            if not isinstance(pair, List) or len(pair) < 2 or (name := symbol(pair[0])) is None:
                raise refusal(pair, f"expected a pair (name {what}), not {written(pair, 40)}")
            if name in found:
                raise refusal(pair, f"{shown(name)} is bound twice in one list")
            found[name] = pair
        return found

    def _declared(self, pairs: Expression, least: int) -> tuple[dict[str, Value], Node]:
        own, ranges = {}, []
        for name, pair in self._pairs(pairs, least, "sort").items():
            own[name] = variable(f"{name}|{next(self._numbers)}", self.sort(pair[1]))
            ranges.append(self.range(own[name], pair[2:]))
        return own, all_of(ranges)

    @contextmanager
    def _scope(self, own: Mapping[str, Value], is_open: bool) -> Iterator[None]:
        for name, value in own.items():
            self._bound.setdefault(name, []).append(value)
        self._open += is_open
        yield
        self._open -= is_open
        for name in own:
            self._bound[name].pop()

    def _term(self, expression: Expression) -> Step[Value]:
        if isinstance(expression, Token):
            return self._leaf(expression)
        if len(expression) < 2:
            raise refusal(expression, f"{written(expression, 40)} is no term")
        head, *rest = expression
        if (form := word(head)) in ("let", "forall", "exists") and len(rest) != 2:
            raise refusal(expression, f"{form} takes a list of names, and one term")
        if form == "let":
            own = {}
            for name, pair in self._pairs(rest[0], 1, "term").items():
                if len(pair) != 2:
                    raise refusal(pair, f"expected a pair (name term), not {written(pair, 40)}")
                own[name] = yield self._term(pair[1])
            with self._scope(own, is_open=False):
                return (yield self._term(rest[1]))
        if form in ("forall", "exists"):
            return (yield from self._quantified(form, *rest))
        if form == "!":
            return self._annotated((yield self._term(rest[0])), rest[1:])
        if form == "as" and len(rest) == 2 and symbol(rest[0]) is not None:
            return self.term(rest[0], self.sort(rest[1]))
        divisor = _divisor(head)
        if not divisor and (symbol(head) is None or not self._is_function(str(symbol(head)))):
            what = written(expression if form == "_" else head, 40)
            raise refusal(head, f"{what} is not supported as a function: {_ARITHMETIC}")
        values = []
        for argument in rest:
            values.append((yield self._term(argument)))
        with about(f"line {expression.line}"):
            if divisor:
                return operators.divisible(divisor, values)
            if (name := str(symbol(head))) in self._functions:
                return self._call(name, values)
            return operators.applied(name, values, self._budget)

    def _is_function(self, name: str) -> bool:
        return not self._bound.get(name) and (name in self._functions or name in FUNCTIONS)

    def _leaf(self, token: Token) -> Value:
        """In the standard `-5` is a symbol, so it is a number only if it has not been declared."""
        name, text = symbol(token), word(token) or ""
        with about(f"line {token.line}"):
            if name is not None and self._bound.get(name):
                return self._bound[name][-1]
            if name is not None and name in self._functions:
                return self._call(name, [])
            if name is not None and name in _CONSTANTS:
                return _CONSTANTS[name]
            if _DECIMAL.fullmatch(text):
                return Value(const(decimal(text)), "Int" if text.lstrip("+-").isdigit() else "Real")
            if match := _HEXADECIMAL.fullmatch(text):
                return Value(const(hexadecimal(match[2]) * (-1 if match[1] == "-" else 1)), "Real")
            if name is None:
                raise InputError(f"{written(token, 40)} is not supported as a term: {_ARITHMETIC}")
            raise InputError(
                f"{shown(name)} " + ("needs arguments" if name in FUNCTIONS else "is not declared")
            )

    def _quantified(self, form: str, pairs: Expression, body: Expression) -> Step[Value]:
        own, ranges = self._declared(pairs, least=1)
        with self._scope(own, is_open=True):
            node, sort = yield self._term(body)
        if sort != "Bool":
            raise refusal(body, f"the body of {form} has the sort {sort}, not Bool")
        node = built("or", built("not", ranges), node if form == "forall" else built("not", node))
        node = make("forall", node, *(value.node for value in own.values()))
        return Value(node if form == "forall" else built("not", node), "Bool")

    def _annotated(self, value: Value, attributes: Sequence[Expression]) -> Value:
        if attributes and not (word(attributes[0]) or "").startswith(":"):
            raise refusal(attributes[0], "! takes one term, and then attributes such as :named")
        for key, given in zip(attributes, [*attributes[1:], List()], strict=False):
            if word(key) == ":named":
                if (name := symbol(given)) is None or self._open:
                    raise refusal(key, ":named takes a symbol, and stands under no bound variable")
                self.named.append((name, value))
        return value

    def _call(self, name: str, values: Sequence[Value]) -> Value:
        """The body, with the arguments put in. Its quantifiers get variables of their own."""
        parameters, body = self._functions[name]
        if len(values) != len(parameters):
            raise InputError(f"{shown(name)} takes {len(parameters)} arguments, not {len(values)}")
        for place, (value, parameter) in enumerate(zip(values, parameters, strict=True), 1):
            if not fits(value.sort, parameter.sort):
                what = f"argument {place} of {shown(name)} has the sort {value.sort}"
                raise InputError(f"{what}, not {parameter.sort}")
        if not parameters:
            return body
        if (key := (name, *(value.node for value in values))) not in self._calls:
            nodes = ordered([body.node])
            self._budget.spend(len(nodes))
            new = {p.node: value.node for p, value in zip(parameters, values, strict=True)}
            for own in (x for node in nodes if node.op == "forall" for x in node.args[1:]):
                stem = own.args[0].value.partition("|")[0]
                new[own] = variable(f"{stem}|{next(self._numbers)}", own.value).node
            for node in (node for node in nodes if node not in new):
                args = tuple(new[arg] for arg in node.args)
                new[node] = node if args == node.args else built(node.op, *args, value=node.value)
            self._calls[key] = new[body.node]
        return Value(self._calls[key], body.sort)


def _divisor(head: Expression) -> int | None:
    """The n of `(_ divisible n)`."""
    words = [word(item) or "" for item in head] if isinstance(head, List) else []
    is_it = len(words) == 3 and words[:2] == ["_", "divisible"] and re.fullmatch("[0-9]+", words[2])
    return int(decimal(words[2])) if is_it else None
