"""A congruence is accepted only where trying all small integers finds no solution."""

import random
from itertools import product

from rigopt.checker.kernel.deductions.congruence import congruence
from rigopt.checker.kernel.goals import Goal
from rigopt.checker.kernel.problem import read_problem
from rigopt.checker.kernel.terms import Rejected
from tests.checker.forgeries.building import claims

MONOMIALS = ["x", "y", "x*y", "x**2", "(x - y)**3", "1"]


def test_no_system_with_a_solution_is_called_empty():
    accepted = solvable = 0
    for rng in map(random.Random, range(300)):
        rows = [
            " + ".join(f"{rng.randint(-6, 6)}*{m}" for m in rng.sample(MONOMIALS, 3))
            for _ in range(rng.randint(1, 2))
        ]
        header = claims(
            "x >= oo", "int -oo:oo, int -oo:oo", *(f"({g})/3 == 0" for g in rows)
        ).header
        codes = [compile(g, "row", "eval") for g in rows]
        grid = product(range(-5, 6), repeat=2)
        has_solution = any(not any(eval(g, {"x": x, "y": y}) for g in codes) for x, y in grid)
        solvable += has_solution
        hints = {"constraints": list(range(len(rows))), "modulus": rng.randint(1, 6)}
        try:
            congruence(Goal(read_problem(header["problem"])), hints)
        except Rejected:
            continue
        accepted += 1
        assert not has_solution, (rows, hints)
    assert accepted > 10 and solvable > 100
