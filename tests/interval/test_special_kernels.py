"""The kernels of erf, erfc, log Γ and ψ: their constants derived with Arb, and their results."""

import math

import mpmath as mp
import numpy as np
import pytest
from flint import arb, arb_series, ctx, fmpq

from rigopt.compiler import Program
from rigopt.expression.graph import make, var
from rigopt.interval.kernels import special_series as series
from rigopt.interval.kernels.special import GAMMA_TURN, LEAST_LOGGAMMA
from tests.checker.oracle import FORMULAS
from tests.interval.error_analysis import Rounded, Series, U, compound, margin_for, most, pieces
from tests.interval.samples import boxes
from tests.interval.test_constants import assert_covers

X = var("x")
NODES = {op: make(op, X) for op in ("erf", "erfc", "loggamma")}
NODES["digamma"] = make("polygamma", X, value=0)


@pytest.fixture(autouse=True)
def _precise():
    cap, ctx.cap = ctx.cap, 20
    with ctx.workprec(400), mp.workprec(120):
        yield
    ctx.cap = cap


def test_where_gamma_turns():
    assert arb(GAMMA_TURN.lo).digamma() < 0 < arb(GAMMA_TURN.hi).digamma()
    tangent = arb(GAMMA_TURN.lo).lgamma() + arb(GAMMA_TURN.lo).digamma() * 1e-15
    assert LEAST_LOGGAMMA < tangent < LEAST_LOGGAMMA + U


