"""The expressions of an .nl file, which are in prefix order with numbered operators."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import combinations, pairwise

from ....errors import InputError
from ....expression.graph import ZERO, Node, const
from ... import conditions, folding, numerals
from ...conditions import Truth
from ...folding import apply, div, mul, sub
from ...functions import FUNCTIONS, TWO
from ...limits import Budget, Step
from ...python.ufuncs import NUMPY, Value, number, truth
from .streams import Stream

_UNARY = {
    **{13: "floor", 14: "ceil", 15: "abs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh"},
    **{41: "sin", 42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh"},
    **{49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
_RELATIONS = {22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!="}
# atleast, atmost, exactly and their negations compare a number with a count.
_RELATIONS |= {62: "<=", 63: ">=", 66: "==", 67: ">", 68: "<", 69: "!="}
_PIECEWISE_LINEAR = 64
_LIST = 0  # as a number of operands: the file gives it


def _whole_quotient(a: Node, b: Node) -> Node:
    return number(NUMPY["trunc"](div(a, b)))


def _comparison(relation: str) -> Callable[[Node, Node], Truth]:
    return lambda a, b: conditions.compare(a, relation, b)


def _truncated(u: Node, places: Node) -> Node:
    unit = folding.power(const(10), const(-folding.whole(places, "the places of trunc")))
    return folding.scaled(unit, _whole_quotient(u, unit))


def _signed_power(u: Node, exponent: Node) -> Node:
    """sign(u)·|u|^exponent, written without the jump of the sign where that can be done."""
    if exponent.op == "const" and exponent.value > 1:
        return mul(u, folding.power(apply("abs", u), sub(exponent, 1)))
    return mul(apply("sign", u), folding.power(apply("abs", u), exponent))


def _number_of(wanted: Node, *nodes: Node) -> Node:
    matches = [apply("eq", wanted, node) for node in nodes]
    return folding.keeping_domains(folding.summed(matches), [wanted])


def _all_different(*nodes: Node) -> Truth:
    Budget().spend(len(nodes) ** 2 // 2)
    if len(nodes) == 1:
        return conditions.between(None, nodes[0], None)
    return conditions.conjunction(conditions.compare(a, "!=", b) for a, b in combinations(nodes, 2))


def _if(test: Value, then: Value, otherwise: Value) -> Node:
    return folding.select(truth(test).node, number(then), number(otherwise))


_ON_NUMBERS: dict[int, tuple[int, Callable[..., Value]]] = {
    0: (2, folding.add),
    1: (2, sub),
    2: (2, mul),
    3: (2, div),
    4: (2, lambda a, b: sub(a, mul(b, _whole_quotient(a, b)))),
    **dict.fromkeys((5, 76, 78), (2, folding.power)),
    6: (2, lambda a, b: apply("max", sub(a, b), 0)),
    11: (_LIST, FUNCTIONS["Min"]),
    12: (_LIST, FUNCTIONS["Max"]),
    16: (1, folding.neg),
    48: (2, FUNCTIONS["atan2"]),
    54: (_LIST, lambda *terms: folding.summed(terms)),
    55: (2, _whole_quotient),
    58: (2, _truncated),
    60: (_LIST, _number_of),
    74: (_LIST, _all_different),
    75: (_LIST, lambda *nodes: conditions.negation(_all_different(*nodes))),
    77: (1, lambda u: folding.power(u, TWO)),
    79: (1, lambda u: div(1, folding.add(1, apply("exp", folding.neg(u))))),
    80: (2, _signed_power),
    **{code: (1, FUNCTIONS[name]) for code, name in _UNARY.items()},
    **{code: (2, _comparison(relation)) for code, relation in _RELATIONS.items()},
}
_ON_CONDITIONS: dict[int, tuple[int, Callable[..., Value]]] = {
    20: (2, NUMPY["logical_or"]),
    21: (2, NUMPY["logical_and"]),
    34: (1, NUMPY["logical_not"]),
    **dict.fromkeys((35, 72), (3, _if)),
    59: (_LIST, lambda *parts: folding.summed([truth(part).node for part in parts])),
    70: (_LIST, NUMPY["logical_and"]),
    71: (_LIST, NUMPY["logical_or"]),
    73: (2, lambda a, b: conditions.compare(truth(a).node, "==", truth(b).node)),
}
# How the first two break a tie depends on how AMPL's library was compiled.
_UNSUPPORTED = {56: "precision", 57: "round", 61: "symbolic numberof", 65: "symbolic if"}


def read_expression(stream: Stream, variable: Callable[[int], Node]) -> Step[Value]:
    """`variable` gives the variable, or the defined variable, of an index."""
    key = stream.key()
    if key == "n":
        return read_constant(stream)
    if key in "sl":
        return const(stream.integer("h" if key == "s" else "i"))
    if key == "v":
        return variable(stream.integer())
    if key != "o":
        names = {"f": "a call of an imported function", "h": "a string"}
        raise InputError(
            f"{names[key]} is not supported"
            if key in names
            else f"unexpected {key!r} in an expression"
        )
    code = stream.integer()
    if code == _PIECEWISE_LINEAR:
        return (yield from _piecewise_linear(stream, variable))
    if code not in _ON_NUMBERS and code not in _ON_CONDITIONS:
        raise InputError(f"unsupported operator o{code} ({_UNSUPPORTED.get(code, 'unknown')})")
    count, build = _ON_NUMBERS.get(code) or _ON_CONDITIONS[code]
    if count == _LIST:
        stream.record()
        if (count := stream.integer()) < 1:
            raise InputError(f"the operator o{code} has no operands")
    operands = []
    for _ in range(count):
        operands.append((yield read_expression(stream, variable)))
    return build(*(map(number, operands) if code in _ON_NUMBERS else operands))


def _piecewise_linear(stream: Stream, variable: Callable[[int], Node]) -> Step[Node]:
    """Slopes with the breakpoints between them, then the argument. The value at 0 is 0."""
    stream.record()
    data: list[Fraction] = []
    for _ in range(2 * stream.integer() - 1):
        node = number((yield read_expression(stream, variable)))
        if node.op != "const":
            raise InputError("the slopes and breakpoints of a piecewise-linear term are numbers")
        data.append(node.value)
    slopes, breakpoints = data[::2], data[1::2]
    if not slopes or breakpoints != sorted(breakpoints):
        raise InputError("a piecewise-linear term needs slopes, and its breakpoints in order")
    u = number((yield read_expression(stream, variable)))
    terms = []
    for slope, (low, high) in zip(slopes, pairwise([None, *breakpoints, None]), strict=True):
        covered = conditions.difference(_clipped(u, low, high), _clipped(ZERO, low, high))
        terms.append(folding.scaled(const(slope), covered))
    return folding.summed(terms)


def _clipped(u: Node, low: Fraction | None, high: Fraction | None) -> Node:
    u = u if low is None else apply("max", u, low)
    return u if high is None else apply("min", u, high)


def read_constant(stream: Stream) -> Node:
    """The double that the file holds, exactly."""
    return const(numerals.finite(stream.real()) or 0)
