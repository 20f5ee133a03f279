"""The steps of a proof that the form's objective f is at least L on its feasible points.

A method takes a box and returns the part of it that it could not remove, or None. It may remove

(i)   points that are infeasible or have f ≥ L;
(ii)  points for which a point that it keeps is feasible and at least as good (for a
      covering of all minimizers: strictly better);
(iii) points that are not local minimizers, if the box is bounded and wholly feasible and f is
      continuous on it.

If finitely many such steps leave nothing, f ≥ L. For suppose that a feasible point has f < L, and
follow it through the steps, trading it at (ii) for its better point. It ends in a box of a step
(iii). These boxes form a compact feasible set on which f is continuous, so f has a least value on
them, which is therefore the global minimum. Follow a point that attains it: it stays a global
minimizer with f < L, and so no step can remove it.

A method gets the record's hint, and the box that the record keeps. Both only guide its choices.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf

from .evaluation import Evaluation
from .intervals import Box, End, Interval, Rationals, bounded, infinite, meet, whole
from .operations import CONTINUOUS, DEFINED, OPERATIONS, SMOOTH
from .problem import Form, Row
from .terms import Term, require, unconditional, walk

MAX_PASSES = 1000


class Workspace:
    """A form and its bound L in one arithmetic, with the evaluations that methods share."""

    def __init__(self, form: Form, lower: Fraction | float, A: Rationals) -> None:
        self.form, self.A = form, A
        self.lower: End = lower if infinite(lower) else A.exact(Fraction(lower))[1]
        roots = form.roots()
        self.ranges = Evaluation(A, roots)  # for boxes
        self.points = Evaluation(A, [form.objective])  # for points of expansion
        limits = {row.term: (row.low, row.high) for row in form.rows}
        self.feasible = Evaluation(A, [form.objective], limits=limits)  # where the rows hold
        needed = set(walk(roots, unconditional))
        self.backward = [term for term in reversed(self.ranges.terms) if term in needed]
        self.integers = [i for i, flag in enumerate(form.integer) if flag]

    def round_inward(self, box: Box) -> Box | None:
        if not self.integers:
            return box
        sides = list(box)
        for i in self.integers:
            sides[i] = whole(sides[i])
        return None if None in sides else tuple(sides)

    def holds(self, row: Row, strictly: bool = False) -> bool:
        """Whether the row is defined and satisfied on all of the box last evaluated."""
        if self.ranges.level[row.term] < DEFINED:
            return False
        lo, hi = self.ranges.value[row.term]
        if strictly or row.strict:
            return (row.low < lo or row.low == -inf) and (hi < row.high or row.high == inf)
        return row.low <= lo and hi <= row.high

    def fails(self, row: Row) -> bool:
        """Whether the row is satisfied nowhere on the box last evaluated."""
        v = self.ranges.value[row.term]
        if v is None or v[1] < row.low or v[0] > row.high:
            return True
        return row.strict and (v[1] == row.low or v[0] == row.high)

    def expand(self, centre: Sequence[End], slopes: Sequence[Interval], box: Box) -> End:
        """A lower bound of f(centre) + slopes·(x − centre) over the box."""
        A = self.A
        total = self.points.on(tuple([(c, c) for c in centre])).value[self.form.objective]
        for c, slope, side in zip(centre, slopes, box, strict=True):
            total = A.add(total, A.mul(slope, A.sub(side, (c, c))))
        return total[0]

    def mean_value(self, G: Sequence[Interval], box: Box) -> End:
        """A lower bound of f on a box where it is continuous, with the slopes G."""
        centre = [_centre(self.A, side, slope) for side, slope in zip(box, G, strict=True)]
        return self.expand(centre, G, box)


def inside(box: Box | None, kept: Box | None) -> bool:
    if box is None or kept is None:
        return box is None
    return all(k[0] <= side[0] and side[1] <= k[1] for side, k in zip(box, kept, strict=True))


def middle(side: Interval, number: type | None = None) -> End:
    """A point of the side, near its middle if it has one. Between doubles it is a double."""
    lo, hi = side
    if not bounded(side):
        m = 0.0 if lo < 0 < hi else 4 * lo + 1 if lo >= 0 else 4 * hi - 1
        return m if not infinite(m) else lo if lo >= 0 else hi
    if number is not Fraction and type(lo) is type(hi) is float:
        return min(max(lo / 2 + hi / 2, lo), hi)
    return (Fraction(lo) + Fraction(hi)) / 2


def first_order(w: Workspace, given: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """Natural bounds, monotonicity and the mean-value bound."""
    box, f = w.round_inward(given), w.form.objective
    if box is None:
        return None
    natural = w.ranges.on(box).value[f]
    if natural is None or natural[0] >= w.lower or any(map(w.fails, w.form.rows)):
        return None
    if w.ranges.level[f] < CONTINUOUS:
        return box
    G = w.ranges.gradient(f, box)
    if _has_descent(w, box, G):
        return None
    face = _best_face(w, box, G, kept)
    if inside(face, kept):
        return face
    return None if w.mean_value(G, box) >= w.lower else face


def _has_descent(w: Workspace, box: Box, G: list[Interval]) -> bool:
    """(iii): from each point of the box, a small move along one variable is feasible and better."""
    form, level = w.form, w.ranges.level
    if level[form.objective] < SMOOTH:
        return False
    for i, (slope, side, limits) in enumerate(zip(G, box, form.box, strict=True)):
        room = side[0] > limits[0] if slope[0] > 0 else slope[1] < 0 and side[1] < limits[1]
        if room and not form.integer[i]:
            moved = (row for row in form.rows if row.term.mask >> i & 1)
            if all(level[row.term] == SMOOTH and w.holds(row, strictly=True) for row in moved):
                return all(map(bounded, box)) and all(map(w.holds, form.rows))
    return False


def _best_face(w: Workspace, box: Box, G: list[Interval], kept: Box | None) -> Box:
    """(ii): sliding to the face where f is least breaks no row that holds on the whole box."""
    pinned = 0
    for row in w.form.rows:
        pinned |= 0 if w.holds(row) else row.term.mask
    face = list(box)
    for i, (slope, side) in enumerate(zip(G, box, strict=True)):
        for end, best in ((side[0], slope[0] >= 0), (side[1], slope[1] <= 0)):
            best = best and (w.form.covering is None or slope[0] > 0 or slope[1] < 0)
            free = best and not pinned >> i & 1 and not infinite(end)
            if free and (kept is None or kept[i][0] <= end <= kept[i][1]):
                face[i] = (end, end)
    return tuple(face)


def _centre(A: Rationals, side: Interval, slope: Interval) -> End:
    """Baumann's centre, which gives the best lower bound. Any point of the side is sound."""
    if slope[0] >= 0 or slope[1] == inf:
        c = side[0]
    elif slope[1] <= 0 or slope[0] == -inf or not bounded(side):
        c = side[1]
    else:
        lo, hi, falling, rising = map(A.number, (*side, *slope))
        weight = rising / (rising - falling)
        c = weight * lo + (1 - weight) * hi
    return min(max(0.0 if infinite(c) else c, side[0]), side[1])


