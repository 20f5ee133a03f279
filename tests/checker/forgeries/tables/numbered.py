"""Operations whose number, an order or a rank, is out of range."""

from tests.checker.forgeries.building import claims
from tests.checker.forgeries.tables.deductions import taylor

HIGHEST = "Si_derivative({}, value=99)".format

FALSE = {
    "the hundredth derivative is taken for the function": taylor(
        claims(
            f"{HIGHEST('x')} - {HIGHEST(1)} - (x - 1)/2 >= 0",
            "1:2",
            at="each derivative of Si is within ±1/99 from the order 99 on, so it fails at 2",
        ),
        1,
    ),
}

MALFORMED = [
    ("are not a triangle", claims("eigenvalue(x, x, value=0) >= 0", "0:1")),
    ("no value of that number", claims("eigenvalue(x, value=1) >= 0", "0:1")),
]
