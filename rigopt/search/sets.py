"""The searches for the roots of a system and for a paving: see `trusted/sets/`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..expression.form import Form
from ..expression.graph import Node, variables_of
from ..expression.model import Constraint, Model
from .assembly import Assembly, Parts, Stopping
from .heuristics.breakdown import Breakdown
from .heuristics.paving import WorstCases, advise
from .heuristics.selection import RELAXATION, SPARSE_RELAXATION, TIGHTENING
from .heuristics.singular import GivingUp
from .trusted.rewrite import working_form
from .trusted.rules.first_order import FirstOrder
from .trusted.rules.newton import Newton
from .trusted.rules.propagation import Propagation
from .trusted.rules.rule import PointAdviser, Rule
from .trusted.rules.shaving import Shaving
from .trusted.rules.tail import Tail
from .trusted.sets.inside import Inside, inner_bounds
from .trusted.sets.listing import Leaving
from .trusted.sets.regions import Equations, Isolated, Isolation
from .trusted.sets.sorting import Inner, Sample
from .trusted.sets.volumes import Measured
from .trusted.settings import Settings


@dataclass(frozen=True)
class RootsAssembly(Assembly):
    implied: tuple[Node, ...] = ()  # further expressions that are 0 at each root
    is_thorough = False

    def form(self, model: Model, settings: Settings, stopping: Stopping) -> Form:
        rows = (*model.constraints, *(Constraint(q, "==") for q in self.implied))
        return working_form(replace(model, constraints=rows))

    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        equations, isolated = Equations(model, form), Isolated(len(form.box))
        kinds = Propagation, FirstOrder, Tail, Newton, Shaving
        rules: list[Rule] = [
            kind(form)
            for kind in (*kinds, RELAXATION, TIGHTENING, SPARSE_RELAXATION)
            if kind.suits(form)
        ]
        last = sum(rule.name in ("propagation", "first_order", "tail", "newton") for rule in rules)
        rules[last:last] = [Isolation(form, equations, isolated), GivingUp(form, equations)]
        return Parts(isolated, rules, PointAdviser(), Leaving(form), Breakdown(form))


class PavingAssembly(Assembly):
    is_thorough = False

    def form(self, model: Model, settings: Settings, stopping: Stopping) -> Form:
        ts = {t.node for t in model.for_all}
        plain = (c for c in model.constraints if ts.isdisjoint(variables_of([c.expression])))
        return working_form(replace(model, constraints=tuple(plain), for_all=()))

    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        inside = Inside(model)
        worst = WorstCases(inside, inner_bounds(model.for_all)) if model.for_all else None
        rules: list[Rule] = [Propagation(form)] if form.rows else []
        rules += [Sample(form, model, worst)] if worst else []
        rules += [Inner(form, inside, worst, advise)]
        criterion = Measured(settings.eps, settings.rtol)
        return Parts(criterion, rules, PointAdviser(), Leaving(form), Breakdown(form))
