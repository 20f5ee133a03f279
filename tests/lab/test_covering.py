"""A covering made by hand is a proof, whatever the hand does."""

import random
from fractions import Fraction

import pytest

import rigopt
from rigopt import halving
from rigopt.lab import replay
from rigopt.lab.certifying import certificate
from rigopt.lab.covering import Covering
from rigopt.lab.state import State

# The fields, and the true minimum.
PROBLEMS = [
    ({"f": "x*(x - 1)", "bounds": "x=0:1"}, Fraction(-1, 4)),
    (
        {"f": "x^2 - x*y + y^2 - x", "bounds": "x=-1:2 y=0:1", "bound": "mean_value"},
        Fraction(-1, 3),
    ),
    ({"f": "abs(x - 0.3) + x/2", "bounds": "x=0.1:pi", "bound": "lipschitz"}, Fraction(3, 20)),
    (
        {"f": "3*x + 4*y", "bounds": "x=-1:1 y=-1:1", "constraints": "x^2 + y^2 <= 1", "eps": "1"},
        -5,
    ),
    ({"f": "sqrt(x) + y", "bounds": "x=-3:1 y=0.1:0.1", "eps": "0.5"}, Fraction(1, 10)),
    ({"f": "x + y*z", "bounds": "x=(0, 1] y=1:2 z=-1:0", "eps": "0.5"}, -2),
    ({"f": "x", "bounds": "x=0:1", "constraints": "x*(1 - x) >= 0.4"}, float("inf")),
    ({"f": "x^2 + x", "bounds": "x=-1:1", "constraints": "x > 0"}, 0),
    ({"f": "x", "bounds": "x=0:1", "constraints": "x > 0.5", "bound": "centred"}, Fraction(1, 2)),
]


def random_move(run, rng):
    entry = rng.choice(run.list.entries)
    point = ",".join(repr(rng.uniform(*side)) for side in entry.sides)
    halve = f"h{entry.number},{rng.randrange(len(entry.sides))}"
    return rng.choice([halve, f"d{entry.number}", f"d{entry.number}", f"t{point}", "n"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("fields", "minimum"), PROBLEMS)
def test_any_moves_keep_the_minimum_enclosed_and_end_in_a_certificate(
    fields, minimum, seed, tmp_path
):
    state, rng = State(**fields), random.Random(seed)
    run = Covering(state.setting)
    for count in range(41):
        if run.list:
            try:
                run.make(random_move(run, rng) if count < 40 else "r")
            except rigopt.InputError:
                continue
            assert run.lower <= minimum <= run.upper
    assert run.finished
    assert run.lower == run.upper or Fraction(run.upper) - Fraction(run.lower) <= state.setting.eps
    (tmp_path / "hand.cert").write_bytes(certificate(run))
    report = rigopt.check(tmp_path / "hand.cert", state.problem, workers=1)
    assert report.valid and report.bounds["minimum"] == (run.lower, run.upper)


@pytest.mark.parametrize("bound", ["interval", "lipschitz"])
def test_the_papers_steps_are_those_of_the_halving_method(bound):
    f = "x*sin(3*x) + y^2"
    paper = halving.minimize(f, {"x": (-2, 3), "y": (0, 1)}, eps="0.5", bound=bound, trace=True)
    run = replay(f, "x=-2:3 y=0:1", eps="0.5", bound=bound, moves="n n n r")
    assert (run.boxes, run.upper) == (paper.boxes, paper.upper)
    sentences = [[frame.sentence for frame in r._recorded().frames] for r in (run, paper)]
    assert sentences[0][2:] == [s.replace("record", "best value") for s in sentences[1][1:-1]]


@pytest.mark.parametrize(
    ("f", "bounds", "constraints", "least"),
    [
        ("x^2 + x", "x=-1:1", "x > 0", 0),
        ("x", "x=0:1", "x > 0.5", 0.5),
        ("x^2 + x", "x=-1:1", "exp(x) + 0.1 > 1.1", 0),  # rounding keeps [-δ, 0] in the list
        ("x", "x=0:1", "x + 0.1 > 0.6", 0.5),
        ("x + y", "x=-1:1 y=-1:1", "x > 0, y > 0", 0),
    ],
)
def test_a_run_ends_at_the_edge_of_a_strict_constraint(f, bounds, constraints, least):
    run = replay(f, bounds, constraints=constraints, moves="r")
    assert run.finished and run.boxes < 200 and run.lower <= least < run.upper
    assert certificate(run)


@pytest.mark.parametrize(
    ("moves", "reason"),
    [
        ("d0", "g = -1 is below R − ε = ∞"),
        ("t0.5 d0", "g = -1 is below R − ε = -0.35,"),
        ("t0.875", "not proved to meet the constraints"),
        ("t2", "outside the bounds"),
        ("t0.5,0.5", "has 1 coordinate"),
        ("h0,0 h0,0", "not in the list"),
        ("h0,1", "no such variable"),
        ("r n", "the list is empty"),
        ("t1.2.3", "not a number"),
        ("import", "not a move"),
    ],
)
def test_refusals(moves, reason):
    with pytest.raises(rigopt.InputError, match=reason):
        replay("x*(x - 1)", "x=0:1", constraints="x <= 0.75", moves=moves)


def test_a_drop_is_decided_exactly_and_its_two_numbers_differ():
    assert replay("x", "x=0:1", eps="0.5", moves="t0.5 d0").finished
    with pytest.raises(rigopt.InputError, match=r"g = 1 is below R − ε = 1\.0000000000000002,"):
        replay("x", "x=1:2", eps="0.5 - 1e-30", moves="t1.5 d0")


def test_no_certificate_for_an_unfinished_covering_or_a_false_constant():
    with pytest.raises(rigopt.InputError, match="has 2 boxes left"):
        certificate(replay("x*(x - 1)", "x=0:1", moves="h0,0"))
    run = replay("sin(x) + sin(10*x/3)", "x=2:7.5", bound="lipschitz", L="1.5", moves="r")
    assert run.finished and run.lower > -1.3 and "Assuming that L = 1.5" in repr(run)
    with pytest.raises(rigopt.InputError, match="the checker rejects"):
        certificate(run)
