"""What an answer states. As in the search, each bound and witness is about `Model.minimand`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from ..expression.model import Model
from ..search.trusted.outcome import Bound, Coordinate, Covering, Witness

if TYPE_CHECKING:
    from ..search.trusted.front.points import Points


@dataclass(frozen=True)
class Enclosure:
    """lower ≤ the infimum of the minimand ≤ witness.value. One part, unless lower is −inf.

    A covering of the minimizers takes a second part, whose bound is its cutoff. A model with
    `for_all` has the `samples` of its lower bound, encoded, and further goals for its witness.
    """

    model: Model
    lower: Bound
    witness: Witness | None
    equality_tol: Fraction = Fraction(0)
    covering: Covering | None = None
    samples: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Range:
    """Both ends of one objective. The part of the minimum comes first."""

    minimum: Enclosure
    maximum: Enclosure


@dataclass(frozen=True)
class Verdict:
    """Whether `claim`, a point or a value of `model.objective`, is within eps of the optimum.

    It follows from the enclosure, whose part it needs, or from the point being infeasible. An
    undecided question is written as its `Enclosure` alone.
    """

    enclosure: Enclosure
    claim: tuple[Coordinate, ...] | Fraction
    eps: Fraction
    status: Literal["confirmed", "refuted"]
    at: tuple[Coordinate, ...] | None = None  # the value of the for_all variables that refutes it


@dataclass(frozen=True)
class Proof:
    """The fate of the condition `model.objective`, under the model's constraints.

    If it is `proved`, its goals are the checker's. Otherwise it has none, and the witness (its
    value is unused) is where the condition is false or undefined. No certificate is `undecided`.
    """

    model: Model
    status: Literal["proved", "refuted", "undefined", "undecided"]
    witness: Witness | None = None
    equality_tol: Fraction = Fraction(0)
    guarded: bool = False  # whether its goals are the guarded ones


@dataclass(frozen=True)
class Cover:
    """Each feasible point has one of `points` within `eps` of dominating it. One part, whose tree
    leaves nothing; with no `eps` there is none, and only the points are claimed."""

    model: Model
    points: Points
    eps: Sequence[Fraction] | None
    equality_tol: Fraction = Fraction(0)


@dataclass(frozen=True)
class SetClaim:
    """A claim about the feasible set, from `sets.py`. Its part, if it has one, leaves nothing."""

    model: Model
    claim: dict[str, Any]
    equality_tol: Fraction = Fraction(0)


Statement = Enclosure | Range | Verdict | Proof | Cover | SetClaim
