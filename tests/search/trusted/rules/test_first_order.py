"""Each point that the first-order rule removes is above its bound, or has a better point."""

import math
from collections import Counter

import numpy as np
import pytest

from rigopt.expression.graph import ONE
from rigopt.search.trusted.rules import first_order
from tests.checker.building import model
from tests.random_problems import OPS, form_value, random_model

from .trials import at_most, contains, trials


def has_better_neighbour(form, point, f):
    for i in np.flatnonzero(~form.integer):
        for move in (1e-12, -1e-12):
            near = [*point[:i], point[i] + move * (1 + abs(point[i])), *point[i + 1 :]]
            other = form_value(form, near) if contains(form.box, near) else None
            if other is not None and other < f:
                return True
    return False


def examine():
    done = Counter()
    models = [random_model(k, k % 3 == 0, wild=k % 4 == 0) for k in range(2 * len(OPS))]
    models.append(model("x", {"x": (-1, 1)}, constraints="sqrt(x) <= 2"))
    for step in trials(first_order.FirstOrder, models, samples=6):
        for point, f in step.points:
            if step.lower == math.inf:
                assert has_better_neighbour(step.form, point, f), (point, step)
                done["descents"] += 1
                continue
            assert at_most(step.lower, f), (point, step)
            done["bounds"] += step.lower > -math.inf
            if not contains(step.after, point):
                on_face = form_value(step.form, np.clip(point, *step.after.T).tolist())
                assert on_face is not None and at_most(on_face, f), (point, step)
                done["slides"] += 1
    return done


@pytest.mark.slow
def test_bounds_hold_and_removed_points_have_better_ones():
    done = examine()
    assert min(done[deed] for deed in ("bounds", "slides", "descents")) > 50, done


def test_the_property_fails_if_jumps_and_poles_are_ignored(monkeypatch):
    monkeypatch.setattr(first_order, "continuous", lambda roots: ONE)
    with pytest.raises(AssertionError, match="Step"):
        examine()


@pytest.mark.slow
def test_the_property_fails_if_domains_of_rows_are_ignored(monkeypatch):
    monkeypatch.setattr(first_order, "defined", lambda roots: ONE)
    with pytest.raises(AssertionError, match="Step"):
        examine()
