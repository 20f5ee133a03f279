"""Hints that no search would write, on boxes out to infinity, with L above a feasible point."""

import random
from fractions import Fraction
from itertools import pairwise, product
from math import inf

import pytest

from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.evaluation import Evaluation
from rigopt.checker.kernel.intervals import Doubles, Rationals
from rigopt.checker.kernel.operations import DEFINED
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.replay.methods import METHODS, elimination, relaxation
from rigopt.checker.replay.workspace import Workspace, inside
from rigopt.search.trusted.rewrite import working_form
from tests.random_problems import random_model

NUMBERS = [0.0, 0.0, 1.0, -1.0, 0.5, -0.3, 2.0, 1e-9, 5e-324, 1e300, -1.7e308, 1.7e308]


def low_point(rng, form):
    """The best of some feasible points, and a number above f there."""
    found, e = [], Evaluation(Rationals(128), form.roots())
    for _ in range(12):
        point = []
        for (lo, hi), integer in zip(form.box, form.integer, strict=True):
            x = rng.choice([0.0, 1.0, rng.uniform(-3, 3), rng.uniform(-3, 3), -1e31, 1e31])
            point.append((min(max(float(round(x)) if integer else x, lo), hi),) * 2)
        e.on(tuple(point))
        if all(e.level[t] >= DEFINED for t in form.roots()) and e.value[form.objective][1] < 1e300:
            ranges = [(row, e.value[row.term]) for row in form.rows]
            if all(row.low < lo and hi < row.high for row, (lo, hi) in ranges):
                found.append((Fraction(e.value[form.objective][1]), tuple(point)))
    return min(found, default=None)


def hints(rng, w, box):
    """One for each method that takes steps of the first kind only."""

    def numbers(count):
        pool = NUMBERS[: rng.choice([7, len(NUMBERS)])]
        return [rng.choice(pool) for _ in range(count)]

    n, layout = len(box), relaxation.Layout(w)
    region = [min(max(end, -1e300), 1e300) for side in box for end in side]
    code = float(2 * len(w.form.rows) + rng.randrange(2 * n))
    return {
        1: [3.0],
        3: [rng.choice([inf, inf, -inf, 0.0]) for _ in range(4)],
        4: numbers(len(layout.roots) + 3 * len(layout.pieces)),
        6: [1.0, 1.0, *region, code, *numbers(2), -1.0, *numbers(2)],
        7: [float(rng.randrange(-1, n)) for _ in range(6)],
        8: [float(rng.randrange(n)), 2.0, -inf, *numbers(3)],
    }, numbers(2 * n)


@pytest.mark.parametrize("seed", range(24))
def test_no_method_removes_what_breaks_the_bound(seed, monkeypatch):
    monkeypatch.setattr(elimination, "MOST_TUPLES", 40)
    rng, best = random.Random(seed), None
    while best is None:
        problem = random_model(rng.randrange(10**6), seed % 2, wild=True)
        form = read_form(encode_form(working_form(problem, Fraction(0))), len(problem.variables))
        best = (all(lo <= hi for lo, hi in form.box) and low_point(rng, form)) or None
    f, point = best
    w = Workspace(form, f + Fraction(1, 10**20), Rationals(128) if seed % 3 == 0 else Doubles())
    for reach in (0, 1e-6, 0.5, inf):
        box = tuple(
            (max(lo, x - reach * rng.random()), min(hi, x + reach * rng.random()))
            for (x, _), (lo, hi) in zip(point, form.box, strict=True)
        )
        first_kind, tangent = hints(rng, w, box)
        for method, hint in (first_kind | {2: tangent}).items():
            left = METHODS[method](w, box, hint, None)
            assert left is not None and inside(point, left), (method, hint, box)
    # Steps of the other kinds may remove the point, but never all the pieces of a covering.
    edges = [sorted([*side, x]) for side, (x, _) in zip(form.box, point, strict=True)]
    pieces = list(product(*map(pairwise, edges)))
    for _ in range(4):
        pieces = [left for box in pieces if (left := METHODS[rng.choice([0, 2])](w, box, (), None))]
    assert pieces
