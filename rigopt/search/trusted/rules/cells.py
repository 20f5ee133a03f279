"""The state of an elimination: each variable's cells, and each group's tuples of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np

from ..batch import Flags, Floats, Ints
from .groups import Group

Keys = tuple[Ints, Ints, int]
S = TypeVar("S")
T = TypeVar("T")
_SLICE = 1 << 14


class Cells:
    """`sides[i]` lists variable i's cells in order; `tuples[g]` has a row of cell numbers for each
    of the group's variables, and a column for each tuple that lives."""

    def __init__(self, tree: Sequence[Group], box: Floats, workers: int) -> None:
        self.tree, self.box, self._workers = tree, box, workers
        self.sides = {i: box[i : i + 1] for group in tree for i in group.scope}
        self.tuples = [np.zeros((len(group.scope), 1), np.int64) for group in tree]
        self.bounds = [np.full(1, -math.inf) for _ in tree]  # of the group, on each tuple
        # For each cell, a lower bound of f on the points that matter and lie in it.
        self.least = {i: np.full(1, -math.inf) for i in self.sides}
        self.best = box.copy()  # the cells of the least sum

    @property
    def count(self) -> int:
        return sum(map(len, self.bounds))

    def halve(self, under: float, bound: Callable[[int, Floats], Floats]) -> int:
        """Halve the cells whose bound is at most `under`; bound the new tuples, and count them."""
        halved, first = {}, {}
        for i, cells in self.sides.items():
            middle = 0.5 * cells[:, 0] + 0.5 * cells[:, 1]
            halved[i] = (self.least[i] <= under) & (cells[:, 0] < middle) & (middle < cells[:, 1])
            first[i] = np.arange(len(cells)) + halved[i].cumsum() - halved[i]
            self.sides[i] = cells = cells.repeat(1 + halved[i], axis=0)
            self.least[i] = self.least[i].repeat(1 + halved[i])
            cells[first[i][halved[i]], 1] = cells[first[i][halved[i]] + 1, 0] = middle[halved[i]]

        def refine(g: int) -> list[tuple[int, Ints]]:
            scope, tuples = self.tree[g].scope, self.tuples[g]
            fresh = np.zeros(tuples.shape[1], np.bool_)
            for k, i in enumerate(scope):
                split = halved[i][tuples[k]]
                tuples[k], fresh = first[i][tuples[k]], fresh | split
                second = tuples.compress(split, axis=1)
                second[k] += 1
                tuples = np.concatenate([tuples, second], axis=1)
                fresh = np.concatenate([fresh, fresh[split]])
            self.tuples[g], self.bounds[g] = tuples, np.resize(self.bounds[g], len(fresh))
            new = np.flatnonzero(fresh)
            return [(g, new[start : start + _SLICE]) for start in range(0, len(new), _SLICE)]

        def fill(job: tuple[int, Ints]) -> int:
            g, new = job
            rows = zip(self.tree[g].scope, self.tuples[g], strict=True)
            sides = [self.sides[i].take(cells.take(new), axis=0) for i, cells in rows]
            self.bounds[g][new] = bound(g, np.stack(sides, axis=1))
            return len(new)

        slices = chain.from_iterable(self._each(refine, range(len(self.tree))))
        return sum(self._each(fill, slices))

    def sums(self) -> list[Floats] | None:
        """For each tuple, the least sum of bounds over the picks that use it. None if too large."""
        sizes = (np.abs(b).max(where=b < math.inf, initial=0.0) for b in self.bounds)
        if not (magnitude := sum(map(float, sizes))) < 1e300:
            return None
        # In whole multiples of `unit`, rounded down, every sum and difference below is exact.
        unit = math.ldexp(1.0, max(math.frexp(magnitude)[1] - 50, -900))
        sums = [np.floor(b / unit) - 1 for b in self.bounds]
        keys = dict(enumerate(self._each(self._keys, range(1, len(self.tree))), 1))
        messages = {}
        for g, (own, theirs, count) in reversed(keys.items()):
            messages[g] = _least(sums[g], own, count)
            sums[self.tree[g].parent] += messages[g][theirs]
        self._trace_best(sums, keys)
        for g, (own, theirs, count) in keys.items():
            rest = _least(sums[self.tree[g].parent], theirs, count)
            np.subtract(rest, messages[g], out=rest, where=messages[g] < math.inf)
            sums[g] += rest[own]
        return [total * unit for total in sums]

    def keep(self, sums: Sequence[Floats], level: float) -> bool:
        """Keep the tuples under the level whose cells are so in every group. False if none."""

        def project(g: int) -> list[tuple[int, Floats]]:
            rows = zip(self.tree[g].scope, self.tuples[g], strict=True)
            return [(i, _least(sums[g], cells, len(self.sides[i]))) for i, cells in rows]

        def thin(g: int) -> None:
            scope = self.tree[g].scope
            kept: Flags = sums[g] < level
            for i, cells in zip(scope, self.tuples[g], strict=True):
                kept &= lives[i][cells]
            rows = zip(scope, self.tuples[g].compress(kept, axis=1), strict=True)
            self.tuples[g] = np.array([numbers[i][cells] for i, cells in rows])
            self.bounds[g] = self.bounds[g].compress(kept)

        least: dict[int, Floats] = {}
        for i, bounds in chain.from_iterable(self._each(project, range(len(self.tree)))):
            least[i] = np.maximum(least.get(i, -math.inf), bounds)
        lives = {i: bounds < level for i, bounds in least.items()}
        numbers = {i: flags.cumsum() - 1 for i, flags in lives.items()}
        self._each(thin, range(len(self.tree)))
        self.sides = {i: cells[lives[i]] for i, cells in self.sides.items()}
        self.least = {i: bounds[lives[i]] for i, bounds in least.items()}
        return all(map(len, self.bounds))

    def hull(self) -> Floats:
        hull = self.box.copy()
        for i, cells in self.sides.items():
            hull[i] = cells[0, 0], cells[-1, 1]
        return hull

    def _each(self, job: Callable[[S], T], items: Iterable[S]) -> list[T]:
        """The job for each item, on several threads if the tables are large."""
        if self._workers == 1 or self.count < _SLICE:
            return list(map(job, items))
        from concurrent.futures import ThreadPoolExecutor  # slow to import, and seldom needed

        with ThreadPoolExecutor(self._workers) as threads:
            return list(threads.map(job, items))

    def _keys(self, g: int) -> Keys:
        """For the tuples of group g and of its parent, a number for their shared cells."""
        pair = g, self.tree[g].parent
        keys, count = np.zeros(sum(len(self.bounds[h]) for h in pair), np.int64), 1
        for i in set(self.tree[g].scope).intersection(self.tree[pair[1]].scope):
            cells = np.concatenate([self.tuples[h][self.tree[h].scope.index(i)] for h in pair])
            keys, count = keys * len(self.sides[i]) + cells, count * len(self.sides[i])
            if count > 4 * len(keys):
                distinct, keys = np.unique(keys, return_inverse=True)
                count = len(distinct)
        return keys[: len(self.bounds[g])], keys[len(self.bounds[g]) :], count

    def _trace_best(self, sums: Sequence[Floats], keys: dict[int, Keys]) -> None:
        picks = [int(sums[0].argmin())]
        for g, (own, theirs, _) in keys.items():
            agreeing = own == theirs[picks[self.tree[g].parent]]
            picks.append(int(np.where(agreeing, sums[g], math.inf).argmin()))
        self.best = self.box.copy()
        for group, tuples, pick in zip(self.tree, self.tuples, picks, strict=True):
            for i, cell in zip(group.scope, tuples[:, pick], strict=True):
                self.best[i] = self.sides[i][cell]


def _least(values: Floats, keys: Ints, count: int) -> Floats:
    least = np.full(count, math.inf)
    np.minimum.at(least, keys, values)
    return least
