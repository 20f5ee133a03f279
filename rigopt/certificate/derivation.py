"""How each goal of a claim was proved, and those proofs numbered as a certificate lists them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..search.trusted.outcome import Outcome


@dataclass(frozen=True)
class Derivation:
    """By a search's tree; or by a deduction with these hints, from its premises in order; or, with
    neither, by one interval evaluation."""

    outcome: Outcome | None = None
    hints: dict[str, Any] | None = None
    premises: tuple[Derivation, ...] = ()
    covering: bool = False  # whether the tree is that of the outcome's covering of the minimizers


def numbered(derivations: Sequence[Derivation]) -> tuple[list[Derivation], list[dict[str, Any]]]:
    """The derivation of every goal by its number, given those of the claim's; the deductions."""
    goals, deductions = list(derivations), []
    for number, derivation in enumerate(goals):  # which grows meanwhile
        if derivation.hints is not None:
            deductions.append({**derivation.hints, "goal": number})
            goals += derivation.premises
    return goals, deductions
