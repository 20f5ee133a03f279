"""The rule of affine arithmetic, against mpmath's values."""

import math
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.expression.graph import make, total, var
from rigopt.expression.model import Constraint, Model
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.affine import rule
from rigopt.search.trusted.rules.affine.arithmetic import CENTRE, HIGH, LOW, RADIUS, VECTOR
from rigopt.search.trusted.rules.affine.program import AffineProgram
from tests.checker.oracle import value
from tests.random_problems import applied, coefficient, random_boxes, random_point, variable

from .trials import assert_nothing_is_lost, sampled, steps_on

OPS = sorted(rule.KNOWN - {"var", "lt", "le", "select", "pow"})
X = [var(name) for name in "xyz"]


def layered(rng, op):
    """Each layer uses the last one several times, so that their errors are shared."""

    def mixed():
        return total([coefficient(rng) / 3 * u for u in rng.sample(layer, 2)]) + rng.choice([0, 1])

    layer = X
    for own in (op, rng.choice(["tanh", "mul", "max", "sin"])):
        layer = [applied(rng, own, mixed, "xyz") for _ in range(2)] + [mixed()]
    if op in ("tanh", "max", "mul"):  # wide enough for a product of matrices
        units = [applied(rng, op, mixed, "xyz") for _ in range(9)]
        sums = [total([coefficient(rng) / 9 * u for u in units]) for _ in range(8)]
        layer = [total([make("sin", u) for u in sums]), *layer[1:]]
        return layer[0] + mixed()
    likelihood = make("log", make("exp", mixed()) / (X[0] ** 2 + 1) + 2 * make("exp", mixed()))
    u, gate = mixed(), 2 / (3 + make("exp", make("sin", mixed())))
    branch = make("select", make("le", u, X[1]), u * u, X[1] - u)
    power = make("pow", 2 + X[2] ** 2, gate * gate - gate)
    return mixed() + rng.choice([likelihood, mixed(), branch, power * power - power])


def forms(count):
    sides = tuple(variable(name, -2, Fraction(21, 10)) for name in "xyz")
    for seed in range(count):
        rng = random.Random(seed)
        rows = (Constraint(layered(rng, "tanh") - 1, "<="),) * (seed % 3 == 0)
        yield rng, working_form(Model(sides, layered(rng, OPS[seed % len(OPS)]), rows))


@pytest.mark.slow
def test_each_value_is_in_its_range_and_near_its_plane():
    compared = sharp = layers = 0
    for rng, form in forms(2 * len(OPS)):
        boxes, program = random_boxes(rng, form, 6), AffineProgram(form)
        layers += any(matrix is not None for _, matrix, _ in program._stages)
        boxes[0, :, 1] = np.minimum(boxes[0, :, 0] + 1e-7, boxes[0, :, 1])
        with np.errstate(all="ignore"), mp.workprec(200):
            for box, g in zip(boxes, program(boxes)[0][:, 0].tolist(), strict=True):
                point = list(map(mp.mpf, random_point(rng, box)))
                at = {x.value: p for x, p in zip(form.variables, point, strict=True)}
                if (exact := value(form.objective, at)) is None:
                    continue
                t = []
                for (low, high), x in zip(box.tolist(), point, strict=True):
                    m = low / 2 + high / 2
                    t.append((x - m) / (max(high - m, m - low) or math.inf))
                pairs = zip(*np.tril_indices(3), strict=True)
                t += [2 * t[i] ** 2 - 1 if i == j else t[i] * t[j] for i, j in pairs]
                plane = g[CENTRE] + mp.fdot(t, g[VECTOR : VECTOR + 9])
                error = g[RADIUS] + sum(map(abs, g[VECTOR + 9 :]))
                assert g[LOW] <= exact <= g[HIGH] and abs(exact - plane) <= error
                compared, sharp = compared + 1, sharp + (error < 1e-9)
    assert compared > 150 and sharp > 20 and layers


def steps():
    for rng, form in forms(len(OPS)):
        bound = rule.AffineBound(form)
        for box in random_boxes(rng, form, 2):
            points = sampled(rng, form, box, 8)
            for gap in (1e-3, -0.05) if points else ():
                level = float(min(f for _, f in points)) + gap
                with np.errstate(all="ignore"):
                    yield from steps_on(bound, box[None], level, [points])


@pytest.mark.slow
def test_no_point_under_the_level_is_lost():
    done = assert_nothing_is_lost(steps())
    assert done["points"] > 25 and min(done["closed"], done["shrunk"]) >= 5


def test_the_property_fails_without_the_errors(monkeypatch):
    call = AffineProgram.__call__

    def without_errors(*given):
        found, errors = call(*given)
        found[..., RADIUS] = found[..., VECTOR + 3 :] = 0
        return found, errors

    monkeypatch.setattr(AffineProgram, "__call__", without_errors)
    with pytest.raises(AssertionError, match="Step"):
        assert_nothing_is_lost(steps())
