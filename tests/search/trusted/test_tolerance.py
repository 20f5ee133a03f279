"""`optimal` means that the tolerance is met, by the precise bounds and by the printed ones."""

from fractions import Fraction

import mpmath
import pytest

import rigopt


def exactly(number):
    sign, mantissa, exponent, _ = number._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent


def exp(x):
    with mpmath.workdps(1000):
        return exactly(mpmath.exp(x))


def require_within(result, value, tolerance):
    printed = result.to_dict()
    for lower, upper in (
        map(exactly, result.precise[:2]),
        map(Fraction, (printed["lower"], printed["upper"])),
    ):
        assert lower <= value <= upper and upper - lower <= tolerance


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("objective", "side", "least", "options"),
    [
        ("x^2", (2**700, 2**701), 2**1400, {}),
        ("x^2", (2**100, 2**101), 2**200, {}),
        ("x", (Fraction(1, 2**70), 1), Fraction(1, 2**70), {"eps": "1e-60"}),
        ("x", (Fraction(1, 2**70), 1), Fraction(1, 2**70), {"eps": 0}),
        ("x^2", (2**700, 2**701), 2**1400, {"eps": "1e390"}),
        ("(x - 3)^2 + 10^400/3", (0, 5), Fraction(10**400, 3), {}),
        ("exp(x)", (800, 900), exp(800), {}),
        ("exp(x)", (800, 900), exp(800), {"eps": 0, "rtol": "1e-9"}),
        ("-exp(x)", (800, 900), -exp(900), {"eps": 0, "rtol": "1e-9"}),
        ("exp(-x)", (800, 900), exp(-900), {"eps": 0, "rtol": "1e-9"}),
        ("-exp(-x)", (800, 900), -exp(-800), {"eps": 0, "rtol": "1e-9"}),
        ("exp(-x)", (800, 900), exp(-900), {"eps": "1e-450"}),
    ],
    ids=lambda value: str(value)[:12],
)
def test_optimal_meets_the_tolerance(certified, objective, side, least, options, maximize):
    text = f"-({objective})" if maximize else objective
    result = certified(text, {"x": side}, maximize=maximize, **options)
    relative = Fraction(options.get("rtol", 0)) * abs(least)
    assert result.status == "optimal"
    tolerance = max(Fraction(options.get("eps", "1e-6")), relative)
    require_within(result, -least if maximize else least, tolerance)


def test_both_ends_of_a_range_beyond_doubles_meet_the_tolerance():
    found = rigopt.enclose("x^2", {"x": ("1e200", "2e200")}, workers=1)
    assert found.status == "optimal"
    require_within(found.minimum, 10**400, Fraction(1, 10**6))
    require_within(found.maximum, 4 * 10**400, Fraction(1, 10**6))


@pytest.mark.parametrize("options", [{"eps": "1e-400"}, {"eps": 0, "rtol": 1e-9}])
def test_a_point_is_judged_by_values_beyond_doubles(options):
    def status(objective, x):
        return rigopt.verify(objective, {"x": (800, 900)}, [x], workers=1, **options).status

    assert status("-exp(-x)", 800) == "confirmed"
    assert status("-exp(-x)", 801) == status("exp(x)", 801) == "refuted"


def test_an_overflow_beyond_all_reach_is_named():
    result = rigopt.minimize("exp(x)", {"x": (1e5, 2e5)}, workers=1)
    assert result.status == "precision_limit" and "overflows" in result.message


def test_a_point_whose_value_overflows_doubles_is_confirmed():
    assert rigopt.verify("exp(x)", {"x": (800, 900)}, [800]).status == "confirmed"
