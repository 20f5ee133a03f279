"""The expressions of an .nl file, which are in prefix order with numbered operators."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ..errors import InputError
from ..expression import conditions, folding, numerals
from ..expression.conditions import Truth
from ..expression.folding import apply, div, mul, sub
from ..expression.functions import FUNCTIONS
from ..expression.graph import Node, const
from ..expression.limits import Step
from ..expression.ufuncs import NUMPY, Value, number, truth
from .nl_streams import Stream

_UNARY = {
    **{13: "floor", 14: "ceil", 15: "abs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh"},
    **{41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh"},
    **{49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
_RELATIONS = {22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!="}
_LIST = 0  # as a number of operands: the file gives it


def _whole_quotient(a: Node, b: Node) -> Node:
    return number(NUMPY["trunc"](div(a, b)))


def _comparison(relation: str) -> Callable[[Node, Node], Truth]:
    return lambda a, b: conditions.compare(a, relation, b)


_ON_NUMBERS: dict[int, tuple[int, Callable[..., Value]]] = {
    0: (2, folding.add),
    1: (2, sub),
    2: (2, mul),
    3: (2, div),
    4: (2, lambda a, b: sub(a, mul(b, _whole_quotient(a, b)))),
    5: (2, folding.power),
    6: (2, lambda a, b: apply("max", sub(a, b), 0)),
    11: (_LIST, FUNCTIONS["Min"]),
    12: (_LIST, FUNCTIONS["Max"]),
    16: (1, folding.neg),
    48: (2, FUNCTIONS["atan2"]),
    54: (_LIST, lambda *terms: folding.summed(terms)),
    55: (2, _whole_quotient),
    **{code: (1, FUNCTIONS[name]) for code, name in _UNARY.items()},
    **{code: (2, _comparison(relation)) for code, relation in _RELATIONS.items()},
}
_ON_CONDITIONS: dict[int, tuple[int, Callable[..., Value]]] = {
    20: (2, NUMPY["logical_or"]),
    21: (2, NUMPY["logical_and"]),
    34: (1, NUMPY["logical_not"]),
    35: (3, lambda test, a, b: folding.select(truth(test).node, number(a), number(b))),
    70: (_LIST, NUMPY["logical_and"]),
    71: (_LIST, NUMPY["logical_or"]),
}
_UNSUPPORTED = {
    **{56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof", 61: "numberof"},
    **{62: "atleast", 63: "atmost", 64: "piecewise-linear term", 65: "symbolic if"},
    **{66: "exactly", 72: "==> else", 73: "<==>", 74: "alldiff"},
}


def read_expression(stream: Stream, variables: Mapping[int, Node]) -> Step[Value]:
    key = stream.key()
    if key == "n":
        return read_constant(stream)
    if key in "sl":
        return const(stream.integer("h" if key == "s" else "i"))
    if key == "v":
        return read_variable(stream, variables)
    if key != "o":
        names = {"f": "a call of an imported function", "h": "a string"}
        raise InputError(
            f"{names[key]} is not supported"
            if key in names
            else f"unexpected {key!r} in an expression"
        )
    code = stream.integer()
    if code not in _ON_NUMBERS and code not in _ON_CONDITIONS:
        raise InputError(f"unsupported operator o{code} ({_UNSUPPORTED.get(code, 'unknown')})")
    count, build = _ON_NUMBERS.get(code) or _ON_CONDITIONS[code]
    if count == _LIST:
        stream.record()
        if (count := stream.integer()) < 1:
            raise InputError(f"the operator o{code} has no operands")
    operands = []
    for _ in range(count):
        operands.append((yield read_expression(stream, variables)))
    return build(*(map(number, operands) if code in _ON_NUMBERS else operands))


def read_constant(stream: Stream) -> Node:
    """The double that the file holds, exactly."""
    return const(numerals.finite(stream.real()) or 0)


def read_variable(stream: Stream, variables: Mapping[int, Node]) -> Node:
    index = stream.integer()
    if index not in variables:
        raise InputError(f"variable {index} is not declared")
    return variables[index]
