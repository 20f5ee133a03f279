"""The tree of the decisions that a function makes on its variables, and the joining of its paths.

A decision that is not settled raises `Undecided`. The instruction under way is then undone, and run
again on each of two new paths, on which it is settled. The heap is always that of one path: a move
to another undoes the changes up to where the two part, and redoes those of the other.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....errors import InputError
from ....expression.graph import ONE, Node, const, var, variables_of
from ... import conditions
from ...conditions import TRUE, Truth
from ..dtypes import INT
from ..tracers import INDEXING, Tracer, node_of, refusal
from .bytecode import NULL
from .facts import Enclosures, Facts
from .heap import Changes, Heap, Restart
from .joining import Joiner, Unfillable, Unjoinable, either, results
from .requirements import Fork, Requirement

MOST_PATHS = 1024
_MOST_VALUES = 256  # of an integer that is used as an index
UNEVEN = "the function's paths return different numbers of values"
UNSTEADY = (
    "the function computes something else each time it is called: "
    "draw any random numbers outside it, and let it change nothing that it reads"
)


class TooManyPaths(InputError):
    def __init__(self) -> None:
        super().__init__(
            f"the function has over {MOST_PATHS:,} paths that cannot be joined: let each branch "
            "compute numbers and nothing else, or write np.where"
        )


class Undecided(BaseException):
    def __init__(self, truth: Truth) -> None:
        self.truth = truth


class Piece(NamedTuple):
    """The points at which the function takes one side of a branch."""

    within: Piece | None
    node: Node
    place: str


class Path:
    """The points of the parent at which a condition holds. Siblings have no point in common."""

    def __init__(self, parent: Path | None, truth: Truth, node: Node, place: str = "") -> None:
        self.parent, self.truth = parent, truth
        self.depth: int = parent.depth + 1 if parent else 0
        self.piece: Piece = Piece(parent.piece if parent else None, node, place)
        self.changes: Changes = {}  # since the parent, while the heap is not this path's
        self.requirements: list[Requirement] = []
        self.mark = 0  # in the heap's log, while it is
        self.is_whole = True  # or some of its points have gone to a join outside it
        self.children, self.decision, self.parted = 0, TRUE, 0


@dataclass(slots=True, eq=False)
class State:
    """A frame on one path."""

    at: int
    slots: list[Any]
    stack: list[Any]
    path: Path
    handled: Any = None  # the exception, inside an `except`
    outline: Hashable = None

    def copy(self, path: Path) -> State:
        return State(self.at, self.slots[:], self.stack[:], path, self.handled)


@dataclass
class Plan:
    """How a function is run. A refusal may be due to a choice here, and the next is then tried."""

    fills: int = 0  # new arrays can hold stand-ins: none, np.zeros and its like, or all
    joins: bool = True  # or each path runs to the end, with the very objects that Python has
    uncopied: set[Hashable] = field(default_factory=set)  # sites at which a join makes no copy
    could_fill: set[int] = field(default_factory=set)
    has_joined: bool = False
    may_time_out: bool = False  # it has raised an error on a path that a clock decides
    real_clock: bool = False  # or the time is unknown


class Paths:
    def __init__(self, plan: Plan, enclosures: Enclosures, heap: Heap) -> None:
        self.plan, self.enclosures, self.heap = plan, enclosures, heap
        self.facts = Facts(enclosures, heap.log)
        self.path = self.root = Path(None, TRUE, ONE)
        self.pieces: list[Piece] = []
        self.effects = 0  # steps that cannot be undone
        self.is_transparent = True  # until code has run that may keep a state of its own
        self.unseen: set[Node] = set()  # variables that stand for what changes from call to call
        self.growing: dict[int, Any] = {}  # containers whose length does so, by their ids
        self.lengthened: set[int] = set()  # those of them that will never be empty again
        self.altered: dict[int, Any] = {}  # objects of a library that have changed, out of sight
        self.has_scanned = False  # a loop has gone through a container that is growing
        self.why_unseen = UNSTEADY  # the refusal of a result that depends on one
        self.undecided: Truth | None = None  # until the decision has reached its instruction

    @property
    def joins(self) -> bool:
        """For a stand-in that can only be made by joining."""
        self.plan.has_joined = True
        return self.plan.joins

    def decide(self, truth: Truth) -> bool:
        condition = truth.written
        if condition.op == "sub":
            return not self.decide(Truth(condition.args[1]))
        if (known := self.facts.truths.get(condition)) is not None:
            return known
        node = self.enclosures.indicator(truth)
        if (known := self.facts.settle(node)) is None:
            self.undecided = truth
            raise Undecided(truth)
        self.require(node)
        return known

    def whole(self, number: Tracer) -> int:
        """The value of an integer, with a path for each that it may have."""
        low, high = self.enclosures.of(node := node_of(number))
        if number.kind.kind == "f" or not high - low <= _MOST_VALUES:
            refusal(INDEXING)()
        low, high = math.ceil(low), math.floor(high)
        while low < high:
            middle = (low + high) // 2
            is_low = self.decide(conditions.compare(node, "<=", const(middle)))
            low, high = (low, middle) if is_low else (middle + 1, high)
        self.require(node)
        return low

    def require(self, node: Node) -> None:
        """On this path the function has no value wherever the node has none."""
        if not self.enclosures.is_total(node) and not self.is_unsteady([node]):
            self.path.requirements.append(node)

    def unknown(self, kind: Any) -> Tracer:
        """Any number at all, for a clock or a count of calls."""
        self.unseen.add(node := var(("unseen", len(self.unseen))))
        return Tracer(node, kind, True)

    def length(self, obj: Any) -> Tracer:
        """Of a container that is growing. A step that is run again must get the same unknown."""
        self.unseen.add(node := var(("length", id(obj), len(obj))))
        return Tracer(node, INT, True)

    def is_unsteady(self, nodes: list[Node]) -> bool:
        return bool(self.unseen) and not self.unseen.isdisjoint(variables_of(nodes))

    def effect(self) -> None:
        """Before a step that cannot be undone, and so must not be seen by another path."""
        if self.path is not self.root:
            raise Restart(truth=self.root.decision)
        self.effects, self.is_transparent = self.effects + 1, False

    def fork(self, truth: Truth, place: str) -> list[Path]:
        self.heap.clock += 1
        parent, indicator = self.path, self.enclosures.indicator
        parent.children, parent.decision, parent.parted = 2, truth, self.heap.clock
        sides = [
            Path(parent, side, indicator(side), place)
            for side in (truth, conditions.negation(truth))
        ]
        self.pieces += [side.piece for side in sides]
        return sides

    def move(self, target: Path) -> None:
        heap, (_, up, down) = self.heap, _parting(self.path, target)
        for path in reversed(up):
            path.changes = heap.undone(path.mark)
        for path in down:
            path.mark = len(heap.log)
            self.facts.learn(path.truth.written, True)
            heap.redo(path.changes)
        heap.clock += target is not self.path
        self.path = target

    def joined(self, states: list[State], site: Hashable, at_the_end: bool = False) -> list[State]:
        """As few states as will do for these, which are at one step. Near relatives join first."""
        levels: dict[int, dict[Path, dict[Hashable, list[State]]]] = {}
        for state in states:
            levels.setdefault(state.path.depth, {})[state.path] = {state.outline: [state]}
        depth = max(levels)
        while len(level := levels.pop(depth)) > 1 or levels:
            depth -= 1
            for path, groups in level.items():
                assert path.parent
                met = levels.setdefault(depth, {}).setdefault(path.parent, groups)
                for outline, group in groups.items() if met is not groups else ():
                    others = met.setdefault(outline, [])
                    for state in group:
                        both = others and self._join(others[-1], state, site, at_the_end)
                        others[len(others) - bool(both) :] = [both or state]
        return [state for groups in level.values() for group in groups.values() for state in group]

    def _join(self, a: State, b: State, site: Hashable, at_the_end: bool) -> State | None:
        common, *chains = _parting(a.path, b.path)
        self.move(common)
        # Either chain's conditions tell the two apart. The choice is for a plain formula.
        guards = [conditions.conjunction(path.truth for path in chain) for chain in chains]
        cost = [
            (g.written.op in ("sub", "or"), len(c)) for g, c in zip(guards, chains, strict=True)
        ]
        if cost[1] < cost[0]:
            a, b, chains, guards = b, a, chains[::-1], guards[::-1]
        sides = [{k: v for path in chain for k, v in path.changes.items()} for chain in chains]
        truth, node = guards[0], self.enclosures.indicator(guards[0])
        blamed = None if site in self.plan.uncopied else site
        joiner = Joiner(truth, node, self.heap, sides, common.parted, blamed)
        try:
            if at_the_end:
                slots, stack = [], [results(truth, node, a.stack[0], b.stack[0])]
            else:
                slots, stack = joiner.each(a.slots, b.slots), joiner.each(a.stack, b.stack)
            handled, changes = joiner.join(a.handled, b.handled), joiner.changes(at_the_end)
        except Unjoinable:
            return None
        except Unfillable:
            if any(level > self.plan.fills for level in self.plan.could_fill):
                raise InputError("the function's paths store different numbers") from None
            return None
        self.plan.has_joined |= not at_the_end
        for obj in joiner.copied:
            self.heap.freeze(obj, site)
        needs = [[own for path in chain for own in path.requirements] for chain in chains]
        for chain in chains:
            for path in chain:
                path.is_whole = False
            for path in reversed(chain):
                assert path.parent
                path.parent.children -= 1
                if path.parent.children:
                    break
        if common.children or not common.is_whole:
            path = Path(common, union := _union(chains, guards), self.enclosures.indicator(union))
            path.changes, common.children = changes, common.children + 1
        else:
            path = common
            self.heap.redo(changes)
        path.requirements += [Fork(node, *needs)] * any(needs)
        return State(a.at, slots, stack, path, handled, a.outline)


def _parting(a: Path, b: Path) -> tuple[Path, list[Path], list[Path]]:
    """The last path that holds both, and the paths from there down to each."""
    first: list[Path] = []
    second: list[Path] = []
    x: Any = a
    y: Any = b
    while x is not y:
        if x.depth >= y.depth:
            first.append(x)
            x = x.parent
        else:
            second.append(y)
            y = y.parent
    return x, first[::-1], second[::-1]


def _union(chains: list[list[Path]], guards: list[Truth]) -> Truth:
    for own, other in (chains, chains[::-1]):
        if other[0].truth == conditions.negation(own[0].truth):
            rests = (conditions.conjunction(p.truth for p in chain[1:]) for chain in (own, other))
            return either(own[0].truth, *rests)
    return conditions.disjunction(guards)


def without_dead(slots: list[Any], live: int) -> list[Any]:
    return [value if live >> k & 1 else NULL for k, value in enumerate(slots)]
