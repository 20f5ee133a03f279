"""Rounding a row in integer variables keeps its whole points, and the checker follows."""

import random
from fractions import Fraction
from itertools import product

import pytest

import rigopt
from rigopt.search.trusted.rewrite import working_form

BOUNDS = dict.fromkeys("xyz", (-3, 3))


def test_a_tolerance_leaves_an_equality_of_integers_exact():
    rows = ["x + y + z == 1", "4*x - 6*y <= 7.5"]
    problem = rigopt.Problem("x*y - z", BOUNDS, constraints=rows, integers=list(BOUNDS))
    equality, inequality = working_form(problem._model, Fraction(1, 10**8)).rows
    assert equality.low == equality.high
    assert min(abs(inequality.low), abs(inequality.high)) == 6


@pytest.mark.parametrize("seed", range(40))
def test_the_minimum_is_that_of_all_whole_points(seed):
    rng = random.Random(seed)
    weights = [rng.choice([-6, -3, -2, 2, 3, 4, 6, Fraction(3, 2)]) for _ in BOUNDS]
    costs = [rng.randint(-5, 5) for _ in BOUNDS]
    end, relation = Fraction(rng.randint(-30, 30), 4), rng.choice(["<=", ">=", "==", "<"])
    tolerance = rng.choice([0, 0.25, 1.5])

    def holds(point):
        gap = sum(w * x for w, x in zip(weights, point, strict=True)) - end
        return {"<=": gap <= 0, ">=": gap >= 0, "==": abs(gap) <= tolerance, "<": gap < 0}[relation]

    points = filter(holds, product(range(-3, 4), repeat=3))
    values = [p[0] * p[1] + sum(c * x for c, x in zip(costs, p, strict=True)) for p in points]
    result = rigopt.minimize(
        "x*y + {}*x + {}*y + {}*z".format(*costs),
        BOUNDS,
        constraints=["({})*x + ({})*y + ({})*z {} {}".format(*weights, relation, end)],
        integers=list(BOUNDS),
        equality_tol=tolerance,
        check=True,
        workers=1,
    )
    assert result.status == ("optimal" if values else "infeasible")
    assert not values or result.lower <= min(values) <= result.upper
