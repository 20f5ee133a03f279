"""Building scouts from text, and an oracle for witnesses that shares no arithmetic with them."""

import math
import operator
from fractions import Fraction

import mpmath
import numpy as np

from rigopt.expression.graph import ordered
from rigopt.readers.problem import Problem
from rigopt.search.heuristics.local.finder import PointFinder
from rigopt.search.trusted.rewrite import working_form

_RATIONAL = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
}


def model_of(objective, bounds, *constraints, integers=()):
    return Problem(objective, bounds, constraints=constraints, integers=integers)._model


def scout_of(model, tolerance=0):
    return PointFinder(model, working_form(model, Fraction(tolerance)), Fraction(tolerance))


def starts_in(model, count, seed=0):
    low, high = np.clip(working_form(model).box, -50, 50).T
    return np.random.default_rng(seed).uniform(low, high, (count, len(low)))


def real(number):
    if isinstance(number, Fraction):
        return mpmath.mpf(number.numerator) / number.denominator
    return mpmath.mpf(number)


def value_at(root, point):
    """A Fraction where the arithmetic is rational. Raises ValueError outside the domain."""
    values = {}
    for node in ordered([root]):
        args = [values[arg] for arg in node.args]
        if not all(isinstance(arg, Fraction) for arg in args):
            args = [real(arg) for arg in args]
        values[node] = _apply(node, args, point)
        if isinstance(values[node], mpmath.mpc) or not abs(values[node]) < math.inf:
            raise ValueError(f"{node} is undefined")
    return values[root]


def _apply(node, args, point):
    match node.op:
        case "var":
            return point[node.value]
        case "const":
            return node.value
        case "pi":
            return +mpmath.pi
        case "pown":
            return args[0] ** node.value
        case "powr":
            return real(args[0]) ** real(node.value)
        case "pow":
            return real(args[0]) ** real(args[1])
        case "floor":
            return Fraction(math.floor(args[0]))
        case op if op in _RATIONAL:
            return _RATIONAL[op](*args)
    return getattr(mpmath, node.op)(real(args[0]))


def _at_most(a, b):
    return a <= b if isinstance(a, Fraction) and isinstance(b, Fraction) else real(a) <= real(b)


def assert_valid(model, witness, tolerance=0):
    """Find the witness's point to 120 digits, and test all that it claims."""
    assert witness is not None
    with mpmath.workdps(120):
        point = _point(model, witness)
        for variable, (low, high) in zip(model.variables, witness.box, strict=True):
            x = point[variable.name]
            assert _at_most(Fraction(low), x) and _at_most(x, Fraction(high))
            assert variable.low is None or _at_most(value_at(variable.low, {}), x)
            assert variable.high is None or _at_most(x, value_at(variable.high, {}))
            assert not variable.integer or x.denominator == 1
        for k, constraint in enumerate(model.constraints):
            value = value_at(constraint.expression, point)
            if constraint.relation != "==":
                assert value < 0 or (value == 0 and constraint.relation == "<=")
            elif k not in witness.solved:
                assert _at_most(abs(value), Fraction(tolerance))
        assert _at_most(value_at(model.minimand, point), Fraction(witness.value))


def _point(model, witness):
    point, ranges = {}, {}
    for variable, at in zip(model.variables, witness.coordinates, strict=True):
        if isinstance(at, tuple):
            ranges[variable.name] = at
        else:
            point[variable.name] = (
                value_at(getattr(variable, at), {}) if isinstance(at, str) else at
            )
    assert len(ranges) == len(witness.solved)
    if not ranges:
        return point

    def residuals(*unknowns):
        there = point | dict(zip(ranges, unknowns, strict=True))
        return [real(value_at(model.constraints[k].expression, there)) for k in witness.solved]

    centre = [real(low + high) / 2 for low, high in ranges.values()]
    zero = mpmath.findroot(residuals, centre, solver="mdnewton", tol=1e-200)
    for x, (low, high) in zip(zero, ranges.values(), strict=True):
        assert real(low) < x < real(high)
    return point | dict(zip(ranges, zero, strict=True))
