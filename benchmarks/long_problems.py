"""Problems that take as long as a benchmark needs."""

import random

import rigopt


def cosines(n, seed):
    """The sum of two products of n cosines."""
    rng = random.Random(seed)

    def product():
        factors = ((rng.uniform(-8, 8), i, rng.uniform(-8, 8)) for i in range(n))
        return "*".join(f"cos({a:.5f}*x{i} + {b:.5f})" for a, i, b in factors)

    bounds = {f"x{i}": (-1, 1) for i in range(n)}
    return rigopt.Problem(f"{product()} + {product()}", bounds, name=f"cosines({n}, seed {seed})")
