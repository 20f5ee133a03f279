"""Matrices in text and SymPy, against NumPy."""

import random

import numpy as np
import pytest
import sympy as sp
from numpy import linalg

import rigopt
from rigopt import InputError
from rigopt.compiler.precise import evaluate
from rigopt.expression.graph import ordered, var
from rigopt.expression.printing import text
from rigopt.readers import reading
from tests.readers.points import value

x, y = sp.symbols("x y", real=True)
CHECKED = {"workers": 1, "time_limit": 120, "check": True}
SQUARE = {x: (-1, 1), y: (-1, 1)}
POINT = {"x": 0.625, "y": -1.375}
FORMULAS = {
    "det(A)": linalg.det,
    "trace(A^3)": lambda a: np.trace(a @ a @ a),
    "inv(A)[0, -1]": lambda a: linalg.inv(a)[0, -1],
    "solve(A, A.T)[1]": lambda a: linalg.solve(a, a.T).flat[1],
    "matrix_power(A, -2)[-1, 0]": lambda a: linalg.matrix_power(a, -2)[-1, 0],
    "cholesky(A.H*A)[-1, -2]": lambda a: linalg.cholesky(a.conj().T @ a)[-1, -2],
    "eigvalsh(A + A.H)[1]": lambda a: linalg.eigvalsh(a + a.conj().T)[1],
    "min(svdvals(A))": lambda a: linalg.svd(a)[1].min(),
    "norm(A) + norm(A, 1) - norm(A, -oo)": lambda a: (
        linalg.norm(a) + linalg.norm(a, 1) - linalg.norm(a, -np.inf)
    ),
    "A.norm('nuc')": lambda a: linalg.norm(a, "nuc"),
    "cond(A) + cond(A, 1)": lambda a: linalg.cond(a) + linalg.cond(a, 1).real,
    "spectral_radius(A)": lambda a: abs(linalg.eigvals(a)).max(),
    "spectral_abscissa(A)": lambda a: linalg.eigvals(a).real.max(),
    "spectral_radius(A + A.H)": lambda a: abs(linalg.eigvalsh(a + a.conj().T)).max(),
}
ENTRIES = {"x": 0.625, "y": -1.375, "x*y": -0.859375, "2": 2, "-1": -1, "0": 0, "I*x": 0.625j}
ENTRIES |= {"sqrt(2)": 2**0.5}


def random_matrix(n, words):
    rng = random.Random(f"{n}{words}")
    while True:
        rows = [[rng.choice(words) for _ in range(n)] for _ in range(n)]
        if linalg.cond(array := np.array([[ENTRIES[word] for word in row] for row in rows])) < 300:
            return "Matrix(" + str(rows).replace("'", "") + ")", array


def near(node):
    (ends,) = evaluate([node], {var(name): (at, at) for name, at in POINT.items()})
    assert ends[1] - ends[0] < 1e-9
    return float(ends[0])


@pytest.mark.parametrize(
    "n, words",
    [
        (2, "x y 2 -1"),
        (2, "x I*x 2"),
        (3, "x y x*y 2 -1"),
        (3, "x I*x -1"),
        (4, "x y 2 0 0 0 0"),
        pytest.param(6, "x y x*y 2 -1 0", marks=pytest.mark.slow),
        pytest.param(8, "x 2 -1 sqrt(2) 0 0", marks=pytest.mark.slow),
        pytest.param(7, "2 -1 sqrt(2) 0", marks=pytest.mark.slow),
        pytest.param(12, "2 -1 0", marks=pytest.mark.slow),
    ],
)
def test_against_numpy(n, words):
    written, array = random_matrix(n, words.split())
    for formula, function in FORMULAS.items():
        node = reading.expression(f"re((1 + I)*({formula.replace('A', written)}))", "xy")
        assert near(node) == pytest.approx(((1 + 1j) * function(array)).real, abs=1e-7), formula


@pytest.mark.parametrize(
    "formula, has_value, has_none",
    [
        ("inv([[x, 1], [1, y]])[0, 1]", [(0, 0), (0, 1)], [(1, 1), (2, 0.5)]),
        ("inv(diag(x, y))[0, 0]", [(1, 1)], [(1, 0)]),
        ("inv(diag(x, y))[0, 1]", [(1, 1)], [(1, 0), (0, 1)]),
        ("solve([[x, 1, 0], [1, x, 1], [0, 1, y]], [0, 0, 0])[0]", [(0, 1)], [(0, 0)]),
        ("det([[1, log(x)], [0, y]])", [(1, 0)], [(0, 1)]),
        ("trace([[1, 1/x], [1/y, 1]]^0)", [(1, 1)], [(0, 1), (1, 0)]),
        ("cholesky([[x, 0], [0, y]])[0, 0]", [(1, 1)], [(1, 0), (0, 1), (1, -1)]),
        ("spectral_radius([[x, sqrt(y)], [0, 1]])", [(1, 0)], [(1, -1)]),
        ("cond([[x, 1], [1, y]])", [(0, 0)], [(1, 1)]),
    ],
)
def test_domains(formula, has_value, has_none):
    node = reading.expression(formula, "xy")
    assert all(value(node, x=a, y=b) is not None for a, b in has_value)
    assert all(value(node, x=a, y=b) is None for a, b in has_none)


