"""A goal as a question about homogeneous polynomials, and the way back to the goal.

The coordinates stand for terms: variables, roots, functions, slacks of linear hypotheses, or 1.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from math import gcd, inf, lcm, prod
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from ....checker.kernel.deductions.facts import Fact
from ....checker.kernel.deductions.laws import LAWS
from ....checker.kernel.exact.ratios import GENERATORS, UNITY, Polynomial, Ratio, atoms_of, fraction
from ....checker.kernel.terms import Term, const, unconditional, walk
from ..analysis import ONE, Analysis, Law, product, total
from ..solvers import LinearProgram
from ..tidying import rounded

Exponents = tuple[int, ...]
_MOST_COORDINATES, _MOST_TERMS, _MOST_HYPOTHESES, _MOST_LAWS = 12, 4000, 24, 12
_NESTED = 40  # terms, above which a polynomial is written by Horner's scheme


class Coordinate(NamedTuple):
    term: Term
    weight: int  # its degree; 0 for a constant
    signed: bool  # whether it is ≥ 0
    nonzero: bool
    cap: int = 1000  # a greater power of it is never needed in a square


class Hypothesis(NamedTuple):
    """The polynomial has the term's value. An equality that the kernel knows has no term."""

    polynomial: Polynomial
    term: Any
    strict: bool = False


@dataclass(frozen=True)
class System:
    """The goal's margin times the `multiplier` is `outer`·p plus the `rest`, and those three have
    the right signs once the `lemmas` are proved. So it is enough that p ≥ 0."""

    p: Polynomial
    coordinates: tuple[Coordinate, ...]
    inequalities: tuple[Hypothesis, ...]
    equalities: tuple[Hypothesis, ...]
    multiplier: tuple[Term, ...] = ()
    outer: tuple[Term, ...] = ()
    rest: tuple[Term, ...] = ()
    lemmas: tuple[Fact, ...] = ()
    laws: tuple[Law, ...] = ()
    unit: Polynomial | None = None  # whose value is 1, if it was needed to make all homogeneous

    @cached_property
    def gens(self) -> tuple[Polynomial, ...]:
        return tuple(self.p.context().gens())

    @cached_property
    def one(self) -> Polynomial:
        return self.p.context().constant(1)

    def degree(self, q: Polynomial) -> int:
        return max(self.parts(q), default=0)

    def parts(self, q: Polynomial) -> dict[int, Polynomial]:
        """The homogeneous parts, by their degrees."""
        found: dict[int, dict[Exponents, Any]] = {}
        for m, c in q.terms():
            degree = sum(int(k) * x.weight for k, x in zip(m, self.coordinates, strict=True))
            found.setdefault(degree, {})[m] = c
        return {d: q.context().from_dict(own) for d, own in found.items()}

    def is_evident(self, q: Polynomial, strict: bool = False) -> bool:
        """Whether each monomial is ≥ 0, and one is > 0 if that is asked."""
        free = [i for i, x in enumerate(self.coordinates) if not x.signed]
        if any(c < 0 for c in q.coeffs()) or any(m[i] % 2 for m in q.monoms() for i in free):
            return False
        zeros = [i for i, x in enumerate(self.coordinates) if not x.nonzero]
        return not strict or any(not any(m[i] for i in zeros) for m in q.monoms())

    def term(self, q: Polynomial) -> Term:
        return self._written([(tuple(map(int, m)), fraction(c)) for m, c in q.terms()], 0)

    def _written(self, terms: list[tuple[Exponents, Fraction]], i: int) -> Term:
        if len(terms) <= _NESTED or i >= len(self.coordinates) - 2:
            monomials = [(self._monomial((0,) * i + m[i:]), c) for m, c in terms]
            return total([const(c) if m is ONE else m if c == 1 else c * m for m, c in monomials])
        powers = sorted({m[i] for m, _ in terms}, reverse=True)
        found = None
        for k, lower in zip(powers, [*powers[1:], 0], strict=True):
            own = self._written([term for term in terms if term[0][i] == k], i + 1)
            found = own if found is None else found + own
            found = found * self._monomial((0,) * i + (k - lower,)) if k else found
        assert found is not None
        return found

    @cached_property
    def _monomials(self) -> dict[Any, Term]:
        return {}

    def _monomial(self, m: Exponents) -> Term:
        known = self._monomials
        if m not in known:
            powers = [(x.term, k) for x, k in zip(self.coordinates, m, strict=False) if k]
            factors = [
                known.setdefault((u, k), u**k if k > 1 else u) for u, k in powers if u is not ONE
            ]
            known[m] = product(factors)
        return known[m]

    def restated(self, coordinates: Iterable[Coordinate], images: Sequence[Polynomial]) -> System:
        """In new coordinates, of which the old ones are these polynomials."""

        def image(q: Polynomial) -> Polynomial:
            return q.compose(*images, ctx=images[0].context())

        inequalities, equalities = (
            tuple(h._replace(polynomial=image(h.polynomial)) for h in own)
            for own in (self.inequalities, self.equalities)
        )
        unit = None if self.unit is None else image(self.unit)
        new = replace(self, p=image(self.p), coordinates=tuple(coordinates), unit=unit)
        needed = tuple(h for h in inequalities if not new.is_evident(h.polynomial, h.strict))
        return replace(new, inequalities=needed, equalities=equalities)


