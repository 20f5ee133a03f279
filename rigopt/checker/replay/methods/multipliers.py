"""Method 6: the tangent bound with multipliers, which is sharp at a regular minimum."""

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
from ..workspace import Workspace, inside
from .tangent import tangent_closes

DIGIT = 48
MALFORMED = "the hint of a tangent bound is malformed"


def multipliers(w: Workspace, box: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """(i): on a region around the box, each slack s is ≥ 0 at the feasible points. If
    s = 0 there or ρ·s ≤ λ, then A = f − Σ s·(λ − ρ·s) ≤ f there. A is convex, and a tangent ≥ L.

    The hint is a precision b, a count d and the region. Then each slack has a code, ρ and the d
    digits of 2ᵇ·λ. The code −1 − i gives coordinate i of the tangent's point in the place of λ.
    """
    n = len(box)
    require(len(hint) >= 2 + 2 * n and all(map(isfinite, hint)), MALFORMED)
    require(0 < hint[0] <= 1 << 17 and 0 <= hint[1] <= 1 << 12, MALFORMED)
    require((len(hint) - 2 - 2 * n) % (int(hint[1]) + 2) == 0, MALFORMED)
    region = tuple((hint[2 + 2 * i], hint[3 + 2 * i]) for i in range(n))
    if isinstance(w.A, Doubles) or not inside(box, region):
        return box
    return None if _closes(w.form, w.lower, region, tuple(hint)) else box


def integer(digits: Sequence[float]) -> int:
    """The lowest digit comes first."""
    return sum(int(digit) << DIGIT * k for k, digit in enumerate(digits))


@lru_cache(16)
def _closes(form: Form, lower: End, region: Box, hint: tuple[float, ...]) -> bool:
    found = lagrangian(form, lower, region, hint)
    return found is not None and tangent_closes(found[0], region, found[1])


def lagrangian(
    form: Form, lower: End, region: Box, hint: Sequence[float]
) -> tuple[Workspace, list[End]] | None:
    """The workspace of A and the hint's point, unless A may exceed f."""
    bits, count = int(hint[0]), int(hint[1])
    A, objective = Rationals(max(bits, 128)), form.objective
    rows = [*form.rows, *(Row(Term("var", value=i), *x, False) for i, x in enumerate(region))]
    point = [middle(side, Fraction) for side in region]
    for at in range(2 + 2 * len(region), len(hint), count + 2):
        code, number = int(hint[at]), Fraction(integer(hint[at + 2 : at + 2 + count]), 1 << bits)
        if -len(point) <= code < 0:
            point[-1 - code] = number
            continue
        j, is_high = divmod(code, 2)
        require(0 <= j < len(rows) and abs(rows[j][1 + is_high]) != inf, MALFORMED)
        term, low, high, _ = rows[j]
        slack = const(high) - term if is_high else term - const(low)
        factor = const(number) - const(hint[at + 1]) * slack
        values = Evaluation(A, [factor]).on(region).value[factor]
        if low != high and (values is None or values[0] < 0):
            return None
        objective = objective - slack * factor
    return Workspace(replace(form, objective=objective, rows=()), lower, A), point
