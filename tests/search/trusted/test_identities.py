"""The rows that are added as identities follow from the others."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import rigopt
from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.kernel.terms import Rejected
from rigopt.checker.replay.identities import prove_identities
from rigopt.search.trusted import identities
from rigopt.search.trusted.rewrite import working_form
from tests.random_problems import coefficient, random_point
from tests.search.mixed_integer import at

SIDES = [(1, 2), (0.5, 3), (1, 4), (0.25, 1), (2, 3), (0, 1), (-1, 2)]
QUEUE = "x/(1 + x + 2*y) - 3*y/(1 + x + 2*y)", {"x": (0, 2), "y": (0, 3)}, "x + y <= 4"
POSYNOMIAL = "w + x + y + z", dict.fromkeys("wxyz", (1, 5)), "w^0.3*x^0.2*sqrt(y)*z^0.1 >= 2"


def random_form(seed):
    rng = random.Random(seed)
    if seed % 2:
        u = f"({coefficient(rng)}*x + {coefficient(rng)}*y + {rng.choice([0, 1, 9])})"
        row = f"{coefficient(rng)}*x/{u} + {coefficient(rng)}*y/{u} + w*z"
    else:
        row = "*".join(
            f"{x}^({rng.choice(['1/2', '1/3', '-2/5', '1', '2', '-1'])})" for x in "wxyz"
        )
    bounds = {x: rng.choice(SIDES) for x in "wxyz"}
    return working_form(rigopt.Problem("w - z", bounds, constraints=f"{row} <= 3")._model)


def assert_all_are_zero():
    rng, found = random.Random(0), [0, 0]
    for seed in range(80):
        form = identities.with_identities(random_form(seed))
        own = len(form.rows) - form.identities
        for row in form.rows[own:]:
            for _ in range(8):
                value = at(row.expression, form.variables, random_point(rng, form.box))
                assert value is not None and abs(value) < 1e-40, "it is no identity"
        read = read_form(encode_form(form), 4)
        prove_identities(read.rows[own:], replace(read, rows=read.rows[:own]))
        found[seed % 2] += form.identities
    assert min(found) >= 5 and max(found) < 40


def test_each_is_zero_everywhere_and_the_checker_agrees():
    assert_all_are_zero()


def test_the_property_fails_if_domains_are_ignored(monkeypatch):
    monkeypatch.setattr(identities, "defined", lambda _: identities.ONE)
    with pytest.raises((AssertionError, Rejected), match=r"no identity|may be undefined"):
        assert_all_are_zero()


@pytest.mark.parametrize("problem", [QUEUE, POSYNOMIAL])
def test_a_forged_identity_is_rejected(certified, forged, problem):
    def shifted(header, _):
        form = header["parts"][0]["form"]
        form["nodes"].append(["const", str(Fraction(1, 10**30))])
        form["nodes"].append(["add", None, form["rows"][-1][0], len(form["nodes"]) - 1])
        form["rows"][-1][0] = len(form["nodes"]) - 1

    def with_ends(*ends):
        return lambda h, _: h["parts"][0]["form"]["rows"][-1].__setitem__(slice(1, 4), ends)

    assert certified(*problem).success and certified.report.rules == ("identities",)
    for change in shifted, with_ends("1", "1", False), with_ends("0", "1", True):
        assert "identity 0 is unknown" in forged(change)
    assert "is unknown" in forged(lambda h, _: h["parts"][0]["form"].update(identities=2))


def test_an_identity_may_not_shrink_the_domain():
    """log(x*y) − log(x) − log(y) has no value where both are negative, and x*y has one."""
    row = "log(x*y) - log(x) - log(y) == 0"
    for side, holds in ((1, 2), True), ((-2, -1), False), ((0, 1), False):
        form = working_form(rigopt.Problem("x", dict.fromkeys("xy", side), constraints=row)._model)
        read = read_form(encode_form(form), 2)
        if holds:
            prove_identities(read.rows, replace(read, rows=()))
        else:
            with pytest.raises(Rejected, match="may be undefined"):
                prove_identities(read.rows, replace(read, rows=()))


def test_a_posynomial_with_integers_needs_no_constraint_to_be_relaxed(certified):
    """It is convex in the logarithms, and stationary where each variable is 4."""
    names = [f"x{i}" for i in range(12)]
    objective = " + ".join(names) + " + 32768*" + "*".join(f"{x}^(-1/2)" for x in names)
    result = certified(objective, dict.fromkeys(names, (1, 10)), (), names[:6], time_limit=60)
    assert result.success and result.lower <= 56 <= result.upper
    assert certified.report.rules == ("identities",)


@pytest.mark.slow
def test_a_multiple_of_a_row_holds_wherever_the_row_does():
    found = 0
    for rng in map(random.Random, range(60)):
        linear = " + ".join(f"{coefficient(rng)}*{x}" for x in rng.sample("wxyz", 2))
        row = f"{linear} {rng.choice(['<=', '>=', '=='])} {coefficient(rng)}"
        bounds = {x: rng.choice([*SIDES, (-3, 0), (-2, "oo"), (0, "oo")]) for x in "wxyz"}
        problem = rigopt.Problem("w*x - w*y + w*z - x*y + z^2", bounds, constraints=row)
        form = identities.with_identities(working_form(problem._model, Fraction(3, 2)))
        for point in (random_point(rng, form.box) for _ in range(20)):
            own, *more = (
                r.low <= at(r.expression, form.variables, point) <= r.high for r in form.rows
            )
            assert all(more) or not own
            found += own and len(more)
        read = read_form(encode_form(form), 4)
        prove_identities(read.rows[1:], replace(read, rows=read.rows[:1]))
    assert found > 100


@pytest.mark.parametrize(("low", "powers"), [(1, 2), (0, 1)])
def test_the_exponential_of_a_logarithm_is_a_power_if_the_domain_stays(certified, low, powers):
    problem = (
        "exp(0.5*log(x)) + exp(log(y)*(-1.5)) - x + y",
        {"x": (low, 4), "y": (0, 2)},
        "x + y <= 5",
    )
    form = working_form(rigopt.Problem(*problem[:2], constraints=problem[2])._model)
    assert sum(node.op == "powr" for node in form.nodes) == powers
    assert certified(*problem).success
