"""Problems whose answers are known."""

from fractions import Fraction

from tests.shared import PROBLEMS

QUARTIC, LINE = "x^4 - 3*x^2 + x", {"x": (-3, 3)}
# From the roots of 4x³ − 6x + 1.
MINIMUM, MINIMIZER = Fraction("-3.51390503893478902"), -1.3008395659415772
LOCAL_MINIMIZER = 1.1309011226299859

SQUARE = {"x": (-2, 2), "y": (-2, 2)}
CIRCLE = "x^2 + y^2 == 1"

COSINES = PROBLEMS / "halving" / "cosines3.toml"
HARD = PROBLEMS / "box" / "lennard_jones5.toml"  # takes far longer than any limit in these tests
