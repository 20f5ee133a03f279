"""Integrals, infinite sums and products, and derivatives that have no formula.

Each is a node `binder`, whose text `binders.py` describes. `binder_exists`, with the same text and
arguments, is 1 where that has a value and 0 elsewhere. Their rows need `Evaluation`, which needs
the table of operations, so they are added to the table here.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any

from ..intervals import ONE, ZERO, Interval, Rationals
from ..lanes import Lanes, where
from ..logic import DOMAINS
from ..operations import CONTINUOUS, DEFINED, EITHER, OPERATIONS, UNKNOWN, Operation
from ..series.coefficients import UNARY
from ..terms import Term, substitute
from . import enclosing
from .taylor import taylor


def _range(A: Rationals, *args: Any) -> Interval | None:
    x = enclosing.enclose(args[-1], args[:-1], A.bits).range
    return x and (_down(A, x[0]), -_down(A, -x[1]))


def _down(A: Rationals, x: Any) -> Any:
    return x if x == -inf else A.down(Fraction(x))


def exists(text: str, args: Sequence[Interval]) -> Interval:
    found = enclosing.enclose(text, args, enclosing.DOUBLE)
    return ZERO if found.range is None else ONE if found.is_defined else EITHER


def _level(_: Interval, *args: Any) -> Any:
    *sides, text = args

    def of(*ends: Any) -> int:
        box = tuple(zip(ends[::2], ends[1::2], strict=True))
        is_proper = all(lo <= hi and lo < inf and hi > -inf for lo, hi in box)
        return enclosing.level(text, box) if is_proper else UNKNOWN

    ends = [end for side in sides for end in side]
    if not any(type(end) is Lanes for end in ends):
        return of(*ends)
    import numpy as np  # there are lanes only with it

    return np.array(list(map(of, *(column.tolist() for column in np.broadcast_arrays(*ends)))))


_ROW: dict[str, Any] = {"arity": None, "carries_text": True, "jumps": True}
_ROW["parameter"] = lambda text: isinstance(text, str)
_ROWS = {
    "binder": Operation(
        lambda A, *args: A.each(_range, *args),
        lambda v, *args: substitute(enclosing.partials(v.value, len(args)), [v, *args]),
        _level,
        domain=lambda v, *args: [[Term("lt", 0, Term("binder_exists", *args, value=v.value))]],
        **_ROW,
    ),
    "binder_exists": Operation(
        lambda A, *args: A.each(lambda _, *own: exists(own[-1], own[:-1]), *args),
        level=lambda v, *_: where(v[0] == v[1], CONTINUOUS, DEFINED),
        **_ROW,
    ),
}
OPERATIONS.update(_ROWS)
DOMAINS.update({op: row.domain for op, row in _ROWS.items() if row.domain})
UNARY["binder"] = taylor
