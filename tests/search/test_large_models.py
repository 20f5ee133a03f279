"""The methods for large models: a run is closed, or else has a point and a useful bound."""

from fractions import Fraction

import pytest

import rigopt
from rigopt.checkpoint import file as checkpoint
from tests.checkpoint.samples import stop_after
from tests.search.mixed_integer import knapsacks


def plants(n):
    """Each demand is met by x alone, or shared with y at the price of opening b."""
    bounds = {f"{x}{i}": (0, 1 if x == "b" else "oo") for i in range(n) for x in "bxy"}
    costs = [f"{1 + i % 3}/4*b{i} + x{i}^2 + y{i}^2" for i in range(n)]
    rows = [f"x{i} + y{i} == 1" for i in range(n)] + [f"y{i} <= 9*b{i}" for i in range(n)]
    least = sum(min(1, Fraction(3 + i % 3, 4)) for i in range(n))
    return (" + ".join(costs), bounds, rows, [f"b{i}" for i in range(n)]), least


@pytest.mark.parametrize("equality_tol", [0, 1e-8])
@pytest.mark.slow
def test_switched_convex_costs_close(all_are_large, certified, equality_tol):
    problem, least = plants(9)
    result = certified(*problem, rtol=1e-6, equality_tol=equality_tol)
    assert result.success and result.lower <= least <= result.upper + 100 * equality_tol
    assert "splits" in certified.report.rules


@pytest.mark.slow
def test_equalities_that_fixed_integers_make_redundant_do_not_hide_the_point(certified):
    """With b = 1 each pair of inequalities is 3x = y + 1, which the last row repeats."""
    n, rows = 40, []
    bounds = {f"{x}{i}": (0, 1) for i in range(n) for x in "bxy"}
    for i in range(n):
        rows += [f"3*x{i} - y{i} - 1 <= 5*(1 - b{i})", f"3*x{i} - y{i} - 1 >= -5*(1 - b{i})"]
        rows += [f"b{i}*(6*x{i} - 2*y{i}) == 2*b{i}"]
    objective = " + ".join(f"(y{i} - 1/7)^2 + x{i}/100 - b{i}" for i in range(n))
    result = certified(objective, bounds, rows, [f"b{i}" for i in range(n)], rtol=1e-6)
    y = Fraction(1, 7) - Fraction(1, 600)
    least = n * ((y - Fraction(1, 7)) ** 2 + (y + 1) / 300 - 1)
    assert result.success and result.lower <= least <= result.upper


@pytest.mark.slow
def test_covers_close_a_chain_of_knapsacks_with_hardly_a_tree(certified):
    """No two neighbours fit, so dynamic programming knows the best gain."""
    gains, taken, left = [10 + i * 7 % 31 for i in range(110)], 0, 0
    for gain in gains:
        taken, left = left + gain, max(taken, left)
    names = [f"b{i}" for i in range(110)]
    objective = " + ".join(f"{-gain}*{name}" for gain, name in zip(gains, names, strict=True))
    rows = [f"17*b{i} + 25*b{i + 1} <= 40" for i in range(109)]
    result = certified(objective, dict.fromkeys(names, (0, 1)), rows, names, rtol=1e-6)
    assert result.lower <= -max(taken, left) <= result.upper
    assert result.success and result.boxes < len(names)


@pytest.mark.slow
def test_a_ball_between_the_whole_points_is_empty(certified):
    """Each square is at least 1/4 at a whole number."""
    names = [f"n{i}" for i in range(60)]
    ball = " + ".join(f"({name} - 0.5)^2" for name in names) + " <= 14.9"
    result = certified(" + ".join(names), dict.fromkeys(names, (-1, 2)), [ball], names)
    assert result.status == "infeasible"


@pytest.mark.slow
def test_a_run_that_is_cut_short_has_a_point_and_a_bound(certified):
    n = 150
    rows = [f"x{i}*x{i + 1} + x{(i + 7) % n}^2 == {1 + i % 3}/4" for i in range(0, n - 1, 2)]
    objective = " + ".join(f"x{i}*x{(i + 3) % n} - x{i}/2" for i in range(n))
    result = certified(objective, [(0, 1)] * n, rows, callback=stop_after(3))
    assert result.status == "interrupted" and len(result.x) == n
    assert -n / 3 < result.lower < result.upper < 0  # the natural bound is −n/2


@pytest.mark.slow
def test_a_checkpoint_keeps_the_cuts(all_are_large, tmp_path):
    options = knapsacks(60) | {"checkpoint": "saved", "certificate": "proof", "workers": 1}
    assert rigopt.minimize(**options, callback=stop_after(1)).status == "interrupted"
    with checkpoint.reading(tmp_path / "saved") as stored:
        assert stored.form.splits
    result, fresh = rigopt.minimize(**options), rigopt.minimize(**knapsacks(60))
    assert result.success and result.upper == pytest.approx(fresh.upper)
    assert rigopt.check("proof").rules == ("splits",)


@pytest.mark.slow
def test_threads_agree_with_one_worker(all_are_large):
    one, two = (rigopt.minimize(**knapsacks(60), workers=k, check=True) for k in (1, 2))
    assert one.success and two.success and max(one.lower, two.lower) <= min(one.upper, two.upper)


def test_shares_that_add_up_to_one_have_an_exact_point(certified):
    """The last row follows from the others, so only exact numbers satisfy all of them."""
    rows = ["p + q == 1", "p*y == u", "q*y == v", "u + v == y"]
    objective = "(p - sqrt(2)/3)^2 + (y - pi/2)^2 + (u - pi*sqrt(2)/6)^2"
    result = certified(objective, dict.fromkeys("pq", (0, 1)) | dict.fromkeys("yuv", (0, 9)), rows)
    assert result.success and result.lower <= 0 <= result.upper
