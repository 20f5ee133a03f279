"""A goal by a tree of boxes: at each point an option of the goal holds, or a hypothesis fails."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from math import floor, inf, isfinite

from ...expression.graph import ZERO, Node, const, make, ordered, variables_of
from ..formulas import (
    AND,
    FALSE,
    OR,
    Comparison,
    Formula,
    Joined,
    Phrase,
    Unproved,
    integer,
    joined,
)
from ..proofs.cases import at_value, by_algebra, constraints, if_empty, options, supposing
from ..proofs.enclosures import natural
from ..proofs.scopes import Late, maybe
from ..proofs.scripts import Fact, Lemma, for_all
from ..proofs.signs import Signs
from .covering import Uncovered
from .jobs import job

MOST_NODES, _MOST_BRANCHES = 2_000_000, 200
_MODULE = "Module @trees.\nImport Coq.Floats.PrimFloat Checker.\nLocal Open Scope nat_scope.\n"


class Obstacle(Unproved):
    """With the point at which boxes have no margin."""

    def __init__(self, point: dict[Node, float]) -> None:
        super().__init__("a contact, a pole or a tolerance that is too fine for boxes of doubles")
        self.point = point


def by_boxes(scope: Signs, conclusion: Formula, most: int = MOST_NODES) -> Fact:
    """Integer variables count as reals, until an obstacle is met. Then one is branched on."""
    branches = 0

    def prove(scope: Signs) -> Fact:
        nonlocal branches
        try:
            return if_empty(scope, conclusion) or _by_tree(scope, conclusion, most)
        except Obstacle as obstacle:
            if (branch := _branch(scope, obstacle.point)) is None:
                if branches and (fact := maybe(partial(_where_fixed, scope, conclusion))):
                    return fact
                raise
        if (branches := branches + 1) > _MOST_BRANCHES:
            raise Unproved(f"a proof with over {_MOST_BRANCHES} branches on integers")
        x, m = branch
        halves = Comparison(x, "<=", const(m)), Comparison(const(m + 1), "<=", x)
        gap = scope.step(Joined(OR, halves), f"integer_gap ({m})", scope.known[integer(x)])
        rules = [supposing(scope, [half], prove) for half in halves]
        return scope.step(conclusion, "or_ind", *rules, gap)

    return prove(scope)


def _where_fixed(scope: Signs, conclusion: Formula, start: int = 0) -> Fact:
    """The sides may touch at whole numbers. So each variable that has one value is replaced."""
    for i, (low, high) in list(enumerate(scope.sides))[start:]:
        if low and low is high:
            x = scope.variables[i]
            ends = map(scope.show, (Comparison(low, "<=", x), Comparison(x, "<=", low)))
            equation = scope.linear(Comparison(x, "=", low), *ends)
            return at_value(scope, equation, conclusion, partial(_where_fixed, start=i + 1))
    return by_algebra(scope, conclusion)


def _branch(scope: Signs, point: dict[Node, float]) -> tuple[Node, int] | None:
    """The integer variable that is furthest from whole, and an m that leaves out (m, m + 1)."""
    found = []
    for x in scope.variables:
        if integer(x) in scope.known and (own := natural(scope.session.terms, x, scope.sides)):
            low, high = own
            at = point.get(x, low if low > -inf else high if high < inf else 0)
            if (low < high or low % 1) and isfinite(at):
                m = floor(min(max(Fraction(at), low), high))
                if x in point or high - low < 1:
                    found.append((abs(at - round(at)), x, m - (m == high)))
    return max(found, key=lambda row: row[0])[1:] if found else None


def _by_tree(scope: Signs, conclusion: Formula, most: int) -> Fact:
    clause: list[tuple[str, Comparison]] = []
    parts: list[Formula] = []
    for c in options(conclusion):
        c = Comparison(ZERO, "<", make("abs", c.left)) if c.relation == "<>" else c
        clause.append(("Lt" if c.relation == "<" else "Le", c))
        parts.append(c)
    given = [fact for fact in constraints(scope) if _may_fail(scope, fact.formula)]
    for a, relation, b in (fact.formula for fact in given):
        both = [Comparison(a, "<=", b), Comparison(b, "<=", a)]
        for c in both if relation == "=" else [Comparison(a, relation, b)]:
            clause.append(("NotGt" if c.relation == "<" else "NotGe", c.denied()))
            parts.append(Phrase("~ {}", (c,)))
    if not clause:
        raise Obstacle({})
    either = _covered(scope, clause, Joined(OR, (*parts, FALSE)), most)
    return scope.linear(conclusion, either, *given)


def _may_fail(scope: Signs, c: Comparison) -> bool:
    if c.relation in ("=", "<>"):
        return c.relation == "="
    gap = natural(scope.session.terms, c.right - c.left, scope.sides)
    return not gap or gap[0] < 0


def _covered(
    scope: Signs, clause: Sequence[tuple[str, Comparison]], either: Formula, most: int
) -> Fact:
    roots = [u for _, c in clause for u in c[::2]]
    variables = sorted(variables_of(roots), key=lambda x: x.value)
    sides = [scope.sides[x.value[1]] for x in variables]
    for t in ordered([*roots, *(end for side in sides for end in side if end)]):
        if t.op in ("asin", "acos", "integral") or (t.op == "powr" and scope.session.zero_base):
            spoken = {"powr": "a real power whose base may be 0", "integral": "an integral"}
            raise Unproved(f"{spoken.get(t.op, t.op)} in a proof by boxes")
    try:
        lines = job("j0", variables, sides, clause, scope.session.late, most)
    except Uncovered as obstacle:
        if obstacle.point is None:
            raise Unproved(f"a tree of over {most:,} nodes") from None
        raise Obstacle(dict(zip(variables, obstacle.point, strict=True))) from None
    if lines is None:
        raise Late
    bounds, ends = list[Formula](), list[str]()
    for x, (low, high) in zip(variables, sides, strict=True):
        own = [Comparison(a, "<=", b) for a, b in ((low, x), (x, high)) if a and b]
        name = f"B{len(bounds)}"
        both = f"(proj1 {name})", f"(proj2 {name})"
        ends += both if low and high else (name if low else "I", name if high else "I")
        bounds += [joined(AND, own)] * bool(own)
    names = [f"x{x.value[1]}" for x in variables]
    within = "".join(f"(conj {end} " for end in ends) + "I" + ")" * len(ends)
    tactics = (
        f"intros {' '.join([*names, *(f'B{k}' for k in range(len(bounds)))])}.\n"
        "  assert (C : Checker.check @trees.j0 = true) by vm_cast_no_check (eq_refl true).\n"
        f"  exact (Checker.sound _ C [{'; '.join(names)}] {within})."
    )
    definitions = _MODULE + "\n".join(lines) + "\nEnd @trees.\n"
    lemma = Lemma(for_all(variables, [*bounds, either]), (), 0, tactics, definitions)
    return scope.step(either, lemma, *variables, *map(scope.show, bounds))
