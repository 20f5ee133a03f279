"""Bounds and contraction from linear relaxations. The argument is in `linear/lagrangian.py`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from ....compiler import Program
from ....expression.form import Form
from ....expression.graph import ZERO, make
from ...heuristics.linear.envelopes import FACTS, Frame
from ...heuristics.linear.lifting import CURVE, lift, terms_of
from ...heuristics.linear.simplex import WORK, Tableau
from ...heuristics.linear.solving import solve_all
from ..batch import Advice, Floats, Ints
from .lagrangian import Curve, safe_bound
from .narrowing import ALLOWED, narrow, with_level
from .propagation import absorb_sides
from .rule import Effect, Incumbent, Rule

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
        self.safe = Program(*safe_bound(form, terms))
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


class Relaxation(Rule):
    name, method = "relaxation", 4
    worth, trial_share = 2000.0, 0.5  # its advice on where to cut pays even where it closes nothing
    pushes = False

    @classmethod
    def suits(cls, form: Form) -> bool:
        return bool(form.rows) and len(form.variables) + len(terms_of(form)) <= _MOST_COLUMNS

    def apply(self, box: Floats, rows: Ints, advice: Advice, record: Incumbent) -> Iterator[Effect]:
        relaxer = _relaxer(self.form)
        (m, n), level = box.shape[:2], record.cutoff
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
        for turn in range(counts.max()):
            active = np.flatnonzero(counts > turn)
            hint = np.nan_to_num(hints[:, turn], nan=0.0, posinf=0.0, neginf=0.0)
            numbers = hint[active, :, None].repeat(2, axis=2)
            out = relaxer.safe(np.concatenate([with_level(box[active], level), numbers], axis=1))
            box, lower = box.copy(), np.full(m, -math.inf)
            bounding = (hint[active, 0] == 1) & (out[:, 0, 0] == out[:, 0, 0])
            lower[active[bounding]] = np.minimum(out[bounding, 0, 0], level)
            work += 60_000 + 4 * len(active) * relaxer.safe.size
            absorb_sides(out, 1, active, box, lower, level)
            counts[lower >= level] = 0
            yield Effect(box, lower, work, level, hint)
            work = 0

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
