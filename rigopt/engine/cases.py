"""A goal by the branches of its formula. Each branch is refuted, or has a point, or waits.

The branches go on as if one that waits were refuted, since a later one may have a point, and the
proof in the end may not need it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from ..certificate.derivation import Derivation
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import Rejected
from ..proving.limits import left_when
from ..proving.logic.branches import Branches
from ..proving.logic.restating import Premise, Restating
from ..proving.points.exact import Exact
from ..proving.points.proposing import Proposer
from ..search.trusted.outcome import Witness, centre
from .attempt import Attempt, Way
from .budget import Engine

_ROUNDS = 8, 200  # of the search for a point of one branch: without a time limit, and with one
_LATER = 250.0  # the work by which each further way to refute a branch starts behind the last
_GLANCED = 4  # branches, if none is to be refuted
_CONCLUSIONS = 3  # that are tried for one branch
Rough = Sequence[Fraction | None]  # a point; None is for any value


class Cases(Attempt):
    """`attempt_at` makes the attempt at a goal that is left. Without it, there is only linear
    arithmetic, and a short search for a point."""

    def __init__(
        self, engine: Engine, goal: Goal, attempt_at: Callable[[Goal], Any] | None
    ) -> None:
        super().__init__(engine)
        self.goal, self.attempt_at = goal, attempt_at
        self.derivation: Derivation | None = None
        self.witness: Witness | None = None
        self.ways.append(_Enumeration(self))

    @property
    def is_settled(self) -> bool:
        return bool(self.derivation or self.witness)

    def give_turn(self, way: Way, until: float) -> None:
        try:
            with left_when(self.engine.late):
                super().give_turn(way, until)
        except Rejected:  # by one of the kernel's limits on size
            way.is_open = False
        way.spent = max(way.spent, 1)  # even if the time ran out
        self.ways[1:] = [other for other in self.ways[1:] if other.is_open]
        self.ways[0].weight = max(sum(other.weight for other in self.ways[1:]), 1)

    def restated(self) -> Premise:
        """Algebra does better on an inequality whose equalities it solves by itself."""
        restating = Restating(self.goal, solves=not self.goal.problem.objective.mask)
        self.engine.spent += restating.work
        return Premise(restating)

    @cached_property
    def _exact(self) -> Exact:
        return Exact(self.goal)

    def offer(self, point: Sequence[Fraction] | None) -> None:
        """A rough point, at which the goal may fail."""
        if point is not None and not self.witness:
            before, self.witness = self._exact.work, self._exact.witness(point)
            self.engine.spent += self._exact.work - before


class _Factored(Cases):
    """The cases of one branch, by the signs of the factors of its polynomials."""

    def __init__(self, branch: _Branch, premise: Premise) -> None:
        super().__init__(branch.cases.engine, branch.goal, branch.cases.attempt_at)
        self._branch, self._premise = branch, premise

    def restated(self) -> Premise:
        return self._premise

    def offer(self, point: Sequence[Fraction] | None) -> None:
        self._branch.owner.offer(point)
        self.witness = self._branch.cases.witness


class _Enumeration(Way):
    def __init__(self, cases: Cases) -> None:
        self.cases, self._engine = cases, cases.engine
        self._waiting: dict[int, _Branch] = {}  # by the numbers of their lemmas
        self._proofs: dict[int, Derivation] = {}
        self._count, self._work = 0, 0.0  # the branches that had to wait; that of `_branches`

    @cached_property
    def _premise(self) -> Premise:
        return self.cases.restated()

    @cached_property
    def _branches(self) -> Branches:
        assert self._premise.goal
        return Branches(self._premise.goal)

    def _goes_on(self, until: float) -> bool:
        if (work := self._branches.work - self._work) < 2:
            return True
        self._engine.spent, self._work = self._engine.spent + work, self._work + work
        return self._engine.allows(until)

    def advance(self, until: float) -> None:
        if self._premise.goal is None:
            self.cases.derivation = self._premise.derivation()
            return
        branches = self._branches
        until = max(until, self._engine.spent + branches.work - self._work + 10)
        while (chosen := branches.next(partial(self._goes_on, until))) is not None:
            if branches.is_linear(chosen):
                self.offer(branches.point())
            if self.cases.witness:
                return
            number = branches.exclude(chosen)
            self._waiting[number] = self._branch(chosen, partial(self._proved, number))
            self._waiting[number].begin()
            if number in self._waiting:
                self._count += 1
                if self._count == 2 and self.cases.attempt_at:
                    self._try_common()
                self.is_open = bool(self.cases.attempt_at) or self._count < _GLANCED
                break
        if branches.is_exhausted:
            self.is_open, needed = False, branches.needed()
            for number in [number for number in self._waiting if number not in needed]:
                self._waiting.pop(number).close()
            self._conclude()

    def offer(self, point: Rough | None) -> None:
        self.cases.offer(None if point is None else self._premise.carried_back(point))

    def _branch(self, chosen: list[int], when_proved: Callable[[Derivation], None]) -> _Branch:
        own = self._branches.of_failure()
        failed = [place for place, k in enumerate(chosen) if k in own]
        return _Branch(self, self._branches.table.lemma(chosen), failed, when_proved)

    def _try_common(self) -> None:
        """What all the branches share may be enough to refute them."""
        common = self._branches.common()

        def conclude(proof: Derivation) -> None:
            branches = Branches(self._branches.table.goal)
            number = branches.exclude(common)
            branches.next(lambda: True)
            if branches.is_exhausted:
                own = branches.derivation({number: proof})
                self.cases.derivation = self._premise.derivation(own)

        if not self._branches.is_linear(common):
            self._branch(common, conclude).begin(is_whole=False)

    def _proved(self, number: int, proof: Derivation) -> None:
        self._proofs[number] = proof
        self._waiting.pop(number, None)
        self._conclude()

    def _conclude(self) -> None:
        if self._branches.is_exhausted and not self.is_open and not self._waiting:
            own = self._branches.derivation(self._proofs)
            self.cases.derivation = self._premise.derivation(own)


class _Branch:
    """A conjunction. `failed` are those of its constraints that say that the goal fails."""

    def __init__(
        self,
        owner: _Enumeration,
        goal: Goal,
        failed: list[int],
        when_proved: Callable[[Derivation], None],
    ) -> None:
        self.owner, self.cases, self.goal, self._failed = owner, owner.cases, goal, failed
        self._when_proved, self._ways = when_proved, list[Way]()

    def begin(self, is_whole: bool = True) -> None:
        """Once its equalities are solved, it may be linear. If not, it gets its ways. Unless it is
        a whole branch, its points are none of the formula."""
        self.is_whole, restating = is_whole, Restating(self.goal)
        self.cases.engine.spent += restating.work
        if self.refute_linearly(premise := Premise(restating)):
            return
        self.add(_Points(self, premise))
        if not self.cases.attempt_at:
            return
        if not isinstance(self.cases, _Factored):
            self.add(_Factors(self, premise), bool(self._failed))
        for k, plan in enumerate(self._plans(restating)):
            self.add(_Refutation(self, plan), k)

    def refute_linearly(self, premise: Premise) -> bool:
        """Whether linear arithmetic refutes it. It offers a point, if it finds one."""
        if premise.goal is None:
            self.prove(premise.derivation())
            return True
        branches = Branches(premise.goal)
        chosen = branches.next(lambda: branches.work < _LATER)
        self.cases.engine.spent += branches.work
        if branches.is_exhausted:
            self.prove(premise.derivation(branches.derivation({})))
        elif chosen is not None and (branches.is_linear(chosen) or not branches.point()):
            self.offer(premise, branches.point())
        return branches.is_exhausted

    def add(self, way: Way, place: int = 0) -> None:
        if place:
            way.weight = 1 / (place + 1)
            way.spent = place * _LATER * way.weight
        self._ways.append(way)
        self.cases.ways.append(way)

    def _plans(self, solved: Restating) -> Iterator[Callable[[], Premise]]:
        """For a claim, its own disjunction comes first, as it was written."""
        written = Restating(self.goal, solves=False) if solved.solved else solved
        rows = self.goal.problem.constraints
        for relation in ("<", "<="):
            if own := [k for k in self._failed if rows[k][1] == relation and rows[k][0].mask]:
                yield partial(Premise, written, own)
                break
        for k, plan in enumerate(solved.plans(_CONCLUSIONS)):
            yield plan
            if not k and written is not solved and not own:
                yield next(written.plans(1))

    def offer(self, premise: Premise, point: Rough) -> None:
        self.owner.offer(premise.carried_back(point))

    def prove(self, derivation: Derivation) -> None:
        self.close()
        self._when_proved(derivation)

    def close(self, kind: type[Way] = Way) -> None:
        for way in self._ways:
            way.is_open = way.is_open and not isinstance(way, kind)

    def defer(self) -> None:
        """Its refutations so far give way to one that promises more."""
        for way in self._ways:
            if isinstance(way, _Refutation):
                way.weight /= 2
                way.spent += _LATER * way.weight


class _Points(Way):
    """Where it fails on polynomials, the few that were in its way may be enough to refute it."""

    least_turn, weight = 60.0, 0.6

    def __init__(self, branch: _Branch, premise: Premise) -> None:
        assert premise.goal
        self._branch, self._premise, self._engine = branch, premise, branch.cases.engine
        self._goal, self._proposer = premise.goal, Proposer(premise.goal.problem)
        rounds = _ROUNDS[self._engine.host.has_time_limit] if branch.cases.attempt_at else 2
        self._points = self._proposer.points(rounds)
        self._cores: list[list[int]] = []

    def advance(self, until: float) -> None:
        for point in self._points:
            self._engine.spent += self._proposer.take_work()
            if point is not None:
                self._branch.offer(self._premise, point)
                if not self._branch.is_whole:
                    return self._branch.close()
            self._try_core(self._proposer.core)
            if self._branch.cases.witness or not self._engine.allows(until):
                return
        self.is_open = False

    def _try_core(self, core: list[int] | None) -> None:
        count = len(self._goal.problem.constraints)
        if (
            core
            and self._branch.cases.attempt_at
            and len(core) < min(map(len, self._cores), default=count)
        ):
            self._cores.append(core)
            self._branch.defer()
            restating = Restating(self._goal, solves=False, above=self._premise)
            for k, plan in enumerate(restating.plans(2, core)):
                self._branch.add(_Refutation(self._branch, plan), k)


class _Factors(Way):
    """Multiplied out, its polynomials may contradict each other as linear forms."""

    def __init__(self, branch: _Branch, premise: Premise) -> None:
        self._branch, self._premise = branch, premise

    @cached_property
    def _cases(self) -> Cases | None:
        assert self._premise.goal
        restating = Restating(self._premise.goal, above=self._premise)
        polynomials = restating.polynomials()
        premise = Premise(restating, factored=list(polynomials))
        self._branch.cases.engine.spent += 3 * restating.work
        if any(polynomials.values()) or restating.fixes:
            self._branch.defer()
            return _Factored(self._branch, premise)
        if polynomials:
            self._branch.refute_linearly(premise)
        return None

    def advance(self, until: float) -> None:
        if cases := self._cases:
            cases.advance(until)
        self.is_open = self.is_open and bool(cases and cases.is_open)
        if cases and cases.derivation:
            self._branch.prove(cases.derivation)


class _Refutation(Way):
    """If its premise has weaker constraints than the branch, a point of that says nothing."""

    def __init__(self, branch: _Branch, plan: Callable[[], Premise]) -> None:
        self._branch, self._plan = branch, plan
        self._offered: Witness | None = None

    @cached_property
    def _parts(self) -> tuple[Premise, Any]:
        premise, attempt_at = self._plan(), self._branch.cases.attempt_at
        return premise, premise.goal and attempt_at and attempt_at(premise.goal)

    def advance(self, until: float) -> None:
        branch, (premise, attempt) = self._branch, self._parts
        if attempt is None:
            return branch.prove(premise.derivation())
        attempt.advance(until)
        if attempt.derivation:
            return branch.prove(premise.derivation(attempt.derivation))
        self.is_open, witness = attempt.is_open, attempt.outcome.witness
        if premise.is_weakened:
            return
        if witness and witness is not self._offered and witness.value < attempt.goal.bound + 1e-9:
            self._offered, rough = witness, centre(witness)
            if all(map(math.isfinite, rough)):
                pairs = zip(witness.coordinates, rough, strict=True)
                point = [x if isinstance(x, Fraction) else Fraction(c) for x, c in pairs]
                branch.offer(premise, point)
        if attempt.is_refuted:
            branch.close(_Refutation if branch.is_whole else Way)
