"""What a problem's relaxations are made from: its linear forms, and its ranges on each box."""

from __future__ import annotations

import math

import numpy as np

from ....compiler import Program
from ....expression.form import Form, once_per_form
from ....expression.graph import ZERO, make
from ...trusted.batch import Advice, Floats, Ints
from ...trusted.rules.lagrangian import Curve
from ...trusted.rules.narrowing import ALLOWED, narrow, with_level
from ...trusted.rules.terms import CURVE, terms_of
from .envelopes import FACTS
from .lifting import lift

QUICK_TERMS = 3_000  # each takes about a millisecond to set up


class Relaxer:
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
        self._program = Program([*form.variables, ALLOWED], given)
        self.cost = 4 * self._program.size  # of `given`, for one box
        self.columns = len(form.variables) + len(terms)
        self.root = np.zeros((0, 2))  # the columns' ranges on the first boxes seen

    def given(self, box: Floats, level: float) -> Floats:
        """For each box: an interval that is empty if it is, the columns' ranges, and the facts."""
        given = self._program(with_level(box, level))
        if not self.root.size and (alive := given[given[:, 0, 0] == given[:, 0, 0]]).size:
            ranges = alive[:, 1 : 1 + self.columns]
            self.root = np.stack([ranges[..., 0].min(axis=0), ranges[..., 1].max(axis=0)], 1)
        return given


relaxer_of = once_per_form(Relaxer)


def pass_on(advice: Advice, rows: Ints, point: Floats, score: Floats) -> None:
    """The relaxation's scores lead; the earlier ones keep every side in play."""
    earlier = advice.score[rows]
    earlier /= earlier.sum(axis=1, keepdims=True) + 1e-300
    advice.score[rows] = np.fmin(score, 1e100) + 0.1 * earlier
    advice.point[rows], advice.aim[rows], advice.value[rows] = point, True, math.inf
