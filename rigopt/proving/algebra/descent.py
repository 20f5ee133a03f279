"""Local minima in doubles, from many starts at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...checker.kernel.problem import Problem
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import Term, const, walk
from .sampling import Floats, box_of, evaluate

_STEP, _ITERATIONS, _REACH = 2e-5, 30, 0.3


def minima(
    function: Callable[[Floats], Floats], box: Floats, equal: Sequence[bool], starts: Floats
) -> tuple[Floats, Floats]:
    """Feasible points at which Newton's method came to rest, and their values, least first.

    Points are columns. The function returns a row for the objective, and one for each constraint,
    which is to be 0 if it is `equal`, and otherwise ≥ 0. Each bound and inequality is met by
    writing its slack as a square, so only equalities remain.
    """
    n, (low, high) = len(starts), box[:, :, None]
    loose = 1 + np.flatnonzero(np.logical_not(equal))
    both, one = np.isfinite(high - low), np.isfinite(low) | np.isfinite(high)
    end, side = np.where(np.isfinite(low), low, high), np.where(np.isfinite(low), 1, -1)

    def place(y: Floats) -> Floats:
        y = y[:n]
        return np.where(
            both, low + (high - low) * np.sin(y) ** 2, np.where(one, end + side * y**2, y)
        )

    def values(y: Floats) -> Floats:
        found = np.array(function(place(y)))
        found[loose] -= y[n:] ** 2
        return found

    with np.errstate(all="ignore"):
        within = np.arcsin(np.sqrt(np.nan_to_num((starts - low) / (high - low)).clip(0, 1)))
        y = np.where(both, within, np.where(one, np.sqrt(abs(starts - end)), starts))
        y = np.vstack([y, np.sqrt(abs(np.array(function(starts))[loose]))])
        moving = np.ones(y.shape[1], bool)
        for _ in range(_ITERATIONS):
            pulse()
            if not moving.any():
                break
            step = _newton_step(values, y[:, moving])
            y[:, moving] += step
            moving[moving] = abs(step).max(0) > 1e-8
        found = values(y)
        kept = np.flatnonzero(np.isfinite(found[0]) & (abs(found[1:]) < 1e-9).all(0))
        kept = kept[np.argsort(found[0, kept], kind="stable")]
        return place(y)[:, kept], found[0, kept]


def _newton_step(values: Callable[[Floats], Floats], y: Floats) -> Floats:
    """Towards the constraints, and downhill along them. Derivatives are by differences."""
    (n, count), eye = y.shape, np.eye(len(y))
    i, j = np.triu_indices(n, 1)
    stencil = _STEP * np.hstack([np.zeros((n, 1)), eye, -eye, eye[:, i] + eye[:, j]])
    v: Any = values((y[:, :, None] + stencil[:, None, :]).reshape(n, -1))
    v = v.reshape(len(v), count, -1).swapaxes(0, 1)
    v = np.where((abs(v) < 1e100).all((1, 2))[:, None, None], v, 0)
    here, up, down, corner = np.split(v, [1, 1 + n, 1 + 2 * n], axis=2)
    slopes, curvatures = (up - down) / (2 * _STEP), np.zeros((*v.shape[:2], n, n))
    curvatures[..., i, j] = curvatures[..., j, i] = corner - up[..., i] - up[..., j] + here
    curvatures[..., range(n), range(n)] = up + down - 2 * here
    gradient, jacobian = slopes[:, 0, :, None], slopes[:, 1:]
    inverse = np.linalg.pinv(jacobian, 1e-9)
    weights = inverse.swapaxes(1, 2) @ gradient
    hessian = (curvatures[:, 0] - (weights[..., None] * curvatures[:, 1:]).sum(1)) / _STEP**2
    along = eye - inverse @ jacobian
    sizes, axes = np.linalg.eigh(along @ hessian @ along)
    downhill = axes.swapaxes(1, 2) @ along @ gradient
    sizes = abs(sizes[..., None]) + 1e-5 * abs(sizes).max(1)[:, None, None] + 1e-12
    step = -(inverse @ here[:, 1:] + along @ axes @ (downhill / sizes))[..., 0].T
    return step / np.maximum(1, abs(step).max(0) / (_REACH * np.maximum(1, abs(y).max(0))))


def lowest_points(
    problem: Problem, f: Term, samples: Floats, on_sphere: bool = False
) -> tuple[Floats, Floats]:
    """`minima` of a term on a problem's feasible set, from the lowest samples and some others."""
    box, (values,) = box_of(problem), evaluate([f], samples)
    rows = [(-g, r == "==") for g, r in problem.constraints if r == "==" or len(walk([g])) > 3]
    if on_sphere:
        squares = [Term("var", value=i) ** 2 for i in range(len(samples))]
        rows.append((sum(squares, const(-1)), True))
        samples = samples / np.linalg.norm(samples, axis=0).clip(1e-300)
    order = np.argsort(values, kind="stable")
    starts = samples[:, [*order[:8], *order[8:400:20]]]
    roots = [f, *(g for g, _ in rows)]
    return minima(lambda x: np.array(evaluate(roots, x)), box, [equal for _, equal in rows], starts)
