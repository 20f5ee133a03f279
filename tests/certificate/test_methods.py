"""Methods 2 to 4 repeat the search's steps unaided, and no hint makes them lose a point."""

import math
import random
import struct
from collections import Counter
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.intervals import Doubles, Rationals
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.replay.convexity import thinned
from rigopt.checker.replay.methods import METHODS, elimination
from rigopt.checker.replay.workspace import Workspace, inside
from rigopt.search.heuristics.selection import TIGHTENING
from rigopt.search.trusted.rules.elimination import Elimination
from rigopt.search.trusted.rules.second_order import SecondOrder
from tests.checker.building import enclosure, model
from tests.random_problems import chain_model, random_model
from tests.search.trusted.rules.trials import at_most, contains, convex_bounds, trials

MODELS = {
    SecondOrder: lambda: map(random_model, range(500, 547)),
    Elimination: lambda: map(chain_model, range(500, 507)),
    TIGHTENING: lambda: (random_model(k, 1, wild=k % 4 == 0) for k in range(500, 530)),
}
each_rule = pytest.mark.parametrize("rule", MODELS, ids=lambda rule: rule.name)


@cache
def steps_of(rule):
    steps = [step for step in trials(rule, MODELS[rule](), boxes=4) if step.closed or step.shrunk]
    return steps + list(convex_bounds(30 if rule is SecondOrder else 0))


def run(rule, step, level, hint, kept, arithmetic):
    form = read_form(encode_form(step.form), len(step.before))
    box = tuple(map(tuple, step.before.tolist()))
    return METHODS[rule.method](Workspace(form, level, arithmetic), box, hint, kept)


def tampered(rng, hint):
    """Near the honest hint, where a false step is likeliest to pass, or far from it."""
    rate = rng.choice([0.1, 0.5, 1])
    wrong = [lambda x: 0.0, lambda x: -x, lambda x: x / 2, lambda x: x + rng.uniform(-1, 1)]
    wrong += [lambda x: rng.choice([1e300, -1e300, 5e-324])]
    change = rng.choice(wrong)
    return [change(x) if rng.random() < rate else x for x in hint]


@each_rule
@pytest.mark.slow
def test_the_checker_is_as_strong_as_the_rule(rule):
    steps = steps_of(rule)
    assert len(steps) >= 10
    for step in steps:
        kept = None if step.closed else tuple(map(tuple, step.after.tolist()))
        found = (
            run(rule, step, step.level, step.hint, kept, A) for A in (Doubles(), Rationals(128))
        )
        assert any(inside(left, kept) for left in found), step


@each_rule
def test_no_hint_loses_a_point_under_the_bound(rule, monkeypatch):
    monkeypatch.setattr(elimination, "MOST_TUPLES", 60)
    rng, done = random.Random(0), Counter()
    for step in steps_of(rule):
        if not step.points or not step.hint:
            continue
        level = float(min(f for _, f in step.points)) + rng.choice([1e-9, 1e-3, 0.3])
        for hint in (step.hint, tampered(rng, step.hint), tampered(rng, step.hint)):
            left = run(rule, step, level, hint, None, Doubles())
            for point, f in step.points:
                if not at_most(level, f):
                    assert left is not None and contains(left, point), (point, hint, step)
                    done["kept"] += 1
    assert done["kept"] >= 20


@pytest.mark.parametrize("seed", range(20))
def test_a_thinned_matrix_is_below_every_matrix_of_the_intervals(seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 5
    middle, radius = (m + m.T for m in (rng.normal(size=(n, n)), rng.random((n, n)) * (seed % 2)))
    H = [
        list(zip(a, b, strict=True))
        for a, b in zip((middle - radius).tolist(), (middle + radius).tolist(), strict=True)
    ]
    thin = np.array(thinned(Doubles(), H, (0.1 + rng.random(n)).tolist()))
    assert (thin[..., 0] == thin[..., 1]).all()
    for signs in rng.choice([-1, 1], (30, n)):
        worst = middle - radius * np.outer(signs, signs)
        assert np.linalg.eigvalsh(worst - thin[..., 0]).min() > -1e-12


def leaf(method, hint):
    return struct.pack(f"<BB{len(hint)}d", 2 + 2 * method, len(hint), *hint)


# A problem, its minimum, and a method with a hint that proves it on the whole box.
SQUARE = {"x": (-2, 2), "y": (-2, 2)}
FILES = {
    2: (model("x^2 + x*y + y^2", SQUARE), 0, [0, 0, 0, 0]),
    3: (model("sin(3*x + y) + sin(3*y + z)", SQUARE | {"z": (0, 1)}), -2, [math.inf, 0]),
    4: (
        model("x + y", SQUARE, constraints="x^2 + y^2 <= 2"),
        -2,
        [1, 0.5, *[0.5, -1, -1, 0, 0, 0] * 2],
    ),
}


@pytest.mark.parametrize("method", FILES)
def test_no_hint_gets_a_false_claim_accepted(tmp_path, method):
    (problem, least, honest), rng = FILES[method], random.Random(method)
    path, margin = tmp_path / "proof", Fraction(1, 50)
    assert enclosure(path, problem, least - margin, tree=leaf(method, honest), completed=False)
    for hint in [honest, *(tampered(rng, honest) for _ in range(4))]:
        hint = [0.0 if math.isnan(x) else x for x in hint]
        assert not enclosure(
            path, problem, least + margin, tree=leaf(method, hint), completed=False
        )


@pytest.mark.parametrize("method", [2, 4])
@pytest.mark.parametrize("change", [lambda hint: hint[1:], lambda hint: [math.inf, *hint[1:]]])
def test_a_malformed_hint_is_named(tmp_path, method, change):
    problem, least, honest = FILES[method]
    report = enclosure(tmp_path / "proof", problem, least - 1, tree=leaf(method, change(honest)))
    assert "hint" in report.reason
