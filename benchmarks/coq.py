"""Theorems for Coq: how many `coqc` accepts, and in how many seconds of processor time.

Run `python benchmarks/coq.py [SET...]`, with `coqc` on the PATH. The sets are classical, olympiad,
constrained and tasks. The set optima compares enclosures at eps 1e-6 with CoqInterval's `interval`
tactic alone, which gets the same lower bound and the best of its three kinds of bisection.
"""

import argparse
import hashlib
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import inequalities
from reporting import PROBLEMS, print_table

import rigopt

OPTIMA = ["cosines1", "cosines2", "cosines3", "camel6", "goldstein_price", "siam4"]
DECIDED = ("proved", "refuted", "optimal", "infeasible", "complete")
FLYSPECK = "flyspeck_4717061266"
INTEGRALS = {
    "logarithmic": "1.11842481 < Integral(1/log(t), (t, 2, 3)) < 1.11842482",
    "oscillating": "0.34740017 < Integral(sin(t + exp(t)), (t, 0, 8)) < 0.34740018",
    "spike": "Integral(exp(-10^6*(t - 3/10)^2), (t, 0, 1)) < 1/10000",
}
EQUATIONS = {
    "ends": ("x^3 - x", (-1, 1)),
    "poles": ("tan(x)", (1, 7)),
    "near_miss": ("x^2 + 1e-40", (-1, 1)),
    "near_pair": ("(x - 1)^2 - 1e-20", (0, 2)),
    "wilkinson": (None, (0, 21)),  # expanded
}


def coqc(path, seconds):
    """The processor time to accept the file, or None. An error is left in a `.log` beside it."""

    def used():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, limit = used(), partial(resource.setrlimit, resource.RLIMIT_CPU, (seconds, seconds))
    ran = subprocess.run(
        ["coqc", "-noglob", path.name], cwd=path.parent, capture_output=True, preexec_fn=limit
    )
    path.with_suffix(".log").write_bytes(ran.stderr)
    return None if ran.returncode else used() - start


def has_error(path):
    return "Error" in path.with_suffix(".log").read_text()


def remembered(path):
    """The same, but a text that was accepted in this folder before is not checked again."""
    record = path.with_name(hashlib.sha256(path.read_bytes()).hexdigest()[:24] + ".seconds")
    if not record.exists() and (seconds := coqc(path, 60)):
        record.write_text(str(seconds))
    return float(record.read_text()) if record.exists() else None


def questions(name, limit):
    """Each by its name, as a function of the options."""
    if name == "constrained":
        paths = sorted((PROBLEMS / name).glob("*.toml"))
        return {path.stem: partial(rigopt.solve, path, workers=1) for path in paths}
    if name == "tasks":
        import sympy

        found = {own: partial(rigopt.prove, claim) for own, claim in INTEGRALS.items()}
        for own, (text, side) in EQUATIONS.items():
            equation = text or sympy.expand(sympy.prod(sympy.Symbol("x") - k for k in range(1, 21)))
            found[own] = partial(rigopt.roots, equation, {"x": side}, workers=1)
        return found
    rows = inequalities.read(inequalities.TABLES.get(name) or Path(name))
    return {row["name"]: partial(inequalities.prove, row, time_limit=limit) for row in rows}


def measure(name, question, folder):
    """What became of it, and the seconds of `coqc`."""
    path = folder / ("T_" + re.sub(r"\W", "_", name) + ".v")
    start, seconds, note = time.process_time(), None, ""
    try:
        found = question(coq=path, coq_library=True)
        fate = "written" if found.coq else "refused" if found.status in DECIDED else "undecided"
    except rigopt.InputError as error:
        fate, note = "refused", str(error)
    own = time.process_time() - start
    if fate == "written":
        seconds = remembered(path)
        fate = "accepted" if seconds else "rejected" if has_error(path) else "slow"
    print(
        name, fate, f"{own:.1f}", f"{seconds or 0:.1f}", note, sep="\t", file=sys.stderr, flush=True
    )
    return fate, seconds


def summary(name, given, folder):
    chosen = list(questions(name, given.limit).items())[:: given.every]
    runs = [measure(*pair, folder) for pair in chosen if re.search(given.only, pair[0])]
    fates, times = [fate for fate, _ in runs], [t for _, t in runs if t] or [0]
    counts = map(fates.count, ("accepted", "undecided", "refused", "slow", "rejected"))
    return [name, len(fates), *counts, f"{statistics.median(times):.1f} / {max(times):.1f}"]


def by_the_tactic(text, names, folder, seconds):
    head = text[: text.index("Definition statement")]
    claim = re.search(r"^Theorem \w+ :\n(.*?)^Proof", text[text.index("End Proofs") :], re.S | re.M)
    cuts, times = ", ".join(f"i_bisect {x}" for x in names), []
    for more in ("", f", i_autodiff {names[0]}", f", i_taylor {names[0]}"):
        parts = " ".join(re.findall(r"Definition (\w+)", head))
        unfold = f"cbv beta delta [{parts}]. " * bool(parts)
        proof = f"intros. {unfold}interval with ({cuts}{more}, i_depth 80)."
        path = folder / "Tactic.v"
        path.write_text(f"{head}Require Import Interval.Tactic.\nGoal {claim[1]}{proof} Qed.\n")
        times.append(coqc(path, seconds))
        if has_error(path):
            print(path.with_suffix(".log").read_text(), file=sys.stderr)
    return min(filter(None, times), default=None)


def export(name, path):
    (source,) = PROBLEMS.glob(f"*/{name}.toml")
    if name == FLYSPECK:
        claim = path.with_suffix(".toml")
        claim.write_text(source.read_text().replace('minimize = "delta"', 'prove = "delta > 0"'))
        return rigopt.prove(claim, coq=path, coq_library=True, workers=1), rigopt.load(
            claim
        ).variables
    return rigopt.solve(source, coq=path, coq_library=True, workers=1), rigopt.load(
        source
    ).variables


def beside_the_tactic(name, path, seconds):
    found, variables = export(name, path)
    text = path.read_text()
    times = [coqc(path, 600), seconds and by_the_tactic(text, variables, path.parent, seconds)]
    shown = [f"{t:.1f}" if t else "–" for t in times]
    return [name, f"{found.seconds:.1f}", f"{len(text) >> 10} kB", *shown]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["classical", "constrained", "tasks"])
    parser.add_argument("--limit", type=float, default=20, help="seconds for rigopt, on a claim")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th of a set")
    parser.add_argument("--seconds", type=int, default=20, help="for each run of the tactic")
    parser.add_argument("--only", default="", help="take only the names that match this pattern")
    parser.add_argument("--keep", type=Path, help="a folder for the files and their times")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = given.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        path = folder / "Result.v"
        rigopt.minimize("x^2 + x", {"x": (-1, 1)}, coq=path, coq_library=True)
        print(f"The library takes {remembered(folder / 'RigoptChecker.v'):.1f} s, once.\n")
        if rows := [summary(name, given, folder) for name in given.sets if name != "optima"]:
            head = ["Set", "Cases", "Accepted", "Undecided", "Refused", "Over 60 s", "Rejected"]
            print_table([*head, "Seconds of coqc, median / most"], rows)
        if "optima" in given.sets:
            optima = [beside_the_tactic(name, path, given.seconds) for name in [*OPTIMA, FLYSPECK]]
            print_table(["Problem", "rigopt", "File", "coqc", "The tactic alone"], optima)
    return any(row[6] for row in rows)


if __name__ == "__main__":
    sys.exit(main())
