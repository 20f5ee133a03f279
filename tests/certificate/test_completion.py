"""Proofs that lack detail: the checker rejects them, and accepts their completions."""

import shutil
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

import rigopt
from rigopt import checker
from rigopt.certificate import recording
from rigopt.certificate.completion import complete, files
from rigopt.certificate.completion.subdividing import digits
from rigopt.checker.kernel.terms import Rejected
from rigopt.checker.replay.methods.multipliers import integer
from tests.checker.building import LEAF, cut, enclosure, grid, model, sections, shrink

from .test_methods import leaf

OLD = Path(__file__).parents[1] / "checker"
CAMEL = model("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", {"x": (-3, 3), "y": (-2, 2)})
CUBE = dict.fromkeys("xyz", (-1, 1))
KINK = "abs(x - 1/3) + x/2", {"x": (0, 1)}
SHORT = {
    "a leaf": (CAMEL, -1.04, LEAF, 12),
    "leaves among others": (CAMEL, -1.04, cut(0, grid(4, 2), grid(3, 2), at=0.25), 12),
    "a shrinking step": (CAMEL, -1.04, shrink(0, [(0, 0, -0.5), (0, 1, 0.5)], LEAF), 12),
    "an empty subdivision": (CAMEL, -1.04, leaf(12, []), 12),
    "an elimination": (model("x^2 - x*y + y^2 - y*z + z^2", CUBE), -0.3, leaf(3, []), 3),
    "a tail": (model("x^2 - x*y + y^2", {"x": (1, "oo"), "y": (1, "oo")}), 0.1, leaf(7, []), 7),
    "a tangent with no point": (
        model("exp(x - 1) - x + (y - x)^2", {"x": (0.5, 2), "y": (0.75, 2)}),
        0,
        leaf(6, [256, 0, 0.5, 2, 0.75, 2]),
        6,
    ),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.cert"


@pytest.mark.parametrize("name", SHORT)
def test_a_step_that_falls_short(path, name):
    problem, lower, tree, method = SHORT[name]
    assert enclosure(path, problem, lower, tree=tree, completed=False).falls_short
    before, copy = path.read_bytes(), path.with_name("copy")
    assert rigopt.check(path, complete=copy, workers=1).bounds == {"minimum": (lower, inf)}
    assert path.read_bytes() == before and sections(copy)[0] == sections(path)[0]
    for exact in (False, True):
        assert method in checker.check(copy, workers=1, exact=exact).methods


def test_a_false_bound_leaves_no_copy(path):
    enclosure(path, CAMEL, -1, completed=False)
    assert "the lower bound fails" in rigopt.check(path, complete=path.with_name("copy")).reason
    with pytest.raises(Rejected):
        complete(path, path.with_name("copy"))
    assert list(path.parent.iterdir()) == [path]


def test_a_completion_is_not_trusted(path, monkeypatch):
    enclosure(path, CAMEL, -1, completed=False)
    monkeypatch.setattr(files.Completer, "remedy", lambda *_: (12, [0.0]))
    assert not rigopt.check(path, workers=1)


def test_a_copy_that_cannot_be_written(path):
    enclosure(path, CAMEL, -9e9)
    with pytest.raises(rigopt.InputError, match="it is a folder"):
        rigopt.check(path, complete=path.parent)


def test_an_old_certificate_can_be_made_to_stand_alone(path):
    shutil.copy(OLD / "version1" / "high_precision.cert", path)
    assert checker.check(path, workers=1).falls_short
    assert rigopt.check(path, complete=path, workers=1) and checker.check(path, workers=1)


def test_an_old_elimination_gets_its_spare_rounds_before_it_is_checked(path):
    old = OLD / "version1" / "elimination.cert"
    assert rigopt.check(old, complete=path, workers=1).methods == (3,)
    (before,), (after,) = sections(old)[1], sections(path)[1]
    assert len(after) == len(before) + 8 * len(files.SPARE_ROUNDS)


def test_what_the_search_proved_exactly_is_completed_when_it_is_written(path):
    assert rigopt.minimize(*KINK, eps="1e-30", certificate=path, workers=1).success
    assert 12 in checker.check(path, workers=1).methods


def test_a_bound_that_ties_with_a_range(path):
    side = "1e-320", "1e-320"
    assert rigopt.enclose("3*((exp(x) - 1)/x) + x", {"x": side}, certificate=path).certificate
    assert checker.check(path, workers=1)


def test_a_large_ordinary_certificate_is_not_read_again(path, monkeypatch):
    monkeypatch.delattr(recording, "complete")
    monkeypatch.setattr(recording, "SMALL", 0)
    assert rigopt.minimize(*KINK, certificate=path, workers=1).certificate
    assert checker.check(path, workers=1)


def test_a_completion_that_runs_out_of_time_says_so_and_loses_nothing(path, monkeypatch):
    def late(*arguments, **options):
        assert not options["late"]()
        complete(*arguments, **options | {"late": lambda: True})

    monkeypatch.setattr(recording, "complete", late)
    with pytest.warns(rigopt.RigoptWarning, match=r"not completed \(the time limit.*--complete"):
        result = rigopt.minimize(*KINK, eps="1e-30", certificate=path, workers=1, time_limit=1e4)
    assert result.success and checker.check(path, workers=1).falls_short
    assert rigopt.check(path, workers=1).bounds["minimum"][0] > Fraction(1, 6) - Fraction(1, 10**30)


def test_a_completion_has_the_rest_of_the_time_limit(path, monkeypatch):
    seen = []
    monkeypatch.setattr(recording, "GRACE", -inf)
    monkeypatch.setattr(recording, "complete", lambda *_, late, **__: seen.append(late))
    rigopt.minimize(*KINK, eps="1e-30", certificate=path, workers=1, time_limit=1000)
    now = recording.time.perf_counter()
    for later, is_late in ((0, False), (1101, True)):
        monkeypatch.setattr(recording.time, "perf_counter", lambda later=later: now + later)
        assert seen[0]() is is_late


@pytest.mark.parametrize("number", [0, 1, -1, 2**48, -(2**48), 2**96 - 1, -(3**200)])
def test_digits(number):
    assert integer(digits(number)) == number == integer(digits(number, 9))
