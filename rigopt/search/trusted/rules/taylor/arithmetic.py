"""The arithmetic of Taylor models of order two, on many boxes at once.

A box's points are x = m + r·t with t in [−1, 1]ⁿ. A model is a quadratic P(t) and a radius R, such
that the function is within R of P(t) wherever it has a value. It is an array with one column for
each box and these rows: P's constant, its n slopes, the coefficients of tᵢ·tⱼ for j ≤ i, and R.

Coefficients are rounded to nearest. Each is a sum of at most four products, and each radius or norm
a sum of fewer than 2⁷ rounded terms, so `ROUNDING` times the size of the exact result covers all
the errors, and `TINY` those of underflow. After an overflow R is inf or NaN, which means unknown.
"""

from __future__ import annotations

import math

from .....compiler.native import Floats1, Floats2, Floats3, Ints1, Ints2, native

MOST_VARIABLES = 12
ROUNDING, TINY = 2.0**-42, 2.0**-1000
_UP = 1.0 + ROUNDING
ADD, SUBTRACT, SCALE, MULTIPLY, CHOOSE = range(5)
# What is known of a curve h on an interval U around c: whether it is smooth on U, h(U), h(c),
# h′(c), h″(c)/2, h‴(U), and that polynomial's remainder on U by Lagrange's form and at U's ends.
SMOOTH, NATURAL, VALUE, SLOPE, CURVATURE, THIRD, LAGRANGE, AT_ENDS = range(8)


def height(n: int) -> int:
    """The rows of a model in n variables."""
    return 2 + n + n * (n + 1) // 2


@native(vectorize=True)
def evaluate(steps: Ints2, constants: Floats2, n: int, models: Floats3, sizes: Floats2) -> None:
    """Each step is an operation, the slot of its result, and the slots of its operands."""
    for k in range(len(steps)):
        op, out, a = steps[k, 0], models[steps[k, 1]], models[steps[k, 2]]
        if op == SCALE:
            _scale(a, constants[steps[k, 3]], out, sizes[0])
        elif op == MULTIPLY:
            _multiply(a, models[steps[k, 3]], n, out, sizes)
        elif op == CHOOSE:
            _choose(a, models[steps[k, 3]], models[steps[k, 4]], n, out, sizes)
        else:
            _add(a, models[steps[k, 3]], 1.0 if op == ADD else -1.0, out, sizes[0])


@native
def _add(a: Floats2, b: Floats2, sign: float, out: Floats2, size: Floats1) -> None:
    last = len(a) - 1
    size[:] = 0.0
    for c in range(last):
        for k in range(len(size)):
            total = a[c, k] + sign * b[c, k]
            out[c, k] = total
            size[k] += abs(total)
    for k in range(len(size)):
        out[last, k] = (a[last, k] + b[last, k] + ROUNDING * size[k]) * _UP + TINY


@native
def _scale(a: Floats2, constant: Floats1, out: Floats2, size: Floats1) -> None:
    """The product with a middle and a radius, plus another such."""
    last, factor, doubt, shift = len(a) - 1, constant[0], constant[1], constant[2]
    size[:] = 0.0
    for c in range(last):
        for k in range(len(size)):
            out[c, k] = factor * a[c, k]
            size[k] += abs(a[c, k])
    relative, absolute = doubt + ROUNDING * abs(factor) + TINY, constant[3] + ROUNDING * abs(shift)
    for k in range(len(size)):
        out[0, k] += shift
        radius = (abs(factor) + doubt) * a[last, k] + relative * size[k] + absolute
        out[last, k] = radius * _UP + TINY


@native
def _norm(a: Floats2, first: int, end: int, out: Floats1) -> None:
    out[:] = 0.0
    for c in range(first, end):
        for k in range(len(out)):
            out[k] += abs(a[c, k])


@native
def _multiply(a: Floats2, b: Floats2, n: int, out: Floats2, sizes: Floats2) -> None:
    """The terms of degree three and four go into the radius."""
    last, lanes, c = len(a) - 1, a.shape[1], n + 1
    _norm(a, 1, n + 1, sizes[0])
    _norm(a, n + 1, last, sizes[1])
    _norm(b, 1, n + 1, sizes[2])
    _norm(b, n + 1, last, sizes[3])
    for i in range(1, n + 1):
        for k in range(lanes):
            out[i, k] = a[0, k] * b[i, k] + a[i, k] * b[0, k]
        for j in range(1, i + 1):
            twice = 1.0 if j < i else 0.0
            for k in range(lanes):
                cross = a[i, k] * b[j, k] + twice * a[j, k] * b[i, k]
                out[c, k] = a[0, k] * b[c, k] + a[c, k] * b[0, k] + cross
            c += 1
    for k in range(lanes):
        out[0, k] = a[0, k] * b[0, k]
        a1, a2, b1, b2 = sizes[0, k], sizes[1, k], sizes[2, k], sizes[3, k]
        p, q = abs(a[0, k]) + a1 + a2, abs(b[0, k]) + b1 + b2
        radius = a1 * b2 + a2 * (b1 + b2) + a[last, k] * (q + b[last, k]) + b[last, k] * p
        out[last, k] = (radius + ROUNDING * (p * q)) * _UP + TINY


