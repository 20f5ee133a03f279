"""The mean value theorem for a term that does not meet its hypotheses."""

from tests.checker.forgeries.building import LEAF, claims

FALSE = {
    "the term does not vanish": (
        claims("x - 1 >= 0", "0:1")
        .by("perturbation", term=2, small=[0])
        .part(LEAF, goal=1, f="0 + x*1", box="0:1, 0:1")
    ),
}
