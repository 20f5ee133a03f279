"""The 30 box problems at eps 1e-6: rigopt beside its peers.

Run `python benchmarks/box.py`, alone on the machine. It prints Markdown and draws a plot.
"""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from statistics import median

from peers import Run, Setting, present, run_ibex, run_peer, run_rigopt, run_scip
from reporting import PROBLEMS, geometric_mean, plot_solved, print_table, references

import rigopt

FOLDER = PROBLEMS / "box"
PEERS = present(".toml")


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
    """A new process: from the call to the result, with machine code from the cache."""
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

    plot_solved(runs, setting.seconds, "Box problems, eps 1e-6, one thread", plot)


def against_ibex(rows, setting, rounds=3):
    """The median of a few turns each, on the problems that IbexOpt solves in the reference table.

    Without `ibexopt`, its times are the table's, scaled by SCIP's times here against those there.
    """
    ours, theirs, scip = (defaultdict(list) for _ in range(3))
    both = [row for row in rows if row["ibexopt_s"]]
    gauges = [r for r in references(FOLDER) if 0.05 < float(r["scip_s"] or 0) < 1]
    if not (both and PEERS):
        return
    for _ in range(rounds):
        for row in both:
            ours[row["name"]].append(warm(row, setting).seconds)
            if "IbexOpt" in PEERS:
                theirs[row["name"]].append(run_ibex(path_of(row), setting).seconds)
        for row in [] if theirs else gauges:
            seconds = run_scip(rigopt.load(path_of(row)), setting).seconds
            scip[row["name"]].append(seconds / float(row["scip_s"]))
    if not theirs:
        scale = geometric_mean(map(median, scip.values()))
        theirs = {row["name"]: [scale * float(row["ibexopt_s"])] for row in both}
        print(f"IbexOpt's times are the reference table's × {scale:.2f}, as SCIP's are here.\n")
    times = {name: (median(ours[name]), median(theirs[name])) for name in ours}
    ratios = [b / a for a, b in times.values()]
    table = [
        [k, f"{1e3 * a:.1f}", f"{1e3 * b:.1f}", f"{b / a:.1f}×"] for k, (a, b) in times.items()
    ]
    mean = ["**Geometric mean**", "", "", f"**{geometric_mean(ratios):.1f}×**"]
    print_table(["Problem", "rigopt, ms", "IbexOpt, ms", "Ratio"], [*table, mean])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these problems")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--plot", default="box.png")
    parser.add_argument("--ibex-only", action="store_true", help="only the ratios to IbexOpt")
    arguments = parser.parse_args()
    rows = [r for r in references(FOLDER) if not arguments.names or r["name"] in arguments.names]
    setting = Setting(arguments.seconds)
    if not arguments.ibex_only:
        compare(rows, setting, arguments.plot)
    against_ibex(rows, setting)


if __name__ == "__main__":
    main()
