"""Models of `numpy.linalg` and `scipy.linalg`.

Where a function raises LinAlgError the point is infeasible, unless the user's function catches it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...expression.graph import ONE, UNDEFINED, ZERO, Node
from .. import conditions, folding
from ..conditions import Truth
from ..values import complexes, matrices, spectra
from ..values.complexes import Scalar
from ..values.matrices import Matrix
from . import tracers
from .complex_tracers import boxed, each, is_complex, scalars_of, stand_in
from .dtypes import BOOL
from .library import models
from .series import unlabelled
from .tracers import Dispatch, refusal
from .unordered import Spectrum

_VECTORS = "eigenvectors and singular vectors cannot be traced, since their signs are not known"


class _Vectors(Dispatch):
    __array__ = __array_ufunc__ = __array_function__ = __getitem__ = __bool__ = refusal(_VECTORS)
    __matmul__ = __mul__ = __repr__ = refusal(_VECTORS)
    T = property(refusal(_VECTORS))


class Eigenpairs(NamedTuple):
    eigenvalues: Any
    eigenvectors: Any = _Vectors()


class Decomposition(NamedTuple):
    U: Any
    S: Any
    Vh: Any


class SignAndLogarithm(NamedTuple):
    sign: Any
    logabsdet: Any


def _stacked(rule: Callable[..., Any], operands: Sequence[Any], keeps_complex: bool = True) -> Any:
    """The rule for each matrix of the operands, which are broadcast but for their last two axes."""
    arrays = list(map(scalars_of, operands))
    if any(array.ndim < 2 or not array.size for array in arrays):
        raise InputError(f"expected a matrix, found the shape {arrays[0].shape}")
    shape = np.broadcast_shapes(*(array.shape[:-2] for array in arrays))
    arrays = [np.broadcast_to(array, (*shape, *array.shape[-2:])) for array in arrays]
    results = []
    for index in np.ndindex(shape):
        found = rule(*(Matrix.of(array[index].tolist()) for array in arrays))
        rows = found.rows if isinstance(found, Matrix) else found
        results.append(np.array(rows, object) if isinstance(rows, list | tuple) else boxed(rows))
    whole = np.stack(results).reshape((*shape, *results[0].shape))
    return stand_in(whole, keeps_complex and is_complex(list(operands)))


def _numbers(a: Matrix) -> Matrix:
    """LAPACK, or SciPy's `check_finite`, raises an error for NaN."""
    machine = tracers.exploration.get()
    for entry in dict.fromkeys(a.entries):
        machine.raises_unless_defined(complexes.real_part(entry), None)
    return a


def _or_error(result: Matrix, exists: Callable[[], Truth]) -> Matrix:
    machine, node = tracers.exploration.get(), complexes.real_part(result.entries[0])
    error = (exists(), np.linalg.LinAlgError) if machine.may_be_caught() else None
    machine.raises_unless_defined(node, error)
    return result


def _solved(a: Matrix, b: Matrix) -> Matrix:
    def is_regular() -> Truth:
        return conditions.negation(complexes.equal(matrices.determinant(a), ZERO))

    _numbers(b)
    return _or_error(matrices.solve(_numbers(a), b), is_regular)


def _inverse(a: Matrix) -> Matrix:
    return _solved(a, matrices.identity(a.size("an inverse")))


def _factor(lower: bool, a: Matrix) -> Matrix:
    """From one triangle, the factor that has that triangle."""
    whole = matrices.mirrored(_numbers(a), lower)
    low = _or_error(matrices.cholesky(whole), lambda: spectra.is_positive(whole, strictly=True))
    return low if lower else low.H


def _with_right_side(rule: Callable[[Matrix, Matrix], Matrix], a: Any, b: Any) -> Any:
    if (right := scalars_of(b)).ndim != 1:
        return _stacked(rule, [a, b])
    return _stacked(rule, [a, stand_in(right[:, None], is_complex(b))])[..., 0]


@models("numpy.linalg.det")
def _det(a: Any) -> Any:
    return _stacked(matrices.determinant, [a])


@models("scipy.linalg.det")
def _scipys_det(a: Any, *, check_finite: bool = True) -> Any:
    return _stacked(lambda m: matrices.determinant(_numbers(m) if check_finite else m), [a])


@models("numpy.linalg.slogdet")
def _slogdet(a: Any) -> SignAndLogarithm:
    found = scalars_of(_det(a))
    sign = stand_in(each(partial(complexes.call, "sign"), found), is_complex(a))
    logarithms = each(lambda z: folding.apply("log", complexes.modulus(z)), found)
    return SignAndLogarithm(sign, stand_in(logarithms, False))


@models("numpy.linalg.inv", "scipy.linalg.inv")
def _inv(a: Any, *, check_finite: bool = True) -> Any:
    return _stacked(_inverse, [a])


