"""The special functions' Taylor coefficients, and their formulas at limits, against mpmath."""

import random
from fractions import Fraction
from math import inf

import mpmath as mp
import pytest
from flint import arb, ctx

from rigopt.checker.kernel.intervals import Rationals
from rigopt.checker.kernel.operations import OPERATIONS
from rigopt.checker.kernel.series.coefficients import Constant, as_ball, rational, taylor
from rigopt.checker.kernel.series.formulas import SOME
from rigopt.checker.kernel.series.special import LIMITS, at_limit
from rigopt.checker.kernel.special.table import SPECIAL
from rigopt.checker.kernel.terms import Term, const, walk
from tests.checker.kernel.special.test_ranges import inner_point
from tests.checker.oracle import FORMULAS, holds, value

X = Term("var", value=0)
PARAMETERS = [
    Fraction(text) for text in ["0", "1", "2", "3", "-1", "1/2", "-1/3", "7/3", "19/2", "-5/2"]
]


def with_numbers(term):
    """The term with a variable in the place of each SOME, so that those are variables 1, 2, …"""
    new, count = {}, 0
    for t in walk([term]):
        args = []
        for arg in t.args:
            count += arg is SOME
            args.append(Term("var", value=count) if arg is SOME else new[arg])
        new[t] = Term(t.op, *args, value=t.value)
    return new[term], count


@pytest.mark.slow
@pytest.mark.parametrize(("op", "limit"), LIMITS, ids=str)
def test_a_formula_holds_the_value_wherever_its_needs_are_met(op, limit):
    """Most points are far enough from the limit for the remainder to matter."""
    rng, met = random.Random(op), 0
    for _ in range(200):
        parameters = [const(rng.choice(PARAMETERS)) for _ in range(OPERATIONS[op].arity - 1)]
        args = [X, *parameters] if op == "zeta" else [*parameters, X]
        term = Term(
            op,
            *args,
            value=rng.randint(1 if "deriv" in op else -2, 3) if OPERATIONS[op].parameter else None,
        )
        step = rng.choice([0, 1e-3, 0.2, 0.24, 0.45, 0.9, 1.9, 4, 20]) * rng.choice([-1, 1])
        formula, needs = at_limit(term, limit)
        with mp.workprec(170):
            x = mp.mpf(
                limit + step if abs(limit) < inf else rng.choice([0.7, 3, 12, 40]) * mp.sign(limit)
            )
            if not all((value(need, [x]) or 0) > 0 for need in needs):
                continue
            if (truth := value(term, [x])) is None:
                continue
            formula, count = with_numbers(formula)
            corners = [[k >> i & 1 for i in range(count)] for k in range(2**count)]
            ends = [value(formula, [x, *corner]) for corner in corners]
            slack = 1e-45 * (1 + abs(truth))
            assert min(ends) - slack <= truth <= max(ends) + slack, (
                term.value,
                [a.value for a in args],
                x,
            )
        if (met := met + 1) == 6:
            break
    assert met >= 3


@pytest.mark.slow
@pytest.mark.parametrize("op", SPECIAL)
def test_coefficients_and_the_terms_that_name_them(op):
    rng, A = random.Random(op), Rationals(100)
    point = [Fraction(round(16 * x) | 1, 16) for x in inner_point(rng, SPECIAL[op].f)]
    axis = 0 if op == "zeta" else len(point) - 1
    numbers, at = [rational(x) for x in point], [mp.mpf(float(x)) for x in point]
    with ctx.workprec(100), mp.workprec(80):
        true = mp.taylor(lambda u: FORMULAS[op](*at[:axis], u, *at[axis + 1 :]), at[axis], 5)
        exact = taylor(op, numbers[axis], 5, (numbers, axis, 0))
        wide = taylor(op, arb(float(point[axis]) + 0.001, 0.002), 5, (numbers, axis, 0))
        for k, expected in enumerate(true):
            assert holds(A.ends(as_ball(exact[k]) + arb(0, 1e-22)), expected, 1e-18)
            assert as_ball(exact[k]).rad() < 1e-24 * (1 + abs(expected))
            assert holds(A.ends(wide[k] + arb(0, 1e-22)), expected, 1e-18)
            if type(exact[k]) is Constant and k < 3:
                assert mp.almosteq(value(exact[k].term, []), expected, 1e-15, 1e-15)
