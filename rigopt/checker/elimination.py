"""Method 3: bound a sum of groups of terms, each in few variables, by dynamic programming.

Each side of the box is cut into cells, and each group has a table: a lower bound of the group for
some tuples of cells of its variables. Give a feasible point with f < L one cell for each variable.
The invariant is that its tuple is in every table. Those tuples agree on shared variables and
their bounds add up to less than L. So (i): a tuple may go if no such choice uses it.

The argument holds for any groups that add up to f, and any tree on them. Rows are ignored.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from math import inf, prod
from typing import NamedTuple

from .intervals import Box, End, Interval, Rationals, hull, infinite
from .methods import Workspace, inside, middle
from .operations import CONTINUOUS, PLUS
from .sums import linear_args, summands
from .terms import Term, substitute, walk

WIDEST = 4  # variables in a group
MOST_ROUNDS = 400
MOST_TUPLES = 8_000_000
# After the hint's rounds, all cells are halved while the tables stay small or do not double.
SPARE_ROUNDS, SPARE_TUPLES = 8, 200
Table = dict[Box, End]
Cells = dict[int, dict[Interval, End]]  # for each variable, a bound of f on each of its cells
Pieces = dict[tuple[int, Interval], list[Interval]]  # what each cell of each variable becomes


class Group(NamedTuple):
    scope: tuple[int, ...]
    parent: int  # an earlier group; the first is its own
    w: Workspace  # of the group's sum, in the variables of its scope


def elimination(w: Workspace, box: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """Each round halves the cells whose bound is at most the round's first number in the hint."""
    groups = _groups(w)
    if not groups:
        return box
    tables: list[Table] = [{tuple(box[i] for i in group.scope): -inf} for group in groups]
    least: Cells = {i: {box[i]: -inf} for group in groups for i in group.scope}
    rounds, allowed = hint[: 2 * MOST_ROUNDS : 2], SPARE_TUPLES
    for k, under in enumerate([*rounds, *[inf] * SPARE_ROUNDS]):
        count = sum(map(len, tables))
        allowed = max(allowed, 2 * count) if k <= len(rounds) else allowed
        if inside(box, kept) or count > allowed:
            break
        pieces = {
            (i, cell): _halves(cell) if bound <= under else [cell]
            for i, cells in least.items()
            for cell, bound in cells.items()
        }
        if _count(groups, tables, pieces) > MOST_TUPLES:
            break
        tables = [_refine(*pair, pieces) for pair in zip(groups, tables, strict=True)]
        least = _prune(w, groups, tables)
        if not all(least.values()):
            return None
        box = tuple(hull(*least.get(i, [side])) for i, side in enumerate(box))
    return box


def _halves(side: Interval) -> list[Interval]:
    m = middle(side)
    return [(side[0], m), (m, side[1])] if side[0] < m < side[1] else [side]


def _count(groups: Sequence[Group], tables: list[Table], pieces: Pieces) -> int:
    """How many tuples refining would make."""
    return sum(
        prod(len(pieces.get(cell, ())) for cell in zip(group.scope, old, strict=True))
        for group, table in zip(groups, tables, strict=True)
        for old in table
    )


def _refine(group: Group, table: Table, pieces: Pieces) -> Table:
    """The table on the new cells. A cell with no pieces has gone."""
    w, f, refined = group.w, group.w.form.objective, {}
    for old, bound in table.items():
        for new in product(*(pieces.get(cell, ()) for cell in zip(group.scope, old, strict=True))):
            if new == old and bound != -inf:
                refined[new] = bound
            elif natural := w.ranges.on(new).value[f]:
                sloped = w.ranges.level[f] >= CONTINUOUS
                mean_value = w.mean_value(w.ranges.gradient(f, new), new) if sloped else -inf
                refined[new] = max(bound, natural[0], mean_value)
    return refined


