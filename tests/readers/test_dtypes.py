"""A trace keeps what NumPy knows of dtypes and containers, or names what it cannot follow."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, special

import rigopt
from rigopt.errors import InputError
from rigopt.readers import reading

from .points import value_at

NAMES, BOX = ["x0", "x1", "x2"], [(-3, 3)] * 3
A = np.array([[1.0, 0.0, -2.5], [0.0, 3.0, 4.0]])
SERIES = pd.Series([1.0, 3.0, -2.0], index=list("abc"))
FRAME = pd.DataFrame(A)


def stored_as(dtype):
    def function(v):
        out = np.zeros_like(v).astype(dtype)
        out[:2] = v[0], 2.5
        out[2] = v[1]
        return out @ A[1] + out[0]

    return function


SAME = [
    lambda v: np.sum(np.diff(v > 0)),
    lambda v: np.sum((v > 0) + (v > 1)) + np.sum(abs(v > 0) + (v > 1)),
    lambda v: 1.0 * ((v > 0) @ (v > 1)) + np.dot(v > 0, [True, True, False]),
    lambda v: np.sum(~(v > 0).astype(int)) + ~(v[0] > 0).sum(),
    lambda v: np.sum(v.astype(int)) + np.sum(v, dtype=int) + v[0].astype(int),
    lambda v: np.sum(v.astype(bool)) + np.count_nonzero(v > 1) + np.sum((v > 0) ^ (v > 1)),
    lambda v: np.sum(7 // (v > 0).astype(int)),
    lambda v: np.sum((v > 0) * np.float32(0.1) * v) + 2 ** np.sum(v > 0),
    lambda v: np.divide(1, v, out=np.zeros_like(v), where=v > 0).sum() + np.sum(v, where=v < 1),
    lambda v: np.var(np.ones_like(v) * [100, 300, 700]),
    *map(stored_as, (bool, int, float)),
    lambda v: v.clip(0, np.inf).sum() + v.clip(min=-np.inf, max=1)[0] + v[0].clip(0, None),
    lambda v: np.minimum(v, np.inf)[0] + np.max(v, initial=-np.inf) + np.clip([v[0], 2], 0, 1)[0],
    lambda v: np.max([v[0], v[1]]) + np.amin((v[0], 1, v[2])) + np.max([v, -v], axis=0)[1],
    lambda v: np.max(np.array(v)) + np.array([v[0], v[1]]).min() + np.ptp([v[0], v[1]]),
    lambda v: np.sum([v[0] > 0, v[1] > 0]) + np.any([v[0] > 0, v[1] > 0]),
    lambda v: np.mean([v > 0, v > 1], axis=0)[0] + np.var([v[0] > 0, v[1] > 0]),
    *(
        lambda v, kind=kind: (kind(A) @ v)[1] + (v[:2] @ kind(A))[2] + kind(A).dot(v)[0]
        for kind in (sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array)
    ),
    lambda v: (sparse.csr_matrix(A) * v)[0] + (sparse.csr_array(A) @ np.outer(v, v))[1, 2],
    lambda v: (v * SERIES).var() + (SERIES * v).std() + np.var(v * SERIES) + (v - SERIES)["b"],
    lambda v: np.sum((v[0] * np.exp(-v[1] * SERIES) - SERIES) ** 2) + (SERIES / v[2]).mean(),
    lambda v: (v * SERIES).cumsum().iloc[1] + np.clip(v * SERIES, 0, 1)[1:].var(),
    lambda v: SERIES @ v + v @ SERIES + np.dot(v, SERIES) + np.linalg.norm(SERIES - v),
    lambda v: ((FRAME @ v - FRAME[0]) ** 2).sum() + (v[:2] @ FRAME).var(),
]


@pytest.mark.parametrize("function", SAME)
def test_a_trace_has_numpys_value(function):
    node = reading.model(function, BOX).objective
    for point in np.random.default_rng(3).uniform(-3, 3, (8, 3)):
        with np.errstate(divide="ignore"):
            assert value_at(node, NAMES, point) == pytest.approx(function(point.copy()), rel=1e-11)


class Subclass(np.ndarray):
    pass


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda v: np.sum((v > 0) - (v > 1)), "bool"),
        (lambda v: np.sum(np.exp(v > 0)), "float16"),
        (lambda v: np.sum(v.astype(np.float32)), "float32"),
        (lambda v: np.sum((v > 0) * np.int8(100) * 2), "int8"),
        (lambda v: np.sum(v.astype(int) ** 50), "int64"),
        (lambda v: np.sum(np.reciprocal((v > 0) + 1)), "np.reciprocal"),
        (lambda v: np.mean(v, dtype=int), "dtype=int"),
        (lambda v: np.divide(v, 2, out=1 * (v > 0), casting="unsafe")[0], "astype(float)"),
        (lambda v: np.sum(np.add(v, 1, where=v > 0)), "where="),
        (lambda v: np.select([v > 0, v > 1], [np.float32(0.3), 0.7])[0] ** 2, "float32"),
        (lambda v: np.unique(v)[0], "np.unique"),
        (lambda v: np.sum(v * np.matrix(A).T[:, :1]), "numpy.matrix"),
        (lambda v: np.sum((np.matrix(A) @ v) ** 2), "numpy.matrix"),
        (lambda v: np.sum(np.ma.masked_equal([1, 2, 3], 2) * v), "masked"),
        (lambda v: np.sum(v * A.view(Subclass)), "Subclass"),
        (lambda v: np.sum(v * sparse.csr_array(A)), "sparse"),
        (lambda v: (v * FRAME).sum()[0], "pandas"),
        (lambda v: (v * SERIES).median(), "pandas"),
        (lambda v: (v * SERIES + SERIES[::-1]).sum(), "pandas"),
        (lambda v: pd.Series(v).median(), "pandas"),
    ],
)
def test_what_is_not_known_to_be_the_same_is_refused(function, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        reading.model(function, BOX)


@pytest.mark.parametrize(
    "function",
    [
        lambda v: special.xlogy(0, np.sqrt(v[0])),
        lambda v: np.heaviside(1, np.sqrt(v[0])),
        lambda v: np.sqrt(v).imag[0],
        lambda v: np.sqrt(v[0]) ** 0,
        lambda v: np.array([0, 1, 1]) @ np.sqrt(v),
    ],
)
def test_an_argument_that_does_not_matter_keeps_its_domain(function):
    node = reading.model(function, BOX).objective
    assert value_at(node, NAMES, [-1, 1, 1]) is None
    assert value_at(node, NAMES, [1, 1, 1]) is not None


def test_a_constraint_without_limits_keeps_its_domain():
    free = optimize.NonlinearConstraint(lambda v: np.sqrt(v[0]), -np.inf, np.inf)
    assert rigopt.minimize("x0", [(-1, 1)], constraints=free).upper == pytest.approx(0, abs=1e-5)


def test_the_optima_of_functions_on_booleans_and_series():
    changes = rigopt.maximize(lambda v: np.sum(np.diff(v > 2)), [(0, 5)] * 3)
    assert changes.lower == changes.upper == 2
    assert rigopt.prove(lambda v: np.sum(np.diff(v > 2)) <= 1.5, [(0, 5)] * 3).status == "refuted"
    weights = pd.Series([1.0, 3.0])
    spread = rigopt.maximize(lambda v: (v * weights).var() + np.sqrt(v[0] - 2), [(0, 3)] * 2)
    assert spread.lower == pytest.approx(24.5357, abs=1e-4)


def test_numpy_and_scipy_are_left_as_they_were():
    def helpers():
        return np._core.fromnumeric._wrapreduction, sparse.csr_array._matmul_dispatch

    before = helpers()
    with pytest.raises(InputError):
        reading.model(lambda v: np.unique([np.max([v[0], v[1]])] * v), BOX)
    assert helpers() == before
