"""Linear functions under terms that have no tangent: losses with branches, and norms."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

from .curvature import Curvature, Sum
from .evaluation import Evaluation, derivative
from .intervals import REALS, End, Interval, Rationals, clip, meet
from .operations import SMOOTH
from .progress import pulse
from .terms import Term, const, require, walk

MAX_PIECES = 16
X = Term("var", value=0)
# What each is where its argument, or the difference that it tests, is under 0, 0, and over 0.
SWITCHES: dict[str, Any] = {
    "abs": lambda u: (-u, u, u),
    "sign": lambda u: (const(-1), const(0), const(1)),
    "max": lambda a, b: (b, a, a),
    "min": lambda a, b: (a, a, b),
    "lt": lambda a, b: (const(1), const(0), const(0)),
    "le": lambda a, b: (const(1), const(1), const(0)),
    "select": lambda c, a, b: (b, a, a),
}
_A = Rationals(128)
_Shape = tuple[tuple[Any, ...], ...]  # for each term: op, value, and the places of its arguments


def under_norm(
    curvature: Curvature, t: Term, ys: Sequence[Fraction]
) -> list[tuple[Term, Interval]]:
    """By Cauchy and Schwarz, √(Σ w·a²) ≥ Σ y·a if Σ y²/w ≤ 1."""
    require(squares := squares_under(curvature, t), "a term is not the root of a sum of squares")
    pairs = list(zip(squares, ys, strict=True))
    require(sum(y * y / w for (_, w), y in pairs) <= 1, "the slopes under a norm are too steep")
    return [(a, (y, y)) for (a, _), y in pairs]


def squares_under(curvature: Curvature, t: Term) -> list[tuple[Term, Fraction]]:
    """Each a and w > 0, if the term is at least √(Σ w·a²) and has no other parts; or else none."""
    parts = curvature.sum(t.args[0]).items() if t.op == "sqrt" else ()
    found = [(u.args[0], Fraction(w[0])) for u, w in parts if u and is_square(u) and w[0] > 0]
    return found if len(found) == len(parts) else []


def is_square(t: Term) -> bool:
    return (t.op, t.value) == ("pown", 2) or (t.op == "mul" and t.args[0] is t.args[1])


def functions_of(arguments: Collection[Term], parts: Sum) -> dict[Term, dict[Term, Interval]]:
    """For each argument, the nonlinear parts that are functions of it alone."""
    owner: dict[Term, Term | None] = {}
    atoms = [t for t in parts if t and t.op != "var"]
    for t in walk(atoms, lambda t: () if t in arguments else t.args):
        owners = {t} if t in arguments else {owner[arg] for arg in t.args if arg.mask}
        owner[t] = owners.pop() if len(owners) == 1 else None
    found: dict[Term, dict[Term, Interval]] = {u: {} for u in arguments}
    for t in atoms:
        if u := owner[t]:
            found[u][t] = parts[t]
    return found


def piecewise(u: Term, parts: dict[Term, Interval]) -> Piecewise:
    """The sum of those parts, as a function of u. Most rows of a table share theirs."""
    require(all(low == high for low, high in parts.values()), "a loss has an irrational weight")
    root = sum((Fraction(w[0]) * t for t, w in parts.items()), const(0))
    places = {t: k for k, t in enumerate(walk([root], lambda t: () if t is u else t.args))}
    rows = (("var", 0) if t is u else (t.op, t.value, *map(places.get, t.args)) for t in places)
    return _shared(tuple(rows))


class Piecewise:
    """A function φ of `X` that equals a convex formula inside each piece of the line."""

    def __init__(self, shape: _Shape) -> None:
        terms: list[Term] = []
        for op, value, *places in shape:
            terms.append(X if op == "var" else Term(op, *(terms[k] for k in places), value=value))
        self.pieces, waiting = list[tuple[Interval, Term]](), [(REALS, terms[-1])]
        while waiting:
            pulse()
            require(len(self.pieces) + len(waiting) <= MAX_PIECES, "a loss has too many pieces")
            side, phi = waiting.pop()
            if switch := next((t for t in walk([phi]) if t.op in SWITCHES and t.mask), None):
                waiting += [(own, replaced(phi, switch, t)) for own, t in _cases(switch, side)]
            else:
                require(_rules(phi, side).bends(phi, 1), "a piece of a loss is not proved convex")
                self.pieces.append((side, phi))
        e = Evaluation(_A, terms[-1:])
        self._joints = [(b, e.on(((b, b),)).value[terms[-1]]) for (b, _), _ in self.pieces[1:]]
        self._slopes = [derivative(phi, X, [X]) for _, phi in self.pieces]
        self._at = [
            Evaluation(_A, [p[1], g]) for p, g in zip(self.pieces, self._slopes, strict=True)
        ]
        self.tangent = lru_cache(4 * MAX_PIECES)(self._tangent)

    def _tangent(self, k: int, x: Fraction) -> tuple[Interval, Interval]:
        """The value and the slope of piece k's formula."""
        e, phi = self._at[k].on(((x, x),)), self.pieces[k][1]
        require(e.level[phi] == SMOOTH, "a piece of a loss is not smooth at its tangent")
        return e.value[phi], e.value[self._slopes[k]]

    def least(self, slope: Fraction, point: Fraction, within: Interval) -> End:
        """Of φ(u) − slope·u, by each piece's tangent nearest to the point. φ may even jump."""
        A, s = _A, (slope, slope)
        lows = [
            A.sub(y, A.mul(s, (b, b)))[0] for b, y in self._joints if y and meet((b, b), within)
        ]
        for k, (side, _) in enumerate(self.pieces):
            if own := meet(side, within):
                x = clip(point, side)
                value, steepness = self.tangent(k, x)
                rise = A.mul(A.sub(steepness, s), A.sub(own, (x, x)))
                lows.append(A.add(A.sub(value, A.mul(s, (x, x))), rise)[0])
        return min(lows)


_shared = lru_cache(64)(Piecewise)


def _rules(t: Term, side: Interval) -> Curvature:
    return Curvature(Evaluation(_A, [t]).on((side,)).value)


def _cases(t: Term, side: Interval) -> list[tuple[Interval, Term]]:
    """Parts of the side, from right to left, and what the switch equals inside each."""
    a, b = (*t.args, const(0))[:2]
    difference = a - (Fraction(1, 2) if t.op == "select" else b)
    line = _rules(difference, side).sum(difference)
    is_line = all(u is None or u.op == "var" for u in line)
    is_exact = all(low == high for low, high in line.values())
    require(is_line and is_exact, "a loss branches on more than a rational line")
    offset = Fraction(line.pop(None, (0,))[0])
    slope = sum(Fraction(w[0]) for w in line.values())
    ends = [-offset / slope] if slope and side[0] < -offset / slope < side[1] else []
    ends, found = [side[1], *ends, side[0]], []
    for high, low in pairwise(ends):
        near = clip(Fraction(0), (low, high))
        inside = (clip(near - 1, (low, high)) + clip(near + 1, (low, high))) / 2
        value = offset + slope * inside
        found.append(((low, high), SWITCHES[t.op](*t.args)[1 + (value > 0) - (value < 0)]))
    return found


def replaced(root: Term, old: Term, new: Term) -> Term:
    found = {old: new}
    for t in walk([root]):
        args = tuple(found[arg] for arg in t.args)
        found.setdefault(t, t if args == t.args else Term(t.op, *args, value=t.value))
    return found[root]
