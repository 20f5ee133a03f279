"""`and`, `or` and `not` over undefined parts, against an oracle that evaluates them exactly.

Every comparison here changes only at multiples of 1/2, so the multiples of 1/4 show all it does.
"""

import operator
import random
from fractions import Fraction

import pytest
import sympy as sp

import rigopt
from rigopt.compiler.precise import evaluate
from rigopt.expression.graph import var
from rigopt.readers import reading

GRID = [Fraction(k, 4) for k in range(-8, 9)]
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# A function of u, a constant, and a rational with the sign of their difference (None: undefined).
SIDES = [
    ("{}", 0, lambda u: u),
    ("sqrt({})", 1, lambda u: u - 1 if u >= 0 else None),
    ("sqrt({})", -1, lambda u: 1 if u >= 0 else None),
    ("log({})", 0, lambda u: u - 1 if u > 0 else None),
    ("1/({})", 1, lambda u: 1 / u - 1 if u else None),
    ("asin({})", 2, lambda u: -1 if abs(u) <= 1 else None),
]


def condition(rng, depth):
    """Its text, and its truth as a function: True, False or None."""
    if not depth:
        (side, level, sign), relation = rng.choice(SIDES), rng.choice(list(RELATIONS))
        a, k = rng.choice(GRID[2:-2:2]), rng.choice([1, -1])

        def compare(x):
            difference = sign(k * x - a)
            return None if difference is None else RELATIONS[relation](difference, 0)

        return f"{side.format(f'{k}*x - ({a})')} {relation} {level}", compare
    (p, first), (q, second) = (condition(rng, rng.randrange(depth)) for _ in "pq")
    deciding, negated = rng.random() < 0.7, rng.random() < 0.2

    def join(x):
        parts = [first(x), second(x)]
        truth = deciding if deciding in parts else None if None in parts else not deciding
        return truth if truth is None else truth != negated

    return f"{'not ' * negated}(({p}) {'or' if deciding else 'and'} ({q}))", join


def value_at(node, x):
    return evaluate([node], {var("x"): (x, x)})[0]


@pytest.mark.parametrize("seed", range(4))
def test_constraints_and_piecewise_follow_the_truth_tables(seed):
    rng = random.Random(seed)
    for _ in range(15):
        text, truth = condition(rng, 3)
        branch = reading.expression(f"Piecewise((1, {text}), (0, True))", ["x"])
        low = rng.choice(GRID[:12])
        rows = reading.model("x", {"x": (low, 2)}, text).constraints
        for x in GRID:
            assert value_at(branch, x) == (None if truth(x) is None else (truth(x),) * 2), (text, x)
            values = [(value_at(row.expression, x), row.relation) for row in rows]
            feasible = all(v is not None and RELATIONS[r](v[1], 0) for v, r in values)
            assert x < low or feasible == (truth(x) is True), (text, x)


@pytest.mark.parametrize("seed", range(25))
def test_a_claim_gets_the_verdict_of_the_oracle(seed):
    """The range is often a longest one on which the claim holds, so it is sharp at both ends."""
    rng = random.Random(seed)
    text, truth = condition(rng, 3)
    low = high = rng.choice([k for k in range(1, 16, 2) if truth(GRID[k])] or [1])
    while low > 0 and (low % 2 or (truth(GRID[low]) and truth(GRID[low - 1]))):
        low -= 1
    while high < 16 and (high % 2 or (truth(GRID[high]) and truth(GRID[high + 1]))):
        high += 1
    left, right = (rng.random() < (0.2 if truth(GRID[end]) else 0.7) for end in (low, high))
    interval = f"{'[('[left]}{GRID[low]}, {GRID[high]}{'])'[right]}"
    points = GRID[low + left : high + 1 - right]
    proof = rigopt.prove(text, {"x": interval}, check=True, workers=1)
    assert proof.status == ("proved" if all(map(truth, points)) else "refuted"), (text, interval)
    assert proof.checked
    if not proof:
        x = Fraction(proof.counterexample["x"])
        assert truth(x) is (None if proof.undefined else False)
        assert GRID[low] < x < GRID[high] or x in points


