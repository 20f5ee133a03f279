"""Moves along one variable: from where the sides touch, or between two ends."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations, product
from math import factorial

import numpy as np

from ...checker.kernel.deductions.calculus import at, derivatives, is_smooth
from ...checker.kernel.exact.ratios import GENERATORS, Ratio, atoms_of
from ...checker.kernel.terms import Term, const, walk
from .analysis import ONE, Analysis, Step, hints, total, variable
from .sampling import evaluate, signs

_HIGHEST = 4  # order
_FEW = 300  # points at which a guess is tested
_MOST_VARIABLES = 6


def _movable(goal: Analysis) -> list[int]:
    rough = 0
    for t in walk([goal.f]):
        rough |= 0 if not t.mask or is_smooth(t) else t.mask
    return [i for i in goal.free if not rough >> i & 1 and len(goal.free) <= _MOST_VARIABLES]


def _solutions(goal: Analysis, u: Ratio) -> Iterator[tuple[int, Term]]:
    """A variable and its value where u = 0, if u is linear in it, its log or an exponential."""
    forms = goal.facts.forms
    for k in atoms_of(u.top):
        atom = forms.atoms[k]
        a, b = (Ratio(forms, p) for p in divmod(u.top, GENERATORS[k]))
        value, inner = (-b / a).term(), Ratio(forms, GENERATORS[k])
        if atom.argument and atom.term.op in ("exp", "log"):
            value, inner = Term("log" if atom.term.op == "exp" else "exp", value), atom.argument
        elif atom.logarithm and atom.term.op != "abs":
            value, inner = value ** atom.logarithm[1].denominator, atom.logarithm[0]
        for i in goal.free:
            if not value.mask >> i & 1 and (parts := goal.linear(inner, i)):
                solved = goal.facts.form((value - parts[1].term()) / parts[0].term())
                if solved is not None:
                    yield i, solved.term()


def _ends(goal: Analysis, i: int) -> Iterator[tuple[int, Term]]:
    """The limits that hypotheses and bounds set to a variable: 1 with a lower, −1 with an upper."""
    forms = goal.facts.forms
    for p, _ in forms.facts:
        if (parts := goal.linear(Ratio(forms, p), i)) and all(side := forms.sign(parts[0])):
            yield side[0], (-parts[1] / parts[0]).term()
    _, low, high, _ = goal.problem.variables[i]
    yield from ((side, end) for side, end in ((1, low), (-1, high)) if end)


def _bases(goal: Analysis, movable: list[int]) -> Iterator[tuple[int, Term]]:
    yield from ((i, variable(j)) for i, j in permutations(goal.free, 2))
    yield from ((i, end) for i in movable for _, end in _ends(goal, i))
    yield from product(movable, (const(0), ONE))
    for i in movable:
        slope = goal.facts.form(derivatives(goal.f, {i: ONE}, 1)[1])
        for f, k in slope.factors()[1] if slope else ():
            yield from _solutions(goal, f) if k > 0 and len(f.top) < 8 else ()


def by_taylor(goal: Analysis) -> Iterator[Step]:
    """The guesses whose Taylor polynomial is 0 come first, then those of low order."""
    n, points, movable = len(goal.problem.variables), goal.points[:, :_FEW], _movable(goal)
    slopes = {i: derivatives(goal.f, {i: ONE}, _HIGHEST) for i in movable}
    seen, found = set(), list[tuple[tuple[bool, ...], int, int, Term]]()
    for i, base in _bases(goal, movable):
        (start,) = evaluate([base], points)
        if i not in movable or (key := (i, start.round(9).tobytes())) in seen:
            continue
        seen.add(key)
        step, between = variable(i) - base, np.hstack([points] * 3)
        between[i] = np.hstack([points[i] + t * (start - points[i]) for t in (0, 0.5, 0.95)])
        sides = np.tile(np.sign(points[i] - start), 3)
        for k in range(1, _HIGHEST + 1):
            coefficients = at(slopes[i][:k], {i: base}, n)
            polynomial = total([c * step**j / factorial(j) for j, c in enumerate(coefficients)])
            value = signs(polynomial, points)
            if np.isnan(value).sum() > 0.3 * value.size or (k == 1 and np.any(value < 0)):
                break
            if np.any(value < 0) or (k > 2 and np.any(value > 0)):
                continue
            remainder = signs(slopes[i][k], between) * sides**k
            if np.any(remainder > 0) >= np.any(value > 0) and not np.any(remainder < 0):
                plain = k % 2 == 0 or bool(goal.side(step))
                side = goal.side(step) if k % 2 else 1
                evident = plain and len(found) < 8 and goal.facts.shows(side * slopes[i][k])
                found.append(((bool(np.any(value > 0)), not evident, not plain), k, i, base))
                if k > 1:
                    break
    for _, k, i, base in sorted(found, key=lambda way: way[:2])[:3]:
        step = variable(i) - base
        apart = goal.goal.strict and goal.facts.is_nonzero(step)
        if k % 2 == 0 or goal.side(step):
            yield Step(hints("taylor", base=[[i, base]], order=k, apart=apart))
        if not goal.side(step):
            yield Step(hints("branch", term=step), dict.fromkeys((-1, -2), by_taylor))


def by_concavity(goal: Analysis) -> Iterator[Step]:
    n = len(goal.problem.variables)
    for i in _movable(goal):
        if np.any(signs(derivatives(goal.f, {i: ONE}, 2)[2], goal.points) > 0):
            continue
        usable = [
            (s, end) for s, end in _ends(goal, i) if goal.side(at([goal.f], {i: end}, n)[0]) > 0
        ]
        ends = [next((end for s, end in usable if s == side), None) for side in (1, -1)]
        if ends[0] and ends[1]:
            inside = all(goal.facts.is_nonzero(variable(i) - end) for end in ends if end)
            for apart in (True, False) if goal.goal.strict and inside else (False,):
                yield Step(hints("concave", variable=i, ends=ends, apart=apart))
            return
