"""What a proof costs: recording and checking against the search, on one worker each.

Run `python benchmarks/checking.py [FOLDER [NAME ...]]`, alone on the machine. Without a folder it
times nine box problems, and two whose proofs have to be completed. With a folder,
it checks the certificate of each problem in its `reference.tsv`.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

from reporting import PROBLEMS, geometric_mean, print_table, references

import rigopt
from rigopt import checker

NINE = [
    "cosines8",
    "eggholder5",
    "shubert3",
    "hartmann6",
    "fit_two_exponentials",
    "mixed_rastrigin5",
    "boxqp20",
    "flyspeck_3318775219",
    "michalewicz10",
]
# Proofs with steps in exact arithmetic, which are completed when they are written.
COMPLETED = {
    "a kink, to 1e-30": ("max(sin(x), cos(2*x))", {"x": (0, 1)}, ()),
    "a circle, to 1e-30": ("x + y", {"x": (-2, 2), "y": (-2, 2)}, "x^2 + y^2 <= 1"),
}


def timed(action, *args, **options):
    start = time.perf_counter()
    value = action(*args, workers=1, progress=False, **options)
    return time.perf_counter() - start, value


def checked(certificate):
    """By the checker alone, which completes nothing."""
    start = time.perf_counter()
    report = checker.check(certificate, workers=1)
    seconds = time.perf_counter() - start
    if not report.valid:
        raise SystemExit(f"{certificate.stem}: {report.reason}")
    return seconds, report


def ratios(problems, scratch, rounds, **options):
    """The least of a few turns each, since a machine's speed drifts."""
    table, checks = [], []
    for name, problem in problems.items():
        certificate, turns = scratch / "proof", []
        for _ in range(rounds):
            plain, _ = timed(rigopt.solve, problem, **options)
            recorded, _ = timed(rigopt.solve, problem, certificate=certificate, **options)
            check, report = checked(certificate)
            turns.append((plain, recorded, check))
        plain, recorded, check = map(min, zip(*turns, strict=True))
        checks.append(check / plain)
        figures = f"{plain:.3f}", f"{recorded / plain - 1:+.0%}", f"{check:.3f}"
        table.append([name, f"{report.leaves:,}", *figures, f"{checks[-1]:.1f}×"])
    table.append(["**Geometric mean**", "", "", "", "", f"**{geometric_mean(checks):.1f}×**"])
    print_table(["Problem", "Leaves", "Search, s", "Recording", "Check, s", "Ratio"], table)


def whole_set(folder, names, scratch, seconds):
    """A search that is cut short has a certificate too, of the bounds that it reached."""
    rows = []
    for name in names or [row["name"] for row in references(folder)]:
        paths = [folder / (name + suffix) for suffix in (".toml", ".bch", ".nl")]
        path = next(filter(Path.exists, paths))
        relative = {} if path.suffix == ".toml" else {"rtol": 1e-6, "equality_tol": 1e-8}
        options = {"time_limit": seconds, "certificate": scratch / "proof", **relative}
        search, _ = timed(rigopt.solve, rigopt.load(path), **options)
        check, report = checked(scratch / "proof")
        rows.append((check, search, name, report.leaves))
        (scratch / "proof").unlink()
    check, search = (sum(row[k] for row in rows) for k in (0, 1))
    print(f"{len(rows)} accepted: {search:.0f} s to find, {check:.0f} s to check.")
    own = {name: a / b for a, b, name, _ in rows}
    worst = max(own, key=own.get)
    print(f"Check over search: {geometric_mean(own.values()):.2f}× in geometric mean,", end=" ")
    print(f"and at worst {own[worst]:.1f}× ({worst}). The longest:\n")
    longest = sorted(rows, reverse=True)[:8]
    table = [[name, f"{leaves:,}", f"{b:.1f}", f"{a:.1f}"] for a, b, name, leaves in longest]
    print_table(["Problem", "Leaves", "Search, s", "Check, s"], table)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("names", nargs="*", help="only these problems")
    parser.add_argument("--seconds", type=float, default=5, help="for each search of a folder")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rigopt.RigoptWarning)
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.folder:
            whole_set(arguments.folder, arguments.names, Path(scratch), arguments.seconds)
        else:
            nine = {name: rigopt.load(PROBLEMS / "box" / f"{name}.toml") for name in NINE}
            ratios(nine, Path(scratch), arguments.rounds)
            exact = {k: rigopt.Problem(f, x, constraints=g) for k, (f, x, g) in COMPLETED.items()}
            ratios(exact, Path(scratch), arguments.rounds, eps="1e-30")


if __name__ == "__main__":
    main()
