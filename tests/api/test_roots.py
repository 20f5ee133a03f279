"""`roots`, as a user asks it. The expected roots are by hand, or by construction."""

import json
import math
import random
from fractions import Fraction
from itertools import product

import mpmath as mp
import numpy as np
import pytest

import rigopt
from rigopt import InputError

LINE, SQUARE = ("-oo", "oo"), dict.fromkeys("xy", (-3, 3))
ROOT_2, PI = math.sqrt(2), math.pi
MANY = ["sin(9*x) - y/4", "sin(9*y) + x/4"], SQUARE  # hundreds of roots, and many steps


def count_in(boxes, point, slack=1e-12):
    boxes = np.reshape(boxes, (-1, len(point), 2))
    return ((boxes[..., 0] - slack <= point) & (point <= boxes[..., 1] + slack)).all(axis=1).sum()


def assert_exactly(points, equations, bounds, check=True, **more):
    found = rigopt.roots(equations, bounds, check=check, **{"workers": 1} | more)
    assert found.status == "complete" and len(found.roots) == len(points), found
    for point in points:
        assert count_in([root.box for root in found.roots], np.atleast_1d(point)) == 1, point
    return found


@pytest.mark.parametrize(
    ("equation", "side", "points"),
    [
        ("x^3 - x", (-1, 1), [-1, 0, 1]),
        ("(x^2 - 2)^3*(x - 5)", (-2, 2), [-ROOT_2, ROOT_2]),
        ("x^2 + 1e-40", (-1, 1), []),
        ("sin(x)", (0, "2*pi"), [0, PI, 2 * PI]),
        ("sin(x)", (0, 3.141592653589793), [0]),
        ("sin(x)", "(0, 2*pi)", [PI]),
        ("tan(x)", (1, 7), [PI, 2 * PI]),
        ("floor(x) - x + 1/2", (-1, 1), [-0.5, 0.5]),
        ("floor(x) + x - 3/2", (-2, 2), []),
        ("Piecewise((x - 1, x < 0), (x + 1, True))", LINE, []),
        ("Piecewise((x + 1, x < 0), (sqrt(x) - 1, True))", (-3, 3), [-1, 1]),
        ("sign(x - 1/3) - 1/2", (-2, 2), []),
        ("(x^2 - 1)/(x - 1)", LINE, [-1]),
        ("1/(1/x)", LINE, []),
        ("x^2 + 4/x^2 - 4", LINE, [-ROOT_2, ROOT_2]),
        (["x^2 - 2", "x^4 - 4"], (0, 2), [ROOT_2]),
        ("exp(x) - x^2 - exp(2) + 4", LINE, [2]),
        ("1 - cos(x)", (-1, 7), [0, 2 * PI]),
        ("(exp(x) - 2)^2/(1 + x^2)", (-1, 1), [math.log(2)]),
        ("exp(2*x) - 4*exp(x) + 4", (-1, 1), [math.log(2)]),
        ("sin(x - 1/3) - (x - 1/3) + (x - 1/3)^3/6", (-1, 1), [1 / 3]),
        ("sqrt(x) - x", (0, 2), [0, 1]),
        ("x*log(x)", (0, 2), [1]),
        ("1e-200*sin(x)", (1, 4), [PI]),
        ("cos(x) - 1 + 1e-20", (-1, 1), [-ROOT_2 * 1e-10, ROOT_2 * 1e-10]),
    ],
)
def test_one_variable(equation, side, points):
    assert_exactly(points, equation, {"x": side})


