"""Multipliers for the Lagrangian bound from HiGHS, with each piece started from its parent."""

from __future__ import annotations

import math
import threading

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Advice, Floats, Ints
from ....trusted.rules.rule import Context
from ....trusted.rules.terms import terms_of
from ...highs import FAILED
from ..branching import advise
from ..lifting import is_large, is_worth_relaxing
from ..relaxer import MOST_TERMS, QUICK_TERMS, pass_on, relaxer_of
from .parents import Parent, Parents
from .points import PointSearch
from .program import SparseProgram
from .pseudocosts import PseudoCosts

_DECIDES = 1e3  # a score above all others


class _Own(threading.local):
    """What each thread has for itself."""

    tools: tuple[SparseProgram, PointSearch] | None = None
    solved: dict[int, Parent]  # by row, in this step


class SparseRelaxation:
    name = "relaxation"
    worth, trial_share, remembers = 1e5, 0.5, True

    def __init__(self, form: Form) -> None:
        self.form = form
        self._parents, self._pseudocosts = Parents(), PseudoCosts(len(form.variables))
        self._own = _Own()
        self.setup = 1_000_000 * max(len(terms_of(form)) - QUICK_TERMS, 0)

    @classmethod
    def suits(cls, form: Form) -> bool:
        return is_worth_relaxing(form) and is_large(form) and len(terms_of(form)) <= MOST_TERMS

    def learn(
        self, box: Floats, lower: Floats, rows: Ints, advice: Advice, context: Context
    ) -> None:
        if parents := {k: own for k, own in self._own.solved.items() if lower[k] < context.level}:
            self._parents.remember(self.form, box, rows, advice, parents)
            self._parents.trim(self._tools_for(context)[0].start_bytes, context.room)

    def multipliers(
        self, box: Floats, rows: Ints, advice: Advice, context: Context, level: float
    ) -> tuple[Floats, Ints, int]:
        relaxer, (m, n) = relaxer_of(self.form), box.shape[:2]
        program, points = self._tools_for(context)
        self._own.solved = {}
        given, before = relaxer.given(box, level), program.highs.work
        hints, counts = np.zeros((m, 1, relaxer.lifting.hint_at[-1])), np.zeros(m, np.int64)
        point, score = advice.point[rows], np.zeros((m, relaxer.columns))
        taken = box if advice.taken is None else advice.taken[rows]
        for closed in () if advice.taken is None else np.delete(advice.taken, rows, axis=0):
            self._learn(self._parents.pop(closed), closed, level)
        for k in range(m):
            if context.stopping():
                break
            parent = self._parents.pop(taken[k])
            if np.isnan(given[k, 0, 0]):
                counts[k] = 1  # with no multipliers at all, the narrowing closes it
                continue
            is_open = program.solve(given[k], level, parent.start if parent else None)
            if program.reply.status == FAILED:
                continue
            program.write_hint(hints[k, 0])
            counts[k] = 1
            self._learn(parent, taken[k], program.value if is_open else level)
            if is_open:
                points.look(program, box[k], context)
                j = self._advise(program, hints[k, 0], level, point[k], score[k])
                self._own.solved[k] = Parent(program.start, program.value, j, point[k, j])
                advice.shrunk[rows[k]] = (
                    0.0 if j < 0 else -math.inf
                )  # a fractional one is bisected now
        pass_on(advice, rows, point, score[:, :n])
        return hints, counts, 100_000 + program.highs.work - before + m * relaxer.cost

    def _tools_for(self, context: Context) -> tuple[SparseProgram, PointSearch]:
        def stopping() -> bool:
            return context.stopping()

        if self._own.tools is None:
            program = SparseProgram(relaxer_of(self.form), stopping)
            self._own.tools = program, PointSearch(self.form, self._pseudocosts, stopping)
        return self._own.tools

    def _learn(self, parent: Parent | None, piece: Floats, value: float) -> None:
        if parent and (j := parent.variable) >= 0:
            side = int(piece[j, 0] > parent.at)
            self._pseudocosts.learn(j, side, abs(side - parent.at % 1), value - parent.value)

    def _advise(
        self, program: SparseProgram, hint: Floats, level: float, point: Floats, score: Floats
    ) -> int:
        """Fill in the point and the scores. Returns the integer to bisect, or −1."""
        gap = level - program.value if level < math.inf else 0.1 * abs(program.value)
        found = program.ranges, program.facts, hint, relaxer_of(self.form).root, gap
        advise(program.lifting, program.frame, *found, point, score)
        if not len(candidates := program.fractional()):
            return -1
        j = self._pseudocosts.choose(program, candidates, level)
        score[j] = _DECIDES
        return j
