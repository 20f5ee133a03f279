"""`verify` with `for_all`. Everything is about the minimand, and every verdict is exact."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any, Literal

from ...certificate.statements import Verdict
from ...errors import InputError, about
from ...expression.graph import Node, const
from ...expression.model import Model, Variable
from ...for_all.assessment import Assessment
from ...interval import decimals
from ...interval.precise import round_up
from ...readers.constants import constant
from ...readers.points import read_point
from ...readers.problem import Problem
from ...results.result import Result
from ...search.trusted.outcome import Bound, Coordinate
from ..clock import Clock
from ..feasibility import Place, is_sharp
from ..options import Options
from ..points import stated_point
from .running import ExchangeRun

Status = Literal["confirmed", "refuted", "undecided"]
Coordinates = tuple[Coordinate, ...]
_FINER = 256  # than ε; a claim as near as that to the tolerance's edge may stay undecided


def verify(
    problem: Problem, point: Any, value: Any, options: Options, clock: Clock
) -> dict[str, Any]:
    """The fields of the answer."""
    with ExchangeRun(problem, options, clock) as run:
        if point is None:
            with about("value"):
                if (node := constant(value)).op != "const":
                    raise InputError("with for_all it must be rational, such as a decimal")
            return _Inquiry(run).of_value(node.value)
        exact = point._unrounded if isinstance(point, Result) else None
        nodes = read_point(exact.x if exact else point, problem.variables, "the point")
        return _Inquiry(run).of_point(stated_point(run.model, nodes, "a problem with for_all"))


class _Inquiry:
    def __init__(self, run: ExchangeRun) -> None:
        self.run, self.model, self.bounds = run, run.model, run.exchange.bounds
        self.sign = -1 if self.model.maximize else 1
        self.eps = run.options.eps
        self.least: Bound = -math.inf  # the claimed value is at least this
        self.at: Coordinates | None = None  # the value of t that shows it, for a point

    def take_claim(self, value: Fraction) -> None:
        self.least, self.eps = value, max(self.run.options.eps, self.run.options.rtol * abs(value))
        self.run.eps, self.run.rtol = self.eps / _FINER, Fraction(0)

    def is_beaten(self, upper: Bound) -> bool:
        return self.least > -math.inf and upper < self.least - self.eps

    def of_value(self, claim: Fraction) -> dict[str, Any]:
        self.take_claim(value := self.sign * claim)

        def status(lower: Bound, upper: Bound) -> Status:
            if self.is_beaten(upper) or lower > value + self.eps:
                return "refuted"
            inside = value - self.eps <= lower and upper <= value + self.eps
            return "confirmed" if inside else "undecided"

        self.run.go(lambda *ends: status(*ends) != "undecided" or self.run.is_closed(*ends))
        reason = f"no feasible point comes within {round_up(self.eps):.6g} of the value"
        return self.verdict(status(self.bounds.lower, self.bounds.upper), claim, reason)

    def of_point(self, claim: Coordinates) -> dict[str, Any]:
        run, exchange, own = self.run, self.run.exchange, Assessment(None)
        with run.clock.stoppable():
            if x := exchange.outer.certify(claim):
                own = exchange.assess(x, self.eps / _FINER, sampling=False)
        run.kept = own.derivations
        suspects = [t.coordinates for t in map(exchange.samples.witness, own.suspects) if t]
        for t in [*suspects, *(sample.point for sample in exchange.samples.places)]:
            if violation := self.look_at(claim, t):
                return self.verdict("refuted", claim, f"the point is infeasible: {violation}")
        most = own.witness.value if own.witness else math.inf

        def is_confirmed(lower: Bound) -> bool:
            return most < math.inf and lower >= Fraction(most) - self.eps

        run.go(
            lambda low, high: is_confirmed(low) or self.is_beaten(high) or run.is_closed(low, high)
        )
        if is_confirmed(self.bounds.lower):
            self.bounds.best, self.at = own, None
            return self.verdict("confirmed", claim)
        status: Status = "refuted" if self.is_beaten(self.bounds.upper) else "undecided"
        return self.verdict(status, claim, own.message)

    def look_at(self, x: Coordinates, t: Coordinates) -> str | None:
        """Note the point's value at this t; or say what it is proved to violate there."""
        model = self.model
        joint: Model = replace(model, variables=(*model.variables, *model.for_all), for_all=())
        place = Place(joint, _nodes(joint.variables, (*x, *t)))
        for proved, what in place.doubts(self.run.options.equality_tol):
            if proved:
                self.at, self.least = t, -math.inf
                places = zip(model.for_all, place.coordinates[len(x) :], strict=True)
                ends = [(v.name, place.enclose(at, is_sharp) or (0, 0)) for v, at in places]
                where = ", ".join(f"{name} = {round_up(end[0]):.9g}" for name, end in ends)
                return f"at {where} it violates {what}"
        low = (place.enclose(model.minimand, is_sharp) or (-math.inf,))[0]
        if self.least < low < math.inf:
            self.take_claim(Fraction(low))
            self.at = t
        return None

    def verdict(
        self, status: Status, claim: Coordinates | Fraction, reason: str = ""
    ) -> dict[str, Any]:
        run, upper = self.run, self.bounds.upper
        known = run.statement()
        statement = (
            known if status == "undecided" else Verdict(known, claim, self.eps, status, self.at)
        )
        run.certify(statement, self.bounds.derivations)
        result = run.answer()
        beaten = status == "refuted" and self.is_beaten(upper)
        if beaten:
            margin = Fraction(self.least) - Fraction(upper)
            reason = f"a feasible point is better by about {decimals.nearest(margin, 3)}"
        elif status == "confirmed":
            subject = "the value" if isinstance(claim, Fraction) else "the point's worst value"
            sense = "maximum" if self.model.maximize else "minimum"
            reason = f"{subject} is within {round_up(self.eps):.6g} of the global {sense}"
        elif status == "undecided" and not result.success:
            reason = result.message
        elif status == "undecided" and (isinstance(claim, Fraction) or not reason):
            reason = "the claim is too near to the edge of the tolerance to tell"
        return {f.name: getattr(result, f.name) for f in fields(result) if f.init} | {
            "status": status,
            "message": reason,
            "claimed": self.sign * round_up(self.least) + 0.0 if self.least > -math.inf else None,
            "better": result.point if beaten else None,
        }


def _nodes(variables: Sequence[Variable], coordinates: Sequence[Any]) -> list[Node]:
    pairs = zip(variables, coordinates, strict=True)
    return [getattr(v, at) if isinstance(at, str) else const(at) for v, at in pairs]