@pytest.mark.parametrize(
    ("equations", "bounds", "more", "points"),
    [
        (["x^2 + y^2 == 5", "x*y = 2"], SQUARE, {"constraints": "x <= y"}, [(1, 2), (-2, -1)]),
        (["x*(x - 1)", "y - x"], SQUARE, {"constraints": "x > 0"}, [(1, 1)]),
        (["x^2 + y^2 - 1", "x - y"], dict.fromkeys("xy", (0, "0.70710678118654752")), {}, []),
        (["(x - 1)^2 - 1e-20", "y - x"], SQUARE, {}, [(1 - 1e-10,) * 2, (1 + 1e-10,) * 2]),
        (
            ["x^2 + y^2 - 2", "x + y - 2 + 1e-20"],
            SQUARE,
            {},
            [(1 - 1e-10, 1 + 1e-10), (1 + 1e-10, 1 - 1e-10)],
        ),
        (["x^2 - (2 + 1e-10)*x + 1 + 1e-10", "y - x"], SQUARE, {}, [(1, 1), (1 + 1e-10,) * 2]),
        (["sign(x) + x - y/10", "y - 1"], SQUARE, {}, []),
        (["x^2 + y^2 - 5", "x*y - 2", "x - 2*y"], SQUARE, {}, [(2, 1), (-2, -1)]),
        (["x^2 - 2", "x - y", "x*y - 2"], SQUARE, {}, [(ROOT_2,) * 2, (-ROOT_2,) * 2]),
        (["x^2 + y^2 - 4", "x - y"], SQUARE, {"constraints": "x < y"}, []),
        (["x*y - 2", "x - y", "2*y - 2*x"], SQUARE, {}, [(ROOT_2,) * 2, (-ROOT_2,) * 2]),
        (["x^2 - y"], dict.fromkeys("xy", (1, 2)), {"integers": "y"}, [(1, 1), (ROOT_2, 2)]),
        (
            ["x^2 - 2*y^2 - 1"],
            dict.fromkeys("xy", (1, 100)),
            {"integers": ["x", "y"]},
            [(3, 2), (17, 12), (99, 70)],
        ),
        (
            ["x^3 - 3*x*y^2 - 1", "3*x^2*y - y^3"],
            dict.fromkeys("xy", LINE),
            {},
            [(1, 0), (-0.5, 0.75**0.5), (-0.5, -(0.75**0.5))],
        ),
        (
            ["log(y^2/x) + 3 == y^2", "x/y - x*y"],
            dict.fromkeys("xy", LINE),
            {},
            [(math.e**2, 1), (math.e**2, -1)],
        ),
        (["x^2 - y"], {"x": (0, 1), "y": ("1/9", "1/9")}, {}, [(1 / 3, 1 / 9)]),
        (["sin(x) - y/4"], {"x": (0, 1), "y": ("pi", "pi")}, {}, [(math.asin(PI / 4), PI)]),
        (lambda v, a: [v[0] ** 2 - a, v[1] - v[0]], [(0, 3)] * 2, {"args": (4,)}, [(2, 2)]),
    ],
)
def test_several_variables(equations, bounds, more, points):
    assert_exactly(points, equations, bounds, **more)


@pytest.mark.parametrize(
    ("equations", "point", "reason"),
    [
        (["x^2 + y^2 - 2", "x + y - 2"], (1, 1), "multiple"),
        (["x - y", "x^2 - y^2"], (0.5, 0.5), "curve"),
        (["x^2 + y^2 - 1"], (0.6, 0.8), "fewer equations"),
        (["x^3 - 2", "x - y", "x*y^2 - 2"], (2 ** (1 / 3),) * 2, "more equations"),
        (["x*y^2 - 2", "x - y", "x - y + 0*log(x)"], (2 ** (1 / 3),) * 2, "more equations"),
    ],
)
def test_what_is_left_is_unknown_with_its_reason(equations, point, reason):
    found = rigopt.roots(equations, SQUARE, workers=1)
    assert (found.status, found.roots) == ("incomplete", ()) and reason in found.message
    assert count_in(found.unknown, np.array(point)) and len(found.unknown) <= 256


@pytest.mark.parametrize("seed", range(6))
def test_a_multiple_root_is_settled_early_and_hides_no_neighbour(seed):
    rng = random.Random(seed)
    at, gap = Fraction(rng.randint(-5, 5), rng.randint(1, 6)), Fraction(1, rng.randint(2, 20))
    flat = rng.choice(["u - sin(u)", "exp(u) - 1 - u", "cos(u) - 1 + u^2/2"])
    equation = f"({flat})*(u - {gap})".replace("u", f"(x - {at})")
    assert_exactly([float(at), float(at + gap)], equation, {"x": (at - 1, at + 2)})


