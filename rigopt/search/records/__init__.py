"""Upper bounds. Local solvers propose points and a prover mends them; only `judge.py` is trusted."""

from .judge import witness_at
from .lanes import Descent
from .scout import Scout

__all__ = ["Descent", "Scout", "witness_at"]
