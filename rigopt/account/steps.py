"""A proof as a tree of goals, each with how it was proved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..certificate.grounds import Grounds, Searched
from ..checker.kernel.deductions import DEDUCTIONS
from ..checker.kernel.goals import Goal


@dataclass(eq=False)
class Step:
    """By a deduction from the premises; by a search; or, with neither, by one evaluation."""

    goal: Goal
    hints: dict[str, Any] | None = None
    searched: Searched | None = None
    premises: list[Step] = field(default_factory=list)

    @property
    def rule(self) -> str:
        return self.hints["rule"] if self.hints else ""

    @property
    def is_evident(self) -> bool:
        return self.hints is None and self.searched is None

    @property
    def is_proved(self) -> bool:
        """Only a goal of an undecided claim is not."""
        return self.searched is None or self.goal.follows_from(self.searched.lower)

    def parts(self) -> list[Step]:
        """Its premises; but a split of a split is one split into more parts."""
        if self.rule != "split":
            return self.premises
        return [u for own in self.premises for u in (own.parts() if own.rule == "split" else [own])]

    def all(self) -> Iterator[Step]:
        """Itself, and every step that it rests on."""
        pending = [self]
        while pending:
            yield (step := pending.pop())
            pending += reversed(step.premises)


def steps_of(goals: list[Goal], grounds: Grounds) -> list[Step]:
    """One for each of the claim's goals. The kernel makes each deduction once more."""
    steps = [Step(goal) for goal in goals]
    for hints in grounds.deductions:
        step = steps[hints["goal"]]
        premises = [Step(goal) for goal in DEDUCTIONS[hints["rule"]](step.goal, hints)]
        step.hints, step.premises = hints, premises
        steps += premises
    for number, searched in grounds.searched.items():
        steps[number].searched = searched
    return steps[: len(goals)]
