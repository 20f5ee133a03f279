"""The rule of cases keeps a root that was planted in its box, and so does the checker's method."""

import math
import random
from fractions import Fraction

import numpy as np

import rigopt
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.cases import Cases
from tests.search.trusted.rules.test_linear import as_box, checker_of
from tests.search.trusted.rules.trials import contains, steps_on

JUMPS = {
    "sign(x - y)": lambda x, y: (x > y) - (x < y),
    "floor(x + y)": lambda x, y: math.floor(x + y),
    "ceiling(x*sign(y))": lambda x, y: math.ceil(x * ((y > 0) - (y < 0))),
    "Piecewise((2, x <= y), (x, True))": lambda x, y: 2 if x <= y else x,
    "Piecewise((floor(1/x), x > 0), (y, True))": lambda x, y: math.floor(1 / x) if x > 0 else y,
}


def test_no_root_is_lost_and_each_step_is_confirmed():
    closed = 0
    for seed in range(25):
        rng = random.Random(seed)
        root = [Fraction(rng.randint(-2, 2), 2) for _ in "xy"]
        weights = {text: rng.choice([-3, 1, 2]) for text in rng.sample(list(JUMPS), 2)}
        value = sum(w * JUMPS[text](*root) for text, w in weights.items())
        row = " + ".join(f"({w})*{text}" for text, w in weights.items()) + f" == {value}"
        problem = rigopt.Problem("0", dict.fromkeys("xy", (-3, 3)), constraints=[row])
        form = working_form(problem._model, exact=True)
        centres = [root if k < 8 else [rng.randint(-2, 2) / 2 for _ in "xy"] for k in range(24)]
        reach = [
            [[-rng.choice([0, 1e-9, 0.6]), rng.choice([0, 1e-9])] for _ in "xy"] for _ in centres
        ]
        boxes, checker = np.array(centres, float)[..., None] + reach, checker_of(form)
        for step in steps_on(Cases(form), boxes, 1.0, [[]] * len(boxes)):
            is_confirmed = checker.confirms(as_box(step.before), Cases.method, [], None)
            assert is_confirmed or not step.closed, (seed, step)
            assert not (is_confirmed and contains(step.before.tolist(), root)), (seed, step)
            closed += step.closed
    assert closed > 50
