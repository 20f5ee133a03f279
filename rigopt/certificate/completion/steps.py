"""For one step that falls short, a method and a hint that do the same and are confirmed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from math import inf
from typing import Any

from ...checker.kernel.intervals import Box, Doubles
from ...checker.kernel.problem import read_rational
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import Rejected, require
from ...checker.replay.methods import ELIMINATION, FRONT, far, multipliers
from ...checker.replay.methods.elimination import bound_tuples, elimination
from ...checker.replay.methods.tangent import tangent_closes
from ...checker.replay.steps import Steps, show
from ...checker.replay.subdivision import SUBDIVISION
from ...checker.replay.workspace import Workspace, inside
from . import newton
from .subdividing import Subdivider, digits

MULTIPLIERS, TAIL = 6, 7
MOST_TAIL_PIECES = 4000
MORE_ROUNDS, FEW_TUPLES = 5, 2000  # of an elimination
Hint = tuple[float, ...]
Remedy = tuple[int, Sequence[float]]


def witnesses(claim: dict[str, Any]) -> list[list[Fraction | None]]:
    """The claim's best points, as starts for Newton's method. Only plain numbers are taken."""

    def number(x: Any) -> Fraction | None:
        with suppress(Rejected, TypeError, LookupError):
            return read_rational(x[0] if isinstance(x, list) else x)
        return None

    found = (claim[sense].get("witness") for sense in ("minimum", "maximum") if sense in claim)
    return [list(map(number, w["point"])) for w in found if isinstance(w, dict) and "point" in w]


class Completer:
    def __init__(self, steps: Steps, starts: list[list[Fraction | None]]) -> None:
        self.steps, self.subdivider = steps, Subdivider(steps, starts)
        self._points: dict[Hint, Hint] = {}  # many steps share one hint of method 6

    def remedy(self, box: Box, method: int, hint: Hint, kept: Box | None) -> Remedy:
        """Raises `Rejected` if there is none to be found."""
        is_promised = method == SUBDIVISION and not hint  # the search has proved it exactly
        if method == SUBDIVISION:
            method, hint = FRONT if self.steps.form.front else 0, ()
            if self.steps.confirms(box, method, hint, kept):
                return method, hint
        better: dict[int, Callable[..., list[Hint]]] = {
            MULTIPLIERS: self._with_point,
            TAIL: self._with_pieces,
            ELIMINATION: self._with_more_rounds,
        }
        for other in better[method](box, hint) if method in better else ():
            if self.steps.confirms(box, method, other, kept):
                return method, other
        if (found := self.subdivider.hint(box, method, hint, kept, is_promised)) is None:
            raise Rejected(f"the lower bound could not be proved on the box {show(box)}")
        return SUBDIVISION, found

    def _with_point(self, box: Box, hint: Hint) -> list[Hint]:
        region = tuple((hint[2 + 2 * i], hint[3 + 2 * i]) for i in range(len(box)))
        if not inside(box, region):
            return []
        if hint not in self._points:
            self._points[hint] = self._find_point(region, hint)
        return [self._points[hint]]

    def _find_point(self, region: Box, hint: Hint) -> Hint:
        """Newton's iterates never quite reach a point such as (1, 1), at which alone the bound
        may hold. So each is also tried with its last bits rounded away."""
        steps, bits = self.steps, int(hint[0])
        found = multipliers.lagrangian(steps.form, steps.workspace(1).lower, region, hint)
        if found is None:
            return hint
        w, start = found
        for iterate in newton.iterates(w, region, start):
            for grid in (bits // 2, bits):
                whole = [round(Fraction(x) * 2**grid) << bits - grid for x in iterate]
                if tangent_closes(w, region, [Fraction(k, 1 << bits) for k in whole]):
                    return _extended(hint, whole)
        return hint

    def _with_pieces(self, box: Box, _: Hint) -> list[Hint]:
        """Halve the widest ratio of each piece that growth arithmetic does not remove."""
        w, pieces, hint = self.steps.workspace(0), far.cases(box), list[float]()
        finest = max((hi - lo for piece in pieces for lo, hi in piece.values()), default=0) / 2**21
        while pieces and len(hint) < MOST_TAIL_PIECES:
            pulse()
            if far.is_removed(w, box, piece := pieces.pop()):
                hint.append(-1)
                continue
            width, i = max((hi - lo, -i) for i, (lo, hi) in piece.items())
            if width <= finest:
                return []
            hint.append(-i)
            pieces += far.halves(piece, -i)
        return [] if pieces else [tuple(map(float, hint))]

    def _with_more_rounds(self, box: Box, hint: Hint) -> list[Hint]:
        """Each further round halves every cell. Where the step is false the tables grow with each,
        so the try ends with the first round that is larger than all those of the hint."""
        w, own = Workspace(self.steps.form, self.steps.lower, Doubles()), len(hint) // 2
        longer, sizes = (*hint[: 2 * own], *(inf, inf) * MORE_ROUNDS), [FEW_TUPLES]

        def bounded(jobs: Iterable[Any]) -> Iterator[Any]:
            jobs = list(jobs)
            size = sum(len(ends[0]) for _, ends in jobs)
            require(len(sizes) <= own or size <= max(sizes), "the tables grow")
            sizes.append(size)
            return (bound_tuples(w, *job) for job in jobs)

        w.share = bounded
        with suppress(Rejected):
            elimination(w, box, longer, None)
        return [longer[: 2 * (len(sizes) - 1)]] * (len(sizes) - 1 > own)


def _extended(hint: Hint, point: list[int]) -> Hint:
    """The hint of method 6 with a point, and with as many digits as its longest number needs."""
    head, size = 2 + 2 * len(point), int(hint[1]) + 2
    entries = [
        (hint[at], hint[at + 1], multipliers.integer(hint[at + 2 : at + size]))
        for at in range(head, len(hint), size)
    ]
    entries += [(-1.0 - i, 0.0, number) for i, number in enumerate(point)]
    count = max((len(digits(number)) for *_, number in entries), default=0)
    rows = [(code, rho, *digits(number, count)) for code, rho, number in entries]
    return hint[0], float(count), *hint[2:head], *(x for row in rows for x in row)
