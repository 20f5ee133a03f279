"""Warn where the domain of a formula leaves next to nothing of the box that was given.

The check is quick where a few random points have a value. Otherwise it warns only of what interval
arithmetic shows: that the interior of a domain is empty, or lies within a thousandth of one
variable's range. So a ball in many dimensions, though a tiny share of its cube, raises no alarm.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..compiler.precise import constant
from ..compiler.program import Program
from ..errors import warn
from ..expression.domain import defined, smooth
from ..expression.graph import ONE, Node, balanced, make, ordered, substitute, var, variables_of
from ..expression.model import Model, Variable
from ..expression.operations import OPERATIONS
from ..expression.printing import shown

_SHARE = 1e-3  # of a side
_POINTS = 24
_MOST_NODES = 20_000
_MOST_PARTS, _MOST_SIDES = 4, 12  # that are examined
_MOST_SLICES, _ROUNDS = 16_384, 26
_WORK = 20_000_000  # operations, for each part


def nowhere_defined(x: Node) -> Node:
    """What stands for a function that itself says "infeasible" at every point."""
    return make("sqrt", -1 - x**2)


def warn_of_thin_domain(model: Model, is_claim: bool = False) -> None:
    """A claim itself is exempt: where it is undefined, the answer says so."""
    goals = [] if is_claim else [model.objective, *(f for f, _ in model.objectives)]
    roots = [*goals, *(constraint.expression for constraint in model.constraints)]
    if len(nodes := ordered(roots)) > _MOST_NODES or not (parts := _restricted(roots, nodes)):
        return
    variables = (*model.variables, *model.for_all)
    inputs, box = [v.node for v in variables], np.array([_side(v) for v in variables])
    if nowhere_defined(inputs[0]) in goals:
        return
    with np.errstate(all="ignore"):
        has_value = Program(inputs, [_own(part, False) for part in parts])
        if has_value.size * _POINTS > _WORK:
            return
        met = has_value.at(_sample(box, variables))[:, :, 1] > 0
        if met.all(axis=1).any():
            return
        never = [part for part, column in zip(parts, met.T, strict=True) if not column.any()]
        failing = [part for part, column in zip(parts, met.T, strict=True) if not column.all()]
        groups = [[part] for part in never[:_MOST_PARTS]] + [failing] * (len(failing) > 1)
        for group in groups:
            if where := _thinness(group, inputs, box):
                return warn(_message(group, where))


def _message(group: Sequence[Node], where: str) -> str:
    names = " and ".join(shown(part, 60) for part in group[:3]) + " and others" * (len(group) > 3)
    verb = "has a real value" if len(group) == 1 else "together have real values"
    return (
        f"{names} {verb} on next to nothing of the box ({where}), "
        "and all other points count as infeasible"
    )


def _restricted(roots: Sequence[Node], nodes: Sequence[Node]) -> list[Node]:
    """The parts with a domain of their own, innermost first. A branch may never be taken."""
    needed = set(roots)
    for node in reversed(nodes):
        if node in needed:
            needed.update(node.args[: 1 if node.op == "select" else None])
    kinds: dict[tuple[object, ...], bool] = {}
    found = []
    for node in nodes:
        if node in needed and node.varies and 0 < len(node.args) < 3 and OPERATIONS[node.op].domain:
            if (kind := (node.op, node.value)) not in kinds:
                kinds[kind] = _own(node, False) is not ONE
            found += [node] * kinds[kind]
    return found


def _own(part: Node, interior: bool) -> Node:
    """The condition that the part's own operation puts on its arguments."""
    slots = [var(("argument", k)) for k in range(len(part.args))]
    bare = [make(part.op, *slots, value=part.value)]
    condition = smooth(bare) if interior else defined(bare)
    return substitute([condition], dict(zip(slots, part.args, strict=True)))[0]


def _side(variable: Variable) -> tuple[float, float]:
    low = -np.inf if variable.low is None else constant(variable.low)[0]
    return low, np.inf if variable.high is None else constant(variable.high)[1]


def _sample(box: np.ndarray, variables: Sequence[Variable]) -> np.ndarray:
    random = np.random.default_rng(0)
    share = random.random((_POINTS, len(box)))
    low, high = box.T
    far = np.tan(np.pi * (share - 0.5))
    outward = np.where(np.isfinite(low), low + abs(far), high - abs(far))
    unbounded = np.where(np.isinf(low) & np.isinf(high), far, outward)
    points = np.where(np.isfinite(box).all(axis=1), low * (1 - share) + high * share, unbounded)
    whole = np.array([variable.integer for variable in variables])
    return np.clip(np.where(whole, np.round(points), points), low, high)


def _thinness(group: Sequence[Node], inputs: Sequence[Node], box: np.ndarray) -> str | None:
    """What is left of the box, in words, if that is next to nothing."""
    inside = balanced(lambda a, b: make("min", a, b), [_own(part, True) for part in group], ONE)
    used = set(variables_of([inside]))
    columns = [k for k, x in enumerate(inputs) if x in used]
    program, box = Program([inputs[k] for k in columns], [inside]), box[columns]
    if not program(box[None])[0, 0, 1] > 0:
        return "at most on a set with no interior"
    widths = box[:, 1] - box[:, 0]
    sides = np.flatnonzero((widths > 0) & np.isfinite(widths))[:_MOST_SIDES]
    for side in sides:
        if (left := _slices_left(program, box, side, _WORK // len(sides))) is not None:
            name = shown(inputs[columns[side]], 40)
            if not len(left):
                return "at most on a set with no interior"
            return f"only within {left.min():.6g} <= {name} <= {left.max():.6g}"
    return None


def _slices_left(program: Program, box: np.ndarray, side: int, work: int) -> np.ndarray | None:
    """Slices of one side outside which the condition fails, if they are that small a share."""
    slices = box[side][None]
    for depth in range(1, _ROUNDS):
        middle = slices[:, 0] / 2 + slices[:, 1] / 2
        slices = np.repeat(slices, 2, axis=0)
        slices[::2, 1] = slices[1::2, 0] = middle
        work -= len(slices) * (program.size + len(box))
        if work < 0 or len(slices) > _MOST_SLICES:
            break
        boxes = np.repeat(box[None], len(slices), axis=0)
        boxes[:, side] = slices
        holds = program(boxes)[:, 0]
        slices = slices[holds[:, 1] > 0]
        if len(slices) <= _SHARE * 2**depth:
            return slices
        if np.count_nonzero(holds[:, 0] > 0) > _SHARE * 2**depth:
            break
    return None
