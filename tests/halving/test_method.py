"""The method against a literal transcription, and its switches, limits and refusals."""

import math
import signal
from fractions import Fraction

import pytest

import rigopt
from rigopt import InputError, halving
from tests.shared import PROBLEMS

LINE, SQUARE = {"x": (0, 1)}, {"x": (-2, 2), "y": (-2, 2)}
MINIMA = {1: -1.970638422915, 2: -1.871126074505, 3: -1.989520240841}


def cosines(n):
    return rigopt.load(PROBLEMS / "halving" / f"cosines{n}.toml")


def wave(x):
    return math.cos(-6.47314 * x - 1.08618) + math.cos(4.93066 * x - 5.012245)


def transcription(L, eps):
    """Steps 1 to 17 in plain floats, for n = 1. Returns the evaluations."""
    record, count = wave(0), 1
    boxes = [(record - L, 0.0, 2.0)]
    while boxes:
        _, centre, d = boxes.pop(boxes.index(min(boxes)))
        for c in centre - d / 4, centre + d / 4:
            record, count = min(record, wave(c)), count + 1
            boxes.append((wave(c) - L * d / 4, c, d / 2))
        boxes = [box for box in boxes if box[0] < record - eps]
    return count


@pytest.mark.parametrize(("eps", "count"), [(1e-3, 301), (1e-4, 885), (1e-5, 2937)])
def test_counts_equal_those_of_a_plain_transcription(eps, count):
    result = halving.minimize(cosines(1), eps=eps, bound="lipschitz", L="11.404")
    assert result.nfev == transcription(11.404, eps) == count
    assert result.evaluations == {"f": count, "g": count}
    assert "11.404" in result.assumptions[0] and "assuming" in repr(result)


@pytest.mark.parametrize("bound", ["interval", "lipschitz", "gradient"])
@pytest.mark.parametrize("switch", ["ordered", "split_all", "local_search"])
@pytest.mark.parametrize("n", [1, 2])
def test_every_bound_and_switch_encloses_the_minimum(n, switch, bound):
    result = halving.minimize(cosines(n), eps="0.01", bound=bound, **{switch: True})
    assert result.status == "optimal" and not result.assumptions
    assert result.lower <= MINIMA[n] <= result.upper
    assert Fraction(result.upper) - Fraction(result.lower) <= Fraction("0.01")


@pytest.mark.parametrize("switch", [{"ordered": False}, {"compact": True}])
def test_storage_does_not_change_the_run(switch):
    box = {"x": ("0.1", "pi"), "n": ("-7/2", 9)}
    options = {"integers": "n", "bound": "lipschitz", "eps": "0.05", "trace": True}
    runs = [halving.minimize("sin(3*x)*cos(n)", box, **options, **s) for s in ({}, switch)]
    first, second = ([(p.sides, p.ended, p.fate) for p in run._history.pieces] for run in runs)
    assert first == second and len(first) > 100


def test_split_all_waits_for_condition_4_1():
    box = {"x": (0, 2), "y": (0, 1), "z": (3, 3)}
    result = halving.minimize("x*(x - 1) + y*(y - 1)", box, split_all=True, trace=True)
    assert [frame.boxes for frame in result._history.frames[:4]] == [1, 3, 7, 11]


def test_local_search_improves_the_record_and_is_counted():
    calls = []

    def f(v):
        calls.append(v)
        return (v[0] - 0.3) ** 2

    options = {"black_box": True, "bound": "lipschitz", "L": 2, "eps": 0.001}
    plain = halving.minimize(f, LINE, max_evaluations=25, **options)
    calls.clear()
    local = halving.minimize(f, LINE, local_search=True, **options, trace=True)
    assert local.nfev == len(calls) > local.boxes
    assert local._history.frames[0].record < 1e-4 and plain.status == "evaluation_limit"


def test_x0_is_the_first_record():
    result = halving.minimize("(x - 0.25)^2", LINE, x0=[0.25])
    assert (result.upper, result.boxes, result.nfev) == (0, 1, 2)


@pytest.mark.parametrize("bound", ["interval", "lipschitz", "gradient"])
def test_integers_match_enumeration(bound):
    box = {"m": (-6.5, 7), "n": (0, "sqrt(30)")}
    result = halving.minimize("sin(m*n) + m/9", box, integers=["m", "n"], bound=bound, eps=1e-9)
    best = min((math.sin(m * n) + m / 9, m, n) for m in range(-6, 8) for n in range(6))
    assert result.status == "optimal" and result.point == {"m": best[1], "n": best[2]}


@pytest.mark.parametrize("bound", ["interval", "lipschitz", "gradient"])
def test_bounds_that_are_not_doubles(bound):
    box = {"x": ("0.1", "0.7"), "y": ("1/3", "1/3")}
    result = halving.minimize("x + y", box, bound=bound, eps="1e-30", max_evaluations=3000)
    assert result.status == "precision_limit" and result.gap < 1e-15
    assert result.lower <= Fraction(13, 30) <= result.upper
    assert (
        result.x[0] >= Fraction("0.1") and result.x_box[1, 0] < Fraction(1, 3) < result.x_box[1, 1]
    )


