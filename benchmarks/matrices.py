"""Problems with matrices and complex values: boxes, and CPU seconds to solve and to check.

python benchmarks/matrices.py [NAME ...]
"""

import sys
import tempfile
import time

import numpy as np
from numpy import linalg

import rigopt

RANDOM = np.random.default_rng(1)
A0, A1, A2 = RANDOM.integers(-3, 4, (3, 6, 6)) * (
    RANDOM.random((3, 6, 6)) < [[[1]], [[0.3]], [[0.3]]]
)
SQUARE, LIMIT = [(-1, 1)] * 2, 30


def general(q):
    return A0 + q[0] * A1 + q[1] * A2


def symmetric(q):
    return general(q) + general(q).T


def gain(w):
    response = linalg.solve(1j * w[0] * np.eye(4) - (A0[:4, :4] - 4 * np.eye(4)), np.eye(4)[:, :2])
    return -linalg.norm(response[:2], 2)


PROBLEMS = {
    "det": (lambda q: linalg.det(general(q)), SQUARE),
    "inv": (lambda q: np.trace(linalg.inv(general(q) + 12 * np.eye(6))), SQUARE),
    "cholesky": (lambda q: linalg.cholesky(symmetric(q) + 30 * np.eye(6))[5, 5], SQUARE),
    "eigenvalue": (lambda q: linalg.eigvalsh(symmetric(q))[-1], SQUARE),
    "norm": (lambda q: linalg.norm(general(q), 2), SQUARE),
    "abscissa": (lambda q: -linalg.eigvals(general(q)).real.max(), SQUARE),
    "radius": (lambda q: abs(linalg.eigvals(general(q))).max(), SQUARE),
    "peak gain": (gain, [(0, 100)]),
}

if __name__ == "__main__":
    print("| Problem | Status | Boxes | Solve, s | Check, s |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or PROBLEMS:
        with tempfile.TemporaryDirectory() as folder:
            start, path = time.process_time(), f"{folder}/proof"
            options = {"eps": 1e-4, "workers": 1, "time_limit": LIMIT, "certificate": path}
            found = rigopt.minimize(*PROBLEMS[name], **options)
            solved, checked = time.process_time(), ""
            if found.success:
                assert rigopt.check(path, workers=1)
                checked = f"{time.process_time() - solved:.1f}"
        print(f"| {name} | {found.status} | {found.boxes:,} | {solved - start:.1f} | {checked} |")
