"""Seeded random expressions over all operations, problems made of them, and points to try."""

import math
import random
from fractions import Fraction

import mpmath as mp
import numpy as np

from rigopt.checker.kernel.problem import ARITY
from rigopt.expression.graph import PI, const, make, total, var
from rigopt.expression.model import Constraint, Model, Variable
from tests.checker.oracle import OPS, ORDERS, value

ARITHMETIC = ["add", "add", "sub", "mul", "mul", "div", "pown"]
ENTIRE = ["sin", "cos", "atan", "tanh", "erf", "asinh"]
NUMBERS = [0, 1, 1, 2, -1, 3, Fraction(1, 10), Fraction(-7, 3)]
# Their ends and middles fall on the kinks, jumps and edges of the operations.
SIDES = [(-1, 1), (0, 1), (-2, 2), (0, 4), (1, 3), (-1, Fraction(21, 10)), (Fraction(1, 10), 2)]
ODD_SIDES = [(0, None), (None, 1), (None, None), (0, PI), (1, 1), (-100, 100)]


def applied(rng, op, argument, names):
    """The operation on arguments from `argument()`, with a random order where it takes one."""
    args = [argument() for _ in range(ARITY[op])]
    if op == "select":
        args[0] = make("le", args[0], var(rng.choice(names)))
    return make(op, *args, value=rng.choice([k for k in ORDERS.get(op, [None]) if k != 70]))


def random_graph(rng, names, depth, ops=OPS):
    """A graph that is rich in sums, products and quotients, as the rewriter likes them."""
    if depth == 0 or rng.random() < 0.1:
        return var(rng.choice(names)) if rng.random() < 0.7 else const(rng.choice(NUMBERS))
    op = rng.choice(ops if rng.random() < 0.3 else ARITHMETIC)
    return applied(rng, op, lambda: random_graph(rng, names, depth - 1, ops), names)


def coefficient(rng):
    return Fraction(rng.choice([-1, 1]) * rng.randint(1, 8), rng.choice([2, 4, 5]))


def featuring(rng, op, names):
    """The operation on simple arguments, so that it is defined somewhere, plus a polynomial."""

    def argument():
        x, y = (var(rng.choice(names)) for _ in range(2))
        return rng.choice([x, x, x - y, x * y, x + coefficient(rng), coefficient(rng) * x])

    powers = [coefficient(rng) * var(name) ** rng.choice([1, 2, 2, 3]) for name in names]
    return total([coefficient(rng) * applied(rng, op, argument, names), argument(), *powers])


def smooth_graph(rng, names):
    return featuring(rng, rng.choice(ENTIRE), names)


def chain(rng, names, ops=OPS):
    """A sum of terms in neighbouring variables: a path, a ring or separate parts."""
    pairs = [a + b for a, b in zip(names, names[1:] + names[0], strict=True)]
    scopes = rng.choice([pairs[:-1], pairs[:-1], pairs, list(names)])
    return total([featuring(rng, rng.choice(ops), s) + _link(rng, s) for s in scopes])


def _link(rng, scope):
    return make("sin", 2 * var(scope[0]) + coefficient(rng) * var(scope[-1]))


def variable(name, low, high, integer=False):
    ends = (end if end is None or end is PI else const(end) for end in (low, high))
    return Variable(name, *ends, integer)


def random_model(seed, constraints=0, wild=False):
    """Each operation is featured in turn. A wild problem has deep terms and odd variables too."""
    rng = random.Random(seed)
    names = "xyz"[: rng.choice([1, 2, 2, 2, 3])]
    variables = tuple(
        variable(name, *rng.choice(SIDES + ODD_SIDES * wild), wild and rng.random() < 0.2)
        for name in names
    )
    objective = featuring(rng, OPS[seed % len(OPS)], names)
    if wild:
        objective = rng.choice([objective, objective, const(0)]) + random_graph(rng, names, 3)
    relations = ["<=", "<=", "<=", "<", "=="] if wild else ["<="]
    rows = tuple(
        Constraint(featuring(rng, rng.choice(OPS), names) - 1, rng.choice(relations))
        for _ in range(constraints)
    )
    return Model(variables, objective, rows, wild and rng.random() < 0.2)


def maximum_model(seed):
    """The greatest of two opposed functions and at times a third; some under a constraint."""
    rng, model = random.Random(-seed), random_model(seed, seed % 3 == 0)
    names, objective = [v.name for v in model.variables], model.objective
    objective = make("max", objective, smooth_graph(rng, names) / 4 - objective)
    if rng.random() < 0.3:
        objective = make("max", smooth_graph(rng, names), objective)
    return Model(model.variables, objective, model.constraints)


def chain_model(seed):
    rng = random.Random(seed)
    names = "wxyz"[: rng.choice([3, 4])]
    return Model(tuple(variable(name, *rng.choice(SIDES)) for name in names), chain(rng, names))


def random_point(rng, box, integer=None):
    """A point of a box of doubles: often on an end, or on a simple number."""
    point = []
    for k, (low, high) in enumerate(np.asarray(box).tolist()):
        near = min(max(0.0, low), high)
        low, high = max(low, near - 200), min(high, near + 200)
        x = rng.uniform(low, high)
        x = rng.choice([x, x, x, x, low, high, round(4 * x) / 4, near + (x - near) / 64])
        x = math.floor(x) if integer is not None and integer[k] else x
        point.append(float(min(max(x, low), high)))
    return point


def random_boxes(rng, form, count):
    """Boxes of all sizes in the form's, some of them on its faces."""
    boxes = np.empty((count, len(form.box), 2))
    for box in boxes:
        centre = np.array(random_point(rng, form.box))
        size = rng.choice([4, 1, 0.5, 0.25, 0.05])
        radii = size * np.array([[-rng.random(), rng.random()] for _ in centre])
        box[:] = np.clip(centre[:, None] + radii, form.box[:, :1], form.box[:, 1:])
        box[form.integer] = np.round(box[form.integer])
    return boxes + 0.0


def form_value(form, point):
    """The objective at a feasible point of the form, by mpmath, and otherwise None."""
    with mp.workprec(200):
        at = {x.value: mp.mpf(p) for x, p in zip(form.variables, point, strict=True)}
        for row in form.rows:
            g = value(row.expression, at)
            if g is None or not (
                row.low < g < row.high if row.strict else row.low <= g <= row.high
            ):
                return None
        return value(form.objective, at)
