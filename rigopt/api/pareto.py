"""`pareto`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..readers.bounds import broadcast
from ..readers.objectives import listed
from ..readers.problem import Problem
from ..results.front import Front
from .clock import Clock
from .fronts import front_of, unread_front
from .options import Options, takes_options


@takes_options(without=("eps", "rtol", "coq"))
def pareto(
    objectives: Any,
    bounds: Any,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    maximize: bool | Sequence[bool] = False,
    eps: Any = 0.01,
    **options: Any,
) -> Front:
    """List feasible points such that every feasible z has one with values[k] ≤ f_k(z) + eps for
    all k. That holds whatever the status, with the `eps` of the answer.

    objectives  A list of them, as `minimize` takes one; or a Python function that returns them all.
    maximize    True, or a truth for each objective. For those, values[k] ≥ f_k(z) − eps.
    eps         One positive number, or one for each objective.

    The other arguments are those of `minimize`.
    """
    for name in options.keys() & {"for_all", "all_minimizers", "trace"}:
        raise InputError(f"{name} does not apply to a front")
    if isinstance(objectives, Problem | os.PathLike):
        raise InputError("a whole problem, or its file, goes to solve")
    chosen = Options.read(options)
    clock = Clock(chosen)
    with clock.stoppable():
        bounds = broadcast(bounds, [options.get("x0")], constraints, integers)
        parts = {"constraints": constraints, "integers": integers, "args": args}
        problem = Problem(listed(objectives), bounds, maximize=maximize, **parts)
    return unread_front(clock) if clock.stopped else front_of(problem, eps, chosen, clock)
