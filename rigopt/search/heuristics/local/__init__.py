"""Upper bounds. Local solvers propose points, a prover mends them, and a trusted verifier decides."""

from ...trusted.witness.verifier import witness_at
from .finder import PointFinder
from .lockstep import Descent

__all__ = ["Descent", "PointFinder", "witness_at"]
