"""What a `binder` node carries: a closed expression in which one variable is bound.

Its text is the JSON of [kind, nodes, body, low, high]. In the table of nodes, variable 0 is the
bound one, t, and variable i is the node's argument i. `low` and `high` are rows without t, or "inf"
or "-inf". With f the body, the node is worth, where that exists:

integral    ∫ f dt from low to high, as a proper or improper Riemann integral.
sum         Σ f over the integers t ≥ low, where low is an integer and high is "inf".
product     Π f, likewise.
derivative  The derivative of f by t at t = low, of the order `high`.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

from flint import fmpq

from ..operations import OPERATIONS, PLUS
from ..problem import read_nodes
from ..terms import FORMULAS, Term, const, require, walk

BOUND = 1  # the mask of t
MAX_ORDER, MAX_START = 100, 10**6
Limit = Any  # a term, or ±inf


class Binder(NamedTuple):
    kind: str
    body: Term
    low: Limit
    high: Limit

    def limits(self) -> list[Term]:
        return [end for end in (self.low, self.high) if isinstance(end, Term)]

    def text(self) -> str:
        """Equal subterms get one row. A `step` may be any number in [0, 1] at 0, and becomes 1."""
        rows: dict[tuple[Any, ...], int] = {}
        index: dict[Any, Any] = {inf: "inf", -inf: "-inf"}
        for t in walk([self.body, *self.limits()]):
            op, value, args = t.op, t.value, [index[arg] for arg in t.args]
            if op == "step":
                op, args = "le", [rows.setdefault(("const", "0"), len(rows)), *args]
            if not isinstance(value, str | None):
                value = str(fmpq(*value.as_integer_ratio()))
            index[t] = rows.setdefault((op, value, *args), len(rows))
        parts = [self.kind, list(rows), *(index[part] for part in self[1:])]
        return json.dumps(parts, separators=(",", ":"))


@lru_cache(4096)
def read(text: str, arguments: int) -> Binder:
    """The binder of a node with so many arguments, with fused operations written out."""
    kind, table, body, *ends = json.loads(text)
    nodes = read_nodes(table, arguments + 1)
    new: dict[Term, Term] = {}
    for t in nodes.values():
        args = [new[arg] for arg in t.args]
        new[t] = FORMULAS[t.op](*args) if t.op in FORMULAS else Term(t.op, *args, value=t.value)
    low, high = (float(end) if end in ("inf", "-inf") else new[nodes[end]] for end in ends)
    binder = Binder(kind, new[nodes[body]], low, high)
    require(not any(end.mask & BOUND for end in binder.limits()), "a limit holds its own variable")
    if kind == "derivative":
        is_known = isinstance(low, Term) and _is_whole(high, 1, MAX_ORDER)
    else:
        is_series = kind in ("sum", "product") and _is_whole(low, -MAX_START, MAX_START)
        is_known = kind == "integral" or (is_series and high == inf)
    require(is_known, "a binder is no integral, series, product or derivative")
    return binder


def _is_whole(end: Limit, least: int, most: int) -> bool:
    is_number = isinstance(end, Term) and end.op == "const"
    return is_number and end.value.denominator == 1 and least <= end.value <= most


@lru_cache(4096)
def rate(root: Term, i: int) -> Term | None:
    """The derivative by variable i, or None for 0. Along any segment on which the root is
    continuous and this is defined, it is right almost everywhere."""
    found: dict[Term, Term] = {}
    for t in walk([root], lambda t: t.args if t.mask >> i & 1 else ()):
        if t.op == "var" and t.value == i:
            found[t] = PLUS
        elif t.op == "select" and any(arg in found for arg in t.args[1:]):
            found[t] = Term("select", t.args[0], *(found.get(arg, 0) for arg in t.args[1:]))
        elif t.op != "select" and any(arg in found for arg in t.args):
            pairs = zip(t.args, OPERATIONS[t.op].partials(t, *t.args), strict=False)
            if shares := [_times(partial, found[arg]) for arg, partial in pairs if arg in found]:
                found[t] = sum(shares[1:], shares[0])
    return found.get(root)


def _times(a: Term, b: Term) -> Term:
    return b if a is PLUS else a if b is PLUS else a * b


def shared(root: Term, seen: dict[Any, Term]) -> Term:
    """The same term, with one object for equal parts."""
    new: dict[Term, Term] = {}
    for t in walk([root]):
        args = tuple(new[arg] for arg in t.args)
        own = t if args == t.args else Term(t.op, *args, value=t.value)
        new[t] = seen.setdefault((t.op, t.value, args), own)
    return new[root]


def variables(count: int) -> list[Term]:
    return [Term("var", value=i) for i in range(count)]


def closed(binder: Binder, arguments: Sequence[Term]) -> Term:
    return Term("binder", *arguments, value=binder.text())


def under_the_sign(binder: Binder, i: int) -> Binder | None:
    """The binder of the body's derivative by argument i; for a product, the logarithmic one."""
    kind, f, low, high = binder
    if (slope := rate(f, i)) is None:
        return None
    return Binder("sum", slope / f, low, high) if kind == "product" else binder._replace(body=slope)


def next_order(binder: Binder) -> Binder:
    return binder._replace(high=const(binder.high.value + 1))
