"""What a search is put together from. Its caller chooses an assembly, and the loop knows no kinds.

The assembly here bounds an objective. `quick.py` and `front.py` have the others.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..expression.form import Form
from ..expression.model import Model
from .heuristics.bisecting import choose_bisections
from .heuristics.breakdown import Breakdown
from .heuristics.improvement import LocalSearches
from .heuristics.selection import rules_for
from .preparation import prepared_form
from .trusted.criterion import Criterion
from .trusted.incumbent import Incumbent
from .trusted.rules.exact import Exact
from .trusted.rules.rule import PointAdviser, Rule
from .trusted.settings import Settings

Stopping = Callable[[], bool]


@dataclass(frozen=True)
class Parts:
    criterion: Criterion  # what finishes a box
    rules: Sequence[Rule]  # in the order in which a step tries them
    adviser: PointAdviser
    last_resort: Rule  # for the boxes that cannot be bisected
    breakdown: Breakdown  # where doubles give out
    cost: float = 1000.0  # the work of a box, at a first guess
    fewest: int = 0  # boxes: while fewer are alive, each is split into many. It puts off dives
    choose: Callable[..., int] = choose_bisections


class Assembly:
    """It is sent to the workers of a cluster, so it holds nothing that is compiled."""

    is_thorough = True  # whether the search has first bounds, explorations and exact arithmetic

    def form(self, model: Model, settings: Settings, stopping: Stopping) -> Form:
        return prepared_form(model, settings, stopping)

    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        assert not model.objectives, "several objectives need the assembly for a front"
        incumbent, rules = Incumbent(settings), rules_for(form, settings.without)
        adviser = LocalSearches(model, form, settings, incumbent, stopping)
        is_dear = any(rule.remembers for rule in rules) or any(n.op == "binder" for n in form.nodes)
        cost = 1e6 if is_dear else Parts.cost
        return Parts(incumbent, rules, adviser, Exact(form), Breakdown(form), cost)


BOUND = Assembly()
