"""Operations whose number, an order or a rank, is out of range."""

from tests.checker.forgeries.building import claims
from tests.checker.forgeries.tables.deductions import taylor

MALFORMED = [
    # This order would wrap round to 0. A false claim needs seconds to enclose such a derivative.
    ("order is too high", taylor(claims("Si_derivative(x, value=99) >= 0", "1:oo"), 1)),
    ("are not a triangle", claims("eigenvalue(x, x, value=0) >= 0", "0:1")),
    ("are not a square", claims("eigenvalue_real(x, x, value=0) >= 0", "0:1")),
    ("no value of that number", claims("eigenvalue(x, value=1) >= 0", "0:1")),
]
