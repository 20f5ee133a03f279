"""Coverings hold every global minimizer, marks are true, and the checker refuses false ones."""

import json
import random
from fractions import Fraction

import mpmath
import pytest

import rigopt
from rigopt.cli import main
from rigopt.readers.problem import Problem
from rigopt.search.solver import Search
from rigopt.search.trusted.settings import Settings
from tests.shared import PROBLEMS

PI = Fraction(str(mpmath.mp.clone().pi(dps=15))) + Fraction("2.384626433832795e-16")
SQUARE = {"x": (-2, 2), "y": (-2, 2)}


def holds(box, point):
    return all(low <= x <= high for (low, high), x in zip(box.tolist(), point, strict=True))


def covers(result, *points):
    return all(any(holds(m.box, point) for m in result.minimizers) for point in points)


def marks(result):
    return [m.unique for m in result.minimizers]


def test_corners_are_marked(certified):
    result = certified("three_minimizers", all_minimizers=True)
    assert marks(result) == [True] * 3 and result.isolated
    assert covers(result, (0, 1), (1, 0), (1, 1))
    assert certified.report.statement.count("exactly one local minimizer") == 3


@pytest.mark.parametrize(("name", "count"), [("camel6", 2), ("shubert3", 81)])
def test_spurious_clusters_vanish(name, count):
    result = rigopt.solve(PROBLEMS / "box" / f"{name}.toml", all_minimizers=True, workers=1)
    assert marks(result) == [True] * count


@pytest.mark.parametrize(
    ("objective", "bounds", "parts", "points", "unique"),
    [
        ("x^2 - 2*x + 1", {"x": (0, 2)}, {}, [(1,)], True),
        ("x^2", {"x": (0, 1)}, {}, [(0,)], True),
        ("-(x - 0.4)^2", {"x": ("0.1", "0.7")}, {}, [(Fraction("0.1"),), (Fraction("0.7"),)], True),
        ("cos(2*x)", {"x": (0, "2*pi")}, {"maximize": True}, [(0,), (PI,), (2 * PI,)], True),
        ("(x^2 - 1)^2 + x*y", {"x": (-2, 2), "y": (0, 0)}, {}, [(-1, 0), (1, 0)], True),
        ("(x^2 - 1)^2", {"x": ("-oo", "oo")}, {}, [(-1,), (1,)], True),
        ("abs(x^2 - 1)", {"x": (-2, 2)}, {}, [(-1,), (1,)], False),
        ("2 + abs(x) + (x^2 + y^2)*abs(x - y)", SQUARE, {}, [(0, 0)], False),
        ("-x^2 - y^2", SQUARE, {"constraints": ["x^2 + 2*y^2 <= 1"]}, [(-1, 0), (1, 0)], True),
        ("x*y", SQUARE, {"constraints": ["x^2 + y^2 <= 2"]}, [(1, -1), (-1, 1)], True),
        ("x + y", SQUARE, {"constraints": ["x + 2*y >= 0", "2*x + y >= 0"]}, [(0, 0)], True),
        ("x + 2*y", {"x": (0, "pi"), "y": (0, 3)}, {"constraints": "x + y >= 1"}, [(1, 0)], True),
        ("(x - 1)^2 + y^2", SQUARE, {"constraints": ["x + y <= 1"]}, [(1, 0)], False),
        (
            "t",
            {"x": (-2, 2), "t": ("-oo", "oo")},
            {"constraints": ["t == (x^2 - 1)^2 + 0.1"]},
            [(-1, Fraction("0.1")), (1, Fraction("0.1"))],
            True,
        ),
        ("(y - 0.5)^2 + (x - y)^2", SQUARE, {"integers": ["y"]}, [(0, 0), (1, 1)], False),
    ],
)
def test_one_box_for_each_minimizer(certified, objective, bounds, parts, points, unique):
    result = certified(objective, bounds, **parts, all_minimizers=True)
    assert result.status == "optimal" and result.isolated
    assert marks(result) == [unique] * len(points) and covers(result, *points)


@pytest.mark.slow
def test_random_roots_are_all_found(certified):
    rng = random.Random(7)
    for _ in range(8):
        xs, ys = ([Fraction(k, 10) for k in rng.sample(range(-15, 16), n)] for n in (3, 2))
        p, q = ("*".join(f"({v} - ({r}))" for r in rs) for v, rs in (("x", xs), ("y", ys)))
        bounds = {"x": (min(xs), 2), "y": (-2, max(ys))}
        result = certified(f"({p})^2 + ({q})^2*exp(x) + 1/3", bounds, all_minimizers=True)
        assert len(result.minimizers) == 6 and covers(result, *[(x, y) for x in xs for y in ys])


