"""Upper bounds. Local solvers propose points, a prover mends them, and a trusted judge decides."""

from ...trusted.witness.verifier import witness_at
from .finder import Scout
from .lockstep import Descent

__all__ = ["Descent", "Scout", "witness_at"]
