"""How a long step lets itself be watched: to show progress, or to be given up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_WATCHER: ContextVar[Callable[[float], object]] = ContextVar("watcher", default=lambda _: None)


def pulse(fraction: float = 0.0) -> None:
    """Tell the watcher that the step goes on, and how much of it is done."""
    _WATCHER.get()(fraction)


@contextmanager
def watched_by(watcher: Callable[[float], object]) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)
