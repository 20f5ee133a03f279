import functools
import math
import re
from contextlib import suppress

import numpy as np
import pytest
from scipy import optimize, sparse, special

from rigopt.errors import InputError
from rigopt.readers import reading
from rigopt.readers.python import ufuncs

from .points import value_at

NAMES = ["x0", "x1", "x2"]
A = np.array([[1.0, 0.0, -2.5], [0.1, 3.0, 4.0]])
T = np.linspace(0, 1, 5)


def filled(v):
    out = np.zeros_like(v)
    out[0] = v[1] ** 2
    out[1:] += np.cos(v[:2])
    out *= 2
    return out.sum()


def unpacked(v):
    a, b, c = np.asarray(v)
    return np.sum(np.exp(np.array([a, b])) * c) + np.hypot(a, 2) + np.arctan2(1, b)


def stored(v):
    out = np.zeros(3)
    out[0] = v[0]
    return out.sum()


def added_in_place(v):
    out = np.zeros(3)
    out += v
    return out.sum()


def caught_unseen(v):
    try:
        return special.erf(np.asarray(v)).sum()
    except TypeError:
        return 1e10


FUNCTIONS = [
    caught_unseen,
    lambda v: v[np.argmax(v)] + int(v[0]) + round(v[1]) + 5 * isinstance(v[0], float),
    stored,
    added_in_place,
    lambda v: (v[0] if v[0] > 0 else 0) + (1 if v[0] == 0 else v[0]) + (1 if v[0] else 0),
    lambda v: (1 if (v > 0).all() else 0) + max(v[0], 0) + np.sort(v)[0] + np.median(v[1:]),
    lambda v: np.sum(np.array(v) > 0) + float(v[0]) + math.sin(v[0]) + v[v > 0].sum(),
    lambda v: np.asarray(v, dtype=float)[0],
    optimize.rosen,
    lambda v: optimize.rosen(2 * v) + optimize.rosen_der(v)[1],
    filled,
    unpacked,
    lambda v: np.sin(v[0]) + v[1] ** 2 - 3 / v[2] + 2 ** v[0] + abs(v[1]) % 0.3 + v[2] // 0.3,
    lambda v: sum(v[1:] * v[:-1]) + math.prod(v) + np.prod(v[::2]) + np.float32(0.1) * v[-1],
    lambda v: v @ v + np.dot(v, v) + v.dot(A[0]) + (A @ v) @ (A @ v) + np.dot(A, v)[1],
    lambda v: np.mean((v[0] * np.exp(-v[1] * T) + v[2] - T**2) ** 2),
    lambda v: np.sum(np.cos(T[:, None] * v), axis=0)[1] + (v * A).sum(axis=1, keepdims=True)[1, 0],
    lambda v: np.where(v > 0, np.sqrt(v), -v).sum() + np.where(v[0] < v[1], 1, T)[2],
    lambda v: np.select([v[0] > 1, (v[1] < 0) | ~(v[2] < 0)], [v[0], v[1]], 7),
    lambda v: np.sum((v > 0) * v) + np.sum(v > 0) + np.mean(v < 1) + np.any(v > 1) * 2.0,
    lambda v: np.maximum(v, 0).sum() + np.minimum(v[0], v[1]) + np.max(v) - v.min(),
    lambda v: np.clip(v, -1, 0.5).sum() + np.clip(v[0], 0, np.inf) + v.clip(None, 0)[1],
    lambda v: sum(np.linalg.norm(v, order) for order in (None, 1, 2, 3, np.inf, -np.inf)),
    lambda v: np.linalg.norm(A * v) + np.linalg.norm(A * v, axis=1)[0],
    lambda v: np.polyval([1, -2, 3], v[0]) + np.polyval(v, T).sum() + np.sinc(v).sum(),
    lambda v: np.cumsum(v)[1] + np.cumprod(v)[2] + np.diff(v)[0] + np.roll(v, 1)[0],
    lambda v: np.sum(v.real + v.imag + np.real(v) * np.imag(v) + np.asarray(v).real),
    lambda v: np.var(v) + v.std() + np.average(v, weights=[1, 2, 3]) + np.trace(np.outer(v, v)),
    lambda v: np.max(np.concatenate([v, [0.5]])) + np.max(np.stack([v[0], 2 * v[1]])),
    lambda v: np.max(np.asanyarray(v).astype(float)) + np.max(np.atleast_1d(v[0])),
    lambda v: np.subtract.outer(v, v)[0, 2] + np.einsum("i,i", v, v) + np.cross(v, A[1])[0],
    lambda v: special.jv(2, v[0]) + special.lambertw(v[1] ** 2).real + special.xlogy(v[0], 2),
    lambda v: np.array([v[0]]),
    lambda v: 1.5,
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_trace_has_the_functions_value(function):
    node = reading.expression(function, NAMES)
    for point in np.random.default_rng(1).uniform(-2, 2, (6, 3)):
        with np.errstate(invalid="ignore"):
            expected = np.ravel(function(point.copy()))[0]
        assert value_at(node, NAMES, point) == pytest.approx(expected, rel=1e-11)


UFUNCS = [
    *(
        getattr(np, name)
        for name in ufuncs.NUMPY
        if not name.startswith(("bitwise", "invert", "clip"))
    ),
    *(getattr(special, name) for name in ufuncs.SPECIAL if name not in ("jv", "_lambertw")),
]


@pytest.mark.parametrize("ufunc", UFUNCS, ids=lambda ufunc: ufunc.__name__)
def test_a_ufunc_has_numpys_value_and_domain(ufunc):
    node = reading.expression(lambda v: 1 * ufunc(*v[: ufunc.nin]), NAMES)
    for point in np.random.default_rng(2).uniform(-2, 2, (12, 3)):
        with np.errstate(all="ignore"):
            number = float(ufunc(*point[: ufunc.nin]))
        expected = pytest.approx(number, rel=1e-11) if math.isfinite(number) else None
        assert value_at(node, NAMES, point) == expected, point


LIES = [
    (lambda v: v[np.argsort(v)[0]], "np.argsort"),
    (lambda v: np.array([int(v[0])])[0], "np.floor"),
    (lambda v: v.astype(int)[0], "np.floor"),
    (lambda v: np.sum(v, dtype=int), "dtype="),
    (lambda v: [1, 2][v[0]], "index"),
    (lambda v: functools.cache(abs)(v[0]), "cache"),
    (lambda v: (v[0] > 0) + (v[1] > 0), "a | b"),
    (lambda v: np.isnan(np.log(v[0])), "unsupported function 'isnan'"),
    (lambda v: special.kei(v[0]), "unsupported function 'kei'"),
    (lambda v: np.linalg.pinv(np.outer(v, v)), "symbolic variables"),
    (lambda v: np.nan_to_num(np.sqrt(v))[0], "unsupported function 'nan_to_num'"),
    (lambda v: v[0] + np.nan, "NaN"),
    (lambda v: np.where(v[0] > 0, v[0], np.inf), "returns inf"),
    (lambda v: v[0] * 1j, "complex"),
    (lambda v: np.sum(v * np.ma.masked_equal([1, 2, 3], 2)), "masked"),
]


@pytest.mark.parametrize(("function", "advice"), LIES)
def test_what_a_trace_cannot_follow_is_refused_even_if_swallowed(function, advice):
    def swallowing(v):
        with suppress(Exception):
            return function(v)
        return 1e10

    for given in (function, swallowing):
        with pytest.raises(InputError, match=re.escape(advice)):
            reading.expression(given, NAMES)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda v: v[0] + np.random.default_rng().normal(), "each time"),
        (lambda v: v, "one number, not 3"),
        (lambda v: None, "returned None"),
        (lambda v: "x0", "expected a number"),
        (lambda v: v[0] > 0, "not a condition"),
        (lambda v: T[v > 0], "boolean index did not match"),
        (lambda v: v[3], r"IndexError.*test_tracing.py, line \d+"),
        (lambda a, b, c: a, "one array"),
    ],
)
def test_a_bad_function_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        reading.expression(function, NAMES)


