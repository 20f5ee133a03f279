"""Integrals, derivatives, sums and products, for all readers. Each is lowered to plain operations
where it can be, and is otherwise a binder (`expression/binders.py`)."""

from .derivatives import derivatives
from .integrals import integral
from .ranges import declaring
from .sums import repeated

__all__ = ["declaring", "derivatives", "integral", "repeated"]
