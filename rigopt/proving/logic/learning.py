"""Unit propagation and clause learning. Each learned clause keeps the resolutions that gave it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

_DECAY = 1.05  # by which a conflict counts for more than the one before it


class Learner:
    """A literal is k or −k, for a proposition k. A clause is known by its place in `clauses`."""

    def __init__(self) -> None:
        self.clauses: list[tuple[int, ...]] = []
        self.steps: dict[int, list[int]] = {}  # for each learned clause, those that resolve to it
        self.trail: list[int] = []  # the true literals, in the order in which they were set
        self.level: dict[int, int] = {}  # of each of those: the number of decisions up to it
        self.decisions: list[int] = []  # their places in the trail
        self.activity: dict[int, float] = defaultdict(float)
        self.empty: int | None = None  # the empty clause, once it is learned
        self.work = 0
        self._reasons: dict[int, int] = {}
        self._watched: dict[int, list[int]] = {}  # a clause's literals; the first two are watched
        self._watches: dict[int, list[int]] = defaultdict(list)
        self._head, self._bump = 0, 1.0

    def note(self, clause: Sequence[int]) -> int:
        """Number a clause, which serves as a reason but is not watched."""
        self.clauses.append(tuple(dict.fromkeys(clause)))
        return len(self.clauses) - 1

    def add(self, c: int) -> None:
        """Watch a clause from now on. If it is false, learn from that."""
        level, clause = self.level, self.clauses[c]
        if self.empty is not None or any(level.get(k) == 0 for k in clause):
            return
        own = [k for k in clause if level.get(-k) != 0]
        own.sort(key=lambda k: -level.get(-k, len(self.decisions) + 1))
        if len(own) > 1:
            self._watched[c] = own
            self._watches[own[0]].append(c)
            self._watches[own[1]].append(c)
        if not own or -own[0] in level:
            self.learn(c)
        elif len(own) == 1 or (-own[1] in level and own[0] not in level):
            self.undo(level[-own[1]] if own[1:] else 0)
            self.set(own[0], c)

    def set(self, literal: int, reason: int) -> None:
        self.level[literal], self._reasons[literal] = len(self.decisions), reason
        self.trail.append(literal)

    def decide(self, literal: int) -> None:
        self.decisions.append(len(self.trail))
        self.set(literal, -1)

    def undo(self, level: int) -> None:
        """Take back all decisions but that many."""
        if level < len(self.decisions):
            place = self.decisions[level]
            for literal in self.trail[place:]:
                del self.level[literal]
            del self.trail[place:], self.decisions[level:]
            self._head = min(self._head, place)

    def propagate(self) -> int | None:
        """Set what follows. Returns a clause that has become false, if one does."""
        true, watches = self.level, self._watches
        while self._head < len(self.trail):
            false = -self.trail[self._head]
            self._head += 1
            waiting, watches[false] = watches[false], []
            self.work += 1 + len(waiting)
            for place, c in enumerate(waiting):
                own = self._watched[c]
                if own[0] == false:
                    own[0], own[1] = own[1], false
                if own[0] not in true:
                    for j in range(2, len(own)):
                        if -own[j] not in true:
                            own[1], own[j] = own[j], false
                            break
                watches[own[1]].append(c)
                if own[1] == false and own[0] not in true:
                    if -own[0] in true:
                        watches[false] += waiting[place + 1 :]
                        return c
                    self.set(own[0], c)
        return None

    def learn(self, c: int) -> None:
        """Resolve a false clause with reasons until one literal of its last level is left, or none
        if that is the level 0. Then go back to where the result sets that literal."""
        level, clause, step = self.level, set(self.clauses[c]), [c]
        last = max((level[-k] for k in clause), default=0)
        self.undo(last)
        count = sum(level[-k] == last for k in clause)
        for literal in reversed(self.trail):
            if count == bool(last):
                break
            if -literal in clause:
                step.append(self._reasons[literal])
                fresh = set(self.clauses[step[-1]]) - clause - {literal}
                clause.remove(-literal)
                clause |= fresh
                count += sum(level[-k] == last for k in fresh) - 1
                self.activity[abs(literal)] += self._bump
        self.work += len(self.trail) // 4 + 4 * len(step) + len(clause)
        for k in clause:
            self.activity[abs(k)] += self._bump
        self._bump *= _DECAY
        if self._bump > 1e100:
            self.activity.update((k, a / self._bump) for k, a in self.activity.items())
            self._bump = 1.0
        self.steps[learned := self.note(sorted(clause))] = step
        if not last:
            self.empty = learned
            return
        self.undo(max((level[-k] for k in clause if level[-k] < last), default=0))
        self.add(learned)

    def used(self) -> list[int]:
        """The clauses on which the empty one rests, and itself, in order."""
        assert self.empty is not None
        needed = {self.empty}
        for c in reversed(self.steps):
            if c in needed:
                needed.update(self.steps[c])
        return sorted(needed)
