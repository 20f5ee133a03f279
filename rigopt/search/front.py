"""The search for a front, whose boxes are finished by a set of points: see `trusted/front/`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

from ..expression.form import Form
from ..expression.model import Model
from .assembly import Assembly, Parts, Stopping
from .heuristics.breakdown import Breakdown
from .heuristics.front.improvement import FrontSearches
from .trusted.batch import Floats
from .trusted.front.coverage import Coverage
from .trusted.front.points import PointProver, Points
from .trusted.front.rule import Feasibility, Shortfall
from .trusted.rewrite import working_form
from .trusted.settings import Settings


@dataclass(frozen=True)
class FrontAssembly(Assembly):
    eps: Floats  # for each objective, rounded down
    start: Points
    spacing: float  # the shortfall from which a point is worth keeping
    is_thorough = False

    def form(self, model: Model, settings: Settings, stopping: Stopping) -> Form:
        return working_form(model, settings.equality_tol)

    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        prover = PointProver(model, settings.equality_tol)
        coverage = Coverage(prover, self.start, self.eps, self.spacing)
        shortfall = Shortfall(form, model.minimands, coverage)
        return Parts(
            coverage,
            [Feasibility(form), shortfall] if form.rows else [shortfall],
            FrontSearches(model, form, settings, coverage, stopping),
            last_resort=shortfall,
            breakdown=Breakdown(replace(form, objective=reduce(add, model.minimands))),
        )
