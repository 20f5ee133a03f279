"""Centring changes no value and no domain, and is kept only where it helps."""

import random
from fractions import Fraction

import numpy as np
import pytest

import rigopt
from rigopt.compiler import Program
from rigopt.search.trusted import centring
from rigopt.search.trusted.centring import centred


def parts(text, **bounds):
    model = rigopt.Problem(text, bounds)._model
    box = np.array(list(bounds.values()), float)
    return model.objective, [variable.node for variable in model.variables], box


def exactly(root, point):
    """The value in Python's own fractions."""
    if root.op in ("const", "var"):
        return point.get(root, root.value)
    a, b = [*(exactly(arg, point) for arg in root.args), root.value][:2]
    if root.op in ("neg", "abs"):
        return -a if root.op == "neg" else abs(a)
    return getattr(a, {"div": "__truediv__", "pown": "__pow__"}.get(root.op, f"__{root.op}__"))(b)


@pytest.mark.parametrize("seed", range(40))
def test_a_centred_polynomial_has_the_same_values(monkeypatch, seed):
    monkeypatch.setattr(centring, "_is_better", lambda *_: True)
    rng = random.Random(seed)

    def factor():
        return rng.choice(["x", "y^2", "z", "z^3", "abs(x - z)", "(x + y^2 - 3)", "(x - z)^2"])

    terms = [f"{rng.randint(1, 9)}*{factor()}*{factor()}/{rng.randint(1, 7)}" for _ in range(5)]
    text = "x*z*100 - " + " - ".join(terms) + " + x*y^2*1000"
    root, variables, box = parts(text, x=(4, 6.5), y=(-3, 1), z=(100, 101))
    new = centred(root, variables, box)
    assert new is not root
    for _ in range(5):
        point = {x: Fraction(rng.randint(-99, 99), 7) for x in variables}
        assert exactly(new, point) == exactly(root, point)


def test_terms_that_cancel_far_from_the_origin_are_centred():
    root, variables, box = parts(
        "sin(x*y*z - 10*x*y - 10*y*z + 100*y)", x=(9, 11), y=(9, 11), z=(9, 11)
    )
    inner = [root.args[0], centred(root, variables, box).args[0]]
    before, after = np.ptp(Program(variables, inner)(box[None])[0], axis=1)
    assert after <= 22 < 1000 < before


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("x*y*z - 10*x*y - 10*y*z + log(x - 10) - log(x - 10)", (9, 11)),  # would lose a domain
        ("1/(x*y + y*z + x*z + x*y*z)", (0, 2)),  # would lose its sign
        ("x*y*z - 5e5*x*y - 5e5*y*z + 25e10*y", (0, 1e6)),  # would lose its digits near 0
        ("x*y*z - x*y", (0, np.inf)),
    ],
)
def test_what_centring_would_harm_is_left_alone(text, side):
    root, variables, box = parts(text, x=side, y=side, z=side)
    assert centred(root, variables, box) is root


def test_the_checker_confirms_a_centred_form(tmp_path):
    text, bounds = "x*y*z - 10*x*y - 10*y*z + 100*y + sin(x)", dict.fromkeys("xyz", (9, 11))
    root, variables, box = parts(text, **bounds)
    assert centred(root, variables, box) is not root
    assert rigopt.minimize(text, bounds, certificate=tmp_path / "proof").status == "optimal"
    assert rigopt.check(tmp_path / "proof", workers=1).valid
