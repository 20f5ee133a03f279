"""Sums and products. A finite one is written out, for each value that its limits can have.

As in SymPy, limits the wrong way round give the inverse of what lies between them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

from ...errors import InputError
from ...expression.binders import Limit, fresh
from ...expression.graph import ONE, ZERO, Node, const, ordered
from ...expression.printing import shown
from .. import folding
from ..limits import Budget, Step
from .ranges import binder, declared, range_of

_FAR = 1000  # a series that starts further from 0 is shifted


def repeated(
    is_product: bool, term: Callable[[Node], Step[Node]], low: Limit, high: Limit, budget: Budget
) -> Step[Node]:
    """`term` reads the body, with the index standing for a node."""
    what = f"a limit of a {'Product' if is_product else 'Sum'}"
    for end in (low, high):
        if isinstance(end, Node) and not _is_whole(end):
            advice = " (list its variables in integers)" * end.varies
            raise InputError(f"{what} must be an integer, but is {shown(end, 40)}{advice}")
    if not isinstance(low, Node) or not isinstance(high, Node):
        if low == math.inf or high == -math.inf:
            raise InputError(f"{what} is infinite at the wrong end")
        return (yield from _infinite("product" if is_product else "sum", term, low, high))
    starts, stops = _values(low, what), _values(folding.add(high, 1), what)
    terms = {}
    for k in budget.loop(range(min(starts[0], stops[0]), max(starts[-1], stops[-1]))):
        terms[k] = yield term(const(k))
    join, gather = (folding.scaled, folding.multiplied) if is_product else (_plus, folding.summed)
    runs: dict[tuple[int, int], Node] = {}

    def between(a: int, b: int) -> Node:
        if b < a:
            return folding.div(1, between(b, a)) if is_product else folding.neg(between(b, a))
        budget.spend(1)
        if a < b and (a, b - 1) in runs:
            runs[a, b] = join(runs[a, b - 1], terms[b - 1])
        elif a < b and (a + 1, b) in runs:
            runs[a, b] = join(terms[a], runs[a + 1, b])
        else:
            runs[a, b] = gather([terms[k] for k in range(a, b)])
        return runs[a, b]

    rows = [_choice(high, stops[0] - 1, [between(a, b) for b in stops]) for a in reversed(starts)]
    return _choice(low, starts[0], rows[::-1])


def _plus(a: Node, b: Node) -> Node:
    return folding.summed([a, b])


def _is_whole(root: Node) -> bool:
    whole: set[Node] = set()
    for node in ordered([root]):
        keeps = node.op in ("add", "sub", "neg", "mul", "abs", "min", "max")
        if (
            node.op in ("floor", "ceil")
            or (node.op == "const" and node.value.denominator == 1)
            or (node.op == "var" and (declared(node).integer or node.value[0] == "index"))
            or ((keeps or (node.op == "pown" and node.value > 0)) and whole.issuperset(node.args))
        ):
            whole.add(node)
    return root in whole


def _values(end: Node, what: str) -> range:
    x = (end.value, end.value) if end.op == "const" else range_of(end)
    if x is None or math.inf in (-x[0], x[1]):
        raise InputError(
            f"{what} must be constant, infinite, or made of variables with finite bounds"
        )
    return range(math.ceil(x[0]), max(math.floor(x[1]), math.ceil(x[0])) + 1)


def _choice(n: Node, first: int, options: list[Node]) -> Node:
    """Option n − first, where n is a whole number within their range."""
    if len(options) == 1:
        return folding.keeping_domains(options[0], [n]) if n.op != "const" else options[0]
    half = len(options) // 2
    is_low = folding.apply("lt", n, const(first + half - 0.5))
    lower, upper = _choice(n, first, options[:half]), _choice(n, first + half, options[half:])
    return folding.select(is_low, lower, upper)


def _infinite(kind: str, term: Callable[[Node], Step[Node]], low: Limit, high: Limit) -> Step[Node]:
    k = fresh("index")
    if not isinstance(low, Node) and not isinstance(high, Node):
        left = yield from _infinite(kind, term, low, const(-1))
        right = yield from _infinite(kind, term, ZERO, high)
        return left + right if kind == "sum" else left * right
    start = low if isinstance(low, Node) else folding.neg(cast(Node, high))
    index = k
    if start.op != "const" or abs(start.value) > _FAR:
        start, index = ZERO, k + start
    body = yield term(index if isinstance(low, Node) else -index)
    if body is (ZERO if kind == "sum" else ONE):
        return body
    return binder(kind, body, k, start, math.inf)
