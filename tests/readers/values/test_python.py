"""Matrices and complex values in Python functions, against the functions themselves."""

import cmath
import math

import numpy as np
import pytest
import scipy.linalg
from numpy import linalg

import rigopt
from rigopt import InputError
from rigopt.compiler.precise import evaluate
from rigopt.expression.graph import var

CHECKED = {"workers": 1, "time_limit": 120, "check": True}
BOX = [(-0.5, 0.5), (-1, 1)]
W = np.linspace(0, 3, 4)
DATA = (1 + W) * np.exp(1j * W**2)


def matrix(q):
    return np.array([[-1 + q[0], 2, 0], [-1, -2, q[1]], [q[0] * q[1], 1, -3]])


def positive(q):
    return matrix(q) @ matrix(q).T + np.eye(3)


def value(node, point):
    (ends,) = evaluate([node], {var(f"x{k}"): (at, at) for k, at in enumerate(point)})
    return ends and float(ends[0] + ends[1]) / 2


def read(f, bounds=BOX):
    return rigopt.Problem(f, bounds)._model.objective


def filled(q):
    z = np.zeros(3, dtype=complex)
    real = z[1:].real
    for k in range(3):
        z[k] = 1 / (k + 2 + 1j * q[0]) if q[1] > k / 2 else 1j
    z *= 1 + q[1] * 1j
    return abs(z.sum()) + real[0]


def branching(q):
    z = complex(q[0], q[1])
    if abs(z) > 0.5:
        z *= z
    return z.imag


def unpacked(q):
    values, _ = linalg.eigh(matrix(q))
    _, sizes, _ = linalg.svd(matrix(q)[:2])
    sign, logarithm = linalg.slogdet(matrix(q))
    return values[1] + sizes[0] + sign * logarithm


