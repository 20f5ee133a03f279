"""No derivation of a sharp inequality survives a raised bound, and each part against mpmath."""

import random
from dataclasses import replace
from fractions import Fraction

import mpmath as mp
import pytest

from rigopt.api.running import Run
from rigopt.checker.kernel.deductions import DEDUCTIONS
from rigopt.checker.kernel.deductions.calculus import derivatives
from rigopt.checker.kernel.deductions.facts import Facts
from rigopt.checker.kernel.deductions.periodicity import STILL, drifts
from rigopt.checker.kernel.deductions.substitution import solution
from rigopt.checker.kernel.integers import with_integers
from rigopt.checker.kernel.operations import PI
from rigopt.checker.kernel.points import Point
from rigopt.checker.kernel.terms import Rejected, Term, const, walk
from rigopt.proving.obligations import as_search, goals_of
from rigopt.search.solver import Search
from rigopt.search.trusted.settings import Settings
from tests.checker.kernel.exact.stating import stated
from tests.checker.oracle import value
from tests.proving.test_inequalities import ROWS, prove

X, Y = Term("var", value=0), Term("var", value=1)
SHARP = [r for r in ROWS if r["kind"] in ("contact", "point", "curve", "identity")]
SHARP += [
    {"name": "waves", "claim": "sin(x) + cos(x) <= sqrt(2)", "bounds": "x=-oo:oo", "hypotheses": ""}
]


@pytest.fixture(autouse=True)
def _precision():
    with mp.workprec(300):
        yield


def follows(goal, derivation):
    """Whether these deductions, with a short search for each leaf, prove the goal."""
    if goal.is_evident():
        return True
    if derivation.hints is None:
        model, bound = as_search(goal)
        settings = Settings(goal=bound, workers=1, watch=lambda now: now.boxes > 20_000)
        return bool(model.variables) and goal.follows_from(Search(model, settings).run().lower)
    try:
        premises = DEDUCTIONS[derivation.hints["rule"]](goal, derivation.hints)
    except Rejected:
        return False
    return len(premises) == len(derivation.premises) and all(
        map(follows, premises, derivation.premises)
    )


@pytest.mark.parametrize("row", SHARP, ids=lambda row: row["name"])
@pytest.mark.slow
def test_a_derivation_proves_nothing_above_the_contact(row, monkeypatch):
    """The sides touch, so the claim is false with any margin."""
    found = []
    monkeypatch.setattr(Run, "certify", lambda _, *written: found.extend(written))
    assert prove(row, check=True)
    goal, derivation = goals_of(found[0].model)[-1], found[1][-1]
    margin = Fraction(1, 10 ** random.Random(row["name"]).randint(3, 80))
    lowered = replace(goal.problem, objective=goal.problem.objective - const(margin))
    assert derivation.hints is None or follows(goal, derivation)
    assert not follows(replace(goal, bound=margin), derivation)
    assert not follows(replace(goal, problem=lowered), derivation)


def random_term(rng, depth, unary, binary=("add", "sub", "mul", "mul", "div")):
    if not depth:
        return rng.choice([X, X, Y, X - Y, PI, const(rng.choice([1, 2, -1, Fraction(1, 2)]))])
    args = [random_term(rng, rng.randrange(depth), unary, binary) for _ in range(2)]
    op = rng.choice([*unary, *binary])
    if op == "pown":
        return args[0] ** rng.choice([2, 2, 3, -1, -2])
    return Term(op, *args[: 1 + (op in binary)])


def random_point(rng, low, high):
    return [mp.mpf(rng.choice([low, high, 0, 1, rng.uniform(low, high)])) for _ in range(3)]


@pytest.mark.slow
def test_a_sign_that_is_shown_holds_at_feasible_points():
    problem, shown = stated("x", ["x*y < 1", "y <= x + 1"], x=(0, 2), y=(0, 2)), 0
    for seed in range(400):
        rng = random.Random(seed)
        u = random_term(rng, 3, ["pown", "sqrt", "abs", "exp", "neg", "log"])
        u = u * rng.choice([1, 1 - X * Y, X + 1 - Y])
        weak, strict = (Facts(problem).shows(u, strict) for strict in (False, True))
        shown += weak + strict
        for x, y, _ in (random_point(rng, 0, 2) for _ in range(8)):
            if x * y < 1 and y <= x + 1 and (v := value(u, [x, y])) is not None:
                assert (not weak or v > -1e-60) and (not strict or v > 0), seed
    assert shown > 100


def test_derivatives_along_a_direction():
    for seed in range(60):
        rng = random.Random(seed)
        f = random_term(rng, 3, ["sin", "exp", "atan", "tanh", "erf"], ("add", "sub", "mul"))
        x, y = rng.uniform(-1, 1), rng.uniform(-1, 1)
        found = derivatives(f, {0: const(2), 1: const(-1)}, 3)
        true = mp.diffs(lambda t: value(f, [x + 2 * t, y - t]), mp.mpf(0), 3)  # noqa: B023
        for term, expected in zip(found, true, strict=True):
            assert mp.almosteq(value(term, [mp.mpf(x), mp.mpf(y)]), expected, 1e-25, 1e-25), seed


def test_a_drift_is_the_gain_over_one_period():
    still = 0
    for seed in range(400):
        rng = random.Random(seed)
        root = random_term(rng, 4, ["sin", "cos", "tan", "floor", "neg"])
        period = rng.choice([2 * PI, PI, const(1), 4 * PI])
        found = drifts(replace(stated("x"), objective=root), 0, period)
        x, y = mp.mpf(rng.uniform(-3, 3)), mp.mpf(rng.uniform(-3, 3))
        for t in walk([root]):
            here, there = value(t, [x, y]), value(t, [x + value(period, []), y])
            if found[t] is not None and here is not None and abs(here) < 1e30:
                assert abs(there - here - value(found[t], [x, y])) < 1e-40, seed
                still += found[t] is STILL and t.mask & 1
    assert still > 50


@pytest.mark.parametrize("text", ["x*(y^2 + 1) - 2", "x^2*exp(y) - y^2", "x^3 + y", "1/x + y"])
@pytest.mark.parametrize("ends", [(0, 9), (-9, 0), (-9, 9)])
def test_an_equality_is_solved_for_the_root_within_the_bounds(text, ends):
    problem = stated("x", [f"{text} == 0"], x=ends, y=(0.1, 2))
    ((h, _),) = problem.constraints
    if "x^2" in text and ends == (-9, 9):
        with pytest.raises(Rejected, match="sign of a root"):
            solution(Facts(problem), h, 0)
        return
    root = solution(Facts(problem), h, 0)
    for y in mp.linspace(0.2, 2, 5):
        if (x := value(root, [None, y])) is not None:
            assert abs(value(h, [x, y])) < 1e-60
            assert "x^2" not in text or ends[0] <= x <= ends[1]
        else:
            assert ends == (0, 9) and "x^3" in text


def test_whole_constants_keep_their_values_and_near_ones_stay():
    whole = [Term("sin", PI), Term("exp", Term("log", const(3))), Term("sqrt", const(2)) ** 2]
    near = [term + Term("exp", const(-400)) for term in whole]
    found = with_integers([*whole, *near], ())
    assert [t.value for t in found[:3]] == [0, 3, 2] and all(t.args for t in found[3:])


def test_a_coordinate_must_be_a_number():
    with pytest.raises(Rejected, match="real number"):
        Point(stated("x"), [{"nodes": [["const", "-1"], ["sqrt", None, 0]]}, "0", "0"])
