"""What is left of a sum of squares is its least value, by mpmath and by NumPy's least squares."""

import random

import mpmath as mp
import numpy as np
import pytest

from rigopt.checker.kernel.deductions.projection import projection
from rigopt.checker.kernel.goals import Goal
from rigopt.checker.kernel.problem import read_problem
from rigopt.checker.kernel.terms import Rejected
from tests.checker.forgeries.building import claims
from tests.checker.oracle import value

FACTORS = ["1", "z", "(z - 1)", "z**2", "2", "(z + 3)"]  # the columns vanish or agree at some z
ROWS = ["A*x + y*B - C", "C - (x*A - B*y)", "-(x + A*y)/4 + C", "A*(x + x - B) + 0*y"]
SUMS = ["S", "3*S - z", "sqrt(S) + z", "S/(z**2 + 1)"]


def left(f, linear=(0, 1)):
    problem = read_problem(claims(f"{f} >= 0", "-oo:oo, -oo:oo, -2:2").header["problem"])
    (premise,) = projection(Goal(problem), {"linear": linear})
    return premise.problem.objective


def row(rng):
    text = rng.choice(ROWS)
    for letter in "ABC":
        text = text.replace(letter, rng.choice(FACTORS))
    return text


@pytest.mark.parametrize("seed", range(3))
def test_the_least_value_is_left(seed):
    rng = random.Random(seed)
    for _ in range(20):
        rows, outer = [row(rng) for _ in range(rng.randint(1, 4))], rng.choice(SUMS)
        squares = " + ".join(f"{k + 1}*({r})**2" for k, r in enumerate(rows))
        f = left(outer.replace("S", f"({squares})"))
        for z in (0, 1, -1.5):
            at = [[eval(r, {"x": x, "y": y, "z": z}) for r in rows] for x, y in np.eye(3, 2)]
            a, b, c = np.array(at) * np.sqrt(np.arange(len(rows)) + 1)
            matrix = np.c_[a - c, b - c]
            S = ((c - matrix @ np.linalg.lstsq(matrix, c, 1e-9)[0]) ** 2).sum()
            with mp.workprec(400):
                found = value(f, [mp.mpf(0), mp.mpf(0), mp.mpf(z)])
            assert abs(found - eval(outer, {"S": S, "z": z, "sqrt": np.sqrt})) < 1e-9


@pytest.mark.parametrize(
    "f",
    ["(x*y)**2", "(1/x)**2", "z*x**2", "x**2/z", "1/(x**2 + 1)", "-x**2", "x**2 + x", "x*(x + 1)"],
)
def test_other_shapes_are_refused(f):
    with pytest.raises(Rejected, match="linear variables"):
        left(f)
