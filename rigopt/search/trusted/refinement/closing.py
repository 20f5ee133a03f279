"""Closing a gap that doubles left open. The bound moves only if every open box is proved.

The open boxes are merged into clusters. Newton's method in each gives a witness and, where the
minimum is regular, a tangent bound. The other clusters are bisected.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ....compiler import Program
from ....expression.form import Form
from ....interval.precise import round_up
from ..batch import Batch, Floats, Ints, middle
from ..clusters import clusters, hull
from ..outcome import MESSAGES, Outcome, Status
from ..paused import PausedSearch
from ..rewrite import working_form
from .bisection import bisect
from .tangent import Patch
from .target import Target

_TANGENT, _SUBDIVISION = 6, 12  # methods in certificates
_MOST_CLUSTERS = 2000
_MOST_FAILURES = 64  # clusters without a tangent bound


def refine(run: PausedSearch, outcome: Outcome, held: Batch | None = None) -> Outcome:
    """The outcome with its gap closed if that can be done, given the boxes that are `held`."""
    held = run.ledger.held(math.inf) if held is None else held
    groups = _open_clusters(run, held)
    if groups is None:
        return outcome
    hulls = [hull(held.box[rows]) for rows in groups]
    exact = working_form(run.model, run.settings.equality_tol, exact=True)
    originals = Program(run.form.variables, run.form.originals)
    places = [_within(exact, originals(box[None])[0]) for box in hulls]
    target = Target(run, [middle(box) for box in places])
    if target.is_out_of_reach:
        return outcome
    patches = _polished(exact, places, target)
    same = _same(exact, run.form)
    hints = _close(run.form, patches if same else _polished(run.form, hulls, target), target)
    lower = min(target.level, _floor(run, held, groups))
    if hints is not None and target.is_met_by(lower):
        for rows, hint in zip(groups, hints, strict=True):
            method, bound = _TANGENT if hint else _SUBDIVISION, round_up(lower)
            held.link[rows] = run.journal.finish("precise", method, held.pick(rows), bound, hint)
        status: Status = "infeasible" if lower == math.inf else "optimal"
        outcome = replace(outcome, lower=lower, status=status, message=MESSAGES[status])
    elif target.is_beaten:
        outcome = replace(outcome, status="optimal", message=MESSAGES["optimal"])
    elif not same and _close(exact, patches, target) is not None:
        # The form's rounded bounds are what is in the way. The steps so far were about that form,
        # so the boxes that they left only suggest that a search of the exact one will succeed.
        witness, boxes = run.incumbent.witness, run.ledger.boxes
        run.begin(exact)
        run.incumbent.accept(witness)
        run.ledger.boxes = boxes
        lower, outcome = outcome.lower, run.run()
        if not run.journal.listeners:  # a certificate has only the second search's tree
            outcome = replace(outcome, lower=max(lower, outcome.lower))
        if outcome.status == "precision_limit":
            run.halted = None
            return refine(run, outcome)
    outcome = replace(outcome, witness=run.incumbent.witness, upper=target.upper)
    if outcome.status == "optimal":
        return replace(outcome, obstacle=None, bits=target.digits.bits)
    return outcome


def _open_clusters(run: PausedSearch, held: Batch) -> list[Ints] | None:
    """The rows that may be under the target's level, in clusters; None if there is no hope."""
    upper, limit = run.incumbent.upper, run.settings.goal
    if limit is None:
        room = run.incumbent.tolerance(upper) / 4
        limit = round_up(Fraction(upper) - room) if math.isfinite(upper) else math.inf
    rows = np.flatnonzero(held.lower < limit)
    if not np.isfinite(held.box[rows]).all():
        return None
    groups = clusters(run.form, held.box[rows])
    return [rows[group] for group in groups] if len(groups) <= _MOST_CLUSTERS else None


def _floor(run: PausedSearch, held: Batch, groups: list[Ints]) -> float:
    """The least bound of all that is in none of the groups."""
    others = np.delete(held.lower, np.concatenate([np.arange(0), *groups])).min(initial=math.inf)
    spilled = run.ledger.spilled[0] if run.ledger.spilled else math.inf
    return min(float(others), spilled, run.ledger.floor, run.least_level)


def _within(form: Form, box: Floats) -> Floats:
    return np.clip(np.nan_to_num(box), *form.box.T[..., None])


def _same(one: Form, other: Form) -> bool:
    parts = [(f.objective, f.rows, f.meanings, f.box.tolist()) for f in (one, other)]
    return parts[0] == parts[1]


def _polished(form: Form, hulls: list[Floats], target: Target) -> list[Patch]:
    """Each box with Newton's guess at its least point, which is offered as a witness."""
    patches, irregular = [], 0
    for box in hulls:
        patches.append(Patch(form, box, target.digits))
        if irregular <= _MOST_FAILURES and not target.late():
            irregular += not patches[-1].polish(target.late)
            target.offer(form, patches[-1].point)
    return patches


def _close(form: Form, patches: list[Patch], target: Target) -> list[list[float]] | None:
    """For each patch the hint that proves the level, empty for bisection; None if one fails."""
    hints: list[list[float]] = []
    for patch in patches:
        if target.late() or target.is_beaten or hints.count([]) > _MOST_FAILURES:
            return None
        hints.append(patch.prove(target.level))
    rest = [patch.box for patch, hint in zip(patches, hints, strict=True) if not hint]
    return hints if bisect(form, rest, target) else None
