"""From a nearly feasible point to coordinates that the verifier accepts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from ....expression.graph import Node, ordered
from ....expression.model import Model
from ....expression.operations import OPERATIONS
from ...trusted.outcome import Witness
from ...trusted.witness.jacobian import Flags, Floats, middle
from ...trusted.witness.verifier import DOMAIN, FIRST_CONSTRAINT, VALUE, Verifier
from ..elastic import DENSE_VARIABLES, Elastic
from ..matrix import SparseMatrix
from ..programs.program import Stopping
from ..quadratic import shortest_step
from .draft import Draft
from .ranges import subsystem
from .rational import TooLong, exact_bound, exact_drafts, fixed, snapped, solved

_GROWTH = (1, 1, 4, 32, 512, 2**14, 2**19)  # of the margins, over the rounds of a repair
_NEWTON_STEPS = 12  # at most, before those rounds
_SMALL_MOVE = 1e-4  # relative; a row that it changes by less than rounding is not worth mending
_NEGLIGIBLE = 1e-9  # relative; a repair that loses less of the objective is good enough
_MAY_BE_PINCHED = 30  # variables, from which `_pinched` is worth loading a solver
_PINCHED_GROWTH = (2**7, 2**13, 2**19)
_QUICK_ELIMINATION = 10_000_000  # about a tenth of a second


def _may_jump(node: Node) -> bool:
    """A `select` jumps only if its condition does."""
    return node.op in OPERATIONS and OPERATIONS[node.op].jumps and node.op != "select"


class Repair:
    def __init__(
        self, model: Model, equality_tol: Fraction, stopping: Stopping = lambda: False
    ) -> None:
        self._stopping = stopping
        self.verifier = Verifier(model, equality_tol)
        self._jumps = any(map(_may_jump, ordered(self.verifier.conditions[:1])))

    def prove(self, point: Floats, below: float, slack: float) -> Witness | None:
        """A witness near this point of the model, with a value under `below`."""
        if self._blank is None or not np.isfinite(point).all():
            return None
        with np.errstate(all="ignore"):
            draft = self._blank.at(np.where(self.verifier.integer, np.round(point), point))
            best = None
            for witness, enough in self._attempts(draft, below, slack):
                if witness and (best is None or witness.value < best.value):
                    best = witness
                if best and best.value <= enough:
                    break
        return best if best and best.value < below else None

    @cached_property
    def _blank(self) -> Draft | None:
        """The variables' limits, or None if an integer has no value."""
        verifier = self.verifier
        low, high = verifier.inner.T
        no_double = (low > high) | (low == np.inf) | (high == -np.inf)
        if (verifier.integer & no_double).any():
            return None
        draft = Draft(np.zeros(len(low)), verifier.inner, ~verifier.integer & (low < high), {})
        pinched = np.flatnonzero(no_double).tolist()
        exact = {j: exact_bound(verifier, j, upper=low[j] == -np.inf) for j in pinched}
        return fixed(verifier, draft, exact) if exact else draft

    def _attempts(
        self, draft: Draft, below: float, slack: float
    ) -> Iterator[tuple[Witness | None, float]]:
        """Tries, the cheapest first, each with the value that makes further tries needless."""
        verifier = self.verifier
        enough = -math.inf if self._jumps else math.inf  # beside a jump, neighbours may be lower
        if not draft.exact and (witness := verifier.at_doubles(draft.point, slack)):
            yield witness, enough
        intervals = verifier.program(draft.boxes(draft.point[None]))[0]
        holds = verifier.holds(intervals)
        if intervals[VALUE, 0] >= below and holds[DOMAIN] and not self._jumps:
            return
        if holds[FIRST_CONSTRAINT:].all():
            yield verifier.certify(draft.coordinates(), (), slack), enough
        given = draft
        if self._jumps or not holds[DOMAIN] or holds.all():
            draft = self._nudged(draft)
            yield verifier.certify(draft.coordinates(), (), slack), math.inf
        if verifier.constraints:
            if not (converged := self._converged(draft)):
                return
            value = float(verifier.program(converged.boxes(converged.point[None]))[0, VALUE, 1])
            enough = value + max(slack, _NEGLIGIBLE * max(abs(value), 1))
            for witness in self._ways(converged, slack):
                yield witness, enough
                if self._stopping():
                    return
        simple = fixed(verifier, given, snapped(verifier, given, 1e-9))
        yield verifier.certify(simple.coordinates(), (), slack), math.inf

    def _ways(self, draft: Draft, slack: float) -> Iterator[Witness | None]:
        """A large model starts with exact solutions, unless their numbers grow long."""
        if len(draft.point) <= DENSE_VARIABLES:
            ways = [self._repairs, self._exact, self._pinched]
        else:
            try:
                yield from self._pinched(draft, slack, _QUICK_ELIMINATION)
                ways = [self._repairs, self._exact]
            except TooLong:
                ways = [self._repairs, self._pinched, self._exact]
        for way in ways:
            yield from way(draft, slack)

    def _nudged(self, draft: Draft) -> Draft:
        """The lowest neighbour that is proved feasible, or else the nearest in the domain."""
        points = draft.neighbours()
        intervals = self.verifier.program(draft.boxes(points))
        holds = self.verifier.holds(intervals)
        values = np.where(holds.all(axis=1), intervals[:, VALUE, 1], np.inf)
        return draft.at(
            points[values.argmin() if values.min() < np.inf else holds[:, DOMAIN].argmax()]
        )

    def _linearized(self, draft: Draft) -> tuple[Floats, SparseMatrix, Floats]:
        """The constraints' intervals and slopes, and how far rounding moves each of them."""
        jacobian = self.verifier.jacobian
        outputs = jacobian.sample(draft.point[None], draft.limits)[0]
        values = outputs[: len(jacobian.roots)]
        entries = np.nan_to_num(middle(outputs[len(values) :]), posinf=0, neginf=0)
        shape = len(values), len(draft.point)
        slopes = SparseMatrix(shape, jacobian.rows, jacobian.columns, entries)
        steps = np.spacing(np.abs(draft.point)) * draft.free
        return values, slopes, values[:, 1] - values[:, 0] + abs(slopes) @ steps

    def _converged(self, draft: Draft) -> Draft | None:
        """The draft after Newton's steps toward the constraints, or None if they stay far off."""
        allowed = self.verifier.allowed[FIRST_CONSTRAINT:]
        for _ in range(_NEWTON_STEPS):
            values, slopes, noise = self._linearized(draft)
            gaps = allowed - middle(values)[:, None]
            excess = np.maximum(gaps[:, 0], -gaps[:, 1])
            if np.all(excess <= 4 * noise + 1e-10 * (abs(slopes) @ draft.scale)):
                return draft
            if not np.isfinite(excess).all():
                break
            reach = (draft.limits - draft.point[:, None]) * np.where(draft.free, 1, np.nan)[:, None]
            step = self._step(slopes, gaps, noise, np.nan_to_num(reach), draft.scale)
            if not step.any():
                break
            draft = draft.at(draft.point + step)
        return None

    def _repairs(self, draft: Draft, slack: float) -> Iterator[Witness | None]:
        """First with the variables at a bound kept there, which keeps products such as x·y at 0."""
        at_bound = draft.free & draft.at_bound
        low, high = draft.limits.T
        nearer = np.where(draft.point - low <= high - draft.point, low, high)
        resting = draft.at(np.where(at_bound, nearer, draft.point))
        yield self._repaired(resting, draft.free & ~at_bound, slack)
        if at_bound.any():
            yield self._repaired(draft, draft.free, slack)

    def _repaired(self, draft: Draft, moving: Flags, slack: float) -> Witness | None:
        """Step inside the inequalities by growing margins, and onto the pinned equalities.

        An equality is pinned, and left to Krawczyk's test, if its tolerance is lost in rounding.
        """
        verifier = self.verifier
        allowed = verifier.allowed[FIRST_CONSTRAINT:]
        values, slopes, noise = self._linearized(draft)
        for growth in _GROWTH:
            if not np.isfinite(noise).all():
                return None
            pinned = verifier.equality & (4 * noise >= allowed[:, 1])
            live = abs(slopes) @ (_SMALL_MOVE * draft.scale * moving) > noise
            least = (growth - 1) * 2.0**-60 * draft.scale * moving
            margins = growth * noise + abs(slopes) @ least
            margins = np.where(verifier.equality, np.minimum(margins, allowed[:, 1]), margins)
            gaps = allowed + (margins[:, None] * [1, -1]) - middle(values)[:, None]
            gaps[~live] = -np.inf, np.inf
            reach = draft.limits - draft.point[:, None]
            if pinned.any():  # a range needs room on both sides
                reach += (256 * least)[:, None] * [1, -1]
            reach[~moving] = 0
            draft = draft.at(draft.point + self._step(slopes, gaps, noise, reach, draft.scale))
            values, slopes, noise = self._linearized(draft)
            if witness := self._judged(draft, values, slopes, pinned, live, slack):
                return witness
        return None

    def _judged(
        self,
        draft: Draft,
        values: Floats,
        slopes: SparseMatrix,
        pinned: Flags,
        live: Flags,
        slack: float,
    ) -> Witness | None:
        """The verifier's answer, unless doubles leave open a constraint that can still be moved."""
        verifier = self.verifier
        box = draft.boxes(draft.point[None])
        intervals = verifier.program(box)[0]
        holds = verifier.holds(intervals)[FIRST_CONSTRAINT:]
        system = None
        if (pinned & live & ~holds).any():
            if not (system := subsystem(draft, values, slopes, pinned)):
                return None
            box[0, system.columns] = system.ranges
            intervals = verifier.program(box)[0]
            holds = verifier.holds(intervals)[FIRST_CONSTRAINT:]
            holds[system.rows] = True
        possible = verifier.holds(intervals[:, ::-1])
        if not (possible[DOMAIN:].all() and (holds | ~live | pinned).all()):
            return None
        coordinates = draft.coordinates()
        for j in system.columns if system else ():
            coordinates[j] = Fraction(box[0, j, 0]), Fraction(box[0, j, 1])
        return verifier.certify(coordinates, sorted(system.rows) if system else (), slack)

    def _exact(self, draft: Draft, slack: float) -> Iterator[Witness | None]:
        for settled in exact_drafts(self.verifier, draft, *self._linearized(draft)):
            yield from self._completed(settled, slack)

    def _completed(self, settled: Draft, slack: float) -> Iterator[Witness | None]:
        """The variables that are not yet exact mend the rows that have irrational values."""
        if witness := self.verifier.certify(settled.coordinates(), (), slack):
            yield witness
        elif settled.free.any():
            yield from self._repairs(settled, slack)

    def _pinched(
        self, draft: Draft, slack: float, most_work: float = math.inf
    ) -> Iterator[Witness | None]:
        """Step inside each inequality that has an inside. Those that have none, as when fixed
        integers turn a pair into an equality, are solved exactly, with the pinned equalities."""
        verifier = self.verifier
        allowed, equality = verifier.allowed[FIRST_CONSTRAINT:], verifier.equality
        for growth in _PINCHED_GROWTH if len(draft.point) > _MAY_BE_PINCHED else ():
            for _ in range(2):
                values, slopes, noise = self._linearized(draft)
                margins = growth * (noise + abs(slopes) @ (2.0**-56 * draft.scale * draft.free))
                margins = np.where(equality, np.minimum(margins, allowed[:, 1]), margins)
                gaps = allowed + margins[:, None] * [1, -1] - middle(values)[:, None]
                reach = np.where(draft.free[:, None], draft.limits - draft.point[:, None], 0)
                step = Elastic(self._stopping).shortest_step(
                    slopes, gaps, reach, draft.scale, margins * ~equality
                )
                if step is None:
                    return
                draft = draft.at(draft.point + step)
            values, slopes, noise = self._linearized(draft)
            room = np.minimum(allowed[:, 1] - values[:, 1], values[:, 0] - allowed[:, 0])
            movable = abs(slopes) @ draft.free.astype(float) > 0
            tight = np.flatnonzero(movable & (room <= margins / 4))
            rows = tight[np.argsort(~equality[tight], kind="stable")].tolist()
            bounds = snapped(verifier, draft, 2.0**-51, fractions=False)
            for settled in solved(verifier, draft, bounds, rows, most_work):
                yield from self._completed(settled, slack)

    def _step(
        self, slopes: SparseMatrix, gaps: Floats, noise: Floats, reach: Floats, scale: Floats
    ) -> Floats:
        if len(scale) <= DENSE_VARIABLES:
            return shortest_step(slopes, gaps, noise, reach, scale)
        no_margins = np.zeros(len(gaps))
        step = Elastic(self._stopping).shortest_step(slopes, gaps, reach, scale, no_margins)
        return np.zeros(len(scale)) if step is None else step
