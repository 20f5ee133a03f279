"""Eigenvalues and polynomial roots over batches of boxes, with their slopes, in doubles.

LAPACK's results are only guesses, round which the bounds are proved. A sum of n products of
doubles, in any order, is off by less than (n + 4)·2⁻⁵² times the sum of their sizes, and by less
than `_TINY` through underflow. `_MARGIN` covers the rounding of the error bounds themselves, and
keeps these enclosures a little wider than the checker's.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_ULP, _TINY, _HUGE, _MARGIN = 2.0**-52, 1e-140, 1e140, 1.01
RUNGS = (1.05, 1.3, 1.7, 2.5, *(2.0**k for k in range(2, 25)))  # radii to try, over the first guess


def _centred(sides: Array, usable: Array) -> tuple[Array, Array]:
    """Midpoints and radii, which are 0 in a box that is not usable."""
    sides = np.where(usable[:, None, None], sides, 0.0)
    middle = sides[..., 0] / 2 + sides[..., 1] / 2
    return middle, np.maximum(sides[..., 1] - middle, middle - sides[..., 0]) * (1 + 2 * _ULP)


def _around(centre: Array, radius: Array) -> Array:
    """A radius that is NaN says nothing."""
    ends = np.nextafter(centre - radius, -np.inf), np.nextafter(centre + radius, np.inf)
    return np.stack([np.fmax(ends[0], -np.inf), np.fmin(ends[1], np.inf)], axis=-1)


class Eigenvalues:
    """Of symmetric matrices, given as (boxes, lower triangle by rows, 2). They ascend.

    With the midpoint M and any Q and diagonal D, A = Q·D·Qᵀ + (M − Q·D·Qᵀ) + (A − M). By Weyl's
    inequality the last two move each eigenvalue by at most their norms. By Ostrowski's theorem the
    first has the eigenvalues θₖ·dₖ with |θₖ − 1| ≤ ‖QᵀQ − I‖. The 2-norm of a symmetric matrix is
    at most its greatest row sum.
    """

    def __init__(self, sides: Array) -> None:
        n = math.isqrt(2 * sides.shape[1])
        self._places = i, j = np.tril_indices(n)
        usable = (abs(sides) < _HUGE).all(axis=(1, 2))
        M, R = self._M, self._R = np.empty((2, len(sides), n, n))
        M[:, i, j], R[:, i, j] = M[:, j, i], R[:, j, i] = _centred(sides, usable)
        d, Q = self._d, self._Q = np.linalg.eigh(M)
        QT, scaled, self._rounding = Q.transpose(0, 2, 1), Q * d[:, None], (n + 4) * _ULP
        rest = abs(M - scaled @ QT) + self._rounding * (abs(M) + abs(scaled) @ abs(QT))
        skew = abs(QT @ Q - np.eye(n)) + self._rounding * (abs(QT) @ abs(Q) + np.eye(n))
        self._skew = skew.sum(axis=2).max(axis=1)
        shift = R.sum(axis=2).max(axis=1) + rest.sum(axis=2).max(axis=1) + _TINY
        radius = _MARGIN * (shift[:, None] + self._skew[:, None] * abs(d))
        self.values = _around(d, np.where(usable[:, None], radius, np.inf))
        # Each entry of the diagonal lies between the least eigenvalue and the greatest.
        diagonal = sides[:, i == j]
        self.values[:, -1, 0] = np.maximum(self.values[:, -1, 0], diagonal[..., 0].max(axis=1))
        self.values[:, 0, 1] = np.minimum(self.values[:, 0, 1], diagonal[..., 1].min(axis=1))

    def slopes(self, k: int) -> Array:
        """Along a segment, λₖ changes by wᵀ·dA·w for a unit eigenvector w. For a unit v and any μ,
        sin∠(v, w) ≤ ‖A·v − μ·v‖ / (the distance of μ from the other eigenvalues), and no entry
        of w·wᵀ − v·vᵀ exceeds that sine. Our v has |‖v‖² − 1| ≤ `_skew`."""
        v, mu, (i, j) = self._Q[:, :, k, None], self._d[:, k, None, None], self._places
        residual = abs(self._M @ v - mu * v) + self._R @ abs(v) + _TINY
        residual += self._rounding * (abs(self._M) @ abs(v) + abs(mu * v))
        below = mu[:, 0] - self.values[:, :k, 1]
        above = self.values[:, k + 1 :, 0] - mu[:, 0]
        gap = np.concatenate([below, above], axis=1).min(axis=1, initial=_HUGE)
        sine = _MARGIN * np.sqrt((residual**2).sum(axis=(1, 2))) / gap + 4 * self._skew
        is_known = (gap > 0) & (self._skew < 1e-6) & np.isfinite(self.values[:, k]).all(axis=1)
        found = _around(v[:, i, 0] * v[:, j, 0], np.where(is_known, sine, np.inf)[:, None])
        found[:, i != j] *= 2  # that argument stands in two places
        return np.clip(found, np.where(i == j, 0.0, -1.0)[:, None], 1.0)


class Roots:
    """The real parts or the moduli, ascending, of the roots of p = zⁿ + Σ cⱼ·zʲ, given as
    (boxes, c₀ ... cₙ₋₁, 2).

    Let q = Π (z − zᵢ) for any zᵢ, and |p − q| ≤ e(|z|). If Πⱼ ||zᵢ − zⱼ| − tᵢ| > e(|zᵢ| + tᵢ),
    then no polynomial between q and p has a root on the circle of radius tᵢ about zᵢ. So the root
    that starts at zᵢ ends within it. A power of two scales all |cⱼ| below 1, and so all roots
    below 2.
    """

    def __init__(self, sides: Array, moduli: bool) -> None:
        boxes, n, _ = sides.shape
        self._usable, self._moduli = np.isfinite(sides).all(axis=(1, 2)), moduli
        sizes = np.where(self._usable[:, None], abs(sides).max(axis=2), 0.0)
        self._degrees = np.arange(n, 0, -1)
        exponents = np.where(sizes > 0, -(-np.frexp(sizes)[1] // self._degrees), -300)
        self._scale = exponents.max(axis=1)[:, None]
        c, r = _centred(np.ldexp(sides, (-self._scale * self._degrees)[..., None]), self._usable)
        companion = np.zeros((boxes, n, n)) + np.eye(n, k=-1)
        companion[:, :, -1] = -c
        z = self._z = np.linalg.eigvals(companion).astype(complex)
        q, bound = np.ones((boxes, 1), complex), np.ones((boxes, 1))
        for root in z.T:
            q, bound = _with_factor(q, -root), _with_factor(bound, abs(root))
        errors = r + abs(c - q[:, :n]) + 8 * n * _ULP * bound[:, :n] + 1e-100
        self._t = _MARGIN * np.minimum(_radii(z, errors), abs(z) + 2) + 4 * _ULP * abs(z)
        self._ranges = _around(abs(z) if moduli else z.real, self._t)
        self._sorted = np.sort(np.clip(self._ranges, 0.0 if moduli else -2.0, 2.0), axis=1)
        self.values = _outward(np.ldexp(self._sorted, self._scale[..., None]))
        self.values[~self._usable] = -np.inf, np.inf
        if moduli:
            self.values = np.maximum(self.values, 0.0)

    def slopes(self, k: int) -> Array:
        """A simple root ζᵢ moves by −ζᵢʲ·dcⱼ / Π (ζᵢ − ζₗ). Its real part and its modulus take the
        real part of that, for the modulus times the unit number conj(ζᵢ)/|ζᵢ|. The hull is taken
        over the roots that can be the kth."""
        z, t, n = self._z, self._t, self._z.shape[1]
        differences = z[:, :, None] - z[:, None] + np.eye(n)
        shares = (t[:, :, None] + t[:, None]) * (1 - np.eye(n)) / abs(differences)
        growth = 1 / np.maximum(1 - _MARGIN * shares, 0).prod(axis=2)
        factor = -1 / differences.prod(axis=2)
        if self._moduli:
            factor = factor * np.where(z == 0, 1, np.conj(z) / abs(z))
            growth = growth * (1 + np.fmin(2 * t / abs(z), 2))
        powers = np.arange(n)
        reach = (abs(z) + t)[..., None] ** powers * growth[..., None] * (1 + 1e-12)
        radius = _MARGIN * (reach - abs(z)[..., None] ** powers + _TINY) * abs(factor)[..., None]
        each = _around((factor[..., None] * z[..., None] ** powers).real, radius)
        own = self._sorted[:, k, None]
        may_be = (self._ranges[..., 0] <= own[..., 1]) & (own[..., 0] <= self._ranges[..., 1])
        each = np.where(may_be[..., None, None], each, [np.inf, -np.inf])
        hull = np.stack([each[..., 0].min(axis=1), each[..., 1].max(axis=1)], axis=-1)
        found = _outward(np.ldexp(hull, (self._scale * (1 - self._degrees))[..., None]))
        found[~self._usable] = -np.inf, np.inf
        return found


def _outward(ends: Array) -> Array:
    """`ldexp` rounds where it overflows or underflows."""
    return np.nextafter(ends, [-np.inf, np.inf])


def _with_factor(coefficients: Array, constant: Array) -> Array:
    """The polynomials times z + constant, from the lowest coefficient up."""
    found = np.zeros((len(constant), coefficients.shape[1] + 1), coefficients.dtype)
    found[:, 1:] = coefficients
    found[:, :-1] += constant[:, None] * coefficients
    return found


def _radii(z: Array, errors: Array) -> Array:
    """For each zᵢ a radius that passes the test of `Roots`, or inf. The first guess solves
    Π max(t, |zᵢ − zⱼ|) = e(|zᵢ|)."""
    n = z.shape[1]
    distances = np.sort(abs(z[:, :, None] - z[:, None]), axis=2).reshape(-1, n)
    sizes, errors = abs(z).ravel(), errors.repeat(n, axis=0)
    far = np.ones_like(distances)
    far[:, :-1] = distances[:, :0:-1].cumprod(axis=1)[:, ::-1]
    error = (errors * sizes[:, None] ** np.arange(n)).sum(axis=1)
    guess = ((error[:, None] / far) ** (1 / np.arange(1, n + 1))).min(axis=1)
    found, left = np.full(len(sizes), np.inf), np.arange(len(sizes))
    for rung in RUNGS:
        t, d = rung * guess[left, None], distances[left]
        least = np.maximum(abs(d - t) - 8 * _ULP * (d + t), 0).prod(axis=1)
        most = (errors[left] * (sizes[left, None] + t) ** np.arange(n)).sum(axis=1)
        passed = (least > _MARGIN * most) & (t[:, 0] < 4)
        found[left[passed]] = t[passed, 0]
        if not len(left := left[~passed & (t[:, 0] < 4)]):
            break
    return found.reshape(z.shape)


# Each operation by its name. That name with "_slope" gives a partial: of value k, by argument j,
# under the value k·(the number of arguments) + j.
SPECTRA = {
    "eigenvalue": Eigenvalues,
    "root_real": lambda sides: Roots(sides, moduli=False),
    "root_modulus": lambda sides: Roots(sides, moduli=True),
}
