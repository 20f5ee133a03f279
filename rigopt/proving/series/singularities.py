"""Where Taylor models cannot work: zeros of the margin, of a constraint, or under a singularity."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from flint import ctx

from ...checker.kernel.series.enclosures import Enclosures
from ...checker.kernel.series.pieces import Pieces
from ...checker.kernel.terms import Term

_BITS, _STEPS, _CONVERGED = 768, 12, Fraction(1, 2**70)
_AT_ZERO = {"abs", "sign", "sqrt", "log", "powr", "root", "pow", "loggamma", "polygamma"}


class Singularities:
    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces

    @cached_property
    def _precise(self) -> Pieces:
        return Pieces(self._pieces.goal, self._pieces.variable, _BITS)

    def within(self, piece: Enclosures, low: Fraction, high: Fraction) -> Iterator[Fraction]:
        """Approximate zeros in or near a piece on which the goal was not proved."""
        inner = [u for t in list(piece.known) if t.mask & piece.mask and (u := _critical(t))]
        for u in dict.fromkeys([*inner, *(term for term, _ in reversed(self._pieces.cases))]):
            if u.mask & piece.mask and piece.signs(u)[0] <= 0 <= piece.signs(u)[1]:
                with ctx.workprec(_BITS):
                    zero = self._zero(u, low, high)
                if zero is not None:
                    yield zero

    def _zero(self, u: Term, low: Fraction, high: Fraction) -> Fraction | None:
        """Newton's method on u/u′, whose zeros are simple whatever their order in u."""
        x, width, A = (4 * low + 3 * high) / 7, high - low, self._precise.A
        scale = min(width, max(abs(x), Fraction(1)))
        radius = scale / 2**300
        for _ in range(_STEPS):
            model = self._precise.between(x - radius, x + radius, 2).of(u).series
            if model is None or not all(model[k].is_finite() for k in range(3)):
                return None
            if 0 in model[0]:
                return x
            c0, c1, c2 = (model[k].mid() for k in range(3))
            ratio = (c0 * c1 / (c1 * c1 - 2 * c0 * c2)).mid()
            if not (ratio.is_finite() and abs(ratio) < 2**302):
                return None
            step = radius * A.ends(ratio)[0]
            x = Fraction(round((x - step) / radius)) * radius
            if not low - width <= x <= high + width:
                return None
            if abs(step) <= _CONVERGED * scale:
                return x
        return None


def _critical(t: Term) -> Term | None:
    """A term that is 0 where the operation is not analytic."""
    if t.op in _AT_ZERO or (t.op == "pown" and t.value < 0):
        return t.args[0]
    if t.op in ("min", "max", "lt", "le", "eq"):
        return t.args[0] - t.args[1]
    if t.op in ("floor", "ceil"):
        return Term("sin", Term("pi") * t.args[0])
    return t.args[1] if t.op == "div" else 1 - t.args[0] ** 2 if t.op == "asin" else None
