"""What a rule is: a proof step that the checker can repeat, applied to many boxes at once.

A rule may remove from a box
  (i)   points that are infeasible, or at which f is at least the cutoff;
  (ii)  points for which it keeps a feasible point that is at least as good, or strictly better
        if the criterion wants `ties` kept;
  (iii) points that are not local minimizers, if the box is bounded and wholly feasible and f is
        continuous on it.
docs/certificates.md shows why the lower bound survives any mixture of these.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ....compiler.native import Floats1, ceil, floor, log, native, power
from ....expression.form import Form
from ..batch import Advice, Batch, Floats, Ints
from ..criterion import Criterion


class PointAdviser:
    """Looks for points, which reach the criterion only once they are proved. This finds none."""

    work = 0  # that it has cost
    unproved: tuple[float, Floats] | None = None  # the best value and point that failed its proof

    @property
    def point(self) -> Floats | None:
        """About the best point, in the form's variables."""
        return None

    @property
    def is_flat(self) -> bool:
        """Whether so many distant points tie with the best that they look like a continuum."""
        return False

    def begin(self) -> None:
        """Called before the first step."""

    def consider(self, batch: Batch, advice: Advice, alive: Ints, search_work: int) -> None:
        """Called in each step, with the points that the rules suggest."""

    def consider_stuck(self, points: Floats) -> None:
        """Called with a point of each box that cannot be bisected."""

    def descend(self, starts: Floats) -> bool:
        """Search locally from each start, and say whether that gained a useful amount."""
        return False

    def prove(self, point: Floats) -> bool:
        """Offer a point at or near this one, and say whether it was a gain."""
        return False

    def gives_up(self, boxes: int, work: int) -> bool:
        """Whether the search should end, after this much."""
        return False


@dataclass
class Context:
    """What a rule may know and ask of its search."""

    criterion: Criterion
    adviser: PointAdviser = field(default_factory=PointAdviser)
    room: float = math.inf  # bytes for the pool, or for a rule
    workers: int = 1  # threads that a rule may use
    stopping: Callable[[], bool] = lambda: False  # whether the run is out of time
    seconds_left: Callable[[], float] = lambda: math.inf

    @property
    def level(self) -> float:
        return self.criterion.level

    @property
    def cutoff(self) -> float:
        return self.criterion.cutoff


@dataclass
class Effect:
    """For each box given: what is kept, and a lower bound of f on the points that matter.

    Where nothing is kept the bound says so: it is inf, or the cutoff if the rule used that.
    """

    box: Floats
    lower: Floats
    work: int  # about the nanoseconds spent, from counts alone so that runs repeat exactly
    level: float  # the cutoff used to remove points, or inf
    hint: Floats | None = None  # (m, k): what the checker needs to repeat the step
    hint_size: Ints | None = None  # how many numbers of each hint count; all by default


class Rule(ABC):
    name: str
    method: int  # its number in certificates
    optional = True  # an optional rule runs only where it pays
    at_root = False  # whether it is for the first box only
    outdone = False  # whether the other rules are known to do better on this form
    remembers = False  # whether it knows a box by its parent, and so wants `Advice.taken`
    takes_referrals = False  # whether it runs on `Advice.referred`, even where it has not paid
    setup = 0  # about the nanoseconds that its first use costs
    worth = 8.0  # the boxes saved, at a guess, when it closes one
    trial_share = 0.04  # of all the work, for trying it where it has not paid
    least_gain = 0.0  # if set, it runs from that size down at which it closes this share of boxes

    def __init__(self, form: Form) -> None:
        self.form = form

    @classmethod
    def suits(cls, form: Form) -> bool:
        return True

    @abstractmethod
    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        """The steps taken on `box`, each from where the last left it. `rows` index the advice."""


@native
def shrinkage(old: Floats1, new: Floats1) -> float:
    """The fraction of a side that is gone. Losing an infinite end counts as all of it."""
    width = old[1] - old[0]
    if width < math.inf:
        return 1.0 - (new[1] - new[0]) / width if width > 0.0 else 0.0
    return 1.0 if old[0] == -math.inf < new[0] or new[1] < math.inf == old[1] else 0.0


@native
def grain(width: float) -> float:
    """A power of two, about 1/64 of the width. Its multiples take little room in a certificate."""
    return power(2.0, floor(log(width) * 1.4427) - 5.0)


@native
def shrink_coarsely(side: Floats1, new: Floats1) -> None:
    """Shrink a side to a little more than `new`, which lies inside it."""
    low, high = new[0], new[1]
    if 1e-290 < high - low < 1e290:
        unit = grain(high - low)
        low, high = min(low, floor(low / unit) * unit), max(high, ceil(high / unit) * unit)
    side[0], side[1] = max(side[0], low), min(side[1], high)
