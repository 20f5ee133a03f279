"""The deduction `series` in words, piece by piece."""

from __future__ import annotations

from fractions import Fraction
from itertools import groupby
from typing import Any

from ..checker.kernel.goals import Goal
from ..interval import decimals
from ..typesetting import notation as n
from ..typesetting.notation import Math
from .expansions import Piece, pieces_of
from .prose import Prose, counted, say
from .scope import ZERO, Scope, above, below

_MOST_RUNS = 9  # that a page lists


def told(scope: Scope, goal: Goal, hints: dict[str, Any], is_full: bool) -> list[Prose]:
    """A sentence that opens the list, and one for each run of pieces that are alike."""
    i, pieces = hints["variable"], pieces_of(goal, hints)

    def kind(piece: Piece) -> object:
        if piece.reason == "excluded":
            return None
        parts = piece.term, piece.centre, piece.monomial, piece.coefficient
        return piece.reason, _is_point(piece), *(part and scope.node(part) for part in parts)

    runs = [list(run) for _, run in groupby(pieces, kind)]
    for k in range(len(runs) - 2, 0, -1):  # the two sides of a centre may have one expansion
        before, centre, after = (run[0] for run in runs[k - 1 : k + 2])
        if (
            before.reason == "expansion"
            and before.high is centre.low
            and kind(before) == kind(after)
        ):
            runs[k - 1 : k + 2] = [runs[k], [before, after]]
    shown = runs if is_full or len(runs) <= _MOST_RUNS else runs[: _MOST_RUNS - 2]
    lines = [_run(scope, goal, i, run) for run in shown]
    if rest := [piece for run in runs[len(shown) :] for piece in run]:
        lines.append(say("The rest takes {} of the same kinds.", counted(len(rest), "piece")))
    how = "series with bounded remainders" if any(p.monomial for p in pieces) else "Taylor models"
    if len(lines) == 1:
        return [say(f"Use {how}. {{}}", lines[0])]
    return [say(f"Divide the range of {{}}, and use {how}.", scope.variable(i)), *lines]


def _is_point(piece: Piece) -> bool:
    return piece.low is not None and piece.low is piece.high


def _range(scope: Scope, i: int, run: list[Piece]) -> Math:
    first, last, x = run[0], run[-1], scope.variable(i)
    low, high = (end and scope.value(end) for end in (first.low, last.high))
    left = "<" if first.low is first.centre else "≤"
    right = "<" if last.high is last.centre else "≤"
    if low and high:
        whole = n.relation(x, "=", low) if low == high else n.relation(low, left, x, right, high)
        is_punctured = first.reason == "expansion" and first.centre and len(run) > 1
        return (
            n.connected("and", [whole, *[n.relation(x, "≠", scope.value(first.centre))]])
            if is_punctured and first.centre
            else whole
        )
    if low or high:
        return (
            n.relation(x, {"<": ">", "≤": "≥"}[left], low)
            if low
            else n.relation(x, right, high or ZERO)
        )
    return n.relation(x, "∈", n.letter("ℝ"))


def _run(scope: Scope, goal: Goal, i: int, run: list[Piece]) -> Prose:
    where, first = _range(scope, i, run), run[0]
    if first.reason == "excluded":
        return say("The case {} does not arise.", where)
    if first.term is None:
        return say("For {}, exact algebra settles it.", where)
    margin = scope.value(first.term)
    if first.reason == "zero":
        zero = scope.asserts(n.relation(margin, "=", ZERO), where)
        return say("For {}, we have {} exactly.", where, zero)
    if first.reason == "expansion":
        return _expansion(scope, run, margin, where)
    least = min(piece.least for piece in run)
    sign = ">" if goal.strict and not least else "≥"
    bound = scope.asserts(n.relation(margin, sign, below(least, 2)), where)
    if len(run) == 1:
        return say("For {}, an enclosure gives {}.", where, bound)
    each = f"{len(run):,} intervals each give a {'positive ' * bool(least)}bound"
    return say(f"For {{}}, {each}, and the least of them gives {{}}.", where, bound)


def _expansion(scope: Scope, run: list[Piece], margin: Math, where: Math) -> Prose:
    first, r = run[0], n.name(scope.fresh("rρ"))
    assert first.monomial and first.coefficient
    low, high = min(p.rest[0] for p in run), max(p.rest[1] for p in run)
    if low == high == 0:
        whole = scope.value(first.coefficient * first.monomial)
        equation = (
            n.relation(margin, ">", ZERO) if whole == margin else n.relation(margin, "=", whole)
        )
        return say("For {}, we have {}.", where, scope.asserts(equation, where))
    factor = n.total([(1, scope.value(first.coefficient)), (1, r)])
    monomial = scope.value(first.monomial)
    equation = n.relation(
        margin, "=", factor if monomial.text == "1" else n.product([monomial, factor])
    )
    if 2 * (size := max(-low, high)) < first.least:
        limit = n.relation(n.fenced("|", r, "|"), "≤", above(size, 1 + (10 * size > first.least)))
    else:
        enough = (d for d in range(2, 17) if Fraction(decimals.down(low, d)) > -first.least)
        limit = n.relation(r, "≥", below(low, next(enough, 17)))
    bounded = scope.asserts(limit, where, equation)
    return say("For {}, we have {} with {}.", where, equation, bounded)
