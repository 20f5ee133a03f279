"""The untrusted solvers may be missing, which costs verdicts and nothing else."""

import sys

import pytest

import rigopt


def test_a_run_goes_on_without_clarabel(monkeypatch):
    monkeypatch.setitem(sys.modules, "clarabel", None)
    with pytest.warns(rigopt.RigoptWarning, match="clarabel cannot be loaded"):
        found = rigopt.minimize("log(x)", {"x": (0, 1)}, workers=1)
    assert found.status == "precision_limit" and found.upper < -700
