"""What a search is told, and what it reports while it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .journal import Listener
from .outcome import Witness


@dataclass(frozen=True)
class Snapshot:
    """The state of a run between two steps. Its bounds are already valid."""

    lower: float
    upper: float
    witness: Witness | None
    boxes: int
    waiting: int
    seconds: float
    work: int = 0  # about the nanoseconds that it has cost, from counts alone
    is_flat: bool = False  # whether the best points look like a continuum
    found: Any = None  # what the criterion has found, apart from the witness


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
    listeners: tuple[Listener, ...] = ()  # told of every bisection and of every rule's every effect
    # Remove only points with f > upper, and park the finished boxes that may hold others, so that
    # the search can go on later to a tighter tolerance.
    keep: bool = False
    all_minimizers: bool = False  # keep, and end with a covering of the global minimizers
    without: frozenset[str] = frozenset()  # names of rules to leave out, to measure their worth
