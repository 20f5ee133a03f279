"""From approximate points to witnesses, each checked by the oracle."""

import math
from fractions import Fraction

import numpy as np
import pytest

from rigopt.errors import RigoptError
from tests.search.witnesses import assert_valid, model_of, scout_of, starts_in

UNIT = {"x": (0, 1), "y": (0, 1)}
WIDE = {"x": (-3, 3), "y": (-3, 3)}
CUBE = UNIT | {"z": (0, 1)}


def proved(model, point, tolerance=0, slack=1e-9):
    finder = scout_of(model, tolerance)
    witness = finder.prove(finder.enter(point), math.inf, slack)
    assert_valid(model, witness, tolerance)
    return witness


def is_doubles(witness):
    return all(low == high for low, high in witness.box)


@pytest.mark.parametrize(
    ("objective", "bounds", "x", "infimum"),
    [
        ("x", ("0.1", 1), 0.0, 0.1),
        ("-x", (0, "pi"), 4.0, -math.pi),
        ("-sin(x)/x", (-4, 4), 0.0, -1),
        ("(1 - cos(x))/x^2", (0, 1), 0.0, 0.5),
        ("-x*log(x)", (0, 1), 0.0, 0),
        ("floor(x) + (x - 2.5)^2", (0, 5), 2.0, 1.25),
        ("sqrt(4 - x^2)", (-3, 5), 2 + 4e-16, 0),
        ("sqrt(2 - x^2)", (-3, 5), math.sqrt(2), 0),
        ("x^(1/7)", (0, 2), 0.0, 0),
        ("x^(1/7)", (-1, 2), -1e-17, 0),
        ("sin(x)", (0, 10**16), 1e15, math.sin(1e15)),
    ],
)
def test_edges_and_jumps_give_doubles(objective, bounds, x, infimum):
    witness = proved(model_of(objective, {"x": bounds}), [x])
    assert is_doubles(witness)
    assert abs(witness.value - infimum) < 1e-7


@pytest.mark.parametrize("bounds", [("1e400", "oo"), ("-oo", "-1e400"), ("1e-400", "1e-390")])
def test_bounds_with_no_double_between_them(bounds):
    witness = scout_of(model_of("atan(x)", {"x": bounds})).prove(np.zeros(1), math.inf)
    assert witness.coordinates == (Fraction(bounds[bounds[0] == "-oo"]),)


def test_fixed_variables_are_exact():
    model = model_of("x + y + z", {"x": ("0.1", "0.1"), "y": ("pi", "pi"), "z": (0, 1)})
    assert proved(model, [0.1, 3.14, 0.5]).coordinates == (Fraction(1, 10), "low", Fraction(1, 2))


@pytest.mark.parametrize("relation", ["<=", "<"])
@pytest.mark.parametrize("error", [0, 1e-15, 1e-7, 1e-3])
def test_active_inequalities_are_entered(relation, error):
    model = model_of("-x - y", WIDE, f"x^2 + y^2 {relation} 1", f"x {relation} y")
    witness = proved(model, [math.sqrt(0.5) + error, math.sqrt(0.5)])
    assert is_doubles(witness)
    assert witness.value < -math.sqrt(2) + 1e-12 + error**2


def test_a_strict_inequality_leaves_a_bound_at_zero():
    assert 0 < proved(model_of("x", UNIT, "x > 0"), [0, 0]).value < 1e-12


def test_the_tolerance_is_used():
    witness = proved(model_of("1e6*x*y", WIDE, "x*y == 1"), [1 - 1e-8, 1], "1e-8")
    assert is_doubles(witness)
    assert witness.value < 1e6 - 0.0099


def test_a_tolerance_below_rounding_falls_to_krawczyk():
    model = model_of("x", {"x": (0, 10**9), "y": (1, 2)}, "x^2 == 1e12*exp(y)")
    assert proved(model, [1e6 * math.exp(0.5), 1], "1e-8").solved == (0,)


