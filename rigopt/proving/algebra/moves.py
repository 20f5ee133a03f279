"""Which moves a goal is offered to, and in which order."""

from __future__ import annotations

from .analysis import Analysis, Move
from .changes import by_invariants, by_roots, by_scaling
from .contacts import by_contact
from .derivatives import by_concavity, by_taylor
from .factoring import by_absolute_values, by_common_factors, by_factors, by_powers
from .laws import by_inverse, by_monotonicity, by_relations, by_signs_of_waves, by_wholeness
from .shares import by_shares
from .squares.search import by_many_squares, by_squares
from .symmetry import by_order
from .tidying import by_bounds, by_equality, by_sign_of_root

# After one of these has applied, no other is tried: its premise says the same as the goal.
CERTAIN: tuple[Move, ...] = (by_equality, by_bounds)
_ALGEBRAIC: tuple[Move, ...] = (
    *(
        by_squares,
        by_absolute_values,
        by_factors,
        by_powers,
        by_roots,
        by_scaling,
        by_contact,
        by_invariants,
    ),
    *(by_concavity, by_order, by_many_squares, by_taylor, by_sign_of_root),
)
# Derivatives are simplest in the form that was written, before denominators are cleared.
_TRANSCENDENTAL: tuple[Move, ...] = (
    *(by_monotonicity, by_relations, by_inverse, by_signs_of_waves, by_wholeness),
    *(by_absolute_values, by_common_factors, by_contact, by_taylor, by_scaling, by_invariants),
    *(by_concavity, by_factors, by_squares, by_powers, by_shares, by_sign_of_root),
)


def moves_for(goal: Analysis) -> tuple[Move, ...]:
    return _ALGEBRAIC if goal.is_algebraic() else _TRANSCENDENTAL
