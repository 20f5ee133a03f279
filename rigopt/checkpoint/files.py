"""Which file holds which search of one question: PATH, PATH.2, PATH.3 and so on.

PATH holds the first search, by which a checkpoint of another problem is known. The order of the
others may differ between runs, so each is found by what it holds.
"""

from __future__ import annotations

import os
from itertools import count
from pathlib import Path

from ..certificate.junctions import MeaningChanged, as_stored
from ..errors import about
from ..expression.model import Model
from . import file as checkpoint


def is_written(path: Path) -> bool:
    return os.path.exists(path) and os.path.getsize(path) > 0


def _is_same(model: Model, stored: Model) -> bool:
    try:
        return as_stored(model, stored) == stored
    except MeaningChanged:  # resuming says so
        return True


class Files:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._taken: set[Path] = set()
        self._stored: dict[Path, tuple[Model, float | None]] | None = None

    def holding(self, model: Model, goal: float | None, any_goal: bool) -> Path | None:
        """The first file with a search of this model that no other search of this run has."""
        if not self._taken:
            return self._take(self._path) if any_goal else None
        for path, (stored, own) in self._contents().items():
            if path not in self._taken and (any_goal or own == goal) and _is_same(model, stored):
                return self._take(path)
        return None

    def new(self) -> Path:
        paths = map(self._numbered, count(2))
        return self._take(next(p for p in paths if p not in self._taken and not is_written(p)))

    def _take(self, path: Path) -> Path:
        self._taken.add(path)
        return path

    def _numbered(self, k: int) -> Path:
        return Path(f"{self._path}.{k}")

    def _contents(self) -> dict[Path, tuple[Model, float | None]]:
        if self._stored is None:
            self._stored = {}
            for path in map(self._numbered, count(2)):
                if not is_written(path):
                    break
                with about(f"the checkpoint {path}"), checkpoint.reading(path) as stored:
                    self._stored[path] = stored.model, stored.goal
        return self._stored
