"""How far an expansion about a point, or about infinity, proves the goal, and why it does not."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq

from ...checker.kernel.series.coefficients import Number, as_ball
from .sampling import Sampler

_ORDERS = (6, 12, 24, 48)
_NEAR = (2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64)  # h = 2^−k
_FAR = (128, 256, 512, 1024, 2048)
_GOOD = 3  # halvings of the range that may be left to Taylor models


class Reach(NamedTuple):
    h: Fraction
    order: int


class Neighbourhood:
    """On one side of `a`, or with no `a` of infinity. An h of `room` would cover the range."""

    def __init__(self, sampler: Sampler, a: Number | None, side: int, room: Fraction) -> None:
        self._sampler, self._pieces, self._a, self._side = sampler, sampler.pieces, a, side
        self._room = min(room, Fraction(1, 4))
        finest = _FAR[-1] if a is None or a == 0 else self._pieces.A.bits * 2 // 3
        self._exponents = [k for k in (*_NEAR, *_FAR) if k <= finest]

    def holds(self, reach: Reach) -> bool:
        return self._pieces.holds(self._pieces.near(self._a, self._side, *reach))

    def widest(self, late: Callable[[], bool]) -> Reach | None:
        """Where none is found, points may show the goal to be false, or lower its bound."""
        if best := self._widest(late):
            return best
        bound = self._pieces.bound
        self._sampler.approach(self._a, self._side)
        return self._widest(late) if self._pieces.bound != bound else None

    def _widest(self, late: Callable[[], bool]) -> Reach | None:
        """More terms are tried only while they reach further, or move the remainder on."""
        if self.holds(first := Reach(Fraction(1, 4), _ORDERS[0])):
            return first
        best, remainder = None, None
        is_rational = self._a is None or type(self._a) is fmpq
        for order in _ORDERS if is_rational else _ORDERS[:-1]:
            wider = [k for k in self._exponents if not best or best.h * 2**k < 1]
            if found := self._bisect(wider, order, late):
                best = found
                if best.h * 2**_GOOD >= self._room:
                    break
            elif (
                best
                or late()
                or not (leading := self._leading(order))
                or as_ball(leading[1]) < 0
                or leading[0].exponents == remainder
            ):
                break
            else:
                remainder = leading[0].exponents
        return best

    def _bisect(self, exponents: list[int], order: int, late: Callable[[], bool]) -> Reach | None:
        reaches, best = [Reach(Fraction(1, 2**k), order) for k in exponents], None
        while reaches and not late():
            k = min(len(reaches) // 2, 3) if best else len(reaches) - 1
            if self.holds(reaches[k]):
                best, reaches = reaches[k], reaches[:k]
            else:
                reaches = reaches[k + 1 :]
        return best

    def _leading(self, order: int) -> Any:
        """The first monomial of the margin, and its coefficient."""
        h = Fraction(1, 2 ** self._exponents[-1])
        piece = self._pieces.near(self._a, self._side, h, order)
        margin = piece.of(self._pieces.cases[0][0]).series
        return margin[0] if margin else None

    def obstacle(self) -> str:
        leading = self._leading(_ORDERS[1])
        if not leading or type(leading[1]) is arb:
            return "the sides oscillate there, agree to a very high order, or have no series"
        if as_ball(leading[1]) < 0:
            return "it seems to fail in the limit, but at no point within reach"
        if as_ball(leading[1]) > 0:
            return "it holds in the limit, but the series takes over only out of reach"
        return "exact algebra cannot tell whether the first term of the series is 0"
