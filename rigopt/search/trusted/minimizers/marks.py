"""Proving that a box B holds exactly one local minimizer.

Let f be smooth and the constraints hold on all of B. Pin each variable that is fixed, or along
which f strictly falls towards a bound that B reaches: a local minimizer in B is on that face.
Take a feasible c on the face, with gradient g and at a distance rᵢ from B's ends that are not
bounds. Let μ > Σ |gᵢ|·rᵢ, and H − diag(μ/rᵢ²) be positive definite for each Hessian H on the face.
Then f is strictly convex there, so its least point x in B is the only candidate. With d = x − c and
t = max |dᵢ|/rᵢ, 0 ≥ ∇f(x)·d ≥ −t·Σ |gᵢ|·rᵢ + μ·t², so t < 1: x is clear of those ends, and is one.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ....compiler import Program
from ....expression.calculus import gradient, hessian
from ....expression.domain import smooth
from ....expression.form import Form
from ....expression.model import Model
from ....interval.precise import exact
from ....interval.precise.rational import sub
from ..batch import Flags, Floats, middle
from ..clusters import scales, widths
from ..definite import is_definite
from ..outcome import Centre, Coordinate
from ..rewrite import outer_bounds
from ..witness.verifier import Verifier

_MOST_VARIABLES = 200
_RADII = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)  # of a side's scale


def marked(
    model: Model,
    equality_tol: Fraction,
    form: Form,
    boxes: Floats,
    count: int,
    late: Callable[[], bool],
) -> tuple[Centre | None, ...]:
    """The point c of each box that is proved. Of the first `count`, some grow in place for that."""
    centres: list[Centre | None] = [None] * len(boxes)
    if not count or form.integer.any() or len(form.variables) > _MOST_VARIABLES:
        return tuple(centres)
    marker = _Marker(model, equality_tol)
    for k in range(count):
        if late():
            break
        point = marker.polished(boxes[k])
        reach = np.abs(boxes[k] - point[:, None]).max(axis=1, initial=0)
        for radius in _RADII:
            pad = reach + radius * scales(form, boxes[k])
            box = np.clip(point[:, None] + pad[:, None] * [-1, 1], *form.box.T[..., None])
            box[:, 0], box[:, 1] = np.fmin(box, boxes[k])[:, 0], np.fmax(box, boxes[k])[:, 1]
            meets = ((boxes[..., 0] <= box[:, 1]) & (box[:, 0] <= boxes[..., 1])).all(axis=1)
            if meets.sum() == 1 and (centre := marker.prove(box, point)) is not None:
                boxes[k], centres[k] = box, centre
                break
    return tuple(centres)


class _Marker:
    def __init__(self, model: Model, equality_tol: Fraction) -> None:
        self._verifier = Verifier(model, equality_tol)
        f, xs = model.minimand, self._verifier.variables
        second = hessian(f, xs)
        self._places = list(second)
        self._program = Program(xs, [smooth([f]), *gradient(f, xs), *second.values()])
        self._outer = np.array([outer_bounds(v) for v in model.variables]).reshape(-1, 2)
        self._fixed = np.array([v.low is v.high is not None for v in model.variables], np.bool_)

    def polished(self, box: Floats) -> Floats:
        """A guess at the minimizer: Newton's steps from the middle."""
        n, point = len(box), middle(box)
        least, most = self._verifier.inner.T
        free = ~np.logical_or(*self._pinned(box, self._program(box[None])[0]))
        for _ in range(3):
            values = middle(self._program.at(point[None])[0])
            matrix = np.zeros((n, n))
            for (i, j), entry in zip(self._places, values[1 + n :], strict=True):
                matrix[i, j] = matrix[j, i] = entry
            try:
                point[free] -= np.linalg.solve(matrix[np.ix_(free, free)], values[1 : 1 + n][free])
            except np.linalg.LinAlgError:
                break
            point = np.clip(np.where(np.isfinite(point), point, middle(box)), *box.T)
        return np.clip(np.where(np.isfinite(point), point, middle(box)), least, most)

    def _pinned(self, box: Floats, out: Floats) -> tuple[Flags, Flags]:
        slope, reached = out[1 : 1 + len(box)], self._reached(box)
        low = reached[:, 0] & (slope[:, 0] > 0) | self._fixed & reached.all(axis=1)
        return low, reached[:, 1] & (slope[:, 1] < 0) & ~low

    def _reached(self, box: Floats) -> Flags:
        """Which ends are at or beyond the variables' bounds."""
        return box * [-1, 1] >= self._outer * [-1, 1]

    def prove(self, box: Floats, point: Floats) -> Centre | None:
        verifier, out = self._verifier, self._program(box[None])[0]
        if not (out[0, 0] == 1 and verifier.holds(verifier.program(box[None])[0]).all()):
            return None
        low, high = self._pinned(box, out)
        free, (least, most) = ~(low | high), verifier.inner.T
        room = np.where(self._reached(box), widths(box)[:, None], (box - point[:, None]) * [-1, 1])
        radii = room.min(axis=1)
        inside = (radii > 0) & (radii < np.inf) & (least <= point) & (point <= most)
        deep = np.where(low, least < box[:, 1], box[:, 0] < most) | self._fixed
        if not np.where(free, inside, deep).all():
            return None
        centre = np.stack([point, point], axis=1)
        centre[low] = np.stack([self._outer[:, 0], least], axis=1)[low]
        centre[high] = np.stack([most, self._outer[:, 1]], axis=1)[high]
        slopes = np.abs(self._program(centre[None])[0, 1 : 1 + len(box)]).max(axis=1)
        if not (np.isfinite(slopes[free]).all() and self._is_steep(out, free, slopes, radii)):
            return None
        coordinates: list[Coordinate] = [
            "low" if low[i] else "high" if high[i] else Fraction(point[i]) for i in range(len(box))
        ]
        return tuple(coordinates)

    def _is_steep(self, out: Floats, free: Flags, slopes: Floats, radii: Floats) -> bool:
        number = {i: k for k, i in enumerate(np.flatnonzero(free).tolist())}
        mu = 2 * sum(Fraction(slopes[i]) * Fraction(radii[i]) for i in number)
        entries = {
            (number[i], number[j]): exact(entry)
            for (i, j), entry in zip(self._places, out[1 + len(free) :].tolist(), strict=True)
            if free[i] and free[j]
        }
        for i, k in number.items():
            shift, own = mu / Fraction(radii[i]) ** 2, entries.get((k, k))
            entries[k, k] = own and sub(own, (shift, shift))
        return is_definite(entries, len(number))
