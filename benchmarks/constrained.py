"""Constrained and integer problems at eps = rtol = 1e-6: rigopt beside its peers.

Run `python benchmarks/constrained.py FOLDER`, alone on the machine. FOLDER holds Minibex or AMPL
files and a `reference.tsv` that lists them by `name`, with an optimum as `value` or an enclosure
as `lower` and `upper`. rigopt runs in this process, once one small problem has compiled the solver.
"""

import argparse
import math
import warnings
from dataclasses import replace
from pathlib import Path

from peers import Setting, present, run_peer, run_rigopt
from reporting import PROBLEMS, geometric_mean, plot_solved, print_table, references

import rigopt

RELAXED, EXACT = "rigopt, equality_tol 1e-8", "rigopt, no tolerance"


def disagreement(row, run):
    """How the enclosure misses the reference, which is no proof itself; or None."""
    if "value" in row:
        low = high = math.inf if row["status"] == "infeasible" else float(row["value"])
        margin = 1e-4
    else:
        low, high, margin = float(row["lower"] or "-inf"), float(row["upper"] or "inf"), 1e-6
    if run.lower == math.inf and low == math.inf:
        return None
    above = run.lower > high + margin * max(1, abs(high))
    below = run.upper < (low - margin * max(1, abs(low)) if low < math.inf else low)
    return (
        f"[{run.lower:.9g}, {run.upper:.9g}] against [{low:.9g}, {high:.9g}]"
        if above or below
        else None
    )


def measure(path, problem, setting, exact):
    runs = {RELAXED: run_rigopt(problem, setting)}
    runs |= {peer: run_peer(peer, path, problem, setting) for peer in present(path.suffix)}
    if not exact:
        return runs
    # Without equalities, the tolerance changes nothing.
    relaxes = any(constraint.relation == "==" for constraint in problem._model.constraints)
    runs[EXACT] = (
        run_rigopt(problem, replace(setting, equality_tol=0)) if relaxes else runs[RELAXED]
    )
    return runs


def report(rows, runs):
    ours, table = runs[RELAXED], []
    for name, own in runs.items():
        pairs = [(a, b) for a, b in zip(ours, own, strict=True) if a.solved and b.solved]
        ratio = geometric_mean((b.seconds + 0.01) / (a.seconds + 0.01) for a, b in pairs)
        only = [r["name"] for r, a, b in zip(rows, ours, own, strict=True) if b.solved > a.solved]
        points = sum(run.has_point for run in own)
        decided = sum(run.solved for run in own)
        table.append([name, decided, points, f"{ratio:.2f}×", ", ".join(only)])
    head = ["Solver", f"Decided of {len(rows)}", "With a point", "Time"]
    print_table([*head, "Decided by it, not by rigopt"], table)
    print("Time is the geometric mean of (its seconds + 0.01) / (the first row's + 0.01),")
    print("over the problems that both decide.\n")
    for name in [name for name in (RELAXED, EXACT) if name in runs]:
        left = [
            f"{r['name']} ({run.status}, {run.lower:.5g} to {run.upper:.5g})"
            for r, run in zip(rows, runs[name], strict=True)
            if not run.solved
        ]
        print(f"Undecided by {name}: {', '.join(left)}\n")
        for row, run in zip(rows, runs[name], strict=True):
            if how := disagreement(row, run):
                print(f"{name} disagrees with the reference on {row['name']}: {how}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th problem")
    parser.add_argument("--exact", action="store_true", help="run with equality_tol=0 too")
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rigopt.RigoptWarning)
    setting = Setting(arguments.seconds, rtol=1e-6, equality_tol=1e-8)
    run_rigopt(rigopt.load(PROBLEMS / "constrained" / "hs071.toml"), setting)
    rows, runs = references(arguments.folder)[:: arguments.every], {}
    for row in rows:
        paths = [arguments.folder / (row["name"] + suffix) for suffix in (".bch", ".nl")]
        path = next(filter(Path.exists, paths))
        problem = rigopt.load(path)
        for name, run in measure(path, problem, setting, arguments.exact).items():
            runs.setdefault(name, []).append(run)
    report(rows, runs)
    if arguments.plot:
        plot_solved(runs, setting.seconds, arguments.folder.name, arguments.plot)


if __name__ == "__main__":
    main()
