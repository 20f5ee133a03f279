"""Why each box was split, shrunk or dropped, for whoever listens: certificates and traces.

Events are numbered from 1. The root box has the link 1; event e hands on the link 2e to the box
that it leaves, or to the low piece of a bisection, and 2e + 1 to the high piece.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .batch import Batch, Floats, Ints

ROOT = 1
_COVERED = 5  # a method in certificates


@dataclass(frozen=True)
class Bisections:
    """Box k, at `link[k]`, was bisected along `variable[k]` at `point[k]`."""

    link: Ints
    box: Floats
    variable: Ints
    point: Floats


@dataclass(frozen=True)
class Steps:
    """A rule proved `lower[k]` for the box `before[k]`, at `link[k]`, and kept `after[k]`.

    Only the first `hint_size[k]` numbers of `hint[k]` count.
    """

    rule: str
    method: int
    link: Ints
    before: Floats
    after: Floats
    lower: Floats
    hint: Floats
    hint_size: Ints
    level: float  # a box whose bound reaches this is finished


class Listener(Protocol):
    def hear(self, first: int, events: Bisections | Steps) -> None:
        """Events `first`, `first` + 1, … happened. Calls come in that order, one at a time."""


class Journal:
    def __init__(self, listeners: Sequence[Listener]) -> None:
        self.listeners = listeners
        self.count = 1
        self.lock = threading.Lock()

    def note(self, events: Bisections | Steps) -> Ints:
        """Tell the listeners, and return the links that the events hand on."""
        with self.lock:
            first = self.count
            self.count += len(events.link)
            for listener in self.listeners:
                listener.hear(first, events)
        return np.arange(2 * first, 2 * (first + len(events.link)), 2)

    def finish(
        self, rule: str, method: int, batch: Batch, bound: float, hint: Sequence[float] = ()
    ) -> Ints:
        """Note that one method, with one hint, proves the bound on each of the boxes."""
        m, box = len(batch), batch.box
        if not (m and self.listeners):
            return batch.link
        hints = np.tile(np.array(hint, float), (m, 1)), np.full(m, len(hint))
        return self.note(
            Steps(rule, method, batch.link, box, box, np.full(m, bound), *hints, bound)
        )

    def leave(self, batch: Batch) -> None:
        """Note that these boxes are left to the covering of the minimizers."""
        self.finish("covering", _COVERED, batch, np.inf)


def root(box: Floats) -> Batch:
    return Batch(box[None].copy(), np.array([-np.inf]), np.array([ROOT]))
