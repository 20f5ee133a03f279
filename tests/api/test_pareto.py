"""Fronts: the guarantee against dense sampling, every kind of input, and every refusal."""

import csv
import json
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import rigopt
from rigopt import InputError
from rigopt.search.trusted.rewrite import working_form
from tests.random_problems import form_value, random_model, random_point
from tests.shared import PROBLEMS

FOLDER = PROBLEMS / "pareto"
ROWS = list(csv.DictReader((FOLDER / "reference.tsv").read_text().splitlines(), delimiter="\t"))
PARABOLAS, LINE = ["x^2", "(x - 2)^2"], {"x": (-5, 5)}
CURVE = np.column_stack([(s := np.linspace(0, 2, 4001)) ** 2, (s - 2) ** 2])


def covers(front, vectors):
    signs = np.where(front.maximize, -1, 1)
    corners = front.values * signs - front.eps
    return all((corners <= y * signs).all(axis=1).any() for y in np.array(vectors, float))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
@pytest.mark.slow
def test_the_shared_problems(row):
    eps = 3 * float(row["eps"])
    front = rigopt.solve(FOLDER / f"{row['name']}.toml", eps=eps, workers=1, check=True)
    assert (front.status, front.eps, front.checked) == ("optimal", eps, True)
    assert covers(front, [text.split() for text in row["attained"].split(";")])


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_random_fronts_against_mpmath(seed):
    """Whatever the status. The objectives are those of further problems in the same variables."""
    rng, model = random.Random(seed), random_model(seed, constraints=seed % 3 == 0)
    others = (random_model(1000 * k + seed) for k in range(1, 99))
    objectives = [model.objective, *(m.objective for m in others if _within(m, model))]
    senses = [rng.random() < 0.3 for _ in range(2 + (seed % 4 == 1))]
    several = tuple(zip(objectives, senses, strict=False))
    whole = replace(model, objective=rigopt.Problem(0, LINE)._model.objective, maximize=False)
    front = rigopt.solve(
        rigopt.Problem._from_model(replace(whole, objectives=several)),
        eps=0.05,
        workers=1,
        callback=lambda now: now.boxes > 3000,
        check=True,
    )
    forms = [working_form(replace(whole, objective=f), exact=True) for f, _ in several]
    signs = np.where(senses, -1, 1)
    with mp.workprec(200):
        for x, values in list(zip(front.x_box, front.values, strict=True))[::7]:
            if (x[:, 0] == x[:, 1]).all():
                found = [form_value(form, x[:, 0].tolist()) for form in forms]
                assert None not in found and all(signs * found <= signs * values + mp.mpf(1e-50))
    points = (random_point(rng, forms[0].box, forms[0].integer) for _ in range(60))
    vectors = [[form_value(form, point) for form in forms] for point in points]
    assert front.eps == np.inf or covers(front, [y for y in vectors if None not in y])


def _within(other, model):
    return {v.name for v in other.variables} <= {v.name for v in model.variables}


def test_the_front_is_thinned_to_near_the_least():
    """A point of the line covers 2·eps of it, so 500 are the fewest."""
    front = rigopt.pareto(["x + y^2", "1 - x + y^2"], {"x": (0, 1), "y": (-1, 2)}, eps=1e-3)
    assert 500 <= len(front.values) <= 620


def test_every_kind_of_objective_gives_one_front():
    x = sp.Symbol("x")
    fronts = [
        rigopt.pareto(objectives, bounds, workers=1, **more)
        for objectives, bounds, more in [
            (PARABOLAS, LINE, {}),
            (sp.Matrix([x**2, (x - 2) ** 2]), {x: (-5, 5)}, {}),
            (lambda v, c: np.array([v[0] ** 2, (v[0] - c) ** 2]), [(-5, 5)], {"args": 2}),
            ((lambda v: v[0] ** 2, "(x - 2)^2"), LINE, {"x0": [1]}),
        ]
    ]
    for front in fronts:
        assert front.success and covers(front, CURVE)
        assert np.allclose(front.values, np.hstack([front.x**2, (front.x - 2) ** 2]))
    assert fronts[1].points[0][x] == fronts[1].x[0, 0]


def test_maximized_objectives_and_an_eps_for_each():
    front = rigopt.pareto(
        ["x^2", "-(x - 2)^2"], LINE, maximize=[False, True], eps=[0.5, "1e-3"], check=True
    )
    assert front.eps.tolist() == [0.5, 1e-3] and covers(front, CURVE * [1, -1])
    assert (front.values[:, 1] <= -((front.x[:, 0] - 2) ** 2) + 1e-15).all()


