"""Read constants, and settle the questions about them that input checks ask."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..compiler.precise import evaluate
from ..errors import InputError, about
from ..expression.building import spend
from ..expression.domain import defined
from ..expression.graph import ZERO, Node, const, ordered
from ..expression.printing import shown
from . import numerals
from .functions import CONSTANTS
from .numerals import described, is_instance
from .text.parser import parse_number

_PRECISIONS = (128, 4096, 32768)
_MPMATH_CONSTANTS = {"pi": CONSTANTS["pi"], "e = exp(1)": CONSTANTS["E"]}


def constant(obj: Any) -> Node:
    """A finite real constant: a number, or text or SymPy without variables."""
    if isinstance(obj, Node):
        node = obj
    elif isinstance(obj, str):
        node = parse_number(obj, {})
    elif is_instance(obj, "sympy", "Basic"):
        from .from_sympy import read_number

        node = read_number(obj, _no_variable)
    elif numerals.is_mpmath_constant(obj):
        if obj.name not in _MPMATH_CONSTANTS:
            raise InputError(f"unsupported constant {described(obj)}")
        node = _MPMATH_CONSTANTS[obj.name]
    elif isinstance(obj, bool) or (value := numerals.finite(obj)) is None:
        raise InputError(f"expected a number, found {described(obj)}")
    else:
        node = const(value)
    require_real([node])
    if node.args and _has_binder(node) and evaluate([defined([node])], {}, 64) != [(1, 1)]:
        raise InputError(f"the constant {shown(node, 60)} is not proved to have a value")
    return node


def _has_binder(node: Node) -> bool:
    return any(part.op == "binder" for part in ordered([node]))


def _no_variable(name: str, _: object) -> Node:
    raise InputError(f"expected a constant, found the symbol {name}")


def exact(obj: Any, name: str) -> Fraction:
    """The option `name`, a rational number that is not negative, from a number or from text."""
    with about(name):
        try:
            node = constant(obj)
        except InputError as error:
            if str(error).startswith(str(numerals.misplaced_infinity())):
                raise InputError("expected a finite number") from None
            raise
        if node.op != "const":
            raise InputError(f"expected a rational number such as 1e-9, found {shown(node, 60)}")
    if node.value < 0:
        raise InputError(f"{name} must not be negative, but is {described(obj)}")
    return node.value


def compare(a: Node, b: Node) -> int | None:
    """The sign of a − b for two constants, or None if it cannot be proved."""
    if a is b:
        return 0
    if a.op == b.op == "const":
        return 1 if a.value > b.value else -1
    for precision in _PRECISIONS:
        if (ends := evaluate([a - b], {}, precision)[0]) is not None:
            if ends[0] > 0 or ends[1] < 0:
                return 1 if ends[0] > 0 else -1
            if ends[0] == ends[1]:
                return 0
    return None


def require_real(roots: Sequence[Node]) -> None:
    """Refuse a part such as sqrt(-1) or x/0 that leaves a root without a value anywhere.

    The branches of a Piecewise are exempt, since they may never be taken. So is an integral or a
    series: that it diverges is an answer, and no slip of the pen.
    """
    suspects = []
    pending, seen = list(roots), set(roots)
    while pending:
        node = pending.pop()
        spend(1)
        if node.op == "div" and node.args[1] is ZERO:
            raise InputError(f"division by zero in {shown(node, 60)}")
        if not node.varies:
            suspects += [node] if node.op not in ("const", "pi") else []
            continue
        fresh = [arg for arg in node.args[: 1 if node.op == "select" else None] if arg not in seen]
        seen.update(fresh)
        pending += fresh
    if suspects := [node for node in suspects if not _has_binder(node)]:
        for node, ends in zip(suspects, evaluate(suspects, {}), strict=True):
            if ends is None:
                raise InputError(f"the constant {shown(node, 60)} is complex or undefined")
