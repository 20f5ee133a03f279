"""When to spend work on a better point, and where to start looking for it."""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random

import numpy as np

from ...expression.building import Stopped, collector_paused
from ...expression.form import Form
from ...expression.model import Model
from ...interval.precise import round_down
from ..trusted.batch import Advice, Batch, Floats, Ints, middle
from ..trusted.incumbent import Incumbent
from ..trusted.outcome import Witness
from ..trusted.rules.rule import PointAdviser
from ..trusted.settings import Settings
from .local.finder import PointFinder

_PROOF_WORK = 100_000
_NEARLY_FEASIBLE, _REPAIRABLE = 1e-8, 1e-4
_CONTINUUM = 400
_HOPS, _FIRST_HOP = 4, 8  # in one turn, and the turn after which they start


class LocalSearches(PointAdviser):
    def __init__(
        self,
        model: Model,
        form: Form,
        settings: Settings,
        incumbent: Incumbent,
        stopping: Callable[[], bool],
    ) -> None:
        self.finder = PointFinder(model, form.plain, settings.equality_tol, stopping)
        self._incumbent, self._x0 = incumbent, settings.x0
        self._form = form
        self._failures = 0  # searches since the last one that paid
        self._turn = self._retries = 0
        self._tied_at, self._places = math.inf, set[int]()
        self._located: tuple[Witness | None, Floats | None] = None, None
        self._tried = math.inf  # the best value at which a search has started

    @collector_paused()
    def begin(self) -> None:
        """Start from the user's point, or with constraints from the middle of the box."""
        if self._x0 is not None:
            start = self.finder.enter(np.array(self._x0))
            self.prove(start)
            self.descend(start[None])
        elif self._form.rows:
            self.descend(middle(self._form.box[None]))

    def consider(self, batch: Batch, advice: Advice, alive: Ints, search_work: int) -> None:
        """Look at the points that a step suggests, and search from some if that is due."""
        points, values = advice.point, advice.value
        best = int(values.argmin())
        if values[best] < min(self._worthwhile(), self._tried):
            self._tried = float(values[best])
            if not self.descend(points[best : best + 1]):
                self.prove(points[best])
        elif len(alive) and self.work <= self._share() * search_work:
            self._turn += 1
            if self._form.rows and self._turn % 3 == 1 and self._failures:
                row = alive[batch.lower[alive].argmin()]
                self._descend_near(advice.point[row], batch.box[row])
            else:
                self.descend(self._starts(batch, advice, alive))
            for _ in range(_HOPS if self._form.rows and self._turn > _FIRST_HOP else 0):
                if self.work <= self._share() * search_work and (own := self.point) is not None:
                    self.descend(self._hop(own)[None])

    def _hop(self, best: Floats) -> Floats:
        """Basin hopping: the incumbent, with a few of its coordinates drawn anew."""
        random, start = Random(self.work), best.copy()
        for j in random.choices(range(len(start)), k=random.randint(2, 4)):
            reach, (low, high) = 10 * (1 + min(abs(start[j]), 1e100)), self._form.box[j]
            start[j] = random.uniform(max(low, start[j] - reach), min(high, start[j] + reach))
        return start

    def _descend_near(self, point: Floats, box: Floats) -> None:
        """A box that is still alive gives each variable its scale, as the bounds may not."""
        with np.errstate(all="ignore"):
            wider = box + (box[:, 1:] - box[:, :1]) * [-1, 1]
        near = np.clip(np.where(np.isnan(wider), box, wider), *np.hsplit(self._form.box, 2))
        if self.descend(point[None], near[None]) and (best := self.point) is not None:
            self.descend(best[None])

    def _starts(self, batch: Batch, advice: Advice, alive: Ints) -> Floats:
        """In turn: the most promising points, any points suggested, and any points of the boxes."""
        count, random = 1 if self._form.rows else 8, Random(self._turn)
        if self._turn % 3 == 1:
            known = not self._form.rows and np.isfinite(advice.value[alive]).any()
            order = np.argsort((advice.value if known else batch.lower)[alive], kind="stable")
            return advice.point[alive[order[:count]]]
        rows = alive[random.sample(range(len(alive)), min(count, len(alive)))]
        points = advice.point[rows]
        if self._turn % 3 == 2:
            return points
        box = self._form.box if self._turn % 2 else batch.box[rows]
        reach = 10 * (1 + np.abs(np.clip(points, -1e100, 1e100)))
        low, high = np.maximum(box[..., 0], points - reach), np.minimum(box[..., 1], points + reach)
        return low + (high - low) * np.reshape([random.random() for _ in points.flat], points.shape)

    def descend(self, starts: Floats, boxes: Floats | None = None) -> bool:
        try:
            descent = self.finder.descend(starts, boxes)
        except Stopped:  # the step goes on, and keeps the bounds that it has proved
            return False
        self.work += descent.work
        before = self._worthwhile()
        feasible = descent.violations <= _REPAIRABLE
        values = np.where(feasible, descent.values, math.inf)
        self._count_ties(descent.points, values)
        for k in np.argsort(values, kind="stable")[:2]:
            value = float(values[k])
            if not value < self._worthwhile() or self._is_hopeless(value):
                break
            if self.prove(descent.points[k]):
                break
            nearly = descent.violations[k] <= _NEARLY_FEASIBLE and not _tied(
                value, self._incumbent.upper
            )
            if nearly and (self.unproved is None or value < self.unproved[0]):
                self.unproved = value, descent.points[k].copy()
        paid = self._incumbent.upper < before
        self._failures = self._failures // 2 if paid else self._failures + 1
        return paid

    @property
    def point(self) -> Floats | None:
        witness, (located, point) = self._incumbent.witness, self._located
        if witness is not None and witness is not located:
            self._located = witness, (point := self.finder.locate(witness))
        return point

    @property
    def is_flat(self) -> bool:
        return len(self._places) >= _CONTINUUM and _tied(self._tied_at, self._incumbent.upper)

    def _count_ties(self, points: Floats, values: Floats) -> None:
        if not _tied(self._tied_at, self._incumbent.upper):
            self._tied_at, self._places = self._incumbent.upper, set()
        tied = [k for k, value in enumerate(values.tolist()) if _tied(value, self._incumbent.upper)]
        if tied and not self.is_flat:
            cell = np.clip(self._form.box[:, 1] / 1e4 - self._form.box[:, 0] / 1e4, 1e-100, 1.0)
            places = np.clip(points[tied], -1e100, 1e100) // cell
            self._places.update(hash(tuple(place)) for place in places.tolist())

    def _is_hopeless(self, value: float) -> bool:
        """A value that has failed its proof is tried again ever more rarely."""
        if self.unproved is None or not math.isclose(value, self.unproved[0], rel_tol=1e-9):
            return False
        self._retries += 1
        return self._retries & (self._retries - 1) != 0

    def prove(self, point: Floats) -> bool:
        self.work += _PROOF_WORK * (10 if self._form.rows else 1)
        goal = self._incumbent.goal
        scale = self._incumbent.upper if math.isfinite(self._incumbent.upper) else 0.0
        slack = (
            round_down(self._incumbent.tolerance(scale) / 16)
            if goal is None and not self._incumbent.insists
            else 0.0
        )
        try:
            return self._incumbent.accept(self.finder.prove(point, self._incumbent.upper, slack))
        except Stopped:
            return False

    def _worthwhile(self) -> float:
        """Values above this are no real gain on the incumbent."""
        if self._incumbent.goal is not None or math.isinf(self._incumbent.upper):
            return self._incumbent.upper
        return self._incumbent.upper - (self._incumbent.upper - self._incumbent.level) / 256

    def _share(self) -> float:
        """The work for local searches, as a fraction of the search's own."""
        if self._incumbent.witness is None:
            return max(0.1, 1 / (1 + self._failures / 32))
        return max(0.02, 0.5 / (1 + self._failures / 4))


def _tied(a: float, b: float) -> bool:
    return math.isfinite(a) and math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-14)