def test_a_flat_side_is_not_collapsed_to_a_face():
    result = rigopt.minimize("x + max(y, 0)", SQUARE, all_minimizers=True, workers=1)
    assert covers(result, *[(-2, Fraction(-k, 7)) for k in range(15)])
    assert not result.isolated and not covers(result, (-2, 0.1))


def test_a_continuum_has_a_bounded_covering():
    result = rigopt.minimize("(x^2 + y^2 - 1)^2", SQUARE, all_minimizers=True, workers=1)
    assert "continuum" in result.message and not result.isolated
    assert len(result.minimizers) <= 256 and not any(marks(result))
    slopes = [Fraction(k, 13) for k in range(-60, 60)]
    assert covers(result, *[((1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)) for t in slopes])
    assert not covers(result, (0, 0)) and not covers(result, (0.9, 0))


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"memory_limit": 3000}, {"callback": bool}])
def test_a_stopped_run_still_covers(certified, limit):
    objective = "(x^2 - 1)^2 + (y^2 - x^2)^2 + x*x*y*y - 2*abs(x*y)"
    result = certified(objective, SQUARE, all_minimizers=True, **limit)
    assert covers(result, (1, 1), (1, -1), (-1, 1), (-1, -1))


def test_keeping_parks_every_box_with_a_minimizer():
    model = Problem("sin(3*x)*sin(3*y) + (x*x - x^2)", SQUARE)._model
    run = Search(model, Settings(eps=Fraction(1, 100), keep=True, workers=1))
    assert run.run().status == "optimal"
    held = run.ledger.held(run.criterion.cutoff)
    points = [(i, j) for i in (-3, -1, 1, 3) for j in (-3, -1, 1, 3) if (i - j) % 4]
    assert all(any(holds(box, (i * PI / 6, j * PI / 6)) for box in held.box) for i, j in points)


def test_the_command_line(capsys):
    assert main(["maximize", "x^2", "x=-1:1", "--all-minimizers", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [(m["x"], m["unique"]) for m in found["minimizers"]] == [
        ({"x": -1}, True),
        ({"x": 1}, True),
    ]
    assert found["isolated"] is True
    assert main(["maximize", "x^2", "x=-1:1", "--all-minimizers"]) == 0
    assert "maximizers  all in 2 boxes" in capsys.readouterr().out


def test_the_option():
    assert rigopt.minimize("x", {"x": (0, 1)}).minimizers is None
    with pytest.raises(rigopt.InputError, match="all_minimizers must be True or False"):
        rigopt.minimize("x", {"x": (0, 1)}, all_minimizers="yes")


def covering(header):
    return header["claim"]["minimum"]["covering"]


def test_false_coverings_are_rejected(certified, forged):
    certified("(x^2 - 1)^2", {"x": (-2, 2)}, all_minimizers=True)
    assert "lower bound" in forged(lambda header, _: covering(header).pop())
    assert "exactly one" in forged(lambda header, _: covering(header)[0].update(box=[["-2", "2"]]))
    slope = {"box": [["3/2", "2"]], "centre": ["7/4"]}  # convex, with no minimizer
    assert "exactly one" in forged(lambda header, _: covering(header).append(slope))
    face = {"box": [["3/2", "2"]], "centre": ["high"]}
    assert "exactly one" in forged(lambda header, _: covering(header).append(face))
    assert "stronger" in forged(lambda header, _: header["parts"][1].update(lower="0"))
    assert "only the tree" in forged(lambda _, trees: trees.__setitem__(0, b"\x0c\x00"))


def test_a_covering_may_not_trade_ties(certified, forged):
    certified("x + 0*y", SQUARE, all_minimizers=True, time_limit=0, x0=(-2, -2))

    def to_one_corner(header, trees):
        covering(header)[:] = [{"box": [["-2", "-2"]] * 2, "centre": None}]
        trees[-1] = bytes([3, 0, 2, 2, 6, 12, 0])

    assert "lower bound" in forged(to_one_corner)


def test_a_covering_needs_the_exact_form(certified, forged):
    certified("x", {"x": ("0.1", 1)}, all_minimizers=True)
    assert "row 0" in forged(lambda header, _: header["parts"][1]["form"].update(rows=[]))


@pytest.mark.parametrize(("objective", "label"), [("(x^2 - 1)^2 + y^2", "box"), ("x^2", "boxes")])
def test_plots_show_them(objective, label):
    pytest.importorskip("matplotlib")
    result = rigopt.minimize(objective, SQUARE, all_minimizers=True, trace=True, workers=1)
    lines = {line.get_label(): line for line in result.plot().axes[0].lines}
    drawn = lines[f"{label} that may hold a minimum"].get_xdata()
    assert len(drawn) == len(result.minimizers) * (1 if result.isolated else 6)
