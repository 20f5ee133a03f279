"""A small search of the box for a point in each piece of a trace, and at each hole in its domain.

It only chooses where a function is tested, and proves nothing that a result rests on. Its cost is
bounded by a count of operations, so that it finds the same points on every machine.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...expression.graph import ONE, ZERO, Node, const, make, ordered
from ...expression.operations import OPERATIONS
from ...interval.precise import round_down
from .interpreter.paths import Piece
from .layers import Floats, Layers

_FAR = 1e15  # past this, no point is sought
_MOST_POINTS = 256
_BEAM = 4  # boxes of each target that are split in one round
# Rounds, targets and microseconds, roughly: for the function's own branches, and for the rest.
_OF_BRANCHES, _OF_OTHERS = (120, 256, 300_000), (20, 32, 25_000)


class Target(NamedTuple):
    condition: Node
    place: str | None  # of the branch, if it is one of the function's own


def targets(pieces: Sequence[Piece], roots: Sequence[Node], defined: Node) -> list[Target]:
    """Each side of each branch, comparison, maximum and minimum, and each edge of the domain."""
    guards: dict[int, Node] = {}
    for piece in pieces:
        waiting = [piece]
        while (outer := waiting[-1].within) and id(outer) not in guards:
            waiting.append(outer)
        for own in reversed(waiting):
            guard = guards.get(id(own.within), ONE)
            guards[id(own)] = own.node if guard is ONE else make("select", guard, own.node, ZERO)
    found: dict[Node, str | None] = {guards[id(piece)]: piece.place for piece in pieces}
    sides, conditions = [], set[Node]()
    for node in ordered(roots):
        if node.op in ("lt", "le", "eq") or (node.args and conditions.issuperset(node.args)):
            conditions.add(node)
        if not node.varies:
            continue
        if node.op in ("lt", "le", "eq"):
            sides += [node, 1 - node]
        elif node.op in ("min", "max") and node not in conditions:
            sides += [make("lt", *node.args), make("lt", *node.args[::-1])]
        elif node.op == "select":
            sides += [node.args[0], 1 - node.args[0]]
        elif defined is not ONE and node.args and (domain := OPERATIONS[node.op].domain):
            found.setdefault(make("select", defined, ZERO, 1 - domain(node, *node.args)), None)
    return [
        *map(Target, found, found.values()),
        *(Target(c, None) for c in sides if c not in found),
    ]


def search(
    wanted: Sequence[Target], variables: Sequence[Node], box: Floats, whole: np.ndarray
) -> tuple[list[list[float]], list[Target]]:
    """Points that meet the targets, and the branches that were neither reached nor ruled out."""
    layers = Layers([target.condition for target in wanted], variables)
    box = np.clip(box, np.minimum(-_FAR, box[:, 1:]), np.maximum(_FAR, box[:, :1]))
    box = np.where(whole[:, None], np.stack([np.ceil(box[:, 0]), np.floor(box[:, 1])], 1), box)
    is_open = layers.on(box[None], loosely=False)[layers.roots, 0, 1] >= 1
    if not is_open.any() or (box[:, 0] > box[:, 1]).any():
        return [], []
    count = int(np.clip(4 * is_open.sum(), 16, max(2e6 // layers.weight, 2)))
    shares = np.random.default_rng(0).random((count, len(box)))
    tried = _between(box[:, 0], box[:, 1], shares, whole)
    meets = layers.on(np.stack([tried, tried], -1), loosely=False)[layers.roots, :, 0] == 1
    points = []
    for k in np.flatnonzero(meets.any(axis=1)):
        if is_open[k]:
            is_open &= ~meets[:, first := meets[k].argmax()]
            points.append(tried[first].tolist())
    missed = []
    for is_branch, (rounds, most, cost) in ((True, _OF_BRANCHES), (False, _OF_OTHERS)):
        left = [
            wanted[k]
            for k in np.flatnonzero(is_open).tolist()
            if (wanted[k].place is not None) == is_branch
        ]
        most = min(most, max(300_000 // layers.weight, 4))
        found, unsettled = _bisected(left[:most], variables, box, whole, rounds, cost)
        points = found + points
        missed += [*unsettled, *left[most:]] * is_branch
    return points[: max(_MOST_POINTS, int(2e6 // layers.weight))], missed


def _between(low: Floats, high: Floats, share: Floats | float, whole: np.ndarray) -> Floats:
    """A wide range is divided by its orders of magnitude."""
    is_wide = high - low > 1e6 * np.maximum(
        1, np.where(low * high > 0, np.minimum(abs(low), abs(high)), 0)
    )
    scaled = np.sinh(np.arcsinh(low) + share * (np.arcsinh(high) - np.arcsinh(low)))
    point = np.where(is_wide, scaled, low + share * (high - low))
    return np.clip(np.where(whole, np.floor(point + 0.25), point), low, high)


def _bisected(
    wanted: Sequence[Target],
    variables: Sequence[Node],
    box: Floats,
    whole: np.ndarray,
    rounds: int,
    cost: float,
) -> tuple[list[list[float]], list[Target]]:
    """For all targets at once: split the boxes whose middles come nearest to meeting them."""
    if not wanted:
        return [], []
    conditions = [target.condition for target in wanted]
    layers = Layers([*conditions, *_gaps(conditions)], variables)
    rows = np.reshape(layers.roots, (2, -1))
    nodes = ordered(conditions)
    constants = [round_down(node.value) for node in nodes if node.op == "const"]
    marks = np.unique([0.0, *constants, *np.negative(constants), np.inf])
    bits = {node: 1 << k for k, node in enumerate(variables)}
    for node in nodes:
        for arg in node.args:
            bits[node] = bits.get(node, 0) | bits.get(arg, 0)
    used = np.array([[bits.get(c, 0) >> k & 1 for k in range(len(box))] for c in conditions])
    scale = used / np.clip(box[:, 1] - box[:, 0], 1e-300, 1e3)
    # The boxes to be looked at, and those that are kept, each with its target.
    boxes, owners = np.repeat(box[None], len(wanted), 0), np.arange(len(wanted))
    kept, kept_owners, gaps = boxes[:0], owners[:0], np.zeros(0)
    points: dict[int, list[float]] = {}
    cost += 20 * layers.weight
    for _ in range(rounds):
        low, high, at = boxes[..., 0], boxes[..., 1], np.arange(len(boxes))
        middle = _between(low, high, 0.5, whole)
        mark = marks[np.minimum(np.searchsorted(marks, middle - (high - low) / 4), len(marks) - 1)]
        is_usable = (low <= mark) & (mark <= high) & (~whole | (mark == np.floor(mark)))
        probes = np.concatenate([middle, np.where(is_usable, mark, middle)])
        found = layers.on(np.concatenate([boxes, np.stack([probes, probes], -1)]), loosely=False)
        is_possible = found[rows[0, owners], at, 1] >= 1
        is_thin = (((high - low) > 1e-13 * abs(high) + 1e-20) * used[owners]).sum(axis=1) == 0
        meets = found[np.tile(rows[0, owners], 2), len(at) + np.arange(len(probes)), 0] == 1
        for k in [*np.flatnonzero(meets), *(len(at) + np.flatnonzero(is_thin & is_possible))]:
            points.setdefault(int(owners[k % len(at)]), probes[k].tolist())
        gap = np.nan_to_num(found[rows[1, owners], len(at) + at, 1], nan=np.inf)
        kept, kept_owners = (
            np.concatenate([kept, boxes[is_possible]]),
            np.append(kept_owners, owners[is_possible]),
        )
        gaps = np.append(gaps, gap[is_possible])
        order = np.lexsort((-np.arange(len(gaps)), gaps, kept_owners))
        order = order[~np.isin(kept_owners[order], list(points))]
        kept, kept_owners, gaps = kept[order], kept_owners[order], gaps[order]
        cost -= 300 + 30 * layers.count + 0.1 * layers.weight * len(boxes)
        if not len(kept) or cost < 0:
            break
        beam = _BEAM if len(wanted) * layers.weight < 20_000 else 1
        is_next = np.arange(len(kept)) - np.searchsorted(kept_owners, kept_owners) < beam
        boxes, owners = kept[is_next], kept_owners[is_next]
        kept, kept_owners, gaps = kept[~is_next], kept_owners[~is_next], gaps[~is_next]
        for _ in range(2):
            boxes, owners = _halves(boxes, scale[owners], whole), np.tile(owners, 2)
    else:
        kept_owners = np.append(kept_owners, owners)
    return list(points.values()), [wanted[k] for k in np.unique(kept_owners)]


def _halves(boxes: Floats, scale: Floats, whole: np.ndarray) -> Floats:
    at = np.arange(len(boxes))
    side = ((boxes[..., 1] - boxes[..., 0]) * scale).argmax(axis=1)
    (low, high), lower, upper = boxes[at, side].T, boxes.copy(), boxes.copy()
    middle = _between(low, high, 0.5, whole[side])
    lower[at, side, 1], upper[at, side, 0] = middle, np.minimum(middle + whole[side], high)
    return np.concatenate([lower, upper])


def _gaps(conditions: Sequence[Node]) -> list[Node]:
    """How far a point is from meeting each condition."""
    gaps: dict[Node, tuple[Node, Node]] = {}  # from its being true, and false
    far = const(10**30)
    for node in ordered(conditions):
        parts = [gaps[arg] for arg in node.args if arg in gaps]
        if node.op in ("lt", "le", "eq"):
            over = node.args[0] - node.args[1]
            pair = make("max", over, ZERO), make("max", -over, ZERO)
            gaps[node] = (make("abs", over), ZERO) if node.op == "eq" else pair
        elif node is ZERO or node is ONE:
            gaps[node] = (far, ZERO) if node is ZERO else (ZERO, far)
        elif len(parts) < len(node.args):
            continue
        elif node.op == "sub":
            gaps[node] = parts[1][::-1]
        elif node.op in ("min", "max"):
            (a, not_a), (b, not_b) = parts
            is_and = node.op == "min"
            gaps[node] = (
                (a + b, make("min", not_a, not_b)) if is_and else (make("min", a, b), not_a + not_b)
            )
        elif node.op == "select":
            (c, not_c), then, other = parts
            # The other branch may have no value here, so only the way to it is counted.
            true, false = (
                make("select", node.args[0], not_c if a is far else a, c if b is far else b)
                for a, b in zip(then, other, strict=True)
            )
            gaps[node] = true, false
    return [gaps.get(condition, (ZERO,))[0] for condition in conditions]
