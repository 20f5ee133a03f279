"""The constants L and M, proved from the formula.

P is covered by closed boxes, on each of which intervals bound the derivatives. A segment in P
crosses the boxes one after another, so the largest of their bounds holds along all of it.
"""

from __future__ import annotations

import math

import numpy as np

from ..compiler import Program
from ..errors import InputError
from ..expression import calculus, domain
from ..expression.graph import Node, make, total
from ..expression.model import Model
from ..view.history import Sides
from .functions import gradient_norm

_SLACK = 1.001  # refine until the bound is this close to a value that is attained
_MOST_WORK = 50_000_000  # operations on intervals
_MOST_SIDES = 1_000_000
_MOST_ROUNDS = 200


def certified_L(model: Model, sides: Sides) -> float:
    """|f(x) − f(z)| ≤ L·‖x − z‖∞ (1.8), as L bounds the 1-norm of the slopes."""
    L = _supremum(model, gradient_norm(model), domain.continuous([model.objective]), sides)
    if math.isinf(L):
        raise InputError(
            "no Lipschitz constant L could be proved: f may have a jump, an infinite slope or "
            "no value somewhere in the box. Give L, or use bound='interval'"
        )
    return L


def certified_M(model: Model, sides: Sides) -> float:
    """‖∇f(x) − ∇f(z)‖₁ ≤ M·‖x − z‖∞, as M bounds the sum of the Hessian's magnitudes."""
    entries = calculus.hessian(model.objective, [v.node for v in model.variables])
    norm = total([(1 if i == j else 2) * make("abs", h) for (i, j), h in entries.items()])
    M = _supremum(model, norm, domain.smooth([model.objective]), sides)
    if math.isinf(M):
        raise InputError(
            "no Lipschitz constant M of the gradient could be proved: f may have a kink in the "
            "box. Give M, or use bound='lipschitz' or 'interval'"
        )
    return M


def _supremum(model: Model, norm: Node, condition: Node, sides: Sides) -> float:
    """At least the norm on every box of a covering on which the condition is proved; or inf."""
    program = Program([v.node for v in model.variables], [norm, condition])
    most = min(_MOST_WORK // (program.size + 1), _MOST_SIDES // len(sides))
    boxes, settled, attained = np.array([sides]), 0.0, 0.0
    for _ in range(_MOST_ROUNDS):
        ends = program(boxes)
        proved = (ends[:, 1, 0] == 1) & ~np.isnan(ends[:, 0, 1])
        highs = np.where(proved, ends[:, 0, 1], math.inf)
        middles = np.clip(0.5 * boxes[..., 0] + 0.5 * boxes[..., 1], boxes[..., 0], boxes[..., 1])
        attained = float(np.fmax.reduce(program.at(middles)[:, 0, 0], initial=attained))
        loose = ~proved | (highs > _SLACK * attained)
        settled = float(highs.max(where=~loose, initial=settled))
        most -= len(boxes)
        if not 0 < 2 * loose.sum() <= most:
            break
        boxes = _halved(boxes[loose], middles[loose])
    return float(highs.max(initial=settled))


def _halved(boxes: np.ndarray, middles: np.ndarray) -> np.ndarray:
    rows, longest = np.arange(len(boxes)), np.argmax(middles - boxes[..., 0], axis=1)
    left, right = boxes.copy(), boxes.copy()
    left[rows, longest, 1] = right[rows, longest, 0] = middles[rows, longest]
    return np.concatenate([left, right])
