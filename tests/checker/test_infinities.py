"""An infinity or a NaN never passes for a number."""

import hashlib
import json
import zlib

import pytest

import rigopt

NODES = [["var", "0"], ["const", "-3"], ["const", "3"], ["pown", "2", 0], ["const", "1"]]
NODES += [["sub", None, 3, 4], ["pown", "2", 5]]


def marked(path, box, centre, **more):
    """The claim that the box holds exactly one local minimizer of (x² − 1)²."""
    variable = {"name": "x", "low": 1, "high": 2, "integer": False}
    problem = {"nodes": NODES, "objective": 6, "equality_tol": "0", "constraints": []}
    covering = [{"box": [["-3", "3"]], "centre": None}, {"box": [box], "centre": [centre]}]
    minimum = {"lower": "-inf", "upper": "inf", "witness": None, "covering": covering}
    form = {"nodes": NODES, "objective": 6, "meanings": [0], "integer": [False], "rows": []}
    header = {
        "problem": problem | {"variables": [variable]},
        "claim": {"kind": "enclose", "minimum": minimum},
        "parts": [{"goal": 1, "lower": "inf", "form": form | {"box": [["-3", "3"]]}}],
    }
    data = b"rigopt certificate 2\n" + zlib.compress(json.dumps(header | more).encode())
    data += zlib.compress(bytes([12, 0]))
    path.write_bytes(data + hashlib.sha256(data).digest())
    return rigopt.check(path)


def test_a_true_mark_is_accepted(tmp_path):
    assert marked(tmp_path / "proof", ["7/8", "9/8"], "1")


@pytest.mark.parametrize("centre", ["0", {"nodes": [["const", "0"]]}, {"nodes": [["const", "1"]]}])
def test_a_forged_mark_is_rejected(tmp_path, centre):
    """[−2, 2] holds two minimizers."""
    assert "exactly one" in marked(tmp_path / "proof", ["-2", "2"], centre).reason


@pytest.mark.parametrize("number", ["nan", "inf", "-inf"])
def test_the_header_holds_only_finite_numbers(tmp_path, number):
    assert "not finite" in marked(tmp_path / "proof", ["7/8", "9/8"], "1", x=float(number)).reason
