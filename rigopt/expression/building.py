"""Building graphs and tapes that may be huge: it can be stopped, and the collector waits for it.

The loops that grow with a graph report their steps to `spend`. Inside `stoppable`, that raises
`Stopped` once the caller's condition holds. The first steps are free, so whether a small problem
gets set up never depends on a clock.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeVar

T = TypeVar("T")
STRIDE = 2048  # steps between two reports, of about a microsecond each
FREE_STEPS = 100_000
_MANY_OBJECTS = 20_000


class Stopped(BaseException):
    """Not an `Exception`, so that it passes through a user's function as Ctrl-C does."""


@dataclass
class _Watch:
    stopping: Callable[[], bool]
    steps: int = 0


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def stoppable(stopping: Callable[[], bool]) -> Iterator[None]:
    """For this thread, in place of any outer condition."""
    token = _watch.set(_Watch(stopping))
    try:
        yield
    finally:
        _watch.reset(token)


def unstoppable() -> AbstractContextManager[None]:
    """For work that must end, whatever the outer condition."""
    return stoppable(lambda: False)


def spend(steps: int = STRIDE) -> None:
    if watch := _watch.get():
        watch.steps += steps
        if watch.steps > FREE_STEPS and watch.stopping():
            raise Stopped


def counted(items: Iterable[T]) -> Iterator[T]:
    """The items, each as a step. They are taken in advance, a stride at a time."""

    def strides(rest: Iterator[T]) -> Iterator[list[T]]:
        while len(stride := list(islice(rest, STRIDE))) == STRIDE:
            spend()
            yield stride
        yield stride

    return chain.from_iterable(strides(iter(items)))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Graphs hold no cycles, yet Python's collector would walk them again and again."""
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            gc.freeze()  # the two together make every object old, without a walk
            gc.unfreeze()
        gc.enable()
