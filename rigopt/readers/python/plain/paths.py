"""Running code once for each way through its branches, and joining the ways into one value.

The whole function can always be run again. To keep the paths few, the smallest *region* around a
branch (an `if`, a conditional expression, a call) is run again by itself, from a snapshot of all
that it can reach. A region whose paths cannot be joined leaves its branches to the one around it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from ....errors import InputError
from ....expression.graph import ONE, Node
from ...conditions import Truth
from ..tracers import remembered
from .domains import Fork, Requirement, may_be_caught
from .facts import Enclosures, Facts
from .joining import Joiner, Unjoinable
from .snapshots import Changes, Snapshot

MOST_PATHS = 1024
_TOO_MANY = (
    f"the function has over {MOST_PATHS:,} paths that cannot be joined, or a loop whose length "
    "depends on a variable: let each branch compute numbers and nothing else, or write np.where"
)
_CAUGHT = (
    "the function may catch the error of a division or a power: test the operand with `if` instead"
)
UNSTEADY = (
    "the function computes something else each time it is called: "
    "draw any random numbers outside it, and let it change nothing that it reads"
)


class TooManyPaths(InputError):
    pass


class Restart(BaseException):
    """Something was learnt about a region, so the function must be run from its start."""


@dataclass
class Regions:
    """What is known of each region, by its code. With `joins` off, each path is of the whole."""

    joins: bool = True
    branching: set[Hashable] = field(default_factory=set)
    unjoinable: set[Hashable] = field(default_factory=set)


class Ending(NamedTuple):
    value: Any
    changes: Changes
    requirements: list[Requirement]


Choices = tuple[tuple[Truth, bool], ...]


@dataclass
class _Path:
    script: Choices  # the first choices; any later one is True
    others: deque[Choices]  # the paths that are still to be run
    done: int
    facts: Facts
    choices: Choices = ()
    requirements: list[Requirement] = field(default_factory=list)


class Exploration:
    """One attempt at all the paths of a function."""

    def __init__(self, regions: Regions, enclosures: Enclosures) -> None:
        self.regions, self.enclosures = regions, enclosures
        self.joins = regions.joins
        self.restarting = self.has_joined = False
        self._path = _Path((), deque(), 0, Facts(enclosures))
        self._innermost: Hashable | None = None  # an open region that is not known to branch
        self._joiners: list[tuple[Hashable, Joiner]] = []

    def known(self, truth: Truth) -> bool | None:
        """The truth, if the bounds and the choices so far settle it."""
        settled = self._path.facts.settle(truth.node)
        if settled is not None and not self.enclosures.is_total(truth.node):
            self.require(truth.node)
        return settled

    def decide(self, truth: Truth) -> bool:
        if (settled := self.known(truth)) is not None:
            return settled
        if self._innermost is not None:
            self._restart(self.regions.branching, self._innermost)
        path, flipped = self._path, truth.written.op == "sub" and truth.written.args[0] is ONE
        truth = Truth(truth.written.args[1]) if flipped else truth
        with remembered():
            if len(path.choices) < len(path.script):
                expected, choice = path.script[len(path.choices)]
                if expected != truth:
                    raise InputError(UNSTEADY)
            else:
                choice = True
                path.others.append((*path.choices, (truth, False)))
                if path.done + len(path.others) >= MOST_PATHS:
                    raise TooManyPaths(_TOO_MANY)
        path.choices += ((truth, choice),)
        path.facts.learn(truth.node, choice)
        return choice != flipped

    def require(self, node: Node) -> None:
        """On this path Python raises an error wherever the node is undefined."""
        self._path.requirements.append(node)

    def divides(self, node: Node) -> None:
        """Python's own numbers raise an error where NumPy's give NaN or an infinity."""
        if not self.enclosures.is_total(node):
            if may_be_caught():
                raise InputError(_CAUGHT)
            self.require(node)

    def region(self, code: Hashable, run: Callable[[], Any], reaches: list[Any]) -> Any:
        """What `run` returns. It can read and change only what is in reach of those objects."""
        if not self.joins or code in self.regions.unjoinable:
            return run()
        outer, branches = self._innermost, code in self.regions.branching
        self._innermost = None if branches else code
        try:
            return self._joined(code, run, Snapshot(reaches)) if branches else run()
        finally:
            self._innermost = outer

    @contextmanager
    def unjoined(self) -> Iterator[None]:
        """For code whose result must keep the type that it has on each path."""
        before, self.joins = self.joins, False
        try:
            yield
        finally:
            self.joins = before

    def forgo_joins(self) -> None:
        """For code that can tell a join from the values that it stands for."""
        if self.regions.joins:
            self.regions.joins, self.restarting = False, True
            raise Restart

    def check_joins(self) -> None:
        """Before anything that could hide a change to a joined array, by undoing it."""
        for code, joiner in self._joiners:
            if not joiner.still_holds():
                self._restart(self.regions.unjoinable, code)

    @property
    def depth(self) -> int:
        return len(self._path.choices)

    def whole(self, run: Callable[[], Any]) -> Ending:
        def checked() -> Any:
            value = run()
            self.check_joins()
            self._joiners.clear()
            return value

        endings = self._endings(lambda: (checked(), {}))
        try:
            return _folded(endings, Joiner(at_the_end=True), Snapshot([]))
        except Unjoinable:
            raise InputError("the function's paths return different numbers of values") from None

    def _joined(self, code: Hashable, run: Callable[[], Any], snapshot: Snapshot) -> Any:
        joiner = Joiner()

        def once() -> tuple[Any, Changes]:
            try:
                value = run()
            except Exception as error:
                if not self._path.choices or isinstance(error, TooManyPaths):
                    raise
                raise Unjoinable from None
            if not self._path.choices:
                return value, {}
            return joiner.held(value), snapshot.undo(joiner.held)

        try:
            ending = _folded(endings := self._endings(once), joiner, snapshot)
            value = joiner.released(ending.value) if len(endings) > 1 else ending.value
            snapshot.apply(ending.changes, joiner.released)
        except Unjoinable:
            self._restart(self.regions.unjoinable, code)
        self.has_joined |= len(endings) > 1
        self._joiners += [(code, joiner)] * joiner.watch()
        self._path.requirements += ending.requirements
        return value

    def _endings(self, run: Callable[[], tuple[Any, Changes]]) -> dict[Choices, Ending]:
        """Early choices are varied first, which soon shows if the paths are too many."""
        outer, endings, scripts = self._path, dict[Choices, Ending](), deque[Choices]([()])
        try:
            while scripts:
                self._path = _Path(scripts.popleft(), scripts, len(endings), outer.facts.copy())
                value, changes = run()
                if self.restarting:  # the function has caught it
                    raise Restart
                if len(self._path.choices) < len(self._path.script):
                    raise InputError(UNSTEADY)
                endings[self._path.choices] = Ending(value, changes, self._path.requirements)
        except Exception:
            outer.requirements += self._path.requirements  # an error that may yet be caught
            raise
        finally:
            self._path = outer
        return endings

    def _restart(self, kind: set[Hashable], code: Hashable) -> NoReturn:
        if not self.restarting:
            kind.add(code)
        self.restarting = True
        raise Restart


def _folded(endings: dict[Choices, Ending], joiner: Joiner, snapshot: Snapshot) -> Ending:
    """Join the two endings of each last choice, until one is left."""
    levels: list[dict[Choices, Ending]] = [{} for _ in range(1 + max(map(len, endings)))]
    for choices, ending in endings.items():
        levels[len(choices)][choices] = ending
    while len(level := levels.pop()) > 1:
        for choices, a in level.items():
            (truth, choice), before = choices[-1], choices[:-1]
            if choice:
                b = level[*before, (truth, False)]
                needs = Fork(truth.node, a.requirements, b.requirements)
                levels[-1][before] = Ending(
                    joiner.join(truth, a.value, b.value),
                    snapshot.join(a.changes, b.changes, joiner, truth),
                    [needs] * bool(a.requirements or b.requirements),
                )
    return level[()]
