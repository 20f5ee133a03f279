"""Whether a matrix of intervals holds, of the symmetric matrices, only semidefinite ones."""

from __future__ import annotations

from collections.abc import Sequence

from ..kernel.intervals import ONE, ZERO, End, Interval, Rationals, magnitude, middle, pick
from ..kernel.lanes import Truth, infinite, some, where

Matrix = list[list[Interval]]


def is_semidefinite(A: Rationals, H: Matrix) -> Truth:
    """A positive pivot leaves its Schur complement, and a pivot ≥ 0 whose row is 0 leaves the rest.
    Only the upper triangle is read."""
    rows, proved = [line[i:] for i, line in enumerate(H)], True
    for k, (pivot, *row) in enumerate(rows):
        coupled = [i for i, entry in enumerate(row) if not A.same(entry, ZERO)]
        alone = pivot[0] >= 0
        for i in coupled:
            alone = alone & (row[i][0] == 0) & (row[i][1] == 0)
        proved = proved & ((pivot[0] > 0) | alone)
        if not some(proved):
            break
        pivot = pick(pivot[0] > 0, pivot, ONE)
        for place, i in enumerate(coupled):
            line, ratio = rows[k + 1 + i], A.div(row[i], pivot)
            line[0] = A.sub(line[0], A.div(A.power(magnitude(row[i]), 2), pivot))
            for j in coupled[place + 1 :]:
                line[j - i] = A.sub(line[j - i], A.mul(ratio, row[j]))
    return proved


def thinned(A: Rationals, H: Matrix, weights: Sequence[End]) -> Matrix:
    """One matrix that, as a quadratic form, is at most each of H's, for any weights r > 0.

    Off the diagonal, put a point mᵢⱼ for the interval, with |hᵢⱼ − mᵢⱼ| ≤ eᵢⱼ. As 2·|dᵢ·dⱼ| ≤
    dᵢ²·rⱼ/rᵢ + dⱼ²·rᵢ/rⱼ, it is enough to take Σ eᵢⱼ·rⱼ/rᵢ off the diagonal's low end.
    """
    thin, doubts = [list(line) for line in H], [ZERO] * len(H)
    for i, line in enumerate(H):
        for j in range(i):
            if not A.same(line[j], ZERO):
                thin[i][j] = thin[j][i] = (middle(line[j]),) * 2
                error = magnitude(A.sub(line[j], thin[i][j]))
                for a, b in ((i, j), (j, i)):
                    doubts[a] = A.add(doubts[a], A.mul(error, (weights[b],) * 2))
    for i, doubt in enumerate(doubts):
        low = A.sub(H[i][i], A.div(doubt, (weights[i],) * 2))[0]
        thin[i][i] = low, where(infinite(low), 0.0, low)
    return thin
