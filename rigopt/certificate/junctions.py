"""Recognising a problem that was stored before `and` and `or` could join undefined parts.

Such a file has `min` and `max` for them, which have no value wherever a part has none. Today's
reading guards each part, as `select(c, part, ...)`. The two are the same function if each of those
conditions c holds on the whole box.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..checker import Report
from ..compiler import Program
from ..expression.domain import defined
from ..expression.graph import ONE, UNDEFINED, ZERO, Node, balanced, const, make, ordered
from ..expression.model import Model
from ..search.trusted.batch import middle
from ..search.trusted.rewrite import outer_bounds
from . import header

_EXTREMES = {"and": "min", "or": "max"}
_DUAL = {"min": "max", "max": "min"}
_MOST_BOXES = 200_000
_CHANGED = (
    "it was written by an earlier release, in which an `and` or an `or` had no value wherever one "
    "of its parts had none. Now one true part decides an `or`, and one false part an `and`. Here a "
    "part {} no value somewhere in the box, so the file's result need not hold for the problem as "
    "it is read now. Nothing is wrong with your problem: solve it afresh"
)


class MeaningChanged(Exception):
    """The stored problem was written as this one is, but may have meant something else."""


def as_stored(model: Model, stored: Model, claim_is_defined: bool = False) -> Model:
    """The model in the stored one's expressions, if they are an earlier reading of it and mean the
    same. Any other model is returned as it is. Raises `MeaningChanged`.

    A stored claim may be known to be defined at all the points that its verdict speaks of.
    """
    ours, theirs = _roots(model), _roots(stored)
    variables = (*model.variables, *model.for_all)
    if set(ours) == set(theirs) or set(variables) != {*stored.variables, *stored.for_all}:
        return model
    old = _normal(theirs)
    new = _normal(ours, set(ordered(list(old.values()))))
    originals = {old[root]: root for root in theirs}
    if {new[root] for root in ours} != originals.keys():
        return model
    guards, junctions = _guards(ours, new)
    if not all(map(_is_of_a_part, guards)):
        return model
    conditions = [guard.args[0] for guard in guards]
    conditions += [] if claim_is_defined else [defined([new[node]]) for node in junctions]
    if not (holds := _holds_throughout(conditions, model)):
        raise MeaningChanged(_CHANGED.format("has" if holds is False else "may have"))
    return replace(
        model,
        objective=originals[new[model.objective]],
        constraints=tuple(
            replace(c, expression=originals[new[c.expression]]) for c in model.constraints
        ),
        objectives=tuple((originals[new[f]], up) for f, up in model.objectives),
    )


def objection(report: Report, model: Model) -> str | None:
    """Why a valid certificate says nothing of the model, or None if it is about it."""
    if header.find_difference(report, model) is None:
        return None
    assert report.problem is not None
    is_defined = report.verdict in ("proved", "refuted")
    try:
        model = as_stored(model, header.decode_problem(report.problem), is_defined)
    except MeaningChanged as error:
        return f"the certificate is valid, but {error}"
    difference = header.find_difference(report, model)
    return difference and f"the certificate is about another problem: {difference}"


def _roots(model: Model) -> list[Node]:
    rows = (c.expression for c in model.constraints)
    return [model.objective, *rows, *(f for f, _ in model.objectives)]


def _normal(roots: Sequence[Node], known: Collection[Node] | None = None) -> dict[Node, Node]:
    """Each node with its "not" moved in to the comparisons, which changes no value and no domain.
    If nodes are `known`, also with `min` and `max` for `and` and `or`, and with the first branch
    for each `select` that is not among them."""
    new: dict[Node, Node] = {}
    denied: dict[Node, Node] = {ZERO: ONE, ONE: ZERO}  # for the images that are 0 or 1
    for node in ordered(roots):
        args = [new[arg] for arg in node.args]
        op = node.op if known is None else _EXTREMES.get(node.op, node.op)
        image = make(op, *args, value=node.value) if args else node
        if op == "sub" and args[0] is ONE and args[1] in denied:
            image = denied[args[1]]
        elif op == "select" and known is not None and image not in known:
            image = args[1]
        elif op in ("lt", "le", "eq"):
            denied[image] = make("sub", ONE, image)
        elif op in _DUAL and all(arg in denied for arg in args):
            denied[image] = make(_DUAL[op], *(denied[arg] for arg in args))
        if image in denied:
            denied[denied[image]] = image
        new[node] = image
    return new


def _guards(roots: Sequence[Node], new: dict[Node, Node]) -> tuple[list[Node], list[Node]]:
    """The `select` nodes that the images rest on having dropped, and the `and` and `or` nodes."""
    guards, junctions, pending, seen = [], [], list(roots), set(roots)
    while pending:
        node = pending.pop()
        below = node.args
        if node.op == "select" and new[node] is new[node.args[1]]:
            guards.append(node)
            below = node.args[1:2]
        elif node.op in _EXTREMES:
            junctions.append(node)
        pending += [arg for arg in dict.fromkeys(below) if arg not in seen]
        seen.update(below)
    return guards, junctions


def _is_of_a_part(guard: Node) -> bool:
    """As a reader guards a part of a condition, or as a claim's goal guards a margin."""
    condition, part, otherwise = guard.args
    if otherwise is UNDEFINED and condition.op == "max":  # all parts are defined, or one decides
        return part in condition.args[1].args
    return condition is defined([part]) or otherwise is const(-1)


def _holds_throughout(conditions: Sequence[Node], model: Model) -> bool | None:
    """Whether each is defined and 1 on all of the box; None if bisection does not tell."""
    variables = (*model.variables, *model.for_all)
    every = balanced(lambda a, b: make("min", a, b), conditions, ONE)
    program = Program([v.node for v in variables], [make("select", defined([every]), every, ZERO)])
    boxes, count = np.array([outer_bounds(v) for v in variables], float).reshape(1, -1, 2), 0
    with np.errstate(all="ignore"):
        while count < _MOST_BOXES:
            low, high = program(boxes)[:, 0].T
            if (high < 1).any():  # which for an integer variable may be between its values
                return None if any(v.integer for v in variables) else False
            if not len(boxes := boxes[~(low >= 1)]):
                return True
            if not variables:
                break
            count += len(boxes) + 200
            rows = np.arange(len(boxes))
            widths = np.diff(np.arcsinh(np.clip(boxes, -1e308, 1e308)))[..., 0]
            side, lower, upper = widths.argmax(axis=1), boxes.copy(), boxes.copy()
            lower[rows, side, 1] = upper[rows, side, 0] = middle(boxes)[rows, side]
            boxes = np.concatenate([lower, upper])
    return None
