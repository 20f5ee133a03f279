"""Points from the relaxation, each completed by a local search with its integers fixed.

They are the relaxation's own where it is whole; the ends of dives; and what HiGHS finds on the
relaxation with its integers, near the best point if there is one (after Danna, Rothberg and Le
Pape, 2005).
"""

from __future__ import annotations

import math
from random import Random

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Floats, Ints
from ....trusted.rules.propagation import Propagation
from ....trusted.rules.rule import Incumbent
from ...highs import Stopping, whole_points
from ..relaxer import relaxer_of
from .program import SparseProgram, Start
from .pseudocosts import PseudoCosts

_DESCENT = 30_000_000  # about its work
_HEAD_START = 10_000_000
_CYCLE = 6  # turns, of which the last is HiGHS's
_QUICK = 150_000_000  # the work under which a neighbourhood counts as too small


class PointSearch:
    def __init__(self, form: Form, pseudocosts: PseudoCosts, stopping: Stopping) -> None:
        self._form, self._relaxer, self._pseudocosts = form, relaxer_of(form), pseudocosts
        self._program, self._propagation = SparseProgram(self._relaxer, stopping), Propagation(form)
        self._seen: set[int] = set()  # the integers' values from which descents have started
        self._random, self._fixed = Random(0), 0.6  # the share that a neighbourhood fixes
        self._turn = self._failures = self._work = 0

    def look(self, tree: SparseProgram, box: Floats, record: Incumbent) -> None:
        """At a box that the tree's program has just solved, and left open."""
        point = tree.frame.values[: len(box)].copy()
        if not len(tree.fractional()):
            if len(tree.integers) and (len(self._seen) - 4) * _DESCENT <= 0.3 * tree.highs.work:
                self._descend(point, record)
            return
        while self._is_due(tree, record) and not record.stopping():
            level, self._turn = record.level, self._turn + 1
            if self._turn % _CYCLE:
                self._dive(tree, box, record)
            else:
                self._search_near(tree, point, record)
            self._failures = 0 if record.level < level else self._failures + 1
            self._work += 1_000_000

    def _is_due(self, tree: SparseProgram, record: Incumbent) -> bool:
        if record.point is None:
            share = max(0.2, 1 / (1 + self._failures / 16))
        else:
            share = max(0.05, 0.4 / (1 + self._failures / 4))
        spent = self._work + self._program.highs.work
        return tree.value < record.level and spent <= share * tree.highs.work + _HEAD_START

    def _descend(self, point: Floats, record: Incumbent) -> bool:
        key = hash((np.rint(point[self._form.integer]) + 0.0).tobytes())
        if key in self._seen:
            return False
        self._seen.add(key)
        self._work += _DESCENT // 2
        return record.descend(point[None])

    def _solved(self, box: Floats, level: float, start: Start) -> Floats | None:
        """The box after propagation, if it stays open. Our own program is then solved on it."""
        effect = self._propagation.contract(box[None], level)
        self._work += effect.work + self._relaxer.cost + 200_000
        if effect.lower[0] > -math.inf:
            return None
        given = self._relaxer.given(effect.box, level)[0]
        is_open = not np.isnan(given[0, 0]) and self._program.solve(given, level, start)
        return effect.box[0] if is_open else None

    def _dive(self, tree: SparseProgram, box: Floats, record: Incumbent) -> None:
        """Round one integer after another. Where that closes the box, round it the other way."""
        last = tree
        for _ in range(4 * len(tree.integers)):
            if not len(candidates := last.fractional()):
                self._descend(last.frame.values[: len(box)].copy(), record)
                return
            j, side = self._rounding(last.frame.values[candidates], candidates, record.point)
            at, value, start, kept = last.frame.values[j], last.value, last.start, None
            for up in side, 1 - side:
                if kept is None:
                    piece = box.copy()
                    piece[j, 1 - up] = math.floor(at) + up
                    kept = self._solved(piece, record.level, start)
                    reached = record.level if kept is None else self._program.value
                    self._pseudocosts.learn(j, up, abs(up - at % 1), reached - value)
            if kept is None or record.stopping():
                return
            box, last = kept, self._program

    def _rounding(self, values: Floats, candidates: Ints, best: Floats | None) -> tuple[int, int]:
        """In turn: the integer nearest to its ceiling, to the best point, and one at random."""
        parts = values % 1
        if self._turn % 3 == 1:
            return int(candidates[parts.argmax()]), 1
        if self._turn % 3 == 2 and best is not None:
            distances = best[candidates] - values
            k = np.abs(distances).argmin()
            return int(candidates[k]), int(distances[k] > 0)
        chosen = self._random.randrange(len(candidates))
        return int(candidates[chosen]), int(self._random.random() < parts[chosen])

    def _search_near(self, tree: SparseProgram, point: Floats, record: Incumbent) -> None:
        """Fix those integers of the best point with which the relaxation agrees most."""
        box, integers, best = self._form.box.copy(), tree.integers, record.point
        if best is not None:
            noise = np.array([self._random.random() for _ in integers])
            order = np.argsort(np.abs(point - best)[integers] + 0.3 * noise, kind="stable")
            fixed = integers[order[: int(self._fixed * len(integers))]]
            box[fixed] = np.rint(best[fixed, None])
        found, work, program = list[Floats](), 0, self._program
        if self._solved(box, record.level, tree.start) is not None:
            whole = np.isin(np.arange(self._relaxer.columns), integers)
            limits = (2000, 1) if best is None else (200, 3)
            cutoff = program.cutoff(record.level)
            found, work = whole_points(program.lp, whole, cutoff, *limits, record.stopping)
        self._work += work
        if best is not None:
            self._fixed = min(max(self._fixed + (0.1 if work > _QUICK else -0.1), 0.2), 0.9)
        for solution in found[:2]:
            program.read(solution)
            if self._descend(program.frame.values[: len(box)].copy(), record):
                break
