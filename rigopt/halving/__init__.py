"""The halving method of Evtushenko and Ratkin, one box at a time, written to be read.

Start with `method.py`, which follows the paper's steps 1 to 17. Only `minimize` is public.
"""

from .arguments import minimize

__all__ = ["minimize"]
