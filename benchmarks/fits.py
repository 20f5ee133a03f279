"""Least-squares fits on one worker, at rtol 1e-6, with set-up included.

Run `python benchmarks/fits.py` for one model against growing data, each in a process of its own; or
`python benchmarks/fits.py FOLDER` for the problems of its `reference.tsv`, such as NIST's.
"""

import argparse
import multiprocessing
import resource
import time
from pathlib import Path

import numpy as np
from reporting import print_table, references

import rigopt


def decay(points):
    t = np.linspace(0, 4, points)
    y = 2.5 * np.exp(-1.3 * t) + 0.5 + np.random.default_rng(0).normal(0, 0.1, points)

    def misfit(v):
        return np.sum((v[0] * np.exp(-v[1] * t) + v[2] - y) ** 2)

    result = rigopt.minimize(misfit, [(0, 10), (0, 5), (-5, 5)], rtol=1e-6, workers=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return [f"{points:,}", result.status, result.boxes, f"{result.seconds:.1f}", f"{peak} MB"]


def listed(folder, names, seconds, check):
    for row in references(folder):
        if names and row["name"] not in names:
            continue
        options = {"eps": 1e-12, "rtol": 1e-6, "workers": 1, "time_limit": seconds, "check": check}
        start = time.perf_counter()
        result = rigopt.solve(folder / f"{row['name']}.toml", **options)
        assert result.lower <= float(row["value"]) + float(row["tolerance"]), row
        yield [row["name"], result.status, result.boxes, f"{time.perf_counter() - start:.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("names", nargs="*", help="only these problems")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument(
        "--check", action="store_true", help="check each proof, within the time shown"
    )
    given = parser.parse_args()
    if given.folder:
        rows = listed(given.folder, given.names, given.seconds, given.check)
        print_table(["Problem", "Status", "Boxes", "Seconds"], rows)
        return
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(decay, [1000, 10_000, 100_000], chunksize=1)
    print_table(["Points", "Status", "Boxes", "Seconds", "Peak memory"], rows)


if __name__ == "__main__":
    main()
