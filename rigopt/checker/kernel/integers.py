"""Constants that are exactly whole. No enclosure shows that sin(π) is 0, so none tells whether
sin(π) > 0, or whether 1/sin(π) has a value."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from . import exact
from .evaluation import Evaluation
from .intervals import Box, Rationals, whole
from .operations import DEFINED
from .terms import Term, const, walk

_PASSES, _MOST_TRIED, _MOST_TERMS = 3, 20, 5000


def with_integers(roots: Sequence[Term], box: Box) -> list[Term]:
    """Terms with the values and domains of these on the box. A part gives way to an integer if an
    enclosure shows that it is defined, and exact algebra that it has that value."""
    if len(walk(roots)) > _MOST_TERMS:
        return list(roots)
    points = {t: box[t.value] for t in walk(roots) if t.op == "var"}
    roots = _rebuilt(roots, {t: Fraction(lo) for t, (lo, hi) in points.items() if lo == hi})
    for _ in range(_PASSES):
        e = Evaluation(Rationals(256), roots).on(box)
        inexact = [t for t in e.terms if not t.mask and e.level[t] >= DEFINED]
        near = ((t, whole(e.value[t])) for t in inexact if e.value[t][0] < e.value[t][1])
        tried = islice(((t, Fraction(k[0])) for t, k in near if k and k[0] == k[1]), _MOST_TRIED)
        if not (values := {t: k for t, k in tried if exact.is_zero(t - k)}):
            break
        roots = _rebuilt(roots, values)
    return roots


def _rebuilt(roots: Sequence[Term], values: dict[Term, Fraction]) -> list[Term]:
    """With these values put in, and so that each comparison and pole depends on one part."""
    new: dict[Term, Term] = {}
    for t in walk(roots):
        args = [new[arg] for arg in t.args]
        if t in values:
            new[t] = const(values[t])
        elif t.op in ("lt", "le", "eq"):
            new[t] = Term(t.op, args[0] - args[1], 0)
        elif t.op == "tan":
            new[t] = Term("sin", *args) / Term("cos", *args)
        else:
            new[t] = Term(t.op, *args, value=t.value)
    return [new[root] for root in roots]
