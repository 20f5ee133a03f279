"""Multipliers for the Lagrangian bound, from the simplex method on each box's relaxation."""

from __future__ import annotations

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Advice, Floats, Ints
from ....trusted.rules.rule import Context
from ....trusted.rules.terms import CURVE
from ..frame import Frame, new_frame
from ..relaxer import Relaxer, pass_on, relaxer_of
from .simplex import WORK, Tableau
from .solving import solve_all

_SLOW = 100  # columns from which one box takes long enough to look at the clock before each
_TANGENTS = 24  # rows kept free for each curve


class Relaxation:
    name = "relaxation"
    worth, trial_share = (
        2000.0,
        0.5,
    )  # its advice on where to bisect pays even where it closes nothing
    setup, remembers, pushes = 0, False, False

    def __init__(self, form: Form) -> None:
        self.form = form

    def multipliers(
        self, box: Floats, rows: Ints, advice: Advice, context: Context, level: float
    ) -> tuple[Floats, Ints, int]:
        relaxer, (m, n) = relaxer_of(self.form), box.shape[:2]
        given = relaxer.given(box, level)
        frame, lp = _workspace(relaxer)
        hints = np.zeros((m, 1 + 2 * n * self.pushes, relaxer.lifting.hint_at[-1]))
        counts, point = np.zeros(m, np.int64), advice.point[rows]
        score = np.zeros((m, relaxer.columns))
        for k in [slice(m)] if relaxer.columns < _SLOW else [slice(i, i + 1) for i in range(m)]:
            if not context.stopping():
                found = hints[k], counts[k], point[k], score[k]
                solve_all(relaxer.lifting, frame, lp, given[k], level, *found, relaxer.root)
        pass_on(advice, rows, point, score[:, :n])
        return hints, counts, 100_000 + int(lp.count[WORK]) + m * relaxer.cost

    def learn(
        self, box: Floats, lower: Floats, rows: Ints, advice: Advice, context: Context
    ) -> None:
        """Each box is solved afresh, so nothing is kept."""


class Tightening(Relaxation):
    """The same, and then the least and greatest value of each variable on the relaxation."""

    name = "tightening"
    worth, trial_share = 30.0, 0.04
    pushes = True


def _workspace(relaxer: Relaxer) -> tuple[Frame, Tableau]:
    lifting, columns = relaxer.lifting, relaxer.columns
    lengths, first = np.diff(lifting.starts), 1 + len(lifting.ranges)
    planes = np.where(lifting.kind == CURVE, 8 + _TANGENTS, 4)
    rows = 2 * (columns + first) + int(planes.sum()) + 1
    pairs = 1 + lengths[first::2] + lengths[first + 1 :: 2]
    entries = int(2 * columns + 3 * lengths.sum() + planes @ pairs) + 2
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
    return new_frame(columns, rows), lp
