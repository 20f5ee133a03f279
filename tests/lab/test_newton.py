"""At every step, each root is in a box that is left, and a box with one root has just that."""

import random
from fractions import Fraction

import pytest

from rigopt.lab.answering import answer
from rigopt.lab.newton import Newton
from rigopt.lab.state import State

PI = Fraction("3.14159265358979323846264338327950288")


def follow(f, bounds, roots):
    search = Newton(State(f=f, bounds=bounds).model)
    while not search.is_over:
        search.step()
        for root in roots:
            assert any(p.low <= root <= p.high for p in search.parts if p.fate != "no root")
        proved = [[r for r in roots if p.low <= r <= p.high] for p in search.having("one root")]
        assert all(len(found) == 1 for found in proved)
        assert len({found[0] for found in proved}) == len(proved)
    return search


@pytest.mark.parametrize("seed", range(12))
def test_products_with_known_roots(seed):
    rng = random.Random(seed)
    roots = {Fraction(rng.randint(-8, 8), rng.choice([2, 3, 4])) for _ in range(4)}
    factors = ["(x - {})", "(exp(x - {}) - 1)", "(2*(x - {0}) + abs(x - {0}))", "atan(x - {})"]
    f = "*".join(rng.choice(factors).format(f"({root})") for root in roots)
    search = follow(f, "x=-4:4", roots)
    assert len(search.having("one root")) == len(roots)


@pytest.mark.parametrize(
    ("f", "bounds", "roots", "conclusion"),
    [
        ("sin(x)", "x=0:7", [0, PI, 2 * PI], "exactly 3 roots"),
        ("x^3 - x", "x=-2:2", [-1, 0, 1], "exactly 3 roots"),  # at the middle of boxes
        ("x^2 + 1", "x=-2:2", [], "no root"),
        ("sqrt(x) - 1", "x=-4:4", [1], "exactly 1 root"),
        ("cbrt(x - 1)*x", "x=-1:2", [0, 1], "2 roots|at least 1 root"),  # an infinite slope
        ("x - 1", "x=1:1", [1], "exactly 1 root"),
        ("x", "x=(0, 1]", [0], "may lie outside"),
        ("x - 0.1", "x=0.1 + 1e-30:1", [Fraction(1, 10)], "Newton's test cannot|may lie outside"),
        ("floor(x) - 0.5", "x=0:2", [], "cannot decide"),  # a change of sign with no root
        ("tan(x)", "x=1:2", [], "cannot decide"),
        ("0*x", "x=0:1", [0, 0.5, 1], "cannot decide"),
    ],
)
def test_edges(f, bounds, roots, conclusion):
    follow(f, bounds, roots)
    view = answer({"state": {"f": f, "bounds": bounds, "view": "roots", "steps": "all"}})
    assert any(words in view["conclusion"] for words in conclusion.split("|"))


def test_an_equation_may_have_two_sides():
    state = {"f": "cos(x) = x", "bounds": "[-2, 2]", "view": "roots", "steps": "all"}
    (row,) = answer({"state": state})["list"]["rows"]
    assert row["box"].startswith("[0.73908513321516")
