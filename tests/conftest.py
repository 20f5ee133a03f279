"""Fixtures for the tests that run commands and write files."""

import gc
import os
import signal
import sysconfig
import tempfile
from typing import NamedTuple

import pytest

from rigopt.cli import main


def pytest_configure(config):
    """A run has one temporary cache of machine code, which its workers and subprocesses inherit."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    if hasattr(config, "workerinput"):
        return
    folder, patch = tempfile.TemporaryDirectory(prefix="rigopt-cache-"), pytest.MonkeyPatch()
    patch.setenv("RIGOPT_CACHE", folder.name)
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(patch.undo)


def pytest_collection_finish():
    """Collect garbage seldom, since a full pass walks through all libraries and test cases."""
    gc.set_threshold(20_000)


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test runs in an empty folder, with this environment's `rigopt` on the PATH."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.delenv("rigopt_options", raising=False)


@pytest.fixture
def all_are_large(monkeypatch):
    """Every problem gets the methods of a large one."""
    monkeypatch.setattr("rigopt.search.heuristics.linear.lifting.LARGE", 0)
    for module in "local.solver", "repair.attempts":
        monkeypatch.setattr(f"rigopt.search.heuristics.{module}.DENSE_VARIABLES", 0)


@pytest.fixture
def command(capsys):
    """Run a command line in this process."""

    def run(*words):
        capsys.readouterr()
        return Ran(main([str(word) for word in words]), *capsys.readouterr())

    return run
