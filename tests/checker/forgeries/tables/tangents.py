"""Tangent planes that do not lie under their function."""

from tests.checker.forgeries.building import claims


def plane(*point, multipliers=(), shares=(), **more):
    lists = {"multipliers": multipliers, "shares": shares}
    return {"point": list(map(str, point)), **more} | {
        key: [[k, str(x)] for k, x in pairs] for key, pairs in lists.items()
    }


def tangent(claim, *planes, free=(), **more):
    return claim.by("tangent", planes=list(planes), free=list(free), **more)


def line(formula, box, place, slope, point, at=0):
    return tangent(claims(formula, box), plane(at, lines=[[place, str(slope), str(point)]]))


def norm(formula, box, place, *slopes):
    return tangent(claims(formula, box), plane(0, norms=[[place, list(map(str, slopes))]]))


FALSE = {
    "a piece of a loss is concave": line("select(x < 2, -x**2, 0) >= 0", "-1:1", 0, 0, 0),
    "a loss dips between its pieces": line("(x < 0) + (0 < x) >= 1", "-1:1", 0, 0, 0),
    "a loss jumps down": line("select(x < 1/2, x**2, -1) >= 0", "-1:1", 0, 0, 0),
    "a loss branches on a square": line("(x**2 - x < 0)*(-1) >= 0", "0:1", 0, 0, 0),
    "the slopes under a norm are too steep": norm("sqrt(x**2) - 2*x >= 0", "0:1", 2, 2),
    "a norm has a negative weight": norm("-sqrt(x**2) >= 0", "0:1", 2, 0),
    "the plane falls under the bound": tangent(claims("x**2 >= 1", "-1:1"), plane(1)),
    "the plane is not low under the level": tangent(
        claims("x**2 >= 1", "-oo:oo"), plane(1), level="4"
    ),
    "the bound is above the level": tangent(
        claims("x**2 + x >= -49/200", "-1:1"), plane("-3/5"), level="-3/5"
    ),
    "an entropy is 0 on a whole side of its edge": tangent(
        claims("select(x <= 0, 0, x*log(x)) >= 0", "-1:1"), plane("-1/2")
    ),
    "an entropy is taken less a product that has no logarithm": tangent(
        claims("select(x == 0, 0, x*log(x) - x*exp(x)) >= -7", "0:3"), plane("1/2")
    ),
    "an entropy drops at its edge": tangent(
        claims("select(x == 0, -1, x*log(x)) >= -1/2", "0:1"), plane("3/8")
    ),
    "a concave function": tangent(claims("-x**2 >= 0", "-1:1"), plane(0)),
    "a saddle": tangent(claims("x*y >= 0", "-1:1, -1:1"), plane(0, 0)),
    "it is convex only within the bounds": tangent(claims("x**3 >= 2", "1:2"), plane(-1)),
    "a negative multiplier": tangent(
        claims("x >= 1", "0:1", "x <= 1"), plane(0, multipliers=[(0, -1)])
    ),
    "the tolerance of an equality is forgotten": tangent(
        claims("x >= 1", "0:1", "x == 1", tol=1), plane(0, multipliers=[(0, -1)])
    ),
    "a share above 1": tangent(claims("abs(x) >= 2", "1:2"), plane(1, shares=[(1, "3/2")])),
    "a share below 0": tangent(claims("abs(x) >= 2", "-2:-1"), plane(-1, shares=[(1, "-1/2")])),
    "or only under its upper bound": tangent(claims("-x**3 >= 2", "-2:-1"), plane(1)),
    "a mean with a negative weight": tangent(
        claims("x**2 >= 1", "-oo:oo"), plane(1), plane(2), free=[0]
    ),
}
MALFORMED = [
    ("root of a sum of squares", norm("exp(x) >= 0", "0:1", 1)),
    ("root of a sum of squares", norm("sqrt(x**2 - 1/4) - x >= 0", "0:1", 4, 1)),
    ("not affine", line("abs(x**2) >= 0", "0:1", 1, 0, 0)),
    ("irrational weight", line("pi*abs(x) >= 0", "0:1", 1, 0, 0)),
    ("rational line", line("(x < pi) >= 0", "0:1", 0, 0, 0)),
    ("loss is not smooth", line("-sqrt(x) >= -9", "0:1", 0, 0, 0)),
    (
        "too many pieces",
        line("abs(x) >= 0", "0:1", 0, 0, 0).under("kernel.minorants.MAX_PIECES", 1),
    ),
    ("not proved convex", tangent(claims("-abs(x) >= 0", "-1:1"), plane(1, shares=[(1, "1/2")]))),
    ("no kink", tangent(claims("x >= 0", "0:1"), plane(0, shares=[(0, 1)]))),
    ("not smooth", tangent(claims("abs(x) >= -9", "-1:1"), plane(0))),
]
