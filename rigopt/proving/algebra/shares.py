"""Bound each term of a sum by a rational function, so that the bounds add up to the claim.

With f = ΣTᵢ + s·R, where R > 0 and s is 0 or ±1, polynomials wᵢ and W > 0 are fitted such that
Tᵢ·W ≥ R·wᵢ and Σwᵢ + s·W = 0. Each of those lemmas has the roots of one term only. The conditions
are linear in the coefficients: inequalities at samples, and tangency where the sides touch. With
W = 1 and a linear wᵢ this is the method of tangent lines.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import floor, lcm
from typing import Any

import numpy as np
from flint import fmpq

from ...checker.kernel.terms import Term, const, substitute, walk
from .analysis import (
    ONE,
    Analysis,
    Step,
    identity,
    is_rational,
    product,
    summands,
    total,
    variable,
)
from .descent import lowest_points
from .sampling import Floats, box_of, evaluate, remote_points, signs
from .solvers import LinearProgram
from .squares.blocks import kernel, whole
from .supports import where_positive
from .symmetry import symmetries

_MOST_TERMS, _MOST_VARIABLES, _MOST_UNKNOWNS, _HIGHEST = 12, 6, 70, 4
_SAMPLES, _STEP, _REFITS = 2000, 1e-5, 3
_FAR, _ROUNDS = 1e4, 30  # a bound of the coefficients, and how often rows are added to a program
_MARGINS = (0.3, 0.03, 0)  # the part of f that is divided evenly among the lemmas
Monomial = tuple[int, ...]  # its variables, in order and with repeats


def _terms(f: Term) -> list[Term]:
    """The summands, of which the simplest kind is gathered into the last."""
    parts = summands(f)
    if not is_rational(f):
        simple = [u for u in parts if is_rational(u)]
    else:
        simple = [
            u
            for u in parts
            if not any(
                t.op in ("div", "pown") and t.args[-1].mask and (t.value or -1) < 0
                for t in walk([u])
            )
            or u.mask == f.mask != parts[0].mask
        ]
    return [u for u in parts if u not in simple] + [total(simple)] * bool(simple)


def by_shares(goal: Analysis) -> Iterator[Step]:
    terms, n = _terms(goal.f), len(goal.problem.variables)
    if (
        not 3 <= len(terms) <= _MOST_TERMS
        or not 2 <= n <= _MOST_VARIABLES
        or goal.points.shape[1] < 100
    ):
        return
    goal.spend(40)
    fit = _Fit(goal, terms)
    if fit.reference is None:
        return
    # Homogeneous shares serve on a cone, and on a surface that each ray meets once.
    kinds = [True] * (goal.is_conic or any(r == "==" for _, r in goal.problem.constraints))
    kinds += [False] * (not goal.is_conic)
    ways = [
        [
            m
            for k in range(degree * is_form, degree + 1)
            for m in combinations_with_replacement(range(n), k)
        ]
        for degree in range(1, _HIGHEST + 1)
        for is_form in kinds
    ]
    count = 0
    for monomials in sorted(ways, key=len):
        if count < 2 and (step := fit.step(monomials)):
            count += 1
            yield step


class _Fit:
    def __init__(self, goal: Analysis, terms: list[Term]) -> None:
        self.goal, self.terms, self.side = goal, terms, 0
        self.reference: Term | None = None
        x = goal.points[:, np.isfinite(goal.signs)][:, :40]
        values = np.array(evaluate(terms, x))
        self.group: list[tuple[Sequence[int], list[int]]] = []  # term k at x[g] is term images[k]
        for g in symmetries(goal):
            moved = np.array(evaluate(terms, x[list(g)]))
            images = np.isclose(moved[:, None], values, 1e-7).all(2).argmax(1).tolist()
            if sorted(images) == list(range(len(terms))) and np.allclose(
                moved, values[images], 1e-7
            ):
                self.group.append((g, images))
        self.own = list(range(len(terms)))
        if self.group:  # the identity is lacking if two terms are equal, or one has no value
            self._choose_reference()
        if self.reference is None:
            return
        contacts = self._contacts()
        near = [
            z[:, None] * (1 + r * np.random.default_rng(5).normal(size=(len(z), 25)))
            for z in contacts
            for r in (0.3, 0.03)
        ]
        self.contacts: list[Floats] = contacts
        self.checks: Floats = remote_points(goal.problem, 3000, near)
        x = np.hstack([goal.points[:, :200], self.checks[:, : _SAMPLES - 200]])
        self.samples: Floats = x[:, (signs(goal.f, x) > 0) & np.isfinite(self._ratios(x)).all(0)]

    def _choose_reference(self) -> None:
        """A term that all symmetries keep, or else a mean of the terms of one orbit."""
        for k in reversed(self.own):
            if all(images[k] == k for _, images in self.group) and (
                side := self.goal.side(self.terms[k])
            ):
                self.reference, self.side = self.terms[k] if side > 0 else -self.terms[k], side
                self.own.remove(k)
                return
        orbit = [self.terms[k] for k in sorted({images[0] for _, images in self.group})]
        n = lcm(
            *(
                2 if t.op == "sqrt" else t.value.denominator
                for t in walk(orbit)
                if t.op in ("sqrt", "powr")
            )
        )
        if orbit and (side := self.goal.side(orbit[0])):
            self.reference = (total([(side * u) ** n for u in orbit]) / len(orbit)) ** Fraction(
                1, n
            )

    def _contacts(self) -> list[Floats]:
        goal, found = self.goal, list[Floats]()
        size = Term("sqrt", total([u**2 for u in self.terms]))
        points, values = lowest_points(goal.problem, goal.f / size, goal.points, goal.is_conic)
        for z in points.T[abs(values) < 1e-9]:
            z = z / abs(z).max() if goal.is_conic else z
            simple = np.array([float(Fraction(c).limit_denominator(12)) for c in z])
            z = simple if abs(simple - z).max() < 2e-3 else z
            is_new = all(abs(z - other).max() > 0.01 for other in found)
            if (
                is_new
                and abs(z).max() < 100
                and abs(evaluate([goal.f / size], z)[0]) < 1e-9
                and np.isfinite(self._ratios(z[:, None])).all()
            ):
                found += [z[list(g)] for g, _ in self.group]
        return list({z.round(5).tobytes(): z for z in found}.values())[:24]

    def _ratios(self, x: Floats) -> Floats:
        assert self.reference is not None
        *values, reference = evaluate([*self.terms, self.goal.f, self.reference], x)
        return np.array(values) / reference

    def _tangents(self, z: Floats) -> Floats:
        """Directions in which a point can move either way."""
        eye, (low, high) = np.eye(len(z)), box_of(self.goal.problem)
        normals = [0 * z, *eye[(z - low < 1e-6) | (high - z < 1e-6)]]
        for g, _ in self.goal.problem.constraints:
            (values,) = evaluate([g], z[:, None] + _STEP * np.hstack([eye, -eye]))
            if abs(values.mean()) < 1e-6:
                normals.append((values[: len(z)] - values[len(z) :]) / _STEP)
        _, sizes, axes = np.linalg.svd(np.nan_to_num(normals))
        return axes[(sizes > 1e-6).sum() :].T

    def step(self, monomials: list[Monomial]) -> Step | None:
        """The unknowns are the orbits of the pairs of a term and a monomial. W is the last term."""
        goal, last = self.goal, len(self.terms)
        signed = [goal.facts.shows(variable(i)) for i in range(len(goal.problem.variables))]
        unknowns: dict[Any, int] = {}
        places = {
            k: [
                unknowns.setdefault(
                    min(([*images, last][k], *sorted(g[i] for i in m)) for g, images in self.group),
                    len(unknowns),
                )
                for m in monomials
            ]
            for k in (last, *self.own)
        }
        if len(unknowns) > _MOST_UNKNOWNS:
            return None
        goal.spend(5 + len(unknowns) // 3)
        picks = {k: np.eye(len(unknowns), dtype=int)[own] for k, own in places.items()}
        leaders = [k for k in self.own if k == min(images[k] for _, images in self.group)]

        def rows(x: Floats, margin: float = 0) -> tuple[Floats, Floats]:
            """At each point, the slack of each lemma, and the share times its term's sign."""
            powers, ratios = np.array([x[list(m)].prod(0) for m in monomials]).T, self._ratios(x)
            lowered = ratios - margin / len(self.own) * ratios[-1]
            slacks = [
                lowered[k, :, None] * (powers @ picks[last]) - powers @ picks[k] for k in leaders
            ]
            shares = [
                np.sign(ratios[k, :, None]) * (powers @ picks[k])
                for k in leaders
                if not is_rational(self.terms[k])
            ]
            return np.vstack(slacks), np.vstack([np.zeros((0, len(unknowns))), *shares])

        touching = [np.zeros((1, len(unknowns)))]
        for z in self.contacts:
            steps = _STEP * self._tangents(z)
            touching += [
                rows(z[:, None])[0],
                (rows(z[:, None] + steps)[0] - rows(z[:, None] - steps)[0]) / _STEP,
            ]
        tangency = _rational_span(np.nan_to_num(np.vstack(touching)))
        if tangency is None:
            return None
        balance = sum(picks[k] for k in self.own) + self.side * picks[last]
        unsigned = [
            row
            for row, m in zip(picks[last].tolist(), monomials, strict=True)
            if not all(signed[i] or m.count(i) % 2 == 0 for i in m)
        ]
        basis = kernel([*balance.tolist(), *unsigned, *tangency], len(unknowns))
        if not basis:
            return None
        K = np.array(basis, dtype=float).T
        margins = list(_MARGINS)
        for _ in range(len(margins) + _REFITS):
            if not margins:
                break
            A = np.vstack([picks[last], *rows(self.samples, margins[0])])
            A = A / abs(A).max(1, keepdims=True).clip(1e-300) @ K
            if found := _simple_solution(goal, A, picks[last].sum(0) @ K):
                numbers = whole(
                    [
                        sum(c * row[j] for c, row in zip(found, basis, strict=True))
                        for j in range(len(unknowns))
                    ]
                )
                powers = [
                    product(
                        [
                            variable(i) ** m.count(i) if m.count(i) > 1 else variable(i)
                            for i in sorted(set(m))
                        ]
                    )
                    for m in monomials
                ]
                polynomials = {
                    k: total(
                        [
                            const(numbers[j]) if u is ONE else numbers[j] * u
                            for j, u in zip(own, powers, strict=True)
                            if numbers[j]
                        ]
                    )
                    for k, own in places.items()
                }
                if step := self._stated(polynomials.pop(last), polynomials):
                    return step
            else:
                margins.pop(0)
        return None

    def _failures(self, lemma: Term) -> Floats:
        """Points at which it is false: samples, or else the ends of a descent."""
        if not (x := self.checks[:, signs(lemma, self.checks) < 0]).size:
            self.goal.spend(30)
            relative = lemma / Term("sqrt", total([u**2 for u in lemma.args]))
            x, values = lowest_points(self.goal.problem, relative, self.checks, self.goal.is_conic)
            x = x[:, values < -1e-7]
        return x[:, np.isfinite(self._ratios(x)).all(0)]

    def _stated(self, W: Term, shares: dict[int, Term]) -> Step | None:
        assert self.reference is not None
        lemmas, checked, images, orders = [], [], {}, list[Sequence[int]]()
        for k, w in shares.items():  # one lemma for each orbit of terms
            if k not in images:
                lemmas.append(lemma := self.terms[k] * W - self.reference * w)
                checked.append(lemma)
                if not is_rational(self.terms[k]) and not self.goal.facts.shows(
                    side := self.goal.side(self.terms[k]) * w
                ):
                    checked.append((side + W) - W)
                for g, moved in self.group:
                    if moved[k] not in images:
                        (images[moved[k]],) = substitute([lemma], [variable(i) for i in g])
                        orders += [g] * (g not in (self.group[0][0], *orders))
        if (failures := np.hstack([self._failures(u) for u in checked])).size:
            self.samples = np.hstack([self.samples, failures])
            return None
        facts = [(u, self.goal.goal.strict) for u in lemmas]
        step = Step(identity(total(list(images.values())), facts, W, permutations=orders))
        return where_positive(self.goal, W, step)


