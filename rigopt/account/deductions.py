"""What each kind of deduction says. The claims that it leaves are stated after it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from math import factorial
from typing import Any, NamedTuple

from ..checker.kernel.deductions import calculus, conditions
from ..checker.kernel.deductions.facts import Facts, margin, read_terms
from ..checker.kernel.deductions.substitution import solution
from ..checker.kernel.exact import vanishes
from ..checker.kernel.problem import read_nodes, read_rational
from ..checker.kernel.terms import Rejected, Term, const, substitute, unconditional, walk
from ..interval import decimals
from ..typesetting import notation as n
from ..typesetting.formulas import TooLong
from ..typesetting.notation import Math
from . import identities
from . import series as pieces
from .prose import Part, Prose, counted, say, sentences, series
from .scope import ZERO, Scope
from .simplifying import simplified
from .steps import Step

_LISTED = 4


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


def told(step: Step, scope: Scope, is_full: bool) -> list[Prose] | None:
    """A paragraph, and perhaps a list. None if a formula in them would be too long."""
    assert step.hints
    own = wording(step.rule)
    last = scope.within(step.premises[-1].goal.problem, step.hints) if step.premises else scope
    with suppress(TooLong, Rejected, RecursionError):
        place = Place(step, step.hints, scope, last, is_full)
        found = own.detailed(place) if own.detailed else say("{}", own.brief)
        return found if isinstance(found, list) else [found]
    return None


def _split(place: Place) -> Prose:
    if (count := len(place.step.parts())) > 2:
        return say(f"Split the box into {count:,} parts.")
    at = read_nodes(place.hints["nodes"], 0)[place.hints["at"]]
    x = place.scope.variable(place.hints["variable"])
    return say("Split the range of {} at {}.", x, place.scope.value(at))


def _known(place: Place) -> Prose:
    goal, scope = place.step.goal, place.scope
    terms, ranges, facts = walk(conditions.roots(goal.problem)), goal.ranges(), []
    chosen = [terms[k] for k in place.hints["terms"]]
    for t in (t for t in chosen if t.op not in ("min", "max") or not set(t.args) & set(chosen)):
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
    return identities.told(place.scope, place.step.goal, place.hints)


def _branch(place: Place) -> Prose:
    return say("Consider the sign of {}.", place.scope.value(place.nodes[place.hints["term"]]))


def _change(place: Place) -> Prose:
    hints, nodes, scope, last = place.hints, place.nodes, place.scope, place.last
    meanings = [nodes[row[0]] for row in hints["variables"]]
    pairs = [(last.variable(i), place.simple(u)) for i, u in enumerate(meanings)]
    names = [n.relation(new, "=", old) for new, old in pairs if new != old]
    factor, objective = nodes[hints["factor"]], nodes[hints["objective"]]
    facts, (image,) = Facts(place.step.goal.problem), substitute([objective], meanings)
    is_equal = vanishes(facts.forms, facts.shared(margin(place.step.goal) - factor * image))
    scale, new = place.simple(factor), last.value(simplified(objective, last.problem))
    put = say("Put {}.", series(names)) if names else Prose()
    if is_equal and scale.text == "1":
        return put
    right = n.product([scale, new] if scale.text != "1" else [new])
    relation = scope.asserts(n.relation(place.f, "=" if is_equal else "≥", right), *names)
    sign = say(", and {}", place.signed(scale, place.step.goal.strict)) if factor.mask else ""
    return sentences(put, say("Then {}{}.", relation, sign))


def _eliminate(place: Place) -> Prose:
    problem, scope = place.step.goal.problem, place.scope
    k, i = place.hints["constraint"], place.hints["variable"]
    value = place.simple(solution(Facts(problem), problem.constraints[k][0], i))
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
    ends, i = [nodes[row] for row in place.hints["ends"]], place.hints["variable"]
    x, goal = scope.variable(i), place.step.goal

    def at(end: Term) -> Math:
        return place.simple(calculus.at([margin(goal)], {i: end}, len(goal.problem.variables))[0])

    return say(
        "If {} is concave in {}, it is least at an end of the range, where {}.",
        place.f,
        x,
        series([say("{} gives {}", n.relation(x, "=", scope.value(end)), at(end)) for end in ends]),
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
    elif any(map(plane.get, ("shares", "lines", "norms"))):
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


def _projection(place: Place) -> Prose:
    linear = series([place.scope.variable(i) for i in place.hints["linear"]], most=_LISTED)
    return say("The sum of squares is quadratic in {}. Replace it by its least value.", linear)


def _combination(place: Place) -> Prose:
    weights = [(k, read_rational(text)) for k, text in place.hints["weights"]]
    parts = [
        place.scope.constraint(k)
        if weight == 1
        else say("{} times {}", n.number(weight), n.fenced("(", place.scope.constraint(k), ")"))
        for k, weight in weights
    ]
    problem, start = place.step.goal.problem, "Add up {}. The result" if parts[1:] else "But {}"
    whole = ", once it is rounded to whole numbers" * any(v.integer for v in problem.variables)
    listed = series(parts, most=None if place.is_full else 2 * _LISTED)
    return say(f"{start} is impossible within the bounds{whole}.", listed)


def _restate(place: Place) -> Prose:
    hints, scope = place.hints, place.scope
    solved = series([scope.variable(i) for _, i in hints["solved"]], most=2 * _LISTED)
    return sentences(
        say("Solve linear equalities for {}, and substitute.", solved) if solved.text else "",
        "Factor the polynomial hypotheses." * bool(hints["factored"]),
        "It is enough to use some of the hypotheses." * bool(hints["weakened"]),
        "We show that one of the conditions fails where the rest hold." * bool(hints["conclusion"]),
        "The bounds of a variable then contradict each other." * (not place.step.premises),
    )


def _series(place: Place) -> list[Prose]:
    return pieces.told(place.scope, place.step.goal, place.hints, place.is_full)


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
        "An exact identity, too long to show here, writes a multiple of it as a sum of terms whose "
        "signs are known.",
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
    "cluster": Wording(
        "use of symmetry",
        "uses of symmetry",
        "Only the distances between like points count. So number the points by those distances, "
        "and move the first ones onto the axes.",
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
    "projection": Wording(
        "solution for linear parameters",
        "solutions for linear parameters",
        "Replace a sum of squares by its least value over its linear parameters.",
        _projection,
    ),
    "combination": Wording(
        "sum of hypotheses",
        "sums of hypotheses",
        "A weighted sum of the conditions is impossible within the bounds.",
        _combination,
    ),
    "resolution": Wording(
        *_CASES, "By logic alone, a point at which this fails would be in one of some cases."
    ),
    "restate": Wording(*_REWRITING, "Simplify the hypotheses.", _restate),
}
