"""The permutations and changes of sign that leave a system as it is.

A proof can be averaged over them. So one block of squares stands for all its images, only one
equation is needed for each orbit of monomials, and a block falls apart into smaller ones.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, permutations, product
from math import factorial, prod

from flint import fmpz_mat

from ....checker.kernel.exact.ratios import Polynomial
from .system import Exponents, System

Permutation = tuple[int, ...]
_MOST_TRIED, _LARGEST = 720, 24


def permuted(q: Polynomial, order: Permutation) -> Polynomial:
    gens = q.context().gens()
    return q.compose(*(gens[i] for i in order))


def _shape(q: Polynomial, signed: bool) -> str:
    return str(q / (abs(q.leading_coefficient()) if signed else q.leading_coefficient()))


def symmetries(system: System) -> list[Permutation]:
    """A group, with the identity first. Of a large one, only a cyclic part is used."""
    classes: dict[object, list[int]] = {}
    terms = list(system.p.terms())
    for i, x in enumerate(system.coordinates):
        colour = x.weight, x.signed, x.cap, sum(c * int(m[i]) ** 3 for m, c in terms)
        classes.setdefault(colour, []).append(i)
    places = [i for own in classes.values() for i in own]
    if prod(factorial(len(own)) for own in classes.values()) <= _MOST_TRIED:
        ways = [list(permutations(own)) for own in classes.values()]
    else:
        ways = [[tuple(own[k:] + own[:k]) for k in range(len(own))] for own in classes.values()]
    hypotheses = [(h.polynomial, True) for h in system.inequalities]
    hypotheses += [(h.polynomial, False) for h in system.equalities]
    shapes, group = {(_shape(*h), h[1]) for h in hypotheses}, []
    for way in product(*ways):
        images = dict(zip(places, (i for own in way for i in own), strict=True))
        order = tuple(images[i] for i in range(len(places)))
        if permuted(system.p, order) == system.p and all(
            (_shape(permuted(q, order), signed), signed) in shapes for q, signed in hypotheses
        ):
            group.append(order)
    return group if len(group) <= _LARGEST else max(map(_powers, group), key=len)


def _after(a: Permutation, b: Permutation) -> Permutation:
    return tuple(a[i] for i in b)


def _powers(order: Permutation) -> list[Permutation]:
    found = [tuple(range(len(order)))]
    while (power := _after(found[-1], order)) != found[0]:
        found.append(power)
    return found


def parity_classes(system: System) -> Callable[[Exponents], int]:
    """Two monomials get the same number if each change of signs treats them alike."""
    span: list[int] = []

    def bits(m: Exponents) -> int:
        return sum(int(k) % 2 << i for i, k in enumerate(m))

    def reduced(v: int) -> int:
        for row in span:
            v = min(v, v ^ row)
        return v

    fixed = [system.p, *(h.polynomial for h in system.inequalities)]
    fixed += [x for x, own in zip(system.gens, system.coordinates, strict=True) if own.signed]
    vectors = [bits(m) for q in fixed for m in q.monoms()]
    for q in (h.polynomial for h in system.equalities):
        parities = list(map(bits, q.monoms()))
        vectors += [v ^ parities[0] for v in parities]
    for v in vectors:
        span += [v] if (v := reduced(v)) else []
    return lambda m: reduced(bits(m))


def independent(rows: list[list[int]], modulo: Sequence[list[int]] = ()) -> list[list[int]]:
    """The first of the rows that, with those `modulo`, span all of them."""
    if not rows:
        return []
    echelon, _, rank = fmpz_mat([*modulo, *rows]).transpose().rref()
    pivots = [next(k for k, c in enumerate(row) if c) for row in echelon.tolist()[:rank]]
    return [rows[k - len(modulo)] for k in pivots if k >= len(modulo)]


def invariant_parts(
    basis: list[list[int]], monomials: list[Exponents], group: list[Permutation]
) -> list[list[list[int]]]:
    """Subspaces between which an averaged Gram matrix is 0. The group keeps the basis's span.

    They are the invariants; the rest, by its signs under commuting involutions; and of those only
    the ones that the images of the others do not span.
    """
    if len(group) == 1 or len(basis) < 3:
        return [basis]
    place = {m: k for k, m in enumerate(monomials)}
    moves = {g: [place[_after(m, g)] for m in monomials] for g in group}

    def averaged(
        rows: list[list[int]], own: list[Permutation]
    ) -> tuple[list[list[int]], list[list[int]]]:
        means = [[sum(row[moves[g][k]] for g in own) for k in range(len(row))] for row in rows]
        rests = [
            [len(own) * a - b for a, b in zip(*pair, strict=True)]
            for pair in zip(rows, means, strict=True)
        ]
        return independent(means), independent(rests)

    even = [g for g in group if sum(a > b for a, b in combinations(g, 2)) % 2 == 0]
    squares = {_after(g, g) for g in group}  # for three letters, the rotations
    normal = (
        list(squares) if all(_after(a, b) in squares for a in squares for b in squares) else even
    )
    parts, involutions = list(averaged(basis, normal)), list[Permutation]()
    for g in group[1:]:
        commutes = all(_after(g, h) == _after(h, g) for h in involutions)
        if _after(g, g) == group[0] and commutes:
            involutions.append(g)
            parts = [half for part in parts for half in averaged(part, [group[0], g])]
    found, spanned = [], list[list[int]]()
    for part in parts:
        if independent(part, spanned):
            found.append(part)
            spanned = independent(
                spanned + [[row[k] for k in moves[g]] for g in group for row in part]
            )
    return found
