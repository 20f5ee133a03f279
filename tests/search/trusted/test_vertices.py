"""Making a variable an integer keeps the minimum, where the objective is affine in it."""

import random

import pytest

import rigopt
from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.kernel.reduction import without_vertices
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.vertices import with_vertices
from tests.random_problems import coefficient, form_value, random_point

NAMES = "wxyz"
SHAPES = ["{}*{}"] * 6 + ["{}*({} + w)", "{}*sin(3*{})", "{}/(3 + {})", "{}*{}^2", "Max({}, {})"]


def random_form(seed):
    rng = random.Random(seed)
    terms = [
        f"{coefficient(rng)}*{rng.choice(SHAPES).format(*rng.sample(NAMES, 2))}" for _ in NAMES
    ]
    bounds = {x: rng.choice([(0, 1), (0, 1), (-1, 0), (0, 2), (0.5, 1.5)]) for x in NAMES}
    rows = ["{} + {} <= 1.25".format(*rng.sample(NAMES, 2))] * (seed % 2)
    return working_form(rigopt.Problem(" + ".join(terms), bounds, constraints=rows)._model)


def assert_an_end_is_no_worse(choose):
    rng, compared = random.Random(0), 0
    for seed in range(60):
        form = random_form(seed)
        for i in choose(form):
            for point in (random_point(rng, form.box) for _ in range(6)):
                if (f := form_value(form, point)) is not None:
                    ends = [form_value(form, [*point[:i], x, *point[i + 1 :]]) for x in form.box[i]]
                    assert None not in ends and min(ends) - f < 1e-40, "the ends are worse"
                    assert all(x.is_integer() for x in form.box[i]), "the ends are worse"
                    compared += 1
    assert compared > 100


def freed_by_the_checker(form):
    data = encode_form(form) | {"integer": [True] * len(NAMES)}
    flags = without_vertices(read_form(data, len(NAMES))).integer
    return [i for i, flag in enumerate(flags) if not flag]


@pytest.mark.slow
def test_an_end_is_no_worse():
    assert_an_end_is_no_worse(lambda form: with_vertices(form).integer.nonzero()[0].tolist())
    assert_an_end_is_no_worse(freed_by_the_checker)


def test_the_property_fails_for_every_variable_of_a_unit_side():
    with pytest.raises(AssertionError, match="the ends are worse"):
        assert_an_end_is_no_worse(lambda form: [i for i in range(4) if list(form.box[i]) == [0, 1]])


def test_the_checker_frees_all_that_the_search_chooses():
    for form in map(random_form, range(60)):
        assert set(with_vertices(form).integer.nonzero()[0]) <= set(freed_by_the_checker(form))


@pytest.mark.parametrize("all_minimizers", [False, True])
def test_a_forged_integer_is_rejected(certified, forged, all_minimizers):
    """Each point of the edge x = 1 is a minimizer, so a covering may not round y."""
    bounds = {"x": (0, 1), "y": (0, 1), "z": (0, 1), "n": (0, 2)}
    options = {"all_minimizers": all_minimizers, "eps": 0.1}
    result = certified("(x - 1)*y - 2*x + (z - 0.5)^2 - n", bounds, "n + z <= 1.75", "n", **options)
    assert result.lower <= -3 <= result.upper and result.success

    def round_one(header, _):
        header["parts"][-1]["form"]["integer"][1 if all_minimizers else 2] = True

    assert "integer" in forged(round_one)
