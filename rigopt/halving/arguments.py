"""`rigopt.halving.minimize`: its arguments are checked here, and become a run."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..api.optimizing import stated_problem
from ..api.options import Options, history_limit, switch
from ..api.points import starting_point
from ..compiler import precise
from ..errors import InputError, about
from ..expression.model import Model
from ..interval import decimals
from ..interval.kernels.rounding import require_default_arithmetic
from ..interval.precise import round_up
from ..readers.constants import constant, exact
from ..readers.numerals import described, is_instance
from ..readers.problem import Problem
from ..search.interrupts import interruptible
from ..view.history import History
from . import lower_bounds
from .boxes import Space, coordinates
from .functions import BlackBox, Formula, Infeasibility
from .lipschitz import certified_L, certified_M
from .method import Halving, Plan
from .narrator import Narrator
from .outcome import HalvingResult, verdict
from .record import Record

_NEEDS = {"interval": "", "lipschitz": "L", "gradient": "LM"}
_CLAIMS = {
    "L": "|f(x) - f(z)| <= {} * max|x - z| on the box",
    "M": "sum|grad f(x) - grad f(z)| <= {} * max|x - z| on the box",
}


class _Choice(NamedTuple):
    g: lower_bounds.LowerBound
    title: str
    constants: dict[str, float]
    assumptions: list[str]


def minimize(
    objective: Any,
    bounds: Any = None,
    *,
    eps: Any = "1e-3",
    bound: str | Callable[[np.ndarray], Any] = "interval",
    L: Any = None,
    M: Any = None,
    black_box: bool = False,
    jac: Callable[[np.ndarray], Any] | None = None,
    constraints: Any = (),
    delta: Any = None,
    integers: Any = (),
    x0: Any = None,
    ordered: bool = True,
    compact: bool = False,
    split_all: bool = False,
    local_search: bool = False,
    max_evaluations: int | None = 1_000_000,
    time_limit: Any = None,
    trace: bool | int = False,
) -> HalvingResult:
    """Enclose the global minimum by the paper's method: `lower` ≤ the infimum ≤ `upper`.

    objective, bounds, constraints, integers, x0, time_limit and trace are as in `rigopt.minimize`.
    The objective may also be a whole `Problem`.

    eps           The paper's ε > 0.
    bound         g(P): "interval", "lipschitz" (1.10), "gradient" (1.11), or a function from an
                  array of shape (n, 2) to a lower bound or an Interval.
    L, M          Lipschitz constants of f and of its gradient. Proved if not given.
    black_box     Only call the objective, on arrays of floats. `jac` is then its gradient.
    delta         Section 6's δ, between 0 and eps. Default: eps / 2.
    ordered, compact, split_all, local_search   The modifications of sections 4.1 to 4.4.
    max_evaluations   Begin no step after this many evaluations of f.
    """
    started = time.perf_counter()
    require_default_arithmetic()
    options = Options.read({"eps": "1e-3" if eps is None else eps, "time_limit": time_limit})
    plan = Plan(
        _delta(delta, options.eps),
        switch(ordered, "ordered"),
        switch(compact, "compact"),
        switch(split_all, "split_all"),
        switch(local_search, "local_search"),
        math.inf
        if max_evaluations is None
        else round_up(exact(max_evaluations, "max_evaluations")),
        started + (math.inf if options.time_limit is None else options.time_limit),
    )
    limit, opaque = history_limit(trace), switch(black_box, "black_box")
    problem = stated_problem(0 if opaque else objective, bounds, constraints, integers, ())
    model = problem._model
    if model.maximize:
        raise InputError("the halving method minimizes: negate the objective")
    space, start = Space(model.variables), starting_point(x0, problem)
    f = _black_box(objective, jac, space) if opaque else _formula(model, jac)
    choice = _choose(bound, {"L": L, "M": M}, f, space)
    record = Record(f, Infeasibility(model, f.counts) if model.constraints else None, options.eps)
    story = History(model, choice.title, limit, formula=not opaque) if limit else None
    run = Halving(space, choice.g, record, plan, Narrator(story, record))
    with interruptible(run.interrupt):
        run.run(None if start is None else space.point(start))
    return _result(problem, run, choice, time.perf_counter() - started)


def _delta(given: Any, eps: Fraction) -> Fraction:
    if not eps:
        raise InputError("eps must be positive")
    delta = eps / 2 if given is None else exact(given, "delta")
    if not 0 < delta < eps:
        raise InputError(f"delta must lie strictly between 0 and eps, not at {described(given)}")
    return delta


def _formula(model: Model, jac: Any) -> Formula:
    if jac is not None:
        raise InputError("jac is only for black_box=True: a formula is differentiated exactly")
    return Formula(model, Counter())


def _black_box(function: Any, jac: Any, space: Space) -> BlackBox:
    if not callable(function) or is_instance(function, "sympy", "Basic"):
        raise InputError(f"a black box must be a Python function, not {described(function)}")
    if any(low > high for low, high in space.inner):
        raise InputError("a black box takes doubles, and one variable's bounds hold none")
    return BlackBox(function, jac, Counter())


def _choose(bound: Any, given: dict[str, Any], f: Formula | BlackBox, space: Space) -> _Choice:
    if not (callable(bound) or (isinstance(bound, str) and bound in _NEEDS)):
        names = ", ".join(map(repr, _NEEDS))
        raise InputError(f"bound must be {names} or a function, not {described(bound)}")
    needed = "" if callable(bound) else _NEEDS[bound]
    constants, assumptions = {}, []
    if isinstance(f, BlackBox):
        assumptions.append("the black box returns exact values")
    for name, certify in ("L", certified_L), ("M", certified_M):
        if given[name] is not None and name not in needed:
            users = " or ".join(repr(kind) for kind, needs in _NEEDS.items() if name in needs)
            raise InputError(f"{name} is only used with bound={users}")
        if given[name] is not None:
            constants[name] = _constant(given[name], name)
            assumptions.append(_CLAIMS[name].format(decimals.up(constants[name], 6)))
        elif name in needed:
            if isinstance(f, BlackBox):
                raise InputError(f"{name} cannot be proved for a black box: give it")
            constants[name] = certify(f.model, space.whole.sides)
    if callable(bound):
        assumptions.append("the given bound never exceeds f on its box")
        return _Choice(lower_bounds.own(bound), "Your own bound", constants, assumptions)
    g, title = _built_in(bound, f, constants)
    values = "".join(f", {name} = {decimals.up(c, 5)}" for name, c in constants.items())
    return _Choice(g, title + values, constants, assumptions)


def _built_in(
    bound: str, f: Formula | BlackBox, constants: dict[str, float]
) -> tuple[lower_bounds.LowerBound, str]:
    if bound == "lipschitz":
        return lower_bounds.lipschitz(**constants), "Lipschitz bound"
    if bound == "gradient":
        if isinstance(f, BlackBox) and not callable(f.jac):
            raise InputError("bound='gradient' needs the black box's gradient: give jac")
        return lower_bounds.gradient(f, **constants), "Gradient bound"
    if isinstance(f, BlackBox):
        raise InputError("a black box has no interval bound: use bound='lipschitz' and give L")
    return lower_bounds.interval(f), "Interval bound"


def _constant(given: Any, name: str) -> float:
    with about(name):
        low, high = precise.constant(constant(given))
        if low < 0 or high == math.inf:
            raise InputError(f"expected a finite number, at least 0, found {described(given)}")
    return high


def _result(problem: Problem, run: Halving, choice: _Choice, seconds: float) -> HalvingResult:
    record, (status, message) = run.record, verdict(run)
    at = None if status == "infeasible" else record.point
    inexact = at is not None and not record.feasible
    run.narrator.concludes(run.lower, run.boxes, len(run.list), message)
    if history := run.narrator.history:
        history.notes = tuple(f"Assuming that {phrase}." for phrase in choice.assumptions)
        history.assumed = bool(choice.assumptions)
        if record.F:
            history.loose_record = True
            history.notes += (
                "The record need only be ε-feasible, so it may lie below the minimum.",
            )
    point = None
    if at is not None:
        rows = zip(problem._keys, run.space.integer, coordinates(at), strict=True)
        point = {key: int(x) if whole else x + 0.0 for key, whole, x in rows}
    return HalvingResult(
        status=status,
        message=message,
        lower=run.lower + 0.0,
        upper=record.upper + 0.0,
        record=math.inf if at is None else record.value + 0.0,
        point=point,
        x_box=None if at is None else np.array(at),
        feasibility_tol=round_up(record.eps) if inexact else 0.0,
        assumptions=tuple(choice.assumptions),
        constants=choice.constants,
        boxes=run.boxes,
        nit=run.steps,
        nfev=run.counts["f"],
        evaluations=dict(run.counts),
        longest_list=run.longest_list,
        seconds=seconds,
        _history=history,
    )
