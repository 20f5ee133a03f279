"""The kth least eigenvalue of a symmetric matrix, and the kth least real part or modulus of the
roots of a monic polynomial. Both are continuous in their arguments.

FLINT isolates the roots of the exact polynomial at the arguments' midpoints. Each class then bounds
how far they move, and gives slopes: Lebourg's mean value theorem needs only a bound of the
derivative wherever there is one.
"""

from __future__ import annotations

from functools import lru_cache
from math import isqrt, prod
from typing import Any

from flint import acb, arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

from .intervals import ARB, NONNEGATIVE, REALS, UNIT, Interval, Rationals, ball, bounded, meet
from .terms import require

Sides = tuple[Interval, ...]
_RUNGS = (1.05, 1.3, 1.7, 2.5, *(2.0**k for k in range(2, 25)))  # radii to try, over a first guess


def _centred(sides: Sides) -> tuple[list[fmpq], list[arb]]:
    ends = [[fmpq(*end.as_integer_ratio()) for end in side] for side in sides]
    return [(lo + hi) / 2 for lo, hi in ends], [arb((hi - lo) / 2) for lo, hi in ends]


def _roots(polynomial: fmpq_poly) -> list[acb]:
    return [root for root, count in polynomial.complex_roots() for _ in range(count)]


def _ascending(ranges: list[Interval]) -> list[Interval]:
    """The kth least of several numbers lies between the kth least of their ends."""
    return list(zip(*map(sorted, zip(*ranges, strict=True)), strict=True))


