"""Models of scipy.stats' commonest distributions, frozen or not.

A distribution is written for loc = 0 and scale = 1. Where SciPy gives NaN, as for a negative
scale, or an infinity, as for the logarithm of a density of 0, the point is undefined.
"""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

from ...errors import InputError
from ...expression.graph import ONE, PI, UNDEFINED, ZERO, Node, const
from ..folding import (
    add,
    apply,
    div,
    keeping_domains,
    mul,
    multiplied,
    neg,
    power,
    scaled,
    select,
    sub,
    summed,
)
from ..functions import HALF, TWO
from ..special import both, exp, log, log_beta, loggamma, lt
from .library import models
from .special import eq, le, mapped, normal_cdf, normal_quantile, size, sqrt, student_cdf
from .tracers import holds_variable

Builder = Callable[..., Node]
Density = tuple[Node, Sequence[tuple[Node, Node]]]  # exp(first) times each base to its exponent
lower_gamma, upper_gamma, incomplete_beta = (
    partial(apply, op) for op in ("gammainc", "gammaincc", "betainc")
)
_LOG_ROOT_TWO_PI = mul(HALF, log(mul(2, PI)))
_QUANTILES = "ppf", "isf"
_MULTIPLIED = 50  # the largest exponent with which a density is a product, and not an exponential


class Law(NamedTuple):
    """The functions take z, and then the shapes. They hold on the closed support, or if the law is
    `open` inside it. The shapes are positive, unless `valid` gives their condition."""

    density: Callable[..., Density]
    cdf: Builder | None = None  # of these two, the one that is absent is 1 less the other
    sf: Builder | None = None
    low: int | None = None
    high: int | Builder | None = None
    open: bool = False
    ppf: Builder | None = None
    valid: Builder | None = None


def _square(z: Node) -> Node:
    return power(z, TWO)


def _normal(z: Node) -> Node:
    return sub(neg(mul(HALF, _square(z))), _LOG_ROOT_TWO_PI)


def _gamma(z: Node, a: Node) -> Density:
    return sub(neg(z), _log_gamma(a)), [(z, sub(a, 1))]


def _log_gamma(a: Node) -> Node:
    return ZERO if a is ONE or a is TWO else loggamma(a)


def _chi2(z: Node, df: Node) -> Density:
    rest, powers = _gamma(mul(HALF, z), mul(HALF, df))
    return sub(rest, log(2)), powers


def _student(z: Node, df: Node) -> Density:
    half = mul(HALF, add(df, 1))
    scale = sub(sub(loggamma(half), loggamma(mul(HALF, df))), mul(HALF, log(mul(PI, df))))
    return sub(scale, mul(half, log(add(1, div(_square(z), df))))), []


def _fisher(z: Node, m: Node, n: Node) -> Density:
    a, b, ratio = mul(HALF, m), mul(HALF, n), div(m, n)
    rest = sub(mul(a, log(ratio)), mul(add(a, b), log(add(1, mul(ratio, z)))))
    return sub(rest, log_beta(a, b)), [(z, sub(a, 1))]


def _fisher_share(z: Node, m: Node, n: Node) -> Node:
    return div(1, add(1, mul(div(m, n), z)))


def _laplace_cdf(z: Node) -> Node:
    return select(lt(z, 0), mul(HALF, exp(z)), sub(1, mul(HALF, exp(neg(z)))))


def _logistic_cdf(z: Node) -> Node:
    return div(1, add(1, exp(neg(z))))


def _cauchy_cdf(z: Node) -> Node:
    return add(HALF, div(apply("atan", z), PI))


def _symmetric(density: Callable[..., Density], cdf: Builder, ppf: Builder | None = None) -> Law:
    return Law(density, cdf, lambda z, *shapes: cdf(neg(z), *shapes), ppf=ppf)


def _hazard(p: Node) -> Node:
    return neg(log(sub(1, p)))


