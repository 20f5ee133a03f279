"""The types of a sum of products, whose factors are any nodes."""

from __future__ import annotations

from fractions import Fraction

from ..graph import Node

Factor = tuple[Node, int]  # a base and its exponent
Monomial = tuple[Factor, ...]
Polynomial = dict[Monomial, Fraction]
