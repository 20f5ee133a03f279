"""`pave`, as a user asks it. The volumes are by hand, and points are judged by NumPy."""

import json
import math
import random

import numpy as np
import pytest

import rigopt
from rigopt import InputError

SQUARE, UNIT = dict.fromkeys("xy", (-2, 2)), dict.fromkeys("xy", (0, 1))
DISC = "x^2 + y^2 <= 1"


def volume(boxes):
    return np.prod(boxes[..., 1] - boxes[..., 0], axis=1).sum()


def holders(boxes, points):
    return ((boxes[:, None, :, 0] <= points) & (points <= boxes[:, None, :, 1])).all(axis=2).sum(0)


@pytest.mark.parametrize(
    ("conditions", "bounds", "for_all", "true"),
    [
        ("x*y >= 1/2", UNIT, None, (1 - math.log(2)) / 2),
        ("x^2 + y^2 < 1 or x > 1", SQUARE, None, math.pi + 4),
        ("sqrt(x) + log(y) <= 5", SQUARE, None, 4),
        ("floor(x) + floor(y) == 0", SQUARE, None, 3),
        ("x <= 9", {"x": ("0.1", "pi")}, None, math.pi - 0.1),
        (DISC, dict.fromkeys("xy", ("-oo", "oo")), None, math.pi),
        ("x^2 + y^2 <= -1", SQUARE, None, 0),
        ("x == y", UNIT, None, 0),
        ("x*cos(t) + y*sin(t) <= 1", SQUARE, {"t": (0, "2*pi")}, math.pi),
        ("sqrt(x - t) >= 0", {"x": (0, 2)}, {"t": (0, 1)}, 1),
    ],
)
def test_the_volume_is_enclosed(conditions, bounds, for_all, true):
    more = {"rtol": 0.1, "eps": 0.01, "workers": 1, "check": True}
    found = rigopt.pave(conditions, bounds, for_all=for_all, **more)
    assert found.status == "complete" and found.lower <= true <= found.upper
    assert found.upper - found.lower <= max(0.1 * found.upper, 0.01)
    assert volume(found.inner) == pytest.approx(found.lower)
    assert volume(found.inner) + volume(found.boundary) == pytest.approx(found.upper)


@pytest.mark.parametrize("seed", range(12))
def test_points_are_sorted_rightly_and_boxes_do_not_overlap(seed):
    rng, ts = random.Random(seed), np.linspace(0, 1, 201)[:, None]
    terms = ["x*y", "sin(3*x)", "abs(y - x)", "sqrt(x + 1)", "1/y", "floor(x)", "exp(y)", "x**2"]
    terms += ["sin(5*t)*x", "t*(1 - t)*y"] * (seed % 2)
    chosen = [*rng.sample(terms, 2), terms[-1]]
    g = " + ".join(f"{rng.choice([-2, -1, 1, 2])}*{term}" for term in chosen)
    for_all = {"t": (0, 1)} if seed % 2 else None
    found = rigopt.pave(f"{g} <= 1/3", SQUARE, for_all=for_all, rtol=0.1, eps=0.2, workers=1)
    points = np.random.default_rng(seed).uniform(-2, 2, (400, 2))
    with np.errstate(all="ignore"):
        values = eval(g, vars(np) | {"x": points[:, 0], "y": points[:, 1], "t": ts}) + 0 * ts
    worst, inner = values.max(axis=0), holders(found.inner, points)
    listed = inner + holders(found.boundary, points)
    assert found.success and listed.max() <= 1
    assert (worst[inner > 0] <= 1 / 3).all() and listed[worst <= 1 / 3 - 0.01].all()


def test_a_half_plane_is_one_box():
    found = rigopt.pave("x <= 1", SQUARE, workers=1)
    assert found.inner.tolist() == [[[-2, 1], [-2, 2]]] and not len(found.boundary)


@pytest.mark.parametrize(
    ("more", "status"),
    [
        ({"callback": lambda now: now.boxes > 500}, "interrupted"),
        ({"memory_limit": "2MB"}, "memory_limit"),
    ],
)
def test_a_stopped_run_still_encloses_the_volume(more, status):
    found = rigopt.pave(DISC, SQUARE, rtol=0, eps=1e-12, workers=1, check=True, **more)
    assert found.status == status and 3 < found.lower <= math.pi <= found.upper < 3.3


def test_a_tolerance_beyond_doubles_is_not_blamed_on_memory():
    found = rigopt.pave("sin(x) >= 1/2", {"x": (0, 10)}, rtol=1e-12, eps=0, workers=1)
    assert found.status in ("complete", "incomplete")
    assert found.lower <= 4 * math.pi / 3 <= found.upper < found.lower + 1e-10


def test_a_checkpoint_resumes_with_a_finer_tolerance(tmp_path):
    saved = {"checkpoint": tmp_path / "saved", "check": True}
    first = rigopt.pave(DISC, SQUARE, rtol=0.1, workers=1, **saved)
    found = rigopt.pave(DISC, SQUARE, rtol=0.005, workers=2, **saved)
    assert found.success and first.lower < found.lower <= math.pi <= found.upper < first.upper
    with pytest.raises(InputError):
        rigopt.roots("x^2 + y^2 - 1", SQUARE, checkpoint=saved["checkpoint"])


def test_the_command_and_its_table(command, tmp_path):
    table = tmp_path / "boxes.csv"
    ran = command("pave", DISC, "x=-2:2", "y=-2:2", "--rtol", "0.2", "--json", "--csv", str(table))
    data, lines = json.loads(ran.out), table.read_text().splitlines()
    assert ran.code == 0 and float(data["lower"]) <= math.pi <= float(data["upper"])
    assert lines[0] == "kind,x_low,x_high,y_low,y_high"
    assert len(lines) == 1 + len(data["inner"]) + len(data["boundary"])


def test_three_variables_are_drawn_in_pairs():
    pytest.importorskip("matplotlib")
    ball = rigopt.pave("x^2 + y^2 + z^2 <= 1", dict.fromkeys("xyz", (-1, 1)), rtol=0.7, workers=1)
    labels = [axes.get_xlabel() + axes.get_ylabel() for axes in ball.plot().axes]
    assert labels == ["xy", "xz", "yz"]


def test_a_range_of_t_must_be_bounded():
    with pytest.raises(InputError, match="must be bounded"):
        rigopt.pave("x <= t", UNIT, for_all={"t": (0, "oo")})
