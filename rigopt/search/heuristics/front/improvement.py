"""Local searches towards a front, each for the point that covers a box's lower bounds best."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from random import Random

import numpy as np

from ....compiler import Program
from ....expression.building import Stopped
from ....expression.form import Form
from ....expression.graph import const, var
from ....expression.model import Constraint, Model, Variable
from ...trusted.batch import Advice, Batch, Floats, Ints, middle
from ...trusted.front.coverage import Coverage
from ...trusted.rewrite import working_form
from ...trusted.rules.rule import PointAdviser
from ...trusted.settings import Settings
from ..local.finder import PointFinder

_STARTS, _REPAIR_WORK = 8, 1_000_000
_SET_UP = 30_000_000  # work of the search before which the local solver is not worth compiling
_MOST_REPAIRED = 256  # points in a step
_GAIN = 0.75  # the shortfall of a point that was worth its search


class FrontSearches(PointAdviser):
    def __init__(
        self,
        model: Model,
        form: Form,
        settings: Settings,
        coverage: Coverage,
        stopping: Callable[[], bool],
    ) -> None:
        self._model, self._form, self._settings = model, form, settings
        self._coverage, self._stopping = coverage, stopping
        self._finder = PointFinder(model, form.plain, settings.equality_tol, stopping)
        has_equalities = any(c.relation == "==" for c in model.constraints)
        self._exact = has_equalities and not settings.equality_tol
        self._turn = self._failures = 0

    def begin(self) -> None:
        if self._settings.x0 is not None:
            self.offer(np.array([self._settings.x0]))

    def consider_stuck(self, points: Floats) -> None:
        """A box that cannot be bisected may hold a point that is no double."""
        self.offer(points[:_MOST_REPAIRED])

    def consider(self, batch: Batch, advice: Advice, alive: Ints, search_work: int) -> None:
        share = max(0.03, (8 if self._form.rows else 1) / (1 + self._failures**2 / 4))
        if len(alive) and self.work <= share * (search_work - _SET_UP * (not self._form.rows)):
            self._turn += 1
            rows = alive[Random(self._turn).sample(range(len(alive)), min(_STARTS, len(alive)))]
            try:
                gain = self.offer(self._descend(advice.point[rows]))
            except Stopped:
                return
            self._failures = self._failures // 2 if gain > _GAIN else self._failures + 1

    def _descend(self, starts: Floats) -> Floats:
        """Minimize t under f ≤ a + t·eps, where a is the objectives at the start."""
        finder, box = self._scalarized
        n, aims = starts.shape[1], middle(self._values.at(starts))
        usable = np.isfinite(aims).all(axis=1)
        starts = np.column_stack([starts, aims, np.zeros(len(starts))])[usable]
        boxes = np.tile(box, (len(starts), 1, 1))
        boxes[:, n:-1] = aims[usable][..., None]
        descent = finder.descend(starts, boxes)
        self.work += descent.work + _REPAIR_WORK
        return descent.points[descent.violations <= 1e-6, :n]

    def offer(self, points: Floats) -> float:
        """A point on the edge of the feasible set is repaired, if it would be a gain."""
        front, gain = self._coverage, 0.0
        if not self._exact:
            gain = front.offer(front.prover.at(points))
        for point in points:
            if front.wants(middle(self._values.at(point[None])))[0]:
                self.work += _REPAIR_WORK
                if witness := self._finder.prove(point, np.inf):
                    gain = max(gain, front.offer(front.prover.of(witness)))
        return gain

    @cached_property
    def _values(self) -> Program:
        return Program(self._form.variables, self._model.minimands)

    @cached_property
    def _scalarized(self) -> tuple[PointFinder, Floats]:
        model, eps = self._model, self._coverage.archive.eps
        prefix = "'" * (1 + max(len(v.name) for v in model.variables))
        *aims, t = more = [var(f"{prefix}{k}") for k in range(len(eps) + 1)]
        ceilings = [
            Constraint(f - aim - const(float(scale)) * t, "<=")
            for f, aim, scale in zip(model.minimands, aims, eps / eps.max(), strict=True)
        ]
        scalar = replace(
            model,
            variables=(*model.variables, *(Variable(node.value, None, None) for node in more)),
            objective=t,
            constraints=(*model.constraints, *ceilings),
            objectives=(),
        )
        tolerance = self._settings.equality_tol
        form = working_form(scalar, tolerance)
        return PointFinder(scalar, form, tolerance, self._stopping), form.box
