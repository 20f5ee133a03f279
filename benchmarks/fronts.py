"""For-all problems and Pareto fronts, each solved on one worker and then checked.

Run `python benchmarks/fronts.py`. With pymoo, it also asks whether NSGA-II's fronts are refuted.
"""

import tempfile
import time
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from reporting import PROBLEMS, print_table, references

import rigopt


def solved(path, certificate, **options):
    """The answer, and the seconds for the search and for the check."""
    found = rigopt.solve(path, time_limit=10, workers=1, certificate=certificate, **options)
    start = time.perf_counter()
    assert rigopt.check(certificate, path, workers=1), path
    return found, f"{found.seconds:.2f}", f"{time.perf_counter() - start:.2f}"


def for_all(certificate):
    folder, rows = PROBLEMS / "for_all", []
    for row in references(folder):
        result, *times = solved(folder / f"{row['name']}.toml", certificate)
        if row["value"]:
            value, tolerance = Fraction(row["value"]), Fraction(row["tolerance"])
            assert result.lower <= value + tolerance and value - tolerance <= result.upper, row
        rows.append([row["name"], result.status, *times])
    print_table(["For all", "Status", "Search", "Check"], rows)


def fronts(certificate):
    folder, rows = PROBLEMS / "pareto", []
    cases = [(row, row["eps"]) for row in references(folder)]
    cases += [(row, "1e-5") for row, _ in cases if row["name"] == "schaffer2"]
    for row, eps in cases:
        front, *times = solved(folder / f"{row['name']}.toml", certificate, eps=eps)
        for text in row["attained"].split(";"):
            assert (front.values <= np.array(text.split(), float) + front.eps).all(axis=1).any()
        rows.append([row["name"], eps, front.status, f"{len(front.values):,}", *times])
    print_table(["Front", "eps", "Status", "Points", "Search", "Check"], rows)


def nsga2(seeds=20):
    """A point is refuted if one of ours is better by more than eps in both objectives."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    def second(v):
        narrow, wide = np.exp(-(((v[1] - 0.2) / 0.004) ** 2)), np.exp(-(((v[1] - 0.6) / 0.4) ** 2))
        return (2 - narrow - 0.8 * wide) / v[0]

    objectives = [lambda v: v[0], second]
    front = rigopt.pareto(objectives, [(0.1, 1), (0, 1)], eps=0.01)
    problem = FunctionalProblem(2, objectives, xl=np.array([0.1, 0]), xu=np.ones(2))
    shares = []
    for seed in range(seeds):
        theirs = minimize(problem, NSGA2(pop_size=100), ("n_gen", 100), seed=seed).F
        shares.append(np.mean([(front.values < y - 0.01).all(axis=1).any() for y in theirs]))
    refuted = sum(share > 0.5 for share in shares)
    print(f"narrow_valley: most of NSGA-II's points are refuted in {refuted} of {seeds} runs")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for_all(Path(scratch) / "proof.cert")
        fronts(Path(scratch) / "proof.cert")
    if find_spec("pymoo"):
        nsga2()
