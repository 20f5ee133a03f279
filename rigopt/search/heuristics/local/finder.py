"""What the search asks for upper bounds: local descents, and proofs at their ends."""

from __future__ import annotations

import sys
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....compiler import Program
from ....expression.form import Form
from ....expression.graph import Node
from ....expression.model import Model
from ...trusted.outcome import Witness
from ...trusted.witness.jacobian import Flags, Floats, middle
from ..repair.attempts import Repair
from . import integers
from .gauss_newton import GaussNewton
from .lockstep import Descent, Stopping
from .solver import LocalSolver

_JITTER = 1e-4  # relative
_LARGEST = sys.float_info.max


class PointFinder:
    """Deterministic, and without state beyond what it has compiled, so threads may share it."""

    def __init__(
        self, model: Model, form: Form, equality_tol: Fraction, stopping: Stopping = lambda: False
    ) -> None:
        self._form = form
        self._solver: Any = (GaussNewton if form.squares else LocalSolver)(form, stopping)
        self._model, self._tolerance, self._stopping = model, equality_tol, stopping
        self._to_model = _Map(form.variables, form.originals)
        self._to_form = _Map(form.variables, form.meanings)

    @cached_property
    def _repair(self) -> Repair:
        return Repair(self._model, self._tolerance, self._stopping)

    def descend(self, starts: Floats, boxes: Floats | None = None, effort: int = 1) -> Descent:
        """Search locally from each start (m, n), in the form's box or its own of `boxes` (m, n, 2).

        The limits on iterations grow in proportion to `effort`.
        """
        starts = np.asarray(starts, dtype=float)
        if not len(starts):
            return Descent(starts, np.empty(0), np.empty(0), 0)
        given, boxes = self._form.box if boxes is None else boxes, np.empty((*starts.shape, 2))
        np.minimum(np.maximum(given, -_LARGEST), _LARGEST, out=boxes)
        integer = self._form.integer
        if integer.any():
            boxes[:, integer, 0] = np.ceil(boxes[:, integer, 0])
            boxes[:, integer, 1] = np.maximum(np.floor(boxes[:, integer, 1]), boxes[:, integer, 0])
        if not np.isfinite(starts).all():
            starts = np.nan_to_num(starts, posinf=1, neginf=-1)
        starts = np.minimum(np.maximum(starts, boxes[..., 0]), boxes[..., 1])
        with np.errstate(all="ignore"):
            if self._form.rows:
                starts = _unsettled(starts, boxes, ~integer)
            if integer.any():
                return integers.descend(self._solver, starts, boxes, effort)
            return self._solver.descend(starts, boxes, effort)

    def prove(self, point: Floats, below: float, slack: float = 0.0) -> Witness | None:
        """A witness for the model near this point of the form, with a value under `below`.

        Precise arithmetic is spent on the value only where doubles would lose more than `slack`.
        """
        point = np.where(self._form.integer, np.rint(point), point)
        return self._repair.prove(self._to_model(point), below, slack)

    def locate(self, witness: Witness) -> Floats:
        """The witness as a point of the form."""
        return self.enter(middle(np.array(witness.box, dtype=float).reshape(-1, 2)))

    def enter(self, point: ArrayLike) -> Floats:
        """A point of the model as a point in the form's box."""
        return np.clip(self._to_form(np.array(point, dtype=float)), *self._form.box.T)


def _unsettled(starts: Floats, boxes: Floats, continuous: Flags) -> Floats:
    """The starts moved a little, since descents keep a symmetry such as that of a box's middle."""
    scales = np.minimum(np.maximum(np.abs(starts), 1), boxes[..., 1] - boxes[..., 0])
    moves = np.random.default_rng(0).uniform(-_JITTER, _JITTER, starts.shape) * scales * continuous
    return np.clip(starts + moves, boxes[..., 0], boxes[..., 1])


class _Map:
    """A change of variables that leaves most of them alone."""

    def __init__(self, variables: tuple[Node, ...], images: tuple[Node, ...]) -> None:
        self._variables, self._images = variables, images
        self._changed = [j for j, image in enumerate(images) if image is not variables[j]]

    @cached_property
    def _program(self) -> Program:
        return Program(self._variables, [self._images[j] for j in self._changed])

    def __call__(self, point: Floats) -> Floats:
        """The image of a point, with 0 for a coordinate that is undefined there."""
        image = np.array(point, dtype=float)
        if self._changed:
            with np.errstate(invalid="ignore"):
                values = middle(self._program.at(image[None])[0])
            image[self._changed] = np.where(np.isfinite(values), values, 0)
        return image
