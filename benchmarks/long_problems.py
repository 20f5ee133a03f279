"""Problems that take as long as a benchmark needs, and Markdown for what it finds."""

import random

import rigopt


def cosines(n, seed):
    """The sum of two products of n cosines. Each further variable costs about four times more."""
    rng = random.Random(seed)

    def product():
        factors = ((rng.uniform(-8, 8), i, rng.uniform(-8, 8)) for i in range(n))
        return "*".join(f"cos({a:.5f}*x{i} + {b:.5f})" for a, i, b in factors)

    bounds = {f"x{i}": (-1, 1) for i in range(n)}
    return rigopt.Problem(f"{product()} + {product()}", bounds, name=f"cosines({n}, seed {seed})")


def print_table(head, rows):
    for row in [head, ["---"] * len(head), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
