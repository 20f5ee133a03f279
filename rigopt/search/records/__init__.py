"""Upper bounds. Local solvers propose points, a prover mends them, and a trusted judge decides."""

from .judge import witness_at
from .lanes import Descent
from .scout import Scout

__all__ = ["Descent", "Scout", "witness_at"]
