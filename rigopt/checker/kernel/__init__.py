"""The kernel: terms, goals, exact algebra and the deductions.

The prover calls this same code to confirm its guesses. So a check repeats a deduction, and is no
second opinion on it.
"""

from . import calculus

__all__ = ["calculus"]
