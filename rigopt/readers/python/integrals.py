"""SciPy's quadrature, which stands for the integral that it approximates."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from ...errors import InputError
from ...expression.binders import Limit
from ...expression.graph import Node
from ...interval.precise import rounded
from .. import folding
from ..calculus import integral
from ..calculus.ranges import bound_variable, range_of
from .dtypes import FLOAT
from .library import models
from .tracers import Tracer, body, is_infinite, node_of


class _Estimate:
    """In the place of the estimate of the error. It may be unpacked and dropped."""

    def _refuse(self, *_: Any) -> NoReturn:
        raise InputError("quad stands for the exact integral, so its error estimate cannot be used")

    __bool__ = __float__ = __abs__ = __neg__ = __eq__ = __ne__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = __add__ = __radd__ = __sub__ = __rsub__ = _refuse
    __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __pow__ = _refuse
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return "quad's estimate of its error"


def _limit(end: Any) -> Limit:
    return math.copysign(math.inf, end) if is_infinite(end) else node_of(end)


def _integral(integrand: Callable[[Node, Any], Node], a: Any, b: Any) -> Node:
    """`integrand` is given the variable, and two doubles between which it lies."""
    low, high = _limit(a), _limit(b)
    t = bound_variable(low, high)
    return integral(integrand(t, rounded(range_of(t))), t, low, high)


def _weight(name: str, wvar: Any, t: Node, a: Any, b: Any) -> Node:
    if name in ("cos", "sin"):
        return folding.apply(name, folding.mul(node_of(wvar), t))
    if name not in ("alg", "alg-loga", "alg-logb", "alg-log") or is_infinite(a) or is_infinite(b):
        raise InputError(f"quad's weight {name!r} is not supported: write it in the integrand")
    gaps = folding.sub(t, node_of(a)), folding.sub(node_of(b), t)
    powers = [folding.power(gap, node_of(k)) for gap, k in zip(gaps, wvar, strict=True)]
    logged = {"alg": (), "alg-loga": gaps[:1], "alg-logb": gaps[1:], "alg-log": gaps}[name]
    return folding.multiplied([*powers, *(folding.apply("log", gap) for gap in logged)])


@models("scipy.integrate.quad", always=True)
def quad(
    func: Any,
    a: Any,
    b: Any,
    args: Any = (),
    full_output: Any = 0,
    epsabs: Any = None,
    epsrel: Any = None,
    limit: Any = None,
    points: Any = None,
    weight: Any = None,
    wvar: Any = None,
) -> tuple[Tracer, _Estimate]:
    """The options that only steer the approximation have no effect."""
    if full_output:
        raise InputError("quad stands for the exact integral, so it has no full_output")
    extra = args if isinstance(args, tuple) else (args,)

    def integrand(t: Node, ends: Any) -> Node:
        f = body(func, t, ends, *extra)
        return f if weight is None else folding.mul(f, _weight(weight, wvar, t, a, b))

    return Tracer(_integral(integrand, a, b), FLOAT, True), _Estimate()


@models("scipy.integrate.dblquad", always=True)
def dblquad(
    func: Any,
    a: Any,
    b: Any,
    gfun: Any,
    hfun: Any,
    args: Any = (),
    epsabs: Any = None,
    epsrel: Any = None,
) -> tuple[Tracer, _Estimate]:
    def outer(x: Node, ends: Any) -> Node:
        low, high = (
            Tracer(body(end, x, ends), FLOAT, True) if callable(end) else end
            for end in (gfun, hfun)
        )
        own = Tracer(x, FLOAT, True)
        return _integral(lambda y, inner: body(func, y, inner, own, *args), low, high)

    return Tracer(_integral(outer, a, b), FLOAT, True), _Estimate()


def _refuse_with_variables(name: str) -> None:
    @models(f"scipy.integrate.{name}", always=True)
    def model(*args: Any, **options: Any) -> Any:
        try:
            return getattr(sys.modules["scipy.integrate"], name)(*args, **options)
        except (InputError, TypeError, ValueError) as error:
            # NumPy may wrap the refusal, which the trace remembers, and so is reworded in place.
            refused = error if isinstance(error, InputError) else error.__cause__
            if not isinstance(refused, InputError):
                raise
            refused.args = (
                f"unsupported function {name!r}: rigopt does not solve differential equations that "
                "hold a variable; write the solution as a formula or an integral",
            )
            raise refused from None


for _name in ("solve_ivp", "odeint", "solve_bvp"):
    _refuse_with_variables(_name)
