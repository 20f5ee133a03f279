"""The same problem with its symmetries broken: exchangeable variables are put in order."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from ..certificate.header import decode_problem
from ..checker.kernel.deductions.substitution import symmetric
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import Rejected
from ..compiler import Program
from ..expression.model import Model
from ..search.trusted.batch import Floats, middle
from ..search.trusted.rewrite import outer_bounds
from .periods import as_problem

_LONGEST = 6  # block of variables that move together, such as an atom's coordinates
_FEWEST = 2, 3  # exchanges that pay: with constraints, and without, where the order is the first


def in_order(
    model: Model, equality_tol: Fraction, point: Floats
) -> tuple[Model, dict[str, Any]] | None:
    """A model whose minimum is that of the minimand, and the deduction that shows it.

    Exchanges are guessed from the values near the point, and the kernel proves them.
    """
    box = np.array([outer_bounds(variable) for variable in model.variables])
    kinds = [(v.low, v.high, v.integer) for v in model.variables]
    orders = [order for order in _exchanges(len(box)) if [kinds[i] for i in order] == kinds]
    moves = np.random.default_rng(0).random(len(box)) / 100
    near = point + moves * np.clip(middle(box) - point + moves, -1, 1)
    roots = [model.objective, *(c.expression for c in model.constraints)]
    program = Program([v.node for v in model.variables], roots)
    values = program.at(near[np.array([range(len(box)), *orders])])[..., 0]
    values[:, 1:].sort(axis=1)
    is_kept = np.isclose(values[1:], values[0], 1e-11, 1e-13).all(axis=1)
    firsts: dict[int, list[int]] = {}  # one comparison for each variable is enough for a chain
    for order in (order for order, kept in zip(orders, is_kept, strict=True) if kept):
        firsts.setdefault(next(i for i, j in enumerate(order) if i != j), order)
    hints = {"rule": "symmetric", "permutations": list(firsts.values())}
    if len(firsts) >= _FEWEST[not model.constraints]:
        with suppress(Rejected):
            *doubts, ordered = symmetric(Goal(as_problem(model, equality_tol)), hints)
            if not doubts:
                return decode_problem(ordered.problem), hints
    return None


def _exchanges(n: int) -> Iterator[list[int]]:
    """Of two neighbouring blocks: each in one run of variables, or with a stride between them."""
    for length in range(1, _LONGEST + 1):
        layouts = [(1, length)] + [(stride, 1) for stride in range(2, n * (length > 1))]
        for stride, gap in layouts:
            for first in range(n - (length - 1) * stride - gap):
                order = list(range(n))
                for i in range(first, first + length * stride, stride):
                    order[i], order[i + gap] = i + gap, i
                yield order
