"""Marking the minimizers that lie on constraints, as roots of their conditions of optimality.

All that is found here is a guess, until the checker's kernel has confirmed it.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...certificate.header import encode_point, encode_problem
from ...checker.kernel import roots
from ...checker.kernel.points import Point
from ...checker.kernel.problem import Problem, read_problem
from ...checker.kernel.stationary import kkt_system, prove_one_minimizer, surroundings
from ...checker.kernel.terms import Rejected, substitute
from ...expression.model import Model
from ...search.trusted.batch import Floats, middle
from ...search.trusted.clusters import widths
from ...search.trusted.outcome import Covering
from ...search.trusted.rewrite import outer_bounds
from .exact import narrowed

_MOST_WORK = 200_000  # boxes, times the square of the number of variables and constraints
_PAD, _SMALL = 1e-11, 1e-3  # of a side's scale
_BITS = 160
_MULTIPLIER = Fraction(0), Fraction(137, 101)  # a round one may make the first matrix singular


def marked_on_constraints(
    model: Model, equality_tol: Fraction, covering: Covering, late: Callable[[], bool]
) -> Covering:
    """The same covering, in which more boxes may be marked. Those grow a little."""
    problem = read_problem(encode_problem(model, equality_tol))
    if problem.relaxation or any(v.integer for v in problem.variables):
        return covering
    if model.maximize:
        problem = replace(problem, objective=-problem.objective)
    bounds = np.array([outer_bounds(v) for v in model.variables]).reshape(-1, 2)
    boxes, centres = covering.boxes.copy(), list(covering.centres)
    scale = np.minimum(np.maximum(np.abs(middle(boxes)), 1.0), widths(bounds))
    small = np.flatnonzero((widths(boxes) <= _SMALL * scale).all(axis=1))
    most = _MOST_WORK // (len(bounds) + len(model.constraints)) ** 2
    for k in [k for k in small.tolist() if centres[k] is None][:most]:
        if late():
            break
        pad = _PAD * scale[k] + (widths(boxes[k]) / (scale[k] + 1e-300)).max() * scale[k] / 8
        box = np.clip(boxes[k] + pad[:, None] * [-1, 1], bounds[:, :1], bounds[:, 1:])
        meets = ((boxes[..., 0] <= box[:, 1]) & (box[:, 0] <= boxes[..., 1])).all(axis=1)
        with suppress(Rejected):
            if meets.sum() == 1 and (found := _proof(problem, box, bounds)):
                boxes[k], centres[k] = box, found
    return replace(covering, boxes=boxes, centres=tuple(centres))


def _proof(problem: Problem, box: Floats, bounds: Floats) -> Any:
    """The zero's coordinates, and then its multipliers."""
    sides = tuple(map(tuple, box.tolist()))
    pins: dict[int, Any] = {i: ("low", "high")[k] for i, k in np.argwhere(box == bounds).tolist()}
    free = [i for i in range(len(box)) if i not in pins]
    _, active = surroundings(problem, sides, [pins.get(i) for i in range(len(box))])
    if not 0 < len(active) <= len(free):
        return None
    start = [(Fraction(a), Fraction(b)) for a, b in sides] + [_MULTIPLIER] * len(active)
    point = Point(
        kkt_system(problem, active, free),
        encode_point([pins.get(i, side) for i, side in enumerate(start)]),
    )
    system = substitute(roots.equations(point.problem), point.terms)
    at = tuple((Fraction(0),) * 2 if i in pins else side for i, side in enumerate(start))
    if not (found := narrowed(system, at, _BITS)):
        return None
    zero: Any = tuple(pins.get(i, side) for i, side in enumerate(found))
    prove_one_minimizer(problem, sides, encode_point(zero))
    return zero
