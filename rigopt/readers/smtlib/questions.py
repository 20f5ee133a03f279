"""What one `check-sat` asks, as models."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from ...compiler.precise import evaluate
from ...errors import InputError
from ...expression.graph import ZERO, Node, const, ordered, substitute, variables_of
from ...expression.model import Model, Variable
from .lowering import Lowering
from .operators import all_of, built
from .terms import variable


class Objective(NamedTuple):
    text: str
    term: Node
    maximize: bool


class Question(NamedTuple):
    model: Model
    is_total: bool  # whether every function is within its domain on all of the bounds


def question(
    assertions: Sequence[Node],
    outside: Literal["strict", "free"],
    objective: Objective | None = None,
) -> Question:
    parts = _conjuncts(assertions)
    universal = [part for part in parts if part.op == "forall"]
    ground, lowering = [part for part in parts if part.op != "forall"], Lowering(outside)
    term = objective.term if objective else ZERO
    lowering.read([*ground, term])
    measures, (f, needs) = list(map(lowering.measure, ground)), lowering.number(term)
    ranges, inner = list[Variable](), Lowering("strict", adds=False)
    for part in universal:
        own, body = _ranged(part, len(ranges))
        ranges += own
        measures.append(inner.measure(body))
    lowering.variables |= inner.variables
    model = lowering.model([*measures, needs], f, ranges)
    box = {v.node: _side(v) for v in (*model.variables, *model.for_all)}
    conditions = [
        c for c in lowering.partial + inner.partial if box.keys() >= set(variables_of([c]))
    ]
    is_total = len(conditions) == len(lowering.partial + inner.partial)
    is_total = is_total and all(ends == (1, 1) for ends in evaluate(conditions, box))
    return Question(replace(model, maximize=bool(objective and objective.maximize)), is_total)


def _side(v: Variable) -> tuple[Fraction | float, Fraction | float]:
    return v.low.value if v.low else -math.inf, v.high.value if v.high else math.inf


def _conjuncts(roots: Sequence[Node]) -> list[Node]:
    """The variables of an `exists` that is one of them become free."""
    found, pending, seen = [], list(roots)[::-1], set()
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        inner = node.args[0] if node.op == "not" else node
        if node.op == "and":
            pending += node.args[::-1]
        elif node.op == "not" and inner.op == "or":
            pending += [built("not", arg) for arg in inner.args[::-1]]
        elif node.op == "not" and inner.op == "forall":
            pending.append(built("not", inner.args[0]))
        else:
            found.append(node)
    return found


def _ranged(formula: Node, count: int) -> tuple[list[Variable], Node]:
    """The variables of a `forall` under names of their own, and what must hold on their ranges.
    Those are the bounds within which its body can fail."""
    bound = [x for node in ordered([formula]) if node.op == "forall" for x in node.args[1:]]
    names = {x: f"{x.args[0].value.partition('|')[0]}|all{k}" for k, x in enumerate(bound, count)}
    new = {x: variable(name, x.value).node for x, name in names.items()}
    ends: dict[Node, Any] = {
        x: [Fraction(0), Fraction(1)] if x.op == "bool" else [-math.inf, math.inf] for x in bound
    }
    rest = []
    for part in _conjuncts([built("not", formula)]):
        holds, test = part.op != "not", part.args[0] if part.op == "not" else part
        if test.op in ("le", "lt"):
            a, b = test.args if holds else test.args[::-1]
            x, at, side = (a, b, 1) if a in ends else (b, a, 0)
            if x in ends and at.op == "const":
                ends[x][side] = (max, min)[side](ends[x][side], at.value)
                if (test.op == "le") == holds:
                    continue
        rest.append(part)
    ranges = []
    for x, (low, high) in ends.items():
        if math.inf in (-low, high):
            name = names[x].partition("|")[0][:60]
            raise InputError(
                f"forall is supported only with two rational bounds, which {name} lacks"
            )
        low, high = (math.ceil(low), math.floor(high)) if x.value == "Int" else (low, high)
        if low > high:
            return [], all_of([])
        ranges.append(Variable(names[x], const(low), const(high), x.value != "Real"))
    return ranges, substitute([built("not", all_of(rest))], new)[0]
