"""Bounds and contraction for a large expression, in which intervals forget too much.

Affine arithmetic puts a linear function of the variables under the objective, and on both sides of
each row. The points go at which that exceeds the cutoff, or passes the row's end: reason (i).

The hint is a point and the shifts for `planes.py`, or in many variables just a 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .....expression.form import Form
from ...batch import Advice, Floats, Ints, middle
from ..convexity import STEP, Algebra
from ..rule import Context, Effect, Rule
from .arithmetic import CENTRE, HIGH, LOW, VECTOR
from .lowering import can_lower
from .planes import Proved, Scratch, bound
from .program import AffineProgram

_NODES, _MOST_VARIABLES, _MOST_ROWS = range(400, 200_000), 24, 24
_BINARY = {"add", "sub", "mul", "div", "max", "min"}
_UNARY = {"neg", "abs", "pown", "powr", "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "erf"}
KNOWN = _BINARY | _UNARY | {"var", "sinh", "cosh", "tanh", "asinh", "erfc", "loggamma"}
KNOWN |= {"lt", "le", "select", "pow"}
_FINE = 1e-8  # of the objective's size
_TRUST = 20.0  # in its advice on where to bisect, against that of the other rules


class AffineBound(Rule):
    name, method = "affine", 13
    worth = 400.0

    def __init__(self, form: Form, optional: bool = True) -> None:
        super().__init__(form)
        self.optional, self.setup = optional, 30_000_000 + 5_000 * len(form.nodes)

    @classmethod
    def suits(cls, form: Form) -> bool:
        is_small = 0 < len(form.variables) <= _MOST_VARIABLES and len(form.rows) <= _MOST_ROWS
        is_large = is_small and len(form.nodes) in _NODES
        is_known = is_large and all(node.op in KNOWN for node in form.nodes if node.varies)
        return is_known and can_lower(form)

    @cached_property
    def _program(self) -> AffineProgram:
        return AffineProgram(self.form)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        cutoff, kept, lower = context.cutoff, box.copy(), np.empty(len(box))
        ends = np.array([(-math.inf, cutoff), *((row.low, row.high) for row in self.form.rows)])
        found, errors = self._program(box)
        n, squared = box.shape[1], self._program.squared
        proved = Proved(kept, lower, np.zeros((len(box), 2 * squared or 1)))
        places = np.array(np.tril_indices(squared)).T.copy()
        (free, slot), (matrix, factor) = np.empty((2, n), np.int64), np.empty((2, n, n))
        algebra = Algebra(places, free, slot, matrix, factor, np.empty((STEP + 1, n)))
        scratch = Scratch(np.empty((n, 2)), np.empty((len(places) + n, 2)), np.empty(VECTOR + n))
        bound(found, ends, scratch, algebra, proved)
        kept[:, self.form.integer] = box[:, self.form.integer]
        shares = errors * np.diff(kept)[..., 0] / (np.diff(box)[..., 0] + 1e-300)
        shares /= shares.sum(axis=1, keepdims=True)
        shares[~np.isfinite(shares).all(axis=1)] = 0.0
        if self.optional:
            advice.score[rows] += _TRUST * shares
        else:
            self._advise(kept, found[:, 0], _TRUST * shares, rows, advice)
        yield Effect(kept, lower, self._program.cost * len(box), cutoff, proved.hint)

    def _advise(self, box: Floats, f: Floats, shares: Floats, rows: Ints, advice: Advice) -> None:
        """As the first rule. It refers the boxes at a pole, and those that its rounding rules."""
        extents = np.diff(box)[..., 0] / (np.diff(self.form.box)[:, 0] + 1e-300)
        advice.size[rows] = sizes = extents.mean(axis=1)
        advice.score[rows] = shares + extents / (sizes[:, None] * box.shape[1] + 1e-300)
        advice.point[rows], advice.value[rows], advice.noise[rows] = middle(box), f[:, HIGH], 0.0
        width = f[:, HIGH] - f[:, LOW]
        is_usual = (width > _FINE * np.abs(f[:, CENTRE])) & (width < math.inf) & (sizes**2 > _FINE)
        advice.referred = rows[~is_usual]
