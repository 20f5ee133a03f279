"""Complex values in text and SymPy, against mpmath, on and off the cuts."""

import itertools
import math

import mpmath as mp
import pytest
import sympy as sp

import rigopt
from rigopt import InputError
from rigopt.readers import reading
from tests.readers.points import value

x, y = sp.symbols("x y", real=True)
z = x + sp.I * y
CHECKED = {"workers": 1, "time_limit": 120, "check": True}
POINTS = list(itertools.product([-2, -1, -0.5, 0, 1, 1.5], [-2, -0.25, 0, 1]))
NAMES = "exp log sqrt sin cos tan sinh cosh tanh sec csch asin acos atan asinh acosh atanh sign"
FORMULAS = {
    **{f"{name}(Z)": getattr(mp, name) for name in NAMES.split()},
    "Z^5 - 1/Z^2": lambda z: z**5 - 1 / z**2,
    "Z^0": lambda z: mp.mpc(1),
    "Z^(1/3)": lambda z: z ** (mp.mpf(1) / 3),
    "Z^(-3/2)": lambda z: z**-1.5,
    "Z^(1 + I)": lambda z: z ** (1 + 1j) if z else z,
    "2^Z*conjugate(Z)": lambda z: 2**z * mp.conj(z),
    "(Z - 1)/(I*y)": lambda z: (z - 1) / (1j * z.imag),
    "(I*x)^3*exp(I*y)/Z": lambda z: (1j * z.real) ** 3 * mp.expj(z.imag) / z,
    "sqrt(x + 0*I)": lambda z: mp.sqrt(z.real),
    "arg(Z) + I*arg(x)": lambda z: mp.arg(z) + 1j * mp.arg(z.real) if z.real else mp.nan,
    "Piecewise((Z, x < 0), (I, y > 0))": lambda z: (
        z if z.real < 0 else 1j if z.imag > 0 else mp.nan
    ),
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_parts_and_domain(formula):
    text = formula.replace("Z", "(x + I*y)")
    nodes = [reading.expression(f"{part}({text})", "xy") for part in ("re", "im", "abs")]
    for a, b in POINTS:
        try:
            truth = mp.mpc(FORMULAS[formula](mp.mpc(a, b)))
        except ZeroDivisionError:
            truth = mp.nan
        found = [value(node, x=a, y=b) for node in nodes]
        if mp.isfinite(truth):
            assert found == pytest.approx([truth.real, truth.imag, abs(truth)], abs=1e-12), (a, b)
        else:
            assert found == [None] * 3, (a, b)


@pytest.mark.parametrize(
    "expression",
    [
        sp.Abs(1 + y * sp.exp(sp.I * x)),
        sp.Abs(sp.exp(-sp.I * x) / (z + 3) + 1),
        sp.arg(z + 5),
        sp.re(sp.log(z + 5) ** 2),
        sp.im(sp.sqrt(z + 5)),
        z * sp.conjugate(z),
        sp.exp(sp.I * x) + sp.exp(-sp.I * x),
        1 / (z + 3) + 1 / sp.conjugate(z + 3),
    ],
)
def test_sympy_agrees(expression):
    node = reading.expression(expression, "xy")
    for a, b in ((-2, 0.25), (1.5, -1)):
        assert value(node, x=a, y=b) == pytest.approx(complex(expression.subs({x: a, y: b})))


@pytest.mark.parametrize(
    "text", ["re(x + I*sqrt(y))", "im(sqrt(y) + I)", "abs(exp(I*log(y)))", "abs(0*I*sqrt(y))"]
)
def test_a_part_that_is_dropped_keeps_its_domain(text):
    node = reading.expression(text, "xy")
    assert value(node, x=1, y=-1) is None and value(node, x=1, y=1) is not None


@pytest.mark.parametrize(
    "text, message",
    [
        ("x + I > 0", "this is complex"),
        ("exp(I*x) < 2", "take its abs, re, im or arg"),
        ("abs(gamma(I*x)) < 1", "only for real arguments"),
        ("abs(2j*x) < 1", r"write 2\*I"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        reading.condition(text, "x")


def test_a_declared_name_hides_the_unit():
    assert value(reading.expression("I^2 + re(sympy.I^2)", "I"), I=3) == 8


def gain(s):
    return 1 / (s**2 + 0.2 * s + 1)


@pytest.mark.parametrize(
    "f", [sp.Abs(gain(sp.I * x) * sp.exp(-sp.I * x)), "abs(1/((I*x)^2 + 0.2*I*x + 1))"]
)
def test_peak_gain(f):
    found = rigopt.maximize(f, {x: (0, "oo")}, **CHECKED)
    assert found.status == "optimal"
    assert found.lower - 1e-9 <= 1 / (0.2 * math.sqrt(0.99)) <= found.upper + 1e-9


def test_a_complex_equality():
    square = {"x": (-2, 2), "y": (-2, 2)}
    found = rigopt.minimize("x", square, constraints="(x + I*y)^3 == 1", **CHECKED)
    assert found.status == "optimal" and found.lower <= -0.5 <= found.upper


def test_a_gap_closes_across_the_cut():
    box = {"x": (-2, -1), "y": (-1, 1)}
    found = rigopt.minimize("abs(sqrt(x + I*y)) + re(sqrt(x + I*y))", box, **CHECKED)
    assert found.status == "optimal" and found.lower <= 1 <= found.upper
