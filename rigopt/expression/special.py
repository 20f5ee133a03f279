"""The rows of the special functions, from which `operations.py` makes its own.

A parameter is an argument like any other, and may vary. Each field is a function of the node v and
its arguments, and returns graph:

slope   the derivative by the last argument, if it has a formula that is defined all over `inside`.
inside  where it is analytic. Absent: everywhere.
closed  where it is continuous, if that is more.
domain  where it is defined, if that is more still.

Every other derivative is the operation NAME_derivative. Its `value` has the order for each argument
as a digit in base 100, the first argument's being the lowest.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from ..errors import InputError
from .graph import PI, Node, const, make

BASE, DERIVATIVE, HALF = 100, "_derivative", Fraction(1, 2)
lt, le, eq, either = (partial(make, op) for op in ("lt", "le", "eq", "max"))
exp, log, loggamma = (partial(make, op) for op in ("exp", "log", "loggamma"))


class Special(NamedTuple):
    arity: int
    slope: Callable[..., Node] | None = None
    inside: Callable[..., Node] | None = None
    closed: Callable[..., Node] | None = None
    domain: Callable[..., Node] | None = None
    name: str | None = None


def raised(code: int, axis: int) -> int:
    """The code of one more derivative by this argument."""
    if code // BASE**axis % BASE == BASE - 1:
        raise InputError(f"a special function's derivative must have an order below {BASE}")
    return code + BASE**axis


def _all(*conditions: Node) -> Node:
    return reduce(partial(make, "min"), conditions)


def _right(_: Node, *args: Node) -> Node:
    return lt(0, args[-1])


def _below_one(_: Node, *args: Node) -> Node:
    return lt(args[-1], 1)


def _next_order(v: Node, step: int) -> Node:
    nu, x = v.args
    return make(v.op, const(nu.value + step) if nu.op == "const" else nu + step, x)


def _cylinder(v: Node, *_: Node) -> Node:
    return HALF * (_next_order(v, -1) - _next_order(v, 1))


def _modified(v: Node, *_: Node) -> Node:
    return (HALF if v.op == "iv" else -HALF) * (_next_order(v, -1) + _next_order(v, 1))


def _from_zero(least: int) -> Callable[..., Node]:
    """x > 0, or x ≥ 0 and an order above the least."""
    return lambda v, nu, x: either(lt(0, x), _all(le(0, x), lt(least, nu)))


def _first_kind(_: Node, nu: Node, x: Node) -> Node:
    return either(either(lt(0, x), eq(make("floor", nu), nu)), _all(le(0, x), le(0, nu)))


def _gamma_density(_: Node, a: Node, x: Node) -> Node:
    return exp((a - 1) * log(x) - x - loggamma(a))


def _beta_density(_: Node, a: Node, b: Node, x: Node) -> Node:
    scale = loggamma(a + b) - loggamma(a) - loggamma(b)
    return exp((a - 1) * log(x) + (b - 1) * log(1 - x) + scale)


_GAMMA = (lambda v, a, x: _all(lt(0, a), lt(0, x))), (lambda v, a, x: _all(lt(0, a), le(0, x)))
SPECIAL = {
    "erfcx": Special(1),
    "erfi": Special(1, lambda v, x: 2 / make("sqrt", PI) * exp(x**2)),
    "Ei": Special(1, lambda v, x: exp(x) / x, lambda v, x: 1 - eq(x, 0)),
    "Si": Special(1),
    "Shi": Special(1),
    "Ci": Special(1, lambda v, x: make("cos", x) / x, _right),
    "fresnels": Special(1, lambda v, x: make("sin", PI * x**2 / 2)),
    "fresnelc": Special(1, lambda v, x: make("cos", PI * x**2 / 2)),
    "airyai": Special(1, lambda v, x: make("airyaiprime", x)),
    "airyaiprime": Special(1, lambda v, x: x * make("airyai", x)),
    "airybi": Special(1, lambda v, x: make("airybiprime", x)),
    "airybiprime": Special(1, lambda v, x: x * make("airybi", x)),
    # Of the parameter m, which is the square of the modulus.
    "elliptic_k": Special(1, None, _below_one),
    "elliptic_e": Special(1, None, _below_one, lambda v, m: le(m, 1)),
    # Of any order. One that is a constant integer has an operation of its own.
    "jv": Special(2, _cylinder, _right, _from_zero(0), _first_kind, "besselj"),
    "iv": Special(2, _modified, _right, _from_zero(0), _first_kind, "besseli"),
    "bessely": Special(2, _cylinder, _right),
    "besselk": Special(2, _modified, _right),
    "expint": Special(2, lambda v, nu, x: -_next_order(v, -1), _right, _from_zero(1)),
    # These three are regularized: they run between 0 and 1.
    "gammainc": Special(2, _gamma_density, *_GAMMA),
    "gammaincc": Special(2, lambda *nodes: -_gamma_density(*nodes), *_GAMMA),
    "betainc": Special(
        3,
        _beta_density,
        lambda v, a, b, x: _all(lt(0, a), lt(0, b), lt(0, x), lt(x, 1)),
        lambda v, a, b, x: _all(lt(0, a), lt(0, b), le(0, x), le(x, 1)),
        name="betainc_regularized",
    ),
    "polylog": Special(
        2, None, _below_one, lambda v, s, x: either(lt(x, 1), _all(le(x, 1), lt(1, s)))
    ),
    "zeta": Special(2, None, lambda v, s, a: _all(1 - eq(s, 1), lt(0, a))),
}
