"""Hand-built trees, right and wrong."""

import struct
from fractions import Fraction
from math import inf, nan

import mpmath as mp
import pytest

from rigopt.certificate.completion import subdividing

from .building import LEAF, cut, enclosure, model, propagated, shrink, witness

UNIT = {"x": (0, 1)}
BOWL = model("x^2 + y^2", {"x": (-1, 2), "y": (-1, 2)})
DISC = model("x + y", {"x": (-9, 9), "y": (-9, 9)}, constraints=["x^2 + y^2 <= 2"])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.cert"


@pytest.mark.parametrize(
    ("problem", "lower", "tree"),
    [
        (BOWL, 0, cut(0, LEAF, cut(1, LEAF, LEAF, at=0.25))),
        (model("x*(x - 1)", {"x": (0.49, 0.51)}), -0.2503, LEAF),
        (model("x*(2 - x)", UNIT), 0, shrink(0, [(0, 2)], LEAF)),
        (model("x*(x - 2)", UNIT), -1, shrink(0, [(0, 3)], LEAF)),
        (model("y + 0*x", UNIT | {"y": (0, 1)}), 0, shrink(0, [(0, 2)], LEAF)),
        (model("y + 0*x", UNIT | {"y": (0, 1)}), 0, shrink(0, [(0, 3)], LEAF)),
        (model("x*(x - 4)", {"x": (0, 4)}), -4.1, cut(0, LEAF, cut(0, LEAF, LEAF, at=2.1), at=1.9)),
        (model("log(x)", {"x": (-2, 0)}), inf, LEAF),
        (model("x", UNIT, constraints=["x < 0"]), inf, LEAF),
        (model("x", {"x": (0.2, 0.8)}, integers=["x"]), inf, LEAF),
        (model("abs(x - 0.5)", UNIT, integers=["x"]), 0.5, cut(0, LEAF, LEAF)),
        (model("exp(x)", {"x": ("-oo", "oo")}), 0, cut(0, LEAF, LEAF, at=0.0)),
        (DISC, -3, shrink(1, [(0, 0, -1.5), (0, 1, 1.5), (1, 0, -1.5)], LEAF)),
        (DISC, -3, propagated()),
    ],
)
def test_right_trees(path, problem, lower, tree):
    report = enclosure(path, problem, lower, tree=tree, completed=False)
    assert report.valid, report.reason
    assert report.bounds == {"minimum": (lower, inf)}


# Each tree would prove a false bound if the checker overlooked one condition of a rule.
@pytest.mark.parametrize(
    ("problem", "lower", "tree"),
    [
        (model("x", UNIT), 0.5, LEAF),  # the face is on the boundary
        (model("x", UNIT), 0.5, shrink(0, [(0, 3)], LEAF)),  # the wrong face
        (model("x", UNIT), 0.5, shrink(1, [(0, 0, 0.5)], LEAF)),
        (model("abs(x)", {"x": (-1, 1)}), 0.1, cut(0, LEAF, LEAF)),  # a kink between two leaves
        (model("x + 2*ceil(-x)", {"x": (0.5, 1.5)}), -0.9, cut(0, LEAF, LEAF)),  # a jump
        (model("x + sqrt(x)", {"x": (-1, 1)}), 0.1, cut(0, LEAF, LEAF)),  # a domain's edge
        (model("x", {"x": (-1, 1)}, constraints=["x^3 >= 0"]), 0.1, cut(0, LEAF, LEAF)),
        (model("x", {"x": (-1, 1)}, constraints=["x^3 >= 0"]), 0.1, shrink(0, [(0, 2)], LEAF)),
        (model("x*(x - 1)", {"x": (-2, 3)}, integers=["x"]), 1, cut(0, LEAF, LEAF)),
        (model("exp(-x)", {"x": (0, "oo")}), 0.1, cut(0, LEAF, LEAF, at=1.0)),  # not attained
        (model("x^3", {"x": ("-oo", 1)}), -5, cut(0, LEAF, LEAF, at=-1.0)),
        (model("atan2(x, -1)", {"x": (-1, 1)}), -3, LEAF),
        (model("Piecewise((log(x), x > 1), (x, True))", {"x": (-1, 2)}), -0.5, propagated()),
        (model("-x^2", {"x": (-1, 1)}), -0.5, LEAF),  # its tangent at 0 is no lower bound
        (DISC, -1.9, propagated()),
    ],
)
def test_false_bounds(path, monkeypatch, problem, lower, tree):
    monkeypatch.setattr(subdividing, "EFFORT", 2000)
    report = enclosure(path, problem, lower, tree=tree)
    assert not report.valid
    assert "the lower bound" in report.reason


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        (b"", "subtree is missing"),
        (cut(0, LEAF, b""), "subtree is missing"),
        (shrink(0, [], b""), "subtree is missing"),
        (LEAF + LEAF, "goes on"),
        (cut(2, LEAF, LEAF), "does not exist"),
        (cut(0, LEAF, LEAF, at=nan), "NaN"),
        (cut(0, LEAF, LEAF, at=inf), "infinity"),
        (shrink(0, [(0, 0, -5.0)], LEAF), "outside"),
        (shrink(0, [(7, 2)], LEAF), "does not exist"),
        (propagated(nan), "NaN"),
        (propagated(inf), "number of passes"),
        (b"\x04\x00", "number of passes"),
        (b"\x7e\x00", "method 62"),
        (b"\x02" + b"\xff" * 20, "overlong"),
        (b"\x02\xff\xff\xff\x7f", "overlong"),
        (struct.pack("<BBf", 2, 1, 0), "inside a step"),
    ],
)
def test_malformed_trees(path, tree, reason):
    assert reason in enclosure(path, BOWL, 0, tree=tree).reason


@pytest.mark.slow
def test_a_completion_subdivides_where_the_method_falls_short(path):
    camel = model("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", {"x": (-3, 3), "y": (-2, 2)})
    assert enclosure(path, camel, -1.031629, completed=False).falls_short
    assert enclosure(path, camel, -1.031629).valid
    assert not enclosure(path, camel, -1.031628).valid


def test_precision_rises_where_doubles_cancel(path):
    problem = model("sqrt(x + 1e40) - 1e20 + cos(x)", {"x": (3, 4)})
    assert enclosure(path, problem, -1.001).valid


def test_a_hundred_digits_by_the_tangent_bound(path, monkeypatch):
    monkeypatch.setattr(subdividing, "EFFORT", 200)
    problem = model("exp(x) - 2*x + (x - y)^2", {"x": (0.5, 1), "y": (0.5, 1)})
    with mp.workdps(130):
        place, least = (Fraction(str(v)) for v in (mp.log(2), 2 - 2 * mp.log(2)))
    eps = Fraction(1, 10**100)
    rough = place.limit_denominator(10**27)
    report = enclosure(path, problem, least - eps, witness(least + eps, rough, rough))
    assert report.valid, report.reason
    assert str(least.numerator * 10**95 // least.denominator) in report.statement
    assert not enclosure(path, problem, least + eps / 2, witness(least + eps, rough, rough)).valid


@pytest.mark.parametrize(("lower", "valid"), [(0.25, True), (0.25 + 1e-9, False)])
def test_a_row_bounds_an_objective_that_holds_its_term(path, lower, valid):
    problem = model(
        "abs(log(x) - x*y)", {"x": (1, 3), "y": (0, 1)}, constraints="log(x) - x*y >= 1/4"
    )
    assert enclosure(path, problem, lower).valid is valid
