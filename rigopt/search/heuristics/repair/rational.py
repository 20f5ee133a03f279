"""Exact solutions of active constraints, for feasible sets that have no inside to move into.

Redundant equalities and inequalities that pinch each other hold only exactly. Coordinates are
snapped to bounds and simple fractions, and the active rows are solved for variables in which they
are jointly linear.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ....compiler import precise
from ....expression.building import spend
from ....expression.graph import Node, variables_of
from ....interval.precise import rounded
from ...trusted.outcome import Coordinate
from ...trusted.witness.jacobian import Floats, middle
from ...trusted.witness.verifier import Verifier
from ..matrix import SparseMatrix
from .draft import Draft

_DENOMINATORS = ((1_000, 1.0), (1_000_000, 1e-6))  # each with its share of the reach

Equation = dict[int, Fraction]  # variable → coefficient, and _CONSTANT → the constant term
_CONSTANT = -1


class TooLong(Exception):
    """An elimination has used up its work, counted in bits of the factors that it multiplied by."""


def exact_drafts(
    verifier: Verifier, draft: Draft, values: Floats, slopes: SparseMatrix, noise: Floats
) -> Iterator[Draft]:
    """With the active linear rows solved; with all active rows solved; and only snapped."""
    reach = 1e-10 + 16 * float(verifier.tolerance)
    near = np.abs(middle(values)) <= 4 * noise + reach * (abs(slopes) @ draft.scale)
    active = [*np.flatnonzero(verifier.equality), *np.flatnonzero(near & ~verifier.equality)]
    curved = set(verifier.jacobian.rows[verifier.jacobian.curved])
    linear = [i for i in active if i not in curved]
    simple = snapped(verifier, draft, reach)
    if linear:
        yield _solved(verifier, draft, simple, linear)
    if linear != active:
        yield from solved(verifier, draft, simple, active)
    if simple:
        yield fixed(verifier, draft, simple)


def snapped(
    verifier: Verifier, draft: Draft, reach: float, fractions: bool = True
) -> dict[int, Coordinate]:
    """For the free coordinates within a relative `reach` of one, that bound or simple fraction."""
    found: dict[int, Coordinate] = {}
    distances = (reach * draft.scale).tolist()
    for j in np.flatnonzero(draft.free).tolist():
        x, (low, high) = float(draft.point[j]), draft.limits[j].tolist()
        if min(x - low, high - x) <= distances[j]:
            found[j] = exact_bound(verifier, j, upper=high - x < x - low)
            continue
        for denominator, share in _DENOMINATORS if fractions else ():
            simple = Fraction(x).limit_denominator(denominator)
            if abs(simple - x) <= share * distances[j]:
                found[j] = simple
                break
    return found


def exact_bound(verifier: Verifier, j: int, *, upper: bool) -> Coordinate:
    """A variable's own bound: as a number if it is rational."""
    variable = verifier.model.variables[j]
    bound = variable.high if upper else variable.low
    pair = precise.evaluate([bound], {})[0] if bound else None
    if pair and pair[0] == pair[1]:
        return Fraction(pair[0])
    return "high" if upper else "low"


def solved(
    verifier: Verifier,
    draft: Draft,
    simple: dict[int, Coordinate],
    rows: list[int],
    most_work: float = math.inf,
) -> Iterator[Draft]:
    """All rows at once; and then in two stages, first the linear equalities among factors, such as
    shares that add up to 1. With those exact, their products are linear."""
    yield _solved(verifier, draft, simple, rows, most_work)
    jacobian = verifier.jacobian
    is_factor = np.isin(jacobian.columns, jacobian.columns[jacobian.curved])
    others = set(jacobian.rows[jacobian.curved | ~is_factor].tolist())
    first = [i for i in rows if verifier.equality[i] and i not in others]
    if 0 < len(first) < len(rows):
        draft = _solved(verifier, draft, simple, first, most_work)
        simple = {j: x for j, x in simple.items() if draft.free[j]}
        yield _solved(verifier, draft, simple, rows, most_work)


