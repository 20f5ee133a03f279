"""What is refused, and what a failing disk does. Neither may lose anything."""

import errno
import hashlib
import os
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import rigopt
from rigopt.certificate.log import ProofLog
from rigopt.checkpoint import schedule
from rigopt.search.heuristics import pacing
from tests.checkpoint.samples import is_certified, stop_after

WAVES = {
    "objective": "sin(5*x)*cos(7*y) + x*y/9",
    "bounds": {"x": (-2, 2), "y": (-2, 2)},
    "checkpoint": "saved",
}
SAVED, LOG = Path("saved"), Path("saved.proof")


@pytest.fixture(autouse=True)
def begun(own_folder, monkeypatch):
    monkeypatch.setattr(pacing, "_LARGEST_BATCH", 16)
    result = rigopt.minimize(**WAVES, certificate="proof", callback=stop_after(3))
    assert result.status == "interrupted"
    os.remove("proof")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@contextmanager
def refused(reason):
    before = files()
    with pytest.raises(rigopt.InputError, match=reason):
        yield
    assert files() == before


def edit(old, new):
    """Change the checkpoint, and mend its checksum."""
    body = SAVED.read_bytes()[:-32]
    assert old in body
    body = body.replace(old, new, 1)
    SAVED.write_bytes(body + hashlib.sha256(body).digest())


def full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"objective": "sin(5*x)*cos(7*y) + x*y/8"}, "the objective"),
        ({"bounds": {"x": (-2, 2), "y": (-2, 3)}}, "the variables"),
        ({"bounds": {"y": (-2, 2), "x": (-2, 2)}}, "the variables"),
        ({"integers": "x"}, "the variables"),
        ({"constraints": "x <= 1"}, "the constraints"),
    ],
)
def test_another_problem(change, reason):
    with refused(f"checkpoint .*saved: it is of another problem, which differs in {reason}"):
        rigopt.minimize(**WAVES | change)


def test_another_sense_or_relaxation():
    with refused("differs in minimizing or maximizing"):
        rigopt.maximize(**WAVES)
    constrained = WAVES | {"constraints": "x == y", "checkpoint": "other"}
    rigopt.minimize(**constrained, equality_tol=1e-3, time_limit=0)
    with refused("differs in equality_tol"):
        rigopt.minimize(**constrained)


def test_any_damage():
    good = SAVED.read_bytes()
    for at in range(1, len(good), len(good) // 40):
        flipped = good[:at] + bytes([good[at] ^ 64]) + good[at + 1 :]
        for bad in (flipped, good[:at], good + good[:at]):
            SAVED.write_bytes(bad)
            with refused("damaged"):
                rigopt.minimize(**WAVES, certificate="proof")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (b"checkpoint 1", b"checkpoint 2", "newer format 2.*upgrade"),
        (b"rigopt checkpoint 1", b"a thesis", "not a checkpoint"),
        (b'"floor"', b'"flour"', "header makes no sense"),
        (b'"count":', b'"count":9', "number of boxes|incomplete"),
        (b'"point":["', b'"point":["3","0"],"was":["', "best point cannot be proved"),
    ],
)
def test_a_file_with_a_good_checksum(old, new, reason):
    edit(old, new)
    with refused(reason):
        rigopt.minimize(**WAVES)


def test_the_upper_bound_is_proved_again_from_the_point():
    edit(b'"point":["', b'"point":["0","1"],"was":["')
    assert rigopt.minimize(**WAVES, time_limit=0).upper == 0


def test_paths_that_cannot_serve():
    os.mkdir("folder")
    Path("notes.proof").write_text("mine")
    for options, reason in [
        ({"checkpoint": "folder"}, "it is a folder"),
        ({"checkpoint": "absent/saved"}, "No such file"),
        ({"checkpoint": 3}, "checkpoint must be the path of a file"),
        ({"certificate": "saved"}, "the certificate would overwrite"),
        ({"certificate": "saved.proof"}, "the certificate would overwrite"),
        ({"checkpoint": "notes", "certificate": "proof"}, "would overwrite .*notes.proof"),
    ]:
        with refused(reason):
            rigopt.minimize(**WAVES | options)


def test_a_second_run_in_the_same_process_is_kept_out_by_any_name():
    with suppress(OSError):
        os.symlink("saved", "alias")
    if not os.path.islink("alias"):
        pytest.skip("Windows makes a link only with a privilege, and Wine not at all")

    def intrude(_):
        with refused("another run is using it"):
            rigopt.minimize(**WAVES | {"checkpoint": "alias"})
        return True

    assert rigopt.minimize(**WAVES, callback=intrude).status == "interrupted"
    assert rigopt.minimize(**WAVES | {"checkpoint": "alias"}).success and os.path.islink("alias")


def test_a_longer_proof_log_is_cut_back():
    LOG.write_bytes(LOG.read_bytes() + b"\xff" * 10**5)
    assert is_certified(rigopt.minimize(**WAVES, certificate="proof"))
    assert LOG.stat().st_size < 10**5


@pytest.mark.parametrize("fate", ["missing", "short", "changed"])
def test_a_lost_proof_log_costs_only_the_certificate(fate):
    good = LOG.read_bytes()
    LOG.unlink()
    if fate != "missing":
        LOG.write_bytes(good[:-1] + bytes([good[-1] ^ 1]) * (fate == "changed"))
    with refused(r"saved\.proof.*restore it, or resume without a certificate"):
        rigopt.minimize(**WAVES, certificate="proof")
    with pytest.warns(rigopt.RigoptWarning, match="can no longer give a certificate"):
        assert rigopt.minimize(**WAVES).success
    with refused("kept no proof, so it cannot give a certificate"):
        rigopt.minimize(**WAVES, certificate="proof")


@pytest.mark.parametrize(
    ("owner", "name"), [(os, "fsync"), (Path, "replace"), (ProofLog, "_write")]
)
def test_a_full_disk_keeps_the_last_good_file(owner, name):
    saved = SAVED.read_bytes()
    with pytest.MonkeyPatch.context() as patch, pytest.warns(rigopt.RigoptWarning) as caught:
        patch.setattr(schedule.SaveSchedule, "due", lambda _, now, size, idle: idle)
        patch.setattr(owner, name, full)
        assert rigopt.minimize(**WAVES).success
    assert len(caught) == 1 and "stays as it was" in str(caught[0].message)
    assert "No space left" in str(caught[0].message)
    assert SAVED.read_bytes() == saved and files().keys() == {"saved", "saved.proof"}
    assert is_certified(rigopt.minimize(**WAVES, certificate="proof"))
