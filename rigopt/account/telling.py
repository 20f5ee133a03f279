"""From a tree of steps to paragraphs. The steps nearest to the claim are told while a page has
room, and the others are counted."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ..checker.kernel.deductions.conditions import pieces, roots
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import Term
from ..typesetting import notation as n
from ..typesetting.formulas import TooLong
from . import deductions, searches
from .document import Paragraph
from .prose import Part, Prose, counted, say, sentences, series
from .scope import Scope, below
from .simplifying import is_defined, simplified
from .steps import Step

_UNNAMED = 16  # characters of an objective that needs no name
_MOST_TRIED, _MOST_LISTED = 60, 6  # steps, and conditions


@dataclass(eq=False)
class Node:
    """A step as it is told. `claim` states its goal, unless the reader knows that already."""

    step: Step
    scope: Scope
    claim: Prose = field(default_factory=Prose)
    is_full: bool = False
    is_bare: bool = False  # whether the claim starts with its formula
    detail: Literal["counted", "brief", "detailed"] = "counted"
    _told: dict[str, list[Prose]] = field(default_factory=dict)

    @cached_property
    def premises(self) -> list[Node]:
        return [premise(self, step) for step in self.step.premises]

    @property
    def is_abridged(self) -> bool:
        if self.step.hints is None:
            return False
        return self.detail != "detailed" or any(node.is_abridged for node in self.premises)

    def left(self) -> Prose:
        """The claim, as all that is left to prove."""
        if self.is_bare:
            return say("It remains to show that {}", self.claim)
        return sentences("It remains to show this." * bool(self.claim.text), self.claim)

    def told(self) -> list[Prose]:
        step = self.step
        if step.hints is None:
            return [_searched(self) if step.searched else say("Interval evaluation shows this.")]
        if self.detail == "counted":
            return [say("This takes {}.", tally([step]))]
        if self.detail not in self._told:
            last = (
                self.scope.within(step.premises[-1].goal.problem) if step.premises else self.scope
            )
            place = deductions.Place(step, step.hints, self.scope, last, self.is_full)
            self._told[self.detail] = deductions.told(place, self.detail == "brief")
        return self._told[self.detail]

    def paragraphs(self, start: Prose, depth: int, label: str, number: str) -> Iterator[Paragraph]:
        first, *listed = self.told()
        premises = self.premises if self.detail != "counted" else []
        lone = premises[0] if len(premises) == 1 else None
        lead = "It remains to show the following." * (len(premises) > 1)
        yield Paragraph(sentences(start, first, lead, lone.left() if lone else ""), depth, label)
        yield from (Paragraph(line, depth + 1, "•") for line in listed)
        if lone:
            yield from lone.paragraphs(Prose(), depth, "", number)
        else:
            yield from numbered(premises, depth + 1, number)


def numbered(nodes: Sequence[Node], depth: int, number: str = "") -> Iterator[Paragraph]:
    for k, node in enumerate(nodes, 1):
        yield from node.paragraphs(node.claim, depth, f"{number}{k}.", f"{number}{k}.")


def fill(nodes: Sequence[Node], room: float) -> None:
    """Choose the detail of each step, so that all of them take about that many lines."""

    def fits() -> bool:
        return room == math.inf or sum(len(p.lines()) for p in numbered(nodes, 0)) <= room

    queue = [node for node in nodes if node.step.hints]
    for tried, node in enumerate(queue):  # which grows meanwhile
        if room < math.inf and tried >= _MOST_TRIED:
            return
        for node.detail in ("detailed", "brief", "counted"):
            if len(node.step.premises) <= room and fits():
                break
        queue += [p for p in node.premises if p.step.hints] if node.detail != "counted" else []


def tally(steps: Sequence[Step]) -> Prose:
    """The kinds of step that these take, each with its count."""
    kinds: Counter[tuple[str, str]] = Counter()
    for own in (own for step in steps for own in step.all()):
        if own.hints:
            kinds[deductions.wording(own.hints["rule"])[:2]] += 1
        elif own.searched:
            kinds["search by intervals", "searches by intervals"] += 1
    return series([counted(k, *nouns) for nouns, k in kinds.most_common()])


def _searched(node: Node) -> Prose:
    goal, scope, searched = node.step.goal, node.scope, node.step.searched
    assert searched
    dimension = len(_occurring(goal))
    boxes = searches.boxes(searched.removed, dimension)
    rest = "had a bound that was enough once a better point was known, or took finer arithmetic"
    shares = searches.shares(searched.removed, dimension, rest)
    if searched.lower == math.inf:
        return sentences(
            f"Branch and bound on {boxes} finds no point that meets the conditions.", shares
        )
    found: Part = "shows this"
    if goal.bound == 0 and searched.lower > 1e-290 and len(pieces(goal.problem.objective)) == 1:
        with suppress(TooLong):
            f = scope.value(_margin(goal.problem.objective))
            found = say(
                "shows that {}", scope.asserts(n.relation(f, "≥", below(searched.lower, 2)))
            )
    return sentences(say(f"Branch and bound on {boxes} {{}}.", found), shares)


def premise(parent: Node, step: Step, is_simplified: bool = True) -> Node:
    """Its claim gives the conditions that are new, and the bound unless that is the parent's."""
    outer, goal, before = parent.scope, step.goal, parent.step.goal
    scope, f = outer.within(goal.problem), goal.problem.objective
    is_same = scope.node(f) is outer.node(before.problem.objective)
    is_same &= (goal.bound, goal.strict) == (before.bound, before.strict)
    if is_same and _rows(outer).keys() <= _rows(scope).keys() and not _is_periodic(parent.step):
        where = series(_new_conditions(outer, scope, goal), most=_MOST_LISTED, end=".")
        claim = say("Suppose that {}", where) if where.text != "." else Prose()
        return Node(step, scope, claim, parent.is_full)
    scope, partial = replace(scope, aliases={}), ""
    conditions = _new_conditions(outer, scope, goal)
    if is_simplified and goal.bound < math.inf:
        partial = "" if is_defined(f, goal.problem) else " wherever it is defined"
        shown = f if partial else simplified(f, goal.problem)
        goal = replace(goal, problem=replace(goal.problem, objective=shown))
    if goal.bound == math.inf:
        given = series(conditions, most=_MOST_LISTED, end=".")
        claim = say("No point has {}", given) if conditions else say("There is no such point.")
        return Node(step, scope, claim, parent.is_full)
    scope, claim = stated(scope, goal, partial, is_used=not step.is_evident)
    if goal is not step.goal:
        with suppress(TooLong):
            scope = replace(scope, aliases={scope.node(f): scope.value(goal.problem.objective)})
    if conditions:
        claim = say("For {}, we have {}", series(conditions, most=_MOST_LISTED), claim)
    return Node(step, scope, claim, parent.is_full, is_bare=not conditions)


