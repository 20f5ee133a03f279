"""The search for a small tree that `checker.v` accepts: at each point, some pair is in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...expression.graph import Node, ordered
from ...search.trusted.batch import Flags, Floats, Ints
from .slopes import HIGH, LOW, MID, STAY, Entry, Slopes, add, middle

_AT_ONCE = 1024
# A node: ("Cut", variable, low, high), ("With", weights, rest), ("Move", moves, rest) or
# ("Leaf", moves). Its parts are numbers of later nodes.
Tree = list[Any]
Late = Callable[[int], bool]  # told of more work, in about nanoseconds; whether to stop


class Limits(NamedTuple):
    nodes: int
    depth: int


class Uncovered(Exception):
    """With a point at which no pair is shown to be in order, or None if the tree is too large."""

    def __init__(self, point: list[float] | None) -> None:
        self.point = point


class _Boxes(NamedTuple):
    box: Floats  # (2, n, boxes)
    weights: Floats  # (pairs, boxes): all 0 until a sum is chosen for good
    offset: Floats  # (2, boxes)
    depth: Ints
    node: Ints

    def pick(self, rows: Any) -> _Boxes:
        return _Boxes._make(part[..., rows] for part in self)


def cover(
    variables: Sequence[Node],
    root: Floats,
    pairs: Sequence[tuple[Node, Node]],
    late: Late,
    most: Limits,
) -> Tree | None:
    """None if the time is up.

    The last boxes come first, so that an obstacle is met soon.
    """
    search, zero = _Search(variables, root, pairs), np.zeros(1, np.int64)
    waiting = [_Boxes(root[..., None], np.zeros((len(pairs), 1)), np.zeros((2, 1)), zero, zero)]
    cost = 60 * (len(variables) + 1) * len(ordered([side for pair in pairs for side in pair]))
    boxes = waiting[0]
    while waiting:
        if late(cost * (len(boxes.node) + 20)):
            return None
        if len(search.tree) > most.nodes:
            raise Uncovered(None)
        boxes = waiting.pop()
        while waiting and len(boxes.node) + len(waiting[-1].node) <= _AT_ONCE:
            parts = zip(boxes, waiting.pop(), strict=True)
            boxes = _Boxes._make(np.concatenate(both, axis=-1) for both in parts)
        waiting += [own for own in search.step(boxes, most.depth) if len(own.node)]
    return search.tree


class _Search:
    def __init__(
        self, variables: Sequence[Node], root: Floats, pairs: Sequence[tuple[Node, Node]]
    ) -> None:
        self._variables, self._pairs, self.tree = variables, pairs, list[Any]([None])
        self._sizes = np.minimum(root[1] - root[0], 1e3)[:, None] + 1e-300

    def step(self, boxes: _Boxes, deepest: int) -> list[_Boxes]:
        widths = boxes.box[1] - boxes.box[0]
        moves = np.where((widths > 0) & (widths < np.inf), MID, STAY)
        slopes = Slopes(self._variables, boxes.box, moves)
        each = [slopes.weighted_sum([pair], np.ones((1, len(boxes.node)))) for pair in self._pairs]
        is_free = ~boxes.weights.any(axis=0)
        useful = np.array([np.broadcast_to(~(e.range[1] <= 0), is_free.shape) for e in each])
        weights = np.where(is_free, _weights(each, useful, widths / 2), boxes.weights)
        total = slopes.weighted_sum(self._pairs, weights)
        closed = add(boxes.offset, total.range)[0] > 0
        stays = is_free & (closed | (useful.sum(axis=0) == 1))
        nodes = self._extend("With", boxes.node, stays, [tuple(w) for w in weights.T.tolist()])
        boxes = boxes._replace(weights=np.where(stays, weights, boxes.weights), node=nodes)
        for node, own in zip(nodes[closed], moves.T[closed].tolist(), strict=True):
            self.tree[node] = "Leaf", tuple(own)
        hopeless = np.all([~(e.centre[0] > 0) for e in each], axis=0) & (widths < np.inf).all(
            axis=0
        )
        self._require(boxes, ~closed & (hopeless | (boxes.depth > deepest)))
        faces, moved = self._to_faces(boxes, total, ~closed & boxes.weights.any(axis=0), moves)
        rest = ~closed & ~moved
        shares = [u * _shares(e, widths) for e, u in zip(each, useful, strict=True)]
        extent = np.minimum(widths / self._sizes, 4)
        scores = (
            np.sum(shares, axis=0) + np.where(np.sum(shares, axis=(0, 1)) > 0, 1e-3, 1) * extent
        )
        scores = np.where(widths < np.inf, scores, 9)
        return [faces, *self._halves(boxes.pick(rest), scores[:, rest])]

    def _require(self, boxes: _Boxes, failing: Flags) -> None:
        if failing.any():
            raise Uncovered(middle(boxes.box)[:, failing.argmax()].tolist())

    def _extend(self, kind: str, nodes: Ints, chosen: Flags, labels: list[Any]) -> Ints:
        """Give the chosen nodes a label and one new child each. Returns where each box is now."""
        nodes = nodes.copy()
        for k in np.flatnonzero(chosen):
            self.tree[nodes[k]], nodes[k] = (kind, labels[k], len(self.tree)), len(self.tree)
            self.tree.append(None)
        return nodes

    def _to_faces(
        self, boxes: _Boxes, total: Entry, able: Flags, leaf: Any
    ) -> tuple[_Boxes, Flags]:
        """Where the slopes have one sign, the least value is likely to be on a face."""
        moves = np.where(total.slopes[0] > 0, LOW, np.where(total.slopes[1] < 0, HIGH, STAY))
        moves = np.where(leaf == STAY, STAY, moves)
        rows = np.flatnonzero(able & moves.any(axis=0))
        some, moves, moved = boxes.pick(rows), moves[:, rows], np.zeros_like(able)
        if len(rows):
            slopes = Slopes(self._variables, some.box, moves)
            change = slopes.change(slopes.weighted_sum(self._pairs, some.weights))
            moved[rows] = good = change[0] > -1e-13 * change[1]
            nodes = self._extend("Move", some.node, good, [tuple(m) for m in moves.T.tolist()])
            offset = add(some.offset, change)
            some = _Boxes(slopes.centres, some.weights, offset, some.depth + 1, nodes).pick(good)
        return some, moved

    def _halves(self, boxes: _Boxes, scores: Floats) -> list[_Boxes]:
        cuts, own = middle(boxes.box), np.arange(len(boxes.node))
        scores = np.where((boxes.box[0] < cuts) & (cuts < boxes.box[1]), scores, -1)
        self._require(boxes, np.asarray((scores < 0).all(axis=0)))
        if not len(own):
            return []
        variable, first = scores.argmax(axis=0), len(self.tree) + 2 * own
        for node, i, k in zip(boxes.node, variable.tolist(), first.tolist(), strict=True):
            self.tree[node] = "Cut", i, k, k + 1
        self.tree += [None] * 2 * len(own)
        halves = []
        for side in (0, 1):
            box = boxes.box.copy()
            box[1 - side, variable, own] = cuts[variable, own]
            halves.append(boxes._replace(box=box, depth=boxes.depth + 1, node=first + side))
        return halves


def _shares(e: Entry, widths: Floats) -> Floats:
    """Of each side in the entry's variation; none where that has no bound."""
    smears = np.where(widths > 0, abs(e.slopes).max(axis=0) * widths, 0)
    return np.nan_to_num(smears / smears.sum(axis=0), nan=0, posinf=0)


