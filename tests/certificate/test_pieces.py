"""A relaxation's pieces, for any multipliers: the search and the checker both bound them from
below, and the checker's bound is the higher."""

import math
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.checker.kernel.intervals import Doubles, Rationals
from rigopt.checker.kernel.problem import ARITY
from rigopt.checker.kernel.terms import Term
from rigopt.checker.replay.methods.pieces import pieces_of
from rigopt.compiler import Program
from rigopt.expression.graph import PI, const, make, var
from rigopt.search.trusted.rules import lagrangian, terms
from tests.checker.oracle import OPS, ORDERS, real, value
from tests.random_problems import random_point

A, B = var(0), var(1)
ENDS = [-math.inf, -3, -1, -0.5, -0.3, 0, 0, 0.25, 1, 1, 1.5, 4, math.inf]
NODES = [
    *(make(op, A, value=k) for op in OPS if ARITY[op] == 1 for k in ORDERS.get(op, [None])),
    *(make(op, A, B) for op in ("mul", "min", "max")),
    *(make("pow", A, k) for k in (PI, 1 / PI, -PI, const(3), const(1), 1 - PI / 10**30)),
    *(make("pow", k, A) for k in (2, Fraction(1, 3), 0, -1)),
]
NODES = [node for node in NODES if not terms.is_linear(node) and terms._term(node).operands]


def as_term(node):
    return Term(node.op, *map(as_term, node.args), value=node.value)


def random_side(rng):
    low, high = sorted(map(float, rng.sample(ENDS, 2)))
    if math.isfinite(low) and rng.random() < 0.4:
        high = low + rng.random() ** 3
    return low, high


def multipliers(rng, node, sides):
    """Often those of a tangent or of a plane through a corner, where the bound is tight."""
    own, at = rng.choice([-2.0, -1.0, 0.5, 1.0]), random_point(rng, sides)
    if len(sides) == 2:
        share = rng.random()
        s, t = at[::-1] if node.op == "mul" else (share, 1 - share)
        return own, own * s + rng.choice([0, 0, 0.1]), own * t
    here, there = (value(node, [mp.mpf(at[0]) + step]) for step in (0, 1e-4))
    slope = 0 if here is None or there is None else float((there - here) * 1e4)
    slope = slope if abs(slope) < 1e100 and rng.random() < 0.7 else rng.uniform(-2, 2)
    return own, own * slope, rng.choice([at[0], at[0], 0.0, 7.0])


@pytest.mark.parametrize("node", NODES, ids=lambda node: node.op)
@pytest.mark.slow
def test_both_bounds_hold_and_the_checker_is_no_weaker(node):
    rng, term = random.Random(node.op), terms._term(node)
    numbers = [var(name) for name in "λst"]
    least = lagrangian._least(term, term.operands, *numbers)
    program = Program([*numbers, *term.operands], [least])
    pieces = [pieces_of(arithmetic, as_term(node))[0] for arithmetic in (Doubles(), Rationals(90))]
    for trial in range(24):
        sides = [random_side(rng) for _ in term.operands]
        own, s, t = hint = multipliers(rng, node, sides)
        inputs = [*((x, x) for x in hint), *sides]
        theirs = float(np.fmax(program(np.array([inputs]))[0, 0, 0], -math.inf))
        ours = pieces[trial % 4 == 0].least(*inputs)
        thin = sides[0][0] == sides[0][1]  # there the natural bound is exact
        with mp.workprec(200):
            points = [list(map(mp.mpf, random_point(rng, sides))) for _ in range(6)]
            for point in points:
                if (v := value(node, point)) is not None:
                    piece = own * v - mp.fdot((s, t), point)
                    assert max(real(ours), theirs) <= piece + 1e-45 * (1 + abs(v)), (inputs, point)
                    assert thin or theirs - 1e-9 * (1 + abs(theirs)) <= ours, inputs


def test_no_tangent_at_zero_for_an_exponent_that_rounds_to_one():
    """For c just under 1, a − a^c is negative between 0 and 1."""
    term = terms._term(make("pow", A, 1 - make("exp", -(10**6))))
    least = lagrangian._least(term, term.operands, const(-1), const(-1), const(0))
    assert Program([A], [least])(np.array([[[0.0, 0.5]]]))[0, 0, 0] < 0
