"""Multipliers for the Lagrangian bound, from the simplex method on each box's relaxation."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np

from ....compiler import Program
from ....expression.form import Form
from ....expression.graph import ZERO, make
from ...trusted.batch import Advice, Floats, Ints
from ...trusted.rules.lagrangian import Curve
from ...trusted.rules.narrowing import ALLOWED, narrow, with_level
from ...trusted.rules.relaxation import LagrangianBound
from ...trusted.rules.rule import Incumbent
from ...trusted.rules.terms import CURVE, terms_of
from .envelopes import FACTS, Frame
from .lifting import lift
from .simplex import WORK, Tableau
from .solving import solve_all

_MOST_COLUMNS = 1000
_LARGE = 100  # columns from which one box takes long enough to look at the clock before each
_TANGENTS = 24  # rows kept free for each curve


class Relaxer:
    """The programs of one problem's relaxations, and the simplex method between them."""

    def __init__(self, form: Form) -> None:
        terms = terms_of(form)
        self.lifting = lift(form, terms)
        intervals, alive = narrow(form)
        given = [alive, *(intervals.get(v, v) for v in [*form.variables, *(t.node for t in terms)])]
        for term in terms:
            facts = [intervals.get(node, node) for node in term.operands]
            if term.kind == CURVE:
                curve = Curve(term, facts[0])
                facts += [curve.bend, curve.unbroken]
                for point in (*curve.ends, make("centre", curve.side)):
                    facts += [point, *curve.at(point)]
            given += facts + [ZERO] * (FACTS - len(facts))
        self.given = Program([*form.variables, ALLOWED], given)
        self.columns = len(form.variables) + len(terms)
        self.root: Floats | None = None  # the columns' ranges on the first boxes seen
        lengths = np.diff(self.lifting.starts)
        first = 1 + len(form.rows)
        rows = np.where(self.lifting.kind == CURVE, 8 + _TANGENTS, 4)
        self._rows = 2 * (self.columns + first) + int(rows.sum()) + 1
        pairs = 1 + lengths[first::2] + lengths[first + 1 :: 2]
        self._entries = int(2 * self.columns + 3 * lengths.sum() + rows @ pairs) + 2

    def workspace(self) -> tuple[Frame, Tableau]:
        columns, rows, entries = self.columns, self._rows, self._entries
        frame = Frame(
            np.empty(columns, np.int64),
            shift=np.empty(columns),
            scale=np.empty(columns),
            values=np.empty(columns),
            truth=np.empty(columns),
            blame=np.empty(columns),
            origin=np.empty(rows, np.int64),
            numbers=np.empty((rows, 3)),
        )
        lp = Tableau(
            np.zeros(WORK + 1, np.int64),
            np.empty(rows + 1, np.int64),
            np.empty(entries, np.int64),
            np.empty(entries),
            np.empty(rows),
            np.empty(rows),
            np.empty(columns, np.int64),
            np.empty((columns, columns)),
            *np.empty((4, columns)),
        )
        return frame, lp


_relaxers: WeakKeyDictionary[Form, Relaxer] = WeakKeyDictionary()


def _relaxer(form: Form) -> Relaxer:
    return _relaxers.get(form) or _relaxers.setdefault(form, Relaxer(form))


class Relaxation(LagrangianBound):
    name = "relaxation"
    worth, trial_share = 2000.0, 0.5  # its advice on where to cut pays even where it closes nothing
    pushes = False

    @classmethod
    def suits(cls, form: Form) -> bool:
        return bool(form.rows) and len(form.variables) + len(terms_of(form)) <= _MOST_COLUMNS

    def multipliers(
        self, box: Floats, rows: Ints, advice: Advice, record: Incumbent, level: float
    ) -> tuple[Floats, Ints, int]:
        relaxer, (m, n) = _relaxer(self.form), box.shape[:2]
        given = relaxer.given(with_level(box, level))
        if relaxer.root is None and (alive := given[given[:, 0, 0] == given[:, 0, 0]]).size:
            ranges = alive[:, 1 : 1 + relaxer.columns]
            relaxer.root = np.stack([ranges[..., 0].min(axis=0), ranges[..., 1].max(axis=0)], 1)
        frame, lp = relaxer.workspace()
        hints = np.zeros((m, 1 + 2 * n * self.pushes, relaxer.lifting.hint_at[-1]))
        counts, point = np.zeros(m, np.int64), advice.point[rows]
        score = np.zeros((m, relaxer.columns))
        root = np.zeros((0, 2)) if relaxer.root is None else relaxer.root
        for k in [slice(m)] if relaxer.columns < _LARGE else [slice(i, i + 1) for i in range(m)]:
            if not record.stopping():
                found = hints[k], counts[k], point[k], score[k]
                solve_all(relaxer.lifting, frame, lp, given[k], level, *found, root)
        self._advise(advice, rows, point, score[:, :n])
        work = 100_000 + int(lp.count[WORK]) + 4 * m * relaxer.given.size
        return hints, counts, work

    def _advise(self, advice: Advice, rows: Ints, point: Floats, score: Floats) -> None:
        """The relaxation's scores lead; the earlier ones keep every side in play."""
        earlier = advice.score[rows]
        earlier /= earlier.sum(axis=1, keepdims=True) + 1e-300
        advice.score[rows] = np.fmin(score, 1e100) + 0.1 * earlier
        advice.point[rows], advice.aim[rows], advice.value[rows] = point, True, math.inf


class Tightening(Relaxation):
    """The same, and then the least and greatest value of each variable on the relaxation."""

    name = "tightening"
    worth, trial_share = 30.0, 0.04
    pushes = True
