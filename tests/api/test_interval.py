"""The public Interval."""

import copy
import math
import operator
import pickle
import random
import sys
from decimal import Decimal
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import scipy.special
import sympy as sp

from rigopt.api.interval import Interval
from rigopt.errors import RigoptError
from rigopt.readers.functions import FUNCTIONS, SPECIAL

EMPTY, ENTIRE = Interval.empty(), Interval.entire()
TENTH, PI = (math.nextafter(0.1, 0), 0.1), (math.pi, math.nextafter(math.pi, 4))


@pytest.mark.parametrize(
    ("args", "ends"),
    [
        *[((tenth,), TENTH) for tenth in ("0.1", F(1, 10), Decimal("0.1"), sp.Rational(1, 10))],
        *[((pi,), PI) for pi in ("pi", sp.pi, mpmath.pi, "4*atan(1)")],
        ((0.1,), (0.1, 0.1)),
        ((2**53 + 1,), (2**53, 2**53 + 2)),
        ((10**400,), (sys.float_info.max, math.inf)),
        (("0.1", sp.pi), (TENTH[0], PI[1])),
        (("-oo", None), (-math.inf, math.inf)),
        (([1, np.float32(2)],), (1, 2)),
        ((sp.Interval(sp.pi, sp.oo),), (PI[0], math.inf)),
        ((mpmath.iv.mpf([1, 2]),), (1, 2)),
        ((Interval(1, 2),), (1, 2)),
    ],
)
def test_construction(args, ends):
    x = Interval(*args)
    assert (x.lo, x.hi) == ends


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Interval(2, 1), "low > high"),
        (lambda: Interval(0.1, "0.1"), "low > high"),
        (lambda: Interval(math.nan), "NaN"),
        (lambda: Interval(math.inf), "infinity"),
        (lambda: Interval(math.inf, math.inf), "low bound"),
        (lambda: Interval(1j), "complex"),
        (lambda: Interval("sqrt(-1)"), "complex or undefined"),
        (lambda: Interval("x"), "x"),
        (lambda: Interval(None), "expected a number"),
        (lambda: Interval([1, 2, 3]), "pair"),
        (lambda: Interval(1).sin(2), "takes 1 argument"),
        (lambda: Interval(1).besselj(10**6), "too large"),
        (lambda: format(Interval(1), "d"), "not a format"),
        (lambda: "sin(pi)" in Interval(0, 1), "cannot tell"),
        (EMPTY.to_mpmath, "no empty"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(RigoptError, match=message):
        call()


@pytest.mark.parametrize("op", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_is_tight(op):
    rng = random.Random(2)
    for _ in range(50):
        x = Interval(*sorted(rng.uniform(-9, 9) for _ in range(2)))
        y, q = Interval(rng.uniform(1, 2), rng.uniform(2, 9)), F(rng.randint(1, 99), 7)
        values = [op(F(a), F(b)) for a in (x.lo, x.hi) for b in (y.lo, y.hi)]
        assert op(x, y) == Interval(min(values), max(values))
        assert op(q, y) == Interval(*sorted([op(q, F(y.lo)), op(q, F(y.hi))]))


def test_mixed_operands_and_powers():
    x = Interval(-1, 2)
    for two in 2, 2.0, "2", Decimal(2), np.float64(2), np.int64(2), sp.Integer(2), mpmath.mpf(2):
        assert x * two == two * x == Interval(-2, 4)
        assert x**two == Interval(0, 4)
    assert x * x == np.multiply(x, x) == Interval(-2, 4)
    assert (2**x, x**-1, x**0, abs(x), -x) == tuple(
        map(Interval, [(0.5, 4), ENTIRE, 1, (0, 2), (-2, 1)])
    )
    assert Interval(-8, 27) ** F(1, 3) == Interval(0, 3)
    assert x ** (10**9) == Interval(0, None)
    assert (Interval(7, 8) % 3, Interval(7, 8) // 3) == (Interval(1, 2), Interval(2))
    assert x / 0 == EMPTY + 1 == np.multiply(0, EMPTY) == EMPTY
    for wrong in (lambda: x + None), (lambda: x < 1), (lambda: np.less(x, 1)), lambda: math.sin(x):
        with pytest.raises(TypeError):
            wrong()


def test_every_function_is_a_method_that_agrees_with_mpmath():
    assert all(
        hasattr(Interval, name.lower()) for name in FUNCTIONS.keys() - {"Rational", *SPECIAL}
    )
    binary = {"atan2", "hypot", "root", "besselj"}
    names = [name for name in FUNCTIONS if hasattr(mpmath, name) and name not in binary | SPECIAL]
    assert len(names) > 35
    with mpmath.workprec(1200):
        for name in names:
            for point in 0.3, 1.7, 1e-300:
                true, x = getattr(mpmath, name)(point), getattr(Interval(point), name)()
                if true.imag:
                    assert x.is_empty, name
                else:
                    assert x.lo <= true.real <= x.hi <= x.lo + 2 * math.ulp(x.lo), name
        assert mpmath.besselj(2, 3) in Interval(3).besselj(2)
        assert mpmath.atan2(1, -2) in Interval(1).atan2(-2)


def test_ufuncs():
    x = Interval(1, 2)
    assert np.arctan(x) == x.atan() and scipy.special.erf(x) == x.erf()
    assert np.maximum(x, 1.5) == Interval(1.5, 2)
    assert list(np.array([1, -1]) * x) == list(x * np.array([1, -1])) == [x, -x]
    assert list(np.exp(np.array([x, -x]))) == [x.exp(), (-x).exp()]
    assert np.float64(1) != x and list(np.array([x, -x]) == x) == [True, False]


def test_as_a_set():
    x = Interval(0.1, math.pi)
    assert all(item in x for item in (0.1, "3.14", Interval(1, 2), EMPTY, sp.E))
    assert not any(item in x for item in ("0.1", "pi", Interval(0, 2), math.nan))
    assert math.inf not in ENTIRE and 0 not in EMPTY and x not in EMPTY
    assert x & Interval(3, 4) == Interval(3, math.pi) and not x & 5 and not x & EMPTY
    assert x | 5 == EMPTY.hull(x, 5) == Interval(0.1, 5) and EMPTY | EMPTY == EMPTY
    assert len({Interval(0), -Interval(0), EMPTY, -EMPTY, x}) == 3


def test_width_and_midpoint():
    assert Interval(-1e-30, 1).width == math.nextafter(1, 2)
    assert (Interval(1e308, 1.5e308).midpoint, Interval(3, None).midpoint) == (1.25e308, 3)
    assert ENTIRE.width == math.inf and math.isnan(EMPTY.width) and math.isnan(EMPTY.midpoint)


@pytest.mark.parametrize("x", [Interval("0.1", "pi"), Interval(None, 5e-324), ENTIRE, EMPTY])
def test_as_a_value(x):
    assert pickle.loads(pickle.dumps(x)) == copy.deepcopy(x) == Interval(x.to_sympy()) == x
    assert x in eval(repr(x))
    assert x.is_empty or Interval(x.to_mpmath()) == x
    with pytest.raises(AttributeError):
        x.lo = 0


def test_pyinterval():
    pytest.importorskip("interval")
    for x in Interval("0.1", "pi"), ENTIRE, EMPTY:
        assert Interval(x.to_pyinterval()) == x


def test_printing_rounds_outward():
    x = Interval("-2/3", "2/3")
    assert f"{x:.2f} {x + 1:.1e} {x + 1:.3g}" == "[-0.67, 0.67] [3.3e-1, 1.7e+0] [0.333, 1.67]"
    assert f"{Interval(-1e-9, 1e-9):.2f}" == "[-0.01, 0.01]"
    assert f"{ENTIRE} {ENTIRE:.2f} {EMPTY:.2f}" == "[-inf, inf] [-inf, inf] [empty]"
    assert repr(Interval(1, 2.5)) == "Interval('1', '2.5')"
