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
    """The best answer so far. A short run is made once, and a longer one once if it is needed."""
    eps = tolerance(state)
    runs = _runs(state.problem, eps, trace)
    for seconds in (BRIEF, PATIENT)[len(runs) : 1 + patient]:
        if not runs or runs[-1].status == "time_limit":
            result = solve(state.problem, eps=eps, trace=trace, **limits(seconds))
            cancelling.check()
            runs.append(result)
    return runs[-1]


@lru_cache(16)
def _runs(problem: Problem, eps: Fraction, trace: bool) -> list[Result]:
    return []
