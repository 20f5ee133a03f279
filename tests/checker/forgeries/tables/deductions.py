"""Deductions that are applied where a side condition fails."""

from tests.checker.forgeries.building import Certificate, F, claims, enclosure

UNDEFINED = "log(-1)"
POSITIVE = claims("x >= 0", "-1:1")
NEGATIVE = claims("-x >= 0", "-1:1")
TRUE = claims("x >= 0", "0:1")
EMPTY, TRIVIAL = claims("x >= oo", "0:1"), claims("x >= -oo", "0:1")


def identity(claim, multiplier, total, *lemmas, goal=0):
    lemmas = [[F(u), False] for u in lemmas]
    return claim.by("identity", goal, multiplier=F(multiplier), sum=F(total), lemmas=lemmas)


def taylor(claim, base, order=1, apart=False, variable=0):
    return claim.by("taylor", base=[[variable, F(base)]], order=order, apart=apart)


def concave(claim, low, high, apart=False):
    return claim.by("concave", variable=0, ends=[F(low), F(high)], apart=apart)


def periodic(claim, period, low, high, variable=0):
    return claim.by("periodic", variable=variable, period=F(period), range=[str(low), str(high)])


def series(claim, *pieces, variable=0, bits=64):
    return claim.by("series", variable=variable, bits=bits, pieces=pieces)


def change(claim, objective, *variables, factor=1, constraints=()):
    """A variable is a meaning and two bounds. A constraint is a formula and its relation to 0."""
    return claim.by(
        "change",
        variables=[[None if u is None else F(u) for u in row] for row in variables],
        constraints=[[F(g), relation] for g, relation in constraints],
        objective=F(objective),
        factor=F(factor),
    )


def solved(equality, box="-2:2, -2:2", constraint=0, variable=0, **stated):
    claim = claims("x >= 0", box, equality, **stated)
    return claim.by("eliminate", constraint=constraint, variable=variable)


def in_both_halves(claim):
    """Where sqrt(−1) is a bound, −1 ≥ 0 counts as known."""
    return identity(identity(claim, 1, "-1 * -x", goal=1), 1, "-1 * -x", goal=2)


FALSE = {
    "no proof at all": POSITIVE,
    "one half of a split is not proved": POSITIVE.by("split", variable=0, at=F(0)),
    "a split at no number": in_both_halves(POSITIVE.by("split", variable=0, at=F("sqrt(-1)"))),
    "a term that varies is called constant": claims("-x >= 0", "0:1").by("known", terms=[0]),
    "a product is taken for a maximum": (
        claims("x >= 2", "1:2, -1:1", "x*y <= 0").by("either", constraint=0)
    ),
    "a maximum of 0 makes both parts 0": (
        claims("y >= 0", "-1:1, -1:1", "max(x, y) == 0").by("either", constraint=0).by("assumed", 1)
    ),
    "what is assumed is no hypothesis": POSITIVE.by("assumed"),
    "a hypothesis is assumed with a higher bound": claims("x >= 1", "0:1").by("assumed"),
    "a negation is taken for an absolute value": claims("-x >= 0", "0:1").by("assumed", sign=1),
    "nonzero factors lift a value above -1": (
        Certificate(enclosure(-1, -1, [-1], covering=[]), "x", "-1:1").by("nonzero", 1)
    ),
    "a difference is taken for a jump": (
        claims("x - y >= 1", "1/4:1/2, 0:1/8").by("jumps", terms=[2])
    ),
    # Identities
    "an identity does not hold": identity(POSITIVE, 1, 1),
    "a multiplier is 0": identity(POSITIVE, 0, 0),
    "a multiplier is negative": identity(POSITIVE, -1, "-x"),
    "a sum has no sign": identity(POSITIVE, 1, "x"),
    "a sum is not strictly positive": identity(claims("x**2 > 0", "-1:1"), 1, "x**2"),
    "a sum is undefined": identity(POSITIVE, 1, "sqrt(x)**2"),
    "a lemma is false": identity(POSITIVE, 1, "x", "x"),
    "a branch on an undefined term": POSITIVE.by("branch", term=F(UNDEFINED)),
    # Derivatives
    "Taylor's polynomial is negative": taylor(POSITIVE, -1),
    "Taylor's remainder is negative": taylor(POSITIVE, 1),
    "a base is undefined": taylor(POSITIVE, f"-1 + 0*{UNDEFINED}"),
    "a base is not apart": taylor(claims("x > 0", "0:1"), 0, apart=True),
    "a derivative across a jump": taylor(claims("-floor(x) >= 0", "0:1"), 0),
    "a derivative across a pole": taylor(claims("-x**-1 >= 0", "-1:1"), -1),
    "a point lies below both ends": concave(POSITIVE, 0, 1),
    "a point lies above both ends": concave(NEGATIVE, -1, 0),
    "the bound fails at an end": concave(POSITIVE, -1, 1),
    "a convex function is called concave": concave(claims("x**2 >= 1", "-1:1"), -1, 1),
    # Periods
    "a period in the variable -1": periodic(POSITIVE, 1, 0, 1, variable=-1),
    "a period that is none": periodic(POSITIVE, 1, 0, 1),
    "a period of 0": periodic(claims("sin(x) >= 0", "-oo:oo"), 0, 0, 1),
    "a range shorter than its period": periodic(claims("sin(x) >= 0", "-oo:oo"), "2*pi", 0, 1),
    # Series
    "no pieces": series(POSITIVE),
    "the first piece starts late": series(POSITIVE, [2, "0", "1"]),
    "the last piece ends early": series(NEGATIVE, [2, "-1", "0"]),
    "a gap between pieces": series(claims("x**2 >= 1/2", "-1:1"), [4, "-1", "-1"], [4, "1", "1"]),
    "a Taylor model fails": series(POSITIVE, [2, "-1", "1"]),
    "an expansion fails": series(claims("x >= 0", "-1/4:1/4"), [2, F(0), "1/4", "1/4"]),
    "an expansion fails at its centre": (
        series(claims("x**2 > 0", "-1/4:1/4"), [4, F(0), "1/4", "1/4"])
    ),
    "a negative reach from the left": series(claims("-x >= 0", "-oo:4"), [2, None, "-1/4", "0"]),
    "a negative reach from the right": series(claims("x >= 0", "-4:oo"), [2, None, "0", "-1/4"]),
    "too long a reach to the left": series(claims("-log(-x) >= 0", "-2:0"), [2, F(0), "2", "0"]),
    "too long a reach to the right": series(claims("-log(x) >= 0", "0:2"), [2, F(0), "0", "2"]),
    "a bound with no series counts as 0": (
        series(claims("-x >= 0", "-1:1/(1/2 + 2**-200 - sin(pi/6))"), [2, "-1", "0"])
    ),
    # Other variables
    "a new bound fails": change(POSITIVE, "x", ("x", 0, 1)),
    "a new bound holds a variable": (
        change(claims("y - x >= 0", "0:1, 0:1"), "x - y", ("y", "y", None), ("x", None, None)).by(
            "assumed", 1
        )
    ),
    "a meaning is undefined": change(POSITIVE, "x**2", ("sqrt(x)", None, None)),
    "a new constraint fails": change(POSITIVE, "x", ("x", -1, 1), constraints=[(1, "<=")]),
    "a factor is negative": change(claims("x >= 0", "-1:0"), "-x", ("x", -1, 0), factor=-1),
    "a new objective is greater": change(POSITIVE, 0, ("x", -1, 1)),
    "an inequality is solved": solved("x <= 0"),
    "a relaxed equality is solved": solved("x == 0", tol="1/2"),
    "a coefficient may be 0": solved("x*y == 0"),
    "a root has either sign": solved("x**2 == 1"),
}

