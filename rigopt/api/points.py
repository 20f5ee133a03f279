"""The points of a run: where it starts, and its witnesses beside the user's own functions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..compiler import precise
from ..errors import InputError
from ..expression.graph import Node
from ..expression.model import Model
from ..readers.points import read_point
from ..readers.problem import Problem
from ..search.trusted.outcome import Coordinate, Witness, centre


def starting_point(given: Any, problem: Problem) -> tuple[float, ...] | None:
    """`x0` as doubles, refused if it is outside the bounds; or else what a file suggested."""
    if given is None:
        return problem._x0
    start = []
    nodes = read_point(given, problem.variables, "x0")
    for variable, node in zip(problem._model.variables, nodes, strict=True):
        low, high = precise.constant(node)
        if math.isinf(low) or math.isinf(high):
            raise InputError(f"x0: {variable.name} is too large for a double")
        if variable.low is not None and high < precise.constant(variable.low)[0]:
            raise InputError(f"x0: {variable.name} = {low:.15g} is below its lower bound")
        if variable.high is not None and low > precise.constant(variable.high)[1]:
            raise InputError(f"x0: {variable.name} = {low:.15g} is above its upper bound")
        start.append(float(node.value) if node.op == "const" else low)
    return tuple(start)


def stated_point(model: Model, nodes: Sequence[Node], by: str) -> tuple[Coordinate, ...]:
    """The point as a certificate states it."""
    coordinates: list[Coordinate] = []
    for variable, node in zip(model.variables, nodes, strict=True):
        if node.op == "const":
            coordinates.append(node.value)
        elif node in (variable.low, variable.high):
            coordinates.append("low" if node is variable.low else "high")
        else:
            raise InputError(
                f"the point: {variable.name}: {by} can only state a coordinate that is "
                "rational or a bound of its variable"
            )
    return tuple(coordinates)


def compare_functions(problem: Problem, *witnesses: Witness | None) -> None:
    """Compare the problem's Python functions with their traces, at each witness."""
    for witness in filter(None, witnesses):
        problem._compare_at(centre(witness))
