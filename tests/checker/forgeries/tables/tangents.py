"""Tangent planes that do not lie under their function."""

from tests.checker.forgeries.building import claims


def plane(*point, multipliers=(), shares=()):
    lists = {"multipliers": multipliers, "shares": shares}
    return {"point": list(map(str, point))} | {
        key: [[k, str(x)] for k, x in pairs] for key, pairs in lists.items()
    }


def tangent(claim, *planes, free=()):
    return claim.by("tangent", planes=list(planes), free=list(free))


FALSE = {
    "the plane falls under the bound": tangent(claims("x**2 >= 1", "-1:1"), plane(1)),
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
    ("not proved convex", tangent(claims("-abs(x) >= 0", "-1:1"), plane(1, shares=[(1, "1/2")]))),
    ("no kink", tangent(claims("x >= 0", "0:1"), plane(0, shares=[(0, 1)]))),
    ("not smooth", tangent(claims("abs(x) >= -9", "-1:1"), plane(0))),
]
