"""What the rows and the constraint f ≤ level say about every node, for the rules that contract."""

from __future__ import annotations

import math

import numpy as np

from ....expression.contraction import narrowed
from ....expression.form import Form, once_per_form
from ....expression.graph import Node, span, var
from ..batch import Floats

ALLOWED = var(("allowed values of the objective",))
_MOST_KEPT = 10_000  # nodes; beyond, memory matters more than time


def narrow(form: Form) -> tuple[dict[Node, Node], Node]:
    """`contraction.narrowed` for the form's rows, and its objective within the input ALLOWED."""
    return _kept(form) if len(form.nodes) <= _MOST_KEPT else _narrow(form)


def _narrow(form: Form) -> tuple[dict[Node, Node], Node]:
    demands = [(row.expression, span(row.low, row.high)) for row in form.rows]
    return narrowed([(form.objective, ALLOWED), *demands])


_kept = once_per_form(_narrow)


def with_level(box: Floats, level: float) -> Floats:
    """The boxes with the input ALLOWED as one more side."""
    inputs = np.empty((box.shape[0], box.shape[1] + 1, 2))
    inputs[:, :-1], inputs[:, -1] = box, (-math.inf, level)
    return inputs
