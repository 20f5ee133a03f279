"""Graph to tape, and the two back ends that run a tape over a batch of boxes."""

from .program import Program

__all__ = ["Program"]
