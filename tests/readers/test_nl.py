import csv
import math
import random
import re

import pytest

from rigopt.errors import InputError, RigoptWarning
from rigopt.readers.files.nl.segments import read_nl
from rigopt.readers.problem import load
from tests.shared import DATA, needs_data

from .points import ranges, rows
from .samples import NL, binary_nl


def test_every_segment(loaded, tmp_path):
    problem = loaded(NL, ".nl")
    assert problem.maximize and problem._x0 == (0, 2.5)
    assert ranges(problem._model) == {"x0": (None, None, False), "x1": (-3, None, True)}
    d = 3 + math.sin(1)
    assert rows(problem._model, [1, 2]) == [
        pytest.approx(d + 14),
        (pytest.approx(3 - d * d), "<="),
        (pytest.approx(d * d - 6), "<="),
        (2.9, "=="),
    ]
    assert problem._model.constraints[2].expression.args[1].value == 0.1  # the double, not 1/10
    contents = read_nl(tmp_path / "sample.nl")
    assert (contents.options, contents.constraint_count, contents.binary) == ((1, 1, 0), 2, False)


@pytest.mark.parametrize("order", "<>")
def test_binary_files_read_like_text(loaded, order):
    assert loaded(binary_nl(order), ".nl") == loaded(NL, ".nl")


