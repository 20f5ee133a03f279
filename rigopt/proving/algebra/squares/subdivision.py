"""Successive difference substitution: split the orthant until no coefficient is negative.

Where x ≥ y, the coordinates x − y and y are again ≥ 0. A form that is positive on the orthant has
only positive coefficients after enough such steps, and so have many that are 0 at rational points.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any

from ....checker.kernel.progress import pulse
from ..analysis import Analysis, Step, hints, only
from .system import System

_DEEPEST = 14


def subdivided(
    goal: Analysis, system: System, most: int, leaf: Callable[[System], Step]
) -> Step | None:
    """Cases, at most so many, in each of which the polynomial's sign is evident."""
    plain = [i for i, x in enumerate(system.coordinates) if x.signed and x.weight == 1]
    if system.equalities or len(plain) < max(2, len(system.coordinates)):
        return None
    count, strict = 1, goal.goal.strict

    def tree(own: System, depth: int) -> Any:
        nonlocal count
        pulse()
        if own.is_evident(own.p, strict):
            return own
        if (count := count + 1) > most or depth > _DEEPEST:
            return None
        goal.spend(1 + len(own.p) * len(plain) ** 2 // 300)
        ways = [(i, j, _half(own, i, j), _half(own, j, i)) for i, j in combinations(plain, 2)]
        i, j, *halves = min(ways, key=lambda way: _doubt(way[2]) + _doubt(way[3]))
        found = []
        for half in halves:
            if (subtree := tree(half, depth + 1)) is None:
                return None
            found.append(subtree)
        return own.coordinates[i].term - own.coordinates[j].term, *found

    def step(node: Any) -> Step:
        if isinstance(node, System):
            return leaf(node)
        return Step(
            hints("branch", term=node[0]), {-2: only(step(node[1])), -1: only(step(node[2]))}
        )

    return (found := tree(system, 0)) and step(found)


def _half(system: System, i: int, j: int) -> System:
    """Where coordinate i is at least coordinate j."""
    coordinates, images = list(system.coordinates), list(system.gens)
    gap = coordinates[i].term - coordinates[j].term
    coordinates[i], images[i] = (
        coordinates[i]._replace(term=gap, nonzero=i < j),
        images[i] + images[j],
    )
    return system.restated(coordinates, images)


def _doubt(system: System) -> float:
    """The share of the coefficients that is negative, by their sizes."""
    coefficients = system.p.coeffs()
    return float(-sum(c for c in coefficients if c < 0) / sum(map(abs, coefficients))) ** 0.25
