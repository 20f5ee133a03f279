"""Reading a system of equations, and the conditions of a set. Their models have the objective 0."""

from __future__ import annotations

import re
from typing import Any

from ..errors import InputError, about
from ..expression.graph import ZERO, Node
from ..expression.model import Constraint, Model
from . import conditions, reading
from .bounds import broadcast, keyed
from .constants import require_real
from .for_all import ForAllScope, quantified, split
from .numerals import is_instance, is_mpmath_constant
from .objectives import listed
from .problem import Claim, Problem

_OF_TRUTHS = "is_Relational", "is_Boolean"  # in SymPy
_LONE_EQUALS = re.compile(r"(?<![=<>!])=(?!=)")


def system(equations: Any, bounds: Any, constraints: Any, integers: Any, args: Any) -> Problem:
    bounds = broadcast(bounds, (), constraints, integers)
    scope = reading.scope_of(bounds, integers, by_key := keyed(bounds))
    given, rows = listed(equations), []
    if (not isinstance(args, tuple | list) or args) and not any(map(_is_function, given)):
        raise InputError("args is only for equations that are a Python function")
    for number, equation in enumerate(given, 1):
        with about(f"equation {number}"):
            rows += _equalities(equation, scope, args)
    if not given:
        raise InputError("there are no equations")
    rows += reading.constraints(constraints, scope)
    return _problem(Model(tuple(scope.declared.values()), ZERO, tuple(rows)), by_key, scope)


def conditions_of_set(given: Any, bounds: Any, for_all: Any) -> Problem:
    by_key, ranges = keyed(bounds), quantified(for_all)
    scope = ForAllScope(by_key, ranges, ()) if ranges else reading.scope_of(bounds, (), by_key)
    joint = Model(tuple(scope.declared.values()), ZERO, reading.constraints(given, scope))
    return _problem(split(joint, len(ranges)), by_key | ranges, scope)


def require_no_objective(problem: Problem) -> Problem:
    model = problem._model
    if isinstance(problem, Claim) or model.objectives or model.objective is not ZERO:
        raise InputError("this problem has an objective or a claim: solve or prove takes it")
    return problem


def _problem(model: Model, by_key: dict[Any, Any], scope: reading.Scope) -> Problem:
    problem = Problem.__new__(Problem)
    problem.__setstate__((model, None, tuple(by_key), None, *scope.assumptions), scope.functions)
    return problem


def _is_function(equation: Any) -> bool:
    is_symbolic = is_instance(equation, "sympy", "Basic") or is_mpmath_constant(equation)
    return callable(equation) and not is_symbolic


def _equalities(equation: Any, scope: reading.Scope, args: Any) -> list[Constraint]:
    if _is_function(equation):
        values = scope.trace(equation, args)
        require_real([value for value in values if isinstance(value, Node)])
        parts = [
            [Constraint(v, "==")] if isinstance(v, Node) else conditions.as_constraints(v)
            for v in values
        ]
        return _only_equalities([c for part in parts for c in part])
    if isinstance(equation, str):
        try:
            return [Constraint(reading.expression(equation, scope), "==")]
        except InputError:
            if not re.search("[=<>]", equation):
                raise
        if len(_LONE_EQUALS.findall(equation)) == 1 and "==" not in equation:
            equation = _LONE_EQUALS.sub("==", equation)
    elif not (isinstance(equation, bool) or any(getattr(equation, a, 0) for a in _OF_TRUTHS)):
        return [Constraint(reading.expression(equation, scope), "==")]
    truth = reading._truth(equation, scope, subject="an equation")
    found = conditions.as_constraints(truth, scope.declared)
    return found if truth in (conditions.TRUE, conditions.FALSE) else _only_equalities(found)


def _only_equalities(found: list[Constraint]) -> list[Constraint]:
    if any(c.relation != "==" for c in found):
        raise InputError("this is an inequality: give it among the constraints")
    return found
