"""SMT-LIB files beside Z3, and beside the status that each is known to have.

    python benchmarks/smtlib.py FOLDER... [--only NAME...] [--check] [--seconds 3] [--no-z3]

Each folder holds .smt2 files with one `check-sat`, and their reference.tsv. Both solvers have one
worker. Times are CPU seconds, with the reading of the file and without start-up. Z3 is given the
files as they are, so it decides none that has one of dReal's additions.
"""

import argparse
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path

from reporting import print_table, references

import rigopt
from rigopt.api.options import Options
from rigopt.api.smt.session import Session

DECIDED = ("sat", "unsat")
WARM_UP = """(declare-const x Real) (declare-const y Real)
(assert (< 0 x y 1)) (assert (< (exp (* x y)) (sin (+ x y)))) (check-sat)"""


def by_rigopt(text, seconds, certificate=None):
    options = Options(workers=1, time_limit=seconds, certificate=certificate, progress=False)
    answers = [response for response in Session(options).run([text]) if response.decision]
    return answers[0].text if answers else "error"


def by_z3(text, seconds):
    import z3

    solver = z3.Solver()
    solver.set(timeout=int(1000 * seconds))
    try:
        solver.from_string(text)
    except z3.Z3Exception:
        return "error"
    return str(solver.check())


def timed(solver, *arguments):
    start = time.process_time()
    return solver(*arguments), time.process_time() - start


def is_certified(text, seconds, answer):
    with tempfile.TemporaryDirectory() as folder:
        if by_rigopt(text, 10 * seconds, path := Path(folder) / "proof.cert") != answer:
            return False
        report = rigopt.check(path, workers=1)
    return report.valid and (report.verdict == "infeasible") == (answer == "unsat")


def measure(folder, given):
    rows = [row for row in references(folder) if not given.only or row["name"] in given.only]
    solvers = {"rigopt": by_rigopt} | ({} if given.no_z3 else {"Z3": by_z3})
    counts, times = {name: Counter() for name in solvers}, {name: [] for name in solvers}
    for row in rows:
        text, line = (
            (folder / f"{row['name']}.smt2").read_text(),
            f"{row['name']:44} {row['status']:9}",
        )
        for name, solver in solvers.items():
            answer, seconds = timed(solver, text, given.seconds)
            line += f" {name} {answer:7} {seconds:5.2f} s"
            if answer not in DECIDED or seconds > given.seconds:
                continue
            counts[name][answer] += 1
            times[name].append(seconds)
            if row["status"] in DECIDED and answer != row["status"]:
                counts[name]["wrong"] += 1
                line += " WRONG"
            if given.check and name == "rigopt" and not is_certified(text, given.seconds, answer):
                counts[name]["rejected"] += 1
                line += " REJECTED"
        print(line, flush=True)
    for name, own in counts.items():
        median = f"{1000 * statistics.median(times[name]):.0f} ms" if times[name] else "-"
        rejected = own["rejected"] if given.check and name == "rigopt" else "-"
        decided = f"{len(times[name])} of {len(rows)}"
        yield folder.name, name, decided, own["sat"], own["unsat"], own["wrong"], rejected, median


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--only", nargs="+", default=[])
    parser.add_argument("--check", action="store_true", help="also check each certificate")
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--no-z3", action="store_true")
    given = parser.parse_args()
    by_rigopt(WARM_UP, 60)
    rows = [row for folder in given.folders for row in measure(folder, given)]
    print()
    print_table(["Set", "Solver", "Decided", "sat", "unsat", "Wrong", "Rejected", "Median"], rows)


if __name__ == "__main__":
    main()
