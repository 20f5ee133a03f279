"""The functions that users may write, each as graph over the primitives of `operations.py`.

Names, arguments and values are SymPy's, and each has the domain on which SymPy's is real.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial

from ..errors import InputError
from ..expression.fused import FORMULAS
from ..expression.graph import ONE, PI, UNDEFINED, ZERO, Node, balanced, const
from ..expression.operations import OPERATIONS
from ..expression.special import DERIVATIVE
from . import special
from .folding import E, add, apply, div, keeping_domains, mul, power, select, sub

HALF, TWO = const(Fraction(1, 2)), const(2)
Builder = Callable[..., Node]


def _primitive(op: str) -> Builder:
    by_arity: list[Builder] = [
        lambda u: apply(op, u),
        lambda u, v: apply(op, u, v),
        lambda u, v, w: apply(op, u, v, w),
    ]
    return by_arity[(OPERATIONS[op].arity or 1) - 1]


def _reciprocal(op: str) -> Builder:
    return lambda u: div(1, apply(op, u))


def _of_reciprocal(op: str) -> Builder:
    return lambda u: apply(op, div(1, u))


def _extreme(op: str) -> Builder:
    return lambda first, *rest: balanced(partial(apply, op), [first, *rest], ZERO)


def _log(u: Node, base: Node = E) -> Node:
    return apply("log", u) if base is E else div(apply("log", u), apply("log", base))


def _real_root(u: Node, n: Node) -> Node:
    order = special.whole_order(n, "real_root")
    if order == 0:
        raise InputError("there is no root of order 0")
    if order % 2 == 0 or abs(order) == 1:
        return power(u, div(1, n))
    root = apply("root", u, value=abs(order))
    return root if order > 0 else div(1, root)


def _heaviside(u: Node, at_zero: Node = HALF) -> Node:
    if at_zero is HALF:
        return mul(HALF, add(apply("sign", u), 1))
    step = select(apply("lt", u, 0), ZERO, select(apply("lt", 0, u), ONE, at_zero))
    return keeping_domains(step, [at_zero])


def _lambertw(u: Node, branch: Node = ZERO) -> Node:
    if branch is not ZERO:
        raise InputError("only the principal branch of LambertW is supported")
    return apply("lambertw", u)


def piecewise(branches: Sequence[tuple[Node, Node]]) -> Node:
    """The value of the first (value, condition) whose condition holds; undefined if none does."""
    result = UNDEFINED
    for value, condition in reversed(branches):
        result = select(condition, value, result)
    return result


# Users write every other operation by its name, and with its own arguments.
_INTERNAL = {
    *FORMULAS,
    "add",
    "sub",
    "neg",
    "mul",
    "div",
    "pown",
    "powr",
    "lt",
    "le",
    "eq",
    "select",
}

FUNCTIONS: dict[str, Builder] = {
    **{
        row.name or op: _primitive(op)
        for op, row in OPERATIONS.items()
        if row.arity and op not in _INTERNAL and not op.endswith(DERIVATIVE)
    },
    "Abs": _primitive("abs"),
    "Min": _extreme("min"),
    "Max": _extreme("max"),
    "Pow": power,
    "Rational": lambda a, b=ONE: div(a, b),
    "log": _log,
    "log2": lambda u: _log(u, TWO),
    "log10": lambda u: _log(u, const(10)),
    "log1p": lambda u: _log(add(1, u)),
    "exp2": lambda u: power(TWO, u),
    "expm1": lambda u: sub(apply("exp", u), 1),
    "hypot": lambda a, b: apply("sqrt", add(power(a, TWO), power(b, TWO))),
    "root": lambda u, n: power(u, div(1, n)),
    "real_root": _real_root,
    "cbrt": lambda u: apply("root", u, value=3),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "cot": lambda u: div(apply("cos", u), apply("sin", u)),  # 1/tan would be undefined at π/2
    "sech": _reciprocal("cosh"),
    "csch": _reciprocal("sinh"),
    "coth": _reciprocal("tanh"),
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "acot": lambda u: select(apply("eq", u, 0), PI / 2, apply("atan", div(1, u))),
    "asech": _of_reciprocal("acosh"),
    "acsch": _of_reciprocal("asinh"),
    "acoth": _of_reciprocal("atanh"),
    "sinc": lambda u: select(apply("eq", u, 0), ONE, apply("sin_over", u)),
    "Heaviside": _heaviside,
    "Mod": lambda a, b: sub(a, mul(b, apply("floor", div(a, b)))),
    "frac": lambda u: sub(u, apply("floor", u)),
    "LambertW": _lambertw,
    **special.FUNCTIONS,
}
# Those that are no methods of `Interval`.
SPECIAL = {*special.FUNCTIONS, *special.SPECIAL, "erfinv"} - {"factorial"}

_OTHER_SPELLINGS = {
    **{name.lower(): name for name in ("Abs", "Min", "Max", "Pow", "Mod", "Heaviside", "LambertW")},
    **{"arc" + name: "a" + name for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "ln": "log",
    "ceil": "ceiling",
}
FUNCTIONS.update({other: FUNCTIONS[name] for other, name in _OTHER_SPELLINGS.items()})

CONSTANTS = {"pi": PI, "π": PI, "E": E, "GoldenRatio": (1 + apply("sqrt", 5)) / 2}
CONSTANTS |= special.CONSTANTS


@cache
def _arity(name: str) -> tuple[int, int | None]:
    parameters = inspect.signature(FUNCTIONS[name]).parameters.values()
    named = [p for p in parameters if p.kind is not p.VAR_POSITIONAL]
    least = sum(p.default is p.empty for p in named)
    return least, len(named) if len(named) == len(parameters) else None


def suggestion(name: str, known: Sequence[str]) -> str:
    """A question that offers the nearest known name, or nothing."""
    import difflib

    by_lower_case = {other.lower(): other for other in known[:1000]}
    close = difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1, cutoff=0.75)
    return f" (did you mean {by_lower_case[close[0]]}?)" if close else ""


def unsupported(name: str) -> InputError:
    if name in special.REFUSED:
        return InputError(f"unsupported function {name!r}: {special.REFUSED[name]}")
    return InputError(f"unsupported function {name[:100]!r}{suggestion(name, list(FUNCTIONS))}")


def call(name: str, *arguments: Node) -> Node:
    """The named function of the arguments."""
    if name not in FUNCTIONS:
        raise unsupported(name)
    least, most = _arity(name)
    if not least <= len(arguments) <= (most or len(arguments)):
        count = f"{least}" if least == most else f"{least} or {most or 'more'}"
        plural = "" if most == 1 else "s"
        raise InputError(f"{name} takes {count} argument{plural}, not {len(arguments)}")
    return FUNCTIONS[name](*arguments)
