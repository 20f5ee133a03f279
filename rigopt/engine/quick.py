"""The first try at a claim: one quick search for each clause, which proves its domain as well."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from ..certificate.derivation import Derivation
from ..expression.model import Model, Variable
from ..proving.obligations import as_search, goals_of
from ..search.quick import QuickAssembly, can_search, written_form
from .budget import Engine


def prove_quickly(engine: Engine, claim: Model) -> tuple[Derivation, ...] | None:
    """A derivation of each of the claim's guarded goals, or None.

    In one variable the full search is as quick.
    """
    if len(claim.variables) < 2 or not can_search(claim):
        return None
    unbounded = tuple(Variable(variable.name, None, None) for variable in claim.variables)
    derivations, equality_tol = [], engine.host.equality_tol
    for shape, bound in _searches(replace(claim, variables=unbounded), equality_tol):
        model = replace(shape, variables=claim.variables)
        if (form := written_form(model, equality_tol)) is None:
            return None
        request = {"goal": bound, "label": "margin", "assembly": QuickAssembly(form)}
        outcome = engine.host.search(model, saving="never", is_local=True, **request).advance()
        if outcome.lower < bound:
            return None
        derivations.append(Derivation(outcome))
    return tuple(derivations)


@lru_cache(maxsize=8)
def _searches(claim: Model, equality_tol: Fraction) -> list[tuple[Model, float]]:
    """The guarded goals do not depend on the bounds, so the cases of a family share them."""
    return [as_search(goal) for goal in goals_of(claim, equality_tol, guarded=True)]
