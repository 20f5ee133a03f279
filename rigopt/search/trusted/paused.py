"""A search between two steps or after its last, as the work outside the loop sees it."""

from __future__ import annotations

from typing import Protocol

from ...expression.form import Form
from ...expression.model import Model
from .batch import Advice, Batch, Flags, Floats, Ints
from .incumbent import Incumbent
from .journal import Journal
from .ledger import Ledger, Remainder
from .outcome import Outcome, Status
from .settings import Settings


class PausedSearch(Protocol):
    model: Model
    form: Form
    settings: Settings
    ledger: Ledger
    journal: Journal
    halted: Status | None

    @property
    def incumbent(self) -> Incumbent: ...

    @property
    def least_level(self) -> float:
        """The least that any rule has used to remove points."""

    @property
    def work(self) -> int:
        """What the rules have cost so far."""

    def begin(self, form: Form) -> None: ...
    def run(self) -> Outcome: ...
    def late(self) -> bool: ...
    def batch_size(self) -> int: ...
    def step(self, batch: Batch, pieces: int) -> Remainder: ...
    def split(self, batch: Batch, advice: Advice, rows: Ints) -> tuple[Batch, Ints]: ...
    def rule_out_poles(self, batch: Batch) -> None: ...
    def may_hold_pole(self, box: Floats) -> Flags: ...
