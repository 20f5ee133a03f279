"""The tangent bound with multipliers, which reaches any number of digits at a regular minimum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import inf, isfinite

from ...kernel.evaluation import Evaluation
from ...kernel.intervals import Box, Doubles, End, Rationals, middle
from ...kernel.problem import Form, Row
from ...kernel.terms import Term, const, require
from ..guesses.newton import iterates
from ..workspace import Workspace, inside
from .tangent import tangent_closes

DIGIT = 48
MALFORMED = "the hint of a tangent bound is malformed"


def multipliers(w: Workspace, box: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """(i): on a region around the box, each slack s is ≥ 0 at the feasible points. If
    s = 0 there or ρ·s ≤ λ, then A = f − Σ s·(λ − ρ·s) ≤ f there. A is convex, and a tangent ≥ L.

    The hint is a precision b, a count d, the region, and for each slack a code, ρ and d digits.
    """
    n = len(box)
    require(len(hint) >= 2 + 2 * n and all(map(isfinite, hint)), MALFORMED)
    require(0 < hint[0] <= 1 << 17 and 0 <= hint[1] <= 1 << 12, MALFORMED)
    require((len(hint) - 2 - 2 * n) % (int(hint[1]) + 2) == 0, MALFORMED)
    region = tuple((hint[2 + 2 * i], hint[3 + 2 * i]) for i in range(n))
    if isinstance(w.A, Doubles) or not inside(box, region):
        return box
    return None if _closes(w.form, w.lower, region, tuple(hint)) else box


@lru_cache(16)
def _closes(form: Form, lower: End, region: Box, hint: tuple[float, ...]) -> bool:
    bits, count = int(hint[0]), int(hint[1])
    A, objective = Rationals(max(bits, 128)), form.objective
    rows = [*form.rows, *(Row(Term("var", value=i), *x, False) for i, x in enumerate(region))]
    for at in range(2 + 2 * len(region), len(hint), count + 2):
        j, is_high = divmod(int(hint[at]), 2)
        require(0 <= j < len(rows) and abs(rows[j][1 + is_high]) != inf, MALFORMED)
        term, low, high, _ = rows[j]
        slack = const(high) - term if is_high else term - const(low)
        digits = enumerate(hint[at + 2 : at + 2 + count])
        weight = Fraction(sum(int(digit) << DIGIT * k for k, digit in digits), 1 << bits)
        factor = const(weight) - const(hint[at + 1]) * slack
        values = Evaluation(A, [factor]).on(region).value[factor]
        if low != high and (values is None or values[0] < 0):
            return False
        objective = objective - slack * factor
    w = Workspace(replace(form, objective=objective, rows=()), lower, A)
    start = [middle(side, Fraction) for side in region]
    return tangent_closes(w, region, iterates(w, region, start))