def propagation(w: Workspace, given: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """(i): push f ≤ L and the rows down to the variables, hint[0] times."""
    require(len(hint) == 1 and 0 <= hint[0] < inf, "a propagation's hint is not a number of passes")
    box = w.round_inward(given)
    for _ in range(min(int(hint[0]), MAX_PASSES)):
        if box is None or inside(box, kept):
            break
        narrowed, before = narrow(w, box), box
        box = None if narrowed is None else w.round_inward(narrowed[0])
        if box == before:
            break
    return box


def narrow(w: Workspace, box: Box) -> tuple[Box, dict[Term, Interval]] | None:
    """A box, and a range for each term, that hold at the feasible points of the box with f ≤ L."""
    forward, level = w.ranges.on(box).value, w.ranges.level
    z, sides = {term: forward[term] for term in w.backward}, list(box)
    for term, low, high, _ in (Row(w.form.objective, -inf, w.lower, False), *w.form.rows):
        z[term] = meet(z[term], (low, high))
    if None in z.values():
        return None
    for term in w.backward:
        if term.op == "var":
            sides[term.value] = meet(sides[term.value], z[term])
            continue
        reverse = OPERATIONS[term.op].reverse
        if reverse is None or (z[term] == forward[term] and level[term] >= DEFINED):
            continue
        order = () if term.value is None else (term.value,)
        allowed = reverse(w.A, z[term], *[z[arg] for arg in term.args], *order)
        for arg, interval in zip(term.args, allowed, strict=True):
            z[arg] = meet(z[arg], interval)
            if z[arg] is None:
                return None
    return None if None in sides else (tuple(sides), z)