@native
def _choose(test: Floats2, a: Floats2, b: Floats2, n: int, out: Floats2, sizes: Floats2) -> None:
    """a where the test is positive, b where it is negative, and either where it is 0."""
    enclose(test, n, sizes[0], sizes[1])
    enclose(a, n, sizes[2], sizes[3])
    enclose(b, n, sizes[4], sizes[5])
    for c in range(len(a)):
        for k in range(a.shape[1]):
            out[c, k] = a[c, k] if sizes[0, k] > 0.0 else b[c, k]
    for k in range(a.shape[1]):
        if not (sizes[0, k] > 0.0 or sizes[1, k] < 0.0):
            _constant(min(sizes[2, k], sizes[4, k]), max(sizes[3, k], sizes[5, k]), out, k)


@native
def _constant(low: float, high: float, out: Floats2, k: int) -> None:
    for c in range(len(out)):
        out[c, k] = 0.0
    if high - low < math.inf:
        out[0, k] = 0.5 * low + 0.5 * high
        out[len(out) - 1, k] = max(high - out[0, k], out[0, k] - low) * _UP + TINY
    else:
        out[len(out) - 1, k] = math.inf


@native
def enclose(a: Floats2, n: int, low: Floats1, high: Floats1) -> None:
    """An interval that holds the constant and all the values. A square has one sign."""
    last, c = len(a) - 1, n + 1
    _norm(a, 1, n + 1, low)
    high[:] = low
    for i in range(n):
        for j in range(i + 1):
            other = 1.0 if j < i else 0.0
            for k in range(len(low)):
                low[k] += max(-a[c, k], other * a[c, k])
                high[k] += max(a[c, k], -other * a[c, k])
            c += 1
    for k in range(len(low)):
        radius = a[last, k] + ROUNDING * (abs(a[0, k]) + low[k] + high[k] + a[last, k]) + TINY
        known = radius < math.inf
        low[k] = a[0, k] - (low[k] + radius) if known else -math.inf
        high[k] = a[0, k] + (high[k] + radius) if known else math.inf


@native(vectorize=True)
def ranges(slots: Ints1, n: int, models: Floats3, sizes: Floats2, out: Floats3) -> None:
    """For each slot and box: the model's constant, and the ends of its range."""
    for s in range(len(slots)):
        a = models[slots[s]]
        enclose(a, n, sizes[0], sizes[1])
        for k in range(a.shape[1]):
            out[s, k, 0], out[s, k, 1], out[s, k, 2] = a[0, k], sizes[0, k], sizes[1, k]


@native(vectorize=True)
def compose(places: Ints2, known: Floats3, n: int, models: Floats3, sizes: Floats2) -> None:
    """Curves of models. `places` has the slots of each result and its operand, and `known` a row
    for each of those and each box. A curve that is not smooth gets a constant model."""
    lanes = models.shape[2]
    for s in range(len(places)):
        out, a, last, c = models[places[s, 0]], models[places[s, 1]], models.shape[1] - 1, n + 1
        _norm(a, 1, n + 1, sizes[0])
        _norm(a, n + 1, last, sizes[1])
        slope, curvature = sizes[2], sizes[3]
        for k in range(lanes):
            slope[k], curvature[k] = (
                known[s * lanes + k, SLOPE, 0],
                known[s * lanes + k, CURVATURE, 0],
            )
        for i in range(1, n + 1):
            for k in range(lanes):
                out[i, k] = slope[k] * a[i, k]
            for j in range(1, i + 1):
                twice = 2.0 if j < i else 1.0
                for k in range(lanes):
                    out[c, k] = slope[k] * a[c, k] + twice * curvature[k] * a[i, k] * a[j, k]
                c += 1
        for k in range(lanes):
            _remainder(known[s * lanes + k], sizes[0, k], sizes[1, k], a[last, k], out, k)


@native
def _remainder(
    h: Floats2, linear: float, square: float, radius: float, out: Floats2, k: int
) -> None:
    """With d = u − c, h(u) − h(c) − h′(c)·d − h″(c)·d²/2 has the third derivative h‴. If that keeps
    its sign, the difference is monotone, and so lies between its values at the ends."""
    form = AT_ENDS if h[THIRD, 0] >= 0.0 or h[THIRD, 1] <= 0.0 else LAGRANGE
    low, high = h[VALUE, 0] + h[form, 0], h[VALUE, 1] + h[form, 1]
    slope, curvature, rest = abs(h[SLOPE, 0]), abs(h[CURVATURE, 0]), square + radius
    reach = linear + rest  # |d| is no more
    error = 0.5 * (high - low) + slope * radius + curvature * rest * (linear + reach)
    error += reach * (h[SLOPE, 1] - h[SLOPE, 0] + reach * (h[CURVATURE, 1] - h[CURVATURE, 0]))
    error += ROUNDING * (abs(low) + abs(high) + reach * (slope + reach * curvature))
    error = error * _UP + TINY * (1.0 + reach) * (1.0 + reach)
    if h[SMOOTH, 0] == 1.0 and error < 0.5 * (h[NATURAL, 1] - h[NATURAL, 0]):
        out[0, k], out[len(out) - 1, k] = 0.5 * low + 0.5 * high, error
    else:
        _constant(h[NATURAL, 0], h[NATURAL, 1], out, k)
