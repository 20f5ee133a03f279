"""The rule of a fit against mpmath, and its certificates."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp

import rigopt
from rigopt.certificate.completion import subdividing
from rigopt.certificate.writing import write_sections
from rigopt.search.heuristics.fits.rule import LeastSquares
from rigopt.search.trusted.batch import Advice
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.least_squares import DualBound
from tests.checker.building import check, sections
from tests.random_problems import form_value, random_point
from tests.search.trusted.rules.trials import context_at

MODELS = [
    "a*exp(-b*T) + c",
    "(a + b*T)/(1 + c*T)",
    "a*sin(b*T + c)",
    "a*sqrt(b + T) + abs(c - T)",
    "a*log(b*T + c)",
    "a*b*T + floor(c*T)",
    "Max(a*T, b) + c*T^2",
]
BOX = {"a": (-2, 3), "b": (-0.5, 2), "c": (-1, 1.5)}


def fit(seed, box=BOX):
    rng, model = random.Random(seed), MODELS[seed % len(MODELS)]
    terms = []
    for k in range(16):
        formula = model.replace("T", f"({k}/8)")
        value = rigopt.enclose(formula, dict.fromkeys("abc", (1, 1))).lower + rng.gauss(0, 0.05)
        terms.append(f"{rng.choice([1, 1, 1, 1, 3])}*({formula} - {value:.3f})^2")
    return rigopt.Problem(f"({' + '.join(terms)})/{1 + seed % 2} + {seed % 3}/100", box)


class Guessing(LeastSquares):
    """Any guess must be sound."""

    def guess(self, *args):
        guess, work = super().guess(*args)
        rng = np.random.default_rng(0)
        noisy = (part * rng.lognormal(0, 0.05, part.shape) for part in guess)
        return guess._make(noisy), work


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.slow
def test_no_point_under_the_level_is_lost(seed):
    rng, form = random.Random(seed), working_form(fit(seed)._model)
    assert form.squares
    sizes = [10 ** rng.uniform(-4, 0.3) for _ in range(24)]
    boxes = [
        [(1 + s * rng.uniform(-1, 0.2), 1 + s * rng.uniform(0.2, 1)) for _ in "abc"] for s in sizes
    ]
    boxes = np.clip(boxes, form.box[:, :1], form.box[:, 1:])
    level = float(form_value(form, [1.0] * 3)) * rng.choice([1.001, 2])
    rule = DualBound(form, (Guessing if seed >= 7 else LeastSquares)(form))
    with np.errstate(all="ignore"):
        (effect,) = rule.apply(boxes, np.arange(24), Advice(24, 3), context_at(level))
    assert (effect.lower > 0).any()
    for box, kept, lower in zip(boxes, effect.box, effect.lower, strict=True):
        near = np.clip(1 + 0.02 * np.random.default_rng(seed).normal(size=(4, 3)), *box.T)
        for point in [*near.tolist(), *(random_point(rng, box) for _ in range(4))]:
            if (value := form_value(form, point)) is not None:
                assert min(lower, level) <= value + mp.mpf(1e-40)
                assert value >= level or ((kept[:, 0] <= point) & (point <= kept[:, 1])).all()


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6])
def test_a_fit_closes_with_a_certificate(seed):
    result = rigopt.solve(problem := fit(seed), rtol=1e-6, workers=1, certificate="c")
    report = rigopt.check("c", problem)
    assert result.success and report.valid and report.methods == (11,)


@pytest.mark.slow
def test_both_paths_accept_it_and_reject_a_stronger_bound(monkeypatch):
    problem = fit(0, dict.fromkeys("abc", (0.8, 1.2)))
    result = rigopt.solve(problem, eps=1e-3, workers=1, certificate="c")
    assert check("c").valid
    header, trees = sections(Path("c"))
    numerator, denominator = (result.upper * 1.001).as_integer_ratio()
    raised = f"{numerator}/{denominator}"
    header["parts"][0]["lower"] = raised
    header["claim"]["minimum"] |= {"lower": raised, "upper": "inf"}
    write_sections("c", header, [[tree] for tree in trees])
    monkeypatch.setattr(subdividing, "EFFORT", 10)
    assert not check("c").valid


def test_no_other_objective_may_use_the_method():
    rigopt.minimize("x^2 - x", {"x": (0, 1)}, certificate="c")
    write_sections("c", sections(Path("c"))[0], [[bytes([24, 0])]])
    assert "no sum of squares" in check("c").reason


@pytest.mark.slow
def test_a_fit_in_numpy_with_a_mean_a_checkpoint_and_threads():
    t = np.linspace(0, 4, 200)
    y = 2.5 * np.exp(-1.3 * t) + 0.5 + 0.1 * np.sin(37 * t)

    def misfit(v):
        return -np.mean((v[0] * np.exp(-v[1] * t) + v[2] - y) ** 2)

    options = {"rtol": 1e-7, "eps": 0, "checkpoint": "run", "check": True, "workers": 2}
    bounds = [(0, 10), (0, 5), (-5, 5)]
    first = rigopt.maximize(misfit, bounds, callback=lambda now: now.boxes > 50, **options)
    result = rigopt.maximize(misfit, bounds, **options)
    assert result.success and first.lower <= result.upper and result.boxes < 20_000
    assert math.isclose(misfit(result.x), result.lower, rel_tol=1e-9)


@pytest.mark.slow
def test_the_whole_plane():
    """With a checkpoint no deduction is tried, and the gap stays open."""
    misfit = "(a*exp(b) - 4)^2 + (a*exp(2*b) - 2)^2 + (a*exp(3*b) - 2)^2"
    plane = dict.fromkeys("ab", (None, None))
    stuck = rigopt.minimize(misfit, plane, checkpoint="run", workers=1)
    assert stuck.lower >= 0 and "unbounded" not in stuck.message
    closed = rigopt.minimize(misfit, plane, workers=1, check=True)
    assert closed.success and closed.lower <= 0.41418709 and closed.upper >= 0.41418708


@pytest.mark.parametrize("offset", [1e6, 3e7, 1e8, 1.7e9])
def test_a_bound_does_not_rest_on_lucky_rounding(offset, monkeypatch):
    """A line through time stamps, whose residuals lose half their digits."""
    monkeypatch.setattr(subdividing, "EFFORT", 50)
    t = np.linspace(0, 4, 20)
    data = 2.5 * np.exp(-1.3 * t) + np.random.default_rng(0).normal(0, 0.1, 20)
    found = rigopt.minimize(
        lambda v: np.sum((v[0] * (t + offset) + v[1] - data) ** 2),
        [(-3, 3), (-10 * offset, 10 * offset)],
        rtol=1e-6,
        callback=lambda state: state.boxes > 30_000,
        workers=1,
        check=True,
    )
    assert found.checked and found.lower <= 3.0909186 and found.upper >= 3.0909185
