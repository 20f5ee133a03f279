"""Eigenvalues over batches of boxes, with their slopes, in doubles.

LAPACK's results are only guesses, round which the bounds are proved. A sum of n products of
doubles, in any order, is off by less than (n + 4)·2⁻⁵² times the sum of their sizes, and by less
than `_TINY` through underflow. `_MARGIN` covers the rounding of the error bounds themselves, and
keeps these enclosures a little wider than the checker's.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_ULP, _TINY, _HUGE, _MARGIN = 2.0**-52, 1e-140, 1e140, 1.01
_ROUNDS = 3  # of sharpening an eigenvector's bounds


def _centred(sides: Array, usable: Array) -> tuple[Array, Array]:
    """Midpoints and radii, which are 0 in a box that is not usable."""
    sides = np.where(usable[:, None, None], sides, 0.0)
    middle = sides[..., 0] / 2 + sides[..., 1] / 2
    return middle, np.maximum(sides[..., 1] - middle, middle - sides[..., 0]) * (1 + 2 * _ULP)


def _around(centre: Array, radius: Array) -> Array:
    """A radius that is NaN says nothing."""
    ends = np.nextafter(centre - radius, -np.inf), np.nextafter(centre + radius, np.inf)
    return np.stack([np.fmax(ends[0], -np.inf), np.fmin(ends[1], np.inf)], axis=-1)


class Symmetric:
    """Of symmetric matrices, given as (boxes, lower triangle by rows, 2). They ascend.

    With the midpoint M and any Q and diagonal D, A = Q·D·Qᵀ + (M − Q·D·Qᵀ) + (A − M). By Weyl's
    inequality the last two move each eigenvalue by at most their norms. By Ostrowski's theorem the
    first has the eigenvalues θₖ·dₖ with |θₖ − 1| ≤ ‖QᵀQ − I‖. The 2-norm of a symmetric matrix is
    at most its greatest row sum.
    """

    def __init__(self, sides: Array) -> None:
        n = math.isqrt(2 * sides.shape[1])
        self._places = i, j = np.tril_indices(n)
        usable = np.asarray((abs(sides) < _HUGE).all(axis=(1, 2)))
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


class General:
    """The real parts or the moduli, ascending, of the eigenvalues of any real matrices, given as
    (boxes, entries by rows, 2).

    For any V and a diagonal Z, let |V⁻¹·A·V − Z| ≤ E. By Gershgorin's theorem the eigenvalues lie
    in the discs about the zᵢ whose radii are E's row sums, and each connected group of discs holds
    as many as it has discs. V is taken from a matrix a little off the midpoint: where eigenvalues
    collide, it is then only as ill-conditioned as the width of the box demands.
    """

    def __init__(self, sides: Array, moduli: bool) -> None:
        n, self._moduli = math.isqrt(sides.shape[1]), moduli
        usable, unit = np.asarray((abs(sides) < _HUGE).all(axis=(1, 2))), np.eye(n)
        M, R = (part.reshape(-1, n, n) for part in _centred(sides, usable))
        a, b = np.indices((n, n))
        pattern = ((3 * a * a + 5 * b + 7 * a * b + 1) % 11 - 5.5) / 22
        V, W = _eigenvectors(M + pattern * (R + 4 * _ULP * abs(M).max(axis=(1, 2), keepdims=True)))
        z = self._z = np.einsum("mia,mai->mi", W, M @ V)
        # V⁻¹ = (W·V)⁻¹·W, and the row sums of (W·V)⁻¹ − I are at most `excess`.
        rounding, size_v, size_w = 2 * (n + 4) * _ULP, abs(V), abs(W)
        skew = (abs(W @ V - unit) + rounding * (size_w @ size_v + unit)).sum(axis=2).max(axis=1)
        excess = np.where(usable & (skew < 0.5), 2 * skew, np.inf)[:, None, None]
        residual = M @ V - V * z[:, None]
        error = R @ size_v + 2 * rounding * (abs(M) @ size_v + size_v * abs(z[:, None])) + _TINY
        E = abs(W @ residual) + size_w @ error + _TINY
        self._E = E = _MARGIN * np.fmin(E + excess * E.max(axis=1, keepdims=True), np.inf)
        self._V, self._W, self._off = V, W, excess * size_w.max(axis=1, keepdims=True)
        self._distances = abs(z[:, :, None] - z[:, None]) * (1 - 4 * _ULP)
        radii = E.sum(axis=2)
        linked = ~(self._distances > radii[:, :, None] + radii[:, None])
        for _ in range(n.bit_length()):
            linked = linked @ linked
        self._alone = linked.sum(axis=2) == 1
        self._right = self._eigenvector_bounds(E, radii)
        self._t = np.where(self._alone, np.fmin((self._right * E).sum(axis=2), radii), radii)
        own = _around(abs(z) if moduli else z.real, self._t + 2 * _ULP * abs(z))
        self._ranges = _hull(own[:, None], linked[..., None], axis=2)
        norm = _MARGIN * abs(sides).max(axis=2).reshape(-1, n, n).sum(axis=2).max(axis=1) + _TINY
        limit = np.fmin(norm, np.inf)[:, None, None]
        self.values = np.clip(np.sort(self._ranges, axis=1), 0.0 if moduli else -limit, limit)

    def _eigenvector_bounds(self, E: Array, radii: Array) -> Array:
        """Row i bounds an eigenvector x whose greatest entry is xᵢ = 1, as it is where the
        eigenvalue lies in no other disc: |λ − zⱼ|·|xⱼ| ≤ (E·|x|)ⱼ."""
        room, bounds = np.maximum(self._distances - radii[..., None], 0), np.ones(E.shape)
        for _ in range(_ROUNDS):
            bounds = np.fmin(_MARGIN * (bounds @ E.transpose(0, 2, 1)) / room, 1)
        return bounds

    def slopes(self, k: int) -> Array:
        """A simple eigenvalue λ moves by (yᵀ·V⁻¹)·dA·(V·x) / yᵀx, for the eigenvectors y and x of
        V⁻¹·A·V. Its real part and its modulus take the real part of that, for the modulus times
        conj(λ)/|λ|. The hull is taken over the eigenvalues that can be the kth."""
        z, t, n = self._z, self._t, self._z.shape[1]
        others = 1 - np.eye(n)
        is_clear = self._distances > t[..., None] + self._E.sum(axis=1)[:, None]
        left = self._eigenvector_bounds(self._E.transpose(0, 2, 1), t) * others
        right, columns = self._right * others, self._V.transpose(0, 2, 1)
        growth = 1 / np.maximum(1 - _MARGIN * (left * right).sum(axis=2), 0)
        growth[~(self._alone & (is_clear.sum(axis=2) == n - 1))] = np.inf
        rows = self._W
        if self._moduli:
            rows = rows * np.where(abs(z) > _TINY, np.conj(z) / abs(z), 1)[..., None]
            growth = growth * (1 + np.fmin(2 * (t + _TINY) / abs(z), 2))
        size_w = abs(self._W) + self._off
        most = _outer(size_w + left @ size_w, abs(columns) + right @ abs(columns))
        centre = _outer(rows, columns)
        radius = _MARGIN * (most * growth[..., None] * (1 + 1e-12) - abs(centre) + _TINY)
        own = self.values[:, k, None]
        may_be = (self._ranges[..., 0] <= own[..., 1]) & (own[..., 0] <= self._ranges[..., 1])
        return _hull(_around(centre.real, radius), may_be[..., None, None], axis=1)


def _eigenvectors(matrices: Array) -> tuple[Array, Array]:
    """Guesses of unit eigenvectors, and of their inverse."""
    V = np.zeros(matrices.shape, complex) + np.eye(matrices.shape[1])
    with suppress(np.linalg.LinAlgError):
        found = np.linalg.eig(matrices)[1].astype(complex)
        is_regular = abs(np.linalg.det(found)) > 1e-300
        V[is_regular] = found[is_regular]
    return V, np.linalg.inv(V)


def _outer(rows: Array, columns: Array) -> Array:
    return (rows[..., None] * columns[..., None, :]).reshape(*rows.shape[:2], -1)


def _hull(intervals: Array, chosen: Array, axis: int) -> Array:
    ends = np.where(chosen, intervals, [np.inf, -np.inf])
    return np.stack([ends[..., 0].min(axis=axis), ends[..., 1].max(axis=axis)], axis=-1)


# Each operation by its name. That name with "_slope" gives a partial: of value k, by argument j,
# under the value k·(the number of arguments) + j.
SPECTRA = {
    "eigenvalue": Symmetric,
    "eigenvalue_real": lambda sides: General(sides, moduli=False),
    "eigenvalue_modulus": lambda sides: General(sides, moduli=True),
}
