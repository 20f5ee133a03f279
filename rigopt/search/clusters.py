"""The assembly for a cluster of points, whose constraints only put the points in order."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..expression.form import Form
from ..expression.model import Model
from .assembly import Assembly, Parts, Stopping
from .heuristics.bisecting import choose_bisections
from .trusted.batch import Floats
from .trusted.settings import Settings

_RULES = "propagation", "first_order", "relaxation"
# The relaxation is dear. It pays only from the size down at which it closes nearly all boxes.
_SCHEDULE = 400.0, 0.02, 0.96


class ClusterAssembly(Assembly):
    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        parts = super().parts(model, form, settings, stopping)
        rules = [rule for rule in parts.rules if rule.name in _RULES]
        for rule in rules:
            if rule.optional:
                rule.worth, rule.trial_share, rule.least_gain = _SCHEDULE
        return replace(parts, rules=rules, choose=_widest)


def _widest(box: Floats, score: Floats, *more: Any) -> int:
    """The rules' advice would keep bisecting along each tie between two distances."""
    return choose_bisections(box, box[..., 1] - box[..., 0], *more)
