"""`minimize`, `maximize` and `solve`."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..certificate.statements import Enclosure
from ..errors import InputError
from ..readers.bounds import broadcast
from ..readers.numerals import described, is_list
from ..readers.problem import Claim, Problem, load
from ..results.result import Result
from ..search.trusted.outcome import Covering
from ..view.recording import HistoryRecorder
from .clock import Clock
from .options import Options, history_limit, switch, takes_options
from .points import compare_functions
from .running import Run


@takes_options()
def minimize(
    objective: Any,
    bounds: Any,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    for_all: Any = None,
    all_minimizers: bool = False,
    trace: bool | int = False,
    **options: Any,
) -> Result:
    """Enclose the global minimum: `lower` ≤ the infimum ≤ `upper`, whatever the status.

    objective     Text, a SymPy expression, or a Python function of the array of variables.
    bounds        A dict from symbols or names to (low, high), or a list of such pairs.
    constraints   Comparisons as text or SymPy, or SciPy's constraint objects.
    integers      The variables that take whole values.
    args          Further arguments of a Python function.
    for_all       Further variables, as in `bounds`. Constraints must hold for all their values, and
                  the objective counts at its worst. A Python function gets them second.
    all_minimizers  Also give `minimizers`: a few boxes that hold every global minimizer.
    trace         Record the run for `plot` and `html`: True, or the most boxes to record.
    eps, rtol     Stop when upper − lower ≤ max(eps, rtol·|upper|).
    equality_tol  Relax each equality h = 0 to |h| ≤ equality_tol. The result is labelled relaxed.
    x0            A point to start from: a dict, or a sequence in the order of `bounds`.
    time_limit    Seconds.
    memory_limit  For the waiting boxes: bytes, or text such as "2GB". Default: half the memory.
    workers       Threads. By default a long run uses every core; with 1 it is deterministic.
    callback      Called between steps with the result so far. Return True to stop.
    progress      Whether to show progress. By default a long run does, on a terminal.
    certificate   A path at which to write a proof that `check` can re-prove.
    check         Run the independent checker on the proof before answering. A rejection raises.
    coq           A path at which to write the answer as a theorem for Coq.
    checkpoint    A path at which the search is saved, and from which the same call resumes.
    client        A `dask.distributed.Client`, or a scheduler's address, to search on a cluster.
    """
    bounds = broadcast(bounds, [options.get("x0")], constraints, integers)
    parts = {"constraints": constraints, "integers": integers, "args": args, "for_all": for_all}
    return _solve(lambda: _one(Problem(objective, bounds, **parts)), all_minimizers, trace, options)


@takes_options()
def maximize(
    objective: Any,
    bounds: Any,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    for_all: Any = None,
    all_minimizers: bool = False,
    trace: bool | int = False,
    **options: Any,
) -> Result:
    """Enclose the global maximum: `lower` ≤ the supremum ≤ `upper`, and f(x) ≥ `lower`.

    The arguments are those of `minimize`.
    """
    bounds = broadcast(bounds, [options.get("x0")], constraints, integers)
    parts = {"constraints": constraints, "integers": integers, "args": args, "for_all": for_all}
    read = partial(Problem, objective, bounds, maximize=True, **parts)
    return _solve(lambda: _one(read()), all_minimizers, trace, options, maximize=True)


@takes_options()
def solve(
    problem: Problem | str | os.PathLike[str],
    *,
    all_minimizers: bool = False,
    trace: bool | int = False,
    **options: Any,
) -> Any:
    """Enclose the optimum of a `Problem`, or of a problem file. The options are `minimize`'s.

    The answer is a `Result`; for several objectives it is a `Front`, as from `pareto`.
    """
    return _solve(lambda: _no_claim(as_problem(problem)), all_minimizers, trace, options)


def _solve(
    read: Callable[[], Problem],
    all_minimizers: Any,
    trace: Any,
    options: dict[str, Any],
    maximize: bool = False,
) -> Any:
    eps = options.get("eps")
    chosen = Options.read(options | {"eps": None} if is_list(eps) else options)
    everywhere = all_minimizers is not None and switch(all_minimizers, "all_minimizers")
    clock = Clock(chosen)
    with clock.stoppable():
        problem = read()
    if clock.stopped:
        return unread_result(clock, maximize)
    model = problem._model
    if model.objectives:
        from .fronts import front_of

        if everywhere:
            raise InputError("all_minimizers does not apply to a front")
        return front_of(problem, eps, chosen, clock)
    if is_list(eps):
        raise InputError("eps must be one number, since there is one objective")
    if model.for_all:
        from .for_all import running

        if everywhere:
            raise InputError("all_minimizers does not apply to a problem with for_all")
        history_limit(trace)  # its plot needs no history
        return running.solve(problem, chosen, clock)
    recorder = HistoryRecorder(model, limit) if (limit := history_limit(trace)) else None
    with Run(problem, chosen, clock=clock) as run:
        outcome, derivations = run.optimum(model, all_minimizers=everywhere, recorder=recorder)
        compare_functions(problem, outcome.witness)
        if outcome.covering and model.constraints and None in outcome.covering.centres:
            from ..proving.roots.minimizers import marked_on_constraints

            marked = marked_on_constraints(model, chosen.equality_tol, outcome.covering, run.late)
            outcome = replace(outcome, covering=marked)
        ends = outcome.lower, outcome.witness
        run.certify(Enclosure(model, *ends, chosen.equality_tol, outcome.covering), derivations)
        if everywhere and outcome.status == "infeasible" and not outcome.covering:  # by a deduction
            nothing = np.empty((0, len(model.variables), 2))
            outcome = replace(outcome, covering=Covering(nothing, (), math.inf, isolated=True))
        if run.export:
            (outcome,) = run.export.optima([(model, outcome)])
        return run.result(model, outcome, recorder)


def unread_result(clock: Clock, maximize: bool) -> Result:
    return Result(
        status=clock.status, lower=-math.inf, upper=math.inf, maximize=maximize, **clock.unread()
    )


def stated_problem(
    objective: Any, bounds: Any, constraints: Any, integers: Any, args: Any, maximize: bool = False
) -> Problem:
    """The problem of a function that takes no `for_all`."""
    problem = whole_problem(objective, bounds, constraints, integers, args, maximize, None)
    if problem._model.for_all:
        raise InputError("for_all applies only to minimize, maximize, solve and verify")
    return problem


def whole_problem(
    objective: Any,
    bounds: Any,
    constraints: Any,
    integers: Any,
    args: Any,
    maximize: bool,
    for_all: Any,
) -> Problem:
    """The problem of a function whose first argument may be a whole `Problem`, or its `Path`."""
    if isinstance(objective, os.PathLike):
        objective = load(objective)
    if not isinstance(objective, Problem):
        parts = {"constraints": constraints, "integers": integers, "args": args}
        return _one(Problem(objective, bounds, maximize=maximize, for_all=for_all, **parts))
    extras = [x for x in (constraints, integers, args) if not isinstance(x, tuple) or x]
    if bounds is not None or for_all is not None or extras or (maximize and not objective.maximize):
        raise InputError(
            "a whole problem has its own bounds, constraints, integers and sense: give no others"
        )
    return _one(_no_claim(objective))


def _one(problem: Problem) -> Problem:
    if count := len(problem._model.objectives):
        raise InputError(f"this takes one objective, not {count}: for several, use pareto or solve")
    return problem


def _no_claim(problem: Problem) -> Problem:
    if isinstance(problem, Claim):
        raise InputError(f"{problem.name} states a claim, which has no optimum: use prove")
    return problem


def as_problem(given: Any) -> Problem:
    if not isinstance(given, Problem | str | os.PathLike):
        raise InputError(f"expected a Problem or the path of a file, found {described(given)}")
    return given if isinstance(given, Problem) else load(given)