def test_domains():
    edge = halving.minimize("sqrt(x - 0.1) + x", {"x": (-1, 1)}, eps="1e-6")
    assert edge.status == "optimal" and edge.lower <= Fraction("0.1") <= edge.x[0]
    nowhere = halving.minimize("sqrt(x - 2)", LINE)
    assert nowhere.status == "infeasible" and nowhere.x is None
    # Intervals give this a value at the double 0.1, where it has none.
    hidden = halving.minimize("sqrt(0.1 - x)", {"x": (0.1, 0.1)})
    assert hidden.upper == math.inf and hidden.x is None
    pole = halving.minimize("1/x", {"x": (-1, 1)}, max_evaluations=5000)
    assert pole.lower == -math.inf and not pole.success


def test_a_lower_semicontinuous_function_ends_at_a_limit():
    result = halving.minimize("Piecewise((0, x == 1/3), (1, True))", LINE)
    assert (result.status, result.lower, result.upper) == ("precision_limit", 0, 1)
    assert "0.333333333" in result.message


def test_limits_keep_the_bounds():
    for status, limit in [
        ("time_limit", {"time_limit": 0}),
        ("evaluation_limit", {"max_evaluations": 9}),
    ]:
        result = halving.minimize(cosines(3), **limit)
        assert result.status == status and result.lower <= MINIMA[3] <= result.upper


def test_ctrl_c_keeps_the_bounds():
    def f(v):
        if v[0] == 0.5:
            signal.raise_signal(signal.SIGINT)
        return wave(v[0])

    result = halving.minimize(f, [(-1, 1)], black_box=True, bound="lipschitz", L=12)
    assert result.status == "interrupted" and result.lower <= MINIMA[1] <= result.upper


def test_a_black_box_with_its_gradient():
    options = {"black_box": True, "bound": "gradient", "L": 1, "M": 1, "eps": 1e-9}
    result = halving.minimize(
        lambda v: math.sin(v[0]), [(0, 7)], jac=lambda v: [math.cos(v[0])], **options
    )
    assert result.lower <= -1 <= result.upper and len(result.assumptions) == 3
    assert result.nfev == result.evaluations["gradient"] < 200


def test_an_eps_feasible_record_is_no_upper_bound():
    result = halving.minimize("x + y", SQUARE, constraints="x^2 + y^2 == 1", eps="0.02")
    x, y = map(Fraction, result.x)
    assert result.status == "eps_optimal" and "only to within 0.02" in repr(result)
    assert abs(x * x + y * y - 1) <= Fraction("0.02") and x + y <= result.fun < -math.sqrt(2)
    assert result.lower <= -math.sqrt(2) <= result.upper


def test_constraints_that_are_slack_impossible_or_undefined():
    slack = halving.minimize("x^2 + y^2", SQUARE, constraints="x + y < 1")
    assert slack.status == "optimal" and slack.feasibility_tol == 0
    assert halving.minimize("x", LINE, constraints="x^2 >= 2").status == "infeasible"
    result = halving.minimize("x", {"x": (-1, 1)}, constraints="sqrt(x) <= 5")
    assert result.lower <= 0 <= result.x[0]


@pytest.mark.parametrize(
    ("objective", "options", "words"),
    [
        ("x", {"eps": 0}, "eps must be positive"),
        ("x", {"delta": 1}, "delta must lie"),
        ("x", {"bound": "taylor"}, "bound must be"),
        ("x", {"L": 1}, "L is only used"),
        ("x", {"bound": "lipschitz", "L": -1}, "at least 0"),
        ("x", {"bounds": {"x": (0, "oo")}}, "finite bounds"),
        ("x", {"black_box": True}, "must be a Python function"),
        ("x", {"trace": "yes"}, "trace must be"),
        ("x", {"jac": abs}, "only for black_box"),
        ("x", {"bound": lambda box: math.nan}, "NaN"),
        ("x", {"bound": lambda box: None}, "the value of bound"),
        ("x", {"bound": lambda box: 5}, "the lower bound is wrong"),
        ("10*x", {"bound": "lipschitz", "L": 1}, "the lower bound is wrong"),
        ("sqrt(x)", {"bound": "lipschitz"}, "no Lipschitz constant L"),
        ("floor(3*x)", {"bound": "lipschitz"}, "no Lipschitz constant L"),
        ("abs(x - 0.5)", {"bound": "gradient"}, "no Lipschitz constant M"),
        ("1/(x - 0.5)", {"bound": "lipschitz", "L": 1}, "no proved value"),
        (sum, {"black_box": True}, "no interval bound"),
        (sum, {"black_box": True, "bound": "lipschitz"}, "cannot be proved"),
        (sum, {"black_box": True, "bound": "gradient", "L": 1, "M": 1}, "give jac"),
    ],
)
def test_refusals(objective, options, words):
    with pytest.raises(InputError, match=words):
        halving.minimize(objective, **{"bounds": LINE, **options})
