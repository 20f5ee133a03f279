"""What a file states, and what is refused. These need no Coq."""

import errno
import json
import os
from pathlib import Path

import pytest

import rigopt
from rigopt import InputError, RigoptWarning
from rigopt.api import exporting
from rigopt.coq import deductions

LINE = {"x": (-1, 2)}


def statement(path="A.v"):
    return " ".join(Path(path).read_text().split("(* The rest of")[0].split())


def test_the_statement_reads_as_it_was_written(command):
    ran = command("minimize", "x^2/3 - 0.1*sin(y)", "x=0:2", "y=-1:pi", "--coq", "A.v", "--json")
    assert json.loads(ran.out)["coq"] == "A.v"
    assert "Definition f (x y : R) : R := x ^ 2 / 3 - 0.1 * sin y." in statement()
    assert "forall x y : R, 0 <= x <= 2 -> -1 <= y <= PI ->" in statement()
    assert "Admitted" not in Path("A.v").read_text()


def test_an_integrand_that_coq_could_not_restate_is_refused():
    with pytest.raises(InputError, match="unless it is evidently defined"):
        rigopt.prove("Integral(asin(t - t^2), (t, 0, 3/2)) < 0.1", {}, coq="A.v")
    assert not Path("A.v").exists()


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
        ("x^x", {}, "variable power"),
        ("Integral(exp(x*t^2), (t, 0, 1))", {}, "an integral that depends on a variable"),
        ("x + Integral(1/sqrt(1 - t^4), (t, 0, 1))", {}, "an improper integral"),
        ("x*t", {"for_all": {"t": (0, 1)}}, "for_all"),
    ],
)
def test_what_coq_lacks_is_refused_before_the_search(objective, options, cause):
    states = []
    with pytest.raises(InputError, match=cause):
        rigopt.minimize(objective, LINE, coq="A.v", callback=states.append, **options)
    assert not states and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("claim", "bounds", "options", "stated"),
    [
        ("log(x) < 1", {"x": "(0, 1]"}, {}, "forall x : R, 0 < x <= 1 -> ln x < 1."),
        (
            "k^2 >= k",
            {"k": (-3, 3)},
            {"integers": ["k"]},
            "-3 <= k <= 3 -> integer k -> k <= k ^ 2",
        ),
        ("x < 1.5", LINE, {"constraints": "x^2 == 2"}, "x ^ 2 = 2 -> x < 1.5"),
        ("x < 1.5", LINE, {"constraints": "x^2 == 2", "equality_tol": "0.01"}, "- 2) <= 0.01 ->"),
        ("(x + 1)^2 == x^2 + 2*x + 1", LINE, {}, "-> (x + 1) ^ 2 = x ^ 2 + 2 * x + 1"),
        ("x^(1/3) >= 0", {"x": (0, 1)}, {}, "0 <= rpow x (1 / 3)"),
        ("x^(1/3) >= 0", {"x": (1, 2)}, {}, "0 <= Rpower x (1 / 3)"),
        ("x < 0.5 or log(x) > -1", LINE, {}, "x < 0.5 \\/ (0 < x /\\ -1 < ln x)"),
        ("x^2 > 0", LINE, {"constraints": "x != 0"}, "-1 <= x <= 2 -> x <> 0 -> 0 < x ^ 2"),
        ("x > -pi - 2.4e-20", LINE, {}, "-> - PI - 24e-21 < x"),
        ("x != 3", LINE, {}, "-> x <> 3."),
        ("x < 1.5", LINE, {"constraints": "x < 0 or x == 1"}, "-> x < 0 \\/ x = 1 -> x < 1.5"),
        (
            "x < 0.5",
            LINE,
            {"constraints": "x < 0 or log(x) <= -1"},
            "<= 2 -> x < 0 \\/ (0 < x /\\ ln x <= -1) -> x < 0.5",
        ),
        (  # unlike an `or`, Min has no value where a part has none
            "x > 0",
            LINE,
            {"constraints": "Min(x, log(x)) < 0"},
            "<= 2 -> 0 < x -> x < 0 \\/ ln x < 0 -> 0 < x",
        ),
        ("1/(x^2 - x + 1) > 0", LINE, {}, "-1 <= x <= 2 -> x ^ 2 - x + 1 <> 0)"),
    ],
)
def test_a_theorem_says_just_what_the_claim_says(claim, bounds, options, stated):
    assert rigopt.prove(claim, bounds, coq="A.v", **options)
    assert stated in statement(), statement()


def test_a_file_holds_only_what_it_needs():
    assert rigopt.prove("x^2 + y^2 >= 2*x*y", dict.fromkeys("xy", (-1, 1)), coq="A.v")
    text = Path("A.v").read_text()
    assert "even_ge" in text
    assert not [word for word in ("Interval", "Checker", "derivable") if word in text]


def test_the_library_is_written_once_beside_the_theorems(command):
    Path("out").mkdir()
    command("minimize", "x^2 + x", "x=-1:2", "--coq", "out/A.v", "--coq-library")
    library = Path("out/RigoptChecker.v")
    assert "Module Checker" in library.read_text()
    assert "Module Checker" not in Path("out/A.v").read_text()
    os.utime(library, (0, 0))
    rigopt.minimize("x^2 - x", LINE, coq="out/B.v", coq_library=True)
    assert library.stat().st_mtime == 0
    with pytest.raises(InputError, match="a file of its own"):
        rigopt.minimize("x", LINE, coq=library, coq_library=True)
    with pytest.raises(InputError, match="coq_library needs coq"):
        rigopt.minimize("x", LINE, coq_library=True)


def test_roots_are_stated_one_by_one_and_then_all_together():
    rigopt.roots("x^2 - 1", {"x": (-2, 2)}, coq="A.v")
    assert statement().count("exists! x : R,") == 2
    assert "-2 <= x <= 2 -> x ^ 2 = 1 -> (" in statement()
    with pytest.raises(InputError, match="not simple"):
        rigopt.roots("x^2", LINE, coq="A.v")
    with pytest.raises(InputError, match="one equation in one real variable"):
        rigopt.roots(["x - y", "x + y"], dict.fromkeys("xy", (-1, 1)), coq="A.v")


def test_a_branch_in_a_hypothesis_is_not_taken_for_a_domain():
    with pytest.raises(InputError, match="branch"):
        hypothesis = "Min(Piecewise((log(x), x > 0.5), (1, True)), x) <= 0"
        rigopt.prove("x <= 1", LINE, constraints=hypothesis, coq="A.v")


def test_another_proof_is_found_where_the_first_has_no_lemma(monkeypatch):
    arguments, options = ("x + 1/x >= 2", {"x": (0.5, 2)}), {"workers": 1, "certificate": "a"}
    plain = rigopt.prove(*arguments, **options)
    certificate, (first, *_) = Path("a").read_bytes(), plain._grounds.deductions
    monkeypatch.delitem(deductions._TRANSLATIONS, first["rule"])
    monkeypatch.setattr(deductions, "by_algebra", lambda *_: None)
    found = rigopt.prove(*arguments, coq="A.v", **options)
    assert found.coq and found.boxes == plain.boxes and Path("a").read_bytes() == certificate


def test_a_deduction_without_a_lemma_is_named_and_the_old_file_stays(monkeypatch):
    monkeypatch.setattr(deductions, "_TRANSLATIONS", {})
    Path("A.v").write_text("old")
    with pytest.raises(InputError, match="the deduction identity"):
        rigopt.prove("x^2 + y^2 + 1 >= x*y + x + y", dict.fromkeys("xy", (0, 2)), coq="A.v")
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
