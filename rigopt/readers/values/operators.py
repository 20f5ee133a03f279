"""The operators and functions of text and SymPy, on real, complex and matrix values alike."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...errors import InputError
from ...expression.domain import defined
from ...expression.graph import ONE, ZERO, Node, make
from .. import conditions, folding, functions
from ..conditions import Truth
from . import complexes, matrices, spectra
from .complexes import Complex, Scalar
from .identities import Expansions
from .matrices import Matrix, column, entrywise

Value = Node | Complex | Matrix


def scalar(value: Value) -> Scalar:
    if not isinstance(value, Matrix):
        return value
    if value.shape != (1, 1):
        raise InputError(
            f"expected one expression, found {value}: take an entry, its det, trace or norm"
        )
    return value.rows[0][0]


def real(value: Value) -> Node:
    return complexes.as_real(scalar(value))


def neg(value: Value) -> Value:
    if isinstance(value, Node):
        return folding.neg(value)
    return value.each(complexes.neg) if isinstance(value, Matrix) else complexes.neg(value)


def signed_sum(terms: Sequence[tuple[bool, Value]]) -> Value:
    """The sum of (whether subtracted, term)."""
    values: list[Any] = [value for _, value in terms]
    if all(isinstance(value, Node) for value in values):
        return folding.signed_sum(terms)  # type: ignore[arg-type]
    values = [neg(value) if subtracted else value for subtracted, value in terms]
    if all(isinstance(value, Matrix) for value in values):
        return entrywise(lambda *entries: complexes.summed(entries), *values)
    for value in values:
        if isinstance(value, Matrix) and value.shape != (1, 1):
            raise InputError(f"a number cannot be added to {value}: multiply it by eye(n)")
    return complexes.summed(list(map(scalar, values)))


def mul(a: Value, b: Value) -> Value:
    if isinstance(a, Matrix):
        return matrices.product(a, b) if isinstance(b, Matrix) else mul(b, a)
    if isinstance(b, Matrix):
        return b.each(partial(complexes.mul, a))
    return folding.mul(a, b) if isinstance(a, Node) and isinstance(b, Node) else complexes.mul(a, b)


def div(a: Value, b: Value) -> Value:
    if isinstance(b, Matrix) and b.shape != (1, 1):
        raise InputError("there is no division by a matrix: write inv(A) or solve(A, b)")
    if isinstance(a, Matrix):
        return a.each(lambda entry: complexes.div(entry, scalar(b)))
    return (
        folding.div(a, b)
        if isinstance(a, Node) and isinstance(b, Node)
        else complexes.div(a, scalar(b))
    )


def power(base: Value, exponent: Value) -> Value:
    if isinstance(base, Matrix):
        return matrices.power(base, folding.whole(real(exponent), "the exponent of a matrix"))
    return complexes.power(base, scalar(exponent))


def entry(a: Value, *indices: Value) -> Scalar:
    """A[i, j], or with one index the entries row by row. Indices count from 0, or from the end."""
    if not isinstance(a, Matrix):
        raise InputError("only a matrix has entries")
    places = [folding.whole(real(index), "an index") for index in indices]
    sizes = a.shape if len(places) == 2 else (len(a.entries),)
    if len(places) != len(sizes) or not all(
        -n <= k < n for k, n in zip(places, sizes, strict=True)
    ):
        raise InputError(f"{a} has no entry {places}")
    return a.within(a.rows[places[0]][places[1]] if len(places) == 2 else a.entries[places[0]])


def compare(a: Value, relation: str, b: Value) -> Truth:
    if relation == "!=":
        return conditions.negation(compare(a, "==", b))
    if relation != "==":
        if any(isinstance(side, Matrix) and side.shape != (1, 1) for side in (a, b)):
            raise InputError(
                f"a matrix cannot be compared with {relation}: write positive_definite(A), "
                "or compare its entries, its max or its min"
            )
        return conditions.compare(real(a), relation, real(b))
    if not (isinstance(a, Matrix) and isinstance(b, Matrix)):
        if isinstance(a, Matrix) and b is ZERO:
            return compare(a, "==", a.each(lambda _: ZERO))
        return (
            compare(b, "==", a)
            if a is ZERO and isinstance(b, Matrix)
            else complexes.equal(scalar(a), scalar(b))
        )
    entrywise(lambda *_: ZERO, a, b)
    pairs = [
        p for z, w in zip(a.entries, b.entries, strict=True) for p in complexes.equations(z, w)
    ]
    return conditions.conjunction(conditions.compare(u, "==", v) for u, v in _distinct(pairs))


def _distinct(equations: list[tuple[Node, Node]]) -> list[tuple[Node, Node]]:
    """Without 0 = 0, and without repeats such as a symmetric equation has: a point cannot be
    proved to meet equations that depend on each other."""
    expansions, seen, kept = Expansions(), {frozenset[Any]()}, []
    for pair in equations:
        key = expansions.up_to_sign(folding.sub(*pair))
        kept += [pair] * (key not in seen or defined(pair) is not ONE)
        seen.add(key)
    return kept


def _size(n: Value) -> int:
    return folding.whole(real(n), "the size of a matrix")


def _constant(value: Node) -> Callable[..., Matrix]:
    return lambda height, width=None: Matrix.filled(
        _size(height), _size(width or height), lambda i, j: value
    )


def _diag(first: Value, *rest: Value) -> Matrix:
    return matrices.diagonal(list(map(scalar, (first, *rest))))


def _order(order: Any) -> spectra.Order:
    """Text gives a word such as "fro", or an infinity, as it is."""
    if order is None or isinstance(order, str | float):
        return order
    if (node := real(order)).op != "const":
        raise InputError("the order of a norm must be a rational constant")
    return node.value


def _norm(a: Matrix, order: Any = None) -> Node:
    if 1 in a.shape and _order(order) not in ("fro", "nuc"):
        return spectra.vector_norm(a.entries, _order(order))
    return spectra.norm(a, _order(order))


def _dot(a: Matrix, b: Matrix) -> Scalar:
    if 1 not in a.shape or 1 not in b.shape:
        raise InputError("dot needs two vectors: write A*B for a product of matrices")
    return scalar(matrices.product(column(a.entries).T, column(b.entries)))


def _printed(op: str, k: Value, *arguments: Value) -> Node:
    """An operation of the graph, as it is printed."""
    number, count = folding.whole(real(k), f"the first argument of {op}"), len(arguments)
    n = math.isqrt(2 * count if op == "eigenvalue" else count)
    if not 0 <= number < n or count != (n * (n + 1) // 2 if op == "eigenvalue" else n * n):
        raise InputError(f"{op} has no value number {number} for {count} further arguments")
    return make(op, *map(real, arguments), value=number)


_MAKING: dict[str, Callable[..., Any]] = {
    "eye": lambda n: matrices.identity(_size(n)),
    "zeros": _constant(ZERO),
    "ones": _constant(ONE),
    "diag": _diag,
    **{op: partial(_printed, op) for op in ("eigenvalue", "eigenvalue_real", "eigenvalue_modulus")},
}
# The first argument is a matrix, and so is any other that is named b.
_OF_MATRIX: dict[str, Callable[..., Any]] = {
    "Matrix": lambda a: a,
    "det": matrices.determinant,
    "trace": matrices.trace,
    "inv": matrices.inverse,
    "transpose": lambda a: a.T,
    "adjoint": lambda a: a.H,
    "solve": matrices.solve,
    "dot": _dot,
    "matrix_power": lambda a, n: power(a, n),
    "cholesky": lambda a: matrices.cholesky(matrices.hermitian(a, "cholesky")),
    "eigvalsh": lambda a: column(spectra.eigenvalues(matrices.hermitian(a, "eigvalsh"))),
    "svdvals": lambda a: column(spectra.singular_values(a)[::-1]),
    "norm": _norm,
    "cond": lambda a, order=None: spectra.condition_number(a, _order(order)),
    "spectral_radius": lambda a: spectra.moduli(a)[-1],
    "spectral_abscissa": lambda a: spectra.real_parts(a)[-1],
    "positive_definite": lambda a: spectra.is_positive(a, True),
    "positive_semidefinite": lambda a: spectra.is_positive(a, False),
    "negative_definite": lambda a: spectra.is_positive(a.each(complexes.neg), True),
    "negative_semidefinite": lambda a: spectra.is_positive(a.each(complexes.neg), False),
}
_OTHER_SPELLINGS = {
    "Determinant": "det",
    "Trace": "trace",
    "Inverse": "inv",
    "Transpose": "transpose",
    "Adjoint": "adjoint",
    "LUsolve": "solve",
    "condition_number": "cond",
    **{f"is_{name}": name for name in _OF_MATRIX if name.endswith("definite")},
}
_OF_MATRIX |= {other: _OF_MATRIX[name] for other, name in _OTHER_SPELLINGS.items()}
NAMES = {*_MAKING, *_OF_MATRIX, *complexes.PARTS}
WITH_ORDER = ("norm", "cond")
ORDERS = re.compile(r"""(?P<sign>-?)(['"]?)(?P<word>fro|nuc|oo|inf|∞)\2(?=\s*\))""")


def call(name: str, *arguments: Any) -> Value | Truth:
    """The function of that name in text or SymPy."""
    if rule := _MAKING.get(name) or _OF_MATRIX.get(name):
        try:
            given = inspect.signature(rule).bind(*arguments).arguments
        except TypeError:
            raise InputError(f"{name} does not take {len(arguments)} argument(s)") from None
        if not all(isinstance(given[key], Matrix) for key in given.keys() & {"a", "b"}):
            raise InputError(f"{name} needs a matrix, such as Matrix([[1, x], [x, 2]])")
        return rule(*arguments)
    rule = functions.FUNCTIONS.get(name)
    if any(isinstance(value, Matrix) for value in arguments):
        if rule in (functions.FUNCTIONS["Max"], functions.FUNCTIONS["Min"]):
            spread = [v.entries if isinstance(v, Matrix) else [v] for v in arguments]
            return complexes.call(name, *(z for entries in spread for z in entries))
        if len(arguments) == 1 and (name in complexes.PARTS or rule is functions.FUNCTIONS["Abs"]):
            return arguments[0].each(partial(complexes.call, name))
    return complexes.call(name, *map(scalar, arguments))
