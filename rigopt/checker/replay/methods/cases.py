"""Method 19, of the kind (i): each value of the terms that jump, in turn.

Such a term is a whole number wherever it is defined. So each point of the box belongs to one choice
of those numbers, and the box goes if each choice breaks a row.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from math import prod

from ...kernel.evaluation import Evaluation
from ...kernel.intervals import Box, bounded, meet
from ...kernel.progress import pulse
from ..workspace import Hint, Workspace

_WHOLE, MOST_CASES = {"sign", "floor", "ceil", "lt", "le", "eq"}, 256


def cases(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    ranges, rows = w.ranges.on(box).value, w.form.rows
    jumps = {t: x for t in w.ranges.terms if t.op in _WHOLE and (x := ranges[t]) and bounded(x)}
    jumps = {t: (low, high) for t, (low, high) in jumps.items() if low < high < low + MOST_CASES}
    values = [range(int(low), int(high) + 1) for low, high in jumps.values()]
    if prod(map(len, values)) > MOST_CASES:
        return box
    for case in product(*values):
        pulse()
        limits = {t: w.A.exact(Fraction(k)) for t, k in zip(jumps, case, strict=True)}
        found = Evaluation(w.A, [row.term for row in rows], limits=limits).on(box).value
        if all(meet(found[row.term], (row.low, row.high)) for row in rows):
            return box
    return None
