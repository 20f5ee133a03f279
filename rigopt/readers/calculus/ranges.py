"""The bounds of the problem that is being read. A lowering need only be right within them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from weakref import WeakKeyDictionary

from ...compiler.precise import evaluate
from ...errors import InputError
from ...expression import binders
from ...expression.domain import defined
from ...expression.graph import ONE, Node, ordered, variables_of
from ...expression.model import Variable
from ...interval.precise import Pair

MAX_DEPTH = 3  # of binders, one in the other
_declared: ContextVar[Mapping[str, Variable] | None] = ContextVar("declared", default=None)
_between: WeakKeyDictionary[Node, Pair] = WeakKeyDictionary()


@contextmanager
def declaring(variables: Mapping[str, Variable]) -> Iterator[None]:
    token = _declared.set(variables)
    try:
        yield
    finally:
        _declared.reset(token)


def bound_variable(low: binders.Limit, high: binders.Limit) -> Node:
    """A new variable, which is known to lie between these limits."""
    ranges = [range_of(end) if isinstance(end, Node) else (end, end) for end in (low, high)]
    ends = [end for x in ranges for end in x or (-inf, inf)]
    _between[t := binders.fresh()] = (
        (min(ends), max(ends)) if min(ends) < max(ends) else (-inf, inf)
    )
    return t


def declared(x: Node) -> Variable:
    return (_declared.get() or {}).get(x.value) or Variable(x.value, None, None)


def range_of(node: Node) -> Pair | None:
    """Holds the node's values within the bounds."""
    box = {}
    for x in variables_of([node]):
        low, high = (end and evaluate([end], {})[0] for end in (declared(x).low, declared(x).high))
        box[x] = _between.get(x) or (low[0] if low else -inf, high[1] if high else inf)
    return evaluate([node], box, 64)[0]


def never(condition: Node) -> bool:
    return range_of(condition) in (None, (0, 0))


def may_be_undefined(node: Node) -> bool:
    return (condition := defined([node])) is not ONE and not never(1 - condition)


def dependent(roots: list[Node], t: Node) -> dict[Node, None]:
    """The nodes in which t occurs, each after its arguments."""
    found: dict[Node, None] = {}
    for node in ordered(roots):
        if node is t or any(arg in found for arg in node.args):
            found[node] = None
    return found


def binder(kind: str, body: Node, t: Node, low: binders.Limit, high: binders.Limit) -> Node:
    if any(node.varies and node.op.startswith("eigenvalue") for node in ordered([body])):
        raise InputError(
            "eigenvalues of more than two rows are not supported under an integral, "
            "an infinite sum or a derivative"
        )
    node = binders.closed(kind, body, t, low, high)
    if "\\" * (2**MAX_DEPTH - 1) in node.value:  # each level escapes the text of the last
        raise InputError(f"integrals and infinite sums may be nested at most {MAX_DEPTH} deep")
    return node
