"""Short identities."""

from __future__ import annotations

from .steps import Step


def shorten(steps: list[Step]) -> bool:
    return False