@pytest.mark.slow
def test_the_error_of_erf():
    def coefficient(k):
        return 0 if k % 2 else 2 / arb.pi().sqrt() * (-1) ** (k // 2) / arb.fac_ui(k // 2) / (k + 1)

    fit = Series(series.erf_series, coefficient)
    errors = [margin_for(fit.relative_error(x)) for x in pieces(0, series.ERF_BREAK)]
    assert_covers(series.ERF_ERROR, errors)


def _erfc_fit(x):
    return series.erfc_series((x - 3) / (x + 3)) / (1 + 2 * x)


@pytest.mark.slow
def test_the_error_of_erfc():
    """exp(x²)·erfc(x) is completely monotonic, so each derivative is largest on the left."""
    assert arb(-(series.ERFC_LIMIT**2)).exp() < arb(2) ** -1075
    errors, left, n = [], arb(series.ERF_BREAK), 16
    while left < series.ERFC_LIMIT:
        right = (left * 1.01).mid().min(series.ERFC_LIMIT).mid()
        ball, x = left.union(right), arb_series([left, 1], prec=n + 1)
        true = x.erfc() * (x * x).exp()
        gap = (_erfc_fit(x) - true).coeffs()[:n]
        gap.append(most(_erfc_fit(arb_series([ball, 1], prec=n + 1))[n]) + most(true[n]))
        least = right.erfc() * (right * right).exp()
        truncation = sum(most(c) * (right - left) ** k for k, c in enumerate(gap)) / least
        t = ((left - 3) / (left + 3)).union((right - 3) / (right + 3))
        found = series.erfc_series(Rounded(t, 0, t, most(t) * compound(U, U, U)))
        errors.append(margin_for(compound(truncation, found.error / least / (1 + 2 * left), U, U)))
        left = right
    assert_covers(series.ERFC_ERROR, errors)


def _around_two(k):
    """The Taylor coefficients of log Γ at 2."""
    return arb(0) if k == 0 else 1 - arb.const_euler() if k == 1 else (-1) ** k * arb(k).zeta(2) / k


@pytest.mark.slow
def test_the_error_of_loggamma():
    fit = Series(series.loggamma_series, _around_two)
    errors = [margin_for(fit.relative_error(t)) for t in pieces(-0.5, 0.5)]
    assert_covers(series.LOGGAMMA_ERROR, errors)


def _padding(error, size):
    """The margin that covers an absolute error, and the rounding in adding it."""
    return most((error + U * size) / (1 - U))


@pytest.mark.slow
def test_the_error_of_digamma():
    fit = Series(series.digamma_series, lambda k: (k + 1) * _around_two(k + 1))
    errors = [fit.evaluate(Rounded(t, 1, 1)).error + fit._truncation(t) for t in pieces(-0.5, 0.5)]
    assert_covers(
        series.DIGAMMA_ERROR, [_padding(max(map(most, errors)), arb(2.5).digamma() + 4 * U)]
    )


@pytest.mark.parametrize("slope", [False, True])
def test_the_error_of_stirlings_series(slope):
    """The rest of each series is less than its first omitted term."""
    tail = series.digamma_tail if slope else series.loggamma_tail
    exact = [arb(0), arb(0.5)] if slope else [((2 * arb.pi()).log() - 1) / 2]
    for k in range(2, 20, 2):
        exact += [arb(fmpq.bernoulli(k)) / k / (1 if slope else k - 1), arb(0)]
    *exact, omitted, _ = exact
    r = arb(0).union(1 / arb(series.STIRLING_FROM))
    gap = tail(arb_series([0, 1], prec=20)) - arb_series(exact, prec=20)
    truncation = sum(most(c) * most(r) ** k for k, c in enumerate(gap.coeffs()))
    found = tail(Rounded(r, 0, r, most(r) * U))
    error = truncation + most(omitted) * most(r) ** len(exact) + found.error
    assert _padding(error, most(found.value)) <= (
        series.DIGAMMA_ERROR if slope else series.STIRLING_ERROR
    )


def truth(name, x):
    if name in ("erf", "erfc"):
        return getattr(mp, name)(min(max(x, -1e3), 1e3))
    return FORMULAS["polygamma"](mp.mpf(x), 0) if name == "digamma" else FORMULAS[name](mp.mpf(x))


@pytest.mark.parametrize("name", NODES)
def test_a_point_is_enclosed_within_some_ulps(name):
    rng = np.random.default_rng(0)
    breaks = np.array([0.5, 1, 1.5, 2, 2.5, 3.5, 7.5, 8.5, GAMMA_TURN.lo, 26])
    points = [rng.uniform(0, 3, 150), rng.uniform(0, 26, 150), 10 ** rng.uniform(-290, 290, 60)]
    points = np.concatenate([*points, breaks, np.nextafter(breaks, 0), np.nextafter(breaks, 99)])
    points = np.concatenate([points, -points[::4]]) if name.startswith("erf") else points
    for x, (lo, hi) in zip(
        points, Program([X], [NODES[name]]).at(points[:, None])[:, 0], strict=True
    ):
        exact = truth(name, float(x))
        assert lo <= exact <= hi, x
        assert hi - lo <= 128 * math.ulp(max(abs(lo), 0.25 if name == "digamma" else 0)), x


@pytest.mark.parametrize("name", NODES)
def test_an_interval_holds_the_values_at_its_ends_and_within(name):
    batch = boxes(400)[:, :1]
    for ((a, b),), (lo, hi) in zip(
        batch.tolist(), Program([X], [NODES[name]])(batch)[:, 0], strict=True
    ):
        assert math.isnan(lo) or (lo <= hi and lo < math.inf and hi > -math.inf)
        for x in () if math.isnan(a) else (a, b, min(max(GAMMA_TURN.lo, a), b)):
            if (
                math.isfinite(x)
                and (x > -1e3 or name != "digamma")
                and (exact := truth(name, x)) is not None
            ):
                assert lo <= exact <= hi, (a, b, x)


@pytest.mark.parametrize(
    ("name", "x", "exact"), [("erf", 0, 0), ("erfc", 0, 1), ("loggamma", 1, 0), ("loggamma", 2, 0)]
)
def test_exact_values(name, x, exact):
    assert Program([X], [NODES[name]]).at(np.array([[x]]))[0, 0].tolist() == [exact, exact]
