"""Exact algebra: identities that no enclosure can show. Only deductions and exact points use it."""

from __future__ import annotations

from contextlib import suppress

from ..problem import Problem
from ..terms import Rejected, Term
from .normal_form import NormalForms

__all__ = ["NormalForms", "is_zero", "simplify", "vanishes"]


def is_zero(term: Term, problem: Problem | None = None) -> bool:
    """Whether algebra shows that the term is 0 wherever it is defined, within the problem's bounds
    and constraints. That it is defined anywhere is not shown, and False shows nothing."""
    return vanishes(NormalForms(problem), term)


def vanishes(forms: NormalForms, term: Term) -> bool:
    """`is_zero`, in the problem of these forms."""
    with suppress(Rejected):
        (form,) = forms.of(term)
        if not form:
            return True
        # Sums of logarithms or angles: exp is 1 only at 0, and in (−3, 3) sin is 0 only there.
        ops = {forms.atoms[k].term.op for k in form.atoms()}
        if "log" in ops:
            return not forms.of(Term("exp", term / form.content()) - 1)[0]
        if ops & {"asin", "atan"}:
            low, high = forms.enclose(angle := term / form.content())
            return -3 < low <= 0 <= high < 3 and not forms.of(Term("sin", angle))[0]
    return False


def simplify(term: Term, problem: Problem | None = None) -> Term:
    """A term that is defined and equal to this one wherever this one is defined, within the
    problem's bounds and constraints. It is a `const` if algebra shows the value to be rational."""
    with suppress(Rejected):
        return NormalForms(problem).of(term)[0].term()
    return term
