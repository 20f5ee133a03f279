"""`prove`: an inequality holds if some minima are not negative, and fails at a point if one is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..certificate import writing as certificate
from ..compiler import precise
from ..errors import InputError, about
from ..expression import domain
from ..expression.graph import ZERO, Node, balanced, make
from ..expression.model import Constraint, Model
from ..expression.printing import shown
from ..proving.obligations import Obligation, obligations
from ..readers import reading
from ..readers.bounds import broadcast
from ..readers.problem import Problem
from ..results.result import Answer, Point, Rows, named, named_box, point_rows
from ..search.trusted.outcome import Outcome, Witness, centre
from ..search.trusted.settings import Snapshot
from ..search.trusted.witness.verifier import Verifier
from .options import Options, takes_options
from .points import compare_functions
from .running import Run

_NO_GAP = ("eps", "rtol")
_TOUCH, _CLOSE = 1e-12, 1e-6
_GRACE, _LONG_GRACE = 200_000, 4_000_000  # boxes
_DENOMINATORS = (1, 10**2, 10**4, 10**6)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Proof(Answer):
    """`status` is "proved", "refuted" or "undecided"; only a proof is true.

    At the `counterexample` the hypotheses are proved to hold, and the claim to be false or
    `undefined`. Where no double is such a point, `x_box` is a tiny box that holds one.
    """

    counterexample: Point | None = None
    x_box: NDArray[np.float64] | None = None
    undefined: bool = False
    near: Point | None = None  # if undecided, where the two sides come closest

    def __bool__(self) -> bool:
        return self.status == "proved"

    def _json(self) -> dict[str, Any]:
        return {
            "counterexample": named(self.counterexample),
            "x_box": named_box(self.counterexample, self.x_box),
            "undefined": self.undefined,
            "near": named(self.near),
        }

    def _rows(self) -> Rows:
        rows = point_rows("counterexample", self.counterexample, self.x_box)
        return rows + point_rows("near", self.near)


@takes_options(without=_NO_GAP)
def prove(
    inequality: Any,
    bounds: Any,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    **options: Any,
) -> Proof:
    """Prove that an inequality is defined and true at every point of a box, or refute it.

    `inequality` is text, SymPy or a Python function: a comparison, or an And or Or of them.
    `constraints` are hypotheses. The other arguments are those of `minimize`; there is no ε.
    """
    chosen = Options.read(options, without=_NO_GAP)
    bounds = broadcast(bounds, [chosen.x0], constraints, integers)
    by_key = reading.keyed(bounds)
    scope = reading.scope_of(bounds, integers, by_key)
    variables = tuple(scope.declared.values())
    with about("the inequality"):
        condition = _as_node(reading.condition(inequality, scope, args))
    claim = Model(variables, condition, reading.constraints(constraints, scope))
    problem = Problem._from_model(claim, functions=scope.functions)
    with Run(problem, chosen, tuple(by_key)) as run:
        return _settle(run, claim)


def _as_node(condition: reading.Condition) -> Node:
    """The condition in `le`, `lt`, `min` and `max` nodes, with its two sides as written."""
    if not isinstance(condition, Constraint):
        is_and = isinstance(condition, reading.And)
        parts = [_as_node(part) for part in condition.parts]
        empty = make("le" if is_and else "lt", ZERO, ZERO)
        return balanced(partial(make, "min" if is_and else "max"), parts, empty)
    if condition.relation == "==":
        raise InputError("intervals cannot prove an identity: try abs(a - b) <= 1e-12 for a == b")
    g = condition.expression
    sides = g.args if g.op == "sub" else (ZERO, g.args[0]) if g.op == "neg" else (g, ZERO)
    return make("lt" if condition.relation == "<" else "le", *sides)


class _Touching:
    """Gives up where the sides touch along a curve or agree to high order: no box gets stuck there.

    That is when some point has no margin to speak of, no counterexample can miss by more than
    _CLOSE, and as many boxes again have not settled the matter. An identity in several variables
    may never get that close, so a run that has no time limit also ends after a long grace.
    """

    def __init__(self, has_time_limit: bool) -> None:
        self._long_grace = math.inf if has_time_limit else _LONG_GRACE
        self._until = math.inf

    def __call__(self, now: Snapshot) -> bool:
        if now.upper > min(_TOUCH, -now.lower / 1000):
            return False
        grace = _GRACE if now.lower >= -_CLOSE else self._long_grace
        self._until = min(self._until, 2 * now.boxes + grace)
        return now.boxes > self._until


def _settle(run: Run, claim: Model) -> Proof:
    """An obligation that stays open does not end the run: a later one may still be refuted."""
    duties = obligations(claim)
    unmet: list[tuple[Obligation, Outcome]] = []
    for number, duty in enumerate(duties, 1):
        label = f"part {number} of {len(duties)}: margin" if len(duties) > 1 else "margin"
        touching = _Touching(run.options.time_limit is not None)
        outcome = run.search(duty.model, goal=duty.goal, label=label, hopeless=touching)
        compare_functions(run.problem, outcome.witness)
        if outcome.lower > 0 or outcome.lower >= duty.goal:
            continue
        for witness in _candidates(duty, outcome, run.options.equality_tol):
            defeats = witness.value <= 0 if duty.goal else witness.value < 0
            if defeats and (fate := _fate(claim, witness)):
                return _refutation(run, claim, duty, witness, fate)
        unmet.append((duty, outcome))
        if outcome.status in ("time_limit", "interrupted"):
            break
    if unmet:
        return _undecided(run, unmet)
    if run.writer:
        statement = certificate.Proof(claim, "proved", None, run.options.equality_tol)
        run.certify(statement, run.outcomes)
    message = "it holds at every point of the box"
    message += " that meets the constraints" * bool(claim.constraints)
    return Proof(status="proved", message=message, **run.shared())


def _candidates(duty: Obligation, outcome: Outcome, equality_tol: Fraction) -> Iterator[Witness]:
    """The search's witness, then simple fractions near it: a hole at 1/3 is at no double."""
    if outcome.witness:
        yield outcome.witness
    verifier = Verifier(duty.model, equality_tol)
    for place in (outcome.obstacle, outcome.witness and centre(outcome.witness)):
        if place and all(map(math.isfinite, place)):
            for most in _DENOMINATORS:
                if witness := verifier.certify(
                    [Fraction(x).limit_denominator(most) for x in place]
                ):
                    yield witness


