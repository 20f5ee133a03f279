"""Points from the relaxation, each completed by a local search with its integers fixed.

They are the relaxation's own where it is whole; the ends of dives; and what HiGHS finds on the
relaxation with its integers, near the best point if there is one (after Danna, Rothberg and Le
Pape, 2005).
"""

from __future__ import annotations

import math

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Floats, Ints
from ....trusted.rules.propagation import Propagation
from ....trusted.rules.rule import Context
from ...programs.highs import whole_points
from ...programs.program import Stopping
from ..relaxer import relaxer_of
from .program import SparseProgram, Start
from .pseudocosts import PseudoCosts

_DESCENT = 30_000_000  # about its work
_HEAD_START = 10_000_000
_ONE_BY_ONE, _AT_ONCE = 24, 0.25  # a dive rounds this share of the fractional ones beyond so many
_FIRST_DIVES = 3
_QUICK = 150_000_000  # the work under which a neighbourhood counts as too small


class PointSearch:
    def __init__(self, form: Form, pseudocosts: PseudoCosts, stopping: Stopping) -> None:
        self._form, self._relaxer, self._pseudocosts = form, relaxer_of(form), pseudocosts
        self._program, self._propagation = SparseProgram(self._relaxer, stopping), Propagation(form)
        self._seen: set[int] = set()  # the integers' values from which descents have started
        self._generator = np.random.default_rng(0)
        self._fixed = 0.6  # the share that a neighbourhood fixes
        self._costs, self._wins = np.zeros(2), np.ones(2)  # of dives, and of neighbourhoods
        self._turn = self._failures = self._work = 0

    def look(self, tree: SparseProgram, box: Floats, context: Context) -> None:
        """At a box that the tree's program has just solved, and left open."""
        point = tree.frame.values[: len(box)].copy()
        if not len(tree.fractional()):
            if len(tree.integers) and (len(self._seen) - 4) * _DESCENT <= 0.3 * tree.solver.work:
                self._descend(point, context)
            return
        while self._is_due(tree, context) and not context.stopping():
            level, spent = context.level, self._spent
            way = int(self._turn >= _FIRST_DIVES and (self._costs / self._wins).argmin())
            if way:
                self._search_near(tree, point, context)
            else:
                self._turn += 1
                self._dive(tree, box, context)
            self._work += 1_000_000
            self._costs[way] += self._spent - spent
            self._wins[way] += context.level < level
            self._failures = 0 if context.level < level else self._failures + 1
            if context.level < level == math.inf:  # the price of a first point says nothing
                self._work, self._costs = self._work - self._spent, np.zeros(2)

    @property
    def _spent(self) -> int:
        return self._work + self._program.solver.work

    def _is_due(self, tree: SparseProgram, context: Context) -> bool:
        if context.adviser.point is None:
            share = max(0.2, 1 / (1 + self._failures / 16))
        else:
            share = max(0.1, 0.5 / (1 + self._failures / 8))
        return tree.value < context.level and self._spent <= share * tree.solver.work + _HEAD_START

    def _descend(self, point: Floats, context: Context) -> bool:
        key = hash((np.rint(point[self._form.integer]) + 0.0).tobytes())
        if key in self._seen:
            return False
        self._seen.add(key)
        self._work += _DESCENT // 2
        return context.adviser.descend(point[None])

    def _solved(self, box: Floats, level: float, start: Start) -> Floats | None:
        """The box after propagation, if it stays open. Our own program is then solved on it."""
        effect = self._propagation.contract(box[None], level)
        self._work += effect.work + self._relaxer.cost + 200_000
        if effect.lower[0] > -math.inf:
            return None
        given = self._relaxer.given(effect.box, level)[0]
        is_open = not np.isnan(given[0, 0]) and self._program.solve(given, level, start)
        return effect.box[0] if is_open else None

    def _dive(self, tree: SparseProgram, box: Floats, context: Context) -> None:
        """Round integers, and solve again, until the point is whole or the box is closed."""
        last, share = tree, _AT_ONCE
        for _ in range(4 * len(tree.integers)):
            if not len(candidates := last.fractional()):
                self._descend(last.frame.values[: len(box)].copy(), context)
                return
            values, value, start = last.frame.values[candidates], last.value, last.start
            order, up = self._roundings(values, candidates, context.adviser.point)
            kept, some = None, order[: max(int(share * (len(order) - _ONE_BY_ONE)), 1)]
            if len(some) > 1:
                piece = box.copy()
                piece[candidates[some], 1 - up[some]] = np.floor(values[some]) + up[some]
                kept = self._solved(piece, context.level, start)
                share = share / 2 if kept is None else min(2 * share, _AT_ONCE)
            j, at = int(candidates[order[0]]), values[order[0]]
            for side in up[order[0]], 1 - up[order[0]]:  # where one closes the box, try the other
                if kept is None:
                    piece = box.copy()
                    piece[j, 1 - side] = math.floor(at) + side
                    kept = self._solved(piece, context.level, start)
                    reached = context.level if kept is None else self._program.value
                    self._pseudocosts.learn(j, side, abs(side - at % 1), reached - value)
            if kept is None or context.stopping():
                return
            box, last = kept, self._program

    def _roundings(
        self, values: Floats, candidates: Ints, best: Floats | None
    ) -> tuple[Ints, Ints]:
        """An order, and 1 for each that goes up. In turn: by nearness to the ceiling, by nearness
        to the best point, and at random."""
        parts = values % 1
        if self._turn % 3 == 1:
            keys, up = -parts, parts > 0
        elif self._turn % 3 == 2 and best is not None:
            keys, up = np.abs(best[candidates] - values), best[candidates] > values
        else:
            keys, draws = self._generator.random((2, len(parts)))
            up = draws < parts
        return np.argsort(keys, kind="stable"), up.astype(np.int64)

    def _search_near(self, tree: SparseProgram, point: Floats, context: Context) -> None:
        """Fix those integers of the best point with which the relaxation agrees most."""
        box, integers, best = self._form.box.copy(), tree.integers, context.adviser.point
        found, work, program, start = list[Floats](), 0, self._program, tree.start
        if best is not None:
            own = np.where(self._form.integer[:, None], np.rint(best[:, None]), box)
            if self._solved(own, math.inf, start) is not None:
                start = (
                    program.start
                )  # without tangents there, the best point would seem to improve
            noise = self._generator.random(len(integers))
            order = np.argsort(np.abs(point - best)[integers] + 0.3 * noise, kind="stable")
            fixed = integers[order[: int(self._fixed * len(integers))]]
            box[fixed] = np.rint(best[fixed, None])
        if self._solved(box, context.level, start) is not None:
            limits = (2000, 1) if best is None else (200, 3)
            cutoff, clock = (
                program.cutoff(context.level),
                (context.seconds_left(), context.stopping),
            )
            found, work = whole_points(program.lp, program.whole, cutoff, *limits, *clock)
        self._work += work
        if best is not None:
            self._fixed = min(max(self._fixed + (0.1 if work > _QUICK else -0.1), 0.2), 0.9)
        points = []
        for solution in found:
            program.read(solution)
            points.append(np.rint(program.frame.values[integers, None]))
        for values in points:  # more tangents refute many, for less than a descent
            box[integers] = values
            is_open = self._solved(box, context.level, program.start) is not None
            if is_open and self._descend(program.frame.values[: len(box)].copy(), context):
                break
