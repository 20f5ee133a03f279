"""The checker's problems and goals, from text."""

from fractions import Fraction

from rigopt.certificate.header import encode_problem
from rigopt.checker.kernel.problem import read_problem
from tests.checker.building import model

WHOLE = dict.fromkeys("xyz", ("-oo", "oo"))


def stated(text, constraints=(), **bounds):
    """The problem of minimizing the text in x, y and z, which are free unless they are given."""
    problem = model(text, WHOLE | bounds, constraints=list(constraints))
    return read_problem(encode_problem(problem, Fraction(0)))
