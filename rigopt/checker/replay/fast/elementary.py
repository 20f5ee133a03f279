"""exp, log, sin and atan at points, from tables that Arb makes and a few terms of a series.

Each gives (head, tail, error), with the value within error of head + tail. The head is a table's
entry, at a node so near that the series' argument r and the tail are below 2⁻⁸. So a rounding on
the way to the tail moves it by at most 2⁻⁶¹, or by twice that for exp, whose head may be near 2.
Fewer than 12 such roundings are of that order, counting those in r and in tail ± error; the others,
in terms of order r², add up to less than 2⁻⁶⁴. The series' rest is below 2⁻⁵⁸ and the tables' error
below 2⁻⁹⁰. That is less than 2⁻⁵⁶ in all.

Within 2⁻¹⁰ of the function's own centre (1 for log, else 0) the node is the centre, whose entries
are exact, and each of those errors is less than 2⁻⁵⁰ of the distance, but for underflow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from flint import arb, ctx

from ...kernel.intervals import ARB
from ...kernel.terms import require

Value = tuple[Any, Any, Any]
EXP_REACH, SIN_REACH, ATAN_REACH = 700.0, 2.0**16, 2.0**100
QUARTER = 256  # of sin's nodes are a quarter turn


def _table(f: Callable[[Any], arb], nodes: Iterable[Any], unit: float = 0.0) -> tuple[Any, Any]:
    """f at the nodes, as sums of two doubles. With a unit, the first are its multiples."""
    pairs = []
    with ARB, ctx.workprec(160):
        for value in map(f, nodes):
            head = round(float(value) / unit) * unit if unit else float(value)
            pairs.append((head, float(value - head)))
            require(abs(value - head - pairs[-1][1]) < 2.0**-90, "a table could not be made")
    heads, tails = np.array(pairs).T.copy()
    return heads, tails


def _error(distance: Any) -> Any:
    return np.minimum(distance * 2.0**-46 + np.minimum(distance, 1e-300), 2.0**-56)


def _reduce(x: Any, step: tuple[Any, Any]) -> tuple[Any, Any]:
    """x = k·step + r. The step's head has so few bits that its product with k is exact."""
    (head,), (tail,) = step
    k = np.rint(x * (1 / (head + tail)))
    return k.astype(np.intp), (x - k * head) - k * tail


@cache
def _exp_tables() -> tuple[Any, ...]:
    step = _table(lambda n: arb.const_log2() / n, [256], 2.0**-40)  # 32 bits, and |k| < 2¹⁸
    return step, *_table(lambda i: arb(2) ** (arb(i) / 256), range(256))


def exp(x: Any) -> tuple[Value, Any]:
    """For |x| ≤ EXP_REACH: exp(x)/2ʲ, and j. With k = 256·j + i, it is 2^(i/256)·exp(r)."""
    step, heads, tails = _exp_tables()
    k, r = _reduce(x, step)
    i = k & 255
    head = heads.take(i)
    series = r + r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120))))
    return (head, tails.take(i) + head * series, _error(np.abs(x))), (k >> 8).astype(np.intc)


@cache
def _log_tables() -> tuple[Any, ...]:
    two = _table(arb.log, [arb(2)], 2.0**-40)
    return two, *_table(lambda i: (arb(i) / 256).log(), range(192, 385), 2.0**-40)


def log(x: Any) -> Value:
    """For finite x > 0. With x = 2ᵉ·m, ¾ ≤ m < 1½ and a node c = i/256, it is e·log 2 + log c +
    2·atanh((m − c)/(m + c)). The heads are multiples of 2⁻⁴⁰, so their sum is exact."""
    ((two,), (two_tail,)), heads, tails = _log_tables()
    m, e = np.frexp(x)
    low = m < 0.75
    m, e = np.where(low, 2 * m, m), (e - low).astype(float)
    k = np.rint(256 * m)
    i, c = k.astype(np.intp) - 192, k / 256
    r = 2 * (m - c) / (m + c)
    q = r * r
    tail = (e * two_tail + tails.take(i)) + (r + r * q * (1 / 12 + q * (1 / 80)))
    return e * two + heads.take(i), tail, _error(np.abs(x - 1))


@cache
def _sin_tables() -> tuple[Any, ...]:
    step = _table(lambda n: arb.pi() / n, [2 * QUARTER], 2.0**-36)  # 29 bits, and |k| < 2²⁴
    rising = _table(lambda i: (arb(i) / (2 * QUARTER)).sin_pi(), range(QUARTER + 1))
    halves = [np.concatenate([x, x[-2:0:-1]]) for x in rising]
    return step, *(np.concatenate([x, -x]) for x in halves)


def sin(x: Any, shift: int) -> tuple[Value, Any, Any]:
    """For |x| ≤ SIN_REACH: the sine of x + shift·h = k·h + r, with h = π/512; and k and r.

    It is S + C·sin r + S·(cos r − 1), with the sine S and the cosine C of the node k·h. The r
    returned is within 2⁻⁵⁹ of the true one.
    """
    step, heads, tails = _sin_tables()
    k, r = _reduce(x, step)
    k += shift
    i, q = k & (4 * QUARTER - 1), r * r
    head, slope = heads.take(i), heads.take((k + QUARTER) & (4 * QUARTER - 1))
    odd, even = r + r * q * (q * (1 / 120) - 1 / 6), q * (q * (1 / 24) - 1 / 2)
    return (head, (tails.take(i) + head * even) + slope * odd, _error(np.abs(x))), k, r


@cache
def _atan_tables() -> tuple[Any, ...]:
    nodes = np.abs(np.tan(np.arange(512) * (np.pi / 1024)))  # any nodes ≥ 0 are sound
    nodes[0] = 0.0
    return nodes, *_table(lambda c: arb(c).atan(), nodes.tolist())


def atan(x: Any) -> Value:
    """For |x| ≤ ATAN_REACH. For any node c ≥ 0, atan |x| = atan c + atan((|x| − c)/(1 + |x|·c)).
    NumPy's own arctan only chooses the node, and a poor choice gives an infinite error."""
    nodes, heads, tails = _atan_tables()
    size, sign = np.abs(x), np.copysign(1.0, x)
    i = np.rint(np.arctan(size) * (1024 / np.pi)).astype(np.intp).clip(0, 511)
    c = nodes.take(i)
    r = (size - c) / (1 + size * c)
    q = r * r
    tail = tails.take(i) + (r + r * q * (q * (1 / 5) - 1 / 3))
    error = np.where(np.abs(r) < 2.0**-8, _error(size + i), np.inf)
    return sign * heads.take(i), sign * tail, error
