"""What each function of SMT-LIB means, as graph that still has the language's own operations.

Those are `not`, `and`, `or`, `iff`, `ite`, `bool` for a Boolean variable, `forall`, and `call`. A
call keeps its function's name, since `(^ x 0.5)` and `(sqrt x)` may differ where x < 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import combinations, pairwise
from typing import Any, Literal, NamedTuple

from ...errors import InputError
from ...expression.graph import ONE, ZERO, Node, balanced, const, make
from ..folding import apply, div, mul, neg, power, sub
from ..limits import Budget

Sort = Literal["Bool", "Int", "Real"]
TRUE, FALSE = make("true"), make("false")


class Value(NamedTuple):
    node: Node
    sort: Sort


def _quotient(a: Node, b: Node) -> Node:
    """The standard's: a = b·q + r with 0 ≤ r < |b|."""
    return mul(apply("sign", b), apply("floor", div(a, apply("abs", b))))


_PLAIN = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs")
_INVERSE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# The value of each function within its domain, and the number of its arguments.
CALLS: dict[str, tuple[Callable[..., Node], int]] = {
    **{name: (partial(apply, name), 1) for name in (*_PLAIN, *(f"a{f}" for f in _INVERSE))},
    **{name: (partial(apply, name), 2) for name in ("atan2", "min", "max")},
    "sec": (lambda u: div(ONE, apply("cos", u)), 1),
    "csc": (lambda u: div(ONE, apply("sin", u)), 1),
    "cot": (lambda u: div(apply("cos", u), apply("sin", u)), 1),
    "^": (power, 2),
    "/": (div, 2),
    "div": (_quotient, 2),
    "mod": (lambda a, b: sub(a, mul(b, _quotient(a, b))), 2),
    "to_int": (partial(apply, "floor"), 1),
}
_SYNONYMS = {"pow": "^", "arctan2": "atan2", **{f"arc{f}": f"a{f}" for f in _INVERSE}}
_CHAINED = {"/", "div", "min", "max"}  # which associate to the left
_KEEP_INTEGERS = {"abs", "min", "max", "div", "mod"}
# No script may declare these. It may declare the other names, which not every logic has.
FIXED = {"true", "false", "not", "and", "or", "xor", "=>", "=", "distinct", "ite"}
FIXED |= {"+", "-", "*", "/", "<", "<=", ">", ">="}
FUNCTIONS = FIXED - {"true", "false"} | {*CALLS, *_SYNONYMS, "to_real", "is_int"}


def built(op: str, *args: Node, value: Any = None) -> Node:
    """The node, or a simpler one. Every term has some value, so 0·t is 0 and t = t is true."""
    a, b = args[0], args[-1]
    truths = [arg for arg in args if arg in (TRUE, FALSE)]
    if op == "not" and (truths or a.op == "not"):
        return a.args[0] if a.args else FALSE if a is TRUE else TRUE
    if op in ("and", "or") and truths:
        deciding = FALSE if op == "and" else TRUE
        return deciding if deciding in args else b if a is truths[0] else a
    if op == "iff" and (truths or a is b):
        other = b if a in truths else a
        return TRUE if a is b else other if truths[0] is TRUE else built("not", other)
    if op == "ite" and (a in (TRUE, FALSE) or args[1] is b):
        return args[1] if a is TRUE else b
    if op in ("lt", "le", "eq") and (a is b or a.op == b.op == "const"):
        return TRUE if (op != "lt" if a is b else apply(op, a, b) is ONE) else FALSE
    if (op == "mul" and ZERO in args) or (op == "sub" and a is b):
        return ZERO
    if op in ("add", "sub") and ZERO in args:
        return a if b is ZERO else b if op == "add" else neg(b)
    if op == "mul" and ONE in args:
        return a if b is ONE else b
    if op == "call" and all(arg.op == "const" for arg in args):
        if (result := CALLS[value][0](*args)).op == "const":
            return result
    elif op == "call" and value == "^":
        power(a, b)  # which refuses an exponent that is too large
    return apply(op, *args, value=value)


def all_of(parts: Sequence[Node]) -> Node:
    return balanced(partial(built, "and"), parts, TRUE)


def _any_of(parts: Sequence[Node]) -> Node:
    return balanced(partial(built, "or"), parts, FALSE)


def _differ(a: Node, b: Node) -> Node:
    return built("not", built("iff", a, b))


