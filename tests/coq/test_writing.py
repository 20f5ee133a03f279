"""What a file states, and what is refused. These need no Coq."""

import errno
import json
import os
from pathlib import Path

import pytest

import rigopt
from rigopt import InputError, RigoptWarning
from rigopt.api import exporting

LINE = {"x": (-1, 2)}


def statement(path="A.v"):
    return " ".join(Path(path).read_text().split("(* A checker")[0].split())


def test_the_statement_reads_as_it_was_written(command):
    ran = command("minimize", "x^2/3 - 0.1*sin(y)", "x=0:2", "y=-1:pi", "--coq", "A.v", "--json")
    assert json.loads(ran.out)["coq"] == "A.v"
    assert "Definition f (x y : R) : R := x ^ 2 / 3 - 0.1 * sin y." in statement()
    assert "forall x y : R, 0 <= x <= 2 -> -1 <= y <= PI ->" in statement()
    assert "Admitted" not in Path("A.v").read_text()


def test_a_domain_is_stated_where_it_matters():
    rigopt.minimize("sqrt(x) + log(x + 2)", LINE, eps=1e-3, coq="A.v")
    assert "0 <= x ->" in statement() and "0 <= x /\\" in statement()
    assert "0 < x + 2" not in statement()


@pytest.mark.parametrize(
    ("objective", "options", "cause"),
    [
        ("erf(x)", {}, "erf"),
        ("floor(x)", {}, "floor"),
        ("Piecewise((x, x < 0), (1, True))", {}, "branch"),
        ("x^(1/3)", {}, "real power"),
        ("x", {"constraints": "x^2 == 2"}, "an equality"),
        ("x", {"integers": ["x"]}, "integer"),
        ("x*t", {"for_all": {"t": (0, 1)}}, "for_all"),
    ],
)
def test_what_coq_lacks_is_refused_before_the_search(objective, options, cause):
    states = []
    with pytest.raises(InputError, match=cause):
        rigopt.minimize(objective, LINE, coq="A.v", callback=states.append, **options)
    assert not states and not list(Path().iterdir())


def test_a_contact_is_refused_and_the_old_file_stays():
    Path("A.v").write_text("old")
    with pytest.raises(InputError, match=r"contact.*near x"):
        rigopt.prove("exp(x) >= 1 + x", LINE, coq="A.v")
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_a_run_that_ends_early_says_that_it_wrote_nothing():
    with pytest.warns(RigoptWarning, match="A.v was not written"):
        found = rigopt.minimize("sin(5*x) + x^2", LINE, time_limit=0, coq="A.v")
    assert found.coq is None and not Path("A.v").exists()


@pytest.mark.parametrize(
    ("claim", "facts"),
    [
        ("x < -0.5 or sqrt(x) > -1", ["-0.5 <= x", "x < 0"]),
        ("x > 2 or 1/x^2 > 0", ["x <= 2", "= 0"]),
    ],
)
def test_a_counterexample_refutes_every_part_of_an_or(claim, facts):
    assert rigopt.prove(claim, {"x": (-1, 1)}, coq="A.v").status == "refuted"
    assert all(fact in statement() for fact in facts), statement()


def test_a_full_disk_keeps_the_answer(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(RigoptWarning, match="A.v was not written: No space"):
        found = rigopt.minimize("x^2 + x", LINE, coq="A.v")
    assert found.success and found.coq is None and not list(Path().iterdir())


def test_a_tree_that_takes_too_long_keeps_the_answer(monkeypatch):
    monkeypatch.setattr(exporting, "_MOST_WORK", 0)
    with pytest.warns(RigoptWarning, match="too large to find.*time_limit"):
        assert rigopt.minimize("x^2 + x", LINE, coq="A.v").success
    assert rigopt.minimize("x^2 + x", LINE, coq="A.v", time_limit=600).coq


@pytest.mark.parametrize("path", ["A.txt", "absent/A.v"])
def test_a_bad_path_is_refused(path):
    with pytest.raises(InputError, match=path):
        rigopt.minimize("x", LINE, coq=path)
