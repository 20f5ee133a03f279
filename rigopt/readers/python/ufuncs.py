"""What NumPy's and SciPy's elementwise functions mean, as graph."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...errors import InputError
from ...expression.graph import ONE, PI, ZERO, Node, const
from .. import conditions, folding
from ..conditions import RELATIONS, Truth
from ..folding import add, apply, div, mul, neg, power, select, sub
from ..functions import FUNCTIONS, TWO, call

Value = Node | Truth
Rule = Callable[..., Value]
ADDING = "+ of two conditions is 'or' in NumPy: write a | b, or 1*a + b to count"


def number(value: Value) -> Node:
    """A condition counts as 1 or 0, as NumPy's booleans do."""
    return value.node if isinstance(value, Truth) else value


def truth(value: Value) -> Truth:
    return value if isinstance(value, Truth) else conditions.compare(value, "!=", ZERO)


def _on_numbers(build: Callable[..., Value]) -> Rule:
    return lambda *values: build(*map(number, values))


def _on_conditions(join: Callable[[Sequence[Truth]], Truth]) -> Rule:
    def rule(*values: Value) -> Truth:
        if not all(isinstance(value, Truth) for value in values):
            raise InputError("&, | and ~ join conditions, each in brackets: (a < b) & (b < c)")
        return join([truth(value) for value in values])

    return rule


def _add(a: Value, b: Value) -> Node:
    if isinstance(a, Truth) and isinstance(b, Truth):
        raise InputError(ADDING)
    return folding.summed([number(a), number(b)])


def _multiply(a: Value, b: Value) -> Value:
    if isinstance(a, Truth) and isinstance(b, Truth):
        return conditions.conjunction([a, b])
    a, b = number(a), number(b)
    if ZERO in (a, b) and "var" in (a.op, b.op):  # the zeros of a matrix
        return ZERO
    return power(a, TWO) if a is b else folding.scaled(a, b)


def _extreme(name: str, values: Sequence[Value]) -> Value:
    if values and all(isinstance(value, Truth) for value in values):
        return REDUCTIONS["logical_or" if name == "Max" else "logical_and"](values)
    return call(name, *map(number, values))


def _comparison(relation: str) -> Rule:
    return _on_numbers(lambda a, b: conditions.compare(a, relation, b))


def _not(value: Value) -> Truth:
    return conditions.negation(truth(value))


def _xor(a: Value, b: Value) -> Truth:
    return conditions.compare(truth(a).node, "!=", truth(b).node)


def _clip(u: Node, low: Node, high: Node) -> Node:
    return apply("min", apply("max", u, low), high)


def zero_times(u: Node) -> Node:
    """0, on the domain of u."""
    return folding.keeping_domains(ZERO, [u])


def _xlogy(x: Node, y: Node) -> Node:
    return select(apply("eq", x, 0), ZERO if x is y else zero_times(y), mul(x, apply("log", y)))


def _lambertw(u: Node, branch: Node, tolerance: Node) -> Node:
    if tolerance.varies:
        raise InputError("the tolerance of lambertw must be a constant")
    return call("LambertW", u, branch)


def _log_abs_gamma(u: Node) -> Node:
    below = apply("log", apply("abs", apply("gamma", u)))
    return select(apply("lt", 0, u), apply("loggamma", u), below)


normalized_sinc = _on_numbers(lambda u: call("sinc", mul(PI, u)))

