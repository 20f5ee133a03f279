import csv
import math
import re
import warnings
from fractions import Fraction

import pytest

from rigopt.errors import InputError, RigoptWarning
from rigopt.readers.problem import load
from tests.shared import DATA, needs_data

from .points import ranges, rows, value
from .samples import MINIBEX


def minimizing(objective):
    return f"variables x in [1, 9];\nminimize {objective};"


def test_the_whole_language(loaded):
    model = loaded(MINIBEX, ".mbx")._model
    assert ranges(model) == {
        "x(1)": (0, 5, False),
        "x(2)": (0, 5, True),
        "x(3)": (0, 5, False),
        "y": (None, 10, False),
        "z": (None, None, False),
    }
    assert rows(model, [1, 2, 5, 0, 3]) == [
        5.5 + 32 + 20 + 10,
        *[(2, "<="), (5, "<=")],
        *[(11, "=="), (-5, "==")],
        (pytest.approx(-math.log(3)), "<"),
        *[(-2, "<="), (1, "<=")],
    ]


@pytest.mark.parametrize(
    ("objective", "at_two"),
    [
        ("-x^2 + 3*-x - -1", -9),
        ("x^-1 + 4", 4.5),
        ("(x^3)^2 + x^(3^2)", 576),
        ("12/x*3", 18),
        ("0x1.8p1*x", 6),
        ("(x; 3)*(x; 1) + ((x; 1)*((1, 2); (3, 4)))(2)", 15),
        ("cross((1; x; 3), (4; 5; 7))*(1; 10; 100)", -251),
        ("atanhc(x - 2) + 3*atanhccc(x - 2)", 2),
        ("atanhc(1/x) + atanhccc(1/x)", pytest.approx(10 * math.atanh(0.5) - 4)),
        ("#4008000000000000*x", 6),
        ("max(x, 1, 3) + pow(x, 3) + mid([1, 2]) + sup([1, 2])", 14.5),
        ("((1, x); (3, 4))(:, 2)'*((1, 2); (3, x))(2, 1:2)'", 14),
    ],
)
def test_expressions(loaded, objective, at_two, recwarn):
    assert value(loaded(minimizing(objective), ".bch")._model.objective, x=2) == at_two
    assert not recwarn


@pytest.mark.parametrize(
    ("objective", "at_two"),
    [("x^3^2", 64), ("x^-1*4", 1 / 16), ("8/-x*4", -1), ("trace(((1, 5); (7, x)))*(1; 10)", 21)],
)
def test_ibexs_own_readings_come_with_a_warning(loaded, objective, at_two):
    with pytest.warns(RigoptWarning, match="line 2: .* as Ibex reads it"):
        problem = loaded(minimizing(objective), ".bch")
    assert value(problem._model.objective, x=2) == at_two


@pytest.mark.filterwarnings("ignore:.*trace")
@pytest.mark.parametrize(
    "rest",
    [
        "first(x, sqrt(x));",
        "(x; sqrt(x))(1);",
        "(x; x; sqrt(x))(1:2)(2);",
        "trace(((x, sqrt(x)); (0, 1)))(1);",
        "(x; sqrt(x))*(1; 0);",
        "x; constraints sqrt(x) in [-oo, oo]; end",
    ],
)
def test_an_unused_part_keeps_its_domain(loaded, rest):
    model = loaded(
        f"function first(a, b) return a; end variables x; minimize {rest}", ".bch"
    )._model
    assert rows(model, [4]) in ([4], [4, (0, "<=")])
    assert rows(model, [-1]) in ([None], [-1, (None, "<=")])


def test_an_unused_local_keeps_its_domain(loaded):
    text = "function f(a) b = sqrt(a); return a; end variables x; minimize f(x);"
    model = loaded(text, ".bch")._model
    assert (rows(model, [4]), rows(model, [-1])) == ([4], [None])


def test_decimals_are_exact(loaded):
    model = loaded("variables x in [.1, 1.e8]; minimize x;", ".bch")._model
    assert ranges(model) == {"x": (Fraction(1, 10), 10**8, False)}


def test_a_system_without_an_objective(loaded):
    with warnings.catch_warnings(action="error"):
        model = loaded("variables x; constraints integer(x/2); end", ".bch")._model
    assert rows(model, [3]) == [0, (0.5, "==")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ln(z)", "diff(z, y)", "line 23: unsupported function 'diff'"),
        ("ln(z)", "trace(M)", "line 23: trace takes a square matrix"),
        ("ln(z)", "cross(x, z)", "line 23: cross takes two vectors of 3"),
        ("ln(z)", "(z; sqrt(-1))(1)", "sqrt(-1) is complex"),
        ("ln(z)", "w", "line 23: unknown name 'w'"),
        ("ln(z)", "z*[1, 2]", "line 23: an interval inside an expression"),
        ("ln(z)", "<1, 2>", "line 23: a ball"),
        ("ln(z)", "x(0)", "line 23: an index is outside 1 to 3"),
        ("ln(z)", "x(y)", "must be a constant integer"),
        ("ln(z)", "x + M", "cannot add matrices of 3 by 1 and 2 by 3"),
        ("ln(z)", "spread(z, z)", "line 23: spread takes a matrix of 3 by 1"),
        ("sqr(d)", "spread(v, s)", "line 10: unsupported function 'spread'"),
        ("[0, 5]", "[5, 0]", "line 13: the bounds of x(1): low > high"),
        ("  z;", "  y;", "line 14: y is declared twice"),
        ("name */", "name", "line 8: this comment is never closed"),
        ("Minimize", "Maximize", "only minimizes"),
        ("1:n-1", "1:1e15", "too large when written out"),
        ("t <= i", "sum(j=1:999999, t) <= i", "too large when written out"),
        ("  z;", "  z[1e9];", "too large when written out"),
        pytest.param("ln(z)", "(" * 100_000, "nested too deeply", id="brackets"),
    ],
)
def test_refusals_name_the_cause_and_the_line(loaded, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        loaded(MINIBEX.replace(old, new), ".bch")


def test_a_file_cut_among_its_constraints_is_refused(loaded):
    for length in range(MINIBEX.index("Constraints") + 1, len(MINIBEX) - 1, 3):
        with pytest.raises(InputError):
            loaded(MINIBEX[:length], ".bch")


@needs_data
def test_ibexs_benchmarks_have_their_recorded_sizes():
    with (DATA / "minibex" / "reference.tsv").open() as file:
        references = list(csv.DictReader(file, delimiter="\t"))
    assert len(references) == 91
    for row in references:
        model = load(DATA / "minibex" / f"{row['name']}.bch")._model
        equalities = sum(constraint.relation == "==" for constraint in model.constraints)
        sizes = [len(model.variables), len(model.constraints) - equalities, equalities]
        assert sizes == [int(row[key]) for key in ("variables", "inequalities", "equalities")]
