"""A problem as Coq states it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..certificate.header import decode_term
from ..compiler import precise
from ..errors import InputError
from ..expression.graph import ZERO, Node, const, ordered, substitute
from ..expression.model import Model
from ..search.trusted.outcome import Witness
from ..search.trusted.rewrite import outer_bounds
from .formulas import Comparison, compared, domains, exportable

_JUNCTIONS = {"min": "/\\", "and": "/\\", "max": "\\/", "or": "\\/"}
_CLEAR = 2.0**-150
_RATIONAL = {"const", "add", "sub", "mul", "div", "neg", "pown"}
# A comparison; or a sign, and the parts that it joins.
Formula = Comparison | tuple[str, tuple[Any, ...]]


class Theorem(NamedTuple):
    """With a point: it is feasible, and the formula holds there. Without: it holds at all such."""

    name: str
    formula: Formula | None  # None is False
    point: list[Node] | None = None
    in_domain: bool = True  # whether the domain's conditions are among the hypotheses


class Theory:
    def __init__(self, model: Model, is_claim: bool) -> None:
        """Refuses what cannot be stated."""
        lacking = {
            "integer variables": any(v.integer for v in model.variables),
            "an equality": any(c.relation == "==" for c in model.constraints),
            "for_all": model.for_all,
            "several objectives": model.objectives,
        }
        for what in filter(lacking.get, lacking):
            raise InputError(f"coq cannot take {what}")
        self.names = [v.name for v in model.variables]
        self.variables = [v.node for v in model.variables]
        self._box = {v.node: outer_bounds(v) for v in model.variables}
        self.f = None if is_claim else self._exported(model.objective)
        self.claim = self._formula(model.objective) if is_claim else None
        self.sides = [
            (v.low and self._exported(v.low), v.high and self._exported(v.high))
            for v in model.variables
        ]
        self._constraints = [
            compared(self._exported(c.expression), c.relation) for c in model.constraints
        ]
        self._domain = self._open(domains(sides_of(self._constraints)))
        own = [self.f] if self.f else sides_of(comparisons(self.claim))
        self.own_domain = [c for c in self._open(domains(own)) if c not in self._domain]

    def _exported(self, node: Node) -> Node:
        return exportable([node], lambda base: self._is_evident(Comparison(ZERO, "<", base)))[0]

    def _formula(self, node: Node) -> Formula:
        if node.op in _JUNCTIONS:
            a, b = node.args
            if a.op == b.op == "le" and a.args == b.args[::-1] and _JUNCTIONS[node.op] == "/\\":
                raise InputError("coq cannot take an equality")
            return _JUNCTIONS[node.op], (self._formula(a), self._formula(b))
        left, right = map(self._exported, node.args)
        return Comparison(left, "<" if node.op == "lt" else "<=", right)

    def _is_evident(self, comparison: Comparison) -> bool:
        box: Any = {
            x: tuple(end if np.isinf(end) else Fraction(end) for end in side)
            for x, side in self._box.items()
        }
        return _holds(comparison, precise.evaluate([comparison.right - comparison.left], box)[0])

    def _open(self, conditions: list[Comparison]) -> list[Comparison]:
        return [c for c in conditions if not self._is_evident(c)]

    def point(self, witness: Witness) -> list[Node]:
        formulas, point = dict(witness.formulas), []
        for i, (x, side) in enumerate(zip(witness.coordinates, self.sides, strict=True)):
            if i in formulas:
                point.append(self._exported(decode_term(formulas[i], None)))  # type: ignore[arg-type]
            elif isinstance(x, str):
                point.append(side[x == "high"] or ZERO)
            else:
                point.append(const((x[0] + x[1]) / 2 if isinstance(x, tuple) else x))
        return point

    def is_true(self, comparison: Comparison, point: list[Node]) -> bool:
        """Whether Coq's tactics will find it true: by a margin, or by rational arithmetic."""
        left, right = substitute(comparison[::2], dict(zip(self.variables, point, strict=True)))
        if left is right:
            return comparison.relation in ("<=", "=")
        (ends,) = precise.evaluate([right - left], {}, 256)
        is_rational = _RATIONAL.issuperset(node.op for node in ordered([left, right]))
        is_clear = ends is not None and (is_rational or ends[0] > _CLEAR or ends[1] < -_CLEAR)
        return is_clear and _holds(comparison, ends)

    def failure(self, formula: Any, point: list[Node]) -> list[Comparison] | None:
        """Comparisons that hold at the point, and show the formula to be false or undefined there.

        Every part of an `or` must fail, since one true part would decide it.
        """
        if isinstance(formula, Comparison):
            domain = self._open(domains(formula[::2]))
            outside = [
                c._replace(relation="=") if c.relation == "<>" else c.denied() for c in domain
            ]
            if broken := next((c for c in outside if self.is_true(c, point)), None):
                return [broken]
            needs = [*domain, formula.denied()]
            return needs if all(self.is_true(c, point) for c in needs) else None
        a, b = (self.failure(part, point) for part in formula[1])
        return (a or b) if formula[0] == "/\\" else a and b and [*a, *b]

    def hypotheses(self, theorem: Theorem) -> list[Comparison]:
        return [*self._domain, *self._constraints, *self.own_domain * theorem.in_domain]


def _holds(comparison: Comparison, gap: Any) -> bool:
    if gap is None:
        return False
    if comparison.relation == "=":
        return bool(gap[0] == gap[1] == 0)
    is_below = comparison.relation == "<>" and gap[1] < 0
    return is_below or gap[0] > 0 or (gap[0] == 0 and comparison.relation == "<=")


def comparisons(formula: Any) -> list[Comparison]:
    if formula is None or isinstance(formula, Comparison):
        return [formula] if formula else []
    return [c for part in formula[1] for c in comparisons(part)]


def sides_of(comparisons: Sequence[Comparison]) -> list[Node]:
    return [node for c in comparisons for node in (c.left, c.right)]
