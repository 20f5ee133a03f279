"""Which moves a goal is offered to, and in which order."""

from __future__ import annotations

from .analysis import Analysis, Move
from .changes import by_invariants, by_order, by_roots, by_scaling, by_slacks
from .contacts import by_contact
from .derivatives import by_concavity, by_taylor
from .factoring import by_absolute_values, by_common_factors, by_factors, by_powers
from .squares import by_squares
from .tidying import by_bounds, by_equality, by_sign_of_root

# After one of these has applied, no other is tried: its premise says the same as the goal.
CERTAIN: tuple[Move, ...] = (by_equality, by_bounds)
_ALGEBRAIC: tuple[Move, ...] = (
    *(by_absolute_values, by_factors, by_roots, by_squares, by_scaling, by_contact, by_invariants),
    *(by_powers, by_slacks, by_concavity, by_order, by_taylor, by_sign_of_root),
)
# Derivatives are simplest in the form that was written, before denominators are cleared.
_TRANSCENDENTAL: tuple[Move, ...] = (
    *(by_absolute_values, by_common_factors, by_contact, by_taylor, by_scaling, by_invariants),
    *(by_concavity, by_factors, by_squares, by_powers, by_order, by_sign_of_root),
)


def moves_for(goal: Analysis) -> tuple[Move, ...]:
    return _ALGEBRAIC if goal.is_algebraic() else _TRANSCENDENTAL
