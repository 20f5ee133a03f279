"""One row for each operation, which holds all that the checker knows of it but its series.

value      (arithmetic, arguments' intervals) → the range, or None if it is nowhere defined.
partials   (the term, its arguments) → one term for each argument. Where the operation is SMOOTH
           they are its derivatives; where it is only CONTINUOUS their ranges hold its slopes.
level      (range, arguments' intervals) → what is proved on those intervals. Absent: SMOOTH.
reverse    For each argument: (arithmetic, z, arguments' intervals) → an interval that holds every
           value of that argument that can put the result in z.
arity      The number of its arguments, or None for any number from 1 up.
domain     (the term, its arguments) → clauses that all hold exactly where it is defined, if its
           arguments are. A clause lists comparisons, of which one must hold. Absent: everywhere.
parameter  Which exponents or orders it may carry, or which texts if it `carries_text`.
formula    (arguments) → a term in other operations that equals it wherever it is defined.
analytic   It is analytic wherever the first comparison of each clause holds strictly.
unbroken   Its domain is an interval, on which it is continuous, and inside which it is analytic.
jumps      It may be discontinuous at points of its domain, other than at a pole.

An exponent or an order follows the intervals, as one more argument. All is written on lanes, but
for the functions in `_each`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import inf
from typing import Any, NamedTuple

from flint import arb

from . import functions as fn
from . import spectra
from .functions import HALF
from .intervals import (
    NONNEGATIVE,
    NONPOSITIVE,
    ONE,
    REALS,
    ZERO,
    Interval,
    Rationals,
    bounded,
    ceil,
    floor,
    hull,
    is_empty,
    magnitude,
    meet,
    neg,
    pick,
    whole,
)
from .lanes import Truth, every, larger, no, smaller, where
from .special import ranges
from .special.interpolation import interpolated
from .special.table import BASE, DERIVATIVE, SPECIAL, Special, derived, orders
from .terms import FORMULAS, Term, const, walk

# SMOOTH is analytic on a neighbourhood. Each level implies those before it.
UNKNOWN, DEFINED, CONTINUOUS, SMOOTH = range(4)
PLUS, MINUS, PI = const(1), const(-1), Term("pi")
EITHER = (0.0, 1.0)
sqrt, exp, log = partial(Term, "sqrt"), partial(Term, "exp"), partial(Term, "log")
sin, cos, step = partial(Term, "sin"), partial(Term, "cos"), partial(Term, "step")


Clause = list[Term]
lt, le = partial(Term, "lt"), partial(Term, "le")


class Operation(NamedTuple):
    value: Callable[..., Any]
    partials: Callable[..., Sequence[Term]] = lambda *_: ()  # none: flat wherever continuous
    level: Callable[..., int] | None = None
    reverse: Sequence[Callable[..., Any]] = ()
    arity: int | None = 1
    domain: Callable[..., list[Clause]] | None = None
    parameter: Callable[[Any], bool] | None = None
    carries_text: bool = False
    formula: Callable[..., Term] | None = None
    analytic: bool = False
    unbroken: bool = False
    jumps: bool = False


_analytic = partial(Operation, analytic=True)
_binary = partial(_analytic, arity=2)
_jumping = partial(Operation, jumps=True)


def _each(function: fn.Range) -> fn.Range:
    return lambda A, *args: A.each(function, *args)


def _level(smooth: Truth, continuous: Truth = False, defined: Truth = False) -> int:
    return where(smooth, SMOOTH, where(continuous, CONTINUOUS, where(defined, DEFINED, UNKNOWN)))


def _apart(a: Interval, b: Interval = ZERO) -> Truth:
    return (a[1] < b[0]) | (b[1] < a[0])


def _above(edge: int, closed: bool) -> dict[str, Any]:
    """The fields of a function on the numbers above an edge."""
    return {
        "level": lambda v, u: _level(u[0] > edge, closed & (u[0] >= edge)),
        "domain": lambda t, u: [[(le if closed else lt)(edge, u)]],
        "unbroken": True,
    }


def _within_unit(closed: bool) -> dict[str, Any]:
    below = le if closed else lt
    return {
        "level": lambda v, u: _level(magnitude(u)[1] < 1, closed & (magnitude(u)[1] <= 1)),
        "domain": lambda t, u: [[below(-1, u)], [below(u, 1)]],
        "unbroken": True,
    }


_OFF_POLES: dict[str, Any] = {
    "level": lambda v, u, order=0: _level((u[0] > 0) | is_empty(whole(u))),
    "domain": lambda t, u: [[lt(0, u), lt(Term("floor", u), u)]],
}


def _whole(low: int, high: int) -> Callable[[Fraction], bool]:
    return lambda k: k.denominator == 1 and low <= k <= high


def _nonzero(_: Interval, u: Interval) -> int:
    return _level(_apart(u))


def _kink(_: Interval, a: Interval, b: Interval = ZERO) -> int:
    return _level(_apart(a, b), True)


def _jump(v: Interval, a: Interval, b: Interval = ZERO) -> int:
    return _level(_apart(a, b), v[0] == v[1], True)


def _stairs(v: Interval, u: Interval) -> int:
    return _level(is_empty(whole(u)), v[0] == v[1], True)


def _pow_level(_: Interval, x: Interval, y: Interval) -> int:
    integer = (y[0] == y[1]) & (y[0] == floor(y[0]))
    defined = ((x[0] >= 0) | integer) & (_apart(x) | (y[0] >= 0))
    return _level(x[0] > 0, (x[0] >= 0) & (y[0] > 0), defined)


def _truth(always: Truth, never: Truth) -> Interval:
    return where(always, 1.0, 0.0), where(never, 0.0, 1.0)


def _equal(A: Rationals, a: Interval, b: Interval) -> Interval:
    return _truth((a[0] == b[1]) & (a[1] == b[0]), _apart(a, b))


def _sign(x: Any) -> float:
    return where(x > 0, 1.0, where(x < 0, -1.0, 0.0))


def factor(A: Rationals, z: Interval, b: Interval, a: Interval) -> Any:
    """The numbers in a that, times some number in b, are in z."""
    if every(signed := _apart(b)):
        return A.div(z, b)
    if every(free := no(signed | _apart(z))):
        return a
    halves = meet(b, NONNEGATIVE), meet(b, NONPOSITIVE)
    return pick(free, a, hull(*(half and meet(A.div(z, half), a) for half in halves)))


def _plus_or_minus(size: Interval | None, u: Interval) -> Any:
    return hull(meet(size, u), meet(neg(size), u))


def _pown_reverse(A: Rationals, z: Interval, u: Interval, k: int) -> Any:
    if k % 2 == 0:
        return _plus_or_minus(A.power(z, Fraction(1, k)), u) if k else u
    above, below = A.power(z, Fraction(1, k)), neg(A.power(neg(z), Fraction(1, k)))
    return hull(meet(above, u), meet(below, u))


def _exponent(A: Rationals, z: Interval, x: Interval, y: Interval) -> Any:
    logs = A.each(fn.log, z), A.each(fn.log, x)
    return pick(x[0] > 0, None if None in logs else factor(A, *logs, y), y)


def _unary(
    value: fn.Range,
    derivative: Callable[[Term, Term], Term],
    level: Callable[..., int] | None = None,
    inverse: fn.Range | None = None,
    **fields: Any,
) -> Operation:
    reverse = [] if inverse is None else [lambda A, z, u, *k: A.each(inverse, z, *k)]
    return _analytic(_each(value), lambda v, u: [derivative(v, u)], level, reverse, **fields)


def _power(A: Rationals, u: Interval, k: Fraction = HALF) -> Any:
    return A.power(u, k)


OPERATIONS = {
    "const": _analytic(lambda A, k: A.exact(k), arity=0, parameter=lambda k: True),
    "pi": _analytic(fn.pi, arity=0),
    "undefined": Operation(lambda A: None, arity=0, domain=lambda t: [[lt(0, 0)]]),
    "add": _binary(
        lambda A, a, b: A.add(a, b),
        lambda v, a, b: [PLUS, PLUS],
        reverse=[lambda A, z, a, b: A.sub(z, b), lambda A, z, a, b: A.sub(z, a)],
    ),
    "sub": _binary(
        lambda A, a, b: A.sub(a, b),
        lambda v, a, b: [PLUS, MINUS],
        reverse=[lambda A, z, a, b: A.add(z, b), lambda A, z, a, b: A.sub(a, z)],
    ),
    "neg": _analytic(lambda A, u: neg(u), lambda v, u: [MINUS], None, [lambda A, z, u: neg(z)]),
    "mul": _binary(
        lambda A, a, b: A.mul(a, b),
        lambda v, a, b: [b, a],
        reverse=[lambda A, z, a, b: factor(A, z, b, a), factor],
    ),
    "div": _binary(
        lambda A, a, b: A.div(a, b),
        lambda v, a, b: [b**-1, -(v / b)],
        lambda v, a, b: _nonzero(v, b),
        [lambda A, z, a, b: A.mul(z, b), lambda A, z, a, b: factor(A, a, z, b)],
        domain=lambda t, a, b: [[lt(0, abs(b))]],
    ),
    "pown": _analytic(
        fn.pown,
        lambda v, u: [v.value * (u if v.value == 2 else u ** (v.value - 1))] if v.value else [],
        lambda v, u, k: _level(k >= 0 or _apart(u)),
        [_pown_reverse],
        domain=lambda t, u: [[lt(0, abs(u))]] if t.value < 0 else [],
        parameter=_whole(1 - 2**1024, 2**1024 - 1),
    ),
    "powr": _analytic(
        _power,
        lambda v, u: [v.value * u ** (v.value - 1)],
        lambda v, u, k: _level(u[0] > 0, (u[0] >= 0) & (k > 0)),
        [lambda A, z, u, k: A.power(z, 1 / k)],
        domain=lambda t, u: [[(lt if t.value < 0 else le)(0, u)]],
        parameter=lambda k: k.denominator != 1,
        unbroken=True,
    ),
    "pow": _binary(
        _each(fn.general_power),
        lambda v, x, y: [y * Term("pow", x, y - 1), v * log(x)],
        _pow_level,
        [lambda A, z, x, y: x, _exponent],
        domain=lambda t, x, y: [[le(0, x), le(y, Term("floor", y))], [lt(0, abs(x)), le(0, y)]],
    ),
    "root": Operation(
        lambda A, u, n: fn.odd_power(A, u, Fraction(1, n)),
        lambda v, u: [v ** (1 - v.value) / v.value],
        lambda v, u, n: _kink(v, u),
        [lambda A, z, u, n: fn.pown(A, z, n)],
        parameter=lambda k: 3 <= k < 2**1024 and k % 2 == 1,
    ),
    "sqrt": _analytic(
        _power,
        lambda v, u: [HALF / v],
        reverse=[lambda A, z, u: A.power(z, 2)],
        **_above(0, closed=True),
    ),
    "exp": _unary(fn.exp, lambda v, u: v, None, fn.log),
    "log": _unary(fn.log, lambda v, u: 1 / u, inverse=fn.exp, **_above(0, closed=False)),
    "sin": _analytic(_each(fn.sin), lambda v, u: [cos(u)], None, [_each(fn.sin_reverse)]),
    "cos": _analytic(_each(fn.cos), lambda v, u: [-sin(u)], None, [_each(fn.cos_reverse)]),
    "tan": _analytic(
        _each(fn.tan),
        lambda v, u: [1 + v**2],
        lambda v, u: _level(bounded(v)),
        [_each(fn.tan_reverse)],
        domain=lambda t, u: [[lt(0, abs(cos(u)))]],
        formula=lambda u: sin(u) / cos(u),
    ),
    "asin": _unary(
        fn.asin, lambda v, u: sqrt(1 - u**2) ** -1, inverse=fn.sin, **_within_unit(closed=True)
    ),
    "acos": _unary(
        fn.acos,
        lambda v, u: -(sqrt(1 - u**2) ** -1),
        inverse=fn.cos,
        formula=lambda u: PI / 2 - Term("asin", u),
        **_within_unit(closed=True),
    ),
    "atan": _unary(fn.atan, lambda v, u: (1 + u**2) ** -1, None, fn.tan),
    "atan2": Operation(
        _each(fn.atan2),
        lambda v, y, x: [x / (x**2 + y**2), -(y / (x**2 + y**2))],
        lambda v, y, x: _level((x[0] > 0) | _apart(y), defined=x[1] < 0),
        domain=lambda t, y, x: [[lt(0, abs(y)), lt(0, abs(x))]],
        jumps=True,
        arity=2,
    ),
    "sinh": _unary(
        fn.sinh,
        lambda v, u: Term("cosh", u),
        None,
        fn.asinh,
        formula=lambda u: (exp(u) - exp(-u)) / 2,
    ),
    "cosh": _analytic(
        _each(fn.cosh),
        lambda v, u: [Term("sinh", u)],
        reverse=[lambda A, z, u: _plus_or_minus(A.each(fn.acosh, z), u)],
        formula=lambda u: (exp(u) + exp(-u)) / 2,
    ),
    "tanh": _unary(
        fn.tanh,
        lambda v, u: Term("cosh", u) ** -2,
        None,
        fn.atanh,
        formula=lambda u: 1 - 2 / (exp(2 * u) + 1),
    ),
    "asinh": _unary(
        fn.asinh,
        lambda v, u: sqrt(u**2 + 1) ** -1,
        None,
        fn.sinh,
        formula=lambda u: log(u + sqrt(u**2 + 1)),
    ),
    "acosh": _unary(
        fn.acosh,
        lambda v, u: sqrt(u**2 - 1) ** -1,
        inverse=fn.cosh,
        formula=lambda u: log(u + sqrt(u**2 - 1)),
        **_above(1, closed=True),
    ),
    "atanh": _unary(
        fn.atanh,
        lambda v, u: (1 - u**2) ** -1,
        inverse=fn.tanh,
        formula=lambda u: log((1 + u) / (1 - u)) / 2,
        **_within_unit(closed=False),
    ),
    "abs": Operation(
        lambda A, u: magnitude(u),
        lambda v, u: [2 * step(u) - 1],
        _kink,
        [lambda A, z, u: _plus_or_minus(z, u)],
    ),
    "min": Operation(
        lambda A, a, b: (smaller(a[0], b[0]), smaller(a[1], b[1])),
        lambda v, a, b: [1 - step(a - b), step(a - b)],
        _kink,
        [lambda A, z, a, b: (z[0], inf)] * 2,
        arity=2,
    ),
    "max": Operation(
        lambda A, a, b: (larger(a[0], b[0]), larger(a[1], b[1])),
        lambda v, a, b: [step(a - b), 1 - step(a - b)],
        _kink,
        [lambda A, z, a, b: (-inf, z[1])] * 2,
        arity=2,
    ),
    # The slopes of max(u, 0). It occurs only in partials.
    "step": _jumping(lambda A, u: _truth(u[0] >= 0, (u[0] < 0) & (u[1] <= 0)), level=_jump),
    "sign": _jumping(lambda A, u: (_sign(u[0]), _sign(u[1])), level=_jump),
    "floor": _jumping(
        lambda A, u: (floor(u[0]), floor(u[1])),
        level=_stairs,
        reverse=[lambda A, z, u: whole(z) and A.add(whole(z), EITHER)],
    ),
    "ceil": _jumping(
        lambda A, u: (ceil(u[0]), ceil(u[1])),
        level=_stairs,
        reverse=[lambda A, z, u: whole(z) and A.sub(whole(z), EITHER)],
    ),
    "lt": _jumping(lambda A, a, b: _truth(a[1] < b[0], a[0] >= b[1]), level=_jump, arity=2),
    "le": _jumping(lambda A, a, b: _truth(a[1] <= b[0], a[0] > b[1]), level=_jump, arity=2),
    "eq": _jumping(_equal, level=_jump, arity=2),
    # Its value and level depend on those of the branch taken: see `select`.
    "select": _jumping(
        lambda *_: REALS, lambda v, c, a, b: [const(0), le(HALF, c), lt(c, HALF)], arity=3
    ),
    "xlogx": _unary(
        fn.xlogx,
        lambda v, u: log(u) + 1,
        inverse=lambda A, z: NONNEGATIVE,
        **_above(0, closed=False),
    ),
    "cos_over": _unary(fn.cos_over, lambda v, u: (sin(u) - v) / u, _nonzero),
    "cos_over2": _unary(fn.cos_over2, lambda v, u: (Term("sin_over", u) - 2 * v) / u, _nonzero),
    "exp_over": _unary(fn.exp_over, lambda v, u: (exp(u) - v) / u, _nonzero),
    "log_over": _unary(
        fn.log_over,
        lambda v, u: (1 / u - v) / (u - 1),
        lambda v, u: _level((u[0] > 0) & _apart(u, ONE)),
    ),
    "self_power": _unary(
        fn.self_power, lambda v, u: v * (log(u) + 1), lambda v, u: _pow_level(v, u, u)
    ),
    "erf": _unary(fn.erf, lambda v, u: 2 / sqrt(PI) * exp(-(u**2))),
    "erfc": _unary(
        fn.erfc, lambda v, u: -2 / sqrt(PI) * exp(-(u**2)), formula=lambda u: 1 - Term("erf", u)
    ),
    "gamma": _unary(fn.gamma, lambda v, u: v * Term("polygamma", u, value=0), **_OFF_POLES),
    "loggamma": _unary(
        fn.loggamma, lambda v, u: Term("polygamma", u, value=0), **_above(0, closed=False)
    ),
    "polygamma": _unary(
        fn.polygamma,
        lambda v, u: Term("polygamma", u, value=v.value + 1),
        parameter=_whole(0, 1000),
        **_OFF_POLES,
    ),
    "lambertw": _unary(
        fn.lambertw,
        lambda v, u: exp(-v) / abs(1 + v),
        lambda v, u: _level(v[0] > -1),
        lambda A, z: A.mul(z, fn.exp(A, z)),
        domain=lambda t, u: [[le(-exp(-1), u)]],
        analytic=False,
        unbroken=True,
    ),
    "erfinv": _unary(
        ranges.erfinv,
        lambda v, u: sqrt(PI) / 2 * exp(v**2),
        inverse=fn.erf,
        **_within_unit(closed=False),
    ),
    "besseli": _unary(
        lambda A, u, n: ranges.iv(A, (float(n), float(n)), u),
        lambda v, u: (
            HALF * (Term("besseli", u, value=v.value - 1) + Term("besseli", u, value=v.value + 1))
        ),
        parameter=_whole(-(10**4), 10**4),
    ),
    "besselj": _unary(
        fn.besselj,
        lambda v, u: (
            HALF * (Term("besselj", u, value=v.value - 1) - Term("besselj", u, value=v.value + 1))
        ),
        parameter=_whole(-(10**4), 10**4),
    ),
}


def _over(name: str, value: fn.Range) -> tuple[str, Operation]:
    """f(u)/u, which away from 0 is as regular as f."""
    f = OPERATIONS[name]
    return f"{name}_over", _unary(
        value,
        lambda v, u: (f.partials(Term(name, u), u)[0] - v) / u,
        lambda v, u: smaller(_nonzero(v, u), f.level(v, u) if f.level else SMOOTH),
    )


OPERATIONS.update(
    [
        _over("sin", fn.sin_over),
        _over("tan", fn.tan_over),
        _over("asin", fn.odd_over(arb.asin, 1, 1.0)),
        _over("atanh", fn.odd_over(arb.atanh, 1, 1.0, holes=(1,))),
        _over("sinh", fn.odd_over(arb.sinh, 1)),
        _over("tanh", fn.tanh_over),
        *(_over(f, fn.odd_over(getattr(arb, f), -1)) for f in ("atan", "asinh")),
    ]
)


def _special(name: str, row: Special) -> dict[str, Operation]:
    """The function, and its derivatives, which are defined where it is analytic."""
    f, slope, domain, arity = row.f, row.slope, row.domain, len(row.f.reach)

    def partials(v: Term, *args: Term) -> list[Term]:
        found = [derived(name, args, axis, v.value or 0) for axis in range(arity)]
        return [*found[:-1], slope(v, *args)] if slope and v.op == name else found

    return {
        name: _analytic(
            _each(row.range),
            partials,
            lambda v, *box: _level(f.inside(*box), row.edge(*box), row.defined(*box)),
            arity=arity,
            domain=domain and (lambda t, *args: domain(*args)),
        ),
        name + DERIVATIVE: _analytic(
            _each(lambda A, *box: interpolated(A, f, box[:-1], orders(box[-1], arity))),
            partials,
            lambda v, *box: _level(f.inside(*box[:-1])),
            arity=arity,
            domain=domain and (lambda t, *args: [[lt(*first.args)] for first, *_ in domain(*args)]),
            parameter=_whole(1, BASE**arity - 1),
        ),
    }


for _name, _row in SPECIAL.items():
    OPERATIONS |= _special(_name, _row)


def _spectral(op: str, kind: type) -> dict[str, Operation]:
    """Number `value` of a spectrum, and its slopes, which no certificate may state."""

    def partials(v: Term, *args: Term) -> list[Term]:
        first = v.value * len(args)
        return [Term(f"{op}_slope", *args, value=first + j) for j in range(len(args))]

    value, slope = (_each(partial(f, kind)) for f in (spectra.value, spectra.slope))
    return {
        op: Operation(value, partials, lambda *_: CONTINUOUS, (), None, parameter=_whole(0, 10**4)),
        f"{op}_slope": Operation(
            slope, level=lambda *_: DEFINED, arity=None, parameter=lambda _: False
        ),
    }


for _op, _kind in spectra.SPECTRA.items():
    OPERATIONS |= _spectral(_op, _kind)


def _formula_domain(t: Term, u: Term) -> list[Clause]:
    parts = walk([FORMULAS[t.op](u)], lambda part: () if part is u else part.args)
    domains = [(part, OPERATIONS[part.op].domain) for part in parts if part is not u]
    return [clause for part, domain in domains if domain for clause in domain(part, *part.args)]


OPERATIONS |= {
    op: OPERATIONS[op]._replace(formula=formula, domain=_formula_domain)
    for op, formula in FORMULAS.items()
}


def select(values: list[Any], levels: list[int]) -> tuple[Any, int]:
    """The range and level of select(c, a, b): a where c ≥ 1/2, and b elsewhere."""
    c, a, b = values
    if c is None:
        return None, UNKNOWN
    first, second = c[0] >= 0.5, c[1] < 0.5
    either = smaller(DEFINED, smaller(levels[1], levels[2]))
    branch = where(first, levels[1], where(second, levels[2], either))
    level = smaller(smaller(levels[0], branch), _kink(c, c, (0.5, 0.5)))
    return pick(first, a, pick(second, b, hull(a, b))), level
