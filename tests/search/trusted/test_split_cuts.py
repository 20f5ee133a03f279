"""A cut holds at every feasible point, whatever numbers it was made from."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import rigopt
from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.kernel.terms import Rejected
from rigopt.checker.replay.splits import prove_cuts
from rigopt.checker.replay.steps import Steps
from rigopt.expression.form import Side
from rigopt.search.heuristics.linear.split_cuts import rounds
from rigopt.search.heuristics.linear.split_cuts.secants import secants
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.split_cuts import Cut, CutProver
from tests.random_problems import form_value
from tests.search.mixed_integer import at, grid, knapsacks, mixed_model

pytestmark = pytest.mark.usefixtures("all_are_large")


@cache
def cases():
    """Provers, with their forms, the cuts of both kinds, and the feasible points of a grid."""
    found = []
    for seed in range(45):
        form = working_form(mixed_model(seed))
        prover = CutProver(form)
        if cuts := secants(form) + rounds._rounds(form, prover, 1e9, lambda: False):
            points = [p for p in grid(form.box, form.integer) if form_value(form, p) is not None]
            found.append((prover, form, cuts[:3], points[:: 1 + len(points) // 150]))
    return found


def tampered(rng, cut):
    def changed(x):
        return rng.choice([x, x, x, -x, x / 2, x + rng.uniform(-1, 1), 0.0])

    def pairs(given):
        return tuple((k, changed(x)) for k, x in given)

    split = cut.split
    return rng.choice(
        [
            cut._replace(weights=pairs(cut.weights)),
            Cut(cut.weights, split._replace(at=split.at + rng.choice([-1, 1]))),
            Cut(cut.weights, split._replace(sides=split.sides[::-1])),
            Cut(
                cut.weights,
                split._replace(sides=[Side(changed(w), pairs(h)) for w, h in split.sides]),
            ),
        ]
    )


def least_values(form, points):
    """Of each cut's expression."""
    for row in form.rows[len(form.rows) - len(form.splits) :]:
        yield row, min((at(row.expression, form.variables, p) for p in points), default=math.inf)


def check_cuts(form):
    data = encode_form(form)
    read, uncut = read_form(data, len(form.box)), len(form.rows) - len(form.splits)
    steps = Steps(replace(read, rows=read.rows[:uncut]), math.inf)
    prove_cuts(steps.workspace, read.rows[uncut:], data["splits"])


def assert_no_point_is_cut_off():
    rng, touched = random.Random(0), 0
    for prover, _, cuts, points in cases():
        form = prover.form_with([*cuts, *(tampered(rng, cut) for cut in cuts)])
        for row, least in least_values(form, points):
            assert row.low <= least, "a feasible point is cut off"
            touched += least - row.low < 1e-6
    assert touched >= 20


@pytest.mark.slow
def test_no_feasible_point_is_cut_off():
    assert_no_point_is_cut_off()


def test_the_property_fails_for_a_prover_that_looks_at_one_side(monkeypatch):
    numbers = CutProver._numbers
    cases()
    monkeypatch.setattr(CutProver, "_numbers", lambda self, cut, _: numbers(self, cut, 0))
    with pytest.raises(AssertionError, match="cut off"):
        assert_no_point_is_cut_off()


@pytest.mark.slow
def test_the_checker_accepts_what_is_proved_and_nothing_that_cuts_a_point_off():
    rng, refused = random.Random(1), 0
    for prover, _, cuts, points in cases():
        for cut in [*cuts, tampered(rng, cuts[0])]:
            form = prover.form_with([cut])
            for row, least in least_values(form, points):
                check_cuts(form)
                if least < math.inf:
                    deeper = replace(row, low=float(least) + 1e-7)
                    with pytest.raises(Rejected, match="does not follow"):
                        check_cuts(replace(form, rows=(*form.rows[:-1], deeper)))
                    refused += 1
    assert refused >= 40


@pytest.mark.parametrize(
    "change",
    [
        lambda split: split._replace(weights=((1, 1),)),  # x is no integer
        lambda split: split._replace(weights=((0, 0.5),)),
        lambda split: split._replace(at=0.5),
        lambda split: split._replace(sides=[Side(-1.0, hint) for _, hint in split.sides]),
        lambda split: split._replace(sides=[Side(math.nan, hint) for _, hint in split.sides]),
    ],
)
def test_what_is_no_split_gives_no_cut(change):
    options = {"constraints": "(n - 0.5)^2 <= x", "integers": "n"}
    form = working_form(rigopt.Problem("x^3", {"n": (-2, 3), "x": (0, 9)}, **options)._model)
    prover, (_, cut, _) = CutProver(form), secants(form)
    assert prover.bounds([cut]) == [pytest.approx(0.25)]
    assert prover.bounds([Cut(cut.weights, change(cut.split))]) == [-math.inf]


def split_of(header):
    return header["parts"][0]["form"]["splits"][0]


def raise_the_last_cut(header):
    row = header["parts"][0]["form"]["rows"][-1]
    row[1] = str(Fraction(float(Fraction(row[1])) + 0.01))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (raise_the_last_cut, "does not follow from its split"),
        (lambda h: split_of(h).update(at=split_of(h)["at"] + 0.5), "not one of whole numbers"),
        (lambda h: split_of(h)["weights"].append([9, 1]), "not one of whole numbers"),
        (lambda h: split_of(h)["sides"][1].__setitem__(0, "-1"), "not one of whole numbers"),
        (lambda h: split_of(h)["sides"].pop(), "malformed"),
        (lambda h: h["parts"][0]["form"].pop("splits"), "row"),
        (lambda h: h["parts"][0]["form"].update(identities=-1), "fewer rows"),
        (lambda h: h["parts"][0]["form"]["splits"].extend([split_of(h)] * 99), "fewer rows"),
    ],
)
def test_a_forged_cut_is_rejected(certified, forged, change, reason):
    assert certified(**knapsacks(9)).success and certified.report.rules == ("splits",)
    assert reason in forged(lambda header, _: change(header))


def test_a_covering_may_have_no_cuts(certified, forged):
    """They are proved only below the level."""

    def add_a_cut(header, _):
        form = header["parts"][-1]["form"]
        form["rows"].append(form["rows"][-1])
        form["splits"] = [{"weights": [], "at": 0, "sides": [["0", []]] * 2}]

    assert len(certified(**knapsacks(6), all_minimizers=True).minimizers) == 1
    assert certified.report.rules == () and "may have no cuts" in forged(add_a_cut)
