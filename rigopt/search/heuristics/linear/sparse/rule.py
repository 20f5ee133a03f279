"""Multipliers for the Lagrangian bound on a large model. Each piece starts from its parent."""

from __future__ import annotations

import math
import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Advice, Floats, Ints
from ....trusted.rules.rule import Context
from ....trusted.rules.terms import terms_of
from ...programs.program import FAILED
from ..relaxer import QUICK_TERMS, pass_on, relaxer_of
from .parents import Parent, Parents
from .points import PointSearch
from .program import SparseProgram
from .pseudocosts import PseudoCosts
from .spatial import SpatialCosts
from .tightening import Tightening

_DECIDES = 1e3  # a score above all others


class _Tools(NamedTuple):
    program: SparseProgram
    spare: SparseProgram  # for trying bisections
    points: PointSearch
    tightening: Tightening

    @property
    def work(self) -> int:
        return self.program.solver.work + self.spare.solver.work


class _Own(threading.local):
    """What each thread has for itself."""

    tools: _Tools | None = None
    solved: dict[int, Parent]  # by row, in this step


class SparseRelaxation:
    name = "relaxation"
    worth, trial_share, remembers = 1e5, 0.5, True

    def __init__(self, form: Form) -> None:
        self.form = form
        self._parents, self._pseudocosts = Parents(), PseudoCosts(len(form.variables))
        self._own = _Own()
        self.setup = 1_000_000 * max(len(terms_of(form)) - QUICK_TERMS, 0)

    def learn(
        self, box: Floats, lower: Floats, rows: Ints, advice: Advice, context: Context
    ) -> None:
        tools = self._tools_for(context)
        tools.tightening.learn(box, lower < context.level)
        if parents := {k: own for k, own in self._own.solved.items() if lower[k] < context.level}:
            self._parents.remember(self.form, box, rows, advice, parents)
            self._parents.trim(tools.program.start_bytes, context.room)

    def multipliers(
        self, box: Floats, rows: Ints, advice: Advice, context: Context, level: float
    ) -> tuple[Floats, Ints, int]:
        relaxer, (m, n), tools = relaxer_of(self.form), box.shape[:2], self._tools_for(context)
        given, before, program = relaxer.given(box, level), tools.work, tools.program
        point, score, width = advice.point[rows], np.zeros((m, n)), relaxer.lifting.hint_at[-1]
        found: list[list[Floats]] = [[] for _ in range(m)]
        self._own.solved = {}
        taken = box if advice.taken is None else advice.taken[rows]
        for closed in () if advice.taken is None else np.delete(advice.taken, rows, axis=0):
            self._learn(self._parents.pop(closed), closed, level)
        for k in range(m):
            if context.stopping():
                break
            parent, start = self._parents.pop(taken[k]), program.solver.work
            if np.isnan(given[k, 0, 0]):
                found[k].append(np.zeros(width))  # with no multipliers, the narrowing closes it
                self._learn(parent, taken[k], level)
                continue
            is_open = program.solve(given[k], level, parent.start if parent else None)
            if program.reply.status == FAILED:
                continue
            found[k].append(np.zeros(width))
            program.write_hint(found[k][0])
            self._learn(parent, taken[k], program.value if is_open else level)
            if not is_open:
                continue
            own, plain = program.scores(level, point[k]), program.solver.work - start
            tools.points.look(program, box[k], context)
            self._own.solved[k] = chosen = self._branch(tools, box[k], point[k], own, level)
            is_whole = not len(program.fractional())
            advice.shrunk[rows[k]] = 0.0 if is_whole else -math.inf  # then it is bisected now
            if is_whole:
                found[k] += tools.tightening.hints(k, box[k], program, given[k], level, own, plain)
            score[k] = np.where(np.arange(n) == chosen.variable, _DECIDES, own)
        counts = np.array([len(own) for own in found], np.int64)
        hints = np.zeros((m, counts.max(initial=1), width))
        for k in np.flatnonzero(counts).tolist():
            hints[k, : counts[k]] = found[k]
        pass_on(advice, rows, point, score)
        return hints, counts, 100_000 + tools.work - before + m * relaxer.cost

    def _branch(
        self, tools: _Tools, box: Floats, point: Floats, score: Floats, level: float
    ) -> Parent:
        """Where to bisect the box that has just been solved."""
        program = tools.program
        if len(candidates := program.fractional()):
            j, unit = self._pseudocosts.choose(program, candidates, level), 0.0
        else:
            j, unit = self._spatial.choose(program, tools.spare, box, point, score, level)
        return Parent(program.start, program.value, j, point[j], unit, program.gap(level))

    def _tools_for(self, context: Context) -> _Tools:
        def stopping() -> bool:
            return context.stopping()

        if self._own.tools is None:
            relaxer = relaxer_of(self.form)
            program, spare = (SparseProgram(relaxer, stopping) for _ in range(2))
            points = PointSearch(self.form, self._pseudocosts, stopping)
            self._own.tools = _Tools(program, spare, points, Tightening(relaxer.cost))
        return self._own.tools

    def _learn(self, parent: Parent | None, piece: Floats, value: float) -> None:
        if parent and (j := parent.variable) >= 0:
            if parent.unit:
                self._spatial.learn(j, parent.unit, parent.gap, value - parent.value)
            else:
                side = int(piece[j, 0] > parent.at)
                self._pseudocosts.learn(j, side, abs(side - parent.at % 1), value - parent.value)

    @cached_property
    def _spatial(self) -> SpatialCosts:
        return SpatialCosts(relaxer_of(self.form))
