"""The rules that sort the boxes of a paving into inside and outside. See also `inside.py`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ....expression.form import Form, Row
from ....expression.graph import ZERO
from ....expression.model import Model
from ..batch import Advice, Floats, Ints
from ..rules.propagation import Propagation
from ..rules.rule import Context, Effect, Rule
from .inside import Inside, Verdicts
from .volumes import INNER

WorstCase = Callable[[Floats], tuple[Floats, int]]  # for each box a value of t; and the work
Adviser = Callable[[Floats, Verdicts, Ints, Advice], Floats]  # which returns the boxes' keys


class Sample(Rule):
    """A point of the set meets the conditions at any one value of t within its bounds. So what
    propagation removes at that value is outside: reason (i). The hint is the value."""

    name, method, optional = "sample", 16, False

    def __init__(self, form: Form, model: Model, worst: WorstCase) -> None:
        super().__init__(form)
        xs = tuple(v.node for v in (*model.variables, *model.for_all))
        rows = [
            Row(c.expression, 0.0 if c.relation == "==" else -math.inf, 0.0)
            for c in model.constraints
        ]
        box = np.tile([-math.inf, math.inf], (len(xs), 1))
        joint = Form(xs, box, np.zeros(len(xs), np.bool_), ZERO, tuple(rows), xs, xs)
        self._propagation, self._worst = Propagation(joint), worst

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        t, work = self._worst(box)
        effect = self._propagation.contract(with_t(box, t), math.inf)
        kept = np.ascontiguousarray(effect.box[:, : box.shape[1]])
        yield Effect(kept, effect.lower, work + effect.work, math.inf, t)


class Inner(Rule):
    name, method, optional = "inner", 15, False

    def __init__(
        self, form: Form, inside: Inside, worst: WorstCase | None, advise: Adviser
    ) -> None:
        super().__init__(form)
        self._inside, self._worst, self._advise = inside, worst, advise

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        m, inside = len(box), self._inside
        t, work = self._worst(box) if self._worst else (np.empty((m, 0)), 0)
        verdicts = inside.judge(with_t(box, t) if self._worst else box)
        keys, holds = self._advise(box, verdicts, rows, advice), verdicts.holds
        hint, sizes = np.empty((m, 0)), np.zeros(m, np.int64)
        if self._worst and len(tried := np.flatnonzero(holds)):
            holds[tried], codes, sizes[tried], more = inside.for_every_t(box[tried])
            hint, work = np.zeros((m, codes.shape[1])), work + more
            hint[tried] = codes
        work += 40_000 + m * inside.cost
        yield Effect(box, np.where(holds, INNER, keys), work, math.inf, hint, sizes)


def with_t(box: Floats, t: Floats) -> Floats:
    return np.concatenate([box, t[..., None].repeat(2, axis=2)], axis=1)
