"""The answer to one `check-sat`. Its certificate encloses the optimum of a model, whose objective
is 0 if the script has none: either no point is feasible, or the witness is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from ...certificate.derivation import Derivation
from ...certificate.header import decode_problem
from ...certificate.writing import Enclosure
from ...checker.for_all import outer
from ...checker.kernel.goals import Goal
from ...engine.cases import Cases
from ...engine.goal import attempt_at_branch
from ...expression.graph import ZERO, Node
from ...expression.model import Model
from ...proving.periods import as_problem
from ...readers.problem import Problem
from ...readers.smtlib.questions import Objective, Question, question
from ...results.result import Answer
from ...search.trusted.outcome import Bound, Witness
from ..clock import Clock
from ..options import Options
from ..running import Run

_OUTSIDE = "the answer may depend on the value of a function outside its domain, such as x/0"
_PLAIN = {"sat": "the model is proved", "unsat": "there is no model"}
_ROUGH = "the model may not be optimal"
_OPEN = "a case has neither a proof nor a point that could be confirmed"


@dataclass(frozen=True)
class Decision:
    status: Literal["sat", "unsat", "unknown"]
    message: str
    model: Model | None = None  # of which the witness is a feasible point
    witness: Witness | None = None
    optimum: tuple[Bound, Bound] | None = None  # encloses that of the objective
    is_late: bool = False
    is_interrupted: bool = False
    shared: dict[str, Any] = field(default_factory=dict)  # the fields that every answer has

    @property
    def is_doubtful(self) -> bool:
        """Whether the message says more than the status."""
        return self.message not in _PLAIN.values()

    def explained(self) -> str:
        return str(Answer(status=self.status, message=self.message, **self.shared).explain())


def decide(assertions: Sequence[Node], objective: Objective | None, options: Options) -> Decision:
    clock = Clock(options)
    with clock.stoppable():
        asked = question(assertions, "strict")
        aimed = question(assertions, "strict", objective) if objective else None
    if clock.stopped:
        return _late(clock)
    if asked.model.for_all:
        return _for_all(aimed or asked, bool(aimed), options, clock)
    with Run(Problem._from_model(Model((), ZERO)), options, clock=clock) as run:
        model, cases = asked.model, _cases(run, asked.model)
        if cases and cases.derivation and not asked.is_total:
            with clock.stoppable():
                model = question(assertions, "free").model
            if (cases := None if clock.stopped else _cases(run, model)) and cases.witness:
                return Decision("unknown", _OUTSIDE, shared=run.shared())
        if not (cases and cases.is_settled):
            own = _late(clock) if clock.late() else Decision("unknown", _OPEN)
            return replace(own, shared=run.shared())
        if cases.witness and aimed and (best := _optimum(run, aimed, cases.witness, model)):
            return best
        lower = -math.inf if cases.witness else math.inf
        _certify(run, Enclosure(model, lower, cases.witness), [cases.derivation or Derivation()])
        plain = _decision(run, model, cases.witness)
        return replace(plain, message=_ROUGH) if aimed and cases.witness else plain


def _late(clock: Clock) -> Decision:
    return Decision(
        "unknown",
        clock.cause,
        is_late=True,
        is_interrupted=clock.interrupted,
        shared={"seconds": clock.seconds},
    )


def _cases(run: Run, model: Model) -> Cases | None:
    cases, engine = None, run.engine
    with run.clock.stoppable():
        goal = Goal(as_problem(model, run.equality_tol), math.inf)
        cases = Cases(engine, goal, partial(attempt_at_branch, engine))
        cases.advance()
    return cases


def _certify(run: Run, statement: Enclosure, derivations: Sequence[Derivation]) -> None:
    run.problem = Problem._from_model(statement.model)
    run.certify(statement, derivations)


def _decision(run: Run, model: Model, witness: Witness | None, **more: Any) -> Decision:
    if witness:
        return Decision("sat", _PLAIN["sat"], model, witness, shared=run.shared(), **more)
    return Decision("unsat", _PLAIN["unsat"], shared=run.shared())


def _enclosure(asked: Question, lower: Bound, witness: Witness) -> tuple[Bound, Bound]:
    """A function outside its domain could make a better point of one that was not counted."""
    lower = lower if asked.is_total else -math.inf
    return (-witness.value, -lower) if asked.model.maximize else (lower, witness.value)


def _optimum(run: Run, aimed: Question, found: Witness, plain: Model) -> Decision | None:
    """None if its search finds no point."""
    start = dict(zip(plain.variables, found.box, strict=True))
    x0 = tuple(start.get(v, (0.0,))[0] for v in aimed.model.variables)
    if not x0:
        return None
    outcome, derivations = run.optimum(aimed.model, x0=x0 if all(map(math.isfinite, x0)) else None)
    if not (witness := outcome.witness):
        return None
    _certify(run, Enclosure(aimed.model, outcome.lower, witness), derivations)
    best = _decision(run, aimed.model, witness, optimum=_enclosure(aimed, outcome.lower, witness))
    is_best = outcome.status == "optimal" and aimed.is_total
    why = outcome.message if aimed.is_total else _OUTSIDE
    return best if is_best else replace(best, message=f"{_ROUGH}: {why}")


def _for_all(asked: Question, has_objective: bool, options: Options, clock: Clock) -> Decision:
    from ..for_all.running import ExchangeRun

    model = asked.model
    if not model.variables:  # the exchange method needs one
        model = replace(model, variables=(replace(model.for_all[0], name="|unused"),))
    with ExchangeRun(Problem._from_model(model), options, clock) as run:
        run.go(run.is_closed if has_objective else lambda _, upper: upper < math.inf)
        bounds, witness = run.exchange.bounds, run.exchange.bounds.best.witness
        if not witness and not (bounds.lower == math.inf and asked.is_total):
            why = _OUTSIDE if bounds.lower == math.inf else _OPEN
            return _late(clock) if clock.late() else Decision("unknown", why, shared=run.shared())
        run.certify(run.statement(), bounds.derivations)
        optimum = _enclosure(asked, bounds.lower, witness) if witness and has_objective else None
        is_best = asked.is_total and run.is_closed(bounds.lower, bounds.upper)
        best = _decision(run, decode_problem(outer(run.exchange.problem)), witness, optimum=optimum)
        return replace(best, message=_ROUGH) if optimum and not is_best else best
