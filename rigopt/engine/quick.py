"""The first try at a claim: one quick search for each clause, which proves its domain as well."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from ..certificate.derivation import Derivation
from ..expression.model import Model, Variable
from ..proving.obligations import as_search, goals_of
from ..search.quick import can_search, written_form
from .goal import Prover


def prove_quickly(
    claim: Model, prover: Prover, equality_tol: Fraction
) -> tuple[Derivation, ...] | None:
    """A derivation of each of the claim's guarded goals, or None.

    In one variable the full search is as quick, and a saved run must begin with the one it saved.
    """
    if len(claim.variables) < 2 or prover.is_saved or not can_search(claim):
        return None
    unbounded = tuple(Variable(variable.name, None, None) for variable in claim.variables)
    derivations = []
    for shape, bound in _searches(replace(claim, variables=unbounded), equality_tol):
        model = replace(shape, variables=claim.variables)
        if (form := written_form(model, equality_tol)) is None:
            return None
        outcome = prover.search(model, goal=bound, label="margin", quick=form)
        if outcome.lower < bound:
            return None
        derivations.append(Derivation(outcome))
    return tuple(derivations)


@lru_cache(maxsize=8)
def _searches(claim: Model, equality_tol: Fraction) -> list[tuple[Model, float]]:
    """The guarded goals do not depend on the bounds, so the cases of a family share them."""
    return [as_search(goal) for goal in goals_of(claim, equality_tol, guarded=True)]
