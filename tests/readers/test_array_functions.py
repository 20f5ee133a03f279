"""Stores, views, products and Series are traced with NumPy's and pandas' own values."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rigopt
from rigopt.errors import InputError
from rigopt.readers import reading

from .points import is_plain, value_at

NAMES, BOX = ["x0", "x1", "x2"], [(-2, 2)] * 3
DATA = {
    "np": np,
    "pd": pd,
    "F": np.array([0.5, -1.25, 2.0]),
    "M": np.array([[1.0, 0, 2], [0, -1, 0.5], [3, 0, 0]]),
    "P": pd.Series([1.0, 3.0, -0.5]),
    "S": sparse.csr_matrix([[1.0, 0, 2], [0, -1, 0], [3, 0, 0]]),
}
# Each leaves its result in r. It starts with a, a copy of v, and A, a matrix of floats.
STORES = [
    *("a[0] = 0", "np.asarray(a)[0] = 0", "a.flat[0] = 0", "a.flat = 1", "np.copyto(a, 1)"),
    *("np.putmask(a, F > 0, 1)", "np.putmask(a, v > 0, 1)", "np.place(a, F > 0, [1, 2])"),
    *("np.put(a, 0, 1)", "np.put_along_axis(a, np.array([0]), 1, 0)"),
    "np.fill_diagonal(A, 0); a = A[0]",
]
PROGRAMS = [
    *(f"{store}; a[1] = v[0]; r = a + np.ones_like(a) / 2" for store in STORES),
    *(f"a = (3 * v).astype(int); {s}; r = a" for s in ("a.flat[0] = v[1]", "np.put(a, 0, 2.5)")),
    *(
        f"r = {array}; b = r; b += v[1]"
        for array in (
            *("np.zeros_like(v[0])", "v[:1].reshape(())", "np.copy(v[0])", "np.squeeze(a[:1])"),
            *("np.where(v[0] > 0, v[1], 1.0)", "a[0, ...]", "a[0, ...].astype(float)"),
        )
    ),
    *("r = v[0] + 1; b = r; b += v[1]", "r = np.sum(v); b = r; b += 1", "r = A; r @= M"),
    *("r = np.einsum('i,i', v > 0, v > -1)", "r = np.vdot(v > 0, v > -1)"),
    *("r = np.einsum('i,i', v > 0, F > 0)", "r = np.vdot(F > 0, v > 0)"),
    *("r = np.einsum('i->', v > 0)", "r = np.einsum('i,ij,j', v, M, v, optimize=True)"),
    *("r = A[np.triu_indices_from(A, 1)]", "r = A[np.diag_indices_from(A)]"),
    *("r = np.polyval(np.poly1d(F), v)", "r = np.linalg.matrix_norm(A)", "r = np.angle(v)"),
    *("r = np.linalg.matrix_transpose(A)", "r = np.polynomial.polynomial.polyval2d(v, F, M)"),
    *("r = np.fft.fftshift(v)", "r = np.apply_over_axes(np.sum, A, [0])"),
    *("r = np.pad(v, 1, mode='mean')", "r = np.piecewise(v, [F > 0], [np.sin, 2])"),
    *("r = np.trapezoid(1 * (v > 0))", "r = np.ediff1d(1 * (v > 0), to_begin=2)"),
    *("r = np.cross(1 * (v > 0), [1, 2, 3])", "r = np.isclose(v, F, atol=1)"),
    *("r = S.todense() @ v", "r = (S.todense() @ v - F) * F[:, None]", "r = (v @ S.todense()).A1"),
    *("r = np.sum(np.square(S.todense() @ v))", "r = (S.todense() @ A)[:, 1] + F"),
    *(
        f"s = P * v[0] + v; r = {use}"
        for use in (
            *("s.clip(1, -1)", "np.clip(s, v[0], v[1])", "s.clip(F, 0)", "s.pow(2).add(P)"),
            *("(s.diff() ** 2).sum()", "s.diff().dropna()", "np.mean(s.diff(2))", "s.tolist()"),
            *("s.apply(lambda x: x * x)", "s.astype(int)", "s.sum(skipna=False)", "s.rsub(1)"),
            *("(s - s.shift()).fillna(7)", "s.diff().cumsum().iloc[2]", "s.where(s > 0, 2)"),
            *("np.convolve(s, F)", "np.einsum('i,i', v, P)", "np.cross(P, v)", "np.kron(s, P)"),
            *("v * P.astype('Float64')", "v * pd.Series([1, 2, 3], dtype='Int64')"),
        )
    ),
]


def function_of(program):
    namespace = dict(DATA)
    exec(f"def f(v):\n a, A = v.copy(), v * M; {program}; return r", namespace)
    return namespace["f"]


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize("program", PROGRAMS)
def test_a_trace_has_the_programs_values(program):
    function = function_of(program)
    values = reading.scope_of(BOX, ()).trace(function, ())
    for point in np.random.default_rng(0).uniform(-2, 2, (4, 3)):
        found = [value_at(getattr(value, "node", value), NAMES, point) for value in values]
        assert found == pytest.approx(np.ravel(function(point.copy())).astype(float), rel=1e-11)


def test_an_integer_stored_first_leaves_an_array_of_floats():
    def spike(v):
        a = v.copy()
        np.asarray(a)[0] = 0
        a[1] = 100 * np.maximum(v[0] - 0.995, 0)
        return a.sum()

    assert rigopt.maximize(spike, [(0, 1)] * 2).lower == pytest.approx(0.5)


@pytest.mark.parametrize("corner", [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_corners_are_compared(corner):
    def lying(v):
        return v[0] + is_plain() * np.maximum(0.001 - abs(v - corner).max(), 0)

    with pytest.raises(InputError, match="but its trace gives"):
        rigopt.Problem(lying, [(0, 1)] * 2)
