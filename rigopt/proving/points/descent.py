"""Local search on the violation: damped Gauss-Newton steps from many starts at once, in doubles.

Each constraint is divided by the length of its gradient, so its scale does not matter. An
inequality aims at some distance inside, which shrinks as the search goes on.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ...checker.kernel.problem import Problem
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import walk
from ..algebra.sampling import Floats, evaluate
from .numbers import rough, side_of

_STARTS, _SAMPLES, _MOST_VARIABLES = 12, 240, 200
_PHASES = (1e-2, 14), (1e-4, 8), (1e-7, 6), (0.0, 12)  # the distance inside, and the most steps
_DAMPINGS = np.array([1e-12, 1e-4, 1e-2, 0.3, 5.0, 100.0])
_NEAR, _FAR = 1e-8, 0.05  # the violations of a point that is proposed, and of one that is given up


class Descent:
    def __init__(self, problem: Problem) -> None:
        self._rows = [g for g, _ in problem.constraints]
        self._equal = np.array([r == "==" for _, r in problem.constraints], bool)[:, None]
        self._integer = np.array([v.integer for v in problem.variables], bool)
        sides = map(side_of, problem.variables)
        ends = np.array([[x if abs(x) == np.inf else rough(x) for x in side] for side in sides])
        self._low, self._high = ends.reshape(-1, 2).T[:, :, None]
        self._size, self._random = len(walk(self._rows)), np.random.default_rng(0)
        self.rounds, self.work = 0, 0.0

    def round(self) -> Iterator[list[Fraction]]:
        """The points that come near to feasible from some new starts. Each round looks further."""
        self.rounds += 1
        if not (self._rows and 0 < len(self._low) <= _MOST_VARIABLES):
            return
        with np.errstate(all="ignore"):
            x = self._starts()
        for movable in [np.ones_like(self._integer), ~self._integer][: 1 + self._integer.any()]:
            x[~movable] = np.round(x[~movable])
            for inside, steps in _PHASES:
                if not x.size:
                    return
                with np.errstate(all="ignore"):
                    x, violation = self._descend(x, inside, steps, movable[:, None])
                order = np.argsort(violation, kind="stable")
                if not (movable & self._integer).any():
                    for k in order[violation[order] <= (0 if inside > _NEAR * 100 else _NEAR)][:2]:
                        yield list(map(Fraction, x[:, k].tolist()))
                x = x[:, violation < (_FAR if inside > 1e-3 else _FAR / 10)]

    def _values(self, x: Floats) -> Floats:
        pulse()
        self.work += self._size * (4 + x[0].size / 200) / 1000
        return np.array(evaluate(self._rows, x))

    def _starts(self) -> Floats:
        """Half of them are the samples that break the fewest constraints."""
        random, low, high = self._random, self._low, self._high
        shape = len(low), _SAMPLES
        reach = 3.0 ** min(self.rounds - 1, 5) / 2
        exponents = reach * (random.normal(size=shape[1]) + 0.5 * random.normal(size=shape))
        size = 10 ** np.clip(exponents, -100, 100)
        free = np.clip(0, low, high) + size * random.choice([-1, 1], shape)
        free = np.where(free < low, low + size, np.where(free > high, high - size, free))
        is_even = np.isfinite(high - low) & ((random.random(shape[1]) < 0.6) | (high - low < size))
        x = np.clip(np.where(is_even, low + (high - low) * random.random(shape), free), low, high)
        g = self._values(x)
        excess = np.where(self._equal, abs(g), np.maximum(g, 0))
        ranks = np.where(excess > 0, 1 + excess.argsort(1).argsort(1) / _SAMPLES, 0).sum(0)
        defined = np.flatnonzero(np.isfinite(g).all(0))
        best = defined[np.argsort(ranks[defined], kind="stable")[: _STARTS // 2]]
        return x[:, np.union1d(best, defined[: _STARTS // 2])]

    def _descend(
        self, x: Floats, inside: float, steps: int, movable: Floats
    ) -> tuple[Floats, Floats]:
        """The new points, and the relative distance of each from its worst constraint."""
        n, low, high = len(x), self._low, self._high
        for left in range(steps, -1, -1):
            typical = np.minimum(abs(x).max(0) + 1e-100, 1)
            unit = np.minimum(abs(x) + typical, high - low)
            h = 1e-7 * unit * np.where(x + 1e-7 * unit > high, -1, 1)
            g = self._values(x[:, :, None] + h[:, :, None] * np.eye(n, n + 1, 1)[:, None, :])
            g, J = g[..., 0], np.nan_to_num((g[..., 1:] - g[..., :1]) * (unit / h * movable).T)
            length = np.sqrt((J * J).sum(2))
            length = np.where(length > 0, length, abs(g) + 1e-300)
            violation = abs(self._excess(g / length, 0, self._equal)).max(0)
            r = self._excess(g / length, inside, self._equal)
            if not left or not violation.all():
                break
            J = (J * ((r != 0) | self._equal)[..., None] / length[..., None]).transpose(1, 0, 2)
            slope = np.einsum("smn,ms->ns", J, r)
            J *= ~(((x <= low) & (slope > 0)) | ((x >= high) & (slope < 0))).T[:, None, :]
            try:
                u, s, v = np.linalg.svd(np.nan_to_num(J), full_matrices=False)
            except np.linalg.LinAlgError:
                break
            self.work += 0.5 + J.size * n / 1e5
            gains = s[..., None] / (
                s[..., None] ** 2 + _DAMPINGS * (r * r).sum(0)[:, None, None] ** 0.5 + 1e-14
            )
            along = np.einsum("smk,ms->sk", u, np.nan_to_num(r))
            step = np.einsum("skn,skd->nsd", v, gains * along[..., None])
            trials = np.clip(x[..., None] - step * unit[..., None], low[..., None], high[..., None])
            after = self._excess(
                self._values(trials) / length[..., None], inside, self._equal[..., None]
            )
            merits = np.nan_to_num((after * after).sum(0), nan=np.inf)
            best, before, starts = merits.argmin(1), (r * r).sum(0), np.arange(x.shape[1])
            x = np.where(merits[starts, best] < before, trials[:, starts, best], x)
            if not (merits[starts, best] < 0.9 * before)[before > 1e-30].any():
                break
        return x, np.nan_to_num(violation, nan=np.inf)

    @staticmethod
    def _excess(g: Floats, inside: float, equal: Floats) -> Floats:
        return np.where(equal, g, np.maximum(g + inside, 0))
