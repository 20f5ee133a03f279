"""Memory against size, on a sparse mixed-integer model: planning production over many periods.

Run `python benchmarks/sparse.py`, alone on the machine. Each size has a process of its own, which
has solved a small model first, so that the libraries and the compiled code are not counted.
"""

import argparse
import multiprocessing
import random
import resource

from reporting import print_table

import rigopt


def planning(variables):
    """In each period: whether to set up, how much to make at a convex cost, and what is kept."""
    rng, periods = random.Random(0), range(variables // 3)
    bounds, costs, rows = {}, [], []
    for t in periods:
        bounds |= {f"open{t}": (0, 1), f"made{t}": (0, 40), f"kept{t}": (0, 60)}
        costs.append(f"{rng.randint(20, 60)}*open{t} + made{t}^2/20 + kept{t}")
        before = f"kept{t - 1}" if t else "0"
        rows += [f"{before} + made{t} - kept{t} == {rng.randint(2, 14)}", f"made{t} <= 40*open{t}"]
    integers = [f"open{t}" for t in periods]
    return rigopt.Problem(" + ".join(costs), bounds, constraints=rows, integers=integers)


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(variables, seconds):
    options = {"rtol": 1e-6, "equality_tol": 1e-8, "workers": 1, "progress": False}
    rigopt.solve(planning(105), time_limit=2, **options)
    before = peak()
    result = rigopt.solve(planning(variables), time_limit=seconds, **options)
    return variables, before, peak() - before, result.gap / abs(result.upper), result.boxes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 3000, 9000])
    given = parser.parse_args()
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(measure, (105, 1))  # fills the cache of machine code
        runs = [pool.apply(measure, (size, given.seconds)) for size in given.sizes]
    print_table(
        ["Variables", "Peak before", "Added", "A variable", "Gap", "Boxes"],
        [
            [
                f"{n:,}",
                f"{base:.0f} MB",
                f"{more:.0f} MB",
                f"{1024 * more / n:.0f} kB",
                f"{gap:.2%}",
                boxes,
            ]
            for n, base, more, gap, boxes in runs
        ],
    )


if __name__ == "__main__":
    main()
