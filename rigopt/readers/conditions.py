"""Comparisons and their combinations: as graph for `Piecewise`, as trees for everything else."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

from ..errors import InputError
from ..expression.graph import ONE, ZERO, Node, balanced, make
from ..expression.model import Constraint
from . import logic
from .folding import apply, keeping_domains, neg, select, sub


@dataclass(frozen=True)
class Truth:
    """A condition as a reader holds it, built only by the functions here."""

    written: Node  # comparisons, joined by `and`, `or` and 1 − c

    @cached_property
    def node(self) -> Node:
        """The condition as a number, 1 or 0."""
        return logic.indicator(self.written)


@dataclass(frozen=True)
class And:
    parts: tuple[Condition, ...]


@dataclass(frozen=True)
class Or:
    parts: tuple[Condition, ...]


Condition = Constraint | And | Or
TRUE, FALSE = Truth(ONE), Truth(ZERO)
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_MAX_ALTERNATIONS = 100


def compare(left: Node, relation: str, right: Node) -> Truth:
    if relation == "!=":
        return negation(compare(left, "==", right))
    if relation[0] == ">":
        left, right = right, left
    return Truth(
        apply("eq" if relation == "==" else "le" if "=" in relation else "lt", left, right)
    )


def negation(truth: Truth) -> Truth:
    return Truth(sub(ONE, truth.written))


def conjunction(parts: Iterable[Truth]) -> Truth:
    nodes = [part.written for part in parts if part != TRUE]
    return Truth(balanced(partial(_join, "and"), nodes, ONE))


def disjunction(parts: Iterable[Truth]) -> Truth:
    nodes = [part.written for part in parts if part != FALSE]
    return Truth(balanced(partial(_join, "or"), nodes, ZERO))


def _join(op: str, a: Node, b: Node) -> Node:
    return apply(logic.EXTREMES[op], a, b) if a.op == b.op == "const" else make(op, a, b)


def between(low: Node | None, node: Node, high: Node | None) -> Truth:
    """low ≤ node ≤ high, where None is infinite: an equality if the two ends are the same."""
    if low is None and high is None:  # true wherever the node is defined
        return compare(keeping_domains(ZERO, [node]), "<=", ZERO)
    parts = [] if low is None or low is high else [compare(low, "<=", node)]
    if high is not None:
        parts.append(compare(node, "==" if low is high else "<=", high))
    return conjunction(parts)


def difference(left: Node, right: Node) -> Node:
    return left if right is ZERO else neg(right) if left is ZERO else sub(left, right)


def tree(truth: Truth) -> Condition:
    """The same condition with every "not" moved into its comparisons.

    Parts keep the order in which they were written, no And holds an And, and no Or an Or.
    """
    return _tree(truth.written, True, 0)


def _tree(node: Node, holds: bool, depth: int) -> Condition:
    if depth > _MAX_ALTERNATIONS:
        raise InputError(f"'and' and 'or' alternate more than {_MAX_ALTERNATIONS} levels deep")
    node, holds = _without_not(node, holds)
    if node.op == "eq" and not holds:
        a, b = node.args
        node, holds = make("or", make("lt", a, b), make("lt", b, a)), True
    kind = _junction(node, holds)
    if kind is None:
        return _comparison(node, holds)
    parts: list[Condition] = []
    pending, seen = [(node, holds)], set()
    while pending:
        node, holds = entry = _without_not(*pending.pop())
        if entry in seen:
            continue
        seen.add(entry)
        if _junction(node, holds) is kind:
            pending += [(arg, holds) for arg in node.args[::-1]]
        else:
            part = _tree(node, holds, depth + 1)
            parts += part.parts if isinstance(part, And | Or) and type(part) is kind else [part]
    return kind(tuple(parts))


def _without_not(node: Node, holds: bool) -> tuple[Node, bool]:
    while node.op == "sub":
        node, holds = node.args[1], not holds
    return node, holds


def _junction(node: Node, holds: bool) -> type[And] | type[Or] | None:
    if node.op not in logic.EXTREMES:
        return None
    return And if (node.op == "and") == holds else Or


def _comparison(node: Node, holds: bool) -> Constraint:
    if node.op == "const":
        return Constraint(ZERO if bool(node.value) == holds else ONE, "<=")
    left, right = node.args if holds else node.args[::-1]
    if node.op == "eq":
        return Constraint(difference(*((right, left) if left is ZERO else (left, right))), "==")
    return Constraint(difference(left, right), "<" if (node.op == "lt") == holds else "<=")


def as_constraints(truth: Truth, variables: logic.Declared | None = None) -> list[Constraint]:
    """The constraints that together say the same, within the bounds of the variables if given."""
    whole = And(()) if truth == TRUE else tree(truth)
    parts = whole.parts if isinstance(whole, And) else (whole,)
    return [_joined(part, variables) for part in parts]


def _leaves(condition: Condition) -> list[Constraint]:
    if isinstance(condition, Constraint):
        return [condition]
    return [leaf for part in condition.parts for leaf in _leaves(part)]


def _joined(condition: Condition, variables: logic.Declared | None) -> Constraint:
    """One of several inequalities holds where the least holds, and all where the greatest does.

    A part counts as 1 where it is undefined, and a strict part among weak ones is raised by 1
    where it fails. So each part is within the relation exactly where it is true.
    """
    if isinstance(condition, Constraint):
        return condition
    leaves = _leaves(condition)
    relations = {leaf.relation for leaf in leaves}
    if "==" in relations:
        raise InputError(
            "'or' in a constraint joins only inequalities; "
            "write 'a == 0 or b == 0' as a*b == 0, or solve each case by itself"
        )
    plain = logic.have_one_domain([leaf.expression for leaf in leaves], variables)

    def measure(part: Condition) -> Node:
        if not isinstance(part, Constraint):
            combine = partial(apply, "min" if isinstance(part, Or) else "max")
            return balanced(combine, [measure(inner) for inner in part.parts], ZERO)
        g = part.expression
        if part.relation == "<" and len(relations) > 1:
            g = select(apply("lt", g, ZERO), g, g + 1)
        return g if plain else logic.where_defined(g, ONE)

    return Constraint(measure(condition), "<" if relations == {"<"} else "<=")


def as_claim(condition: Condition) -> Node:
    """The condition in `le` and `lt` nodes, with its two sides as written. `min` and `max` join
    parts that have one domain, and `and` and `or` join any others."""
    if not isinstance(condition, Constraint):
        op = "and" if isinstance(condition, And) else "or"
        parts = [as_claim(part) for part in condition.parts]
        plain = logic.have_one_domain([leaf.expression for leaf in _leaves(condition)])
        empty = make("le" if op == "and" else "lt", ZERO, ZERO)
        return balanced(partial(make, logic.EXTREMES[op] if plain else op), parts, empty)
    g = condition.expression
    sides = g.args if g.op == "sub" else (ZERO, g.args[0]) if g.op == "neg" else (g, ZERO)
    if condition.relation == "==":
        return make("min", make("le", *sides), make("le", *sides[::-1]))
    return make("lt" if condition.relation == "<" else "le", *sides)
