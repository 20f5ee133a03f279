"""What a certificate claims. Points are proved here; lower bounds become goals for the trees."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import inf
from typing import Any

from . import for_all, fronts, pavings, wording
from .kernel import logic
from .kernel.goals import Goal, claimed_goals
from .kernel.intervals import Box, infinite
from .kernel.points import Point, are_true
from .kernel.problem import Problem, read_bound, read_rational
from .kernel.terms import JUNCTIONS, Term, const, require
from .minimizers import read_covering
from .roots import read_roots

Bounds = tuple[Fraction | float, Fraction | float]


@dataclass
class Claim:
    """The sentences hold once every goal is proved."""

    problem: Problem
    kind: str
    verdict: str = "enclosed"
    sentences: list[str] = field(default_factory=list)
    goals: list[Goal] = field(default_factory=list)
    bounds: dict[str, Bounds] = field(default_factory=dict)
    coverings: dict[int, tuple[Box, ...]] = field(default_factory=dict)  # by the number of a goal
    front: fronts.Front | None = None  # the tree of goal 0 may remove the points that it covers
    volume: Bounds | None = None  # what the leaves of that tree must show, for a paving

    def text(self, full: bool) -> tuple[str, bool]:
        """The statement, and whether nothing was left out of it."""
        symbol = "f" if self.bounds or self.is_of_set else "P"
        return wording.statement(self.problem, symbol, self.sentences, full)

    @property
    def is_of_set(self) -> bool:
        return self.kind in ("roots", "pave")


def read_claim(problem: Problem, data: dict[str, Any]) -> Claim:
    defined = are_true([Term("le", 0 * end, 0) for end in problem.ends()])
    require(all(defined), "a variable's bound is not proved to be a real number")
    require(data["kind"] in KINDS, "the kind of claim is not one that this checker knows")
    is_number = problem.objective.op not in JUNCTIONS
    require(is_number or data["kind"] == "prove", "the objective is an `and` or an `or`")
    quantifies = data["kind"] in ("enclose", "verify", "pave")
    require(quantifies or not problem.for_all, "this kind of claim takes no for_all variables")
    several = bool(problem.objectives)
    require(several == (data["kind"] == "pareto"), "only a front has several objectives")
    claim = Claim(problem, data["kind"])
    KINDS[data["kind"]](claim, data)
    return claim


def _witness(problem: Problem, data: dict[str, Any] | None) -> Point:
    require(data is not None, "the claim needs a witness, and has none")
    assert data is not None
    point = Point(problem, data["point"], data.get("zeros"))
    point.prove_feasible(data["solved"], "witness")
    return point


def _show(point: Point) -> str:
    def coordinate(i: int) -> str:
        lo, hi = point.box[i]
        if infinite(lo):
            _, low, high, _ = point.problem.variables[i]
            ends = {high: "at its upper bound", low: "at its lower bound"}
            return ends.get(point.terms[i]) or f"= {wording.constant(point.terms[i])}"
        below, above = wording.outward(lo, hi)
        return f"in [{below}, {above}]" if lo < hi else f"{'=' if below == above else '~'} {below}"

    names = [wording.name(v.name) for v in point.problem.variables]
    return ", ".join(f"{name} {coordinate(i)}" for i, name in enumerate(names))


def _oriented(claim: Claim, sense: str) -> tuple[Term, Any, Any]:
    """The function that is minimized, and the claimed bounds of its infimum."""
    f, (lower, upper) = claim.problem.objective, claim.bounds[sense]
    return (f, lower, upper) if sense == "minimum" else (-f, -upper, -lower)


def _enclose(claim: Claim, data: dict[str, Any]) -> None:
    for sense in ("minimum", "maximum"):
        if sense not in data:
            continue
        claim.bounds[sense] = read_bound(data[sense]["lower"]), read_bound(data[sense]["upper"])
        f, lower, upper = _oriented(claim, sense)
        require(lower <= upper and upper != -inf, "the lower bound is above the upper bound")
        low, high = wording.outward(*claim.bounds[sense])
        extremum = "inf" if sense == "minimum" else "sup"
        worst = f"{'sup' if sense == 'minimum' else 'inf'} " * bool(claim.problem.for_all)
        sentence = f"{low} <= {extremum} {worst}f <= {high}, over the feasible points."
        claim.sentences.append("no point is feasible." if lower == inf else sentence)
        claim.verdict = "infeasible" if lower == inf else claim.verdict
        if claim.problem.for_all:
            _enclose_for_all(claim, sense, data[sense])
            continue
        if upper != inf:
            point = _witness(claim.problem, data[sense]["witness"])
            reached = point.decide(Term("le", f, upper)) == [True]
            side = "upper" if sense == "minimum" else "lower"
            require(
                reached, f"the objective at the witness is not defined and within the {side} bound"
            )
            claim.sentences.append(f"A feasible point within the {side} bound has {_show(point)}.")
        claim.goals.append(Goal(replace(claim.problem, objective=f), lower))
        if "covering" in data[sense]:
            _cover(claim, sense, data[sense]["covering"])
    require(claim.bounds, "the claim has neither a minimum nor a maximum")


def _enclose_for_all(claim: Claim, sense: str, data: dict[str, Any]) -> None:
    """The goals: the lower bound at the samples; the witness's value; and its feasibility."""
    f, lower, upper = _oriented(claim, sense)
    problem, side = replace(claim.problem, objective=f), "upper" if sense == "minimum" else "lower"
    claim.goals.append(Goal(for_all.discretised(problem, data["samples"]), lower))
    claim.sentences.append(
        'A point is feasible if it is so at every value of the "for all" variables, and '
        f"{'sup' if sense == 'minimum' else 'inf'} f is its worst value over those."
    )
    if upper == inf:
        return
    point = _witness(for_all.outer(problem), data["witness"])
    at_point = for_all.inner(problem, point)
    if for_all.names_t(problem, f):
        claim.goals.append(Goal(for_all.negated(at_point), -upper))
    else:
        reached = point.decide(Term("le", f, upper)) == [True]
        require(reached, f"the objective at the witness is not defined and within the {side} bound")
    claim.goals += for_all.feasibility_goals(at_point)
    claim.sentences.append(f"A feasible point within the {side} bound has {_show(point)}.")


