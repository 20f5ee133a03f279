"""A normal form for limits at the edge of a logarithm's domain.

Each logarithm is split into those of its factors, and their coefficients are collected. Where a
coefficient vanishes with its factor u, the term holds u·log u, which the search bounds up to 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...checker.kernel.exact.ratios import GENERATORS, Ratio
from ...checker.kernel.terms import Term, walk
from .analysis import Analysis, Step, total, variable
from .tidying import change

_MOST_SUMMANDS = 200


def by_logarithms(goal: Analysis) -> Iterator[Step]:
    logarithmic, plain = _summands(goal.f)
    form, forms, terms = goal.facts.form(total(logarithmic)), goal.facts.forms, list[Term]()
    if not form:
        return
    for k in sorted(form.atoms()):
        atom = forms.atoms[k]
        if atom.term.op == "log" and atom.term.mask and not form.bottom.degrees()[~k]:
            weight, form = (Ratio(forms, p, form.bottom) for p in divmod(form.top, GENERATORS[k]))
            terms += _with_limit(goal, weight, atom.term) if weight else []
    if terms:
        new = replace(goal.problem, objective=total([*terms, form.term(), *plain]))
        yield change([variable(i) for i in range(len(new.variables))], new)


def _summands(f: Term) -> tuple[list[Term], list[Term]]:
    """Those with a logarithm, and the others. Over a common divisor, those would meet 0/0."""
    waiting, found = [(f, 1)], (list[Term](), list[Term]())
    for t, sign in waiting:
        if t.op in ("add", "sub") and len(waiting) < _MOST_SUMMANDS:
            waiting += [(t.args[0], sign), (t.args[1], sign if t.op == "add" else -sign)]
        else:
            found[not any(u.op == "log" and u.mask for u in walk([t]))].append(
                t if sign > 0 else -t
            )
    return found


def _with_limit(goal: Analysis, weight: Ratio, logarithm: Term) -> list[Term]:
    """weight·log u, with the multiples of u, or else of a root of u, set apart."""
    forms, (u,) = goal.facts.forms, logarithm.args
    base, found = goal.facts.form(u), list[Term]()
    if not base or not base.bottom.is_one():
        return [weight.term() * logarithm]
    divisors = [(base.top, u * logarithm)]
    for k in sorted(weight.atoms()):
        root = forms.atoms[k]
        if root.logarithm and root.logarithm[0].key() == base.key():
            divisors.append((GENERATORS[k], root.term * Term("log", root.term) / root.logarithm[1]))
    for divisor, product in divisors:
        whole, rest = (Ratio(forms, p, weight.bottom) for p in divmod(weight.top, divisor))
        if whole and len(rest.top) < len(weight.top):  # or the rest would vanish no better
            found.append(whole.term() * product)
            weight = rest
    return found + ([weight.term() * logarithm] if weight else [])
