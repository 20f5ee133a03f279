"""What is known of the zeros of a system."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ...search.trusted.batch import Floats


@dataclass(frozen=True)
class Zero:
    """The one zero of the equations in its regions. `point` is as a certificate has it, or None if
    that is the box itself."""

    box: tuple[tuple[Any, Any], ...]
    regions: list[Floats]
    solved: tuple[int, ...]
    point: list[Any] | None = None
    excluded: bool = False  # whether it fails a bound or a constraint
    order: int = 1


@dataclass
class Census:
    """Each feasible point is one of the zeros, or lies in an unknown box."""

    zeros: list[Zero] = field(default_factory=list)
    unknown: list[Floats] = field(default_factory=list)
    reasons: dict[str, None] = field(default_factory=dict)
    is_polynomial: bool = False  # whether the zeros are all that the polynomial has
    is_narrow: bool = True  # whether each root's box is within eps
