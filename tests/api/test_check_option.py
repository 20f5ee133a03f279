"""`check=True` solves and checks in one step, and never passes in silence."""

import errno
import json
import os
import tempfile

import pytest

import rigopt
from rigopt.certificate import recording, writing

pytestmark = pytest.mark.usefixtures("own_folder")
LINE = {"x": (-3, 3)}
QUARTIC = "x^4 - 3*x^2 + x"
QUESTIONS = {
    "minimize": lambda **o: rigopt.minimize(QUARTIC, LINE, all_minimizers=True, **o),
    "maximize": lambda **o: rigopt.maximize("x", LINE, constraints="x^2 == 2", **o),
    "enclose": lambda **o: rigopt.enclose(QUARTIC, LINE, **o),
    "verify": lambda **o: rigopt.verify(QUARTIC, LINE, [1.13], **o),
    "proved": lambda **o: rigopt.prove(f"{QUARTIC} > -4", LINE, **o),
    "refuted": lambda **o: rigopt.prove(f"{QUARTIC} > -3", LINE, **o),
}


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_every_question_is_checked_and_leaves_no_file(ask, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    answer = ask(check=True)
    assert answer.checked and answer.to_dict()["checked"] and "checker accepts" in str(answer)
    assert answer.certificate is None and not os.listdir() and not ask().checked


def test_the_certificate_that_was_checked_is_kept_if_asked_for(command):
    ran = command("minimize", QUARTIC, "x=-3:3", "--check", "--certificate", "proof", "--json")
    assert ran.code == 0 and json.loads(ran.out)["checked"] and rigopt.check("proof")


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda header: header["claim"]["minimum"].update(lower="-3513905039/1000000000"), "bound"),
        (lambda header: header["problem"]["variables"][0].update(name="y"), "variable"),
    ],
)
def test_a_wrong_proof_is_an_error(monkeypatch, command, fault, reason):
    write = writing.write_sections
    monkeypatch.setattr(writing, "write_sections", lambda p, h, t: fault(h) or write(p, h, t))
    with pytest.raises(rigopt.RigoptError, match=f"rejected the proof.*{reason}"):
        rigopt.minimize(QUARTIC, LINE, check=True)
    ran = command("minimize", QUARTIC, "x=-3:3", "--check")
    assert ran.code == 2 and not ran.out and "rejected the proof" in ran.err


def test_an_older_file_does_not_stand_in_for_a_proof_that_was_not_written(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    rigopt.minimize(QUARTIC, LINE, certificate="proof")
    monkeypatch.setattr(recording, "write", full)
    with pytest.warns(rigopt.RigoptWarning), pytest.raises(rigopt.RigoptError, match="No space"):
        rigopt.minimize(QUARTIC, LINE, certificate="proof", check=True)


def test_an_undecided_claim_is_not_called_checked():
    proof = rigopt.prove(f"{QUARTIC} > -4", LINE, check=True, time_limit=0)
    assert proof.status == "undecided" and not proof.checked
