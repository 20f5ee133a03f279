"""Rough values at many feasible points. They tell which guesses are not worth a proof."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checker.kernel.intervals import Doubles
from ...checker.kernel.operations import OPERATIONS
from ...checker.kernel.problem import Problem
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import FORMULAS, Term, walk

Floats = NDArray[np.float64]
COUNT = 800
_FEW, _MANY = 60, 30_000  # points for a special function; coordinates, beyond which it has none
_NOISE = 2.0**-44  # by which each operation is disturbed, to see how much of a value is rounding
_SIMPLE = np.array([0, 1, -1, 1 / 2, 1 / 3, 1 / 4, 2, 3])


def _by_enclosures(t: Term, args: list[Floats]) -> Floats:
    """For a function that NumPy lacks. That is slow, so only the first points get a value."""
    arithmetic, parameters = Doubles(), [] if t.value is None else [t.value]

    def middle(*point: float) -> float:
        if not all(abs(x) < 1e4 for x in point):
            return math.nan
        pulse()
        ends = OPERATIONS[t.op].value(arithmetic, *((x, x) for x in map(float, point)), *parameters)
        return (ends[0] + ends[1]) / 2 if ends else math.nan

    own = np.atleast_1d(*np.broadcast_arrays(*args, 0.0))
    values = np.full(own[0].shape, math.nan)
    values[..., :_FEW] = np.vectorize(middle, otypes=[float])(*(u[..., :_FEW] for u in own[:-1]))
    return values.reshape(np.broadcast_shapes(*map(np.shape, args)))


def _each(function: Callable[[float], float]) -> Callable[[Floats], Floats]:
    def guarded(x: float) -> float:
        try:
            return function(x)
        except (ValueError, OverflowError):
            return math.nan

    return np.vectorize(guarded, otypes=[float])


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "abs")},
    **{op: getattr(np, op) for op in ("sqrt", "exp", "log", "sign", "floor", "ceil")},
    **{
        op: getattr(np, op) for f in ("sin", "cos", "tan") for op in (f, f"a{f}", f"{f}h", f"a{f}h")
    },
    **{op: _each(getattr(math, op)) for op in ("erf", "erfc", "gamma")},
    "loggamma": _each(math.lgamma),
    "div": np.divide,
    "atan2": np.atan2,
    "min": np.minimum,
    "max": np.maximum,
    "pi": lambda: math.pi,
    **dict.fromkeys(("pow", "pown", "powr"), np.power),
    "root": lambda u, n: np.sign(u) * abs(u) ** (1 / n),
    "lt": lambda a, b: np.heaviside(b - a, 0),
    "le": lambda a, b: np.heaviside(b - a, 1),
    "eq": lambda a, b: 1 - np.heaviside(abs(b - a), 0),
    "select": lambda c, a, b: np.where(c >= 0.5, a, b) + 0 * c,
}


def evaluate(roots: Sequence[Term], points: Any, noise: Floats | None = None) -> list[Floats]:
    """`points` has a row for each variable. A value that is undefined or unknown is not finite.
    The results of the operations are multiplied by the rows of `noise`, in turn."""
    values: dict[Term, Any] = {}
    shape = np.shape(points)[1:]
    with np.errstate(all="ignore"):
        for k, t in enumerate(walk(roots)):
            args = [values[arg] for arg in t.args]
            if t.op in ("var", "const"):
                values[t] = np.float64(points[t.value] if t.op == "var" else _rough(t.value))
                continue
            if t.op in FORMULAS:
                u = np.broadcast_to(args[0], shape)
                (value,) = evaluate([FORMULAS[t.op](Term("var", value=0))], [u], noise)
            elif t.op in _FUNCTIONS:
                value = _FUNCTIONS[t.op](*args, *([] if t.value is None else [_rough(t.value)]))
            elif OPERATIONS[t.op].analytic and args and np.size(points) < _MANY:
                value = _by_enclosures(t, args)
            else:
                value = np.full(shape, math.nan)
            values[t] = np.float64(value) if noise is None else value * noise[k % len(noise)]
    return [np.broadcast_to(values[root], shape) for root in roots]


def _rough(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.nan


@cache
def _noise() -> Floats:
    """For three evaluations at once, of which the first is not disturbed."""
    factors = 1 + _NOISE * np.random.default_rng(0).uniform(-1, 1, (31, 3, 1))
    factors[:, 0] = 1
    return factors


def signs(term: Term, points: Floats) -> Floats:
    """1 or −1 where the sign is clear, 0 where the value is lost in rounding, NaN without one."""
    (values,) = evaluate([term], points[:, None, :].repeat(3, 1), _noise())
    with np.errstate(all="ignore"):
        error = abs(values[1:] - values[0]).sum(0)
        finite = np.sort(error[np.isfinite(error)])
        floor = finite[len(finite) // 8] if finite.size else 0.0
        return (
            np.where(abs(values[0]) > 100 * (error + floor), np.sign(values[0]), 0) + 0 * values[0]
        )


def box_of(problem: Problem) -> Floats:
    """The bounds, as the rows low and high."""
    ends = [
        [float(evaluate([end], [0.0])[0]) if end else side * math.inf for end, side in pairs]
        for v in problem.variables
        for pairs in [((v.low, -1), (v.high, 1))]
    ]
    return np.array(ends).reshape(-1, 2).T


def scatter(box: Floats, count: int = COUNT) -> Floats:
    """Points of the box. Many have simple, equal or extreme coordinates, as contacts do."""
    rng, (low, high) = np.random.default_rng(1), box[:, :, None]
    shape = len(low), count
    with np.errstate(all="ignore"):
        t, far = rng.random(shape), np.exp(rng.normal(0, 1.5, shape))
        t = np.where(rng.random(shape) < 0.1, abs(rng.integers(0, 2, shape) - t**6 / 10), t)
        free = far * rng.choice([-1, 1], shape)
        x = np.where(np.isinf(low), np.where(np.isinf(high), free, high - far), low + far)
        x = np.where(np.isfinite(high - low), low + (high - low) * t, x)
        special = rng.random(shape) < rng.choice([0, 0, 0.4, 1], count)
        kinds = rng.integers(0, 6, shape)
        end = np.where(kinds == 0, low, high)
        x = np.where(special & (kinds < 2) & np.isfinite(end), end, x)
        x = np.where(special & (kinds == 2), rng.choice(_SIMPLE, shape), x)
        x = np.where(special & (kinds > 2), x[:1], x)
    return np.clip(x, low, high)


def feasible_points(problem: Problem) -> Floats:
    """Points that meet the inequalities, and the equalities nearly. There may be none."""
    box = box_of(problem)
    x = scatter(box, COUNT * (3 if problem.constraints else 1))
    if equalities := [g for g, relation in problem.constraints if relation == "=="]:
        x = _projected(equalities, x[:, :COUNT], box)
    return feasible(problem, x)[:, :COUNT]


def feasible(problem: Problem, x: Floats) -> Floats:
    low, high = box_of(problem)[:, :, None]
    x = x[:, ((low <= x) & (x <= high)).all(0)]
    for g, relation in problem.constraints:
        (value,) = evaluate([g], x)
        x = x[:, {"<": value < 0, "<=": value <= 0, "==": abs(value) < 1e-14}[relation]]
    return x


def _projected(equalities: list[Term], x: Floats, box: Floats) -> Floats:
    """Newton's steps towards each equality in turn."""
    n, step = len(x), 1e-7
    offsets = step * np.eye(n, n + 1)[:, :, None]
    with np.errstate(all="ignore"):
        for h in equalities * 10:
            (values,) = evaluate([h], x[:, None, :] + offsets)
            slope = (values[:n] - values[n]) / step
            x = np.clip(x - slope * values[n] / (slope**2).sum(0), *box[:, :, None])
    return x


