"""The deduction `identity` in words, with its right side in a form whose sign can be seen."""

from __future__ import annotations

from fractions import Fraction
from math import lcm
from typing import Any

from ..checker.kernel.deductions import laws
from ..checker.kernel.deductions.facts import Facts, margin, read_terms
from ..checker.kernel.goals import Goal
from ..checker.kernel.logic import fold
from ..checker.kernel.terms import Term, const, substitute
from ..typesetting import notation as n
from .prose import Part, Prose, say, sentences, series
from .scope import ZERO, Scope
from .simplifying import factored, polished, without_zeros

_MOST_LAWS, _MOST_SCALE = 8, 10_000
# Why the conclusion of a law holds, where that is not plain.
_REASONS = {
    "increasing": "the function increases",
    "cancelling": "the function increases",
    "sine": "the angle lies between 0 and π",
    "angle": "the sine is negative between −π and 0",
    "tangent": "exp lies above its tangent at 0",
    "whole": "it is a whole number above −1",
    "reflection": "of Euler's reflection formula",
}


def told(scope: Scope, goal: Goal, hints: dict[str, Any]) -> Prose:
    nodes = read_terms(hints, len(goal.problem.variables))
    m, s = nodes[hints["multiplier"]], nodes[hints["sum"]]
    facts, used = _known(scope, goal, hints, nodes)
    is_positive = facts.shows(m, True) or (facts.shows(m) and (goal.strict or facts.is_nonzero(m)))
    is_direct = is_positive and facts.shows(s, goal.strict)
    facts.grant(-margin(goal), not goal.strict)
    given = {
        facts.shared(laws.LAWS[name](nodes[k]).conclusion) for name, k, _ in hints.get("laws", [])
    }
    given |= {facts.shared(nodes[k]) for k, _ in hints["lemmas"]}
    m, s = _whole(*(without_zeros(_signed(facts, u, given)) for u in (m, s)))
    left, right = scope.value(m * margin(goal)), scope.value(s)
    sign, identity = "positive" if goal.strict else "nonnegative", n.relation(left, "=", right)
    if not is_direct:
        reason = (
            "Where the claim fails, the signs of their parts would make the left side "
            f"{'at most 0' if goal.strict else 'negative'} and the right side {sign}."
        )
        return sentences(say("We have the identity {}.", scope.asserts(identity)), reason, used)
    factor = n.relation(
        scope.value(m), ">" if facts.shows(m, True) or not goal.strict else "≥", ZERO
    )
    also = say(", and {}", scope.asserts(factor)) if m.mask else ""
    if right.text == "0":
        found = say("By exact algebra, {}{}.", scope.asserts(identity), also)
    elif right == left or scope.node(s) is scope.node(without_zeros(margin(goal))):
        found = say("That is plain from the signs of its parts.")
    else:
        how = "The right side is {}, by the signs of its parts{}."
        found = sentences(
            say("We have the identity {}.", scope.asserts(identity)), say(how, sign, also)
        )
    return sentences(found, used)


def _known(
    scope: Scope, goal: Goal, hints: dict[str, Any], nodes: dict[int, Term]
) -> tuple[Facts, Prose]:
    """The signs that the identity may use, apart from that of its own goal."""
    facts, parts = Facts(goal.problem), list[Part]()
    lemmas = [(nodes[k], bool(strict)) for k, strict in hints["lemmas"]]
    facts.define([*(u for u, _ in lemmas), nodes[hints["multiplier"]], nodes[hints["sum"]]])
    for name, k, strict in hints.get("laws", []):
        laws.apply(facts, name, nodes[k], bool(strict))
        law = laws.LAWS[name](nodes[k])
        sign = "=" if law.is_zero else ">" if strict else "≥"
        fact = scope.asserts(n.relation(scope.value(law.conclusion), sign, ZERO))
        parts.append(say("{} (because {})", fact, _REASONS[name]) if name in _REASONS else fact)
    orders = hints.get("permutations", [])
    for u, strict in lemmas:
        facts.demand(u, strict)
        for order in orders:
            facts.grant(substitute([u], [Term("var", value=i) for i in order])[0], strict)
    own = say("This uses {}.", series(parts, most=_MOST_LAWS)) if parts else ""
    images = "By symmetry, a bound on one term gives the same for the others."
    return facts, sentences(own, images * bool(orders))


def _signed(facts: Facts, u: Term, given: set[Term]) -> Term:
    """The same value, factored wherever the kernel finds the sign by factoring."""
    if facts.shared(u) in given or not u.mask:
        return u
    if u.op == "pown" and u.value % 2 == 0:
        return polished(facts, u.args[0]) ** u.value
    parts = _operands(u, "add") if u.op == "add" else u.args
    if u.op in ("add", "mul", "div", "pown") and all(map(facts.shows, parts)):
        args = [_signed(facts, part, given) for part in parts]
        return fold("add", args) if u.op == "add" else Term(u.op, *args, value=u.value)
    is_hypothesis = any(facts.shared(u) is known for known, _ in facts.known)
    if u.op not in ("add", "sub", "neg", "mul", "div", "pown") or is_hypothesis:
        return u
    form = facts.form(u)
    return factored(form, facts.forms) if form and facts.forms.sign(form)[0] > 0 else u


def _operands(root: Term, op: str) -> list[Term]:
    """In order, and as often as they occur."""
    found, pending = [], [root]
    while pending:
        t = pending.pop()
        pending += reversed(t.args) if t.op == op else ()
        found += [t] * (t.op != op)
    return found


def _whole(m: Term, s: Term) -> tuple[Term, Term]:
    """Both sides times a number that clears the fractions in front of the terms."""
    terms = [_split(term) for term in _operands(s, "add")]
    own, rest = _split(m)
    scale = Fraction(lcm(*((c / own).denominator for c, _ in terms))) if own > 0 else 0
    if not 0 < scale <= _MOST_SCALE or (len(terms) == 1 and not m.mask):
        return m, s
    return const(scale) * rest, fold("add", [const(c * scale / own) * u for c, u in terms])


def _split(term: Term) -> tuple[Fraction, Term]:
    """A number and the other factors."""
    factors, number = _operands(term, "mul"), Fraction(1)
    for factor in factors:
        number *= factor.value if factor.op == "const" else 1
    return number, fold("mul", [const(1), *(u for u in factors if u.op != "const")])