FUNCTIONS = [
    lambda q: linalg.det([[q[0], 1], [2, q[1]]]) + scipy.linalg.det(matrix(q)),
    lambda q: linalg.det(np.stack([matrix(q), 2 * matrix(q)])).sum(),
    lambda q: linalg.solve(matrix([0.25, 1]), [q[0], q[1], 1])[2],
    lambda q: scipy.linalg.solve(matrix(q), np.eye(3))[2, 0] + scipy.linalg.inv(matrix(q))[0, 1],
    lambda q: scipy.linalg.solve(np.triu(positive(q)), np.ones(3), assume_a="pos")[0],
    lambda q: scipy.linalg.solve_triangular(matrix(q), np.ones(3), trans=1, lower=True)[0],
    lambda q: linalg.cholesky(np.tril(positive(q)))[2, 1],
    lambda q: scipy.linalg.cholesky(np.triu(positive(q)))[1, 2],
    lambda q: scipy.linalg.cho_solve(scipy.linalg.cho_factor(positive(q)), np.ones(3))[1],
    lambda q: np.trace(linalg.matrix_power(matrix(q), -2) + linalg.matrix_power(matrix(q), 3)),
    lambda q: linalg.eigvalsh(matrix(q))[0] + linalg.eigvalsh(matrix(q), "U")[1],
    lambda q: scipy.linalg.eigh(matrix(q), positive(q), eigvals_only=True)[-1],
    lambda q: scipy.linalg.svdvals(matrix(q))[-1] + linalg.cond(matrix(q), np.inf),
    lambda q: linalg.norm(matrix(q), "nuc") + scipy.linalg.norm(matrix(q), 1) + linalg.norm(q, 1),
    lambda q: max(abs(linalg.eigvals(matrix(q)))) + np.min(np.real(linalg.eig(matrix(q))[0])),
    lambda q: np.sort(scipy.linalg.eigvals(matrix(q)).real)[1],
    lambda q: np.max(linalg.eigvals(positive(q))),
    lambda q: np.sum(np.abs(linalg.eigvals(matrix(q))) ** 2),
    lambda q: np.roots([2, q[0], 3, q[1]]).real.max(),
    lambda q: linalg.det(scipy.linalg.block_diag(matrix(q), [[q[0]]])),
    lambda q: max(z.real for z in linalg.eigvals(matrix(q))),
    lambda q: np.min([abs(z) + q[0] for z in linalg.eigvals(matrix(q))]),
    lambda q: sum(z**2 for z in linalg.eigvals(positive(q))),
    lambda q: 1.0 if all(z.real < -1.3 for z in linalg.eigvals(matrix(q))) else q[0],
    unpacked,
    lambda q: abs(linalg.solve(1j * q[0] * np.eye(3) - matrix(q), np.ones(3))[0]),
    lambda q: linalg.norm(linalg.inv(1j * W[:, None, None] * np.eye(3) - matrix(q)), 2, (1, 2))[1],
    lambda q: linalg.eigvalsh(np.array([[1, 1j * q[0]], [-1j * q[0], q[1]]]))[0],
    lambda q: cmath.exp(1j * q[0]).real + cmath.phase(cmath.sqrt(q[1] - 2 + 1j)),
    lambda q: cmath.polar(cmath.log(cmath.rect(2, q[0])))[0] + cmath.sqrt(q[0] - 1).imag,
    lambda q: np.angle(np.polyval([q[0], 1, 2], 1j * W), deg=True).mean(),
    lambda q: abs(np.polyval([1, 2, 3], q[0] + 1j)) + np.dot(DATA[:2], q).imag,
    lambda q: np.vdot(DATA * q[0], DATA + q[1]).real + linalg.norm(DATA - q[0]),
    lambda q: abs(np.prod(DATA + q[0])) + np.mean(DATA * q[1]).imag + sum(DATA * q[0]).real,
    lambda q: (np.array([1j, q[0]]).conj().T @ np.array([q[1], 2])).imag,
    lambda q: np.concatenate([DATA * q[0], q]).reshape(2, 3)[1].sum().imag,
    lambda q: np.where(q > 0, 1j * q, 2).sum().imag + np.diag(q * 1j)[0].sum().imag,
    lambda q: abs((q[0] + 2j) ** 1.5 + 2 ** (1j * q[1])),
    lambda q: np.fft.fft(q, 5)[3].imag + abs(np.fft.rfft([q[0], 1, q[1], 2, 3, q[0]])).sum(),
    lambda q: abs(np.poly1d([1, 2, 3])(1j * q[0])),
    filled,
    branching,
]


@pytest.mark.parametrize("f", FUNCTIONS, ids=map(str, range(len(FUNCTIONS))))
def test_the_trace_has_the_functions_values(f):
    node = read(f)
    for point in ([0.25, 0.75], [-0.375, -0.125]):
        assert value(node, point) == pytest.approx(f(np.array(point)))


def test_an_error_makes_a_point_infeasible_unless_it_is_caught():
    def unused(q):
        linalg.cholesky([[1, q[1]], [q[1], q[0]]])
        return q[0]

    def caught(q):
        try:
            return unused(q) + linalg.inv([[q[1], 0], [0, 1]])[1, 1]
        except linalg.LinAlgError:
            return 7.0

    points = [0.5, 0.5], [0.25, 0.5], [0.0, 0.5], [0.5, 0.0]
    assert [value(read(unused), point) for point in points] == [0.5, None, None, 0.5]
    assert [value(read(caught), point) for point in points] == [1.5, 7, 7, 7]


def hidden_division(q):
    try:
        return abs(1 / complex(q[0], q[1]))
    except ZeroDivisionError:
        return 0.0


def stored_as_object(q):
    a = np.empty(1, object)
    a[0] = 1j * q[0]
    return abs(a.real[0])


def stored_as_real(q):
    a = np.zeros(1)
    a[0] = 1j * q[0]
    return a[0]


