"""The tactic for a convex goal in more variables than boxes are good for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...search.trusted.outcome import centre
from ..convex.planes import tangent_planes
from ..findings import Finding, counterexample
from .tactic import Situation, Step

_FEW = 3  # variables


def by_convexity(situation: Situation) -> Iterator[Step | Finding]:
    goal, known, variables = situation.goal, situation.known, situation.goal.problem.variables
    if known is None or len(variables) <= _FEW or not math.isfinite(goal.bound):
        return
    start = np.array(centre(known.witness)) if known.witness else None
    if planes := tangent_planes(goal.problem, start, 0.0, situation.late):
        situation.spend(planes.work)
        if goal.follows_from(planes.lower):
            yield Step(planes.hints)
        elif found := counterexample(goal, list(map(Fraction, planes.point.tolist()))):
            yield found
