"""Trees that do not cover their box, and steps that their method does not justify."""

from math import inf, nan

from tests.checker.forgeries.building import LEAF, bisect, claims, leaf, shrink
from tests.checker.forgeries.tables.claims import front

TRUE, RAISED = claims("x >= 0", "0:1"), claims("x >= 1/2", "0:1")
SQUARE, PLANE = claims("x**2 >= 1", "-2:2"), claims("x**2 + y**2 >= 1", "-2:2, -2:2")


def covering(tree, *objectives):
    """The point 1 covers the whole front on [0, 1]."""
    objectives = objectives or ("x", "1 - x")
    values = [1, 0, 1][: len(objectives)]
    return front([1], *values, eps=["0"] * len(values), objectives=objectives).part(tree, lower=inf)


def tangent(*hint, claim=SQUARE):
    """A precision, a count of digits, a region, and for each slack a code, ρ and the digits."""
    return claim.part(leaf(6, *hint))


def grouped(parent):
    """An elimination whose second group has this parent."""
    claim = claims("x + y >= 0", "0:1, -1:0").part(leaf(3))
    return claim.under("replay.methods.elimination.grouping", lambda _: ([0, 1], [0, parent]))


def least_squares(*hint, claim=SQUARE):
    return claim.part(leaf(11, *hint))


FALSE = {
    **{
        f"method {method} leaves a box": SQUARE.part(leaf(method, *hint))
        for method, *hint in [(0,), (1, 2), (2,), (2, 2, 0), (3,), (7,), (8, 0, 2, 1), (9,), (11,)]
    },
    "a shrinking drops the minimizer": RAISED.part(shrink(0, LEAF, low=0.5)),
    "one half is not proved": RAISED.part(bisect(0, 0.5, LEAF, LEAF)),
    "a box grows to the left": RAISED.part(shrink(0, shrink(0, leaf(2), high=-1), low=-1)),
    "a box grows to the right": (
        claims("-x >= -1/2", "0:1").part(shrink(0, shrink(0, leaf(2), low=2), high=2))
    ),
    "a front slides as if it had one objective": covering(shrink(0, leaf(10), low=1)),
    "a front's weight is negative": covering(leaf(10, -1)),
    "a multiplier is negative": tangent(1, 1, -1, 1, 0, 0, -2, claim=claims("-x >= 1", "-1:1")),
    "a region misses the box": tangent(1, 1, 1, 2),
    "a negative constant is taken for a square": least_squares(
        claim=claims("x**2 - 1 >= 0", "-1:1")
    ),
    "a cube is taken for a constant": least_squares(claim=claims("x**3 >= 1", "0:1")),
    "a long sum loses its last terms": (
        least_squares(claim=claims("2 - x**2 >= 3/2", "0:1")).under("replay.squares.MAX_TERMS", 2)
    ),
}

MALFORMED = [
    ("goes on after the box is covered", TRUE.part(LEAF + LEAF)),
    ("a subtree is missing", TRUE.part(bisect(0, 0.5, LEAF, b""))),
    ("ends early, inside", TRUE.part(leaf(0, 1, 2)[:-8])),
    ("overlong integer", TRUE.part(b"\x82" + b"\x80" * 10 + b"\0\0")),
    ("holds a NaN", TRUE.part(leaf(0, nan))),
    ("a variable that does not exist", TRUE.part(bisect(1, 0.5, LEAF, LEAF))),
    ("at infinity", TRUE.part(bisect(0, inf, LEAF, LEAF))),
    ("shrinks a variable that does not exist", TRUE.part(shrink(0, LEAF, variable=1, low=0))),
    ("to an infinite end", claims("x >= 0", "0:oo").part(shrink(0, LEAF, low=inf))),
    ("more ends than the box has", TRUE.part(bytes([3, 0, 5, 2, 2, 2, 2, 2]) + LEAF)),
    (
        "descends without end",
        TRUE.part(bisect(0, 0.5, LEAF, LEAF)).under("replay.tree.MAX_WAITING_SIDES", 1),
    ),
    ("method 60, which is unknown", TRUE.part(leaf(60))),
    ("only the tree of a covering", TRUE.part(leaf(5))),
    ("only the tree of a front", TRUE.part(leaf(10))),
    ("hint is no weight", covering(leaf(10, 1, 1))),
    ("hint is no weight", covering(leaf(10, inf))),
    ("hint is no weight", covering(leaf(10, 1), "x", "1 - x", "x")),
    *(("not a number of passes", TRUE.part(leaf(1, *hint))) for hint in ([1, 1], [-1], [inf])),
    ("a shaving's hint does not have", TRUE.part(leaf(8, 0))),
    ("names no variable", TRUE.part(leaf(8, 1, 1))),
    *(("a second-order hint", TRUE.part(leaf(2, *hint))) for hint in ([0], [0, inf])),
    *(("a relaxation's hint", TRUE.part(leaf(4, *hint))) for hint in ([1, 1], [inf])),
    *(
        ("a tangent bound is malformed", tangent(*hint))
        for hint in [
            (1, 0),
            (1, 0, -inf, 2),
            (0, 0, -2, 2),
            (2**17 + 1, 0, -2, 2),
            (1, -1, -2, 2),
            (1, 2**12 + 1, -2, 2),
            (1, 0, -2, 2, 0),
            (1, 0, -2, 2, -2, 0),
            (1, 0, -2, 2, 2, 0),
        ]
    ),
    (
        "a tangent bound is malformed",
        tangent(1, 0, -2, 2, 0, 0, claim=claims("x**2 >= 1", "-2:2", "x <= 1")),
    ),
    ("a weight of a margin is infinite", SQUARE.part(leaf(9, inf))),
    *(("the groups do not form a tree", grouped(parent)) for parent in (-1, 1)),
    ("one weight for each margin", SQUARE.part(leaf(9, 1, 1))),
    ("a least-squares hint", least_squares(claim=claims("0 >= 1"))),
    ("a least-squares hint", least_squares(1)),
    ("a least-squares hint", least_squares(1, 0, 0, 0, 0, 0, claim=PLANE)),
    ("a least-squares hint", least_squares(1, 0, 0, 0, 0)),
    ("a least-squares hint", least_squares(1, inf, 0)),
    ("a least-squares hint", least_squares(0, 0, 0)),
    ("on an unbounded box", least_squares(claim=claims("x**2 >= 1", "0:oo"))),
]

REDUNDANT = {
    "_table: abs(value - head - pairs[-1][1]) < 2.0 ** (-90)": "it is about fixed constants",
    "bound_tuples: is_standard()": "it is about the processor, and only ends the fast pass",
}
