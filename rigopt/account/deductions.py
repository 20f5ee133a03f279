"""What each kind of deduction says. The claims that it leaves are stated after it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from math import factorial
from typing import Any, NamedTuple

from ..checker.kernel.deductions import calculus, conditions, laws
from ..checker.kernel.deductions.facts import Facts, margin, read_terms
from ..checker.kernel.deductions.substitution import solution
from ..checker.kernel.exact import vanishes
from ..checker.kernel.problem import read_nodes, read_rational
from ..checker.kernel.terms import Rejected, Term, const, substitute, unconditional, walk
from ..interval import decimals
from ..typesetting import notation as n
from ..typesetting.formulas import TooLong
from ..typesetting.notation import Math
from . import expansions
from .prose import Part, Prose, counted, say, sentences, series
from .scope import ZERO, Scope
from .simplifying import simplified, without_zeros
from .steps import Step

_LISTED = 4
# Why the conclusion of each law holds.
_LAWS = {
    "increasing": "the function increases",
    "cancelling": "the function increases",
    "sine": "the angle lies between 0 and π",
    "angle": "the sine is negative between −π and 0",
    "tangent": "exp lies above its tangent at 0",
    "chord": "a sine is no larger than its angle",
    "whole": "it is a whole number above −1",
    "gamma": "Γ has that recurrence",
    "loggamma": "Γ has that recurrence",
    "reflection": "of Euler's reflection formula",
}


class Place(NamedTuple):
    """A step, with the scope of its goal, and that of its last premise."""

    step: Step
    hints: dict[str, Any]
    scope: Scope
    last: Scope
    is_full: bool

    @property
    def f(self) -> Math:
        return self.scope.value(margin(self.step.goal))

    @property
    def nodes(self) -> dict[int, Term]:
        return read_terms(
            self.hints, max(len(s.problem.variables) for s in (self.scope, self.last))
        )

    def simple(self, term: Term) -> Math:
        return self.scope.value(simplified(term, self.step.goal.problem))

    def signed(self, m: Math, strict: bool) -> Part:
        return self.scope.asserts(n.relation(m, ">" if strict else "≥", ZERO))


class Wording(NamedTuple):
    """The `brief` sentence holds no formula. `detailed` gives a paragraph, or one and a list."""

    noun: str
    plural: str
    brief: str
    detailed: Callable[[Place], Prose | list[Prose]] | None = None


def wording(rule: str) -> Wording:
    name = f"“{rule}”"
    plain = f"Apply the checker's deduction {name}."
    return WORDINGS.get(rule) or Wording(f"deduction {name}", f"deductions {name}", plain)


def told(place: Place, is_brief: bool) -> list[Prose]:
    own = wording(place.hints["rule"])
    with suppress(TooLong, Rejected, RecursionError):
        if own.detailed and not is_brief:
            found = own.detailed(place)
            return found if isinstance(found, list) else [found]
    return [say("{}", own.brief)]


def _split(place: Place) -> Prose:
    at = read_nodes(place.hints["nodes"], 0)[place.hints["at"]]
    x = place.scope.variable(place.hints["variable"])
    return say("Split the range of {} at {}.", x, place.scope.value(at))


def _known(place: Place) -> Prose:
    goal, scope = place.step.goal, place.scope
    terms, ranges, facts = walk(conditions.roots(goal.problem)), goal.ranges(), []
    for t in (terms[k] for k in place.hints["terms"]):
        if t.op in ("lt", "le", "eq"):
            facts.append(scope.condition(t if ranges[t][0] else 1 - t))
        else:
            facts.append(n.relation(scope.value(t), "=", scope.value(const(ranges[t][0]))))
    listed = series([scope.asserts(fact) for fact in dict.fromkeys(facts)], most=_LISTED)
    return say("Within these bounds, {}.", listed)


def _cases(place: Place) -> Prose:
    t = walk(conditions.roots(place.step.goal.problem), unconditional)[place.hints["term"]]
    return say("There are two cases, according to whether {}.", place.scope.condition(t))


def _either(place: Place) -> Prose:
    g, _ = place.step.goal.problem.constraints[k := place.hints["constraint"]]
    parts = "one of its two parts" if g.op == "min" else "both of its parts"
    return say(f"The hypothesis {{}} holds of {parts}.", place.scope.constraint(k))


def _suppose(place: Place) -> Prose:
    if place.hints["keep"] is None:
        return say("Suppose that every alternative fails.")
    return say("It is enough to show one alternative where the others fail.")


def _jumps(place: Place) -> Prose:
    problem, scope = place.step.goal.problem, place.scope
    needed = walk(conditions.roots(problem), unconditional)
    chosen = {needed[k] for k in place.hints["terms"]}
    terms = [t for t in walk(conditions.roots(problem)) if t in chosen]
    names = [
        n.relation(place.last.variable(k), "=", scope.value(t))
        for k, t in enumerate(terms, len(problem.variables))
    ]
    whole = "which is a whole number" if len(names) == 1 else "which are whole numbers"
    return say(f"Put {{}}, {whole}.", series(names))


def _congruence(place: Place) -> Prose:
    rows = [place.scope.constraint(k) for k in place.hints["constraints"]]
    return say(
        "Clear any denominators, and try every residue modulo {}: none solves {}. So there is no "
        "such point.",
        n.number(place.hints["modulus"]),
        series(rows, "together with"),
    )


def _periodic(place: Place) -> Prose:
    period = read_nodes(place.hints["nodes"], 0)[place.hints["period"]]
    f, x = place.scope.value(place.step.goal.problem.objective), place.hints["variable"]
    parts = f, place.simple(period), place.scope.variable(x)
    return say("Since {} has the period {} in {}, a range of that length is enough.", *parts)


def _identity(place: Place) -> Prose:
    goal, hints, nodes, scope = place.step.goal, place.hints, place.nodes, place.scope
    m, s = (without_zeros(nodes[hints[key]]) for key in ("multiplier", "sum"))
    left, right = scope.value(m * margin(goal)), scope.value(s)
    facts, used = _used(place)
    sign = "positive" if goal.strict else "nonnegative"
    if right.text == "0":
        opening = say("By exact algebra, {}.", scope.asserts(n.relation(left, "=", right)))
    elif scope.node(without_zeros(margin(goal))) is scope.node(s) or left == right:
        opening = say(f"It is {sign} by the signs of its parts.")
    else:
        opening = say("We have the identity {}.", scope.asserts(n.relation(left, "=", right)))
    is_positive = facts.shows(m, True) or (facts.shows(m) and (goal.strict or facts.is_nonzero(m)))
    factor = scope.value(m)
    if not (is_positive and facts.shows(s, goal.strict)):
        reason = say(
            f"If the claim failed at a point, then by the signs of their parts the left side would "
            f"be {'at most 0' if goal.strict else 'negative'} there, and the right side {sign}."
        )
    elif opening.text.startswith("We"):
        reason = say(f"The right side is {sign}, term by term" + "." * (not m.mask))
        if m.mask:
            reason = say("{}, and {}.", reason, place.signed(factor, True))
    else:
        reason = say("The factor {} is positive.", factor) if m.mask else Prose()
    return sentences(opening, reason, used)


def _used(place: Place) -> tuple[Facts, Prose]:
    """The signs that an identity may use, apart from that of its own goal."""
    hints, nodes, facts = place.hints, place.nodes, Facts(place.step.goal.problem)
    lemmas = [(nodes[k], bool(strict)) for k, strict in hints["lemmas"]]
    facts.define([*(u for u, _ in lemmas), nodes[hints["multiplier"]], nodes[hints["sum"]]])
    parts: list[Part] = []
    for name, k, strict in hints.get("laws", []):
        laws.apply(facts, name, nodes[k], bool(strict))
        law = laws.LAWS[name](nodes[k])
        value = place.scope.value(without_zeros(law.conclusion))
        fact = place.signed(value, bool(strict))
        fact = place.scope.asserts(n.relation(value, "=", ZERO)) if law.is_zero else fact
        parts.append(say("{} (because {})", fact, _LAWS[name]) if name in _LAWS else fact)
    orders = hints.get("permutations", [])
    for u, strict in lemmas:
        facts.grant(u, strict)
        for order in orders:
            facts.grant(substitute([u], [Term("var", value=i) for i in order])[0], strict)
    own = say("This uses {}.", series(parts, most=2 * _LISTED)) if parts else Prose()
    images = "By symmetry, what is shown next also holds with the variables permuted."
    return facts, sentences(own, images * bool(orders and place.step.premises))


def _branch(place: Place) -> Prose:
    return say("Consider the sign of {}.", place.scope.value(place.nodes[place.hints["term"]]))


def _change(place: Place) -> Prose:
    hints, nodes, scope, last = place.hints, place.nodes, place.scope, place.last
    meanings = [nodes[row[0]] for row in hints["variables"]]
    names = [n.relation(last.variable(i), "=", scope.value(u)) for i, u in enumerate(meanings)]
    factor, objective = nodes[hints["factor"]], nodes[hints["objective"]]
    facts, (image,) = Facts(place.step.goal.problem), substitute([objective], meanings)
    is_equal = vanishes(facts.forms, facts.shared(margin(place.step.goal) - factor * image))
    scale, new = scope.value(factor), last.value(objective)
    right = new if scale.text == "1" else n.product([scale, new])
    relation = scope.asserts(n.relation(place.f, "=" if is_equal else "≥", right), *names)
    sign = say("Here {}.", place.signed(scale, place.step.goal.strict)) if factor.mask else ""
    return sentences(say("Put {}", series(names, end=".")), say("Then {}.", relation), sign)


def _eliminate(place: Place) -> Prose:
    problem, scope = place.step.goal.problem, place.scope
    k, i = place.hints["constraint"], place.hints["variable"]
    value = scope.value(without_zeros(solution(Facts(problem), problem.constraints[k][0], i)))
    solved = scope.asserts(n.relation(scope.variable(i), "=", value))
    return say("The hypothesis {} gives {}. Substitute that.", scope.constraint(k), solved)


def _symmetric(place: Place) -> Prose:
    scope, orders = place.scope, place.hints["permutations"]
    moved = sorted({i for order in orders for i, j in enumerate(order) if i != j})
    tuples = [
        n.fenced("(", n.listed([scope.variable(order[i]) for i in moved]), ")")
        for order in ([*range(len(orders[0]))], *orders)
    ]
    return say(
        "Nothing changes if {} is replaced by {}, so we may put the variables in order.",
        tuples[0],
        series(tuples[1:], "or", _LISTED),
    )


def _taylor(place: Place) -> Prose:
    goal, hints, nodes, scope = place.step.goal, place.hints, place.nodes, place.scope
    count, k = len(goal.problem.variables), hints["order"]
    base = {i: nodes[row] for i, row in hints["base"]}
    steps = {count + j: Term("var", value=i) - a for j, (i, a) in enumerate(base.items())}
    slots = {i: Term("var", value=count + j) for j, i in enumerate(base)}
    lower = calculus.derivatives(margin(goal), slots, k - 1)
    polynomial = sum((d / factorial(j) for j, d in enumerate(lower) if j), lower[0])
    value = place.simple(calculus.at([polynomial], base | steps, count + len(base))[0])
    point = series([n.relation(scope.variable(i), "=", scope.value(a)) for i, a in base.items()])
    sign = "positive" if goal.strict and not hints["apart"] else "nonnegative"
    own = say("{}", value) if value.text == "0" else say(f"{{}}, which is {sign}", value)
    start = "its value there" if k == 1 else f"its Taylor polynomial of degree {k - 1}"
    order = {1: "first", 2: "second", 3: "third"}.get(k, f"{k}th")
    rest = f"a positive multiple of its {order} derivative at a point between"
    if len(base) > 1:
        rest += (
            ", along the line to that point. Only the direction of the line matters, so one of its "
            "components may be taken as ±1"
        )
    elif k % 2:
        rest += ", in the direction away from there"
    return say(
        f"Expand {{}} about {{}} by Taylor's theorem: {start} is {{}}. The remainder is {rest}.",
        place.f,
        point,
        own,
    )


def _concave(place: Place) -> Prose:
    scope, nodes = place.scope, place.nodes
    ends = [scope.value(nodes[row]) for row in place.hints["ends"]]
    x = scope.variable(place.hints["variable"])
    return say(
        "A concave function is least at an end. So it is enough that {} has the right sign at {} "
        "and at {}, and that its second derivative in {} is not positive between them.",
        place.f,
        *(n.relation(x, "=", end) for end in ends),
        x,
    )


def _tangent(place: Place) -> Prose:
    scope, (plane, *others) = place.scope, place.hints["planes"]
    f = scope.value(place.step.goal.problem.objective)
    point = [
        n.relation(scope.variable(i), "≈", n.decimal(decimals.nearest(read_rational(x), 6)))
        for i, x in enumerate(plane["point"])
    ]
    function = say("The function {} is convex", f)
    if count := len(plane["multipliers"]):
        added = counted(count, "constraint")
        function = say(
            "Adding multiples of {} to {} gives a convex function that is no greater", added, f
        )
    elif plane["shares"]:
        function = say("Rounding off the kinks of {} gives a convex function that is no greater", f)
    planes = f"a mean of that plane and {counted(len(others), 'other')}" if others else "that plane"
    return say(
        f"{{}}. It lies above its tangent plane at {{}}, and {planes} meets the bound everywhere.",
        function,
        series(point, most=_LISTED),
    )


def _perturbation(place: Place) -> Prose:
    problem, scope = place.step.goal.problem, place.scope
    small = series([scope.variable(i) for i in place.hints["small"]], most=_LISTED)
    return say(
        "The term {} vanishes with {}. By the mean value theorem, write it in terms of its "
        "derivatives at a fraction {} of the way from there.",
        scope.value(walk([problem.objective])[place.hints["term"]]),
        small,
        place.last.variable(len(problem.variables)),
    )


def _series(place: Place) -> list[Prose]:
    return expansions.told(place.scope, place.step.goal, place.hints, place.is_full)


_CASES = "split into cases", "splits into cases"
_REWRITING = "rewriting", "rewritings"
_SUBSTITUTION = "substitution", "substitutions"
WORDINGS = {
    "split": Wording(*_CASES, "Split the range of a variable.", _split),
    "known": Wording(*_REWRITING, "Put in the values of the terms that are constant here.", _known),
    "cases": Wording(*_CASES, "Either a comparison holds, or it fails.", _cases),
    "either": Wording(*_CASES, "Take a hypothesis apart.", _either),
    "suppose": Wording(*_REWRITING, "Suppose that some alternatives fail.", _suppose),
    "unfold": Wording(*_REWRITING, "Take the minima, maxima and absolute values apart."),
    "assumed": Wording(
        "use of a hypothesis", "uses of hypotheses", "That follows from one hypothesis."
    ),
    "nonzero": Wording(
        *_REWRITING, "It is positive if it is nonnegative, and no factor of it is 0."
    ),
    "jumps": Wording(*_SUBSTITUTION, "Give a name to each term with whole values.", _jumps),
    "congruence": Wording(
        "congruence", "congruences", "A congruence rules out every point.", _congruence
    ),
    "series": Wording(
        "argument by series",
        "arguments by series",
        "Series with bounded remainders show this, on pieces that cover the range.",
        _series,
    ),
    "periodic": Wording("use of a period", "uses of a period", "One period is enough.", _periodic),
    "identity": Wording(
        "identity",
        "identities",
        "An exact identity, too long to show here, reduces this to terms whose signs are known.",
        _identity,
    ),
    "branch": Wording(*_CASES, "Consider the sign of a term.", _branch),
    "change": Wording(*_SUBSTITUTION, "Change the variables.", _change),
    "eliminate": Wording(
        *_SUBSTITUTION, "Solve an equality for a variable, and substitute.", _eliminate
    ),
    "symmetric": Wording(
        "use of symmetry",
        "uses of symmetry",
        "By symmetry, put the variables in order.",
        _symmetric,
    ),
    "taylor": Wording(
        "use of Taylor's theorem",
        "uses of Taylor's theorem",
        "By Taylor's theorem, it is enough to know the signs of a polynomial and a remainder.",
        _taylor,
    ),
    "concave": Wording(
        "use of concavity", "uses of concavity", "A concave function is least at an end.", _concave
    ),
    "tangent": Wording(
        "use of convexity",
        "uses of convexity",
        "A convex function that is no greater lies above tangent planes that meet the bound.",
        _tangent,
    ),
    "perturbation": Wording(
        "use of the mean value theorem",
        "uses of the mean value theorem",
        "Rewrite a small term by the mean value theorem.",
        _perturbation,
    ),
}
