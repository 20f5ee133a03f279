"""Further processes, each of which reads the file for itself and proves one share of its records.

They are fresh interpreters that run this folder, so they import nothing of the caller's script and
inherit none of its threads.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress

from .terms import require

PROVED, REJECTED = "share proved", "share rejected: "


class Workers:
    """Shares 1 to `shares` − 1 of a file. Share 0 is the caller's."""

    def __init__(self, path: str, digest: str, shares: int) -> None:
        self.open = set(range(1, shares))
        self.running: dict[int, subprocess.Popen[str]] = {}
        command = [sys.executable, os.path.dirname(os.path.abspath(__file__)), path, "--share"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        for share in self.open:
            with suppress(OSError):
                self.running[share] = subprocess.Popen(
                    [*command, digest, str(share), str(shares)],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                    text=True,
                )

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.running.values():
            process.kill()
            process.communicate()

    def poll(self) -> None:
        """Raise the rejection of any worker that has ended with one."""
        for share in [share for share, p in self.running.items() if p.poll() is not None]:
            self._collect(share)

    def unfinished(self) -> Iterator[int]:
        """Wait for all. The shares left are those whose worker did not start, or died."""
        for share in list(self.running):
            self._collect(share)
        return iter(sorted(self.open))

    def _collect(self, share: int) -> None:
        answer = self.running[share].communicate()[0].strip()
        del self.running[share]
        require(not answer.startswith(REJECTED), answer.removeprefix(REJECTED))
        if answer == PROVED:
            self.open.remove(share)
