"""Solving the equalities that are linear in a variable."""

from __future__ import annotations

from collections.abc import Callable

from ...checker.kernel.deductions.linear import Linear, linear
from ...checker.kernel.deductions.restating import Restated
from ...checker.kernel.terms import Term

Rank = Callable[[Linear, int], tuple[float, ...] | None]


def solvable(form: Linear) -> list[int]:
    """The variables that occur in a form only as its own terms."""
    inside = 0
    for key in form:
        inside |= key.mask if isinstance(key, Term) else 0
    return [key for key in form if isinstance(key, int) and not inside >> key & 1]


def solve_all(state: Restated, rank: Rank) -> list[list[int]]:
    """Solve each equality that can be, the one of least rank first. Returns what was solved."""
    solved: list[list[int]] = []
    while state.is_exact:
        forms = [(k, linear(g, state.forms)) for k, (g, r) in enumerate(state.rows) if r == "=="]
        ranked = [
            (own, k, i) for k, form in forms for i in solvable(form) if (own := rank(form, i))
        ]
        if not ranked:
            break
        solved.append(list(min(ranked)[1:]))
        state.solve(*solved[-1])
    return solved


def bases(g: Term) -> list[Term] | None:
    """If it is a sum of positive multiples of even powers: the terms that are 0 wherever it is ≤ 0.
    They have slopes there, which it has not."""
    found = []
    for key, c in linear(g, {}).items():
        is_square = isinstance(key, Term) and key.op == "mul" and key.args[0] is key.args[1]
        is_even = (
            isinstance(key, Term) and key.op == "pown" and key.value > 0 and key.value % 2 == 0
        )
        if c < 0 or not isinstance(key, Term) or not (is_square or is_even):
            return None
        found.append(key.args[0])
    return found or None