CONTINUOUS = {
    "norm": _symmetric(lambda z: (_normal(z), []), normal_cdf, normal_quantile),
    "t": _symmetric(_student, lambda z, df: student_cdf(df, z)),
    "cauchy": _symmetric(
        lambda z: (neg(log(PI)), [(add(1, _square(z)), const(-1))]),
        _cauchy_cdf,
        lambda p: select(both(lt(0, p), lt(p, 1)), apply("tan", mul(PI, sub(p, HALF))), UNDEFINED),
    ),
    "laplace": _symmetric(lambda z: (sub(neg(size(z)), log(2)), []), _laplace_cdf),
    "logistic": _symmetric(
        lambda z: (neg(log(4)), [(apply("cosh", mul(HALF, z)), const(-2))]),
        _logistic_cdf,
        lambda p: sub(log(p), log(sub(1, p))),
    ),
    "gumbel_r": Law(lambda z: (sub(neg(z), exp(neg(z))), []), lambda z: exp(neg(exp(neg(z))))),
    "uniform": Law(lambda z: (ZERO, []), lambda z: z, low=0, high=1, ppf=lambda p: p),
    "expon": Law(lambda z: (neg(z), []), sf=lambda z: exp(neg(z)), low=0, ppf=_hazard),
    "halfnorm": Law(
        lambda z: (add(_normal(z), log(2)), []),
        lambda z: apply("erf", div(z, sqrt(2))),
        lambda z: apply("erfc", div(z, sqrt(2))),
        low=0,
    ),
    "rayleigh": Law(
        lambda z: (neg(mul(HALF, _square(z))), [(z, ONE)]),
        sf=lambda z: exp(neg(mul(HALF, _square(z)))),
        low=0,
    ),
    "lognorm": Law(
        lambda z, s: (sub(_normal(div(_log(z), s)), add(_log(z), log(s))), []),
        lambda z, s: normal_cdf(div(_log(z), s)),
        lambda z, s: normal_cdf(neg(div(_log(z), s))),
        low=0,
        open=True,
        ppf=lambda p, s: select(eq(p, 0), ZERO, exp(mul(s, normal_quantile(p)))),
    ),
    "gamma": Law(_gamma, lambda z, a: lower_gamma(a, z), lambda z, a: upper_gamma(a, z), low=0),
    "invgamma": Law(
        lambda z, a: (sub(neg(div(1, z)), _log_gamma(a)), [(z, sub(-1, a))]),
        lambda z, a: upper_gamma(a, div(1, z)),
        lambda z, a: lower_gamma(a, div(1, z)),
        low=0,
        open=True,
    ),
    "chi2": Law(
        _chi2,
        lambda z, df: lower_gamma(mul(HALF, df), mul(HALF, z)),
        lambda z, df: upper_gamma(mul(HALF, df), mul(HALF, z)),
        low=0,
    ),
    "beta": Law(
        lambda z, a, b: (neg(log_beta(a, b)), [(z, sub(a, 1)), (sub(1, z), sub(b, 1))]),
        lambda z, a, b: incomplete_beta(a, b, z),
        lambda z, a, b: incomplete_beta(b, a, sub(1, z)),
        low=0,
        high=1,
    ),
    "f": Law(
        _fisher,
        lambda z, m, n: incomplete_beta(mul(HALF, m), mul(HALF, n), sub(1, _fisher_share(z, m, n))),
        lambda z, m, n: incomplete_beta(mul(HALF, n), mul(HALF, m), _fisher_share(z, m, n)),
        low=0,
    ),
    "weibull_min": Law(
        lambda z, c: (sub(log(c), power(z, c)), [(z, sub(c, 1))]),
        sf=lambda z, c: exp(neg(power(z, c))),
        low=0,
        ppf=lambda p, c: power(_hazard(p), div(1, c)),
    ),
    "pareto": Law(
        lambda z, b: (log(b), [(z, sub(-1, b))]), sf=lambda z, b: power(z, neg(b)), low=1
    ),
}


def _is_chance(p: Node) -> Node:
    return both(le(0, p), le(p, 1))


def _binomial(k: Node, n: Node, p: Node) -> Density:
    ways = sub(_log_gamma(add(n, 1)), add(_log_gamma(add(k, 1)), _log_gamma(add(sub(n, k), 1))))
    return ways, [(p, k), (sub(1, p), sub(n, k))]


def _negative_binomial(k: Node, n: Node, p: Node) -> Density:
    return sub(loggamma(add(k, n)), add(_log_gamma(add(k, 1)), loggamma(n))), [
        (p, n),
        (sub(1, p), k),
    ]


