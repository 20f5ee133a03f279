"""Ranges of an analytic function and of its derivatives, from Arb's values at real points.

On a cell, let x = c + r·t with |t| ≤ 1 in each argument. If |f| ≤ M within R of c in the complex
plane, then by Cauchy the coefficient of tᵐ is at most M·qᵐ, where q = r/R. Interpolation at n nodes
within 1/16 of t = 0 keeps each tᵐ with m < n. By Newton's formula, it turns a higher power into a
polynomial whose coefficients are at most those of (t + 1/8)ᵐ. Summing over those powers bounds the
error, with p = 9q/8 and Σ C(m, k)·p^(m − k) ≤ C(n, k)·p^(n − k)/(1 − p)^(k + 1) for m ≥ n.

The cells, radii, degrees and precisions are guesses: a poor one only widens the result.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import ceil, comb, factorial, floor, frexp, ldexp, log2, prod
from typing import Any, NamedTuple

from flint import acb, arb, arb_mat, arb_poly, ctx, fmpq, fmpq_mat

from ..intervals import ARB, REALS, Box, Interval, Rationals, ball, hull, magnitude
from ..progress import pulse

NARROW = 45  # a side is narrow if it fits in a cell that was halved this often
_MOST_CELLS = (96, 96, 12, 8)  # by the number of wide sides, which for a derivative is at least 2
_LARGEST, _SMALLEST = 2**40, 2.0**-900


class Analytic(NamedTuple):
    """A function that is analytic wherever the real parts of its arguments are `inside`."""

    value: Callable[..., arb]  # at a real point
    inside: Callable[..., Any]  # of intervals
    majorant: Callable[..., arb]  # of complex boxes inside: its upper end bounds |f| on them
    reach: Sequence[Callable[[float], float]]  # for each argument, a good R there, or 0 to give up


class Side(NamedTuple):
    """Of a cell. An argument that is fixed has radius 0."""

    centre: Fraction
    radius: Fraction
    reach: Fraction


def sharp(function: Callable[..., arb], *point: arb, bits: int = 20) -> arb:
    """The value at exact numbers, at a precision that gives so many bits, within limits."""
    for factor in (1, 2, 4, 16):
        with ctx.workprec(factor * (bits + 60)):
            if (value := function(*point)).rel_accuracy_bits() >= bits:
                break
    return value


def side_at(reach: Callable[[float], float], x: Fraction, halvings: int = 0) -> Side | None:
    """The side that holds x and a little more on its right."""
    if not (guess := reach(float(x))) > _SMALLEST:
        return None
    R = Fraction(2) ** (frexp(guess)[1] - 1)
    width = R / (4 << halvings)
    return Side((floor(x / width) + Fraction(1, 2)) * width, width / 2, R)


@lru_cache(1 << 12)
def _bound(f: Analytic, cell: tuple[Side, ...]) -> arb:
    if not f.inside(*((c - R, c + R) for c, _, R in cell)):
        return arb.nan()
    with ctx.workprec(160):
        squares = [acb(ball(c) + arb(0, ball(R)), arb(0, ball(R))) for c, _, R in cell]
        return f.majorant(*squares).upper()


@lru_cache(64)
def _nodes(n: int) -> tuple[list[Fraction], fmpq_mat]:
    """And the matrix from values there to coefficients."""
    nodes = [Fraction(2 * j + 1 - n, 16 << n.bit_length()) for j in range(n)]
    return nodes, fmpq_mat(
        [[fmpq(*t.as_integer_ratio()) ** k for k in range(n)] for t in nodes]
    ).inv()


@lru_cache(256)
def bernstein(n: int, bits: int) -> arb_mat:
    """From the coefficients of degree n to those in the Bernstein basis of [−1, 1]."""

    def entry(i: int, k: int) -> fmpq:
        total = sum((-1) ** (k - j) * comb(i, j) * comb(n - i, k - j) for j in range(k + 1))
        return fmpq(total, comb(n, k))

    return arb_mat([[arb(entry(i, k)) for k in range(n + 1)] for i in range(n + 1)])


def _along(matrix: arb_mat, values: list[arb]) -> list[arb]:
    """The matrix applied to the first axis of a flat array, which then becomes its last."""
    n = matrix.ncols()
    return (matrix * arb_mat(n, len(values) // n, values)).transpose().entries()


class Interpolant:
    """Good to about `bits` bits for derivatives up to these orders. The caller holds `ARB`."""

    def __init__(self, f: Analytic, cell: tuple[Side, ...], orders: Sequence[int], bits: int):
        pulse()
        self.cell, self.bound = cell, _bound(f, cell)
        with ctx.workprec(bits + 100):
            ends = [sharp(f.value, *(ball(c + s * r) for c, r, _ in cell)) for s in (-1, 1)]
            excess = float((self.bound / (abs(ends[0]) + abs(ends[1]))).upper().log()) * 1.45
        bits += 2 + (max(ceil(excess), 0) if excess < 80 else 80)
        gains = [log2(R) - log2(r * 9 / 8) if r > _SMALLEST else 900 for _, r, R in cell]
        self.sizes = [
            k + ceil(bits / gain) if side.radius else 1
            for side, k, gain in zip(cell, orders, gains, strict=True)
        ]
        self.precision = (
            bits + 7 * sum(self.sizes) + ceil(sum(map(prod, zip(orders, gains, strict=True))))
        )
        with ctx.workprec(2 * self.precision + 1000):
            axes = [
                [ball(c + r * t) for t in _nodes(n)[0]]
                for (c, r, _), n in zip(cell, self.sizes, strict=True)
            ]
        values = [sharp(f.value, *point, bits=self.precision) for point in product(*axes)]
        with ctx.workprec(self.precision):
            for n in self.sizes:
                values = _along(arb_mat(_nodes(n)[1]), values)
        self.coefficients = values

    def error(self, orders: Sequence[int]) -> arb:
        """Of the derivative by t, divided by the factorials of the orders."""
        scale, tails = 2 * self.bound, arb(0)
        for (_, r, R), k, n in zip(self.cell, orders, self.sizes, strict=True):
            if r:
                q = ball(r / R)
                scale *= q**k / (1 - 9 * q / 8) ** (k + 1)
                tails += comb(n, k) * (9 * q / 8) ** (n - k)
        return scale * tails

    def range(self, A: Rationals, box: Box, orders: Sequence[int]) -> Interval:
        """A polynomial lies between its least and its greatest Bernstein coefficient."""
        with ctx.workprec(self.precision):
            values, scale = self.coefficients, arb(1)
            for (c, r, R), (lo, hi), k, n in zip(self.cell, box, orders, self.sizes, strict=True):
                if not r:
                    continue
                middle, half = ball(((lo + hi) / 2 - c) / r), ball((hi - lo) / 2 / r)
                count, scale = len(values) // n, scale / ball(r) ** k
                fibres = [arb_poly(values[j::count]) for j in range(count)]
                for _ in range(k):
                    fibres = [p.derivative() for p in fibres]
                if (hi - lo) * 2**NARROW <= R:
                    values = [p(middle + half * arb(0, 1)) for p in fibres]
                else:
                    fibres = [p(arb_poly([middle, half])) for p in fibres]
                    values = [p[j] for j in range(n - k) for p in fibres]
                    values = _along(bernstein(n - k - 1, 64 * (self.precision // 64)), values)
            error = self.error(orders) * prod(map(factorial, orders))
            if not all(x.is_finite() for x in values):
                return REALS
            lo, hi = min(x.lower() for x in values), max(x.upper() for x in values)
            return A.ends((lo - error) * scale)[0], A.ends((hi + error) * scale)[1]


_interpolant = lru_cache(1 << 11)(Interpolant)


def _halvings(reach: Callable[[float], float], side: Interval, bits: int) -> int:
    """Few sizes of cell are used, so that many boxes share one."""
    halvings, width = 0, float(side[1] - side[0])
    room = min(reach(float(x)) for x in side) / 8
    while halvings < max(NARROW, bits // 2) and width <= ldexp(room, -3 - 2 * halvings):
        halvings = 2 * halvings + 3
    return halvings


def _pieces(reach: Callable[[float], float], x: Interval, halvings: int, most: int) -> list[Any]:
    """Sides of cells, each with its part of x. None at all if too many are needed."""
    lo, pieces = x[0], list[Any]()
    while len(pieces) < most and (side := side_at(reach, lo, halvings)):
        pieces.append((side, (lo, min(x[1], side.centre + side.radius))))
        if (lo := side.centre + side.radius) >= x[1]:
            return pieces
    return []


def interpolated(
    A: Rationals, f: Analytic, box: Box, orders: Sequence[int] = (), rough: bool = False
) -> Interval:
    """The range of f, or of its derivative of these orders. It is bounded only `inside`.

    A `rough` one comes from Cauchy's estimate alone, and costs little.
    """
    orders = tuple(orders or [0] * len(box))
    if not f.inside(*box) or max(magnitude(side)[1] for side in box) > _LARGEST:
        return REALS
    if not any(orders) and all(lo == hi for lo, hi in box):
        return A.at(f.value, *(lo for lo, _ in box))
    box = tuple((Fraction(lo), Fraction(hi)) for lo, hi in box)
    if not all(reach(float(x[0])) > _SMALLEST for reach, x in zip(f.reach, box, strict=True)):
        return REALS
    halvings = [_halvings(reach, x, A.bits) for reach, x in zip(f.reach, box, strict=True)]
    wide, bits = sum(j < NARROW for j in halvings), min(A.bits + 4, 8 + 2 * min(halvings))
    if wide > 2 and not min(halvings):  # so many values would cost more than the box gains
        return REALS
    if wide == 1 and A.bits <= 128:  # one cell, at full precision, serves all such boxes
        halvings, bits = [j * (j >= NARROW) for j in halvings], A.bits + 4
    axes, most, cells = [], [], _MOST_CELLS[max(wide, 2 * any(orders))]
    for reach, x, k, j in zip(f.reach, box, orders, halvings, strict=True):
        fixed = Side(x[0], Fraction(0), Fraction(0))
        axes.append(
            [(fixed, x)]
            if x[0] == x[1] and not k
            else _pieces(reach, x, j if k <= 2 else min(j, 21), cells)
        )
        most.append(12 * ceil(k / 12) if k > 2 else 2 if k or j < NARROW else 0)
    if not 0 < prod(map(len, axes)) <= cells:
        return REALS
    parts = (zip(*pieces, strict=True) for pieces in product(*axes))
    return hull(
        *(_on_cell(A, f, *part, orders, None if rough else (*most, bits)) for part in parts)
    )


@lru_cache(1 << 13)
def _on_cell(
    A: Rationals, f: Analytic, cell: tuple[Side, ...], box: Box, orders: Any, plan: Any
) -> Interval:
    """With no plan of an interpolant, by Cauchy's estimate alone."""
    with ARB, ctx.workprec(A.bits + 30):
        if not (bound := _bound(f, cell)).is_finite():
            return REALS
        if plan:
            return _interpolant(f, cell, plan[:-1], plan[-1]).range(A, box, orders)
        for (_, r, R), k in zip(cell, orders, strict=True):
            bound *= factorial(k) / ball(R - r) ** k
        return A.ends(bound * arb(0, 1))
