"""Proved error bounds for a polynomial as the product evaluates it, over a range of arguments.

The product's own function is run twice: on `Rounded` values for its rounding error, and on exact
polynomials for its distance from the Taylor series. Underflow is left out: for an argument below
2^-100 each series returns its first term, which is right to 2^-100, and above that nothing
underflows.
"""

from flint import arb, arb_poly

U = arb(2) ** -53
TERMS = 240


def most(x):
    """An upper bound on |x|."""
    assert x.is_finite()
    return abs(x).upper()


def pieces(low, high, count=128):
    """Balls that cover [low, high]."""
    low, high = arb(low), arb(high)
    cuts = [low + (high - low) * k / count for k in range(count + 1)]
    return [cuts[k].union(cuts[k + 1]) for k in range(count)]


class Rounded:
    """For every r in `ball`: exactly r^order·value, and computed within |r|^order·error of that."""

    def __init__(self, ball, order, value, error=0):
        self.ball, self.order, self.value, self.error = ball, order, arb(value), arb(error)

    def _lift(self, other):
        return other if isinstance(other, Rounded) else Rounded(self.ball, 0, other)

    def _rounded(self, order, value, error):
        return Rounded(self.ball, order, value, most(error + U * (most(value) + error)))

    def _at_order(self, order):
        factor = arb(1)
        for _ in range(self.order - order):
            factor *= self.ball
        return self.value * factor, self.error * most(factor)

    def __add__(self, other):
        other = self._lift(other)
        order = min(self.order, other.order)
        (a, a_error), (b, b_error) = self._at_order(order), other._at_order(order)
        return self._rounded(order, a + b, a_error + b_error)

    def __mul__(self, other):
        a, b = self, self._lift(other)
        error = most(a.value) * b.error + most(b.value) * a.error + a.error * b.error
        return self._rounded(a.order + b.order, a.value * b.value, error)

    __radd__, __rmul__ = __add__, __mul__


class Series:
    """`evaluate` against the function whose Taylor coefficients, all within ±2, are `taylor(k)`."""

    def __init__(self, evaluate, taylor):
        self.evaluate = evaluate
        self.order = evaluate(Rounded(arb(0), 1, 1)).order
        gap = (evaluate(arb_poly([0, 1])) - arb_poly([taylor(k) for k in range(TERMS)])).coeffs()
        assert all(c == 0 for c in gap[: self.order])
        self.gap = arb_poly(gap[self.order :])

    def _truncation(self, ball):
        centre, offset, size = ball.mid(), ball - ball.mid(), most(ball)
        gap = self.gap(arb_poly([centre, 1]))(offset)  # expanded there, so that little cancels
        assert size < 1
        return most(gap) + 2 * size ** (TERMS - self.order) / (1 - size)

    def quotient(self, ball):
        """The function over r^order."""
        return self.evaluate(Rounded(ball, 1, 1)).value + arb(0, 1) * self._truncation(ball)

    def relative_error(self, ball):
        error = self.evaluate(Rounded(ball, 1, 1)).error + self._truncation(ball)
        return most(error / self.quotient(ball))


def compound(*errors):
    """The relative error of a product or quotient of factors with these relative errors."""
    kept = arb(1)
    for error in errors:
        kept *= 1 - error
    return most(1 / kept - 1)


def margin_for(error):
    """The factor on |y| that covers a relative error, and the roundings in adding the margin."""
    return most((error / (1 - error) + U) / (1 - U) ** 4)
