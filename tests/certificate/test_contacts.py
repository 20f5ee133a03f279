"""Claims whose sides touch on the surface of an equality. The bound holds at one exact point."""

import random
from fractions import Fraction

import pytest

import rigopt
from rigopt import checker
from rigopt.expression.graph import const, make, total, var
from rigopt.expression.model import Constraint, Model, Variable

from .questions import Question
from .running import certify


def contact(seed):
    """A convex function that is 0 at p, plus a multiple of a function h that is 0 there, is ≥ 0
    wherever h = 0."""
    rng = random.Random(seed)
    p = {name: Fraction(rng.randint(2, 12), 4) for name in "xyz"[: rng.choice([2, 2, 3])]}
    moves = [var(name) - const(at) for name, at in p.items()]
    x, y, *rest = map(var, p)
    h = rng.choice(
        [
            x * y - const(p["x"] * p["y"]),
            x**2 + y**3 - const(p["x"] ** 2 + p["y"] ** 3),
            make("sin", moves[0]) + 2 * moves[1],
        ]
    )
    h = h + moves[2] if rest else h
    bowls = [rng.choice([d**2, make("exp", d) - 1 - d, make("cosh", d) - 1]) for d in moves]
    f = total(bowls) + rng.choice([1, -2, Fraction(1, 2)]) * h
    reach = Fraction(1, rng.choice([2**27, 10**9]))
    variables = tuple(Variable(n, const(at - reach), const(at + 2 * reach)) for n, at in p.items())
    return Question("minimize", Model(variables, f, (Constraint(h, "=="),)), {"eps": 0}, False)


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 24), marks=pytest.mark.slow)])
def test_random_contacts(tmp_path, seeds):
    """The search is given the claim's goal directly, since algebra would prove most of them."""
    tangents = 0
    for seed in seeds:
        outcome = certify(tmp_path / "proof", contact(seed).model, 3000, goal=0.0)
        report = checker.check(tmp_path / "proof", workers=1)
        assert report.valid, (seed, report.reason)
        tangents += outcome.lower == 0 and 6 in report.methods
    assert tangents >= len(seeds) // 4


@pytest.mark.slow
def test_a_true_certificate_is_accepted(tmp_path):
    bounds, proof = dict.fromkeys("abc", ("-oo", "oo")), tmp_path / "proof"
    given = {"constraints": "a*b*c == 1", "certificate": proof, "workers": 1}
    assert rigopt.prove("a + b + c <= a^2 + b^2 + c^2", bounds, **given)
    assert checker.check(proof, workers=1)
