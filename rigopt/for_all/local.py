"""Guesses at the worst values of t, and at points that suit them all. Nothing here is proved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..compiler import Program
from ..expression.calculus import gradient, hessian
from ..expression.graph import Node, const, ordered, variables_of
from ..expression.model import Constraint, Model
from ..expression.operations import OPERATIONS
from ..search.heuristics.local.finder import PointFinder
from ..search.trusted.batch import Floats, middle
from ..search.trusted.outcome import Witness
from ..search.trusted.rewrite import working_form
from ..search.trusted.witness.jacobian import Jacobian

_RANDOM_STARTS, _MOST_STARTS = 12, 64
_APART = 1e-3  # of a range: peaks that are closer count as one


class Peak(NamedTuple):
    """A local maximum over t."""

    t: Floats
    value: float
    slope: float  # the length of the gradient by x


class Inner:
    """One function of x and t, whose greatest value over t matters."""

    def __init__(self, model: Model, function: Node, stopping: Callable[[], bool]) -> None:
        self._n, self._function = len(model.variables), function
        joint = Model((*model.variables, *model.for_all), -function)
        self._form = working_form(joint)
        self._finder = PointFinder(joint, self._form, Fraction(0), stopping)
        nodes = self._form.variables
        self._program = Program(nodes, [function, *gradient(function, nodes[: self._n])])
        self._random = np.random.default_rng(0)

    def values(self, x: Floats, ts: Floats) -> Floats:
        return self._program.at(_beside(x, ts))[:, 0, 1]

    def peaks(self, x: Floats, starts: Floats) -> list[Peak]:
        """From the latest of these starts and from a few more; the highest first."""
        n, box = self._n, self._form.box.copy()
        reach = 10 * (1 + np.abs(starts[0]))
        bounded = np.isfinite(box[n:, 1] - box[n:, 0])
        low = np.where(bounded, box[n:, 0], np.maximum(box[n:, 0], starts[0] - reach))
        high = np.where(bounded, box[n:, 1], np.minimum(box[n:, 1], starts[0] + reach))
        more = low + (high - low) * self._random.random((_RANDOM_STARTS, len(low)))
        starts = np.concatenate([starts[-_MOST_STARTS:], more])
        box[:n] = x[:, None]
        descent = self._finder.descend(_beside(x, starts), box)
        slopes = np.nan_to_num(middle(self._program.at(descent.points)[:, 1:]))
        slopes = np.linalg.norm(slopes, axis=1)
        found: list[Peak] = []
        for k in np.argsort(descent.values, kind="stable"):
            t = descent.points[k, n:]
            apart = all((np.abs(t - peak.t) > _APART * (high - low)).any() for peak in found)
            if apart and np.isfinite(descent.values[k]):
                found.append(Peak(t, -float(descent.values[k]), float(slopes[k])))
        return found

    @cached_property
    def _hessian(self) -> tuple[list[tuple[int, int]], Program]:
        entries = hessian(self._function, self._form.variables)
        return list(entries), Program(self._form.variables, list(entries.values()))

    def lines(self, x: Floats, t: Floats) -> list[tuple[int | Fraction, ...]]:
        """How a peak moves with x, to first order: H_tt·dt + H_tx·dx = 0."""
        n, (places, program) = self._n, self._hessian
        box, point = self._form.box[n:], np.concatenate([x, t])
        free = n + np.flatnonzero((box[:, 0] < t) & (t < box[:, 1]) & ~self._form.integer[n:])
        H = np.zeros((len(point), len(point)))
        for (i, j), entry in zip(places, middle(program.at(point[None])[0]), strict=True):
            H[i, j] = H[j, i] = entry
        if not len(free) or not np.isfinite(H).all():
            return []
        slopes = -np.linalg.pinv(H[np.ix_(free, free)]) @ H[free, :n]
        rows = np.hstack([(point[free] - slopes @ x)[:, None], slopes])
        return [
            (int(j) - n, *(Fraction(number).limit_denominator(10**6) for number in row))
            for j, row in zip(free, rows.tolist(), strict=True)
            if any(row[1:]) and np.isfinite(row).all()
        ]


def _beside(x: Floats, ts: Floats) -> Floats:
    return np.hstack([np.tile(x, (len(ts), 1)), ts])


def names_t(model: Model, node: Node) -> bool:
    return not {variable.node for variable in model.for_all}.isdisjoint(variables_of([node]))


def with_domains(model: Model) -> Model:
    """The model with the edges of its domain as constraints, so that a point can keep off them."""
    roots = [model.objective, *(constraint.expression for constraint in model.constraints)]
    nodes = ordered(roots)
    optional = set(ordered(arg for node in nodes if node.op == "select" for arg in node.args[1:]))
    edges = [edge for node in nodes if node not in optional for edge in _edges(node)]
    more = [Constraint(edge, "<=") for edge in dict.fromkeys(edges) if names_t(model, edge)]
    return replace(model, constraints=(*model.constraints, *more))


def _edges(node: Node) -> Iterator[Node]:
    if node.op in OPERATIONS and (edges := OPERATIONS[node.op].edges):
        (low, high), u = edges, node.args[0]
        if high < math.inf:
            yield u - const(high)
        if low > -math.inf:
            yield const(low) - u if low else -u


def restricted(
    model: Model,
    rows: range,
    start: Floats,
    margin: float,
    equality_tol: Fraction,
    stopping: Callable[[], bool],
) -> Witness | None:
    """A local minimizer that stays about `margin` away from the edges of those constraints."""
    variables = [variable.node for variable in model.variables]
    constraints = list(model.constraints)
    jacobian = Jacobian([constraints[k].expression for k in rows], variables)
    whole = range(len(jacobian.roots)), range(len(jacobian.variables))
    slopes = middle(jacobian.dense(jacobian.program.at(start[None])[0], *whole))
    for k, shift in zip(rows, (margin * np.linalg.norm(slopes, axis=1)).tolist(), strict=True):
        if constraints[k].relation != "==" and 0 < shift < np.inf:
            constraints[k] = Constraint(constraints[k].expression + const(shift), "<=")
    model = replace(model, constraints=tuple(constraints))
    finder = PointFinder(model, working_form(model, equality_tol), equality_tol, stopping)
    descent = finder.descend(finder.enter(start)[None])
    return finder.prove(descent.points[0], np.inf) if descent.violations[0] <= 1e-6 else None
