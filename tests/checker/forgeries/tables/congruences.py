"""Congruences that are applied to equalities which do have a solution."""

from tests.checker.forgeries.building import claims


def empty(box, *constraints, modulus=2, at=(), **stated):
    claim = claims("x >= oo", box, *constraints, at=at, **stated)
    return claim.by("congruence", constraints=[0], modulus=modulus)


FALSE = {
    "the residue 1 is a solution": empty("int -3:3", "3*x == 3"),
    "a variable is not whole": empty("0:1", "2*x == 1"),
    "an inequality": empty("int -3:3", "2*x <= 1"),
    "a relaxed equality": empty("int -3:3", "2*x == 1", tol=1),
    "a negative modulus has no residues": empty("int -3:3", "x == 1", modulus=-2),
}
MALFORMED = [
    ("no positive integer", empty("int -3:3", "2*x == 1", modulus=2.0)),
    ("needs a polynomial", empty("int -3:3", "2*abs(x) == 1")),
    ("needs a polynomial", empty("int 1:3", "2/x == 1")),
]
