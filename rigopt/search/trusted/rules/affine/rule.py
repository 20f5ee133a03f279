"""Bounds and contraction for a large expression, in which intervals forget too much.

Affine arithmetic puts a linear function of the variables under the objective, and on both sides of
each row. The points go at which that exceeds the cutoff, or passes the row's end: reason (i). The
checker rounds in another way, so each bound gives up a little of its error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .....compiler.native import Floats1, Floats2, Floats3, native
from .....expression.form import Form
from ...batch import Advice, Floats, Ints
from ..rule import Context, Effect, Rule, shrink_coarsely
from .arithmetic import CENTRE, HIGH, HUGE, LOW, RADIUS, ROUNDING, VECTOR, middle_of, norm, reach_of
from .program import AffineProgram

_NODES, _MOST_VARIABLES, _MOST_ROWS = range(400, 200_000), 24, 24
_BINARY = {"add", "sub", "mul", "div", "max", "min"}
_UNARY = {"neg", "abs", "pown", "powr", "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "erf"}
KNOWN = _BINARY | _UNARY | {"var", "sinh", "cosh", "tanh", "asinh", "erfc"}
_TRUST = 20.0  # in its advice on where to bisect, against that of the other rules
_SLACK = 2.0**-10
_WORTH_RECORDING = 0.7  # of a side, at most, is kept


class AffineBound(Rule):
    name, method = "affine", 13
    worth = 400.0

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self.setup = 30_000_000 + 5_000 * len(form.nodes)

    @classmethod
    def suits(cls, form: Form) -> bool:
        is_small = 0 < len(form.variables) <= _MOST_VARIABLES and len(form.rows) <= _MOST_ROWS
        is_large = is_small and len(form.nodes) in _NODES
        return is_large and all(node.op in KNOWN for node in form.nodes if node.varies)

    @cached_property
    def _program(self) -> AffineProgram:
        return AffineProgram(self.form)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        cutoff, kept, lower = context.cutoff, box.copy(), np.empty(len(box))
        ends = np.array([(-math.inf, cutoff), *((row.low, row.high) for row in self.form.rows)])
        found, errors = self._program(box)
        _bound(found, ends, np.empty(box.shape[1:]), kept, lower)
        kept[:, self.form.integer] = box[:, self.form.integer]
        shares = errors * np.diff(kept)[..., 0] / (np.diff(box)[..., 0] + 1e-300)
        shares /= shares.sum(axis=1, keepdims=True)
        known = np.isfinite(shares).all(axis=1)
        advice.score[rows[known]] += _TRUST * shares[known]
        yield Effect(kept, lower, self._program.cost * len(box), cutoff)


@native
def _bound(found: Floats3, ends: Floats2, t: Floats2, boxes: Floats3, lower: Floats1) -> None:
    for b in range(len(boxes)):
        is_open = True
        for i in range(len(t)):
            t[i, 0], t[i, 1] = -1.0, 1.0
        for k in range(len(ends)):
            g = found[b, k]
            _loosen(g, len(t))
            is_open = is_open and g[LOW] <= ends[k, 1] and g[HIGH] >= ends[k, 0]
            is_open = is_open and _contract(g, 1.0, ends[k, 1], t)
            is_open = is_open and _contract(g, -1.0, -ends[k, 0], t)
        lower[b] = found[b, 0, LOW] if is_open else max(found[b, 0, LOW], ends[0, 1])
        for i in range(len(t) if is_open else 0):
            side = boxes[b, i]
            m, r = middle_of(side[0], side[1]), reach_of(side[0], side[1])
            if t[i, 1] - t[i, 0] < 2.0 * _WORTH_RECORDING and r < HUGE:
                blur = 8.0 * ROUNDING * (abs(m) + r) + 1e-300
                t[i, 0], t[i, 1] = m + r * t[i, 0] - blur, m + r * t[i, 1] + blur
                shrink_coarsely(side, t[i])


@native
def _loosen(g: Floats1, n: int) -> None:
    """The radius takes in the shared errors, and the slack."""
    error = g[RADIUS] + norm(g, n, len(g) - VECTOR)
    doubt = _SLACK * (error + _SLACK * norm(g, 0, n))
    g[RADIUS] = error + doubt
    g[LOW] -= min(doubt, _SLACK * abs(g[LOW]))
    g[HIGH] += min(doubt, _SLACK * abs(g[HIGH]))


@native
def _contract(g: Floats1, sign: float, end: float, t: Floats2) -> bool:
    """Keep the t at which sign·g can be at most the end; false if there is none."""
    least = sign * g[CENTRE] - g[RADIUS] - end - 2.0 * ROUNDING * abs(end)
    for i in range(len(t)):
        least += min(sign * g[VECTOR + i] * t[i, 0], sign * g[VECTOR + i] * t[i, 1])
    if not abs(least) < math.inf:
        return True
    for i in range(len(t) if least <= 0.0 else 0):
        slope = sign * g[VECTOR + i]
        if slope > 0.0:
            t[i, 1] = min(t[i, 1], t[i, 0] - least / slope)
        elif slope < 0.0:
            t[i, 0] = max(t[i, 0], t[i, 1] - least / slope)
    return least <= 0.0