def _rational_span(A: Floats) -> list[list[fmpq]] | None:
    """Rows of small rationals that span what these do."""
    _, sizes, rows = np.linalg.svd(A, full_matrices=False)
    rows = rows[sizes > 1e-6 * max(sizes[0], 1e-3)]
    for i, row in enumerate(rows):
        row /= row[pivot := np.argmax(abs(row) > 0.9 * abs(row).max())]
        others = np.arange(len(rows)) != i
        rows[others] -= np.outer(rows[others, pivot], row)
    for most, tolerance in ((20_000, 1e-9), (300, 1e-6)):
        simple = [[Fraction(c).limit_denominator(most) for c in row] for row in rows]
        if np.allclose(np.array(simple, dtype=float).reshape(rows.shape), rows, 0, tolerance):
            return [[fmpq(c.numerator, c.denominator) for c in row] for row in simple]
    return None


def _simple_solution(goal: Analysis, A: Floats, size: Floats) -> list[Fraction] | None:
    """y with A·y ≥ 0 and size·y > 0. Each entry in turn becomes the simplest that is possible."""
    n, eye = len(size), np.eye(len(size) + 1)
    program = LinearProgram(np.append(size, -1)[None], 0, 0, -_FAR, _FAR)
    waiting = np.hstack([A, np.zeros((len(A), 1))])

    def minimizer(costs: Floats) -> Floats | None:
        """Few rows matter, so each is added only once it is violated."""
        nonlocal waiting
        for _ in range(_ROUNDS):
            goal.spend(1 + n // 25)
            if (y := program.minimizer(costs)) is None:
                return None
            worst = np.argsort(slacks := waiting @ y)[: 5 + n // 2]
            if not (worst := worst[slacks[worst] < -1e-8]).size:
                return y
            program.add(waiting[worst], 0, np.inf)
            waiting = np.delete(waiting, worst, 0)
        return None

    program.confine(n, 60, 60)
    if (y := minimizer(0 * eye[0])) is None:
        return None
    first = int(np.argmax(y[:n] * size))
    found = {first: Fraction(60 if y[first] > 0 else -60)}
    program.confine(first, *[float(found[first])] * 2)
    program.confine(n, 1e-3, np.inf)
    for j in (j for j in reversed(range(n)) if j != first):
        ends = [minimizer(side * eye[j]) for side in (1, -1)]
        if ends[0] is None or ends[1] is None:
            return None
        low, high = ends[0][j], ends[1][j]
        slack = (high - low) / 4 if high - low > 0.02 else -0.003
        found[j] = (
            _simplest(Fraction(low + slack), Fraction(high - slack))
            if not low <= 0 <= high
            else Fraction(0)
        )
        nearest = min(max(float(found[j]), low), high)
        program.confine(j, nearest, nearest)
    return [found[j] for j in range(n)]


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    if low <= 0 <= high or low > high:
        return Fraction(0)
    if high < 0:
        return -_simplest(-high, -low)
    if (part := floor(low)) == low or part + 1 <= high:
        return Fraction(part + (part < low))
    return part + 1 / _simplest(1 / (high - part), 1 / (low - part))