@pytest.mark.parametrize(
    ("bounds", "constraints", "point"),
    [
        (UNIT, ["x^2 + y^2 == 0.9", "exp(x) == 2*y"], [0.4939, 0.8194]),
        (UNIT, ["x^2 + y^2 == 0.9", "y <= 0.5"], [math.sqrt(0.65), 0.5]),
        (UNIT, ["x^2 + y^0.6 == 0.5"], [math.sqrt(0.5), 0]),  # an infinite slope at a bound
        (CUBE, ["x*y == 0", "y^2 + x + z == 0.7"], [1e-17, math.sqrt(0.5), 0.2]),
        (UNIT, ["sin(x) + y == sin(1)"], [1, 0]),  # every variable at a bound
        (UNIT, ["10*x <= 7", "10*x >= 7"], [0.7, 0.3]),
        (UNIT | {"x": ("0.7", 1)}, ["10*x <= 7"], [0.7, 0.3]),
        (UNIT, ["x + 3*y == 1", "2*x + 6*y == 2"], [1 - 0.3 * math.pi, 0.1 * math.pi]),
        (CUBE, ["x + 3*y == 1", "0.1*x + 0.3*y == 0.1", "z^2 == y"], [0.4, 0.2, math.sqrt(0.2)]),
        (CUBE, ["x + y == 1", "x*z + y*z == z", "3*x*z == 0.1"], [0.1 / math.e * 3, 0.8896, 0.302]),
        (UNIT, ["(x - 0.3)^2 + (y - 1/3)^2 <= 0"], [0.3, 1 / 3]),
    ],
)
def test_exact_equalities_and_degenerate_sets(bounds, constraints, point):
    witness = proved(model_of("x", bounds, *constraints), point)
    assert np.abs(np.array(witness.box) - np.array(point)[:, None]).max() < 0.01


@pytest.mark.parametrize("gap", ["1e-12", "1e-17", "1e-30"])
@pytest.mark.parametrize(
    ("constraints", "point"),
    [
        (["x^2 == -{}"], [0, 0]),
        (["x^2 + y^2 == 1", "x == 1 + {}"], [1, 0]),
        (["x^2 + y^2 == 2", "x + y == 2 + {}"], [1, 1]),
        (["x + y == 1", "2*x + 2*y == 2 + {}"], [0.3, 0.7]),
        (["x^2 + y^2 <= 1", "3*x + 4*y >= 5 + {}"], [0.6, 0.8]),
        (["exp(x) == 1 + x - {}"], [0, 0]),
        (["x^3 == 27 + {}"], [3, 0]),
        (["sqrt(-x^2 - {}) <= 1"], [0, 0]),
    ],
)
def test_no_witness_for_a_system_that_nearly_has_a_solution(constraints, point, gap):
    finder = scout_of(model_of("x*y", WIDE, *(text.format(gap) for text in constraints)))
    for error in (0, 1e-6):
        assert finder.prove(np.array(point) + error, math.inf) is None


@pytest.mark.parametrize("tolerance", [0, "1e-8"])
def test_random_systems_through_a_known_point(tolerance):
    random = np.random.default_rng(3)
    shapes = ["{0}*{1}", "exp({0}/2)", "sin({0} + {1})", "{0}^3", "{0}/(4 + {1})"]
    for _ in range(15):
        names = [f"x{j}" for j in range(random.integers(3, 7))]
        point = random.uniform(-1, 1, len(names))
        constraints = []
        for relation in random.choice(["==", "<=", "<"], len(names) - 1):
            terms = [random.choice(shapes).format(*random.permutation(names)) for _ in range(2)]
            text = "+".join(f"({random.normal():.3f})*{term}" for term in terms + names)
            functions = {"exp": math.exp, "sin": math.sin}
            level = eval(text.replace("^", "**"), functions, dict(zip(names, point, strict=True)))
            constraints.append(f"{text} {relation} {level:.9f}")
        model = model_of("x0*x1", dict.fromkeys(names, (-2, 2)), *constraints)
        assert abs(proved(model, point, tolerance).value - point[0] * point[1]) < 1e-6


