"""Theorems for Coq at eps 1e-6: rigopt's files, beside CoqInterval's `interval` tactic alone.

Run `python benchmarks/coq.py`, with `coqc` on the PATH. The tactic gets the same lower bound, and
the best of its three kinds of bisection, each with a time limit.
"""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path

from reporting import PROBLEMS, print_table

import rigopt

NAMES = ["cosines1", "cosines2", "cosines3", "camel6", "goldstein_price", "siam4"]
FLYSPECK = "flyspeck_4717061266"


def coqc(path, seconds):
    """The time to accept the file, or None."""
    start = time.perf_counter()
    try:
        ran = subprocess.run(
            ["coqc", path.name], cwd=path.parent, capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return None
    return None if ran.returncode else time.perf_counter() - start


def by_the_tactic(text, names, folder, seconds):
    head = text[: text.index("Definition statement")]
    claim = re.search(r"^Theorem \w+ :\n(.*?)^Proof", text[text.index("End Proofs") :], re.S | re.M)
    cuts, times = ", ".join(f"i_bisect {x}" for x in names), []
    for more in ("", f", i_autodiff {names[0]}", f", i_taylor {names[0]}"):
        parts = " ".join(re.findall(r"Definition (\w+)", head))
        proof = f"intros. cbv beta delta [{parts}]. interval with ({cuts}{more}, i_depth 80)."
        path = folder / "Tactic.v"
        path.write_text(f"{head}Require Import Interval.Tactic.\nGoal {claim[1]}{proof} Qed.\n")
        times.append(coqc(path, seconds))
    return min(filter(None, times), default=None)


def export(name, path):
    (source,) = PROBLEMS.glob(f"*/{name}.toml")
    if name == FLYSPECK:
        claim = path.with_suffix(".toml")
        claim.write_text(source.read_text().replace('minimize = "delta"', 'prove = "delta > 0"'))
        return rigopt.prove(claim, coq=path, workers=1), rigopt.load(claim).variables
    return rigopt.solve(source, coq=path, workers=1), rigopt.load(source).variables


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*NAMES, FLYSPECK])
    parser.add_argument("--seconds", type=float, default=120, help="for each run of the tactic")
    given, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "Result.v"
        for name in given.names:
            found, variables = export(name, path)
            text = path.read_text()
            times = [coqc(path, 600)]
            times.append(
                given.seconds and by_the_tactic(text, variables, path.parent, given.seconds)
            )
            shown = [f"{t:.1f}" if t else "–" for t in times]
            rows.append([name, f"{found.seconds:.1f}", f"{len(text) >> 10} kB", *shown])
    print_table(["Problem", "rigopt", "File", "coqc", "The tactic alone"], rows)


if __name__ == "__main__":
    main()
