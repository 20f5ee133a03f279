"""Where the sides of an inequality meet, and what plain intervals make of it.

This only illustrates. Whether the claim holds is for `rigopt.prove` to say.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ..compiler import Program, precise
from ..expression import domain
from ..expression.graph import Node, const, make, substitute
from ..expression.model import Constraint, Model
from ..readers.conditions import And, Condition
from ..results.result import Result
from ..search.trusted.batch import Floats
from ..search.trusted.rewrite import outer_bounds
from .ranges import halved

CLOSE = 1e-9
_MOST_TRIED = 64
_HALVINGS = {1: 10, 2: 12}


class Gap(NamedTuple):
    """The claim holds where the objective is positive, and unless it is `strict` where it is 0."""

    model: Model
    strict: bool
    needs_a_value: bool = True


def has_alternatives(condition: Condition) -> bool:
    if isinstance(condition, And):
        return any(map(has_alternatives, condition.parts))
    return not isinstance(condition, Constraint)


def gap_of(condition: Condition) -> tuple[Node, bool]:
    if not isinstance(condition, Constraint):
        gaps, strict = zip(*map(gap_of, condition.parts), strict=True)
        op = "min" if isinstance(condition, And) else "max"
        return reduce(lambda a, b: make(op, a, b), gaps), any(strict)
    h = condition.expression
    if condition.relation == "==":
        return -make("abs", h), False
    flipped = h.args[1] - h.args[0] if h.op == "sub" else h.args[0] if h.op == "neg" else -h
    return flipped, condition.relation == "<"


@lru_cache(8)
def _program(model: Model) -> Program:
    rows = [c.expression for c in model.constraints]
    outputs = [model.objective, domain.defined([model.objective]), *rows]
    return Program([v.node for v in model.variables], outputs)


def judged(gap: Gap, boxes: Floats) -> tuple[Floats, np.ndarray]:
    """One evaluation on each box: the gap's enclosure, and what that shows."""
    found = _program(gap.model)(boxes)
    ends, outside = found[:, 0], np.zeros(len(boxes), bool)
    for k, constraint in enumerate(gap.model.constraints, 2):
        low, high = found[:, k].T
        outside |= ~(low < 0 if constraint.relation == "<" else low <= 0)
        outside |= (high < 0) & (constraint.relation == "==")
    holds = (ends[:, 0] > 0 if gap.strict else ends[:, 0] >= 0) & (found[:, 1, 0] == 1)
    # One part of an "or" may hold where another has no value.
    fails = (ends[:, 1] < 0) | (np.isnan(ends[:, 1]) & gap.needs_a_value)
    return ends, np.select([outside, holds, fails], ["outside", "holds", "fails"], "unsettled")


def halving(gap: Gap, whole: Floats) -> tuple[Floats, Floats, list[str]]:
    """The boxes, their enclosures and their fates, after a few rounds of halving."""
    boxes, done = whole[None], []
    for left in reversed(range(_HALVINGS[len(whole)] + 1)):
        ends, fates = judged(gap, boxes)
        goes_on = (fates == "unsettled") & (left > 0)
        done.append((boxes[~goes_on], ends[~goes_on], fates[~goes_on]))
        if not goes_on.any():
            break
        boxes = halved(boxes[goes_on], whole)
    boxes, ends, fates = map(np.concatenate, zip(*done, strict=True))
    return boxes, ends, fates.tolist()


def contacts(gap: Gap, least: Result) -> list[list[float]]:
    """Points at which the gap is proved to be 0. Those where a tiny box fails come first.

    The solver's point is only near such a place, so its roundings are tried, and so are the ends
    of the bounds and a few simple numbers.
    """
    model, near = gap.model, [] if least.x is None else least.x.tolist()
    sides = [outer_bounds(v) for v in model.variables]
    simple = [dict.fromkeys([0.0, 1.0, *side, -1.0, 0.5, 2.0, -2.0]) for side in sides]
    rounded = [tuple(round(x, places) + 0.0 for x in near) for places in range(6) if near]
    diagonal = [(x,) * len(sides) for x in simple[0]]
    tried = dict.fromkeys([*diagonal, *islice(product(*simple), _MOST_TRIED), *rounded])
    points = np.array([point for point in tried if all(map(math.isfinite, point))])
    low, high = _program(model).at(points)[:, 0].T
    found = [p for p in points[(low < CLOSE) & (high > -CLOSE)].tolist() if _is_zero_at(model, p)]
    return sorted(found, key=lambda p: judged(gap, around(model, p, 1e-5)[None])[1][0] == "holds")


def _is_zero_at(model: Model, near: list[float]) -> bool:
    at = {v.node: const(Fraction(repr(x))) for v, x in zip(model.variables, near, strict=True)}
    rows = [(c.expression, c.relation) for c in model.constraints] + [(model.objective, "==")]
    for v in model.variables:
        rows += [(v.low - v.node, "<=")] if v.low else []
        rows += [(v.node - v.high, "<=")] if v.high else []
    for h, relation in rows:
        value, defined = precise.evaluate(substitute([h, domain.defined([h])], at), {})
        if not (value and defined and defined[0] == 1):
            return False
        if not {"<": value[1] < 0, "<=": value[1] <= 0, "==": value[0] == 0 == value[1]}[relation]:
            return False
    return True


def around(model: Model, point: list[float], radius: float) -> Floats:
    """A box about the point, within the bounds."""
    whole = np.array([outer_bounds(v) for v in model.variables])
    return np.clip(np.array(point)[:, None] + [-radius, radius], whole[:, :1], whole[:, 1:])
