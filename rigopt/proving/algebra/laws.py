"""Moves by the laws of the functions, so that the spelling of a claim does not matter."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, permutations

import numpy as np

from ...checker.kernel.deductions.conditions import inner
from ...checker.kernel.deductions.facts import Facts
from ...checker.kernel.deductions.laws import INCREASING, LAWS, apply, is_whole
from ...checker.kernel.exact import vanishes
from ...checker.kernel.exact.ratios import GENERATORS, Ratio, atoms_of
from ...checker.kernel.operations import PI
from ...checker.kernel.terms import Term, const, walk
from .analysis import (
    ARITHMETIC,
    ONE,
    Analysis,
    Law,
    Step,
    hints,
    identity,
    only,
    summands,
    total,
)
from .sampling import evaluate

_INVERSES = {
    "exp": "log",
    "log": "exp",
    "atan": "tan",
    "asin": "sin",
    "sinh": "asinh",
    "asinh": "sinh",
    "tanh": "atanh",
    "atanh": "tanh",
}
_MOST_ATOMS, _MOST_STEPS = 8, 7


def _functions(t: Term) -> int:
    """How many functions of the variables a term has."""
    return sum(bool(u.mask) and u.op not in (*ARITHMETIC, "div") for u in walk([t]))


def _plain(goal: Analysis, t: Term) -> Term | None:
    """The normal form, if that has fewer functions than the margin."""
    form = goal.facts.form(t)
    return (
        form.term()
        if form is not None and _functions(form.term()) < _functions(goal.facts.shared(goal.f))
        else None
    )


def by_monotonicity(goal: Analysis) -> Iterator[Step]:
    """Take an increasing function off both sides. The other side may be a constant."""
    strict, parts = goal.goal.strict, summands(goal.f)
    varying = [u for u in parts if u.mask]
    outer = [_outermost(u) for u in varying]
    if len(varying) == 2 and (a := outer[0]) and (b := outer[1]) and a.op == b.op:
        pairs = [(a, b), (b, a)]
    elif len(varying) == 1 and (a := outer[0]):
        slope = goal.facts.form(varying[0] / a)
        level = goal.facts.form(-total([u for u in parts if not u.mask]) * a / varying[0])
        if (
            slope is None
            or level is None
            or (level and a.op not in _INVERSES)
            or (not level and a.op in ("exp", "acosh"))
        ):
            return
        other = Term(_INVERSES[a.op], level.term()) if level else const(a.op == "log")
        pairs = [(a, Term(a.op, other)), (Term(a.op, other), a)]
    elif len(varying) == 2 == len([u for u in parts if u.mask or u.op != "const" or u.value]):
        yield from _by_logarithms(goal, varying)
        return
    else:
        return
    for a, b in pairs:
        gap = a - b
        ratio = goal.facts.form(goal.f / gap) if goal.facts.form(gap) else None
        if ratio is not None and not ratio.term().mask and goal.facts.shows(ratio.term(), True):
            yield Step(identity(ratio.term() * gap, laws=[Law("increasing", gap, strict)]))


def _outermost(t: Term) -> Term | None:
    """The increasing function of which the term is a constant multiple."""
    while (
        t.op in ("neg", "mul", "div")
        and sum(bool(a.mask) for a in t.args) == 1
        and (t.op != "div" or t.args[0].mask)
    ):
        t = next(a for a in t.args if a.mask)
    return t if t.op in INCREASING else None


def _by_logarithms(goal: Analysis, parts: list[Term]) -> Iterator[Step]:
    """Compare two products by their logarithms, if they have exponentials or high powers."""

    def logarithm(t: Term) -> Term:
        if t.op in ("mul", "div"):
            return Term("add" if t.op == "mul" else "sub", *map(logarithm, t.args))
        if t.op in ("pow", "pown", "powr"):
            return (t.args[1] if t.op == "pow" else const(t.value)) * logarithm(t.args[0])
        return t.args[0] if t.op == "exp" else Term("log", t)

    a, b = sorted(parts, key=lambda u: u.op == "neg")
    is_steep = any(
        t.op == "pow" or (t.op == "pown" and abs(t.value) > 100) for t in walk(parts) if t.mask
    )
    if (
        b.op == "neg"
        and is_steep
        and goal.facts.shows(a, True)
        and goal.facts.shows(b.args[0], True)
    ):
        gap, plain = Term("log", a) - Term("log", b.args[0]), logarithm(a) - logarithm(b.args[0])
        strict = goal.goal.strict
        step = Step(identity(plain, [(plain, strict)]))
        yield Step(
            identity(a - b.args[0], laws=[Law("cancelling", gap, strict)]),
            {-1: only(step)},
        )


def by_inverse(goal: Analysis) -> Iterator[Step]:
    """A sum of logarithms is one logarithm, and a sum of angles has the sign of its sine."""
    if not goal.form or not goal.form.bottom.is_one():
        return
    forms, strict, scale = goal.facts.forms, goal.goal.strict, goal.form.content()
    kinds = {forms.atoms[k].term.op for k in goal.form.atoms()}
    t = goal.f / scale if scale != 1 else goal.f
    if (
        "log" in kinds
        and _functions(t)
        and (power := goal.facts.form(Term("exp", t)))
        and _is_free_of(power, ("exp", "log"))
    ):
        gap = Term("log", power.term()) - Term("log", ONE)
        yield Step(identity(scale * gap, laws=[Law("increasing", gap, strict)]))
    if kinds & {"asin", "atan"} and (sine := goal.facts.form(Term("sin", t))) is not None:
        is_simpler = _is_free_of(sine, ("asin", "atan")) and goal.side(t + PI) > 0
        if is_simpler and goal.side(Term("sin", t)) > 0:
            yield Step(identity(scale * t, laws=[Law("angle", t, strict)]))


def _is_free_of(u: Ratio, ops: tuple[str, ...]) -> bool:
    return not any(t.op in ops and t.mask for t in walk([u.term()]))


def by_signs_of_waves(goal: Analysis) -> Iterator[Step]:
    """Take a sine or a cosine out of its absolute value, where its angle stays in a half turn."""
    atoms = [goal.facts.forms.atoms[k].term for k in goal.form.atoms()] if goal.form else []
    sizes = [
        t.args[0]
        for t in walk(atoms)
        if t.op == "abs" and t.args[0].op in ("sin", "cos") and t.mask
    ]
    for wave in sizes[:1] if inner(goal.f).op != "abs" else ():
        angle = wave.args[0] if wave.op == "sin" else wave.args[0] + PI / 2
        turns = np.floor(evaluate([angle / PI], goal.points)[0] + 1e-12)
        if not np.isfinite(turns).any():
            return
        k = int(np.nanmedian(turns))
        t = angle - k * PI if k else angle
        if goal.side(t) > 0 and goal.side(PI - t) > 0:
            facts = Facts(goal.problem)
            apply(facts, "sine", t, False)
            if (form := facts.form(goal.f)) is not None:
                yield Step(
                    identity(
                        form.term(), [(form.term(), goal.goal.strict)], laws=[Law("sine", t, False)]
                    )
                )
        edges = [u for u in (t, PI - t) if not goal.facts.shows(u)]
        if edges and np.nanmax(turns) - np.nanmin(turns) < 5:
            yield Step(hints("branch", term=min(edges, key=goal.side)))


def by_relations(goal: Analysis) -> Iterator[Step]:
    """Remove a function by a functional equation, or by a relation among logarithms or angles."""
    form, forms = goal.form, goal.facts.forms
    if not form:
        return
    for h, law in _relations(goal, form):
        u = goal.facts.form(h)
        own = [k for k in form.atoms() & u.atoms() if forms.atoms[k].term.args] if u else []
        # The first function that a law names is the one to go.
        named = next((t for t in walk([h]) if t.op == law.name and t.op != "lambertw"), None)
        first = named and goal.facts.form(named)
        for k in sorted(
            first.atoms() & {*own} if first else own,
            key=lambda k: (forms.atoms[k].term.op in ("sin", "cos"), -k),
        ):
            assert u is not None
            a, b = divmod(u.top, GENERATORS[k])
            if (
                k in atoms_of(a)
                or k in atoms_of(form.bottom)
                or not goal.facts.is_nonzero(goal.term(a))
            ):
                continue
            top, new, power = form.top, forms.number(0), forms.number(1)
            while not top.is_zero():
                top, coefficient = divmod(top, GENERATORS[k])
                new += power * Ratio(forms, coefficient, form.bottom)
                power *= Ratio(forms, -b, a)
            if new.atoms() <= form.atoms() or law.name not in ("vanishing", "lambertw"):
                lemma, zero = new.term(), ((form - new) / u).term() * h
                yield Step(
                    identity(lemma + zero, [(lemma, goal.goal.strict)], laws=[law]),
                    {-1: by_relations},
                )
                return


def _relations(goal: Analysis, form: Ratio) -> Iterator[tuple[Term, Law]]:
    """Terms that are 0, each with the law that says so."""
    forms = goal.facts.forms
    atoms = [forms.atoms[k].term for k in sorted(form.atoms())]
    laws = []
    for t, other in permutations((t for t in atoms if t.op in ("gamma", "loggamma")), 2):
        u, v = t.args[0], other.args[0]
        if t.op == other.op and (k := _number(goal, u - v)) and k in range(1, _MOST_STEPS):
            laws.append(Law(t.op, u - 1))
        if t.op == other.op == "gamma" and _number(goal, u + v) == 1:
            laws.append(Law("reflection", u))
    for t in (t for t in walk(atoms) if t.op == "lambertw"):
        for v in (e.args[0] for e in walk([t]) if e.op == "exp"):
            laws += [Law("unwinding", v)] * (_number(goal, t.args[0] - v * Term("exp", v)) == 0)
        laws.append(Law("lambertw", t.args[0]))
    yield from ((LAWS[law.name](law.term).conclusion, law) for law in laws)
    for ops, more in ((("log",), []), (("asin", "atan"), [PI])):
        own = [t for t in atoms if t.op in ops][:_MOST_ATOMS]
        values = np.array(evaluate([*own, *more], goal.points[:, :30])) if own else np.zeros((0, 0))
        values = values[:, np.isfinite(values).all(0)]
        for chosen in (c for count in (2, 3) for c in combinations(range(len(values)), count)):
            if (
                h := _whole_relation([[*own, *more][k] for k in chosen], values[list(chosen)])
            ) and vanishes(forms, h):
                yield h, Law("vanishing", h)
                break


def _number(goal: Analysis, t: Term) -> Fraction | None:
    return None if (form := goal.facts.form(t)) is None else form.rational()


def _whole_relation(terms: list[Term], values: np.ndarray) -> Term | None:
    grid = np.indices([9] * len(terms)).reshape(len(terms), -1).T - 4
    grid = grid[grid.all(1) & (grid[:, 0] > 0)]
    grid = grid[np.argsort(abs(grid).sum(1), kind="stable")]
    found = grid[(abs(grid @ values) < 1e-11).all(1)] if values.size else []
    return total([int(c) * u for c, u in zip(found[0], terms, strict=True)]) if len(found) else None


def by_wholeness(goal: Analysis) -> Iterator[Step]:
    """A whole number that is above −1 is not negative."""
    if is_whole(goal.f) and not goal.goal.strict:
        yield Step(identity(goal.f, laws=[Law("whole", goal.f)]))
