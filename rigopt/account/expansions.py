"""The pieces of the deduction `series`. The kernel computes each of them again."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from flint import arb, ctx

from ..checker.kernel import exact
from ..checker.kernel.goals import Goal
from ..checker.kernel.intervals import ARB, Interval, ball
from ..checker.kernel.logic import fold
from ..checker.kernel.problem import read_nodes, read_rational
from ..checker.kernel.series.asymptotic import Expansions, L, Monomial, Series, T
from ..checker.kernel.series.coefficients import as_ball, as_term
from ..checker.kernel.series.enclosures import Enclosures
from ..checker.kernel.series.pieces import Pieces
from ..checker.kernel.terms import Rejected, Term, const
from ..interval import decimals
from .simplifying import length, tidied

_LONGEST = 24  # symbols of an exact coefficient


class Piece(NamedTuple):
    """A part of the variable's range, and why the goal holds there. The centre of an expansion
    is a piece of its own, whose two ends are one term.

    `term` is the margin. By an expansion it is monomial·(coefficient + r), with r in `rest`.
    """

    low: Term | None
    high: Term | None
    reason: Literal["model", "expansion", "zero", "excluded"]
    centre: Term | None = None  # one of the ends, which is then not in the piece
    term: Term | None = None
    least: Fraction | float = 0  # of the margin; by an expansion, of the coefficient
    monomial: Term | None = None
    coefficient: Term | None = None
    rest: Interval = (0, 0)


def pieces_of(goal: Goal, hints: dict[str, Any]) -> list[Piece]:
    nodes, found = read_nodes(hints["nodes"], 0), list[Piece]()
    with ARB, ctx.workprec(hints["bits"]):
        kernel = Pieces(goal, hints["variable"], hints["bits"])
        for order, *where in hints["pieces"]:
            if len(where) == 2:
                low, high = map(read_rational, where)
                model = kernel.between(low, high, order)
                found.append(_judged(kernel, model, const(low), const(high)))
            else:
                a = None if where[0] is None else nodes[where[0]]
                found += _about(kernel, a, order, *map(read_rational, where[1:]))
        return [own for piece in found for own in _clipped(kernel, piece)]


def _about(
    kernel: Pieces, a: Term | None, order: int, left: Fraction, right: Fraction
) -> Iterator[Piece]:
    x, at = Term("var", value=kernel.variable), a and kernel.number(a)
    sides = [(-1, left), (0, left), (1, right)] if a else [(-1, left) if left else (1, right)]
    for side, h in sides:
        if not side:
            yield _judged(kernel, kernel.near(at, 0), a, a)
        elif h:
            near = kernel.near(at, side, Fraction(h), order)
            far = tidied(Term("add" if side > 0 else "sub", a, h)) if a else const(side / h)
            ends = (far, a) if (side < 0) == bool(a) else (a, far)
            piece = _judged(kernel, near, *ends)._replace(centre=a)
            u = near.of(piece.term).series if piece.term and piece.reason == "model" else None
            if u and near.algebra.sign(u) > 0:
                piece = _expanded(piece, near.algebra, u, x - a if a else x, side)
            yield piece


def _judged(kernel: Pieces, piece: Enclosures, low: Term | None, high: Term | None) -> Piece:
    own = len(kernel.cases) - len(kernel.goal.problem.constraints)
    holding = [k for k, (t, strict) in enumerate(kernel.cases) if piece.signs(t)[0] >= strict]
    if not holding:  # exact algebra shows that one of them is 0
        alone = kernel.cases[0][0] if len(kernel.cases) == 1 else None
        return Piece(low, high, "zero", term=alone)
    term = kernel.cases[holding[0]][0]
    if holding[-1] >= own or kernel.bound == math.inf or (x := piece.of(term).range) is None:
        return Piece(low, high, "excluded")
    reason: Any = "zero" if piece.signs(term) == (0, 0) else "model"
    return Piece(low, high, reason, term=term, least=max(x[0], 0))


def _expanded(piece: Piece, algebra: Expansions, u: Series, offset: Term, side: int) -> Piece:
    """`offset` is x less the centre, or x itself if the centre is at infinity."""
    (m, c), *others = u
    shares = (as_ball(d) * algebra.sup(algebra.times(k, m, -1)).union(0) for k, d in others)
    rest, coefficient, ends = sum(shares, arb(0)), None, algebra.A.ends(as_ball(c))
    if type(c) is not arb:
        coefficient = as_term(c)
        with suppress(Rejected):
            coefficient = min(map(tidied, (coefficient, exact.simplify(coefficient))), key=length)
    if coefficient is None or length(coefficient) > _LONGEST:
        rounded = Fraction(decimals.nearest((Fraction(ends[0]) + Fraction(ends[1])) / 2, 4))
        coefficient, rest, ends = const(rounded), rest + as_ball(c) - ball(rounded), (rounded,) * 2
    return piece._replace(
        reason="expansion",
        least=ends[0],
        monomial=_monomial(algebra, m, offset, side, 1 if piece.centre else -1),
        coefficient=coefficient,
        rest=algebra.A.ends(rest),
    )


def _monomial(algebra: Expansions, m: Monomial, offset: Term, side: int, power: int) -> Term:
    """The expansion is in t = (side·offset)^power."""
    size, factors = tidied(side * offset + 0), []
    for generator, exponent in sorted(m.exponents.items()):
        k = Fraction(exponent)
        if generator == T:
            factors.append((size if k % 2 else offset) ** (power * k))
        elif generator == L:
            factors.append((Term("log", size) if power < 0 else abs(Term("log", size))) ** k)
        else:
            inner, b = algebra._logarithms[generator - 2]
            rate = tidied(as_term(b) * k)
            factors.append(Term("exp", rate * _monomial(algebra, inner, offset, side, power)))
    return fold("mul", factors) if factors else const(1)


def _clipped(kernel: Pieces, piece: Piece) -> list[Piece]:
    """To the variable's bounds."""
    _, low, high, _ = kernel.goal.problem.variables[kernel.variable]

    def is_under(a: Term | None, b: Term | None) -> bool:
        return bool(a and b and kernel.constants.signs(b - a) == (1, 1))

    if is_under(piece.high, low) or is_under(high, piece.low):
        return []
    start = low if low and (not piece.low or is_under(piece.low, low)) else piece.low
    end = high if high and (not piece.high or is_under(high, piece.high)) else piece.high
    is_empty = piece.centre and start and end and kernel.constants.signs(end - start) == (0, 0)
    return [] if is_empty else [piece._replace(low=start, high=end)]
