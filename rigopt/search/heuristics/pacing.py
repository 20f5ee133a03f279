"""How many boxes a step takes, how finely it splits them, and when a dive takes its turn."""

from __future__ import annotations

from ..trusted.ledger import Ledger
from .schedule import OVERHEAD, RuleSchedule

_STEP_WORK = 6_000_000
_LARGEST_BATCH = 4096
# Both grow with the run's work, up to a factor. A young search gains from taking only its very
# best boxes; an old one from less time in the interpreter, where threads wait for each other.
_GROWN_BY, _MOST_GROWTH = 40_000_000, 10
_DIVE_SHARE = 0.05  # of the work; once there is an incumbent, it falls as the steps grow
DIVE_WIDTH = 4


class Pacing:
    def __init__(self, schedule: RuleSchedule, variables: int, fewest: int = 0) -> None:
        self._schedule, self._variables, self._fewest = schedule, variables, fewest
        self.next_dive = (1000.0 if fewest else 50.0) * OVERHEAD  # in the ledger's work

    def batch_size(self, ledger: Ledger) -> int:
        most = min(_STEP_WORK / self._schedule.cost, _LARGEST_BATCH)
        size, n = max(int(_growth(ledger) * most), 8), self._variables
        # Leave room for a step's own arrays, and for a stack of batches as deep as the tree.
        room = (ledger.memory_limit - ledger.pool.bytes) / (16 * n + 64)
        depth = max(128, 16 * n if ledger.short_of_memory else 0)
        return max(1, min(size, int(room / depth)))

    def pieces(self, ledger: Ledger) -> int:
        """When few boxes are alive, split each into many: a step's overhead then counts less."""
        worthwhile = max(int(2 * OVERHEAD / self._schedule.cost), self._fewest)
        return min(worthwhile, self.batch_size(ledger)) - ledger.pool.count

    def dive_is_due(self, ledger: Ledger) -> bool:
        return ledger.work >= self.next_dive and not ledger.short_of_memory

    def dive_budget(self, ledger: Ledger, has_point: bool) -> tuple[int, float]:
        """The most work for a dive now, and the share of all work that dives may have."""
        share = _DIVE_SHARE / (_growth(ledger) if has_point else 1)
        return int(_DIVE_SHARE * ledger.work) + 10 * OVERHEAD, share


def _growth(ledger: Ledger) -> float:
    """A step's own arrays take up to about 4 bytes for each unit of its work."""
    room = (ledger.memory_limit - ledger.pool.bytes) / (16 * _STEP_WORK)
    return max(1.0, min(ledger.work / _GROWN_BY, room, _MOST_GROWTH))
