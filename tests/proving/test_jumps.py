"""Cuts at jumps: the new problem has the old one's points and values."""

import random
from fractions import Fraction

import pytest

import rigopt
from rigopt.expression.graph import ordered
from rigopt.proving.jumps import with_integers
from tests.readers.points import rows, value_at

SQUARE = {"x": (-3, 3), "y": (-3, 3)}
OBJECTIVES = [
    "floor(x*y)^2 + ceiling(x - floor(y))",
    "Piecewise((1, x < y), (-1, True))*x + Piecewise((y, x + y <= 1), (floor(x), True))",
]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_point_has_just_its_own_values_for_the_new_variables(objective):
    model, rng = rigopt.Problem(objective, SQUARE)._model, random.Random(1)
    changed, _ = with_integers(model, Fraction(0))
    jumps = [n for n in ordered([model.objective]) if n.op in ("floor", "ceil", "lt", "le")]
    for _ in range(60):
        point = [rng.randint(-6, 6) / 2 for _ in "xy"]
        own = [value_at(n, "xy", point) for n in jumps][: len(changed.variables) - 2]
        value, *links = rows(changed, [*point, *own])
        assert value == value_at(model.objective, "xy", point) and _hold(links)
        own[0] = 1 - own[0] if jumps[0].op == "lt" else own[0] + rng.choice([-1, 1])
        assert not _hold(rows(changed, [*point, *own])[1:])


def _hold(links):
    return all(g < 0 or (g == 0 and relation == "<=") for g, relation in links)


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("(floor(x) + 0.5)^2 + (floor(y) + 0.5)^2", 0.5),
        ("Piecewise((1, x > 0), (-1, True))^2 + x^2 + (y - x)^2", 1),
    ],
)
def test_a_gap_at_a_jump_closes(objective, value):
    result = rigopt.minimize(objective, SQUARE, workers=1, check=True)
    assert result.success and result.lower <= value <= result.upper
    mirror = rigopt.maximize(f"-({objective})", SQUARE, workers=1, check=True)
    assert mirror.success and mirror.lower <= -value <= mirror.upper


def test_a_product_with_a_reciprocal_is_bounded_at_its_pole():
    assert rigopt.minimize("(1/(x^2 + y^2)^3 - 2)/(x^2 + y^2)^3", SQUARE, check=True).boxes < 5000
