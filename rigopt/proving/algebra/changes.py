"""Changes of variables: to remove roots, leave fewer variables, or make a cone of an order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, permutations
from math import inf

import numpy as np
from flint import fmpq_mat

from ...checker.kernel.deductions.facts import new_name
from ...checker.kernel.exact.ratios import Polynomial, atoms_of, fraction
from ...checker.kernel.goals import Goal
from ...checker.kernel.problem import Constraint, Problem, Variable
from ...checker.kernel.terms import Term, const, substitute, walk
from .analysis import Analysis, Step, hints, total, variable, variables_in
from .sampling import evaluate
from .tidying import change, rounded

_MOST_ORDERED = 4  # variables, whose orders are each a case
_MOST_BASES = 300  # sets of hypotheses that are tried as coordinates


def restated(goal: Analysis, meanings: Sequence[Term], inverse: Sequence[Term]) -> Problem:
    """The problem in variables with these meanings, from which `inverse` gives the old ones."""
    variables, rows = [], list[Constraint]()
    for j, u in enumerate(meanings):
        if u.op == "var":
            variables.append(goal.problem.variables[u.value])
            continue
        low, high = goal.facts.forms.enclose(u)
        low = max(low, 0) if goal.facts.shows(u) else low
        ends = [None if abs(x) == inf else const(rounded(x, s)) for x, s in ((low, -1), (high, 1))]
        variables.append(Variable(new_name(goal.problem, j), ends[0], ends[1], False))
        rows += [(-variable(j), "<")] * goal.facts.shows(u, True)
    old = list(goal.problem.constraints)
    for i, (_, low, high, _) in enumerate(goal.problem.variables):
        if inverse[i].op != "var" or meanings[inverse[i].value].op != "var":
            gaps = ([low - variable(i)] if low else []) + ([variable(i) - high] if high else [])
            old += [(gap, "<=") for gap in gaps]
    f, *terms = substitute([goal.f, *(g for g, _ in old)], inverse)
    rows += [(g, relation) for g, (_, relation) in zip(terms, old, strict=True)]
    return Problem(tuple(variables), f, tuple(rows), Fraction(0))


def _replacing(goal: Analysis, new: dict[int, tuple[Term, Term]]) -> tuple[list[Term], Problem]:
    """For some variables, what takes their place, and their value in terms of it."""
    pairs = [new.get(i, (variable(i),) * 2) for i in range(len(goal.problem.variables))]
    meanings = [u for u, _ in pairs]
    return meanings, restated(goal, meanings, [x for _, x in pairs])


def by_roots(goal: Analysis) -> Iterator[Step]:
    """Each root of a linear function of one variable becomes the variable."""
    new: dict[int, tuple[Term, Term]] = {}
    for k in sorted(goal.form.atoms()) if goal.form else ():
        atom = goal.facts.forms.atoms[k]
        if atom.logarithm and atom.term.op != "abs" and atom.term.mask.bit_count() == 1:
            (i,), (base, power) = variables_in(atom.term.mask), atom.logarithm
            if i in new:
                return
            if parts := goal.linear(base, i):
                a, b = (part.term() for part in parts)
                new[i] = atom.term, (variable(i) ** power.denominator - b) / a
    if new:
        yield change(*_replacing(goal, new))


def _essential(goal: Analysis) -> int:
    """The number of variables in the factors whose signs are not known."""
    if not goal.form:
        return len(goal.free)
    unknown = [f for f, k in goal.form.factors()[1] if k % 2 and not goal.facts.forms.sign(f)[0]]
    return max((f.term().mask.bit_count() for f in unknown), default=0)


def by_invariants(goal: Analysis) -> Iterator[Step]:
    """Differences, or an argument of a function, if the sign then depends on fewer variables."""
    if len(goal.free) < 2:
        return
    *others, last = goal.free
    ways = [{i: (variable(i) - variable(last), variable(i) + variable(last)) for i in others}]
    arithmetic = ("add", "sub", "neg", "mul", "div")
    arguments = [t.args[0] for t in walk([goal.f]) if t.args and t.op not in arithmetic]
    for u in islice(
        dict.fromkeys(goal.facts.shared(u) for u in arguments if u.mask & u.mask - 1), 4
    ):
        form = goal.facts.form(u)
        for i in variables_in(u.mask) if form else ():
            if form and (parts := goal.linear(form, i)) and goal.facts.is_nonzero(parts[0].term()):
                ways.append({i: (u, (variable(i) - parts[1].term()) / parts[0].term())})
                break
    for way in ways:
        meanings, problem = _replacing(goal, way)
        if _essential(Analysis(Goal(problem))) < len(goal.free):
            yield change(meanings, problem)
            return


def _degree(goal: Analysis) -> Fraction | None:
    """The degree of the margin, if it seems to be homogeneous."""
    points = goal.points[:, goal.signs > 0][:, :50]
    (once,), (twice,) = evaluate([goal.f], points), evaluate([goal.f], 2 * points)
    with np.errstate(all="ignore"):
        degrees = np.log2(twice / once)
    if not degrees.size or not np.isfinite(middle := np.median(degrees)):
        return None
    degree = Fraction(middle).limit_denominator(60)
    return degree if np.mean(abs(degrees - float(degree)) < 1e-6) > 0.8 else None


def by_scaling(goal: Analysis) -> Iterator[Step]:
    """A homogeneous margin depends on ratios. Of more than one, each must be bounded."""
    if len(goal.free) < 2 or (degree := _degree(goal)) is None:
        return
    ranked = sorted(
        goal.free,
        key=lambda j: -float(np.mean(goal.points[j] / abs(goal.points).max(0).clip(1e-300))),
    )
    unit = variable(j := ranked[0])
    if not goal.facts.shows(unit):
        return
    ratios = {i: (variable(i) / unit, variable(i) * unit) for i in ranked[1:]}
    bounded = all(
        goal.facts.forms.enclose(u)[1] < inf or goal.facts.shows(unit - variable(i))
        for i, (u, _) in ratios.items()
    )
    if len(ratios) > 1 and not bounded:
        return
    if not goal.facts.shows(unit, True):
        yield Step(hints("branch", term=unit))
        return
    meanings, problem = _replacing(goal, ratios)
    values = [const(1) if i == j else variable(i) for i in range(len(meanings))]
    yield change(
        meanings, replace(problem, objective=substitute([goal.f], values)[0]), unit**degree
    )


def by_order(goal: Analysis) -> Iterator[Step]:
    """One case for each order of the variables, if the sides touch where two are equal."""
    if not 2 <= len(goal.free) <= _MOST_ORDERED:
        return
    touching = goal.points[:, goal.signs == 0]
    if any(np.any(touching[i] == touching[j]) for i, j in combinations(goal.free, 2)):
        yield from _ordering(goal, False)


def _ordering(goal: Analysis, begun: bool = True) -> Iterator[Step]:
    shows = goal.facts.shows
    below = {(i, j) for i, j in permutations(goal.free, 2) if shows(variable(j) - variable(i))}
    for k in goal.free:
        below |= {(i, j) for i, j in permutations(goal.free, 2) if {(i, k), (k, j)} <= below}
    for j, i in ((j, i) for j in goal.free for i in goal.free if i < j):
        if not {(i, j), (j, i)} & below:
            yield Step(
                hints("branch", term=variable(j) - variable(i)), {0: _ordering, 1: _ordering}
            )
            return
    if begun:
        yield from by_slacks(goal)


def _is_in_variables(goal: Analysis, p: Polynomial) -> bool:
    terms = [goal.facts.forms.atoms[k].term for k in atoms_of(p)]
    return all(t.op == "var" or not t.mask for t in terms)


def _row(goal: Analysis, p: Polynomial) -> list[Fraction] | None:
    """The coefficients of a linear polynomial in the variables, and then its constant."""
    row = [Fraction(0)] * (len(goal.problem.variables) + 1)
    for c, powers in goal.facts.forms.monomials(p):
        term = goal.facts.forms.atoms[powers[0][0]].term if powers else None
        if p.total_degree() > 1 or (term and term.op != "var"):
            return None
        row[term.value if term else -1] = c
    return row


def by_slacks(goal: Analysis) -> Iterator[Step]:
    """The slacks of linear hypotheses become the variables, so that the region is an orthant.

    In n variables, n + 1 slacks are homogeneous coordinates. One of them may be the constant 1.
    """
    n, p = len(goal.problem.variables), goal.polynomial
    if p is None or not _is_in_variables(goal, p):
        return
    linear = [(row, q) for q, _ in goal.inequalities() if (row := _row(goal, q))]
    rows = [[Fraction(0)] * n + [Fraction(1)], *(row for row, _ in linear)]
    slacks = [const(1), *(goal.term(q) for _, q in linear)]
    floats = np.array(rows, dtype=float)
    homogeneous = len({sum(exponents) for exponents in p.monoms()}) == 1

    def implied(basis: tuple[int, ...]) -> int:
        """How many hypotheses follow from these."""
        square = floats[list(basis)]
        if abs(np.linalg.det(square)) < 1e-9:
            return 0
        follows = (floats @ np.linalg.inv(square) > -1e-9).all(1)
        counted = floats[:, -1] == 0 if homogeneous else np.ones(len(rows), bool)
        return int(follows[0]) * (1 + int(follows[counted].sum()))

    bases = list(islice(combinations(range(len(rows)), n + 1), _MOST_BASES))
    basis = max(bases, key=implied, default=())
    if not basis or not implied(basis):
        return
    chosen = [k for k in basis if k]
    if basis[0] == 0 and all(sum(map(bool, rows[k])) == 1 for k in chosen):
        return
    entries = [f"{c}" for k in basis for c in rows[k]]
    solved = fmpq_mat(n + 1, n + 1, entries).inv().tolist()
    coordinates = [variable(chosen.index(k)) if k else const(1) for k in basis]
    *tops, one = (
        total([fraction(c) * u for c, u in zip(row, coordinates, strict=True) if c])
        for row in solved
    )
    meanings = [slacks[k] for k in chosen]
    problem = restated(goal, meanings, [top / one for top in tops] if basis[0] else tops)
    strict = [(g, r) for g, r in problem.constraints if g.op == "neg" and g.args[0].op == "var"]
    others = [row for row in problem.constraints if not _is_linear(row[0], one)]
    orthant = tuple(Variable(v.name, const(0), None, False) for v in problem.variables)
    positive: list[Constraint] = [(-one, "<")] * bool(basis[0])
    yield change(
        meanings, replace(problem, variables=orthant, constraints=(*strict, *others, *positive))
    )


def _is_linear(g: Term, divisor: Term) -> bool:
    """Whether g is linear in the old variables, of which each is a quotient by the divisor."""
    return all(
        t.op in ("var", "add", "sub", "neg")
        or not t.mask
        or (t.op == "mul" and not all(arg.mask for arg in t.args))
        or (t.op == "div" and (not t.args[1].mask or t.args[1] is divisor))
        for t in walk([g])
    )
