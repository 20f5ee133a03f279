"""What is proved about one point x: that it suits every t, and a bound of its worst value."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from ..certificate.derivation import Derivation
from ..certificate.header import decode_problem, encode_point
from ..checker import for_all
from ..checker.kernel.points import Point
from ..checker.kernel.problem import Problem
from ..engine.budget import Engine
from ..engine.goal import prove
from ..engine.optimum import optimum
from ..search.trusted.outcome import Coordinate, Outcome, Witness

_DENOMINATORS = (1, 10**3, 10**6)


@dataclass(frozen=True)
class Assessment:
    """If x is proved feasible, `witness` bounds the minimand there for every t, and `derivations`
    are of the goals that the checker asks for. Otherwise `message` says why not."""

    witness: Witness | None
    derivations: tuple[Derivation, ...] = ()
    suspects: tuple[tuple[Coordinate | float, ...], ...] = ()  # the worst t, or those that fail
    message: str = ""


def assess(problem: Problem, x: Witness, engine: Engine, eps: Fraction) -> Assessment:
    """`x` is a witness of the problem's outer part. Its worst value is enclosed to `eps`."""
    point = Point(for_all.outer(problem), encode_point(x.coordinates))
    at_x, count = for_all.inner(problem, point), problem.for_all
    derivations = []
    for goal in for_all.feasibility_goals(at_x):
        if isinstance(found := prove(engine, goal, "feasibility"), Outcome):
            message = "no point could be proved feasible for every value of the for_all variables"
            return Assessment(None, (), tuple(_suspects(found, count)), message)
        derivations.append(found)
    if not for_all.names_t(problem, problem.objective):
        return Assessment(x, tuple(derivations))
    model = decode_problem(for_all.negated(at_x))
    worst, (bounded,) = optimum(engine, model, lambda _: eps, eps=eps, label="worst case")
    suspects = tuple(_suspects(worst, count))
    message = "" if worst.status == "optimal" else f"in the worst case, {worst.message}"
    if not math.isfinite(worst.lower):
        return Assessment(None, (), suspects, message)
    witness = replace(x, value=-worst.lower)
    return Assessment(witness, (bounded, *derivations), suspects, message)


def _suspects(outcome: Outcome, count: int) -> Iterator[tuple[Coordinate | float, ...]]:
    """The search's best point, and simple fractions near its obstacle: a hole is at no double."""
    if outcome.witness and len(outcome.witness.coordinates) >= count:
        yield outcome.witness.coordinates[:count]
    place = (outcome.obstacle or ())[:count]
    if len(place) == count and all(map(math.isfinite, place)):
        for most in _DENOMINATORS:
            yield tuple(Fraction(at).limit_denominator(most) for at in place)
