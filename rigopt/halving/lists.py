"""The list S, as section 2 keeps it and as section 4.1 does. Both give the same run."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

from ..view.history import Sides
from .boxes import Counts


class Entry(NamedTuple):
    """Entries compare by g, and the older of two equals comes first."""

    g: float
    number: int
    counts: Counts
    sides: Sides | None  # None if only the halving counts are stored


class PlainList:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def least(self) -> float:
        return min(self.entries).g if self.entries else math.inf

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)

    def take_least(self) -> Entry:
        return self.entries.pop(self.entries.index(min(self.entries)))

    def remove_from(self, level: float) -> list[Entry]:
        """Remove and return the entries with g ≥ level."""
        removed = [entry for entry in self.entries if entry.g >= level]
        self.entries = [entry for entry in self.entries if entry.g < level]
        return removed


class OrderedList(PlainList):
    """In order of g: the box to halve is at one end, and those to drop are at the other."""

    @property
    def least(self) -> float:
        return self.entries[0].g if self.entries else math.inf

    def add(self, entry: Entry) -> None:
        bisect.insort(self.entries, entry)

    def take_least(self) -> Entry:
        return self.entries.pop(0)

    def remove_from(self, level: float) -> list[Entry]:
        removed = []
        while self.entries and self.entries[-1].g >= level:
            removed.append(self.entries.pop())
        return removed
