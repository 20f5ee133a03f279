"""Prove the classical inequalities, or MetiTarski's problems, and check every certificate.

Run `python benchmarks/inequalities.py [TABLE]`. A table has the columns name, claim, bounds and
hypotheses, and may have kind and expected. Each claim gets one worker.
"""

import argparse
import csv
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from reporting import PROBLEMS, print_table

import rigopt


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def prove(row, **options):
    ranges = (entry.split("=") for entry in row["bounds"].split())
    bounds = {name: tuple(ends.split(":")) for name, ends in ranges}
    hypotheses = [text for text in (row["hypotheses"] or "").split(";") if text.strip()]
    return rigopt.prove(row["claim"], bounds, constraints=hypotheses, workers=1, **options)


def measure(row, limit, path):
    """The verdict, what is wrong with it if anything, and the seconds to prove and to check."""
    try:
        proof = prove(row, time_limit=limit, certificate=path)
    except rigopt.InputError as error:
        return {"status": "unread", "message": str(error), "fault": "", "prove": 0, "check": 0}
    started, fault = time.perf_counter(), ""
    if proof.status != "undecided":
        report = rigopt.check(path, workers=1)
        fault = "" if report.valid else f"REJECTED: {report.reason}"
        fault = fault if proof.status == row.get("expected", proof.status) else "WRONG"
    place = proof.counterexample or proof.near
    return {
        "status": proof.status,
        "message": proof.message + (f" {dict(place)}" if place else ""),
        "fault": fault,
        "prove": proof.seconds,
        "check": time.perf_counter() - started,
    }


def summary(kind, runs):
    counts = [sum(run["status"] == status for run in runs) for status in ("proved", "refuted")]
    decided = [run for run in runs if run["status"] in ("proved", "refuted")]
    times = [[run[key] for run in decided] or [0] for key in ("prove", "check")]
    spread = [f"{statistics.median(own):.2f} / {max(own):.2f}" for own in times]
    return [kind, len(runs), *counts, sum(bool(run["fault"]) for run in runs), *spread]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", type=Path, default=PROBLEMS / "inequalities.tsv")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each claim")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th claim")
    parser.add_argument("--only", nargs="+", help="names or kinds")
    arguments = parser.parse_args()
    rows = read(arguments.table)[:: arguments.every]
    if arguments.only:
        rows = [row for row in rows if {row["name"], row.get("kind")} & set(arguments.only)]
    rigopt.prove("sin(x) < 2*y", {"x": (0, 1), "y": (1, 2)}, constraints="x < y")  # load the solver
    kinds = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for row in rows:
            run = measure(row, arguments.limit, Path(folder) / "proof.cert")
            kinds[row.get("kind", "all")].append(run)
            note = run["fault"] or run["message"] * (run["status"] != "proved")
            times = f"{run['prove']:.2f}\t{run['check']:.2f}"
            print(row["name"], run["status"], times, note, sep="\t", file=sys.stderr, flush=True)
    kinds["all"] = every = [run for runs in kinds.values() for run in runs]
    head = ["Kind", "Claims", "Proved", "Refuted", "Wrong or rejected"]
    head += ["Seconds to decide, median / most", "Seconds to check"]
    print_table(head, [summary(kind, runs) for kind, runs in kinds.items()])
    return any(run["fault"] for run in every)


if __name__ == "__main__":
    sys.exit(main())
