"""Moves on the normal form: its sign, its factors, its absolute values and its roots."""

from __future__ import annotations

from collections.abc import Iterator

from ...checker.kernel.deductions.calculus import is_smooth
from ...checker.kernel.deductions.facts import Fact
from ...checker.kernel.exact.ratios import CONTEXT, GENERATORS, Polynomial, Ratio, atoms_of
from ...checker.kernel.terms import Term, const, walk
from .analysis import (
    ARITHMETIC,
    Analysis,
    Step,
    hints,
    identity,
    is_rational,
    product,
    summands,
    total,
)


def by_sign(goal: Analysis) -> Iterator[Step]:
    if goal.facts.shows(goal.f, goal.goal.strict):
        yield Step(identity(goal.f))


def by_factors(goal: Analysis) -> Iterator[Step]:
    """A lemma for each factor that keeps one sign, and one for the product of the others."""
    if not goal.form:
        return
    scale, factors = goal.form.factors()
    if len(factors) == 1 and factors[0][1] == 1 and not _is_simpler(goal.form.term(), goal.f):
        return
    strict, parts, lemmas, mixed = goal.goal.strict, list[Term](), list[Fact](), list[Term]()
    for f, k in factors:
        u = f.term()
        side = goal.facts.forms.sign(f)[0] or goal.side(u)
        if side and (k % 2 or (strict and not goal.facts.is_nonzero(u))):
            u, scale = (f * side).term(), scale * side ** (k % 2)
            lemmas.append((u, strict and k > 0))
            parts.append(u ** abs(k) if k > 0 else 1 / u ** abs(k))
        else:
            parts += [u ** (k - k % 2)] * (k != 1)
            mixed += [u] * (k % 2)
    if len(mixed) > 1:
        yield Step(hints("branch", term=min(mixed, key=_size)))
    if mixed or scale < 0:
        rest = product(mixed) if scale > 0 else -product(mixed)
        if len(mixed) > 1 and not parts:
            return
        lemmas.append((rest, strict))
        parts.append(rest)
    yield Step(identity(product([const(abs(scale)), *parts]), lemmas))


def by_common_factors(goal: Analysis) -> Iterator[Step]:
    """`by_factors`, where it does more than clear denominators."""
    if goal.form:
        factors = [(f, k) for f, k in goal.form.factors()[1] if k > 0]
        vanishing = sum(k for f, k in factors if not goal.facts.forms.sign(f)[1])
        if vanishing > 1 or _is_simpler(product([f.term() for f, _ in factors]), goal.f, 2):
            yield from by_factors(goal)


def _size(term: Term) -> int:
    return len(walk([term]))


def _is_simpler(new: Term, old: Term, criteria: int = 3) -> bool:
    """With fewer variables, or else without kinks, or else with fewer functions."""

    def cost(term: Term) -> tuple[int, int, int]:
        inner = [t for t in walk([term]) if t.mask and t.args]
        functions = {(t.op, t.mask) for t in inner if t.op not in ARITHMETIC}
        return term.mask.bit_count(), any(not is_smooth(t) for t in inner), len(functions)

    return cost(new)[:criteria] < cost(old)[:criteria]


def by_absolute_values(goal: Analysis) -> Iterator[Step]:
    """The two signs of the innermost one."""
    atoms = [goal.facts.forms.atoms[k].term for k in sorted(goal.form.atoms())] if goal.form else []
    for t in walk(atoms):
        if t.op == "abs" and t.mask:
            yield Step(hints("branch", term=t.args[0]))
            return


def by_few_powers(goal: Analysis) -> Iterator[Step]:
    """`by_powers`, where it is soon rid of all roots."""
    rooted = [u for u in summands(goal.f) if not is_rational(u)]
    if len(rooted) <= 2:
        yield from by_powers(goal)


def by_powers(goal: Analysis) -> Iterator[Step]:
    """A − B ≥ 0 if A ≥ 0 and Aⁿ − Bⁿ ≥ 0. One side has an n-th root, and its power has none."""
    if not goal.form or not (divisor := goal.divisor):
        return
    (scale, factors, lemmas), forms, strict = divisor, goal.facts.forms, goal.goal.strict
    p = goal.form.top * scale
    for rooted, n in _rooted_parts(goal, p):
        sides = [goal.side(goal.term(q)) for q in (rooted, p - rooted)]
        is_big = sides[0] > 0 or (not sides[0] and sides[1] < 0)
        big, small = (
            Ratio(forms, q) for q in ((rooted, rooted - p) if is_big else (p - rooted, -rooted))
        )
        high, difference = big.term(), (big**n - small**n).term()
        low = high + product([*factors, -goal.f])  # where the goal fails, this is the greater
        multiplier = product(
            [*factors, total([product([high] * j + [low] * (n - 1 - j)) for j in range(n)])]
        )
        if goal.side(high) > 0 and goal.side(difference) > 0:
            yield Step(
                identity(difference, [*lemmas, (high, strict), (difference, strict)], multiplier)
            )
            return
        if not all(sides) and len(walk([high])) < 300:
            yield Step(hints("branch", term=high if not goal.side(high) else small.term()))
            return


def _rooted_parts(goal: Analysis, p: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """The monomials that have a root, and its order. Where an equality fixes the scale, the odd
    monomials count as such too: their sum is a root once the margin is made homogeneous."""
    forms = goal.facts.forms
    for k in reversed(atoms_of(p)):
        atom, powers = forms.atoms[k], {int(m[~k]) for m in p.monoms()}
        if atom.logarithm and len(powers) == 2:
            yield p - p % GENERATORS[k] ** max(powers), max(2, atom.logarithm[1].denominator)
    if (
        goal.is_tight
        and not goal.goal.strict
        and all(forms.atoms[k].term.op == "var" for k in atoms_of(p))
    ):
        for h in (goal.facts.form(g) for g, r in goal.problem.constraints if r == "=="):
            degrees = sorted({int(sum(m)) for m in h.top.monoms()}) if h else []
            if len(degrees) == 2 and (n := degrees[1] - degrees[0]) > 1:
                classes = {int(sum(m)) % n for m in p.monoms()}
                if len(classes) == 2 and n * p.total_degree() <= 24:
                    yield (
                        CONTEXT.from_dict(
                            {m: c for m, c in p.terms() if sum(m) % n == max(classes)}
                        ),
                        n,
                    )
