"""Guess a modulus in which the equalities among integers have no solution."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import gcd

from ...checker.kernel.deductions.congruence import Polynomial, equality
from ...checker.kernel.terms import Rejected
from .tactic import Situation, Step

_MODULI = (2, 3, 4, 5, 7, 8, 9, 11, 13, 16)  # which tell most about squares and cubes
_MOST = 20  # equalities


def by_congruence(situation: Situation) -> Iterator[Step]:
    problem, known = situation.goal.problem, situation.known
    if known is None or known.witness or not any(v.integer for v in problem.variables):
        return
    rows: dict[int, Polynomial] = {}
    for k in range(len(problem.constraints)):
        with suppress(Rejected):
            rows[k] = equality(problem, k)
    for k, p in rows.items():
        divisor = gcd(*(c for powers, c in p.items() if any(powers)))
        if divisor and any(c % divisor for c in p.values()):
            yield Step({"rule": "congruence", "constraints": [k], "modulus": divisor})
    if 0 < len(rows) <= _MOST:
        coefficients = {abs(c) for p in rows.values() for powers, c in p.items() if any(powers)}
        for modulus in sorted(coefficients.union(_MODULI) - {1})[: 2 * len(_MODULI)]:
            yield Step({"rule": "congruence", "constraints": list(rows), "modulus": modulus})
