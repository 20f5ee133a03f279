"""Prove a goal in one variable by series, on pieces that cover its range from left to right.

Each piece is closed, and is proved. It starts no later than the end of the one before it, or for an
integer variable than the next integer. The first starts at or before the low bound, and the last
ends at or after the high one. So by induction the goal holds up to the end of each piece.
"""

from __future__ import annotations

from typing import Any

from flint import ctx, fmpq

from ..goals import Goal
from ..intervals import ARB
from ..problem import read_nodes, read_rational
from ..series.coefficients import Number, rational
from ..series.pieces import WIDEST, Pieces, at_most
from ..terms import Term, require

MAX_BITS, MAX_ORDER = 1 << 14, 64
_GAP = "the pieces of a series do not cover the variable's range"


def series(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Hints: the `variable`'s number, a precision in `bits`, a table of `nodes`, and `pieces`.

    [order, low, high] is a Taylor model. [order, a, left, right] is expansions about the row a of
    the table, on [a − left, a + right]. With no a, it is x ≤ −1/left if left > 0, else x ≥ 1/right.
    """
    variables, i, bits = goal.problem.variables, hints["variable"], hints["bits"]
    require(i in range(len(variables)), "a series is in a variable that does not exist")
    require(bits in range(53, MAX_BITS + 1), "the precision of a series is out of range")
    nodes = read_nodes(hints["nodes"], 0)
    with ARB, ctx.workprec(bits):
        pieces = Pieces(goal, i, bits)
        low, high = pieces.ends()
        reached, latest = None, low  # where the last piece ends, and by where the next must start
        for order, *where in hints["pieces"]:
            require(order in range(2, MAX_ORDER + 1), "the order of a series is out of range")
            start, reached = (_model if len(where) == 2 else _expansion)(
                pieces, nodes, order, *where
            )
            require(start is None or (latest is not None and at_most(start, latest)), _GAP)
            latest = (
                fmpq(reached.floor() + 1)
                if variables[i].integer and type(reached) is fmpq
                else reached
            )
        require(hints["pieces"], _GAP)
        require(reached is None or (high is not None and at_most(high, reached)), _GAP)
    return []


def _model(pieces: Pieces, _: object, order: int, *ends: str) -> tuple[Number, Number]:
    low, high = map(read_rational, ends)
    require(low <= high, "a piece of a series is empty")
    require(
        pieces.holds(pieces.between(low, high, order)), "a Taylor model does not show the bound"
    )
    return rational(low), rational(high)


def _expansion(
    pieces: Pieces, nodes: dict[int, Term], order: int, row: int | None, *reach: str
) -> tuple[Number, Number]:
    left, right = map(read_rational, reach)
    require(0 <= left <= WIDEST and 0 <= right <= WIDEST, "an expansion reaches too far")
    a = None if row is None else pieces.number(nodes[row])
    sides = [(-1, left), (1, right)] if a is not None else [(-1, left) if left else (1, right)]
    require(a is not None or left or right, _GAP)
    proved = all(pieces.holds(pieces.near(a, side, h, order)) for side, h in sides if h)
    require(proved, "an expansion does not show the bound")
    if a is None:
        return (None, rational(-1 / left)) if left else (rational(1 / right), None)
    require(pieces.holds(pieces.near(a, 0)), "the bound is not shown at the centre of an expansion")
    return a - rational(left), a + rational(right)
