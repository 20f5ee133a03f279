"""Bounding a sum of terms that share few variables, by elimination along their tree.

Each side of the box is cut into cells, and each group of terms is bounded on every tuple of cells
of its own variables. A point picks one tuple in each group, and neighbours in the tree agree on
the cells that they share. So f there is at least the least sum over all such picks, which dynamic
programming finds for every tuple at once. A tuple whose least sum reaches the level holds no point
that matters: reason (i). The cells are halved and it is done again, and what is kept is the hull
of the cells that live. Independent parts are the case in which the groups share nothing.

The hint is the number of rounds.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine import Program
from ...expression.calculus import mean_value_form
from ...expression.domain import continuous
from ...expression.form import Form
from ...expression.graph import Node, substitute, var
from ..batch import Advice, Flags, Floats, Ints
from .groups import Group, groups
from .rule import Effect, Incumbent, Rule

_MOST_TUPLES = 1_500_000
_FREE_TUPLES = 2_000  # a group
_MOST_ROUNDS = 50
_SLICE = 1 << 15


class Elimination(Rule):
    name, method = "elimination", 3
    at_root = True

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._groups = groups(form)
        self._compiled: dict[Node, Program] = {}

    @classmethod
    def suits(cls, form: Form) -> bool:
        plain = not form.rows and not form.integer.any() and bool(np.isfinite(form.box).all())
        return plain and len(form.variables) > 2 and len(groups(form)) > 1

    def apply(self, box: Floats, rows: Ints, advice: Advice, record: Incumbent) -> Iterator[Effect]:
        kept, lower, rounds = box.copy(), np.full(len(box), -math.inf), np.zeros(len(box))
        programs, work = [self._program(group) for group in self._groups], 0
        for k in range(len(box)):
            grid = _Grid(self._groups, box[k])
            while lower[k] < record.level and rounds[k] < _MOST_ROUNDS and not record.stopping():
                if not grid.worth_halving():
                    break
                grid.halve()
                bound = grid.eliminate(programs, record)
                lower[k], rounds[k] = max(lower[k], bound), rounds[k] + 1
            work += grid.work
            if lower[k] < record.level:
                kept[k] = grid.hull()
        yield Effect(kept, lower, work, record.level, rounds[:, None])

    def _program(self, group: Group) -> Program:
        """Natural bound, mean-value bound and continuity. Groups of one shape share a program."""
        slots = [var(("slot", k)) for k in range(len(group.scope))]
        names = {self.form.variables[i]: slot for i, slot in zip(group.scope, slots, strict=True)}
        (shape,) = substitute([group.expression], names)
        if shape not in self._compiled:
            outputs = [shape, mean_value_form(shape, slots).bound, continuous([shape])]
            self._compiled[shape] = Program(slots, outputs)
        return self._compiled[shape]


class _Grid:
    """The cells that live: `cells[i]` for variable i, and rows of their numbers for each group."""

    def __init__(self, tree: Sequence[Group], box: Floats) -> None:
        self.tree = tree
        self.box = box
        self.cells = {i: box[i : i + 1] for group in tree for i in group.scope}
        self.tuples = [np.zeros((1, len(group.scope)), np.int64) for group in tree]
        self.work = 0
        self._best: Floats | None = None

    def worth_halving(self) -> bool:
        coming = sum(len(tuples) << tuples.shape[1] for tuples in self.tuples)
        if coming <= _FREE_TUPLES * len(self.tree):
            return True
        hull = self.hull()
        wide = (hull[:, 1] - hull[:, 0]) > (self.box[:, 1] - self.box[:, 0]) / 64
        gaps = any((cells[1:, 0] > cells[:-1, 1]).any() for cells in self.cells.values())
        return coming <= _MOST_TUPLES and (gaps or wide.any())

    def halve(self) -> None:
        for i, cells in self.cells.items():
            halves = cells.repeat(2, axis=0)
            middle = np.clip(0.5 * cells[:, 0] + 0.5 * cells[:, 1], cells[:, 0], cells[:, 1])
            halves[::2, 1] = halves[1::2, 0] = middle
            self.cells[i] = halves
        for g, group in enumerate(self.tree):
            sides = [(0, 1) if self.box[i, 0] < self.box[i, 1] else (0,) for i in group.scope]
            corners = np.array(list(itertools.product(*sides)))
            self.tuples[g] = (2 * self.tuples[g][:, None] + corners).reshape(-1, len(sides))

    def eliminate(self, programs: Sequence[Program], record: Incumbent) -> float:
        """One round on the present cells. Returns a bound of f on the points that matter."""
        bounds = [self._bounds(g, program) for g, program in enumerate(programs)]
        sizes = (np.abs(b).max(where=b < math.inf, initial=0.0) for b in bounds)
        if not (magnitude := sum(map(float, sizes))) < 1e300:
            return -math.inf
        # In whole multiples of `unit`, rounded down, every sum and difference below is exact.
        unit = math.ldexp(1.0, max(math.frexp(magnitude)[1] - 50, -900))
        sums = [np.floor(b / unit) - 1 for b in bounds]
        keys = [self._keys(g) for g in range(1, len(self.tree))]
        messages = []
        for g in range(len(self.tree) - 1, 0, -1):
            own, theirs, count = keys[g - 1]
            messages.append(_least(sums[g], own, count))
            sums[self.tree[g].parent] += messages[-1][theirs]
        least = float(sums[0].min()) * unit
        if least >= record.level:
            return record.level
        self._offer(sums, keys, record)
        for g, (own, theirs, count) in enumerate(keys, start=1):
            message = messages.pop()
            rest = _least(sums[self.tree[g].parent], theirs, count)
            np.subtract(rest, message, out=rest, where=message < math.inf)
            sums[g] += rest[own]
        level = record.level
        return least if self._keep([total * unit < level for total in sums]) else level

    def hull(self) -> Floats:
        hull = self.box.copy()
        for i, cells in self.cells.items():
            hull[i] = cells[0, 0], cells[-1, 1]
        return hull

    def _bounds(self, g: int, program: Program) -> Floats:
        scope, tuples = self.tree[g].scope, self.tuples[g]
        self.work += 100_000 + len(tuples) * (4 * program.size + 100)
        bounds = np.empty(len(tuples))
        for start in range(0, len(tuples), _SLICE):
            part = tuples[start : start + _SLICE]
            sides = [self.cells[i].take(part[:, k], axis=0) for k, i in enumerate(scope)]
            natural, mean_value, sloped = program(np.stack(sides, axis=1))[:, :, 0].T
            best = np.where((sloped == 1) & (mean_value > natural), mean_value, natural)
            bounds[start : start + _SLICE] = np.where(best == best, best, math.inf)
        return bounds

    def _keys(self, g: int) -> tuple[Ints, Ints, int]:
        """For the tuples of group g and of its parent, a number for their shared cells."""
        pair = g, self.tree[g].parent
        shared = [i for i in self.tree[g].scope if i in self.tree[pair[1]].scope]
        keys, count = np.zeros(sum(len(self.tuples[h]) for h in pair), np.int64), 1
        for i in shared:
            column = [self.tuples[h][:, self.tree[h].scope.index(i)] for h in pair]
            keys, count = (
                keys * len(self.cells[i]) + np.concatenate(column),
                count * len(self.cells[i]),
            )
            if count > 4 * len(keys):
                distinct, keys = np.unique(keys, return_inverse=True)
                count = len(distinct)
        return keys[: len(self.tuples[g])], keys[len(self.tuples[g]) :], count

    def _offer(
        self, sums: list[Floats], keys: list[tuple[Ints, Ints, int]], record: Incumbent
    ) -> None:
        """Search from the best pick, unless that lies next to the last one."""
        picks = [int(sums[0].argmin())]
        for g, (own, theirs, _) in enumerate(keys, start=1):
            agreeing = np.flatnonzero(own == theirs[picks[self.tree[g].parent]])
            picks.append(int(agreeing[sums[g][agreeing].argmin()]))
        best = self.box.copy()
        for group, tuples, pick in zip(self.tree, self.tuples, picks, strict=True):
            for i, cell in zip(group.scope, tuples[pick], strict=True):
                best[i] = self.cells[i][cell]
        last, self._best = self._best, best
        if last is None or ((best[:, 0] > last[:, 1]) | (best[:, 1] < last[:, 0])).any():
            record.descend(0.5 * best[None, :, 0] + 0.5 * best[None, :, 1])

    def _keep(self, living: list[Flags]) -> bool:
        """Keep the living tuples whose cells live in every group. False if nothing is left."""
        wanted = {i: np.ones(len(cells), np.bool_) for i, cells in self.cells.items()}
        for g, group in enumerate(self.tree):
            self.tuples[g] = self.tuples[g].compress(living[g], axis=0)
            for k, i in enumerate(group.scope):
                wanted[i] &= np.bincount(self.tuples[g][:, k], minlength=len(wanted[i])) > 0
        numbers = {i: np.where(flags, flags.cumsum() - 1, -1) for i, flags in wanted.items()}
        for g, group in enumerate(self.tree):
            columns = np.array(
                [numbers[i][self.tuples[g][:, k]] for k, i in enumerate(group.scope)]
            )
            self.tuples[g] = columns.T.compress(columns.min(axis=0) >= 0, axis=0)
        self.cells = {i: cells[wanted[i]] for i, cells in self.cells.items()}
        return all(map(len, self.tuples))


def _least(values: Floats, keys: Ints, count: int) -> Floats:
    least = np.full(count, math.inf)
    np.minimum.at(least, keys, values)
    return least
