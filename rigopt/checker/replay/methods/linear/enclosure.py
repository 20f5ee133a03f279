"""The rows on a box, as linear functions of some t in [−1, 1], with bounded errors.

Wherever a term is defined it equals Σ wᵢ·aᵢ + g, for its arguments aᵢ and some g in a range: its
*plane*. Each term has its own t, which says where g lies in that range. The planes are put into
each other from a row downward. What is left of a variable, or of a term that several rows share, is
a multiple of its t. All else is error.

The numbers are plain doubles. A plane's `size` bounds each of its parts, so each rounding is under
2⁻⁵³ of a weighted size. No sum has more parts than there are terms and rows, and `slack` is four
times what that many roundings can lose. `TINY` covers underflow. Overflow leaves a size inf or NaN.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from math import inf
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ....kernel.evaluation import Evaluation, derivative
from ....kernel.intervals import REALS, Box, End, Interval, Rationals, clip, is_empty, pick
from ....kernel.lanes import larger, smaller, where
from ....kernel.operations import DEFINED, SMOOTH
from ....kernel.problem import Row
from ....kernel.progress import pulse
from ....kernel.terms import Term, require, walk
from ...workspace import Workspace

HUGE, TINY, _FLAT = 1e140, 1e-140, 0.7371
_U, _LINEAR = Term("var", value=0), {"add": (1.0, 1.0), "sub": (1.0, -1.0), "neg": (-1.0,)}


class Plane(NamedTuple):
    weights: tuple[End, ...]  # of the arguments that vary
    middle: End  # of g
    radius: End
    size: End
    most: End  # |term| is at most this, but for rounding


class Enclosure(NamedTuple):
    """At a feasible point, Σ slopes[k]·tₖ is in `rest`. The key of a variable is its number."""

    slopes: dict[Any, End]
    rest: Interval


class Linearizer:
    def __init__(self, rows: tuple[Row, ...], A: Rationals) -> None:
        self.rows, self._A = [row for row in rows if row.term.mask], A
        self._members = [[t for t in walk([row.term])[::-1] if t.mask] for row in self.rows]
        self._uses = Counter(t for members in self._members for t in members)
        self._terms = [t for t in walk(row.term for row in self.rows) if t.mask]
        self._curved = {t for t in self._terms if t.args and not _is_linear(t)}
        fits = all(t.op == "mul" or len(t.args) == 1 for t in self._curved)
        require(fits, "a row has an operation that has no plane")
        needed = (a for t in self._terms for a in t.args if t in self._curved or not a.mask)
        self._ranges, self._curve = Evaluation(A, list(needed)), cache(self._new_curve)
        self.slack = (len(self._terms) + len(self.rows) + 32) * 2.0**-51

    def on(self, box: Box, bend: End) -> list[Enclosure]:
        self._ranges.on(box)
        planes = dict[Term, Plane]()
        for t in self._terms:
            pulse()
            planes[t] = self._plane(t, [planes[a].most for a in t.args if a.mask], box, bend > 0)
        return [self._row(*pair, planes) for pair in zip(self.rows, self._members, strict=True)]

    def _row(self, row: Row, members: list[Term], planes: dict[Term, Plane]) -> Enclosure:
        weights: dict[Term, End] = {row.term: 1.0}
        slopes, centre, error, size = dict[Any, End](), 0.0, 0.0, 0.0
        for t in members:
            w, plane = weights.pop(t), planes[t]
            for a, own in zip((a for a in t.args if a.mask), plane.weights, strict=True):
                weights[a] = weights[a] + w * own if a in weights else w * own
            centre, size = centre + w * plane.middle, size + abs(w) * plane.size
            if t.op == "var" or (self._uses[t] > 1 and t in self._curved):
                key = t.value if t.op == "var" else t
                slopes[key] = slopes.get(key, 0.0) + w * plane.radius
            else:
                error = error + abs(w) * plane.radius
        error, is_usable = error + self.slack * size + TINY, size < 10 * HUGE
        low = smaller(row.low - centre - error - self.slack * abs(row.low), 10 * HUGE)
        high = larger(row.high - centre + error + self.slack * abs(row.high), -10 * HUGE)
        slopes = {key: where(is_usable, a, 0.0) for key, a in slopes.items()}
        return Enclosure(slopes, (where(is_usable, low, -inf), where(is_usable, high, inf)))

    def _plane(self, t: Term, sizes: list[End], box: Box, bends: Any) -> Plane:
        """Any weights would do. They are those of the least error if it `bends`, else the least."""
        weights: tuple[End, ...]
        if t.op == "var":
            weights, (low, high) = (), box[t.value]
            most = larger(-low, high)
        elif t not in self._curved:
            return self._linear(t, sizes)
        elif t.op == "mul" or (t.op, t.value) == ("pown", 2):
            # a·b = β·a + α·b − α·β + (a − α)·(b − β), where the last two ranges hold 0
            (a, b), (c, d) = u, v = self._range(t.args[0]), self._range(t.args[-1])
            alpha, beta = (where(bends, clip(x[0] / 2 + x[1] / 2, x), clip(0.0, x)) for x in (u, v))
            a, b, c, d = a - alpha, b - alpha, c - beta, d - beta
            low = (smaller(a * d, b * c) if t.op == "mul" else 0.0) - alpha * beta
            high, most = larger(a * c, b * d) - alpha * beta, sizes[0] * sizes[-1]
            most = where(u[1] - u[0] + v[1] - v[0] < inf, most, inf)
            weights = (beta, alpha) if t.op == "mul" else (2 * alpha,)
        else:
            slope, (low, high), most = self._line(t, self._range(t.args[0]), bends)
            weights = (slope,)
        size = most + abs(low) + abs(high) + TINY
        size = sum((abs(w) * own for w, own in zip(weights, sizes, strict=True)), size)
        return Plane(weights, low / 2 + high / 2, high / 2 - low / 2, size, _moderate(most))

    def _linear(self, t: Term, sizes: list[End]) -> Plane:
        c, doubt = 0.0, 0.0
        if len(sizes) < len(t.args):
            low, high = self._range(t.args[bool(t.args[0].mask)])
            c, doubt = low / 2 + high / 2, high - low
        if t.op == "mul":
            most = (abs(c) + doubt) * sizes[0]
            return Plane((c,), 0.0, doubt * sizes[0], most + TINY, _moderate(most))
        weights = tuple(w for w, a in zip(_LINEAR[t.op], t.args, strict=True) if a.mask)
        most = sum(sizes, abs(c) + doubt)
        middle = -c if t.op == "sub" and t.args[0].mask else c
        return Plane(weights, middle, doubt, most + TINY, _moderate(most))

    def _range(self, t: Term) -> Interval:
        return _known(self._ranges.value[t])

    def _new_curve(self, op: str, value: Any) -> tuple[list[Term], Evaluation, Evaluation]:
        terms = [Term(op, _U, value=value)]
        for _ in range(2):
            terms.append(derivative(terms[-1], _U, [_U]))
        return terms, Evaluation(self._A, terms), Evaluation(self._A, terms[:1])

    def _line(self, t: Term, u: Interval, bends: Any) -> tuple[End, Interval, End]:
        """A slope s, a range of h(u) − s·u, and a bound of |h|. That starts from its values at the
        ends with its slopes in h′ − s, and differs from its chord by −h″·(u − lo)·(hi − u)/2."""
        terms, wide, thin = self._curve(t.op, t.value)
        h, slopes, bend = (_known(wide.on((u,)).value[term]) for term in terms)
        good = (wide.level[terms[0]] == SMOOTH) & (u[0] < u[1]) & (abs(u[0]) + abs(u[1]) < HUGE)
        good = good & (wide.level[terms[1]] >= DEFINED) & (wide.level[terms[2]] >= DEFINED)
        lo, hi = where(good, u[0], 1.0), where(good, u[1], 2.0)
        first, last = (_known(thin.on(((x, x),)).value[terms[0]]) for x in (lo, hi))
        good = good & (sum(map(abs, (*h, *slopes, *bend, *first, *last)), abs(lo) + abs(hi)) < HUGE)
        width = hi - lo
        s = clip(where(bends, (last[0] - first[0]) / width, 0.0), slopes)
        (low0, high0), (low1, high1) = [y - s * lo for y in first], [y - s * hi for y in last]
        down, up, area = (s - slopes[0]) * width, (slopes[1] - s) * width, width * width / 8
        low = smaller(low0, low1) - larger(bend[1], 0.0) * area
        high = larger(high0, high1) - smaller(bend[0], 0.0) * area
        low = larger(low, larger(low0 - down, low1 - up))
        high = smaller(high, smaller(high0 + up, high1 + down))
        good = good & ((bends ^ True) | (h[1] - h[0] >= _FLAT * (high - low)))
        return where(good, s, 0.0), pick(good, (low, high), h), larger(-h[0], h[1])


_linearizers: WeakKeyDictionary[Workspace, Linearizer] = WeakKeyDictionary()


def linearizer(w: Workspace) -> Linearizer:
    if w not in _linearizers:
        _linearizers[w] = Linearizer(w.form.rows, w.A)
    return _linearizers[w]


def _is_linear(t: Term) -> bool:
    return t.op in _LINEAR or (t.op == "mul" and not all(a.mask for a in t.args))


def _known(x: Interval | None) -> Interval:
    return pick(is_empty(x), REALS, x)


def _moderate(most: End) -> End:
    return where(most < 10 * HUGE, most, inf)