class Eigenvalues:
    """The arguments are the lower triangle, row by row. By Weyl's inequality no eigenvalue moves by
    more than the norm of the change, which is at most the greatest row sum of the radii."""

    def __init__(self, A: Rationals, sides: Sides) -> None:
        self.A, n = A, isqrt(2 * len(sides))
        self.places = [(i, j) for i in range(n) for j in range(i + 1)]
        require(len(self.places) == len(sides), "an eigenvalue's arguments are not a triangle")
        self.values, self.is_bounded = [REALS] * n, all(map(bounded, sides))
        if self.is_bounded:
            self.M, self.R = fmpq_mat(n, n), arb_mat(n, n)
            for (i, j), middle, radius in zip(self.places, *_centred(sides), strict=True):
                self.M[i, j], self.R[i, j] = self.M[j, i], self.R[j, i] = middle, radius
            shift = max(sum(row).upper() for row in self.R.tolist())
            self.centres = sorted((z.real for z in _roots(self.M.charpoly())), key=arb.mid)
            self.values = _ascending([A.ends(x + arb(0, shift)) for x in self.centres])
        # Each entry of the diagonal lies between the least eigenvalue and the greatest.
        diagonal = _ascending([sides[i * (i + 3) // 2] for i in range(n)])
        self.values[-1] = max(self.values[-1][0], diagonal[-1][0]), self.values[-1][1]
        self.values[0] = self.values[0][0], min(self.values[0][1], diagonal[0][1])

    def slopes(self, k: int) -> list[Interval]:
        """λₖ changes by wᵀ·dA·w for a unit eigenvector w. For any unit v and any μ, sin∠(v, w) is
        at most ‖A·v − μ·v‖ over the distance of μ from the other eigenvalues, and no entry of
        w·wᵀ − v·vᵀ exceeds that sine."""
        A, n = self.A, len(self.values)
        widest = [(0.0, 1.0) if i == j else UNIT for i, j in self.places]
        if not self.is_bounded or n == 1:
            return widest
        mu = (self.centres[k] + (abs(self.centres[k]) + 1e-100) * 2.0**-60).mid()
        gaps = [mu - ball(hi) for _, hi in self.values[:k]]
        gaps += [ball(lo) - mu for lo, _ in self.values[k + 1 :]]
        if not all(gap > 0 for gap in gaps):
            return widest
        unit = arb_mat(n, n, 1)
        shifted = arb_mat(self.M) - mu * unit
        guesses = shifted.solve(unit, nonstop=True, algorithm="approx").mid().transpose().tolist()
        guess = max(guesses, key=lambda column: sum(x * x for x in column).mid())
        v = arb_mat(n, 1, guess) / sum(x * x for x in guess).sqrt()
        spread = self.R * arb_mat(n, 1, [abs(x) for x in v.entries()])
        rows = zip((shifted * v).entries(), spread.entries(), strict=True)
        residual = sum((abs(x) + r).upper() ** 2 for x, r in rows).upper().sqrt()
        if not (sine := residual / min(gap.lower() for gap in gaps)) < 1:
            return widest
        off = arb(0, sine.upper())
        found = [A.ends((v[i, 0] * v[j, 0] + off) * (2 - (i == j))) for i, j in self.places]
        return list(map(meet, found, widest))


class RealParts:
    """The arguments are c₀ ... cₙ₋₁ of p = zⁿ + Σ cⱼ·zʲ. Let the midpoints' polynomial q have the
    roots zᵢ, and let |p − q| ≤ e(|z|). If Πⱼ ||zᵢ − zⱼ| − t| > e(|zᵢ| + t), no polynomial between q
    and p has a root at the distance t from zᵢ, so the root that starts at zᵢ stays that near."""

    image = REALS

    def __init__(self, A: Rationals, sides: Sides) -> None:
        self.A, n = A, len(sides)
        self.values, self.is_bounded = [self.image] * n, all(map(bounded, sides))
        if self.is_bounded:
            middles, self.radii = _centred(sides)
            self.z = _roots(fmpq_poly([*middles, 1]))
            sizes = [abs(c) + r for c, r in zip(middles, self.radii, strict=True)]
            roots = [size.upper().root(n - j).upper() for j, size in enumerate(sizes) if size != 0]
            self.reach = 2 * max(roots, default=arb(0))  # of all roots, by Fujiwara's bound
            self.t = list(map(self._radius, self.z))
            limits = meet(A.ends(arb(0, self.reach)), self.image)
            balls = [self.part(z) + arb(0, t) for z, t in zip(self.z, self.t, strict=True)]
            self.ranges = [meet(A.ends(x), limits) for x in balls]
            self.values = _ascending(self.ranges)

    @staticmethod
    def part(z: acb) -> arb:
        return z.real

    @staticmethod
    def direction(z: acb, t: arb) -> tuple[acb, arb]:
        """The part changes by re(u·dz). This is a centre of size 1 for u, and a radius."""
        return acb(1), arb(0)

    def _error(self, size: arb) -> arb:
        return sum(r * size**j for j, r in enumerate(self.radii))

    def _radius(self, z: acb) -> arb:
        if all(r.is_zero() for r in self.radii):
            return arb(0)
        size, distances = abs(z).upper(), sorted((abs(z - w) for w in self.z), key=arb.mid)
        error = self._error(size).upper() + self.reach ** len(self.z) * 1e-100
        guesses = [(error / prod(distances[m:])).root(m) for m in range(1, len(self.z) + 1)]
        guess = min((x.mid() for x in guesses if x.is_finite()), default=self.reach)
        guess = max(guess, 64 * (z.real.rad() + z.imag.rad()))
        for t in ((rung * guess).mid() for rung in _RUNGS):
            if prod(abs(distance - t) for distance in distances) > self._error(size + t):
                return t
        return (size + self.reach).upper()

    def slopes(self, k: int) -> list[Interval]:
        """A simple root ζᵢ moves by −ζᵢʲ·dcⱼ / Π (ζᵢ − ζₗ). This is the hull over all roots that
        can be the kth, each of which must stay apart from the others."""
        n, found = len(self.values), []
        if not self.is_bounded:
            return [REALS] * n
        for i, (z, t) in enumerate(zip(self.z, self.t, strict=True)):
            if not meet(self.ranges[i], self.values[k]):
                continue
            others = [(z - self.z[m], t + self.t[m]) for m in range(n) if m != i]
            if not all(abs(difference) > r for difference, r in others):
                return [REALS] * n
            u, turn = self.direction(z, t)
            factor = -u / prod(difference for difference, _ in others)
            growth = (1 + turn) / prod(1 - r / abs(difference) for difference, r in others)
            size = abs(z).upper()  # (size + t)ʲ·growth − sizeʲ increases with the size
            radii = [((size + t) ** j * growth - size**j) * abs(factor) for j in range(n)]
            balls = [(factor * z**j).real + arb(0, r.upper()) for j, r in enumerate(radii)]
            found.append(list(map(self.A.ends, balls)))
        return [
            (min(x[0] for x in row), max(x[1] for x in row)) for row in zip(*found, strict=True)
        ]


class Moduli(RealParts):
    image = NONNEGATIVE

    @staticmethod
    def part(z: acb) -> arb:
        return abs(z)

    @staticmethod
    def direction(z: acb, t: arb) -> tuple[acb, arb]:
        return (z.conjugate() / abs(z), 2 * t / abs(z)) if abs(z) > t else (acb(1), arb(2))


@lru_cache(1 << 12)
def _spectrum(kind: Any, A: Rationals, sides: Sides) -> Any:
    with ARB, ctx.workprec(A.bits + 30):
        return kind(A, sides)


@lru_cache(1 << 12)
def _slopes(kind: Any, A: Rationals, sides: Sides, k: int) -> list[Interval]:
    with ARB, ctx.workprec(A.bits + 30):
        return _spectrum(kind, A, sides).slopes(k)


def value(kind: Any, A: Rationals, *args: Any) -> Interval:
    """The last argument is k."""
    values = _spectrum(kind, A, args[:-1]).values
    require(args[-1] < len(values), "a spectrum has no value of that number")
    return values[args[-1]]


def slope(kind: Any, A: Rationals, *args: Any) -> Interval:
    """The last argument is k·(the number of the others) + j, for value k and argument j."""
    k, j = divmod(args[-1], len(args) - 1)
    return _slopes(kind, A, args[:-1], k)[j]


SPECTRA = {"eigenvalue": Eigenvalues, "root_real": RealParts, "root_modulus": Moduli}
