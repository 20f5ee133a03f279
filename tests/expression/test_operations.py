"""Each property that a row states, in either table of operations, against mpmath."""

import math
import random
from fractions import Fraction

import mpmath as mp
import pytest

from rigopt.checker.kernel import operations as kernel
from rigopt.checker.kernel.terms import ODD, Term
from rigopt.expression.fused import FORMULAS, THROUGH_ZERO
from rigopt.expression.graph import make, var
from rigopt.expression.operations import OPERATIONS
from rigopt.expression.printing import text
from rigopt.readers.functions import FUNCTIONS
from tests.checker.oracle import ALL_OPS, OPS, ORDERS, value
from tests.checker.special_oracle import SPECIAL

MARKS = [-3, -2.5, -1, -0.75, -0.25, 0, 0, 0.25, 0.5, 1, 1, 1.5, 2, 3.25]
NEAR = mp.mpf(2) ** -40
# A special function's derivatives are as regular as it is, and mpmath is slow on both.
DERIVED = [op for op in ALL_OPS if op.endswith("_derivative")]
SAMPLED = [
    pytest.param(op, marks=[] if op in OPS else pytest.mark.slow)
    for op in ALL_OPS
    if op not in DERIVED
]


@pytest.fixture(autouse=True)
def precise():
    with mp.workprec(90):
        yield


def samples(op, count=40):
    """The operation on variables, and points that often lie on an edge, a kink or a jump."""
    rng, arity = random.Random(op), OPERATIONS[op].arity
    for _ in range(count):
        order = rng.choice([k for k in ORDERS.get(op, [None]) if k != 70])
        term = Term(op, *(Term("var", value=i) for i in range(arity)), value=order)
        point = [mp.mpf(rng.choice(MARKS)) for _ in range(arity)]
        yield term, [mp.mpf(point[0] >= 1), *point[1:]] if op == "select" else point


def neighbours(point):
    for i in range(len(point)):
        for step in (-NEAR, NEAR):
            yield [x + step * (i == j) for j, x in enumerate(point)]


def as_node(term):
    return make(term.op, *map(var, range(len(term.args))), value=term.value)


@pytest.mark.parametrize("op", ALL_OPS)
def test_the_tables_agree(op):
    ours, theirs = OPERATIONS[op], kernel.OPERATIONS[op]
    assert (ours.arity, ours.jumps) == (theirs.arity, theirs.jumps)
    assert bool(ours.domain) == bool(theirs.domain)
    assert theirs.unbroken or not ours.edges
    assert bool(theirs.parameter) == (op in ORDERS)
    assert all(theirs.parameter(Fraction(k)) for k in ORDERS.get(op, []))


@pytest.mark.parametrize("op", SAMPLED)
def test_domain_edges_and_formula(op):
    ours, theirs = OPERATIONS[op], kernel.OPERATIONS[op]
    for term, point in samples(op):
        truth, node = value(term, point), as_node(term)
        clauses = theirs.domain(term, *term.args) if theirs.domain else []
        assert (truth is not None) == all(any(value(c, point) for c in cs) for cs in clauses)
        stated = value(ours.domain(node, *node.args), point) if ours.domain else 1
        assert (truth is not None) == bool(stated), point
        if ours.edges and point[0] not in ours.edges:
            assert (truth is not None) == (ours.edges[0] < point[0] < ours.edges[1])
        if theirs.formula and truth is not None:
            assert mp.almosteq(value(theirs.formula(*term.args), point), truth, 1e-22, 1e-22)


@pytest.mark.parametrize("op", SAMPLED)
def test_only_those_that_say_so_jump(op):
    """A power and J and I jump at (0, 0) alone, which their `continuous` leaves out."""
    row, jumped = OPERATIONS[op], False
    for term, point in samples(op, 60 if OPERATIONS[op].jumps else 8):
        if (here := value(term, point)) is None or (op in ("pow", "jv", "iv") and not any(point)):
            continue
        for there in (value(term, near) for near in neighbours(point)):
            if there is not None and abs(there - here) > 0.01 * (1 + abs(here)):
                jumped = True
            elif row.stepwise:
                assert there == here
    assert jumped == (row.jumps and op != "select")  # whose condition is kept to 0 and 1 here


@pytest.mark.parametrize("op", SAMPLED)
def test_derivatives_where_it_is_said_to_be_analytic(op):
    ours, theirs = OPERATIONS[op], kernel.OPERATIONS[op]
    for term, point in samples(op, 8):
        clauses = theirs.domain(term, *term.args) if theirs.domain else []
        strict = all(value(Term("lt", *clause[0].args), point) for clause in clauses)
        inside = theirs.unbroken and None not in [value(term, p) for p in neighbours(point)]
        if value(term, point) is None or not (inside or (theirs.analytic and strict)):
            continue
        node, nearby = as_node(term), [value(term, p) for p in neighbours(point)]
        here = value(term, point)
        for partials in (ours.partials(node, *node.args), theirs.partials(term, *term.args)):
            for partial, left, right in zip(partials, nearby[::2], nearby[1::2], strict=False):
                for slope in ((here - left) / NEAR, (right - here) / NEAR):
                    assert mp.almosteq(value(partial, point), slope, 1e-8, 1e-8), point


@pytest.mark.parametrize("op", DERIVED)
def test_a_derivative_is_defined_where_its_function_is_analytic(op):
    f, inside = SPECIAL[op.removesuffix("_derivative")]
    ours, theirs = OPERATIONS[op], kernel.OPERATIONS[op]
    for term, point in samples(op, 12):
        node = as_node(term)
        with mp.workprec(20):
            defined = (not inside or inside(*point)) and f(*point) is not None
        clauses = theirs.domain(term, *term.args) if theirs.domain else []
        assert defined == all(any(value(c, point) for c in cs) for cs in clauses)
        assert defined == bool(value(ours.domain(node, *node.args), point) if ours.domain else 1)
    codes = [(op, term.value + 100**i) for i in range(ours.arity)]
    for partials in (ours.partials(node, *node.args), theirs.partials(term, *term.args)):
        assert [(partial.op, partial.value) for partial in partials] == codes


def test_functions_through_zero():
    assert ODD == THROUGH_ZERO
    for op in ODD:
        term = Term(op, Term("var", value=0))
        assert value(term, [mp.mpf(0)]) == 0
        assert value(term, [mp.mpf(-0.5)]) == -value(term, [mp.mpf(0.5)])
        assert math.isclose(value(term, [NEAR]) / NEAR, 1)


@pytest.mark.parametrize("op", ALL_OPS)
def test_a_function_is_printed_by_a_name_that_users_may_write(op):
    name, bracket, _ = text(as_node(next(samples(op))[0])).partition("(")
    if bracket and name.isidentifier() and op not in FORMULAS:
        assert name in (*FUNCTIONS, "Piecewise")
