"""Iterators whose state is in the heap's log, so that each path has its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from .heap import Stateful, intact


class Cursor(Stateful):
    """`item(k)` for k = 0, 1, ... while k is below `length()`."""

    def __init__(self, machine: Any, length: Callable[[], Any], item: Callable[[int], Any]) -> None:
        self._heap, self.length, self.item, self.state = machine.heap, length, item, 0
        self.loop: Any = None  # the frame and the time, if only its `for` can hold it
        machine.heap.born(self)

    def __next__(self) -> Any:
        if (k := intact(self.state)) < 0:
            raise StopIteration
        self._heap.note(self, setattr, self, "state", k)
        self.state = k + 1 if k < self.length() else -1
        if self.state < 0:
            raise StopIteration
        return self.item(k)


def buffered(machine: Any, source: Iterator[Any]) -> Cursor:
    """For a source whose items are the same on every path."""
    items: list[Any] = []

    def length() -> int:
        if len(items) < cursor.state + 1:
            items.extend(item for _, item in zip("1", source, strict=False))
        return len(items)

    cursor = Cursor(machine, length, items.__getitem__)
    return cursor


class Forwarded(Stateful):
    """An iterator whose state is kept by the machine's own steps, or is an effect."""

    state = None

    def __init__(self, step: Callable[[], Any]) -> None:
        self._step = step

    def __next__(self) -> Any:
        return self._step()


class Generator(Stateful):
    """Its state is that of its frame, or None once it has ended."""

    def __init__(self, machine: Any, function: Any, state: Any) -> None:
        self._machine, self.function, self.state = machine, function, state
        machine.heap.born(self)

    def send(self, value: Any = None) -> Any:
        return self._machine.resume(self, value)

    __next__ = send

    def throw(self, error: Any, value: Any = None, _: Any = None) -> Any:
        error = value if isinstance(value, BaseException) else error
        return self._machine.resume(self, error=error() if isinstance(error, type) else error)

    def close(self) -> None:
        try:
            self.throw(GeneratorExit)
        except (GeneratorExit, StopIteration):
            return
        raise RuntimeError("generator ignored GeneratorExit")
