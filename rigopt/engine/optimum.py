"""An optimum: a goal whose level follows the best point.

Its search starts alone, and most end so. A tactic joins in once the search shows that it may be
needed. Tactics load Arb and the kernel, so they are imported only then.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..certificate.derivation import Derivation
from ..expression.graph import ordered
from ..expression.model import Model
from ..search.trusted.outcome import MESSAGES, Bound, Outcome, Status, Witness
from ..search.trusted.rewrite import outer_bounds
from ..search.trusted.settings import Snapshot
from .attempt import Attempt, Boxes
from .budget import UNIT, Engine

_WAVES, _JUMPS = {"sin", "cos", "tan", "floor", "ceil"}, {"floor", "ceil", "lt", "le"}
# The boxes or the work after which a tactic may join in.
_SOON, _LATER, _LAST = (1000, 50), (50_000, 400), (math.inf, 800)
_CONVEX = math.inf, 100
_SERIES = {60: (10_000, 100), 250: (100_000, 1000), 1500: (2_000_000, 10_000)}  # by their pieces
_SMALL = 12, 1500  # variables and nodes
_LARGE = 10_000  # nodes, from which a search takes longer to set up than tangents to find
_SYMMETRIC = 60  # variables
_BITS = 128  # of a result whose bounds are no doubles, beyond those of its gap


def optimum(
    engine: Engine, model: Model, tolerance: Callable[[Bound], Fraction], **request: Any
) -> tuple[Outcome, list[Derivation]]:
    """The outcome, and how its goals are proved: its lower bound, and its covering if it has one.

    `tolerance` is the gap that is wanted under an upper bound, and the request is for its search.
    If that has a `goal`, the level stays there, and a point under it settles the question too.
    """
    attempt = OptimumAttempt(engine, model, tolerance, request)
    with engine.host.stoppable():
        if not attempt.goes_without_search():
            attempt.advance()
    search = attempt.boxes.search
    own = search.outcome or search.advance()
    if own.paused and request.get("all_minimizers") and attempt.lower < math.inf:
        own = search.conclude()
    attempt.searched(own)
    outcome = attempt.outcome
    if outcome.status == "precision_limit" and engine.late() and attempt.was_cut_short:
        outcome = engine.host.stopped(outcome)
    return outcome, [attempt.derivation, *[Derivation(own, covering=True)] * bool(own.covering)]


class OptimumAttempt(Attempt):
    def __init__(
        self,
        engine: Engine,
        model: Model,
        tolerance: Callable[[Bound], Fraction],
        request: dict[str, Any],
    ) -> None:
        super().__init__(engine)
        self.model, self.tolerance, self.request = model, tolerance, request
        self.goal: float | None = request.get("goal")
        self.witness: Witness | None = None
        self.lower: Bound = -math.inf
        self.derivation = Derivation()
        self.instead: Outcome | None = None  # of a problem that has taken this one's place
        self.boxes = Boxes(engine, engine.host.search(model, **request), self._watch, self.searched)
        self.boxes.weight = 3.0
        self.ways.append(self.boxes)
        self._heard: set[Any] = set()  # the tactics that have joined in
        self._due: list[tuple[Any, ...]] = []
        self._reached = -math.inf  # the bound of its search
        self._moved: Snapshot | None = None  # when the gap last fell by a tenth

    @property
    def upper(self) -> Bound:
        return self.witness.value if self.witness else math.inf

    @property
    def level(self) -> Bound:
        """The lower bound that settles the question."""
        if self.goal is not None:
            return self.goal
        is_finite = -math.inf < self.upper < math.inf
        return Fraction(self.upper) - self.tolerance(self.upper) if is_finite else math.inf

    @property
    def is_settled(self) -> bool:
        own = self.boxes.search.outcome
        if own is not None and own.status in ("optimal", "infeasible"):
            return True
        return self.lower >= self.level or (self.goal is not None and self.upper < self.goal)

    @property
    def was_cut_short(self) -> bool:
        return bool(self._due) or any(way.is_open for way in self.ways)

    def goes_without_search(self) -> bool:
        """A large model that looks convex gets its tangents first, unless boxes are asked for."""
        model, engine, search = self.model, self.engine, self.boxes.search
        wants_boxes = self.request.get("all_minimizers") or self.request.get("recorder")
        if wants_boxes or engine.host.is_saved or self.goal is not None or not self._may_be_convex:
            return False
        if len(ordered([model.objective, *(c.expression for c in model.constraints)])) < _LARGE:
            return False
        from . import levels

        glanced = search.glance()
        self.offer(glanced.witness)
        with engine.host.stoppable():
            ways = levels.TACTICS["convexity"](self)
            for way in ways:
                way.advance(math.inf)
            if not ways or self.lower > -math.inf:  # else a point of the search may help it
                self._heard.add(("convexity",))
        if is_over := self.is_settled or engine.late():
            search.forgo(glanced)
        return is_over

    def reduced(self, model: Model, **request: Any) -> OptimumAttempt:
        """The attempt at a problem that has the same optimum."""
        kept = {key: self.request[key] for key in ("goal", "eps", "label") if key in self.request}
        request |= kept | {"saving": "if long"}
        return OptimumAttempt(self.engine, model, self.tolerance, request)

    def offer(self, witness: Witness | None) -> None:
        if witness and (self.witness is None or witness.value < self.upper):
            self.witness = witness

    def bound(self, lower: Bound, derivation: Derivation) -> None:
        if lower >= self.lower:
            self.lower, self.derivation = lower, derivation

    def searched(self, own: Outcome) -> None:
        if self.derivation.hints is None:  # it rests on this search, whose last word counts
            self.lower = -math.inf
        self.bound(own.lower, Derivation(own))
        if own.witness and own.witness.value <= self.upper and not self.instead:
            self.witness = own.witness
        self.offer(own.witness)

    def give_turn(self, way: Any, until: float) -> None:
        super().give_turn(way, until)
        own = self.boxes.search.outcome
        if self.is_settled or own is None or own.status != "precision_limit":
            return
        if not self.boxes.is_open and not self.instead:
            self._due += self._tactics_due(lambda _: True, is_held_up=True)
        while self._due and not self.engine.late():
            from . import levels

            name, *arguments = self._due.pop(0)
            self.ways += levels.TACTICS[name](self, *arguments)

    def _watch(self, now: Snapshot) -> bool:
        """Held up is a search whose gap has not fallen by a tenth in the last three quarters of
        its work. A box across a jump, or at 0/0, keeps its bound however small it gets."""
        moved, gap, self._reached = self._moved, now.upper - now.lower, now.lower
        if moved is None or gap < 0.9 * (moved.upper - moved.lower):
            self._moved = moved = now
        counts = now.boxes, now.work / UNIT

        def has_had(limits: tuple[float, float]) -> bool:
            return any(a > b for a, b in zip(counts, limits, strict=True))

        if has_had(_SOON):
            self.offer(now.witness)
            self._due += self._tactics_due(has_had, now.work > 4 * moved.work or now.is_flat)
        return bool(self._due)

    def _tactics_due(
        self, has_had: Callable[[tuple[float, float]], bool], is_held_up: bool
    ) -> list[tuple[Any, ...]]:
        variables, due = self.model.variables, list[tuple[Any, ...]]()
        has_no_end = any(v.low is None or v.high is None for v in variables)
        if has_no_end and self._operations & _WAVES:
            due.append(("period",))
        if sum(v.low is None or v.low is not v.high for v in variables) == 1:
            due += [("series", k) for k, limits in _SERIES.items() if has_had(limits)][-1:]
        if has_had(_CONVEX) and self._may_be_convex:
            due.append(("convexity",))
        if is_held_up and has_had(_LATER):
            due += [("jumps",)] * bool(self._operations & _JUMPS)
        is_asked = self.request.get("saving") != "if long"  # a premise is in order already
        if (has_had(_CONVEX) or has_had(_LATER)) and is_asked and self._is_perturbed:
            due.append(("perturbation",))
        if has_had(_CONVEX if has_no_end else _LAST) and is_asked and self._may_be_fit:
            due.append(("projection",))
        if has_had(_LAST) and is_asked and 2 < len(variables) <= _SYMMETRIC:
            due.append(("symmetry",))
        if is_held_up and has_had(_LAST) and is_asked and self._is_thin:
            due.append(("points", self.boxes.is_open))
        if self._is_unbounded and "log" in self._operations:
            due += self._at_this_level("limits")
        is_endless = has_no_end or (self._is_unbounded and not self._is_perturbed)
        if is_held_up and has_had(_LATER if is_endless else _LAST):
            due += self._at_this_level("algebra")
        due = [key for key in due if key not in self._heard]
        self._heard.update(due)
        return due

    def _at_this_level(self, name: str) -> list[tuple[Any, ...]]:
        """A tactic that claims a level is heard once more if a point is found under that. At a
        pole there would always be another."""
        levels = [key[1] for key in self._heard if key[0] == name]
        if len(levels) > 1 or any(level <= self.upper for level in levels) or not self._is_small:
            return []
        return [(name, self.level if self.goal is None else -math.inf)]

    @cached_property
    def _operations(self) -> set[str]:
        return {node.op for node in ordered([self.model.objective]) if node.varies}

    @property
    def _is_unbounded(self) -> bool:
        """Whether there is no lower bound yet."""
        return max(self.lower, self._reached) == -math.inf

    @property
    def _is_thin(self) -> bool:
        has_equality = any(c.relation == "==" for c in self.model.constraints)
        is_exact = self.goal is None and not self.engine.host.equality_tol
        return has_equality and is_exact and self._is_small

    @cached_property
    def _may_be_convex(self) -> bool:
        is_whole = any(v.integer for v in self.model.variables)
        return not is_whole and self._operations.isdisjoint(_WAVES)

    @cached_property
    def _may_be_fit(self) -> bool:
        variables = self.model.variables
        is_plain = not self.model.constraints and not any(v.integer for v in variables)
        return is_plain and 1 < len(variables) <= _SMALL[0]

    @cached_property
    def _is_perturbed(self) -> bool:
        """Whether a variable stays close to 0."""
        sides = map(outer_bounds, self.model.variables)
        return any(-1e-3 <= low <= 0 <= high <= 1e-3 and low < high for low, high in sides)

    @cached_property
    def _is_small(self) -> bool:
        model = self.model
        roots = [model.objective, *(c.expression for c in model.constraints)]
        return len(model.variables) <= _SMALL[0] and len(ordered(roots)) <= _SMALL[1]

    @property
    def outcome(self) -> Outcome:
        own, lower, upper = self.boxes.search.outcome, self.lower, self.upper
        assert own is not None
        if (lower, self.witness) == (own.lower, own.witness) and not self.instead:
            return own
        if lower > upper:
            raise AssertionError(f"rigopt has a fault: it proved {lower} ≤ minimum ≤ {upper}")
        last = self.instead or own
        boxes = own.boxes + sum(getattr(way, "boxes", 0) for way in self.ways)
        outcome = replace(own, status=last.status, message=last.message, obstacle=last.obstacle)
        outcome = replace(outcome, lower=lower, upper=upper, witness=self.witness, boxes=boxes)
        if not self.is_settled:
            status: Status = "precision_limit" if last.status == "optimal" else last.status
            message = last.message if status == last.status else MESSAGES[status]
            return replace(outcome, status=status, message=message)
        bits = last.bits
        if not (bits or (isinstance(lower, float) and isinstance(upper, float))) and self.witness:
            gap = Fraction(upper) - Fraction(lower) if -math.inf < lower and upper < math.inf else 0
            bits = _BITS + (int(abs(Fraction(upper)) / gap).bit_length() if gap else 0)
        status = "infeasible" if lower == math.inf else "optimal"
        message = own.message if own.status == status else MESSAGES[status]
        return replace(outcome, status=status, message=message, obstacle=None, bits=bits)
