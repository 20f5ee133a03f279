"""What finishes a box.

Every box has a key, `Batch.lower`, which the rules only raise. The least key is taken first, and a
box is finished once its key reaches the criterion's level. The criterion says what the key means:
for an optimum it is a lower bound of the objective, and for a front minus a shortfall.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from .ledger import Ledger
from .outcome import Bound, Witness


class Criterion:
    """As it stands, it finishes only the boxes that a rule proves empty."""

    level = math.inf  # it only ever falls
    goal: float | None = None  # the level, if that is fixed
    ties = False  # whether points as good as a kept one must stay
    lists = False  # whether the boxes that the search is left with are part of its answer
    witness: Witness | None = None  # the best point, where points are compared by one value
    upper = math.inf  # that point's value

    @property
    def cutoff(self) -> float:
        """Points whose key is at least this may be removed. It only falls, and is ≥ `level`."""
        return self.level

    @property
    def is_beaten(self) -> bool:
        """Whether a point shows that the boxes cannot all be finished."""
        return self.goal is not None and self.upper < self.goal

    def is_met_by(self, least: float) -> bool:
        """Whether the question is answered, given the least key of all boxes."""
        return least >= self.level or self.is_beaten

    def is_content(self, ledger: Ledger) -> bool:
        """Whether the search may end although boxes wait."""
        return False

    def tolerance(self, value: Bound) -> Fraction:
        """The gap that the user accepts under this key."""
        return Fraction(0)

    def best(self) -> tuple[Witness | None, float]:
        return self.witness, self.upper

    def accept(self, witness: Witness | None) -> bool:
        """Keep the witness if it is better."""
        return False

    def found(self) -> Any:
        """What the finished boxes rest on, apart from the witness. It is never changed later."""
        return None

    def absorb(self, found: Any) -> None:
        """Take in what another criterion for the same question has found."""

    @property
    def bytes(self) -> int:
        """The memory that its findings take."""
        return 0
