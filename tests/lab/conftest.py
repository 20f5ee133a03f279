import threading

import pytest

from rigopt.lab.serving.server import Server


@pytest.fixture(scope="package")
def server():
    """One for all tests, with a time limit that a busy machine does not reach."""
    with Server(0, seconds=300) as running:
        threading.Thread(target=running.serve_forever, args=[0.05], daemon=True).start()
        yield running
        running.shutdown()
