"""The deduction `identity` in words, with its right side in a form whose sign can be seen."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from math import lcm
from typing import Any

from ..checker.kernel.deductions import laws
from ..checker.kernel.deductions.facts import Facts, margin, read_terms
from ..checker.kernel.goals import Goal
from ..checker.kernel.logic import fold
from ..checker.kernel.terms import Term, const, substitute, walk
from ..typesetting import notation as n
from ..typesetting.formulas import Formulas, TooLong
from .prose import Part, Prose, say, sentences, series
from .scope import ZERO, Scope
from .simplifying import factored, length, polished, tidied, upright

_MOST_LAWS, _MOST_NAMES, _MOST_SCALE = 8, 12, 10_000
_UNNAMED, _PLAIN = 8, 400  # symbols of a lemma that needs no name, and of a margin to compare
# Why the conclusion of a law holds, where that is not plain.
_REASONS = {
    "increasing": "the function increases, and its arguments are in that order",
    "cancelling": "an increasing function has its values in that order",
    "sine": "the angle lies between 0 and π",
    "angle": "it is above −π, and its sine has that sign",
    "tangent": "exp lies above its tangent at 0",
    "whole": "it is a whole number above −1",
    "reflection": "of Euler's reflection formula",
}


def with_lemmas(scope: Scope, goal: Goal, hints: dict[str, Any]) -> tuple[Scope, list[Term], Prose]:
    """With a name for each long lemma and its images; those terms; and their definitions."""
    nodes, facts = read_terms(hints, len(goal.problem.variables)), Facts(goal.problem)
    used = set(walk(facts.shared(nodes[hints[key]]) for key in ("multiplier", "sum")))
    lemmas = [facts.shared(nodes[k]) for k, _ in hints["lemmas"]]
    lemmas = [u for u in lemmas if u in used and length(u) > _UNNAMED and not facts.shows(u)]
    images = [facts.shared(u) for lemma in lemmas for u in _images(lemma, hints)]
    terms = [u for u in dict.fromkeys([*lemmas, *images]) if u in used]
    terms = [u for u in terms if scope.node(u) not in scope.named][:_MOST_NAMES]
    own, others = list[Part](), list[Part]()
    for u in terms:
        letters = [f"g{k}" for k in range(1, 99)] if terms[1:] else list("gh")
        scope, name, definition = scope.naming(u, letters, polished(facts, u))
        if definition is None:
            raise TooLong
        own, others = ([*own, definition], others) if u in lemmas else (own, [*others, name])
    alike = say(", and let {} be the same with the variables permuted", series(others))
    return scope, terms, say("Let {}{}.", series(own), alike if others else "") if own else Prose()


def _images(u: Term, hints: dict[str, Any]) -> list[Term]:
    orders = hints.get("permutations", [])
    return [substitute([u], [Term("var", value=i) for i in order])[0] for order in orders]


def told(scope: Scope, goal: Goal, hints: dict[str, Any]) -> Prose:
    nodes, f = read_terms(hints, len(goal.problem.variables)), margin(goal)
    m, s = nodes[hints["multiplier"]], nodes[hints["sum"]]
    scope, named, definitions = with_lemmas(scope, goal, hints)
    facts, used = _known(scope, goal, hints, nodes)
    is_positive = facts.shows(m, True) or (facts.shows(m) and (goal.strict or facts.is_nonzero(m)))
    is_direct = is_positive and facts.shows(s, goal.strict)
    relation = ">" if facts.shows(m, True) or not goal.strict else "≥"
    facts.grant(-f, not goal.strict)
    s, equalities = _without_equalities(facts, s)
    kept = [facts.shared(u) for u in (*named, f)]
    laws_used = [laws.LAWS[name](nodes[k]).conclusion for name, k, _ in hints.get("laws", [])]
    given = {
        facts.shared(u)
        for u in (*named, *laws_used, -f, *(p.problem.objective for p in facts.premises))
    }
    m, s = (facts.shared(_signed(facts, u, given)) for u in (m, s))
    m, s = _whole(
        *(
            tidied(_standing(u, own, len(goal.problem.variables)))
            for u, own in ((m, kept), (s, kept[:-1]))
        )
    )
    m, s = substitute(
        [m, s], [*(Term("var", value=i) for i in range(len(goal.problem.variables))), *kept]
    )
    left, right = scope.value(m * f), scope.value(s)
    identity = scope.asserts(n.relation(left, "=", right))
    stated = say("We have the identity {}.", identity)
    if equalities:
        rows = series([scope.constraint(k) for k in equalities])
        stated = say("Since {}, exact algebra gives {}.", rows, identity)
    sign = "positive" if goal.strict else "nonnegative"
    also = (
        say(", and {}", scope.asserts(n.relation(scope.value(m), relation, ZERO))) if m.mask else ""
    )
    plain = Formulas(scope.names.values(), _PLAIN)
    if not is_direct:
        reason = say(
            "Where the claim fails, the signs of their parts would make the left side "
            f"{'at most 0' if goal.strict else 'negative'} and the right side {sign}."
        )
    elif right.text == "0" and not equalities:
        stated, reason = say("By exact algebra, {}{}.", identity, also), Prose()
    elif not m.mask and _split(m)[1].op == "const" and _is_same(plain, scope, s, m, f):
        reason = say("That follows from the signs and the ranges of its parts.")
        stated, reason = Prose(), Prose() if used.text or facts.premises else reason
    elif _is_of_squares(s) and not goal.strict:
        kind = "a square" if _operands(s, "add") == [s] else "a sum of squares"
        reason = say(f"The right side is {kind}{{}}.", also)
    else:
        each = (
            not goal.strict
            and s.op == "add"
            and all(map(facts.shows, _operands(s, "add", lambda t: facts.shared(t) in kept)))
        )
        claim = "no term on the right is negative" if each else f"the right side is {sign}"
        why = "Given what is shown next" if facts.premises else "By the hypotheses"
        reason = say(f"{why}, {claim}{{}}.", also)
    return sentences(definitions, used, stated, reason)


def _standing(root: Term, terms: list[Term], count: int) -> Term:
    """With further variables in the places of these terms, so that tidying leaves them whole."""
    new = {u: Term("var", value=k) for k, u in enumerate(terms, count) if u.args}
    for t in walk([root], lambda t: () if t in new else t.args):
        new.setdefault(t, Term(t.op, *(new.get(arg, arg) for arg in t.args), value=t.value))
    return new[root]


def _is_same(formulas: Formulas, scope: Scope, s: Term, m: Term, f: Term) -> bool:
    """Whether the identity would only repeat the margin, with a number for its multiplier."""
    with suppress(TooLong):
        sides = [
            sorted(
                formulas.value(scope.node(tidied(k * u))).text
                for u in _operands(tidied(side + 0), "add")
            )
            for side, k in ((s, Fraction(1)), (f, _split(m)[0]))
        ]
        return sides[0] == sides[1]
    return False


def _is_of_squares(s: Term) -> bool:
    factors = (u for term in _operands(s, "add") for u in _operands(term, "mul"))
    return all(
        u.value > 0 if u.op == "const" else u.op == "pown" and u.value % 2 == 0 for u in factors
    )


def shown_length(facts: Facts, m: Term, s: Term) -> float:
    """Of the identity with this multiplier and this sum, as it would be told."""
    return length(tidied(m)) + length(tidied(_without_equalities(facts, s)[0]))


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
        fact = scope.asserts(n.relation(scope.value(_scaled(law.conclusion)), sign, ZERO))
        parts.append(say("{} (because {})", fact, _REASONS[name]) if name in _REASONS else fact)
    for u, strict in lemmas:
        facts.demand(u, strict)
        for image in _images(u, hints):
            facts.grant(image, strict)
    return facts, say("We use that {}.", series(parts, most=_MOST_LAWS)) if parts else Prose()


def _signed(facts: Facts, u: Term, given: set[Term]) -> Term:
    """The same value, factored wherever the kernel finds the sign by factoring."""
    if facts.shared(u) in given or u.op == "const":
        return u
    if u.op == "pown" and u.value % 2 == 0:
        return upright(facts, u.args[0]) ** u.value
    parts = _operands(u, "add", lambda t: facts.shared(t) in given) if u.op == "add" else u.args
    if u.op in ("add", "mul", "div", "pown") and all(map(facts.shows, parts)):
        args = [_signed(facts, part, given) for part in parts]
        return fold("add", args) if u.op == "add" else Term(u.op, *args, value=u.value)
    is_hypothesis = any(facts.shared(u) is known for known, _ in facts.known)
    if u.op not in ("add", "sub", "neg", "mul", "div", "pown") or is_hypothesis:
        return u
    form = facts.form(u)
    is_product = form is not None and (not form or [k for _, k in form.factors()[1]] != [1])
    return factored(form, facts.forms) if form is not None and is_product and facts.shows(u) else u


def _without_equalities(facts: Facts, s: Term) -> tuple[Term, list[int]]:
    """The sum without its multiples of equalities, and the numbers of those."""
    rows = enumerate(facts.problem.constraints if not facts.problem.equality_tol else ())
    zeros = {facts.shared(g): k for k, (g, relation) in rows if relation == "=="}
    used: set[int] = set()

    def kept(u: Term) -> Term:
        if facts.shared(u) in zeros:
            used.add(zeros[facts.shared(u)])
            return const(0)
        if u.op not in ("add", "mul"):
            return u
        old = _operands(u, u.op)
        new = [own for own in map(kept, old) if own.op != "const" or own.value]
        is_zero = not new or (u.op == "mul" and len(new) < len(old))
        return u if new == old else const(0) if is_zero else fold(u.op, new)

    return kept(s) if zeros else s, sorted(used)


def _operands(root: Term, op: str, is_whole: Callable[[Term], bool] | None = None) -> list[Term]:
    """In order, and as often as they occur."""
    found, pending = [], [root]
    while pending:
        t = pending.pop()
        if t.op == op and not (is_whole and is_whole(t)):
            pending += reversed(t.args)
        else:
            found.append(t)
    return found


def _whole(m: Term, s: Term) -> tuple[Term, Term]:
    """Both sides times a number that clears the fractions in front of the terms."""
    terms = [_split(term) for term in _operands(s, "add")]
    own, rest = _split(m)
    scale = Fraction(lcm(*((c / own).denominator for c, _ in terms))) if own > 0 else 0
    if not 0 < scale <= _MOST_SCALE or (len(terms) == 1 and not m.mask):
        return m, s
    return const(scale) * rest, fold("add", [const(c * scale / own) * u for c, u in terms])


def _scaled(term: Term) -> Term:
    """Without a positive number as a factor."""
    number, rest = _split(own := tidied(term))
    return rest if number > 0 else own if number else term


def _split(term: Term) -> tuple[Fraction, Term]:
    """A number and the other factors."""
    factors, number = _operands(term, "mul"), Fraction(1)
    for factor in factors:
        number *= factor.value if factor.op == "const" else 1
    return number, fold("mul", [const(1), *(u for u in factors if u.op != "const")])
