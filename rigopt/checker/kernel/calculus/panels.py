"""The integral over a bounded range, from panels.

The range is bisected until the body's switches are decided on each panel. A run of panels with the
same branches has one holomorphic formula, which Arb integrates by Gauss–Legendre rules with a
proved remainder. Any other panel counts as its length times the body's range on it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import acb, arb

from ..evaluation import Evaluation
from ..intervals import ZERO, Box, Interval, Rationals, bounded, hull, meet
from ..operations import DEFINED, SMOOTH
from ..progress import pulse
from ..terms import Term
from .balls import NAN, Steps, Trial, spanning

Panel = tuple[int, int]  # (j, d): from j/2^d to (j + 1)/2^d of the range
_FEWEST, _MOST = 3, 8  # doublings of the panels in a stretch that bisection does not clear


class NoValue(Exception):
    """The binder is undefined at every point of the box."""


@dataclass
class Task:
    """One body on one box, and what has been proved of it so far.

    Each sum of a task holds wherever the binder has a value, whatever the flags say.
    """

    A: Rationals
    body: Term
    steps: Steps
    box: Box  # side 0, for t, is not used
    goal: int  # bits of accuracy that are worth having on this box
    tolerance: arb  # absolute
    is_wide: bool
    is_defined: bool = True  # the body is defined at all t but a few, and the binder converges
    is_absolute: bool = True  # it converges absolutely, with one bound for the whole box
    is_analytic: bool = True  # near each point of the range and the box
    trouble: list[Interval] = field(default_factory=list)  # short panels that may hold a pole

    @cached_property
    def slots(self) -> list[Any]:
        slots, is_smooth = self.steps.start(self.A, self.box)
        self.is_analytic &= is_smooth
        return slots

    def trial(self, t: arb) -> Trial:
        return self.steps.trial(self.slots, acb(t))

    @cached_property
    def _evaluation(self) -> Evaluation:
        return Evaluation(self.A, [self.body])

    def range(self, t: Interval) -> tuple[Any, int]:
        """The body's range and level, by intervals, which unlike balls can end on an edge."""
        pulse()
        e = self._evaluation.on((t, *self.box[1:]))
        return e.value[self.body], e.level[self.body]


