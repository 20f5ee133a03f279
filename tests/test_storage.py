"""Files under the conditions of Windows: real ones there, and imitated ones elsewhere."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path

import pytest

import rigopt
from rigopt import storage
from rigopt.certificate.log import ProofLog

PROBLEM = "x^4 - 3*x^2 + x", {"x": (-3, 3)}


@pytest.fixture
def protected(monkeypatch):
    """A folder that seems writable and refuses every file, on a system that calls itself NT."""
    os.mkdir("protected")
    folder, open_, attempts = os.path.realpath("protected"), os.open, []

    def refusing(path, *args, **kwargs):
        if not os.path.realpath(path).startswith(folder):
            return open_(path, *args, **kwargs)
        attempts.append(path)
        assert len(attempts) < 5, "it goes on trying"
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr("tempfile._os", type("NT", (), vars(os) | {"name": "nt"}))
    return folder


@pytest.mark.parametrize("option", ["certificate", "checkpoint"])
def test_a_protected_folder_is_refused_at_once(protected, option):
    with pytest.raises(rigopt.InputError, match="Permission denied"):
        rigopt.minimize(*PROBLEM, **{option: "protected/file"})


def test_the_proof_log_does_not_go_on_trying_either(protected):
    log = ProofLog(protected)
    log.flush()
    assert isinstance(log.failure, PermissionError)


def test_a_scratch_file_holds_its_bytes_and_leaves_nothing():
    with storage.scratch_file(".") as file:
        file.write(b"\r\n\x1a\n")
        file.seek(0)
        assert file.read() == b"\r\n\x1a\n"
    assert not os.listdir()


@contextmanager
def held_open(name, refusals=None):
    """As by another program, which lets go once a rename has been refused so many times."""
    replace, refused = os.replace, []

    def replacing(source, target):
        try:
            if os.name != "nt" and not file.closed and Path(target).name == name:
                raise PermissionError(errno.EACCES, "Access is denied")
            replace(source, target)
        except PermissionError:
            refused.append(source)
            if len(refused) == refusals:
                file.close()
            raise

    with open(name, "ab") as file, pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "replace", replacing)
        yield
    assert refused


@pytest.mark.filterwarnings("error::rigopt.RigoptWarning")
def test_a_file_is_saved_once_a_scanner_lets_go_of_it(monkeypatch):
    monkeypatch.setattr(storage, "PATIENCE", 600)
    with held_open("proof", refusals=3):
        rigopt.minimize(*PROBLEM, certificate="proof")
    with held_open("saved", refusals=3):
        rigopt.minimize(*PROBLEM, checkpoint="saved")
    assert rigopt.check("proof").valid and os.path.getsize("saved")
    assert sorted(os.listdir()) == ["proof", "saved"]  # and no lock


def test_a_file_that_stays_open_loses_neither_the_old_nor_the_new(monkeypatch):
    monkeypatch.setattr(storage, "PATIENCE", 0.02)
    Path("proof").write_bytes(b"old")
    with held_open("proof"), pytest.warns(rigopt.RigoptWarning, match="has it open") as caught:
        result = rigopt.minimize(*PROBLEM, certificate="proof")
    assert result.success and result.certificate is None and Path("proof").read_bytes() == b"old"
    assert rigopt.check(str(caught[0].message).partition("the new file is ")[2]).valid


def test_a_path_that_ends_in_either_slash_is_a_folder():
    assert {storage.obstacle_to_writing(f"new{end}") for end in ("/", os.sep)} == {"it is a folder"}