# Their cdf and sf are asked only at whole numbers of the support, and below its top.
DISCRETE = {
    "poisson": Law(
        lambda k, mu: (sub(neg(mu), _log_gamma(add(k, 1))), [(mu, k)]),
        lambda k, mu: upper_gamma(add(k, 1), mu),
        lambda k, mu: lower_gamma(add(k, 1), mu),
        low=0,
        valid=lambda mu: le(0, mu),
    ),
    "binom": Law(
        _binomial,
        lambda k, n, p: incomplete_beta(sub(n, k), add(k, 1), sub(1, p)),
        lambda k, n, p: incomplete_beta(add(k, 1), sub(n, k), p),
        low=0,
        high=lambda n, p: n,
        valid=lambda n, p: both(both(le(0, n), eq(apply("floor", n), n)), _is_chance(p)),
    ),
    "bernoulli": Law(
        lambda k, p: (ZERO, [(p, k), (sub(1, p), sub(1, k))]),
        sf=lambda k, p: p,
        low=0,
        high=1,
        valid=_is_chance,
    ),
    "geom": Law(
        lambda k, p: (ZERO, [(p, ONE), (sub(1, p), sub(k, 1))]),
        sf=lambda k, p: power(sub(1, p), k),
        low=1,
        valid=lambda p: both(lt(0, p), le(p, 1)),
    ),
    "nbinom": Law(
        _negative_binomial,
        lambda k, n, p: incomplete_beta(n, add(k, 1), p),
        low=0,
        valid=lambda n, p: both(lt(0, n), both(lt(0, p), le(p, 1))),
    ),
}


def _log(z: Node) -> Node:
    """Data and a scale are parted, so that a sum over the data collects."""
    if z.op == "div" and z.args[0].op == "const" and z.args[0].value > 0:
        return sub(log(z.args[0]), log(z.args[1]))
    return ZERO if z is ONE else z.args[0] if z.op == "exp" else log(z)


def _is_positive(z: Node) -> Node:
    """For a base of a density, given a positive scale."""
    return lt(0, z.args[0]) if z.op == "div" and z.args[0].op == "const" else lt(0, z)


def _all(conditions: Sequence[Node]) -> Node:
    needed = [c for c in conditions if c is not ONE]
    return ZERO if ZERO in needed else reduce(both, needed) if needed else ONE


def _log_density(rest: Node, powers: Sequence[tuple[Node, Node]]) -> Node:
    """0⁰ is 1."""

    def term(base: Node, k: Node) -> Node:
        plain = scaled(k, _log(base))
        return (
            select(_is_positive(base), plain, select(eq(k, 0), ZERO, UNDEFINED))
            if k.varies
            else plain
        )

    return summed([rest, *(term(base, k) for base, k in powers if k is not ZERO)])


def _density(rest: Node, powers: Sequence[tuple[Node, Node]]) -> Node:
    factors = [power(base, k) for base, k in powers if k is not ZERO]
    product = multiplied([ONE if rest is ZERO else exp(rest), *factors])
    if all(k.op == "const" and abs(k.value) <= _MULTIPLIED for _, k in powers):
        return product
    logarithm = summed([rest, *(scaled(k, _log(base)) for base, k in powers)])
    return select(_all([_is_positive(base) for base, _ in powers]), exp(logarithm), product)


def _where_positive(node: Node, parameters: Sequence[Node]) -> Node:
    """Without a branch, so that the node stays smooth."""
    if any(p.op == "const" and p.value <= 0 for p in parameters):
        return UNDEFINED
    return keeping_domains(node, [log(p) for p in parameters if p.op != "const"])


def _standard(
    law: Law, method: str, z: Node, shift: Node, shapes: Sequence[Node], discrete: bool
) -> Node:
    """At z, which has the sign of `shift`."""
    high = law.high(*shapes) if callable(law.high) else law.high
    above = ONE if law.low is None else (lt if law.open else le)(law.low, z if law.low else shift)
    logarithmic, method = method.startswith("log"), method.removeprefix("log")
    if method in ("pdf", "pmf"):
        conditions = [above, ONE if high is None else le(z, high)]
        inside = _all([*conditions, eq(apply("floor", z), z) if discrete else ONE])
        density = (_log_density if logarithmic else _density)(*law.density(z, *shapes))
        return select(inside, density, UNDEFINED if logarithmic else ZERO)
    at = apply("floor", z) if discrete else z
    own, other = (law.cdf, law.sf) if method == "cdf" else (law.sf, law.cdf)
    value = own(at, *shapes) if own else sub(1, other(at, *shapes))  # type: ignore[misc]
    before, after = (ZERO, ONE) if method == "cdf" else (ONE, ZERO)
    if logarithmic:
        value, before, after = _log_of(value), _log_of(before), _log_of(after)
    below = ONE if high is None else (lt if discrete else le)(z, high)
    return select(above, select(below, value, after), before)


