"""Constant integrals to 15 digits, beside Arb's `acb.integral` and CoqInterval's `integral` tactic.

Run `python benchmarks/integrals.py`, with `coqc` on the PATH. Arb gets the integrand as a Python
function, and is compared with one enclosure by rigopt. Coq proves that the integral lies between
two numbers of 15 digits, and is compared with `prove` and the check of its certificate. Coq's time
to load its libraries is taken off, and it gets the best of two degrees. Times are processor times.
"""

import argparse
import math
import resource
import subprocess
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from flint import acb, ctx
from reporting import geometric_mean, print_table

import rigopt
from rigopt.checker.kernel.calculus import enclosing, integrals
from rigopt.compiler.precise import evaluate
from rigopt.readers.constants import constant

# The integrand as text, its limits, and the integrand for Arb. Coq reads nearly the same text.
CASES = [
    ("1/log(t)", 2, 3, lambda t, a: 1 / t.log(analytic=a)),
    ("1/(1 + t^2)", 0, 1, lambda t, a: 1 / (1 + t * t)),
    ("sin(t + exp(t))", 0, 8, lambda t, a: (t + t.exp()).sin()),
    ("exp(-1000000*(t - 3/10)^2)", 0, 1, lambda t, a: (-1e6 * (t - acb(3) / 10) ** 2).exp()),
    (
        "atan(sqrt(t^2 + 2))/(sqrt(t^2 + 2)*(t^2 + 1))",
        0,
        1,
        lambda t, a: (r := (t * t + 2).sqrt(analytic=a)).atan() / (r * (t * t + 1)),
    ),
    ("t*sin(t)/(1 + cos(t)^2)", 0, 3, lambda t, a: t * t.sin() / (1 + t.cos() ** 2)),
    (
        "abs((t^4 + 10*t^3 + 19*t^2 - 6*t - 6)*exp(t))",
        0,
        1,
        lambda t, a: ((t**4 + 10 * t**3 + 19 * t * t - 6 * t - 6) * t.exp()).real_abs(analytic=a),
    ),
    ("sqrt(1 - t^2)", 0, 1, lambda t, a: (1 - t * t).sqrt(analytic=a)),
]
HEAD = """From Coq Require Import Reals.
From Coquelicot Require Import Coquelicot.
From Interval Require Import Tactic.
Open Scope R_scope.
"""


def forget():
    for cache in (enclosing._enclose, enclosing.level, integrals._end):
        cache.cache_clear()


def least_time(run, repeats):
    times = []
    for _ in range(repeats):
        forget()
        start = time.process_time()
        result = run()
        times.append(time.process_time() - start)
    return min(times), result


def coqc(text, seconds):
    """The time to accept the file: inf if that is too long, and None if it is not accepted."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "claim.v").write_text(HEAD + text)
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        try:
            ran = subprocess.run(
                ["coqc", "claim.v"], cwd=folder, capture_output=True, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            return math.inf
    spent = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    return None if ran.returncode else spent


def by_coq(f, a, b, low, high, seconds):
    f = f.replace("log", "ln").replace("abs", "Rabs")
    for name in ("ln", "Rabs", "sin", "cos", "exp", "sqrt", "atan"):
        f = f.replace(f"{name}(t)^2", f"({name}(t))^2")
    goal = f"Goal {low} <= RInt (fun t => {f}) {a} {b} <= {high}.\n"
    proofs = (f"integral with (i_prec 70, i_degree {n}, i_fuel 20000). Qed." for n in (10, 20))
    return min(filter(None, (coqc(goal + proof, seconds) for proof in proofs)), default=None)


def measure(f, a, b, for_arb, seconds, loading):
    text = f"Integral({f}, (t, {a}, {b}))"
    node = constant(text)
    ours, [(low, high)] = least_time(lambda: evaluate([node], {}, 53), 15)
    with ctx.workprec(64):
        goals = {"rel_tol": 2.0**-53, "abs_tol": 2.0**-53}
        arb, found = least_time(lambda: acb.integral(for_arb, a, b, **goals), 15)
    assert abs(float(found.real) - low) < 1e-14 * max(abs(low), 1)
    unit = Fraction(10) ** (math.floor(math.log10(abs(low))) - 14)
    ends = (low // unit - 1) * unit, (high // unit + 2) * unit
    claim = f"{ends[0]} <= {text} <= {ends[1]}"
    proving, answer = least_time(lambda: rigopt.prove(claim, check=True, workers=1), 3)
    assert answer.status == "proved"
    coq = loading and by_coq(f, a, b, *ends, seconds)
    failures = {None: "fails" if loading else "", math.inf: f"over {seconds}"}
    shown = failures[coq] if coq in failures else f"{max(coq - loading, 0):.2f}"
    row = [f"`{f}` from {a} to {b}", f"{1e3 * ours:.2f}", f"{1e3 * arb:.2f}", f"{ours / arb:.1f}"]
    return [*row, f"{proving:.3f}", shown], ours / arb


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=15, help="for each of Coq's attempts")
    parser.add_argument("--no-coq", action="store_true")
    options = parser.parse_args()
    loading = None if options.no_coq else min(coqc("", 120) for _ in range(2))
    rows, ratios = zip(*(measure(*case, options.seconds, loading) for case in CASES), strict=True)
    head = ["Integral", "rigopt, ms", "Arb, ms", "Ratio", "Proved and checked, s", "Coq, s"]
    print_table(head, rows)
    print(f"Beside Arb: {geometric_mean(ratios):.1f} times in the mean, {max(ratios):.1f} at most.")


if __name__ == "__main__":
    main()
