"""What a search returns.

The search always minimizes `Model.minimand`; the caller mirrors the bounds of a maximum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from ...expression.form import Form
from .batch import Floats
from .tally import Removed

Status = Literal[
    "optimal", "infeasible", "precision_limit", "time_limit", "memory_limit", "interrupted"
]
Bound = float | Fraction  # a Fraction only where doubles are too coarse
Coordinate = Fraction | Literal["low", "high"] | tuple[Fraction, Fraction]
Centre = tuple[Coordinate, ...]

MESSAGES = {
    "optimal": "the gap is closed",
    "infeasible": "no point of the box is feasible",
    "precision_limit": "the gap does not close",
    "time_limit": "the time limit was reached",
    "memory_limit": "the memory limit was reached",
    "interrupted": "the search was interrupted",
}


@dataclass(frozen=True)
class Witness:
    """A proof that the model has a feasible point at which the minimand is at most `value`.

    Each coordinate is an exact number, the variable's own exact bound, or a range. With no range
    this is the point. Otherwise the constraints numbered in `solved`, equalities as many as the
    ranges, have a common zero inside the ranges (by Krawczyk's test), and every bound and every
    other constraint holds throughout the ranges. If there are `formulas`, the point has those
    constants of the checker's, such as π/2, and the ranges at their places only enclose them.
    `zeros` takes the place of `solved` for any other terms, as a certificate states them.
    """

    value: Bound
    coordinates: tuple[Coordinate, ...]
    box: tuple[tuple[float, float], ...]  # the coordinates, rounded outward
    solved: tuple[int, ...] = ()
    formulas: tuple[tuple[int, Any], ...] = ()
    zeros: Any = field(default=None, compare=False)


@dataclass(frozen=True)
class Covering:
    """Boxes (k, n, 2), in the model's variables, that together hold every global minimizer.

    A box with a centre is proved to hold exactly one local minimizer, by `minimizers/marks.py`.
    """

    boxes: Floats
    centres: tuple[Centre | None, ...]
    cutoff: float  # the bound that the journal proves outside the boxes; above `upper`
    isolated: bool  # whether all the boxes are small
    poles: tuple[int, ...] = ()  # the boxes in which f or a constraint may blow up
    note: str = ""  # for the end of the result's message


@dataclass(frozen=True)
class Outcome:
    status: Status
    lower: Bound  # inf if infeasible
    upper: Bound  # inf without a witness
    witness: Witness | None
    message: str
    form: Form
    boxes: int
    steps: int
    evaluations: int
    # At `precision_limit`, a point (in the model's variables) near which the gap stays open.
    obstacle: tuple[float, ...] | None = None
    seconds_by_part: dict[str, float] = field(default_factory=dict)
    covering: Covering | None = None
    bits: int = 0  # the precision of the bounds and the witness, if they went beyond doubles
    started: bool = True  # if not, the search was stopped during its set-up
    reason: str = ""  # why a deduction failed at the obstacle
    found: Any = None  # what the criterion has found apart from the witness, such as a front
    paused: bool = False  # whether the search can go on; its status is then `precision_limit`
    removed: Removed | None = None  # unless a part of the search ran elsewhere


def centre(witness: Witness) -> tuple[float, ...]:
    """A double in the middle of each side of the witness's box."""
    return tuple(
        _middle(low, high) if math.isinf(high - low) or not isinstance(at, Fraction) else float(at)
        for at, (low, high) in zip(witness.coordinates, witness.box, strict=True)
    )


def _middle(low: float, high: float) -> float:
    if math.isinf(low) or math.isinf(high):
        return high if math.isinf(low) else low
    return min(max(0.5 * low + 0.5 * high, low), high)
