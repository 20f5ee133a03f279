"""On a real cluster of processes on loopback. Whatever befalls it, the answer stands."""

import asyncio
import json
import logging
import os
import signal
import sys
import threading
import time
import warnings
from contextlib import contextmanager
from unittest.mock import Mock

import pytest

import rigopt
from rigopt.cli import main
from rigopt.parallel import connection, coordinator, task
from rigopt.search.heuristics import pacing
from tests.checkpoint.samples import COSINES, ENDLESS, encloses_cosines, is_certified, stop_after
from tests.checkpoint.test_checkpoints import CAMEL, CAMEL_MINIMUM
from tests.shared import PROBLEMS

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("error::rigopt.RigoptWarning")


@contextmanager
def cluster_of(workers, **options):
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # that a port is taken
        distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **local, **options) as it,
        distributed.Client(it, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with cluster_of(2) as client:
        yield client


@pytest.fixture(autouse=True)
def accepted(monkeypatch):
    """The reports that were accepted. Tasks are sent from the second step on, and are short."""
    monkeypatch.setattr(coordinator, "_ALONE", 1)
    monkeypatch.setattr(coordinator, "_SHORTEST", 0.003)
    monkeypatch.setattr(coordinator, "_LONGEST", 0.003)
    states, merge = [], coordinator.merge

    def noted(search, state, shift):
        states.append(state)
        merge(search, state, shift)

    monkeypatch.setattr(coordinator, "merge", noted)
    return states


@pytest.mark.slow
def test_the_workers_do_the_work_and_the_certificate_holds(client, accepted):
    result = rigopt.solve(COSINES, client=client, certificate="proof")
    assert result.success and encloses_cosines(result) and is_certified(result)
    assert sum(state.boxes for state in accepted) == result.boxes - 1


@pytest.mark.parametrize("name", ["constrained/hs071", "edges/pole"])
@pytest.mark.slow
def test_the_answer_is_that_of_one_machine(client, accepted, name):
    here, there = (rigopt.solve(PROBLEMS / f"{name}.toml", client=c) for c in (None, client))
    assert here.status == there.status and here.lower <= there.upper and there.lower <= here.upper
    assert accepted


@pytest.mark.slow
def test_a_checkpoint_moves_between_a_cluster_and_one_machine(client, accepted):
    options = {"checkpoint": "saved", "certificate": "proof"}
    first = rigopt.solve(COSINES, client=client, callback=lambda _: len(accepted) > 3, **options)
    second = rigopt.solve(COSINES, callback=stop_after(1), **options)
    coarse = rigopt.solve(COSINES, client=client, eps=0.05, **options)
    fine = rigopt.solve(COSINES, client=client, **options)
    assert first.status == "interrupted" and first.boxes < second.boxes < coarse.boxes < fine.boxes
    assert all(map(encloses_cosines, (first, second, coarse, fine)))
    assert fine.success and is_certified(fine)


def test_questions_all_minimizers_and_more_digits(client, accepted):
    options = {"client": client, "certificate": "proof"}
    half_strip = CAMEL[1] | {"y": (-2, None)}  # which the quick search leaves to the cluster
    assert rigopt.prove(f"{CAMEL[0]} > -1.0317", half_strip, **options) and accepted
    assert rigopt.check("proof", workers=1).valid
    result = rigopt.minimize(*CAMEL, all_minimizers=True, eps="1e-25", **options)
    assert result.success and result.lower <= CAMEL_MINIMUM <= result.upper
    assert len(result.minimizers) == 2 and is_certified(result)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.slow
def test_a_front_is_covered_by_the_workers(client, accepted, count):
    objectives = ["x^2 + y^2", "(x - 1)^2 + y^2", "x^2 + (y - 1)^2"][:count]
    box = dict.fromkeys("xy", (-1, 2))
    front = rigopt.pareto(objectives, box, eps=0.1, client=client, certificate="proof")
    assert front.success and accepted and rigopt.check("proof", workers=1).valid


@pytest.mark.slow
def test_roots_and_a_paving_are_shared_by_the_workers(client, accepted):
    box = dict.fromkeys("xy", (-3, 3))
    system = ["sin(3*x) - y/4", "sin(3*y) + x/4"], box
    found = rigopt.roots(*system, client=client, check=True)
    assert found.success and len(found.roots) == len(rigopt.roots(*system).roots) and accepted
    accepted.clear()
    disc = rigopt.pave("x^2 + y^2 <= 1", box, rtol=0.02, client=client, check=True)
    assert disc.success and disc.lower < 3.14159 < 3.1416 < disc.upper and accepted


def test_tactics_work_with_a_cluster(client):
    found = rigopt.maximize("x/(x + y)", {"x": (0, 1), "y": (0, 1)}, client=client, check=True)
    assert found.success and found.lower <= 1 <= found.upper


@pytest.mark.slow
def test_limits(client, accepted):
    assert rigopt.solve(ENDLESS, client=client, time_limit=0.3).status == "time_limit"
    accepted.clear()
    result = rigopt.solve(COSINES, client=client, memory_limit=60_000)
    assert result.success and encloses_cosines(result) and accepted


def test_the_command_line(client, accepted, capsys):
    assert main(["solve", str(COSINES), "--scheduler", client.scheduler.address, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "optimal" and accepted


def test_tasks_that_run_twice_or_raise(client, accepted, monkeypatch):
    def unreliable(*arguments):
        from rigopt.parallel import task

        task.calls = getattr(task, "calls", 0) + 1
        task.perform(*arguments)
        if task.calls % 4 == 2:
            raise ZeroDivisionError("a fault")
        return task.perform(*arguments)

    monkeypatch.setattr(connection, "perform", unreliable)
    with pytest.warns(rigopt.RigoptWarning, match="searched again: ZeroDivisionError: a fault"):
        result = rigopt.solve(COSINES, client=client, certificate="proof")
    assert result.success and encloses_cosines(result) and is_certified(result) and accepted


def test_a_report_that_is_overdue_is_not_waited_for_and_never_counted(client, monkeypatch):
    monkeypatch.setattr(coordinator, "_OVERDUE", 1e-4)
    result = rigopt.solve(COSINES, client=client, certificate="proof")
    assert result.success and encloses_cosines(result) and is_certified(result)


def test_withdrawing_a_task_in_mid_fetch_leaves_the_client_usable(client, monkeypatch):
    fetching, gather = threading.Event(), client._gather_remote

    async def slowly(*arguments):
        fetching.set()
        await asyncio.sleep(0.2)
        return await gather(*arguments)

    monkeypatch.setattr(client, "_gather_remote", slowly)
    monkeypatch.setattr(connection, "perform", max)
    carrier = connection.Connection(client)
    try:
        sent = carrier.send("a", "b")
        assert fetching.wait(30)
        connection.withdraw(sent)
        assert carrier.send("c", "d").result(30) == "d"
    finally:
        carrier.close()


def test_a_worker_of_another_version_is_refused(client, accepted, monkeypatch):
    def pose_as(version):
        sys.modules["rigopt"].__version__ = version

    name, other = client.nthreads()
    client.run(exec, "import rigopt")
    client.run(pose_as, "0.0.1", workers=[name])
    try:
        with pytest.raises(rigopt.InputError, match=f"worker {name} has rigopt 0.0.1, not"):
            rigopt.solve(COSINES, client=client)
        assert not accepted
        # As if it had joined after the start: no worker answers until the search is under way.
        started, greet = threading.Event(), connection.Connection._greet

        async def late(self, name):
            if started.is_set():
                await greet(self, name)

        monkeypatch.setattr(connection.Connection, "_greet", late)
        monkeypatch.setattr(connection.Connection, "await_roll_call", lambda *_: None)
        monkeypatch.setattr(client, "submit", Mock(wraps=client.submit))
        with pytest.warns(rigopt.RigoptWarning) as caught:

            def enough(_):
                """Reports count once the worker has answered, which a busy machine delays."""
                started.set()
                if not any("0.0.1" in str(warning.message) for warning in caught):
                    accepted.clear()
                return len(accepted) > 5

            rigopt.solve(ENDLESS, client=client, callback=enough, time_limit=60)
        assert any("has rigopt 0.0.1, not" in str(warning.message) for warning in caught)
        assert client.submit.call_args.kwargs["workers"] == [other]
    finally:
        client.run(pose_as, rigopt.__version__)
    with pytest.raises(rigopt.RigoptError, match=r"not 0\.0\.1"):
        task.perform("0.0.1", b"", b"")


def test_a_worker_with_other_code_is_refused(client, accepted):
    def pose_as(build):
        from rigopt.parallel import fingerprint

        fingerprint.BUILD = build

    name, _ = client.nthreads()
    client.run(exec, "import rigopt.parallel.task")
    client.run(pose_as, f"{rigopt.__version__} with the code 123", workers=[name])
    try:
        with pytest.raises(rigopt.InputError, match=f"worker {name} has .* the code 123, not"):
            rigopt.solve(COSINES, client=client)
        assert not accepted
    finally:
        client.run(pose_as, connection.BUILD)
    with pytest.raises(rigopt.RigoptError, match="with the code"):
        task.perform(rigopt.__version__, b"", b"")


def test_options_that_do_not_fit(client):
    with pytest.raises(rigopt.InputError, match="workers is for one machine"):
        rigopt.solve(COSINES, client=client, workers=2)
    with pytest.raises(rigopt.InputError, match=r"client must be a dask\.distributed\.Client"):
        rigopt.solve(COSINES, client=4)
    with pytest.raises(rigopt.InputError, match="cannot reach a Dask scheduler at nonsense://"):
        rigopt.solve(COSINES, client="nonsense://127.0.0.1")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_stopped_workers_do_not_hold_a_run_past_its_limit(client, accepted):
    pids = list(client.run(os.getpid).values())

    def freeze(_):
        for pid in pids if accepted else ():
            os.kill(pid, signal.SIGSTOP)

    try:
        result = rigopt.solve(ENDLESS, client=client, callback=freeze, time_limit=2)
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)
    assert result.status == "time_limit"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.filterwarnings("ignore::rigopt.RigoptWarning")
@pytest.mark.slow
def test_a_worker_killed_in_the_middle_of_a_task(client, accepted, monkeypatch, tmp_path):
    def doomed(*arguments):
        from rigopt.parallel import task

        report = task.perform(*arguments)
        if (tmp_path / "armed").exists() and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return report

    def arm(_):
        if len(accepted) >= 3:
            (tmp_path / "armed").touch()

    monkeypatch.setattr(connection, "perform", doomed)
    result = rigopt.solve(COSINES, client=client, callback=arm, certificate="proof")
    assert (tmp_path / "killed").exists()
    assert result.success and encloses_cosines(result) and is_certified(result)


@pytest.mark.parametrize("part", ["client", "cluster"])
def test_the_run_goes_on_alone_when_the_cluster_vanishes(accepted, monkeypatch, part):
    monkeypatch.setattr(pacing, "_LARGEST_BATCH", 64)
    with cluster_of(1, processes=False, protocol="tcp://") as client:
        doomed = [client if part == "client" else client.cluster]

        def close(_):
            if len(accepted) > 2 and doomed:
                doomed.pop().close()
            time.sleep(0.005)

        with pytest.warns(rigopt.RigoptWarning, match="working alone|searched again"):
            result = rigopt.solve(COSINES, client=client, callback=close)
    assert result.success and encloses_cosines(result) and not doomed
    with pytest.raises(rigopt.InputError, match="client must be connected"):
        rigopt.solve(COSINES, client=client)


@pytest.mark.filterwarnings("ignore:no worker of the cluster", "ignore:a task failed")
def test_an_adaptive_cluster_grows_from_nothing_and_again_after_losing_all(accepted, monkeypatch):
    monkeypatch.setattr(connection, "_ROLL_CALL", 0.02)
    monkeypatch.setattr(pacing, "_LARGEST_BATCH", 64)
    with cluster_of(0, processes=False, protocol="tcp://") as client:
        cluster, first = client.cluster, set()
        cluster.adapt(minimum=0, maximum=2, interval="50ms", target_duration="500ms")

        def watch(_):
            time.sleep(0.005)
            workers = set(cluster.scheduler.workers)
            if accepted and not first:
                first.update(workers)
                cluster.scale(0)
            if workers & first or len(workers) < 2:
                accepted.clear()
            return len(accepted) > 3

        result = rigopt.solve(ENDLESS, client=client, callback=watch, time_limit=100)
        assert result.status == "interrupted" and first
        deadline = time.monotonic() + 60
        while cluster.scheduler.tasks or cluster.scheduler.workers:
            assert time.monotonic() < deadline, (cluster.scheduler.tasks, cluster.scheduler.workers)
            time.sleep(0.02)


def test_the_hint_names_the_missing_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rigopt.InputError, match=r"pip install distributed$"):
        rigopt.solve(COSINES, client="tcp://127.0.0.1:1")


@pytest.mark.slow
def test_claims_in_files_are_proved_and_then_skipped(client, tmp_path, command):
    for name, claim in [("a", "x < 2"), ("b", "x < 1"), ("c", "x <")]:
        (tmp_path / f"{name}.toml").write_text(f'prove = "{claim}"\n[variables]\nx = [0, 1]')
    flags = "--scheduler", client.scheduler.address, "--certificates", tmp_path / "proofs"
    for proved in ("1 proved", "1 proved (1 skipped)"):
        ran = command("prove", tmp_path, *flags)
        assert ran.code == 2 and f"{proved}, 1 refuted, 0 undecided, 1 in error" in ran.out
    assert rigopt.check(tmp_path / "proofs/a.cert", tmp_path / "a.toml").verdict == "proved"
