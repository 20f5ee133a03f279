"""A few boxes that hold every global minimizer, and proofs that a box holds just one."""

from .covering import cover

__all__ = ["cover"]
