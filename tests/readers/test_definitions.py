"""Definitions with parameters mean their text written out, and claims load from files."""

import pickle
import re

import pytest

import rigopt
from rigopt import InputError

VARIABLES = "[variables]\nx = [-1, 1]\ny = [1, 2]\n"


@pytest.fixture
def load(tmp_path):
    def load(head, definitions="", variables=VARIABLES):
        (tmp_path / "a.toml").write_text(f"{head}\n{variables}\n[define]\n{definitions}")
        return rigopt.load(tmp_path / "a.toml")

    return load


@pytest.mark.parametrize(
    ("definitions", "use", "written_out"),
    [
        ('"area(a, b)" = "a*b/2"', "area(x + 1, y)^2", "((x + 1)*y/2)^2"),
        ('"f(x, y)" = "x - y"', "f(y, x)*f(f(x, y), 2)", "(y - x)*((x - y) - 2)"),
        ('g = "x^2"\n"f(x)" = "g + x"', "f(y)", "x^2 + y"),
        ('"g(a)" = "a + x"\n"f(x)" = "g(x)"', "f(y)", "y + x"),
        ('"f(n, u)" = "besselj(n, u)^n"', "f(2, x)", "besselj(2, x)^2"),
        ('"f(a, b)" = "a"', "f(x, log(x))", "x"),
        ('"sin(a)" = "2*sin(a)"\n" c ( ) " = "E"', "sin(x) + c()", "2*sin(x) + E"),
        ('"f(a)" = "a*pi"\npi = 3', "f(x) + pi", "x*pi + 3"),
        (
            '"f(a, b)" = "Piecewise((1, a < 0 or b > 0), (2, True))"',
            "f(x, log(x))",
            "Piecewise((1, x < 0 or log(x) > 0), (2, True))",
        ),
    ],
)
def test_a_use_is_the_text_written_out(load, definitions, use, written_out):
    assert load(f'minimize = "{use}"', definitions) == load(f'minimize = "{written_out}"')


def chain(step, length):
    steps = [f'"f{k + 1}(a)" = "{step.replace("f", f"f{k}")}"' for k in range(length)]
    return "\n".join(['"f0(a)" = "a + 1"', *steps, f'"f(a)" = "f{length}(a)"'])


def test_equal_calls_are_written_out_once_and_depth_is_no_obstacle(load):
    assert load('minimize = "f(x)"', chain("f(a)*f(a)", 1200)).variables == ("x", "y")


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        ('"f(a)" = "f(a - 1)"', "none can be recursive"),
        ('"f(a)" = "a"\n"g(a)" = "h(a)"\n"h(a)" = "g(a)"', "g: h is not defined above"),
        ('"f(a, b)" = "a"', "takes 2 arguments, as in f(a, b)"),
        ('"f(a, a)" = "a"', "same name"),
        ('"f(a, 2)" = "a"', "must be names"),
        ('"f(a)" = "a"\n"f(a, b)" = "b"', "another definition has that name"),
        ('"x(a)" = "a"', "a variable has that name"),
        ('"f(a)" = "a + b"', "position 5 of 'a + b' in the definition of f"),
        ('"f(a)" = "a > 0"', "not a condition"),
        ('f(a) = "a"', "needs quotes"),
        pytest.param(chain("f(f(a))", 60), "too large when written out", id="exploding"),
    ],
)
def test_a_bad_definition_is_refused(load, definitions, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load('minimize = "f(x)"', definitions)


def test_bounds_use_defined_constants_but_no_variable(load):
    problem = load('minimize = "x"', "h = 1.5\nE = 7\n", '[variables]\nx = "(h, h*E]"')
    assert problem == rigopt.Problem("x", {"x": "(1.5, 1.5*E]"})
    with pytest.raises(InputError, match="depends on a variable"):
        load('minimize = "x"', 'h = "2*x"', '[variables]\nx = [0, "h"]')


def test_a_claim_loads_and_has_no_optimum(load):
    claim = load('prove = "x < 0 or sqrt(x) <= y"')
    assert str(claim).startswith("prove (x < 0) | (sqrt(x) <= y)\n")
    assert pickle.loads(pickle.dumps(claim)) == claim
    for question in (rigopt.solve, rigopt.enclose):
        with pytest.raises(InputError, match="use prove"):
            question(claim)
    for head, message in [('prove = ["x < 1"]', "one claim"), ('prove = "x"', "a comparison")]:
        with pytest.raises(InputError, match=message):
            load(head)
