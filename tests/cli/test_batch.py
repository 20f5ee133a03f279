"""`rigopt prove FILE...`: its lines, its exit code, and what it skips."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rigopt
from rigopt.certificate.writing import write_sections
from rigopt.cli.batch import command as batch
from rigopt.cli.batch import pools
from rigopt.cli.batch.task import Task, perform
from tests.checker.building import sections

pytestmark = pytest.mark.usefixtures("own_folder")

TRUE, FALSE, OPEN = (
    "exp(x) > x + 0.99",
    "x^2 > 0",
    "x < 2 and gamma(1/3)*gamma(2/3) >= 2*pi/sqrt(3)",
)
# True, but far from settled by any search that a test could wait for.
ENDLESS = "abs(gamma(x + 2) - (x + 1)*gamma(x + 1) + erf(y) + erfc(y) - 1) < 1e-13"


def write(name, claim, variables="x = [-1, 1]"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f'prove = "{claim}"\n[variables]\n{variables}')
    return name


@pytest.fixture
def prove(command, monkeypatch):
    """The exit code and each file's record, with the tasks carried out in this process."""
    monkeypatch.setattr(batch, "in_processes", lambda tasks, _: (perform(task) for task in tasks))

    def run(*words):
        ran = command("prove", *words, "--json", "--workers", 1)
        return ran.code, {r["file"]: r for r in map(json.loads, ran.out.splitlines())}

    return run


def test_one_file_is_answered_as_a_claim_is(command):
    assert command("prove", write("a.toml", TRUE), "--certificate", "a.cert").code == 0
    assert command("check", "a.cert", "--problem", "a.toml").code == 0
    assert command("check", "a.cert", "--problem", write("b.toml", FALSE)).code == 1
    assert json.loads(command("prove", "b.toml", "--json").out)["counterexample"] == {"x": 0}
    assert command("prove", "exp(pi) > pi^E").code == 0
    assert command("prove", "log(x) < 1", "x=(0, pi/2]").code == 0
    assert rigopt.prove("a.toml") and not rigopt.prove(rigopt.load("b.toml"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("prove x>0", "NAME=LOW:HIGH"),
        ("prove none.toml", "cannot read"),
        ("prove a.toml x=0:1", "has its own bounds"),
        ("prove a.toml --certificate a.toml", "would overwrite"),
        ("prove a.toml b.toml --certificate c", "--certificates"),
        ("prove a.toml b.toml --workers 0", "workers"),
        ("prove a.toml --certificates a.toml", "it is a file"),
        ("prove x>0 x=1:2 --certificates c", "claims in files"),
        ("solve a.toml", "use prove"),
    ],
)
def test_bad_words_are_refused(command, line, message):
    write("a.toml", TRUE)
    ran = command(*line.split())
    assert ran.code == 2 and message in ran.err


@pytest.mark.slow
def test_the_exit_code_is_that_of_the_worst_file(prove):
    files = [write("a.toml", TRUE), write("b.toml", "x < 2"), write("c.toml", OPEN)]
    files += [write("d.toml", FALSE), write("e.toml", "x >")]
    assert [prove(*files[:count])[0] for count in (2, 3, 4, 5)] == [0, 3, 1, 2]


def test_only_a_whole_proof_of_the_same_statement_is_skipped(prove):
    def run(claim=TRUE, variables="x = [-1, 1]", *flags):
        record = prove(write("a.toml", claim, variables), "--certificates", "c", *flags)[1][
            "a.toml"
        ]
        assert rigopt.check(record["certificate"], "a.toml").verdict == record["status"]
        return "skipped" if record["skipped"] else record["status"]

    path = Path("c/a.cert")
    assert [run(), run(), run("exp(x) > (x + 0.99)")] == ["proved", "skipped", "skipped"]
    whole = path.read_bytes()
    for damaged in (b"", whole[:-1], whole[:40] + bytes([whole[40] ^ 1]) + whole[41:]):
        path.write_bytes(damaged)
        assert run() == "proved"
    assert run(TRUE, "x = [-1, 2]") == run(TRUE, 'x = "(-1, 2]"') == run() == "proved"
    assert run(TRUE, "x = [-1, 1]", "--equality-tol", "0.1") == run() == "proved"
    Path("c/.rigopt-proved").unlink()
    assert run() == "skipped"
    assert [run(FALSE), run(FALSE)] == ["refuted", "refuted"]
    header, _ = sections(path)
    write_sections(path, header | {"claim": {"kind": "prove", "status": "proved"}}, [])
    assert run(FALSE) == "refuted"


def test_files_of_one_name_keep_their_own_certificates(prove):
    files = write("p/a.toml", TRUE), write("q/a.toml", "x < 2")
    for skipped in (False, True):
        code, records = prove("p", "q", files[0], "--certificates", "c")
        assert code == 0 and [records[file]["skipped"] for file in files] == [skipped] * 2


def test_a_certificate_that_cannot_be_written_loses_no_verdict(prove):
    os.makedirs("c/a.cert")
    code, records = prove(write("a.toml", TRUE), "--certificates", "c")
    assert (code, records["a.toml"]["status"], records["a.toml"]["certificate"]) == (
        2,
        "proved",
        None,
    )


@pytest.mark.slow
def test_bad_files_do_not_stop_the_processes(command):
    Path("m.toml").write_text('minimize = "x"\n[variables]\nx = [0, 1]')
    files = "none.toml", "m.toml", write("a.toml", "x < 2"), write("b.toml", "pi < 3", "")
    ran = command("prove", *files, "--workers", 2, "--progress")
    *lines, summary = ran.out.splitlines()
    assert sorted(line.split()[0] for line in lines) == ["error", "error", "proved", "refuted"]
    assert summary.startswith("4 files: 1 proved, 1 refuted, 0 undecided, 2 in error")
    assert ran.code == 2 and " of 4" in ran.err


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (9,)


@pytest.mark.slow
def test_a_process_that_dies_costs_one_claim():
    tasks = [Task("a", "", {"x": Fatal()}), Task("b", 'prove = "pi > 3"', {})]
    replies = filter(None, pools.in_processes(iter(tasks), 1))
    assert [reply.record["status"] for reply in replies] == ["error", "proved"]


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
@pytest.mark.slow
def test_ctrl_c_ends_the_run_and_keeps_what_is_proved():
    files = write("a.toml", "x < 2"), write("b.toml", ENDLESS, "x = [0, 1]\ny = [0, 1]")
    words = [sys.executable, "-m", "rigopt", "prove", *files, "--workers=1", "--certificates=c"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*words, "--time-limit=60"], start_new_session=True, **pipes) as run:
        assert run.stdout.readline().startswith("proved")
        os.killpg(run.pid, signal.SIGINT)
        out, err = run.communicate()
    assert (run.returncode, err) == (3, "") and "1 not finished" in out
    assert rigopt.check("c/a.cert", "a.toml")
