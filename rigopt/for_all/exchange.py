"""The exchange method (Blankenship and Falk), with restricted points for upper bounds (Mitsos).

Imposing the problem at finitely many samples of t gives a lower bound, and a point. A search over
t at that point gives an upper bound, or another sample. Only those two kinds of search move a
bound; all else here chooses points, samples and tolerances.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from ..certificate.derivation import Derivation
from ..certificate.header import decode_problem
from ..checker import for_all
from ..engine.budget import Engine, Searching
from ..expression.model import Model
from ..interval.precise import round_down, round_up
from ..search.trusted.batch import Floats
from ..search.trusted.outcome import Bound, Coordinate, Outcome, Witness, centre
from ..search.trusted.settings import Snapshot
from ..search.trusted.witness.verifier import Verifier
from . import local
from .assessment import Assessment, assess
from .local import Inner, Peak
from .samples import Sample, Samples, discretised, stated

_SHORT = 2_000  # boxes, after which a promising point is tried before its search is over
_SLOW_ROUNDS, _SLOW_GAIN = 4, 8  # excesses that fall by less than this call for moving samples
_IDLE_ROUNDS, _FRUITLESS_ROUNDS = 4, 60  # without a new sample; without a better bound
_MOST_NEW = 24  # samples in a round, for each function
_ROUNDING = 1e-14


@dataclass
class Bounds:
    """What is proved so far, about the minimand."""

    samples: tuple[Sample, ...]
    lower: Bound = -math.inf  # of the problem at those samples
    proof: Derivation = field(default_factory=Derivation)
    best: Assessment = field(default_factory=lambda: Assessment(None))

    @property
    def upper(self) -> Bound:
        return math.inf if self.best.witness is None else self.best.witness.value

    @property
    def derivations(self) -> list[Derivation]:
        return [self.proof, *self.best.derivations]


class Exchange:
    """`search_samples` is for the lower bounds. `tolerance` is the gap wanted at a value."""

    def __init__(
        self,
        model: Model,
        engine: Engine,
        search_samples: Callable[..., Searching],
        tolerance: Callable[[Bound], Fraction],
    ) -> None:
        equality_tol = engine.host.equality_tol
        self.model, self._equality_tol, self._engine = model, equality_tol, engine
        self._search_samples, self.tolerance = search_samples, tolerance
        self.problem = stated(model, equality_tol)
        self.outer = Verifier(decode_problem(for_all.outer(self.problem)), equality_tol)
        self.samples = Samples(model)
        self.bounds = Bounds(tuple(self.samples.places))
        self.obstacle = "the tolerance is finer than the arithmetic, or the bounds stop improving"
        guarded = local.with_domains(model)
        self._guarded = stated(guarded, equality_tol)
        self._objective = None
        if local.names_t(model, model.objective):
            self._objective = Inner(model, model.minimand, engine.late)
        self._constraints = [
            Inner(model, g, engine.late)
            for c in guarded.constraints
            if local.names_t(model, c.expression)
            for g in ([c.expression, -c.expression] if c.relation == "==" else [c.expression])
        ]
        self._patience = math.inf if any(v.integer for v in model.variables) else _SHORT  # boxes
        self._excesses: list[float] = []
        self._least_margin, self._margin = math.inf, 0.0  # the second is of the best point
        self._assessed: dict[tuple[Coordinate, ...], Fraction] = {}  # each to what tolerance

    def run(self, x0: tuple[float, ...] | None, enough: Callable[[Bound, Bound], bool]) -> None:
        """Until the bounds are enough, the time is up, or more rounds do not help."""
        bounds, idle, fruitless = self.bounds, 0, 0
        explained: Bound = math.inf  # a value at the samples that led to no new one
        eps = self.tolerance(bounds.upper) / 2

        def over(lower: Bound = -math.inf) -> bool:
            lower = max(lower, bounds.lower)
            return lower == math.inf or enough(lower, bounds.upper)

        def cut_short(now: Snapshot) -> bool:
            promising = now.upper < round_down(min(explained, bounds.upper)) - 4 * round_up(eps)
            return over(now.lower) or (now.boxes > _SHORT and promising)

        while not over() and idle < _IDLE_ROUNDS and fruitless < _FRUITLESS_ROUNDS:
            samples, before = tuple(self.samples.places), (bounds.lower, bounds.upper)
            model = discretised(self.problem, samples)
            start = x0 and (*x0, 0.0)[: len(model.variables)]
            outcome, proof = self._solve(model, eps, start, cut_short)
            if outcome.lower > bounds.lower:
                bounds.samples, bounds.lower, bounds.proof = samples, outcome.lower, proof
            if over() or self._engine.late() or outcome.status == "memory_limit":
                return
            if outcome.obstacle:
                self.obstacle = outcome.message
            if outcome.witness:
                x0 = centre(outcome.witness)[: len(self.model.variables)]
                self._improve(outcome.witness, desperate=idle > 0)
                nearest = min(abs(round_up(bounds.upper)), abs(round_up(outcome.upper)))
                eps = self.tolerance(nearest) / 2
            elif outcome.obstacle:
                self._add_peaks(np.array(outcome.obstacle[: len(self.model.variables)]), math.inf)
            if self._engine.late():
                return
            stalled = len(self.samples) == len(samples)
            if stalled:
                explained = min(explained, outcome.upper)
            gained = _gained(before, (bounds.lower, bounds.upper), eps)
            idle = idle + 1 if stalled and not gained else 0
            fruitless = 0 if gained else fruitless + 1

    def _solve(
        self,
        model: Model,
        eps: Fraction,
        start: tuple[float, ...] | None,
        cut_short: Callable[[Snapshot], bool],
    ) -> tuple[Outcome, Derivation]:
        """By a search, until one is long. If the problem is convex, as it is in parameters that
        enter linearly, tangent planes then take over."""
        search, patience = self._search_samples(model, eps=eps, x0=start), self._patience
        outcome = search.advance(lambda now: now.boxes > patience or cut_short(now))
        if outcome.paused and outcome.boxes > patience:
            from ..proving.convex.planes import lies_over_a_chord
            from ..proving.convexity import solve

            given = model, self._equality_tol, outcome.witness, eps, self._engine.late
            found = None if lies_over_a_chord(model) else solve(*given)
            self._patience = 0 if found else math.inf
            best = (found and found.witness) or outcome.witness
            if found and best and outcome.lower < found.lower >= best.value - 2 * eps:
                closed = replace(outcome, lower=found.lower, upper=best.value, witness=best)
                return closed, found.derivation
            outcome = search.advance(cut_short)
        return outcome, Derivation(outcome)

    def _improve(self, found: Witness, desperate: bool) -> None:
        """Take samples at a solution of the discretised problem, and assess a point near it."""
        n, z = len(self.model.variables), round_up(found.value)
        x = np.array(centre(found)[:n])
        value, distance = self._add_peaks(x, z)
        self._excesses.append(max(value - z, distance))
        if self._constraints and (inside := self._restricted(found, distance)):
            witness, margin = inside
            there, outside = self._add_peaks(np.array(centre(witness)[:n]), witness.value)
            if outside <= 0 and self._consider(witness, there):
                self._margin = margin
            if not desperate:
                return
        if distance <= _ROUNDING * (1 + np.abs(x).max()) or desperate:
            self._consider(found, value, simplified=desperate)

    def _add_peaks(self, x: Floats, z: Bound) -> tuple[float, float]:
        """Sample the local worst cases at x that a solution with the value z overlooks. Returns
        about the worst value there, and about how far x is from being feasible."""
        starts, value, distance = self.samples.doubles(), round_up(z), 0.0
        noise = _ROUNDING * (1 + float(np.abs(x).max()))
        if self._objective and (peaks := self._objective.peaks(x, starts)):
            value = peaks[0].value
            step = max(round_up(self.tolerance(value)), value - z) / 16
            least = z + max(step, _ROUNDING * abs(value))
            self._add(self._objective, x, [peak for peak in peaks if peak.value > least])
        for constraint in self._constraints:
            peaks = [p for p in constraint.peaks(x, starts) if p.value > noise * p.slope]
            self._add(constraint, x, peaks)
            distance = max([distance, *(p.value / p.slope for p in peaks if p.slope)])
        return value, distance

    def _add(self, function: Inner, x: Floats, peaks: Sequence[Peak]) -> None:
        recent = self._excesses[-_SLOW_ROUNDS - 1 :]
        slow = len(recent) > _SLOW_ROUNDS and _SLOW_GAIN * recent[-1] > recent[0]
        for k, peak in enumerate(peaks[:_MOST_NEW]):
            self.samples.add(peak.t)
            if slow and not k:
                self.samples.add(peak.t, function.lines(x, peak.t))

    def _restricted(self, found: Witness, distance: float) -> tuple[Witness, float] | None:
        """A point that keeps off the sampled constraints by as much as the last one missed them,
        or by what costs a fraction of the tolerance; and that margin."""
        start, affordable = np.array(centre(found)), round_up(self.tolerance(found.value)) / 4
        size = 1 + float(np.abs(start[: len(self.model.variables)]).max())
        self._least_margin = min(self._least_margin, affordable, 1e-3 * size)
        margin = max(distance, self._least_margin, _ROUNDING * size)
        model = discretised(self._guarded, self.samples.places)
        ceilings = for_all.pieces(self.problem.objective) if self._objective else []
        last = len(model.constraints) - len(ceilings) * len(self.samples)
        rows = range(len(self.outer.constraints), last)
        if len(start) < len(model.variables):
            return None
        witness = local.restricted(
            model, rows, start, margin, self._equality_tol, self._engine.late
        )
        if witness and (loss := round_up(witness.value) - round_up(found.value)) > affordable:
            self._least_margin = min(self._least_margin, margin * affordable / loss / 2)
        return (witness, margin) if witness else None

    def _consider(self, found: Witness, value: float, simplified: bool = False) -> bool:
        """Assess the point if its worst value, at a guess, would be a gain."""
        wanted, gained = self.tolerance(value), False
        gap = min(value - round_down(self.bounds.lower), 1e-2 * abs(value))
        eps = max(wanted, Fraction(gap) if math.isfinite(gap) else wanted) / 8
        for x in self._points(found, simplified):
            known = self._assessed.get(x.coordinates, math.inf) <= eps
            if not known and value < self.bounds.upper:
                self._assessed[x.coordinates] = eps
                gained |= self.assess(x, eps) is self.bounds.best
        return gained

    def _points(self, found: Witness, simplified: bool) -> Iterator[Witness]:
        """Its variables x; and simple fractions near them, for a set that has no inside."""
        n = len(self.model.variables)
        exact = None
        if all(k < len(self.outer.constraints) for k in found.solved):
            exact = self.outer.certify(found.coordinates[:n], found.solved)
        simple = None
        if simplified or exact is None:
            simple = self.outer.certify(
                [Fraction(at).limit_denominator(10**4) for at in centre(found)[:n]]
            )
        return filter(None, (exact, simple))

    def assess(self, x: Witness, eps: Fraction, sampling: bool = True) -> Assessment:
        """Of a witness of the outer problem. The better point is kept, and the worst t sampled."""
        found = assess(self.problem, x, self._engine, eps)
        self.obstacle = found.message or self.obstacle
        if sampling and not (found.witness and self._is_sampled(found.witness, eps)):
            for t in found.suspects:
                self.samples.add(t)
        if found.witness and found.witness.value < self.bounds.upper:
            self.bounds.best, self._margin = found, 0.0
        return found

    def _is_sampled(self, x: Witness, eps: Fraction) -> bool:
        """Whether the samples already show about the worst value of x."""
        if self._objective is None:
            return True
        highest = self._objective.values(np.array(centre(x)), self.samples.doubles()).max()
        return bool(highest >= round_up(x.value) - 2 * round_up(eps) and eps > _ROUNDING)

    def worst_cases(self) -> list[tuple[float, ...]]:
        """The values of t that decide at the best point; with none, those of the lower bound."""
        best, samples = self.bounds.best, self.samples
        if best.witness is None:
            return sorted({samples.places[sample] for sample in self.bounds.samples})
        x, value = np.array(centre(best.witness)), round_up(best.witness.value)
        found = [centre(t) for t in map(samples.witness, best.suspects[:1]) if t]
        starts, peaks = np.array([*samples.doubles(), *found]), []
        if self._objective:
            peaks = self._objective.peaks(x, starts)
            least = min([value, *(p.value for p in peaks[:1])]) - 4 * self.tolerance(value)
            peaks = [peak for peak in peaks if peak.value >= least - _ROUNDING * abs(value)]
        near = 4 * self._margin + 1e-9 * (1 + np.abs(x).max())
        for constraint in self._constraints:
            peaks += [p for p in constraint.peaks(x, starts) if p.value >= -near * p.slope]
        return sorted({tuple(peak.t.tolist()) for peak in peaks} or found)


def _gained(before: tuple[Bound, Bound], after: tuple[Bound, Bound], eps: Fraction) -> bool:
    """Whether a bound has moved by a share of the gap that is worth a round."""
    gap = round_up(after[1]) - round_down(after[0])
    step = max(round_up(eps) / 64, gap / 1000 if math.isfinite(gap) else 0.0)
    return round_down(after[0]) > round_down(before[0]) + step or (
        round_up(after[1]) < round_up(before[1]) - step
    )