MALFORMED = [
    ("a goal that is not there", TRUE.by("assumed", -1)),
    ("that this checker does not know", TRUE.by("wishing")),
    ("splits a variable that does not exist", TRUE.by("split", variable=-1, at=F(0))),
    ("not shown to be constant", claims(f"{UNDEFINED} >= 0").by("known", terms=[1])),
    ("not about a comparison", claims("x + x >= 0", "0:1").by("cases", term=1)),
    ("supposes that an infinite bound fails", EMPTY.by("suppose", keep=None)),
    ("supposes that an infinite bound fails", TRIVIAL.by("suppose", keep=None)),
    ("applied to an infinite bound", identity(EMPTY, 1, 1)),
    ("applied to an infinite bound", identity(TRIVIAL, 1, 1)),
    ("moves a variable that does not exist", taylor(TRUE, 0, variable=1)),
    ("an order is too high", taylor(TRUE, 0, order=0)),
    ("an order is too high", taylor(TRUE, 0, order=1000)),
    ("an order is too high", TRUE.by("taylor", base=[], order=1, apart=False)),
    ("in a variable that does not exist", series(TRUE, [2, "0", "1"], variable=-1)),
    ("the precision of a series", series(TRUE, [2, "0", "1"], bits=2)),
    ("the order of a series", series(TRUE, [1, "0", "1"])),
    ("a piece of a series is empty", series(TRUE, [2, "0", "-1"])),
    ("do not cover", series(claims("x >= 0", "-oo:1"), [2, "0", "1"])),
    ("do not cover", series(claims("-x >= 0", "-1:oo"), [2, "-1", "0"])),
    ("do not cover", series(TRUE, [2, None, "0", "0"])),
    ("about no real number", series(TRUE, [2, F(UNDEFINED), "0", "1/4"])),
    ("a relation is unknown", change(TRUE, "x", ("x", 0, 1), constraints=[(-1, ">")])),
    ("solves no constraint", solved("x == 0", constraint=-1)),
    ("solves for no variable", solved("x == 0", variable=2)),
    ("lacks its variable", solved("1/x == 0")),
    ("not solved by one root", solved("x + exp(x) == 0")),
    ("a divisor is exactly 0", solved("x + 1/(y - y) == 0")),
    ("a logarithm's argument is exactly 0", solved("x + log(y - y) == 0")),
]
