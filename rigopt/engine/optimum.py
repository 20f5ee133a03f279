"""An optimum by a search, with deductions where boxes alone do not close its gap.

The deductions load Arb and the checker, which most runs never need. So they are imported late.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ..api.options import Options
from ..api.running import Run
from ..certificate.derivation import Derivation, of_searches
from ..expression.graph import ordered
from ..expression.model import Model
from ..search.trusted.outcome import MESSAGES, Bound, Outcome, Status, Witness, centre
from ..search.trusted.settings import Snapshot
from ..search.trusted.witness.verifier import Verifier

if TYPE_CHECKING:
    from ..proving.series.optimum import Closed

# After so many boxes, series get so many pieces: each try costs about as much as the boxes so far.
_TRIES = ((10_000, 60), (100_000, 250), (2_000_000, 1500))
_WAVES = ("sin", "cos", "tan", "floor", "ceil")
_JUMPS, _STALLED = ("floor", "ceil", "lt", "le"), 50_000  # boxes
_WIDE, _POLE = 1e-3, 1e9  # a gap that rounding does not explain; a value that a pole does
_BITS = 128  # of a result whose bounds are no doubles, beyond those of its gap


def optimum(run: Run, model: Model, **settings: Any) -> tuple[Outcome, list[Derivation]]:
    """The outcome, and how its goals are proved. The settings are those of `Run.search`."""
    if settings.get("all_minimizers"):
        outcome = run.search(model, **settings)
        return outcome, of_searches([outcome])
    if not settings.get("recorder") and run.options.checkpoint is None and _may_repeat(model):
        from ..proving.periods import one_period

        if period := one_period(model, run.options.equality_tol):
            outcome, premises = optimum(run, period.model, **settings)
            outcome = replace(outcome, witness=outcome.witness and period.widened(outcome.witness))
            return outcome, [Derivation(hints=period.hints, premises=tuple(premises))]
    series, stall = _Series(run, model), _Stall(run, model, bool(settings.get("recorder")))
    outcome = run.search(model, hopeless=lambda now: series.watch(now) or stall(now), **settings)
    if outcome.status == "precision_limit" and not series.closed:
        series.attempt(outcome.witness, _TRIES[-1][1])
    if outcome.status == "precision_limit" and not series.closed and stall.applies:
        if found := _at_jumps(run, model, outcome, 4 * outcome.boxes if stall.ended else math.inf):
            return found
        if stall.ended:
            again = run.search(
                model, x0=centre(outcome.witness) if outcome.witness else None, **settings
            )
            if run.late() and again.lower < outcome.lower:
                stopped = replace(outcome, status=again.status, message=again.message)
                return replace(stopped, obstacle=None), of_searches([outcome])
            outcome = again
    if not (closed := series.closed or _by_algebra(run, model, outcome)):
        return outcome, of_searches([outcome])
    lower, witness, derivation = closed
    return _closed(outcome, lower, witness), [derivation]


class _Stall:
    """Ends a search with jumps whose bound has not moved in the last three quarters of its boxes.
    A box across a jump takes the values of both sides and all between, however small it is."""

    def __init__(self, run: Run, model: Model, is_recorded: bool) -> None:
        self._model, self.ended = model, False
        self._is_free = not (is_recorded or run.options.checkpoint or run.options.client)
        self._since: Snapshot | None = None

    @cached_property
    def applies(self) -> bool:
        nodes = ordered([self._model.objective]) if self._is_free else ()
        return any(node.op in _JUMPS and node.varies for node in nodes)

    def __call__(self, now: Snapshot) -> bool:
        if not self._since or now.lower > self._since.lower + (now.upper - now.lower) / 100:
            self._since = now
        is_long = now.boxes > max(4 * self._since.boxes, _STALLED)
        self.ended = is_long and math.isfinite(now.upper - now.lower) and self.applies
        return self.ended


def _at_jumps(
    run: Run, model: Model, stuck: Outcome, most_boxes: float
) -> tuple[Outcome, list[Derivation]] | None:
    """With an integer variable for each jump, if that closes the gap."""
    from ..proving.jumps import with_integers

    if run.late() or not (changed := with_integers(model, run.options.equality_tol)):
        return None
    whole = run.search(changed[0], aside=True, hopeless=lambda now: now.boxes > most_boxes)
    witness = stuck.witness
    if found := whole.witness:
        verifier = Verifier(model, run.options.equality_tol)
        point = verifier.certify(found.coordinates[: len(model.variables)], found.solved)
        witness = point if point and point.value < stuck.upper else witness
    if whole.status not in ("optimal", "infeasible") or whole.lower < _level(run.options, witness):
        return None
    closed = replace(_closed(stuck, whole.lower, witness), boxes=stuck.boxes + whole.boxes)
    return closed, [Derivation(hints=changed[1], premises=(Derivation(whole),))]


def _level(options: Options, witness: Witness | None) -> Bound:
    """The lower bound that closes the gap."""
    if witness is None or not -math.inf < witness.value < math.inf:
        return math.inf
    return Fraction(witness.value) - _tolerance(options, witness.value)


def _by_algebra(run: Run, model: Model, outcome: Outcome) -> Closed | None:
    """Where boxes find no bound, as at 0/0 in several variables, claim one and prove that."""
    options, witness = run.options, outcome.witness
    is_stuck = outcome.status == "precision_limit" and -_POLE < outcome.upper < _POLE
    is_local = options.checkpoint is None and options.client is None
    if (
        not (is_stuck and is_local and witness and outcome.lower < outcome.upper - _WIDE)
        or run.late()
    ):
        return None
    from ..proving.periods import as_problem
    from ..proving.series.optimum import level_under
    from .goal import Prover

    level = level_under(witness.value, _tolerance(options, witness.value))
    with run.clock.stoppable():
        prover = Prover(partial(run.search, aside=True), run.late, options.time_limit is not None)
        problem = as_problem(model, options.equality_tol)
        if derivation := prover.lower_bound(problem, level, outcome):
            return level, witness, derivation
    return None


def _tolerance(options: Options, upper: Bound) -> Fraction:
    return max(options.eps, min(options.rtol, Fraction(1, 2)) * abs(Fraction(upper)))


def _may_repeat(model: Model) -> bool:
    is_unbounded = any(v.low is None or v.high is None for v in model.variables)
    return is_unbounded and any(node.op in _WAVES for node in ordered([model.objective]))


class _Series:
    """Tries to close a problem in one variable, now and then during its search."""

    def __init__(self, run: Run, model: Model) -> None:
        self._run, self._model = run, model
        self._applies = sum(v.low is None or v.low is not v.high for v in model.variables) == 1
        self._tries = list(_TRIES)
        self.closed: Closed | None = None

    def watch(self, now: Snapshot) -> bool:
        if not self.closed and self._tries and now.boxes > self._tries[0][0]:
            self.attempt(now.witness, self._tries.pop(0)[1])
        return self.closed is not None

    def attempt(self, witness: Witness | None, pieces: int) -> None:
        run = self._run
        if self._applies and not run.late():
            from ..proving.periods import as_problem
            from ..proving.series.optimum import close

            with run.clock.stoppable():
                problem = as_problem(self._model, run.options.equality_tol)
                tolerance = partial(_tolerance, run.options)
                self.closed = close(problem, witness, tolerance, run.late, pieces)


def _closed(outcome: Outcome, lower: Bound, witness: Witness | None) -> Outcome:
    upper, bits = witness.value if witness else math.inf, 0
    if witness and not (isinstance(lower, float) and isinstance(upper, float)):
        gap = Fraction(upper) - Fraction(lower)
        bits = _BITS + (int(abs(Fraction(upper)) / gap).bit_length() if gap else 0)
    status: Status = "optimal" if witness else "infeasible"
    bounds: dict[str, Any] = {"lower": lower, "upper": upper, "witness": witness, "bits": bits}
    return replace(outcome, status=status, message=MESSAGES[status], obstacle=None, **bounds)
