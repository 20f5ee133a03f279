"""Reading a problem that has several objectives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, about
from ..expression.graph import ZERO, Node
from ..expression.model import Model
from . import reading
from .constants import require_real
from .numerals import described, is_instance, is_list, is_mpmath_constant


def listed(objectives: Any) -> list[Any]:
    """A sequence or a SymPy matrix of them, or one Python function that returns them all."""
    if isinstance(objectives, list | tuple) or is_instance(objectives, "sympy", "MatrixBase"):
        return list(objectives)
    return list(objectives.flat) if isinstance(objectives, np.ndarray) else [objectives]


def model_in(
    scope: reading.Scope, objectives: Sequence[Any], constraints: Any, maximize: Any, args: Any
) -> Model:
    """`maximize` is one truth for all, or one for each objective."""
    if (not isinstance(args, tuple | list) or args) and not any(map(_is_function, objectives)):
        raise InputError("args is only for an objective that is a Python function")
    nodes: list[Node] = []
    for objective in objectives:
        with about(f"objective {len(nodes) + 1}"):
            nodes += _read(objective, scope, args, _worst(maximize))
    if len(nodes) < 2:
        raise InputError(
            f"a front needs at least two objectives, and this has {len(nodes)}: "
            "for one, minimize or maximize takes it without a list"
        )
    senses = _senses(maximize, len(nodes))
    if len(senses) != len(nodes) or not all(sense in (True, False) for sense in senses):
        raise InputError(
            f"maximize must be True, False or a list of those for the {len(nodes)} objectives, "
            f"not {described(maximize)}"
        )
    several = tuple(zip(nodes, map(bool, senses), strict=True))
    rows = reading.constraints(constraints, scope)
    return Model(tuple(scope.declared.values()), ZERO, rows, objectives=several)


def _worst(maximize: Any) -> int:
    """The sign of the infinity that is worst for every objective, or 0."""
    senses = _senses(maximize, 1)
    return -1 if all(s is True for s in senses) else 1 if all(s is False for s in senses) else 0


def _senses(maximize: Any, count: int) -> list[Any]:
    return list(maximize) if is_list(maximize) else [maximize] * count


def _is_function(objective: Any) -> bool:
    is_symbolic = is_instance(objective, "sympy", "Basic") or is_mpmath_constant(objective)
    return callable(objective) and not is_symbolic


def _read(objective: Any, scope: reading.Scope, args: Any, worst: int) -> list[Node]:
    if not _is_function(objective):
        return [reading.expression(objective, scope)]
    from .python.tracing import one_number

    nodes = [one_number([value]) for value in scope.trace(objective, args, worst)]
    require_real(nodes)
    return nodes
