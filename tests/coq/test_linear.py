"""Whether a formula follows by linear arithmetic, against its truth on a grid."""

import random
from fractions import Fraction
from itertools import product
from operator import eq, le, lt, ne

from rigopt.coq.formulas import AND, OR, Comparison, Joined, variable
from rigopt.coq.proofs.linear import follows
from rigopt.expression.graph import ZERO, const, make

RELATIONS = {"<": lt, "<=": le, "=": eq, "<>": ne}
X, Y = variable(0), variable(1)
# Every cell that the lines x = k, y = k and x = y make, for k in {0, 1}, has such a point.
GRID = list(product([Fraction(k, 3) for k in range(-2, 6)], repeat=2))
SIDES = {
    X: lambda x, y: x,
    Y: lambda x, y: y,
    ZERO: lambda x, y: 0,
    const(1): lambda x, y: 1,
    make("max", X, Y): max,
    make("min", X, ZERO): lambda x, y: min(x, 0),
}


def formula(rng, depth):
    if depth:
        return Joined(rng.choice([AND, OR]), (formula(rng, depth - 1), formula(rng, 0)))
    a, b = rng.sample(list(SIDES), 2)
    return Comparison(a, rng.choice(list(RELATIONS)), b)


def holds(formula, point):
    if isinstance(formula, Joined):
        return (all if formula.sign == AND else any)(holds(p, point) for p in formula.parts)
    a, relation, b = formula
    return RELATIONS[relation](SIDES[a](*point), SIDES[b](*point))


def test_it_follows_just_if_no_point_refutes_it():
    rng, answers = random.Random(1), set()
    for _ in range(300):
        given, conclusion = formula(rng, 2), formula(rng, 1)
        expected = all(holds(conclusion, p) for p in GRID if holds(given, p))
        assert follows(conclusion, [given]) == expected, (given, conclusion)
        answers.add(expected)
    assert answers == {True, False}
