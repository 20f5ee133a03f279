"""Prove a table of inequalities, and check every certificate.

Run `python benchmarks/inequalities.py [TABLE]`, with one of the names classical, spellings,
olympiad and metitarski, or a path. A table has the columns name, claim, bounds and hypotheses, and
may have kind and expected. If it has the CPU seconds of Triples and Z3, they are shown beside ours.
Each claim gets one worker.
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

DATA = Path(__file__).parents[2] / "shared" / "data"
TABLES = {
    "classical": PROBLEMS / "inequalities.tsv",
    "spellings": PROBLEMS / "spellings.tsv",
    "olympiad": DATA / "olympiad" / "problems.tsv",
    "metitarski": DATA / "metitarski" / "problems.tsv",
}
PEERS = {"Triples": "triples_s", "Z3": "z3_s"}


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


def beside(peer, rows, runs):
    """The claims that each decides, and the median seconds of those that both do."""
    ours = [run["prove"] if run["status"] in ("proved", "refuted") else None for run in runs]
    theirs = [float(row[PEERS[peer]]) if row[PEERS[peer]] else None for row in rows]
    both = [pair for pair in zip(ours, theirs, strict=True) if None not in pair]
    counts = [sum(seconds is not None for seconds in own) for own in (ours, theirs)]
    medians = [f"{statistics.median(own):.2f}" for own in zip(*both, strict=True)] or ["", ""]
    return [peer, *counts, len(both), *medians]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", default="classical")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each claim")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th claim")
    parser.add_argument("--only", nargs="+", help="names or kinds")
    arguments = parser.parse_args()
    rows = read(TABLES.get(arguments.table) or Path(arguments.table))[:: arguments.every]
    if arguments.only:
        rows = [row for row in rows if {row["name"], row.get("kind")} & set(arguments.only)]
    rigopt.prove("sin(x) < 2*y", {"x": (0, 1), "y": (1, 2)}, constraints="x < y")  # load the solver
    rigopt.prove("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", dict.fromkeys("xy", ("-oo", "oo")))
    kinds, runs = defaultdict(list), []
    with tempfile.TemporaryDirectory() as folder:
        for row in rows:
            run = measure(row, arguments.limit, Path(folder) / "proof.cert")
            kinds[row.get("kind", "all")].append(run)
            runs.append(run)
            note = run["fault"] or run["message"] * (run["status"] != "proved")
            times = f"{run['prove']:.2f}\t{run['check']:.2f}"
            print(row["name"], run["status"], times, note, sep="\t", file=sys.stderr, flush=True)
    kinds["all"] = runs
    head = ["Kind", "Claims", "Proved", "Refuted", "Wrong or rejected"]
    head += ["Seconds to decide, median / most", "Seconds to check"]
    print_table(head, [summary(kind, own) for kind, own in kinds.items()])
    if peers := [peer for peer, column in PEERS.items() if rows and column in rows[0]]:
        head = ["Peer", "We decide", "It decides", "Both", "Our median seconds", "Its median"]
        print_table(head, [beside(peer, rows, runs) for peer in peers])
    return any(run["fault"] for run in runs)


if __name__ == "__main__":
    sys.exit(main())
