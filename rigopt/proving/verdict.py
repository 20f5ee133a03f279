"""An inequality holds if some minima are not negative, and fails at a point if one is."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..certificate.obligations import Obligation, obligations
from ..compiler import precise
from ..expression import domain
from ..expression.model import Model
from ..expression.printing import shown
from ..search.trusted.outcome import Outcome, Witness, centre
from ..search.trusted.settings import Snapshot
from ..search.trusted.witness.verifier import Verifier

_TOUCH, _CLOSE = 1e-12, 1e-6
_GRACE, _LONG_GRACE = 200_000, 4_000_000  # boxes
_DENOMINATORS = (1, 10**2, 10**4, 10**6)


@dataclass(frozen=True)
class Verdict:
    status: Literal["proved", "refuted", "undefined", "undecided"]
    message: str
    witness: Witness | None = None  # where the claim is false or undefined
    near: tuple[float, ...] | None = None  # if undecided, where the two sides come closest


def settle(
    claim: Model, search: Callable[..., Outcome], equality_tol: Fraction, has_time_limit: bool
) -> Verdict:
    """An obligation that stays open does not end the run: a later one may still be refuted."""
    duties = obligations(claim)
    unmet: list[tuple[Obligation, Outcome]] = []
    for number, duty in enumerate(duties, 1):
        label = f"part {number} of {len(duties)}: margin" if len(duties) > 1 else "margin"
        touching = _Touching(has_time_limit)
        outcome = search(duty.model, goal=duty.goal, label=label, hopeless=touching)
        if outcome.lower > 0 or outcome.lower >= duty.goal:
            continue
        for witness in _candidates(duty, outcome, equality_tol):
            defeats = witness.value <= 0 if duty.goal else witness.value < 0
            if defeats and (fate := _fate(claim, witness)):
                part = "it" if fate == "refuted" or not duty.partial else shown(duty.partial, 60)
                word = "false" if fate == "refuted" else "undefined"
                return Verdict(fate, f"{part} is {word} at the counterexample", witness)
        unmet.append((duty, outcome))
        if outcome.status in ("time_limit", "interrupted"):
            break
    if unmet:
        return _undecided(unmet)
    message = "it holds at every point of the box"
    return Verdict("proved", message + " that meets the constraints" * bool(claim.constraints))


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


def _undecided(unmet: list[tuple[Obligation, Outcome]]) -> Verdict:
    limited = [pair for pair in unmet if pair[1].status not in ("optimal", "precision_limit")]
    duty, outcome = (limited or unmet)[0]
    place = outcome.obstacle or (outcome.witness and centre(outcome.witness))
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
    return Verdict("undecided", message, near=place or None)
