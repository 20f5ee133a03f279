"""The tables of polynomial enclosures against mpmath."""

import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.compiler import Program
from rigopt.compiler.constants import enclose_constant
from rigopt.compiler.tables import DONE, Table
from rigopt.expression.graph import make, var
from tests.checker.oracle import value

X, THIRD = var("x"), Fraction(1, 3)
QUICK = [
    (make("gamma", X), -3, 8),
    (make("polygamma", X, value=1), -3, 30),
    (make("polygamma", X, value=2), -3, 5),
    (make("lambertw", X), -0.3, 40),
    (make("erfinv", X), -0.99, 0.99),
    (make("besselj", X, value=-3), -20, 20),
    (make("besseli", X, value=2), -9, 9),
    (make("jv", THIRD, X), 0.1, 12),
    (make("zeta", X, THIRD), -4, 6),
    (make("Si_derivative", X, value=2), -9, 9),
]
SLOW = [
    *((make(op, X), -9, 9) for op in ("Ei", "Si", "Shi", "airyai", "airybiprime")),
    *((make(op, X), -4, 4) for op in ("erfi", "erfcx", "fresnels")),
    (make("elliptic_k", X), -9, 1),
    (make("besselk", X, 2), -4, 4),
    (make("bessely", 1, X), 0.1, 12),
    (make("gammainc_derivative", X, 2, value=1), 0.1, 9),
    (make("gammainc_derivative", 2, X, value=1), 0.1, 9),
    (make("betainc", THIRD, X, Fraction(7, 10)), 0.1, 9),
    (make("polylog", 3, X), -5, 1),
]
CASES = [*QUICK, *(pytest.param(*case, marks=pytest.mark.slow) for case in SLOW)]


def fresh(node):
    return Table(
        node.op, node.value, tuple(None if a is X else enclose_constant(a) for a in node.args)
    )


def intervals(low, high, count=10):
    rng = random.Random(low)
    starts = [rng.uniform(low, high) for _ in range(count)]
    return np.array([[x, x + rng.choice([0, 1e-9, 0.01, 0.1]) * (high - x) / 4] for x in starts])


@pytest.mark.parametrize(("node", "low", "high"), CASES)
def test_a_table_serves_most_intervals_and_holds_their_values(node, low, high):
    batch = intervals(low, high)
    found = fresh(node)(*batch.T.copy())
    assert np.count_nonzero(found[:, 0] == DONE) >= 6
    for (a, b), (status, lo, hi) in zip(batch, found, strict=True):
        with mp.workprec(80):
            values = [value(node, {"x": mp.mpf(x)}) for x in np.unique(np.linspace(a, b, 3))]
        if status == DONE:
            assert lo <= min(values) and max(values) <= hi, (a, b)
            assert a < b or hi - lo <= 1e-11 * abs(lo)


def test_an_extreme_within_a_cell_is_held():
    node, turn = make("gamma", X), 1.4616321449683622
    ((status, lo, _),) = fresh(node)(np.array([turn - 0.01]), np.array([turn + 0.01]))
    assert status == DONE and 0.8856 < lo <= mp.gamma(turn)


def test_results_do_not_depend_on_the_order_of_use():
    node, batch = make("gamma", X), intervals(-3, 8, 60)
    forward, table = fresh(node)(*batch.T.copy()), fresh(node)
    backward = np.concatenate([table(*x[:, None].copy()) for x in batch[::-1]])[::-1]
    done = forward[:, 0] == DONE
    assert (done == (backward[:, 0] == DONE)).all() and (forward[done] == backward[done]).all()


def test_exact_values_and_signs_survive():
    found = Program([X], [make("gamma", X), make("Si", X)])(
        np.array([[[3, 3]], [[1e-30, 1e-29]], [[2, 2.1]]])
    )
    assert found[0, 0].tolist() == [2, 2] and found[1, 1, 0] > 0 and found[2, 0, 0] == 1
