"""Krawczyk's test: a proof that n equations have a common zero in a box of n variables. Trusted.

Let X be a box around c with |x − c| ≤ r, C any matrix, and h continuous on X with slopes in J:
h(x) − h(c) ∈ J·(x − c). Then each x in X has |x − C·h(x) − c| ≤ |C·h(c)| + |I − C·J|·r =: b.
If b < r, then x ↦ x − C·h(x) maps X into itself and has a fixed point (Brouwer). Also
|I − C·J|·r < r, so C is regular, and the fixed point is a zero of h.
"""

from __future__ import annotations

import numpy as np

from .jacobian import Floats, middle

_UNDERFLOW = 2.0**-1000  # more than a sum of products can lose to underflow, even if flushed


def has_zero(residuals: Floats, jacobian: Floats, centre: Floats, ranges: Floats) -> bool:
    """The test, given intervals for h(centre), (n, 2), and for J, (n, n, 2).

    It asks for 2·b < r. Below, b is bounded by sums and products of non-negative numbers, whose
    roundings change it by a factor far below 2. The room left lets other arithmetic, with another
    C, succeed as well.
    """
    n = len(centre)
    with np.errstate(all="ignore"):
        sides = np.abs(ranges - centre[:, None])
        outer, inner = sides.max(axis=1), np.minimum(centre - ranges[:, 0], ranges[:, 1] - centre)
        mid = middle(jacobian)
        try:
            inverse = np.linalg.inv(mid)
        except np.linalg.LinAlgError:
            return False
        # A product of matrices, summed in any order, is off by at most n·2⁻⁵²·|C|·|mid|.
        spread = np.abs(jacobian - mid[..., None]).max(axis=2) + n * 2.0**-52 * np.abs(mid)
        unknown = np.abs(residuals).max(axis=1) + (spread + _UNDERFLOW) @ outer + _UNDERFLOW
        defect = np.abs(np.eye(n) - inverse @ mid) + _UNDERFLOW
        bound = (np.abs(inverse) + _UNDERFLOW) @ unknown + defect @ outer + _UNDERFLOW
        return bool(np.all(2 * bound < inner))  # false for NaN
