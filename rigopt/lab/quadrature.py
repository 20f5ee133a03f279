"""An integral between two sums over equal pieces.

On a piece from a to b, of width w and with middle m, the integral is w·f(ξ) for a mean f(ξ) of the
values there. Where f is smooth it is also w·f(m) + w³·f″(η)/24, for some η in the piece.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..compiler import Program
from ..compiler.precise import constant
from ..expression import calculus, domain
from ..expression.graph import const, substitute, var
from ..expression.model import Model
from ..halving.boxes import Side
from ..interval.precise import round_down, round_up
from ..search.trusted.batch import Floats


class Sums(NamedTuple):
    pieces: Floats
    heights: Floats  # of f on each piece; infinite unless f is proved to be defined there
    rectangles: Side
    second_order: Side


@lru_cache(8)
def _program(model: Model) -> Program:
    (x,), f = (v.node for v in model.variables), model.objective
    a, b = var(("end", 0)), var(("end", 1))
    (at_middle,), w = substitute([f], {x: (a + b) / const(2)}), b - a
    curvature = calculus.hessian(f, [x]).get((0, 0), const(0))
    midpoint = w * at_middle + w * w * w * curvature / const(24)
    return Program([x, a, b], [f, w * f, midpoint, domain.defined([f]), domain.smooth([f])])


def sums(model: Model, count: int) -> Sums:
    (x,) = model.variables
    assert x.low and x.high
    first, last = constant(x.low), constant(x.high)  # an end such as π lies between two doubles
    shares = np.linspace(0, 1, count + 1)
    edges = np.clip((1 - shares) * first[0] + shares * last[1], first[0], last[1])
    ends = np.stack([edges, edges], axis=1)
    ends[0], ends[-1] = first, last
    both = np.concatenate([ends[:-1], ends[1:]], axis=1)
    pieces = np.stack([both.min(axis=1), both.max(axis=1)], axis=1)
    found = _program(model)(np.stack([pieces, ends[:-1], ends[1:]], axis=1))
    heights, areas, refined, defined, smooth = found.transpose(1, 0, 2)
    line = [-math.inf, math.inf]
    bounded = (defined[:, :1] == 1) & np.isfinite(heights).all(axis=1, keepdims=True)
    heights, areas = np.where(bounded, heights, line), np.where(bounded, areas, line)
    refined = np.where(bounded & (smooth[:, :1] == 1) & ~np.isnan(refined), refined, areas)
    return Sums(pieces, heights, _total(areas), _total(refined))


def _total(terms: Floats) -> Side:
    if not np.isfinite(terms).all():
        return -math.inf, math.inf
    low, high = (sum(map(Fraction, ends), Fraction(0)) for ends in terms.T.tolist())
    return round_down(low), round_up(high)
