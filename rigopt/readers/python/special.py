"""Models of scipy.special. Where SciPy gives NaN or an infinity, the point is undefined."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...expression.graph import ONE, PI, UNDEFINED, ZERO, Node
from .. import special
from ..folding import add, apply, div, keeping_domains, mul, neg, power, select, sub, whole
from ..functions import FUNCTIONS, HALF, TWO
from ..special import both, exp, gamma, log, lt
from . import ufuncs
from .dtypes import FLOAT
from .library import models
from .tracers import Tracer, as_array, each, holds_variable, node_of, plain

Builder = Callable[..., Node]
size, sqrt, le, eq = (partial(apply, op) for op in ("abs", "sqrt", "le", "eq"))
log_size_of_gamma, xlogy, normal_cdf = (ufuncs.SPECIAL[n] for n in ("gammaln", "xlogy", "ndtr"))


def mapped(build: Builder, *operands: Any) -> Any:
    """The graph for each item of the operands, broadcast together."""
    return each(lambda *items: Tracer(build(*map(node_of, items)), FLOAT), FLOAT, *operands)


def _constant(name: str, *values: Any) -> None:
    if holds_variable(values):
        raise InputError(f"the options of {name} must be constants")


def _of_whole_order(name: str, build: Builder) -> Builder:
    """SciPy would cut off the fraction of such an order."""

    def checked(n: Node, x: Node) -> Node:
        if not n.varies:
            whole(n, f"the order of {name}")
        cut = select(lt(n, 0), apply("ceil", n), apply("floor", n))
        return build(cut, x)

    return checked


def _scaled(name: str, exponent: Builder) -> Builder:
    return lambda nu, x: mul(FUNCTIONS[name](nu, x), exp(exponent(x)))


def _shifted(name: str) -> Builder:
    return lambda n, x: FUNCTIONS[name](n, sub(mul(2, x), 1))


def _log_beta(a: Node, b: Node) -> Node:
    others = log(size(special.beta(a, b)))
    return select(both(lt(0, a), lt(0, b)), special.log_beta(a, b), others)


def _binomial(n: Node, k: Node) -> Node:
    """It has no value at a negative whole n."""
    has_value = apply("max", le(0, n), lt(apply("floor", n), n))
    return select(has_value, special.binomial(n, k), UNDEFINED)


def _relative_entropy(x: Node, y: Node) -> Node:
    on_edge = select(both(eq(x, 0), le(0, y)), ZERO, UNDEFINED)
    inside = mul(lt(0, x), lt(0, y))  # unlike the lesser of two truths, this has no kink
    return select(inside, sub(mul(x, log(x)), mul(x, log(y))), on_edge)


def _huber(delta: Node, r: Node) -> Node:
    far = mul(delta, sub(size(r), mul(HALF, delta)))
    return select(
        le(0, delta), select(le(size(r), delta), mul(HALF, power(r, TWO)), far), UNDEFINED
    )


def _pseudo_huber(delta: Node, r: Node) -> Node:
    loss = mul(power(delta, TWO), sub(sqrt(add(1, power(div(r, delta), TWO))), 1))
    return select(lt(0, delta), loss, select(eq(delta, 0), ZERO, UNDEFINED))


def normal_quantile(p: Node) -> Node:
    return mul(sqrt(2), apply("erfinv", sub(mul(2, p), 1)))


def student_cdf(df: Node, t: Node) -> Node:
    """(1 + t/√(df + t²))/2 has a symmetric beta distribution. This form is smooth at t = 0."""
    share = div(1, add(1, exp(mul(-2, apply("asinh", div(t, sqrt(df)))))))
    return apply("betainc", div(df, 2), div(df, 2), share)


_BESSEL = {"j": "besselj", "y": "bessely", "i": "besseli", "k": "besselk"}
_ANY_ORDER: dict[str, Builder] = {f"{letter}v": FUNCTIONS[name] for letter, name in _BESSEL.items()}
_ANY_ORDER |= {
    "ive": _scaled("besseli", lambda x: neg(size(x))),
    "kve": _scaled("besselk", lambda x: x),
}
_POLYNOMIALS = {
    **{name: name for name in ("legendre", "hermite", "laguerre", "gegenbauer", "jacobi")},
    "chebyt": "chebyshevt",
    "chebyu": "chebyshevu",
    "hermitenorm": "hermite_prob",
    "genlaguerre": "assoc_laguerre",
}
UFUNCS: dict[str, Builder] = {
    **_ANY_ORDER,
    **{
        name.replace("v", str(n)): partial(build, order)
        for name, build in _ANY_ORDER.items()
        for n, order in enumerate((ZERO, ONE))
    },
    "jve": _ANY_ORDER["jv"],
    "yve": _ANY_ORDER["yv"],
    "yn": _of_whole_order("yn", _ANY_ORDER["yv"]),
    "kn": _of_whole_order("kn", _ANY_ORDER["kv"]),
    "expn": _of_whole_order(
        "expn", lambda n, x: select(le(0, n), apply("expint", n, x), UNDEFINED)
    ),
    **{f"eval_{name}": FUNCTIONS[ours] for name, ours in _POLYNOMIALS.items()},
    **{
        f"eval_sh_{name}": _shifted(_POLYNOMIALS[name]) for name in ("legendre", "chebyt", "chebyu")
    },
    **{name: FUNCTIONS[name] for name in ("erfi", "erfinv", "erfcinv", "gammainc", "gammaincc")},
    "psi": FUNCTIONS["digamma"],
    "rgamma": special.reciprocal_gamma,
    "beta": lambda a, b: special.beta(a, b),
    "betaln": _log_beta,
    "binom": _binomial,
    "poch": special.rising,
    "betainc": lambda a, b, x: apply("betainc", a, b, x),
    "betaincc": lambda a, b, x: apply("betainc", b, a, sub(1, x)),
    "zetac": lambda s: sub(special.zeta(s), 1),
    "spence": lambda x: apply("polylog", 2, sub(1, x)),
    "expi": FUNCTIONS["Ei"],
    "exp1": FUNCTIONS["E1"],
    "ellipk": FUNCTIONS["elliptic_k"],
    "ellipkm1": lambda p: apply("elliptic_k", sub(1, p)),
    "ellipe": lambda m: apply("elliptic_e", m),
    "erfcx": partial(apply, "erfcx"),
    "dawsn": lambda x: mul(div(sqrt(PI), 2), mul(exp(neg(power(x, TWO))), apply("erfi", x))),
    "ndtri": normal_quantile,
    "log_ndtr": lambda x: log(normal_cdf(x)),
    "stdtr": student_cdf,
    "chdtr": lambda df, x: apply("gammainc", mul(HALF, df), mul(HALF, x)),
    "chdtrc": lambda df, x: apply("gammaincc", mul(HALF, df), mul(HALF, x)),
    "exprel": lambda x: select(eq(x, 0), ONE, apply("exp_over", x)),
    "log_expit": lambda x: neg(log(add(1, exp(neg(x))))),
    "softplus": lambda x: log(add(1, exp(x))),
    "xlog1py": lambda x, y: xlogy(x, add(1, y)),
    "huber": _huber,
    "pseudo_huber": _pseudo_huber,
    "rel_entr": _relative_entropy,
    "kl_div": lambda x, y: add(sub(_relative_entropy(x, y), x), y),
}
SEVERAL: dict[str, list[Builder]] = {
    "airy": [FUNCTIONS[f"airy{name}"] for name in ("ai", "aiprime", "bi", "biprime")],
    "fresnel": [FUNCTIONS["fresnels"], FUNCTIONS["fresnelc"]],
    "sici": [FUNCTIONS["Si"], lambda x: apply("Ci", size(x))],
    "shichi": [FUNCTIONS["Shi"], lambda x: FUNCTIONS["Chi"](size(x))],
}


def _ufunc(name: str, build: Builder) -> Callable[..., Any]:
    def model(*operands: Any) -> Any:
        try:
            inspect.signature(build).bind(*operands)
        except TypeError:
            raise InputError(
                f"scipy.special.{name} is read with its inputs alone, and no output array"
            ) from None
        return mapped(build, *operands)

    return model


def _several(builders: list[Builder]) -> Callable[..., Any]:
    return lambda x, /: tuple(mapped(build, x) for build in builders)


for _name, _build in UFUNCS.items():
    models(f"scipy.special.{_name}")(_ufunc(_name, _build))
for _name, _builders in SEVERAL.items():
    models(f"scipy.special.{_name}")(_several(_builders))


@models("scipy.special.polygamma")
def polygamma(n: Any, x: Any) -> Any:
    return mapped(FUNCTIONS["polygamma"], n, x)


@models("scipy.special.zeta")
def zeta(x: Any, q: Any = None) -> Any:
    """With a second argument, it has a value only for x > 1."""
    if q is None:
        return mapped(special.zeta, x)
    return mapped(lambda s, a: select(lt(1, s), special.zeta(s, a), UNDEFINED), x, q)


def _counting(name: str, exact: Any, build: Builder, n: Any, k: Any) -> Any:
    if exact:
        raise InputError(f"scipy.special.{name} of a variable needs exact=False")
    return mapped(lambda n, k: select(both(le(0, k), le(k, n)), build(n, k), ZERO), n, k)


@models("scipy.special.comb")
def comb(N: Any, k: Any, *, exact: bool = False) -> Any:
    return _counting("comb", exact, special.binomial, N, k)


@models("scipy.special.perm")
def perm(N: Any, k: Any, exact: bool = False) -> Any:
    return _counting("perm", exact, special.falling, N, k)


@models("scipy.special.factorial")
def factorial(n: Any, exact: bool = False) -> Any:
    return _counting("factorial", exact, lambda n, _: gamma(add(n, 1)), n, 0)


def _spherical(name: str) -> Callable[..., Any]:
    f = FUNCTIONS[name]

    def model(n: Any, z: Any, derivative: bool = False) -> Any:
        def value(n: Node, x: Node) -> Node:
            if whole(n, f"the order of spherical_{name}") < 0:
                return UNDEFINED
            if not derivative:
                return f(n, x)
            lower = ZERO if n is ZERO else mul(n, f(sub(n, 1), x))
            return div(sub(lower, mul(add(n, 1), f(add(n, 1), x))), add(mul(2, n), 1))

        _constant(f"spherical_{name}", derivative)
        return mapped(value, n, z)

    return model


for _name in ("jn", "yn"):
    models(f"scipy.special.spherical_{_name}")(_spherical(_name))


def _exponentials(a: Any) -> Any:
    return mapped(exp, as_array(np.atleast_1d(plain(a)), FLOAT))


@models("scipy.special.logsumexp")
def logsumexp(a: Any, axis: Any = None, b: Any = None, keepdims: bool = False) -> Any:
    terms = _exponentials(a) if b is None else mapped(mul, b, _exponentials(a))
    return mapped(log, np.sum(terms, axis=axis, keepdims=keepdims))


def _ratios(x: Any, axis: Any) -> Any:
    """For each item u, Σ exp(v − u) over the items v of its group. As u then occurs in no term of
    its own, the bounds are tighter than those of a quotient, and nothing overflows as a whole."""
    items = plain(x)
    places = np.arange(items.size).reshape(items.shape)
    axes = tuple(range(items.ndim)) if axis is None else tuple(np.atleast_1d(axis))
    moved = np.moveaxis(places, axes, range(-len(axes), 0))
    groups = moved.reshape(-1, int(np.prod([items.shape[k] for k in axes])))
    nodes, found = [node_of(item) for item in items.flat], np.empty(items.size, object)
    for group in groups.tolist():
        total = special.summed([exp(nodes[j]) for j in group])
        for i in group:
            u, others = nodes[i], [j for j in group if j != i]
            if len(group) <= _PAIRWISE:
                ratio = special.summed([ONE, *(exp(sub(nodes[j], u)) for j in others)])
            else:
                ratio = mul(total, exp(neg(u)))
            found[i] = Tracer(keeping_domains(ratio, [] if others else [u]), FLOAT)
    return as_array(found.reshape(items.shape), FLOAT)


_PAIRWISE = 16  # the longest group in which each pair gets a term


@models("scipy.special.softmax")
def softmax(x: Any, axis: Any = None) -> Any:
    return mapped(partial(div, 1), _ratios(x, axis))


@models("scipy.special.log_softmax")
def log_softmax(x: Any, axis: Any = None) -> Any:
    return mapped(lambda ratio: neg(log(ratio)), _ratios(x, axis))


def _refusal(name: str, reason: str) -> Callable[..., Any]:
    def refuse(*_: Any, **__: Any) -> Any:
        raise InputError(f"unsupported function {name!r}: {reason}")

    return refuse


for _name in ("ellipkinc", "ellipeinc", "ellipj", "hyp0f1", "hyp1f1", "hyp2f1", "hyperu"):
    _reason = special.REFUSED["elliptic_f" if _name.startswith("ellip") else "hyper"]
    models(f"scipy.special.{_name}")(_refusal(_name, _reason))
