"""One line of progress on standard error. rich is imported only once there is a line to show."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..interval import decimals

DELAY = 1.0  # seconds before a display that nobody asked for appears
_LIVE_PERIOD = 0.2
_LOG_PERIOD = 2.0  # between whole lines, where standard error is a file or a pipe


class Display:
    """`wanted` is True (at once, anywhere), False, or None (after a delay, on a terminal only)."""

    def __init__(self, wanted: bool | None) -> None:
        self._terminal = _on_terminal()
        shown = self._terminal if wanted is None else wanted and sys.stderr is not None
        self._due = time.monotonic() + (0 if wanted else DELAY) if shown else math.inf
        self._live: Any = None

    def show(self, line: Callable[[], str]) -> None:
        """Show the line if that is due. A display that fails ends, and the run goes on."""
        if time.monotonic() < self._due:
            return
        try:
            if self._terminal or "ipykernel" in sys.modules:
                self._redraw(line())
                self._due = time.monotonic() + _LIVE_PERIOD
            else:
                print(line(), file=sys.stderr, flush=True)
                self._due = time.monotonic() + _LOG_PERIOD
        except (OSError, ValueError):
            self._due = math.inf

    def checking(self, fraction: float, leaves: int) -> None:
        self.show(lambda: f"checking  {fraction:.0%}  {leaves:,} leaves")

    def _redraw(self, line: str) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(
                console=Console(stderr=True, force_terminal=True, force_jupyter=False),
                auto_refresh=False,
                transient=True,
                redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(Text(line), refresh=True)

    def close(self) -> None:
        if self._live is not None:
            with suppress(OSError, ValueError):
                self._live.stop()


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # absent or closed
        return False


def search_line(label: str, enclosure: str, gap: float, boxes: int, seconds: float) -> str:
    return f"{label} {enclosure}  gap {decimals.up(gap, 2)}  {rate_line(boxes, seconds)}"


def rate_line(boxes: int, seconds: float) -> str:
    return f"boxes {_short(boxes)}, {_short(boxes / max(seconds, 1e-9))}/s  {seconds:.0f} s"


def _short(count: float) -> str:
    for size, unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= size:
            return f"{count / size:.1f}{unit}"
    return f"{count:.0f}"
