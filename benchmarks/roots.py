"""All roots of Ibex's `solver` benchmarks, beside IbexSolve's recorded counts and CPU times.

    python benchmarks/roots.py FOLDER [NAME ...] [--check] [--seconds 5]

The folder holds the Minibex files and their reference.tsv. Times are CPU seconds on one worker,
with the reading of the file and without start-up.
"""

import argparse
import csv
import statistics
import tempfile
import time
from pathlib import Path

import rigopt


def run(path, seconds, certificate=None):
    start = time.process_time()
    found = rigopt.roots(
        path,
        workers=1,
        certificate=certificate,
        callback=lambda _: time.process_time() - start > seconds,
    )
    return found, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--check", action="store_true", help="also check each complete answer")
    parser.add_argument("--seconds", type=float, default=5.0)
    given = parser.parse_intermixed_args()
    with open(given.folder / "reference.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    rows = [row for row in rows if not given.names or row["name"] in given.names]
    rigopt.roots(["x^2 + y^2 - 5", "x*y - 2 + sin(x)"], dict.fromkeys("xy", (-3, 3)), eps=1e-30)
    complete, ratios = 0, []
    for row in rows:
        path = given.folder / f"{row['name']}.bch"
        found, seconds = run(path, given.seconds)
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
            ratios.append(float(row["ibexsolve_s"]) / seconds)
        print(
            f"{row['name']:26} {found.status:11} {count:4} roots {len(found.unknown):4} unknown "
            f"{found.boxes:8} boxes {seconds:6.2f} s  Ibex {row['ibexsolve_s'] or '-':5} {note}",
            flush=True,
        )
    print(f"{complete} of {len(rows)} complete")
    if ratios:
        print(f"{statistics.geometric_mean(ratios):.2f} times IbexSolve's speed on {len(ratios)}")


if __name__ == "__main__":
    main()