def fits(sort: Sort, wanted: Sort) -> bool:
    """An integer may stand for a real, as in dReal and Z3."""
    return sort == wanted or (sort, wanted) == ("Int", "Real")


def _demand(name: str, values: Sequence[Value], sort: Sort, least: int, most: int | None) -> None:
    if len(values) < least or (most is not None and len(values) > most):
        count = f"{'at least ' * (most is None)}{least} argument{'s' * (least > 1)}"
        raise InputError(f"{name} takes {count}, not {len(values)}")
    for place, value in enumerate(values, 1):
        if not fits(value.sort, sort):
            wanted = "Int or Real" if sort == "Real" else sort
            raise InputError(f"argument {place} of {name} has the sort {value.sort}, not {wanted}")


def _common(values: Sequence[Value]) -> Sort:
    sorts = {value.sort for value in values}
    return "Bool" if values and values[0].sort == "Bool" else "Int" if sorts == {"Int"} else "Real"


def applied(name: str, values: Sequence[Value], budget: Budget) -> Value:
    """One of the FUNCTIONS."""
    nodes, sort = [value.node for value in values], _common(values)
    if name in ("not", "and", "or", "xor", "=>"):
        _demand(name, values, "Bool", 1 + (name in ("xor", "=>")), 1 if name == "not" else None)
        if name in ("not", "=>"):
            nodes = [built("not", node) for node in nodes[: -1 if nodes[1:] else 1]] + nodes[1:][
                -1:
            ]
        join = (
            all_of
            if name == "and"
            else partial(balanced, _differ, neutral=FALSE)
            if name == "xor"
            else _any_of
        )
        return Value(join(nodes), "Bool")
    if name == "ite":
        sort = _common(values[1:])
        if (
            len(values) != 3
            or values[0].sort != "Bool"
            or not all(fits(v.sort, sort) for v in values[1:])
        ):
            raise InputError("ite takes a Bool, and two terms of one sort")
        return Value(built("ite", *nodes, value=sort), sort)
    if name in ("=", "distinct"):
        _demand(name, values, sort, 2, None)
        equal = partial(built, "iff" if sort == "Bool" else "eq")
        if name == "=":
            return Value(all_of([equal(a, b) for a, b in pairwise(nodes)]), "Bool")
        budget.spend(len(nodes) ** 2 // 2)
        return Value(all_of([built("not", equal(a, b)) for a, b in combinations(nodes, 2)]), "Bool")
    if name in ("<", "<=", ">", ">="):
        _demand(name, values, "Real", 2, None)
        pairs = [pair if name[0] == "<" else pair[::-1] for pair in pairwise(nodes)]
        return Value(all_of([built("le" if name[1:] else "lt", *pair) for pair in pairs]), "Bool")
    return _arithmetic(name, values, nodes, sort)


def _arithmetic(name: str, values: Sequence[Value], nodes: list[Node], sort: Sort) -> Value:
    if name in ("+", "-", "*"):
        _demand(name, values, "Real", 1, None)
        if name == "*":
            return Value(balanced(partial(built, "mul"), nodes, ONE), sort)
        first = nodes.pop(0) if name == "-" and nodes[1:] else ZERO
        total = balanced(partial(built, "add"), nodes, ZERO)
        return Value(built("sub", first, total) if name == "-" else total, sort)
    if name in ("to_real", "is_int", "to_int"):
        _demand(name, values, "Real", 1, 1)
        whole = nodes[0] if sort == "Int" else built("call", nodes[0], value="to_int")
        if name == "is_int":
            return Value(built("eq", nodes[0], whole), "Bool")
        return Value(whole, "Int") if name == "to_int" else Value(nodes[0], "Real")
    own = _SYNONYMS.get(name, name)
    count, call = CALLS[own][1], partial(built, "call", value=own)
    _demand(
        name,
        values,
        "Int" if own in ("div", "mod") else "Real",
        count,
        None if own in _CHAINED else count,
    )
    is_whole = own in _KEEP_INTEGERS or (
        own == "^" and nodes[1].op == "const" and nodes[1].value >= 0
    )
    return Value(reduce(call, nodes) if count == 2 else call(*nodes), sort if is_whole else "Real")


def divisible(divisor: int, values: Sequence[Value]) -> Value:
    _demand("divisible", values, "Int", 1, 1)
    return Value(
        built("eq", built("call", values[0].node, const(divisor), value="mod"), ZERO), "Bool"
    )