def stated(
    scope: Scope, goal: Goal, partial: str = "", is_used: bool = True
) -> tuple[Scope, Prose]:
    """The goal's bound, with a full stop; and the scope with any name that it introduces."""
    f, end = goal.problem.objective, say(".")
    sign, bound = ">" if goal.strict else "≥", scope.bound(goal.bound)
    options = [_margin(piece) if goal.bound == 0 else piece for piece in pieces(f)]
    try:
        values = [scope.value(option) for option in options]
    except TooLong:
        values = []
    if not values or (is_used and len(values) == 1 and len(values[0].text) > _UNNAMED):
        scope, name, formula = scope.naming(options[0] if values else f, "fgh")
        values, end = [name], say(", for an expression {} that is too long to show.", name)
        end = say(", where {}.", formula) if formula else end
    claim = scope.asserts(n.connected("or", [n.relation(value, sign, bound) for value in values]))
    return scope, say("{}.", claim) if end.text + partial == "." else say(
        "{}{}{}", claim, partial, end
    )


def _is_periodic(step: Step) -> bool:
    """Then the new range need not lie within the old one."""
    return bool(step.hints and step.hints["rule"] == "periodic")


def _rows(scope: Scope) -> dict[object, int]:
    rows = enumerate(scope.problem.constraints)
    return {(scope.node(g), relation): k for k, (g, relation) in rows}


def _margin(f: Term) -> Term:
    """A guarded goal has −1 for its margin where that is undefined."""
    is_guarded = f.op == "select" and (f.args[2].op, f.args[2].value) == ("const", -1)
    return f.args[1] if is_guarded else f


def _occurring(goal: Goal) -> list[int]:
    mask = 0
    for root in roots(goal.problem):
        mask |= root.mask
    return [i for i in range(len(goal.problem.variables)) if mask >> i & 1]


def _new_conditions(outer: Scope, scope: Scope, goal: Goal) -> list[Part]:
    """If a condition has been dropped, all of them."""

    def ranges(s: Scope) -> list[object]:
        variables = s.problem.variables
        return [(v.name, v.integer, *(e and s.node(e) for e in (v.low, v.high))) for v in variables]

    old = {*ranges(outer), *_rows(outer)} if _rows(outer).keys() <= _rows(scope).keys() else set()
    own = ranges(scope)
    changed = [i for i in _occurring(goal) if own[i] not in old]
    found: list[Part] = [*scope.bounds(changed)]
    hidden = 0
    for k in scope.further((k for row, k in _rows(scope).items() if row not in old), changed):
        try:
            found.append(scope.constraint(k))
        except TooLong:
            hidden += 1
    found = list(dict.fromkeys(found))
    return found + [f"{counted(hidden, 'condition')} too long to show"] * bool(hidden)
