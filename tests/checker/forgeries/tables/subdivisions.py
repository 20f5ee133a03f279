"""Trees within one step. A piece's entry is a code, and for a method its precision and hint."""

from fractions import Fraction
from math import inf

from rigopt.checker.replay.methods.paving import INNER
from rigopt.checker.replay.subdivision import END, METHOD, SPLIT, SUBDIVISION, TANGENT, WITHIN_ROWS
from tests.checker.forgeries.building import claims, leaf, shrink
from tests.checker.forgeries.tables.claims import front

TRUE, RISING = claims("x >= 0", "0:1"), claims("x >= 0", "-1:1")
TINY = Fraction(1, 2**100)
JUST_ABOVE_ONE = 3, 1, 0, 16, 3, 0, 0, 16  # 1 + TINY, in digits of 48 bits
AT_ZERO = SPLIT, 0, 0, 0


def removed(method=0, precision=0):
    return METHOD + method, precision, 0, END


def subdivided(claim, *hint):
    return claim.part(leaf(SUBDIVISION, *hint))


FALSE = {
    "an empty hint": subdivided(RISING),
    "a piece just ends": subdivided(RISING, END),
    "the low half just ends": subdivided(RISING, *AT_ZERO, END, *removed()),
    "the high half just ends": subdivided(claims("-x >= 0", "-1:1"), *AT_ZERO, *removed(), END),
    "a method leaves its piece": subdivided(RISING, *removed()),
    "the rows leave their piece": subdivided(RISING, WITHIN_ROWS, 0, 0, END),
    "a tangent of a concave function": (
        subdivided(claims("-x**2 >= 0", "-1:1"), TANGENT, 0, 1, 0, 0, END)
    ),
    "a split beyond the side makes room to slide": (
        subdivided(claims("x >= 1/2", "0:1"), SPLIT, 0, 0, -1, *removed(2), *removed(2))
    ),
    "doubles round an exact end": subdivided(
        claims(f"(x - 1)*(x - 1 - {TINY}) >= 0", "0:2", at=(1 + TINY / 2,)),
        *(SPLIT, 0, *JUST_ABOVE_ONE, *removed(), *removed(precision=1)),
    ),
    "a front slides as if it had one objective": front([1], 1, 0, eps=["0", "0"]).part(
        shrink(SUBDIVISION, leaf(10), hint=removed(), low=1), lower=inf
    ),
}

MALFORMED = [
    ("uses a method that it may not", subdivided(TRUE, *removed(SUBDIVISION))),
    ("uses a method that it may not", subdivided(TRUE, *removed(INNER))),
    ("hint is not finite", subdivided(TRUE, *removed(), inf)),
    ("ends before its pieces do", subdivided(TRUE, *AT_ZERO, *removed())),
    ("a code or a count that is out of range", subdivided(TRUE, -1, 0, 0, END)),
    ("a code or a count that is out of range", subdivided(TRUE, *removed(precision=9))),
]
