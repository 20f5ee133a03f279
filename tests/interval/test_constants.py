"""Every constant that an elementary function's enclosure rests on, derived with Arb."""

import math
from fractions import Fraction

import pytest
from flint import arb, ctx

from rigopt.interval.kernels import series
from rigopt.interval.kernels.angles import HALF_PI_TAIL, PI
from rigopt.interval.kernels.exponential import INVERSE_E
from rigopt.interval.kernels.series import EXP_LIMIT, HALF_PI, LN2, LN2_ERROR, TRIG_LIMIT
from tests.interval.error_analysis import Series, U, compound, margin_for, most, pieces


@pytest.fixture(autouse=True)
def _precise():
    with ctx.workprec(400):
        yield


def assert_covers(constant, derived):
    """The constant is enough, and not much more than that."""
    needed = max(derived)
    assert needed <= constant < needed + U, f"needs {needed / U} roundoffs"


def alternating(k, parity):
    return arb((-1) ** (k // 2) * (k % 2 == parity))


def test_the_bracketed_constants_hold_their_values():
    assert PI.lo < arb.pi() < PI.hi
    assert HALF_PI_TAIL.lo < arb.pi() / 2 - HALF_PI[0] < HALF_PI_TAIL.hi
    assert INVERSE_E.lo < arb(-1).exp() < INVERSE_E.hi


def rounded_quotient_error(limit, factor, exact):
    """How far fl(x·factor) can be from x·exact for |x| ≤ limit."""
    return limit * (most(factor - exact) + U * factor)


def trig_remainder_limit():
    error = rounded_quotient_error(TRIG_LIMIT, series.TWO_OVER_PI, 2 / arb.pi())
    return most(arb.pi() / 2 * (0.5 + error))


def least_distance_to_whole(alpha, largest):
    """The least distance of k·alpha from a whole number for 0 < k ≤ largest.

    No k does better than the last convergent's denominator that is within the limit.
    """
    before, denominator, rest = 0, 1, alpha - alpha.floor()
    while True:
        term = (1 / rest).floor()
        following = int(term.unique_fmpz()) * denominator + before
        if following > largest:
            product = denominator * alpha
            return abs(product - (product + 0.5).floor()).lower()
        before, denominator, rest = denominator, following, 1 / rest - term


def trig_reduction_error():
    """The relative error of `reduce` as a function of a lower bound on the remainder ρ.

    x − k·P0 and k·P1 = second − E are exact, so ρ = (x − k·P0 − second) + E − k·(P2 + P3), where P3
    is what the three parts miss. The bracket is rounded once. Adding `rest` errs by a rounding,
    and by no more than |rest|. The rest's own error counts against the least ρ of each binade.
    """
    p0, p1, p2 = map(arb, HALF_PI)
    rest = (U * p1 + abs(p2)) * (1 + U) ** 2  # these two for each unit of k
    rest_error = U * abs(p2) + 2 * U * rest + most(arb.pi() / 2 - p0 - p1 - p2)
    worst = arb(0)
    for exponent in range(-1, int(math.log2(TRIG_LIMIT)) + 1):
        ulp, largest = arb(2) ** (exponent - 52), 2 ** (exponent + 1)
        least = ulp * least_distance_to_whole(arb.pi() / 2 / ulp, largest)
        worst = max(worst, most(largest * rest_error / least))

    def error(least):
        last = min(U, most(TRIG_LIMIT * rest / least)) if least > 0 else U
        return compound(U, last, 2 * worst)

    return error


def test_the_first_step_of_the_trigonometric_reduction_is_exact():
    """For k ≠ 0, x and k·P0, rounded or not, are multiples of 2^-53 less than 1 apart."""
    assert (Fraction(HALF_PI[0]) * 2**53).denominator == 1
    assert 0.5 * series.TWO_OVER_PI < 0.5  # so k ≠ 0 means |x| > 1/2
    assert trig_remainder_limit() + TRIG_LIMIT * (most(arb.pi() / 2 - HALF_PI[0]) + 2 * U) < 1


def sine_and_cosine_errors():
    sin = Series(series.sin_series, lambda k: alternating(k, 1) / arb.fac_ui(k))
    cos = Series(series.cos_series, lambda k: alternating(k, 0) / arb.fac_ui(k))
    reduction = trig_reduction_error()
    for piece in pieces(0, trig_remainder_limit()):  # both series are symmetric
        moved = reduction(piece.lower())
        r = piece * (1 + arb(0, 1) * moved)
        yield (
            compound(sin.relative_error(r), most(moved * r.cos() / sin.quotient(r))),
            compound(cos.relative_error(r), most(moved * r * r.sin() / r.cos())),
        )


def test_the_error_of_sin_and_cos():
    assert_covers(series.SIN_COS_ERROR, [margin_for(max(e)) for e in sine_and_cosine_errors()])


def test_the_error_of_tan():
    assert_covers(series.TAN_ERROR, [margin_for(compound(*e, U)) for e in sine_and_cosine_errors()])


def test_the_branch_that_a_reverse_starts_from():
    error = rounded_quotient_error(TRIG_LIMIT, 0.5 * series.TWO_OVER_PI, 1 / arb.pi())
    assert error + U * TRIG_LIMIT < 2.0**-7


def exp_remainder_limit():
    """With the tail that a power adds."""
    error = rounded_quotient_error(EXP_LIMIT, series.LOG2_E, 1 / arb.const_log2())
    return most(arb.const_log2() * (0.5 + error) + EXP_LIMIT * 2.0**-47)


def ln2_error():
    """Of fl(k·L1) as k·(ln 2 − L0), and of three more roundings at its size, for each unit of k."""
    return most(arb.const_log2() - LN2[0] - LN2[1]) + 5 * U * abs(LN2[1])


def test_multiples_of_the_head_of_ln2_are_exact():
    """And x − k·L0 is a multiple of 2^-54 below 1/2, since k ≠ 0 means |x| > 1/4."""
    largest = max(math.ceil(EXP_LIMIT * series.LOG2_E), 1077)
    assert Fraction(LN2[0]).numerator * largest < 2**53
    assert Fraction(LN2[0]).denominator <= 2**54
    assert 0.25 * series.LOG2_E < 0.5
    assert exp_remainder_limit() + largest * abs(LN2[1]) < 0.5


def test_exp_is_out_of_range_at_its_limit():
    assert arb(EXP_LIMIT).exp() > arb(2) ** 1026
    assert arb(-EXP_LIMIT).exp() < arb(2) ** -1075
    assert 2.0**80 * (1 - U).log() < -EXP_LIMIT  # so a power's exponent may stop at 2^80


def test_the_error_of_exp():
    """The remainder has an absolute error in proportion to k, and then one rounding."""
    expm1 = Series(series.expm1_series, lambda k: (k > 0) / arb.fac_ui(k))
    limit = exp_remainder_limit()
    derived = [
        margin_for(
            compound(expm1.relative_error(r), most(compound(U) * r.exp() / expm1.quotient(r)))
        )
        for r in pieces(-limit, limit)
    ]
    assert_covers(series.EXPM1_ERROR, derived)
    tail_rounding = U * 2.0**-48 * 2  # |x| < 2·|k| unless k = 0, when the tail is added as it is
    assert 2 * limit.exp() * (ln2_error() + tail_rounding) < LN2_ERROR


def test_the_error_of_log():
    """log(m) = 2s + T(s) + 2σ/(1 − ξ²), where s + σ is the exact quotient and |σ| ≤ 2u·|s|.

    Taking 1 + s² for the last factor costs about 2σ·s⁴/(1 − s²), which counts against T, as does
    the sum with T. Every other error is a few roundings of terms within 4u of the head.
    """
    tail = Series(series.log_tail_series, lambda k: arb(2) / k if k > 1 and k % 2 else arb(0))
    extremes = [1 / arb(series.SQRT2) * (1 - 2 * U), 2 / arb(series.SQRT2) * (1 + 2 * U)]
    limit = max(most((m - 1) / (m + 1)) for m in extremes) * (1 + 4 * U)
    derived = []
    for s in pieces(0, limit):
        neglected = most(2 * compound(U, U) * s * s / (1 - s * s) / tail.quotient(s))
        derived.append(margin_for(compound(tail.relative_error(s), neglected, U)))
    assert_covers(series.LOG_TAIL_ERROR, derived)
    least_head_per_doubling = LN2[0] - 2 * limit
    assert 2 * limit < least_head_per_doubling  # so |2s| ≤ |head|
    assert 20 * U * (4 * U) + ln2_error() / least_head_per_doubling < LN2_ERROR / 2


def test_the_error_of_atan():
    """Its argument is rounded in the safe direction, three times at most."""
    atan = Series(series.atan_series, lambda k: alternating(k, 1) / max(k, 1))
    low, high = map(arb, series.ATAN_BREAKS)
    reach = [low, (low - 1) / (low + 1), (high - 1) / (high + 1), 1 / high]
    limit = max(map(most, reach)) * (1 + 8 * U)
    assert_covers(series.ATAN_ERROR, [margin_for(atan.relative_error(t)) for t in pieces(0, limit)])


def test_the_analysis_notices_a_wrong_coefficient():
    def wrong(r):
        return series.sin_series(r) + r * r * r * 2.0**-46

    sin = Series(wrong, lambda k: alternating(k, 1) / arb.fac_ui(k))
    assert sin.relative_error(arb(0.75)) > 10 * series.SIN_COS_ERROR
