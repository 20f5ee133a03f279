"""The deduction `series`, piece by piece. The kernel computes each piece again."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import groupby
from typing import Any, Literal, NamedTuple

from flint import arb, ctx

from ..checker.kernel import exact
from ..checker.kernel.deductions.series import MAX_ORDER
from ..checker.kernel.evaluation import Evaluation
from ..checker.kernel.goals import Goal
from ..checker.kernel.intervals import ARB, Interval, Rationals
from ..checker.kernel.logic import fold
from ..checker.kernel.problem import read_nodes, read_rational
from ..checker.kernel.series.asymptotic import Expansions, L, Monomial, Series, T
from ..checker.kernel.series.coefficients import as_ball, as_term
from ..checker.kernel.series.enclosures import Enclosures
from ..checker.kernel.series.pieces import Pieces
from ..checker.kernel.terms import Rejected, Term, const
from ..interval import decimals
from ..typesetting import notation as n
from ..typesetting.notation import Math
from .prose import Prose, counted, say, sentences
from .scope import ZERO, Scope, above, below
from .simplifying import length, without_zeros

_MOST_RUNS = 7  # that a page lists
_LONGEST = 24  # symbols of an exact coefficient


class Piece(NamedTuple):
    """A part of the variable's range, and why the goal holds there.

    `term` is the margin. By an expansion it is monomial·(coefficient + r), with r in `rest`.
    """

    low: Term | None
    high: Term | None
    reason: Literal["model", "expansion", "zero", "excluded"]
    centre: Term | None = None  # one of the ends, which is then not in the piece
    term: Term | None = None
    least: Fraction | float = 0
    monomial: Term | None = None
    coefficient: Term | None = None
    rest: Interval = (0, 0)


def pieces_of(goal: Goal, hints: dict[str, Any]) -> list[Piece]:
    nodes, i = read_nodes(hints["nodes"], 0), hints["variable"]
    with ARB, ctx.workprec(hints["bits"]):
        kernel = Pieces(goal, i, hints["bits"])
        found = []
        for order, *where in hints["pieces"]:
            if len(where) == 2:
                low, high = map(read_rational, where)
                found.append(
                    _judged(kernel, kernel.between(low, high, order), const(low), const(high))
                )
            else:
                a = None if where[0] is None else nodes[where[0]]
                found += _about(kernel, a, order, *map(read_rational, where[1:]))
        return [own for piece in found for own in _clipped(kernel, piece)]


def _about(
    kernel: Pieces, a: Term | None, order: int, left: Fraction, right: Fraction
) -> Iterator[Piece]:
    x, at = Term("var", value=kernel.variable), a and kernel.number(a)
    sides = [(-1, left), (1, right)] if a or not left else [(-1, left)]
    for side, h in ((side, h) for side, h in sides if h):
        near = kernel.near(at, side, h, order)
        far = without_zeros(a + side * h) if a else const(side / h)
        ends = [far, a] if (side < 0) == bool(a) else [a, far]
        piece = _judged(kernel, near, *ends)._replace(centre=a)
        u = near.of(piece.term).series if piece.term and piece.reason == "model" else None
        if u and near.algebra.sign(u) > 0:
            t = (x - a if side > 0 else a - x) if a else side / x
            piece = _expanded(piece, near.algebra, u, t)
        yield piece


def _judged(kernel: Pieces, piece: Enclosures, low: Term | None, high: Term | None) -> Piece:
    own = len(kernel.cases) - len(kernel.goal.problem.constraints)
    for k, (term, strict) in enumerate(kernel.cases):
        if piece.signs(term)[0] >= strict:
            if k >= own or kernel.bound == math.inf or (x := piece.of(term).range) is None:
                return Piece(low, high, "excluded")
            return Piece(low, high, "model", term=term, least=max(x[0], 0))
    return Piece(low, high, "zero" if len(kernel.cases) == 1 else "model")


def _expanded(piece: Piece, algebra: Expansions, u: Series, t: Term) -> Piece:
    (m, c), *others = u
    rest = sum(
        (as_ball(d) * algebra.sup(algebra.times(k, m, -1)).union(0) for k, d in others), arb(0)
    )
    coefficient = None
    if type(c) is not arb:
        coefficient = as_term(c)
        with suppress(Rejected):
            coefficient = min(coefficient, exact.simplify(coefficient), key=length)
    if coefficient is None or length(coefficient) > _LONGEST:
        rounded = Fraction(decimals.nearest(sum(algebra.A.ends(as_ball(c))) / 2, 4))
        coefficient, rest = (
            const(rounded),
            rest + as_ball(c) - arb(rounded.numerator) / rounded.denominator,
        )
    return piece._replace(
        reason="expansion",
        monomial=_monomial(algebra, m, t),
        coefficient=coefficient,
        rest=algebra.A.ends(rest),
    )


def _monomial(algebra: Expansions, m: Monomial, t: Term) -> Term:
    """`t` is the distance from the centre, or ±1/x."""
    factors = []
    for generator, k in sorted(m.exponents.items()):
        if generator == T:
            factors.append(
                (t.args[0] * t.args[1]) ** -Fraction(k) if t.op == "div" else t ** Fraction(k)
            )
        elif generator == L:
            log = Term("log", t.args[0] * t.args[1]) if t.op == "div" else -Term("log", t)
            factors.append((log if t.op == "div" else abs(log.args[0])) ** Fraction(k))
        else:
            inner, b = algebra._logarithms[generator - 2]
            rate = without_zeros(as_term(b) * Fraction(k))
            factors.append(Term("exp", rate * _monomial(algebra, inner, t)))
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
    is_empty = piece.centre and start and end and not is_under(start, end)
    return [] if is_empty else [piece._replace(low=start, high=end)]


def told(scope: Scope, goal: Goal, hints: dict[str, Any], is_full: bool) -> list[Prose]:
    """A sentence that opens the list, and one for each run of pieces."""
    i, pieces = hints["variable"], pieces_of(goal, hints)

    def kind(piece: Piece) -> object:
        return id(piece) if piece.reason == "expansion" else (piece.reason, id(piece.term))

    runs = [list(run) for _, run in groupby(pieces, kind)]
    shown = runs if is_full or len(runs) <= _MOST_RUNS else runs[: _MOST_RUNS - 2]
    lines = [_run(scope, goal, i, run) for run in shown]
    if rest := [piece for run in runs[len(shown) :] for piece in run]:
        count = counted(len(rest), "piece")
        lines.append(say("For {}, the same is done on {}.", _range(scope, i, rest), count))
    centres = {scope.node(p.centre): scope.value(p.centre) for p in pieces if p.centre}
    x = scope.variable(i)
    if centres:
        at = n.relation(x, "=", n.listed(list(centres.values())[:4])._replace(level=n.ATOM))
        others = " and the other centres" * (len(centres) > 4)
        lines.append(say("At {}{}, it holds by exact evaluation.", at, others))
    how = "series with bounded remainders" if centres or _reach_far(pieces) else "Taylor models"
    return [say(f"Cover the range of {{}} by pieces, and use {how}.", x), *lines]


def _reach_far(pieces: list[Piece]) -> bool:
    return any(piece.reason == "expansion" for piece in pieces)


def _range(scope: Scope, i: int, run: list[Piece]) -> Math:
    (low, _, _, left, *_), (_, high, _, right, *_), x = run[0], run[-1], scope.variable(i)
    start = [scope.value(low), "<" if low is left else "≤"] if low else []
    end = ["<" if high is right else "≤", scope.value(high)] if high else []
    if start and not end:
        return n.relation(x, ">" if low is left else "≥", start[0])
    return n.relation(*start, x, *end) if end else n.relation(x, "∈", n.letter("ℝ"))


def _run(scope: Scope, goal: Goal, i: int, run: list[Piece]) -> Prose:
    where, first = _range(scope, i, run), run[0]
    if first.reason == "excluded":
        return say("For {}, no point meets the conditions.", where)
    if first.reason == "zero":
        margin = scope.value(goal.problem.objective - const(goal.bound))
        zero = scope.asserts(n.relation(margin, "=", ZERO), where)
        return say("For {}, exact algebra shows that {}.", where, zero)
    if first.term is None:
        return say("For {}, exact algebra settles it.", where)
    margin = scope.value(first.term)
    if first.reason == "expansion":
        return _expansion(scope, first, margin, where)
    least = min(piece.least for piece in run)
    is_strict = goal.strict and not least
    bound = scope.asserts(n.relation(margin, ">" if is_strict else "≥", below(least, 2)), where)
    if len(run) == 1:
        return say("For {}, an enclosure gives {}.", where, bound)
    each = "a positive bound" if least else "a bound"
    return say(
        f"For {{}}, {len(run):,} intervals each give {each}; the least is {{}}.", where, bound
    )


def _expansion(scope: Scope, piece: Piece, margin: Math, where: Math) -> Prose:
    assert piece.monomial and piece.coefficient
    (low, high), r = piece.rest, n.name(scope.fresh("rρ"))
    if low == high == 0:
        whole = scope.value(piece.coefficient * piece.monomial)
        return say("For {}, {}.", where, scope.asserts(n.relation(margin, "=", whole), where))
    size, c = max(-low, high), _lowest(piece.coefficient)
    factor = n.total([(1, scope.value(piece.coefficient)), (1, r)])
    monomial = scope.value(piece.monomial)
    whole = factor if monomial.text == "1" else n.product([monomial, factor])
    if 2 * size < c:
        limit = n.relation(n.fenced("|", r, "|"), "≤", above(size, 1 + (size > c / 10)))
    else:
        digits = next((d for d in range(2, MAX_ORDER) if Fraction(decimals.down(low, d)) > -c), 17)
        limit = n.relation(r, "≥", below(low, digits))
    equation = n.relation(margin, "=", whole)
    return sentences(
        say("For {}, {} with {}.", where, equation, scope.asserts(limit, where, equation))
    )


def _lowest(constant: Term) -> Fraction | float:
    return Evaluation(Rationals(256), [constant]).on(()).value[constant][0]
