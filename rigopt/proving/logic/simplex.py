"""Whether bounds on linear forms can all hold, in exact rationals.

This is the simplex method of Dutertre and de Moura, in which bounds are added and taken back
without a pivot. A value is a pair (a, b), for a + b·δ with an infinitesimal δ > 0.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from flint import fmpq

Value = tuple[fmpq, fmpq]
Row = dict[int, fmpq]
Conflict = list[tuple[Any, fmpq]]  # the reasons of some bounds, and weights that sum them to 0 < 0
ZERO: Value = fmpq(), fmpq()
_GREEDY = 50  # pivots, after which Bland's rule ensures an end


class Limit(NamedTuple):
    """An upper bound of a column if the side is 1, and a lower one if it is −1."""

    column: int
    side: int
    value: Value
    reason: Any

    def excludes(self, value: Value) -> bool:
        return value > self.value if self.side > 0 else value < self.value


class Simplex:
    def __init__(self) -> None:
        self.values: list[Value] = []
        self.limits: dict[tuple[int, int], Limit] = {}  # by column and side
        self.work = 0
        self._rows: dict[int, Row] = {}  # each basic column, in the others
        self._waiting: dict[int, Row] = {}  # the forms that have had no bound yet
        self._history: list[tuple[Limit, Limit | None]] = []
        self._suspects: set[int] = set()  # the basic columns that may be out of bounds

    def column(self, form: Row | None = None) -> int:
        """A new one: a free variable, or a form in earlier ones."""
        self.values.append(ZERO)
        if form:
            self._waiting[len(self.values) - 1] = form
        return len(self.values) - 1

    def value(self, j: int) -> Value:
        if (form := self._waiting.get(j)) is None:
            return self.values[j]
        a, b = (sum(c * self.values[i][k] for i, c in form.items()) for k in (0, 1))
        return a, b

    def mark(self) -> int:
        return len(self._history)

    def undo(self, mark: int) -> None:
        while len(self._history) > mark:
            new, old = self._history.pop()
            if old:
                self.limits[new[:2]] = old
            else:
                del self.limits[new[:2]]

    def impose(self, limit: Limit) -> Conflict | None:
        j, old = limit.column, self.limits.get(limit[:2])
        if old and not limit.excludes(old.value):
            return None
        if (other := self.limits.get((j, -limit.side))) and limit.excludes(other.value):
            return [(limit.reason, fmpq(1)), (other.reason, fmpq(1))]
        if j in self._waiting:
            self.values[j], row = self.value(j), Row()
            for i, c in self._waiting.pop(j).items():
                _add(row, c, self._rows.get(i, {i: fmpq(1)}))
            self._rows[j] = row
        self._history.append((limit, old))
        self.limits[limit[:2]] = limit
        if j in self._rows:
            self._suspects.add(j)
        elif limit.excludes(self.values[j]):
            self._move(j, limit.value)
        return None

    def _move(self, j: int, value: Value) -> None:
        values = self.values
        a, b = value[0] - values[j][0], value[1] - values[j][1]
        values[j] = value
        self.work += len(self._rows) // 8
        for i, row in self._rows.items():
            if j in row:
                values[i] = values[i][0] + a * row[j], values[i][1] + b * row[j]
                self._suspects.add(i)

    def _broken(self, i: int) -> Limit | None:
        limits = self.limits.get((i, 1)), self.limits.get((i, -1))
        return next((one for one in limits if one and one.excludes(self.values[i])), None)

    def check(self) -> Conflict | None:
        """None once the values are within all bounds."""
        pivots = 0
        while self._suspects:
            i = min(self._suspects)
            if not (broken := self._broken(i)):
                self._suspects.remove(i)
                continue
            row, pivots = self._rows[i], pivots + 1
            ends = {
                j: self.limits.get((j, broken.side * (1 if c < 0 else -1))) for j, c in row.items()
            }
            movable = [j for j, end in ends.items() if not end or end.value != self.values[j]]
            if not movable:
                return [(broken.reason, fmpq(1))] + [
                    (end.reason, abs(row[j])) for j, end in ends.items() if end
                ]
            j = min(movable, key=lambda j: (pivots < _GREEDY and bool(ends[j]), j))
            now, old = self.values[i], self.values[j]
            a, b = (old[k] + (broken.value[k] - now[k]) / row[j] for k in (0, 1))
            self._move(j, (a, b))
            self._pivot(i, j)
        return None

    def _pivot(self, i: int, j: int) -> None:
        row = self._rows.pop(i)
        scale = -1 / row.pop(j)
        solved = {k: c * scale for k, c in row.items()} | {i: -scale}
        for other in self._rows.values():
            if j in other:
                _add(other, other.pop(j), solved)
                self.work += len(solved)
        self._rows[j] = solved
        self._suspects.discard(i)
        self._suspects.add(j)

    def solution(self) -> list[fmpq]:
        """The values, with a δ that is small enough."""
        delta = fmpq(1)
        for j, side, (c, d), _ in self.limits.values():
            a, b = self.values[j]
            while side * (a + b * delta - c - d * delta) > 0:
                delta /= 2
        return [a + b * delta for a, b in self.values]


def _add(row: Row, weight: fmpq, other: Row) -> None:
    for k, c in other.items():
        if total := row.get(k, 0) + weight * c:
            row[k] = total
        else:
            del row[k]
