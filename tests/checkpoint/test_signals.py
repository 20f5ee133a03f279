"""Real processes, killed and interrupted."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rigopt
from tests.checkpoint.samples import COSINES, COSINES_MINIMUM, encloses_cosines, is_certified
from tests.shared import PROBLEMS, ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@pytest.mark.slow
def test_runs_killed_at_random_moments_add_up_to_a_proof():
    command = [sys.executable, "-m", "tests.checkpoint.killing", "8"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0 and not done.stderr, done.stderr
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(runs) >= 5 and {run["code"] for run in runs} <= {0, -signal.SIGKILL}
    for lower, upper in (bounds for run in runs for bounds in run["bounds"]):
        assert lower <= COSINES_MINIMUM + 1e-9 and upper >= COSINES_MINIMUM - 1e-9

    steps = []
    result = rigopt.solve(COSINES, checkpoint="saved", certificate="proof", callback=steps.append)
    assert not steps and result.success and encloses_cosines(result) and is_certified(result)
    assert {name for name in os.listdir() if "saved" in name} == {"saved", "saved.proof"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_search_and_a_second_run_is_kept_out(number):
    problem = PROBLEMS / "box" / "lennard_jones5.toml"
    words = ["solve", problem, "--checkpoint", "saved", "--json", "--progress", "--eps", "1e-9"]
    # A shell starts a background job with SIGINT ignored, and the tests may be one.
    script = (
        "import signal, sys, rigopt.cli; signal.signal(2, signal.default_int_handler); "
        "sys.exit(rigopt.cli.main())"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, *words], **pipes) as process:
        try:
            assert b"boxes" in process.stderr.readline()
            with pytest.raises(rigopt.InputError, match="saved: another run is using it"):
                rigopt.solve(problem, checkpoint="saved")
            process.send_signal(number)
            answer = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
    assert (process.returncode, answer["status"]) == (3, "interrupted")
    stored = json.loads(Path("saved").read_bytes().split(b"\n")[1])
    assert stored["counters"][0] == answer["boxes"] > 0


def test_the_handlers_are_put_back_and_a_programs_own_is_left_alone():
    seen = []

    def look(_):
        seen.append(signal.getsignal(signal.SIGTERM))

    for number, handler in enumerate([signal.SIG_DFL, look]):
        before = signal.signal(signal.SIGTERM, handler)
        rigopt.minimize("x^2", {"x": (-1, 2)}, checkpoint=f"saved{number}", callback=look)
        assert signal.signal(signal.SIGTERM, before) is handler
        assert (seen[-1] is handler) == (handler is look)
