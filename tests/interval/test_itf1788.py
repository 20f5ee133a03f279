"""The IEEE 1788 test vectors: every result holds the expected one, and is close to it."""

import re
from collections import defaultdict
from functools import cache, partial

import numpy as np
import pytest

from benchmarks.ulps import steps_between
from rigopt.compiler import Program
from rigopt.expression.graph import UNDEFINED, const, make, span, var
from rigopt.readers.functions import FUNCTIONS
from tests.shared import DATA, needs_data

pytestmark = needs_data
LINE = span(-np.inf, np.inf)


def primitive(op):
    return lambda *args, value=None: make(op, *args, value=value)


def reverse(op):
    return lambda z, x=LINE, value=None: make(op, z, x, value=value)


def mul_rev(b, z, x=LINE):
    return make("mul_rev", z, b, x)


def square_rev(z, x=LINE):
    return make("pown_rev", z, x, value=2)


def cosh_rev(z, x=LINE):
    return make("abs_rev", make("acosh", z), x)


def standard_pow(x, y):
    """The standard leaves out negative bases, and 0^0."""
    base = make("meet", x, span(0, np.inf))
    at_zero = make("select", make("le", y, 0), UNDEFINED, 0)
    return make("select", make("eq", base, 0), at_zero, make("pow", base, y))


def names(text):
    return text.split()


TIGHTEST = {
    **{op: primitive(op) for op in names("add sub mul div neg sqrt abs min max sign floor ceil")},
    **dict.fromkeys(names("mulRev mulRevTen mulRevToPair"), mul_rev),
    **dict.fromkeys(names("absRev absRevBin"), reverse("abs_rev")),
    **dict.fromkeys(names("sqrRev sqrRevBin"), square_rev),
    "pos": lambda x: x,
    "sqr": lambda x: x**2,
    "recip": lambda x: x**-1,
    "intersection": primitive("meet"),
    "convexHull": primitive("hull"),
}
CLOSE = {
    **{op: primitive(op) for op in names("exp expm1 log pown sin cos tan asin acos atan")},
    **{op: primitive(op) for op in names("atan2 sinh cosh tanh asinh acosh atanh")},
    **{name: FUNCTIONS[name] for name in names("exp2 log2 log10 cbrt")},
    **{
        f"{op}Rev{suffix}": reverse(f"{op}_rev")
        for op in names("pown sin cos tan")
        for suffix in ("", "Bin")
    },
    **dict.fromkeys(names("coshRev coshRevBin"), cosh_rev),
    "pow": standard_pow,
    "exp10": lambda x: make("pow", const(10), x),
}
# Formulas in which an argument occurs twice, or an inner value may cancel or overflow.
COMPOSITE = {
    **{name: FUNCTIONS[name] for name in names("sec csc cot sech csch coth acoth hypot")},
    "logp1": FUNCTIONS["log1p"],
    "fma": lambda a, b, c: a * b + c,
    "acot": lambda x: make("atan2", const(1), x),  # the vectors' branch, from π down to 0
}
BUILDERS = TIGHTEST | CLOSE | COMPOSITE


def number(text):
    """The vectors were made from C literals, so a decimal means the nearest double."""
    return float.fromhex(text) if "x" in text.lower() else float(text)


def intervals(text):
    found = []
    for inside in re.findall(r"\[([^]]*)]", text):
        named = {"empty": "nan", "entire": "-inf,inf"}.get(inside.strip(), inside).split(",")
        found.append((number(named[0].strip()), number(named[-1].strip())))
    return found


@cache
def cases():
    """By operation and then exponent: (line, arguments, expected)."""
    table = defaultdict(lambda: defaultdict(list))
    for path in sorted((DATA / "itf1788").glob("*.itl")):
        text = re.sub(r"/\*.*?\*/|//[^\n]*", "", path.read_text(), flags=re.S)
        for match in re.finditer(r"^\s*(\w+) (\[.*])\s*(-?\d+)?\s*=(.*);", text, flags=re.M):
            name, args, exponent, result = match.groups()
            if name in BUILDERS and not re.search(r"]_|nai", match[0]):
                pieces = np.array(intervals(result))
                expected = np.fmin.reduce(pieces[:, 0]), np.fmax.reduce(pieces[:, 1])
                case = match[0].strip(), intervals(args), expected
                table[name][exponent and int(exponent)].append(case)
    return table


def results(name):
    for exponent, group in cases()[name].items():
        lines, boxes, expected = zip(*group, strict=True)
        inputs = [var(k) for k in range(len(boxes[0]))]
        node = BUILDERS[name](*inputs, **({} if exponent is None else {"value": exponent}))
        found = Program(inputs, [node])(np.array(boxes))[:, 0]
        yield from zip(lines, found, np.array(expected), strict=True)


def holds(found, expected):
    return np.isnan(expected[0]) or (found[0] <= expected[0] and expected[1] <= found[1])


def within(steps, found, expected):
    if np.isnan(found[0]) or np.isnan(expected[0]):
        return np.isnan(found[0]) and np.isnan(expected[0])
    return all(abs(steps_between(a, b)) <= steps for a, b in zip(found, expected, strict=True))


def failures(name, passes):
    checked = list(results(name))
    assert checked
    return [
        f"{line} gave {found.tolist()}"
        for line, found, wanted in checked
        if not passes(found, wanted)
    ]


@pytest.mark.parametrize("name", BUILDERS)
def test_the_result_holds_the_expected_interval(name):
    assert failures(name, holds) == []


@pytest.mark.parametrize("name", TIGHTEST)
def test_the_result_is_the_expected_interval(name):
    assert failures(name, partial(within, 0)) == []


@pytest.mark.parametrize("name", CLOSE)
def test_the_result_is_close_to_the_expected_interval(name):
    def close(found, expected):
        """The reciprocal of a power that overflowed is known only to be below 2^-1023."""
        return within(16, *(np.where(abs(x) < 2.0**-1023, 0.0, x) for x in (found, expected)))

    assert failures(name, close) == []
