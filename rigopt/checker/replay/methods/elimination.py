"""Method 3: bound a sum of groups of terms, each in few variables, by dynamic programming.

Each side of the box is split into cells, and each group has a table: a lower bound of the group for
some tuples of cells of its variables. Give a feasible point with f < L one cell for each variable.
The invariant is that its tuple is in every table. Those tuples agree on shared variables and
their bounds add up to less than L. So (i): a tuple may go if no such choice uses it.

The argument holds for any groups that add up to f, and any tree on them. Rows are ignored.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial, reduce
from itertools import starmap
from math import inf, prod
from operator import add, neg
from typing import NamedTuple

from ...kernel.columns import Column
from ...kernel.intervals import Box, End, is_empty, middle, with_side
from ...kernel.lanes import infinite, larger, some, where
from ...kernel.operations import CONTINUOUS, PLUS
from ...kernel.progress import pulse
from ...kernel.terms import Term, require, substitute, walk
from ..workspace import Hint, Workspace, inside
from .first_order import mean_value
from .groups import grouping
from .sums import linear_args, summands

MOST_ROUNDS = 400
MOST_TUPLES = 8_000_000


class Group(NamedTuple):
    scope: list[int]
    parent: int  # an earlier group; the first has none
    total: Term  # in the variables of its scope, numbered from 0


class Cells(NamedTuple):
    lo: Column
    hi: Column
    least: Column  # of f on each cell; those that reach L have gone


class Table(NamedTuple):
    cells: list[Column]  # for each variable of the scope, the numbers of its cells
    bound: Column  # of the group
    lives: Column  # 0 for a tuple that has gone, and otherwise 1


def elimination(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """Each round halves the cells whose bound is at most the round's first number in the hint."""
    groups, C = _groups(w), w.A.columns
    tables = [Table([C.of([0])] * len(g.scope), C.of([-inf]), C.of([1])) for g in groups]
    cells = {i: Cells(*(C.of([x]) for x in (*box[i], -inf))) for g in groups for i in g.scope}
    rounds = hint[: 2 * MOST_ROUNDS : 2] if groups else ()
    for k, under in enumerate(rounds):
        if inside(box, kept):
            break
        pieces = {i: C.map(partial(_pieces, w, under), *own) for i, own in cells.items()}
        copies = [
            C.map(lambda *x: prod(x), t.lives, *map(C.take, map(pieces.get, g.scope), t.cells))
            for g, t in zip(groups, tables, strict=True)
        ]
        if sum(map(C.total, copies)) > MOST_TUPLES:
            break
        cells = {i: _halve(w, own, pieces[i]) for i, own in cells.items()}
        refined = list(map(partial(_refine, w, pieces), groups, tables, copies))
        tables = _bound(w, cells, refined, k / len(rounds))
        tables, cells = _prune(w, tables, cells)
        for i, own in cells.items():
            gone = C.map(lambda least: 1 * (least >= w.lower), own.least)
            lo, minus_hi = (C.items(C.least(x, gone, 2))[0] for x in (own.lo, C.map(neg, own.hi)))
            if lo == inf:
                return None
            box = with_side(box, i, (lo, -minus_hi))
    return box


def _pieces(w: Workspace, under: End, lo: End, hi: End, least: End) -> int:
    """How many cells a cell becomes."""
    m = middle((lo, hi))
    return (least < w.lower) * (1 + ((least <= under) & (lo < m) & (m < hi)))


def _halve(w: Workspace, cells: Cells, pieces: Column) -> Cells:
    C = w.A.columns
    rows, copy = C.repeat(pieces)
    lo, hi, least, count = (C.take(column, rows) for column in (*cells, pieces))
    m = C.map(lambda *side: middle(side), lo, hi)
    lo = C.map(lambda k, m, lo: where(k == 1, m, lo), copy, m, lo)
    return Cells(lo, C.map(lambda k, n, m, hi: where(k + 1 < n, m, hi), copy, count, m, hi), least)


def _refine(
    w: Workspace, pieces: dict[int, Column], group: Group, table: Table, copies: Column
) -> tuple[Table, Column]:
    """The table on the new cells, with the old bounds; and 1 for each tuple that needs a new one.
    The bits of a copy's number choose its halves."""
    C, numbers = w.A.columns, []
    rows, copy = C.repeat(copies)
    for i, column in zip(group.scope, table.cells, strict=True):
        old = C.take(column, rows)
        first, count = C.take(C.starts(pieces[i]), old), C.take(pieces[i], old)
        numbers.append(C.map(lambda first, n, k: first + (k & (n - 1)), first, count, copy))
        copy = C.map(lambda n, k: k >> (n - 1), count, copy)
    bound = C.take(table.bound, rows)
    fresh = C.map(lambda n, b: 1 * ((n > 1) | (b == -inf)), C.take(copies, rows), bound)
    return Table(numbers, bound, C.take(table.lives, rows)), fresh


