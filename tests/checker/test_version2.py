"""Stored certificates of format version 2. They must stay valid, so never write them anew."""

from pathlib import Path

import pytest

from rigopt.certificate.completion import complete_and_check as check

SAMPLES = sorted(Path(__file__).with_name("version2").glob("*.cert"))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_a_sample_states_what_it_stated(path):
    assert f"{check(path, workers=1)}\n" == path.with_suffix(".txt").read_text(encoding="utf-8")


def test_the_samples_have_all_that_version_1_lacks():
    reports = [check(path, workers=1) for path in SAMPLES]
    assert {k for report in reports for k in report.methods} >= {9, 10, 11}
    assert {report.kind for report in reports} == {"enclose", "verify", "prove", "pareto"}
