"""The complete table of kernels. Importing a module of operations enters its own."""

from . import (
    angles,
    arithmetic,
    exponential,
    hyperbolic,
    powers,
    reverse,
    sets,
    special,
    trigonometric,
)
from .registry import KERNELS

__all__ = [
    "KERNELS",
    "angles",
    "arithmetic",
    "exponential",
    "hyperbolic",
    "powers",
    "reverse",
    "sets",
    "special",
    "trigonometric",
]
