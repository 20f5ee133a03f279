"""Which moves a goal is offered to, and in which order."""

from __future__ import annotations

from ...checker.kernel.terms import walk
from .analysis import Analysis, Move, is_rational
from .changes import by_invariants
from .contacts import by_contact
from .derivatives import by_concavity, by_taylor
from .factoring import (
    by_absolute_values,
    by_common_factors,
    by_factors,
    by_few_powers,
    by_powers,
)
from .laws import by_inverse, by_monotonicity, by_relations, by_signs_of_waves, by_wholeness
from .shares import by_shares
from .squares.search import by_combination, by_many_squares, by_squares
from .supports import by_nonzero, by_supports
from .symmetry import by_symmetry
from .tidying import by_bounds, by_equality, by_sign_of_root, by_solving

# After one of these has applied, no other is tried: its premise says the same as the goal.
CERTAIN: tuple[Move, ...] = (by_equality, by_bounds)
# For an equality that leaves a variable one value, or two.
FIXING: tuple[Move, ...] = (by_equality, by_sign_of_root)
# The next three lists need no search, and use a symmetry before an equality is solved.
_RATIONAL: tuple[Move, ...] = (by_nonzero, by_supports, by_squares)
_ROOTED: tuple[Move, ...] = (by_nonzero, by_few_powers, by_shares, by_squares)
DEAR: tuple[Move, ...] = (
    by_absolute_values,
    by_symmetry,
    by_solving,
    by_few_powers,
    by_many_squares,
    by_shares,
)
# These give the same claim in a simpler spelling.
RESPELLING: tuple[Move, ...] = (
    *(by_monotonicity, by_relations, by_signs_of_waves, by_inverse, by_wholeness, by_combination),
)
_ALGEBRAIC: tuple[Move, ...] = (
    *(by_factors, by_powers, by_contact, by_invariants),
    *(by_concavity, by_taylor, by_sign_of_root),
)
# Derivatives are simplest in the form that was written, before denominators are cleared.
_TRANSCENDENTAL: tuple[Move, ...] = (
    *(by_absolute_values, by_common_factors, by_invariants, by_contact, by_taylor),
    *(by_concavity, by_squares, by_factors, by_powers, by_shares, by_sign_of_root),
)


def first_moves(goal: Analysis) -> tuple[Move, ...]:
    kinds = [t.op for t in walk([goal.f]) if t.mask and t.op in ("abs", "max", "min")]
    if len(kinds) > 1:  # boxes take kinks well, where the sides do not touch
        return (by_nonzero, by_absolute_values) if goal.touches() else (by_nonzero,)
    return _RATIONAL if is_rational(goal.f) else _ROOTED


def moves_for(goal: Analysis) -> tuple[Move, ...]:
    return _ALGEBRAIC if goal.is_algebraic() else _TRANSCENDENTAL
