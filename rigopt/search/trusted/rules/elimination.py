"""Bounding a sum of terms that share few variables, by elimination along their tree.

Each side of the box is split in cells, and each group of terms is bounded on every tuple of cells
of its own variables. A point picks one tuple in each group, and neighbours in the tree agree on
the cells that they share. So f there is at least the least sum over all such picks, which dynamic
programming finds for every tuple at once. A tuple whose least sum reaches the level holds no point
that matters: reason (i). The lowest cells are halved and it is done again, and what is kept is the
hull of the cells that live. Independent parts are the case in which the groups share nothing.

The hint has two numbers for each round: the cells whose bound is at most the first are halved,
and then the second is the level.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....compiler import Program
from ....expression.calculus import mean_value_form
from ....expression.domain import continuous
from ....expression.form import Form
from ....expression.graph import Node, substitute, var
from ..batch import Advice, Floats, Ints
from .cells import Cells
from .groups import Group, groups, is_treelike
from .rule import Context, Effect, Rule

_FEW = 300  # tuples a group: up to here, halve every cell
_MOST = 2_000_000
_BYTES = 250  # a tuple, with the four or more that it may become
_MOST_ROUNDS = 150
# Other rounding may put a cell on the other side of a round's threshold, and so leave it whole. The
# hint ends in rounds that halve every cell, which a check takes only if it still has cells open.
SPARE_ROUNDS = (math.inf, math.inf) * 3
_POLYNOMIAL = frozenset({"var", "add", "sub", "neg", "mul"})
_HALVED = 0.5  # of the way from the bound to the level


class Elimination(Rule):
    name, method = "elimination", 3
    at_root = True

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._groups = groups(form)
        self._compiled: dict[Node, Program] = {}
        # A small polynomial has few local minima, and cells gain nothing from monotonicity.
        separable = all(len(group.scope) == 1 for group in self._groups)
        self.outdone = len(form.variables) <= (4 if separable else 8) and _is_polynomial(form)

    @classmethod
    def suits(cls, form: Form) -> bool:
        plain = not form.rows and not form.integer.any() and bool(np.isfinite(form.box).all())
        return plain and len(form.variables) > 2 and is_treelike(groups(form))

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        programs = [self._program(group) for group in self._groups]
        kept, lower = box.copy(), np.empty(len(box))
        hint = np.zeros((len(box), 2 * _MOST_ROUNDS + len(SPARE_ROUNDS)))
        size = np.zeros(len(box), np.int64)
        work = 0
        for k in range(len(box)):
            cells = Cells(self._groups, box[k], context.workers)
            rounds: list[float] = []
            lower[k], spent = self._rounds(cells, programs, context, rounds)
            rounds += SPARE_ROUNDS
            size[k], work = len(rounds), work + spent
            hint[k, : size[k]] = rounds
            if lower[k] < context.cutoff:
                kept[k] = cells.hull()
        yield Effect(kept, lower, work, context.cutoff, hint, size)

    def _rounds(
        self, cells: Cells, programs: list[Program], context: Context, hint: list[float]
    ) -> tuple[float, int]:
        """Go on while it looks better than plain search. Returns the bound and the work."""
        objective = Program(self.form.variables, [self.form.objective])
        cost = 100 + 4 * max(program.size for program in programs)
        lower, work, last = -math.inf, 0, cells.best
        while len(hint) < 2 * _MOST_ROUNDS and self._promising(cells, context):
            under = math.inf
            if cells.count > _FEW * len(programs) and math.isfinite(context.level - lower):
                under = lower + _HALVED * (context.level - lower)
            fresh = cells.halve(under, lambda g, boxes: _bound(programs[g], boxes))
            work += 120_000 * len(programs) + cost * fresh + 60 * cells.count
            sums = cells.sums()
            centre = 0.5 * cells.best[None, :, 0] + 0.5 * cells.best[None, :, 1]
            moved = ((cells.best[:, 0] > last[:, 1]) | (cells.best[:, 1] < last[:, 0])).any()
            if objective.at(centre)[0, 0, 1] < context.level or (moved and under < math.inf):
                context.adviser.descend(centre)
            level, last = context.cutoff, cells.best
            hint += [under, level]
            if sums is not None:
                lower = max(lower, min(float(sums[0].min()), level))
                if lower >= level or not cells.keep(sums, level):
                    return level, work
            if not fresh or lower >= context.level - 1024 * math.ulp(lower):
                break
        return lower, work

    def _promising(self, cells: Cells, context: Context) -> bool:
        count, tree = cells.count, self._groups
        if context.stopping() or count * _BYTES > context.room:
            return False
        if count <= 6 * _FEW * len(tree):
            return True
        # Once one small piece is left, the rules of second order converge faster.
        hull, whole = (ends[:, 1] - ends[:, 0] for ends in (cells.hull(), cells.box))
        covered = ((2 * np.ptp(sides, axis=1).sum() >= hull[i]) for i, sides in cells.sides.items())
        if (hull <= whole / (4 if all(covered) else 64)).all():
            return False
        left_out = len(cells.sides) - max(len(group.scope) for group in tree)
        return left_out > 1 and count <= _MOST

    def _program(self, group: Group) -> Program:
        """Natural bound, mean-value bound and continuity. Groups of one shape share a program."""
        slots = [var(("slot", k)) for k in range(len(group.scope))]
        names = {self.form.variables[i]: slot for i, slot in zip(group.scope, slots, strict=True)}
        (shape,) = substitute([group.expression], names)
        if shape not in self._compiled:
            outputs = [shape, mean_value_form(shape, slots).bound, continuous([shape])]
            self._compiled[shape] = Program(slots, outputs)
        return self._compiled[shape]


def _is_polynomial(form: Form) -> bool:
    steps = (node for node in form.nodes if node.varies)
    return all(n.op in _POLYNOMIAL or (n.op == "pown" and n.value >= 0) for n in steps)


def _bound(program: Program, boxes: Floats) -> Floats:
    natural, mean_value, sloped = program(boxes)[:, :, 0].T
    best = np.where((sloped == 1) & (mean_value > natural), mean_value, natural)
    return np.where(best == best, best, math.inf)
