"""The branches of a goal's formula that linear arithmetic does not rule out, one after the other.

A term that is not linear counts as a variable of its own, within its range.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from ...certificate.derivation import Derivation
from ...checker.kernel.deductions.linear import Key, Linear, linear, ranges, rounded, summed
from ...checker.kernel.deductions.resolution import Clauses, Proposition
from ...checker.kernel.exact.ratios import fraction
from ...checker.kernel.goals import Goal
from ...checker.kernel.intervals import infinite
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import Term, walk
from .learning import Learner
from .simplex import Conflict, Limit, Simplex

_STEPS = 500  # of the learner or of the simplex method, in a unit of work
_SPLITS = 40, 2000  # between integers for one branch: of variables that lack a bound, and of any


def _exact(q: Fraction | float) -> fmpq:
    return fmpq(*q.as_integer_ratio())


def is_guarded(p: Proposition | None) -> bool:
    """Whether it is a claim's margin that counts as −1 where it is undefined. Its cases are left to
    the tactics for margins."""
    last = p.term.args[2] if p and p.term.op == "select" else None
    return last is not None and (last.op, last.value) == ("const", -1)


class Branches:
    def __init__(self, goal: Goal) -> None:
        self.table, self._variables = Clauses(goal), goal.problem.variables
        self._learner, self._simplex = Learner(), Simplex()
        self._parts: dict[int, list[int]] = defaultdict(list)  # of each conjunction
        self._choices: dict[int, tuple[int, ...]] = {}  # of each disjunction
        self._limits: dict[int, list[Limit]] = {}  # of each plain proposition
        self._on_column: dict[int, list[Limit]] = defaultdict(list)
        self._columns: dict[Any, int] = {}
        self._forms: dict[Term, Linear] = {}
        self._nonlinear: set[int] = set()
        self._own: dict[int, int] = {}  # the number that the checker has for a clause of the table
        self._splits: list[list[int]] = []
        self._fresh_splits, self._visits = 0, 0
        self._weights: dict[int, list[tuple[int, fmpq]]] = {}  # of each linear lemma
        self._marks: list[int] = []  # of the simplex method, before each literal of the trail
        self._imposed: list[int] = []  # those literals
        self._read()

    @property
    def is_exhausted(self) -> bool:
        return self._learner.empty is not None

    @property
    def has_choices(self) -> bool:
        return any(self._choices.values())

    @property
    def work(self) -> float:
        return (self._learner.work + self._simplex.work + self._visits) / _STEPS

    def _read(self) -> None:
        table, learner = self.table, self._learner
        for number, (first, *others) in enumerate(table.clauses):
            if first < 0 and is_guarded(table.propositions[-first]):
                continue
            self._own[learner.note([first, *others])] = number
            if first < 0 and len(set(others)) == 1:
                self._parts[-first].append(others[0])
            elif first < 0:
                self._choices[-first] = tuple(others)
        for k, p in enumerate(table.propositions):
            if p and k not in self._parts and k not in self._choices:
                self._read_plain(k, p)
        keys: list[Key] = [key for key in self._columns if not isinstance(key, tuple)]
        for key, ends in zip(keys, ranges(table.goal.problem, keys), strict=True):
            for side, end in zip((-1, 1), ends, strict=True):
                if not infinite(end):
                    self._simplex.impose(
                        Limit(self._columns[key], side, (_exact(end), fmpq()), None)
                    )
        for c in range(len(learner.clauses)):
            learner.add(c)

    def _read_plain(self, k: int, p: Proposition) -> None:
        """The reason of a bound is its proposition, and the weight that makes the bound of that."""
        pulse()
        self._limits[k] = []
        form = summed((1, linear(p.term, self._forms)), (-1, {None: p.level}))
        self._visits += 40 + 10 * len(form)
        is_relaxed = not p.side and self.table.goal.problem.equality_tol
        if is_relaxed or _is_partial_or_curved(p.term, self._forms):
            self._nonlinear.add(k)
        for sign in () if is_relaxed else (1,) if p.side else (1, -1):
            own, strict = rounded(summed((p.side or sign, form)), p.strict, self._variables)
            row = {self._column(key): _exact(c) for key, c in own.items() if key is not None}
            constant = _exact(own.get(None, Fraction(0)))
            if not row:
                if constant > 0 or (strict and not constant):
                    self._lemma([((k, fmpq(sign)), fmpq(1))])
                continue
            lead = row[min(row)]
            side, key = 1 if lead > 0 else -1, tuple((j, row[j] / lead) for j in sorted(row))
            j = self._column(key) if key[1:] else key[0][0]
            limit = Limit(j, side, (-constant / lead, fmpq(-side * strict)), (k, sign / abs(lead)))
            self._limits[k].append(limit)
            self._on_column[j].append(limit)

    def _column(self, key: Any) -> int:
        if key not in self._columns:
            self._columns[key] = self._simplex.column(dict(key) if isinstance(key, tuple) else None)
        return self._columns[key]

    def _lemma(self, conflict: Conflict) -> int:
        weights = [(reason[0], reason[1] * weight) for reason, weight in conflict if reason]
        self._weights[c := self._learner.note([-k for k, _ in weights])] = weights
        return c

    def next(self, goes_on: Callable[[], bool]) -> list[int] | None:
        """The plain propositions of a branch. None if there is no more, or if it may not go on."""
        learner = self._learner
        while not self.is_exhausted and goes_on():
            if (false := learner.propagate()) is not None:
                learner.learn(false)
                continue
            count = len(learner.trail)
            if conflict := self._impose() or (
                count == len(learner.trail) and self._simplex.check()
            ):
                learner.add(self._lemma(conflict))
            elif count == len(learner.trail) and not self._decide():
                branch = self._branch()
                if not (self.is_linear(branch) and self._split()):
                    self._fresh_splits = 0
                    return branch
        return None

    def _impose(self) -> Conflict | None:
        """Bring the bounds up to date with the trail, and set false what they contradict."""
        learner, simplex, done = self._learner, self._simplex, self._imposed
        if done != learner.trail[: len(done)]:
            pairs = enumerate(zip(done, [*learner.trail, 0], strict=False))
            same = next(place for place, (a, b) in pairs if a != b)
            simplex.undo(self._marks[same])
            del done[same:], self._marks[same:]
        for k in learner.trail[len(done) :]:
            mark = simplex.mark()
            for limit in self._limits.get(k, ()):
                if conflict := simplex.impose(limit):
                    simplex.undo(mark)
                    return conflict
                self._visits += 5 + len(self._on_column[limit.column]) // 4
                for other in self._on_column[limit.column]:
                    j, true = other.reason[0], learner.level
                    is_free = other.side != limit.side and j not in true and -j not in true
                    if is_free and limit.excludes(other.value):
                        pair = [(limit.reason, fmpq(1)), (other.reason, fmpq(1))]
                        learner.set(-j, self._lemma(pair))
            done.append(k)
            self._marks.append(mark)
        return None

    def _decide(self) -> bool:
        """In the disjunction that has been in the most conflicts, the part that seems to hold."""
        true, activity = self._learner.level, self._learner.activity
        waiting = [
            [j for j in parts if -j not in true]
            for k, parts in self._choices.items()
            if (k < 0 or k in true) and true.keys().isdisjoint(parts)
        ]
        self._visits += 10 + len(self._choices) // 8 + 2 * len(waiting)
        if waiting:
            parts = max(waiting, key=lambda parts: max(activity[j] for j in parts))
            self._learner.decide(min(parts, key=self._misses))
        return bool(waiting)

    def _misses(self, k: int, depth: int = 4) -> float:
        """About how many comparisons keep a proposition from being true at the present values."""
        if k in self._learner.level or -k in self._learner.level:
            return 0 if k in self._learner.level else 1000
        self._visits += 3
        if k in self._limits:
            wrong = any(one.excludes(self._simplex.value(one.column)) for one in self._limits[k])
            return wrong + 0.4 * (k in self._nonlinear)
        parts = self._parts.get(k) or self._choices.get(k)
        each = (
            [self._misses(j, depth - 1) for j in parts] if depth and parts else [0.5 * bool(parts)]
        )
        return sum(each) if k in self._parts else min(each)

    def _branch(self, most: float = float("inf")) -> list[int]:
        """The plain propositions that make the formula true, of those up to that level."""
        true = self._learner.level

        def below(k: Any) -> Any:
            held = [
                j for j in self._choices.get(k, ()) if true.get(j, most + 1) <= most and j in true
            ]
            return (
                self._parts.get(k)
                or sorted(held, key=lambda j: (j in self._nonlinear, true[j]))[:1]
            )

        splits = [k for k in self._choices if k < 0] if most else []
        roots: Any = [*self.table.hypotheses, *self.table.failure, *splits]
        return [k for k in walk(roots, below) if k in self._limits]  # type: ignore[misc]

    def common(self) -> list[int]:
        """The plain propositions that are known to be in every branch."""
        return self._branch(0)

    def of_failure(self) -> set[int]:
        """The propositions that come from the goal's objective."""
        below: Any = lambda k: self._parts.get(k) or self._choices.get(k, ())  # noqa: E731
        return set(walk(self.table.failure, below))  # type: ignore[arg-type]

    def is_linear(self, branch: Sequence[int]) -> bool:
        return self._nonlinear.isdisjoint(branch)

    def _split(self) -> bool:
        """Between two integers, if the value of an integer variable lies there."""
        for i, (_, low, high, integer) in enumerate(self._variables):
            if integer and i in self._columns and self._fresh_splits < _SPLITS[bool(low and high)]:
                a, b = self._simplex.values[self._columns[i]]
                if b or a.q != 1:
                    self._fresh_splits += 1
                    self._splits.append([i, int(a.floor()) - (a.q == 1 and b < 0)])
                    clause = self.table.split(*self._splits[-1])
                    for k in clause:
                        if k not in self._limits:
                            self._read_plain(k, self.table.propositions[k])  # type: ignore[arg-type]
                    self._choices[-len(self._splits)] = clause[:: -1 if a < 0 else 1]
                    self._own[c := self._learner.note(clause)] = len(self.table.clauses) - 1
                    self._learner.add(c)
                    return True
        return False

    def point(self) -> list[Fraction | None]:
        """It meets the linear propositions of the last branch. None is for any value."""
        values, columns = (
            self._simplex.solution(),
            map(self._columns.get, range(len(self._variables))),
        )
        return [None if j is None else fraction(values[j]) for j in columns]

    def exclude(self, branch: Sequence[int]) -> int:
        """Go on as if these could not all be true. Returns the number of that lemma."""
        self._learner.add(c := self._learner.note([-k for k in branch]))
        return c

    def needed(self) -> set[int]:
        """The numbers of the lemmas, among others, on which the end of the branches rests."""
        return set(self._learner.used())

    def derivation(self, proofs: Mapping[int, Derivation]) -> Derivation:
        """Of the goal, from those of the lemmas that are needed."""
        learner, used = self._learner, self._learner.used()
        lemmas = [c for c in used if c not in self._own and c not in learner.steps]
        steps = [c for c in used if c in learner.steps]
        numbers = self._own | {c: k for k, c in enumerate(lemmas + steps, len(self.table.clauses))}
        hints = {
            "rule": "resolution",
            "splits": self._splits,
            "lemmas": [[-k for k in learner.clauses[c]] for c in lemmas],
            "steps": [[numbers[other] for other in learner.steps[c]] for c in steps],
        }
        premises = (proofs[c] if c in proofs else self._combination(c) for c in lemmas)
        return Derivation(hints=hints, premises=tuple(premises))

    def _combination(self, c: int) -> Derivation:
        clause = self._learner.clauses[c]
        weights = [[clause.index(-k), str(weight)] for k, weight in self._weights[c]]
        return Derivation(hints={"rule": "combination", "weights": weights})


def _is_partial_or_curved(term: Term, forms: dict[Term, Linear]) -> bool:
    """Also if that part cancels in the form, since it may still be undefined."""
    return any(t in forms[t] for t in walk([term], lambda t: () if t in forms[t] else t.args))
