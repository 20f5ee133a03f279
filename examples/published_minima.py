"""Verify published values: the minima in Table 2 of Evtushenko and Ratkin's halving paper.

With the coefficients of its Table 1 as printed, one is confirmed and three are refuted.
"""

import tempfile
from pathlib import Path

import rigopt

PROBLEMS = Path(__file__).resolve().parent.parent / "benchmarks" / "problems" / "halving"
PUBLISHED = {1: "-1.971", 2: "-1.943", 3: "-1.338", 4: "-1.722"}

for n, value in PUBLISHED.items():
    problem = rigopt.load(PROBLEMS / f"cosines{n}.toml")
    # A value printed to three decimals claims half a unit of the last one.
    verdict = rigopt.verify(problem, value=value, eps="0.0005")
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "minimum.cert")
        result = rigopt.solve(problem, eps="1e-8", certificate=proof)
        report = rigopt.check(proof, problem)
    minimum = rigopt.Interval(result.lower, result.upper)
    print(f"n = {n}: {value} is {verdict.status}; minimum {minimum:.7f}; proof {report.status}")
    assert report.valid and verdict.status == ("confirmed" if n == 1 else "refuted")
