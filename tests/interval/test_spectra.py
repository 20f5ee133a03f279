"""Eigenvalues and their slopes against mpmath: in doubles, precisely and in the checker."""

import math
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.checker.kernel import spectra as checker
from rigopt.checker.kernel.intervals import Doubles, Rationals
from rigopt.checker.kernel.problem import read_nodes
from rigopt.checker.kernel.terms import Rejected
from rigopt.interval import precise
from rigopt.interval.spectra import SPECTRA

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
OPS = list(SPECTRA)


def oracle(op, point):
    if op == "eigenvalue":
        n = math.isqrt(2 * len(point))
        matrix = mp.zeros(n)
        for i, j, entry in zip(*map(np.ndarray.tolist, np.tril_indices(n)), point, strict=True):
            matrix[i, j] = matrix[j, i] = entry
        return sorted(mp.eigsy(matrix, eigvals_only=True))
    matrix = mp.matrix(np.reshape(point, (math.isqrt(len(point)), -1)).tolist())
    return sorted(map(mp.re if op == "eigenvalue_real" else abs, mp.eig(matrix, right=False)))


def random_box(op, rng):
    """Often about a multiple value, and of any scale and width."""
    n, scale = rng.randint(2, 5), 10.0 ** rng.choice([0, 0, 0, -9, 7])
    values = [scale * rng.choice([-1, 0, 1, 1, rng.uniform(-3, 3)]) for _ in range(n)]
    Q = np.linalg.qr([[rng.gauss(0, 1) for _ in range(n)] for _ in range(n)])[0]
    if op == "eigenvalue":
        middle = (Q * values @ Q.T)[np.tril_indices(n)]
    else:  # defective, or with a complex pair
        form = np.diag(values) + rng.choice([0, scale]) * np.eye(n, k=1)
        form[1, 0] = rng.choice([0, -scale])
        middle = rng.choice([form, Q @ form @ Q.T]).ravel()
    width = rng.choice([0, 1e-12, 1e-6, 1e-3, 1e-2, 0.1, 2])
    radii = scale * width * np.array([rng.choice([0, 1, rng.random()]) for _ in middle])
    return np.stack([middle - radii, middle + radii], axis=1)


def enclosures(op, box):
    """For each arithmetic, the values and a function from k to the slopes."""
    quick, sides = SPECTRA[op](box[None]), tuple(map(tuple, box.tolist()))
    n, kind = quick.values.shape[1], checker.SPECTRA[op]
    yield quick.values[0].tolist(), lambda k: quick.slopes(k)[0].tolist()
    yield [precise.apply(op, k, *map(precise.exact, sides)) for k in range(n)], None
    for A in (Doubles(), Rationals(100)):
        values = [checker.value(kind, A, *sides, k) for k in range(n)]
        places = range(len(sides))
        yield (
            values,
            lambda k, A=A, places=places: [
                checker.slope(kind, A, *sides, k * len(sides) + j) for j in places
            ],
        )


def number(end):
    return mp.mpf(end.numerator) / end.denominator if isinstance(end, Fraction) else mp.mpf(end)


def holds_on_random_boxes(op, count):
    rng, sharp = random.Random(op + str(count)), 0
    for _ in range(count):
        box = random_box(op, rng)
        a, b = (
            [min(rng.choice([lo, hi, rng.uniform(lo, hi)]), hi) for lo, hi in box.tolist()]
            for _ in "ab"
        )
        at_a, at_b = oracle(op, a), oracle(op, b)
        slack = 1e-45 * max(map(abs, at_a + at_b))  # of the oracle
        for values, slopes in enclosures(op, box):
            for k, (lo, hi) in enumerate(values):
                assert number(lo) - slack <= at_a[k] <= number(hi) + slack, (box, k)
                if not slopes:
                    continue
                steps = [mp.mpf(u) - v for u, v in zip(a, b, strict=True)]
                shares = [
                    sorted(number(g) * d for g in G)
                    for G, d in zip(slopes(k), steps, strict=True)
                    if d
                ]
                least, most = (sum(share[end] for share in shares) for end in (0, 1))
                assert least - slack <= at_a[k] - at_b[k] <= most + slack, (box, k)
                sharp += least * most > 0
    assert sharp > count / 3


@pytest.mark.parametrize("count", [12, pytest.param(120, marks=pytest.mark.slow)])
@pytest.mark.parametrize("op", OPS)
def test_values_and_slopes_hold(op, count):
    with mp.workdps(300):
        holds_on_random_boxes(op, count)


@pytest.mark.parametrize("op", OPS)
def test_an_infinite_or_huge_side(op):
    for side in ([1, np.inf], [-np.inf, np.inf], [1e300, 1e308]):
        known = [1, 2] if op == "eigenvalue" else [1, 2, -3]
        box = np.array([*([x, x] for x in known), side], float)
        with mp.workdps(700):
            truth = oracle(op, [*known, max(side[0], -5)])
            for values, _ in enclosures(op, box):
                for (lo, hi), value in zip(values, truth, strict=True):
                    assert number(lo) <= value <= number(hi)


def test_the_checker_refuses_what_has_no_meaning():
    kind, one = checker.Eigenvalues, (1.0, 1.0)
    with pytest.raises(Rejected, match="not a triangle"):
        checker.value(kind, Doubles(), one, one, 0)
    with pytest.raises(Rejected, match="not a square"):
        checker.value(checker.RealParts, Doubles(), one, one, 0)
    with pytest.raises(Rejected, match="no value of that number"):
        checker.value(kind, Doubles(), one, one, one, 2)
    for op, k in (("eigenvalue", "-1"), ("eigenvalue_slope", "0")):
        with pytest.raises(Rejected, match="impossible exponent or order"):
            read_nodes([["var", "0"], [op, k, 0]], 1)
