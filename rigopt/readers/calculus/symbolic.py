"""SymPy's Integral, Sum, Product, Derivative and Subs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from ...errors import InputError
from ...expression.binders import Limit, fresh
from ...expression.graph import Node
from .. import folding
from ..limits import Budget, Step
from ..values.operators import Value, real
from .calls import differentiated, over

BINDERS = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Derivative, sympy.Subs)
Read = Callable[[Any, Mapping[Any, Node]], Step[Value]]  # with further symbols bound


def read_binder(expr: Any, read: Read, budget: Budget) -> Step[Value]:
    if not isinstance(expr, sympy.Derivative | sympy.Subs):
        return (yield from _over(expr, expr.limits, {}, read, budget))
    is_subs = isinstance(expr, sympy.Subs)
    counts = [] if is_subs else expr.variable_count
    points = dict(zip(expr.variables, expr.point, strict=True)) if is_subs else {}
    points |= {symbol: symbol for symbol, _ in counts}
    own, places = {symbol: fresh() for symbol in points}, {}
    for symbol, point in points.items():
        if not isinstance(symbol, sympy.Symbol):
            raise InputError(f"a {type(expr).__name__} is taken by a Symbol, not {symbol}")
        places[own[symbol]] = real((yield read(point, {})))
    orders = []
    for symbol, count in counts:
        order = folding.whole(real((yield read(count, {}))), "the order of a derivative")
        orders.append((own[symbol], order))
    f = yield read(expr.expr, own)
    return differentiated(f, orders, places)


def _over(
    expr: Any, ranges: Sequence[Any], bound: Mapping[Any, Node], read: Read, budget: Budget
) -> Step[Value]:
    """The last range is the outermost."""
    if not ranges:
        return (yield read(expr.function, bound))
    symbol, *ends = ranges[-1]
    if len(ends) != 2 or not isinstance(symbol, sympy.Symbol | sympy.Idx):
        raise InputError("an Integral needs both its limits: write Integral(f, (t, a, b))")
    limits: list[Limit] = []
    for end in ends:
        infinity = {sympy.oo: math.inf, -sympy.oo: -math.inf}.get(end)
        limits.append(infinity or real((yield read(end, bound))))

    def body(node: Node) -> Step[Value]:
        return _over(expr, ranges[:-1], {**bound, symbol: node}, read, budget)

    name = next(kind.__name__ for kind in BINDERS if isinstance(expr, kind))
    return (yield from over(name, body, limits[0], limits[1], budget))
