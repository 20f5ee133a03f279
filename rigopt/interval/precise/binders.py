"""Integrals and series, which the kernel of the checker encloses for the search too."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...checker.kernel.calculus import enclosing, exists
from .rational import Pair


def apply_binder(op: str, text: str, args: Sequence[Pair], precision: int) -> Any:
    """`binder_level` is the regularity that is proved on all of the box."""
    if op == "binder":
        return enclosing.enclose(text, args, precision).range
    if op == "binder_exists":
        return exists(text, args)
    return (Fraction(enclosing.level(text, tuple(args))),) * 2