def _solved(
    verifier: Verifier,
    draft: Draft,
    simple: dict[int, Coordinate],
    rows: list[int],
    most_work: float = math.inf,
) -> Draft:
    """The draft with the variables of these rows made exact, so that the rows vanish if they can.

    Rows come in order of importance. One with an irrational value is left to other means.
    """
    jacobian = verifier.jacobian
    coordinates = [simple.get(j, old) for j, old in enumerate(draft.coordinates())]
    values = verifier.enclosures(coordinates)
    # The variables least likely to be right already are the first to be solved for.
    order = sorted(np.argsort(-draft.room, kind="stable").tolist(), key=simple.__contains__)
    spare = {
        j: k for k, j in enumerate(order) if draft.free[j] and not isinstance(coordinates[j], str)
    }
    pivots: dict[int, Equation] = {}
    places = {i: range(jacobian.starts[i], jacobian.starts[i + 1]) for i in rows}
    tied = _tied(verifier, [k for i in rows for k in places[i]])
    touched: set[int] = set()
    at_bound = draft.at_bound
    for i in rows:
        columns = [_CONSTANT, *jacobian.columns[places[i]].tolist()]
        nodes = [jacobian.roots[i], *(jacobian.entries[k] for k in places[i])]
        pairs = dict(zip(columns, precise.evaluate(nodes, values), strict=True))
        equation = {j: Fraction(p[0]) for j, p in pairs.items() if p and p[0] == p[1]}
        if _CONSTANT in equation:
            touched.update(columns[1:])
            if (j := _pivot(equation, pivots, spare, tied)) is None:
                continue
            # An inequality that holds is no reason to move a variable off its bound.
            if verifier.equality[i] or equation.get(_CONSTANT, 0) > 0 or not at_bound[j]:
                most_work -= _eliminate(equation, pivots, j)
            if most_work < 0:
                raise TooLong
    for j, equation in pivots.items():
        coordinates[j] = Fraction(values[verifier.variables[j]][0]) - equation.get(_CONSTANT, 0)
    return fixed(verifier, draft, {j: coordinates[j] for j in sorted(touched) if draft.free[j]})


def fixed(verifier: Verifier, draft: Draft, exact: dict[int, Coordinate]) -> Draft:
    """The draft with these coordinates, which then stay."""
    exact = draft.exact | exact
    values = verifier.enclosures([exact.get(j, old) for j, old in enumerate(draft.coordinates())])
    limits, free = draft.limits.copy(), draft.free.copy()
    for j in exact:
        limits[j], free[j] = rounded(values[verifier.variables[j]]), False
    return replace(draft, limits=limits, free=free, exact=exact).at(draft.point)


def _tied(verifier: Verifier, entries: list[int]) -> dict[int, set[int]]:
    """For each variable, those on which these derivatives by it depend."""
    number: dict[Node, int] = {variable: j for j, variable in enumerate(verifier.variables)}
    tied: dict[int, set[int]] = {}
    for k in entries:
        inside = variables_of([verifier.jacobian.entries[k]])
        tied.setdefault(int(verifier.jacobian.columns[k]), set()).update(
            map(number.__getitem__, inside)
        )
    return tied


def _pivot(
    equation: Equation, pivots: dict[int, Equation], rank: dict[int, int], tied: dict[int, set[int]]
) -> int | None:
    """Reduce the equation. Its variable of least rank that keeps all linear in the pivots."""
    for j in [j for j in equation if j in pivots]:
        _subtract(equation, pivots[j], j)
    present = (j for j, c in equation.items() if c and j in rank)
    usable = (j for j in present if not any(k == j or k in pivots for k in tied.get(j, ())))
    return min(usable, key=rank.__getitem__, default=None)


def _eliminate(equation: Equation, pivots: dict[int, Equation], chosen: int) -> int:
    """One step of Gauss–Jordan, and its work."""
    equation = {j: c / equation[chosen] for j, c in equation.items() if c}
    bits = sum(p[chosen].numerator.bit_length() for p in pivots.values() if chosen in p)
    for pivot in pivots.values():
        _subtract(pivot, equation, chosen)
    pivots[chosen] = equation
    return bits * len(equation)


def _subtract(equation: Equation, pivot: Equation, j: int) -> None:
    if factor := equation.get(j):
        spend(len(pivot))
        for k, coefficient in pivot.items():
            equation[k] = equation.get(k, 0) - factor * coefficient
