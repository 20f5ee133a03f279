"""A sum whose terms share few variables, as a tree of groups of terms."""

from __future__ import annotations

import heapq
from collections import defaultdict
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from ....expression.building import counted, spend
from ....expression.calculus import times
from ....expression.form import Form
from ....expression.graph import ONE, Node, ordered, total
from ....expression.operations import MINUS_ONE

WIDEST = 4  # variables in a group


@dataclass(frozen=True)
class Group:
    expression: Node
    scope: tuple[int, ...]  # its variables, ascending
    parent: int  # an earlier group; the first is its own


_found: WeakKeyDictionary[Form, list[Group]] = WeakKeyDictionary()


def groups(form: Form) -> list[Group]:
    """Groups that add up to the objective, or none if they are too wide or too many."""
    if form not in _found:
        _found[form] = _groups(form)
    return _found[form]


def _groups(form: Form) -> list[Group]:
    """Each scope that no other contains makes a group, and a term joins the first that holds it."""
    scopes: dict[Node, frozenset[int]] = {x: frozenset([i]) for i, x in enumerate(form.variables)}
    wide = set()
    for node in counted(ordered([form.objective])):
        if node.op != "var":
            scope = frozenset().union(*(scopes[arg] for arg in node.args))
            if len(scope) > WIDEST or any(arg in wide for arg in node.args):
                wide.add(node)
            scopes[node] = frozenset() if node in wide else scope
    terms = _terms(form.objective, 4 * len(scopes))
    if any(term in wide for term, _ in terms):
        return []
    distinct = list(dict.fromkeys(scopes[term] for term, _ in terms))
    holders = _holders(distinct)
    largest = [
        s for s in counted(distinct) if s and not any(s < distinct[k] for k in holders[min(s)])
    ]
    if not 0 < len(largest) <= len(form.variables) + 1:  # in a tree, each brings a new variable
        return []
    holders = _holders(largest)
    members: list[list[Node]] = [[] for _ in largest]
    for term, weight in counted(terms):
        scope = scopes[term]
        home = next(k for k in holders[min(scope)] if scope <= largest[k]) if scope else 0
        members[home].append(times(weight, term))
    parents = _spanning_tree(largest, holders)
    place = {k: position for position, k in enumerate(parents)}
    return [Group(total(members[k]), tuple(sorted(largest[k])), place[parents[k]]) for k in parents]


def is_treelike(tree: list[Group]) -> bool:
    """Whether there are several groups, and the tree loses at most one link, as in a ring."""
    links = sum(len(set(group.scope) & set(tree[group.parent].scope)) for group in tree[1:])
    uses = [i for group in tree for i in group.scope]
    return len(tree) > 1 and len(uses) - len(set(uses)) - links <= 1


def _terms(objective: Node, most: int) -> list[tuple[Node, Node]]:
    """Pairs (term, constant weight), from left to right. Shared sums can give too many."""
    terms: list[tuple[Node, Node]] = []
    stack = [(objective, ONE)]
    while stack:
        node, weight = stack.pop()
        if len(terms) > most:
            return [(objective, ONE)]
        if node.varies and node.op in ("add", "sub", "neg"):
            last = weight if node.op == "add" else times(MINUS_ONE, weight)
            stack += [(node.args[-1], last), *((arg, weight) for arg in node.args[:-1])]
        elif node.varies and node.op == "mul" and not node.args[0].varies:
            stack.append((node.args[1], times(weight, node.args[0])))
        else:
            terms.append((node, weight))
    return terms


def _holders(scopes: list[frozenset[int]]) -> dict[int, list[int]]:
    holders = defaultdict(list)
    for k, scope in enumerate(scopes):
        for i in scope:
            holders[i].append(k)
    return holders


def _spanning_tree(scopes: list[frozenset[int]], holders: dict[int, list[int]]) -> dict[int, int]:
    """Each group's parent, in the order of Prim's method on the number of shared variables."""
    parents: dict[int, int] = {}
    offers = [(0, k, 0) for k in range(len(scopes))]
    best = [(0, 0)] * len(scopes)
    while offers:
        _, k, parent = heapq.heappop(offers)
        if k not in parents:
            parents[k] = parent
            spend(sum(len(holders[i]) for i in scopes[k]))
            for other in {j for i in scopes[k] for j in holders[i] if j not in parents}:
                if (offer := (-len(scopes[k] & scopes[other]), k)) < best[other]:
                    best[other] = offer
                    heapq.heappush(offers, (offer[0], other, k))
    return parents