def _cover(claim: Claim, sense: str, data: list[Any]) -> None:
    """One more goal: outside these boxes, nothing is as good as the witness and a minimizer."""
    f, _, upper = _oriented(claim, sense)
    problem = replace(claim.problem, objective=f)
    boxes, sentence = read_covering(problem, data, sense.replace("mum", "mizer"))
    claim.coverings[len(claim.goals)] = boxes
    claim.goals.append(Goal(problem, upper, strict=upper != inf))
    claim.sentences.append(sentence)


def _verify(claim: Claim, data: dict[str, Any]) -> None:
    _enclose(claim, data)
    (sense,) = claim.bounds
    f, lower, upper = _oriented(claim, sense)
    eps, status = read_rational(data["eps"]), data["status"]
    require(eps >= 0 and status in ("confirmed", "refuted"), "the verdict is malformed")
    claim.verdict, extremum = status, "infimum" if sense == "minimum" else "supremum"
    verdict = f"is{' not' * (status == 'refuted')} within {wording.exact(eps)} of the {extremum}"
    if "point" in data:
        point = Point(for_all.outer(claim.problem), data["point"])
        require(not point.ranges, "the point to verify is not one point")
        subject = f"The point {_show(point)}"
        if claim.problem.for_all and status == "refuted":  # one value of t refutes it
            for_all.value_of_t(claim.problem, data["at"])
            point = Point(claim.problem, [*data["point"], *data["at"]])
        if claim.problem.for_all and status == "confirmed":  # it is the witness
            follows = upper != inf and upper <= lower + eps
            follows = follows and data["point"] == data[sense]["witness"]["point"]
            verdict = f"is feasible, and its value {verdict}"
        elif status == "confirmed":
            point.prove_feasible((), "point")
            follows = not infinite(lower) and point.decide(Term("le", f, lower + eps))[0]
            verdict = f"is feasible, and its value {verdict}"
        elif False in point.feasibility().values() or point.is_undefined(f):
            follows, verdict = True, "is not feasible"
        else:
            follows = upper != inf and point.decide(Term("lt", const(upper + eps), f))[0]
            verdict = f"has a value that {verdict}"
    else:
        value = read_rational(data["value"])
        subject = f"The value {wording.exact(value)}"
        value = value if sense == "minimum" else -value
        if status == "confirmed":
            follows = value - eps <= lower and upper <= value + eps
        else:
            follows = upper < value - eps or value + eps < lower
    require(follows, f"the verdict {status!r} does not follow from the bounds")
    claim.sentences.append(f"{subject} {verdict}.")


