"""The special functions of several arguments, against SymPy's own values."""

import itertools
from fractions import Fraction

import pytest
import sympy as sp

from rigopt.errors import InputError
from rigopt.expression.graph import make, var
from rigopt.expression.operations import OPERATIONS
from rigopt.expression.printing import text
from rigopt.readers import reading
from tests.checker.special_oracle import FORMULAS

from .points import value

x, a = sp.symbols("x a")
ORDERS, DEGREES, SHAPES = "-2 -1/2 0 1 3 5/2", "0 1 2 5", "1/2 3"
LINE, RIGHT, UNIT = "-3/2 -1/4 0 1/2 1 3", "1/4 1 3", "0 1/4 1"
# The values of each argument. Where SymPy's result is not real, ours must be undefined.
CASES = {
    **dict.fromkeys(("besselj", "besseli", "binomial", "rf", "ff"), (ORDERS, LINE)),
    **dict.fromkeys(("bessely", "besselk", "expint", "uppergamma"), (ORDERS, RIGHT)),
    **dict.fromkeys(("legendre", "chebyshevt", "chebyshevu", "hermite"), (DEGREES, LINE)),
    **dict.fromkeys(("hermite_prob", "laguerre"), (DEGREES, LINE)),
    **dict.fromkeys(("jn", "yn"), ("0 1 2", "-3/2 1/4 3")),
    **dict.fromkeys(("gegenbauer", "assoc_laguerre"), (DEGREES, SHAPES, UNIT)),
    **dict.fromkeys(("betainc", "betainc_regularized"), (SHAPES, SHAPES, "0 1/8", "1/4 1")),
    "jacobi": ("0 1 4", "-1/2 2", "0 3/2", "-1/4 3"),
    "assoc_legendre": ("2 3", "-2 -1 0 1 2", "-1/4 1"),
    "polygamma": ("0 1 4", LINE),
    "lowergamma": ("-1/2 1 3 5/2", RIGHT),
    "beta": ("-1/2 1 5/2", "-1/4 1/2 2"),
    "zeta": (ORDERS, RIGHT),
    "polylog": (ORDERS, "-3/2 -1/4 0 1/2"),
    "harmonic": ("1/2 3", "1 2 5/2"),
    "erf2": (SHAPES, LINE),
}
WHOLE_FIRST = {name for name, (first, *_) in CASES.items() if "/" not in first} - {"polygamma"}


def expected(name, numbers):
    found = getattr(sp, name)(*map(sp.Rational, numbers))
    found = found.rewrite(sp.erf) if name == "erf2" else found
    found = (sp.expand_func(found) if name in ("jn", "yn") else found).evalf(30, chop=True)
    return (
        pytest.approx(float(found), rel=1e-12, abs=1e-25)
        if found.is_real and found.is_finite
        else None
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_function_has_sympys_values_whether_its_first_argument_varies_or_not(name):
    for numbers in itertools.product(*(axis.split() for axis in CASES[name])):
        first, *middle, last = numbers
        for order in [first] if name in WHOLE_FIRST else [first, "a"]:
            if order == "a" and name == "polygamma" and Fraction(last) <= 0:
                continue
            node = reading.expression(f"{name}({', '.join([order, *middle])}, x)", ["a", "x"])
            found = value(node, a=Fraction(first), x=Fraction(last))
            assert found == expected(name, numbers), (order, numbers)


def test_sympy_and_text_give_one_graph():
    written = "besselk(a, x) + polylog(3, x) + RisingFactorial(x, a) + EulerGamma*Catalan"
    symbolic = sp.besselk(a, x) + sp.polylog(3, x) + sp.rf(x, a) + sp.EulerGamma * sp.Catalan
    found = [reading.expression(f, ["a", "x"]) for f in (written, symbolic)]
    true = float(symbolic.subs({a: 2.5, x: 0.5}))
    assert [value(f, a=Fraction(5, 2), x=Fraction(1, 2)) for f in found] == pytest.approx(
        [true] * 2
    )


@pytest.mark.parametrize("op", FORMULAS)
def test_what_is_printed_is_read_back(op):
    names = "abx"[: OPERATIONS[op].arity]
    node = make(op, *map(var, names), value=1 if op.endswith(("derivative", "besseli")) else None)
    assert reading.expression(text(node), list(names)) is node


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("elliptic_f(x, 1/2)", "only the complete elliptic integrals"),
        ("elliptic_e(x, 1/2)", "only the complete elliptic integrals"),
        ("hyper(x)", "no enclosure"),
        ("legendre(x, 1/2)", "degree of legendre must be a constant integer"),
        ("polygamma(1/2, x)", "order of polygamma must be a whole number"),
        ("besselk(x)", "besselk takes 2 arguments"),
        ("assoc_legendre(1, 2, x)", r"needs \|m\| <= n"),
    ],
)
def test_what_is_refused_gets_its_reason(written, words):
    with pytest.raises(InputError, match=words) as refusal:
        reading.expression(written, "x")
    assert "did you mean" not in str(refusal.value)
