"""The residuals of a fit on many boxes, each as a linear function with interval coefficients.

The point of expansion c has each *linear* parameter at its end nearest to 0, and the others in the
middle. Go from x to c in two moves: first the linear parameters, with their slopes on the whole
box; then the others, with their slopes on the *face* on which the linear ones are at c. The error
that a linear parameter brings is then in proportion to its distance from that end, and not to its
range. The argument does not need them to be linear.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...compiler import Program
from ...compiler.native import Floats1, Floats2, Floats3, native
from ...expression.building import counted
from ...expression.calculus import gradient
from ...expression.domain import continuous
from ...expression.form import Form
from ...expression.graph import Node, make, substitute, var, variables_of
from ...expression.squares import Shape
from ...interval.precise import round_down, round_up
from .batch import Floats

NATURAL, CONTINUOUS, ON_FACE, AT_CENTRE, SLOPES = range(5)  # a formula's outputs
_UP = 1 + 2.0**-50


class Linear(NamedTuple):
    """For box b, residual i is in Σₖ J[k]·(xₖ − cₖ) + J[n], where J = mid[b, i] ± rad[b, i].

    Where its range on the face is narrower than the error there, that range is J[n], and the other
    slopes on the face are 0. Where nothing is finite, only J[n] is not 0. It is then the end of the
    natural range which is nearest to 0, so the residual is not J[n] but beyond it.
    """

    centre: Floats2  # (boxes, n)
    side: Floats2  # the sign of x − c for a linear parameter, and 0 for any other
    reach: Floats2  # about half the width
    mid: Floats3  # (boxes, residuals, n + 1)
    rad: Floats3
    error: Floats2  # (boxes, residuals): about the greatest on the face
    natural: Floats1  # the natural bound of the sum of squares; inf if a residual has no value


class Residuals:
    def __init__(self, form: Form) -> None:
        assert form.squares
        xs, self.count = form.variables, form.squares.rows
        slopes = [gradient(shape.formula, xs) for shape in form.squares.shapes]
        self.is_linear = np.array(
            [
                x not in variables_of(own)
                for x, own in zip(xs, zip(*slopes, strict=True), strict=True)
            ]
        )
        ends = {x: var(("end", k)) for k, x in enumerate(xs) if self.is_linear[k]}
        centre = {x: make("centre", x) for x in xs} | ends
        self._middle, self._tables = Program(xs, [make("centre", x) for x in xs]), []
        for shape, G in zip(form.squares.shapes, slopes, strict=True):
            r, inputs = shape.formula, [*xs, *ends.values(), *shape.slots]
            on_face, *face_slopes = substitute([r, *G], ends)
            outputs = [r, continuous([r]), on_face, *substitute([r], centre)]
            outputs += [a if x in ends else b for x, a, b in zip(xs, G, face_slopes, strict=True)]
            self._tables.append((Program(inputs, outputs), _enclosed(shape)))
        self.cost = sum((2 * p.size + 12 * len(xs)) * len(data) for p, data in self._tables)

    def evaluate(self, box: Floats) -> Floats:
        """(boxes, residuals, outputs, 2)."""
        (count, n, _), parts = box.shape, []
        ends = _nearest_ends(box[:, self.is_linear])[..., None].repeat(2, axis=2)
        box = np.concatenate([box, ends], axis=1)
        for program, data in self._tables:
            inputs = np.empty((count, len(data), box.shape[1] + data.shape[1], 2))
            inputs[:, :, : box.shape[1]], inputs[:, :, box.shape[1] :] = box[:, None], data
            found = program(inputs.reshape(-1, *inputs.shape[2:]))
            parts.append(found.reshape(count, len(data), SLOPES + n, 2))
        return np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]

    def linear(self, box: Floats, found: Floats) -> Linear:
        (count, n, _), m = box.shape, self.count
        centre = np.where(self.is_linear, _nearest_ends(box), self._middle(box)[..., 0])
        side = np.where(centre == box[..., 0], 1.0, -1.0) * self.is_linear
        reach = 0.5 * box[..., 1] - 0.5 * box[..., 0]
        mid, rad = np.empty((2, count, m, n + 1))
        linear = Linear(centre, side, reach, mid, rad, np.empty((count, m)), np.empty(count))
        _linearize(found.reshape(count * m, SLOPES + n, 2), linear)
        return linear


def _nearest_ends(box: Floats) -> Floats:
    return np.where(np.abs(box[..., 0]) <= np.abs(box[..., 1]), box[..., 0], box[..., 1])


def _enclosed(shape: Shape) -> Floats:
    """(rows, slots, 2)."""
    nodes = list(dict.fromkeys(node for row in counted(shape.data) for node in row))
    ends: dict[Node, tuple[float, float]] = {
        node: (round_down(node.value), round_up(node.value))
        for node in counted(nodes)
        if node.op == "const"
    }
    if others := [node for node in nodes if node not in ends]:
        found = Program([], others)(np.empty((1, 0, 2)))[0].tolist()
        ends.update(zip(others, found, strict=True))
    table = [[ends[node] for node in row] for row in counted(shape.data)]
    return np.array(table).reshape(len(table), len(shape.slots), 2)


@native
def _put(ends: Floats1, mid: Floats1, rad: Floats1, k: int) -> None:
    mid[k] = 0.5 * ends[0] + 0.5 * ends[1]
    rad[k] = max(ends[1] - mid[k], mid[k] - ends[0]) * _UP


@native
def _linearize(found: Floats3, linear: Linear) -> None:
    m, n = linear.mid.shape[1], linear.centre.shape[1]
    for b in range(len(linear.centre)):
        total, side, reach = 0.0, linear.side[b], linear.reach[b]
        for i in range(m):
            out, mid, rad = found[b * m + i], linear.mid[b, i], linear.rad[b, i]
            _put(out[AT_CENTRE], mid, rad, n)
            rad[n] *= 4.0  # room for the checker's own rounding
            error, size = rad[n], 0.0
            for k in range(n):
                _put(out[SLOPES + k], mid, rad, k)
                error += rad[k] * reach[k] if side[k] == 0.0 else 0.0
            if not error <= 0.5 * (out[ON_FACE, 1] - out[ON_FACE, 0]) < math.inf:
                _put(out[ON_FACE], mid, rad, n)
                error = rad[n]
                for k in range(n):
                    if side[k] == 0.0:
                        mid[k], rad[k] = 0.0, 0.0
            for k in range(n + 1):
                size += abs(mid[k]) + rad[k]
            low, high = out[NATURAL, 0], out[NATURAL, 1]
            nearest = low if low > 0.0 else high if high < 0.0 else 0.0
            total += nearest * nearest if low == low else math.inf
            if not (out[CONTINUOUS, 0] == 1.0 and size < 1e100):
                mid[:], rad[:], error = 0.0, 0.0, 0.0
                mid[n] = max(min(nearest, 1e100), -1e100)
            linear.error[b, i] = error
        is_empty = False
        for i in range(m if total == math.inf else 0):
            is_empty = is_empty or found[b * m + i, NATURAL, 0] != found[b * m + i, NATURAL, 0]
        linear.natural[b] = math.inf if is_empty else min(total, 1e300) * (1.0 - (m + 4) * 2.3e-16)
