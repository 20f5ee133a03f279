"""Apply one rule to random boxes, and hold what it does against mpmath's values at points."""

import math
import random
from collections import Counter
from dataclasses import dataclass

import numpy as np

from rigopt.expression.form import Form
from rigopt.search.trusted.batch import Advice
from rigopt.search.trusted.incumbent import Incumbent
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.rule import Context
from rigopt.search.trusted.rules.second_order import SecondOrder
from rigopt.search.trusted.settings import Settings
from tests.random_problems import form_value, random_boxes, random_model, random_point


@dataclass
class Step:
    """What one effect did to one box, and the feasible points sampled in it, with their values."""

    form: Form
    level: float
    before: np.ndarray
    after: np.ndarray
    lower: float
    hint: list
    points: list

    @property
    def closed(self):
        return self.lower >= self.level

    @property
    def shrunk(self):
        return not self.closed and not np.array_equal(self.before, self.after)


def at_most(a, b):
    """a ≤ b, up to the oracle's own rounding."""
    return a - b <= 1e-40 * (1 + abs(b))


def contains(box, point):
    return all(low <= x <= high for (low, high), x in zip(box, point, strict=True))


def context_at(level):
    """It stays at one level, and has little room."""
    return Context(Incumbent(Settings(goal=level)), room=200_000)


def sampled(rng, form, box, count):
    points = [random_point(rng, box, form.integer) for _ in range(count)]
    return [(p, f) for p in points if (f := form_value(form, p)) is not None]


def steps_on(rule, boxes, level, points):
    advice = Advice(*boxes.shape[:2])
    advice.score[:], advice.point[:] = 1.0, boxes[..., 0]
    open_ = list(range(len(boxes)))
    for effect in rule.apply(boxes.copy(), np.arange(len(boxes)), advice, context_at(level)):
        for k in open_:
            hint = [] if effect.hint is None else effect.hint[k].tolist()
            hint = hint if effect.hint_size is None else hint[: effect.hint_size[k]]
            inside = [(p, f) for p, f in points[k] if contains(boxes[k], p)]
            after, lower = effect.box[k].copy(), float(effect.lower[k])
            yield Step(rule.form, level, boxes[k], after, lower, hint, inside)
        boxes, open_ = effect.box.copy(), [k for k in open_ if effect.lower[k] < level]


def trials(kind, models, boxes=6, samples=16):
    """The rule's steps, at a level that some of the sampled points are under."""
    for seed, model in enumerate(models):
        rng, form = random.Random(seed), working_form(model)
        if not kind.suits(form) or (form.box[:, 0] > form.box[:, 1]).any():
            continue
        batch = np.concatenate([form.box[None], random_boxes(rng, form, boxes - 1)])
        points = [sampled(rng, form, box, samples) for box in batch]
        values = sorted(float(f) for found in points for _, f in found if abs(f) < 1e100)
        level = values[len(values) // 2] + 1e-3 if values else math.inf
        yield from steps_on(kind(form), batch, level, points)


def convex_bounds(count):
    """Steps that closed their box by the convex bound, at levels just under its points."""
    for seed in range(count):
        rng, form = random.Random(seed), working_form(random_model(seed))
        rule = SecondOrder(form)
        for box in random_boxes(rng, form, 10):
            points = sampled(rng, form, box, 10)
            for gap in (0.5, 1e-3) if points else ():
                level = float(min(f for _, f in points)) - gap
                yield from (s for s in steps_on(rule, box[None], level, [points]) if s.hint)


def assert_nothing_is_lost(steps):
    """No feasible point under the level is cut off or under the bound. Counts what was done."""
    done = Counter()
    for step in steps:
        for point, f in step.points:
            if not at_most(step.level, f):
                assert contains(step.after, point), (point, step)
                assert at_most(step.lower, f), (point, step)
                done["points"] += 1
        done.update(closed=step.closed, shrunk=step.shrunk, bounded=step.lower > -math.inf)
    return done
