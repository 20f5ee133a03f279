"""From a derivation to a lemma for each of its goals.

A goal's lemma has the variables' bounds, the constraints and the conditions of the domain for its
hypotheses. The kernel says which premises a deduction has, and each is proved first.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from math import floor, inf
from typing import Any

from ..certificate.derivation import Derivation
from ..checker.kernel.deductions import DEDUCTIONS
from ..checker.kernel.deductions.facts import Facts, margin
from ..checker.kernel.deductions.substitution import solution
from ..checker.kernel.exact import simplify
from ..checker.kernel.goals import Goal
from ..checker.kernel.problem import MAX_VARIABLES, read_nodes, read_rational
from ..checker.kernel.terms import Term
from ..expression.graph import ZERO, Node, make, variables_of
from .boxes.trees import TooLarge, by_boxes
from .calculus.integrals import integrals, with_integrals
from .calculus.segments import Premise, Taylor, by_concavity
from .calculus.series import Series
from .formulas import (
    IMPLIES,
    Comparison,
    Formula,
    Joined,
    Phrase,
    Unproved,
    integer,
    joined,
    leaves,
    positive,
    replaced,
    variable,
)
from .goals import as_goal, conditional, opened, stated
from .proofs import symmetry
from .proofs.cases import at_value, by_algebra, by_logic, constraints
from .proofs.enclosures import natural
from .proofs.periods import by_period
from .proofs.scopes import Session, by, chained, first, flipped, maybe, size
from .proofs.scripts import Fact, Lemma, Rule
from .proofs.signs import Signs
from .proofs.squares import by_identity, by_law

_SMALL = 300  # a goal of more nodes goes to boxes before it goes to algebra


def quickly(scope: Signs, conclusion: Formula) -> Fact:
    """With no deduction: by algebra, or by a small tree of boxes."""
    formulas = conclusion, *(c.formula for c in constraints(scope))
    roots = [u for formula in formulas for u in leaves(formula)]
    if fact := with_integrals(scope, conclusion, quickly if variables_of(roots) else by_algebra):
        return fact
    algebra = partial(by_algebra, scope, conclusion)
    is_small = sum(map(size, roots)) <= _SMALL
    if is_small and (fact := maybe(algebra)):
        return fact
    try:
        return by_boxes(scope, conclusion, is_quick=True)
    except Unproved:
        if not is_small and (fact := maybe(algebra)):
            return fact
        raise


def directly(scope: Signs, conclusion: Formula, tried: Sequence[Derivation] = ()) -> Fact:
    """Without the deductions that were tried. The logic is taken apart, and the engine is asked
    again. A large tree is looked for only if a search is among what was tried."""
    try:
        return quickly(scope, conclusion)
    except Unproved as error:
        if integrals(conclusion):
            raise
        ways: list[Any] = [partial(by_logic, scope, conclusion, directly)]
        ways.append(partial(_anew, scope, conclusion, tried))
        if any(searches := [derivation.hints is None for derivation in tried]):
            is_likely = all(searches) and isinstance(error, TooLarge) and all(map(all, scope.sides))
            ways.insert(0 if is_likely else len(ways), partial(by_boxes, scope, conclusion))
        if fact := maybe(partial(first, *ways)):
            return fact
        raise


def _anew(scope: Signs, conclusion: Formula, tried: Sequence[Derivation]) -> Fact | None:
    session, claim = scope.session, conclusion
    if isinstance(conclusion, Comparison) and conclusion.relation == "<>":
        claim = positive(make("abs", conclusion.left))
    question = claim, *(fact.formula for fact in scope.given)
    if isinstance(claim, Joined) or question in session.asked:
        return None
    session.asked.add(question)
    goal = as_goal(scope, claim)
    for c in stated(session, goal)[0]:  # the domain is among them
        scope.learn(maybe(partial(scope.show, c)) or directly(scope, c))

    def by_derivation(derivation: Derivation) -> Fact:
        if derivation.hints is None:
            return by_boxes(scope, conclusion)
        return scope.linear(conclusion, scope.use(_deduced(session, goal, derivation)))

    others = session.prover.derivations(goal, tried, _TRANSLATIONS)
    return next(filter(None, (maybe(partial(by_derivation, other)) for other in others)), None)


def translated(session: Session, goal: Goal, derivation: Derivation) -> Rule:
    def otherwise() -> Rule:
        hypotheses, conclusion = stated(session, goal)
        scope = opened(session, len(goal.problem.variables), hypotheses)
        return scope.close(directly(scope, conclusion, [derivation]))

    if derivation.hints is None:
        return otherwise()
    try:
        return _deduced(session, goal, derivation)
    except Unproved:
        if rule := maybe(otherwise):
            return rule
        raise


def _deduced(session: Session, goal: Goal, derivation: Derivation) -> Rule:
    assert derivation.hints
    if (name := derivation.hints["rule"]) not in _TRANSLATIONS:
        raise Unproved(f"the deduction {name}")
    hypotheses, conclusion = stated(session, goal)
    scope = opened(session, len(goal.problem.variables), hypotheses)
    try:
        fact = first(lambda: _TRANSLATIONS[name](_Step(scope, goal, derivation, conclusion)))
    except Unproved as error:
        if "the deduction" in str(error):
            raise
        raise Unproved(f"{error}, in the deduction {name}") from None
    return scope.close(fact if fact.formula == conclusion else scope.linear(conclusion, fact))


class _Step:
    """One deduction. Each method proves the conclusion, or the sign of the margin."""

    def __init__(
        self, scope: Signs, goal: Goal, derivation: Derivation, conclusion: Formula
    ) -> None:
        assert derivation.hints is not None
        self.scope, self.goal, self.conclusion = scope, goal, conclusion
        self.hints, self.session = derivation.hints, scope.session
        goals = DEDUCTIONS[self.hints["rule"]](goal, self.hints) if derivation.premises else []
        pairs = zip(goals, derivation.premises, strict=True)
        self.premises: list[Premise] = [(g, translated(self.session, g, d)) for g, d in pairs]
        self._terms = read_nodes(self.hints.get("nodes", []), MAX_VARIABLES)

    @property
    def margin(self) -> Node:
        return self.session.terms.node(margin(self.goal))

    def node(self, row: int) -> Node:
        return self.session.terms.node(self._terms[row])

    def learn(self, premises: Sequence[Premise]) -> None:
        """Those that are about the goal's own points."""
        own = self.goal.problem
        for goal, rule in premises:
            if (goal.problem.variables, goal.problem.constraints) == (
                own.variables,
                own.constraints,
            ):
                self.scope.learn(self.scope.use(rule))

    def by_cases(self, count: int | None = None) -> Fact:
        """The last premises cover the goal, by logic and the order of the reals."""
        scope, start = self.scope, len(self.premises) - (count or len(self.premises))
        self.learn(self.premises[:start])
        cases = [
            conditional(scope, self.goal.problem, *premise) for premise in self.premises[start:]
        ]
        given = constraints(scope) if self.hints["rule"] == "either" else []
        return scope.linear(self.conclusion, *cases, *given)

    def branch(self) -> Fact:
        return self.by_cases(2)

    def known(self) -> Fact | None:
        """Where the values that it puts in are those of constant conditions, nothing changes."""
        ((goal, rule),) = self.premises
        return self.scope.use(rule) if stated(self.session, goal)[1] == self.conclusion else None

    def by_signs(self) -> Fact:
        self.learn(self.premises)
        return by_algebra(self.scope, self.conclusion)

    def identity(self) -> Fact:
        scope, hints, waiting = self.scope, self.hints, list(self.premises)

        def learn() -> None:
            """A premise may need a law before it."""
            while waiting and (fact := maybe(partial(scope.use, waiting[0][1]))):
                scope.learn(fact)
                del waiting[0]

        for name, row, strict in hints.get("laws", []):
            learn()
            scope.learn(by_law(scope, name, self.node(row), bool(strict)), True)
        self.learn(waiting)
        lemmas = [scope.learn(scope.sign(self.node(k), bool(s))) for k, s in hints["lemmas"]]
        for rule in map(scope.close, lemmas if hints.get("permutations") else ()):
            for order in hints["permutations"]:
                scope.learn(scope.use(rule, list(map(variable, order))))
        m, s = self.node(hints["multiplier"]), self.node(hints["sum"])
        return by_identity(scope, self.margin, self.goal.strict, m, s)

    def change(self) -> Fact:
        scope, factor = self.scope, self.node(self.hints["factor"])
        self.learn(self.premises[:-1])
        meanings = [self.node(row[0]) for row in self.hints["variables"]]
        value = scope.learn(scope.use(self.premises[-1][1], meanings)).formula.right
        signs = (
            scope.sign(self.margin - factor * value),
            scope.sign(factor * value, self.goal.strict),
        )
        return scope.linear(self.conclusion, *signs)

    def eliminate(self) -> Fact:
        scope, node, problem = self.scope, self.session.terms.node, self.goal.problem
        term, x = problem.constraints[self.hints["constraint"]][0], variable(self.hints["variable"])
        h, value = node(term), node(solution(Facts(problem), term, self.hints["variable"]))

        def by_multiple(a: Node, b: Node) -> Fact:
            gap, multiple = scope.forms.ratios(a - b, h)
            same = scope.equal(a - b, scope.forms.quotient(gap / multiple) * h)
            return scope.step(
                Comparison(a, "=", b), "by_multiple", same, scope.known[Comparison(h, "=", ZERO)]
            )

        root, y = (value.args[0], -x) if value.op == "neg" else (value, x)

        def by_power() -> Fact | None:
            if root.op not in ("sqrt", "powr"):
                return None
            n = 2 if root.op == "sqrt" else root.value.denominator
            base = scope.learn(flipped(by_multiple(y**n, root.args[0])))
            strict = root.op == "powr" and not self.session.zero_base
            scope.learn(
                scope.linear(positive(root.args[0], strict), base, scope.sign(y**n, strict)), True
            )
            same = chained(flipped(base), scope.equal(root.args[0], root**n))
            equation = by(
                Comparison(y, "=", root),
                f"same_power {n - 1}",
                scope.sign(y),
                scope.sign(root),
                same,
            )
            return scope.linear(Comparison(x, "=", value), equation)

        equation = first(by_power, partial(by_multiple, x, value))
        return at_value(
            scope, equation, self.conclusion, lambda inner, _: inner.use(self.premises[0][1])
        )

    def symmetric(self) -> Fact:
        session, orders, n = self.session, self.hints["permutations"], len(self.scope.sides)
        hypotheses, conclusion = stated(session, self.goal)
        whole, steps = joined(IMPLIES, [*hypotheses, conclusion]), []
        for order in orders:
            images = dict(zip(self.scope.variables, map(variable, order), strict=True))
            scope = opened(session, n, [replaced(whole, images), *hypotheses])
            for _, rule in self.premises[:-1]:
                scope.learn(scope.use(rule))
            needs = [scope.learn(scope.show(replaced(h, images))) for h in hypotheses]
            there = scope.step(replaced(conclusion, images), scope.given[0], *needs)
            gap = scope.sign(self.margin - replaced(self.margin, images))
            steps.append(scope.close(scope.linear(conclusion, there, gap)))
        pairs = [Comparison(variable(i), "<=", variable(j)) for i, j in symmetry.wanted(orders)]
        scope = opened(session, n, [*pairs, *hypotheses])
        steps.append(scope.close(scope.use(self.premises[-1][1])))
        statement, tactics = symmetry.lemma(orders)
        lemma, variables = Lemma(Phrase(statement), (), 0, tactics), self.scope.variables
        claim = Phrase("fun" + " {}" * n + " : R => {}", (*variables, whole))
        return self.scope.step(conclusion, lemma, claim, *steps, *variables, *self.scope.given)

    def periodic(self) -> Fact:
        ((goal, rule),), i = self.premises, self.hints["variable"]
        low, high = self.session.terms.side(goal.problem.variables[i])
        assert low and high
        period = self.node(self.hints["period"])
        return by_period(self.scope, self.conclusion, variable(i), period, low, high, rule)

    def series(self) -> Fact:
        scope, node = self.scope, self.session.terms.node
        x, pieces = variable(self.hints["variable"]), self.hints["pieces"]
        rows = [piece[1] for piece in pieces if len(piece) == 4]
        contacts = [node(simplify(self._terms[row])) for row in rows if row is not None]
        spans = list(map(self._span, pieces)) if integer(x) in scope.known else []
        gaps = [floor(end) for (_, end), (start, _) in pairwise(spans) if end < start]
        series = partial(Series(scope, self.conclusion, x).prove, scope, contacts, gaps)
        return maybe(partial(by_algebra, scope, self.conclusion)) or series()

    def _span(self, piece: Sequence[Any]) -> tuple[Any, Any]:
        a, b = map(read_rational, piece[-2:])
        if len(piece) == 3:
            return a, b
        if piece[1] is None:
            return (-inf, -1 / a) if a else (1 / b, inf)
        low, high = natural(self.session.terms, self.node(piece[1]), ())
        return low - a, high + b

    def taylor(self) -> Fact:
        self._learn_where_possible()
        base: dict[int, Term] = {i: self._terms[row] for i, row in self.hints["base"]}
        taylor = Taylor(self.scope, self.goal, base, self.premises)
        return taylor.prove(
            self.margin, self.hints["order"], bool(self.hints["apart"]), self.goal.strict
        )

    def concave(self) -> Fact:
        self._learn_where_possible()
        x, ends = variable(self.hints["variable"]), list(map(self.node, self.hints["ends"]))
        flags = bool(self.hints["apart"]), self.goal.strict
        return by_concavity(self.scope, self.margin, x, ends, self.premises, *flags)

    def _learn_where_possible(self) -> None:
        for premise in self.premises[:-1]:
            maybe(partial(self.learn, [premise]))


_TRANSLATIONS: dict[str, Callable[[_Step], Any]] = {
    **dict.fromkeys(("split", "either", "suppose", "unfold"), _Step.by_cases),
    **dict.fromkeys(("assumed", "nonzero"), _Step.by_signs),
    "known": _Step.known,
    "branch": _Step.branch,
    "identity": _Step.identity,
    "change": _Step.change,
    "eliminate": _Step.eliminate,
    "symmetric": _Step.symmetric,
    "periodic": _Step.periodic,
    "series": _Step.series,
    "taylor": _Step.taylor,
    "concave": _Step.concave,
}
