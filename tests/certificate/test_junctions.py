"""Files from when `and` and `or` had no value wherever a part had none. Never write them anew."""

import shutil
from pathlib import Path

import pytest

import rigopt
from rigopt import checker
from rigopt.readers.problem import from_toml

STORED = Path(__file__).with_name("junctions")
SQUARE = {"x": (-2, 2), "y": (-2, 2)}
SAME = {
    "conditions": ("Piecewise((x, (x<0) & (1/(y+3)>0.3)), (5, True)) + y^2", (), -2),
    "negated": ("Piecewise((x, ~((x>0) | (sqrt(y^2 - y + 1)<1.5))), (5, True)) + y^2", (), -1.4747),
    "constraint": ("x + y", "x > 1 or log(y^2 - y + 1) < 0", -2),
}
CHANGED = rigopt.Problem("Piecewise((x, (x<0) | (sqrt(y)>1)), (5, True)) + y", SQUARE)


def checkpoint(name, folder):
    for file in STORED.glob(f"{name}.checkpoint*"):
        shutil.copy(file, folder)
    return folder / f"{name}.checkpoint"


def claim(text, bounds, hypotheses=""):
    sides = "".join(f"{name} = [{low}, {high}]\n" for name, (low, high) in bounds.items())
    return from_toml(f'prove = "{text}"\nsubject_to = [{hypotheses}]\n[variables]\n{sides}', "")


@pytest.mark.parametrize("name", SAME)
def test_the_meaning_is_the_same_where_every_part_is_defined(name, tmp_path):
    objective, constraints, least = SAME[name]
    problem = rigopt.Problem(objective, SQUARE, constraints=constraints)
    assert rigopt.check(STORED / f"{name}.cert", problem).problem == "same"
    result = rigopt.solve(problem, checkpoint=checkpoint(name, tmp_path), eps=1e-3, workers=1)
    assert result.status == "optimal" and result.lower == pytest.approx(least, abs=2e-3)


def test_a_resumed_run_has_a_certificate(tmp_path):
    problem, proof = rigopt.Problem(SAME["negated"][0], SQUARE), tmp_path / "proof"
    saved = checkpoint("negated", tmp_path)
    for eps in (1e-4, 1e-5):
        assert rigopt.solve(
            problem, checkpoint=saved, certificate=proof, eps=eps, workers=1
        ).success
        assert checker.check(proof, workers=1) and rigopt.check(proof, problem)


def test_a_changed_meaning_is_called_that(tmp_path):
    """The minimum was −2, and is now −4."""
    assert rigopt.check(STORED / "changed.cert")
    reason = rigopt.check(STORED / "changed.cert", CHANGED).reason
    assert "earlier release" in reason and "a part has no value" in reason
    saved = checkpoint("changed", tmp_path)
    with pytest.raises(rigopt.InputError, match=r"earlier release.*Nothing is wrong with your"):
        rigopt.solve(CHANGED, checkpoint=saved)
    assert saved.read_bytes() == (STORED / saved.name).read_bytes()


@pytest.mark.parametrize(
    "objective",
    [
        "Piecewise((x, (x<0) | (1/(y+3)>0.3)), (5, True)) + y^2",
        "Piecewise((x, (x<0) & (1/(y+3)>0.4)), (5, True)) + y^2",
        "Piecewise((x, ~((x<0) & (1/(y+3)>0.3))), (5, True)) + y^2",
        "Piecewise((x, (x<0) & (1/(y+3)>0.3)), (5, True)) + Piecewise((y^2, y > 0), (-9, True))",
    ],
)
def test_another_problem_is_not_taken_for_it(objective, tmp_path):
    problem = rigopt.Problem(objective, SQUARE)
    assert "another problem" in rigopt.check(STORED / "conditions.cert", problem).reason
    with pytest.raises(rigopt.InputError, match="another problem"):
        rigopt.solve(problem, checkpoint=checkpoint("conditions", tmp_path))


def test_a_verdict_on_a_claim_stands_unless_it_was_undefined():
    stated = claim("x < 1 or log(y) < x", SQUARE, '"y^3 >= 1/2"')
    assert rigopt.check(STORED / "claim.cert", stated).verdict == "proved"
    now_true = claim("x < 0 or sqrt(x) > -1", {"x": (-1, 1)})
    assert "earlier release" in rigopt.check(STORED / "undefined.cert", now_true).reason
