"""How answers and progress are shown."""

import io
import json
import math
import pickle
import random
import sys
from fractions import Fraction

import pytest

import rigopt
from rigopt.api import progress
from rigopt.interval.decimals import enclosure_text
from tests.api.samples import LINE, QUARTIC

pytestmark = pytest.mark.usefixtures("own_folder")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_printed_bounds_are_still_bounds():
    rng = random.Random(1)
    for _ in range(500):
        lower = rng.uniform(-1, 1) * 10.0 ** rng.randint(-320, 307)
        upper = lower + abs(lower) * 10.0 ** rng.randint(-18, 1)
        result = rigopt.Result(status="time_limit", lower=lower, upper=upper)
        written = result.to_dict()
        assert result.gap >= Fraction(upper) - Fraction(lower)
        for low, high in (
            enclosure_text(lower, upper).strip("[]").split(", "),
            (written["lower"], written["upper"]),
        ):
            assert Fraction(low) <= lower and upper <= Fraction(high)


@pytest.mark.parametrize(
    "ends", [(-math.inf, math.inf), (-1e308, 1e308), (0.0, 5e-324), (0.0, 0.0), (-math.inf, 0.0)]
)
def test_extreme_bounds_print(ends):
    result = rigopt.Result(status="time_limit", lower=ends[0], upper=ends[1])
    assert enclosure_text(*ends) in repr(result)
    assert float(json.loads(json.dumps(result.to_dict(), allow_nan=False))["lower"]) <= ends[0]


def test_caveats_are_shown_and_names_stay_text():
    result = rigopt.Result(
        status="optimal",
        lower=0.0,
        upper=1.0,
        point={"<b>\n\x1b": 1.0} | {f"x{k}": 0.0 for k in range(30)},
        assumptions=("L < 3",),
        feasibility_tol=0.01,
        evaluations={"of f": 1234},
    )
    text, html = repr(result), result._repr_html_()
    assert "<b>\\n\\x1b = 1.0" in text and "and 11 more" in text
    assert "L < 3" in text and "only to within 0.01" in text and "1,234 of f" in text
    assert "<b>" not in html and "&lt;b&gt;" in html and "L &lt; 3" in html


def test_answers_pickle():
    for answer in (
        rigopt.minimize(QUARTIC, LINE, certificate="proof"),
        rigopt.verify(QUARTIC, LINE, [0]),
        rigopt.prove("x > 0", LINE),
        rigopt.enclose(QUARTIC, LINE),
        rigopt.check("proof"),
    ):
        copy = pickle.loads(pickle.dumps(answer))
        assert (repr(copy), copy.to_dict()) == (repr(answer), answer.to_dict())


@pytest.mark.parametrize(
    ("stream", "wanted", "delay", "shown"),
    [
        (Terminal, None, 0, True),
        (Terminal, None, 1000, False),
        (Terminal, False, 0, False),
        (io.StringIO, None, 0, False),
        (io.StringIO, True, 1000, True),
    ],
)
def test_when_progress_shows(monkeypatch, stream, wanted, delay, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "DELAY", delay)
    monkeypatch.setattr(sys, "stderr", stream())
    rigopt.maximize(QUARTIC, LINE, progress=wanted)
    written = sys.stderr.getvalue()
    assert all(word in written for word in ("maximum [", "gap", "/s")) if shown else not written


def test_a_closed_stream_does_not_end_the_run(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    sys.stderr.close()
    assert rigopt.minimize(QUARTIC, LINE, progress=True).success
