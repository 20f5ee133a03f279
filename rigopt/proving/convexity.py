"""The minimum of a convex model, enclosed from both sides."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..certificate.derivation import Derivation
from ..expression.building import Stopped, collector_paused, stoppable
from ..expression.model import Model
from ..interval.precise import round_down, round_up
from ..search.heuristics.repair.attempts import Repair
from ..search.trusted.outcome import Witness, centre
from .convex.planes import tangent_planes
from .limits import left_when
from .periods import as_problem


class Solved(NamedTuple):
    lower: float
    derivation: Derivation
    witness: Witness | None  # if it is better than the one given
    work: int


@collector_paused()
def solve(
    model: Model,
    equality_tol: Fraction,
    known: Witness | None,
    gap: Fraction,
    late: Callable[[], bool],
) -> Solved | None:
    """None if the model is not proved convex, or the time runs out."""
    start, upper = (np.array(centre(known)), round_up(known.value)) if known else (None, np.inf)
    wanted = round_down(gap / 2)
    with suppress(Stopped), stoppable(late), left_when(late):
        if planes := tangent_planes(as_problem(model, equality_tol), start, wanted, late):
            witness = Repair(model, equality_tol, late).prove(planes.point, upper, wanted / 8)
            derivation = Derivation(hints=planes.hints)
            return Solved(round_down(planes.lower), derivation, witness, planes.work)
    return None
