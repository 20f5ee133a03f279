"""Secants of a square between neighbouring whole values of its variable.

(x − c)² with a whole x never reaches 0 unless c is whole. Each side of the split between p and
p + 1 has its tangent, and together they give the secant through those two points.
"""

from __future__ import annotations

import math

import numpy as np

from .....expression.form import Form, Side, Split
from ....trusted.rules.terms import terms_of
from ....trusted.split_cuts import Cut
from ..lifting import POWER, lift


def secants(form: Form) -> list[Cut]:
    """For each square of one integer whose vertex lies between two of its values: the secant
    there, and its two neighbours."""
    terms, n, cuts = terms_of(form), len(form.variables), []
    if not any(term.node.op == "pown" and term.node.value == 2 for term in terms):
        return []
    lifting = lift(form, terms)
    for k in np.flatnonzero((lifting.shape == POWER) & (lifting.parameter == 2)).tolist():
        operand = 1 + len(form.rows) + 2 * k
        start, end = lifting.starts[operand : operand + 2]
        if end - start != 1 or (i := int(lifting.column[start])) >= n or not form.integer[i]:
            continue
        a, b = float(lifting.weight[start]), float(lifting.offset[operand])
        place = lifting.hint_at[k]
        if not (1e-6 < abs(a) < 1e6 and abs(b) < 1e6 and 0.05 < -b / a % 1 < 0.95):
            continue
        for p in range(math.floor(-b / a) - 1, math.floor(-b / a) + 2):
            if form.box[i, 0] <= p and p + 1 <= form.box[i, 1]:
                ends = a * p + b, a * (p + 1) + b
                hints = [tuple(enumerate([1.0, 2 * t, t], int(place))) for t in ends]
                split = Split(((i, 1),), p, tuple(Side(a * a, hint) for hint in hints))
                cuts.append(Cut(((i, -a * sum(ends)), (n + k, 1.0)), split))
    return cuts
