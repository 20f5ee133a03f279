import itertools
import random
import re
from contextlib import suppress
from fractions import Fraction

import pytest

import rigopt
from rigopt.compiler.precise import evaluate
from rigopt.errors import InputError
from rigopt.expression.graph import ONE, PI, const, make, ordered, var
from rigopt.expression.model import Constraint
from rigopt.expression.printing import listing, number_text, text
from rigopt.interval.precise import rounded
from rigopt.readers import reading
from rigopt.readers.functions import FUNCTIONS
from rigopt.readers.reading import And, Or

from .points import value

x, y = var("x"), var("y")


def read(source, names="xy"):
    return reading.expression(source, names)


@pytest.mark.parametrize(
    ("source", "node"),
    [
        ("0.1", const(Fraction(1, 10))),
        ("1_000.5e-3", const(Fraction(2001, 2000))),
        ("2^3^2", const(512)),
        ("0^0", ONE),
        ("sqrt(9/4) + 8^(2/3) + cbrt(-27) + factorial(4)", const(Fraction(53, 2))),
        ("-x^2", -(x**2)),
        ("x**-2*y", x**-2 * y),
        ("x^(4/2)", make("pown", x, value=2)),
        ("x^(1/7)", make("powr", x, value=Fraction(1, 7))),
        ("x^y", make("pow", x, y)),
        ("E^x", make("exp", x)),
        ("x/y*x", (x / y) * x),
        ("x/x", x / x),
        ("0*log(x)", 0 * make("log", x)),
        ("sqrt(x)^2", make("sqrt", x) ** 2),
        ("sqrt(x)^0", make("sqrt", x) ** 0),
        ("−x² × π ÷ y⁻¹", -(x**2) * PI / y**-1),
        ("(x²)^3 + 2^y⁺²", (x**2) ** 3 + const(2) ** y**2),
        ("0x1.8p-1 + 0XA + 0x.1P+4", const(Fraction(47, 4))),
        ("0x1p-1074", const(5e-324)),
        ("\ufeff x\u00a0+\r\n y ", x + y),
    ],
)
def test_text_gives_this_graph(source, node):
    assert read(source) is node


def test_precedence_is_pythons():
    rng = random.Random(1)

    def term(depth):
        if depth == 0:
            return rng.choice(["x", "y", "z"])
        a, b = term(depth - 1), term(rng.randrange(depth))
        return rng.choice([f"{a}+{b}", f"{a}-{b}", f"{a}*{b}", f"{a}/{b}", f"-{a}", f"({a})**-2"])

    point = {"x": Fraction(7, 5), "y": Fraction(-13, 11), "z": Fraction(17, 19)}
    for _ in range(300):
        source = term(4)
        try:
            expected = pytest.approx(float(eval(source, {}, point)))
        except ZeroDivisionError:
            expected = None
        assert value(read(source, "xyz"), **point) == expected, source


