"""Seeded random questions that cross every kind and option with awkward bounds.

Each is small, and its search is cut short by counts, so a seed always gives the same certificate.
"""

import random
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from unittest import mock

import rigopt
from rigopt.api import proving
from rigopt.api.options import Options
from rigopt.compiler import precise
from rigopt.expression.graph import const, make, total, var
from rigopt.expression.model import Constraint, Model, Variable
from rigopt.readers.constants import constant
from rigopt.search.heuristics import stagnation
from rigopt.search.heuristics.pacing import Pacing
from rigopt.search.heuristics.schedule import RuleStatistics
from rigopt.search.solver import Search
from rigopt.search.trusted.minimizers import covering
from rigopt.search.trusted.refinement import bisection
from rigopt.search.trusted.rules.elimination import Elimination
from tests.random_problems import (
    OPS,
    applied,
    chain,
    coefficient,
    featuring,
    random_graph,
    smooth_graph,
)

KINDS = ["minimize", "maximize", "enclose", "verify point", "verify value", "prove"]
BOUNDS = {
    "plain": ["-1 1", "0 1", "-2 2", "0 10", "2 8", "-3 -1", "1/10 7/3", "-5/2 7/2"],
    "irrational": [
        *["log(2) 1", "-sqrt(2) sqrt(2)", "0 pi", "-pi/2 exp(1)", "1/sqrt(3) 2^(4/3)"],
        *["-1/pi tan(1)", "asin(1/3) gamma(7/2)", "sin(pi) sqrt(2)^2", "-sqrt(4) log(8)/log(2)"],
    ],
    "huge": [
        *["1e200 2e200", "-1e308 1e308", "-1e30 -1e15", "0 1e155", "2^53-1 2^53+3"],
        *["exp(100) exp(101)", "-1e400 1"],
    ],
    "tiny": ["0 1e-320", "-2^-1074 2^-1074", "1e-310 1e-300", "1e-400 1", "1 1+1e-20"],
    "point": ["0 0", "1 1", "1/3 1/3", "pi pi", "sqrt(2) sqrt(2)", "-2 -2", "1e-320 1e-320"],
    "infinite": ["0 inf", "inf 1", "inf inf", "log(3) inf", "inf -1/3"],
}
TOLERANCES = [{}, {}, {"eps": "1e-30"}, {"eps": "1e-18"}, {"eps": 0}, {"eps": 0, "rtol": "1e-25"}]
BOXES = 60


@dataclass(frozen=True)
class Question:
    kind: str
    model: Model
    options: dict
    eager: bool  # whether every rule is tried on every box


def _constant(rng):
    """Any operation on simple numbers, which may well be a simple number in disguise."""
    while True:
        numbers = [constant(text) for text in ("0", "1", "2", "-1", "1/2", "4", "pi", "sqrt(2)")]
        op = rng.choice([op for op in OPS if op != "select"])
        node = applied(rng, op, partial(rng.choice, numbers), ())
        low, high = precise.constant(node)
        if abs(high - low) < 1e-9:
            return node


def _variable(rng, name):
    if rng.random() < 0.15:
        end, width = _constant(rng), rng.choice([0, 1, 3])
        ends = rng.choice([(end, end + width), (end - width, end)]) if width else (end, end)
        return Variable(name, *ends, rng.random() < 0.3)
    family = rng.choice(["plain", "plain", "plain", "irrational", *BOUNDS])
    ends = [None if end == "inf" else constant(end) for end in rng.choice(BOUNDS[family]).split()]
    return Variable(name, *ends, rng.random() < 0.2)


def _linear(rng, names):
    some = rng.sample(names, rng.randint(1, len(names)))
    number = rng.choice([const(coefficient(rng)), const(7), _constant(rng), constant("1/3")])
    return total([rng.choice([1, 2, -3, coefficient(rng)]) * var(name) for name in some]) - number


def _large_divisor(rng, names):
    """A quotient whose divisor the rewriter refactors, and that is too large to factor."""
    x, y, k = var(rng.choice(names)), var(rng.choice(names)), rng.choice([51, 60, 101])
    product = (x**k + 2) * (y**k + coefficient(rng))
    return rng.choice(
        [
            1 / (x ** (2 * k) + 2 * x**k + 1),
            y / (x ** (2 * k) + 3 * x),
            1 / (product + y - y),
            product / make(rng.choice(["sin", "atan", "tanh"]), product),
            make("log", 1 + product) / product,
        ]
    )


