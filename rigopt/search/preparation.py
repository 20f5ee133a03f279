"""The form that a search works on: the working form, strengthened for its relaxations."""

from __future__ import annotations

from collections.abc import Callable

from ..expression.form import Form
from ..expression.model import Model
from .heuristics.linear.lifting import is_worth_relaxing
from .trusted.identities import with_identities
from .trusted.rewrite import working_form
from .trusted.settings import Settings
from .trusted.vertices import with_vertices


def prepared_form(model: Model, settings: Settings, stopping: Callable[[], bool]) -> Form:
    form = working_form(model, settings.equality_tol, exact=settings.all_minimizers)
    if settings.all_minimizers or not (form.rows or form.integer.any()):
        return form
    if form.integer.any() and is_worth_relaxing(form):
        form = with_vertices(form)
    form = with_identities(form)  # their rows may be the first, and so bring the relaxation in
    if not (form.integer.any() and is_worth_relaxing(form)):
        return form
    from .heuristics.linear.split_cuts.rounds import with_cuts

    return with_cuts(form, settings.time_limit, stopping)
