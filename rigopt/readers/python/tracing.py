"""Read a Python function into graph, by interpreting it on stand-ins for its variables."""

from __future__ import annotations

import contextvars
import inspect
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MethodType
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...expression.graph import ONE, UNDEFINED, Node, make, ordered, var
from .. import conditions
from ..conditions import Truth
from . import (
    array_functions,
    dtypes,
    matrices,
    scalars,
    selections,
    series,
    tracers,
    ufunc_calls,
    ufuncs,
)
from .interception import intercepted
from .interpreter.barriers import Barrier, split
from .interpreter.bytecode import NULL
from .interpreter.counters import blur
from .interpreter.facts import Enclosures, Ends
from .interpreter.heap import Heap, Restart
from .interpreter.joining import Unjoinable, results
from .interpreter.machine import Machine, Refused, forwarding
from .interpreter.paths import MOST_PATHS, UNEVEN, UNSTEADY, Piece, Plan, TooManyPaths
from .interpreter.requirements import Fork, within
from .tracers import TracedArray, Tracer
from .ufuncs import Value

# A trace changes the user's objects until it ends, and needs a deep stack.
_lock = threading.RLock()
_FRAMES = 12_000  # of ours, for the calls that a function may nest
_COUNTING = "the function is read as at its first call, but may depend on how often it was called"
_TIMED = "the function is read as it is now, but may raise an error at another time"
_RESUMABLE = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
_CONTAINERS = {
    "pandas": "pandas",
    "scipy/sparse": "a sparse matrix",
    "numpy/matrixlib": "np.matrix",
}
tracers.FUNCTIONS.update(array_functions.FUNCTIONS)
tracers.MASKING.append(selections.masked)
tracers.CONTAINERS += [
    (lambda operand: isinstance(operand, selections.Selection), selections.on_selection),
    (matrices.is_sparse, matrices.on_sparse),
    (matrices.is_matrix, matrices.on_matrix),
    (series.is_labelled, series.on_series),
    (lambda _: True, ufunc_calls.applied),
]
scalars.add_methods()


class Trace(NamedTuple):
    values: list[Value]  # what the function returns, flattened
    integers: list[tuple[Node, np.dtype]]  # the values hold if each of these fits its dtype
    infinities: frozenset[int]  # the signs of those that it returns, where a value is undefined
    pieces: Sequence[Piece] = ()
    doubt: str = ""  # what could not be established


def trace(
    function: Callable[..., Any],
    variables: Sequence[Node],
    args: tuple,
    box: Mapping[Node, Ends] | None = None,
) -> Trace:
    """What the function returns for the array of variables, within the box.

    A refusal may be due to the plan, as when a variable is stored in a plain array, or a joined
    value is used as a key. The next plan is then tried.
    """
    plan, enclosures, refusal = Plan(), Enclosures(box or {}), None
    with _lock, intercepted():
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + _FRAMES)
        try:
            while True:
                try:
                    call = _Call(function, variables, args, Machine(plan, enclosures, Heap()))
                    found = contextvars.copy_context().run(call.traced)
                    return found._replace(doubt=_TIMED) if plan.real_clock else found
                except Refused as refused:
                    is_news = (
                        refusal is None or plan.joins or not isinstance(refused.cause, TooManyPaths)
                    )
                    refusal = refused if is_news else refusal
                    assert refusal
                if levels := [level for level in plan.could_fill if level > plan.fills]:
                    plan.fills = min(levels)
                elif plan.joins and plan.has_joined and not isinstance(refusal.cause, TooManyPaths):
                    plan.joins = False
                elif plan.may_time_out and not plan.real_clock:
                    plan.real_clock = plan.joins = True
                else:
                    raise _explained(refusal) from refusal.cause
        finally:
            sys.setrecursionlimit(limit)


def one_number(values: list[Value]) -> Node:
    if len(values) != 1:
        raise InputError(f"the function must return one number, not {len(values)}")
    if isinstance(values[0], Truth):
        raise InputError("the function must return a number, not a condition")
    return values[0]


def all_conditions(values: list[Value]) -> Truth:
    if not values or not all(isinstance(value, Truth) for value in values):
        raise InputError("the function must return comparisons, as in lambda v: v[0] + v[1] <= 1")
    return conditions.conjunction(map(ufuncs.truth, values))


