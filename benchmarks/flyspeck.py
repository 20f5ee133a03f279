"""Flyspeck's inequalities, each read from its text and proved on one worker.

Run `python benchmarks/flyspeck.py FOLDER --every 50 --check`. The folder has `definitions.txt` and
`cases.tsv.gz`, with the columns id, bounds and claim. A case's time includes reading its claim.
"""

import argparse
import csv
import gzip
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path

import rigopt


def problem_file(definitions, case):
    sides = [side.replace(":", "=").split("=") for side in case["bounds"].split()]
    lines = [f'prove = "{case["claim"]}"', "[variables]"]
    lines += [f'{name} = ["{low}", "{high}"]' for name, low, high in sides]
    lines += ["[define]", *(f'"{head}" = "{body}"' for head, body in definitions)]
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th case")
    parser.add_argument("--first", type=int, default=0, help="the first case's place in the table")
    parser.add_argument("--only", nargs="+", help="take only the cases with these ids")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--check", action="store_true", help="write and check each certificate")
    given = parser.parse_args()
    text = (given.folder / "definitions.txt").read_text()
    definitions = [line.split(" = ", 1) for line in text.splitlines()]
    with gzip.open(given.folder / "cases.tsv.gz", "rt") as table:
        cases = list(csv.DictReader(table, delimiter="\t"))[given.first :: given.every]
    fates, seconds, boxes, checking = Counter(), [], [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        path, certificate = Path(folder) / "case.toml", Path(folder) / "case.cert"
        options = {"certificate": certificate} if given.check else {}
        for case in cases:
            if given.only and case["id"] not in given.only:
                continue
            path.write_text(problem_file(definitions, case))
            start = time.perf_counter()
            proof = rigopt.prove(rigopt.load(path), time_limit=given.seconds, workers=1, **options)
            seconds.append(time.perf_counter() - start)
            boxes.append(proof.boxes)
            fate, reason = proof.status, proof.message
            if proof.certificate:
                report = rigopt.check(certificate, workers=1)
                fate, reason = (fate, reason) if report.valid else ("rejected", report.reason)
                checking += time.perf_counter() - start - seconds[-1]
            fates[fate] += 1
            if fate != "proved" or seconds[-1] > 1:
                print(
                    f"{case['id']}: {fate}, {seconds[-1]:.1f} s, {boxes[-1]} boxes: {reason}",
                    flush=True,
                )
    print(f"{len(seconds)} cases:", ", ".join(f"{n} {fate}" for fate, n in fates.most_common()))
    for name, values in (("seconds", seconds), ("boxes", boxes)):
        mean, median = statistics.mean(values), statistics.median(values)
        print(f"{name}: {sum(values):.0f} in all, mean {mean:.4g}, median {median:.4g}")
    if given.check:
        print(f"checking: {checking:.0f} s in all")


if __name__ == "__main__":
    main()