def _fate(claim: Model, witness: Witness) -> Literal["refuted", "undefined"] | None:
    """Whether the whole claim is proved false at the witness, or proved to have no value."""
    verifier = Verifier(claim, Fraction(0))
    roots = [claim.objective, domain.defined([claim.objective])]
    for precision in (128, 512, 2048):
        values = verifier.enclosures(witness.coordinates, precision)
        truth, defined = precise.evaluate(roots, values, precision)
        if truth is None:
            return "undefined"
        if truth == (0, 0) and defined == (1, 1):
            return "refuted"
    return None


def _refutation(
    run: Run,
    claim: Model,
    duty: Obligation,
    witness: Witness,
    fate: Literal["refuted", "undefined"],
) -> Proof:
    compare_functions(run.problem, witness)
    if run.writer:
        run.certify(certificate.Proof(claim, fate, witness, run.options.equality_tol), [])
    message = "it is false at the counterexample"
    if fate == "undefined":
        part = "it" if duty.partial is None else shown(duty.partial, 60)
        message = f"{part} is undefined at the counterexample"
    return Proof(
        status="refuted",
        message=message,
        counterexample=run.point(centre(witness)),
        x_box=np.array(witness.box),
        undefined=fate == "undefined",
        **run.shared(),
    )


def _undecided(run: Run, unmet: list[tuple[Obligation, Outcome]]) -> Proof:
    limited = [pair for pair in unmet if pair[1].status not in ("optimal", "precision_limit")]
    duty, outcome = (limited or unmet)[0]
    place = outcome.obstacle or (outcome.witness and centre(outcome.witness))
    if place:
        run.problem._compare_at(place)
    if limited or outcome.witness is None:
        message = outcome.message
    elif duty.partial is not None:
        message = f"cannot tell whether {shown(duty.partial, 60)} is defined near this point"
    elif duty.goal and outcome.lower >= 0:
        message = "the two sides never cross, but touch or come closer than the arithmetic can tell"
        message += " (try <= or >= for < or >)"
    elif outcome.lower > -math.inf and outcome.upper <= _CLOSE:
        message = "the two sides touch, or come closer than the arithmetic can tell"
    else:
        message = "the sides cannot be told apart near a pole, a jump, an overflow or infinity"
    return Proof(
        status="undecided",
        message=message + "; there is no certificate" * bool(run.writer),
        near=run.point(place) if place else None,
        **run.shared(),
    )
