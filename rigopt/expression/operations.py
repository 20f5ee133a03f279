"""One row for each operation of the graph, which holds all that the search knows of it.

Its enclosures have the same name in `rigopt.interval`. The leaves are `const`, `pi`, `var` and
`undefined`, which has no value anywhere. A condition is a node worth 1 where it holds and 0
elsewhere, so `min` is "and" and `max` is "or". A node is undefined wherever an argument is,
except that `select(c, a, b)`, worth a where c is 1 and b where c is 0, ignores the other branch.

These fields are functions of the node v and its arguments, and return graph:

domain      where v is defined, given that its arguments are.
continuous  proved on a box only if v is defined and continuous on the arguments' intervals.
smooth      proved on a box only if v is analytic on a neighbourhood of those intervals.
partials    one per argument. Where `continuous` is proved, v changes between two points by the
            sum of (a number in partial k) × (the change of argument k). Where `smooth` is
            proved, they are the derivatives.
reverse     also takes z, an interval for v, first. One per argument (None for no news): an
            interval that holds every value of that argument that can put v in z.

The others are plain:

name        what users call it, if that is not its key.
edges       the ends of its domain, if that is an interval on which it is continuous.
jumps       it may be discontinuous at points of its domain.
stepwise    it is constant between its jumps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from . import binders
from .fused import THROUGH_ZERO
from .graph import ONE, PI, ZERO, Node, Operand, const, make, span
from .special import DERIVATIVE, SPECIAL, Special, raised

Condition = Callable[..., Node]


@dataclass(frozen=True)
class Operation:
    arity: int | None  # None: any number from 1 up
    partials: Callable[..., Sequence[Node]]
    reverse: Callable[..., Sequence[Node | None]] | None = None
    domain: Condition | None = None  # None: everywhere
    continuous: Condition | None = None  # None: as `domain`
    smooth: Condition | None = None  # None: as `continuous`
    name: str | None = None
    edges: tuple[float, float] | None = None
    jumps: bool = False
    stepwise: bool = False


def _builder(op: str) -> Callable[..., Node]:
    return lambda *operands, value=None: make(op, *operands, value=value)


lt, le, eq, both, either = map(_builder, ("lt", "le", "eq", "min", "max"))
sqrt, exp, log, sin, cos, tan = map(_builder, ("sqrt", "exp", "log", "sin", "cos", "tan"))
sinh, cosh, tanh, floor, ceil = map(_builder, ("sinh", "cosh", "tanh", "floor", "ceil"))
meet, at_most, at_least, step = map(_builder, ("meet", "at_most", "at_least", "step"))
MINUS_ONE, HALF = const(-1), const(Fraction(1, 2))
NONNEGATIVE = span(0, math.inf)


def ne(a: Operand, b: Operand) -> Node:
    return 1 - eq(a, b)


def _constant(v: Node, *_: Node) -> Node:
    """An interval certainly equals itself only if it is one number."""
    return eq(v, v)


def _power(u: Node, k: int | Fraction) -> Node:
    return ONE if k == 0 else u if k == 1 else u**k


def _nonzero(_: Node, u: Node) -> Node:
    return ne(u, 0)


def _positive(_: Node, u: Node) -> Node:
    return lt(0, u)


def _above(edge: int, closed: bool) -> dict[str, Any]:
    """The fields of a function on the numbers above an edge."""
    return _between(edge, math.inf, closed, lambda below: lambda v, u: below(edge, u))


def _within_unit(closed: bool) -> dict[str, Any]:
    return _between(-1, 1, closed, lambda below: lambda v, u: below(make("abs", u), 1))


def _between(low: float, high: float, closed: bool, inside: Callable[..., Any]) -> dict[str, Any]:
    fields = {"domain": inside(le), "smooth": inside(lt)} if closed else {"domain": inside(lt)}
    return {"edges": (low, high), **fields}


def _apart(_: Node, a: Node, b: Node) -> Node:
    return ne(a, b)


def _off_poles(_: Node, u: Node) -> Node:
    return either(lt(0, u), lt(floor(u), u))


def _stepwise(arity: int, smooth: Condition, **fields: Any) -> Operation:
    fields |= {"continuous": _constant, "smooth": smooth, "jumps": True, "stepwise": True}
    return Operation(arity, lambda *_: [ZERO] * arity, **fields)


def _pow_domain(_: Node, x: Node, y: Node) -> Node:
    """A negative base needs an integer exponent, and a zero base an exponent ≥ 0."""
    return both(either(le(0, x), eq(floor(y), y)), either(ne(x, 0), le(0, y)))


def _pow_reverse(z: Node, _: Node, x: Node, y: Node) -> list[Node | None]:
    if x.op == "const" and x.value > 0 and x.value != 1:
        return [None, log(z) / log(x)]
    return [None, None]


def _unary(
    derivative: Callable[[Node, Node], Node],
    inverse: Callable[[Node, Node, Node], Node] | None = None,
    **fields: Any,
) -> Operation:
    reverse = None if inverse is None else lambda z, v, u: [inverse(z, v, u)]
    return Operation(1, lambda v, u: [derivative(v, u)], reverse, **fields)


def _by_kernel(name: str) -> Callable[[Node, Node, Node], Node]:
    return lambda z, v, u: make(name, z, u, value=v.value)


OPERATIONS: dict[str, Operation] = {
    "add": Operation(2, lambda v, a, b: [ONE, ONE], lambda z, v, a, b: [z - b, z - a]),
    "sub": Operation(2, lambda v, a, b: [ONE, MINUS_ONE], lambda z, v, a, b: [z + b, a - z]),
    "neg": _unary(lambda v, u: MINUS_ONE, lambda z, v, u: -z),
    "mul": Operation(
        2,
        lambda v, a, b: [b, a],
        lambda z, v, a, b: [make("mul_rev", z, b, a), make("mul_rev", z, a, b)],
    ),
    "div": Operation(
        2,
        lambda v, a, b: [b**-1, -(v / b)],
        lambda z, v, a, b: [z * b, make("mul_rev", a, z, b)],
        domain=lambda v, a, b: ne(b, 0),
    ),
    # u to the integer `value`; u^0 is 1 for every u.
    "pown": _unary(
        lambda v, u: v.value * _power(u, v.value - 1) if v.value else ZERO,
        _by_kernel("pown_rev"),
        domain=lambda v, u: ne(u, 0) if v.value < 0 else ONE,
    ),
    # u to the rational `value`, which is not an integer.
    "powr": _unary(
        lambda v, u: v.value * u ** (v.value - 1),
        lambda z, v, u: _power(meet(z, NONNEGATIVE), 1 / v.value),
        domain=lambda v, u: lt(0, u) if v.value < 0 else le(0, u),
        smooth=_positive,
        edges=(0, math.inf),
    ),
    "pow": Operation(
        2,
        lambda v, x, y: [y * x ** (y - 1), v * log(x)],
        _pow_reverse,
        domain=_pow_domain,
        continuous=lambda v, x, y: either(lt(0, x), both(le(0, x), lt(0, y))),
        smooth=lambda v, x, y: lt(0, x),
    ),
    # The real root of odd order `value` ≥ 3, negative for a negative u.
    "root": _unary(
        lambda v, u: Fraction(1, v.value) * v ** (1 - v.value),
        lambda z, v, u: z**v.value,
        smooth=_nonzero,
    ),
    "sqrt": _unary(lambda v, u: HALF / v, lambda z, v, u: z**2, **_above(0, closed=True)),
    "exp": _unary(lambda v, u: v, lambda z, v, u: log(z)),
    "log": _unary(lambda v, u: u**-1, lambda z, v, u: exp(z), **_above(0, closed=False)),
    "sin": _unary(lambda v, u: cos(u), _by_kernel("sin_rev")),
    "cos": _unary(lambda v, u: -sin(u), _by_kernel("cos_rev")),
    "tan": _unary(lambda v, u: 1 + v**2, _by_kernel("tan_rev"), domain=lambda v, u: ne(cos(u), 0)),
    "asin": _unary(
        lambda v, u: sqrt(1 - u**2) ** -1, lambda z, v, u: sin(z), **_within_unit(closed=True)
    ),
    "acos": _unary(
        lambda v, u: -(sqrt(1 - u**2) ** -1), lambda z, v, u: cos(z), **_within_unit(closed=True)
    ),
    "atan": _unary(lambda v, u: (1 + u**2) ** -1, lambda z, v, u: tan(z)),
    # The angle of the point (x, y), in (−π, π]. It jumps across the negative x axis.
    "atan2": Operation(
        2,
        lambda v, y, x: [x / (x**2 + y**2), -(y / (x**2 + y**2))],
        domain=lambda v, y, x: either(ne(x, 0), ne(y, 0)),
        continuous=lambda v, y, x: either(lt(0, x), ne(y, 0)),
        jumps=True,
    ),
    "sinh": _unary(lambda v, u: cosh(u), lambda z, v, u: make("asinh", z)),
    "cosh": _unary(lambda v, u: sinh(u), lambda z, v, u: make("abs_rev", make("acosh", z), u)),
    "tanh": _unary(lambda v, u: cosh(u) ** -2, lambda z, v, u: make("atanh", z)),
    "asinh": _unary(lambda v, u: sqrt(u**2 + 1) ** -1, lambda z, v, u: sinh(z)),
    "acosh": _unary(
        lambda v, u: sqrt(u**2 - 1) ** -1, lambda z, v, u: cosh(z), **_above(1, closed=True)
    ),
    "atanh": _unary(
        lambda v, u: (1 - u**2) ** -1, lambda z, v, u: tanh(z), **_within_unit(closed=False)
    ),
    "abs": _unary(lambda v, u: 2 * step(u) - 1, _by_kernel("abs_rev"), smooth=_nonzero),
    "min": Operation(
        2,
        lambda v, a, b: [1 - step(a - b), step(a - b)],
        lambda z, v, a, b: [at_least(z), at_least(z)],
        smooth=_apart,
        name="Min",
    ),
    "max": Operation(
        2,
        lambda v, a, b: [step(a - b), 1 - step(a - b)],
        lambda z, v, a, b: [at_most(z), at_most(z)],
        smooth=_apart,
        name="Max",
    ),
    "sign": _stepwise(1, _nonzero),
    "floor": _stepwise(
        1, lambda v, u: lt(v, u), reverse=lambda z, v, u: [make("whole", z) + span(0, 1)]
    ),
    "ceil": _stepwise(
        1,
        lambda v, u: lt(u, v),
        reverse=lambda z, v, u: [make("whole", z) - span(0, 1)],
        name="ceiling",
    ),
    **dict.fromkeys(("lt", "le", "eq"), _stepwise(2, _apart)),
    "select": Operation(
        3,
        lambda v, c, a, b: [ZERO, c, 1 - c],
        continuous=lambda v, c, a, b: _constant(c),
        jumps=True,
    ),
    # These, and the quotients at the end, stand for the formulas of `fused.py`.
    "xlogx": _unary(
        lambda v, u: log(u) + 1, lambda z, v, u: NONNEGATIVE, **_above(0, closed=False)
    ),
    "cos_over": _unary(lambda v, u: (sin(u) - v) / u, domain=_nonzero),
    "cos_over2": _unary(lambda v, u: (make("sin_over", u) - 2 * v) / u, domain=_nonzero),
    "exp_over": _unary(lambda v, u: (exp(u) - v) / u, domain=_nonzero),
    "log_over": _unary(
        lambda v, u: (u**-1 - v) / (u - 1), domain=lambda v, u: both(lt(0, u), ne(u, 1))
    ),
    "self_power": _unary(
        lambda v, u: v * (log(u) + 1),
        domain=lambda v, u: either(le(0, u), eq(floor(u), u)),
        continuous=_positive,
    ),
    "erf": _unary(lambda v, u: 2 / sqrt(PI) * exp(-(u**2))),
    "erfc": _unary(lambda v, u: -2 / sqrt(PI) * exp(-(u**2))),
    "gamma": _unary(lambda v, u: v * make("polygamma", u, value=0), domain=_off_poles),
    "loggamma": _unary(lambda v, u: make("polygamma", u, value=0), **_above(0, closed=False)),
    # Derivative number `value` + 1 of log|Γ|.
    "polygamma": _unary(lambda v, u: make("polygamma", u, value=v.value + 1), domain=_off_poles),
    # The principal branch.
    "lambertw": _unary(
        lambda v, u: exp(-v) / make("abs", 1 + v),
        lambda z, v, u: z * exp(z),
        domain=lambda v, u: le(-exp(-1), u),
        smooth=lambda v, u: lt(-exp(-1), u),
        edges=(-1 / math.e, math.inf),
        name="LambertW",
    ),
    "erfinv": _unary(
        lambda v, u: sqrt(PI) / 2 * exp(v**2),
        lambda z, v, u: make("erf", z),
        **_within_unit(closed=False),
    ),
    # These two have the integer order `value`, which may be negative.
    "besseli": _unary(
        lambda v, u: (
            HALF * (make("besseli", u, value=v.value - 1) + make("besseli", u, value=v.value + 1))
        )
    ),
    "besselj": _unary(
        lambda v, u: (
            HALF * (make("besselj", u, value=v.value - 1) - make("besselj", u, value=v.value + 1))
        )
    ),
}


def _special(name: str, row: Special) -> dict[str, Operation]:
    """The function, and its derivatives, which are defined where it is analytic."""

    def partials(v: Node, *args: Node) -> list[Node]:
        codes = [raised(v.value or 0, axis) for axis in range(row.arity)]
        found = [make(name + DERIVATIVE, *args, value=code) for code in codes]
        return [*found[:-1], row.slope(v, *args)] if row.slope and v.op == name else found

    closed = row.closed or row.inside
    return {
        name: Operation(
            row.arity,
            partials,
            domain=row.domain or closed,
            continuous=closed,
            smooth=row.closed and row.inside,
            name=row.name,
        ),
        name + DERIVATIVE: Operation(row.arity, partials, domain=row.inside),
    }


for _name, _row in SPECIAL.items():
    OPERATIONS |= _special(_name, _row)


def _over(name: str) -> Operation:
    """f(u)/u, which is as regular as f is, except at 0."""
    f = OPERATIONS[name]

    def punctured(condition: Condition | None) -> Condition:
        return lambda v, u: both(ne(u, 0), condition(make(name, u), u)) if condition else ne(u, 0)

    return _unary(
        lambda v, u: (f.partials(make(name, u), u)[0] - v) / u,
        domain=punctured(f.domain),
        smooth=punctured(f.smooth or f.domain),
    )


def _spectral(op: str) -> dict[str, Operation]:
    """Number `value` of a spectrum, and its slopes: see `interval/spectra.py`."""

    def partials(v: Node, *args: Node) -> list[Node]:
        first = v.value * len(args)
        return [make(f"{op}_slope", *args, value=first + j) for j in range(len(args))]

    return {
        op: Operation(None, partials, smooth=lambda *_: ZERO),
        f"{op}_slope": Operation(
            None, lambda v, *args: [ZERO] * len(args), continuous=lambda *_: ZERO
        ),
    }


OPERATIONS |= (
    _spectral("eigenvalue") | _spectral("eigenvalue_real") | _spectral("eigenvalue_modulus")
)
OPERATIONS |= {f"{name}_over": _over(name) for name in THROUGH_ZERO}


def _binder_is(level: int) -> Condition:
    return lambda v, *args: le(level, make("binder_level", *args, value=v.value))


# An integral, an infinite sum or product, or a derivative: see `binders.py`.
OPERATIONS["binder"] = Operation(
    None,
    binders.partials,
    domain=lambda v, *args: make("binder_exists", *args, value=v.value),
    continuous=_binder_is(binders.CONTINUOUS),
    smooth=_binder_is(binders.SMOOTH),
    jumps=True,
)
OPERATIONS["binder_exists"] = Operation(
    None, lambda v, *args: [ZERO] * len(args), None, None, _constant, lambda *_: ZERO, jumps=True
)
