"""A number that is infinite on some paths, as a penalty or a barrier is."""

from __future__ import annotations

import math
from typing import Any

from ....errors import InputError
from ....expression.graph import UNDEFINED, Node
from ... import folding
from .. import ufuncs
from ..tracers import is_infinite, node_of, refusal, remembered

_MISUSED = "a value that is infinite on some paths can only be added, scaled and returned"


class Barrier:
    """`node` where that has a value, and elsewhere the infinity with this sign."""

    __array_ufunc__ = None

    def __init__(self, node: Node, sign: int) -> None:
        self.node, self.sign = node, sign

    def __add__(self, other: Any) -> Barrier:
        with remembered():
            node, sign = split(other)
            if sign == -self.sign:
                raise InputError(_MISUSED)
            return Barrier(folding.add(self.node, node), self.sign)

    def __mul__(self, other: Any) -> Barrier:
        with remembered():
            if (factor := node_of(other)).op != "const" or not factor.value:
                raise InputError(_MISUSED)
            sign = self.sign if factor.value > 0 else -self.sign
            return Barrier(folding.mul(factor, self.node), sign)

    def __neg__(self) -> Barrier:
        return Barrier(folding.neg(self.node), -self.sign)

    def __sub__(self, other: Any) -> Barrier:
        return self + -other

    def __rsub__(self, other: Any) -> Barrier:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


for _name in (*ufuncs.BINARY_OPERATORS, *ufuncs.OTHER_OPERATORS, "bool", "float", "int", "array"):
    for _method in {f"__{_name}__", f"__r{_name}__"} - vars(Barrier).keys():
        setattr(Barrier, _method, refusal(_MISUSED))


def split(number: Any) -> tuple[Node, int]:
    """Its finite values, and the sign of its infinity or 0. NaN has neither."""
    if isinstance(number, Barrier):
        return number.node, number.sign
    if is_infinite(number):
        return UNDEFINED, 1 if number > 0 else -1
    is_nan = isinstance(number, float) and math.isnan(number)
    return UNDEFINED if is_nan else node_of(number), 0
