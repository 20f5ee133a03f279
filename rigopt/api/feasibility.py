"""Exact questions about one point whose coordinates are constants."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from ..compiler import precise
from ..expression import domain
from ..expression.graph import Node, const, make, substitute
from ..expression.model import Constraint, Model
from ..expression.printing import shown, shown_constraint
from ..interval.precise import Pair, round_down, round_up
from ..readers.constants import compare

_PRECISIONS = (128, 512, 2048)


class Place:
    """A point of a model's space, feasible or not."""

    def __init__(self, model: Model, coordinates: Sequence[Node]) -> None:
        self.model, self.coordinates = model, coordinates
        self._values = dict(zip((v.node for v in model.variables), coordinates, strict=True))

    def enclose(self, node: Node, enough: Callable[[Pair], bool]) -> Pair | None:
        """The node's value here, at rising precision until that is enough; None if undefined."""
        constant = substitute([node], self._values)
        for precision in _PRECISIONS:
            pair = precise.evaluate(constant, {}, precision)[0]
            if pair is None or enough(pair):
                break
        return pair

    def holds(self, condition: Node) -> bool | None:
        """Whether a node worth 1 or 0 is 1 here. None if no precision tells."""
        low, high = self.enclose(condition, lambda pair: pair[0] == pair[1]) or (0, 0)
        return bool(low) if low == high else None

    def doubts(self, equality_tol: Fraction) -> Iterator[tuple[bool, str]]:
        """Each demand that is not proved met: whether it is proved broken, and how to say so."""
        for variable, at in zip(self.model.variables, self.coordinates, strict=True):
            for side, bound, sign in (("lower", variable.low, -1), ("upper", variable.high, 1)):
                if bound is not None and (order := compare(at, bound)) in (sign, None):
                    what = f"the {side} bound {shown(bound, 40)} of {variable.name}"
                    yield bool(order), what + self._by(at - bound) * bool(order)
            if variable.integer and not (whole := self.holds(make("le", at, make("floor", at)))):
                yield whole is False, f"the integrality of {variable.name}"
        for constraint in self.model.constraints:
            yield from self._doubts_about(constraint, equality_tol)
        if not (defined := self.holds(domain.defined([self.model.objective]))):
            yield defined is False, "the domain of the objective"

    def _doubts_about(self, constraint: Constraint, tol: Fraction) -> Iterator[tuple[bool, str]]:
        g, is_equality = constraint.expression, constraint.relation == "=="
        if not (defined := self.holds(domain.defined([g]))):
            yield defined is False, f"the domain of {shown_constraint(constraint, 60)}"
            return
        if is_equality:
            met = self.holds(make("le", make("abs", g), const(tol)))
        else:
            met = self.holds(make("lt" if constraint.relation == "<" else "le", g, 0))
        if not met:
            what = shown_constraint(constraint, 60) + self._by(g) * (met is False)
            advice = "; equality_tol would relax it" * (is_equality and not tol)
            yield met is False, what + advice

    def _by(self, excess: Node) -> str:
        low, high = self.enclose(excess, is_sharp) or (0, 0)
        size = round_up(max(-low, high))
        return f" by {size:.2g}" if size else ""


def is_sharp(pair: Pair) -> bool:
    """Whether no double lies between the ends, so that more precision could gain nothing."""
    return pair[0] == pair[1] or round_up(pair[0]) > round_down(pair[1])
