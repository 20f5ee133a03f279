"""Variables that are solved for, though the objective is no sum of squares of lines in them."""

from tests.checker.forgeries.building import claims


def solved(claim, box="-2:2"):
    return claims(claim, box).by("projection", linear=[0])


FALSE = {
    "the term is no square": solved("x**3 >= 0"),
    "a residual is not affine": solved("(abs(x) - 1)**2 + (x + 1)**2 >= 2"),
}
MALFORMED = [
    ("not in a sum of squares", solved(f"{f} >= 0")) for f in ("-1*x**2", "0 - x**2", "x*(x + 1)")
]
