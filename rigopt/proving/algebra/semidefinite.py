"""A rough point in the middle of a spectrahedron, by a primal-dual interior point method."""

from __future__ import annotations

import numpy as np

from .sampling import Floats

_ITERATIONS = 40


def central_point(A: Floats, b: Floats) -> Floats | None:
    """X ⪰ 0 with ⟨A[k], X⟩ ≈ b[k], of the greatest rank that such a matrix has.

    The A[k] are symmetric and independent. With no objective, the central path ends at the analytic
    centre of the face that holds all solutions. Blocks of zeros that the A[k] share stay zero.
    """
    m, n = len(b), A.shape[1]
    flat, identity = A.reshape(m, -1), np.eye(n)
    X, Z, y = 10 * identity, identity, np.zeros(m)
    for _ in range(_ITERATIONS):
        residual, mu = b - flat @ X.ravel(), float(np.sum(X * Z)) / n
        if mu < 1e-13 and abs(residual).max() < 1e-10:
            break
        if b @ y > 1e3 * (1 + np.trace(X) * abs(Z + (y @ flat).reshape(n, n)).max()):
            return None  # y is all but a proof that there is no solution
        try:
            inverse = np.linalg.inv(Z)
            schur = np.linalg.inv(flat @ (X @ A @ inverse).reshape(m, -1).T)
            dual = -Z - (y @ flat).reshape(n, n)
            target = 0 * X
            for corrector in (False, True):
                base = target - X - X @ dual @ inverse
                dy = schur @ (residual - flat @ base.ravel())
                dZ = dual - (dy @ flat).reshape(n, n)
                dX = target - X - X @ dZ @ inverse
                dX = (dX + dX.T) / 2
                s, t = _step(X, dX), _step(Z, dZ)
                if not corrector:
                    ratio = float(np.sum((X + s * dX) * (Z + t * dZ))) / n / mu
                    target = (max(ratio**2, 0.03) * mu * identity - dX @ dZ) @ inverse
        except np.linalg.LinAlgError:
            break
        if not s > 1e-3:
            break
        X, Z, y = X + s * dX, Z + t * dZ, y + t * dy
    return X if abs(b - flat @ X.ravel()).max() < 1e-6 else None


def _step(X: Floats, dX: Floats) -> float:
    """Most of the way to the boundary of the cone, and at most 1."""
    root = np.linalg.inv(np.linalg.cholesky(X))
    return 0.9 / max(0.9, -float(np.linalg.eigvalsh(root @ dX @ root.T)[0]))
