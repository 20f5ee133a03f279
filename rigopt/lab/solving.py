"""The main solver's answers to what was typed."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

from ..api.optimizing import solve
from ..readers.problem import Problem
from ..results.result import Answer, Result
from . import cancelling
from .state import VIEWS, State

# A hard problem is first shown with the bounds of a short run, while a longer one goes on.
BRIEF, PATIENT = 0.2, 3.0
_EPS = Fraction(1, 10**6)
_MEMORY = "256MB"
A = TypeVar("A", bound=Answer)


def limits(seconds: float) -> dict[str, Any]:
    return {
        "time_limit": seconds,
        "memory_limit": _MEMORY,
        "workers": 1,
        "progress": False,
        "callback": lambda _: cancelling.requested.is_set(),
    }


def tolerance(state: State) -> Fraction:
    """The solver's own ε, unless the view shows a finer one."""
    return (min(state.tolerance, _EPS) or _EPS) if "eps" in VIEWS[state.view] else _EPS


def minimum(state: State, patient: bool, trace: bool = False) -> Result:
    return least(state.problem, tolerance(state), patient, trace)


def least(problem: Problem, eps: Fraction, patient: bool, trace: bool = False) -> Result:
    return best(
        ("minimum", problem, eps, trace),
        lambda **limits: solve(problem, eps=eps, trace=trace, **limits),
        patient,
    )


def best(question: Hashable, ask: Callable[..., A], patient: bool) -> A:
    """The best answer so far. A short run is made once, and a longer one once if it is needed."""
    runs = _runs(question)
    for seconds in (BRIEF, PATIENT)[len(runs) : 1 + patient]:
        if not runs or is_hurried(runs[-1]):
            found = ask(**limits(seconds))
            cancelling.check()
            runs.append(found)
    return runs[-1]


def is_hurried(answer: Answer) -> bool:
    """Whether more time might improve it."""
    return answer.status in ("time_limit", "undecided")


@lru_cache(16)
def _runs(question: Hashable) -> list[Any]:
    return []
