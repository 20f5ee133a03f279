"""Newton's method on a small box, and the tangent bound that proves its result.

Let each slack sⱼ be ≥ 0 at the box's feasible points: a row's or a side's distance from one end.
If ρⱼ·sⱼ ≤ λⱼ on the box, or the row is an equality, then A = f − Σ sⱼ·(λⱼ − ρⱼ·sⱼ) ≤ f at
those points. If A is convex on the box, it lies above its tangent plane at any p: reason (i). At a
regular minimizer p with its multipliers λ, and for large ρ, A is convex nearby and its tangent
plane is level at f(p). So the bound is as sharp as Newton's method has made p and λ.

The hint is the precision b, a count d, the box, and for each slack its code, ρ, and 2^b·λ as d
digits in base 2^48. The code is twice the row's number, plus 1 for its high end; sides count as
further rows. Coordinate i of p follows in the same shape, with the code −1 − i.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb_mat

from ....compiler.precise import evaluate
from ....expression.calculus import gradient, hessian
from ....expression.domain import smooth
from ....expression.form import Form
from ....expression.graph import Node, const, total, var
from ....interval.precise import Pair, round_down
from ....interval.precise.balls import ball, ends, working
from ....interval.precise.rational import add, mul
from ..batch import Floats
from ..definite import is_definite
from ..outcome import Bound
from .digits import Box, Digits, centre, clipped, on_grid

_MOST_STEPS = 24
_MOST_VARIABLES = 200
_DIGIT = 48


class Slack(NamedTuple):
    node: Node
    code: int
    equality: bool


class Lagrangian(NamedTuple):
    """A and its derivatives by the `unknowns`: the free variables, then the multipliers."""

    unknowns: list[Node]
    value: Node
    slopes: list[Node]
    curvature: dict[tuple[int, int], Node]


@lru_cache(8)
def _lagrangian(f: Node, free: tuple[Node, ...], slacks: tuple[Node, ...]) -> Lagrangian:
    weights = [var(("multiplier", j)) for j in range(len(slacks))]
    terms = [s * (weights[j] - var(("penalty", j)) * s) for j, s in enumerate(slacks)]
    value, unknowns = f - total(terms) if terms else f, [*free, *weights]
    return Lagrangian(unknowns, value, gradient(value, unknowns), hessian(value, unknowns))


class Patch:
    """A box of a form, with guesses at its least feasible point and at the multipliers there."""

    def __init__(self, form: Form, box: Floats, digits: Digits) -> None:
        self.form, self.box, self.digits = form, box, digits
        self._sides: Box = [(Fraction(low), Fraction(high)) for low, high in box.tolist()]
        self._allowed = clipped(form, self._sides, digits.bits) or self._sides
        self._free = [i for i, (low, high) in enumerate(self._sides) if low < high]
        self.point = [(low + high) / 2 for low, high in self._allowed]
        self._slacks: list[Slack] = []
        self._weights: list[Fraction] = []
        self._units: list[float] = []  # of each penalty, so that the rows' scales do not matter
        self._is_polished = False

    @property
    def _lagrangian(self) -> Lagrangian:
        free = tuple(self.form.variables[i] for i in self._free)
        return _lagrangian(self.form.objective, free, tuple(s.node for s in self._slacks))

    def _evaluate(
        self, roots: Sequence[Node], bits: int, *, on_box: bool = False, penalty: float = 0.0
    ) -> list[Pair | None]:
        sides = self._sides if on_box else [(x, x) for x in self.point]
        values: dict[Node, Pair] = dict(zip(self.form.variables, sides, strict=True))
        values |= {var(("multiplier", j)): (w, w) for j, w in enumerate(self._weights)}
        values |= {
            var(("penalty", j)): (penalty * u, penalty * u) for j, u in enumerate(self._units)
        }
        return evaluate(roots, values, bits)

    def polish(self, late: Callable[[], bool]) -> bool:
        """Newton's steps towards ∇A = 0, a margin inside the inequalities. True if they settle."""
        if len(self._free) > _MOST_VARIABLES or not self._choose_slacks(late):
            return False
        self._is_polished = True
        for step in range(_MOST_STEPS):
            before, bits = [*self.point, *self._weights], min(self.digits.bits, 192 << step)
            if late() or not self._step(bits):
                return False
            change = (abs(a - b) for a, b in zip(before, self.point + self._weights, strict=True))
            if bits == self.digits.bits and max(change, default=0) <= self.digits.margin / 2**64:
                return True
        return False

    def _step(self, bits: int) -> bool:
        a, free = self._lagrangian, len(self._free)
        n = len(a.unknowns)
        found = [centre(pair) for pair in self._evaluate([*a.slopes, *a.curvature.values()], bits)]
        numbers = [x for x in found if x is not None]
        if len(numbers) < len(found) or not n:
            return not n
        for j, slack in enumerate(self._slacks):
            numbers[free + j] += 0 if slack.equality else self.digits.margin

        def solve() -> list[Fraction | None]:
            matrix = arb_mat(n, n)
            for (i, j), entry in zip(a.curvature, numbers[n:], strict=True):
                matrix[i, j] = matrix[j, i] = ball(entry)
            moves = matrix.solve(arb_mat(n, 1, list(map(ball, numbers[:n]))), nonstop=True)
            return [centre(ends(move.mid())) for move in moves.entries()]

        moves = [move for move in working(bits, solve) if move is not None]
        if len(moves) < n:
            return False
        for i, move in zip(self._free, moves, strict=False):
            low, high = self._allowed[i]
            self.point[i] = min(max(on_grid(self.point[i] - move, bits - 32), low), high)
        for j, move in enumerate(moves[free:]):
            self._weights[j] = on_grid(self._weights[j] - move, bits - 32)
        return True

    def _candidates(self) -> list[Slack]:
        """The ends of rows, and the form's own bounds, that the box may touch."""
        form, slacks = self.form, []
        for j, row in enumerate(form.rows):
            if row.low > -math.inf:
                slacks.append(Slack(row.expression - const(row.low), 2 * j, row.low == row.high))
            if row.low < row.high < math.inf:
                slacks.append(Slack(const(row.high) - row.expression, 2 * j + 1, False))
        for i in self._free:
            x, (low, high), code = form.variables[i], self._allowed[i], 2 * (len(form.rows) + i)
            slacks += [Slack(x - low, code, False)] * (low == form.box[i, 0].item())
            slacks += [Slack(high - x, code + 1, False)] * (high == form.box[i, 1].item())
        values = self._evaluate([slack.node for slack in slacks], 128, on_box=True)
        return [s for s, value in zip(slacks, values, strict=True) if value and value[0] <= 0]

    def _choose_slacks(self, late: Callable[[], bool]) -> bool:
        """Guess which are active, and their multipliers, from ∇f = Σ λⱼ·∇sⱼ in the middle."""
        slacks, free = self._candidates(), [self.form.variables[i] for i in self._free]
        roots = [self.form.objective, *(slack.node for slack in slacks)]
        found = self._evaluate([g for root in roots for g in gradient(root, free)], 128)
        numbers = [math.nan if (x := centre(pair)) is None else round_down(x) for pair in found]
        slopes = np.array(numbers).reshape(len(roots), len(free))
        if not (np.abs(slopes) < 1e150).all():
            return False
        weights = _multipliers(slopes[1:], slopes[0], [slack.equality for slack in slacks], late)
        self._slacks = [slacks[j] for j in weights]
        self._units = [max(float(slopes[1 + j] @ slopes[1 + j]), 1e-200) ** -1 for j in weights]
        self._weights = [on_grid(Fraction(w), self.digits.bits) for w in weights.values()]
        return True

    def prove(self, level: Bound) -> list[float]:
        """The hint that shows f ≥ level at the box's feasible points, or an empty one."""
        if not self._is_polished or (penalty := self._convexifying()) is None:
            return []
        a, bits = self._lagrangian, self.digits.bits
        bound, *slopes = self._evaluate([a.value, *a.slopes], bits, penalty=penalty)
        for i, slope in zip(self._free, slopes, strict=False):
            step = self._sides[i][0] - self.point[i], self._sides[i][1] - self.point[i]
            bound = bound and slope and add(bound, mul(slope, step))
        if bound is None or bound[0] < level:
            return []
        entries = [
            (slack.code, penalty * unit, int(weight * (1 << bits)))
            for slack, unit, weight in zip(self._slacks, self._units, self._weights, strict=True)
        ]
        entries += [(-1 - i, 0.0, round(self.point[i] * (1 << bits))) for i in self._free]
        count = max((number.bit_length() // _DIGIT + 1 for *_, number in entries), default=0)
        hint = [bits, count, *self.box.ravel().tolist()]
        for code, rho, number in entries:
            digits = [(number >> _DIGIT * k) % (1 << _DIGIT) for k in range(count - 1)]
            hint += [code, rho, *digits, number >> _DIGIT * (count - 1)]
        return hint

    def _convexifying(self) -> float | None:
        """A ρ, in each slack's unit, that is allowed and makes A convex on the box."""
        a, free, most = self._lagrangian, len(self._free), math.inf
        nodes = [smooth([a.value]), *(slack.node for slack in self._slacks)]
        is_smooth, *values = self._evaluate(nodes, 128, on_box=True)
        if is_smooth != (1, 1):
            return None
        for j, (slack, value) in enumerate(zip(self._slacks, values, strict=True)):
            weight = self._weights[j]
            if value is None or not (slack.equality or weight > 0):
                return None
            if not slack.equality and value[1] > 0:
                most = min(most, round_down(weight / value[1] / Fraction(self._units[j])) / 2)
        places = [place for place in a.curvature if max(place) < free]
        for penalty in [0.0, *(64.0**k for k in range(-6, 12) if self._slacks and 64**k <= most)]:
            nodes = [a.curvature[place] for place in places]
            entries = self._evaluate(
                nodes, self.digits.bits // 4 + 128, on_box=True, penalty=penalty
            )
            if is_definite(dict(zip(places, entries, strict=True)), free):
                return penalty
        return None


def _multipliers(
    normals: Floats, slope: Floats, equality: Sequence[bool], late: Callable[[], bool]
) -> dict[int, float]:
    """Weights, ≥ 0 but for equalities, of independent normals that add up to about the slope."""
    lengths = np.linalg.norm(normals, axis=1) + 1e-300
    normals = normals / lengths[:, None]
    chosen: list[int] = []
    for j in range(len(normals)):
        if (
            equality[j]
            and not late()
            and np.linalg.matrix_rank(normals[[*chosen, j]], 1e-9) > len(chosen)
        ):
            chosen.append(j)
    for _ in range(3 * len(normals) + 1):
        weights = np.linalg.lstsq(normals[chosen].T, slope)[0]
        fit = dict(zip(chosen, weights.tolist(), strict=True))
        wrong = [j for j in chosen if not equality[j] and fit[j] <= 0]
        gains = normals @ (slope - weights @ normals[chosen])
        if late():
            break
        if wrong:
            chosen.remove(min(wrong, key=fit.__getitem__))
        elif gains.max(initial=0) > 1e-9 * np.linalg.norm(slope) and gains.argmax() not in chosen:
            chosen.append(int(gains.argmax()))
        else:
            break
    return {j: weight / lengths[j] for j, weight in fit.items()}
