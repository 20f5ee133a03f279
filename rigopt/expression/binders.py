"""Nodes that bind a variable: integrals, infinite sums and products, and derivatives.

Such a node is the opaque operation `binder`. Its arguments are its free variables, and its value is
the text of a closed expression, as `checker/kernel/calculus/binders.py` describes it. The bound
variable occurs only in that text, so a walk or a rewriting of the graph never meets it.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from itertools import chain, count
from typing import Any, NamedTuple

from .building import spend
from .graph import ZERO, Node, make, ordered, var, variables_of

CONTINUOUS, SMOOTH = 2, 3  # of `binder_level`, as in the checker
Limit = Node | float  # a float is ±inf
_STEPS_A_PULSE = 50
_serial = count()


class Opened(NamedTuple):
    kind: str
    body: Node
    variable: Node
    low: Limit
    high: Limit


def fresh(role: str = "bound") -> Node:
    """A variable to be bound, which occurs nowhere yet. An "index" is whole."""
    return var((role, next(_serial)))


def closed(kind: str, body: Node, t: Node, low: Limit, high: Limit) -> Node:
    """A node with no free variable gets the argument 0, so that it is not taken for a leaf."""
    roots = [body, *(end for end in (low, high) if isinstance(end, Node))]
    free = [x for x in variables_of(roots) if x is not t]
    numbers = {x: i for i, x in enumerate([t, *free])}
    index: dict[Limit, int] = {}
    table = []
    for node in ordered(roots):
        value = numbers[node] if node.op == "var" else node.value
        table.append([node.op, None if value is None else str(value), *map(index.get, node.args)])
        index[node] = len(index)
    parts = [kind, table, *(index.get(part, str(part)) for part in (body, low, high))]
    return make("binder", *(free or [ZERO]), value=json.dumps(parts, separators=(",", ":")))


def opened(node: Node) -> Opened:
    """The parts of a binder, with a name for its variable that none of its arguments uses."""
    from ..checker.kernel.calculus.binders import read  # it loads Arb

    kind, body, *limits = read(node.value, len(node.args))
    taken = {x.value for x in variables_of(node.args)}
    names = chain("kjm" if kind in ("sum", "product") else "tsu", (f"t_{k}" for k in count(1)))
    t = var(next(name for name in names if name not in taken))
    variables = [t, *node.args]
    low, high = (end if isinstance(end, float) else _graph(end, variables) for end in limits)
    return Opened(kind, _graph(body, variables), t, low, high)


def partials(node: Node, *args: Node) -> list[Node]:
    from ..checker.kernel.calculus import enclosing  # it loads Arb

    return [_graph(term, [ZERO, *args]) for term in enclosing.partials(node.value, len(args))]


@contextmanager
def stoppable() -> Iterator[None]:
    """An enclosure may take long, so its steps count like those of building a graph."""
    from ..checker.kernel.progress import pulse, watched_by

    outer = copy_context()

    def watch(fraction: float) -> None:
        spend(_STEPS_A_PULSE)
        outer.run(pulse, fraction)

    with watched_by(watch):
        yield


def _graph(root: Any, variables: Sequence[Node]) -> Node:
    from ..checker.kernel.terms import walk

    nodes: dict[Any, Node] = {}
    for t in walk([root]):
        args = (nodes[arg] for arg in t.args)
        if t.op == "step":  # a comparison can be differentiated again
            nodes[t] = make("le", ZERO, *args)
        else:
            nodes[t] = variables[t.value] if t.op == "var" else make(t.op, *args, value=t.value)
    return nodes[root]
