"""The order in which a system's unknowns follow from each other, as a guide for bisection."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...expression.building import counted, spend
from ...expression.form import Form
from ..trusted.batch import Floats, Ints

_MOST_ORDERED = 400  # variables
_LINEAR = {"add", "sub", "neg", "mul"}  # in each argument


def structure(form: Form) -> tuple[Ints, Floats]:
    """For each variable: the place of its block, and how much it is to be preferred in that."""
    low, high = form.box.T
    free = np.flatnonzero(~(high - low < 1e-12 * np.abs(low) + 1e-300))  # an equation may be bounds
    holds = {form.variables[i]: 1 << j for j, i in enumerate(free.tolist())}
    curved = dict.fromkeys(holds, 0)  # the variables for which it cannot be solved
    for node in counted(form.nodes):
        if node.varies and node.args:
            a, b = node.args[0], node.args[-1]
            first, second = holds.get(a, 0), holds.get(b, 0)
            holds[node] = first | second
            bent = curved.get(a, 0) | curved.get(b, 0) | (first & second if node.op == "mul" else 0)
            curved[node] = bent if node.op in _LINEAR else first | second
    roots = [row.expression for row in form.rows if row.high - row.low < math.inf]
    roots = [root for root in roots if holds.get(root)]
    rows = [list(_bits(holds[root])) for root in roots]
    rank, weights = np.zeros(len(low), np.int64), np.ones(len(low))
    rank[free] = block_order(rows, len(free))
    if torn := tears(rows, [curved[root] for root in roots], len(free)):
        weights[free[torn]] = (len(free) / len(torn)) ** 2
    return rank, weights


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (last := mask.bit_length() - 1)
        mask ^= 1 << last


def tears(rows: list[list[int]], curved: list[int], n: int) -> list[int]:
    """A few variables from which the equations give all others, one after another. Bit j of a row's
    `curved` says that it does not give variable j."""
    unknown, users = [set(row) for row in rows], [list[int]() for _ in range(n)]
    for r, row in enumerate(rows):
        for j in row:
            users[j].append(r)

    def merit(j: int) -> tuple[int, float]:
        return curved[r] >> j & 1, sum(1 / len(unknown[k]) for k in users[j])

    found, open_ = list[int](), list(range(len(rows)))
    while (open_ := [r for r in open_ if unknown[r]]) and n <= 1000:
        spend(len(open_))
        r = min(open_, key=lambda r: len(unknown[r]))
        known = [max(sorted(unknown[r]), key=merit)]
        found += known if len(unknown[r]) > 1 or curved[r] >> known[0] & 1 else ()
        for j in known:
            for k in users[j]:
                if j in unknown[k]:
                    unknown[k].remove(j)
                    if len(unknown[k]) == 1 and not curved[k] >> min(unknown[k]) & 1:
                        known += unknown[k]
    return found


def block_order(rows: list[list[int]], n: int) -> Ints:
    """For each variable, the place of its block in the block triangular form of a square system.
    The unknowns of a block are solved together, once those of the earlier blocks are known."""
    row_of: dict[int, int] = {}

    def match(r: int, seen: set[int]) -> bool:
        for j in sorted(rows[r], key=row_of.__contains__):
            if j not in seen:
                seen.add(j)
                if j not in row_of or match(row_of[j], seen):
                    row_of[j] = r
                    return True
        return False

    if not (0 < len(rows) == n <= _MOST_ORDERED and all(match(r, set()) for r in range(n))):
        return np.zeros(n, np.int64)
    needs = [sum(1 << i for i in rows[row_of[j]]) for j in range(n)]
    for k in range(n):  # Warshall's closure
        bit, more = 1 << k, needs[k]
        needs = [own | more if own & bit else own for own in needs]
    first = {own: j for j, own in reversed(list(enumerate(needs)))}
    return np.array([own.bit_count() * n + first[own] for own in needs], np.int64)