@pytest.mark.parametrize(
    "function",
    [
        lambda v: np.log(1 + 1e-20 * v[0]) * 1e20,
        lambda v: (v[0] + 1e17) - 1e17,
        lambda v: np.sin(1e18 * v[0]),
        lambda v: np.exp(-800 - v[0]) ** 0.001,
        lambda v: np.log1p(1 / np.exp(800 + v[0]) ** 0.001),
    ],
)
def test_the_functions_own_rounding_is_not_taken_for_a_wrong_trace(function):
    assert reading.expression(function, NAMES).varies


def test_nan_in_a_branch_is_outside_the_domain():
    node = reading.expression(lambda v: np.where(v[0] > 0, v[1], np.nan), NAMES)
    assert node is reading.expression("Piecewise((x1, x0 > 0))", NAMES)


def test_a_function_may_print_and_takes_args(capsys):
    def function(v, scale, shift):
        print(f"{v[0]:.3f}", v)
        return scale * v[0] + shift

    model = reading.model(function, [(0, 1)], args=(2, 0.5))
    assert model == reading.model("2*x0 + 0.5", {"x0": (0, 1)})
    assert capsys.readouterr().out.startswith("<traced x0>")


@pytest.mark.parametrize(
    ("given", "same"),
    [
        (optimize.LinearConstraint([[1, 0, 2]], 1, 3), "1 <= x0 + 2*x2 <= 3"),
        (optimize.LinearConstraint(sparse.csr_array([[0, 1, 0]]), 2, 2), "x1 == 2"),
        (
            optimize.NonlinearConstraint(lambda v: v[:2] ** 2, -np.inf, [1, 4]),
            "x0^2 <= 1 & x1^2 <= 4",
        ),
        ({"type": "ineq", "fun": lambda v, c: v[0] - c, "args": [2]}, "x0 - 2 >= 0"),
        ({"type": "eq", "fun": lambda v: [v[0], v[1] * v[2]], "jac": None}, "x0 == 0 & x1*x2 == 0"),
        (lambda v: (v[:2] < 1) & (v[2] >= 0), "x0 < 1 & x2 >= 0 & x1 < 1"),
    ],
)
def test_scipys_constraints(given, same):
    assert reading.constraints(given, NAMES) == reading.constraints(same, NAMES)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (optimize.LinearConstraint([[1, 2]], 0, 1), "2 columns for 3 variables"),
        (optimize.NonlinearConstraint(lambda v: v, [0, 0], 1), "one number, or 3"),
        (optimize.NonlinearConstraint(lambda v: v[0], 2, 1), "do not make a range"),
        ({"type": "le", "fun": sum}, "'eq' or 'ineq'"),
        ({"type": "eq"}, "fun must be a function"),
        (lambda v: v[0], "must return comparisons"),
    ],
)
def test_bad_constraints(given, message):
    with pytest.raises(InputError, match=message):
        reading.constraints([given], NAMES)


def test_a_function_gives_a_condition():
    traced = reading.condition(lambda v: ~(v[0] < 1) | (v[1] > v[2]), NAMES)
    assert traced == reading.condition("x0 >= 1 or x1 > x2", NAMES)