class _Call:
    def __init__(
        self, function: Any, variables: Sequence[Node], args: tuple, machine: Machine
    ) -> None:
        self._function, self._variables, self._args = function, variables, args
        self._machine, self._calls = machine, 0

    def traced(self) -> Trace:
        """A second call must build the same graph, if the first may have left any state.

        So must a third, for any value of each number that the second has changed: a function that
        counts its calls may not depend on the count. If it branches on one, a fourth call sees what
        either side has stored. All that was changed is put back in the end.
        """
        machine, heap = self._machine, self._machine.heap
        machine.caches = {}
        machine.home = str(getattr(self._function, "__module__", None)).partition(".")[0]
        tracers.exploration.set(machine)
        try:
            first, mark = self._whole(), len(heap.log)
            if machine.is_transparent and not self._has_left_state():
                return first
            altered, machine.altered = machine.altered, {}
            if self._again() != (first.values, first.infinities):
                raise Refused(InputError(UNSTEADY), "")
            if kept := machine.caches:  # which other calls might not have filled yet
                machine.caches = {}
                if self._again() != (first.values, first.infinities):
                    raise Refused(InputError(UNSTEADY), "")
                machine.caches = kept
            if blur(machine, mark):
                try:
                    third = self._again()
                    if third == (first.values, first.infinities) and machine.is_unsteady(
                        [piece.node for piece in machine.pieces]
                    ):
                        third = self._again()
                except Refused as refused:
                    if refused.cause.args in ((UNSTEADY,), (machine.why_unseen,)):
                        raise
                    return first._replace(doubt=f"{_COUNTING} ({refused.place})")
                if third != (first.values, first.infinities):
                    raise Refused(InputError(UNSTEADY), "")
            if machine.has_scanned or altered.keys() & machine.altered.keys():
                return first._replace(doubt=_COUNTING)
            return first
        finally:
            heap.rollback(0)

    def _has_left_state(self) -> bool:
        heap = self._machine.heap
        places = (entry[0] for entry in heap.log if entry[0] is not None)
        return not all(heap.is_younger(p, 0) or type(p) is TracedArray for p in places)

    def _again(self) -> tuple[list[Value], frozenset[int]]:
        """At another point, if the calls so far have left anything that may depend on theirs."""
        machine, own = self._machine, self._variables
        if not self._has_left_state():
            return (found := self._whole()).values, found.infinities
        self._calls += 1
        others = [var(("call", self._calls, variable)) for variable in own]
        for variable, other in zip(own, others, strict=True):
            machine.enclosures.assume(other, machine.enclosures.of(variable))
        self._variables = others
        try:
            found = self._whole()
        finally:
            self._variables = own
        return _renamed(found.values, dict(zip(others, own, strict=True))), found.infinities

    def _whole(self) -> Trace:
        """A decision that an effect follows is made before the call, with a call for each side."""
        machine, integers = self._machine, dict[tuple[Node, np.dtype], None]()
        dtypes.integers.set(integers)
        machine.pieces = []
        scripts, endings, forks = deque[tuple[Truth, ...]]([()]), {}, list[Any]()
        while scripts:
            script, mark, pieces = scripts.popleft(), len(machine.heap.log), len(machine.pieces)
            try:
                endings[script] = self._once(script), machine.root.requirements
                machine.pieces += [machine.root.piece] * bool(script)
            except Restart as restart:
                machine.heap.rollback(mark)
                del machine.pieces[pieces:]
                if restart.site is not None and restart.site not in machine.plan.uncopied:
                    machine.plan.uncopied.add(restart.site)
                    scripts.appendleft(script)
                    continue
                if restart.truth is None or len(forks) >= MOST_PATHS:
                    raise Refused(TooManyPaths(), restart.place) from None
                forks.append((script, truth := restart.truth))
                scripts += [(*script, side) for side in (truth, conditions.negation(truth))]
        for script, truth in reversed(forks):
            (a, of_a), (b, of_b) = (
                endings[*script, side] for side in (truth, conditions.negation(truth))
            )
            node = machine.enclosures.indicator(truth)
            try:
                endings[script] = results(truth, node, a, b), [Fork(node, of_a, of_b)]
            except Unjoinable:
                raise Refused(InputError(UNEVEN), "") from None
        returned, requirements = endings[()]
        if returned is NULL:
            return Trace([UNDEFINED], [], frozenset())
        parts = list(map(split, returned))
        values = [
            within(
                tracers.value_of(item) if tracers.kind_of(item) == dtypes.BOOL else node,
                requirements,
            )
            for item, (node, _) in zip(returned, parts, strict=True)
        ]
        if machine.is_unsteady(list(map(ufuncs.number, values))):
            raise Refused(InputError(machine.why_unseen), "")
        steady = [entry for entry in integers if not machine.is_unsteady([entry[0]])]
        return Trace(values, steady, frozenset(sign for _, sign in parts if sign), machine.pieces)

    def _once(self, assumed: Sequence[Truth]) -> Any:
        machine = self._machine
        function: Any = self._function
        array = np.array([Tracer(node) for node in self._variables], dtype=object)
        args = [array.view(TracedArray), *self._args]
        tracers.refusals.set([])
        machine.begin(assumed)
        if type(function := machine.special(function, "__call__") or function) is MethodType:
            function, args = function.__func__, [function.__self__, *args]
        if not machine.is_read(function) or function.__code__.co_flags & _RESUMABLE:
            function, args = forwarding, [self._function, args[-1 - len(self._args) :]]
        try:
            return machine.last(function, args, _returned)
        finally:
            for _, leave in reversed(machine.opened):
                leave()


