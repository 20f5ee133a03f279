"""When to save a search, so that a kill costs little and so does saving.

A save holds the work up to its start, and counts only from its end. So a kill costs most just
before a save ends: all the time since the one before it began.
"""

from __future__ import annotations

import math

_LOSS, _LEAST_LOSS, _MOST_LOSS = 1 / 3, 10.0, 600.0  # that a kill may cost: of the run; seconds
_SHARE = 0.12  # of a resumed run, within which its losses are judged by its own length
_CHEAP = 0.03  # of the run, within which saves come at these pauses:
_SHORTEST, _LONGEST, _OF_AGE = 1.0, 60.0, 0.1
_MEASURABLE, _GUESSED_SPEED = 16e6, 5e8  # bytes whose saving shows the speed; bytes a second
_OF_LOADING = 0.4  # a guess at a save's time, from the time that reading the checkpoint took
_SLOWER, _JITTER = 1.5, 0.5  # a save may take that many times its guess, and that many seconds more


class SaveSchedule:
    """Times are seconds since this run began, and sizes are the bytes of the boxes in memory."""

    def __init__(self, now: float, earlier: float) -> None:
        """`earlier` is the seconds that the search has had in other runs."""
        self._earlier = earlier
        self._safe = 0.0  # up to when the run is saved; reading a checkpoint counts as work too
        self._ended = self._asked = now
        self._least_cost = _OF_LOADING * now if earlier else 0.0  # until a save has been timed
        self._retry = -math.inf
        self._spent = 0.0
        self._last = 0.0, 0  # the seconds and the size of the last save
        self._strides = [0.0, 0.0]  # the longest waits for a call of `due`, before it and since

    def due(self, now: float, size: int, idle: bool = True) -> bool:
        """Whether to begin a save now. To be asked after every step, `idle` or in a save."""
        self._strides[1], self._asked = max(self._strides[1], now - self._asked), now
        if not idle or now < max(self._ended + _SHORTEST, self._retry):
            return False
        cost = self._cost(size)
        end = now + max(self._strides) + _SLOWER * cost + _JITTER  # if it began a step later
        loss, spent = end - self._safe, self._spent + cost
        return (
            loss >= _bearable(self._earlier + end)
            or (loss >= _bearable(end) and spent <= _SHARE * now)
            or (now >= self._ended + min(_OF_AGE * now, _LONGEST) and spent <= _CHEAP * now)
        )

    def note(self, held: float, seconds: float, now: float, size: int, saved: bool) -> None:
        """A save of the work up to `held` has ended, after that many seconds."""
        self._spent, self._ended = self._spent + seconds, now
        self._strides = [self._strides[1], 0.0]
        if saved:
            self._safe, self._last = held, (seconds, size)
            self._least_cost = 0.0
        else:
            self._retry = now + min(seconds / _SHARE, _LONGEST)

    def _cost(self, size: int) -> float:
        """The seconds that a save would take, at a guess that errs on the high side."""
        seconds, before = self._last
        speed = before / seconds if before > _MEASURABLE and seconds else _GUESSED_SPEED
        return max(seconds + max(size - before, 0) / speed, self._least_cost)


def _bearable(age: float) -> float:
    return min(max(_LOSS * age, _LEAST_LOSS), _MOST_LOSS)
