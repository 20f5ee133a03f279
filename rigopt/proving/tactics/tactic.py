"""What a tactic is given, and what it may propose. No tactic is trusted."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from ...checker.kernel.goals import Goal
from ...search.trusted.outcome import Outcome, centre
from ..algebra.analysis import Analysis, Move
from ..findings import Finding

TOUCH = 1e-11  # a margin below this is taken for none: the two sides touch
NEAR = 1e-3  # a margin above this is one that boxes can prove, given time
DEEPEST = 8  # guesses, one under the other


@dataclass(frozen=True)
class Step:
    """The hints of a deduction, which the kernel confirms or rejects.

    The premises of an `equivalent` step say the same as its goal, so no other is tried after it.
    A `routine` step may fail, but does not count as one of the DEEPEST guesses.
    """

    hints: dict[str, Any]
    kind: Literal["equivalent", "routine", "guess"] = "guess"
    is_algebraic: bool = False  # then its premises are sampled before they are tried
    then: Mapping[int, Move] = field(default_factory=dict)  # for some premises, by their places
    is_for_search: bool = False  # whether its premises are searched, whatever samples suggest


@dataclass(frozen=True)
class Branching:
    """The proposal to go through the branches of the goal's formula. Unless it `refutes` them with
    the whole engine, they get only linear arithmetic and a short search for a point."""

    refutes: bool


class _Search:
    """The proposal to search the goal."""


SEARCH = _Search()
Proposal = Step | Finding | Branching | _Search
Tactic = Callable[["Situation"], Iterator[Proposal]]


@dataclass(eq=False)
class Situation:
    """A goal, how it arose, and what is known of it."""

    goal: Goal
    late: Callable[[], bool]
    known: Outcome | None = None  # by its search, once that has had a turn
    depth: int = 0  # the guesses above it
    nesting: int = 0  # all the steps above it
    is_premise: bool = False
    after_algebra: bool = False  # whether algebra has been at it
    is_branched: bool = False  # whether its branches are being gone through
    is_for_search: bool = False
    move: Move | None = None  # that the step before it asks for
    expanded: dict[Hashable, Situation] = field(default_factory=dict)  # shared by all the goals
    _work: int = 0

    def premise(self, goal: Goal, step: Step, k: int, count: int) -> Situation:
        return Situation(
            goal,
            self.late,
            depth=self.depth + (step.kind == "guess"),
            nesting=self.nesting + 1,
            is_premise=True,
            after_algebra=self.after_algebra or step.is_algebraic,
            is_for_search=step.is_for_search,
            move=step.then.get(k) or step.then.get(k - count),
        )

    @cached_property
    def _analysis(self) -> Analysis:
        return Analysis(self.goal)

    @property
    def analysis(self) -> Analysis:
        """For a finite bound only."""
        if self.known and self.known.witness:
            self._analysis.contact = centre(self.known.witness)
        return self._analysis

    @property
    def may_guess(self) -> bool:
        return self.known is not None and self.depth < DEEPEST

    @property
    def is_tight(self) -> bool:
        """Whether the search has found a point with little margin, or has come near the bound."""
        known, bound = self.known, self.goal.bound
        return known is None or known.upper <= bound + NEAR or known.lower >= bound - NEAR**2

    def spend(self, units: int) -> None:
        """Count work, in units of about a millisecond."""
        self._work += units

    def take_work(self) -> int:
        """What has been spent since the last call."""
        work, self._work = self._work, 0
        if analysis := vars(self).get("_analysis"):
            work, analysis.spent = work + analysis.spent, 0
        return work

    def reserve(self) -> bool:
        """Whether no other goal with this margin is being tried by algebra, or has failed."""
        return self.expanded.setdefault(self.analysis.fingerprint, self) is self

    def release(self) -> None:
        """Once it is proved, so that a goal like it may be proved in the same way."""
        for key in [key for key, situation in self.expanded.items() if situation is self]:
            del self.expanded[key]
