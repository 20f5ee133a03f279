"""What the shells and pipes of Windows leave to the command."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from rigopt.cli import commands, terminal
from rigopt.cli.batch import pools
from rigopt.errors import RigoptError

CLAIMS = "claims/a.toml", "claims/b.toml", "claims/deep/c.toml", "[x]/d.toml", "x/e.toml"


@pytest.fixture(autouse=True)
def claims(own_folder):
    for name in CLAIMS:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text('prove = "2 > 1"')


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ([f"claims{os.sep}*.toml"], CLAIMS[:2]),
        (["claims/?.toml", "x/*"], [*CLAIMS[:2], CLAIMS[4]]),
        (["claims/**/*.toml"], CLAIMS[:3]),
        (["[x]/*.toml"], [CLAIMS[3]]),
        (["x/*.toml", "none/*.toml"], [CLAIMS[4], "none/*.toml"]),
        (["x*x >= 0", "x=0:2*pi"], ["x*x >= 0", "x=0:2*pi"]),
    ],
)
def test_wildcards_are_expanded(typed, meant):
    given = {"subject": typed[0], "bounds": typed[1:]}
    commands.expand_wildcards(given)
    assert [Path(word) for word in (given["subject"], *given["bounds"])] == [*map(Path, meant)]


def test_a_pattern_is_proved_or_said_to_match_nothing(command):
    ran = command("prove", "x/*.toml", "--json")
    assert ran.code == 0 and Path(json.loads(ran.out)["file"]) == Path("x/e.toml")
    assert command("prove", "*.toml") == (2, "", "rigopt: error: no file matches *.toml\n")
    ran = command("prove", "*.toml", "none/?.toml")
    assert ran.code == 2 and ran.out.count("no file matches it") == 2


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_an_invalid_argument_is_a_closed_pipe_on_windows_alone(monkeypatch, platform):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(terminal, "sys", SimpleNamespace(platform=platform, stdout=None))
    monkeypatch.setattr(terminal, "_write", refuse)
    try:
        terminal.say("an answer")
        said = "nothing"
    except RigoptError as error:
        said = str(error)
    assert said.startswith("nothing" if platform == "win32" else "cannot write the output")


@pytest.mark.slow
def test_a_closed_pipe_leaves_the_exit_code_to_the_answer():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "rigopt", "prove", "1 > 2"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    ran = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (1, b"")


def test_a_batch_waits_for_more_processes_than_windows_can_at_once(monkeypatch):
    def wait(pipes, seconds):
        assert len(pipes) <= 61
        return [pipe for pipe in pipes if pipe % 50 == 0]

    monkeypatch.setattr(pools, "wait", wait)
    assert pools._ready(list(range(192))) == [0, 50, 100, 150]
