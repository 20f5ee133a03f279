"""The command line: its words, its output and its exit codes."""

import json
import os
import shlex
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import rigopt
from rigopt.certificate.log import ProofLog
from rigopt.cli.flags import COMMANDS
from tests.api.samples import COSINES, MINIMUM, QUARTIC

pytestmark = pytest.mark.usefixtures("own_folder")

RIGOPT = [sys.executable, "-m", "rigopt"]


@pytest.mark.parametrize(
    ("line", "code", "fields"),
    [
        ('minimize "-x" x=-2:2', 0, {"lower": "-2", "x": {"x": 2}}),
        ('minimize --eps 1e-3 -x^2+y x=-2:1 --rtol=0 "y = -1 : pi"', 0, {"upper": "-5"}),
        ("minimize --x*2 x=1:2", 0, {"lower": "2"}),
        ("minimize --no-progress -- -h h=0:1", 0, {"lower": "-1"}),
        ('maximize n+m n=0:oo m=0:1.5 --integer n,m --subject-to "-n >= -2.5"', 0, {"lower": "3"}),
        (
            "minimize x x=0:1 --subject-to x>2",
            0,
            {"status": "infeasible", "lower": "inf", "x": None},
        ),
        ("minimize x x=0:1 --subject-to x==1 --equality-tol 0.5", 0, {"relaxed": True}),
        ("minimize log(x) x=0:1", 3, {"status": "precision_limit", "lower": "-inf"}),
        ("minimize x*y x=0:1 y=0:1 --x0 x=0 y=1 --time-limit 0", 3, {"upper": "0"}),
        ("enclose x^2 x=-1:2", 0, {"lower": "0", "upper": "4"}),
        ('prove "exp(x) > x + 0.99" x=-5:5', 0, {"status": "proved"}),
        ("prove x^2>0 x=-1:1", 1, {"counterexample": {"x": 0}}),
        pytest.param(
            "prove (cos(x)-x)^2+sin(cos(x)-x)^3>0 x=0.5:1",
            3,
            {"status": "undecided"},
            marks=pytest.mark.slow,
        ),
        ("verify x*y x=0:1 y=-1:1 --at x=1,y=-1", 0, {"claimed": -1}),
        ("verify x*y --at x=1 y=-1 x=0:1 y=-1:1 --maximize", 1, {"better": {"x": 1, "y": 1}}),
        ("verify x*y x=0:1 y=-1:1 --value -2", 1, {"status": "refuted", "better": None}),
    ],
)
def test_answers(command, line, code, fields):
    name, *words = shlex.split(line)
    ran = command(name, "--json", *words)
    answer = json.loads(ran.out)
    assert (ran.code, ran.err) == (code, "") and {key: answer[key] for key in fields} == fields
    assert f"status  {answer['status']}" in command(name, *words).out


def test_json_bounds_hold(command):
    answer = json.loads(command("minimize", QUARTIC, "x=-3:3", "--eps", "1e-12", "--json").out)
    lower, upper = Fraction(answer["lower"]), Fraction(answer["upper"])
    assert lower <= MINIMUM <= upper <= lower + Fraction("1e-12")


def test_solve_then_check(command):
    assert command("solve", COSINES, "--certificate", "proof", "--workers", 1).code == 0
    ran = command("check", "proof", "--problem", COSINES)
    assert ran.code == 0 and "inf f" in ran.out and "the problem that was given" in ran.out
    ran = command("check", "proof", "--problem", COSINES.with_stem("cosines2"), "--json")
    assert ran.code == 1 and "another problem" in json.loads(ran.out)["reason"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("minimise x x=0:1", "invalid choice"),
        ("minimize", "EXPRESSION"),
        ("minimize x", "NAME=LOW:HIGH"),
        ("minimize x + 1 x=0:1", "in quotes"),
        ("minimize x x=0,1", "LOW:HIGH"),
        ("minimize x x=0:", "LOW:HIGH"),
        ("minimize x x=0:1 x=1:2", "twice"),
        ("minimize x x=1:0", "low > high"),
        ("minimize x+y x=0:1", "y"),
        ("minimize frob(x) x=0:1", "frob"),
        ("minimize x x=0:1 --eps -1", "negative"),
        ("minimize x x=0:1 --eps", "needs a value"),
        ("minimize x x=0:1 --eps --json", "needs a value"),
        ("minimize x x=0:1 --timelimit 1", "did you mean --time-limit"),
        ("minimize x x=0:1 --json=1", "--json"),
        ("minimize x x=0:1 --certificate absent/proof", "cannot write"),
        ("minimize own.toml", "rigopt solve"),
        ("verify x x=0:1", "--at"),
        ("verify x x=0:1 --at 0.5", "NAME=VALUE"),
        ("verify own.toml --value 0 --integer x", "its own bounds"),
        ("solve absent.toml", "absent.toml"),
        ("solve own.toml extra", "extra"),
        ("solve own.toml --certificate ./own.toml", "would overwrite"),
        ("check absent", "cannot read"),
        ("absent -AMPL", "absent.nl"),
    ],
)
def test_bad_input_gets_one_message(command, line, cause):
    Path("own.toml").write_text('minimize = "x"\n[variables]\nx = [0, 1]\n')
    ran = command(*shlex.split(line))
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("rigopt: error: ") and ran.err.count("rigopt: ") == 1
    assert cause in ran.err


def test_a_lost_certificate_fails_the_command_but_keeps_the_answer(command, monkeypatch):
    monkeypatch.setattr(ProofLog, "tree", lambda *_: os.close(-1))
    ran = command("minimize", QUARTIC, "x=-3:3", "--certificate", "proof")
    assert ran.code == 2 and "optimal" in ran.out and ran.err.startswith("rigopt: warning: ")


def test_help_and_version(command):
    assert command("-v") == (0, f"rigopt {rigopt.__version__}\n", "")
    assert command("--version").out.startswith(command("-v").out + "back end: ")
    assert command().code == 2 and "exit codes" in command("--help").out
    for name in COMMANDS:
        assert f"example: rigopt {name}" in command(name, "-h").out


def test_ascii_terminal_and_light_imports():
    """One process for both, since each costs a compilation."""
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *RIGOPT[1:], "minimize", "θ^2 + sin(θ)", "θ=0:π"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert ran.returncode == 0 and b"\\u03b8 = 0.0" in ran.stdout
    imported = {line.split("|")[-1].strip() for line in ran.stderr.decode().splitlines()}
    assert "numpy" in imported
    assert not imported & {"sympy", "scipy", "mpmath", "rich", "matplotlib", "rigopt.checker"}


@pytest.mark.parametrize("words", [["--help"], ["prove", "x < 2", "x=0:1"]])
def test_a_closed_pipe_is_quiet(words):
    reader, writer = os.pipe()
    os.close(reader)
    ran = subprocess.run([*RIGOPT, *words], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (0, b"")


def test_the_flags_of_an_ampl_solver_reach_it(capsys):
    assert rigopt.cli.main(["-="]) == 0
    assert "wantsol" in capsys.readouterr().out
