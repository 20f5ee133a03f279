"""Stored certificates of format version 1. They must stay valid, so never write them anew."""

from pathlib import Path

import pytest

from rigopt.certificate.completion import complete_and_check as check
from rigopt.certificate.completion import subdividing

from .building import sections

SAMPLES = sorted(Path(__file__).with_name("version1").glob("*.cert"))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_a_sample_states_what_it_stated(path, monkeypatch):
    monkeypatch.setattr(subdividing, "EFFORT", 0)  # no subdivision makes up for a misread hint
    assert f"{check(path, workers=1)}\n" == path.with_suffix(".txt").read_text(encoding="utf-8")


def test_the_samples_have_every_method_and_kind_of_claim():
    assert {k for path in SAMPLES for k in check(path, workers=1).methods} == set(range(9))
    claims = [sections(path)[0]["claim"] for path in SAMPLES]
    assert {(c["kind"], c.get("status"), "point" in c) for c in claims} == {
        ("enclose", None, False),
        *(("verify", s, point) for s in ("confirmed", "refuted") for point in (True, False)),
        *(("prove", s, False) for s in ("proved", "refuted", "undefined")),
    }
    assert any("minimum" in c and "maximum" in c for c in claims)
    for sense in ("minimum", "maximum"):
        assert any("covering" in c.get(sense, ()) for c in claims)
