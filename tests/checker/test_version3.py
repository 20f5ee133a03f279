"""Stored certificates of format version 3. They must stay valid, so never write them anew."""

from pathlib import Path

import pytest

from rigopt.checker import check
from rigopt.checker.claims import KINDS
from rigopt.checker.container import MAGIC
from rigopt.checker.kernel.deductions import DEDUCTIONS
from rigopt.checker.replay.steps import NAMES

from .building import sections

SAMPLES = sorted(Path(__file__).with_name("version3").glob("*.cert"))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_the_checker_alone_states_what_a_sample_stated(path):
    assert path.read_bytes().startswith(MAGIC + b"3\n")
    assert f"{check(path, workers=1)}\n" == path.with_suffix(".txt").read_text(encoding="utf-8")


def test_the_samples_have_the_methods_whose_hints_are_new():
    methods = {k for path in SAMPLES for k in check(path, workers=1).methods}
    assert methods >= {6, 7, *(k for k in NAMES if k >= 12)}


def test_each_kind_of_claim_has_a_sample_of_some_version():
    paths = Path(__file__).parent.glob("version?/*.cert")
    assert {sections(path)[0]["claim"]["kind"] for path in paths} == KINDS.keys()


def test_each_deduction_has_a_sample_of_some_version():
    headers = [sections(path)[0] for path in Path(__file__).parent.glob("version?/*.cert")]
    assert {
        d["rule"] for header in headers for d in header.get("deductions", [])
    } == DEDUCTIONS.keys()
    forms = [part["form"] for header in headers for part in header["parts"]]
    assert all(any(key in form for form in forms) for key in ("identities", "splits"))