def _weights(each: list[Entry], useful: Flags, reach: Floats) -> Floats:
    """One pair that is enough, or else the best guess at multipliers that cancel the slopes.

    That maximizes Σ w·(value − error) − Σ |Σ w·slope|·reach, by reweighted least squares.
    """
    lows = np.array(
        [
            np.where(u, np.nan_to_num(e.range[0], nan=-1e300), -np.inf)
            for e, u in zip(each, useful, strict=True)
        ]
    )
    count, boxes = lows.shape
    alone = np.eye(count)[:, lows.argmax(axis=0)]
    is_enough = (lows > 0).any(axis=0) | (useful.sum(axis=0) < 2)
    if is_enough.all():
        return alone
    shape = (2, len(reach), boxes)
    slopes = np.array(
        [np.broadcast_to(e.slopes, shape) * np.where(reach < np.inf, reach, 0) for e in each]
    )
    G = np.moveaxis(slopes.mean(axis=1), -1, 0)  # (boxes, pairs, n)
    values = np.array([e.centre[0] + np.zeros(boxes) for e in each]).T
    values -= (slopes[:, 1] - slopes[:, 0]).sum(axis=1).T / 2
    scale = abs(G).sum(axis=2) + abs(values) + 1e-300
    usable = useful.T & np.isfinite(scale)
    G = np.where(usable[..., None], G / scale[..., None], 0)
    values, w = (
        np.where(usable, values / scale, -1),
        usable / (usable.sum(axis=1)[:, None] + 1e-300),
    )
    for turn in range(20):
        sizes = abs(np.einsum("bp,bpn->bn", w, G)) + 0.3 * 0.5**turn
        matrix = np.einsum("bpn,bqn->bpq", G / sizes[:, None], G)
        matrix += np.eye(count) * (2 / (w + 1e-9))[:, None]  # which keeps each weight positive
        a, b = np.moveaxis(
            np.linalg.solve(matrix, np.stack([values + 2, np.ones_like(w)], 2)), 2, 0
        )
        w = a + b * ((1 - a.sum(axis=1)) / b.sum(axis=1))[:, None]
        w = np.where(usable, np.clip(w, 1e-7, 1), 0)
    w = np.where(usable & (w > 1e-4), w / scale, 0)
    digits, exponents = np.frexp(np.nan_to_num(w / w.max(axis=1)[:, None]).T)
    w = np.ldexp(np.rint(digits * 2**20), exponents - 20)
    return np.where(is_enough | ~w.any(axis=0), alone, w)
