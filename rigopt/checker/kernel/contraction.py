"""One pass that pushes limits on some terms down to the variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from .evaluation import Evaluation
from .intervals import Box, Interval, is_empty, meet
from .lanes import Truth, no, some
from .operations import DEFINED, OPERATIONS
from .terms import Term


def contracted(
    e: Evaluation, backward: Sequence[Term], rows: Iterable[Sequence[Any]], box: Box
) -> tuple[list[Interval], dict[Term, Interval], Truth] | None:
    """Sides, and a range for each term, that hold at the points of the box where each row's term
    lies between its two ends; and whether there is no such point, for which None may also stand.
    `backward` has the terms that the rows need outside any branch, each before its arguments."""
    forward, level = e.on(box).value, e.level
    z, sides, gone = {term: forward[term] for term in backward}, list(box), False
    for term, low, high, *_ in rows:
        z[term] = meet(z[term], (low, high))
    if None in z.values():
        return None
    for term in backward:
        if not term.mask:
            continue
        gone = gone | is_empty(z[term])
        if term.op == "var":
            sides[term.value] = meet(sides[term.value], z[term])
        elif some(no(gone) & (differ(z[term], forward[term]) | (level[term] < DEFINED))):
            order = () if term.value is None else (term.value,)
            for arg, reverse in zip(term.args, OPERATIONS[term.op].reverse, strict=False):
                if arg.mask:
                    z[arg] = meet(z[arg], reverse(e.A, z[term], *map(z.get, term.args), *order))
                    if z[arg] is None:
                        return None
    return sides, z, gone


def differ(x: Interval, y: Interval) -> Truth:
    return (x[0] != y[0]) | (x[1] != y[1])
