"""Sparse elimination in balls, against FLINT's exact solutions."""

import random

from flint import ctx, fmpq, fmpq_mat

from rigopt.checker.kernel.gauss import solved
from rigopt.checker.kernel.intervals import ZERO


def test_the_solution_of_each_matrix_in_the_intervals_is_enclosed():
    count = 0
    for seed in range(40):
        rng, n = random.Random(seed), 1 + seed % 9
        A = [[rng.randint(-9, 9) * (abs(i - j) < 2) for j in range(n)] for i in range(n)]
        rng.shuffle(A)
        b, width = [rng.randint(-9, 9) for _ in A], rng.choice([0, 1 / 1024])
        wide = [[(float(a), a + width) if a else ZERO for a in row] for row in A]
        with ctx.workprec(128):
            x = solved(wide, [(float(v), float(v)) for v in b])
            exact = fmpq_mat([[fmpq(*rng.choice(a).as_integer_ratio()) for a in r] for r in wide])
            assert x is None or exact.det() != 0
            if x:
                true, count = exact.solve(fmpq_mat([[v] for v in b])).entries(), count + 1
                assert all(ball.overlaps(type(ball)(t)) for ball, t in zip(x, true, strict=True))
    assert count > 25


def test_a_matrix_that_may_be_singular_has_no_solution():
    assert solved([[(1.0, 1.0), (1.0, 1.0)], [(0.5, 1.5), (1.1, 1.1)]], [ZERO, ZERO]) is None
