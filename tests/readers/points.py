"""The value of a graph at a point, for comparing readers with their sources."""

from fractions import Fraction
from functools import partial

from rigopt.compiler.precise import evaluate
from rigopt.expression.graph import var
from rigopt.readers.python.library import models

# It lies to the interpreter, as a misread step would, so that only a test at a point can see it.
is_plain = partial(bool, True)
models(f"{__name__}.is_plain", always=True)(lambda: False)


def value(node, **point):
    """The value as a float, or None where it is undefined."""
    return value_at(node, list(point), list(point.values()))


def value_at(node, names, numbers):
    box = {var(name): (Fraction(x), Fraction(x)) for name, x in zip(names, numbers, strict=True)}
    (ends,) = evaluate([node], box)
    if ends is None:
        return None
    assert ends[1] - ends[0] <= 1e-20 * max(1, abs(ends[0]))
    return float((ends[0] + ends[1]) / 2)


def rows(model, numbers):
    """The objective's value, then (value, relation) for each constraint."""
    names = [variable.name for variable in model.variables]
    return [
        value_at(model.objective, names, numbers),
        *((value_at(c.expression, names, numbers), c.relation) for c in model.constraints),
    ]


def ranges(model):
    """Each variable's (low, high, integer), with None for an infinite end."""
    return {
        v.name: (*(None if end is None else end.value for end in (v.low, v.high)), v.integer)
        for v in model.variables
    }