def test_the_cost_is_not_factorial():
    names = [f"a{k}" for k in range(81)]
    rows = str([names[k : k + 9] for k in range(0, 81, 9)]).replace("'", "")
    assert len(ordered([reading.expression(f"det({rows})", names)])) < 9 * 2**10


@pytest.mark.parametrize(
    "claim, message",
    [
        ("eye(2)*x > 0", "write positive_definite"),
        ("det([[x, 1]]) > 0", "needs a square matrix, not a 1 by 2"),
        ("det([[x, 1], [1]]) > 0", "equally long"),
        ("det(x) > 0", "needs a matrix"),
        ("det(eye(2) + x) > 0", "multiply it by eye"),
        ("det(eye(2)*eye(3)) > 0", "cannot multiply"),
        ("max(eigvalsh([[x, 1], [2, x]])) > 0", "symmetric"),
        ("eye(2)[2, 0] > x", "has no entry"),
        ("trace(exp(x*eye(2))) > 0", "found a 2 by 2 matrix"),
        ("norm(eye(2), 3) > x", "no norm of the order 3"),
        ("eye(2) == eye(3)", "shapes differ"),
        ("det(eye(10^9)) > 0", "too large"),
    ],
)
def test_what_is_refused(claim, message):
    with pytest.raises(InputError, match=message):
        reading.condition(claim, "x")


def closes(result, optimum):
    assert result.status == "optimal", result
    assert result.lower - 1e-9 <= optimum <= result.upper + 1e-9


def test_sympy_matrices():
    m = sp.Matrix([[2 + x, y], [y, 3 - x]])
    closes(rigopt.minimize(sp.Determinant(m), SQUARE, **CHECKED), 3)
    closes(rigopt.minimize(sp.Trace(m * m), SQUARE, **CHECKED), 12.5)
    at_rest = sp.Eq(m * sp.Matrix([x, y]), sp.Matrix([0, 0]))
    closes(rigopt.minimize(x, SQUARE, constraints=at_rest, **CHECKED), 0)
    assert rigopt.prove(sp.Q.positive_definite(m), SQUARE, **CHECKED)
    assert rigopt.prove(sp.Q.positive_definite(m - sp.eye(2)), SQUARE).status == "refuted"
    column = sp.MatrixSymbol("X", 2, 1)
    closes(rigopt.minimize((column.T * column)[0, 0], {column: (1, 2)}, **CHECKED), 2)


def test_matrix_expressions():
    X, c = sp.MatrixSymbol("X", 2, 2), sp.ImmutableMatrix([[1, 2], [3, 5]])
    at = sp.Matrix([[2, -1], [4, 3]])
    for expression in (
        sp.Trace(X.T * c * X + 2 * X**-2),
        sp.Determinant(X.I - sp.Identity(2)),
        sp.Inverse(X + c)[0, 1],
        sp.Trace(sp.HadamardProduct(X, X.T)),
        sp.Determinant(sp.BlockMatrix([[X, c], [sp.Identity(2), X.T]])),
        X[:, 0].T * X[:, 1],
    ):
        model = rigopt.Problem(expression, {X: (-5, 5)})._model
        truth = expression.subs(X, sp.ImmutableMatrix(at)).doit()
        truth = truth.replace(sp.Determinant, lambda m: m.as_explicit().det())
        truth = truth.replace(sp.Trace, lambda m: m.as_explicit().trace())
        truth = truth[0, 0] if truth.is_Matrix else truth
        point = dict(zip([v.name for v in model.variables], map(int, at), strict=True))
        assert value(model.objective, **point) == pytest.approx(float(truth))


def test_a_matrix_symbol_as_a_key():
    X = sp.MatrixSymbol("X", 2, 2)
    low = np.array([[0.5, 0], [0, 1.5]])
    found = rigopt.minimize(sp.Trace(X), {X: (low, 3)}, integers=[X], x0={X: np.full((2, 2), 2)})
    assert (found.upper, found.point[X[1, 1]]) == (3, 2)
    with pytest.raises(InputError, match="has the shape"):
        rigopt.Problem(sp.Trace(X), {X: (np.zeros(3), 1)})


def test_a_symmetric_equation_is_stated_once(loaded):
    problem = loaded(
        """minimize = "P[0, 1]"
        subject_to = ["A.T*P + P*A == -eye(2)", "P.is_positive_definite"]
        [define]
        A = "Matrix([[0, 1], [-2, -3]])"
        P = "Matrix([[p, q], [q, r]])"
        [variables]
        p = [-5, 5]
        q = [-5, 5]
        r = [-5, 5]""",
        ".toml",
    )
    assert [c.relation for c in problem._model.constraints] == ["=="] * 3 + ["<"] * 2
    closes(rigopt.solve(problem, **CHECKED), 0.25)


@pytest.mark.slow
def test_eigenvalues_that_cross():
    """At x = y = 0 the matrix has the eigenvalues -2, 1, 1."""
    formula = "max(eigvalsh([[x, 1 + y, 1], [1 + y, -x, -1], [1, -1, 0]]))"
    closes(rigopt.minimize(formula, {"x": (-1, 2), "y": (-1, 2)}, **CHECKED), 1)
    node = reading.expression(formula, "xy")
    assert reading.expression(text(node), "xy") is node
