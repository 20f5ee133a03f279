"""From a tree of steps to paragraphs. The steps nearest to the claim are told while a page has
room, and the others are counted."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ..checker.kernel.deductions.conditions import pieces
from ..typesetting import notation as n
from ..typesetting.formulas import TooLong
from . import deductions, identities, searches
from .claims import Claim, claim_of, occurring
from .document import Paragraph
from .prose import Part, Prose, counted, say, sentences, series
from .scope import Scope, below, unguarded
from .steps import Step

_MOST_TRIED = 60  # steps, for one page


@dataclass(eq=False)
class Node:
    """A step as it is told. One that `is_main` says how its search shared out the box."""

    step: Step
    scope: Scope
    claim: Claim
    is_full: bool
    is_main: bool = True
    detail: Literal["counted", "brief", "detailed"] = "counted"
    _premises: dict[bool, list[Node]] = field(default_factory=dict)

    @property
    def premises(self) -> list[Node]:
        """They may use the names that its detailed form gives."""
        is_detailed = self.detail == "detailed" and self._detailed is not None
        if is_detailed not in self._premises:
            scope, steps = self.scope, self.step.parts()
            if is_detailed and self.step.hints and self.step.rule == "identity":
                scope = identities.with_lemmas(scope, self.step.goal, self.step.hints)[0]
            is_main = self.is_full or (self.is_main and len(steps) == 1)
            self._premises[is_detailed] = [
                Node(step, *claim_of(step, scope, self.step), self.is_full, is_main)
                for step in steps
            ]
        return self._premises[is_detailed]

    @property
    def is_abridged(self) -> bool:
        if self.step.hints is None:
            return False
        is_whole = self.detail == "detailed" and self._detailed is not None
        return not is_whole or any(node.is_abridged for node in self.premises)

    @cached_property
    def _detailed(self) -> list[Prose] | None:
        return deductions.told(self.step, self.scope, self.is_full)

    @cached_property
    def _plain(self) -> Prose:
        if self.step.hints:
            return say("This takes {}.", tally([self.step]))
        return _searched(self) if self.step.searched else say("Interval evaluation shows this.")

    def paragraphs(self, start: Prose, depth: int, label: str, number: str) -> Iterator[Paragraph]:
        """`number` is what the labels of its premises begin with."""
        if self.detail == "counted":
            yield Paragraph(sentences(start, self._plain), depth, label)
            return
        brief = [say("{}", deductions.wording(self.step.rule).brief)]
        first, *listed = (self.detail == "detailed" and self._detailed) or brief
        if len(self.premises) == 1:
            (rest,) = self.premises
            whole = sentences(start, first, rest.claim.as_rest())
            if rest.detail == "counted":
                yield from rest.paragraphs(whole, depth, label, number)
            else:
                yield Paragraph(whole, depth, label)
                yield from rest.paragraphs(Prose(), depth, "", number)
            return
        are_cases = all(p.claim.bound is None and not p.claim.is_empty for p in self.premises)
        lead = "It remains to show the following." * (not are_cases)
        yield Paragraph(sentences(start, first, lead), depth, label)
        yield from (Paragraph(line, depth + 1, "•") for line in listed)
        yield from numbered(self.premises, depth + 1, number)


def numbered(nodes: Sequence[Node], depth: int, number: str = "") -> Iterator[Paragraph]:
    for k, node in enumerate(nodes, 1):
        yield from node.paragraphs(node.claim.as_item(), depth, f"{number}{k}.", f"{number}{k}.")


def fill(nodes: Sequence[Node], room: float) -> None:
    """Choose the detail of each step, so that all of them take about that many lines."""

    def fits() -> bool:
        return room == math.inf or sum(len(p.lines()) for p in numbered(nodes, 0)) <= room

    queue = [node for node in nodes if node.step.hints]
    for tried, node in enumerate(queue):  # which grows meanwhile
        if room < math.inf and tried >= _MOST_TRIED:
            return
        for node.detail in ("detailed", "brief", "counted"):
            if len(node.step.parts()) <= room and fits():
                break
        queue += [p for p in node.premises if p.step.hints] if node.detail != "counted" else []


def tally(steps: Sequence[Step]) -> Prose:
    """The kinds of step that these take, each with its count."""
    kinds: Counter[tuple[str, str]] = Counter()
    for own in (own for step in steps for own in step.all()):
        if own.hints:
            kinds[deductions.wording(own.rule)[:2]] += 1
        elif own.searched:
            kinds["search by intervals", "searches by intervals"] += 1
    return series([counted(k, *nouns) for nouns, k in kinds.most_common()])


def _searched(node: Node) -> Prose:
    goal, scope, searched = node.step.goal, node.scope, node.step.searched
    assert searched
    dimension, f = len(occurring(goal)), goal.problem.objective
    found: Part = "shows this"
    if searched.lower == math.inf:
        found = "finds no point that meets the conditions"
    elif goal.bound == 0 and searched.lower > 1e-290 and len(pieces(f)) == 1:
        with suppress(TooLong):
            bound = n.relation(scope.value(unguarded(f)), "≥", below(searched.lower, 2))
            found = say("shows that {}", scope.asserts(bound))
    rest = "was dropped later, with a better point or in finer arithmetic"
    shares = searches.shares(searched.removed, dimension, rest) if node.is_main else ""
    return sentences(say("{} {}.", searches.search(searched.removed, dimension), found), shares)
