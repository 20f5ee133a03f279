"""The run for a front: one search that finds it, and one that proves a thinned copy of it."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..certificate.derivation import Derivation
from ..certificate.statements import Cover
from ..errors import InputError
from ..interval import decimals
from ..interval.precise import round_down, round_up
from ..readers.constants import exact
from ..readers.numerals import is_list
from ..readers.problem import Problem
from ..results.front import Front
from ..search.front import FrontAssembly
from ..search.heuristics.front.thinning import one_in_each_cell, thinned
from ..search.trusted.front.archive import archive_of
from ..search.trusted.front.coverage import COVERED
from ..search.trusted.front.points import PointProver, Points
from ..search.trusted.outcome import Bound, Outcome
from ..search.trusted.settings import Snapshot
from .clock import Clock
from .options import Options
from .progress import rate_line
from .running import Run
from .searching import Searching

DEFAULT_EPS = Fraction(1, 100)
_DENSE, _SPARSE = 1 / 8, 15 / 16  # the spacing of the points in the two searches
_HUGE = 1e100  # a shortfall that says nothing
_COMPARED = 8  # points at which a Python function is compared with its trace


def front_of(problem: Problem, eps: Any, options: Options, clock: Clock) -> Front:
    if options.rtol:
        raise InputError("rtol does not apply to a front: give an eps for each objective")
    tolerances = _tolerances(DEFAULT_EPS if eps is None else eps, len(problem._model.objectives))
    with FrontRun(problem, tolerances, is_list(eps), options, clock) as run:
        return run.answer(run.go())


def unread_front(clock: Clock) -> Front:
    none = np.empty((0, 0))
    fields: dict[str, Any] = {
        "values": none,
        "x": none,
        "x_box": np.empty((0, 0, 2)),
        "eps": math.inf,
    }
    return Front(status=clock.status, **fields, **clock.unread())


def _tolerances(eps: Any, count: int) -> list[Fraction]:
    given = list(eps) if is_list(eps) else [eps] * count
    if len(given) != count:
        raise InputError(f"eps has {len(given)} numbers, and there are {count} objectives")
    tolerances = [exact(number, "eps") for number in given]
    if not all(1e-100 <= number <= 1e100 for number in tolerances):
        raise InputError("the eps of a front must be positive, between 1e-100 and 1e100")
    return tolerances


class FrontRun(Run):
    def __init__(
        self, problem: Problem, eps: list[Fraction], listed: bool, options: Options, clock: Clock
    ) -> None:
        super().__init__(problem, options, clock=clock)
        self.model, self._eps, self._listed = problem._model, eps, listed
        doubles = np.array([round_down(number) for number in eps])
        self._front = FrontAssembly(doubles, Points.none(self.model), _DENSE)
        self._dense: Outcome | None = None  # the first search's, once it is proved

    def go(self) -> Outcome:
        """If the second search is stopped, the first one's points stand."""
        dense = self._covered()
        if len(dense.found) < 2:
            return dense
        if dense.status != "optimal":
            return self._coarsened(dense)
        self._dense, start = dense, None
        with self.clock.stoppable():
            prover = PointProver(self.model, self.options.equality_tol)
            start = thinned(dense.found, prover, self._front.eps, self.late)
        if start is not None:
            self._front = replace(self._front, start=start, spacing=_SPARSE)
            if (thin := self._covered()).status == "optimal":
                return min(thin, dense, key=lambda outcome: len(outcome.found))
        return replace(dense, message="the front is covered, but its thinning did not end")

    def _coarsened(self, stopped: Outcome) -> Outcome:
        """Fewer points, for a little more eps. The same tree proves that, since shortfalls add."""
        points, eps, ratio = stopped.found, self._front.eps, -round_down(stopped.lower)
        if ratio > _HUGE:
            return replace(
                stopped, found=points.pick(np.arange(0, len(points), 1 + len(points) // 1000))
            )
        kept = one_in_each_cell(points, eps * ratio / 16)
        more = float(archive_of(kept, eps).shortfall(points.values).max())
        return replace(stopped, found=kept, lower=round_down(-Fraction(ratio) - Fraction(more)))

    def _covered(self) -> Outcome:
        """One search. What it has `found` are its points."""
        outcome = self.search(self.model, assembly=self._front).advance()
        points = outcome.found.points() if outcome.found is not None else Points.none(self.model)
        return replace(outcome, found=points)

    def watch(self, search: Searching, now: Snapshot) -> bool:
        lower = self._dense.lower if self._dense else now.lower

        def line() -> str:
            eps = ", ".join(dict.fromkeys(decimals.up(e, 2) for e in self._doubles(lower)))
            points = f"{'thinned' if self._dense else 'front'} {len(now.found):,} points"
            return f"{points}  eps {eps}  {rate_line(now.boxes, now.seconds)}"

        def fields() -> dict[str, Any]:
            return self._fields(self._dense.found if self._dense else now.found.points(), lower)

        self._display.show(line)
        return self.call_back(search, now, fields, Front)

    def _proved(self, lower: Bound) -> list[Fraction] | None:
        """The tolerances that hold at this least key, with as much room as a finished box has."""
        if -lower <= COVERED:
            return self._eps
        if lower < -_HUGE:
            return None
        return [
            Fraction(decimals.up(-Fraction(lower) / Fraction(COVERED) * e, 3)) for e in self._eps
        ]

    def _doubles(self, lower: Bound) -> list[float]:
        return list(map(float, self._proved(lower) or ())) or [math.inf] * len(self._eps)

    def _fields(self, points: Points, lower: Bound) -> dict[str, Any]:
        maximize = tuple(maximized for _, maximized in self.model.objectives)
        values = points.values * [-1 if maximized else 1 for maximized in maximize] + 0.0
        boxes = points.x[..., None].repeat(2, axis=2)
        for k in np.flatnonzero(points.witnesses):
            boxes[k] = points.witnesses[k].box
        order = np.lexsort(values.T[::-1])
        eps = np.array(self._doubles(lower))
        return {
            "values": values[order],
            "x": points.x[order],
            "x_box": boxes[order],
            "eps": eps if self._listed else float(eps[0]),
            "maximize": maximize,
            "_keys": tuple(self._keys),
            "_model": self.model,
        }

    def answer(self, outcome: Outcome) -> Front:
        points, eps = outcome.found, self._proved(outcome.lower)
        for x in points.x[:: 1 + len(points) // _COMPARED].tolist():
            self.problem._compare_at(x)
        search = next(own for own in self.outcomes if own.form is outcome.form)
        cover = Cover(self.model, points, eps, self.options.equality_tol)
        self.certify(cover, [Derivation(search)] if eps else [])
        fields = self._fields(points, outcome.lower) | self.shared()
        return Front(status=outcome.status, message=self._message(outcome), **fields)

    def _message(self, outcome: Outcome) -> str:
        if outcome.status != "precision_limit":
            return outcome.message.replace("the gap is closed", "the front is covered")
        pairs = zip(self.problem.variables[:8], outcome.obstacle or (), strict=False)
        place = ", ".join(f"{name} = {x:.9g}" for name, x in pairs)
        cause = "eps is finer than the arithmetic there, or no point near it is proved feasible"
        if not len(outcome.found):
            cause = "no feasible point could be proved"
        elif round_up(outcome.lower) < -_HUGE:
            cause = "an objective has a pole or a 0/0 there, overflows, or is unbounded"
        return f"the front cannot be covered near {place}: {cause}"