@pytest.mark.parametrize("data", [NL.encode(), binary_nl()], ids=["text", "binary"])
def test_a_file_cut_anywhere_is_refused(loaded, data):
    for length in range(len(data)):
        with pytest.raises(InputError):
            loaded(data[:length], ".nl")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("o41", "o57", "line 15: unsupported operator o57 (round)"),
        ("o41", "f0 1", "line 15: a call of an imported function"),
        ("V2", "F0 1 -1 f\nV2", "line 13: imported functions"),
        ("V2", "L0\nV2", "line 13: logical constraints"),
        ("4 0.1", "5 1 1", "complementarity"),
        ("scale", "sosno", "line 11: special ordered sets"),
        ("o41\nv0", "o41\nv2", "variable 2 is not declared"),
        ("C1", "C0", "repeated"),
        ("n-1.0", "n1_0", "expected a number"),
        ("o41", "o64\n3\nn1\nn2\nn1\nn0\nn1", "breakpoints in order"),
        ("n-1.0", "nnan", "NaN"),
        ("2 -3.0", "0 1 0", "the bounds of x1: low > high"),
        (" 2 2 1", " 2 999999999999 1", "line 2: the file is too short"),
        (" 0 1 0 0 0", " 0 3 0 0 0", "line 7"),
    ],
)
def test_refusals_name_the_cause_and_the_line(loaded, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        loaded(NL.replace(old, new), ".nl")


def small_nl(body, ranges="", count=1, nonlinear="1 1 1", discrete="0 0 0 0 0", comment=""):
    """A file with these segments, and one constraint if it is given `ranges`."""
    m = int(bool(ranges))
    header = [f"g3 1 1 0{comment}", f"{count} {m} 1 0 0", f"{m} 1", "0 0", nonlinear, "0 0 0 1"]
    lines = [*header, discrete, "0 0", "0 0", "0 0 0 0 0", *body, *["r", ranges] * m]
    return "\n".join([*lines, "b", *["3"] * count, ""])


@pytest.mark.parametrize(
    ("prefix", "meaning"),
    [
        ("o79 v0", lambda x: 1 / (1 + math.exp(-x))),
        ("o80 v0 n2.5", lambda x: math.copysign(abs(x) ** 2.5, x)),
        ("o80 v0 n0.5", lambda x: math.copysign(abs(x) ** 0.5, x)),
        ("o80 n-2 v0", lambda x: -(2**x)),
        ("o0 o76 v0 n3 o0 o77 v0 o78 n2 v0", lambda x: x**3 + x**2 + 2**x),
        ("o58 v0 n1", lambda x: math.trunc(10 * x) / 10),
        ("o59 2 o22 v0 n0 o22 v0 n2", lambda x: (x < 0) + (x < 2)),
        ("o60 4 v0 n1 n0 n1", lambda x: [1, 0, 1].count(x)),
        ("o62 n1 o59 2 o22 v0 n0 o22 v0 n2", lambda x: x < 2),
        ("o63 n1 o59 2 o22 v0 n0 o22 v0 n2", lambda x: x >= 0),
        ("o69 n1 o59 2 o22 v0 n0 o22 v0 n2", lambda x: not 0 <= x < 2),
        ("o72 o22 v0 n1 o22 v0 n0 o29 v0 n2", lambda x: x < 0 or x > 2),
        ("o73 o22 v0 n0 o22 v0 n2", lambda x: not 0 <= x < 2),
        ("o74 3 n0 v0 n1", lambda x: x not in (0, 1)),
        ("o75 3 n0 v0 n1", lambda x: x in (0, 1)),
        ("o64 3 n-1 n-1 n2 n2 n5 v0", lambda x: 2 * x + 3 * max(-1 - x, 0) + 3 * max(x - 2, 0)),
        ("o64 2 n3 n-1 n1 v0", lambda x: min(x, 3 * x + 2)),
        ("o2 n-0x1.8p-1 v0", lambda x: -0.75 * x),
    ],
)
def test_operators(loaded, prefix, meaning):
    model = loaded(small_nl(["O0 0", *prefix.split()]), ".nl")._model
    for x in (-2.75, -0.5, 0, 1, 3.25):
        assert rows(model, [x]) == [pytest.approx(float(meaning(x)))]


def test_a_free_constraint_keeps_its_domain(loaded):
    model = loaded(small_nl(["C0", "o39", "v0", "O0 0", "v0"], "3"), ".nl")._model
    assert (rows(model, [4]), rows(model, [-1])) == ([4, (0, "<=")], [-1, (None, "<=")])


def laid_out(rng, writer):
    """A random file in that writer's order of variables, and which of them are integers."""
    sizes = [[rng.randint(0, 2), rng.randint(0, 1)] for _ in range(4)]  # continuous, integer
    sizes[0][0] += not sum(sizes[0]) and not (sum(sizes[1]) and sum(sizes[2]))
    b, c, o, _ = map(sum, sizes)
    order = (0, 2, 1, 3) if writer == "old JuMP" and o <= c else (0, 1, 2, 3)
    kinds = [
        (block, whole) for block in order for whole in (0, 1) for _ in range(sizes[block][whole])
    ]
    body = []
    for head, linear, blocks in (("C0", "J0", (0, 1)), ("O0 0", "G0", (0, 2))):
        own = [k for k, (block, _) in enumerate(kinds) if block in blocks]
        # To JuMP a linear term of a nonlinear function is nonlinear, and to AMPL it is not.
        curved = own if writer == "AMPL" else rng.sample(own, rng.randint(1, len(own)))
        extra = [k for k in range(len(kinds)) if writer == "AMPL" and rng.random() < 0.5]
        listed = sorted({*own, *extra})
        body += [head, "o41", "o54", str(len(curved)), *(f"v{k}" for k in curved)]
        body += [f"{linear} {len(listed)}", *(f"{k} 1" for k in listed)]
    nonlinear = f"{b + c} {b + o + c * (o > 0 and writer != 'old JuMP')} {b}"
    discrete = f"0 {sizes[3][1]} {sizes[0][1]} {sizes[1][1]} {sizes[2][1]}"
    text = small_nl(body, "1 0", len(kinds), nonlinear, discrete, " # m" * (writer == "AMPL"))
    return text, [bool(whole) for _, whole in kinds]


@pytest.mark.parametrize("writer", ["AMPL", "JuMP", "old JuMP"])
def test_the_integers_are_the_writers_or_the_file_is_refused(loaded, writer):
    rng, refused = random.Random(5), 0
    for _ in range(300):
        text, integers = laid_out(rng, writer)
        try:
            assert [v.integer for v in loaded(text, ".nl")._model.variables] == integers, text
        except InputError as error:
            assert writer == "old JuMP" and "fit both" in str(error), text
            refused += 1
    assert refused < 30


def test_a_header_is_held_to_the_expressions(loaded):
    def integers(constraint, objective):
        body = ["C0", "o41", constraint, "O0 0", "o41", objective]
        problem = loaded(small_nl(body, "1 0", 2, "1 1 0", "0 0 0 1 0"), ".nl")
        return [v.integer for v in problem._model.variables]

    assert integers("v1", "v0") == [False, True]
    with pytest.raises(InputError, match="cannot tell which variables are integers"):
        integers("v0", "v1")


def test_names_that_do_not_fit_are_ignored_with_a_warning(loaded, tmp_path):
    (tmp_path / "sample.col").write_text("only_one\n")
    with pytest.warns(RigoptWarning, match="sample.col is ignored"):
        assert loaded(NL, ".nl").variables == ("x0", "x1")


def pyomo_model(pyo):
    """Continuous and integer variables in each of the format's classes."""
    m = pyo.ConcreteModel()
    classes = ["both", "constraint", "objective", "linear"]
    m.x = pyo.Var(classes, bounds=(0.1, 0.9), initialize=0.5)
    m.k = pyo.Var(classes, domain=pyo.Integers, bounds=(-4, None))
    m.b = pyo.Var(domain=pyo.Binary)
    x, k = m.x, m.k
    m.shared = pyo.Expression(expr=pyo.exp(x["both"]) * k["both"] + 3 * x["both"])
    names = "sin cos tan asin acos atan sinh cosh tanh asinh atanh log log10 sqrt floor ceil"
    every = sum(n * getattr(pyo, f)(x["constraint"]) for n, f in enumerate(names.split(), 1))
    branch = pyo.Expr_if(pyo.inequality(0.3, x["both"], 0.6), abs(k["constraint"]), 2 ** x["both"])
    m.ranged = pyo.Constraint(expr=pyo.inequality(-1, m.shared**2 - x["linear"] + m.b, 5))
    m.equal = pyo.Constraint(expr=every + pyo.acosh(1 + x["both"]) == k["linear"])
    m.branching = pyo.Constraint(expr=branch / x["constraint"] <= 7)
    m.goal = pyo.Objective(expr=m.shared + x["objective"] ** k["objective"] - 2, sense=pyo.maximize)
    m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT, datatype=pyo.Suffix.INT)
    m.priority[m.b] = 3
    return m


