"""The two paths on random leaves: what the fast pass closes is true, and the exact path agrees."""

import random
from array import array
from fractions import Fraction
from itertools import chain

import mpmath as mp
import pytest

from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.replay.batches import Batch
from rigopt.checker.replay.fast.sifting import Sieve
from rigopt.checker.replay.steps import Steps
from rigopt.expression.graph import const, var
from rigopt.expression.model import Constraint, Model, Variable
from rigopt.search.trusted.rewrite import working_form
from tests.checker.oracle import OPS, value
from tests.random_problems import featuring

LEAVES = 24


def random_leaf(rng):
    width = rng.choice([1e-9, 1e-3, 0.05, 0.5])
    return [(x, x + width * rng.random()) for x in (rng.uniform(-2, 1.5), rng.uniform(-2, 1.5))]


def feasible_values(form, box, rng):
    for _ in range(6):
        point = [mp.mpf(rng.choice([lo, hi, rng.uniform(lo, hi)])) for lo, hi in box]
        rows = [(value(row.term, point), row) for row in form.rows]
        f = value(form.objective, point)
        if f is not None and all(g is not None and r.low <= g <= r.high for g, r in rows):
            yield f


@pytest.mark.parametrize("method", [1, 2, 8])
@pytest.mark.slow
def test_a_leaf_that_the_fast_pass_closes_is_true_and_exactly_proved(method):
    """These methods remove only points that are infeasible or reach the bound."""
    closed = left = 0
    for op in OPS:
        rng, ends = random.Random(f"{op}{method}"), (const(-2), const(2))
        rows = (Constraint(var("x") * var("y") - 1, "<="),) * (method != 2)
        variables = tuple(Variable(name, *ends, False) for name in "xy")
        model = Model(variables, featuring(rng, op, "xy"), rows)
        form = read_form(encode_form(working_form(model, Fraction(0))), 2)
        boxes = [random_leaf(rng) for _ in range(LEAVES)]
        with mp.workprec(200):
            least = [min(feasible_values(form, box, rng), default=mp.inf) for box in boxes]
        finite = sorted(f for f in least if abs(f) < 1e9) or [0]
        steps = Steps(form, Fraction(float(finite[len(finite) // 2]) + 1e-12))
        hints = [
            {1: [2], 2: [x[0], y[1], rng.choice([0, 9]), 3], 8: [0, 2, sum(x) / 2]}[method]
            for x, y in boxes
        ]
        numbers = array("d", chain(*chain(*boxes))), array("d", chain(*hints))
        batch = Batch(method, *numbers, None, LEAVES)
        still_open = Sieve(steps).open_rows(batch)
        for k, record in enumerate(batch):
            if k not in still_open:
                assert least[k] >= float(steps.lower), (op, record)
                assert steps.confirms(*record), (op, record)
        closed, left = closed + LEAVES - len(still_open), left + len(still_open)
    assert closed > left / 8
