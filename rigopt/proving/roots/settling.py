"""From the regions and the boxes that a search is left with, to roots and unknown boxes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...compiler import Program
from ...compiler.precise import constant, evaluate
from ...expression.domain import defined
from ...expression.form import Form
from ...expression.model import Model
from ...interval.precise import rounded
from ...search.trusted.batch import Flags, Floats, Ints
from ...search.trusted.clusters import clusters, divided, hull, widths
from ...search.trusted.sets.krawczyk import Equations, Krawczyk
from ...search.trusted.sets.listing import LEFT, Listed
from ...search.trusted.sets.regions import Regions, within
from .zeros import Census, Zero

if TYPE_CHECKING:
    from .exact import Exact

_MOST_UNKNOWN = 256  # boxes, if there are no more clusters
_MOST_OVERDUE = 50  # zeros that exact arithmetic still decides after a limit
_MOST_SETTLED, _MOST_PARTS = 200, 8  # clusters, and parts of one
_BLURRED = 1e-12  # of a root's size: a width that more precision is to narrow


class Settling:
    def __init__(self, model: Model, eps: Fraction, late: Callable[[], bool]) -> None:
        self._model, self._eps, self._late, self.census = model, eps, late, Census()
        self._solved = tuple(k for k, c in enumerate(model.constraints) if c.relation == "==")

    @cached_property
    def _exact(self) -> Exact:
        from .exact import Exact  # it loads the checker's kernel, which most runs never need

        return Exact(self._model, self._eps, self._late)

    def polynomial(self) -> Census | None:
        """The answer with no search, for rational equations in one variable."""
        if len(self._model.variables) == 1:
            zeros = self._exact.of_polynomial()
            return None if zeros is None else Census(zeros, is_polynomial=True)
        return None

    def settle(self, form: Form, listed: Listed) -> Census:
        self._equations = Equations(self._model, form)
        self._free = self._equations.free.tolist()
        free = len(self._free)
        regions = self._settle_regions(listed.found, free)
        boxes = listed.boxes.pick(~within(listed.boxes.box, regions))
        left, census = boxes.box[boxes.lower >= LEFT], self.census
        groups = [left[rows] for rows in clusters(form, left)]
        for group in groups:
            is_tried = len(groups) <= _MOST_SETTLED * (20 if len(form.box) == 1 else 1)
            if is_tried and self._settle_cluster(form, group, free):
                continue
            share = max(1, _MOST_UNKNOWN * len(group) // len(left))
            is_wide = (widths(hull(group)) > 1e-3 * np.maximum(np.abs(group).max(), 1)).any()
            census.unknown += divided(form, group, share if is_wide else 1)
            census.reasons[self._reason(group, free, is_wide)] = None
        if len(waiting := boxes.box[boxes.lower < LEFT]):
            census.unknown += divided(form, waiting, _MOST_UNKNOWN)
        census.unknown += [] if listed.spilled is None else [listed.spilled]
        if census.unknown and census.zeros and free:  # a lone point of a curve says nothing
            regions = np.array([hull(np.array(zero.regions)) for zero in census.zeros])
            is_idle = within(regions, np.array(census.unknown)) & ~widths(regions).any(axis=1)
            census.zeros = list(itertools.compress(census.zeros, ~is_idle))
        return census

    def _settle_cluster(self, form: Form, boxes: Floats, free: int) -> bool:
        """By exact arithmetic: as simple zeros, one in each part, or as one multiple zero."""
        if len(self._solved) < free or self._late():
            return False
        parts = [hull(boxes[rows]) for rows in clusters(form, boxes, 0.0)]
        zeros = []
        for part in parts if len(parts) <= _MOST_PARTS else []:
            if not (zero := self._exact.alone(part, self._free)):
                break
            zeros.append(zero)
        if len(zeros) < len(parts):
            zero = self._exact.singular(hull(boxes)) if len(form.box) == 1 else None
            zeros = [zero] if zero else []
        count = len(self.census.zeros)
        for zero in zeros:
            if not self._is_new(zero):
                del self.census.zeros[count:]
                return False
            self.census.zeros.append(zero)
        return bool(zeros)

    def _is_new(self, zero: Zero) -> bool:
        return not any(_meet(zero.box, other.box) for other in self.census.zeros)

    def _reason(self, boxes: Floats, free: int, is_wide: bool) -> str:
        if (np.abs(boxes) > 1e149).any():
            return "roots beyond 1e150 could not be ruled out"
        if len(self._solved) < free:
            return "there are fewer equations than unknowns, so the roots need not be isolated"
        if is_wide:
            return (
                "the equations vanish or jump along a whole curve or region, as far as doubles tell"
            )
        return "a root may be multiple, or lie at a jump, a pole or the edge of a domain"

    def _settle_regions(self, regions: Regions, free: int) -> Floats:
        """Returns the regions, each of which now belongs to a zero or is unknown."""
        outer, inner = regions
        if not len(outer):
            return outer
        is_root = self._is_feasible(inner) & ((widths(inner) > 0).sum(axis=1) == len(self._solved))
        is_root &= free == len(self._solved)
        most = np.full(len(inner), float(self._eps)) if self._eps else _blur(inner)
        is_narrow, overdue = widths(inner).max(axis=1) <= most, itertools.count()
        for group in _overlapping(inner):
            k, own = group[0], outer[group]
            same = ((own[..., 0] <= inner[k, :, 0]) & (inner[k, :, 1] <= own[..., 1])).all(axis=1)
            box = inner[k]
            if is_root[k] and not (is_narrow[k] or self._late()):
                box = self._sharpened(box)
                is_narrow[k] = widths(box).max() <= most[k]
            plain = Zero(tuple(map(tuple, box.tolist())), list(own[same]), self._solved)
            zero = None
            if not (is_root[k] and is_narrow[k]) and (
                not self._late() or (not is_root[k] and next(overdue) < _MOST_OVERDUE)
            ):
                zero = self._exact.simple(plain)
            if zero is None and is_root[k]:
                zero = plain
                self.census.is_narrow &= bool(is_narrow[k] or not self._eps)
            self.census.zeros += [zero] if zero else []
            if len(unsettled := own[~same] if zero else own):
                self.census.unknown.append(hull(unsettled))
                self.census.reasons[self._doubt(free)] = None
        return outer

    def _sharpened(self, box: Floats) -> Floats:
        """Krawczyk's steps with the equations' values beyond doubles. The box holds a zero."""
        equations, test = self._equations, Krawczyk(self._equations, box[None], 0)
        at = dict(zip(equations.variables, map(tuple, test.centre[0].tolist()), strict=True))
        test.aim(np.array([[(1.0, 1.0), *map(rounded, evaluate(equations.roots, at))]]))
        narrow = test.narrowed(box[None])[0]
        spare = 2 * np.spacing(np.abs(narrow).max(axis=1, keepdims=True)) + widths(narrow)[:, None]
        return np.clip(narrow + spare * (-1, 1), box[:, :1], box[:, 1:])  # for the checker's test

    def _doubt(self, free: int) -> str:
        if len(self._solved) > free:
            return "there are more equations than unknowns, and no exact point solves them all"
        return "a zero lies on the edge of a bound or a constraint, as far as precision tells"

    def _is_feasible(self, boxes: Floats) -> Flags:
        """Whether the bounds and the inequalities surely hold."""
        model = self._model
        low = [constant(v.low)[1] if v.low else -np.inf for v in model.variables]
        high = [constant(v.high)[0] if v.high else np.inf for v in model.variables]
        holds = ((boxes[..., 0] >= low) & (boxes[..., 1] <= high)).all(axis=1)
        if rows := [c.expression for c in model.constraints if c.relation != "=="]:
            out = Program([v.node for v in model.variables], [defined(rows), *rows])(boxes)
            holds &= (out[:, 0, 0] == 1) & (out[:, 1:, 1] < 0).all(axis=1)
        return np.asarray(holds)


def can_settle(model: Model, cluster: Floats) -> bool:
    """For one variable: whether exact arithmetic will find the only zero in the cluster."""
    from .exact import Exact

    return Exact(model, Fraction(0), lambda: False).singular(cluster) is not None


def _blur(boxes: Floats) -> Floats:
    return np.asarray(_BLURRED * np.abs(boxes).max(axis=(1, 2)) + 1e-100)


def _overlapping(boxes: Floats) -> Iterator[Ints]:
    """The narrowest box that is left, and then those that meet it."""
    pending = np.argsort(widths(boxes).sum(axis=1), kind="stable")
    low, high = boxes[..., 0].sum(axis=1), boxes[..., 1].sum(axis=1)  # rounding keeps their order
    is_left = np.full(len(boxes), True)
    for k in pending.tolist():
        if is_left[k]:
            group = pending[(is_left & (low <= high[k]) & (low[k] <= high))[pending]]
            if len(group) > 1:
                near, box = boxes[group], boxes[k]
                group = group[((near[..., 0] <= box[:, 1]) & (box[:, 0] <= near[..., 1])).all(1)]
            is_left[group] = False
            yield group


def _meet(box: Any, other: Any) -> bool:
    return all(a <= d and c <= b for (a, b), (c, d) in zip(box, other, strict=True))
