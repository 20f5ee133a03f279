"""Problems whose answers are known."""

from fractions import Fraction

from rigopt import Problem
from tests.shared import PROBLEMS

QUARTIC, LINE = "x^4 - 3*x^2 + x", {"x": (-3, 3)}
# From the roots of 4x³ − 6x + 1.
MINIMUM, MINIMIZER = Fraction("-3.51390503893478902"), -1.3008395659415772
LOCAL_MINIMIZER = 1.1309011226299859

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
CIRCLE = "x^2 + y^2 == 1"

COSINES = PROBLEMS / "halving" / "cosines3.toml"
# It is 0 everywhere, which intervals see only on boxes far too small to cover it.
HARD = Problem("exp(a + b + c*d) - exp(a)*exp(b)*exp(c)^d", dict.fromkeys("abcd", (0, 5)))
