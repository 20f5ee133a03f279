"""The groups of an elimination, and the tree on them. Any others would be as sound."""

from __future__ import annotations

import heapq

WIDEST = 4  # variables in a group


def grouping(masks: list[int]) -> tuple[list[int], list[int]]:
    """Given each term's variables: each term's group, and each group's parent, which is earlier.

    There is a group for each term's set of variables that lies in no other's, or none at all.
    """
    sets = list(dict.fromkeys(filter(None, masks)))
    if not sets or any(mask.bit_count() > WIDEST for mask in sets):
        return [], []
    sets = [m for m in sets if not any(m != other and m & other == m for other in sets)]
    parents = _spanning_tree(sets)
    places = {k: place for place, k in enumerate(parents)}
    homes = [next(k for k, m in enumerate(sets) if mask & m == mask) for mask in masks]
    return [places[k] for k in homes], [places[k] for k in parents.values()]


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
