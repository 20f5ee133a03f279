"""What students type, and what it means."""

import pytest

from rigopt import InputError, Problem
from rigopt.expression.printing import text
from rigopt.lab.state import State
from rigopt.lab.views.inside import chosen_box

LINE, SQUARE = {"x": (-2, 3)}, {"x": (0, 1), "y": (0, 1)}
PLANE = {"x": (-2, 3), "y": (-1, "pi")}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *(
            (typed, LINE)
            for typed in [
                "x=-2:3",
                "[-2, 3]",
                "[-2;3]",
                "-2:3",
                "-2..3",
                "-2 to 3",
                "-2<=x<=3",
                "−2 ≤ x ≤ 3",
                "3 >= x >= -2",
                "x in [-2, 3]",
                "x∈[-2,3]",
                " x = [-2, 3] ",
                "x>=-2, x<=3",
                "-2<=x and x<=3",
                "x=-2:max(1, 3)",
            ]
        ),
        *(
            (typed, PLANE)
            for typed in [
                "x=-2:3 y=-1:pi",
                "x = -2 : 3, y = -1 : pi",
                "[-2,3]x[-1,pi]",
                "[-2, 3] × [-1, pi]",
                "[-2,3], [-1,pi]",
                "-2<=x<=3, -1<=y<=pi",
                "-2<=x<=3 -1<=y<=pi",
                "x in [-2,3] y in [-1,pi]",
                "x>=-2; y>=-1; x<=3; y<=pi",
                "-2<=x<=3 y=-1:pi",
            ]
        ),
        ("x, y in [0, 1]", SQUARE),
        ("x, y >= 0, x, y <= 1", SQUARE),
        ("-2 < x <= 3", {"x": "(-2, 3]"}),
        ("3 > x >= -2", {"x": "[-2, 3)"}),
        ("x >= 0", {"x": (0, None)}),
    ],
)
def test_bounds(typed, meant):
    assert State(f="x", bounds=typed).problem == Problem("x", meant)


@pytest.mark.parametrize(
    ("f", "name"),
    [("sin(t)*pi", "t"), ("2", "x"), ("Integral(t, (t, 0, u))", "u"), ("a*x", "x")],
)
def test_a_range_without_a_name_is_for_the_formulas_variable(f, name):
    assert list(State(f=f, bounds="[0, 1]").variables) == [name]


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "x",
        "3",
        "0<=x,y<=1",
        "0,5<=x<=1",
        "0<=x<=1,5",
        "0<=x>=1",
        "x<=0<=1",
        "x<=y",
        "0<=2*x<=1",
        "x>=0,x>=1",
        "[0,1] x=0:1",
        "[0,5, 1]",
        "[3, 2]",
        "x=0:1:2",
        "[0,1",
        "[0,1],[0,1],[0,1],[0,1]",
    ],
)
def test_bounds_that_are_unclear_are_refused(typed):
    with pytest.raises(InputError) as refusal:
        _ = State(f="x", bounds=typed).problem
    assert refusal.value.field == "bounds"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("x>=0, y>=0", ["x>=0", "y>=0"]),
        ("x, y >= 0", ["x >= 0", "y >= 0"]),
        ("max(x, y) <= 1; x >= 0,", ["max(x, y) <= 1", "x >= 0"]),
        ("0 <= x, x <= 1", ["0 <= x", "x <= 1"]),
        ("0 <= x, y <= 1", None),
        ("x >= 0,5", None),
    ],
)
def test_constraints(typed, meant):
    state = State(f="x", bounds="x=-1:1 y=-1:1", constraints=typed)
    if meant:
        assert state.conditions == meant
    else:
        with pytest.raises(InputError):
            _ = state.conditions


@pytest.mark.parametrize(
    ("bounds", "spellings", "meant"),
    [
        ("x=0:2", ["1.6", "x=1.6", " x = 1.6", "(1.6)", "[1.6]", "(8)/(5)"], ["1.6"]),
        ("x=0:2 y=-2:2", ["1, -2", "(1, -2)", "1 -2", "y=-2 x=1", "x=1, y=-2"], ["1", "-2"]),
        ("x=0:2", ["1,6", "x=1,6", "y=1", "1 6"], None),
        ("x=0:2 y=0:2", ["1", "x=1", "x=1 x=1", "x=1, 2"], None),
    ],
)
def test_points(bounds, spellings, meant):
    for typed in spellings:
        state = State(f="x", bounds=bounds, at=typed)
        if meant:
            assert list(map(text, state.point)) == meant
        else:
            with pytest.raises(InputError):
                _ = state.point


def test_boxes():
    assert chosen_box(State(f="t", bounds="t=0:1", box="[0, 0.5]")).tolist() == [[0, 0.5]]
    for typed in "[0, 1] × [0.5, 1]", "b >= 0.5":
        state = State(f="a*b", bounds="a=0:1 b=0:1", box=typed)
        assert chosen_box(state).tolist() == [[0, 1], [0.5, 1]]