def remote_points(problem: Problem, count: int, first: Sequence[Floats] = ()) -> Floats:
    """Feasible points at all distances from the bounds, after some near the `first`."""
    rng, (low, high) = np.random.default_rng(6), box_of(problem)[:, :, None]
    shape = len(low), count
    with np.errstate(all="ignore"):
        far = np.exp(rng.normal(0, rng.choice([0.5, 1, 2, 4], count), shape))
        far = np.where(
            rng.random(shape) < 0.15, np.roll(far, 1, 0) * (1 + rng.normal(0, 0.03, shape)), far
        )
        x = np.where(
            np.isinf(low),
            np.where(np.isinf(high), far * rng.choice([-1, 1], shape), high - far),
            low + far,
        )
        x = np.where(np.isfinite(high - low), low + (high - low) * far / (1 + far), x)
        x = np.hstack([*first, x]).clip(low, high)
        if equalities := [g for g, relation in problem.constraints if relation == "=="]:
            x = _rescaled(equalities, x, low, high)
        elif (inside := feasible(problem, x)).size and inside.shape[1] < 0.95 * count:
            x = np.hstack([inside, _towards_edges(problem, inside, x[:, ::3])])
            x = x[:, np.argsort(np.arange(x.shape[1]) % inside.shape[1], kind="stable")]
    return feasible(problem, x)


def _rescaled(equalities: list[Term], x: Floats, low: Floats, high: Floats) -> Floats:
    """As `_projected`, but each distance from a bound changes by a factor, so stays positive."""
    n, step = len(x), 1e-7
    for h in equalities * 30:
        room = np.minimum(np.minimum(x - low, high - x), 1 + abs(x))
        (values,) = evaluate([h], x[:, None] + step * np.eye(n, n + 1)[:, :, None] * room[:, None])
        slope = (values[:n] - values[n]) / step
        move = -np.sign(slope) * values[n] / abs(slope).sum(0)
        x = x + room * move.clip(-0.8, 0.8)
    return x


def _towards_edges(problem: Problem, inside: Floats, ends: Floats) -> Floats:
    """From feasible points towards the ends, nearly as far as the inequalities allow."""
    starts = inside[:, np.arange(ends.shape[1]) % inside.shape[1]]
    reach, rows = np.zeros(ends.shape[1]), [g for g, _ in problem.constraints]
    for k in range(1, 16):
        values = evaluate(rows, starts + (reach + 2.0**-k) * (ends - starts))
        reach += 2.0**-k * (np.array(values) < 0).all(0) * (np.arange(len(reach)) % 12 + 4 >= k)
    return starts + reach * (ends - starts)
