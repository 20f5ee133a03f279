"""SymPy's special functions as graph: by an operation of their own, or by a formula in others."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from math import comb, factorial

from ..errors import InputError
from ..expression.graph import ONE, PI, ZERO, Node, Operand, const
from ..expression.special import BASE, DERIVATIVE, SPECIAL
from .folding import (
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
    whole,
)
from .limits import MAX_ORDER

MAX_DEGREE = 200  # of an orthogonal polynomial or a product that is written out
MAX_POLYGAMMA = 900
_WRITTEN_OUT = 30  # the highest whole order for which a function becomes an elementary one
HALF, TWO = const(Fraction(1, 2)), const(2)
exp, log, gamma, loggamma = (partial(apply, op) for op in ("exp", "log", "gamma", "loggamma"))
lt, both = partial(apply, "lt"), partial(apply, "min")


def whole_order(node: Node, function: str) -> int:
    order = whole(node, f"the order of {function}")
    if abs(order) > MAX_ORDER:
        raise InputError(f"the order of {function} is too large: the limit is {MAX_ORDER:,}")
    return order


def _integer(node: Node, low: float, high: float) -> int | None:
    """The node's value, if it is a constant integer in this range."""
    is_whole = node.op == "const" and node.value.denominator == 1
    return int(node.value) if is_whole and low <= node.value <= high else None


def _polynomial(coefficients: list[Operand], x: Node) -> Node:
    terms = [mul(c, power(x, const(k))) if k else add(c, 0) for k, c in enumerate(coefficients)]
    return keeping_domains(summed(terms), [x])


# The gamma function's family


def _polygamma(n: Node, x: Node) -> Node:
    if (order := _integer(n, 0, MAX_POLYGAMMA)) is not None:
        return apply("polygamma", x, value=order)
    if n.varies:  # for whole n ≥ 1, it is (−1)ⁿ⁺¹·n!·ζ(n + 1, x)
        series = mul(mul(power(const(-1), add(n, 1)), gamma(add(n, 1))), zeta(add(n, 1), x))
        return select(apply("eq", n, 0), apply("polygamma", x, value=0), series)
    raise InputError(f"the order of polygamma must be a whole number from 0 to {MAX_POLYGAMMA}")


EULER = neg(_polygamma(ZERO, ONE))


def reciprocal_gamma(x: Node) -> Node:
    """1/Γ, which is 0 at the poles of Γ."""
    reflected = div(mul(apply("sin", mul(PI, x)), gamma(sub(1, x))), PI)
    if x.op == "const":
        return ZERO if _integer(x, -float("inf"), 0) is not None else div(1, gamma(x))
    return select(lt(x, Fraction(1, 3)), reflected, div(1, gamma(x)))


def log_beta(a: Node, b: Node) -> Node:
    return sub(add(loggamma(a), loggamma(b)), loggamma(add(a, b)))


def beta(a: Node, b: Node | None = None) -> Node:
    """By logarithms where it can be, since Γ overflows long before B does."""
    b = b or a
    for x, y in ((a, b), (b, a)):
        if n := _integer(y, 1, _WRITTEN_OUT):
            return div(factorial(n - 1), rising(x, y))
    quotient = mul(mul(gamma(a), gamma(b)), reciprocal_gamma(add(a, b)))
    if a.op == b.op == "const":
        return quotient
    return select(both(lt(0, a), lt(0, b)), exp(log_beta(a, b)), quotient)


def _at_pole(x: Node, k: Node, limit: Node, otherwise: Node) -> Node:
    """The limit where x is a pole of Γ and k is whole, so that two poles may cancel."""
    is_pole = apply("le", x, apply("min", apply("floor", x), 0))
    if is_pole is ZERO:
        return otherwise
    return select(
        both(is_pole, apply("eq", apply("floor", k), k)), mul(power(const(-1), k), limit), otherwise
    )


def rising(x: Node, k: Node) -> Node:
    if (count := _integer(k, -MAX_DEGREE, MAX_DEGREE)) is None:
        reflected = mul(gamma(sub(1, x)), reciprocal_gamma(sub(sub(1, x), k)))
        return _at_pole(x, k, reflected, mul(gamma(add(x, k)), reciprocal_gamma(x)))
    factors = multiplied([add(x, j) if j else x for j in range(min(count, 0), max(count, 0))])
    return keeping_domains(factors if count >= 0 else div(1, factors), [x])


def falling(x: Node, k: Node) -> Node:
    return rising(add(sub(x, k), 1), k)