def test_a_ball_wedged_between_walls_is_snapped():
    rows = ["x^2 + (y - 0.3)^2 >= 0.09", "x^2 + (y - 0.9)^2 >= 0.09", "z^2 == 0.5 + x"]
    model = model_of("z", CUBE | {"x": (0, 0)}, *rows, "(y - 0.6)^2 <= 0.01")
    assert proved(model, [0, 0.6 + 1e-15, math.sqrt(0.5)]).coordinates[1] == Fraction(3, 5)


def random_text(random, depth):
    if depth == 0:
        return random.choice(["x", "y", "k", "x", "y", "0.1", "1", "3", "1e9"])
    shapes = ["{}+{}", "{}-{}", "{}*{}", "{}/{}", "Min({},{})", "{}^2", "{}^0.6", "sqrt({})"]
    shape = random.choice([*shapes, "log({})", "abs({})", "floor({})", "atan({})"])
    return shape.format(*(f"({random_text(random, depth - 1)})" for _ in range(2)))


@pytest.mark.slow
def test_every_witness_of_a_random_problem_is_valid():
    """With kinks, jumps, poles, domain edges and infinite bounds, from starts and from ends."""
    random, found = np.random.default_rng(5), 0
    ends = [(0, 1), (-2, 2), ("0.1", "0.1"), (0, "oo"), ("-oo", "oo"), ("1/3", "pi")]
    for _ in range(120):
        bounds = {"x": ends[random.integers(6)], "y": ends[random.integers(6)], "k": (-1, 3)}
        relations = random.choice(["<=", "<", "=="], random.integers(3))
        rows = [f"{random_text(random, 2)} {r} x + {random_text(random, 1)}" for r in relations]
        try:
            model = model_of(random_text(random, 3), bounds, *rows, integers=["k"])
        except RigoptError:  # a constant that is undefined
            continue
        tolerance = random.choice(["0", "1e-8"])
        finder, starts = scout_of(model, tolerance), starts_in(model, 2)
        for point in [np.zeros(3), starts[0], *finder.descend(starts).points]:
            if witness := finder.prove(point, math.inf, 1e-9):
                assert_valid(model, witness, tolerance)
                found += 1
    assert found > 150


def test_only_a_value_under_the_limit_is_returned():
    finder = scout_of(model_of("x", UNIT))
    assert finder.prove(np.array([0.5, 0]), 0.5) is None
    assert finder.prove(np.array([0.5, 0]), math.nextafter(0.5, 1)).value == 0.5


@pytest.mark.parametrize("x", [math.nan, math.inf])
def test_a_point_that_is_not_finite_gives_nothing(x):
    assert scout_of(model_of("x^2", {"x": (0, "oo")})).prove(np.array([x]), math.inf) is None


def test_integers_are_rounded_or_there_is_none():
    model = model_of("x + k", {"x": (0, 9), "k": (0, 9)}, "x^2 == k", integers=["k"])
    assert proved(model, [1.41, 2.2]).coordinates[1] == 2
    empty = model_of("k", {"k": ("0.2", "0.8")}, integers=["k"])
    assert scout_of(empty).prove(np.array([0.5]), math.inf) is None


def test_a_substituted_variable_is_mapped_both_ways():
    model = model_of("t", {"x": (1, 2), "t": ("-oo", "oo")}, "t >= exp(x)")
    finder = scout_of(model)
    inside = finder.enter([1, math.e + 1])
    assert abs(inside[1]) == pytest.approx(1)
    witness = finder.prove(inside, math.inf)
    assert witness.value == pytest.approx(math.e + 1)
    assert finder.locate(witness) == pytest.approx(inside)
