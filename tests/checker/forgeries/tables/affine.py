"""Steps of affine arithmetic that would pass if it overlooked one error or one hypothesis."""

from tests.checker.forgeries.building import LEAF, claims, leaf, shrink

STEP = leaf(13)
FALSE = {
    "a product is its plane": claims("x*y >= 0", "-1:1, -1:1").part(STEP),
    "a square is its chord": claims("x**2 - x >= 0", "0:1").part(STEP),
    "a curve is its chords": claims("exp(x) - 2*x >= 5/8", "0:1", at=["7/10"]).part(STEP),
    "a kink is its chord": claims("abs(x) >= 1/2", "-1:1").part(STEP),
    "a maximum is its chord": claims("max(x, y) >= 0", "-1:1, -1:1").part(STEP),
    "a jump is smooth": claims("x - floor(x) >= 1/4", "1/4:5/4").part(STEP),
    "two errors cancel": claims("x**2 - y**2 >= 0", "-1:1, -1:1").part(STEP),
    "a negative term is taken under a logarithm": (
        claims("log(exp(x) + y) >= 0", "0:1, -1/2:1").part(STEP)
    ),
    "a saddle is over its tangent": claims("x*y >= -1/2", "-1:1, -1:1").part(leaf(13, 0, 0, 0, 0)),
    "a shift is negative": claims("x**2 >= 1/2", "-1:1").part(leaf(13, 0, -3 / 2)),
    "a shift is free": claims("-x**2 >= -1/2", "-1:1").part(leaf(13, 0, 3)),
    "a curve is its parabola": claims("sin(x) - 27*x/32 >= -1/99", "-1:1").part(leaf(13, 0)),
    "a branch that is not taken has a value": (
        claims("select(x < 0, x, sqrt(x)) >= -1/2", "-1:1").part(leaf(13, 0))
    ),
    "a weak row fails at its end": claims("x >= 1", "0:1", "x <= 0").part(STEP),
    "a side is cut at the wrong end": claims("x >= 0", "-1:1").part(shrink(13, LEAF, low=0)),
}
