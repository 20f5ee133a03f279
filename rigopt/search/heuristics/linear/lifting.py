"""A problem as linear forms in columns: the variables, and one more for each nonlinear node."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....compiler.native import Flags1, Floats1, Floats2, Ints1
from ....compiler.precise import constant
from ....expression.form import Form
from ....expression.graph import Node, ordered
from ...trusted.rules.terms import CURVE, Term, hint_places, terms_of

# The curves that the simplex method can evaluate, and so add tangents to as it goes.
UNKNOWN, POWER, EXPONENTIAL, LOGARITHM, ENTROPY = range(5)
LARGE = 100  # columns


class Lifting(NamedTuple):
    """Form 0 is the objective, then come the rows, then two for each term's operands."""

    starts: Ints1  # form k is offset[k] + Σ weight[e]·column[e], e from starts[k] to starts[k + 1]
    column: Ints1
    weight: Floats1
    offset: Floats1
    ranges: Floats2  # of the rows
    kind: Ints1  # the rest are by term
    shape: Ints1
    parameter: Floats1
    hint_at: Ints1  # where its numbers begin in a hint
    integer: Flags1  # by variable


def is_large(form: Form) -> bool:
    """Whether a sparse solver is worth what a call of it costs. An integer counts twice, since
    cuts and strong branching come with that solver."""
    return len(form.variables) + len(terms_of(form)) + int(form.integer.sum()) >= LARGE


def is_worth_relaxing(form: Form) -> bool:
    """With no rows, only for many integers in terms that are not nested: envelopes of envelopes are
    hardly tighter than the natural bound, which costs a hundredth."""
    if form.rows or not (form.integer.any() and is_large(form)):
        return bool(form.rows)
    terms = terms_of(form)
    below = set(ordered([node for term in terms for node in term.operands]))
    return not any(term.node in below for term in terms)


def lift(form: Form, terms: Sequence[Term]) -> Lifting:
    columns = {node: j for j, node in enumerate([*form.variables, *(t.node for t in terms)])}
    operands = [node for term in terms for node in (*term.operands, None, None)[:2]]
    forms = [_linear_form(node, columns) if node else ({}, 0.0) for node in form.roots + operands]
    shapes = [_shape(term.node) if term.kind == CURVE else (UNKNOWN, 0.0) for term in terms]
    return Lifting(
        np.cumsum([0, *(len(weights) for weights, _ in forms)]),
        np.array([j for weights, _ in forms for j in weights], np.int64),
        np.array([w for weights, _ in forms for w in weights.values()], np.float64),
        np.array([offset for _, offset in forms], np.float64),
        np.array([(row.low, row.high) for row in form.rows], np.float64).reshape(-1, 2),
        np.array([term.kind for term in terms], np.int64),
        np.array([shape for shape, _ in shapes], np.int64),
        np.array([parameter for _, parameter in shapes], np.float64),
        np.array(hint_places(form, terms), np.int64),
        form.integer,
    )


def _linear_form(root: Node, columns: dict[Node, int]) -> tuple[dict[int, float], float]:
    weights, offset, pending = {}, 0.0, {root: 1.0}
    for node in reversed(ordered([root])):
        weight = pending.pop(node, 0.0)
        if not weight:
            continue
        if not node.varies:
            offset += weight * _number(node)
        elif node in columns:
            weights[columns[node]] = weight
        elif node.op == "mul":
            factor, moving = sorted(node.args, key=lambda arg: arg.varies)
            pending[moving] = pending.get(moving, 0.0) + weight * _number(factor)
        else:
            signs = {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}[node.op]
            for arg, sign in zip(node.args, signs, strict=True):
                pending[arg] = pending.get(arg, 0.0) + sign * weight
    return weights, offset


def _number(node: Node) -> float:
    low, high = constant(node)
    return 0.5 * low + 0.5 * high


def _shape(node: Node) -> tuple[int, float]:
    if node.op in ("pown", "powr") and abs(node.value) < 1e6:
        return POWER, float(node.value)
    if node.op == "pow" and not node.args[1].varies:
        return POWER, _number(node.args[1])
    if node.op == "pow" and _number(node.args[0]) > 0:
        return EXPONENTIAL, math.log(_number(node.args[0]))
    known = {"sqrt": (POWER, 0.5), "exp": (EXPONENTIAL, 1.0), "log": (LOGARITHM, 0.0)}
    return (ENTROPY, 0.0) if node.op == "xlogx" else known.get(node.op, (UNKNOWN, 0.0))
