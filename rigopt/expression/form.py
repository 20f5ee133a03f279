"""The working form of a problem: what the search bounds from below.

Every feasible point of the model maps to a feasible point of the form with the same value, so a
lower bound of the form is one of the model. The checker proves that map for itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from .graph import Node, ordered
from .squares import Squares, as_fit

T = TypeVar("T")
_MOST_FITTED = 12  # variables


@dataclass(frozen=True)
class Row:
    """The constraint low ≤ expression ≤ high, with < at a finite end if `strict`.

    The ends are rounded outward, and equal for an equality that is exact.
    """

    expression: Node
    low: float
    high: float
    strict: bool = False


class Side(NamedTuple):
    """The multiplier of one side of a split, and the nonzeros of a relaxation's hint by place."""

    multiplier: float
    hint: tuple[tuple[int, float], ...]


class Split(NamedTuple):
    """Why a cut holds: it does where Σ k·xᵢ ≤ at, and where Σ k·xᵢ ≥ at + 1. All are integers."""

    weights: tuple[tuple[int, int], ...]  # each i with its k
    at: int
    sides: tuple[Side, ...]


@dataclass(frozen=True, eq=False)
class Form:
    """Minimize `objective` over the points of `box` that satisfy `rows`.

    There is one working variable for each variable of the model, in the same order and under the
    same name. Most are that variable itself. One that a constraint defines is replaced by that
    constraint's value: `meanings[i]` is working variable i in terms of the model's variables,
    and `originals[i]` is the model's variable i in terms of the working ones.

    The last rows are cuts, one for each of the `splits`, and those before them are `identities`.
    Both kinds follow from the other rows, and serve only to tighten relaxations.
    """

    variables: tuple[Node, ...]
    box: NDArray[np.float64]  # (n, 2), rounded outward; inward to whole numbers for integers
    integer: NDArray[np.bool_]
    objective: Node
    rows: tuple[Row, ...]
    meanings: tuple[Node, ...]
    originals: tuple[Node, ...]
    identities: int = 0
    splits: tuple[Split, ...] = ()

    @property
    def plain(self) -> Form:
        """Without the rows that follow from the others."""
        own = len(self.rows) - self.identities - len(self.splits)
        if own == len(self.rows):
            return self
        return replace(self, rows=self.rows[:own], identities=0, splits=())

    @cached_property
    def roots(self) -> list[Node]:
        """The objective, then each row's expression."""
        return [self.objective, *(row.expression for row in self.rows)]

    @cached_property
    def squares(self) -> Squares | None:
        """If it is a fit: a sum of squares over data, in a few real variables on a bounded box."""
        is_plain = not self.rows and not self.integer.any() and np.isfinite(self.box).all()
        return as_fit(self.objective) if is_plain and len(self.box) <= _MOST_FITTED else None

    @cached_property
    def nodes(self) -> list[Node]:
        """All under the roots, each after its arguments."""
        return ordered(self.roots)


def once_per_form(derive: Callable[[Form], T]) -> Callable[[Form], T]:
    """Keep the result while the form lives. It must not refer to the form, nor be changed."""
    known: WeakKeyDictionary[Form, T] = WeakKeyDictionary()

    @wraps(derive)
    def kept(form: Form) -> T:
        return known[form] if form in known else known.setdefault(form, derive(form))

    return kept