@models("numpy.linalg.solve")
def _solve(a: Any, b: Any) -> Any:
    return _with_right_side(_solved, a, b)


@models("scipy.linalg.solve")
def _scipys_solve(
    a: Any, b: Any, lower: bool = False, *, check_finite: bool = True, assume_a: Any = None
) -> Any:
    if assume_a in (None, "gen", "general"):
        return _solve(a, b)
    if assume_a in ("pos", "positive definite"):
        return _cho_solve((_scipys_cholesky(a, lower), lower), b)
    if assume_a in ("her", "hermitian") or (assume_a in ("sym", "symmetric") and not is_complex(a)):
        return _with_right_side(lambda m, c: _solved(matrices.mirrored(m, lower), c), a, b)
    raise InputError(f"solve cannot be traced with assume_a={assume_a!r}")


def _triangle(a: Matrix, lower: bool, unit_diagonal: bool = False, other: Node = ZERO) -> Matrix:
    def entry(i: int, j: int) -> Scalar:
        if i == j and unit_diagonal:
            return ONE
        return a.rows[i][j] if i == j or (i > j) == bool(lower) else other

    return Matrix.filled(*a.shape, entry)


@models("scipy.linalg.solve_triangular")
def _solve_triangular(
    a: Any,
    b: Any,
    trans: Any = 0,
    lower: bool = False,
    unit_diagonal: bool = False,
    *,
    check_finite: bool = True,
) -> Any:
    def rule(m: Matrix, c: Matrix) -> Matrix:
        m = _triangle(_numbers(m), lower, unit_diagonal)
        return _solved({0: m, "N": m, 1: m.T, "T": m.T, 2: m.H, "C": m.H}[trans], c)

    return _with_right_side(rule, a, b)


@models("numpy.linalg.cholesky")
def _cholesky(a: Any, /, *, upper: bool = False) -> Any:
    return _stacked(partial(_factor, not upper), [a])


@models("scipy.linalg.cholesky")
def _scipys_cholesky(a: Any, lower: bool = False, *, check_finite: bool = True) -> Any:
    return _cholesky(a, upper=not lower)


@models("scipy.linalg.cho_factor")
def _cho_factor(a: Any, lower: bool = False, *, check_finite: bool = True) -> Any:
    """SciPy promises nothing of the other triangle, which therefore has no value here."""

    def rule(m: Matrix) -> Matrix:
        return _triangle(_factor(lower, m), lower, other=UNDEFINED)

    return _stacked(rule, [a]), lower


@models("scipy.linalg.cho_solve")
def _cho_solve(c_and_lower: Any, b: Any, *, check_finite: bool = True) -> Any:
    factor, lower = c_and_lower

    def rule(m: Matrix, c: Matrix) -> Matrix:
        low = _triangle(m, lower) if lower else _triangle(m, lower).H
        return matrices.solve(low.H, matrices.solve(low, _numbers(c)))

    return _with_right_side(rule, factor, b)


@models("numpy.linalg.matrix_power")
def _matrix_power(a: Any, n: Any) -> Any:
    n = n.__index__()
    if n >= 0 and not is_complex(a):
        return NotImplemented
    return _stacked(lambda m: matrices.power(_inverse(m) if n < 0 else m, abs(n)), [a])


@models("scipy.linalg.block_diag")
def _block_diag(*arrs: Any) -> Any:
    blocks = [np.atleast_2d(scalars_of(block)) for block in arrs]
    whole, i, j = np.full(np.sum([b.shape for b in blocks], axis=0), ZERO, object), 0, 0
    for block in blocks:
        whole[i : (i := i + block.shape[0]), j : (j := j + block.shape[1])] = block
    return stand_in(whole, is_complex(arrs))


@models("numpy.linalg.eigvalsh")
def _eigvalsh(a: Any, UPLO: str = "L") -> Any:
    lower = {"L": True, "U": False}[UPLO.upper()]
    return _stacked(
        lambda m: spectra.eigenvalues(_numbers(matrices.mirrored(m, lower))), [a], False
    )


models("numpy.linalg.eigh")(lambda a, UPLO="L": Eigenpairs(_eigvalsh(a, UPLO)))


@models("scipy.linalg.eigvalsh")
def _scipys_eigvalsh(
    a: Any,
    b: Any = None,
    *,
    lower: bool = True,
    check_finite: bool = True,
    subset_by_index: Any = None,
) -> Any:
    def rule(m: Matrix, weight: Matrix | None = None) -> list[Node]:
        m = matrices.mirrored(_numbers(m), lower)
        if weight:  # A·x = λ·L·Lᴴ·x has the eigenvalues of L⁻¹·A·L⁻ᴴ
            low = _factor(True, matrices.mirrored(_numbers(weight), lower))
            m = matrices.mirrored(matrices.solve(low, matrices.solve(low, m).H), True)
        return spectra.eigenvalues(m)

    values = _stacked(rule, [a] if b is None else [a, b], False)
    first, last = (0, values.shape[-1] - 1) if subset_by_index is None else subset_by_index
    if not 0 <= first <= last < values.shape[-1]:
        raise InputError(f"there are no eigenvalues with subset_by_index={subset_by_index}")
    return values[..., first : last + 1]