def _log_of(u: Node) -> Node:
    return UNDEFINED if u is ZERO else ZERO if u is ONE else u.args[0] if u.op == "exp" else log(u)


def _value(
    law: Law, method: str, discrete: bool, x: Node, loc: Node, scale: Node, *shapes: Node
) -> Node:
    if method in _QUANTILES:
        assert law.ppf
        x = x if method == "ppf" else sub(1, x)
        value = select(_is_chance(x), summed([loc, scaled(scale, law.ppf(x, *shapes))]), UNDEFINED)
    else:
        shift = x if loc is ZERO else sub(x, loc)
        value = _standard(
            law, method, shift if scale is ONE else div(shift, scale), shift, shapes, discrete
        )
    if scale.varies and method == "pdf" and value.op == "exp":
        value = exp(sub(value.args[0], log(scale)))  # a mixture of these is a sum of exponentials
    elif scale is not ONE and method in ("pdf", "logpdf"):
        value = div(value, scale) if method == "pdf" else sub(value, log(scale))
    if law.valid:
        value = select(law.valid(*shapes), value, UNDEFINED)
    value = _where_positive(value, [scale, *([] if law.valid else shapes)])
    return keeping_domains(value, [x, loc, *shapes])


def _evaluate(
    distribution: Any, method: str, x: Any, args: Sequence[Any], options: dict[str, Any]
) -> Any:
    name = distribution.name
    law = (CONTINUOUS | DISCRETE).get(name)
    theirs = getattr(sys.modules["scipy.stats"], name) if law else distribution
    same = type(distribution) is type(theirs) and (distribution.a, distribution.b) == (
        theirs.a,
        theirs.b,
    )
    if not (law and same):
        known = ", ".join(sorted(CONTINUOUS | DISCRETE))
        raise InputError(f"unsupported distribution {name!r}: those supported are {known}")
    if method in _QUANTILES and not law.ppf:
        raise InputError(
            f"unsupported method {name}.{method}: it has no formula; constrain its cdf instead"
        )
    shapes = (distribution.shapes or "").replace(",", " ").split()
    defaults = {"loc": 0} if name in DISCRETE else {"loc": 0, "scale": 1}
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        inspect.Parameter(p, kind, default=defaults.get(p, inspect.Parameter.empty))
        for p in (*shapes, *defaults)
    ]
    given = {"loc": 0, "scale": 1} | inspect.Signature(parameters).bind(*args, **options).arguments
    build = partial(_value, law, method, name in DISCRETE)
    return mapped(build, x, given["loc"], given["scale"], *(given[shape] for shape in shapes))


def _unfrozen(method: str, first: str) -> Callable[..., Any]:
    def model(self: Any, /, *args: Any, **options: Any) -> Any:
        x, *rest = args or [options.pop(first)]
        return _evaluate(self, method, x, rest, options)

    return model


def _frozen(method: str) -> Callable[..., Any]:
    def model(self: Any, /, *args: Any, **options: Any) -> Any:
        (x,) = *args, *options.values()
        if not holds_variable([x, *self.args, *self.kwds.values()]):
            return NotImplemented
        return _evaluate(self.dist, method, x, self.args, self.kwds)

    return model


_MODULE = "scipy.stats._distn_infrastructure"
for _kind, _own, _first in (("continuous", "pdf", "x"), ("discrete", "pmf", "k")):
    for _method in (_own, f"log{_own}", "cdf", "logcdf", "sf", "logsf", *_QUANTILES):
        models(f"{_MODULE}.rv_{_kind}.{_method}")(
            _unfrozen(_method, "q" if _method in _QUANTILES else _first)
        )
        models(f"{_MODULE}.rv_{_kind}_frozen.{_method}", always=True)(_frozen(_method))
