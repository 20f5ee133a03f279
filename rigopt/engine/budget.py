"""What all the goals of one question share: its searches, its limits and its count of work."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any, Literal, Protocol

from ..expression.model import Model
from ..search.trusted.outcome import Outcome
from ..search.trusted.settings import Snapshot

UNIT = 1_000_000  # of a search's own work. So the engine counts in about milliseconds
Saving = Literal["always", "if long", "never"]


class Searching(Protocol):
    """A search with all that the options attach to it. It is set up in its first turn."""

    outcome: Outcome | None  # so far
    work: int
    earlier: int  # the part of that work which a checkpoint brought

    def advance(self, pause_when: Callable[[Snapshot], bool] | None = None) -> Outcome: ...

    def glance(self) -> Outcome:
        """What is known before the set-up, which stands if the search is then forgone."""

    def forgo(self, glanced: Outcome) -> None: ...

    def conclude(self) -> Outcome:
        """End a paused search for good, with the covering of its minimizers if it has one."""


class Host(Protocol):
    """The run of a question."""

    equality_tol: Fraction
    is_saved: bool  # whether there is a checkpoint
    has_time_limit: bool

    def search(self, model: Model, **request: Any) -> Searching: ...

    def late(self) -> bool:
        """Whether the time is up, or the run was interrupted. It also shows progress."""

    def report(self) -> None:
        """Let the user's callback see the run, between two deductions."""

    def stoppable(self) -> AbstractContextManager[None]:
        """A block that is left when the run is late."""

    def stopped(self, outcome: Outcome) -> Outcome:
        """The outcome, with the status and the message of a run that is late."""


class Engine:
    """Work is counted and never timed, so a run on one worker repeats exactly."""

    def __init__(self, host: Host) -> None:
        self.host, self.late = host, host.late
        self.spent = 0.0
        self.claim: Model | None = None  # whose hypotheses a point must meet to interest the user
        self.searches: dict[Hashable, Searching] = {}  # so that no goal is searched twice
        self.expanded: dict[Hashable, Any] = {}  # the attempt that tries algebra on each margin

    def allows(self, until: float) -> bool:
        self.host.report()
        return self.spent < until and not self.late()
