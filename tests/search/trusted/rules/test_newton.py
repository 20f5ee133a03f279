"""Interval Newton keeps a root that was planted in its box, and the checker repeats its steps."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from rigopt.expression.graph import ZERO, const, substitute
from rigopt.expression.model import Constraint, Model
from rigopt.search.heuristics.structure import block_order
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.newton import Newton
from tests.random_problems import smooth_graph, variable
from tests.search.trusted.rules.trials import contains, steps_on


def planted(seed):
    """Equations g(x) = g(root), for any number of random g."""
    rng = random.Random(seed)
    names = "xyz"[: rng.randint(1, 3)]
    variables = [variable(name, -4, 4) for name in names]
    variables[0] = replace(variables[0], integer=seed % 4 == 0)
    root = [Fraction(rng.randint(-2, 2), 1 if v.integer else rng.choice([1, 3])) for v in variables]
    at = {v.node: const(x) for v, x in zip(variables, root, strict=True)}
    graphs = [smooth_graph(rng, names) for _ in range(len(names) + rng.choice([-1, 0, 0, 1]))]
    rows = tuple(Constraint(g - substitute([g], at)[0], "==") for g in graphs)
    return working_form(Model(tuple(variables), ZERO, rows)), root


@pytest.mark.slow
def test_no_root_is_lost():
    shrunk = 0
    for seed in range(60):
        form, root = planted(seed)
        if not Newton.suits(form):
            continue
        rng = np.random.default_rng(seed)
        reach = 10 ** rng.uniform(-12, 0.3, (24, 1, 1)) * rng.choice(
            [1e-3, 0.3, 1], (24, len(root), 2)
        )
        boxes = np.array(root, float)[:, None] + (reach + 1e-15) * [-1, 1]
        boxes[:, form.integer] = np.round(boxes[:, form.integer])
        for step in steps_on(Newton(form), boxes, 1.0, [[]] * len(boxes)):
            assert not step.closed and contains(step.after.tolist(), root), (seed, step)
            assert (step.after[form.integer] % 1 == 0).all()
            shrunk += step.shrunk
    assert shrunk > 300


@pytest.mark.parametrize(
    ("rows", "blocks"),
    [
        ([[0, 1, 2], [1, 2], [2, 1]], [1, 0, 0]),
        ([[2], [0, 1], [1, 2]], [2, 1, 0]),
        ([[0], [1]], [0, 1]),
        ([[0], [0]], [0, 0]),
    ],
)
def test_the_blocks_of_a_system(rows, blocks):
    assert np.unique(block_order(rows, len(rows)), return_inverse=True)[1].tolist() == blocks
