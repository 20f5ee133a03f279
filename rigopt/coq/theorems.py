"""The theorems that an answer gives, each with its proof."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import inf

from ..certificate.derivation import Derivation
from ..checker.kernel.goals import Goal, goals
from ..checker.kernel.terms import JUNCTIONS, Term, walk
from ..expression.graph import ZERO, Node, const
from ..search.trusted.outcome import Bound, Witness
from .boxes.trees import by_boxes
from .calculus.integrals import integrals, proper, with_integrals
from .calculus.points import Point
from .deductions import directly, translated
from .formulas import (
    AND,
    OR,
    Comparison,
    Formula,
    Joined,
    Phrase,
    Unproved,
    joined,
    leaves,
    variable,
)
from .goals import conditional, opened
from .proofs.enclosures import natural
from .proofs.linear import unknowns
from .proofs.scopes import Session, maybe
from .proofs.scripts import Fact
from .proofs.signs import Signs
from .searching import Prover
from .theory import Theorem, Theory

_MOST_CLAUSES = 200
_AT_ANY_LEVEL = ("periodic", "symmetric", "series")  # deductions that hold for a lower bound too
_JUNCTIONS = "intros; repeat rewrite ?min_le, ?min_lt, ?max_le, ?max_lt, ?abs_le; lra."


class Theorems:
    def __init__(self, theory: Theory, late: Callable[[int], bool], prover: Prover) -> None:
        self.theory, self.session = theory, Session(theory.terms, theory.zero_base, late, prover)

    def scope(self, hypotheses: Sequence[Formula]) -> Signs:
        """An `or` among them is given as the kernel has it, so that one tree can cover it."""
        scope = opened(self.session, len(self.theory.names), hypotheses)
        for fact in list(scope.given):
            if row := self.theory.junctions.get(fact.formula):
                scope.given.remove(fact)
                scope.give(scope.abstracted(row, [fact], unknowns([fact.formula]), _JUNCTIONS))
        return scope

    def existence(self) -> list[Theorem]:
        """Of the integrals. It is refused unless their integrands are defined throughout."""
        scope = Signs(self.session)
        facts = [proper(scope, integral) for integral in self.theory.integrals]
        for fact in facts:
            scope.learn(fact)
        lines = self.theory.existence
        return (
            [Theorem("integrable", "", lines, scope.close(scope.show(joined(AND, lines))))]
            if lines
            else []
        )

    def bound(
        self, name: str, claim: Formula, maximize: bool, lower: Bound, derivation: Derivation | None
    ) -> Theorem:
        """At every feasible point. The derivation, if any, shows that the minimand is ≥ lower."""
        theory = self.theory
        hypotheses = [*theory.hypotheses, *theory.domain]
        scope = self.scope(hypotheses)

        def deduced() -> Fact:
            assert derivation and derivation.hints
            f, level = theory.problem.objective, lower if lower == inf else Fraction(lower)
            if isinstance(claim, Comparison) and derivation.hints["rule"] in _AT_ANY_LEVEL:
                level = -claim.right.value if maximize else claim.left.value
            goal = Goal(replace(theory.problem, objective=-f if maximize else f), level)
            return scope.linear(claim, scope.use(translated(self.session, goal, derivation)))

        fact: Fact | None
        if not (derivation and derivation.hints):
            fact = directly(scope, claim, [Derivation()])
        elif not (fact := maybe(partial(by_boxes, scope, claim, is_quick=True))):
            try:
                fact = deduced()
            except Unproved as error:
                self.session.obstacle = error
                if not (fact := maybe(partial(directly, scope, claim, [derivation, Derivation()]))):
                    raise
        return Theorem(name, "forall", [*hypotheses, claim], scope.close(fact))

    def point(self, witness: Witness) -> Point:
        theory, formulas = self.theory, dict(witness.formulas)
        values, ranges = dict[Node, Node](), {}
        for i, (x, side) in enumerate(zip(witness.coordinates, theory.sides, strict=True)):
            if i in formulas:
                values[variable(i)] = theory.terms.node(formulas[i])
            elif isinstance(x, str):
                values[variable(i)] = side[x == "high"] or ZERO
            elif isinstance(x, tuple) and witness.solved:
                ranges[variable(i)] = Fraction(x[0]), Fraction(x[1])
            else:
                values[variable(i)] = const((x[0] + x[1]) / 2 if isinstance(x, tuple) else x)
        return Point(self.session, values, ranges, [theory.equalities[k] for k in witness.solved])

    def attained(self, name: str, point: Point, lines: Sequence[Formula]) -> Theorem:
        lines = [*self.theory.hypotheses, *lines]
        return Theorem(name, "exists", lines, self.exists(point, lines))

    def exists(self, point: Point, lines: Sequence[Formula]) -> Fact:
        for formula in map(point.at, lines):
            point.scope.known[formula] = self._at(point, formula)
        whole = joined(AND, lines)
        return point.outermost.close(point.exists(whole, point.scope.show(point.at(whole))))

    def _at(self, point: Point, formula: Formula) -> Fact:
        scope = point.scope
        if isinstance(formula, Phrase):  # that a coordinate is an integer
            (x,) = leaves(formula)
            n = round((natural(self.theory.terms, x, scope.sides) or (0,))[0])
            return scope.step(formula, f"integer_is ({n})", scope.equal(x, const(n)))
        if isinstance(formula, Comparison) and formula.relation == "=":
            gap = Comparison(formula.left - formula.right, "=", ZERO)
            for h in (gap, gap._replace(left=-formula.right), gap._replace(left=formula.left)):
                if h in scope.known and (h is gap or ZERO in formula[::2]):
                    return scope.linear(formula, scope.known[h])
        return with_integrals(scope, formula) or scope.show(formula)

    def counterexample(self, witness: Witness) -> Theorem:
        point, theory = self.point(witness), self.theory

        def holds(c: Comparison) -> bool:
            return maybe(partial(self._at, point, point.at(c))) is not None

        def falsity(formula: Formula) -> list[Comparison] | None:
            if isinstance(formula, Comparison):
                a, relation, b = formula
                ways = [(a, "<", b), (b, "<", a)] if relation == "=" else [formula.denied()]
                return next(([c] for c in map(Comparison._make, ways) if holds(c)), None)
            assert isinstance(formula, Joined)
            return _failing(formula.sign == AND, *map(falsity, formula.parts))

        def failure(t: Term) -> list[Comparison] | None:
            """Comparisons that hold at the point, and show the claim to be false or undefined."""
            if t.op in JUNCTIONS:
                return _failing(t.op == "and", *map(failure, t.args))
            atom = theory.atom(t)
            domain = theory.conditions(list(leaves(atom)))
            for c in domain:
                if not holds(c):
                    return [c.denied()] if holds(c.denied()) else None
            return (false := falsity(atom)) and [*domain, *false]

        if not (facts := failure(theory.problem.objective)):
            raise Unproved("this counterexample, whose exact algebra it lacks")
        return self.attained("counterexample", point, list(dict.fromkeys(facts)))

    def inequality(self, derivations: Sequence[Derivation], guarded: bool) -> list[Theorem]:
        """The claim, and that it is defined."""
        theory, scope = self.theory, self.scope(self.theory.hypotheses)
        assert theory.claim
        own = goals(theory.problem)
        pairs = [] if guarded else list(zip(own, derivations, strict=True))
        failure = None
        for goal, derivation in pairs:
            if goal.partial and goal.partial.op != "pow" and goal.problem.objective.mask:
                try:
                    scope.learn(scope.use(translated(self.session, goal, derivation)))
                except Unproved as error:  # the condition may not be needed
                    failure = failure or error
        try:
            for c in theory.domain:
                scope.learn(maybe(partial(scope.show, c)) or directly(scope, c))
        except Unproved as error:
            raise failure or error from None
        clauses = [joined(OR, clause) for clause in _clauses(theory.claim)]
        pairs = [(goal, derivation) for goal, derivation in pairs if not goal.partial]
        is_plain = len(pairs) == len(clauses) and not any(map(_has_branch, own))
        facts = []
        for k, clause in enumerate(clauses):
            if is_plain and not integrals(clause):
                rule = translated(self.session, *pairs[k])
                facts.append(
                    scope.linear(clause, conditional(scope, theory.problem, pairs[k][0], rule))
                )
            else:
                facts.append(directly(scope, clause, [*derivations, Derivation()]))
        whole = facts[0] if facts[0].formula == theory.claim else self._logic(scope, facts)
        found = [
            Theorem("inequality", "forall", [*theory.hypotheses, theory.claim], scope.close(whole))
        ]
        if theory.domain:
            domain = joined(AND, theory.domain)
            rule = scope.close(scope.show(domain))
            found.append(Theorem("defined", "forall", [*theory.hypotheses, domain], rule))
        return found

    def _logic(self, scope: Signs, facts: Sequence[Fact]) -> Fact:
        assert self.theory.claim
        sides = [u for u in dict.fromkeys(leaves(self.theory.claim)) if u.op != "const"]
        tactics = "intros. repeat split; first [tauto | lra]."
        return scope.abstracted(self.theory.claim, facts, sides, tactics)


def _failing(
    is_conjunction: bool, a: list[Comparison] | None, b: list[Comparison] | None
) -> list[Comparison] | None:
    """Every part of an `or` must fail, since one true part would decide it."""
    return (a or b) if is_conjunction else a and b and [*a, *b]


def _has_branch(goal: Goal) -> bool:
    roots = [goal.problem.objective, *(g for g, _ in goal.problem.constraints)]
    return any(t.op == "select" and t.args[0].mask for t in walk(roots))


def _clauses(formula: Formula) -> list[list[Comparison]]:
    """Of its conjunctive normal form, in the kernel's order."""
    if isinstance(formula, Comparison):
        a, relation, b = formula
        if relation == "=":
            return [[Comparison(a, "<=", b)], [Comparison(b, "<=", a)]]
        return [[Comparison(a, "<", b), Comparison(b, "<", a)] if relation == "<>" else [formula]]
    assert isinstance(formula, Joined)
    p, q = _clauses(formula.parts[0]), _clauses(joined(formula.sign, formula.parts[1:]))
    if len(p) * len(q) > _MOST_CLAUSES:
        raise Unproved(f"a claim of over {_MOST_CLAUSES} clauses")
    return p + q if formula.sign == AND else [list(dict.fromkeys(x + y)) for x in p for y in q]
