"""How a computation learns that nobody waits for its answer any longer."""

import threading

requested = threading.Event()


class Cancelled(Exception):
    pass


def check() -> None:
    """Called wherever it is safe to stop. Work that gets nowhere near a call is killed instead."""
    if requested.is_set():
        raise Cancelled
