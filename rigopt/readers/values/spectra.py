"""Eigenvalues, singular values, norms and definiteness.

A matrix that is block triangular after reordering has the eigenvalues of its blocks. Those of one
or two rows have formulas, and larger ones need the operations `eigenvalue`, `eigenvalue_real` and
`eigenvalue_modulus`. Every list of values here ascends.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain

from ...errors import InputError
from ...expression.graph import ZERO, Node, balanced, const, make
from .. import conditions, folding
from ..conditions import Truth
from ..folding import apply
from . import complexes, matrices
from .complexes import HALF, add, modulus, mul, parts, real_part, sub
from .identities import vanishes
from .matrices import Matrix

_MOST_ROWS = 12  # of a block with variables in it
_BY_MINORS = 3  # rows, up to which definiteness is stated by polynomials
Order = Fraction | float | str | None  # of a norm, as in NumPy


def extreme(op: str, nodes: Sequence[Node]) -> Node:
    return balanced(partial(apply, op), nodes, ZERO)


def _merged(a: Sequence[Node], b: Sequence[Node]) -> list[Node]:
    """The kth least of both is the least, over all ways to take k from their starts, of the
    greatest that is taken."""
    return [
        extreme(
            "min",
            [
                extreme("max", [*a[i - 1 : i], *b[k - i - 1 : k - i]])
                for i in range(max(k - len(b), 0), min(k, len(a)) + 1)
            ],
        )
        for k in range(1, len(a) + len(b) + 1)
    ]


def _blocks(a: Matrix) -> list[Matrix]:
    """Two rows share a block if each reaches the other through entries that are not 0."""
    n = len(a.rows)
    reach = [
        sum(1 << j for j in range(n) if i == j or not complexes.is_zero(a.rows[i][j]))
        for i in range(n)
    ]
    for k in range(n):
        reach = [row | reach[k] if row >> k & 1 else row for row in reach]
    groups = [[i for i in range(n) if reach[i] == own] for own in dict.fromkeys(reach)]
    return [a.part(group, group) for group in groups]


def _by_blocks(a: Matrix, of_block: Callable[[Matrix], list[Node]]) -> list[Node]:
    lists = []
    for block in dict.fromkeys(blocks := _blocks(a)):
        if block.varies and len(block.rows) > _MOST_ROWS:
            raise InputError(
                f"eigenvalues are supported up to {_MOST_ROWS} rows with variables in them, "
                f"and this is {block}"
            )
        lists.append([value for value in of_block(block) for _ in range(blocks.count(block))])
    while len(lists) > 1:
        lists = [*lists[2:], _merged(*lists[:2])]
    return list(map(a.within, lists[0]))


def _hypot(*terms: complexes.Scalar) -> Node:
    if len(left := [term for term in terms if term is not ZERO]) == 1:
        return modulus(left[0])
    return folding.root_of_squares(folding.summed(list(map(complexes.norm, left))))


def eigenvalues(a: Matrix) -> list[Node]:
    """Of a Hermitian matrix."""
    return _by_blocks(a, _hermitian_block)


def _hermitian_block(a: Matrix) -> list[Node]:
    n, rows = len(a.rows), a.rows
    if n == 1:
        return [real_part(rows[0][0])]
    if n == 2:
        mean, half = (mul(HALF, real_part(f(rows[0][0], rows[1][1]))) for f in (add, sub))
        radius = _hypot(half, rows[1][0])
        return [real_part(f(mean, radius)) for f in (sub, add)]
    real, copies = _real(a)
    triangle = [entry for i, row in enumerate(real) for entry in row[: i + 1]]
    return [make("eigenvalue", *triangle, value=copies * k) for k in range(n)]


def _real(a: Matrix) -> tuple[list[list[Node]], int]:
    """A real matrix, and how often it has each real part and each modulus of an eigenvalue."""
    is_real = all(parts(entry)[1] is ZERO for entry in a.entries)
    rows = (a if is_real else matrices.real_form(a)).rows
    return [[parts(entry)[0] for entry in row] for row in rows], 1 if is_real else 2


def real_parts(a: Matrix) -> list[Node]:
    """Of the eigenvalues of any square matrix."""
    a.size("an eigenvalue")
    return _by_blocks(a, partial(_general_block, "eigenvalue_real"))


def moduli(a: Matrix) -> list[Node]:
    a.size("an eigenvalue")
    return _by_blocks(a, partial(_general_block, "eigenvalue_modulus"))


def _general_block(op: str, a: Matrix) -> list[Node]:
    n = len(a.rows)
    if n == 1:
        return [(real_part if op == "eigenvalue_real" else modulus)(a.rows[0][0])]
    if matrices.is_hermitian(a):
        values = list(map(a.within, _hermitian_block(matrices.mirrored(a, True))))
        if op == "eigenvalue_real":
            return values
        # The k least in size are neighbours, and the greatest in size is at an end of them.
        windows = [zip(values, values[k:], strict=False) for k in range(n)]
        return [extreme("min", [apply("max", folding.neg(u), v) for u, v in w]) for w in windows]
    real, copies = _real(a)
    if len(real) > 2:
        return [make(op, *chain(*real), value=copies * k) for k in range(n)]
    (p, q), (r, s) = real
    mean, half = (real_part(mul(HALF, f(p, s))) for f in (add, sub))
    discriminant = real_part(add(mul(half, half), mul(q, r)))
    radius = apply("sqrt", apply("max", discriminant, 0))
    if op == "eigenvalue_real":
        return [folding.sub(mean, radius), folding.add(mean, radius)]
    # A conjugate pair has the modulus √det, and the greater of a real pair has at least that.
    paired = apply("sqrt", apply("max", real_part(matrices.determinant(a)), 0))
    is_real, size = apply("le", 0, discriminant), modulus(mean)
    least = folding.select(is_real, modulus(folding.sub(size, radius)), paired)
    return [least, apply("max", folding.add(size, radius), paired)]


def _squared_singular_values(a: Matrix) -> list[Node]:
    a = a if a.shape[0] >= a.shape[1] else a.H
    gram = matrices.mirrored(matrices.product(a.H, a), True)
    return [apply("max", value, 0) for value in eigenvalues(gram)]


def singular_values(a: Matrix) -> list[Node]:
    if 1 in a.shape:
        return [_hypot(*a.entries)]
    if a.shape == (2, 2) and not matrices.has_complex(a):
        (p, q), (r, s) = a.rows
        turn, flip = _hypot(add(p, s), sub(q, r)), _hypot(sub(p, s), add(q, r))
        return [real_part(mul(HALF, x)) for x in (modulus(sub(turn, flip)), add(turn, flip))]
    if matrices.is_hermitian(a):
        return moduli(a)
    return list(map(folding.root_of_squares, _squared_singular_values(a)))


def vector_norm(entries: Sequence[complexes.Scalar], order: Order) -> Node:
    if order is None or order == 2:
        return _hypot(*entries)
    if isinstance(order, str) or order == 0:
        raise InputError(f"a vector has no norm of the order {order!r}")
    sizes = list(map(modulus, entries))
    if isinstance(order, float) and math.isinf(order):
        return extreme("max" if order > 0 else "min", sizes)
    total = folding.summed([folding.power(size, const(order)) for size in sizes])
    return folding.power(total, const(1 / Fraction(order)))


def norm(a: Matrix, order: Order) -> Node:
    if order in (None, "fro", "f"):
        return _hypot(*a.entries)
    if order == "nuc":
        return folding.summed(singular_values(a))
    if order in (2, -2):
        return singular_values(a)[-1 if order == 2 else 0]
    if isinstance(order, str) or order not in (1, -1, math.inf, -math.inf):
        raise InputError(f"a matrix has no norm of the order {order}: write 1, 2, inf, fro or nuc")
    lines = a.T.rows if abs(order) == 1 else a.rows
    sums = [folding.summed(list(map(modulus, line))) for line in lines]
    return extreme("max" if order > 0 else "min", sums)


def condition_number(a: Matrix, order: Order = None) -> Node:
    """Undefined for a singular matrix."""
    if order in (None, 2, -2):
        values = singular_values(a)
        return folding.div(*(values[0], values[-1])[:: 1 if order == -2 else -1])
    return folding.mul(norm(a, order), norm(matrices.inverse(a), order))


def _is_singular(a: Matrix) -> bool:
    """Everywhere, as a graph's Laplacian is. No enclosure of its eigenvalue 0 has a sign."""
    return len(a.rows) <= 6 and vanishes(real_part(matrices.determinant(a)))


def is_positive(a: Matrix, strictly: bool) -> Truth:
    """Whether re(xᴴ·A·x) is positive, or not negative, for every x ≠ 0. As in SymPy, that is asked
    of A + Aᴴ. By Sylvester's criterion, or by the signs in the characteristic polynomial."""
    a.size("definiteness")
    whole = a if matrices.is_hermitian(a) else matrices.entrywise(add, a, a.H)
    tests = []
    for block in _blocks(matrices.mirrored(whole, True)):
        if len(block.rows) > _BY_MINORS and block.varies and not _is_singular(block):
            tests.append(eigenvalues(block)[0])
        else:
            found = matrices.leading_minors(block) if strictly else matrices.minor_sums(block)
            tests += map(real_part, found)
    relation = "<" if strictly else "<="
    return conditions.conjunction(conditions.compare(ZERO, relation, a.within(t)) for t in tests)
