"""When to list a box as unknown, in a search for roots."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...expression.form import Form
from ..trusted.batch import Advice, Flags, Floats, Ints, middle
from ..trusted.clusters import clusters, hull, scales, widths
from ..trusted.rules.newton import Newton
from ..trusted.rules.rule import Context, Effect
from ..trusted.sets.krawczyk import Equations
from ..trusted.sets.listing import LEFT, Leaving
from ..trusted.sets.regions import sizes

_FINEST, _COARSE = 2.0**-46, 2.0**-7  # of a side's scale
_NEAR_ZERO, _FAR = 1e-40, 1e150
_DOUBLING, _MANY = 8, 20_000  # boxes
_CURVE = 50 * _DOUBLING  # boxes that are left, from which a curve of roots is assumed
_SAMPLES = 8
_MOST_FAILURES = 300


class Deferring(Leaving):
    """In one variable, it leaves a cluster round a singular root that can be settled exactly. The
    search would otherwise go on until its boxes were lost in rounding errors."""

    def __init__(self, form: Form, equations: Equations, can_settle: Callable[[Floats], bool]):
        super().__init__(form)
        self._equations, self._can_settle, self._credit = equations, can_settle, _MOST_FAILURES

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        small = np.flatnonzero(sizes(self.form, box) <= _COARSE)
        if not (len(small) and self._credit > 0):
            return
        groups = [small[group] for group in clusters(self.form, box[small])]
        hulls, lower = np.array([hull(box[group]) for group in groups]), np.full(len(box), -np.inf)
        slopes = self._equations.on(hulls)[2]
        tried = np.flatnonzero((np.sign(slopes).prod(axis=3) <= 0).all(axis=(1, 2)))
        for k in tried.tolist():
            if self._credit <= 0 or context.stopping():
                break
            if self._can_settle(hulls[k]):
                lower[groups[k]] = LEFT
            else:
                self._credit -= 1
        yield Effect(box, lower, 100_000 + 500_000 * len(tried), math.inf)


class GivingUp(Leaving):
    """A box is left when doubles can hardly divide it. The more are left, the wider they may be,
    if they seem to hold a root that cannot be isolated. So a curve of roots ends the search too."""

    def __init__(self, form: Form, equations: Equations, newton: Newton | None) -> None:
        super().__init__(form)
        self._equations, self._newton, self._count = equations, newton, 0
        self._is_thin = len(equations.roots) >= len(equations.free)
        self._until_sample = self._between_samples = 1000

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        is_easy = self._is_thin and not self._count and np.abs(box).max() < _FAR
        if is_easy and sizes(self.form, box).min() > _COARSE:
            return
        width, work = widths(box), 100_000
        if self._is_thin and self._count < _CURVE and self._shows_a_curve(box):
            self._count = _CURVE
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

    def _shows_a_curve(self, box: Floats) -> bool:
        """Now and then: whether most of a few small boxes have singular roots, and not the same."""
        small = box[sizes(self.form, box) <= _COARSE]
        self._until_sample -= len(small)
        if self._until_sample > 0 or len(small) < _SAMPLES or len(self._equations.free) < 2:
            return False
        self._until_sample = self._between_samples = 2 * self._between_samples
        point, values, J = self._nearest(small[:: len(small) // _SAMPLES])
        stretches = np.linalg.svd(J, compute_uv=False)
        is_root = (np.abs(values.mean(axis=2)) <= 4 * widths(values) + 1e-300).all(axis=1)
        found = point[is_root & (stretches[:, -1] <= 1e-12 * stretches[:, 0])]
        return len(np.unique(np.round(found, 4), axis=0)) > 0.7 * len(point)

    def _nearest(self, box: Floats) -> tuple[Floats, Floats, Floats]:
        """Where Gauss and Newton's method ends near each box, with the last values and slopes."""
        equations, point, width = self._equations, middle(box), widths(box)
        for _ in range(5):
            _, values, slopes = equations.at(point)
            J = slopes.mean(axis=3)
            step = np.linalg.pinv(J, 1e-9) @ values.mean(axis=2)[..., None]
            point[:, equations.free] -= step[..., 0]
            point = np.clip(point, box[..., 0] - width, box[..., 1] + width)
        return point, values, J

    def _is_hopeless(self, box: Floats) -> Flags:
        """Whether it holds a jump, or there is a singular root near it."""
        equations = self._equations
        if not (equations.roots and len(equations.free)):
            return np.full(len(box), True)
        (is_regular, ranges, slopes), (_, values, J) = equations.on(box), self._nearest(box)
        near_zero = np.abs(values.mean(axis=2)) <= 4 * widths(values) + 1e-4 * widths(ranges)
        if not self._is_thin:
            return ~is_regular | near_zero.all(axis=1)
        spread = widths(slopes).max(axis=(1, 2))
        sizes = np.linalg.svd(J, compute_uv=False)
        is_singular = sizes[:, -1] <= 1e-9 * sizes[:, 0] + spread / 16
        return ~is_regular | (near_zero.all(axis=1) & is_singular)