def test_integers_give_the_whole_discrete_front():
    box = {"m": (0, 6), "n": (0, 6)}
    parts = {"constraints": "2*m + 3*n <= 12", "integers": ["m", "n"], "maximize": True}
    front = rigopt.pareto(["m", "n"], box, eps=0.5, check=True, **parts)
    assert front.values.tolist() == [[0, 4], [1, 3], [3, 2], [4, 1], [6, 0]]
    assert front.points[1] == {"m": 1, "n": 3} and type(front.points[1]["m"]) is int


def test_an_equality_is_met_exactly():
    square = {"x": (-2, 2), "y": (-2, 2)}
    front = rigopt.pareto(["x", "y"], square, constraints="x^2 + y^2 == 1", eps=0.05, check=True)
    angles = np.linspace(0, 7, 999)
    assert front.success and covers(front, np.column_stack([np.cos(angles), np.sin(angles)]))
    assert np.abs(np.hypot(*front.x.T) - 1).max() < 1e-12


def test_where_an_objective_is_undefined_no_point_is_feasible():
    front = rigopt.pareto(["x", "1 - sqrt(x - 1)"], {"x": (-3, 2)}, check=True)
    assert front.success and front.x.min() >= 1
    none = rigopt.pareto(["x", "log(-1 - x^2)"], LINE, check=True)
    assert none.status == "infeasible" and none.values.shape == (0, 2)


def test_an_unbounded_objective_is_named():
    front = rigopt.pareto(["x", "1/(x - 1)"], {"x": (0, 1)}, workers=1, check=True)
    assert (front.status, front.eps) == ("precision_limit", np.inf) and "pole" in front.message


@pytest.mark.parametrize("boxes", [0, 300, 3000])
def test_a_stopped_run_states_the_eps_that_it_proved(boxes):
    def stop(now):
        assert now.eps == np.inf or covers(now, CURVE[::50])
        return now.boxes > boxes

    front = rigopt.pareto(PARABOLAS, LINE, eps=1e-7, callback=stop, workers=1, certificate="c")
    assert front.status == "interrupted" and front.eps > 1e-7
    assert front.eps == np.inf or covers(front, CURVE)
    assert rigopt.check("c").verdict == ("covered" if front.eps < np.inf else "points")


@pytest.mark.slow
def test_a_memory_limit_counts_the_points():
    front = rigopt.pareto(PARABOLAS, LINE, eps=1e-9, memory_limit="1MB", workers=1)
    assert front.status == "memory_limit" and covers(front, CURVE)


@pytest.mark.slow
def test_threads_share_the_record():
    front = rigopt.solve(FOLDER / "fonseca3.toml", eps=1e-3, workers=3, check=True)
    assert front.success and front.checked


@pytest.mark.parametrize("name", ["fonseca3", "dtlz2_5"])
@pytest.mark.slow
def test_a_checkpoint_goes_on_to_a_certificate(name):
    problem, runs = FOLDER / f"{name}.toml", 0
    options = {"eps": 0.04, "checkpoint": "run", "certificate": "c", "workers": 1}
    while runs < 200:
        steps = iter(range(6, -1, -1))
        front = rigopt.solve(problem, callback=lambda _, left=steps: not next(left), **options)
        runs += 1
        if front.message == "the front is covered":
            break
    assert 1 < runs < 200 and rigopt.check("c", problem).verdict == "covered"
    with pytest.raises(InputError, match="another eps"):
        rigopt.solve(problem, **options | {"eps": 0.01})
    with pytest.raises(InputError, match="the objectives, their order or their senses"):
        stated = rigopt.load(problem)._model
        swapped = replace(stated, objectives=stated.objectives[::-1])
        rigopt.solve(rigopt.Problem._from_model(swapped), **options)


def test_the_stored_checkpoint_resumes():
    Path("run").write_bytes(
        (Path(__file__).parent.parent / "checkpoint/format1-front").read_bytes()
    )
    assert covers(front := rigopt.pareto(PARABOLAS, LINE, eps=0.02, checkpoint="run"), CURVE)
    assert front.success


def test_json_csv_pickle_and_plot():
    front = rigopt.pareto(PARABOLAS, {"x": (-5, 5), "=f1": (0, 0)}, eps=0.3)
    data = json.loads(json.dumps(front.to_dict(), allow_nan=False))
    assert data["eps"] == "0.3" and len(data["front"]) == len(front.values)
    for entry in data["front"]:
        x = Fraction(entry["x"]["x"])
        assert Fraction(entry["values"][0]) >= x**2 and Fraction(entry["values"][1]) >= (x - 2) ** 2
    head, *rows = csv.reader(front.to_csv("front.csv").splitlines())
    assert head == ["x", "'=f1", "f1", "f2"] and Path("front.csv").read_text() == front.to_csv()
    assert [row[2:] for row in rows] == [entry["values"] for entry in data["front"]]
    assert pickle.loads(pickle.dumps(front)).to_dict() == front.to_dict()
    assert len(front.plot().axes) == 2
    assert len(rigopt.pareto([*PARABOLAS, "sin(x)"], LINE, eps=0.3).plot().axes) == 4