def _prune(w: Workspace, groups: Sequence[Group], tables: list[Table]) -> Cells:
    """Drop the tuples whose least sum reaches L. Returns a bound of f on each cell that is left."""
    least: Cells = {}
    for group, table, sums in zip(groups, tables, _least_sums(w.A, groups, tables), strict=True):
        for cells in [cells for cells in table if sums.get(cells, inf) >= w.lower]:
            del table[cells]
        for k, i in enumerate(group.scope):
            own = {cell: v for (cell,), v in _project(sums, [k]).items() if v < w.lower}
            others = least.get(i, own)
            least[i] = {cell: max(v, others[cell]) for cell, v in own.items() if cell in others}
    return least


def _least_sums(A: Rationals, groups: Sequence[Group], tables: list[Table]) -> list[Table]:
    """For each tuple, a lower bound of the sums over the choices of one tuple from each table that
    use it, and agree along the tree. A tuple that no choice uses may be left out."""
    sums, links = list(tables), []
    for g in range(len(groups) - 1, 0, -1):  # each subtree's least sum goes up to its parent
        parent = groups[g].parent
        shared = sorted(set(groups[g].scope) & set(groups[parent].scope))
        own, theirs = ([groups[h].scope.index(i) for i in shared] for h in (g, parent))
        below = _project(sums[g], own)
        sums[parent] = _add(A, sums[parent], theirs, below)
        links.append((g, own, parent, theirs, below))
    for g, own, parent, theirs, below in reversed(links):  # and that of all the rest comes down
        rest = {
            key: total if infinite(total) else A.add_down(total, -below[key])
            for key, total in _project(sums[parent], theirs).items()
        }
        sums[g] = _add(A, sums[g], own, rest)
    return sums


def _project(table: Table, places: list[int]) -> Table:
    least: Table = {}
    for cells, bound in table.items():
        key = tuple([cells[k] for k in places])
        least[key] = min(bound, least.get(key, inf))
    return least


def _add(A: Rationals, table: Table, places: list[int], extra: Table) -> Table:
    found = ((cells, extra.get(tuple([cells[k] for k in places]))) for cells in table)
    return {cells: A.add_down(table[cells], more) for cells, more in found if more is not None}


@lru_cache(maxsize=4)
def _groups(w: Workspace) -> list[Group]:
    """A group for each set of variables of a term of f that lies in no other such set."""
    terms = _weighted_terms(w.form.objective)
    masks = list(dict.fromkeys(term.mask for term in terms if term.mask))
    if not masks or any(mask.bit_count() > WIDEST for mask in masks):
        return []
    masks = [m for m in masks if not any(m != other and m & other == m for other in masks)]
    sums: dict[int, Term] = {}
    for term in terms:
        home = next(k for k, mask in enumerate(masks) if term.mask & mask == term.mask)
        sums[home] = sums[home] + term if home in sums else term
    parents, groups = _spanning_tree(masks), []
    places = {k: place for place, k in enumerate(parents)}
    for k, parent in parents.items():
        scope = tuple(i for i in range(masks[k].bit_length()) if masks[k] >> i & 1)
        slots = [
            Term("var", value=scope.index(i) if i in scope else 0) for i in range(scope[-1] + 1)
        ]
        part = replace(w.form, objective=substitute([sums[k]], slots)[0], rows=())
        groups.append(Group(scope, places[parent], Workspace(part, inf, w.A)))
    return groups


def _weighted_terms(f: Term) -> list[Term]:
    """Terms that add up to f, from left to right."""
    order, shares = walk([f], linear_args), defaultdict(list, {f: [PLUS]})
    terms = []
    for term in reversed(order):
        weight = sum(shares[term][1:], shares[term][0])
        for constant, arg in summands(term):
            shares[arg].append(weight if constant is PLUS else weight * constant)
        if not summands(term):
            terms.append(term if weight is PLUS else weight * term)
    return terms[::-1]


def _spanning_tree(masks: list[int]) -> dict[int, int]:
    """Each group's parent, in the order of Prim's method on the number of shared variables."""
    parents: dict[int, int] = {}
    offers = [(0, k, 0) for k in range(len(masks))]
    while offers:
        _, k, parent = heapq.heappop(offers)
        if k not in parents:
            parents[k] = parent
            for j, mask in enumerate(masks):
                if j not in parents and mask & masks[k]:
                    heapq.heappush(offers, (-(mask & masks[k]).bit_count(), j, k))
    return parents
