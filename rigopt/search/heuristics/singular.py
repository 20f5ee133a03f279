"""When to list a box as unknown, in a search for roots."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...expression.form import Form
from ..trusted.batch import Advice, Flags, Floats, Ints, middle
from ..trusted.clusters import scales, widths
from ..trusted.rules.newton import Newton
from ..trusted.rules.rule import Context, Effect
from ..trusted.sets.krawczyk import Equations
from ..trusted.sets.listing import LEFT, Leaving
from ..trusted.sets.regions import sizes

_FINEST, _COARSE = 2.0**-46, 2.0**-7  # of a side's scale
_NEAR_ZERO, _FAR = 1e-40, 1e150
_DOUBLING, _MANY = 8, 20_000  # boxes


class GivingUp(Leaving):
    """A box is left when doubles can hardly divide it. The more are left, the wider they may be,
    if they seem to hold a root that cannot be isolated. So a curve of roots ends the search too."""

    def __init__(self, form: Form, equations: Equations, newton: Newton | None) -> None:
        super().__init__(form)
        self._equations, self._newton, self._count = equations, newton, 0
        self._is_thin = len(equations.roots) >= len(equations.free)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        is_easy = self._is_thin and not self._count and np.abs(box).max() < _FAR
        if is_easy and sizes(self.form, box).min() > _COARSE:
            return
        width, work = widths(box), 100_000
        left = np.asarray((width <= _FINEST * np.abs(middle(box)) + _NEAR_ZERO).all(axis=1))
        if self._count or not self._is_thin:
            grown = _FINEST * 2.0 ** min(self._count / _DOUBLING, 50) if self._is_thin else 1.0
            most = min(grown, _COARSE) * 2.0 ** min(self._count / _MANY, 50)
            scale = np.maximum(scales(self.form, box), 1e-300)
            size = np.where(self.form.integer & (width > 0), 1.0, width / scale).max(axis=1)
            left |= size <= min(most / 2**16, _FINEST * self._count)
            if len(small := np.flatnonzero(~left & (size <= most))):
                left[small] = self._is_hopeless(box[small])
                work += 6 * self._equations.cost(len(small))
        if self._newton and self._newton.is_spent:  # more digits have not helped
            small = np.flatnonzero(~left & (width <= _COARSE * scales(self.form, box)).all(axis=1))
            left[small] = self._is_blurred(box[small])
            work += 2 * self._equations.cost(len(small))
        left |= (np.abs(box).min(axis=2) * (np.sign(box).prod(axis=2) > 0) > _FAR).any(axis=1)
        self._count += int(np.count_nonzero(left))
        yield Effect(box, np.where(left, LEFT, -math.inf), work, math.inf)

    def _is_blurred(self, box: Floats) -> Flags:
        """Whether the equations are 0 on it, and vary no more than their rounding errors."""
        (good, _, slopes), values = self._equations.on(box), self._equations.at(middle(box))[1]
        change = np.abs(slopes).max(axis=3) @ widths(box)[:, self._equations.free, None]
        is_flat = (values.prod(axis=2) <= 0) & (change[..., 0] <= 8 * widths(values))
        return np.asarray(good & is_flat.all(axis=1) & ~widths(box)[:, self.form.integer].any(1))

    def _is_hopeless(self, box: Floats) -> Flags:
        """Whether it holds a jump, or Gauss and Newton's method ends near it at a singular root."""
        equations, free, point = self._equations, self._equations.free, middle(box)
        if not (equations.roots and len(free)):
            return np.full(len(box), True)
        is_regular, ranges, _ = equations.on(box)
        width = widths(box)
        for _ in range(5):
            _, values, slopes = equations.at(point)
            J = slopes.mean(axis=3)
            point[:, free] -= (np.linalg.pinv(J, 1e-9) @ values.mean(axis=2)[..., None])[..., 0]
            point = np.clip(point, box[..., 0] - width, box[..., 1] + width)
        near_zero = np.abs(values.mean(axis=2)) <= 4 * widths(values) + 1e-4 * widths(ranges)
        if not self._is_thin:
            return ~is_regular | near_zero.all(axis=1)
        spread = widths(equations.on(box)[2]).max(axis=(1, 2))
        sizes = np.linalg.svd(J, compute_uv=False)
        is_singular = sizes[:, -1] <= 1e-9 * sizes[:, 0] + spread / 16
        return ~is_regular | (near_zero.all(axis=1) & is_singular)
