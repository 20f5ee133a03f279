"""What follows the loop, for the runs that need more: all minimizers, and more digits."""

from __future__ import annotations

from dataclasses import replace

from .trusted.minimizers import cover
from .trusted.outcome import MESSAGES, Outcome
from .trusted.paused import PausedSearch
from .trusted.refinement import refine

_UNSEPARATED = "; the {}s could not be told apart: there may be a continuum, which the boxes cover"
_UNFINISHED = "; the boxes cover every {}, but a limit came before they were narrowed down"
_POLES = "; a box marked as a pole may be listed only because an expression blows up in it"


def postprocess(run: PausedSearch, outcome: Outcome) -> Outcome:
    stuck = outcome.status == "precision_limit" and not outcome.paused
    if stuck:
        run.halted = None
    held = None
    if run.settings.all_minimizers:
        covering, held = cover(run)
        note = "" if covering.isolated else _UNFINISHED if run.halted else _UNSEPARATED
        note = note.format("maximizer" if run.model.maximize else "minimizer")
        covering = replace(covering, note=note + _POLES * bool(covering.poles))
        witness, upper = run.incumbent.best()
        boxes = run.ledger.boxes
        outcome = replace(outcome, witness=witness, upper=upper, boxes=boxes, covering=covering)
    if stuck and not run.halted:
        outcome = refine(run, outcome, held)
    if held is not None:
        run.journal.leave(held)
    if outcome.status == "precision_limit" and run.halted not in (None, "precision_limit"):
        outcome = replace(outcome, status=run.halted, message=MESSAGES[run.halted], obstacle=None)
    return outcome
