"""Go on from a checkpoint, or say why not. A checkpoint that is refused is left untouched."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from pathlib import Path

from ..certificate.junctions import MeaningChanged, as_stored
from ..certificate.log import EMPTY, ProofLog
from ..errors import InputError, RigoptWarning
from ..expression.model import Model
from ..interval import decimals
from ..search.heuristics.schedule import OVERHEAD
from ..search.solver import Search
from ..search.state import State, merge
from ..search.trusted.outcome import Witness
from ..search.trusted.pool import Pool
from ..search.trusted.settings import Settings
from ..search.trusted.witness.verifier import Verifier
from . import findings
from .companions import opened_log
from .file import Checkpoint


def require_same_problem(stored: Checkpoint, model: Model, settings: Settings) -> Model:
    """Returns the model to go on with. If an earlier release read it into other expressions with
    the same meaning, it is in those, as the stored form and the proof are about them."""
    theirs, given = stored.model, model
    try:
        model = as_stored(given, theirs)
    except MeaningChanged as error:
        raise InputError(str(error)) from None
    relaxable = any(constraint.relation == "==" for constraint in model.constraints)
    differences = {
        "the variables, their order or their bounds": theirs.variables != model.variables,
        "the for_all variables": theirs.for_all != model.for_all,
        "the objective": theirs.objective is not model.objective,
        "the objectives, their order or their senses": theirs.objectives != model.objectives,
        "the constraints or their order": theirs.constraints != model.constraints,
        "minimizing or maximizing": theirs.maximize != model.maximize,
        "equality_tol": relaxable and stored.equality_tol != settings.equality_tol,
    }
    for what, differs in differences.items():
        if differs:
            raise InputError(f"it is of another problem, which differs in {what}")
    if stored.all_minimizers != settings.all_minimizers:
        raise InputError(
            f"its run had all_minimizers={stored.all_minimizers}, which decides what boxes are "
            "kept: resume with the same, or start a new checkpoint"
        )
    for log in settings.listeners:
        if isinstance(log, ProofLog) and model is not given:
            log.restated = given, model
    return model


def usable_state(search: Search, stored: Checkpoint) -> State | None:
    """The state to restore, or None to start from the root. The search gets the stored points."""
    state = replace(stored.state, witness=_proved_witness(stored))
    search.criterion.accept(state.witness)
    findings.restore(stored.further, search.criterion, search.model)
    if state.steps <= 1 and stored.lower < search.criterion.level:
        return None  # The rules of the root may have been cut short, and they run only there.
    _require_reach(search, stored)
    size = stored.count * (16 * len(stored.form.variables) + 16)
    if size > search.ledger.memory_limit:
        raise InputError(f"its boxes take {size:,} bytes, which is more than memory_limit")
    return state


def restore(search: Search, state: State) -> None:
    search.ledger.pool = Pool()
    search.plugins.schedule.work = OVERHEAD  # past the root, but with no savings to spend on trials
    merge(search, state)


def _proved_witness(stored: Checkpoint) -> Witness | None:
    claim = stored.state.witness
    if claim is None:
        return None
    witness = Verifier(stored.model, stored.equality_tol).certify(claim.coordinates, claim.solved)
    if witness is None:
        raise InputError("it is damaged: its best point cannot be proved feasible")
    return witness


def _require_reach(search: Search, stored: Checkpoint) -> None:
    """No lower bound can ever pass the floor, since the boxes above it are gone."""
    settings, floor, upper = search.settings, stored.state.floor, search.criterion.upper
    if floor >= search.criterion.level:
        return
    goal = search.criterion.goal
    if stored.goal is not None:
        if goal is None or goal > stored.goal:
            raise InputError(
                "it is of a question that needed a weaker bound, and has dropped boxes that this "
                "one needs: start a new checkpoint"
            )
    elif goal is not None or settings.eps < stored.eps or settings.rtol < stored.rtol:
        least = decimals.up(1.02 * (upper - floor) if upper < math.inf else upper, 2)
        raise InputError(
            "its run had no room to keep all the boxes that a tighter tolerance needs: resume with "
            f"an eps of at least {least}, or start a new checkpoint"
        )


def take_up_proof(
    search: Search, log: ProofLog, path: Path, stored: Checkpoint | None, certifying: bool
) -> bool:
    """Have the log go on in the file beside the checkpoint. Unless `certifying`, that may fail."""
    if stored and not stored.proof:
        raise InputError(
            "its run kept no proof, so it cannot give a certificate: resume without one, or start "
            "a new checkpoint with one"
        )
    mark = stored.proof if stored else None
    try:
        log.go_on_in(opened_log(path, mark), mark or EMPTY)
    except InputError as error:
        if certifying:
            advice = "; restore it, or resume without a certificate" * bool(mark)
            raise InputError(f"{error}{advice}") from error
        message = f"the checkpoint {path} can no longer give a certificate: {error}"
        warnings.warn(message, RigoptWarning, stacklevel=2)
        search.journal.listeners = ()
        return False
    search.journal.count += mark.events if mark else 0
    return True
