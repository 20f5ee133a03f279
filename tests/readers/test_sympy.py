import re
from fractions import Fraction

import pytest
import sympy as sp

import rigopt
from rigopt.errors import InputError
from rigopt.expression.graph import const, make, var
from rigopt.readers import reading
from rigopt.readers.functions import FUNCTIONS

from .points import value, value_at

x, y, k, j = sp.symbols("x y k j")
POINTS = [sp.Rational(n, 4) for n in (-10, -8, -4, -1, 0, 1, 4, 7)]
UNARY = [
    name
    for name in FUNCTIONS
    if isinstance(getattr(sp, name, None), sp.FunctionClass)
    and 1 in getattr(sp, name).nargs
    and name not in ("Min", "Max")
]


def real_value(expr):
    """SymPy's own value, or None if that is not a finite real."""
    try:
        number = expr.replace(sp.erfcinv, lambda u: sp.erfinv(1 - u)).evalf(30)
    except ValueError:  # of erfinv, outside its domain
        return None
    return pytest.approx(float(number), rel=1e-13) if number.is_real and number.is_finite else None


@pytest.mark.parametrize("name", UNARY)
def test_a_function_has_sympys_values_on_sympys_real_domain(name):
    function = getattr(sp, name)
    node = reading.expression(function(x), "x")
    assert node is reading.expression(f"{name}(x)", "x")
    for at in POINTS:
        assert value(node, x=Fraction(at)) == real_value(function(at)), at


@pytest.mark.parametrize(
    "expr",
    [
        3 - x * y / 7 - 1 / (x * y**2),
        -x / sp.sqrt(y) - y**x,
        sp.E**x * sp.pi + sp.GoldenRatio,
        sp.atan2(y, x),
        sp.Mod(x, y),
        sp.log(y, 3) + sp.besselj(-3, x),
        sp.Min(x, y, 1) * sp.Max(x, 2 * y),
        sp.Heaviside(x, 1) + sp.Heaviside(x, y),
        sp.Piecewise((x, (x < 0) & (y > 1)), (y, sp.Eq(x, 0) | ~(x <= 1))),
        sp.Piecewise((1, sp.Xor(x > 0, y > 1)), (2, sp.Implies(x > -2, y < 1)), (3, True)),
        sp.real_root(x, 3),
        sp.real_root(2 * x * y + 1, 5),
        sp.real_root(sp.sin(x), 3),
        sp.real_root(x, 4),
        x ** sp.Rational(1, 3),
        sp.Poly(x**3 * y - x / 3, x, y),
        sp.Sum(x**k / sp.factorial(k), (k, 1, 6)),
        sp.Sum(j * x + k, (j, 1, k), (k, 1, 4)),
        sp.Sum(k * x, (k, 5, 2)),
        sp.Product(y + k, (k, 1, 3)) * sp.Product(y + k, (k, 4, 1)),
    ],
    ids=str,
)
def test_an_expression_has_sympys_value(expr):
    node = reading.expression(expr, [x, y])
    for at in POINTS:
        for other in (sp.Rational(3, 4), sp.Integer(2)):
            expected = real_value(expr.as_expr().doit().subs({x: at, y: other}))
            assert value(node, x=Fraction(at), y=Fraction(other)) == expected, (at, other)


def test_real_root_becomes_the_root_operation():
    for symbol in (x, sp.Symbol("x", real=True)):
        assert reading.expression(sp.real_root(symbol, 3), "x") is make("root", var("x"), value=3)


def test_numbers_are_exact_and_nothing_is_simplified():
    assert reading.constant(sp.Float(0.1)) is const(0.1)
    assert reading.constant(sp.Rational(1, 10)) is const(Fraction(1, 10))
    long = reading.constant(sp.Float("0.1", 50)).value
    assert 0 < abs(long - Fraction(1, 10)) < 1e-50
    unevaluated = sp.Mul(x, sp.Pow(x, -1, evaluate=False), evaluate=False)
    assert value(reading.expression(unevaluated, "x"), x=0) is None


def test_indexed_variables():
    a, v = sp.IndexedBase("a"), sp.MatrixSymbol("v", 2, 1)
    keys = [a[1], a[2], a[3], v[1, 0]]
    model = reading.model(sp.Sum(k * a[k + 1], (k, 0, 2)) + v[1, 0], dict.fromkeys(keys, (0, 1)))
    names = [variable.name for variable in model.variables]
    assert names == ["a[1]", "a[2]", "a[3]", "v[1, 0]"]
    assert value_at(model.objective, names, [1, 10, 100, 1000]) == 1210


