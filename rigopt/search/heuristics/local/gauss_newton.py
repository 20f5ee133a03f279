"""Local minimizers of a fit, by Gauss and Newton's steps within a trusted box."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ....compiler.native import Floats1, Floats2, native
from ....expression.form import Form
from ...trusted.batch import Floats
from ...trusted.residuals import AT_CENTRE, SLOPES, Linear, Residuals
from ..fits.linear import Scratch, minimize, scratch_for
from .lockstep import Descent, Stopping

_STEPS, _MOST_ROWS = 100, 20_000  # residuals of all the starts together


class GaussNewton:
    def __init__(self, form: Form, stopping: Stopping) -> None:
        self._form, self._stopping = form, stopping

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self._form)

    def _linear(self, points: Floats) -> tuple[Floats, Floats]:
        """The Jacobians with the residuals as a last column, and the values."""
        found = self._residuals.evaluate(np.stack([points, points], axis=2))[..., 0]
        rows = np.concatenate([found[..., SLOPES:], found[..., AT_CENTRE, None]], axis=2)
        values = np.nan_to_num((rows[..., -1] ** 2).sum(axis=1), nan=np.inf, posinf=np.inf)
        return np.nan_to_num(rows, posinf=0, neginf=0), values

    def descend(self, starts: Floats, boxes: Floats, effort: int) -> Descent:
        m, n = self._residuals.count, starts.shape[1]
        starts, boxes = (x[: 1 + _MOST_ROWS // m] for x in (starts, boxes))
        points, radius = starts.copy(), np.full(len(starts), 0.25)
        rows, values = self._linear(points)
        running, scratch, count = np.flatnonzero(values < np.inf), scratch_for(m, n), len(starts)
        for _ in range(_STEPS * effort):
            if not len(running) or self._stopping():
                break
            x, (low, high) = points[running], boxes[running].transpose(2, 0, 1)
            reach = radius[running, None] * np.minimum(
                high - low, 4 * np.abs(x) + (high - low) / 50
            )
            low, high = np.maximum(low, x - reach), np.minimum(high, x + reach)
            centre, half = 0.5 * low + 0.5 * high, 0.5 * high - 0.5 * low
            shifted, steps, hoped = rows[running], np.empty_like(x), np.empty(len(x))
            shifted[..., n] += (shifted[..., :n] * (centre - x)[:, None]).sum(axis=2)
            exact = np.zeros_like(shifted)
            linear = Linear(centre, 0 * half, half, shifted, exact, exact[..., 0].copy(), hoped)
            _steps(linear, scratch, steps, hoped)
            trials = np.clip(np.nan_to_num(centre + half * steps), low, high)
            (new_rows, new), old = self._linear(trials), values[running]
            better, count = new < old, count + len(running)
            taken = np.max(np.abs(trials - x) / (reach + 1e-300), axis=1)
            is_good = old - new > 0.5 * (old - hoped)
            radius[running] *= np.where(is_good, 1 + taken, np.where(better, 0.7, 0.3 * taken))
            own = running[better]
            points[own], rows[own], values[own] = trials[better], new_rows[better], new[better]
            running = running[(old - hoped > 1e-13 * old) & (radius[running] > 1e-14)]
        work = count * (self._residuals.cost + 60 * m * n) + 150_000 * count // len(starts)
        return Descent(points, values, np.zeros(len(points)), work)


@native
def _steps(linear: Linear, s: Scratch, steps: Floats2, values: Floats1) -> None:
    for b in range(len(steps)):
        values[b], _ = minimize(linear, b, math.inf, s, steps[b])
