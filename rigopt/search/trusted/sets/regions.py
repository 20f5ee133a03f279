"""Exclusion regions: boxes that hold at most one zero of the equations, as they were written.

Let h be continuous on the region |x − c| ≤ r with its slopes in J, and let C be any matrix. Two
zeros differ by some d with |d| ≤ |I − C·J|·|d|, so they are equal if |I − C·J|·r < r. Any zero has
|x − c + C·h(c)| ≤ |I − C·J|·r. If those points lie inside the region and C is square, there is one
(Brouwer). Variables that are integers, or that their bounds fix, keep one value in a region.

A box inside a region is finished. What the region holds is settled after the search.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....compiler import Program
from ....compiler.native import Flags1, Floats3, native
from ....expression.domain import continuous
from ....expression.form import Form
from ....expression.model import Model
from ..batch import Advice, Flags, Floats, Ints, middle
from ..clusters import scales, widths
from ..rules.rule import Context, Effect, Rule
from ..witness.jacobian import Jacobian
from .listing import Listing

_SMALL = 1e-4  # of a side's scale: the boxes round which a region is sought
_NARROW, _TRIED = 1e-9, 16  # but of those that are wider than this, only so many in a step
_TINY = 1e-150  # far more than a sum of products can lose to underflow
_ROOM = 0.5  # of the radii, which lets the checker succeed with its own C and J


class Regions(NamedTuple):
    outer: Floats  # (k, n, 2)
    inner: Floats  # a narrow box in each, which holds its zero if it has one


class Isolated(Listing):
    def __init__(self, n: int) -> None:
        self._regions, self._lock = Regions(*np.empty((2, 0, n, 2))), threading.Lock()
        self._known: set[bytes] = set()

    def found(self) -> Regions:
        return self._regions

    def absorb(self, found: Regions | None) -> None:
        if found is not None:
            with self._lock:
                places = {region.tobytes(): k for k, region in enumerate(found.outer)}
                new = [k for key, k in places.items() if key not in self._known]
                pairs = zip(self._regions, found, strict=True)
                self._regions = Regions(*(np.concatenate([old, more[new]]) for old, more in pairs))
                self._known.update(places)

    @property
    def bytes(self) -> int:
        return 3 * self._regions.outer.nbytes


class Equations:
    """A model's equalities and their slopes along the `free` variables."""

    def __init__(self, model: Model, form: Form) -> None:
        self.roots = [c.expression for c in model.constraints if c.relation == "=="]
        fixed = [
            v.low is not None and v.low is v.high and v.low.op == "const" for v in model.variables
        ]
        self.free = np.flatnonzero(
            ~form.integer & ~(np.array(fixed, bool) & (widths(form.box) == 0))
        )
        self._form = form

    @cached_property
    def _compiled(self) -> tuple[Program, Jacobian]:
        jacobian = Jacobian(self.roots, self._form.variables)
        outputs = [continuous(self.roots), *self.roots, *jacobian.entries]
        return Program(self._form.variables, outputs), jacobian

    def on(self, box: Floats) -> tuple[Flags, Floats, Floats]:
        """Whether all is continuous and finite; the values (m, rows, 2); J (m, rows, free, 2)."""
        (program, jacobian), count = self._compiled, len(self.roots)
        out = program(box)
        good = (out[:, 0, 0] == 1) & (np.abs(out) < 1e100).all(axis=(1, 2))
        out[~good] = 0.0
        slopes = np.zeros((len(box), count, box.shape[1], 2))
        slopes[:, jacobian.rows, jacobian.columns] = out[:, 1 + count :]
        return good, out[:, 1 : 1 + count], slopes[:, :, self.free]

    def at(self, points: Floats) -> tuple[Flags, Floats, Floats]:
        return self.on(points[..., None].repeat(2, axis=2))

    def cost(self, boxes: int) -> int:
        return 60_000 + boxes * (4 * self._compiled[0].size + 30 * len(self.free) ** 2)