def test_a_root_beside_a_curve_of_roots_is_listed():
    found = rigopt.roots(["(x^2 + y^2 - 1)*(x - 2)", "(x^2 + y^2 - 1)*(y - 1)"], SQUARE, workers=1)
    assert [root.x.tolist() for root in found.roots] == [[2, 1]] and found.boxes < 50_000


@pytest.mark.parametrize("seed", range(8))
def test_the_roots_of_a_quotient_are_those_of_its_top_where_it_is_defined(seed):
    rng = random.Random(seed)
    top, bottom, hidden = ([rng.randint(-3, 3) for _ in range(k)] for k in (5, 2, 1))
    p, q, r = ("*".join(f"(x - ({k}))" for k in own) for own in (top, bottom, hidden))
    equation = rng.choice([f"{p}/({q}/{r})", f"{p}*({q})^-2 + 1/{r} - {r}^-1"])
    assert_exactly(set(top) - {*bottom, *hidden}, equation, {"x": LINE})


def tangled(seed):
    """Each of u = A·x is one of a few numbers. The equations mix those facts, and hide them."""
    rng = random.Random(seed)
    names = "xyz"[: rng.choice([2, 2, 3])]
    A = np.eye(len(names), dtype=int)
    for i, j in (rng.sample(range(len(names)), 2) for _ in range(3)):
        A[i] += rng.choice([-1, 1]) * A[j]
    zeros = [rng.sample([Fraction(k, 4) for k in range(-8, 9)], rng.choice([1, 2, 3])) for _ in A]
    parts = []
    for row, own in zip(A.tolist(), zeros, strict=True):
        u = " + ".join(f"({a})*{x}" for a, x in zip(row, names, strict=True))
        parts.append("*".join(f"{rng.choice(['', 'atan', 'sinh'])}({u} - ({z}))" for z in own))
    others = [f"{p} + cos({rng.choice(names)})*{parts[0]}" for p in parts[1:]]
    points = np.array(list(product(*zeros)), float) @ np.linalg.inv(A).round().T
    return (
        points[(abs(points) <= 2).all(axis=1)],
        [parts[0], *others],
        dict.fromkeys(names, (-2, 2)),
    )


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 16))]
)
def test_planted_roots_are_each_found_once(seed):
    """They lie on quarters, so many are on a bound or on a face between two boxes."""
    assert_exactly(*tangled(seed), check=seed >= 12)


