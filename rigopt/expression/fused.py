"""Formulas that are one operation, since their parts give 0/0 or 0·∞ where the whole has a limit.

Each has the value and the domain of its formula.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from .graph import Node, make

THROUGH_ZERO = ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh")


def _over(name: str, u: Node) -> Node:
    return make(name, u) / u


FORMULAS: dict[str, Callable[[Node], Node]] = {
    **{f"{name}_over": partial(_over, name) for name in THROUGH_ZERO},
    "cos_over": lambda u: (1 - make("cos", u)) / u,
    "cos_over2": lambda u: (1 - make("cos", u)) / u**2,
    "exp_over": lambda u: (make("exp", u) - 1) / u,
    "log_over": lambda u: make("log", u) / (u - 1),
    "xlogx": lambda u: u * make("log", u),
    "self_power": lambda u: make("pow", u, u),
}
