"""rigopt as an AMPL solver, with Pyomo writing the model and reading the answer."""

import math
import os
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.opt import ReaderFactory, ResultsFormat

import rigopt
from rigopt.cli.ampl import serve
from rigopt.cli.ampl_options import is_ampl_call, read_options
from tests.api.samples import MINIMUM

pytestmark = pytest.mark.usefixtures("own_folder")

SUFFIXES = ["lower_bound", "upper_bound", "equality_tol"]


@pytest.fixture
def model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3))
    m.n = pyo.Var(bounds=(0, 9), domain=pyo.Integers)
    m.y = pyo.Var()
    m.profit = pyo.Objective(expr=m.n - m.y, sense=pyo.maximize)
    m.cost = pyo.Constraint(expr=m.y == m.x**4 - 3 * m.x**2 + m.x)
    m.room = pyo.Constraint(expr=(1, m.n**2, 20))
    for name in SUFFIXES:
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return m


@pytest.fixture
def answered(command):
    """Solve in this process, and load the .sol file as Pyomo's solver interface does."""

    def solve(model, *options):
        _, symbols = model.write("stub.nl")
        ran = command("stub", "-AMPL", *options)
        assert ran.code == 0, ran.err
        results = ReaderFactory(ResultsFormat.sol)("stub.sol", suffixes=SUFFIXES)
        results._smap_id = symbols
        model.solutions.load_from(results)
        return results.solver

    return solve


@pytest.mark.slow
def test_solver_factory(model):
    solver = pyo.SolverFactory("rigopt")
    assert ".".join(map(str, solver.version())).startswith(rigopt.__version__)
    options = {"eps": 1e-9, "certificate": "a proof"}
    results = solver.solve(model, options=options, symbolic_solver_labels=True)
    assert pyo.check_optimal_termination(results) and model.n.value == 4
    lower, upper = model.lower_bound[model.profit], model.upper_bound[model.profit]
    assert lower <= 4 - MINIMUM <= upper <= lower + 1e-9
    assert pyo.value(model.profit) == pytest.approx(lower, abs=1e-9)
    assert "lower bound 7.5139" in results.solver.message
    report = rigopt.check("a proof")
    assert report.bounds == {"maximum": (lower, upper)} and "n in [0, 9]" in report.statement


def test_a_limit_is_not_optimal(model, answered, monkeypatch):
    monkeypatch.setenv("rigopt_options", "time_limit=0")
    solver = answered(model)
    assert solver.termination_condition == pyo.TerminationCondition.maxIterations
    assert solver.id == 400 and model.upper_bound[model.profit] == math.inf


def test_an_unbounded_model_is_not_optimal(model, answered):
    model.cost.deactivate()
    solver = answered(model)
    assert solver.id == 402 and "unbounded above" in solver.message


def test_infeasible(model, answered):
    model.never = pyo.Constraint(expr=model.y <= -4)
    assert answered(model).termination_condition == pyo.TerminationCondition.infeasible
    assert model.x.value is None


@pytest.mark.parametrize(("name", "bounds"), [("x", (2, 1)), ("n", (5, 4)), ("y", (1e-300, 0))])
def test_crossed_bounds_are_infeasible(model, answered, name, bounds):
    model.component(name).bounds = bounds
    solver = answered(model, "certificate=proof")
    assert solver.termination_condition == pyo.TerminationCondition.infeasible
    assert rigopt.check("proof").valid


def test_every_listed_option_is_accepted(model, answered, capsys):
    serve(["-="])
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines()}
    given = {"html": "run.html", "plot": "run.svg", "wantsol": 1, "version": 1, "all_minimizers": 0}
    assert listed > {*given, "eps", "time_limit"}
    assert answered(model, *(f"{name}={given.get(name)}" for name in listed)).id == 0
    assert Path("run.html").stat().st_size and Path("run.svg").stat().st_size


@pytest.mark.parametrize(
    ("words", "written", "shown"),
    [
        ("stub wantsol=1", ["stub.sol"], "rigopt "),
        ("-e -s stub.nl", ["stub.sol"], "rigopt "),
        ("-o out.sol -- stub -AMPL", ["out.sol"], "rigopt "),
        ("stub wantsol=10", [], "x0 1.0\n"),
        ("-?", [], "usage"),
    ],
)
def test_the_flags_of_an_ampl_solver(tmp_path, monkeypatch, capsys, words, written, shown):
    monkeypatch.chdir(tmp_path)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.x)
    m.write("stub.nl")
    assert is_ampl_call(words.split()) and not is_ampl_call(["solve", "stub.nl"])
    serve(words.split())
    assert [path.name for path in tmp_path.glob("*.sol")] == written
    assert capsys.readouterr().out.startswith(shown)


@pytest.mark.parametrize("modules", ["rigopt, pyomo.environ", "pyomo.environ, rigopt"])
@pytest.mark.slow
def test_pyomo_finds_the_command_off_the_path(tmp_path, modules):
    script = f"import {modules}; assert pyomo.environ.SolverFactory('rigopt').available()"
    environment = os.environ | {"PATH": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=environment, cwd=tmp_path, check=True)


def test_relaxed_is_labelled(model, answered):
    solver = answered(model, "equality_tol=0.5")
    assert (
        solver.id == 10
        and "(relaxed)" in solver.message
        and model.equality_tol[model.profit] == 0.5
    )
    assert (
        model.lower_bound[model.profit]
        <= 4.5 - float(MINIMUM)
        <= model.upper_bound[model.profit] + 1e-12
    )


def test_a_model_without_an_objective(model, answered):
    model.profit.deactivate()
    assert answered(model).id == 0 and 1 <= model.n.value <= 4


def test_options():
    options = read_options('eps = 1e-3 rtol 0.1 certificate="a b" progress=0', ["eps=1e-9"])
    assert options == {"eps": "1e-9", "rtol": "0.1", "certificate": "a b", "progress": False}
    assert read_options("version time_limit=1", ["time_limit=None"]) == {"version": True}
    for environment, cause in (("epsilon=1", "unknown option"), ("eps", "needs a value")):
        with pytest.raises(rigopt.InputError, match=cause):
            read_options(environment, [])


def test_the_version_comes_without_numpy():
    """Pyomo waits only 5 s for it, before every solve."""
    ran = subprocess.run(
        ["rigopt", "-v"], env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, capture_output=True
    )
    assert b"rigopt.errors" in ran.stderr and b"numpy" not in ran.stderr