@pytest.mark.parametrize(
    "f, message",
    [
        (lambda q: linalg.eigvals(matrix(q))[0].real, "no known order"),
        (lambda q: [z.real for z in linalg.eigvals(matrix(q))][1], "no known order"),
        (lambda q: max(z.real + abs(z) for z in linalg.eigvals(matrix(q))), "no known order"),
        (lambda q: max(k * abs(z) for k, z in enumerate(linalg.eigvals(matrix(q)))), "no known"),
        (lambda q: max(s := [*linalg.eigvals(matrix(q)).real]) + s[0], "no known order"),
        (lambda q: sum(z.real for z in linalg.eigvals(matrix(q)) if z.real < -2), "no known order"),
        (lambda q: np.max(linalg.eigvals(matrix(q))), "no known order"),
        (lambda q: (linalg.eigvals(matrix(q)).real * np.arange(3)).max(), "no known order"),
        (lambda q: ((z := linalg.eigvals(matrix(q))).real + abs(z)).max(), "no known order"),
        (lambda q: linalg.eigh(matrix(q))[1][0, 0], "signs are not known"),
        (lambda q: 1j * q[0], "complex"),
        (lambda q: abs(np.arcsin(2 + 1j * q[0])), "np.arcsin on complex"),
        (lambda q: float(1j * q[0] < 1), "np.less on complex"),
        (lambda q: abs(np.cross([1j, 0, 1], [q[0], 1, 1]).real[2]), "complex"),
        (lambda q: abs(np.full(2, 1j * q[0]).real[0]), "complex"),
        (hidden_division, "may catch"),
        (stored_as_real, "complex"),
        (stored_as_object, "complex"),
    ],
)
def test_what_is_refused(f, message):
    with pytest.raises(InputError, match=message):
        read(f)


@pytest.mark.parametrize(
    "f",
    [
        lambda q: linalg.det(matrix(q)),
        lambda q: linalg.solve(matrix(q), np.ones(3))[0],
        lambda q: linalg.inv(matrix(q))[0, 0],
        lambda q: linalg.eigvalsh(matrix(q) + matrix(q).T)[-1],
        lambda q: linalg.norm(matrix(q), 2),
        lambda q: linalg.eigvals(matrix(q)).real.max(),
    ],
)
def test_linear_algebra(f):
    grid = max(
        f(np.array([a, b])) for a in np.linspace(-0.5, 0.5, 21) for b in np.linspace(-1, 1, 21)
    )
    found = rigopt.maximize(f, BOX, eps=1e-4, **CHECKED)
    assert found.status == "optimal" and grid - 1e-9 <= found.upper <= grid + 1e-3


@pytest.mark.slow
def test_a_claim_about_every_eigenvalue():
    assert rigopt.prove(lambda q: np.all(linalg.eigvals(matrix(q)).real < -1), BOX, **CHECKED)
    assert not rigopt.prove(lambda q: all(linalg.eigvals(matrix(q)).real < -1.2), BOX, **CHECKED)


def test_peak_gain():
    def gain(s):
        return 1 / (s**2 + 0.2 * s + 1)

    found = rigopt.maximize(lambda w: abs(gain(1j * w[0])), [(0, "oo")], **CHECKED)
    assert found.status == "optimal"
    assert found.lower - 1e-9 <= 1 / (0.2 * math.sqrt(0.99)) <= found.upper + 1e-9


@pytest.mark.slow
def test_delay_between_spectra():
    w = np.linspace(0, 3, 20)
    source = (1 + w) * np.exp(1j * w**2)
    target = source * np.exp(-0.4j * w)

    def misfit(v):
        return np.sum(np.abs(source * np.exp(-1j * w * v[0]) - target) ** 2)

    found = rigopt.minimize(misfit, [(-5, 5)], **CHECKED)
    assert found.status == "optimal" and found.lower - 1e-9 <= 0 <= found.upper


def test_a_matrix_that_is_singular_everywhere_is_semidefinite():
    laplacian = "[[y + 1, -y, 0, -1], [-y, y + x, -x, 0], [0, -x, x + 1, -1], [-1, 0, -1, 2]]"
    assert rigopt.prove(
        f"positive_semidefinite({laplacian})", dict.fromkeys("xy", (1, 2)), **CHECKED
    )
