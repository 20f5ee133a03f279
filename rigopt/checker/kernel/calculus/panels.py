"""The integral over a bounded range, from panels.

The range is split until the body's switches are decided on each panel. A run of panels with the
same branches has one holomorphic formula, which Arb integrates by Gauss–Legendre rules with a
proved remainder. Any other panel counts as its length times the body's range on it.

If the gap g of a switch has a derivative of one sign on a panel P, then g(s) = g(m) + g′(ξ)·(s − m)
has that sign above Newton's interval m − g(m)/g′(P), and the other sign below it. That
form may also show that g has no zero on P.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from ..evaluation import Evaluation
from ..intervals import ZERO, Box, Interval, Rationals, bounded, hull, meet
from ..operations import DEFINED, SMOOTH
from ..progress import pulse
from ..terms import Term, const
from .balls import Branch, Steps, Trial, branch, gap, spanning
from .binders import rate

_FEWEST, _MOST = 3, 8  # doublings of the panels in a stretch that bisection does not clear


class Panel(NamedTuple):
    """Its ends are exact shares of the range."""

    low: arb
    high: arb
    known: Mapping[Term, Branch]

    def halves(self) -> list[Panel]:
        middle = min(max(((self.low + self.high) / 2).mid(), self.low), self.high)
        return [Panel(self.low, middle, self.known), Panel(middle, self.high, self.known)]

    def split(self, times: int) -> list[Panel]:
        return [p for half in self.halves() for p in half.split(times - 1)] if times > 0 else [self]


_WHOLE = Panel(arb(0), arb(1), {})


class NoValue(Exception):
    """The binder is undefined at every point of the box."""


@dataclass
class Task:
    """One body on one box, and what has been proved of it so far.

    Each sum of a task holds wherever the binder has a value, whatever the flags say.
    """

    A: Rationals
    body: Term
    steps: Callable[[Term], Steps]
    box: Box  # side 0, for t, is not used
    goal: int  # bits of accuracy that are worth having on this box
    tolerance: arb  # absolute
    is_wide: bool
    is_defined: bool = True  # the body is defined at all t but a few, and it converges boundedly
    is_analytic: bool = True  # near each point of the range and the box
    trouble: list[Interval] = field(default_factory=list)  # short panels that may hold a pole

    _started: dict[tuple[Term, int], tuple[Steps, list[Any]]] = field(default_factory=dict)

    def started(self, root: Term) -> tuple[Steps, list[Any]]:
        if (key := (root, ctx.prec)) not in self._started:
            slots, is_smooth = self.steps(root).start(self.A, self.box)
            self.is_analytic &= is_smooth or root is not self.body
            self._started[key] = self.steps(root), slots
        return self._started[key]

    def trial(self, t: arb, known: Any = None, root: Term | None = None) -> Trial:
        steps, slots = self.started(root or self.body)
        return steps.trial(slots, acb(t), known)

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

    def _at(self, s: arb) -> arb:
        return self.start + self.length * s

    def _trial(self, panel: Panel) -> Trial:
        return self.task.trial(self._at(panel.low.union(panel.high)), panel.known)

    def integral(self, extra_depth: int = 0) -> Interval:
        task = self.task
        cleared, rest = self._partition(extra_depth)
        cleared.sort(key=lambda entry: entry[0].low)
        total, run = arb(0), list[tuple[Panel, Trial]]()
        for panel, trial in cleared:
            task.is_analytic &= trial.is_strict
            if run and (run[-1][0].high != panel.low or run[-1][1].branches != trial.branches):
                total, run = total + self._gauss(run), []
            run.append((panel, trial))
        return self._direct(rest, total + self._gauss(run) if run else total)

    def partial_integrals(self) -> Interval:
        """Of the body times any function with values in [0, 1]."""
        is_fine = self.length < 2.0**-6 and self._trial(_WHOLE).value is not None
        return self._direct(_WHOLE.split(0 if is_fine else _FEWEST), arb(0), is_partial=True)

    def _partition(self, extra_depth: int) -> tuple[list[tuple[Panel, Trial]], list[Panel]]:
        """The panels that are decided, and the others. No choice here affects soundness."""
        task, cleared, rest, alive = self.task, [], list[Panel](), [_WHOLE]
        deepest = task.goal + extra_depth + max(_bits(self.length), 0)
        finest, is_nested = arb((1, -deepest)), task.steps(task.body).is_nested
        most = 16 if is_nested else 64 if task.is_wide else 512 if task.body.mask > 1 else 4096
        stuck = 0.0  # the share of the range where even single points are not decided
        for level in range(2 * deepest + 1):
            pulse()
            later, is_last = [], level == 2 * deepest or len(alive) > most
            for panel in alive:
                trial, width = self._trial(panel), panel.high - panel.low
                if trial.is_decided:
                    cleared.append((panel, trial))
                elif is_last or width <= finest or width <= stuck / 16:
                    rest.append(panel)
                elif trial.open_switch and (parts := self._by_newton(panel, *trial.open_switch)):
                    later += parts[1:]
                    if (zone := parts[0]).low < zone.high:
                        is_short = task.is_wide and zone.high - zone.low < 1 / 16
                        is_final = is_short and self._is_stuck(zone, (0.25, 0.75))
                        (rest if is_final else later).append(zone)
                elif width <= 2.0**-_FEWEST and self._is_stuck(panel):
                    stuck += float(width)
                    doublings = min(task.goal - 8, _MOST - 3 * is_nested)
                    rest += panel.split(doublings + _bits(width) - 1)
                else:
                    later += panel.halves()
            if not (alive := later):
                break
        return cleared, rest

    def _by_newton(self, panel: Panel, switch: Term, n: int) -> list[Panel] | None:
        """The zone where the switch may turn, if that is far smaller, and then what lies beside."""
        task, (low, high, _), formulas, sign = self.task, panel, [], 0
        for root in _slope_and_gap(switch, n):
            steps, slots = task.started(root)
            if not (trial := steps.trial(slots, acb(self._at(low.union(high))))).is_decided:
                return None
            formulas.append(steps.formula(slots, trial.branches))
        slope, g = formulas
        margin = arb((1, 8 - ctx.prec))  # it keeps the signs strict
        while low < (middle := ((low + high) / 2).mid()) < high:
            rise = slope(acb(self._at(low.union(high)))).real * self.length
            there = g(acb(self._at(middle))).real
            if not sign and 0 not in (whole := there + rise * (low.union(high) - middle)):
                known = {**panel.known, switch: branch(switch.op, 1 if whole > 0 else -1, n)}
                return (
                    [Panel(low, low, known), Panel(low, high, known)] if whole.is_finite() else None
                )
            zone = middle - there / rise
            if not zone.is_finite() or 0 in rise:
                break
            sign, before = 1 if rise > 0 else -1, high - low
            ends = (zone - margin).lower(), (zone + margin).upper()
            low, high = min(max(ends[0], low), high), min(max(ends[1], low), high)
            if not high - low < before / (4 if task.is_wide else 2):
                break
        if not sign or not high - low < (panel.high - panel.low) / 2:
            return None
        task.is_analytic &= low == high and low in (panel.low, panel.high)
        beside = [(panel.low, low, -sign), (high, panel.high, sign)]
        parts = [(a, b, {**panel.known, switch: branch(switch.op, s, n)}) for a, b, s in beside]
        return [Panel(low, high, panel.known), *(Panel(*p) for p in parts if p[0] < p[1])]

    def _is_stuck(self, panel: Panel, shares: tuple[float, ...] = (0.06, 0.94, 0.43)) -> bool:
        low, high, known = panel
        points = (self._at(low + (high - low) * share) for share in shares)
        return not any(self.task.trial(point, known).is_decided for point in points)

    def _gauss(self, run: list[tuple[Panel, Trial]]) -> arb:
        task, stops = self.task, list[BaseException]()
        steps, slots = task.started(task.body)
        formula = steps.formula(slots, run[0][1].branches)
        is_long = task.goal > 64 or steps.is_nested

        def integrand(t: acb, _: bool) -> acb:
            try:
                if is_long and not stops:
                    pulse()
                return acb(0) if stops else formula(t)
            except BaseException as stop:  # it cannot pass through Arb, which zeros bring to an end
                stops.append(stop)
                return acb(0)

        found = acb.integral(
            integrand,
            self._at(run[0][0].low),
            self._at(run[-1][0].high),
            rel_tol=arb((1, -task.goal)),
            abs_tol=task.tolerance,
            eval_limit=3000 if task.is_wide or steps.is_nested else 200_000 + 2 * task.goal**2,
        ).real
        if stops:
            raise stops[0]
        if not task.is_wide and found.rad() < 1024 * task.tolerance:
            return found
        rough = self.length * sum(t.value.real * (p.high - p.low) for p, t in run)
        return found.intersection(rough) if found.is_finite() else rough

    def _direct(self, panels: list[Panel], total: arb, is_partial: bool = False) -> Interval:
        """Their share, added to a total."""
        task, A, found = self.task, self.task.A, ZERO
        for panel in panels:
            trial, width = self._trial(panel), panel.high - panel.low
            if trial.value is not None:
                task.is_analytic &= trial.is_decided and trial.is_strict
                x = trial.value.real
                total += (x.union(0) if is_partial else x) * width * self.length
                continue
            length, shares = (
                A.sub(self.high, self.low),
                (A.ends(panel.low)[0], A.ends(panel.high)[1]),
            )
            t = meet(A.add(self.low, A.mul(length, shares)), (self.low[0], self.high[1]))
            x, level = task.range(t)
            if x is None and not is_partial and length[0] > 0 and width > 0:
                raise NoValue
            task.is_analytic &= level == SMOOTH
            if level < DEFINED or not bounded(x):
                task.is_defined = False
                task.trouble.append(t)
            x = hull(x, ZERO) if is_partial or x is None else x
            found = A.add(found, A.mul(x, A.mul(length, A.ends(width))))
        return A.ends(total) if found is ZERO else A.add(found, A.ends(total))


@lru_cache(4096)
def _slope_and_gap(switch: Term, n: int) -> tuple[Term, Term]:
    g = gap(switch, n)
    return rate(g, 0) or const(0), g


def _bits(x: arb) -> int:
    mantissa, exponent = x.upper().man_exp()
    return int(exponent) + int(mantissa).bit_length()
