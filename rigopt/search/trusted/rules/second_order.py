"""The rules that need the interval Hessian: `stationary.py`, and the convex bound.

On a bounded box [l, u] where f is smooth, let α ≥ 0 make H + diag(α) positive semidefinite for
every Hessian H of f there. Then F(x) = f(x) + ½ Σ αᵢ·(xᵢ − lᵢ)·(xᵢ − uᵢ) is convex and F ≤ f (the
αBB underestimator), so for any p in the box f(x) ≥ F(p) + ∇F(p)·(x − p). If f itself is convex
then α ≈ 0, and with p near its minimizer the box closes whatever its size.

The hint is p and then α, or nothing if the step rests on stationarity alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....compiler import Program
from ....compiler.native import Floats1, Floats2, Floats3, Ints1, floor, native
from ....expression.calculus import gradient, hessian
from ....expression.domain import smooth
from ....expression.form import Form
from ....expression.graph import make, substitute, total, var
from ....expression.operations import HALF
from ..batch import Advice, Floats, Ints
from .convexity import MOST_VARIABLES, STEP, Algebra, convexify, load, touch
from .rule import Context, Effect, Rule, grain
from .stationary import keep_stationary, stationary_sides

_MOST_WORK = 300_000  # variables × nodes
_MOST_TOUCHES = 3


class _Programs(NamedTuple):
    # From a box: smooth, f(c), then c, ∇f(c), the stationary sides and the Hessian's entries.
    curvature: Program
    places: Ints
    # From p, α, l and u: the bound, F(p), f(p), then ∇f(p).
    tangent: Program


class SecondOrder(Rule):
    name, method = "second_order", 2
    worth = 12.0

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        # The search first does about as much work as it takes to derive the Hessian.
        self.setup = 3_000_000 + len(form.nodes) * (200_000 + 3_000 * len(form.variables))
        self._programs: _Programs | None = None

    @classmethod
    def suits(cls, form: Form) -> bool:
        n = len(form.variables)
        return not form.rows and n <= MOST_VARIABLES and n * len(form.nodes) <= _MOST_WORK

    def _compile(self) -> _Programs:
        f, xs = self.form.objective, self.form.variables
        first = [f, *gradient(f, xs)]
        second = hessian(f, xs)
        centre = [make("centre", x) for x in xs]
        value, *slopes = substitute(first, dict(zip(xs, centre, strict=True)))
        sides = stationary_sides(self.form, centre, slopes, second)
        outputs = [smooth([f]), value, *centre, *slopes, *sides, *second.values()]

        alpha, low, high = ([var((name, i)) for i in range(len(xs))] for name in "αlu")
        sags, moves = [], []
        for p, slope, a, lo, hi in zip(xs, first[1:], alpha, low, high, strict=True):
            sags.append(a * ((p - lo) * (p - hi)))
            convex_slope = slope + HALF * a * ((p - lo) + (p - hi))
            moves.append(convex_slope * (make("hull", lo, hi) - p))
        convex = f + HALF * total(sags)
        tangent = Program([*xs, *alpha, *low, *high], [convex + total(moves), convex, *first])
        places = np.array(list(second), np.int64).reshape(-1, 2)
        self._programs = _Programs(Program(xs, outputs), places, tangent)
        return self._programs

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        programs = self._programs or self._compile()
        (m, n), level = box.shape[:2], context.level
        (free, slot), (matrix, factor) = np.empty((2, n), np.int64), np.empty((2, n, n))
        work = Algebra(programs.places, free, slot, matrix, factor, np.empty((STEP + 1, n)))
        curvature = programs.curvature(box)
        kept, lower, hint = box.copy(), np.full(m, -math.inf), np.zeros((m, 2 * n))
        active = np.empty(m, np.int64)
        active = active[: _begin(curvature, box, level, kept, lower, hint, active, work)]
        cost = 40_000 + m * (4 * programs.curvature.size + 10 * n * n + n**3 // 6)
        size = np.zeros(m, np.int64)
        for _ in range(_MOST_TOUCHES):
            if not len(active):
                break
            cost += 40_000 + len(active) * (4 * programs.tangent.size + 30 * n * n + 2 * n**3)
            ends = box[active].transpose(0, 2, 1).reshape(-1, 2 * n)
            tangent = programs.tangent.at(np.concatenate([hint[active], ends], axis=1))
            better = tangent[:, 2, 1] < advice.value[rows[active]]
            advice.value[rows[active[better]]] = tangent[better, 2, 1]
            advice.point[rows[active[better]]] = hint[active[better], :n]
            closed = tangent[:, 0, 0] >= level
            lower[active[closed]], size[active[closed]] = tangent[closed, 0, 0], 2 * n
            hopeful = ~closed & (tangent[:, 1, 0] > level)
            active = active[hopeful]
            _again(curvature, box, tangent[hopeful], hint, active, work)
        yield Effect(kept, lower, cost, math.inf, hint, size)


@native
def _begin(
    curvature: Floats3,
    box: Floats3,
    level: float,
    kept: Floats3,
    lower: Floats1,
    hint: Floats2,
    active: Ints1,
    work: Algebra,
) -> int:
    """Apply stationarity; list the boxes whose convex bound may reach the level, with hints."""
    n, count = box.shape[1], 0
    for k in range(box.shape[0]):
        out = curvature[k]
        usable = out[0, 0] == 1.0
        for i in range(n):
            usable = usable and box[k, i, 1] - box[k, i, 0] < math.inf
        if not usable:
            continue
        if not keep_stationary(out, 2 + 2 * n, kept[k]):
            lower[k] = math.inf
            continue
        size = load(out, 2 + 3 * n, box[k], work)
        if size > 0 and convexify(size, out[1, 0] - level, work, hint[k]):
            for i in range(n):
                hint[k, i] = out[2 + i, 0]
            touch(size, out, 2 + n, box[k], hint[k], work)
            _shorten(hint[k], box[k])
            active[count] = k
            count += 1
    return count


@native
def _shorten(point: Floats1, box: Floats2) -> None:
    """Round a first try to few bits, for the certificate's sake. Later tries keep them all."""
    for i in range(len(box)):
        if box[i, 0] < point[i] < box[i, 1] and box[i, 1] - box[i, 0] > 1e-290:
            unit = grain(box[i, 1] - box[i, 0]) / 16.0
            point[i] = min(max(floor(point[i] / unit + 0.5) * unit, box[i, 0]), box[i, 1])


@native
def _again(
    curvature: Floats3, box: Floats3, tangent: Floats3, hint: Floats2, active: Ints1, work: Algebra
) -> None:
    for a in range(len(active)):
        k = active[a]
        size = load(curvature[k], 2 + 3 * box.shape[1], box[k], work)
        touch(size, tangent[a], 3, box[k], hint[k], work)
