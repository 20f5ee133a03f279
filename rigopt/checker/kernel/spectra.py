"""The kth least eigenvalue of a symmetric matrix, and the kth least real part or modulus of the
eigenvalues of any real matrix. All are continuous in the entries.

Each class bounds how far they move from those at the midpoint, and gives slopes. For those, the
mean value theorem needs only a bound of the derivative wherever there is one.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations, compress, product
from math import isqrt
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

from .intervals import ARB, NONNEGATIVE, REALS, UNIT, Interval, Rationals, ball, bounded, hull, meet
from .terms import require

Sides = tuple[Interval, ...]


def _centred(sides: Sides) -> tuple[list[fmpq], list[arb]]:
    ends = [[fmpq(*end.as_integer_ratio()) for end in side] for side in sides]
    return [(lo + hi) / 2 for lo, hi in ends], [arb((hi - lo) / 2) for lo, hi in ends]


def _total(terms: Iterable[arb]) -> arb:
    return sum(terms, arb(0))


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
            shift = max(_total(row).upper() for row in self.R.tolist())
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
        guess = max(guesses, key=lambda column: _total(x * x for x in column).mid())
        v = arb_mat(n, 1, guess) / _total(x * x for x in guess).sqrt()
        spread = self.R * arb_mat(n, 1, [abs(x) for x in v.entries()])
        rows = zip((shifted * v).entries(), spread.entries(), strict=True)
        residual = _total((abs(x) + r).upper() ** 2 for x, r in rows).upper().sqrt()
        if not (sine := residual / min(gap.lower() for gap in gaps)) < 1:
            return widest
        off = arb(0, sine.upper())
        found = [A.ends((v[i, 0] * v[j, 0] + off) * (2 - (i == j))) for i, j in self.places]
        return list(map(meet, found, widest))


class RealParts:
    """The arguments are the entries, row by row. For any V and a diagonal Z, let |V⁻¹·A·V − Z| ≤ E.
    By Gershgorin's theorem the eigenvalues lie in the discs about the zᵢ whose radii are E's row
    sums, and each connected group of discs holds as many as it has discs."""

    image = REALS

    def __init__(self, A: Rationals, sides: Sides) -> None:
        self.A, n = A, isqrt(len(sides))
        require(n * n == len(sides), "an eigenvalue's arguments are not a square")
        self.values, self.alone, self.ranges = [self.image] * n, [False] * n, [self.image] * n
        if not all(map(bounded, sides)):
            return
        middles, radii = _centred(sides)
        M, R = fmpq_mat(n, n, middles), arb_mat(n, n, radii)
        norm = max(_total(row).upper() for row in (_sizes(arb_mat(M)) + R).tolist())
        limits = meet(A.ends(arb(0, norm)), self.image)
        self._from_discs(M, R)
        self.values = _ascending([meet(x, limits) for x in self.ranges])
        if all(r.is_zero() for r in radii):  # exact roots are sharp even where eigenvalues collide
            exact = _ascending([A.ends(self.part(z)) for z in _roots(M.charpoly())])
            self.values = list(map(meet, self.values, exact))

    def _from_discs(self, M: fmpq_mat, R: arb_mat) -> None:
        self.V, places = _eigenvectors(M, R), range(M.nrows())
        self.W = self.V.inv(nonstop=True)
        B = self.W * acb_mat(M) * self.V
        if not all(x.is_finite() for x in B.entries()):
            return
        self.z = [B[i, i].mid() for i in places]
        for i in places:
            B[i, i] -= self.z[i]
        self.E = _sizes(B) + _sizes(self.W) * R * _sizes(self.V)
        self.t = [_total(row).upper() for row in self.E.tolist()]
        self.distances = [[abs(z - w) for w in self.z] for z in self.z]
        groups = [{i} for i in places]
        for i, j in combinations(places, 2):
            if not self.distances[i][j] > self.t[i] + self.t[j]:
                for m in (joined := groups[i] | groups[j]):
                    groups[m] = joined
        self.alone, self.right = [len(group) == 1 for group in groups], {}
        for i in compress(places, self.alone):
            self.right[i] = self._eigenvector_bounds(self.E, i)
            self.t[i] = min(self.t[i], (self.E * self.right[i])[i, 0].upper())
        own = [self.A.ends(self.part(z) + arb(0, t)) for z, t in zip(self.z, self.t, strict=True)]
        self.ranges = [hull(*(own[j] for j in group)) for group in groups]

    def _eigenvector_bounds(self, E: arb_mat, i: int) -> arb_mat:
        """Of an eigenvector x whose greatest entry is xᵢ = 1, as it is where the eigenvalue lies in
        no other disc: |λ − zⱼ|·|xⱼ| ≤ (E·|x|)ⱼ."""
        rooms = [distance - self.t[i] for distance in self.distances[i]]
        bounds = arb_mat(len(rooms), 1, [1] * len(rooms))
        for _ in range(3):
            pairs = zip((E * bounds).entries(), rooms, strict=True)
            bounds = arb_mat([[(x / room).upper() if room > x else 1] for x, room in pairs])
        return bounds

    @staticmethod
    def part(z: acb) -> arb:
        return z.real

    @staticmethod
    def direction(z: acb, t: arb) -> tuple[acb, arb]:
        """The part changes by re(u·dλ). This is a centre of size 1 for u, and a radius."""
        return acb(1), arb(0)

    def slopes(self, k: int) -> list[Interval]:
        """This is the hull over all eigenvalues that can be the kth."""
        found = [self._slopes(i) for i, x in enumerate(self.ranges) if meet(x, self.values[k])]
        return [hull(*column) for column in zip(*found, strict=True)]

    def _slopes(self, i: int) -> list[Interval]:
        """A simple eigenvalue moves by (yᵀ·V⁻¹)·dA·(V·x) / yᵀx, for the left and right eigenvectors
        y and x of V⁻¹·A·V. They are bounded if it lies in no other disc, of a row or a column."""
        n = len(self.values)
        if not self.alone[i]:
            return [REALS] * n**2
        sums = map(sum, (columns := self.E.transpose()).tolist())
        clear = [d > self.t[i] + r for d, r in zip(self.distances[i], sums, strict=True)]
        left, right = self._eigenvector_bounds(columns, i).transpose(), self.right[i]
        least = 2 - (left * right)[0, 0]  # of |yᵀx|
        if not (sum(clear) == n - 1 and least > 0):
            return [REALS] * n**2
        u, turn = self.direction(self.z[i], self.t[i])
        most = (left * _sizes(self.W)).transpose() * (_sizes(self.V) * right).transpose()
        row, column = (
            acb_mat([[u * self.W[i, a]] for a in range(n)]),
            self.V.transpose().tolist()[i],
        )
        centres, bounds = (row * acb_mat([column])).entries(), (most * (1 + turn) / least).entries()
        pairs = zip(centres, bounds, strict=True)
        return [self.A.ends(c.real + arb(0, (bound - abs(c)).upper())) for c, bound in pairs]


class Moduli(RealParts):
    image = NONNEGATIVE

    @staticmethod
    def part(z: acb) -> arb:
        return abs(z)

    @staticmethod
    def direction(z: acb, t: arb) -> tuple[acb, arb]:
        return (z.conjugate() / abs(z), 2 * t / abs(z)) if abs(z) > t else (acb(1), arb(2))


def _sizes(matrix: Any) -> arb_mat:
    return arb_mat(matrix.nrows(), matrix.ncols(), [abs(x).upper() for x in matrix.entries()])


def _eigenvectors(M: fmpq_mat, R: arb_mat) -> acb_mat:
    """A guess, made as the search makes it: unit eigenvectors of a matrix a little off M."""
    n, moved = M.nrows(), acb_mat(M)
    least = max(_sizes(moved).entries()) * 2.0 ** (33 - ctx.prec)
    for a, b in product(range(n), repeat=2):
        moved[a, b] += ((3 * a * a + 5 * b + 7 * a * b + 1) % 11 - 5.5) / 22 * (R[a, b] + least)
    columns = moved.mid().eig(right=True, algorithm="approx")[1].transpose().tolist()
    lengths = [_total(abs(x) ** 2 for x in column).sqrt() for column in columns]
    return (
        acb_mat([[x / s for x in c] for c, s in zip(columns, lengths, strict=True)])
        .transpose()
        .mid()
    )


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


SPECTRA = {"eigenvalue": Eigenvalues, "eigenvalue_real": RealParts, "eigenvalue_modulus": Moduli}
