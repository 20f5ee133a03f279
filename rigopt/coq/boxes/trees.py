"""A goal by a tree of boxes: at each point an option of the goal holds, or a hypothesis fails."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import floor, inf

from ...expression.graph import PI, ZERO, Node, const, make, ordered, variables_of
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
    leaves,
    positive,
    replaced,
)
from ..proofs.cases import at_value, by_algebra, by_gap, constraints, if_empty, options
from ..proofs.enclosures import by_atan, natural
from ..proofs.scopes import Late, by, maybe
from ..proofs.scripts import Fact, Lemma, for_all
from ..proofs.signs import Signs
from .covering import Limits, Uncovered
from .jobs import job

_QUICK, _FULL = Limits(20_000, 100), Limits(2_000_000, 1200)
_MOST_BRANCHES, _FARTHEST = 200, 2**53
_MODULE = "Module @trees.\nImport Coq.Floats.PrimFloat Checker.\nLocal Open Scope nat_scope.\n"


class Obstacle(Unproved):
    """With the point at which boxes have no margin."""

    def __init__(self, point: dict[Node, float]) -> None:
        super().__init__("a contact, a pole or a tolerance that is too fine for boxes of doubles")
        self.point = point


class TooLarge(Unproved):
    """The tree, which has met no obstacle."""


def by_boxes(scope: Signs, conclusion: Formula, is_quick: bool = False) -> Fact:
    """Integer variables count as reals, until an obstacle is met. Then one is branched on."""
    branches, most = 0, _QUICK if is_quick else _FULL

    def prove(scope: Signs, conclusion: Formula) -> Fact:
        nonlocal branches
        if fact := _restated(scope, conclusion, prove):
            return fact
        try:
            return if_empty(scope, conclusion) or _by_tree(scope, conclusion, most)
        except Obstacle as obstacle:
            if (branch := _branch(scope, obstacle.point)) is None:
                if branches and (fact := maybe(partial(_where_fixed, scope, conclusion))):
                    return fact
                raise
        if (branches := branches + 1) > _MOST_BRANCHES:
            raise Unproved(f"a proof with over {_MOST_BRANCHES} branches on integers")
        return by_gap(scope, *branch, partial(prove, conclusion=conclusion))

    return prove(scope, conclusion)


def _restated(scope: Signs, conclusion: Formula, way: Callable[..., Fact]) -> Fact | None:
    """Without one function that the checker lacks. A root of what may be 0 becomes a variable."""
    given = [fact.formula for fact in constraints(scope)]
    nodes = ordered(u for formula in (conclusion, *given) for u in leaves(formula))
    if not (t := next(filter(partial(_is_lacking, scope), reversed(nodes)), None)):
        return None
    (u,) = t.args
    if t.op != "powr":
        value = PI / 2 - make("asin", u) if t.op == "acos" else by_atan(u)
        lemma = "acos_asin _" if t.op == "acos" else "asin_by_atan _"
        return at_value(
            scope, by(Comparison(t, "=", value), lemma, scope.within_unit(u)), conclusion, way
        )
    if base := maybe(partial(scope.sign, u, True)):
        same = Comparison(t, "=", make("pow", u, const(t.value)))
        return at_value(scope, by(same, "rpow_Rpower _", base), conclusion, way)
    inner, power = scope.child(), scope.learn(scope.power_of(t)).formula
    y, inner.given = inner.introduce(), [f for f in inner.given if f.formula not in given]
    for formula in (positive(t, False), power, *given):
        inner.assume(replaced(formula, {t: y}), shapes=False)
    return scope.use(inner.close(way(inner, replaced(conclusion, {t: y}))), [t])


def _is_lacking(scope: Signs, t: Node) -> bool:
    return t.op in ("asin", "acos") or (t.op == "powr" and scope.session.zero_base)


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
            if (low < high or low % 1) and abs(at) < _FARTHEST:
                m = floor(min(max(Fraction(at), low), high))
                if x in point or high - low < 1:
                    found.append((abs(at - round(at)), x, m - (m == high)))
    return max(found, key=lambda row: row[0])[1:] if found else None


def _by_tree(scope: Signs, conclusion: Formula, most: Limits) -> Fact:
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
    scope: Signs, clause: Sequence[tuple[str, Comparison]], either: Formula, most: Limits
) -> Fact:
    roots = [u for _, c in clause for u in c[::2]]
    variables = sorted(variables_of(roots), key=lambda x: x.value)
    sides = [scope.sides[x.value[1]] for x in variables]
    if any(_is_lacking(scope, t) for t in ordered(end for side in sides for end in side if end)):
        raise Unproved("asin, acos or a root in the bounds of a proof by boxes")
    try:
        lines = job("j0", variables, sides, clause, scope.session.late, most)
    except Uncovered as obstacle:
        if obstacle.point is None:
            raise TooLarge(f"a tree of over {most.nodes:,} nodes") from None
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
