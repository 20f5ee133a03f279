"""The searches for the roots of a system and for a paving: see `trusted/sets/`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..expression.form import Form
from ..expression.graph import Node, const, variables_of
from ..expression.model import Constraint, Model, Variable
from .assembly import Assembly, Parts, Stopping
from .heuristics.breakdown import Breakdown
from .heuristics.linear.dense.rule import Relaxation, Tightening
from .heuristics.paving import WorstCases, advise
from .heuristics.preconditioning import Simplex
from .heuristics.selection import RELAXATION
from .heuristics.singular import Deferring, GivingUp
from .heuristics.smear import Scoring, Smear, choose_bisections_by_magnitude
from .trusted.batch import Advice, Floats, Ints
from .trusted.criterion import Criterion
from .trusted.rewrite import outer_bounds, working_form
from .trusted.rules.cases import Cases
from .trusted.rules.first_order import FirstOrder
from .trusted.rules.linear.enclosure import Linearizer
from .trusted.rules.linear.sparse import SparseElimination, plan
from .trusted.rules.linear.sums import WeightedSums
from .trusted.rules.newton import Newton
from .trusted.rules.propagation import Propagation
from .trusted.rules.relaxation import LagrangianBound
from .trusted.rules.rule import Context, Effect, PointAdviser, Rule
from .trusted.rules.shaving import Shaving, Sweeping
from .trusted.rules.tail import Tail
from .trusted.rules.taylor.rule import Taylor
from .trusted.sets.inside import Inside, inner_bounds
from .trusted.sets.krawczyk import Equations
from .trusted.sets.listing import Leaving
from .trusted.sets.regions import Isolated, Isolation, sizes
from .trusted.sets.sorting import Inner, Sample
from .trusted.sets.volumes import Measured
from .trusted.settings import Settings

_FEWEST = 6000  # boxes alive, times ten more than the number of variables
_MOST_FOR_TAYLOR, _FEWEST_FOR_SPARSE = 4, 24  # variables
_PASSES = 12, 4  # of propagation. In a large system, some side always gains from another
_CLOSE = 1e-6  # of a side's scale
_WORTH = {"taylor": 15.0, "relaxation": 25.0, "shaving": 8.0, "tightening": 15.0}


@dataclass(frozen=True)
class RootsAssembly(Assembly):
    equations: tuple[Node, ...]  # expressions that are 0 at each root, in place of the model's
    can_settle: Callable[[Model, Floats], bool]  # a cluster in one variable, after the search
    sweeps: bool = False
    is_thorough = False

    def form(self, model: Model, settings: Settings, stopping: Stopping) -> Form:
        rows = [Constraint(h, "==") for h in self.equations]
        rows += [c for c in model.constraints if c.relation != "=="]
        # An exact form keeps every digit of the constants. The bounds need no such care.
        variables = tuple(map(_rounded_outward, model.variables))
        return working_form(
            replace(model, variables=variables, constraints=tuple(rows)), exact=True
        )

    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        equations, isolated = Equations(model, form), Isolated(len(form.box))
        passes = _PASSES[len(form.box) >= _FEWEST_FOR_SPARSE]
        rules: list[Rule] = [Propagation(form, True, passes)] if form.rows else []
        newton = Newton(form) if Newton.suits(form) else None
        if not newton or any(row.strict for row in form.rows):
            rules.append(FirstOrder(form))
        rules += [Cases(form)] if Cases.suits(form) else []
        rules += [_Tail(form)] if Tail.suits(form) else []
        isolating: list[Rule] = [Isolation(form, equations, isolated)]
        if len(form.box) == len(equations.free) == 1 and equations.roots:
            isolating.append(Deferring(form, equations, partial(self.can_settle, model)))
        giving_up = GivingUp(form, equations, newton)
        sweeping = [Sweeping(form)] if self.sweeps and form.rows else []
        if Linearizer.suits(form):
            linear, *optional = _linear_rules(form)
            finishing = [_Finishing(form, newton)] if newton else []
            rules += [linear, *isolating, *finishing, giving_up, *sweeping, *optional]
        else:
            rules += [newton, Smear(form, newton)] if newton else []
            rules += [*isolating, giving_up, *sweeping, *_optional_rules(form)]
        pace: dict[str, Any] = {
            "choose": choose_bisections_by_magnitude,
            "fewest": _FEWEST // (10 + len(form.box)),
        }
        return Parts(isolated, rules, PointAdviser(), Leaving(form), Breakdown(form), **pace)


def _linear_rules(form: Form) -> list[Rule]:
    """The first always runs, and the others where they pay."""
    linearizer, n = Linearizer(form), len(form.box)
    advise, weigh = Scoring(form).advise, Simplex(linearizer).weights
    if n >= _FEWEST_FOR_SPARSE and (sparse := plan(linearizer, n)):
        return [
            SparseElimination(sparse, form, linearizer, 1.0, advise),
            SparseElimination(sparse, form, linearizer, 0.0),
            WeightedSums(weigh, form, linearizer, 1.0),
        ]
    return [
        WeightedSums(weigh, form, linearizer, 1.0, advise),
        WeightedSums(weigh, form, linearizer, 0.0),
    ]


class _Finishing(Rule):
    """Newton's method on the small boxes that are left, where it can work beyond doubles."""

    name, method, optional = Newton.name, Newton.method, False

    def __init__(self, form: Form, newton: Newton) -> None:
        super().__init__(form)
        self._newton = newton

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        if len(small := (sizes(self.form, box) <= _CLOSE).nonzero()[0]):
            yield from self._newton.on(box, small, True)


def _rounded_outward(variable: Variable) -> Variable:
    low, high = (
        const(Fraction(end)) if math.isfinite(end) else None for end in outer_bounds(variable)
    )
    return replace(variable, low=low, high=high)


def _optional_rules(form: Form) -> list[Rule]:
    """With no bound to raise, they are worth far less than in a search for a minimum. All but
    shaving wait until the search has cost about as much as compiling them would."""
    rules: list[Rule] = []
    if form.rows and len(form.box) <= _MOST_FOR_TAYLOR and Taylor.suits(form):
        rules.append(Taylor(form))
    relaxed = [_Relaxation(form), _Tightening(form)] if RELAXATION.suits(form) else []
    rules += [LagrangianBound(form, adviser) for adviser in relaxed]
    rules[-1:-1] = [Shaving(form)] if form.rows else []
    for rule in rules:
        rule.worth, rule.trial_share = _WORTH[rule.name], 0.03
        if not isinstance(rule, Shaving):
            rule.setup = 100_000_000 + 200_000 * len(form.nodes)
    return rules


class _Tail(Tail):
    """Any level above the objective 0 serves, and its own is too high for growth arithmetic."""

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._credit, self._criterion = 500_000_000, Criterion()
        self._criterion.level = 1.0

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        return super().apply(box, rows, advice, replace(context, criterion=self._criterion))


class _Relaxation(Relaxation):
    def multipliers(self, box: Floats, rows: Ints, advice: Advice, *more: Any) -> Any:
        """With no objective, its advice on where to bisect is worse than the smear."""
        return super().multipliers(box, rows, Advice(*advice.score.shape), *more)


class _Tightening(_Relaxation, Tightening):
    pass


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
