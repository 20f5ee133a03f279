"""A function that is finite on a complex ball is holomorphic there, and right on the real line."""

import random

import mpmath as mp
import pytest
from flint import acb, arb, ctx

from rigopt.checker.kernel.calculus.balls import HOLOMORPHIC
from rigopt.checker.kernel.calculus.special import ON_BALLS
from rigopt.checker.kernel.operations import OPERATIONS
from rigopt.checker.kernel.terms import Term
from tests.checker.oracle import ORDERS, value

ELEMENTARY = sorted(HOLOMORPHIC.keys() - ON_BALLS.keys())
SPECIAL = {
    "Ci": mp.ci,
    "airyai": mp.airyai,
    "elliptic_k": mp.ellipk,
    "fresnels": mp.fresnels,
    "elliptic_e_derivative": lambda z: (mp.ellipe(z) - mp.ellipk(z)) / (2 * z),
}


def square(centre, radius):
    return acb(arb(centre, radius), arb(0, radius))


@pytest.mark.parametrize("op", ELEMENTARY)
def test_elementary(op):
    """A branch cut through the ball would spoil the mean over a circle."""
    rng, finite = random.Random(op), 0
    for _ in range(12):
        own = [rng.choice(ORDERS[op])] if op in ORDERS else []
        centres = [rng.uniform(-2, 3) for _ in range(OPERATIONS[op].arity)]
        radius = rng.choice([0.01, 0.3, 1.5])
        with ctx.workprec(100), mp.workprec(100):
            whole = HOLOMORPHIC[op](*(square(c, radius) for c in centres), *own)
            if not whole.is_finite():
                continue
            finite += 1
            term = Term(
                op, *(Term("var", value=i) for i in range(len(centres))), value=[*own, None][0]
            )
            truth = arb(str(value(term, list(map(mp.mpf, centres)))), 1e-25)
            turns = [(acb(2 * k + 1) / 24).exp_pi_i() * radius / 2 for k in range(24)]
            mean = sum(HOLOMORPHIC[op](*(c + z for c in centres), *own) for z in turns) / 24
            assert whole.real.overlaps(truth)
            assert abs(mean - truth) < 1e-6 * (1 + abs(whole).upper())
    assert finite


@pytest.mark.parametrize("op", SPECIAL)
def test_special(op):
    rng, finite = random.Random(op), 0
    for _ in range(8):
        centre, radius = rng.uniform(-2, 2), rng.choice([1e-4, 0.01, 0.3])
        with ctx.workprec(80), mp.workprec(80):
            found = ON_BALLS[op](square(centre, radius), *[1] * op.endswith("derivative"))
            z = mp.mpc(centre + radius * rng.uniform(-1, 1), radius * rng.uniform(-1, 1))
            finite += found.is_finite()
            assert not found.is_finite() or acb(complex(SPECIAL[op](z))) in found
    assert finite
