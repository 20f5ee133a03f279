"""A problem exactly as the user stated it, as graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .graph import Node, var


@dataclass(frozen=True)
class Variable:
    """A name and its bounds, each a constant graph, or None for an infinite one.

    The bounds are closed and low ≤ high. Equal bounds are the same node.
    """

    name: str
    low: Node | None
    high: Node | None
    integer: bool = False

    @property
    def node(self) -> Node:
        return var(self.name)


@dataclass(frozen=True)
class Constraint:
    """`expression` stands in `relation` to 0."""

    expression: Node
    relation: Literal["<=", "<", "=="]


@dataclass(frozen=True)
class Model:
    """With `for_all` variables t, a point must suit every t, and its minimand counts at its worst.
    No search takes such a model itself. With several `objectives`, `objective` is 0, and only the
    search for a front takes it."""

    variables: tuple[Variable, ...]
    objective: Node
    constraints: tuple[Constraint, ...] = ()
    maximize: bool = False
    for_all: tuple[Variable, ...] = ()
    objectives: tuple[tuple[Node, bool], ...] = ()  # each marked if it is maximized

    @property
    def minimand(self) -> Node:
        """What the search minimizes."""
        return -self.objective if self.maximize else self.objective

    @property
    def minimands(self) -> list[Node]:
        """Of several objectives."""
        return [-f if maximized else f for f, maximized in self.objectives]
