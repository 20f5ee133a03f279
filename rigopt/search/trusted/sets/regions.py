"""Exclusion regions: boxes that hold at most one zero of the equations, by `krawczyk.py`.

A box inside a region is finished. What the region holds is settled after the search.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....compiler.native import Flags1, Floats1, Floats2, Floats3, native
from ....expression.form import Form
from ..batch import Advice, Flags, Floats, Ints
from ..rules.rule import Context, Effect, Rule
from .krawczyk import Equations, Krawczyk
from .listing import Listing

SMALL = 1e-4  # of a side's scale: the boxes round which a region is sought
_NARROW, _TRIED = 1e-9, 32  # but of those that are wider than this, only so many in a step
_ROOM = 0.5  # of the radii, which lets the checker succeed with its own C and J
_MOST_NUMBERS = 1 << 22  # in the matrices of the boxes that are tested together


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


class Isolation(Rule):
    name, method, optional = "isolation", 5, False

    def __init__(self, form: Form, equations: Equations, isolated: Isolated) -> None:
        super().__init__(form)
        self._equations, self._isolated = equations, isolated

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        equations, isolated, size = self._equations, self._isolated, sizes(self.form, box)
        if not len(small := (size <= SMALL).nonzero()[0]):
            return
        left, n, work = small[~within(box[small], isolated.found().outer)], len(equations.free), 0
        if len(left) and 0 < n <= len(equations.roots):
            tried = left[size[left].argsort()[: _TRIED + np.count_nonzero(size[left] <= _NARROW)]]
            work, most = 8 * equations.cost(len(tried)), 1 + _MOST_NUMBERS // n**2
            while len(tried):
                for wanted in (1e-7, 0.0):
                    part = tried[:most][~within(box[tried[:most]], isolated.found().outer)]
                    isolated.absorb(self._regions(box[part], wanted) if len(part) else None)
                tried = tried[most:]
            left = left[~within(box[left], isolated.found().outer)]
        if len(points := left[~(box[left, :, 0] < box[left, :, 1])[:, equations.free].any(axis=1)]):
            isolated.absorb(Regions(box[points], box[points]))
            left = np.setdiff1d(left, points)
        lower = np.full(len(box), -math.inf)
        lower[small], lower[left] = math.inf, -math.inf
        yield Effect(box, lower, 50_000 + work, math.inf)

    def _regions(self, box: Floats, wanted: float) -> Regions:
        """Round the zeros that are near the boxes, with at least the `wanted` radius."""
        equations, free = self._equations, self._equations.free
        test = Krawczyk(equations, box, 3)
        centre, offsets = np.abs(test.centre[:, free, 0]), np.abs(box - test.centre)[:, free]
        reach, scale = np.maximum(offsets[..., 0], offsets[..., 1]), np.maximum(centre, 1.0)
        radii = np.maximum(1.01 * reach + 2.0**-48 * centre + 1e-100, wanted * scale)
        near = (reach <= 4 * SMALL * scale).all(axis=1)
        for _ in range(3):
            region = test.region(radii)
            bound, inner = test.test(region)
            passed = np.asarray(near & (bound < _ROOM * radii).all(axis=1))
            if not (failed := near & ~passed).any():
                break
            radii[failed] = np.minimum(np.maximum(radii, 4 * bound), scale)[failed]
        inner = test.narrowed(inner) if passed.any() else inner
        if len(free) < len(equations.roots):  # a region in which one surely fails is of no use
            values = equations.on(inner)[1]
            passed &= ((values[..., 0] <= 0) & (values[..., 1] >= 0)).all(axis=1)
        _drop_repeats(box, region, passed)
        return Regions(region[passed], inner[passed])


def sizes(form: Form, boxes: Floats) -> Floats:
    """For each box its widest side, as a share of a length that is large there. It is 1 if an
    integer has several values."""
    found = np.empty(len(boxes))
    _measure(boxes, form.box, form.integer, found)
    return found


@native
def _measure(boxes: Floats3, whole: Floats2, integer: Flags1, found: Floats1) -> None:
    for k in range(len(boxes)):
        found[k] = 0.0
        for i in range(len(whole)):
            width, far = boxes[k, i, 1] - boxes[k, i, 0], max(-boxes[k, i, 0], boxes[k, i, 1])
            scale = min(max(far, 1.0), whole[i, 1] - whole[i, 0] + 1e-9 * far)
            if width > 0.0:
                found[k] = max(found[k], 1.0 if integer[i] or width >= scale else width / scale)


def within(boxes: Floats, regions: Floats) -> Flags:
    """Whether each box lies in one of the regions."""
    found = np.zeros(len(boxes), np.bool_)
    _mark_within(np.ascontiguousarray(boxes), np.ascontiguousarray(regions), found)
    return found


@native
def _is_inside(box: Floats2, region: Floats2) -> bool:
    i = 0
    while i < len(box) and region[i, 0] <= box[i, 0] and box[i, 1] <= region[i, 1]:
        i += 1
    return i == len(box)


@native
def _mark_within(boxes: Floats3, regions: Floats3, found: Flags1) -> None:
    for k in range(len(boxes)):
        for r in range(len(regions)):
            if _is_inside(boxes[k], regions[r]):
                found[k] = True
                break


@native
def _drop_repeats(boxes: Floats3, regions: Floats3, kept: Flags1) -> None:
    """A box needs no region of its own if it lies in a later one."""
    for k in range(len(boxes) - 1, -1, -1):
        for r in range(k + 1, len(boxes)):
            kept[k] = kept[k] and not (kept[r] and _is_inside(boxes[k], regions[r]))
