"""What is known of a model before its search is set up, for a run that may be stopped by then."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...expression.building import counted
from ...expression.form import Form
from ...expression.graph import ordered
from ...expression.model import Model
from ...interval.precise import round_up
from .batch import middle
from .outcome import Covering, Outcome, Status, Witness
from .rewrite import outer_bounds
from .settings import Settings
from .witness.verifier import VALUE, Verifier

_LARGE = 5_000  # nodes; the set-up of fewer is too short to need this


@dataclass(frozen=True)
class FirstBounds:
    lower: float = -math.inf
    witness: Witness | None = None

    def outcome(self, model: Model, settings: Settings, status: Status, message: str) -> Outcome:
        """Of a search that never started. Its form is the minimand on all of space."""
        nodes = tuple(variable.node for variable in model.variables)
        space = np.tile([-math.inf, math.inf], (len(nodes), 1))
        form = Form(nodes, space, np.zeros(len(nodes), np.bool_), model.minimand, (), nodes, nodes)
        upper = round_up(self.witness.value) if self.witness else math.inf
        whole = Covering(space[None], (None,), math.inf, False) if settings.all_minimizers else None
        found = self.lower, upper, self.witness
        return Outcome(status, *found, message, form, 0, 0, 0, covering=whole, started=False)


def first_bounds(model: Model, settings: Settings) -> FirstBounds:
    """The natural bound of a large model as written, and its value at a feasible start.

    A journal could not hear of this lower bound, so a search that keeps one goes without.
    """
    if len(ordered([model.minimand, *(c.expression for c in model.constraints)])) < _LARGE:
        return FirstBounds()
    verifier = Verifier(model, settings.equality_tol)
    box = np.array([outer_bounds(variable) for variable in counted(model.variables)]).reshape(-1, 2)
    if (box[:, 0] > box[:, 1]).any():
        return FirstBounds()
    lower = float(verifier.program(box[None])[0, VALUE, 0])
    point = middle(box) if settings.x0 is None else np.array(settings.x0)
    witness = verifier.at_doubles(np.where(verifier.integer, np.round(point), point), math.inf)
    return FirstBounds(-math.inf if settings.listeners or math.isnan(lower) else lower, witness)