def binomial(n: Node, k: Node) -> Node:
    if (count := _integer(k, -float("inf"), MAX_DEGREE)) is not None:
        if count < 0:
            return keeping_domains(ZERO, [n])
        factors = multiplied([sub(n, j) if j else n for j in range(count)])
        return keeping_domains(div(factors, factorial(count)), [n])
    top, left, right = add(n, 1), add(k, 1), add(sub(n, k), 1)
    quotient = mul(gamma(top), mul(reciprocal_gamma(left), reciprocal_gamma(right)))
    reflected = div(gamma(sub(k, n)), mul(gamma(neg(n)), gamma(left)))
    quotient = _at_pole(top, k, select(lt(k, 0), ZERO, reflected), quotient)
    if n.op == k.op == "const" and n.value < 1000:
        return quotient
    by_logarithms = exp(sub(loggamma(top), add(loggamma(left), loggamma(right))))
    return select(both(lt(0, top), both(lt(0, left), lt(0, right))), by_logarithms, quotient)


def _harmonic(n: Node, m: Node = ONE) -> Node:
    if (count := _integer(n, 0, MAX_DEGREE)) is not None:
        return keeping_domains(summed([power(const(k + 1), neg(m)) for k in range(count)]), [m])
    first = add(_polygamma(ZERO, add(n, 1)), EULER)
    return select(apply("eq", m, 1), first, sub(zeta(m), zeta(m, add(n, 1))))


