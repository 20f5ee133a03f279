"""Points that are renumbered and moved, though the objective is no energy of like points."""

from tests.checker.forgeries.building import F, claims

LINE = [[None], [0], [1]]  # the squared distances are x², y² and (y − x)²


def moved(claim, energy, points=LINE, box="-1:1, -1:1"):
    return claims(claim, box).by("cluster", points=points, energy=F(energy))


FALSE = {
    "the objective is another": moved("x >= 0", "x + y + z"),
    "the energy has a smaller domain": moved("0*x >= 1", "0*sqrt(-1 - x - y - z)"),
    "the points are not alike": moved("x**2 - (y - x)**2 >= 0", "x - z").by("assumed", goal=1),
}
MALFORMED = [
    ("are one variable", moved("(x - x)**2 >= 0", "x", [[0], [0]], "-1:1")),
    ("no variable of its own", moved("x**2 >= 0", "x", [[0], [None]], "-1:1")),
    ("no variable of its own", moved("x**2 >= 0", "x", [[None], [1]], "-1:1")),
]
