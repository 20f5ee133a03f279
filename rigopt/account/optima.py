"""The accounts of an optimum, a range and a verification."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from ..checker import for_all
from ..checker.claims import read_claim
from ..checker.kernel.points import Point
from ..checker.kernel.problem import read_bound, read_rational
from ..checker.kernel.terms import const
from ..typesetting import notation as n
from ..typesetting.notation import Math
from . import points
from .claims import Claim
from .document import Account, Paragraph
from .prose import Part, Prose, counted, say, sentences, series
from .scope import Scope, above, below
from .steps import Step, steps_of
from .subject import Subject
from .telling import Node, tally


class End(NamedTuple):
    """A minimum or a maximum. The first of its steps is that of the bound on the whole box."""

    sense: str
    data: dict[str, Any]
    steps: list[Step]

    @property
    def bounds(self) -> tuple[Fraction | float, Fraction | float]:
        return read_bound(self.data["lower"]), read_bound(self.data["upper"])

    @property
    def is_minimum(self) -> bool:
        return self.sense == "minimum"

    @property
    def is_infeasible(self) -> bool:
        return self.steps[0].goal.bound == math.inf

    def shown(self) -> tuple[Math, Math]:
        digits = points.digits_to_tell(*self.bounds, least=7)
        return below(self.bounds[0], digits), above(self.bounds[1], digits)


def account(subject: Subject) -> Account:
    claim, ends = subject.claim, _ends(subject)
    f, definition = subject.define(subject.problem.objective)
    statement, closing, needs = [_statement(subject, f, ends)], list[Prose](), {"point", "box"}
    if claim["kind"] == "verify":
        verdict, closing, needs = _verdict(subject, f, ends[0])
        statement = [*statement, verdict] if "box" in needs else [verdict]
    elif subject.remarks.status in ("confirmed", "refuted"):  # of what no certificate can state
        subject.notes.append(say("So the claim is {}: {}.", *subject.remarks[:2]))
    first = [Paragraph(sentences(definition, *statement))]
    nodes = [_bound(subject, f, end) if "box" in needs else None for end in ends]
    attained = [[*_attained(subject, f, end)] if "point" in needs else [] for end in ends]
    others = [*first, *map(Paragraph, chain(closing, *attained, *map(_covering, ends)))]
    subject.fill(list(filter(None, nodes)), others)
    proof: list[Paragraph] = []
    for end, node, own in zip(ends, nodes, attained, strict=True):
        proof += map(Paragraph, own)
        proof += node.paragraphs(node.claim.as_item(), 0, "", "") if node else ()
        proof += map(Paragraph, _covering(end))
    says_nothing = not closing and all(end.bounds == (-math.inf, math.inf) for end in ends)
    return subject.account(first, [*proof, *map(Paragraph, closing)], not says_nothing)


def _ends(subject: Subject) -> list[End]:
    claim, ends = subject.claim, list[End]()
    steps = steps_of(read_claim(subject.problem, claim).goals, subject.grounds)
    senses = [sense for sense in ("minimum", "maximum") if sense in claim]
    for sense in senses:
        count = len(steps) if sense == senses[-1] else 1 + ("covering" in claim[sense])
        ends, steps = [*ends, End(sense, claim[sense], steps[:count])], steps[count:]
    ends = [end for end in ends if subject.remarks.sense in (None, end.sense)]
    return [end for end in ends if end.is_infeasible][:1] or ends


def _value(subject: Subject, f: Math, end: End) -> Prose:
    """What is minimized or maximized."""
    if not for_all.names_t(subject.problem, subject.problem.objective):
        return say("{}", f)
    extreme = "greatest" if end.is_minimum else "least"
    return say(f"the {extreme} value of {{}} for {{}}", f, subject.quantified())


def _statement(subject: Subject, f: Math, ends: list[End]) -> Prose:
    feasible, value = subject.feasible(), _value(subject, f, ends[0])
    if subject.problem.objective.op == "const" and not subject.problem.for_all:
        given = subject.conditions(range(len(subject.problem.variables)))
        if ends[0].is_infeasible or ends[0].data.get("witness"):
            return say("{} point has {}.", "No" if ends[0].is_infeasible else "Some", given)
    if ends[0].is_infeasible:
        return say("None of {} gives {} a value.", feasible, f)
    found = []
    for end in ends:
        bounds = n.fenced("[", n.listed(end.shown()), "]")
        name = "infimum" if end.is_minimum else "supremum"
        low, high = end.shown()
        claim = say("is {}.", low) if low == high else say("lies in {}.", bounds)
        if math.inf in (-end.bounds[0], end.bounds[1]) and end.bounds != (-math.inf, math.inf):
            claim = (
                say("is at least {}.", low)
                if end.bounds[1] == math.inf
                else say("is at most {}.", high)
            )
        first = say(f"Over {{}}, the {name} of {{}} {{}}", feasible, value, claim)
        found.append(first if end is ends[0] else say(f"Its {name} {{}}", claim))
        if covering := end.data.get("covering"):
            boxes = "box" if len(covering) == 1 else f"{len(covering):,} boxes"
            found.append(say(f"It is attained nowhere outside the listed {boxes}."))
    return sentences(*found)


def _attained(subject: Subject, f: Math, end: End) -> Iterator[Prose]:
    problem, scope, witness = subject.problem, subject.scope, end.data.get("witness")
    if witness is None:
        yield from [say("No feasible point is known.")] * (not end.is_infeasible)
        return
    point, (low, high) = Point(for_all.outer(problem), witness["point"]), end.shown()
    bound = n.relation(f, "≤", high) if end.is_minimum else n.relation(f, "≥", low)
    every = scope.bounds(range(len(point.terms), len(problem.variables)))
    reached = points.asserted(scope, point, bound, *every)
    start = "The point where {} is feasible, and there {}"
    if witness["solved"]:
        start = "By Krawczyk's test there is a feasible point at {}. There {}"
    found = say(start, points.shown(scope, point, subject.is_full), reached)
    if problem.objective.op == "const" and not problem.for_all:
        yield say("The conditions hold at {}.", points.shown(scope, point, subject.is_full))
        return
    if not problem.for_all:
        yield say("{}.", found)
        return
    work = tally(end.steps[1:])
    how = say("That takes {}.", work) if work.text else say("Interval evaluation shows that.")
    yield sentences(say("{}, for all {}.", found, subject.quantified()), how)


def _bound(subject: Subject, f: Math, end: End) -> Node | None:
    """The bound on the whole box."""
    step, scope, (low, high) = end.steps[0], subject.scope, end.shown()
    is_constant = subject.problem.objective.op == "const" and not end.is_infeasible
    if step.goal.bound == -math.inf or (is_constant and step.is_evident):
        return None
    bound = n.relation(f, "≥", low) if end.is_minimum else n.relation(f, "≤", high)
    claim = say("We show that {} at every feasible point", scope.asserts(bound))
    if subject.problem.for_all:
        scope = Scope.of(step.goal.problem, scope.most)
        samples = counted(len(end.data["samples"]), "sample")
        claim = say(
            f"For the other bound it is enough to look at {samples} of the quantified variables, "
            "since the worst case is at least as bad as the worst of those"
        )
    elif end.is_infeasible:
        claim = Prose()
    rules = {own.rule for own in step.all()} - {"", "tangent", "split"}
    if rules and step.goal.bound < math.inf and len(n.number(Fraction(step.goal.bound)).text) > 8:
        scope, name, _ = scope.naming(const(step.goal.bound), "LM")
        minus = "" if end.is_minimum else "minus "
        claim = say(f"{{}}. Let {{}} be {minus}the bound, before rounding", claim, name)
    return Node(step, scope, Claim(Prose(), claim if claim.text else None), subject.is_full)


def _covering(end: End) -> Iterator[Prose]:
    if covering := end.data.get("covering"):
        unique = sum(box["centre"] is not None for box in covering)
        which = "the box" if len(covering) == 1 else f"each of {unique:,} of the boxes"
        yield sentences(
            "The search also shows that each point outside what is listed is worse than another.",
            f"Derivatives show that {which} holds exactly one local optimum." * bool(unique),
        )


def _verdict(subject: Subject, f: Math, end: End) -> tuple[Prose, list[Prose], set[str]]:
    """A sentence of the statement, the end of its proof, and which of the two bounds it needs."""
    claim, problem, scope = subject.claim, subject.problem, subject.scope
    is_confirmed, both = claim["status"] == "confirmed", {"point", "box"}
    eps = (above if is_confirmed else below)(read_rational(claim["eps"]), 6)
    within = say(f"is{' not' * (not is_confirmed)} within {{}} of that", eps)
    if "point" not in claim:
        value = n.number(read_rational(claim["value"]))
        which = "Both bounds are" if is_confirmed else "No number between the bounds is"
        proof = say(f"{which} within {{}} of {{}}.", eps, value)
        return say("The claimed value {} {}.", value, within), [proof], both
    point = Point(for_all.outer(problem), claim["point"])
    at, there = points.shown(scope, point, subject.is_full), say("At the claimed point")
    if problem.for_all and is_confirmed:
        proof = say("That point is the claimed one, and the bounds differ by at most {}.", eps)
        return say("The point {} is feasible, and its value {}.", at, within), [proof], both
    if problem.for_all:
        point = Point(problem, [*claim["point"], *claim["at"]])
        t = points.coordinates(scope, point)[-problem.for_all :]
        there = say("At the claimed point, with {}", series(t))
    (found,) = points.values(point, [problem.objective])
    if False in point.feasibility().values() or found is None:
        proof = say("{}, {}.", there, _violation(subject, point))
        return say("The point {} is not among {}.", at, subject.feasible()), [proof], set()
    digits = points.digits_to_tell(found[0], end.bounds[end.is_minimum != is_confirmed], least=7)
    fact = points.asserted(scope, point, points.valued(f, found, digits))
    if is_confirmed:
        proof = say("{}, {}. So no point is better than it by more than {}.", there, fact, eps)
        return say("The point {} is feasible, and its value {}.", at, within), [proof], both
    proof = say("{}, {}, which is worse by more than {}.", there, fact, eps)
    verb = "minimize" if end.is_minimum else "maximize"
    verdict = say(
        f"Among {{}}, the one where {{}} does not {verb} {{}} to within {{}}.",
        subject.feasible(),
        at,
        _value(subject, f, end),
        eps,
    )
    return verdict, [proof], {"point"}


def _violation(subject: Subject, point: Point) -> Part:
    scope, problem = subject.scope, point.problem
    free = [v._replace(low=None, high=None, integer=False) for v in problem.variables]
    for i, v in enumerate(problem.variables):
        alone = replace(problem, variables=(*free[:i], v, *free[i + 1 :]))
        if False in point.decide(*alone.bounds()):
            return say("we do not have {}", series(scope.bounds([i])))
    verdicts = point.decide(*problem.conditions())
    if False not in verdicts:
        return "the function has no value"
    k = verdicts.index(False)
    row = subject.written(lambda: scope.constraint(k), f"number {k + 1}")
    return say("the constraint {} does not hold", row)
