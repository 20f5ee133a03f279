"""Comparisons and their combinations: as graph for `Piecewise`, as trees for everything else."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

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


def implication(premise: Truth, conclusion: Truth) -> Truth:
    return disjunction([negation(premise), conclusion])


def choice(test: Truth, then: Truth, otherwise: Truth) -> Truth:
    return conjunction([implication(test, then), disjunction([test, otherwise])])


def parity(parts: Iterable[Truth]) -> Truth:
    """Whether an odd number of them are true."""

    def differ(a: Node, b: Node) -> Node:
        return choice(Truth(a), negation(Truth(b)), Truth(b)).written

    return Truth(balanced(differ, [part.written for part in parts], ZERO))


def equivalence(parts: Iterable[Truth]) -> Truth:
    return conjunction(negation(parity(pair)) for pair in pairwise(parts))


# By their names in SymPy and in text, each with the number of its arguments if that is fixed.
CONNECTIVES: dict[str, tuple[Callable[..., Truth], int | None]] = {
    "And": (conjunction, None),
    "Or": (disjunction, None),
    "Xor": (parity, None),
    "Equivalent": (equivalence, None),
    "Not": (negation, 1),
    "Implies": (implication, 2),
    "ITE": (choice, 3),
}


def connected(name: str, parts: list[Truth]) -> Truth:
    connective, count = CONNECTIVES[name]
    if count not in (None, len(parts)):
        raise InputError(f"{name} takes {count} argument{'s' * (count != 1)}")
    return connective(parts) if count is None else connective(*parts)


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

    Parts keep the order in which they were written, no And holds an And, and no Or an Or. A
    part that occurs twice is one object, so a walk must remember what it has seen.
    """
    return _tree(truth.written, True, 0, {})


def _tree(
    node: Node, holds: bool, depth: int, known: dict[tuple[Node, bool], Condition]
) -> Condition:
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
            part = known[entry] = known.get(entry) or _tree(node, holds, depth + 1, known)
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


def parts_of(condition: Condition) -> list[Condition]:
    """It and all that it is made of, each once and after its own parts."""
    done: dict[int, Condition] = {}

    def visit(own: Condition) -> None:
        if id(own) not in done:
            for part in () if isinstance(own, Constraint) else own.parts:
                visit(part)
            done[id(own)] = own

    visit(condition)
    return list(done.values())


def _leaves(condition: Condition) -> list[Constraint]:
    return [part for part in parts_of(condition) if isinstance(part, Constraint)]


def _joined(condition: Condition, variables: logic.Declared | None) -> Constraint:
    """One of several inequalities holds where the least holds, and all where the greatest does.

    A part counts as 1 where it is undefined, and a strict part among weak ones is raised by 1
    where it fails. An equality h = 0 is |h| ≤ 0. So each part is within the relation exactly where
    it is true.
    """
    if isinstance(condition, Constraint):
        return condition
    leaves = _leaves(condition)
    relations = {"<" if leaf.relation == "<" else "<=" for leaf in leaves}
    plain = logic.have_one_domain([leaf.expression for leaf in leaves], variables)

    def measure(part: Condition) -> Node:
        if not isinstance(part, Constraint):
            combine = partial(apply, "min" if isinstance(part, Or) else "max")
            return balanced(combine, [measures[id(inner)] for inner in part.parts], ZERO)
        g = apply("abs", part.expression) if part.relation == "==" else part.expression
        if part.relation == "<" and len(relations) > 1:
            g = select(apply("lt", g, ZERO), g, g + 1)
        return g if plain else logic.where_defined(g, ONE)

    measures: dict[int, Node] = {}
    for part in parts_of(condition):
        measures[id(part)] = measure(part)
    return Constraint(measures[id(condition)], "<" if relations == {"<"} else "<=")


def as_claim(condition: Condition) -> Node:
    """The condition in `le` and `lt` nodes, with its two sides as written. `min` and `max` join
    parts that have one domain, and `and` and `or` join any others."""
    claims: dict[int, Node] = {}
    for part in parts_of(condition):
        claims[id(part)] = _claim(part, claims)
    return claims[id(condition)]


def _claim(condition: Condition, claims: dict[int, Node]) -> Node:
    if not isinstance(condition, Constraint):
        op = "and" if isinstance(condition, And) else "or"
        parts = [claims[id(part)] for part in condition.parts]
        plain = logic.have_one_domain([leaf.expression for leaf in _leaves(condition)])
        empty = make("le" if op == "and" else "lt", ZERO, ZERO)
        return balanced(partial(make, logic.EXTREMES[op] if plain else op), parts, empty)
    g = condition.expression
    sides = g.args if g.op == "sub" else (ZERO, g.args[0]) if g.op == "neg" else (g, ZERO)
    if condition.relation == "==":
        return make("min", make("le", *sides), make("le", *sides[::-1]))
    return make("lt" if condition.relation == "<" else "le", *sides)