@models("scipy.linalg.eigh")
def _scipys_eigh(a: Any, b: Any = None, *, eigvals_only: bool = False, **options: Any) -> Any:
    values = _scipys_eigvalsh(a, b, **options)
    return values if eigvals_only else (values, _Vectors())


@models("numpy.linalg.eigvals", "scipy.linalg.eigvals")
def _eigvals(a: Any, *, check_finite: bool = True) -> Spectrum:
    if (array := scalars_of(a)).ndim != 2:
        raise InputError(f"eigvals can be traced for one matrix, not for the shape {array.shape}")
    return _spectrum(_numbers(Matrix.of(array.tolist())))


def _spectrum(m: Matrix) -> Spectrum:
    lists = {"eigenvalue_real": spectra.real_parts, "eigenvalue_modulus": spectra.moduli}
    return Spectrum(m.size("eigvals"), lambda op: lists[op](m), matrices.is_hermitian(m))


models("numpy.linalg.eig", "scipy.linalg.eig")(lambda a: Eigenpairs(_eigvals(a)))


@models("numpy.roots")
def _roots(p: Any) -> Spectrum:
    """NumPy drops a leading coefficient that is 0."""
    if (array := scalars_of(p)).ndim != 1:
        raise InputError(f"np.roots needs a list of coefficients, not the shape {array.shape}")
    terms = _numbers(matrices.column(array)).entries
    while terms and tracers.Tracer(complexes.equal(terms[0], ZERO), BOOL):
        terms = terms[1:]
    if len(terms) < 2:
        raise InputError("np.roots has no root to give where all but the last coefficient are 0")
    top = [complexes.div(complexes.neg(term), terms[0]) for term in terms[1:]]
    return _spectrum(Matrix.of([top, *matrices.identity(len(top)).rows[:-1]]))


@models("numpy.linalg.svdvals", "scipy.linalg.svdvals")
def _svdvals(a: Any, /, *, check_finite: bool = True) -> Any:
    return _stacked(lambda m: spectra.singular_values(_numbers(m))[::-1], [a], False)


@models("numpy.linalg.svd", "scipy.linalg.svd")
def _svd(a: Any, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    return Decomposition(_Vectors(), _svdvals(a), _Vectors()) if compute_uv else _svdvals(a)


def _order(order: Any) -> spectra.Order:
    if order is None or isinstance(order, str) or tracers.is_infinite(order):
        return order
    if (node := tracers.node_of(order)).op != "const":
        raise InputError("the order of a norm must be a constant")
    return Fraction(node.value)


@models("numpy.linalg.cond")
def _cond(x: Any, p: Any = None) -> Any:
    return _stacked(lambda m: spectra.condition_number(_numbers(m), _order(p)), [x], False)


@models("numpy.linalg.norm")
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if not is_complex(x) and ord in (None, "fro"):
        return NotImplemented  # `array_functions.py` has this, and the norms of real vectors
    array = scalars_of(x if is_complex(x) else unlabelled(x))
    axes = np.atleast_1d(range(array.ndim) if axis is None else axis).tolist()
    if not is_complex(x) and len(axes) < 2:
        return NotImplemented
    if len(axes) > 2 and ord is not None:
        raise InputError("a norm of that order is of a vector or a matrix")
    moved = np.moveaxis(array, axes, range(-len(axes), 0))
    found = np.empty(moved.shape[: array.ndim - len(axes)], object)
    for index in np.ndindex(found.shape):
        part = moved[(*index, ...)]
        if part.ndim == 2:
            found[index] = spectra.norm(Matrix.of(part.tolist()), _order(ord))
        else:
            found[index] = spectra.vector_norm(part.ravel().tolist(), _order(ord))
    return stand_in(np.expand_dims(found, axes) if keepdims else found, False)


@models("scipy.linalg.norm")
def _scipys_norm(
    a: Any, ord: Any = None, axis: Any = None, keepdims: bool = False, check_finite: bool = True
) -> Any:
    if check_finite:
        _numbers(matrices.column(scalars_of(a).flat))
    return np.linalg.norm(stand_in(scalars_of(a), is_complex(a)), ord, axis, keepdims)


@models("numpy.linalg.matrix_norm")
def _matrix_norm(x: Any, /, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return _norm(x, ord, (-2, -1), keepdims)
