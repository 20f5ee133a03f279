"""A place in a proof: its variables, its hypotheses, and what is known there."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Self, TypeVar

from ...checker.kernel.terms import Rejected
from ...expression.graph import ZERO, Node, ordered
from ..formulas import (
    AND,
    Comparison,
    Formula,
    Joined,
    Terms,
    Unproved,
    function,
    joined,
    positive,
    replaced,
    variable,
)
from ..searching import Prover
from .linear import KINKS, cases, follows, unknowns
from .scripts import Fact, Lemma, Rule, for_all

T = TypeVar("T")
_MOST_TRIES = 4000  # within one question
_TRY = 300_000  # what one costs, in about nanoseconds
_NOT_FOUND = "a step of algebra"


class Late(Exception):
    """The time is up."""


class Session:
    """What all the scopes of a file share. `late` is told of work, and says whether to stop."""

    def __init__(
        self, terms: Terms, zero_base: bool, late: Callable[[int], bool], prover: Prover
    ) -> None:
        self.terms, self.zero_base, self.late, self.prover = terms, zero_base, late, prover
        self.obstacle: Unproved | None = None  # for want of which a large tree is searched for
        self.asked: set[Hashable] = set()  # of the prover
        self.open: dict[Hashable, int] = {}  # the questions that wait for an answer, in order
        self.circle, self.tries = 0, 0  # the first of those that was asked again


def first(*ways: Callable[[], T | None]) -> T:
    """The answer of the first way that has one."""
    failure = None
    for way in ways:
        try:
            if (found := way()) is not None:
                return found
        except Unproved as error:
            failure = error
        except Rejected:  # by the kernel's algebra, for which a term is too large
            continue
    raise failure or Unproved(_NOT_FOUND)


def maybe(way: Callable[[], T | None]) -> T | None:
    try:
        return first(way)
    except Unproved:
        return None


def by(formula: Any, *words: Any) -> Fact:
    """A fact whose proof is short enough to stand wherever it is used."""
    return Fact(formula, words)


def plainer(u: Node) -> tuple[Node, Fact] | None:
    """The same without a needless 0 or minus sign, and the equation."""
    inner = u.args[0] if u.args else u
    if u.op == "sub" and ZERO in u.args:
        v, lemma = (inner, "Rminus_0_r") if u.args[1] is ZERO else (-u.args[1], "Rminus_0_l")
    elif u.op == "neg" and inner.op == "neg":
        v, lemma = inner.args[0], "Ropp_involutive"
    elif u.op == "neg" and inner.op == "sub":
        v, lemma = inner.args[1] - inner.args[0], "Ropp_minus_distr"
    else:
        return None
    return v, by(Comparison(u, "=", v), lemma, "_ _" if lemma == "Ropp_minus_distr" else "_")


def flipped(equation: Fact) -> Fact:
    left, _, right = equation.formula
    return by(Comparison(right, "=", left), "eq_sym", equation)


def chained(a: Fact, b: Fact) -> Fact:
    return by(Comparison(a.formula.left, "=", b.formula.right), "eq_trans", a, b)


def carried(equation: Fact, sign: Fact) -> Fact:
    """From u = v and the sign of v, that of u."""
    related = "Rlt" if sign.formula.relation == "<" else "Rle"
    formula = sign.formula._replace(right=equation.formula.left)
    return by(formula, "by_equal", related, equation, sign)


class Scope:
    def __init__(self, session: Session) -> None:
        self.session, self.depth = session, 1
        self.sides: list[tuple[Node | None, Node | None]] = []  # the bounds of each variable
        self.known: dict[Hashable, Fact] = {}
        self.given: list[Fact] = []  # the hypotheses, here and further out
        self.signed: list[tuple[Node, bool]] = []  # what was learned to be ≥ 0, or > 0 if marked
        self.nonzeros: list[Node] = []
        self.shaping: list[tuple[Node, bool]] = []  # those signs that normal forms may rest on
        self._variables: list[Node] = []
        self._hypotheses: list[Fact] = []
        self._failed: dict[Hashable, Unproved] = {}
        self._forms: Any = None
        self._shares_forms = False  # with a scope further out

    def child(self) -> Self:
        inner = copy.copy(self)
        for name in ("sides", "known", "given", "signed", "nonzeros", "shaping"):
            setattr(inner, name, getattr(self, name).copy())
        inner.depth, inner._variables, inner._hypotheses = self.depth + 1, [], []
        inner._failed, inner._shares_forms = {}, True
        return inner

    @property
    def variables(self) -> list[Node]:
        return list(map(variable, range(len(self.sides))))

    def introduce(self) -> Node:
        self._variables.append(variable(len(self.sides)))
        self.sides.append((None, None))
        self._forms = None
        return self._variables[-1]

    def assume(self, formula: Formula, shapes: bool = True) -> Fact:
        """A comparison of a variable with a constant becomes its bound."""
        self._hypotheses.append(fact := Fact(formula, depth=self.depth))
        return self.give(fact, shapes)

    def give(self, fact: Fact, shapes: bool = True) -> Fact:
        """Let it count as a hypothesis."""
        formula = fact.formula
        if isinstance(formula, Joined) and formula.sign == AND:
            self.known[formula] = fact
            for half in _halves(fact):
                self.give(half, shapes)
            return fact
        self.given.append(fact)
        if isinstance(formula, Comparison) and formula.relation in ("<", "<="):
            a, relation, b = formula
            if (a.op == "var" and not b.varies) or (b.op == "var" and not a.varies):
                self._bound(a, b)
                shapes &= relation == "<"
                if relation == "<":
                    weak = Comparison(a, "<=", b)
                    self.known[weak] = by(weak, "Rlt_le _ _", fact)
        return self.learn(fact, shapes)

    def _bound(self, a: Node, b: Node) -> None:
        i = (a if a.varies else b).value[1]
        low, high = self.sides[i]
        if not a.varies and self._is_tighter(low, a):
            low = a
        elif a.varies and self._is_tighter(high and -high, -b):
            high = b
        self.sides[i], self._forms = (low, high), None

    def _is_tighter(self, old: Node | None, new: Node) -> bool:
        """Whether a new lower bound is worth more than the old one."""
        raise NotImplementedError

    def learn(self, fact: Fact, shapes: bool = False) -> Fact:
        """Keep the fact, and what it says in other spellings."""
        self.known[fact.formula] = fact
        self._failed.clear()
        if isinstance(fact.formula, Joined) and fact.formula.sign == AND:
            for half in _halves(fact):
                self.learn(half, shapes)
        if not isinstance(fact.formula, Comparison):
            return fact
        a, relation, b = fact.formula
        if relation == "<>" and b is not ZERO:
            self.learn(by(Comparison(a - b, "<>", ZERO), "Rminus_eq_contra _ _", fact))
        elif relation == "<>":
            self.nonzeros.append(a)
        elif relation == "=" and b is not ZERO:
            self.learn(by(Comparison(a - b, "=", ZERO), "gap_eq", fact), shapes)
        elif relation == "=":
            self.learn(by(positive(a, False), "zero_ge", fact), shapes)
            self.learn(by(positive(-a, False), "zero_neg_ge", fact), shapes)
        elif a is not ZERO:
            lemma = "gap_gt" if relation == "<" else "gap_ge"
            self.learn(by(Comparison(ZERO, relation, b - a), lemma, fact), shapes)
        else:
            self._learn_sign(fact, b, relation == "<", shapes)
        return fact

    def _learn_sign(self, fact: Fact, u: Node, strict: bool, shapes: bool) -> None:
        if strict:
            self.known[positive(u, False)] = by(positive(u, False), "weakly", fact)
        if simpler := plainer(u):
            self.learn(carried(flipped(simpler[1]), fact), shapes)
            return
        if strict:
            v, lemma = (u.args[0], "size_ne") if u.op == "abs" else (u, "positive_ne")
            self.learn(by(Comparison(v, "<>", ZERO), lemma, fact))
        if u.op != "abs" and (u, strict) not in self.signed:
            self.signed.append((u, strict))
        if shapes and u.op != "abs":
            self.shaping.append((u, strict))
            if self._forms is None or self._shares_forms:
                self._forms = None
            else:
                self._forms.assume(self.session.terms.term(u), strict)

    def step(self, formula: Any, *words: Any) -> Fact:
        """A fact that gets a name here."""
        return Fact(formula, words, self.depth)

    def named(self, fact: Fact) -> Fact:
        return fact if fact.depth is not None else Fact(fact.formula, fact.words, self.depth)

    def close(self, fact: Fact) -> Rule:
        """What this scope's fact says further out."""
        variables, hypotheses = tuple(self._variables), tuple(self._hypotheses)
        formula = for_all(variables, [*(h.formula for h in hypotheses), fact.formula])
        return Rule(formula, (), self.depth - 1, variables, hypotheses, fact)

    def show(self, formula: Formula) -> Fact:
        raise NotImplementedError

    def use(self, rule: Rule, images: Sequence[Node] | None = None) -> Fact:
        """The rule's conclusion for these values of its variables, or for the variables."""
        at = dict(zip(rule.variables, rule.variables if images is None else images, strict=True))
        needs = [self.learn(self.show(replaced(h.formula, at))) for h in rule.hypotheses]
        return self.step(replaced(rule.conclusion.formula, at), rule, *at.values(), *needs)

    def rewritten(self, fact: Fact, x: Node, formula: Formula, equation: Fact) -> Fact:
        """The fact is the formula with one side of the equation for x. This has the other."""
        a, _, b = equation.formula
        words = "eq_ind", a, function(x, formula), fact, b, equation
        return self.step(replaced(formula, {x: b}), *words)

    def with_equal(self, fact: Fact, equation: Fact) -> Fact:
        """The fact, with the equation's right side in each place of its left side."""
        z = variable(len(self.sides))
        formula = replaced(fact.formula, {equation.formula.left: z})
        return fact if formula == fact.formula else self.rewritten(fact, z, formula, equation)

    def abstracted(
        self,
        conclusion: Formula,
        facts: Sequence[Fact],
        unknowns: Sequence[Node],
        tactics: str,
    ) -> Fact:
        """By a lemma of the file, in which each of the unknowns is a variable."""
        names: Mapping[Node, Node] = {u: variable(k) for k, u in enumerate(unknowns)}
        parts = [replaced(part, names) for part in (*(f.formula for f in facts), conclusion)]
        lemma = Lemma(for_all(list(names.values()), parts), depth=0, tactics=tactics)
        return self.step(conclusion, lemma, *unknowns, *facts)

    def linear(self, conclusion: Formula, *facts: Fact) -> Fact:
        """What follows by logic and linear arithmetic, with `max`, `min` and `abs`. It is for the
        caller to know that it does."""
        own = unknowns([conclusion, *(fact.formula for fact in facts)])
        kinks = [by(cases(u), f"{u.op}_cases", *u.args) for u in own if u.op in KINKS]
        return self.abstracted(conclusion, [*facts, *kinks], own, "intros. lra.")

    def if_linear(self, conclusion: Formula, *facts: Fact) -> Fact | None:
        """The same, where it may not follow."""
        is_sure = follows(conclusion, [fact.formula for fact in facts])
        return self.linear(conclusion, *facts) if is_sure else None

    def answer(self, key: Hashable, *ways: Callable[[], Fact | None]) -> Fact:
        """By the first way that succeeds. No question may rest on itself."""
        session = self.session
        if key in self.known:
            return self.known[key]
        if key in self._failed:
            raise self._failed[key]
        if session.late(_TRY):
            raise Late
        session.tries = session.tries + 1 if session.open else 0
        if key in session.open or session.tries > _MOST_TRIES:
            session.circle = min(session.circle, session.open.get(key, 0))
            raise Unproved(_NOT_FOUND)
        place = session.open[key] = len(session.open)
        before, session.circle = session.circle, place
        try:
            self.known[key] = fact = first(*ways)
            return fact
        except Unproved as error:
            if session.circle >= place:  # or else it may succeed once the other is answered
                self._failed[key] = error
            raise
        finally:
            del session.open[key]
            session.circle = min(before, session.circle)


def _halves(conjunction: Fact) -> tuple[Fact, Fact]:
    a, *rest = conjunction.formula.parts
    return by(a, "proj1", conjunction), by(joined(AND, rest), "proj2", conjunction)


def size(u: Node) -> int:
    return len(ordered([u]))