def _gens(n: int) -> tuple[Polynomial, ...]:
    return tuple(fmpq_mpoly_ctx.get(("x", n), "lex").gens())


def systems(goal: Analysis) -> Iterator[System]:
    """Each is enough for the goal. Those that drop hypotheses come first, and may be false."""
    if (whole := _stated(goal)) is None:
        return
    own = tuple(h for h in whole.equalities if h.term is None)
    cone = tuple(h for h in whole.inequalities if len(whole.parts(h.polynomial)) == 1)
    linear = tuple(h for h in whole.inequalities if h.polynomial.total_degree() == 1)
    found = []
    if all(len(whole.parts(h.polynomial)) == 1 for h in own):
        equalities = tuple(h for h in whole.equalities if len(whole.parts(h.polynomial)) == 1)
        plain = replace(whole, inequalities=cone, equalities=equalities)
        if len(whole.parts(whole.p)) == 1:
            found.append(plain)
        else:
            scales = [(h, True) for h in whole.equalities] + [
                (h, False) for h in whole.inequalities
            ]
            found += [s for h, equal in scales if (s := _scaled(goal, plain, h, equal))][:2]
    found += [replace(whole, inequalities=linear), whole]
    seen = set()
    for system in found:
        key = str((system.p, [h.polynomial for h in (*system.inequalities, *system.equalities)]))
        if key not in seen:
            seen.add(key)
            yield _on_orthant(
                goal,
                _homogeneous(_without_unused(_without_known_factors(system, goal.goal.strict))),
            )


def saturated(system: System) -> Iterator[System]:
    """Times 1, or times all positive coordinates: p may be negative where one of those is 0."""
    if not (system.equalities or system.inequalities):
        return
    unit = system.one if system.unit is None else system.unit
    if system.unit is not None:
        yield replace(system, p=system.p * unit)
    pairs = zip(system.gens, system.coordinates, strict=True)
    if own := [g for g, x in pairs if x.signed and x.nonzero and x.weight and x.term is not ONE]:
        m = system.term(prod(own))
        rest, multiplier = tuple(m * u for u in system.rest), (*system.multiplier, m)
        yield replace(system, p=system.p * unit * prod(own), rest=rest, multiplier=multiplier)


def _instances(goal: Analysis) -> Iterator[tuple[Law, Hypothesis]]:
    """Tangents of the exponentials and logarithms, and what bounds the other functions."""
    laws = []
    for t in walk([goal.facts.shared(goal.f)], unconditional):
        if t.mask and t.args:
            u = t.args[0]
            own = {
                "exp": [Law("tangent", u), Law("tangent", u - 1)],
                "log": [Law("tangent", t), Law("tangent", -t)],
                "sin": [Law("chord", u)],
                "floor": [Law("floor", u), Law("next", u, True)],
                "atan2": [Law("bearing", t), Law("bearing", -t)],
            }
            laws += own.get(t.op, [])
    roots = [goal.f, *(g for g, _ in goal.problem.constraints)]
    for t in walk(map(goal.facts.shared, roots), unconditional):
        laws += (
            [Law("size", t.args[0]), Law("size", -t.args[0])] if t.op == "abs" and t.mask else []
        )
    for law in laws if len(laws) <= _MOST_LAWS else ():
        u = LAWS[law.name](law.term).conclusion
        if form := goal.facts.form(u):
            bottom = goal.term(form.bottom)
            if form.bottom.is_one() or goal.facts.shows(bottom):
                yield (
                    law,
                    Hypothesis(form.top, u if form.bottom.is_one() else u * bottom, law.strict),
                )