def test_a_sum_in_every_equation_is_eliminated():
    """Brown's system has two real roots if it has an even number of unknowns."""
    xs = [f"x{i}" for i in range(8)]
    equations = [f"{x} + {' + '.join(xs)} - 9" for x in xs[1:]] + [f"{'*'.join(xs)} - 1"]
    found = rigopt.roots(equations, dict.fromkeys(xs, (-1e8, 1e8)), workers=1, check=True)
    assert found.success and len(found.roots) == 2 and found.boxes < 2000
    assert count_in([root.box for root in found.roots], np.ones(8)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("is_saved", [False, True])
def test_a_band_with_wide_bounds_needs_no_large_tree(is_saved, tmp_path):
    """Broyden's tridiagonal system has two real roots."""
    x = ["0", *(f"x{i}" for i in range(50)), "0"]
    rows = [f"(3 - 2*{b})*{b} - {a} - 2*{c} + 1" for a, b, c in zip(x, x[1:], x[2:], strict=False)]
    more = {"checkpoint": tmp_path / "saved"} if is_saved else {}
    found = rigopt.roots(rows, dict.fromkeys(x[1:-1], (-100, 100)), workers=1, check=True, **more)
    assert found.success and len(found.roots) == 2 and found.boxes < 30_000


def test_a_product_in_a_sum_is_opened_for_propagation():
    """Broyden's banded system. As it is written, propagation gains nothing on these bounds."""
    x = [f"x{i}" for i in range(8)]
    near = ([v for v in x[max(i - 5, 0) : i + 2] if v != u] for i, u in enumerate(x))
    sums = (" + ".join(f"{v}*(1 + {v})" for v in own) for own in near)
    rows = [f"{u}*(2 + 5*{u}^2) + 1 == {s}" for u, s in zip(x, sums, strict=True)]
    found = rigopt.roots(rows, dict.fromkeys(x, (-100, 100)), workers=1, check=True)
    assert found.success and len(found.roots) == 1 and found.boxes < 800
    assert found.roots[0].x[0] == pytest.approx(-0.4283, abs=1e-4)


def test_any_number_of_digits():
    (root,) = rigopt.roots(["cos(x) - y", "y - x"], SQUARE, eps=1e-100, check=True).roots
    low, high = root.exact_box[0]
    with mp.workdps(150):
        true = mp.findroot(lambda x: mp.cos(x) - x, 0.7)
        assert (
            mp.mpf(low.numerator) / low.denominator
            < true
            < mp.mpf(high.numerator) / high.denominator
        )
    assert high - low <= Fraction(1, 10**100)


@pytest.fixture(scope="module")
def all_of_many():
    found = rigopt.roots(*MANY, workers=1)
    assert found.success and len(found.roots) > 200
    return found


def stop_after(calls):
    seen = []
    return lambda state: seen.append(state) or len(seen) >= calls


@pytest.mark.parametrize("more", [{"callback": stop_after(3)}, {"time_limit": 0}])
def test_a_stopped_run_lists_every_root_somewhere(all_of_many, more):
    found = rigopt.roots(*MANY, workers=1, **more)
    assert found.status in ("interrupted", "time_limit")
    if found.unknown.shape[1] == 2:  # else it was stopped while reading
        boxes = [*found.unknown, *(root.box for root in found.roots)]
        assert all(count_in(boxes, root.x) for root in all_of_many.roots)
    else:
        assert np.isinf(found.unknown).all()


@pytest.mark.slow
def test_few_zeros_on_a_bound_are_decided_after_a_limit():
    system, bounds = ["sin(1/x) == 0.3", "y^2 == 4"], {"x": (0, 1), "y": (2, 3)}
    found = rigopt.roots(system, bounds, workers=1, time_limit=1, check=True)
    assert found.status == "time_limit" and len(found.roots) <= 50
    boxes = [*found.unknown, *(root.box for root in found.roots)]
    xs = (1 / (math.asin(0.3) + 2 * math.pi * k) for k in range(1, 200))
    assert len(found.unknown[0]) != 2 or all(count_in(boxes, (x, 2)) for x in xs)


@pytest.mark.slow
def test_a_checkpoint_resumes_on_threads(all_of_many, tmp_path):
    saved = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof"}
    assert rigopt.roots(*MANY, workers=1, callback=stop_after(4), **saved).status == "interrupted"
    assert rigopt.check(saved["certificate"], workers=1).verdict == "incomplete"
    found = rigopt.roots(*MANY, workers=2, **saved)
    assert found.success and len(found.roots) == len(all_of_many.roots)
    assert rigopt.check(saved["certificate"], workers=1).verdict == "complete"


@pytest.mark.usefixtures("own_folder")
def test_the_command(command, tmp_path, recwarn):
    ran = command("roots", "x^2 = 2", "x=0:2", "--json")
    (root,) = json.loads(ran.out)["roots"]
    assert ran.code == 0 and root["x"] == {"x": ROOT_2} and root["box"].keys() == {"x"}
    assert command("roots", "x - y", "x=0:1", "y=0:1").code == 3
    (file := tmp_path / "a.bch").write_text("variables x in [0,2]; constraints x^2 = 1; end")
    assert "exactly 1" in command("roots", str(file)).out and not recwarn


@pytest.mark.parametrize(
    ("equations", "bounds", "more", "words"),
    [
        ("x <= 1", SQUARE, {}, "inequality"),
        ([], SQUARE, {}, "no equations"),
        ("x - 1", None, {}, "bounds"),
        ("x - 1", SQUARE, {"args": (1,)}, "args"),
        ("x - 1", SQUARE, {"equality_tol": 1e-6}, "equality_tol"),
    ],
)
def test_bad_input(equations, bounds, more, words):
    with pytest.raises((InputError, TypeError), match=words):
        rigopt.roots(equations, bounds, **more)