def _expression(rng, names):
    x = var(rng.choice(names))
    if rng.random() < 0.03:
        return _large_divisor(rng, names)
    return rng.choice(
        [
            lambda: rng.choice([x, x**2, -x, (x - coefficient(rng)) ** 2, x * var(names[-1])]),
            lambda: _linear(rng, names),
            lambda: random_graph(rng, names, rng.choice([2, 3])),
            lambda: smooth_graph(rng, names),
            lambda: featuring(rng, rng.choice(OPS), names),
            lambda: featuring(rng, rng.choice(OPS), names[:1]),
        ]
    )()


def _coordinate(rng, variable):
    ends = [end for end in (variable.low, variable.high) if end is not None]
    return rng.choice([*ends, *ends, const(rng.choice([0, 1, 3, Fraction(1, 2)]))])


def question(seed):
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    names = list("xyz"[: 3 if rng.random() < 0.02 else rng.choice([1, 1, 2])])
    variables = tuple(_variable(rng, name) for name in names)
    f = chain(rng, "xyz") if len(names) == 3 else _expression(rng, names)
    sides = [
        rng.choice([_linear(rng, names), _expression(rng, names) - 1, coefficient(rng) - f])
        for _ in range(rng.choice([0, 0, 1, 1, 2]))
    ]
    constraints = [Constraint(g, rng.choice(["<=", "<=", "<=", "<", "=="])) for g in sides]
    options = {"equality_tol": rng.choice([0, 0, "1e-8", "1/4"])}
    if kind == "prove":
        claims = [(f, const(rng.choice([0, 2, 100]))), *((g, const(0)) for g in sides)]
        a, b = (make(rng.choice(["le", "le", "lt"]), *rng.choice(claims)) for _ in range(2))
        f = rng.choice([a, a, make("min", a, b), make("max", a, b)])
    else:
        options |= rng.choice(TOLERANCES)
    if kind in ("minimize", "maximize"):
        options["all_minimizers"] = rng.random() < 0.5
    elif kind == "verify point":
        options["point"] = [_coordinate(rng, variable) for variable in variables]
    elif kind == "verify value":
        options["value"] = rng.choice([0, 1, coefficient(rng), None, None])
    model = Model(variables, f, tuple(constraints))
    if kind == "maximize" or (kind.startswith("verify") and rng.random() < 0.5):
        model = replace(model, maximize=True)
    return Question(kind, model, options, rng.random() < 0.4)


def _limits(eager):
    def report(search):
        if search.ledger.boxes > BOXES:
            search.interrupt()

    yield Search, "report", report
    yield Search, "late", Search.should_stop
    yield Pacing, "batch_size", lambda *_: 4
    yield stagnation, "_GRACE", 0
    yield covering, "_CROWD", 20
    yield covering, "_WORK", 1_000_000
    yield bisection, "_MOST_OPERATIONS", 3000
    yield Elimination, "_promising", lambda _, cells, *__: cells.count < 30
    if eager:
        yield RuleStatistics, "choose", lambda _, rows, *__: rows


def answer(asked, path):
    """The answer, whose `certificate` is None if the question left nothing to certify."""
    problem = rigopt.Problem._from_model(asked.model)
    options = {**asked.options, "workers": 1, "certificate": path}
    with ExitStack() as stack:
        for limit in _limits(asked.eager):
            stack.enter_context(mock.patch.object(*limit))
        if asked.kind == "prove":
            with proving.ProofRun(problem, Options.read(options)) as run:
                return proving._settle(run, asked.model)
        if asked.kind == "verify value" and options["value"] is None:  # one that may be confirmed
            found = rigopt.solve(problem, workers=1, equality_tol=options["equality_tol"]).upper
            options["value"] = found if abs(found) < float("inf") else 0
        if asked.kind.startswith("verify"):
            return rigopt.verify(problem, **options)
        return (rigopt.enclose if asked.kind == "enclose" else rigopt.solve)(problem, **options)
