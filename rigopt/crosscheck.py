"""Compare a traced graph with what the function returns for plain numbers.

A trace sees nothing of `isinstance(v[0], float)`, nor of an error that NumPy raises by itself and
the function catches. One point cannot prove the trace right, but it exposes those.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .engine.precise import constant
from .errors import InputError
from .expression.graph import Node, ordered
from .expression.model import Variable
from .interval.precise import enclose

_SLACK = 1e-9  # relative, for each operation: far more than the function's own rounding
_TINY, _HUGE = 1e-300, 1e300  # past these, doubles underflow or overflow
_GOLDEN = (math.sqrt(5) - 1) / 2


def crosscheck(
    function: Callable[[Any], Any], roots: Sequence[Node], variables: Sequence[Variable]
) -> None:
    point = {v.node: _inside(v, (k * _GOLDEN) % 1) for k, v in enumerate(variables, 1)}
    try:
        with np.errstate(all="ignore"):
            result = function(np.array(list(point.values())))
            parts = result if isinstance(result, list | tuple) else [result]
            returned = np.concatenate([np.ravel(part) for part in parts]).real.astype(float)
    except Exception:  # The point may be outside the function's domain.
        return
    for number, (lo, hi) in zip(returned, _loosely(roots, point), strict=False):
        if math.isfinite(number) and (number < lo or number > hi):
            raise InputError(
                f"the function returns {number:.9g} at {np.array(list(point.values()))}, but its "
                f"trace gives {(lo + hi) / 2:.9g}: it must not test the type of a variable, or "
                "catch the errors that NumPy raises for symbolic ones"
            )


def _inside(variable: Variable, share: float) -> float:
    low = -math.inf if variable.low is None else constant(variable.low)[1]
    high = math.inf if variable.high is None else constant(variable.high)[0]
    centre = min(max(0.0, low), high)
    start, stop = max(low, centre - 1), min(high, centre + 1)
    return start + share * (stop - start)


def _loosely(roots: Sequence[Node], point: dict[Node, float]) -> list[tuple[float, float]]:
    """Intervals that any fair evaluation in doubles falls in; none at all if it may overflow."""
    found: dict[Node, tuple[float, float]] = {}
    for node in ordered(roots):
        args = [found[arg] for arg in node.args]
        lo, hi = (point[node],) * 2 if node in point else enclose(node.op, node.value, *args)
        if max(-lo, hi) > _HUGE:
            return []
        if node.op != "const" and not {lo, hi} <= {0, 1}:  # a condition stays 0 or 1
            lo, hi = lo - _SLACK * abs(lo) - _TINY, hi + _SLACK * abs(hi) + _TINY
        found[node] = lo, hi
    return [found[root] for root in roots]