def _stated(goal: Analysis) -> System | None:
    instances = dict(_instances(goal))
    form, forms = goal.form, goal.facts.forms
    if not form or len(form.top) > _MOST_TERMS:
        return None
    rows = goal.problem.constraints if not goal.problem.equality_tol else ()
    equalities = [
        Hypothesis(u.top, h if u.bottom.is_one() else (goal.term(u.bottom), h))
        for h, relation in rows
        if relation == "==" and (u := goal.facts.form(h))
    ]
    # As it was stated, a hypothesis is also known where it leaves a variable only one value.
    stated = {
        str(q.top / abs(q.top.leading_coefficient())): Hypothesis(q.top, u)
        for u, _ in goal.facts.known
        if (q := goal.facts.form(u)) and q.bottom.is_one()
    }
    known = [
        (stated.get(str(q)) or Hypothesis(q, goal.term(q)))._replace(strict=strict)
        for q, strict in goal.inequalities()
        if not any((q % h.polynomial).is_zero() for h in equalities)
    ]
    known += instances.values()
    related = [Hypothesis(a.relation, None) for a in forms.atoms if a.relation is not None]
    own = {*atoms_of(form.top)}
    for _ in range(3):
        for h in (*known, *equalities):
            if goal.term(h.polynomial).mask & reduce(
                or_, (forms.atoms[k].term.mask for k in own), 0
            ):
                own |= {*atoms_of(h.polynomial)}
        own |= {j for k in own if (r := forms.atoms[k].relation) is not None for j in atoms_of(r)}
    if not 0 < len(own) <= _MOST_COORDINATES or not (divisor := goal.divisor):
        return None
    known += [h for k in sorted(own) for h in _range(goal, k)]
    # A variable is the power of its root, if it has one, and then needs no coordinate.
    roots = {
        j: k
        for k in sorted(own)
        if (base := forms.atoms[k].logarithm) and forms.atoms[k].term.op != "abs"
        if (atom := base[0].lone_atom()) and atom.term.op == "var"
        for j in base[0].atoms()
    }
    kept = sorted(own - set(roots))
    gens, weights, coordinates = _gens(len(kept)), _weights(goal, sorted(own)), []
    images = [0 * gens[0]] * len(GENERATORS)
    for k, x in zip(kept, gens, strict=True):
        atom = forms.atoms[k]
        side, nonzero = forms.sign(Ratio(forms, GENERATORS[k]))
        images[k], term = (-x, -atom.term) if side < 0 else (x, atom.term)
        coordinates.append(Coordinate(term, weights[k], bool(side), nonzero))
        if atom.relation is not None and k not in roots.values():
            coordinates[-1] = coordinates[-1]._replace(cap=int(atom.relation.degrees()[~k]) - 1)
        elif not weights[k]:
            coordinates[-1] = coordinates[-1]._replace(cap=int(form.top.degrees()[~k]) // 2)
    for j, k in roots.items():
        images[j] = images[k] ** int(forms.atoms[k].relation.degrees()[~k])  # type: ignore[union-attr]
    unit = gcd(*(x.weight for x in coordinates))
    if not unit:
        return None

    def inside(hypotheses: list[Hypothesis]) -> tuple[Hypothesis, ...]:
        return tuple(h for h in hypotheses if own >= {*atoms_of(h.polynomial)})

    side, factors, lemmas = divisor
    in_atoms = System(form.top * side, (), inside(known), inside(equalities + related), factors)
    system = in_atoms.restated(
        [x._replace(weight=x.weight // unit) for x in coordinates], images[::-1]
    )
    needed = [
        h for h in system.inequalities if goal.goal.strict or not system.is_evident(h.polynomial)
    ]
    return replace(
        system,
        inequalities=tuple(
            h._replace(strict=h.strict and goal.goal.strict) for h in needed[:_MOST_HYPOTHESES]
        ),
        equalities=tuple(h for h in system.equalities if not h.polynomial.is_zero()),
        lemmas=lemmas,
        laws=tuple(instances),
    )


def _range(goal: Analysis, k: int) -> Iterator[Hypothesis]:
    """Bounds of a function or a constant, of which algebra knows nothing else."""
    atom = goal.facts.forms.atoms[k]
    if atom.term.op != "var" and atom.relation is None:
        for side, end in zip((1, -1), goal.facts.forms.enclose(atom.term), strict=True):
            if abs(end) < 1e9 and end != inf:
                q = side * (
                    GENERATORS[k] - fmpq(*rounded(end, -side, 1024).as_integer_ratio()) * UNITY
                )
                yield Hypothesis(q, goal.term(q))


def _weights(goal: Analysis, atoms: list[int]) -> dict[int, int]:
    """The degree of each atom, times a common denominator."""
    forms, found = goal.facts.forms, dict[int, Fraction]()
    for k in atoms:
        atom = forms.atoms[k]
        found[k] = Fraction(bool(atom.term.mask))
        if atom.relation is not None and atom.term.mask:
            found[k] = max(
                sum(found[j] * n for j, n in powers if j != k) + Fraction(0)
                for _, powers in forms.monomials(atom.relation)
            ) / int(atom.relation.degrees()[~k])
    unit = lcm(*(w.denominator for w in found.values()))
    return {k: int(w * unit) for k, w in found.items()}


def multiple(system: System, q: Polynomial, equality: Hypothesis) -> Term:
    """q times the equality's polynomial, written so that the kernel sees that it is 0."""
    *bottom, h = equality.term if isinstance(equality.term, tuple) else (equality.term,)
    return product([system.term(q), *bottom, h])


def _scaled(goal: Analysis, system: System, h: Hypothesis, equal: bool) -> System | None:
    """Make p homogeneous by a hypothesis that compares two homogeneous polynomials A and B."""
    parts, sides = system.parts(system.p), system.parts(h.polynomial)
    if len(sides) != 2:
        return None
    (low, B), (high, A), least = *sorted(sides.items()), min(parts)
    A, B = (A, -B) if B.leading_coefficient() < 0 else (-A, B)
    count, step = (max(parts) - least) // (high - low), high - low
    if any((d - least) % step for d in parts) or not goal.facts.shows(system.term(B), True):
        return None
    if count * (high + low) > 60:
        return None
    powers = {d: (d - least) // step for d in parts}
    p = sum(q * A ** (count - powers[d]) * B ** powers[d] for d, q in parts.items())
    cofactor = (system.p * B**count - p) / h.polynomial
    if not equal and not system.is_evident(cofactor):
        return None
    rest = multiple(system, cofactor, h) if equal else system.term(cofactor) * h.term
    return replace(
        system, p=p, rest=(rest,), multiplier=(*system.multiplier, system.term(B) ** count)
    )


def _without_known_factors(system: System, strict: bool) -> System:
    if system.p.is_zero() or len(system.p) > 1000:
        return system
    p, outer = system.p, []
    for f, k in p.factor()[1]:
        n = k if system.is_evident(f, strict) else 0 if strict else k - k % 2
        if n and not (system.equalities and len(f) > 1 and system.is_evident(f)):
            p = p / f**n
            outer.append(system.term(f) ** int(n) if n > 1 else system.term(f))
    return replace(system, p=p, outer=tuple(outer))


def _without_unused(system: System) -> System:
    """Constants are reduced by their relations. Then only the coordinates that p needs stay."""

    def within(q: Polynomial) -> set[int]:
        return {i for i, k in enumerate(q.degrees()) if k > 0}

    p = system.p
    for q, term, _ in system.equalities:
        p = p % q if term is None and not system.degree(q) and len(within(q)) == 1 else p
    used = within(p)
    for h in (*system.inequalities, *system.equalities) * 2:
        used |= within(h.polynomial) if used & within(h.polynomial) else set()
    if len(used) == len(system.gens) or not any(system.coordinates[i].weight for i in used):
        return replace(system, p=p)
    inequalities, equalities = (
        tuple(h for h in hypotheses if within(h.polynomial) <= used)
        for hypotheses in (system.inequalities, system.equalities)
    )
    kept, gens = sorted(used), _gens(len(used))
    images = [gens[kept.index(i) if i in used else 0] for i in range(len(system.gens))]
    system = replace(system, p=p, inequalities=inequalities, equalities=equalities)
    return system.restated([system.coordinates[i] for i in kept], images)


def _homogeneous(system: System) -> System:
    """With 1 as a further coordinate, if that is needed."""
    hypotheses = (*system.inequalities, *system.equalities)
    if all(len(system.parts(q)) <= 1 for q in (system.p, *(h.polynomial for h in hypotheses))):
        return system
    *gens, one = _gens(len(system.coordinates) + 1)

    def lifted(q: Polynomial) -> Polynomial:
        parts, top = system.parts(q), system.degree(q)
        return sum(
            (r.compose(*gens, ctx=one.context()) * one ** (top - d) for d, r in parts.items()),
            0 * one,
        )

    inequalities, equalities = (
        tuple(h._replace(polynomial=lifted(h.polynomial)) for h in own)
        for own in (system.inequalities, system.equalities)
    )
    coordinates = (*system.coordinates, Coordinate(ONE, 1, True, True))
    return replace(
        system,
        p=lifted(system.p),
        unit=one,
        coordinates=coordinates,
        inequalities=inequalities,
        equalities=equalities,
    )


def _on_orthant(goal: Analysis, system: System) -> System:
    """The slacks of linear hypotheses become coordinates, as far as they are independent."""
    old, gens = system.coordinates, system.gens
    plain = [i for i, x in enumerate(old) if x.weight == 1 and x.cap > 1]

    def row(q: Polynomial) -> list[fmpq] | None:
        found = [q[gens[i].monoms()[0]] for i in plain]
        return found if sum(map(bool, found)) == len(q) else None

    stated = [(r, h.term) for h in system.inequalities if (r := row(h.polynomial))]
    if not stated:
        return system
    own = [(row(gens[i]) or [], old[i].term, old[i].signed) for i in plain]
    slacks = [(r, u) for r, u, signed in own[::-1] if signed] + stated
    needed = list(slacks)
    for slack in slacks:
        others = [other for other in needed if other is not slack]
        if others and _follows(slack[0], [r for r, _ in others]):
            needed = others
    # The coordinate 1 stays for a region that is no simplex, and to show a strict claim.
    if goal.goal.strict or fmpq_mat([r for r, _ in needed]).rank() < len(needed):
        needed = [slack for slack in slacks if slack[1] is ONE] + needed
    chosen: list[tuple[list[fmpq], Term, bool]] = []
    for candidate in [(r, u, True) for r, u in needed] + own:
        if fmpq_mat([r for r, _, _ in (*chosen, candidate)]).rank() > len(chosen):
            chosen.append(candidate)
    coordinates, images = list(old), list(gens)
    inverse = fmpq_mat([r for r, _, _ in chosen]).inv().tolist()
    for i, (_, u, signed), shares in zip(plain, chosen, inverse, strict=True):
        coordinates[i] = Coordinate(u, 1, signed, goal.facts.shows(u, True))
        images[i] = sum(c * gens[j] for c, j in zip(shares, plain, strict=True))
    kept = [
        h
        for h in system.inequalities
        if h.strict or not row(h.polynomial) or any(u is h.term for _, u in needed)
    ]
    return replace(system, inequalities=tuple(kept)).restated(coordinates, images)


def _follows(row: list[fmpq], others: list[list[fmpq]]) -> bool:
    A, b = np.array(others, dtype=float).T, np.array(row, dtype=float)
    return LinearProgram(A, b, b, 0).minimizer(np.ones(len(others))) is not None


def monomial(system: System, m: Sequence[int]) -> Polynomial:
    return prod((x ** int(k) for x, k in zip(system.gens, m, strict=True)), start=system.one)
