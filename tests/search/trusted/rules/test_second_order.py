"""The Newton step keeps known minimizers, and the convex bound lies under f."""

import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from rigopt.expression.graph import ONE, const, make, substitute, total, var
from rigopt.expression.model import Model
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules import second_order, stationary
from rigopt.search.trusted.rules.second_order import SecondOrder
from tests.random_problems import (
    OPS,
    random_point,
    smooth_graph,
    variable,
)

from .trials import at_most, contains, convex_bounds, steps_on


def planted(seed):
    """A problem with a known minimizer: in the box, on a face that it leans on, or on a kink."""
    rng = random.Random(seed)
    names = "xyz"[: 1 + seed % 3]
    best = {var(name): rng.choice([-1, 2, 0, Fraction(3, 8), Fraction(5, 4)]) for name in names}
    parts = [smooth_graph(rng, names) for _ in names]
    there = substitute(parts, {x: const(a) for x, a in best.items()})
    terms = [(part - level) ** 2 for part, level in zip(parts, there, strict=True)]
    for x, a in best.items():
        kink = make("abs", x) + x / 2
        leaning = {-1: (x + 1) * (4 - x), 2: (2 - x) * (x + 3), 0: kink * (seed % 2)}
        terms.append(leaning.get(a, (x - a) ** 2))
    model = Model(tuple(variable(name, -1, 2) for name in names), total(terms))
    return model, [float(a) for a in best.values()]


def examine_newton():
    done = Counter()
    for seed in range(24):
        rng, (model, best) = random.Random(seed), planted(seed)
        form = working_form(model)
        around = [best if k < 10 else random_point(rng, form.box) for k in range(14)]
        radii = [[[-rng.random(), rng.random()] for _ in best] for _ in around]
        sizes = np.array([rng.choice([1, 0.1, 0.01, 1e-4]) for _ in around])[:, None, None]
        boxes = np.clip(np.array(around)[..., None] + sizes * np.array(radii), -1, 2)
        for step in steps_on(SecondOrder(form), boxes, math.inf, [[]] * len(boxes)):
            if contains(step.before, best):
                assert contains(step.after, best) and not step.closed, (best, step)
                done["kept"] += step.shrunk
            done["closed"] += step.closed
    return done


def test_the_newton_step_keeps_minimizers():
    done = examine_newton()
    assert done["kept"] > 50 and done["closed"] > 20, done


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (stationary, "_NONPOSITIVE", stationary.NONNEGATIVE),
        (stationary, "times", lambda entry, step: 0 * step),
        (second_order, "smooth", lambda roots: ONE),
    ],
    ids=["wrong sign at a bound", "no coupling", "kinks ignored"],
)
def test_a_broken_newton_step_loses_one(monkeypatch, module, name, fault):
    monkeypatch.setattr(module, name, fault)
    with pytest.raises(AssertionError, match="Step"):
        examine_newton()


def examine_convex_bound():
    count = 0
    for step in convex_bounds(len(OPS)):
        count += 1
        for point, f in step.points:
            assert at_most(step.lower, f), (point, step)
    return count


@pytest.mark.slow
def test_the_convex_bound_lies_under_the_objective():
    assert examine_convex_bound() > 40


def test_a_convex_bound_without_its_shifts_does_not(monkeypatch):
    monkeypatch.setattr(second_order, "HALF", const(0))
    with pytest.raises(AssertionError, match="Step"):
        examine_convex_bound()