def _bound(
    w: Workspace, cells: dict[int, Cells], refined: list[tuple[Table, Column]], done: float
) -> list[Table]:
    C = w.A.columns
    chosen = [C.repeat(fresh)[0] for _, fresh in refined]

    def jobs() -> Iterator[tuple[int, list[Column]]]:
        for g, (group, (table, _)) in enumerate(zip(_groups(w), refined, strict=True)):
            for start in range(0, len(chosen[g]), C.slice):
                pulse(done)
                rows = (C.take(x, chosen[g][start : start + C.slice]) for x in table.cells)
                pairs = zip(group.scope, rows, strict=True)
                yield g, [C.take(end, x) for i, x in pairs for end in cells[i][:2]]

    found, tables = w.share(jobs()) if w.share else starmap(partial(bound_tuples, w), jobs()), []
    for (table, fresh), rows in zip(refined, chosen, strict=True):
        slices = [next(found) for _ in range(0, len(rows), C.slice)]
        new = C.least(C.join(slices), rows, len(fresh))
        bound = C.map(lambda n, a, b: where(n == 1, larger(a, b), a), fresh, table.bound, new)
        tables.append(table._replace(bound=bound))
    return tables


def bound_tuples(whole: Workspace, g: int, ends: list[Column]) -> Column:
    """Lower bounds of group g on boxes, given the low and the high ends of each side in turn."""
    w = _workspace(whole, g)

    def bound(*ends: End) -> End:
        f, box = w.form.objective, tuple(zip(ends[::2], ends[1::2], strict=True))
        if (natural := w.ranges.on(box).value[f]) is None:
            return inf
        low = where(is_empty(natural), inf, natural[0])
        if some(sloped := w.ranges.level[f] >= CONTINUOUS):
            low = where(sloped, larger(low, mean_value(w, w.ranges.gradient(f, box), box)), low)
        return low

    return w.A.columns.map(bound, *ends)


def _prune(
    w: Workspace, tables: list[Table], cells: dict[int, Cells]
) -> tuple[list[Table], dict[int, Cells]]:
    """Drop the tuples whose least sum reaches L, and bound f on each cell."""
    C, cells, pruned = w.A.columns, dict(cells), []
    for group, table, sums in zip(_groups(w), tables, _least_sums(w, tables, cells), strict=True):
        pruned.append(table._replace(lives=C.map(lambda total: 1 * (total < w.lower), sums)))
        for i, column in zip(group.scope, table.cells, strict=True):
            least = C.map(larger, cells[i].least, C.least(sums, column, len(cells[i].lo)))
            cells[i] = cells[i]._replace(least=least)
    return pruned, cells


def _least_sums(w: Workspace, tables: list[Table], cells: dict[int, Cells]) -> list[Column]:
    """For each tuple, a lower bound of the sums over the choices of one tuple from each table that
    use it, and agree along the tree. It is inf if there is no such choice."""
    C, groups, sums, links = w.A.columns, _groups(w), [table.bound for table in tables], []

    def plus(a: End, b: End) -> End:
        return where((a == inf) | (b == inf), inf, w.A.add_down(a, b))

    def minus(total: End, part: End) -> End:
        return where(infinite(total), total, w.A.add_down(total, -part))

    for g in range(len(groups) - 1, 0, -1):  # each subtree's least sum goes up to its parent
        parent = groups[g].parent
        own, theirs, count = _keys(w, tables, cells, g, parent)
        below = C.least(sums[g], own, count)
        sums[parent] = C.map(plus, sums[parent], C.take(below, theirs))
        links.append((g, own, parent, theirs, below))
    for g, own, parent, theirs, below in reversed(links):  # and that of all the rest comes down
        rest = C.map(minus, C.least(sums[parent], theirs, len(below)), below)
        sums[g] = C.map(plus, sums[g], C.take(rest, own))
    return sums


def _keys(
    w: Workspace, tables: list[Table], cells: dict[int, Cells], g: int, h: int
) -> tuple[Column, Column, int]:
    """For the tuples of two tables, keys below a count, equal where their shared cells are."""
    C, groups, size = w.A.columns, _groups(w), len(tables[g].lives)
    keys, count = C.map(lambda x: 0 * x, C.join([tables[g].lives, tables[h].lives])), 1
    for i in set(groups[g].scope) & set(groups[h].scope):
        column = C.join([tables[k].cells[groups[k].scope.index(i)] for k in (g, h)])
        keys = C.map(partial(lambda base, key, x: key + base * x, count), keys, column)
        count *= len(cells[i].lo)
        if count > 4 * len(keys):
            keys, count = C.renumber(keys)
    return keys[:size], keys[size:], count


@lru_cache(maxsize=4)
def _groups(w: Workspace) -> list[Group]:
    terms = _weighted_terms(w.form.objective)
    homes, parents = grouping([term.mask for term in terms])
    members: list[list[Term]] = [[] for _ in parents]
    for term, home in zip(terms, homes, strict=True) if parents else ():
        members[home].append(term)
    groups: list[Group] = []
    for total, parent in zip((reduce(add, own) for own in members), parents, strict=True):
        require(not groups or 0 <= parent < len(groups), "the groups do not form a tree")
        scope = [i for i in range(total.mask.bit_length()) if total.mask >> i & 1]
        slots = {i: Term("var", value=k) for k, i in enumerate(scope)}
        groups.append(Group(scope, parent, substitute([total], slots)[0]))  # type: ignore[arg-type]
    return groups


@lru_cache(maxsize=16)
def _workspace(w: Workspace, g: int) -> Workspace:
    return Workspace(replace(w.form, objective=_groups(w)[g].total, rows=()), inf, w.A)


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