def test_a_declared_name_shadows_a_built_in_one():
    names = ["pi", "gamma", "lambda", "I", "x[1, 2]", "a b"]
    node = read("pi*gamma*lambda*I*x[1,2]*`a b`*sympy.gamma(sympy.pi)", names)
    expected = var("pi") * var("gamma") * var("lambda") * var("I") * var("x[1, 2]") * var("a b")
    assert node is expected * make("gamma", PI)
    assert read(text(node), names) is node


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("2x", "write 2*x), at position 2"),
        ("x(y + 1)", "write x*("),
        ("xy", "write x*y"),
        ("sin x", "write sin(x)"),
        ("|x|", "abs(x)"),
        ("x!", "factorial"),
        ("x²!", "factorial"),
        *((source, "ambiguous") for source in ("x²^3", "x² ** 3", "x² ³", "x²⁻¹", "2^x⁻¹^y")),
        ("0x1p99999999999", "4,000 digits"),
        ("1,5*x", "take a point"),
        ("np.sin(x)", "write sin without 'np.'"),
        ("y + Sin(x)", "unsupported function 'Sin' (did you mean sin?), at position 5"),
        ("x + z", "the variable 'z' has no bounds, at position 5"),
        ("e^x", "Euler's number is E"),
        ("x + (y", "never closed, at position 5"),
        ("x +", "found the end, at position 4"),
        ("", "empty"),
        ("x + atan2(x)", "atan2 takes 2 arguments, not 1, at position 5"),
        ("besselj(10^6, x)", "order of besselj"),
        ("LambertW(x, -1)", "principal branch"),
        ("x + nan", "NaN"),
        ("x + oo", "infinity"),
        ("x + I", "this is complex"),
        ("x + 2j", "write 2*I"),
        ("x + sqrt(-1)", "sqrt(-1) is complex or undefined"),
        ("x/(1 - 1)", "division by zero"),
        ("x < 1", "is a condition"),
        ("(x < 1)*x", "Piecewise"),
        ("Piecewise((x, y))", "needs a condition"),
        ("__import__('os').getcwd()", "unsupported function '__import__'"),
        ("9^9^9^9", "the limit is"),
        ("10^5000", "4,000 digits"),
        ("1e999999999999", "4,000 digits"),
        ("x^1e7", "exponent is too large"),
        pytest.param("9" * 100_000, "4,000 digits", id="digits"),
        pytest.param("(" * 100_000, "nested too deeply", id="brackets"),
        pytest.param("-" * 100_000 + "x", "nested too deeply", id="signs"),
    ],
)
def test_bad_text_is_refused_with_its_cause(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(source)


def test_a_constant_too_long_to_fold_stays_exact():
    assert value(read("1.0001^100000")) == pytest.approx(22015.456048527954)


def test_long_and_deep_text_needs_no_recursion():
    assert value(read(" - ".join(["x"] * 20_000)), x=1) == -19_998
    assert value(read("*".join(["x"] * 3_000)), x=-1) == 1
    horner = read("1 + x*(" * 2_000 + "1" + ")" * 2_000)
    assert value(horner, x=1) == 2_001
    assert read(text(horner, 10**6)) is horner


def test_a_piecewise_takes_the_first_branch_that_applies():
    node = read("Piecewise((1, 0 <= x < 1 or x == 5), (log(x), ~(x > 2) & Ne(x, 2)))")
    assert [value(node, x=at) for at in (0, 5, 1, 2, -1, 3)] == [1, 1, 0, None, None, None]


def test_constraints_are_moved_to_one_side():
    found = reading.constraints(["0 <= x + y < 1", "x ≥ y", "0 == x", "1 < 2", "2 < 1"], "xy")
    assert found == (
        Constraint(-(x + y), "<="),
        Constraint(x + y - 1, "<"),
        Constraint(y - x, "<="),
        Constraint(x, "=="),
        Constraint(ONE, "<="),
    )
    either = reading.constraints("x <= 0 or y <= 0", "xy")
    assert either == (Constraint(make("min", x, y), "<="),)
    either = reading.constraints("x == 0 | y <= 0", "xy")
    assert either == (Constraint(make("min", make("abs", x), y), "<="),)
    for source, message in (
        ("x = 1", "write =="),
        ("x + 1", "comparison"),
    ):
        with pytest.raises(InputError, match=f"constraint 1: .*{message}"):
            reading.constraints(source, "xy")


def test_a_condition_tree_holds_where_the_text_does():
    def holds(tree, point):
        if isinstance(tree, And | Or):
            assert not any(type(part) is type(tree) for part in tree.parts)
            return (all if isinstance(tree, And) else any)(holds(p, point) for p in tree.parts)
        found = value(tree.expression, **point)
        return {"<": found < 0, "<=": found <= 0, "==": found == 0}[tree.relation]

    def condition(depth):
        if depth == 0:
            return rng.choice(["<", "<=", ">", ">=", "==", "!="]).join(rng.sample("xy01", 2))
        a, b = condition(depth - 1), condition(rng.randrange(depth))
        return rng.choice([f"{a} and {b}", f"({a} or {b})", f"{a} or {b}", f"not ({a})"])

    rng = random.Random(2)
    for _ in range(100):
        source = condition(3)
        tree = reading.condition(source, "xy")
        for a, b in itertools.product((-1, 0, 1), repeat=2):
            point = {"x": a, "y": b}
            assert holds(tree, point) == eval(source, {}, point), source


@pytest.mark.slow
def test_printed_graphs_read_back_to_the_same_function():
    rng = random.Random(3)
    forms = [
        *("{} + {}", "{} - {}", "({})*({})", "({})/({})", "-({})", "({})^-2", "abs({})^(2/3)"),
        *("({})^y", "sinc({})", "Min({}, {})", "cbrt({})", "ceiling({})", "besselj(-2, {})"),
        *("Heaviside({}, 1/3)", "Piecewise(({}, x < y | ~({} >= 1)), (2, x != 0 & y < 3))"),
    ]

    def source(depth):
        leaves = ["x", "y", "(x - 2/3)", "(-0.25*y)", "pi*x"]
        return (
            rng.choice(forms).format(source(depth - 1), source(depth - 1))
            if depth
            else rng.choice(leaves)
        )

    def enclosure(node):
        return rounded(evaluate([node], {x: (1.375, 1.375), y: (2, 2)})[0])

    for _ in range(200):
        node = read(source(3))
        scope = reading.Scope("xy")
        definitions, (last,) = listing([node])
        for name, written in definitions.items():
            scope.nodes[name] = read(written, scope)
        expected = enclosure(node)
        for again in (read(text(node)), read(last, scope)):
            assert enclosure(again) == pytest.approx(expected, nan_ok=True), text(node)


def test_a_shared_graph_prints_at_bounded_length():
    node = x
    for _ in range(200):
        node = make("sin", node) * node
    assert len(text(node, 500)) == 503
    assert sum(map(len, listing([node])[0].values())) < 10 * len(ordered([node]))


@pytest.mark.parametrize("number", ["0", "-0.05", "120", "1/3", "-1e-30", "1e200", "2^-60"])
def test_numbers_print_exactly(number):
    node = reading.constant(number)
    assert reading.constant(number_text(node.value)) is node


@pytest.mark.parametrize(
    ("source", "message"),
    [("x²", "ambiguous"), ("0x1", "0*x1"), ("`x 1`", "no bounds"), ("x[1 2]", "no bounds")],
)
def test_one_name_is_never_taken_for_another(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(source, ["x", "x²", "x1", "x[12]"])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_function_drops_the_domain_of_an_argument(name):
    tried = 0
    for count in (1, 2, 3, 4):
        if tried and count > 2:
            break
        for others in itertools.product(("x", "0", "1", "-1", "2"), repeat=count - 1):
            for arguments in {("sqrt(y)", *others), (*others, "sqrt(y)")}:
                with suppress(InputError):
                    node = read(f"{name}({', '.join(arguments)})")
                    assert [value(node, x=at, y=-1) for at in (-1, 0, 1)] == [None] * 3, arguments
                    tried += 1
    assert tried


@pytest.mark.slow
def test_the_search_keeps_the_domain_of_an_unused_argument(tmp_path):
    bounds, proof = {"x": (1, 2), "y": (-1, 1)}, tmp_path / "proof"
    result = rigopt.minimize("Heaviside(x, sqrt(y)) + y", bounds, workers=1, certificate=proof)
    assert result.status == "optimal" and result.lower <= 1 <= result.upper
    assert rigopt.check(proof).valid