def _renamed(values: list[Value], names: dict[Node, Node]) -> list[Value]:
    """The values in other variables, or none if they depend on the point of an earlier call.

    A function may give again what it has computed at the very same point.
    """
    roots = [value.written if isinstance(value, Truth) else value for value in values]
    new: dict[Node, Node] = {}
    stale: dict[Node, set[Any]] = {}  # the variables of earlier calls that it depends on
    same: dict[tuple[Node, bool], set[Any]] = {}  # those that a truth shows to be unchanged
    for node in ordered(roots):
        args = [new[arg] for arg in node.args]
        stale[node] = set().union(*(stale[arg] for arg in node.args))
        if node.op == "var" and node not in names:
            is_earlier = type(node.value) is tuple and node.value[0] == "call"
            stale[node], new[node] = {node}, node.value[2] if is_earlier else node
            continue
        new[node] = names.get(node) or (make(node.op, *args, value=node.value) if args else node)
        if node.op == "eq" and args[0] is args[1] and args[0].op == "var":
            same[node, True] = stale[node]
        elif node.op in ("min", "max"):
            truth = node.op == "min"
            same[node, truth] = set().union(*(same.get((arg, truth), ()) for arg in node.args))
        elif node.op == "sub" and node.args[0] is ONE:
            same |= {(node, t): same.get((node.args[1], not t), set()) for t in (True, False)}
        elif node.op == "select" and args[1] is args[2]:
            sides = zip(node.args[1:], (True, False), strict=True)
            left = [stale[arg] - same.get((node.args[0], truth), set()) for arg, truth in sides]
            if stale[node.args[0]] and not any(left):
                new[node], stale[node] = args[1], set()
    if any(stale[root] for root in roots):
        return []
    return [Truth(new[r]) if v is not r else new[r] for v, r in zip(values, roots, strict=True)]


def _returned(result: Any) -> tuple[Any, ...]:
    if result is None:
        raise InputError("the function returned None")
    return tuple(_flattened(result))


def _flattened(result: Any) -> list[Any]:
    if isinstance(result, list | tuple):
        return [value for part in result for value in _flattened(part)]
    if isinstance(result, np.ma.MaskedArray):
        tracers.require_array(result)
    items = [result] if isinstance(result, Barrier) else np.asarray(result, dtype=object).flat
    for item in (items := list(items)):
        split(item)  # which refuses what is no number
    return [item.item() if isinstance(item, np.ndarray) else item for item in items]


def _is_in(folder: str, frame: traceback.FrameSummary) -> bool:
    return f"-packages/{folder}/" in Path(frame.filename).as_posix()


def _is_public(name: str) -> bool:
    return name[0] not in "_<" and "wrap" not in name


def _explained(refused: Refused) -> InputError:
    """The error for what went wrong, with the line of the user's code that it came from."""
    cause = refused.cause
    message = str(cause)
    if isinstance(cause, IndexError) and "integer" in message:
        message = tracers.INDEXING
    elif isinstance(cause, TypeError) and not refused.place:
        message = (
            f"the function must take one array of the variables and then `args`, or have "
            f"parameters that are named as the variables are: {message}"
        )
    elif not isinstance(cause, InputError):
        message = (
            f"the function raised {type(cause).__name__} ({message}) when called on one array of "
            "symbolic variables: it may use arithmetic, branches, math and NumPy on them"
        )
    passed = traceback.extract_tb(cause.__traceback__)
    of_scipy = [frame.name for frame in passed if _is_in("scipy", frame) and _is_public(frame.name)]
    if of_scipy and (message == tracers.CONVERTING or not isinstance(cause, InputError)):
        message = (
            f"unsupported function {of_scipy[0]!r} of SciPy, which needs plain numbers: write its "
            "formula with arithmetic, math or NumPy"
        )
    for folder, name in _CONTAINERS.items():
        if any(_is_in(folder, frame) for frame in passed):
            message = f"{name} cannot be traced here, so use plain arrays: {message}"
    return InputError(message + f" ({refused.place})" * bool(refused.place))
