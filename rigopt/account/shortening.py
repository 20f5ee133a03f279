"""Puts a short identity in the place of a longer proof. The kernel confirms each one first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import islice
from operator import mul
from typing import Any

from ..checker.kernel.deductions import DEDUCTIONS
from ..checker.kernel.deductions.facts import Facts, margin, read_terms
from ..checker.kernel.exact.ratios import GENERATORS, Ratio, atoms_of
from ..checker.kernel.goals import Goal
from ..checker.kernel.logic import fold
from ..checker.kernel.terms import Rejected, Term, const, walk
from ..proving.algebra.analysis import identity
from .identities import shown_length
from .simplifying import factored, length, polynomial
from .squares import Squares, Summand
from .steps import Step

_SHORT, _LONGEST = 24, 240  # symbols of an identity that is left alone, and of one that is offered
_STEP, _SEARCH = 30, 60  # what a step counts for, in symbols
_MOST_GOALS, _MOST_PROGRAMS = 5, 6  # for one account
_MOST_ATOMS, _MOST_TERMS, _MOST_SIGNED = 7, 100, 12
_ALGEBRAIC = {"var", "add", "sub", "neg", "mul", "div", "pown", "powr", "sqrt", "root"}
_WORK = 40_000_000


def shorten(steps: list[Step]) -> bool:
    """Whether any step has been changed. Those nearest to the claim are tried first."""
    queue, tried, programs, is_changed = list(steps), 0, iter(range(_MOST_PROGRAMS)), False
    for step in queue:  # which grows meanwhile
        with suppress(Rejected, RecursionError, OverflowError):
            is_due = tried < _MOST_GOALS and _is_algebraic(step)
            if is_due and (cost := min(sum(map(_cost, islice(step.all(), 9))), _LONGEST)) > _SHORT:
                tried += 1
                if hints := _shorter(step.goal, cost, programs):
                    step.hints, step.searched, step.premises = hints, None, []
                    is_changed = True
        queue += step.premises
    return is_changed


def _cost(step: Step) -> float:
    if step.hints and step.rule == "identity":
        nodes = read_terms(step.hints, len(step.goal.problem.variables))
        m, s = (nodes[step.hints[key]] for key in ("multiplier", "sum"))
        if length(s) > 5 * _LONGEST:
            return _LONGEST
        return shown_length(Facts(step.goal.problem), m, s) + _STEP * bool(step.hints["lemmas"])
    return _SEARCH if step.searched or step.rule == "series" else _STEP * bool(step.hints)


def _is_algebraic(step: Step) -> bool:
    terms = walk([step.goal.problem.objective])
    is_plain = step.rule == "identity" or all(t.op in _ALGEBRAIC for t in terms if t.mask)
    return step.goal.bound == 0 and is_plain and len(terms) < 10 * _MOST_TERMS


def _shorter(goal: Goal, cost: float, programs: Iterator[int]) -> dict[str, Any] | None:
    """The margin is a product of factors whose signs are known, and of one polynomial."""
    facts = Facts(goal.problem)
    if not (form := facts.form(margin(goal))):
        return None
    facts.forms.allow(_WORK)
    scale, factors = form.factors()
    core, sides = facts.forms.number(scale), [facts.forms.number(1)] * 2
    for factor, k in factors:
        sign = facts.forms.sign(factor)[0]
        odd = k % 2
        core = core * (sign or factor) if odd else core
        sides[k < 0] = sides[k < 0] * (factor * (sign or 1)) ** abs(k - odd * (not sign))
    outer, under = (factored(side, facts.forms) for side in sides)
    if len(core.top) > _MOST_TERMS or len(atoms_of(core.top)) > _MOST_ATOMS:
        return None
    best = None
    for lift, s in _sums(facts, core, programs):
        m, s = under * lift, outer * s
        if (own := shown_length(facts, m, s)) < cost:
            with suppress(Rejected):
                if not DEDUCTIONS["identity"](goal, hints := identity(s, multiplier=m)):
                    best, cost = hints, own
        if best and (cost <= 2 * _SHORT or lift.mask or own > cost):
            break
    return best


def _sums(facts: Facts, core: Ratio, programs: Iterator[int]) -> Iterator[tuple[Term, Term]]:
    """Pairs of a multiplier and a sum that is that multiple of the core, the simplest first."""
    one, forms = const(1), facts.forms
    if forms.sign(core)[0] > 0 and all(c > 0 for c in core.top.coeffs()):
        yield one, polynomial(core)
    signs, hypotheses, zeros = _known(facts, core)
    squares = Squares(core, [], [])
    if completed := squares.completed():
        yield one, _sum(facts, squares, completed)
    atoms = [
        Ratio(forms, GENERATORS[k]) for k in atoms_of(core.top) if forms.atoms[k].term.op == "var"
    ]
    is_signed = all(forms.sign(x)[0] > 0 for x in atoms)
    norm = sum((x if is_signed else x * x for x in atoms), forms.number(0))
    every = [*signs, *hypotheses][:_MOST_SIGNED]
    ways = [(signs, None, 0), (every, None, 0), (every, None, 1), (signs, norm, 0)]
    seen = set()
    for signed, lift, extra in ways:
        key = len(signed), lift is None, extra
        if (
            key in seen
            or (extra and not (hypotheses or zeros))
            or (lift is not None and not atoms[1:])
        ):
            continue
        seen.add(key)
        if next(programs, None) is None:
            return
        squares = Squares(core, signed, zeros)
        if found := squares.decomposition(core * lift if lift else core, 3, extra):
            yield polynomial(lift) if lift else one, _sum(facts, squares, found)


def _known(facts: Facts, core: Ratio) -> tuple[list[Ratio], list[Ratio], list[Ratio]]:
    """The atoms that are ≥ 0, the other polynomials that are, and those that are 0."""
    forms, problem = facts.forms, facts.problem
    gaps = [-g for g, relation in problem.constraints if relation != "=="]
    for i, (_, low, high, _) in enumerate(problem.variables):
        x = Term("var", value=i)
        gaps += ([x - low] if low else []) + ([high - x] if high else [])
    equal = [
        g for g, relation in problem.constraints if relation == "==" and not problem.equality_tol
    ]
    zeros = [u for u in map(facts.form, equal) if u and u.bottom.is_one()]
    own = {k for u in (core, *zeros) for k in atoms_of(u.top)}
    signs = [Ratio(forms, GENERATORS[k]) for k in sorted(own)]
    signs = [x * forms.sign(x)[0] for x in signs if forms.sign(x)[0]]
    found = {x.key(): x for x in signs}
    for u in map(facts.form, gaps):
        if u and u.bottom.is_one() and u.term().mask and u.atoms() <= own:
            found.setdefault((u / abs(u.content())).key(), u / abs(u.content()))
    return signs, list(found.values())[len(signs) :], zeros


def _sum(facts: Facts, squares: Squares, summands: list[Summand]) -> Term:
    terms, multiples = [], dict[int, Ratio]()
    for weight, factors, root in summands:
        if root is None:
            multiples[factors[0]] = weight + multiples.get(factors[0], 0)
            continue
        unit = abs(root.content())
        base = min(polynomial(root / unit), factored(root / unit, facts.forms), key=length)
        signed = [squares.signed[k] for k in factors]
        number = reduce(mul, (u for u in signed if not u.term().mask), weight * unit**2)
        varying = [polynomial(u) for u in signed if u.term().mask]
        terms.append(fold("mul", [polynomial(number), *varying, base**2]))
    equalities = [g for g, relation in facts.problem.constraints if relation == "=="]
    for k, weight in multiples.items():
        g = next(
            g for g in equalities if (u := facts.form(g)) and u.key() == squares.zeros[k].key()
        )
        terms.append(min(polynomial(weight), factored(weight, facts.forms), key=length) * g)
    return fold("add", terms or [const(0)])
