"""The local solvers reach known minima."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rigopt.readers.problem import load
from rigopt.search.heuristics.matrix import SparseMatrix
from rigopt.search.heuristics.quadratic import quadratic, shortest_step, solve
from tests.search.witnesses import assert_valid, model_of, scout_of, starts_in
from tests.shared import PROBLEMS

LINE = ("-oo", "oo")


def cube(n, bounds=(-3, 3)):
    return {f"x{j}": bounds for j in range(n)}


def sum_of(template, count):
    return "+".join(template.format(j, j + 1) for j in range(count))


def best_witness(model, count=8, tolerance=0):
    finder = scout_of(model, tolerance)
    found = finder.descend(starts_in(model, count))
    best = np.where(found.violations < 1e-7, found.values, math.inf).argmin()
    witness = finder.prove(found.points[best], math.inf, 1e-9)
    assert_valid(model, witness, tolerance)
    return witness


HILBERT = "+".join(
    "(" + "+".join(f"(x{j} - 1)/{i + j + 1}" for j in range(5)) + ")^2" for i in range(5)
)


@pytest.mark.parametrize(
    ("objective", "bounds", "minimum", "error"),
    [
        (sum_of("100*(x{1} - x{0}^2)^2 + (x{0} - 1)^2", 29), cube(30, (0, 30)), 0, 1e-24),
        (HILBERT, cube(5, (-300, 300)), 0, 1e-24),
        ("(x - 1e6)^2 + (y - 2e-6)^2 + (x*y - 2)^2", {"x": LINE, "y": LINE}, 0, 1e-18),
        (sum_of("(x{0} - x{1}/2 - 1)^2", 999), cube(1000), 0, 1e-22),
        (sum_of("(x{0} - 5)^2", 4), cube(4), 16, 0),
        (sum_of("abs(x{0} - x{1}/3 - 1)", 3) + "+ abs(x3)", cube(4), 0, 1e-10),
        ("x^(1/7) + x", {"x": (0, 2)}, 0, 0),
        ("x*log(x)", {"x": (0, 1)}, -1 / math.e, 1e-15),
        ("x - sqrt(x)", {"x": (0, "oo")}, -0.25, 1e-15),
        ("x + (x - 1/3)^1.5 + 0*sqrt(x - 1/3)", {"x": (0, 50)}, 1 / 3, 1e-12),
        ("floor(x) + (x - 2.5)^2", {"x": (1, "1.99")}, 1.2601, 1e-14),
        ("4*floor(x) - x", {"x": (0, "1.001")}, -1, 1e-12),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_every_start_reaches_the_minimum_within_bounds(objective, bounds, minimum, error):
    model = model_of(objective, bounds)
    found = scout_of(model).descend(starts_in(model, 4))
    assert np.abs(found.values - minimum).max() <= error
    assert not found.violations.any()


@pytest.mark.parametrize("tolerance", [0, "1e-8"])
@pytest.mark.parametrize(
    ("name", "minimum"),
    [
        ("hs071", 17.0140173),
        ("circle", -math.sqrt(2)),
        ("simplex_product", -1 / 27),
        ("free_epigraph", -math.log(3)),
        ("huge_scale", -1e8),
        ("tiny_scale", math.log10(2e-10)),
        ("single_point", 0.7),
        ("integer_half_line", 3),
    ],
)
def test_constrained_problems_get_their_minimum(name, minimum, tolerance):
    model = load(PROBLEMS / "constrained" / f"{name}.toml")._model
    assert best_witness(model, 16, tolerance).value == pytest.approx(minimum, rel=1e-12, abs=1e-7)


@pytest.mark.parametrize(
    ("objective", "constraints", "minimum"),
    [
        ("(x0 - 1)^2 + (x1 - 2)^2", ["x0*x1 == 0", "x0 + x1 >= 0"], 1),
        ("x0^2 + x1^2", ["x0 + x1 == 1", "3*x0 + 3*x1 == 3", "x0 + x1 <= 1"], 0.5),
        ("1e-9*(x0 + x1)", ["1e12*(x0^2 + x1^2) <= 2e12"], -2e-9),
        ("1e9*(x0 + x1)", ["1e-12*(x0^2 + x1^2) <= 2e-12"], -2e9),
    ],
)
def test_degenerate_and_badly_scaled_rows(objective, constraints, minimum):
    witness = best_witness(model_of(objective, cube(2), *constraints))
    assert witness.value == pytest.approx(minimum, rel=1e-11, abs=0)


def test_many_variables_with_rows():
    pairs = [f"x{j}^2 + x{j + 1}^2 <= 1" for j in range(0, 120, 2)]
    witness = best_witness(model_of(sum_of("(x{0} - 1)^2", 120), cube(120), *pairs), 1)
    assert witness.value == pytest.approx(120 * (1 - math.sqrt(0.5)) ** 2, rel=1e-6)


def test_an_infeasible_problem_reports_its_violation():
    model = model_of("x0", cube(2), "x0^2 + x1^2 <= 1", "x0 + x1 >= 2")
    assert scout_of(model).descend(starts_in(model, 4)).violations.min() > 0.1


def test_an_undefined_start_is_worth_inf():
    found = scout_of(model_of("sqrt(x0)", cube(1))).descend(np.array([[-1.0], [1.0]]))
    assert found.values[0] == math.inf
    assert found.values[1] < 1e-6


def test_each_search_stays_in_its_box():
    finder = scout_of(model_of("x0^2 + x1^2", cube(2), "x0 + x1 >= 1"))
    boxes = np.array([[[1, 2], [1, 2]], [[-3, -1], [-3, 3]]], dtype=float)
    assert finder.descend(np.zeros((2, 2)), boxes).points == pytest.approx(
        np.array([[1, 1], [-1, 2]])
    )


def test_integers_end_whole_where_rounding_is_infeasible():
    bounds = {"x": (0, 100), "y": (0, 100), "a": (0, 1), "b": (0, 1)}
    rows = ["x <= 100*a", "y <= 100*b", "x + y >= 3"]
    model = model_of("x^2 + y^2 + 10*a + 10*b", bounds, *rows, integers=["a", "b"])
    found = scout_of(model).descend(np.array([[1.5, 1.5, 0.015, 0.015]]))
    assert sorted(found.points[0, 2:]) == [0, 1]
    assert found.values[0] == pytest.approx(19)


def test_threads_get_the_same_answers():
    model = load(PROBLEMS / "constrained" / "hs071.toml")._model
    finder, starts = scout_of(model), starts_in(model, 8)
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(finder.descend, [starts] * 8)
    assert first.work > 0
    assert all(np.array_equal(o.points, first.points) and o.work == first.work for o in others)


@pytest.mark.parametrize("constraints", [[], ["x0*x1 >= 0.5"], ["x0^2 == 2", "x0 <= 1"]])
def test_the_interpreter_agrees_and_finds_no_bad_index(constraints, monkeypatch):
    model = model_of("(x0 - 1)^4 + (x0 + x1)^2", cube(2), *constraints)
    finder, starts = scout_of(model), starts_in(model, 2)
    compiled = finder.descend(starts)
    monkeypatch.setenv("RIGOPT_BACKEND", "numpy")
    assert np.array_equal(finder.descend(starts).points, compiled.points)


def test_quadratic_programs_meet_their_optimality_conditions():
    random = np.random.default_rng(4)
    for _ in range(200):
        m, n = random.integers(1, 9), random.integers(1, 6)
        rows = random.integers(-2, 3, (m, n)).astype(float)  # often dependent or contradictory
        qp = quadratic(np.arange(m + 1) * n, np.tile(np.arange(n), m), n)
        qp.entries[: m * n], qp.gradient[:] = rows.ravel(), 5 * random.normal(size=n)
        qp.low[:] = random.integers(-2, 2, m + n)
        qp.high[:] = qp.low + random.choice([0, 1, math.inf], m + n)
        qp.cap[:m], qp.noise[:] = random.uniform(1, 20, m), 1e-13
        basis = random.normal(size=(n, n)) + 3 * np.eye(n)
        matrix = np.linalg.inv(basis.T @ basis)
        solve(qp, basis)
        rows, y = np.concatenate([rows, np.eye(n)]), qp.multipliers
        assert matrix @ qp.step + qp.gradient + y @ rows == pytest.approx(0, abs=1e-7)
        above, below = rows @ qp.step - qp.high, qp.low - rows @ qp.step
        assert np.all(np.abs(y) <= qp.cap + 1e-9)
        assert np.all((above <= 1e-8) | (y == qp.cap)) and np.all((below <= 1e-8) | (y == -qp.cap))
        assert np.all((y <= 1e-9) | (above >= -1e-8)) and np.all((y >= -1e-9) | (below >= -1e-8))


def test_the_shortest_step_respects_scales_and_reach():
    slopes = SparseMatrix((1, 3), np.zeros(3, int), np.arange(3), np.ones(3))
    gaps = np.array([[1e-9, math.inf]])
    reach = np.array([[-1.0, 1], [-1, 1], [0, 0]])
    step = shortest_step(slopes, gaps, np.zeros(1), reach, np.array([1.0, 2, 1]))
    assert step == pytest.approx([0.2e-9, 0.8e-9, 0], abs=1e-22)
