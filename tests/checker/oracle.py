"""Every operation at a point, in mpmath. None stands for undefined."""

from fractions import Fraction

import mpmath as mp

from rigopt.checker.kernel.problem import ARITY
from rigopt.checker.kernel.terms import ODD, walk
from tests.checker import special_oracle


def real(q):
    return mp.mpf(q) if isinstance(q, float) else mp.mpf(q.numerator) / q.denominator


def _pow(x, y):
    return x**y if x > 0 or (y >= 0 if x == 0 else y == mp.floor(y)) else None


def _unless_pole(f):
    return lambda u, *k: f(u, *k) if u > 0 or u != mp.floor(u) else None


FORMULAS = {
    "const": real,
    "pi": lambda: +mp.pi,
    "undefined": lambda: None,
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b if b else None,
    "neg": lambda u: -u,
    "abs": abs,
    "min": min,
    "max": max,
    "pow": _pow,
    "pown": lambda u, k: _pow(u, k),
    "powr": lambda u, k: _pow(u, real(k)),
    "root": lambda u, n: mp.sign(u) * mp.root(abs(u), n),
    "sqrt": lambda u: mp.sqrt(u) if u >= 0 else None,
    "log": lambda u: mp.log(u) if u > 0 else None,
    "asin": lambda u: mp.asin(u) if abs(u) <= 1 else None,
    "acos": lambda u: mp.acos(u) if abs(u) <= 1 else None,
    "atanh": lambda u: mp.atanh(u) if abs(u) < 1 else None,
    "acosh": lambda u: mp.acosh(u) if u >= 1 else None,
    "atan2": lambda y, x: mp.atan2(y, x) if x or y else None,
    "lt": lambda a, b: mp.mpf(a < b),
    "le": lambda a, b: mp.mpf(a <= b),
    "eq": lambda a, b: mp.mpf(a == b),
    "xlogx": lambda u: u * mp.log(u) if u > 0 else None,
    "self_power": lambda u: _pow(u, u),
    "log_over": lambda u: mp.log(u) / (u - 1) if 0 < u != 1 else None,
    "cos_over": lambda u: 2 * mp.sin(u / 2) ** 2 / u if u else None,
    "cos_over2": lambda u: 2 * (mp.sin(u / 2) / u) ** 2 if u else None,
    "exp_over": lambda u: mp.expm1(u) / u if u else None,
    "gamma": _unless_pole(mp.gamma),
    "polygamma": _unless_pole(lambda u, n: mp.polygamma(n, u)),
    "loggamma": lambda u: mp.loggamma(u) if u > 0 else None,
    "lambertw": lambda u: mp.lambertw(u).real if u >= -mp.exp(-1) else None,
    "besselj": lambda u, n: mp.besselj(n, u),
}


def _over(f):
    return lambda u: None if not u or f(u) is None else f(u) / u


FORMULAS |= {f"{f}_over": _over(FORMULAS.get(f) or getattr(mp, f)) for f in ODD}
FORMULAS |= special_oracle.FORMULAS
FORMULAS |= {
    op: getattr(mp, op) for op in ARITY.keys() - FORMULAS.keys() - {"var", "select"} if ARITY[op]
}
ORDERS = {
    "pown": [-3, -2, -1, 0, 1, 2, 3, 4, 7, 70],
    "powr": [Fraction(1, 2), Fraction(-1, 3), Fraction(5, 2), Fraction(0.3)],
    "root": [3, 5],
    "polygamma": [0, 1, 2],
    "besselj": [-1, 0, 1, 4],
    **special_oracle.ORDERS,
}
ALL_OPS = sorted(op for op, arity in ARITY.items() if arity)
# Those that random problems are made of. mpmath is slow on the others, which have their own tests.
OPS = [op for op in ALL_OPS if op not in special_oracle.FORMULAS]


def value(root, point):
    """A term of the checker at a point of mpmath numbers."""
    values = {}
    for t in walk([root]):
        args = [values[arg] for arg in t.args]
        if t.op == "var":
            values[t] = point[t.value]
        elif t.op == "select":
            values[t] = None if args[0] is None else args[1 if args[0] >= 0.5 else 2]
        elif None in args:
            values[t] = None
        else:
            values[t] = FORMULAS[t.op](*args, *([] if t.value is None else [t.value]))
    return values[root]


def holds(interval, x, slack=1e-70):
    """Whether the interval holds x, up to the oracle's own rounding."""
    margin = abs(x) * slack
    return interval is not None and real(interval[0]) - margin <= x <= real(interval[1]) + margin
