"""All that a search has proved, as a value: to be saved, or sent from a worker to its coordinator.

Whatever the ledger has let go had a bound of at least the cutoff of its time, or is counted in
`spilled`, and no rule has removed a point under `least_level`. The cutoff only falls. So each point
that matters lies in a box of the state, or has f ≥ the state's floor.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from .solver import Search
from .trusted.batch import Batch, Floats
from .trusted.ledger import Remainder
from .trusted.outcome import Witness

_PIECE = 1024  # boxes that are sorted together, and so stay neighbours in the pool

Place = tuple[float, Floats]  # a bound and a box


@dataclass(frozen=True)
class State:
    """The boxes come as blocks of packed rows. Those that wait are in the order of the pool."""

    waiting: Iterable[Floats] = ()  # with the lent and the parked
    stuck: Iterable[Floats] = ()
    floor: float = math.inf
    spilled: Place | None = None
    obstacle: Place | None = None
    witness: Witness | None = None
    boxes: int = 0
    steps: int = 0
    work: int = 0
    cost: float | None = None  # a hint: the work of one box
    found: Any = None  # the criterion's findings. They are taken after the boxes that rest on them


def capture(search: Search) -> State:
    """The state at this moment. It shares the pool's blocks, which are never written to."""
    ledger, criterion = search.ledger, search.criterion
    with ledger.changed:
        cutoff = criterion.cutoff
        lent = (batch.packed() for batch in ledger.lent.values())
        parked, pool = (
            [chunk for chunk in part.chunks() if chunk[0, 0] < cutoff]
            for part in (ledger.parked, ledger.pool)
        )
        spilled = ledger.spilled[0] if ledger.spilled else math.inf
        return State(
            [*parked, *lent, *pool],
            [batch.packed() for batch in ledger.stuck],
            min(cutoff, spilled, search.least_level),
            ledger.spilled,
            ledger.obstacle,
            criterion.best()[0],
            ledger.boxes,
            ledger.steps,
            ledger.work,
            search.plugins.schedule.cost,
            criterion.found(),
        )


def merge(search: Search, state: State, shift: int = 0) -> None:
    """Put the state on the search's account, stuck boxes first, with `shift` added to links."""
    ledger, criterion = search.ledger, search.criterion
    criterion.accept(state.witness)
    criterion.absorb(state.found)
    search.plugins.bounding.tally.is_whole = False
    search.plugins.schedule.cost = state.cost or search.plugins.schedule.cost
    with ledger.changed:
        ledger.floor = min(ledger.floor, state.floor)
        if state.spilled:
            ledger.count_as_spilled(state.spilled[0], state.spilled[1][None])
        if state.obstacle and state.obstacle[0] < (ledger.obstacle or [math.inf])[0]:
            ledger.obstacle = state.obstacle
        for batch in _batches(search, state.stuck, shift):
            ledger.receive(Remainder(ledger.none, batch, math.inf, 0, 0))
        for batch in _batches(search, state.waiting, shift):
            done = batch.lower >= criterion.level
            floor = float(batch.lower.min(where=done, initial=math.inf))
            parked = [batch.pick(done & (batch.lower < criterion.cutoff))]
            ledger.receive(Remainder(batch.pick(~done), ledger.none, floor, 0, 0, parked))
        ledger.boxes += state.boxes
        ledger.steps += state.steps
        ledger.work += state.work


def _batches(search: Search, blocks: Iterable[Floats], shift: int) -> Iterator[Batch]:
    """On the pool's stack a piece is less than a batch, or sorting it would mix the depths."""
    for rows in blocks:
        while len(rows):
            deep = search.ledger.short_of_memory
            size = min(max(search.batch_size() // 4, 8), _PIECE) if deep else _PIECE
            batch, rows = Batch.unpacked(rows[:size]), rows[size:]
            batch.link += shift
            yield batch
