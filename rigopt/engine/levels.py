"""The tactics for an optimum. Each gives ways that offer points to it, and prove lower bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from ..certificate.derivation import Derivation
from ..checker.kernel.goals import Goal
from ..expression.model import Model
from ..proving.clusters import as_cluster
from ..proving.convex.planes import lies_over_a_chord
from ..proving.convexity import solve
from ..proving.findings import counterexample
from ..proving.jumps import with_integers
from ..proving.limits import left_when
from ..proving.periods import as_problem, one_period
from ..proving.perturbations import to_first_order
from ..proving.projections import Completion, projected
from ..proving.series.optimum import close, level_under
from ..proving.symmetries import in_order
from ..proving.tactics import (
    by_algebra,
    by_congruence,
    by_limits,
    by_polynomials,
    by_respelling,
    by_series,
)
from ..proving.tactics.tactic import NEAR, Situation, Tactic
from ..search.clusters import ClusterAssembly
from ..search.trusted.outcome import Bound, Outcome, Witness, centre
from ..search.trusted.witness.verifier import Verifier
from .attempt import Boxes, Way
from .budget import Engine
from .cases import Cases
from .goal import GoalAttempt

_POLE = 1e9  # a value that only a pole explains
_EXTREME = 1e-100  # a coordinate that only the end of the doubles explains
_PLAIN, _SHARP = 1500, 6000  # the work for a level, and for one that is likely to be proved
_SIMPLE = 64  # the largest denominator of a level that is guessed to be the optimum itself


class Optimum(Protocol):
    """What these tactics use of an `OptimumAttempt`."""

    engine: Engine
    model: Model
    tolerance: Callable[[Bound], Fraction]
    request: dict[str, Any]
    goal: float | None
    witness: Witness | None
    lower: Bound
    instead: Outcome | None
    boxes: Boxes
    ways: list[Way]

    @property
    def upper(self) -> Bound: ...
    def offer(self, witness: Witness | None) -> None: ...
    def bound(self, lower: Bound, derivation: Derivation) -> None: ...
    def reduced(self, model: Model, **request: Any) -> Any: ...


def _by_period(optimum: Optimum) -> list[Way]:
    """One period takes the place of the whole range."""
    if not (period := one_period(optimum.model, optimum.engine.host.equality_tol)):
        return []
    for way in optimum.ways:
        way.is_open = False
    premise = optimum.reduced(period.model, aside=optimum.request.get("aside", False))
    return [_Reduction(optimum, premise, period.hints, period.widened, replaces=True)]


def _by_more_variables(optimum: Optimum, change: Callable[[Model, Fraction], Any]) -> list[Way]:
    """With an integer variable for each jump, a box is bisected just where the objective jumps.
    With one for the mean value theorem, a small difference is no longer lost in its two sides."""
    model, equality_tol = optimum.model, optimum.engine.host.equality_tol
    if optimum.instead or not (changed := change(model, equality_tol)):
        return []
    verifier = Verifier(model, equality_tol)

    def narrowed(found: Witness) -> Witness | None:
        return verifier.certify(found.coordinates[: len(model.variables)], found.solved)

    return [_Reduction(optimum, optimum.reduced(changed[0], aside=True), changed[1], narrowed)]


def _by_symmetry(optimum: Optimum) -> list[Way]:
    """The search of a cluster in order is shorter by up to the factorial of its size."""
    model, witness, equality_tol = optimum.model, optimum.witness, optimum.engine.host.equality_tol
    if optimum.instead:
        return []
    if not model.constraints and (ordered := as_cluster(model, equality_tol)):
        premise, weight = optimum.reduced(ordered[0], aside=True, assembly=ClusterAssembly()), 150.0
    else:
        point = np.array(centre(witness) if witness else [0.5] * len(model.variables))
        if not (ordered := in_order(model, equality_tol, point)):
            return []
        premise, weight = optimum.reduced(ordered[0], aside=True), 6.0
    verifier = Verifier(model, equality_tol)

    def unordered(found: Witness) -> Witness | None:
        return verifier.certify(found.coordinates, found.solved)

    return [_Reduction(optimum, premise, ordered[1], unordered, weight=weight)]


def _by_projection(optimum: Optimum) -> list[Way]:
    """For a fit that the search has no rule of its own for."""
    model, equality_tol, own = optimum.model, optimum.engine.host.equality_tol, optimum.boxes.search
    if optimum.instead or (own.outcome and own.outcome.form.squares):
        return []
    if not (changed := projected(model, equality_tol)):
        return []
    verifier, complete = Verifier(model, equality_tol), Completion(model, changed[1]["linear"])

    def completed(found: Witness) -> Witness | None:
        return verifier.at_doubles(complete(np.array(centre(found))), math.inf)

    premise = optimum.reduced(changed[0], aside=True)
    return [_Reduction(optimum, premise, changed[1], completed, weight=6.0)]


def _by_limits(optimum: Optimum, _: Bound) -> list[Way]:
    if optimum.goal is None and not -_POLE < optimum.upper < _POLE:
        return []
    upper, goal = optimum.upper, optimum.goal
    level = level_under(upper, optimum.tolerance(upper)) if goal is None else goal
    return [_AtLevel(optimum, level, [by_limits], _SHARP)]


def _by_series(optimum: Optimum, pieces: int) -> list[Way]:
    if optimum.goal is not None:
        return [_AtLevel(optimum, optimum.goal, [by_series])]
    return [_Series(optimum, pieces)]


def _by_algebra(optimum: Optimum, _: Bound) -> list[Way]:
    """Claim a bound and prove it: best a simple fraction that may be the optimum itself."""
    upper, levels = optimum.upper, dict[Bound, float]()
    if optimum.goal is not None or upper == math.inf:
        levels[math.inf if optimum.goal is None else optimum.goal] = _PLAIN
    elif -_POLE < upper < _POLE:
        tolerance, simple = optimum.tolerance(upper), Fraction(upper).limit_denominator(_SIMPLE)
        if optimum.boxes.is_open or optimum.lower < upper - NEAR:  # rounding does not explain it
            levels[level_under(upper, tolerance)] = _PLAIN
        if 0 <= Fraction(upper) - simple <= tolerance:
            levels = {float(simple) if float(simple) == simple else simple: _SHARP} | levels
    tactics = by_congruence, by_respelling, by_polynomials, by_algebra
    return [_AtLevel(optimum, level, tactics, most) for level, most in levels.items()]


TACTICS: dict[str, Callable[..., list[Way]]] = {
    "period": _by_period,
    "series": _by_series,
    "jumps": lambda optimum: _by_more_variables(optimum, with_integers),
    "perturbation": lambda optimum: _by_more_variables(optimum, to_first_order),
    "projection": _by_projection,
    "algebra": _by_algebra,
    "limits": _by_limits,
    "symmetry": _by_symmetry,
    "points": lambda optimum, _: [_Points(optimum)],
    "convexity": lambda optimum: [] if lies_over_a_chord(optimum.model) else [_Tangent(optimum)],
}


class _Reduction(Way):
    """A deduction whose one premise has the same optimum, so that its level moves too."""

    def __init__(
        self,
        optimum: Optimum,
        premise: Any,
        hints: dict[str, Any],
        carried: Callable[[Witness], Witness | None],
        replaces: bool = False,
        weight: float = 3.0,
    ) -> None:
        self._optimum, self._premise, self._hints = optimum, premise, hints
        self._carried, self._replaces, self.boxes = carried, replaces, 0
        self.weight = weight

    def advance(self, until: float) -> None:
        optimum, premise = self._optimum, self._premise
        try:
            premise.advance(until)
        finally:  # a limit may leave it, and what it has proved stands
            if premise.boxes.search.outcome:
                self._take(premise.outcome)
        self.is_open = premise.is_open or (premise.was_cut_short and optimum.engine.late())

    def _take(self, outcome: Outcome) -> None:
        optimum, self.boxes = self._optimum, outcome.boxes
        witness = outcome.witness and self._carried(outcome.witness)
        if self._replaces:
            optimum.instead = outcome
            if outcome.status == "optimal" and witness:  # a point far out would serve less well
                optimum.witness = witness
        optimum.offer(witness)
        if outcome.lower == math.inf and self._hints["rule"] == "symmetric":
            return  # that deduction is about a margin, and so needs a finite bound
        if outcome.lower > -math.inf:
            derivation = Derivation(hints=self._hints, premises=(self._premise.derivation,))
            optimum.bound(outcome.lower, derivation)


class _Series(Way):
    """In one variable, series find their own points as they go."""

    def __init__(self, optimum: Optimum, pieces: int) -> None:
        self._optimum, self._pieces = optimum, pieces

    def advance(self, until: float) -> None:
        optimum, engine = self._optimum, self._optimum.engine
        problem = as_problem(optimum.model, engine.host.equality_tol)
        with left_when(engine.late):
            closed = close(problem, optimum.witness, optimum.tolerance, engine.late, self._pieces)
            if closed:
                optimum.offer(closed[1])
                optimum.bound(closed[0], closed[2])
        engine.spent += self._pieces
        self.is_open = engine.late()


class _Points(Way):
    """A point on equalities that are degenerate, or repeat one another: first one that would close
    the gap, and if there is no incumbent, any."""

    least_turn = 100.0

    def __init__(self, optimum: Optimum) -> None:
        self._optimum, engine, lower = optimum, optimum.engine, optimum.lower
        problem = as_problem(optimum.model, engine.host.equality_tol)
        levels: list[Bound] = [math.inf] * (optimum.witness is None)
        if -math.inf < lower < math.inf:
            levels.insert(0, Fraction(lower) + optimum.tolerance(lower) * Fraction(9, 10))
        self._waiting = [Cases(engine, Goal(problem, level), None) for level in levels]
        self.is_open = bool(levels)

    def advance(self, until: float) -> None:
        cases = self._waiting[0]
        cases.advance(until)
        self._optimum.offer(cases.witness)
        if not cases.is_open:
            self._waiting = [] if cases.witness else self._waiting[1:]
        self.is_open = bool(self._waiting)


class _Tangent(Way):
    """A convex problem needs one local solve, whose point is offered too."""

    def __init__(self, optimum: Optimum) -> None:
        self._optimum = optimum

    def advance(self, until: float) -> None:
        optimum, engine = self._optimum, self._optimum.engine
        given = optimum.model, engine.host.equality_tol, optimum.witness
        if found := solve(*given, optimum.tolerance(optimum.upper), engine.late):
            engine.spent += found.work
            optimum.offer(found.witness)
            if found.lower > optimum.lower:
                optimum.bound(found.lower, found.derivation)
        self.is_open = engine.late()


class _AtLevel(Way):
    """The goal with the level fixed. A counterexample to it is a better point."""

    least_turn = 100.0

    def __init__(
        self, optimum: Optimum, level: Bound, tactics: Sequence[Tactic], most: float = _PLAIN
    ) -> None:
        self._optimum, self._level, engine = optimum, level, optimum.engine
        goal = Goal(as_problem(optimum.model, engine.host.equality_tol), level)
        situation = Situation(goal, engine.late, optimum.boxes.search.outcome, is_premise=True)
        self._attempt = GoalAttempt(engine, situation, "margin", tactics=tactics, most=most)
        self.weight = most / _PLAIN * (3 if most > _PLAIN else 1)
        self.is_open = not _falls_on(goal, optimum.witness)

    def advance(self, until: float) -> None:
        optimum, attempt = self._optimum, self._attempt
        if self._level <= optimum.upper:
            attempt.advance(until)
        if attempt.derivation:
            optimum.bound(self._level, attempt.derivation)
        elif attempt.is_refuted:
            optimum.offer(attempt.outcome.witness)
        self.is_open = attempt.is_open and self._level <= optimum.upper


def _falls_on(goal: Goal, witness: Witness | None) -> bool:
    """Whether the objective falls under the level where doubles end, as log x does near 0."""
    point = list(map(Fraction, centre(witness))) if witness and math.isfinite(goal.bound) else []
    beyond = [x * abs(x) if not _EXTREME < abs(x) < 1 / _EXTREME else x for x in point]
    return beyond != point and counterexample(goal, beyond) is not None