@pytest.mark.parametrize("labels", [True, False])
def test_a_file_that_pyomo_writes_has_the_models_values(tmp_path, labels):
    pyo = pytest.importorskip("pyomo.environ")
    m, path = pyomo_model(pyo), tmp_path / "model.nl"
    _, map_id = m.write(str(path), io_options={"symbolic_solver_labels": labels})
    symbols = m.solutions.symbol_map[map_id].bySymbol
    variables = [symbols[f"v{k}"] for k in range(9)]
    problem = load(path)
    assert problem.maximize
    assert problem.variables == tuple(
        v.name if labels else f"x{k}" for k, v in enumerate(variables)
    )
    assert list(ranges(problem._model).values()) == [(*v.bounds, v.is_integer()) for v in variables]
    assert problem._x0 == tuple(v.value or 0 for v in variables)
    rng = random.Random(4)
    for _ in range(10):
        for v in variables:
            v.value = rng.randint(0, 1) if v.is_integer() else rng.uniform(0.1, 0.9)
        expected = [pytest.approx(pyo.value(m.goal))]
        for c in (symbols[f"c{k}"] for k in range(3)):
            if c.has_lb() and not c.equality:
                expected.append((pytest.approx(-c.lslack()), "<="))
            expected.append((pytest.approx(-c.uslack()), "==" if c.equality else "<="))
        assert rows(problem._model, [v.value for v in variables]) == expected


@needs_data
@pytest.mark.slow
def test_minlplib_has_its_recorded_sizes():
    with (DATA / "minlplib" / "reference.tsv").open() as file:
        references = list(csv.DictReader(file, delimiter="\t"))
    assert len(references) == 234
    for row in references:
        model = load(DATA / "minlplib" / f"{row['name']}.nl")._model
        found = {
            "variables": len(model.variables),
            "integers": sum(v.integer for v in model.variables),
            "unbounded_variables": sum(None in (v.low, v.high) for v in model.variables),
            "constraints": len(model.constraints),
            "equalities": sum(c.relation == "==" for c in model.constraints),
            "sense": "max" if model.maximize else "min",
        }
        assert {key: str(n) for key, n in found.items()} == {key: row[key] for key in found}


@needs_data
def test_minlplibs_binary_files_equal_their_text_twins():
    originals = list((DATA / "minlplib" / "binary").glob("*.nl"))
    assert len(originals) == 20
    for path in originals:
        assert load(path) == load(DATA / "minlplib" / path.name)