class Isolation(Rule):
    name, method, optional = "isolation", 5, False

    def __init__(self, form: Form, equations: Equations, isolated: Isolated) -> None:
        super().__init__(form)
        self._equations, self._isolated = equations, isolated
        self._fixed = np.delete(np.arange(len(form.box)), equations.free)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        equations, covered, work = self._equations, np.zeros(len(box), np.bool_), 30_000
        width = widths(box)
        small = (width <= _SMALL * scales(self.form, box)).all(axis=1) | (width == 0).all(axis=1)
        if len(small := np.flatnonzero(small & ~width[:, self._fixed].any(axis=1))):
            covered[small] = within(box[small], self._isolated.found().outer)
            small = small[~covered[small]]
        if len(small) and len(equations.roots) >= len(equations.free):
            size = (width[small] / (scales(self.form, box[small]) + 1e-300)).max(axis=1)
            tried = small[np.argsort(size)[: _TRIED + np.count_nonzero(size <= _NARROW)]]
            self._isolated.absorb(self._regions(box[tried]))
            covered[small] = within(box[small], self._isolated.found().outer)
            work += 8 * equations.cost(len(tried))
        if len(points := small[~covered[small] & ~width[small].any(axis=1)]):
            self._isolated.absorb(Regions(box[points], box[points]))
            covered[points] = True
        yield Effect(box, np.where(covered, math.inf, -math.inf), work, math.inf)

    def _regions(self, box: Floats) -> Regions | None:
        equations, free = self._equations, self._equations.free
        if not len(free):
            return None
        centre = middle(box)
        for _ in range(3):
            _, values, slopes = equations.at(centre)
            step = _times(_inverse(slopes.mean(axis=3)), values.mean(axis=2))
            centre[:, free] -= step
            if (np.abs(step) <= 1e-10 * np.abs(centre[:, free])).all():
                break
        reach = np.abs(box - centre[..., None]).max(axis=2)[:, free]
        scale = np.maximum(np.abs(centre[:, free]), 1.0)
        near = (reach <= 4 * _SMALL * scale).all(axis=1)
        good, values, slopes = equations.at(centre[near])
        centre, reach, scale = centre[near][good], reach[near][good], scale[near][good]
        inverse = _inverse(slopes[good].mean(axis=3))
        least = 1.01 * reach + 2.0**-48 * np.abs(centre[:, free]) + 1e-100
        found = [Regions(box[:0], box[:0])]
        pending = np.arange(len(centre))
        for wanted in (1e-7, 0.0):
            radii = np.maximum(least, wanted * scale)[pending]
            for _ in range(3):
                if not len(pending):
                    break
                test = _Krawczyk(
                    equations, centre[pending], values[good][pending], inverse[pending]
                )
                region = test.box(0.0, radii)
                bound = np.abs(test.step) + test.error(region)
                passed = (bound < _ROOM * radii).all(axis=1)
                if passed.any():
                    found.append(test.narrowed(region, passed))
                pending, radii = pending[~passed], np.maximum(radii, 4 * bound)[~passed]
        return Regions(*map(np.concatenate, zip(*found, strict=True)))


class _Krawczyk:
    """A product of matrices with k terms in each sum is off by at most k·2⁻⁵² of their sizes."""

    def __init__(self, equations: Equations, centre: Floats, values: Floats, C: Floats) -> None:
        self._equations, self._centre, self._C = equations, centre, C
        self._slack = (sum(C.shape[1:]) + 8) * 2.0**-51
        self.step = -_times(C, values.mean(axis=2))
        self._blur = _times(np.abs(C), self._radius(values))

    def _radius(self, x: Floats) -> Floats:
        return widths(x) / 2 + self._slack * np.abs(x).max(axis=-1) + _TINY

    def box(self, shift: Floats | float, radii: Floats) -> Floats:
        box, free = self._centre[..., None].repeat(2, axis=2), self._equations.free
        for end, towards in enumerate((-math.inf, math.inf)):
            offset = np.nextafter(shift + np.copysign(radii, towards), towards)
            box[:, free, end] = np.nextafter(box[:, free, end] + offset, towards)
        return box

    def error(self, box: Floats) -> Floats:
        """A bound of |x − c − step| for the zeros x of a box that holds c; inf if there is none."""
        good, _, J = self._equations.on(box)
        r = np.abs(box - self._centre[..., None]).max(axis=2)[:, self._equations.free]
        defect = np.abs(np.eye(r.shape[1]) - self._C @ J.mean(axis=3))
        error = _times(defect, r) + _times(np.abs(self._C), _times(self._radius(J), r) + _TINY)
        return np.where(good[:, None], (error + self._blur) * (1 + 4 * self._slack) + _TINY, np.inf)

    def narrowed(self, region: Floats, passed: Flags) -> Regions:
        """With more equations than unknowns, a region in which one surely fails is of no use."""
        inner = region
        for _ in range(3):
            hull = inner.copy()
            hull[..., 0] = np.minimum(inner[..., 0], self._centre)
            hull[..., 1] = np.maximum(inner[..., 1], self._centre)
            inner = np.clip(self.box(self.step, self.error(hull)), inner[..., :1], inner[..., 1:])
        if self._C.shape[1] < self._C.shape[2]:
            values = self._equations.on(inner)[1]
            passed = passed & ((values[..., 0] <= 0) & (values[..., 1] >= 0)).all(axis=1)
        return Regions(region[passed], inner[passed])


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _inverse(matrices: Floats) -> Floats:
    try:
        found = np.linalg.inv(matrices)
    except np.linalg.LinAlgError:  # one of them is singular, or they are not square
        found = np.linalg.pinv(matrices)
    return np.where(np.abs(found) < 1e100, found, 0.0)


def within(boxes: Floats, regions: Floats) -> Flags:
    """Whether each box lies in one of the regions."""
    found = np.zeros(len(boxes), np.bool_)
    _mark_within(np.ascontiguousarray(boxes), np.ascontiguousarray(regions), found)
    return found


@native
def _mark_within(boxes: Floats3, regions: Floats3, found: Flags1) -> None:
    n = boxes.shape[1]
    for k in range(len(boxes)):
        for r in range(len(regions)):
            i = 0
            while (
                i < n and regions[r, i, 0] <= boxes[k, i, 0] and boxes[k, i, 1] <= regions[r, i, 1]
            ):
                i += 1
            if i == n:
                found[k] = True
                break