def test_relations_read_like_text():
    found = reading.constraints([x + y <= 1, sp.Eq(x, y), x > 2, sp.true], "xy")
    assert found == reading.constraints(["x + y <= 1", "x == y", "x > 2"], "xy")
    with pytest.raises(InputError, match=r"write Eq\(a, b\)"):
        reading.constraints([x == y], "xy")


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (sp.elliptic_f(x, y), "only the complete elliptic"),
        (sp.Function("sin")(x), "not one of SymPy's own"),
        (x + sp.I, "this is complex"),
        (x + sp.Integer(-8) ** sp.Rational(1, 3), "complex or undefined"),
        (sp.nan, "NaN"),
        (x * sp.oo, "infinity"),
        (x + sp.TribonacciConstant, "unsupported constant Tribonacci"),
        (x + k, "'k' has no bounds"),
        (x + sp.Symbol("x", real=True), "both named x"),
        (x < 1, "is a condition"),
        (sp.Matrix([x, y]), "matrix"),
        (sp.Poly(x + 3, x, modulus=2), "modulus"),
        (sp.Sum(x**k, (k, 0, y)), "must be an integer"),
        (sp.Sum(x * k * j, (k, 0, 10**4), (j, 0, 10**4)), "too large"),
    ],
    ids=str,
)
def test_what_cannot_be_read_is_refused_by_name(expr, message):
    with pytest.raises(InputError, match=re.escape(message)):
        reading.expression(expr, "xy")


@pytest.mark.parametrize(
    ("assumed", "pair", "refused"),
    [
        ({"real": True}, (None, None), None),
        ({"positive": True}, (0.5, None), None),
        ({"nonnegative": True}, (0, 1), None),
        ({"nonnegative": True}, (1, 2), None),
        ({"nonzero": True}, (-2, -1), None),
        ({"integer": True, "nonpositive": True}, (-5, 0), None),
        ({"positive": True}, (0, 1), "positive=True"),
        ({"negative": True}, (-1, 1), "negative=True"),
        ({"nonzero": True}, (-1, 1), "nonzero=True"),
        ({"even": True}, (0, 4), "even=True"),
        ({"rational": True}, (0, 4), "rational=True"),
        ({"integer": False}, (0, 4), "integer=False"),
        ({"imaginary": True}, (0, 4), "imaginary=True"),
    ],
    ids=str,
)
def test_an_assumption_is_honoured_or_refused_by_name(assumed, pair, refused):
    symbol = sp.Symbol("x", **assumed)
    if refused is None:
        (variable,) = reading.model(symbol, {symbol: pair}).variables
        assert variable.integer == assumed.get("integer", False)
        return
    for key in (symbol, "x"):
        with pytest.raises(InputError, match=f"x is assumed {refused}"):
            reading.model(symbol, {key: pair})


def test_an_integer_symbol_needs_an_integer_variable():
    n = sp.Symbol("n", integer=True)
    assert reading.model(n, {"n": (0, 3)}, integers="n") == reading.model(n, {n: (0, 3)})
    with pytest.raises(InputError, match="list it in `integers`"):
        reading.model(n, {"n": (0, 3)})


def test_an_idx_is_the_index_of_its_sum():
    v, i, ranged = sp.IndexedBase("v"), sp.Idx("i"), sp.Idx("r", 2)
    names = ["v[0]", "v[1]"]
    expr = sp.Sum((i + 1) * v[i], (i, 0, 1)) + sp.Product(v[ranged], (ranged, 0, 1)) + v[sp.Idx(1)]
    assert value_at(reading.expression(expr, names), names, [3, 5]) == 13 + 15 + 5
    with pytest.raises(InputError, match="the index i is outside any Sum"):
        reading.expression(v[i], names)


@pytest.mark.parametrize(
    "expr",
    [
        sp.Heaviside(x, sp.sqrt(y)),
        sp.Sum(k * sp.sqrt(y), (k, 0, 0)),
        sp.Piecewise((1, sp.Eq(sp.im(x) * sp.sqrt(y), 0, evaluate=False)), (2, True)),
    ],
    ids=str,
)
def test_an_argument_that_does_not_matter_keeps_its_domain(expr):
    node = reading.expression(expr, [x, y])
    assert value(node, x=1, y=-1) is None and value(node, x=1, y=1) is not None


def test_a_matrix_symbol_finds_its_entries_in_a_point():
    matrix = sp.MatrixSymbol("M", 1, 2)
    found = rigopt.minimize(matrix[0, 0] - matrix[0, 1], (matrix, 1, 2))
    assert found.point[matrix].tolist() == [[1, 2]]


def test_a_complex_body_is_summed_part_by_part():
    node = reading.expression(sp.Abs(sp.Sum((x + sp.I) ** k, (k, 1, 3)), evaluate=False), "x")
    assert value(node, x=2) == pytest.approx(abs(sum((2 + 1j) ** n for n in (1, 2, 3))))
