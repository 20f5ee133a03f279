"""Deductions: each proves one goal from further goals, which it adds to the claim's.

A rule takes a goal and untrusted hints. It returns goals that together imply that one, or raises
`Rejected`. The new goals get higher numbers, so no goal can rest on itself.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..goals import Goal
from ..terms import require
from . import conditions
from .calculus import concave, taylor
from .clusters import cluster
from .congruence import congruence
from .identities import branch, identity
from .jumps import jumps
from .linear import combination
from .periodicity import periodic
from .perturbation import perturbation
from .projection import projection
from .resolution import resolution
from .restating import restate
from .series import series
from .splitting import split
from .substitution import change, eliminate, symmetric
from .tangents import tangent

DEDUCTIONS: dict[str, Callable[[Goal, dict[str, Any]], list[Goal]]] = {
    "split": split,
    "known": conditions.known,
    "cases": conditions.cases,
    "either": conditions.either,
    "suppose": conditions.suppose,
    "unfold": conditions.unfold,
    "assumed": conditions.assumed,
    "nonzero": conditions.nonzero,
    "resolution": resolution,
    "combination": combination,
    "restate": restate,
    "jumps": jumps,
    "congruence": congruence,
    "series": series,
    "periodic": periodic,
    "identity": identity,
    "branch": branch,
    "change": change,
    "eliminate": eliminate,
    "symmetric": symmetric,
    "cluster": cluster,
    "taylor": taylor,
    "concave": concave,
    "tangent": tangent,
    "perturbation": perturbation,
    "projection": projection,
}
MAX_GOALS = 100_000


def deduce(goals: list[Goal], deductions: list[dict[str, Any]]) -> set[int]:
    """Extend the goals by the premises of each deduction. Returns the numbers of those deduced."""
    for hints in deductions:
        require(hints["goal"] in range(len(goals)), "a deduction is for a goal that is not there")
        require(
            hints["rule"] in DEDUCTIONS, "a deduction uses a rule that this checker does not know"
        )
        goals += DEDUCTIONS[hints["rule"]](goals[hints["goal"]], hints)
        require(len(goals) <= MAX_GOALS, f"the deductions make over {MAX_GOALS} goals")
    return {hints["goal"] for hints in deductions}
