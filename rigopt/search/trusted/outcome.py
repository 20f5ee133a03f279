"""What a search is told, what it reports while it runs, and what it returns.

The search always minimizes `Model.minimand`; the caller mirrors the bounds of a maximum.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from ...expression.form import Form

if TYPE_CHECKING:
    from .batch import Floats
    from .journal import Listener

Status = Literal[
    "optimal", "infeasible", "precision_limit", "time_limit", "memory_limit", "interrupted"
]
Bound = float | Fraction  # a Fraction only where doubles are too coarse
Coordinate = Fraction | Literal["low", "high"] | tuple[Fraction, Fraction]
Centre = tuple[Coordinate, ...]


@dataclass(frozen=True)
class Witness:
    """A proof that the model has a feasible point at which the minimand is at most `value`.

    Each coordinate is an exact number, the variable's own exact bound, or a range. With no range
    this is the point. Otherwise the constraints numbered in `solved`, equalities as many as the
    ranges, have a common zero inside the ranges (by Krawczyk's test), and every bound and every
    other constraint holds throughout the ranges.
    """

    value: Bound
    coordinates: tuple[Coordinate, ...]
    box: tuple[tuple[float, float], ...]  # the coordinates, rounded outward
    solved: tuple[int, ...] = ()


@dataclass(frozen=True)
class Snapshot:
    """The state of a run between two steps. Its bounds are already valid."""

    lower: float
    upper: float
    witness: Witness | None
    boxes: int
    waiting: int
    seconds: float


@dataclass(frozen=True)
class Settings:
    eps: Fraction = Fraction(1, 10**6)
    rtol: Fraction = Fraction(0)
    equality_tol: Fraction = Fraction(0)
    x0: tuple[float, ...] | None = None
    time_limit: float | None = None
    memory_limit: int | None = None  # bytes
    workers: int | None = None  # None: threads start once the run is long enough to gain
    # With a goal, eps and rtol are unused: the run is `optimal` as soon as lower ≥ goal or
    # upper < goal is proved.
    goal: float | None = None
    # Called between steps, on the caller's thread. A true answer ends the run as `interrupted`.
    watch: Callable[[Snapshot], bool | None] | None = None
    listeners: tuple[Listener, ...] = ()  # told of every cut and of every rule's every effect
    # Remove only points with f > upper, and park the finished boxes that may hold others, so that
    # the search can go on later to a tighter tolerance.
    keep: bool = False
    all_minimizers: bool = False  # keep, and end with a covering of the global minimizers
    without: frozenset[str] = frozenset()  # names of rules to leave out, to measure their worth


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
