"""Beyond doubles: the boxes that a search could not finish, again on exact ends and in Arb."""

from .closing import refine

__all__ = ["refine"]
