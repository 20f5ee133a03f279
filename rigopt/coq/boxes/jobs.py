"""A clause and its tree, as the data that `checker.v` takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...expression.graph import Node, const, make, ordered
from ..formulas import Comparison, definition, digits
from .covering import Late, Limits, Tree, cover
from .slopes import Slopes

Side = tuple[Node | None, Node | None]
_MOVES = ("Stay", "Low", "Mid", "High")
_CHUNK = 500  # nodes of a tree in one definition


def job(
    name: str,
    variables: Sequence[Node],
    sides: Sequence[Side],
    clause: Sequence[tuple[str, Comparison]],
    late: Late,
    most: Limits,
) -> list[str] | None:
    """The definitions up to that of the job, or None if the time is up.

    Each part of the clause is a relation of `checker.v`, and what would make it true if strict.
    """
    ends = list(dict.fromkeys(end for side in sides for end in side if end))
    bounds = dict(zip(ends, primitive(ends), strict=True))
    flat = primitive([node for _, c in clause for node in (c.left, c.right)])
    pairs, nodes = list(zip(flat[::2], flat[1::2], strict=True)), ordered([*bounds.values(), *flat])
    root = _root([tuple(end and bounds[end] for end in side) for side in sides])
    if (tree := cover(variables, root, pairs, late, most)) is None:
        return None
    constants = [node for node in nodes if not node.varies]
    varying = [node for node in nodes if node.varies and node.op != "var"]
    places = {node: k for k, node in enumerate([*constants, *variables[::-1], *varying])}

    def index(end: Node | None) -> str:
        return "None" if end is None else f"Some {len(constants) - 1 - places[bounds[end]]}"

    last = len(places) - 1
    goals = [
        f"({relation}, {last - places[a]}, {last - places[b]})"
        for (relation, _), (a, b) in zip(clause, pairs, strict=True)
    ]
    fields = [
        [_operation(node, places) for node in constants],
        [f"({index(low)}, {index(high)})" for low, high in sides],
        [f"Float.Ibnd {_float(low)} {_float(high)}" for low, high in root.T.tolist()],
        [_operation(node, places) for node in varying],
        goals,
    ]
    listed = "\n".join(f"  [{'; '.join(field)}]" for field in fields)
    return [*_definitions(name, tree), f"Definition {name} := Job\n{listed}\n  {name}_0."]


def primitive(roots: Sequence[Node]) -> list[Node]:
    """In the operations of `checker.v`, exactly as Coq's definitions unfold."""
    new: dict[Node, Node] = {}

    def add(root: Node) -> Node:
        for node in ordered([root]):
            if node not in new:
                is_power = node.op == "powr"
                same = definition(make("pow", *node.args, const(node.value)) if is_power else node)
                new[node] = add(same) if same else _lowered(node, [new[arg] for arg in node.args])
        return new[root]

    return list(map(add, roots))


def _lowered(node: Node, args: list[Node]) -> Node:
    if node.op == "const":
        top, bottom = [make("Int", value=z) for z in digits(node.value)]
        return top if bottom.value == 1 else make("Mul", top, make("Inv", bottom))
    if node.op == "div":
        return make("Mul", args[0], make("Inv", args[1]))
    if node.op == "pown":
        n = abs(node.value)
        power = make("Square", *args) if n == 2 else make("Pow", *args, value=n)
        return make("Inv", power) if node.value < 0 else power
    op = "Ln" if node.op == "log" else node.op.capitalize()
    return node if node.op == "var" else make(op, *args)


def _root(sides: Sequence[Any]) -> Any:
    """A box of doubles that holds Coq's own enclosures of the bounds."""
    constants = Slopes([], np.zeros((2, 0, 1)), np.zeros((0, 1)))
    ends = [
        [constants.of([end])[0].range[k, 0] if end else np.nan for k, end in enumerate(side)]
        for side in sides
    ]
    box = np.reshape(ends, (-1, 2)).T
    return np.where(np.isnan(box), [[-np.inf], [np.inf]], box)


def _operation(node: Node, places: dict[Node, int]) -> str:
    """An argument is counted down from the top of the stack."""
    arguments = " ".join(str(places[node] - 1 - places[arg]) for arg in node.args)
    if len(node.args) == 1:
        return f"Un {f'(Pow {node.value})' if node.op == 'Pow' else node.op} {arguments}"
    return f"Int ({node.value})%Z" if node.op == "Int" else f"{node.op} {arguments}".strip()


def _float(x: float) -> str:
    return f"({x.hex()})%float" if np.isfinite(x) else "PrimFloat.nan"


def _definitions(name: str, tree: Tree) -> list[str]:
    """Each label is named once, and a large tree is given in pieces, which Coq reads faster."""
    labels: dict[tuple[str, Any], str] = {}
    texts: dict[int, tuple[str, int]] = {}
    pieces = []
    for k in reversed(range(len(tree))):
        kind, label, *children = tree[k]
        words = [labels.setdefault((kind, label), f"{name}{kind[0].lower()}{len(labels)}")]
        parts = [texts.pop(child) for child in children]
        text, size = " ".join(words + [text for text, _ in parts]), 1 + sum(n for _, n in parts)
        if size > _CHUNK or not k:
            pieces.append(f"Definition {name}_{k} := {text}.")
            texts[k] = f"{name}_{k}", 1
        else:
            texts[k] = f"({text})" if parts else text, size
    named = [f"Definition {own} := {_label(*key)}." for key, own in labels.items()]
    return named + pieces


def _label(kind: str, label: Any) -> str:
    if kind == "Cut":
        return f"Cut {label}"
    if kind == "With":
        return f"With [{'; '.join(f'Some {_float(w)}' if w else 'None' for w in label)}]"
    return f"{kind} [{'; '.join(_MOVES[move] for move in label)}]"
