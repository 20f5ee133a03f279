"""Integrals, derivatives, sums and products, for all readers. Each is lowered to plain operations
where it can be, and is otherwise a binder (`expression/binders.py`)."""

from .calls import differentiated, over
from .integrals import integral
from .ranges import declaring

__all__ = ["declaring", "differentiated", "integral", "over"]
