"""The loop that shares work among the ways to one goal."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from ..search.trusted.outcome import Outcome
from ..search.trusted.settings import Snapshot
from .budget import UNIT, Engine, Searching

_SET_UP, _REFINEMENT = 30, 1000  # the work of a search before its loop, and after one that is stuck


class Way(ABC):
    """One way to a goal. It tells its attempt what it proves."""

    is_open = True  # whether another turn could help
    spent = 0.0
    weight = 1.0  # its share of the work, against the other open ways
    least_turn = 300.0

    @abstractmethod
    def advance(self, until: float) -> None:
        """Go on until it is closed, or the engine has spent about that much in all."""


class Attempt(ABC):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.ways: list[Way] = []

    @property
    @abstractmethod
    def is_settled(self) -> bool: ...

    @property
    def is_open(self) -> bool:
        return not self.is_settled and any(way.is_open for way in self.ways)

    def advance(self, until: float = math.inf) -> None:
        """The way that is furthest behind its share gets as much work again as it has had."""
        engine = self.engine
        while self.is_open and (not self.ways[0].spent or engine.allows(until)):
            ways = [way for way in self.ways if way.is_open]
            way = min(ways, key=lambda way: way.spent / way.weight)
            self.give_turn(way, min(until, engine.spent + self.turn(way, is_alone=len(ways) == 1)))

    def turn(self, way: Way, is_alone: bool) -> float:
        return math.inf if is_alone else max(way.spent, way.least_turn)

    def give_turn(self, way: Way, until: float) -> None:
        before = self.engine.spent
        way.advance(until)
        self.engine.spent = max(self.engine.spent, before + 1)
        way.spent += self.engine.spent - before


class Boxes(Way):
    """The search of a goal. It also pauses when `watch` says so, and then calls `learn`."""

    least_turn = 100.0

    def __init__(
        self,
        engine: Engine,
        search: Searching,
        watch: Callable[[Snapshot], bool],
        learn: Callable[[Outcome], None],
    ) -> None:
        self._engine, self.search, self._watch, self._learn = engine, search, watch, learn

    def advance(self, until: float) -> None:
        engine, search, outcome = self._engine, self.search, self.search.outcome
        before, room = search.work, (until - engine.spent) * UNIT

        def pause_when(now: Snapshot) -> bool:
            """Deductions are not saved. So that short runs add up, a resumed search goes first."""
            is_over = now.work - max(before, search.earlier) >= room
            return now.work >= 2 * search.earlier and (self._watch(now) or is_over)

        if outcome is None or outcome.paused:
            engine.spent += _SET_UP * (outcome is None)
            outcome = search.advance(pause_when)
            engine.spent += (search.work - max(before, search.earlier)) / UNIT
            engine.spent += _REFINEMENT * (outcome.obstacle is not None)
        self.is_open = self.is_open and outcome.paused
        self._learn(outcome)
