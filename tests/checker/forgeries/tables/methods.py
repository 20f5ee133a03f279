"""Steps of a tree that would pass if their method overlooked one hypothesis of its theorem."""

from math import inf

from tests.checker.forgeries.building import LEAF, bisect, claims, leaf, shrink
from tests.checker.forgeries.tables.claims import front
from tests.checker.forgeries.tables.forms import minimizers

RISING, FALLING = claims("x >= 0", "-1:1"), claims("-x >= 0", "-1:1")
BLOCKED = claims("x >= 1/2", "-1:1", "x >= 0")
WHOLE = claims("(x - 3/4)**2 >= 1/2", "int 0:2")
JUMPING = claims("x - 2*floor(x) >= 0", "0:1")
KINKED = claims("abs(x) >= 1/2", "-1:1")
SQUARE = claims("x**2 >= 1/2", "-1:1")


def covering(tree, at, *values, **stated):
    return front([at], *values, eps=["0", "0"], **stated).part(tree, lower=inf)


FALSE = {
    # First order
    "a descent leaves the box below": RISING.part(shrink(0, LEAF, high=-1)),
    "a descent leaves the box above": FALLING.part(shrink(0, LEAF, low=1)),
    "a descent is flat": SQUARE.part(bisect(0, 0, LEAF, LEAF)),
    "a descent leaves the integers": WHOLE.part(bisect(0, 0, LEAF, LEAF)),
    "a descent breaks a constraint": BLOCKED.part(shrink(1, LEAF, hint=[2], low=0)),
    "a descent passes a kink": KINKED.part(bisect(0, 0, LEAF, LEAF)),
    "a slide goes uphill": RISING.part(shrink(0, LEAF, low=1)),
    "a slide breaks a constraint": BLOCKED.part(shrink(0, LEAF, high=-1)),
    "a slide crosses a jump": JUMPING.part(shrink(0, LEAF, high=0)),
    "a slide loses a minimizer": minimizers(0, "0:1", [(0, 0)], shrink(0, leaf(5), high=0)),
    "a mean value crosses a jump": JUMPING.part(LEAF),
    "a weak row fails at its end": claims("x >= 1", "0:1", "x <= 0").part(LEAF),
    # Second order
    "a minimizer at the low end is not stationary": RISING.part(leaf(2)),
    "a minimizer at the high end is not stationary": FALLING.part(leaf(2)),
    "a minimizer on a constraint is not stationary": BLOCKED.part(shrink(2, LEAF, high=-1)),
    "a whole minimizer is not stationary": WHOLE.part(shrink(2, LEAF, high=0.875)),
    "a kink is not stationary": KINKED.part(bisect(0, 0, leaf(2), leaf(2))),
    "a tangent of a concave function": claims("-x**2 >= 0", "-1:1").part(leaf(2, 0, 0)),
    "a tangent of a saddle": claims("x*y >= 0", "-1:1, -1:1").part(leaf(2, 0, 0, 0, 0)),
    "a tangent of a shallow saddle": (
        claims("x**2 + 3*x*y + y**2 >= 0", "-1:1, -1:1").part(leaf(2, 0, 0, 0, 0))
    ),
    "a tangent at a point outside the box": claims("x**3 >= 2", "1:2").part(leaf(2, -3, 0)),
    "a tangent with a negative shift": SQUARE.part(leaf(2, 0, -2)),
    "a tangent across a jump": claims("-floor(x) >= 0", "0:1").part(leaf(2, 0.5, 0)),
    # Others
    "a propagation follows an untaken branch": (
        claims("select(x < 0, -1, sqrt(x) + 1) >= 0", "-1:1").part(shrink(1, LEAF, hint=[2], low=0))
    ),
    "a shaving's slices are out of order": (
        claims("x**2 >= 1/16", "-1:1").part(leaf(8, 0, 2, 0.5, -0.5))
    ),
    "a relaxation is strict without the objective": (
        claims("x >= 1", "0:0", "x <= 0").part(leaf(4, 0, 1))
    ),
    "a Taylor margin has a negative weight": RISING.part(leaf(9, -1)),
    "a tail falls on one side": claims("x**3 >= 0", "-oo:-1").part(leaf(7)),
    "a tail falls in one half of its directions": (
        claims("x*y >= 0", "1:oo, -oo:oo").part(leaf(7, 0, 1, -1, 1))
    ),
    "a tail starts at 0": claims("x >= 1", "0:oo").part(leaf(7)),
    "a front's corner is not reached": covering(leaf(10), 1, 1, 0),
    "a front's knee is not reached": covering(leaf(10, 1), 1, 1, 0),
    "a front slides across a jump": covering(
        shrink(10, leaf(10), high=0), 0, 0, 0, objectives=("x - 2*floor(x)", "x")
    ),
    "a front slides for one objective": covering(shrink(10, leaf(10), high=0), 0, 0, 1),
}
