"""The worker is held to its memory, and left out of Ctrl-C, on any system."""

import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from rigopt.lab.serving.supervisor import Supervisor

REQUEST = {"state": {"f": "x^2", "bounds": "x=1:2"}}
GREEDY = """
import time
from rigopt.lab.serving import limits
limits._lower = lambda *_: False  # as where the system has no such limit
held = limits.Limits(limits._peak_memory() + (20 << 20))
time.sleep(0.2)
print("within", flush=True)
ballast = b"x" * (held._memory + (20 << 20))
time.sleep(600)
"""


@pytest.mark.slow
def test_a_worker_that_the_system_does_not_limit_watches_itself():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", GREEDY]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (ran.returncode, ran.stdout, ran.stderr) == (1, "within\n", "")


@pytest.mark.slow
def test_the_worker_answers_and_outlives_ctrl_c():
    with closing(Supervisor(seconds=300)) as supervisor:
        worker = supervisor._worker.process
        assert b"[1, 4]" in supervisor.ask(REQUEST, lambda: False)
        if os.name == "posix":  # on Windows it would go to a whole console
            worker.send_signal(signal.SIGINT)
        assert b"[1, 4]" in supervisor.ask(REQUEST, lambda: False)
        assert supervisor._worker.process is worker and worker.poll() is None