def _prove(claim: Claim, data: dict[str, Any]) -> None:
    status, condition = data["status"], claim.problem.objective
    claim.verdict = status
    if status == "proved":
        claim.goals = claimed_goals(claim.problem, data)
        claim.sentences.append("P is defined and true wherever the bounds and constraints hold.")
        return
    point = _witness(claim.problem, data["witness"])
    require(status in ("refuted", "undefined"), "the verdict is malformed")
    outcome, place = ("false", "counterexample") if status == "refuted" else (status, "witness")
    fails = logic.fate(condition, point) == outcome
    require(fails, f"the condition is not proved {outcome} at the {place}")
    where = f" at a point within the bounds and constraints: {_show(point)}"
    claim.sentences.append(f"P is {outcome}{where * bool(point.terms)}.")


def _pareto(claim: Claim, data: dict[str, Any]) -> None:
    """Its goal: no feasible point is left once the covered ones are removed."""
    problem, listed = claim.problem, data["front"]
    signs = [-1 if maximized else 1 for _, maximized in problem.objectives]
    values = [
        [sign * read_rational(v) for sign, v in zip(signs, entry["values"], strict=True)]
        for entry in listed
    ]
    points = fronts.prove_points(problem, listed, values)
    claim.verdict = "points"
    if data["eps"] is not None:
        eps = [read_rational(e) for e in data["eps"]]
        require(len(eps) == len(signs), "the claim does not have one eps for each objective")
        claim.front = fronts.Front(problem.minimands(), values, eps)
        claim.goals.append(Goal(replace(problem, objective=const(0), objectives=()), inf))
        claim.verdict = "covered" if listed else "infeasible"
        tolerances = ", ".join(map(wording.exact, eps))
        covered = (
            "For every feasible point z, some listed point has values that are worse than the "
            f"objectives at z by at most eps = ({tolerances}), in all objectives at once."
        )
        claim.sentences.append(covered if listed else "no point is feasible.")
    lines = [f"These {len(points)} points are feasible, and at least as good as their values:"]
    for point, own in zip(points, values, strict=True):
        texts = [wording.rounded(sign * v, sign > 0) for sign, v in zip(signs, own, strict=True)]
        lines.append(f"({', '.join(texts)}) at {_show(point)}")
    claim.sentences += ["\n  ".join(lines)] if points else []


def _roots(claim: Claim, data: dict[str, Any]) -> None:
    """Its goal: no feasible point is left outside the regions and the unknown boxes."""
    problem, boxes, claim.sentences = read_roots(_without_objective(claim), data)
    claim.verdict = "incomplete" if data["unknown"] else "complete"
    if boxes is not None:
        claim.coverings[0] = boxes
        claim.goals.append(Goal(problem, inf))


def _pave(claim: Claim, data: dict[str, Any]) -> None:
    """Its goal must have a tree, whose leaves are measured."""
    claim.volume, claim.verdict = (read_bound(data["lower"]), read_bound(data["upper"])), "paved"
    claim.goals.append(Goal(pavings.without_t(_without_objective(claim)), inf))
    claim.coverings[0] = ()
    low, high = wording.outward(*claim.volume)
    every = ' at every value of the "for all" variables' * bool(claim.problem.for_all)
    claim.sentences.append(f"{low} <= volume <= {high}, for the points that are feasible{every}.")


def _without_objective(claim: Claim) -> Problem:
    f = claim.problem.objective
    require((f.op, f.value) == ("const", 0), "a claim about a set has an objective")
    return claim.problem


KINDS: dict[str, Callable[[Claim, dict[str, Any]], None]] = {
    "enclose": _enclose,
    "verify": _verify,
    "prove": _prove,
    "pareto": _pareto,
    "roots": _roots,
    "pave": _pave,
}
