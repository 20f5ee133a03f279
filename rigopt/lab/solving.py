"""The main solver's answer to the problem that was typed."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

from ..api.optimizing import solve
from ..readers.problem import Problem
from ..results.result import Result
from . import cancelling
from .state import State

# A hard problem is first shown with the bounds of a short run, while a longer one goes on.
BRIEF, PATIENT = 0.2, 3.0
_EPS = Fraction(1, 10**6)
_MEMORY = "256MB"


def limits(seconds: float) -> dict[str, Any]:
    return {
        "time_limit": seconds,
        "memory_limit": _MEMORY,
        "workers": 1,
        "progress": False,
        "callback": lambda _: cancelling.requested.is_set(),
    }


def tolerance(state: State) -> Fraction:
    """The solver's own ε, unless a finer one was typed."""
    return min(state.setting.eps, _EPS) or _EPS


def minimum(state: State, patient: bool, trace: bool = False) -> Result:
    result = _solved(state.problem, tolerance(state), BRIEF, trace)
    if patient and result.status == "time_limit":
        return _solved(state.problem, tolerance(state), PATIENT, trace)
    return result


@lru_cache(16)
def _solved(problem: Problem, eps: Fraction, seconds: float, trace: bool) -> Result:
    result = solve(problem, eps=eps, trace=trace, **limits(seconds))
    cancelling.check()
    return result
