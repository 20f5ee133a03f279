"""What a kill costs and what saving costs, on clocks of the tests' own."""

import errno
import itertools
import os
import random
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import rigopt
from rigopt.checkpoint import file as checkpoint
from rigopt.checkpoint.schedule import SaveSchedule
from tests.checkpoint.samples import COSINES, ENDLESS, encloses_cosines, is_certified, stop_after
from tests.shared import ROOT


def allowed(age):
    return min(max(age / 3, 10), 600)


def simulate(size, cost, length, earlier=0.0, lag=0.0, step=0.1):
    """The work that each save holds, its end and its seconds. Saves and steps vary at random."""
    rng, schedule, now, saves, save = random.Random(0), SaveSchedule(0.0, earlier), 0.0, [], None
    while now < length:
        now += rng.uniform(0.8, 1) * step
        if save and now >= save[1]:
            schedule.note(save[0], save[2], now, save[3], True)
            saves.append(save[:3])
            save = None
        if schedule.due(now, size(now), not save):
            seconds = cost(size(now)) * rng.uniform(0.85, 1.15)
            save = now - min(lag, now / 20), now + seconds, seconds, size(now)
    return saves


def losses(saves):
    """Of a kill just before each save ends, with the time of that kill."""
    pairs = itertools.pairwise([(0.0,), *saves])
    return [(after[1] - before[0], after[1]) for before, after in pairs]


def share(saves):
    """The most that saving has had of the run, at the end of any save after the first 10 s."""
    spent = itertools.accumulate(seconds for *_, seconds in saves)
    return max(total / end for total, (_, end, _) in zip(spent, saves, strict=True) if end > 10)


POOLS = {
    "small": lambda _: 1e5,
    "growing": lambda age: 6e7 * age,
    "filling its room": lambda age: min(6e7 * age, 1e10),
    "growing late": lambda age: 6e7 * max(age - 200, 0),
    "shrinking": lambda age: 6e7 * max(min(age, 400 - age), 0),
}


@pytest.mark.parametrize("lag", [0.0, 2.0], ids=["here", "on a cluster"])
@pytest.mark.parametrize("pool", POOLS)
def test_a_kill_costs_a_third_and_saving_twelve_percent(pool, lag):
    saves = simulate(POOLS[pool], lambda size: 0.01 + size / 2.5e9, 2000, lag=lag)
    assert all(loss <= allowed(end) for loss, end in losses(saves))
    assert share(saves) <= 0.12 and saves[-1][1] > 1400


@pytest.mark.parametrize("cost", [0.001, 20.0])
def test_saves_are_spaced_by_their_cost(cost):
    saves = simulate(POOLS["small"], lambda _: cost, 20_000, step=1.0)
    assert saves[0][0] <= 2 and cost * len(saves) < 0.05 * 20_000
    assert max(loss for loss, _ in losses(saves)) <= (63 if cost < 1 else 600)


@pytest.mark.parametrize("speed", [1e9, 4e8])
def test_a_slow_disk_costs_more_time_but_no_more_work(speed):
    saves = simulate(POOLS["filling its room"], lambda size: size / speed, 5000, step=0.3)
    assert all(loss <= allowed(end) for loss, end in losses(saves)) and saves[-1][1] > 4400


@pytest.mark.parametrize("earlier", [5, 20, 100, 5000])
def test_after_a_resume(earlier):
    """Once the run can afford it, it is judged as if there had been no earlier one."""
    saves = simulate(
        lambda age: min(6e7 * (earlier + age), 1e10), lambda n: n / 2.5e9, 900, earlier
    )
    for loss, end in losses(saves):
        assert loss <= allowed(end if end > 300 else earlier + end)
    assert share(saves) <= 0.12


def test_a_checkpoint_that_was_slow_to_read_is_expected_to_be_slow_to_write():
    schedule = SaveSchedule(15.0, 50.0)
    begun = next(k / 10 for k in range(150, 300) if schedule.due(k / 10, 10**9))
    assert begun + 7 <= allowed(50 + begun + 7)


def test_a_save_that_failed_is_tried_again_but_not_at_once():
    schedule = SaveSchedule(0.0, 0.0)
    schedule.note(100.0, 1.0, 101.0, 10**9, False)
    assert not schedule.due(103.0, 10**9) and schedule.due(110.0, 10**9)


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(SaveSchedule, "due", lambda _, now, size, idle: idle)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_search_goes_on_while_a_save_holds_its_own_moment(monkeypatch, workers):
    write, steps, later = checkpoint.write, [], threading.Event()

    def only_once(path, taken):
        if path.exists():
            raise OSError(errno.EIO, "killed")
        assert later.wait(60)
        write(path, taken)

    def watch(now):
        steps.append(now.boxes)
        if len(steps) == 10:
            later.set()
        return later.is_set()

    monkeypatch.setattr(SaveSchedule, "due", lambda *_: len(steps) == 3)
    options = {"checkpoint": "saved", "certificate": "proof", "workers": workers}
    with pytest.MonkeyPatch.context() as patch, pytest.warns(rigopt.RigoptWarning, match="killed"):
        patch.setattr(checkpoint, "write", only_once)
        patch.setattr("rigopt.search.heuristics.pacing._LARGEST_BATCH", 64)
        rigopt.solve(COSINES, callback=watch, **options)
    with checkpoint.reading(Path("saved")) as stored:
        assert steps[2] <= stored.state.boxes <= steps[3] < steps[-1]
    result = rigopt.solve(COSINES, **options)
    assert result.success and encloses_cosines(result) and is_certified(result)


def test_a_search_is_saved_where_no_thread_can_start(eager, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    first = rigopt.solve(COSINES, checkpoint="saved", workers=1, callback=stop_after(3))
    assert rigopt.solve(COSINES, checkpoint="saved", time_limit=0).boxes == first.boxes > 1


KILLED = """
import os, signal, threading, time
import rigopt
from rigopt.checkpoint import schedule
from rigopt.checkpoint import file as checkpoint
from rigopt.search.heuristics import pacing
from tests.checkpoint.samples import ENDLESS

clock, write = [0.0], checkpoint.write
time.perf_counter, pacing._LARGEST_BATCH = lambda: clock[0], 32
schedule._CHEAP = -1  # no save is cheap, as with a large pool

def doomed(path, taken):
    if taken.seconds > 40:  # the worst moment: all is written, and only the renaming is left
        print(taken.seconds, flush=True)
        type(path).replace = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
    write(path, taken)

def step(_):
    for thread in threading.enumerate():
        if thread.name == "rigopt-save":
            thread.join()
    clock[0] += 1

checkpoint.write = doomed
rigopt.solve(ENDLESS, checkpoint="saved", certificate="proof", workers=1, callback=step)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_kill_just_before_a_save_ends():
    """A step takes a second, and a save ends with the step in which it began."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", KILLED]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == -signal.SIGKILL, done.stderr
    age = float(done.stdout)
    with checkpoint.reading(Path("saved")) as stored:
        assert 0 < age - stored.seconds <= allowed(age)
    options = {"checkpoint": "saved", "certificate": "proof", "workers": 1}
    result = rigopt.solve(ENDLESS, callback=stop_after(1), **options)
    assert result.boxes > stored.state.boxes > 100 and result.lower >= stored.lower
