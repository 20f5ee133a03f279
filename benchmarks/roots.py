"""All roots of Ibex's `solver` benchmarks, beside IbexSolve's counts and CPU times.

    python benchmarks/roots.py FOLDER [NAME ...] [--check] [--seconds 5] [--ibex PROGRAM]

The folder holds the Minibex files and their reference.tsv. Times are CPU seconds on one worker,
with the reading of the file. rigopt's are without its start-up. IbexSolve's are of its process:
the recorded ones, or with --ibex those of this run, on the systems that it is recorded to finish.
Each side then has the best of three runs, where a run takes under a second.
"""

import argparse
import csv
import gc
import resource
import signal
import statistics
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import rigopt


def run(path, seconds, certificate=None):
    """It is interrupted after that much CPU time."""
    gc.collect()
    signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
    start = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, seconds)
    found = rigopt.roots(path, workers=1, certificate=certificate)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return found, time.process_time() - start


def best(measure):
    """Of three, if a run is short."""
    first = measure()
    return min(first, measure(), measure()) if first < 1 else first


def by_ibex(program, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [program, *arguments, "-o", Path(folder) / "out"], capture_output=True, check=True
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--check", action="store_true", help="also check each complete answer")
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--ibex", metavar="PROGRAM", help="time this ibexsolve in the same run")
    given = parser.parse_intermixed_args()
    with open(given.folder / "reference.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    rows = [row for row in rows if not given.names or row["name"] in given.names]
    rigopt.roots(["x^2 + y^2 - 5", "x*y - 2 + sin(x)"], dict.fromkeys("xy", (-3, 3)), eps=1e-30)
    complete, times = 0, []
    for row in rows:
        path = given.folder / f"{row['name']}.bch"
        found, seconds = run(path, given.seconds)
        if given.ibex and row["ibexsolve_s"]:
            row["ibexsolve_s"] = f"{best(partial(by_ibex, given.ibex, path, '-t', '60')):.4f}"
            seconds = best(lambda path=path: run(path, given.seconds)[1])
        count, note = len(found.roots), ""
        is_good = found.status == "complete" and seconds <= given.seconds
        if is_good and (count < int(row["at_least"]) or row["roots"] not in ("", str(count))):
            is_good, note = False, "ANOTHER COUNT"
        if is_good and given.check:
            with tempfile.TemporaryDirectory() as folder:
                run(path, 10 * given.seconds, proof := Path(folder) / "roots.cert")
                start = time.process_time()
                is_good = rigopt.check(proof, workers=1).status == "valid"
            note = f"{'valid' if is_good else 'REJECTED'} in {time.process_time() - start:.1f} s"
        complete += is_good
        if is_good and row["ibexsolve_s"]:
            times.append((float(row["ibexsolve_s"]), seconds))
        print(
            f"{row['name']:26} {found.status:11} {count:4} roots {len(found.unknown):4} unknown "
            f"{found.boxes:8} boxes {seconds:6.3f} s  Ibex {row['ibexsolve_s'] or '-':5} {note}",
            flush=True,
        )
    print(f"{complete} of {len(rows)} complete")
    if times:
        ratio = statistics.geometric_mean(theirs / ours for theirs, ours in times)
        print(f"{ratio:.2f} times IbexSolve's speed on {len(times)}")
    if times and given.ibex:
        idle = min(by_ibex(given.ibex, "--version") for _ in range(5))
        ratio = statistics.geometric_mean(max(theirs - idle, 1e-4) / ours for theirs, ours in times)
        print(f"{ratio:.2f} times without its start-up of {idle:.4f} s")


if __name__ == "__main__":
    main()
