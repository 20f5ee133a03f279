"""Forms that are not their problem, and rows that do not follow from it."""

from math import inf

from tests.checker.forgeries.building import LEAF, claims, leaf, shrink
from tests.checker.forgeries.tables.claims import covered

POSITIVE, TRUE = claims("x >= 0", "-1:1"), claims("x >= 0", "0:1")
ONE = "x * x**-1 - 1"


def identity(box, *ends):
    return claims("x >= 3", box).part(LEAF, rows=[(ONE, *ends)], identities=1)


def multiple(*row, box="1:1, 1:1"):
    """Of the constraint, which lets x be 1."""
    return claims("x >= 3", box, "x + y <= 2").part(LEAF, rows=[row], identities=1)


def cut(row, box="1:2", at=0, weights=(), multipliers=(0, 0), lower=3, f=""):
    """With the row as a cut, whose split has these multipliers for its two slacks."""
    split = {"weights": weights, "at": at, "sides": [[str(w), []] for w in multipliers]}
    return claims(f"x >= {lower}", box).part(LEAF, f=f, rows=[row], splits=[split])


def minimizers(f, bounds, sides, tree=None, **form):
    """All minimizers lie within the sides."""
    claim = covered(f, bounds, [0] * len(sides), boxes=[(sides, None)])
    return claim.part(tree or leaf(5), 1, lower=101, **form)


FALSE = {
    "a tree has a lower bound": POSITIVE.part(LEAF, lower=-1),
    "a tree's bound is not strict": claims("x > 0", "0:1").part(LEAF, lower=0, f="x"),
    "another objective": POSITIVE.part(LEAF, f="x + 1"),
    "a smaller domain": POSITIVE.part(LEAF, f="x + 0*log(-1)"),
    "a row's low end is invented": POSITIVE.part(LEAF, rows=[("x", 5, inf)]),
    "a row's high end is invented": POSITIVE.part(LEAF, rows=[("x", -inf, -5)]),
    "a row is made strict": claims("x >= 1", "0:0").part(LEAF, rows=[("x", 0, inf, True)]),
    "the box starts late": POSITIVE.part(LEAF, box="0:1"),
    "the box ends early": claims("-x >= 0", "-1:1").part(LEAF, box="-1:0"),
    "a real is made an integer": claims("x >= 1", "1/4:3/4").part(LEAF, box="int 1/4:3/4"),
    "half an integer is made an integer": (
        claims("x >= 2", "int 1:1").part(LEAF, f="2*x", box="int 1/2:1/2", meanings=["x/2"])
    ),
    "half an odd number is made an integer": claims("x >= 2", "int 0:0").part(
        LEAF, f="2*x - 1", box="int 1/2:1/2", meanings=["(x + 1)/2"]
    ),
    "a row with a real variable is rounded": claims(
        "x >= 2", "int 0:0, 1/4:1/4", "x + y <= 1/2"
    ).part(LEAF, rows=[("x + y", -inf, 0)]),
    "a row with half an integer is rounded": claims(
        "x >= 2", "int 0:0, int 1:1", "x + y/2 <= 3/4"
    ).part(LEAF, rows=[("x + y/2", -inf, 0)]),
    "a row with a reciprocal is rounded": claims(
        "x >= 2", "int 0:0, int 2:2", "x + y**-1 <= 3/4"
    ).part(LEAF, rows=[("x + y**-1", -inf, 0)]),
    "a curved variable is sent to its ends": (
        claims("x*(x - 1) >= 0", "0:1").part(b"\0\0" + 2 * LEAF, box="int 0:1")
    ),
    "the goal's own objective in other variables": (
        POSITIVE.part(LEAF, f=None, box="1:3", meanings=["x + 2"])
    ),
    "a power is taken for another": (
        claims("exp(log(x)/2) >= 3", "4:5", at=[4]).part(LEAF, f="x**(3/2)")
    ),
    "a logarithm is taken where only the power is defined": (
        claims("x**(1/2) >= 1", "0:0").part(LEAF, f="exp(log(x)/2)")
    ),
    "a copy of a weak row is strict": (
        claims("x >= 1", "0:1", "x <= 0").part(LEAF, rows=[("x", -inf, 0, True)])
    ),
    "a copy of a row has a lower end": (
        claims("x >= 0", "-1:1", "x <= 0").part(LEAF, rows=[("x", 2, 3)])
    ),
    "a copy of a row has another upper end": (
        claims("x >= 1", "0:1", "x <= 0").part(LEAF, rows=[("x", -inf, -1)])
    ),
    # Identities
    "an identity is above 0": identity("1:2", 5, inf),
    "an identity is below 0": identity("1:2", -inf, -5),
    "an identity is strict": identity("1:1", 0, inf, True),
    "an identity is undefined": identity("0:0", 0, 0),
    "a multiple of a row has its other end": multiple("x*x + x*y - 2*x", 1, inf),
    "a multiple of a row has another constant": multiple("x*x + x*y - x", -inf, 0),
    "a row is multiplied by a negative variable": multiple(
        "x*x + x*y - 2*x", -inf, 0, box="-1:-1, 1:1"
    ),
    # Cuts
    "a cut does not follow": cut(("x", 5, inf)),
    "a cut has a high end": cut(("x", -5, -4)),
    "a cut is strict": cut(("x", 1, inf, True), "1:1"),
    "a cut has a weight that is a power": cut(("(1/2)**5 * x", 5, inf)),
    "a slack has a negative multiplier": cut(("x", 5, inf), at=1, multipliers=(-10, 10)),
    "a split is at a fraction": cut(("x", 5, inf), at=-0.5, multipliers=(20, 20)),
    "a split is of a real variable": (
        cut(("x", 5, inf), "1/2:1/2", weights=[[0, 1]], multipliers=(20, 20))
    ),
    "a cut rests on another objective": cut(("x", 5, inf), "-2:1", lower=-1, f=None),
    # The form of all minimizers
    "a constant stands for a variable": (minimizers(0, "0:1", [(0, 0)], box="0:0", meanings=[0])),
    "one variable stands for another": minimizers(
        "x", "0:1, 0:2", [(0, 1), (0, 1)], box="0:1, 0:1", meanings=["x", "x"]
    ),
    "a minimizer slides out of bounds": (
        minimizers("x", "0:1", [(-1, -1)], shrink(0, leaf(5), high=-1), box="-1:1")
    ),
}

MALFORMED = [
    ("a goal that the claim does not have", TRUE.part(LEAF, goal=-1)),
    ("differ in their number of variables", TRUE.part(LEAF, box="0:1, 0:1", meanings=["x"])),
    ("is not a double", TRUE.part(LEAF, box="-1/3:1")),
    ("is not a double", TRUE.part(LEAF, box="0:4/3")),
    ("is infinite inward", TRUE.part(LEAF, box="oo:oo")),
    ("is infinite inward", TRUE.part(LEAF, box="-oo:-oo")),
    ("fewer rows than cuts and identities", TRUE.part(LEAF, identities=-1)),
    ("fewer rows than cuts and identities", TRUE.part(LEAF, identities=1)),
    ("identity 0 is unknown", TRUE.part(LEAF, rows=[("x + 1", 0, 0)], identities=1)),
]