@pytest.mark.parametrize("name", ["=1+1", " =1+1", "a;=1+1", "a; @b", 'a;"=1', "a\t-1", "a,+1"])
def test_no_cell_of_the_csv_is_a_formula(name):
    line = rigopt.pareto(PARABOLAS, {"x": (0, 2), name: (0, 0)}, eps=2).to_csv().splitlines()[0]
    for separator in ",;\t ":
        cells = [*line.split(separator), *next(csv.reader([line], delimiter=separator))]
        assert not [cell for cell in cells if cell.strip('" ').startswith(tuple("=+-@"))]


def test_the_command(command):
    words = "x^2", "Piecewise((1, x <= 0), (1 - x, True))", "x=-1:1", "--maximize", "x"
    ran = command("pareto", *words, "--eps", "0.1,0.2,0.3", "--json", "--csv", "f.csv", "--check")
    data = json.loads(ran.out)
    assert ran.code == 0 and data["maximize"] == [False, False, True]
    assert data["eps"] == ["0.1", "0.2", "0.3"] and Path("f.csv").exists()
    Path("p.toml").write_text('maximize = ["x"]\nminimize = "x^2"\n[variables]\nx = [0, 1]')
    ran = command("solve", "p.toml", "--json", "--certificate", "c", "--plot", "f.png")
    assert json.loads(ran.out)["maximize"] == [True, False] and Path("f.png").exists()
    assert command("check", "c", "--problem", "p.toml").code == 0
    assert command("check", "c", "--problem", FOLDER / "schaffer2.toml").code == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"eps": [1, 2, 3]}, "eps has 3 numbers, and there are 2 objectives"),
        ({"eps": [1]}, "eps has 1 numbers"),
        ({"eps": [1, [1]]}, "eps"),
        ({"maximize": [True, [1]]}, "maximize must be"),
        ({"eps": 0}, "must be positive"),
        ({"rtol": 0.1}, "rtol does not apply"),
        ({"for_all": {"t": (0, 1)}}, "for_all does not apply"),
        ({"all_minimizers": True}, "all_minimizers does not apply"),
        ({"maximize": [True]}, "for the 2 objectives"),
        ({"args": (1,)}, "args is only for"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        rigopt.pareto(PARABOLAS, LINE, **options)


def test_no_question_about_one_objective_takes_several():
    problem = rigopt.Problem(PARABOLAS, LINE)
    assert "minimize x^2, minimize (x - 2)^2" in str(problem)
    for ask in (
        lambda: rigopt.minimize(PARABOLAS, LINE),
        lambda: rigopt.maximize(PARABOLAS, LINE),
        lambda: rigopt.verify(problem, value=0),
        lambda: rigopt.enclose(problem),
        lambda: rigopt.enclose(PARABOLAS, LINE),
        lambda: rigopt.halving.minimize(problem, None),
    ):
        with pytest.raises(InputError, match="one objective, not 2"):
            ask()
    with pytest.raises(InputError, match="at least two objectives"):
        rigopt.pareto(["x"], LINE)
    with pytest.raises(InputError, match="eps must be one number"):
        rigopt.minimize("x", LINE, eps=[1, 2])


def test_a_variable_that_is_fixed_at_no_double():
    front = rigopt.pareto(
        ["n*c", "-n"], {"c": ("0.1", "0.1"), "n": (0, 5)}, integers="n", check=True
    )
    assert front.success and front.values[:, 1].tolist() == [0, -1, -2, -3, -4, -5]


@pytest.mark.slow
def test_a_stopped_run_keeps_few_points_for_its_eps():
    front = rigopt.pareto(
        ["x", "1 - x"], {"x": (0, 1)}, eps=1e-12, callback=lambda now: now.boxes > 9000, check=True
    )
    assert len(front.values) < 20 / front.eps and covers(front, np.column_stack([s, 2 - s]) / 2)


def test_a_front_too_large_for_a_certificate_is_still_returned(monkeypatch):
    monkeypatch.setattr("rigopt.certificate.writing.MAX_HEADER", 2000)
    with pytest.warns(rigopt.RigoptWarning, match="the checker reads at most"):
        front = rigopt.pareto(PARABOLAS, LINE, certificate="c")
    assert front.success and front.certificate is None


def test_the_command_keeps_the_order_of_the_objectives(command):
    ran = command("pareto", "--maximize", "x", "x^2", "--maximize=-x^3", "x=0:1", "--json")
    assert json.loads(ran.out)["maximize"] == [True, False, True]