REDUCTIONS: dict[str, Callable[[Sequence[Value]], Value]] = {
    "add": lambda values: folding.summed([number(value) for value in values]),
    "multiply": lambda values: folding.multiplied([number(value) for value in values]),
    "maximum": partial(_extreme, "Max"),
    "minimum": partial(_extreme, "Min"),
    "logical_and": lambda values: conditions.conjunction(map(truth, values)),
    "logical_or": lambda values: conditions.disjunction(map(truth, values)),
}
COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
_SAME_NAME = (
    *("sqrt", "cbrt", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "hypot", "sign"),
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2", "floor", "ceil", "heaviside"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
)
_ARITHMETIC: dict[str, Callable[..., Node]] = {
    **{name: FUNCTIONS[name] for name in _SAME_NAME},
    **dict.fromkeys(("absolute", "fabs"), FUNCTIONS["Abs"]),
    **dict.fromkeys(("power", "float_power"), power),
    **dict.fromkeys(("positive", "conjugate"), number),
    **dict.fromkeys(("deg2rad", "radians"), partial(mul, PI / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), partial(mul, 180 / PI)),
    "subtract": conditions.difference,
    "divide": div,
    "negative": neg,
    "square": lambda u: power(u, TWO),
    "reciprocal": partial(div, 1),
    "remainder": FUNCTIONS["Mod"],
    "floor_divide": lambda a, b: apply("floor", div(a, b)),
    "trunc": lambda u: select(apply("lt", u, 0), apply("ceil", u), apply("floor", u)),
    "logaddexp": lambda a, b: apply("log", add(apply("exp", a), apply("exp", b))),
    "clip": _clip,
}
NUMPY: dict[str, Rule] = {
    **{name: _on_numbers(build) for name, build in _ARITHMETIC.items()},
    **{name: _comparison(sign) for name, sign in zip(COMPARISONS, RELATIONS, strict=True)},
    "add": _add,
    "multiply": _multiply,
    "maximum": lambda *values: _extreme("Max", values),
    "minimum": lambda *values: _extreme("Min", values),
    "logical_and": lambda *values: REDUCTIONS["logical_and"](values),
    "logical_or": lambda *values: REDUCTIONS["logical_or"](values),
    "logical_not": _not,
    "logical_xor": _xor,
    "bitwise_and": _on_conditions(conditions.conjunction),
    "bitwise_or": _on_conditions(conditions.disjunction),
    "bitwise_xor": _on_conditions(lambda parts: _xor(*parts)),
    "invert": _on_conditions(lambda parts: conditions.negation(*parts)),
}
SPECIAL: dict[str, Callable[..., Node]] = {
    **{
        n: FUNCTIONS[n]
        for n in ("erf", "erfc", "gamma", "loggamma", "cbrt", "exp2", "expm1", "log1p")
    },
    "gammaln": _log_abs_gamma,
    "jv": FUNCTIONS["besselj"],
    "j0": partial(FUNCTIONS["besselj"], ZERO),
    "j1": partial(FUNCTIONS["besselj"], ONE),
    "_lambertw": _lambertw,
    "exp10": partial(power, const(10)),
    "expit": lambda u: div(1, add(1, apply("exp", neg(u)))),
    "logit": lambda u: apply("log", div(u, sub(1, u))),
    "ndtr": lambda u: div(apply("erfc", div(neg(u), apply("sqrt", 2))), 2),
    "xlogy": _xlogy,
    "entr": lambda u: neg(_xlogy(u, u)),
}

BINARY_OPERATORS = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "floordiv": "floor_divide",
    "mod": "remainder",
    "pow": "power",
    "and": "bitwise_and",
    "or": "bitwise_or",
}
OTHER_OPERATORS = {
    **dict(zip(("lt", "le", "gt", "ge", "eq", "ne"), COMPARISONS, strict=True)),
    **{"neg": "negative", "pos": "positive", "abs": "absolute", "invert": "invert"},
    **{"floor": "floor", "ceil": "ceil"},
}


def rule_for(ufunc: Any) -> Rule:
    """The meaning of a ufunc, if it is NumPy's or SciPy's own and not just named like one."""
    name = ufunc.__name__

    def belongs_to(module: str) -> bool:
        return getattr(sys.modules.get(module), name, None) is ufunc

    if name in NUMPY and belongs_to("numpy._core.umath"):
        return NUMPY[name]
    if name in SPECIAL and belongs_to("scipy.special._ufuncs"):
        return _on_numbers(SPECIAL[name])
    advice = {"fmax": "np.maximum", "fmin": "np.minimum", "rint": "np.floor(u + 0.5)"}.get(name)
    raise InputError(f"unsupported function {name!r}" + f": write {advice}" * bool(advice))