def _uppergamma(a: Node, x: Node) -> Node:
    if n := _integer(a, 1, _WRITTEN_OUT):
        series = _polynomial([factorial(n - 1) // factorial(k) for k in range(n)], x)
        return scaled(series, exp(neg(x)))
    by_expint = mul(power(x, a), _expint(sub(1, a), x)) if a is not ZERO else _expint(ONE, x)
    return select(lt(0, a), scaled(gamma(a), apply("gammaincc", a, x)), by_expint)


def _lowergamma(a: Node, x: Node) -> Node:
    """The difference cancels near 0, so it serves only where the operation does not."""
    direct, difference = scaled(gamma(a), apply("gammainc", a, x)), sub(gamma(a), _uppergamma(a, x))
    return (
        select(lt(x, 0), difference, direct)
        if _integer(a, 1, _WRITTEN_OUT)
        else select(lt(0, a), direct, difference)
    )


def _betainc_regularized(a: Node, b: Node, low: Node, high: Node | None = None) -> Node:
    """With one limit, the other is 0."""
    low, high = (low, high) if high else (ZERO, low)
    upper = apply("betainc", a, b, high)
    return upper if low is ZERO else sub(upper, apply("betainc", a, b, low))


def _betainc(a: Node, b: Node, low: Node, high: Node) -> Node:
    scale = beta(a, b) if a.op == b.op == "const" else exp(log_beta(a, b))
    return mul(scale, _betainc_regularized(a, b, low, high))


# The zeta function's family


@cache
def _bernoulli(n: int) -> Fraction:
    return (
        -sum((comb(n + 1, k) * _bernoulli(k) for k in range(n)), Fraction(0)) / (n + 1)
        if n
        else Fraction(1)
    )


def zeta(s: Node, a: Node = ONE) -> Node:
    if (n := _integer(s, -_WRITTEN_OUT, 0)) is not None:
        m = 1 - n
        return _polynomial([-comb(m, k) * _bernoulli(m - k) / m for k in range(m + 1)], a)
    if (n := _integer(s, 2, _WRITTEN_OUT)) and a is not ONE:  # which has a value for a < 0 too
        return div(apply("polygamma", a, value=n - 1), (-1) ** n * factorial(n - 1))
    if n and n % 2 == 0:
        return mul(abs(_bernoulli(n)) * 2 ** (n - 1) / factorial(n), power(PI, s))
    return apply("zeta", s, a)


def _eta(s: Node) -> Node:
    return neg(_polylog(s, const(-1)))


def _polylog(s: Node, x: Node) -> Node:
    if s is ONE:
        return neg(log(sub(1, x)))
    if (order := _integer(s, -_WRITTEN_OUT, 0)) is not None:  # by the Eulerian numbers
        n = -order
        numbers: list[Operand] = [
            sum((-1) ** j * comb(n + 1, j) * (k + 1 - j) ** n for j in range(k + 1))
            for k in range(max(n, 1))
        ]
        return div(scaled(x, _polynomial(numbers, x)), power(sub(1, x), const(n + 1)))
    return zeta(s) if x is ONE and s.op == "const" and s.value > 1 else apply("polylog", s, x)


# Bessel functions and integrals


def _first_kind(name: str, any_order: str) -> Callable[[Node, Node], Node]:
    def build(nu: Node, x: Node) -> Node:
        if nu.op == "const" and nu.value.denominator == 1:
            return apply(name, x, value=whole_order(nu, name))
        return apply(any_order, nu, x)

    return build


def _spherical(op: str, n: Node, x: Node) -> Node:
    return mul(apply("sqrt", div(PI, mul(2, x))), apply(op, add(n, HALF), x))


def _spherical_j(n: Node, x: Node) -> Node:
    """A whole order extends to x ≤ 0, as an even or an odd function."""
    if (k := _integer(n, 0, MAX_ORDER)) is None:
        return _spherical("jv", n, x)
    if k == 0:
        return select(apply("eq", x, 0), ONE, apply("sin_over", x))
    left = mul((-1) ** k, _spherical("jv", n, neg(x)))
    return select(lt(0, x), _spherical("jv", n, x), select(lt(x, 0), left, ZERO))


def _spherical_y(n: Node, x: Node) -> Node:
    if (k := _integer(n, 0, MAX_ORDER)) is None:
        return _spherical("bessely", n, x)
    left = mul(-((-1) ** k), _spherical("bessely", n, neg(x)))
    return select(lt(x, 0), left, _spherical("bessely", n, x))


def _expint(nu: Node, x: Node) -> Node:
    if (n := _integer(nu, 1 - _WRITTEN_OUT, 0)) is not None:
        return div(_uppergamma(const(1 - n), x), power(x, const(1 - n)))
    return apply("expint", nu, x)


def _li(x: Node) -> Node:
    value = apply("Ei", log(x))
    return select(apply("eq", x, 0), ZERO, value)


def _chi(x: Node) -> Node:
    return sub(apply("Shi", x), apply("expint", 1, x))


def _elliptic_e(m: Node, *more: Node) -> Node:
    if more:
        raise InputError(f"unsupported function 'elliptic_e' of two arguments: {_INCOMPLETE}")
    return div(PI, 2) if m is ZERO else apply("elliptic_e", m)


# Orthogonal polynomials


def _orthogonal(name: str, step: Callable[..., tuple[Node, Node, Node]]) -> Callable[..., Node]:
    """From p(k + 1) = (a·x + b)·p(k) − c·p(k − 1), where `step(k, *parameters)` is a, b and c.

    With constant parameters it is a polynomial in x, by its exact coefficients.
    """

    def build(n: Node, *args: Node) -> Node:
        *parameters, x = args
        if n.varies or (degree := _integer(n, 0, MAX_DEGREE)) is None:
            raise InputError(
                f"the degree of {name} must be a constant integer from 0 to {MAX_DEGREE}"
            )
        steps = [step(const(k), *parameters) for k in range(degree)]
        if all(part.op == "const" for parts in steps for part in parts):
            older, newer = list[Fraction](), [Fraction(1)]
            for a, b, c in steps:
                rows = zip([0, *newer], [*newer, 0], [*older, 0, 0], strict=False)
                older, newer = newer, [a.value * u + b.value * v - c.value * w for u, v, w in rows]
            terms = [
                scaled(const(c), power(x, const(k)) if k else ONE) for k, c in enumerate(newer) if c
            ]
            return keeping_domains(summed(terms), args)
        before, found = ZERO, ONE
        for a, b, c in steps:
            ahead = scaled(summed([scaled(a, x), b]), found)
            before, found = found, ahead if before is ZERO else sub(ahead, scaled(c, before))
        return keeping_domains(found, args)

    return build


def _gegenbauer(k: Node, a: Node) -> tuple[Node, Node, Node]:
    return div(mul(2, add(k, a)), add(k, 1)), ZERO, div(add(sub(k, 1), mul(2, a)), add(k, 1))


def _laguerre(k: Node, a: Node = ZERO) -> tuple[Node, Node, Node]:
    return div(-1, add(k, 1)), div(add(add(mul(2, k), 1), a), add(k, 1)), div(add(k, a), add(k, 1))


def _jacobi(n: Node, a: Node, b: Node, x: Node) -> Node:
    """By its sum, since the recurrence divides by 0 for some parameters."""
    if (degree := _integer(n, 0, MAX_DEGREE)) is None:
        raise InputError(f"the degree of jacobi must be a constant integer from 0 to {MAX_DEGREE}")

    def term(k: int) -> Node:
        j = degree - k
        sides = [power(div(add(x, s), 2), const(m)) for s, m in ((-1, k), (1, j)) if m]
        return multiplied([binomial(add(n, a), const(j)), binomial(add(n, b), const(k)), *sides])

    return keeping_domains(summed([term(k) for k in range(degree + 1)]), [x])


_legendre = _orthogonal("legendre", lambda k: _gegenbauer(k, HALF))
_gegenbauer_c = _orthogonal("gegenbauer", _gegenbauer)
_assoc_laguerre = _orthogonal("assoc_laguerre", _laguerre)


def _assoc_legendre(n: Node, m: Node, x: Node) -> Node:
    """The m-th derivative of Legendre's polynomial is (2m − 1)!! times Gegenbauer's."""
    degree, order = (whole(k, "the degree and order of assoc_legendre") for k in (n, m))
    if not abs(order) <= degree <= MAX_DEGREE:
        raise InputError(f"assoc_legendre(n, m, x) needs |m| <= n <= {MAX_DEGREE}")
    k = abs(order)
    scale = Fraction(factorial(2 * k), 2**k * factorial(k))
    scale *= (-1) ** k if order > 0 else Fraction(factorial(degree - k), factorial(degree + k))
    root = power(sub(1, power(x, TWO)), div(k, 2)) if k else ONE
    return multiplied([const(scale), root, _gegenbauer_c(const(degree - k), add(k, HALF), x)])


def _of_degree(name: str, step: Callable[..., tuple[Node, Node, Node]]) -> Callable[..., Node]:
    build = _orthogonal(name, step)
    return lambda n, x: build(n, x)


def _derivative(name: str, arity: int) -> Callable[..., Node]:
    """As it is printed: the code of the orders comes first."""

    def build(code: Node, *args: Node) -> Node:
        if len(args) != arity or (value := _integer(code, 1, BASE**arity - 1)) is None:
            raise InputError(f"{name} takes the code of its orders, and then {arity} arguments")
        return apply(name, *args, value=value)

    return build


FUNCTIONS: dict[str, Callable[..., Node]] = {
    "factorial": lambda x: gamma(add(x, 1)),
    "polygamma": _polygamma,
    "digamma": lambda x: _polygamma(ZERO, x),
    "trigamma": lambda x: _polygamma(ONE, x),
    "harmonic": _harmonic,
    "beta": beta,
    "binomial": binomial,
    **dict.fromkeys(("RisingFactorial", "rf"), rising),
    **dict.fromkeys(("FallingFactorial", "ff"), falling),
    "lowergamma": _lowergamma,
    "uppergamma": _uppergamma,
    "betainc": _betainc,
    "betainc_regularized": _betainc_regularized,
    "zeta": zeta,
    "dirichlet_eta": _eta,
    "polylog": _polylog,
    "besselj": _first_kind("besselj", "jv"),
    "besseli": _first_kind("besseli", "iv"),
    "jn": _spherical_j,
    "yn": _spherical_y,
    "expint": _expint,
    "E1": lambda x: _expint(ONE, x),
    "li": _li,
    "Li": lambda x: sub(_li(x), _li(TWO)),
    "Chi": _chi,
    "erf2": lambda x, y: sub(apply("erf", y), apply("erf", x)),
    "erfcinv": lambda x: apply("erfinv", sub(1, x)),
    "elliptic_k": lambda m: div(PI, 2) if m is ZERO else apply("elliptic_k", m),
    "elliptic_e": _elliptic_e,
    "legendre": lambda n, x: _legendre(n, x),
    "chebyshevt": _of_degree("chebyshevt", lambda k: (ONE if k is ZERO else TWO, ZERO, ONE)),
    "chebyshevu": _of_degree("chebyshevu", lambda k: (TWO, ZERO, ONE)),
    "hermite": _of_degree("hermite", lambda k: (TWO, ZERO, mul(2, k))),
    "hermite_prob": _of_degree("hermite_prob", lambda k: (ONE, ZERO, k)),
    "laguerre": _of_degree("laguerre", _laguerre),
    "assoc_laguerre": lambda n, a, x: _assoc_laguerre(n, a, x),
    "gegenbauer": lambda n, a, x: _gegenbauer_c(n, a, x),
    "jacobi": _jacobi,
    "assoc_legendre": _assoc_legendre,
    **{op + DERIVATIVE: _derivative(op + DERIVATIVE, row.arity) for op, row in SPECIAL.items()},
}
CONSTANTS = {
    "EulerGamma": EULER,
    "Catalan": div(sub(_polygamma(ONE, div(1, 4)), power(PI, TWO)), 8),
}

_INCOMPLETE = "only the complete elliptic integrals of the first and second kind are supported"
_NOT_ENCLOSED = "rigopt has no enclosure of it; an Integral or a Sum that defines it may serve"
# Functions that SymPy has, so that a name that is spelt rightly gets no guess at another.
REFUSED = {
    **dict.fromkeys(("elliptic_f", "elliptic_pi"), _INCOMPLETE),
    **dict.fromkeys(("hankel1", "hankel2", "Ynm"), "its values are complex"),
    **dict.fromkeys(("hyper", "meijerg", "appellf1", "lerchphi", "stieltjes"), _NOT_ENCLOSED),
    **dict.fromkeys(("marcumq", "mathieus", "mathieuc", "riemann_xi", "erf2inv"), _NOT_ENCLOSED),
    "DiracDelta": "it is not a function of real numbers",
}
