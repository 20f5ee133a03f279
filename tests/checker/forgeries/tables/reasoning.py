"""Forgeries for conditions that reject nothing by themselves: where one fails, the checker learns
less or asks for more. Each proof here would pass if it learned too much or asked too little."""

from math import inf

from tests.checker.forgeries.building import LEAF, Certificate, F, claims, enclosure, leaf, shrink
from tests.checker.forgeries.tables.claims import HARMLESS, for_all, front, marked, reaches, sample
from tests.checker.forgeries.tables.deductions import (
    POSITIVE,
    concave,
    identity,
    periodic,
    series,
    taylor,
)
from tests.checker.forgeries.tables.forms import minimizers


def as_it_stands(inequality, box, *constraints, goal=0):
    """The left side is said to have its sign by the signs of its parts."""
    f = inequality.split(" >")[0]
    return identity(claims(inequality, box, *constraints), 1, f, goal=goal)


def waves(f, period="2*pi", *constraints, box="-oo:oo", at=(10,)):
    """f ≥ 0 holds on [0, 7], which is said to be a whole period."""
    return periodic(claims(f"{f} >= 0", box, *constraints, at=at), period, 0, 7)


def rises_under(constraint, f, base):
    """f is ≥ 0 at the base, and the constraint says that its derivative is."""
    return taylor(claims(f"{f} >= 0", f"{base}:2", constraint), base).by("assumed", 1)


def two_variables(claim, order, *base):
    return claim.by("taylor", base=[[i, F(a)] for i, a in enumerate(base)], order=order, apart=0)


