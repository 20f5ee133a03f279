"""The types of a sum of products, whose factors are any nodes."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeVar

from ..graph import Node

Factor = tuple[Node, int]  # a base and its exponent
Monomial = tuple[Factor, ...]
Polynomial = dict[Monomial, Fraction]
Key = TypeVar("Key")


def accumulate(terms: dict[Key, Fraction], monomial: Key, coefficient: Fraction) -> None:
    terms[monomial] = terms[monomial] + coefficient if monomial in terms else coefficient
