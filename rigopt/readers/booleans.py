"""Boolean variables: an integer variable that can only be 0 or 1 is true where it is 1."""

from __future__ import annotations

from ..expression.graph import ONE, ZERO, Node
from .calculus.ranges import declared
from .conditions import Truth, compare


def as_truth(value: object) -> Truth | None:
    """None unless it is such a variable."""
    variable = declared(value) if isinstance(value, Node) and value.op == "var" else None
    if variable and variable.integer and {variable.low, variable.high} <= {ZERO, ONE}:
        return compare(ONE, "<=", variable.node)
    return None