FALSE = {
    # One evaluation
    "a weak constraint is taken as strict": claims("x >= 1", "0:1", "x <= 0"),
    "a strict constraint can hold": claims("x >= 1", "-1:1", "x < 0"),
    "a relaxed equality can hold": claims("x >= 1", "1/4:1/2", "x == 0", tol="1/2"),
    "a claim is undefined somewhere": claims("sqrt(x) + 1 > 0", "-1:1"),
    "a branch is undefined somewhere": claims("select(x < 1/2, sqrt(x), 0) + 1 > 0", "-1:1"),
    "one part of an and fails": claims("x > -2 and x > 0", "-1:1", at="it is false at 0"),
    "both parts of an or fail": claims("sqrt(x) > -1 or x > 0", "-1:1", at="neither holds at -1"),
    # Signs
    "an odd power is taken for a square": as_it_stands("x**3 >= 0", "-1:1"),
    "a sum has a negative part": as_it_stands("x + 1/2 >= 0", "-1:1"),
    "a sum of squares is taken as positive": as_it_stands("x**2 + x**4 > 0", "-1:1"),
    "a numerator has no sign": as_it_stands("x/2 >= 0", "-1:1"),
    "a divisor has no sign": as_it_stands("1/x >= 0", "-1:1"),
    "a multiple of an inequality": as_it_stands("x*y >= 0", "-1:1, -1:1", "x <= 0"),
    "a multiple of no equality": as_it_stands("x*2 >= 0", "-1:1, -1:1", "y == 0"),
    "a summand is an equality": as_it_stands("x + y >= 0", "-1:1, -1:1", "y == 0"),
    "a multiple of an equality is positive": as_it_stands("x*2 > 0", "-1:1", "x == 0"),
    "a multiple of a relaxed equality": (
        identity(claims("x*2 >= 0", "-1:1", "x == 0", tol=1), 1, "x*2")
    ),
    "a term that vanishes is positive": as_it_stands("x - x > 0", "-1:1"),
    "a domain is shifted": identity(claims("x >= 0", "-1:1", "acos(x) <= 4"), 1, "x"),
    # Derivatives
    "a base lies below the bounds": taylor(claims("x**2/2 - x >= 0", "1:2"), 0),
    "a base lies above the bounds": taylor(claims("x**2/2 + x >= 0", "-2:-1"), 0),
    "a constraint fails at the base": rises_under("x >= 1", "x**2/2 - x", 0),
    "a segment leaves an equality": rises_under("x == 1", "x**2/2 - x", 0),
    "a segment leaves a curved constraint": rises_under("x**2 >= 1", "x**3/3 - x", -1),
    "a segment leaves a product's constraint": rises_under("x*x >= 1", "x**3/3 - x", -1),
    "a base is a pole": taylor(claims("-x**-1 >= 0", "0:1", "x > 0"), 0),
    "Taylor's polynomial is not positive": taylor(claims("x > 0", "0:1"), 0),
    "a remainder is not positive": taylor(claims("0*x > 0", "1:2"), 0, apart=True),
    "an odd order has one direction": taylor(POSITIVE, 0),
    "an even order has one direction": two_variables(claims("-x*y >= 0", "-1:0, -1:0"), 2, 0, 0),
    "an end is not positive": concave(claims("x > 0", "0:1"), 0, 1),
    "an end is not apart": concave(claims("x - x**2 > 0", "0:1"), 0, 1, apart=True),
    "a derivative is undefined": taylor(claims("(0*x)**0 - 1 - x >= 0", "0:1"), 0),
    "a second derivative is undefined": concave(claims("(0*x)**1 + x**2 >= 1", "-1:1"), -1, 1),
    # Conditions
    "a constraint of 0 is dropped": claims("x >= 1", "0:1, 0:0", "y <= 0").by("known", terms=[1]),
    "an absolute value is unfolded": claims("abs(x) >= 1", "-1:1").by("unfold"),
    "a minimum is unfolded": claims("min(x, 1) >= 0", "-1:1").by("unfold"),
    "a negated maximum is unfolded": claims("-max(x, -1) >= 0", "-1:1").by("unfold"),
    "one case is left out": claims("select(x < 0, -1, 1) >= 0", "-1:1").by("cases", term=2),
    "a tie is left out": claims("select(x < 0, 1, -1) >= 0", "-1:0").by("cases", term=2),
    "a weak tie is left out": claims("select(x <= 0, -1, 1) >= 0", "0:1").by("cases", term=2),
    "one argument of a minimum is left out": (
        claims("x >= 2", "1:2, -1:1", "min(x, y) <= 0").by("either", constraint=0)
    ),
    "a strict bound fails at a tie": claims("max(x, x) > 0", "0:1")
    .by("unfold")
    .by("suppose", 1, keep=None),
    "a branch at a tie": claims("-1 >= 0", "0:0").by("branch", term=F("x")),
    "a subtraction is overlooked": claims("abs(x) - 1 >= 0", "0:1", "abs(x) >= 0").by(
        "assumed", sign=1
    ),
    "a factor is overlooked": claims("x*exp(x) > 0", "0:1").by("nonzero"),
    "a difference has the zeros of a part": claims("x > 1", "1:2").by("nonzero"),
    "a sine has the zeros of its argument": (
        claims("abs(sin(pi*x)) > 0", "1:2", at="it is 0 at 1").by("nonzero")
    ),
    "a logarithm has the zeros of its argument": claims("log(x) > 0", "1:2").by("nonzero", 1),
    "a floor is tied too closely": claims("floor(x) >= 1", "0:0").by("jumps", terms=[1]),
    "a ceiling is tied too closely": claims("ceil(x) >= 1", "0:0").by("jumps", terms=[1]),
    # Periods
    "two drifts do not cancel": waves("7 - (x + x)/2"),
    "a quotient drifts": waves("sin(x/16)"),
    "half a turn": periodic(claims("sin(x) >= -1/2", "-oo:oo"), "pi", 0, "22/7"),
    "a floor drifts": waves("8 - floor(x)", 1),
    "a constraint that drifts is kept": waves("-1", 1, "x >= 9"),
    "an integer stays whole": (
        periodic(claims("-1 >= 0", "int 0:1"), "1/2", "1/4", "3/4").part(LEAF, 1, box="int 1/4:3/4")
    ),
    "a gap in a real variable": series(
        claims("x*(x - 1) >= 0", "0:1"), [2, "0", "0"], [2, "1", "1"]
    ),
    # Forms
    "a constraint is turned round": (
        claims("x >= 0", "-1:-1/2", "x <= 0").part(LEAF, rows=[("x", 0, inf)])
    ),
    "a real bound is rounded": claims("x >= 1", "1/2:2").part(LEAF, box="1:2"),
    "a relaxed equality is exact in the form": (
        claims("x >= 1", "1/4:1", "x == 0", tol="1/2").part(LEAF)
    ),
    "a variable of a row is sent to its ends": (
        claims("x >= 1", "0:1", "1/4 <= x", "x <= 3/4").part(b"\0\0" + 2 * LEAF, box="int 0:1")
    ),
    "a variable within a function is sent to its ends": (
        claims("abs(x - 1/2) >= 1/2", "0:1").part(b"\0\0" + 2 * LEAF, box="int 0:1")
    ),
    "a minimizer slides out above": (
        minimizers("-x", "-1:0", [(1, 1)], shrink(0, leaf(5), low=1), box="-1:1")
    ),
    # Points
    "a witness range holds undefined points": reaches(1, [(-1, 0)], "0*sqrt(x - x - 1/2)", "-1:0"),
    "a constraint is left out with the solved one": (
        reaches(1, [(0, 1)], "x", "0:1", "2*x == 1", "x >= 2", solved=[0])
    ),
    "a listed point has no value": front([0], 1, 1, objectives=("0*sqrt(0.1 - 0.1 - 2**-99)", "x")),
    "a marked box ends short on the left": marked("x**2", "-3:3", (0.25, 3), "1/2"),
    "a marked box ends short on the right": marked("x**2", "-3:3", (-3, -0.25), "-1/2"),
    # For all
    "the worst value is too high": Certificate(
        enclosure(upper=0, at=[0], samples=[sample(0)]), "x + y", "0:1, 0:1", for_all=1
    ),
    "a sample moves out of bounds": for_all(HARMLESS, sample(0, [0, "5", "0"]), lower=inf),
    "a minimum must hold in both parts": for_all("min(y + 1, -1) <= 0", sample(0), lower=inf),
    "a negated absolute value is taken apart": for_all("-abs(y + 1) <= 0", sample(0), lower=inf),
}
