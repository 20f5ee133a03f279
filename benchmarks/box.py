"""The 30 box problems at eps 1e-6: rigopt beside its peers, and without each rule.

Run `python benchmarks/box.py`, alone on the machine. It prints Markdown and draws a plot.
"""

import argparse
import json
import subprocess
import sys

from peers import Run, Setting, present, run_peer, run_rigopt
from reporting import PROBLEMS, geometric_mean, plot_solved, print_table, references

import rigopt

FOLDER = PROBLEMS / "box"
PEERS = present(".toml")
HARD_FOR_IBEX = 0.15  # seconds, in the reference table


def path_of(row):
    return FOLDER / f"{row['name']}.toml"


def warm(row, setting):
    """In this process, once a first run has compiled what the problem needs."""
    problem = rigopt.load(path_of(row))
    first = run_rigopt(problem, setting)
    run = run_rigopt(problem, setting) if first.solved else first
    value, tolerance = float(row["value"]), float(row["tolerance"]) + 1e-15
    if run.lower > value + tolerance or (
        row["kind"] == "minimum" and run.upper < value - tolerance
    ):
        raise SystemExit(f"{row['name']}: [{run.lower}, {run.upper}] misses {value}")
    return run


def cold(row, setting):
    """A new process: from the problem being read to the result, compilation included."""
    options = ["--json", "--workers", "1", "--time-limit", str(setting.seconds)]
    command = [sys.executable, "-m", "rigopt", "solve", path_of(row), *options]
    answer = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
    return Run("solved" if answer["status"] == "optimal" else answer["status"], answer["seconds"])


def compare(rows, setting, plot):
    runs = {name: [] for name in ("rigopt", *PEERS, "rigopt, cold")}
    for row in rows:  # the solvers take turns, since a machine's speed drifts
        runs["rigopt"].append(warm(row, setting))
        for peer in PEERS:
            runs[peer].append(run_peer(peer, path_of(row), rigopt.load(path_of(row)), setting))
        runs["rigopt, cold"].append(cold(row, setting))
    table = []
    for k, row in enumerate(rows):
        ours, others = runs["rigopt"][k], [own[k] for own in runs.values()][1:]
        wins = [p for p in PEERS if runs[p][k].solved and runs[p][k].seconds < ours.seconds]
        table.append([row["name"], f"{ours.boxes:,}", ours, *others, ", ".join(wins)])
    solved = [f"**{sum(run.solved for run in own)}**" for own in runs.values()]
    print_table(
        ["Problem", "Boxes", *runs, "Faster than rigopt"], [*table, ["**Solved**", "", *solved, ""]]
    )

    hard = [k for k, row in enumerate(rows) if float(row["ibexopt_s"] or 0) > HARD_FOR_IBEX]
    ibex = runs.get("IbexOpt")
    if hard:
        theirs = [ibex[k].seconds if ibex else float(rows[k]["ibexopt_s"]) for k in hard]
        ratios = [
            min(t, setting.seconds) / runs["rigopt"][k].seconds
            for t, k in zip(theirs, hard, strict=True)
        ]
        source = "in this run" if ibex else "from the reference table, so on another machine"
        print(
            f"On the {len(hard)} that take IbexOpt over {HARD_FOR_IBEX} s (its times {source}),",
            f"rigopt is {geometric_mean(ratios):.1f}× faster in geometric mean,",
            f"and {min(ratios):.1f}× at least.\n",
        )
    plot_solved(runs, setting.seconds, "Box problems, eps 1e-6, one thread", plot)
    return runs["rigopt"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these problems")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--plot", default="box.png")
    arguments = parser.parse_args()
    rows = [r for r in references(FOLDER) if not arguments.names or r["name"] in arguments.names]
    setting = Setting(arguments.seconds)
    compare(rows, setting, arguments.plot)


if __name__ == "__main__":
    main()
