"""The margin as a sum of squares, each times some hypotheses, and of multiples of equalities."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement
from math import comb, prod

from ...checker.kernel.exact.ratios import GENERATORS, UNITY, Polynomial, Ratio, atoms_of, fraction
from .analysis import Analysis, Step, identity, product, total
from .gram import Block, squares

_LARGEST, _MOST_ENTRIES = 90, 900  # rows of the Gram matrix, and its unknown entries
_MOST_FACTORS = 3


def by_squares(goal: Analysis) -> Iterator[Step]:
    p, forms = goal.polynomial, goal.facts.forms
    if p is None or len(p) > _MOST_ENTRIES:
        return
    goal.spend(27)
    rows = goal.problem.constraints if not goal.problem.equality_tol else ()
    equalities = [(h, u) for h, relation in rows if relation == "==" and (u := goal.facts.form(h))]

    def reduced(q: Polynomial) -> Polynomial:
        for _, u in equalities:
            q %= u.top
        return q

    def times(a: Polynomial, b: Polynomial) -> Polynomial:
        return reduced(forms.times(a, b) if related else a * b)

    known = [q for q, _ in goal.inequalities() if not reduced(q).is_constant()]
    own = {*atoms_of(p), *(k for _, u in equalities for k in u.atoms())}
    own |= {k for q in known if own & {*atoms_of(q)} for k in atoms_of(q)}
    if not own:
        return
    related = any(forms.atoms[k].relation is not None for k in own)
    known = [q for q in known if own >= {*atoms_of(q)}]
    for k in sorted(own):
        if (signed := forms.sign(Ratio(forms, GENERATORS[k]))[0] * GENERATORS[k]) not in known:
            known += [signed] * (not signed.is_zero())
    for factors, bases in _ansatzes(p, sorted(own), known, not equalities and not related):
        blocks = [
            Block(
                prod(own_factors, start=UNITY),
                [m for m in basis if reduced(m) == m == forms.times(m, 2 * UNITY) / 2],
            )
            for own_factors, basis in zip(factors, bases, strict=True)
        ]
        if (found := squares(reduced(p), blocks, times)) is None:
            continue
        parts = [
            product([fraction(c) * goal.term(q) ** 2, *map(goal.term, factors[k])])
            for k, c, q in found
        ]
        rest = p - sum(forms.times(q * q, blocks[k].factor * c * 2) for k, c, q in found) / 2
        for h, u in equalities:
            multiple, rest = divmod(rest, u.top)
            parts.append(goal.term(multiple * u.bottom) * h)
        yield Step(identity(total(parts)))
        return


def _is_homogeneous(p: Polynomial) -> bool:
    return len({sum(exponents) for exponents in p.monoms()}) == 1


def _ansatzes(
    p: Polynomial, atoms: list[int], known: list[Polynomial], graded: bool
) -> Iterator[tuple[list[tuple[Polynomial, ...]], list[list[Polynomial]]]]:
    """Products of hypotheses and the monomials to square with each, the smallest systems first."""
    degree, n, tried = int(p.total_degree()), len(atoms), []
    ways = [(known, 0, degree + degree % 2), (known, _MOST_FACTORS, degree)]
    ways += [(known, 2, degree + 1), (known, 1, degree + 2)][not graded or degree > 2 :][:1]
    if graded and _is_homogeneous(p):
        ways = [
            ([q for q in known if _is_homogeneous(q)], most, -degree) for most in (0, _MOST_FACTORS)
        ] + ways[1:2]
    for usable, most, top in ways:
        chosen: list[tuple[tuple[Polynomial, ...], range]] = []
        for count in range(most + 1):
            more = list(chosen)
            for factors in combinations(usable[:14], count):
                room = abs(top) - sum(int(q.total_degree()) for q in factors)
                if room >= 0 and not (top < 0 and room % 2):
                    more.append((factors, range(room // 2 if top < 0 else 0, room // 2 + 1)))
            sizes = [sum(comb(n + d - 1, d) for d in degrees) for _, degrees in more]
            if sum(sizes) > _LARGEST or sum(comb(k + 1, 2) for k in sizes) > _MOST_ENTRIES:
                break
            chosen = more
        if chosen and chosen not in tried:
            tried.append(chosen)
            yield [f for f, _ in chosen], [_monomials(atoms, degrees) for _, degrees in chosen]


def _monomials(atoms: list[int], degrees: range) -> list[Polynomial]:
    return [
        prod((GENERATORS[k] for k in own), start=UNITY)
        for d in degrees
        for own in combinations_with_replacement(atoms, d)
    ]
