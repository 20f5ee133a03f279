"""Two threads against one, beside the most that the machine gives two independent processes.

Run `python benchmarks/threads.py`, alone on the machine. Times are medians, with kernels loaded.
"""

import argparse
import multiprocessing
from statistics import median

from long_problems import cosines
from reporting import PROBLEMS, print_table

import rigopt


def seconds(problem, workers=1):
    result = rigopt.solve(problem, workers=workers, progress=False)
    if not result.success:
        raise SystemExit(f"{problem.name}: {result.message}")
    return result.seconds


def measure(name, problem, repeats):
    seconds(problem)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        rounds = [
            (seconds(problem), seconds(problem, 2), sum(pool.map(seconds, [problem] * 2, 1)) / 2)
            for _ in range(repeats)
        ]
    one, two, crowded = map(median, zip(*rounds, strict=True))
    return [name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}×", f"{2 * one / crowded:.2f}×"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    problems = {n: rigopt.load(PROBLEMS / "box" / f"{n}.toml") for n in ("rana7", "lennard_jones5")}
    problems |= {problem.name: problem for problem in (cosines(11, 3), cosines(11, 1))}
    rows = [measure(name, problem, repeats) for name, problem in problems.items()]
    print_table(["Problem", "One thread", "Two threads", "Gain", "Two processes"], rows)


if __name__ == "__main__":
    main()
