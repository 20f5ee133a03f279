"""Guesses for the rule of a fit: the linearized problem's minimizer, and its inverse."""

from __future__ import annotations

import math

import numpy as np

from ....compiler.native import Floats1, Floats2, Floats3, native, sqrt
from ....expression.form import Form
from ...trusted.batch import Advice, Floats, Ints
from ...trusted.residuals import AT_CENTRE, NATURAL, SLOPES, Linear, Residuals
from ...trusted.rules.first_order import Notes
from ...trusted.rules.least_squares import Guess, weight
from .linear import Scratch, add_row, factorize, minimize, scale, scratch_for, substitute

_LINEAR = 0.25  # the worth of bisecting a linear parameter, which contraction narrows by itself


class LeastSquares:
    name = "least_squares"

    def __init__(self, form: Form) -> None:
        self.form = form

    def guess(
        self,
        residuals: Residuals,
        found: Floats,
        linear: Linear,
        level: float,
        rows: Ints,
        advice: Advice,
    ) -> tuple[Guess, int]:
        (count, n), m = linear.centre.shape, residuals.count
        guess = Guess(linear.centre.copy(), np.ones(count), np.zeros((count, n, n)))
        rounds = _guess(linear, level, scratch_for(m, n), guess)
        notes = Notes(rows, advice.score, advice.point, advice.value, advice.noise, advice.size)
        _advise(
            found.reshape(count * m, -1, 2),
            linear,
            level,
            guess.point,
            self.form.box,
            np.where(residuals.is_linear, _LINEAR, 1.0),
            notes,
        )
        return guess, rounds * m * (10 + n * n // 2)


@native
def _guess(linear: Linear, level: float, s: Scratch, guess: Guess) -> int:
    """A direction is a column of the inverse of JᵀWJ, where the box counts as prior knowledge."""
    m, n, rounds = linear.mid.shape[1], linear.centre.shape[1], 0
    for b in range(len(linear.centre)):
        if linear.natural[b] >= level:
            continue
        reach, point = linear.reach[b], guess.point[b]
        value, steps = minimize(linear, b, level, s, point)
        rounds += steps
        for k in range(n):
            point[k] = linear.centre[b, k] + reach[k] * (
                linear.side[b, k] + (point[k] if abs(point[k]) <= 1.0 else 0.0)
            )
        sigma = (level - value) / m
        if not 1e-200 < sigma < 1e200:
            continue
        guess.sigma[b], s.matrix[:], s.vectors[3] = sigma, 0.0, 0.0
        for i in range(m):
            add_row(s.matrix, linear.mid[b, i], weight(linear, b, i, sigma))
        scale(s.matrix, reach)
        for k in range(n):
            s.matrix[k, k] += m / n
        factorize(s.matrix, s.vectors[3], s.factor)
        for k in range(n):
            z = guess.directions[b, k]
            z[k] = 1.0
            substitute(s.factor, z)
            is_promising = z[k] * m * (1.0 + 1.0 / n) < 1.3
            for j in range(n):
                is_promising = is_promising and abs(z[j] * reach[j]) < math.inf
            for j in range(n):
                z[j] = z[j] * reach[j] if is_promising else 0.0
            rounds += int(is_promising)
    return rounds


@native
def _advise(
    found: Floats3,
    linear: Linear,
    level: float,
    points: Floats2,
    root: Floats2,
    worths: Floats1,
    notes: Notes,
) -> None:
    """Each residual votes for the sides from which its error comes, with a limited weight."""
    m, n = linear.mid.shape[1], linear.centre.shape[1]
    for b in range(len(linear.centre)):
        r, reach, value, noise, errors = notes.rows[b], linear.reach[b], 0.0, 0.0, 0.0
        score, shares, side = notes.score[r], notes.point[r], linear.side[b]
        score[:] = 0.0
        for i in range(m if linear.natural[b] < level else 0):
            out, total, bilinear, steep = found[b * m + i], 1e-300, 0.0, 1e-300
            at = max(abs(out[AT_CENTRE, 0]), abs(out[AT_CENTRE, 1]))
            value, noise = value + at * at, noise + at * (out[AT_CENTRE, 1] - out[AT_CENTRE, 0])
            for k in range(n):
                slope = out[SLOPES + k]
                move = abs(points[b, k] - linear.centre[b, k]) + 0.1 * reach[k]
                shares[k] = (slope[1] - slope[0]) * (reach[k] if side[k] == 0.0 else move)
                if not shares[k] < 1e100:
                    shares[k] = 1e100 * reach[k] / (abs(linear.centre[b, k]) + reach[k] + 1e-300)
                total += shares[k]
                bilinear += shares[k] * abs(side[k])
                steep += min(max(-slope[0], slope[1]) * reach[k], 1e100) if side[k] == 0.0 else 0.0
            vote = min(min(total, out[NATURAL, 1] - out[NATURAL, 0]), at + sqrt(level / m))
            vote = vote if vote < 1e100 else 1e100
            errors += vote * (at + vote)
            for k in range(n):
                own = min(max(-out[SLOPES + k, 0], out[SLOPES + k, 1]) * reach[k], 1e100) / steep
                score[k] += vote * (shares[k] + (bilinear * own if side[k] == 0.0 else 0.0)) / total
        total = 1e-300
        for k in range(n):
            total += score[k]
        for k in range(n):
            extent = reach[k] / (root[k, 1] - root[k, 0] + 1e-300)
            score[k] = worths[k] * score[k] / total + 1e-6 * extent
        notes.point[r] = linear.centre[b]
        notes.value[r] = value if linear.natural[b] < level and value < math.inf else math.inf
        noise = 4.0 * noise + 4e-15 * value
        notes.noise[r] = noise if errors <= noise < math.inf else 0.0
