"""The inside of a set: boxes within the bounds on which each condition holds, for every t.

A condition g ≤ 0 holds on a box if g is defined there, and if its natural bound, its mean-value
bound or propagation rules out g > 0. The ranges of t are halved until that is so on each piece.
What propagation keeps of g ≥ 0 also tells where a slab of the box lies inside, to be split off.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....compiler import Program
from ....compiler.native import Flags1, Floats2, Floats3, native
from ....compiler.precise import constant
from ....expression.calculus import gradient
from ....expression.contraction import narrowed
from ....expression.domain import continuous, defined
from ....expression.graph import span
from ....expression.model import Model, Variable
from ..batch import Flags, Floats, Ints, middle
from ..rewrite import outer_bounds

_DEEPEST, _MOST_PIECES = 50, 200
# For each condition, the program gives these, then the slopes, then the sides where g ≥ 0.
VALUE, DEFINED, CONTINUOUS, ALIVE, FIXED = range(5)


def inner_bounds(variables: tuple[Variable, ...]) -> Floats:
    ends = [
        (constant(v.low)[1] if v.low else -math.inf, constant(v.high)[0] if v.high else math.inf)
        for v in variables
    ]
    return np.reshape(ends, (-1, 2))


class Verdicts(NamedTuple):
    holds: Flags1
    doubtful: Floats3  # a box that holds the points at which a condition may fail
    smear: Floats2  # how much the open conditions vary along each side


class Inside:
    def __init__(self, model: Model) -> None:
        xs = [v.node for v in (*model.variables, *model.for_all)]
        self._count, self._bounds = len(model.variables), inner_bounds(model.variables)
        self._ranges = np.reshape([outer_bounds(t) for t in model.for_all], (-1, 2))
        sides = [
            (c, sign) for c in model.constraints for sign in (1, -1)[: 1 + (c.relation == "==")]
        ]
        margins = [c.expression if sign > 0 else -c.expression for c, sign in sides]
        self._strict = np.array([c.relation == "<" for c, _ in sides], np.bool_)
        outputs = []
        for g in margins:
            kept, alive = narrowed([(g, span(0.0, math.inf))])
            outputs += [g, defined([g]), continuous([g]), alive]
            outputs += [*gradient(g, xs), *(kept.get(x, x) for x in xs)]
        self._program, self.margins = Program(xs, outputs), Program(xs, margins)
        self.cost = 50 + 4 * (self._program.size + self.margins.size) + 4 * len(outputs)

    def judge(self, box: Floats) -> Verdicts:
        """Of boxes over x and then t."""
        m, n = box.shape[:2]
        verdicts = Verdicts(np.empty(m, np.bool_), np.empty((m, n, 2)), np.zeros((m, n)))
        centre = middle(box)
        at_centre = at_t = self.margins.at(centre)
        if n > self._count:
            partly = box.copy()
            partly[:, self._count :] = centre[:, self._count :, None]
            at_t = self.margins(partly)
        given = self._program(box), at_centre, at_t, box, centre
        _judge(*given, self._strict, self._bounds, verdicts)
        return verdicts

    def for_every_t(self, box: Floats) -> tuple[Flags, Floats, Ints, int]:
        """Which boxes are inside; their hints, which halve t in preorder; the sizes; the work."""
        m, n = box.shape[:2]
        owner, path = np.arange(m), np.zeros(m, np.int64)
        pieces, failed = np.repeat(self._ranges[None], m, axis=0), np.zeros(m, np.bool_)
        steps, counts, work = [], np.zeros(m, np.int64), 0
        for depth in range(_DEEPEST + 1):
            verdicts = self.judge(np.concatenate([box[owner], pieces], axis=1))
            work += 100_000 + self.cost * len(owner)
            code = np.where(verdicts.holds, -1, verdicts.smear[:, n:].argmax(axis=1))
            steps.append(np.stack([owner, path, np.full(len(owner), depth), code]))
            counts += np.bincount(owner, minlength=m)
            smear_of_x, smear_of_t = np.split(verdicts.smear, [n], axis=1)
            hopeless = (smear_of_t.sum(1) < smear_of_x.sum(1) / 64) | (depth == _DEEPEST)
            failed[owner[hopeless & (code >= 0)]] = True
            failed |= counts > _MOST_PIECES * pieces.shape[1] ** 2
            if not len(rows := np.flatnonzero((code >= 0) & ~failed[owner])):
                break
            owner, path, pieces = (a[rows].repeat(2, axis=0) for a in (owner, path, pieces))
            low, side = np.arange(0, len(owner), 2), code[rows]
            half = np.clip((pieces[low, side] / 2).sum(axis=1), *pieces[low, side].T)
            pieces[low, side, 1] = pieces[low + 1, side, 0] = half
            path[low + 1] |= 1 << (_DEEPEST - depth)
        table = np.concatenate(steps, axis=1)
        table = table[:, ~failed[table[0]]]
        owner, _, _, code = table[:, np.lexsort(table[2::-1])]
        sizes = np.bincount(owner, minlength=m)
        hint = np.zeros((m, sizes.max(initial=0)))
        hint[owner, np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]] = code
        return ~failed, hint, sizes, work


@native
def _judge(
    outputs: Floats3,
    at_centre: Floats3,
    at_t: Floats3,
    boxes: Floats3,
    centre: Floats2,
    strict: Flags1,
    bounds: Floats2,
    verdicts: Verdicts,
) -> None:
    n = boxes.shape[1]
    for k in range(len(boxes)):
        box, doubtful, holds = boxes[k], verdicts.doubtful[k], True
        for i in range(n):
            doubtful[i, 0], doubtful[i, 1] = math.inf, -math.inf
        for i in range(len(bounds)):
            for end in range(2):
                if box[i, 0] < bounds[i, 0] if end == 0 else box[i, 1] > bounds[i, 1]:
                    holds = False
                    for j in range(n):
                        _include(
                            doubtful, j, box[j, end if j == i else 0], box[j, end if j == i else 1]
                        )
        for r in range(len(strict)):
            out = outputs[k, r * (FIXED + 2 * n) : (r + 1) * (FIXED + 2 * n)]
            top, is_defined = out[VALUE, 1], out[DEFINED, 0] == 1.0
            is_met = top < 0.0 or (top == 0.0 and not strict[r]) or out[ALIVE, 0] != out[ALIVE, 0]
            if is_defined and is_met:
                continue
            of_x, of_t = 1e-300, 1e-300
            for i in range(n):
                below, above = centre[k, i] - box[i, 0], box[i, 1] - centre[k, i]
                rise = max(max(-out[FIXED + i, 0] * below, out[FIXED + i, 1] * above), 0.0)
                steepest = max(-out[FIXED + i, 0], out[FIXED + i, 1])
                if not steepest * (below + above) < 1e100:
                    rise = math.inf
                if i < len(bounds):
                    of_x += rise
                else:
                    of_t += rise
            more = 1.0 + 1e-12 + n * 2.0**-50  # for the roundings of those sums
            if out[CONTINUOUS, 0] == 1.0 and is_defined:
                if (of_x + of_t) * more < -at_centre[k, r, 1]:
                    continue
                if n > len(bounds) and of_t * more < -at_t[k, r, 1]:
                    continue
            holds, is_sloped = False, of_x + of_t < math.inf and out[CONTINUOUS, 0] == 1.0
            for i in range(n):
                side = out[FIXED + n + i] if is_defined else box[i]
                _include(doubtful, i, side[0], side[1])
                width = min(box[i, 1] - box[i, 0], 1e100)
                steepest = max(-out[FIXED + i, 0], out[FIXED + i, 1])
                verdicts.smear[k, i] += width * steepest / (of_x + of_t) if is_sloped else width
        verdicts.holds[k] = holds


@native
def _include(box: Floats2, i: int, low: float, high: float) -> None:
    box[i, 0], box[i, 1] = min(box[i, 0], low), max(box[i, 1], high)