class Panels:
    """From a number in `low` to a greater one in `high`. Both intervals are narrow."""

    def __init__(self, task: Task, low: Interval, high: Interval) -> None:
        self.task, self.low, self.high = task, low, high
        self.start = spanning(low)
        self.length = spanning(high) - self.start

    def _point(self, j: int, d: int) -> arb:
        return self.start + self.length * arb((j, -d))

    def _ball(self, j: int, d: int) -> arb:
        return self.start + self.length * arb((2 * j + 1, -d - 1), (1, -d - 1))

    def integral(self, extra_depth: int = 0) -> Interval:
        task = self.task
        cleared, rest = self._partition(extra_depth)
        depth = max(d for (_, d), _ in cleared) if cleared else 0
        cleared.sort(key=lambda entry: entry[0][0] << depth - entry[0][1])
        total, run = arb(0), list[tuple[Panel, Trial]]()
        for (j, d), trial in cleared:
            task.is_analytic &= trial.is_strict
            if run:
                (i, e), last = run[-1]
                if (i + 1) << d != j << e or trial.branches != last.branches:
                    total, run = total + self._gauss(run), []
            run.append(((j, d), trial))
        found = task.A.ends(total + self._gauss(run) if run else total)
        return task.A.add(found, self._direct(rest)) if rest else found

    def partial_integrals(self) -> Interval:
        """Of the body times any function with values in [0, 1]."""
        d = (
            _FEWEST
            if self.length > 2.0**-6 or self.task.trial(self._ball(0, 0)).value is None
            else 0
        )
        return self._direct([(j, d) for j in range(1 << d)], is_partial=True)

    def _partition(self, extra_depth: int) -> tuple[list[tuple[Panel, Trial]], list[Panel]]:
        """The panels that are decided, and the others. No choice here affects soundness."""
        task, cleared, rest, alive = self.task, [], list[Panel](), [0]
        deepest = task.goal + extra_depth + max(_bits(self.length), 0)
        most = 64 if task.is_wide else 512 if task.body.mask > 1 else 4096
        stuck, d = 0.0, 0  # the share of the range where even single points are not decided
        while alive:
            pulse()
            is_last = d >= deepest or len(alive) > most or 2.0**-d <= stuck / 16
            halves = []
            for j in alive:
                trial = task.trial(self._ball(j, d))
                is_kink = trial.value is not None and not task.steps.has_jumps
                if trial.is_decided:
                    cleared.append(((j, d), trial))
                elif is_last or (is_kink and not task.is_wide and 2 * d >= deepest + 8):
                    rest.append((j, d))
                elif d >= _FEWEST and (task.is_wide or not is_kink) and self._is_stuck(j, d):
                    stuck += 2.0**-d
                    more = max(min(task.goal - 8, _MOST) - d, 0)
                    rest += [((j << more) + i, d + more) for i in range(1 << more)]
                else:
                    halves += [2 * j, 2 * j + 1]
            alive, d = halves, d + 1
        return cleared, rest

    def _is_stuck(self, j: int, d: int) -> bool:
        points = (self._point(16 * j + i, d + 4) for i in (1, 15, 7))
        return not any(self.task.trial(point).is_decided for point in points)

    def _gauss(self, run: list[tuple[Panel, Trial]]) -> arb:
        task, (first, trial), ((j, d), _) = self.task, run[0], run[-1]
        formula, stops = task.steps.formula(task.slots, trial.branches), list[BaseException]()

        def integrand(t: acb, _: bool) -> acb:
            try:
                pulse()
                return NAN if stops else formula(t)
            except BaseException as stop:  # it cannot pass through Arb
                stops.append(stop)
                return NAN

        found = acb.integral(
            integrand,
            self._point(*first),
            self._point(j + 1, d),
            rel_tol=arb((1, -task.goal)),
            abs_tol=task.tolerance,
            eval_limit=3000 if task.is_wide else 200_000 + 2 * task.goal**2,
        ).real
        if stops:
            raise stops[0]
        if not task.is_wide and found.rad() < 1024 * task.tolerance:
            return found
        rough = self.length * sum(t.value.real * arb((1, -d)) for (_, d), t in run)  # type: ignore[union-attr]
        return found.intersection(rough) if found.is_finite() else rough

    def _direct(self, panels: list[Panel], is_partial: bool = False) -> Interval:
        task, A = self.task, self.task.A
        total, found, failed = arb(0), ZERO, []
        for j, d in panels:
            trial = task.trial(self._ball(j, d))
            if trial.value is not None:
                task.is_analytic &= trial.is_decided and trial.is_strict
                x = trial.value.real
                total += (x.union(0) if is_partial else x) * arb((1, -d))
                continue
            length = A.sub(self.high, self.low)
            share = Fraction(j, 1 << d), Fraction(j + 1, 1 << d)
            t = meet(A.add(self.low, A.mul(length, share)), (self.low[0], self.high[1]))
            x, level = task.range(t)
            if x is None and not is_partial and length[0] > 0:
                raise NoValue
            task.is_analytic &= level == SMOOTH
            if level < DEFINED or not bounded(x):
                task.is_defined = False
                failed.append(t)
            x = hull(x, ZERO) if is_partial or x is None else x
            found = A.add(found, A.mul(x, A.mul(length, A.exact(Fraction(1, 1 << d)))))
        task.trouble += failed
        return A.add(found, A.ends(total * self.length))


def _bits(x: arb) -> int:
    mantissa, exponent = x.upper().man_exp()
    return int(exponent) + int(mantissa).bit_length()
