"""Small problems, and the means to make their searches take many steps."""

import itertools
from fractions import Fraction

import rigopt
from tests.shared import PROBLEMS

COSINES = PROBLEMS / "box" / "cosines6.toml"
COSINES_MINIMUM = -1.112188518614  # ± 1e-9, from reference.tsv
ENDLESS = rigopt.Problem(
    " + ".join(
        "*".join(f"cos({3 + (i * k) % 5}.{i + k}*x{i} + {i * k})" for i in range(20))
        for k in (1, 2)
    ),
    {f"x{i}": (-1, 1) for i in range(20)},
)


def encloses_cosines(result):
    return result.lower <= COSINES_MINIMUM + 1e-9 and result.upper >= COSINES_MINIMUM - 1e-9


def is_certified(result):
    """Whether the checker accepts the result's certificate, and that proves the result's bounds."""
    report = rigopt.check(result.certificate, workers=1)
    assert report.valid, report.reason
    lower, upper = report.bounds["maximum" if result.maximize else "minimum"]
    return result.lower <= lower and upper <= Fraction(result.upper)


def stop_after(steps):
    calls = itertools.count(1)
    return lambda _: next(calls) >= steps
