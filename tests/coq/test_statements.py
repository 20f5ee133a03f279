"""A statement means what its claim means. Both are evaluated at points, by code of this file.

Coq's text is read with Coq's precedences. Where an operation has no value in mathematics, it gets
an arbitrary one, on which the truth of a statement must not depend.
"""

import itertools
import math
import operator
import random
import re
from fractions import Fraction

import pytest

from rigopt import InputError
from rigopt.api.proving import _read
from rigopt.coq.formulas import AND, Unproved, joined
from rigopt.coq.proofs.scopes import by
from rigopt.coq.theory import Theorem, Theory
from rigopt.coq.writing import written

GRID = [-2, -1, -0.5, 0, 0.5, 1, 2]
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
LEVELS = {"^": 30, "*": 40, "/": 40, "+": 50, "-": 50, **dict.fromkeys(RELATIONS, 70)}
LEVELS |= {"/\\": 80, "\\/": 85, "->": 99}
UNARY = {"ln": math.log, "Rabs": abs, "sqrt": math.sqrt, "asin": math.asin, "acos": math.acos}
UNARY |= {"sin": math.sin, "atan": math.atan, "integer": lambda x: x % 1 == 0}
BINARY = {"Rmin": min, "Rmax": max, "Rpower": lambda x, y: math.exp(y * math.log(x))}
BINARY["rpow"] = lambda x, y: x**y if x > 0 else 0
UNDEFINED = ValueError, ZeroDivisionError


def snapped(x):
    """Without the rounding error that would decide a tie."""
    return round(x * 64) / 64 if abs(x * 64 - round(x * 64)) < 1e-9 else x


def related(relation, a, b):
    return RELATIONS[relation](snapped(a - b), 0)


class Reader:
    def __init__(self, text, point, junk):
        self.words = [")", *re.findall(r"/\\|\\/|->|<=|<>|[\w.]+|\S", text)[::-1]]
        self.point, self.junk = point, junk

    def total(self, f, *args):
        try:
            return snapped(f(*args))
        except UNDEFINED:
            return self.junk

    def atom(self):
        word = self.words.pop()
        if word == "(":
            value = self.term(99)
            assert self.words.pop() == ")"
            return value
        return self.point[word] if word in self.point else float(word)

    def start(self):
        if self.words[-1] not in ("-", "/", *UNARY, *BINARY):
            return self.atom()
        word = self.words.pop()
        if word in ("-", "/"):
            return self.total(ARITHMETIC[word], int(word == "/"), self.term(35))
        args = [self.atom() for _ in range(1 + (word in BINARY))]
        return self.total((UNARY | BINARY)[word], *args)

    def term(self, most):
        a = self.start()
        while (level := LEVELS.get(self.words[-1], 100)) <= most:
            sign = self.words.pop()
            b = self.term(level if level == 30 or level > 70 else level - 1)
            if sign in RELATIONS:
                a = related(sign, a, b)
                if self.words[-1] in RELATIONS:
                    a &= related(self.words.pop(), b, self.term(69))
            elif level > 70:
                a = {"/\\": a and b, "\\/": a or b, "->": b or not a}[sign]
            else:
                a = self.total(ARITHMETIC.get(sign, operator.pow), a, b)
        return a


SHAPES = [
    *((f"({{}} {sign} {{}})", f) for sign, f in ARITHMETIC.items()),
    *((f"{name}({{}})", getattr(math, name)) for name in ("sqrt", "log", "asin", "acos", "sin")),
    ("(-{})", operator.neg),
    ("abs({})", abs),
    ("Min({}, {})", min),
    ("Max({}, {})", max),
    *(
        (f"({{}}^({p}))", lambda x, p=p: math.pow(x, Fraction(p)))
        for p in ("2", "3", "0", "-1", "-2", "3/2", "-1/2", "1/3", "-2/3")
    ),
]


def expression(rng, depth):
    """Its text, and its value as a function of the point."""
    if not depth or rng.random() < 0.2:
        leaf = rng.choice(["x", "y", "x", "y", "1", "(-0.5)", "(2/3)"])
        return leaf, lambda point: point[leaf] if leaf in point else Fraction(leaf.strip("()"))
    shape, f = rng.choice(SHAPES)
    texts, values = zip(
        *(expression(rng, depth - 1) for _ in range(shape.count("{}"))), strict=True
    )
    return shape.format(*texts), lambda point: snapped(f(*(value(point) for value in values)))


def condition(rng, depth):
    """Its text, and whether it is defined and true at a point."""
    if depth and rng.random() < 0.6:
        (p, first), (q, second) = condition(rng, depth - 1), condition(rng, depth - 1)
        word, f = rng.choice([("and", all), ("or", any)])
        return f"({p} {word} {q})", lambda point: f([first(point), second(point)])
    (a, left), (b, right) = expression(rng, 2), expression(rng, 1)
    relation = rng.choice(["<", "<=", "<", "<=", "=", "<>"])

    def holds(point):
        try:
            return related(relation, left(point), right(point))
        except UNDEFINED:
            return False

    return f"{a} {({'=': '==', '<>': '!='}).get(relation, relation)} {b}", holds


def stated(claim, bounds, hypothesis, integers):
    """The text of the hypotheses, and that of the claim with its domain."""
    problem, _ = _read(claim, bounds, [hypothesis], integers, (), None)
    theory = Theory(problem._model, Fraction(0), is_claim=True)
    lines = [*theory.hypotheses, joined(AND, [theory.claim, *theory.domain])]
    text = written(theory, [Theorem("claim", "forall", lines, by(None, "I"))], False)
    body = re.search(r"forall x y : R,(.*?)\.\n\n", text, re.S)[1]
    *hypotheses, conclusion = body.split("->")
    return " /\\ ".join(f"({h})" for h in hypotheses), conclusion, "Definition part" in text


@pytest.mark.parametrize("seed", range(2))
def test_a_statement_is_true_just_where_its_claim_is(seed):
    rng, outcomes = random.Random(seed), []
    for _ in range(120):
        (claim, is_true), (hypothesis, is_met) = condition(rng, 2), condition(rng, 1)
        (low, high), brackets = sorted(rng.sample(GRID, 2)), (rng.choice("(["), rng.choice("])"))
        bounds = {"x": f"{brackets[0]}{low}, {high}{brackets[1]}", "y": ("-oo", 1)}
        integers = ["y"] * (rng.random() < 0.2)
        try:
            given, conclusion, has_parts = stated(claim, bounds, hypothesis, integers)
        except (InputError, Unproved):  # a constant with no value, for example
            continue
        for x, y, junk in itertools.product(GRID, GRID, [] if has_parts else [-7.25, 0]):
            point = {"x": x, "y": y}
            ends = {"(": low < x, "[": low <= x, ")": x < high, "]": x <= high}
            is_inside = all(map(ends.get, brackets)) and y <= 1 and not (integers and y % 1)
            counts, case = is_inside and is_met(point), (claim, bounds, hypothesis, point)
            assert Reader(given, point, junk).term(99) == counts, (given, case)
            if counts:
                outcomes.append(is_true(point))
                assert Reader(conclusion, point, junk).term(99) == outcomes[-1], (conclusion, case)
    assert min(outcomes.count(True), outcomes.count(False)) > 100
