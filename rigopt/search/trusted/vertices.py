"""Variables that may as well be integers, because some best point has them at an end.

Let x be in no row, let its side be [k, k + 1] for a whole k, and let f be a sum of products in
which x occurs at most once and inside no other function. Then f is affine in x, and its domain does
not depend on x. So moving x to its better end keeps a point feasible and does not raise f.
"""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from ...expression.building import counted
from ...expression.form import Form
from ...expression.graph import Node


def with_vertices(form: Form) -> Form:
    """Such variables become integers. The minimum stays, but not every minimizer."""
    low, high = form.box.T
    suits = ~form.integer & (low == np.floor(low)) & (np.abs(low) < 2**50) & (high == low + 1)
    if not suits.any():
        return form
    # Sets of those variables, as bits.
    held: dict[Node, int] = {form.variables[i]: 1 << i for i in np.flatnonzero(suits).tolist()}
    curved = multiplied = 0
    for node in counted(form.nodes):
        sets = [held[arg] for arg in node.args]
        held[node] = reduce(or_, sets, held.get(node, 0))
        if node.op == "mul":
            curved |= sets[0] & sets[1]
            multiplied |= held[node] if all(arg.varies for arg in node.args) else 0
        elif node.op not in ("add", "sub", "neg", "var"):
            curved |= held[node]
    chosen = multiplied & ~reduce(or_, (held[row.expression] for row in form.rows), curved)
    flags = np.array([chosen >> i & 1 for i in range(len(low))], np.bool_)
    return replace(form, integer=form.integer | flags) if chosen else form