@pytest.mark.parametrize(
    ("claim", "bounds", "hypotheses"),
    [
        ("x < 0 or sqrt(x) > -1", {"x": (-1, 1)}, ()),
        ("x*y <= 0 or log(x*y) < 1", {"x": (-1, 1), "y": (-1, 1)}, ()),
        ("log(x) < 1", {"x": (0, 1)}, "x > 0"),
        ("log(x) < 1", {"x": sp.Interval.Lopen(0, 1)}, ()),
        ("x*y > 0", {"x": "(0, 1]", "y": "(0, 1)"}, ()),
        ("x < pi/2", {"x": "[0, pi/2)"}, ()),
        ("1/x^2 >= 1", {"x": (-1, 1)}, "x != 0"),
        ("exp(pi) > pi^E", None, ()),
        ("pi < 3", {}, "E > 3"),
        ("sqrt(-1) > 0 or log(2) > 0", None, ()),
        ("log(x + y) < 1", {"x": "(0, 1]", "y": (0, 1)}, ()),
    ],
)
def test_true_claims(claim, bounds, hypotheses):
    proof = rigopt.prove(claim, bounds, constraints=hypotheses, check=True, workers=1)
    assert proof.status == "proved" and proof.checked


@pytest.mark.parametrize(
    ("claim", "bounds", "hypotheses", "undefined"),
    [
        ("x < 0 or log(x) < 1", {"x": (-1, 1)}, (), True),
        ("x > 0 and sqrt(x) > -1", {"x": (-2, -1)}, (), False),
        ("log(x) < 1", {"x": "[0, 1)"}, (), True),
        ("x > -0.5", {"x": (-1, 1)}, "x < 0 or log(x) < -1", False),
        ("exp(pi) < pi^E", None, (), False),
    ],
)
def test_false_claims(claim, bounds, hypotheses, undefined):
    proof = rigopt.prove(claim, bounds, constraints=hypotheses, check=True, workers=1)
    assert (proof.status, proof.undefined, proof.checked) == ("refuted", undefined, True)


def test_constants_that_no_precision_separates_are_not_refuted():
    assert rigopt.prove("erf(1) + erfc(1) >= 1").status != "refuted"
    assert rigopt.prove("erf(1) + erfc(1) > 1").status != "proved"


def test_a_bound_on_an_absolute_value_is_two_smooth_claims():
    error = "exp(x) - (1 + x + x^2/2 + x^3/6 + x^4/24)"
    claims = f"abs({error}) <= 1e-5", f"-1e-5 <= {error} <= 1e-5"
    one, two = (rigopt.prove(c, {"x": (-0.25, 0.25)}, check=True, workers=1) for c in claims)
    assert one and two and one.boxes <= 2 * two.boxes


def test_conditions_that_sympy_merges_keep_their_meaning():
    x = sp.Symbol("x")
    f = sp.Piecewise((1, x < 0), (1, sp.sqrt(x) < 1), (2, True))
    result = rigopt.minimize(f, {x: (-2, -1)}, check=True)
    assert (result.status, result.lower, result.upper) == ("optimal", 1, 1)


def test_a_constraint_holds_where_one_part_does():
    result = rigopt.minimize("x", {"x": (-1, 1)}, constraints="x < 0 or sqrt(x) >= 0.5", check=True)
    assert result.lower <= -1 == result.upper


def test_parts_that_are_defined_on_all_the_box_are_joined_as_stored_problems_have_them():
    rows = ["x < 0 or sqrt(x + 1) < 1", "Min(x, sqrt(x + 1) - 1) < 0"]
    assert len({rigopt.Problem("x", {"x": (-1, 1)}, constraints=row) for row in rows}) == 1
    assert len({rigopt.Problem("x", {"x": (-2, 1)}, constraints=row) for row in rows}) == 2


def test_a_condition_that_no_part_can_make_true_is_refused():
    for claim in ("x/0 > 1 or sqrt(-1) > x", "x < 2 and log(-1) < 0"):
        with pytest.raises(rigopt.InputError, match=r"division by zero|complex or undefined"):
            rigopt.prove(claim, {"x": (0, 1)})


def test_an_open_end_is_a_strict_constraint():
    closed = rigopt.Problem("x", {"x": (0, "pi")}, constraints=["x > 0", "x < pi"])
    for interval in ["(0, pi)", " ( Min(0, 1) , pi ) ", sp.Interval.open(0, sp.pi)]:
        assert rigopt.Problem("x", {"x": interval}) == closed
    assert rigopt.Problem("x", {"x": "(-oo, 1]"}) == rigopt.Problem("x", {"x": (None, 1)})
    assert rigopt.Problem("x0", ["(0, 1]"]) == rigopt.Problem("x0", [(0, 1)], constraints="x0 > 0")
    assert rigopt.minimize("k", {"k": "(0, 3]"}, integers="k").upper == 1
    positive = sp.Symbol("p", positive=True)
    assert rigopt.prove(1 / positive > 0, {positive: "(0, 1]"})
    for text, reason in [("(1, 1]", "empty"), ("(0; 1]", "looks like"), ("(2, 1)", "low > high")]:
        with pytest.raises(rigopt.InputError, match=reason):
            rigopt.Problem("x", {"x": text})
