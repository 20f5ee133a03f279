"""The Taylor coefficients of an integral in its one variable."""

import math
import random

import mpmath as mp
import pytest
from flint import arb, ctx, fmpq

import rigopt
from rigopt.checker.kernel.calculus.taylor import taylor
from rigopt.checker.kernel.series.coefficients import Singular, as_ball

from .test_enclosing import term


@pytest.mark.parametrize("seed", range(3))
def test_against_mpmath(seed):
    c = random.Random(seed).randrange(-16, 16)
    text = term("Integral(exp(-t^2), (t, 1, 2*x))").value
    with ctx.workprec(100), mp.workdps(40):
        truth = mp.taylor(lambda x: (mp.erf(2 * x) - mp.erf(1)) * mp.sqrt(mp.pi) / 2, c / 8, 6)
        for centre in (fmpq(c, 8), arb(c / 8 + 0.01, 0.02)):
            for found, value in zip(taylor(centre, 6, text), truth, strict=True):
                assert (
                    as_ball(found).overlaps(arb(str(value), 1e-30)) and as_ball(found).is_finite()
                )


def test_there_are_none_at_a_kink():
    with pytest.raises(Singular):
        taylor(fmpq(1), 1, term("Integral(floor(t), (t, 0, x))").value)


def test_late_coefficients_of_a_parameter():
    """Number k of the integral of exp(x·t²) is 1/((2k + 1)·k!) at 0."""
    text = term("Integral(exp(x*t^2), (t, 0, 1))").value
    with ctx.workprec(100):
        for centre in (fmpq(0), arb(0.1, 0.2)):
            for k, found in enumerate(taylor(centre, 14, text)):
                truth = fmpq(1, (2 * k + 1) * math.factorial(k))
                assert as_ball(found).overlaps(arb(truth)) and as_ball(found).rad() < 1
                assert type(centre) is arb or k > 6 or found == truth


@pytest.mark.slow
@pytest.mark.parametrize(("more", "status"), [("0", "proved"), ("10^-9", "refuted")])
def test_an_integral_that_touches_its_bound(more, status):
    claim = f"Integral(exp(x*t^2), (t, 0, 1)) >= exp(x/3) + {more}"
    assert rigopt.prove(claim, {"x": (-2, 2)}, check=True, workers=1).status == status
