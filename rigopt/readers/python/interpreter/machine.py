"""The loop that runs a frame along all of its paths.

Paths wait for each other at the steps where they may meet, and are joined there if they can be. A
frame ends as one path. If its paths cannot all be joined, it is undone, and its first decision is
left to its caller.
"""

from __future__ import annotations

import inspect
import math
import operator
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path as File
from types import CellType, FunctionType
from typing import Any

import numpy as np

from ....errors import InputError
from ....expression.building import spend
from ....expression.graph import ONE, ZERO, Node
from ... import conditions
from ...conditions import TRUE, Truth
from .. import dtypes, tracers
from ..dtypes import FLOAT
from ..tracers import Tracer
from .barriers import split
from .bytecode import NULL, VERSION, decoded
from .calls import Calls
from .facts import Ends
from .heap import Restart, intact, read
from .instructions import INSTRUCTIONS
from .iterators import Generator
from .joining import outline
from .origins import is_users
from .paths import MOST_PATHS, UNEVEN, Path, State, TooManyPaths, Undecided, without_dead
from .requirements import within
from .versions import Unchanged

_RETURNED, _RAISED = -1, -2  # in place of a step
_MOST_EXITS = 20_000  # from a `for`
_MOST_CALLS = 1000  # that are under way at once
# On two floats these cannot fail.
_SURE = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_SURE |= {f"{sign}=": function for sign, function in _SURE.items()}
_ENDLESS = (
    "the function has a loop whose length depends on a variable: give it a fixed number of rounds"
)
_PARTIAL = {"sqrt", "log", "log2", "log10", "log1p", "arcsin", "arccos", "arccosh", "arctanh"}
_PARTIAL |= {"divide", "floor_divide", "remainder", "reciprocal", "power", "float_power"}
_WARNINGS = [
    f"{cause} encountered in {prefix}{name}"
    for cause in ("invalid value", "divide by zero")
    for prefix in ("", "scalar ")
    for name in _PARTIAL
]


class Refused(BaseException):
    """Not an `Exception`, so that no library catches it."""

    def __init__(self, cause: BaseException, place: str) -> None:
        self.cause, self.place = cause, place


class Frame:
    def __init__(self, function: FunctionType, state: State, names: Any = None) -> None:
        self.function, self.state, self.names = function, state, names
        self.code, self.globals = decoded(function.__code__), function.__globals__
        self.meetings = self.code.meetings
        self.fresh: list[State] = []  # that have just forked
        self.waiting: dict[float, list[State]] = {}  # by the rank of their step
        self.ended: list[State] = []
        self.forks = 0  # inside instructions, since its paths were last one
        self.forked = ""  # the place of its last fork
        self.sums = False  # what it yields is added to its last slot

    def variables(self) -> dict[str, Any]:
        code, found = self.code.code, dict(self.names or {})
        for name, value in zip(self.code.names, self.state.slots, strict=False):
            is_cell = type(value) is CellType and name in (*code.co_cellvars, *code.co_freevars)
            if (value := intact(read(value)) if is_cell else value) is not NULL:
                found[name] = value
        return found

    def unbound(self, machine: Machine, slot: int) -> Exception:
        name = self.code.names[slot]
        kind = NameError if name in self.code.code.co_freevars else UnboundLocalError
        return machine.real(kind(f"the variable {name!r} has no value"))


class Machine(Calls):
    def begin(self, assumed: Sequence[Truth]) -> None:
        """Before a call of the whole function, on the points at which these conditions hold."""
        self.frames: list[Frame] = []
        self.path = self.root = Path(None, TRUE, ONE)
        self.opened, self.errors, self.undecided, self.effects = [], {}, None, 0
        self.infeasible: set[int] = set()  # errors that say so, if nothing catches them
        self.suspended: dict[int, Generator] = {}  # inside a `try` or a `with`
        self.console, self.is_strict, self._watches = sys.stdout, _numpy_raises(), True
        self.heap.births.clear()
        self.heap.frozen.clear()
        self.facts.forget()
        for truth in assumed:
            self.facts.learn(truth.written, True)
            self.path = self.root = Path(self.root, truth, self.enclosures.indicator(truth))

    def place(self) -> str:
        """The line of the user's code that is being run."""
        frames = [frame for frame in self.frames[-50:] if is_users(frame.function)]
        own = [frame for frame in frames if not self.is_third_party(frame.function)]
        for frame in (own or frames)[-1:]:
            line = frame.code.lines[max(frame.state.at, 0)]
            return f"{File(frame.code.code.co_filename).name}, line {line}"
        return ""

    # The errors that a variable's value may cause.

    def may_be_caught(self) -> bool:
        for frame in self.frames:
            for handler in frame.code.catchers(frame.state.at):
                leave = frame.state.stack[handler.depth - 1 - (VERSION >= (3, 14)) :][:1]
                is_with = frame.code.steps[handler.target + 1][0] == "WITH_EXCEPT_START"
                if not (is_with and type(getattr(leave[0], "__self__", None)) is Unchanged):
                    return True
        return False

    def has_value(self, node: Node) -> bool:
        """True only if it has one at every point of this path."""
        return self.facts.has_value(node)

    def raises_unless_defined(self, node: Node, error: tuple[Truth, type] | None) -> None:
        """Python raises an error where the node has no value: if known, this, unless that holds."""
        if self.has_value(node):
            return
        if self.may_be_caught():
            if error is None:
                raise InputError(
                    "the function may catch an error that a trace cannot follow here: test the "
                    "operands with `if` instead"
                )
            if not self.decide(error[0]):
                words = "math domain error" if error[1] is ValueError else "division by zero"
                self.infeasible.add(id(raised := self.real(error[1](words))))
                raise raised
        self.require(node)
        self.facts.learn_defined(node)

    def divides(self, result: Node, operands: Sequence[Node], divisor: Node | None) -> None:
        """Python's own numbers raise an error where NumPy's give NaN or an infinity."""
        if divisor is None or not all(map(self.has_value, operands)):
            self.raises_unless_defined(result, None)
        else:
            nonzero = conditions.compare(divisor, "!=", ZERO)
            self.raises_unless_defined(result, (nonzero, ZeroDivisionError))

    def make_strict(self) -> None:
        self.is_strict = True
        np.seterr(divide="raise", invalid="raise")

    def computes(self, name: str) -> None:
        """Before a ufunc, whose error would not be seen if NumPy is set to raise one."""
        if self.is_strict and self._watches and name in _PARTIAL and self.may_be_caught():
            raise InputError(
                f"the function may catch the error of np.{name}: test its operand instead"
            )

    @contextmanager
    def unwatched(self) -> Iterator[None]:
        """For a model that computes with NumPy what the function does not."""
        before, self._watches = self._watches, False
        try:
            yield
        finally:
            self._watches = before

    # Frames.

    def run(
        self, function: FunctionType, args: Sequence[Any], options: Any, names: Any = None
    ) -> Any:
        flags = function.__code__.co_flags
        if flags & (inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR):
            raise InputError("an `async` function cannot be traced")
        state = self._start(function, args, options)
        if flags & inspect.CO_GENERATOR:
            return Generator(self, function, state)
        return self._result(self._explored(Frame(function, state, names)))

    def _start(self, function: FunctionType, args: Sequence[Any], options: Any) -> State:
        slots = self.plainly(decoded(function.__code__).slots, function, args, options, unless=())
        return State(0, slots, [], self.path)

    def _result(self, state: State) -> Any:
        if state.at == _RAISED:
            raise state.stack[0]
        return state.stack.pop()

    def resume(
        self, generator: Generator, sent: Any = None, error: Any = None, total: Any = NULL
    ) -> Any:
        """The next item of a generator. Given a `total`, that plus all its items."""
        if (state := intact(generator.state)) is None:
            if total is NULL:
                raise self.real(error or StopIteration())
            return total
        self.heap.note(generator, setattr, generator, "state", state)
        frame = Frame(generator.function, state := state.copy(self.path))
        generator.state, frame.sums = None, total is not NULL
        state.slots += [total] * frame.sums
        state.stack += [sent] * (state.at > 0)
        if error is not None:
            if state.at > 1 and frame.code.steps[state.at - 2][0] == "SEND":
                raise InputError("an error cannot be thrown into a `yield from` in a trace")
            state.at = max(state.at - 1, 0)
            if not self._unwound(frame, self.real(error)):
                raise error
        state = self._explored(frame)
        if state.at == _RAISED and isinstance(state.stack[0], StopIteration):
            raise self.real(RuntimeError("generator raised StopIteration")) from state.stack[0]
        item = self._result(state)
        if state.at == _RETURNED and not frame.sums:
            raise self.real(StopIteration(item))
        if state.at != _RETURNED:
            generator.state = state
            if any(frame.code.catchers(state.at - 1)):
                self.suspended[id(generator)] = generator
        return item

    def last(self, function: Any, args: Sequence[Any], finish: Callable[[Any], Any]) -> Any:
        """The numbers that `finish` makes of the function's result, or NULL if it has none."""
        try:
            frame = Frame(function, self._start(function, args, {}))
        except TypeError as error:
            raise Refused(error, "") from None
        return self._explored(frame, finish).stack[0]

    def body(self, function: Any, variable: Node, ends: Ends | None, args: Sequence[Any]) -> Node:
        """The value of a function of a further variable, such as an integrand."""
        self.enclosures.assume(variable, ends or (-math.inf, math.inf))
        outer, frames, integers = self.path, self.frames, len(dtypes.integers.get())
        pieces, self.frames = len(self.pieces), []
        self.move(inner := Path(outer, TRUE, ONE))
        root, self.root = self.root, Path(None, TRUE, ONE)
        try:
            given = [function, [Tracer(variable, FLOAT, True), *args]]
            found = self.last(forwarding, given, lambda result: (result,))
        except Restart as restart:
            if restart.site is not None:
                raise
            raise InputError("an integrand may compute numbers, and do nothing else") from None
        except Undecided:
            raise TooManyPaths from None
        finally:
            self.frames, self.root = frames, root
            del self.pieces[pieces:]
        self.move(outer)
        node, infinity = split(math.nan if found is NULL else found[0])
        if infinity or len(dtypes.integers.get()) > integers:
            raise InputError("an integrand cannot be traced with infinities or NumPy's integers")
        if not self.enclosures.is_total(node) and inner.requirements and self.may_be_caught():
            raise InputError("the function may catch the error of an integrand: use `if` instead")
        return tracers.node_of(Tracer(within(node, inner.requirements)))

    def _explored(self, frame: Frame, finish: Callable[[Any], Any] | None = None) -> State:
        """The one state in which the frame ends."""
        start, state = self.path, frame.state
        self.frames.append(frame)
        try:
            if len(self.frames) > _MOST_CALLS:
                raise InputError(
                    f"the function calls itself without end, or over {_MOST_CALLS:,} deep"
                )
            while True:
                frame.state = state
                self.move(state.path)
                self._advance(frame, finish)
                if not (frame.fresh or frame.waiting):
                    break
                state = frame.fresh.pop() if frame.fresh else self._met(frame)
            ended = frame.ended
            if len(ended) > 1 and (finish or self.plan.joins):
                ended = self.joined(ended, (frame.code, _RETURNED), finish is not None)
            if len(ended) == 1:
                self.move(start)
                return ended[0]
            if finish:
                raise InputError(UNEVEN)
            self.move(start)
            self.undecided, start.children = start.decision, 0
            raise Undecided(start.decision)
        except Exception as error:
            raise Refused(error, self.place()) from None
        except Restart as restart:
            restart.place = restart.place or self.place()
            raise
        finally:
            self.frames.pop()

    def _met(self, frame: Frame) -> State:
        """Join the paths that are furthest behind, and return one that is to go on."""
        group = frame.waiting.pop(min(frame.waiting))
        frame.state = group[0]
        if len(group) > 1:
            group = self.joined(group, (frame.code, group[0].at))
        if len(group) > MOST_PATHS:
            raise Refused(TooManyPaths(), frame.forked)
        frame.forks *= len(group) > 1
        frame.fresh += group[1:]
        return group[0]

    def _outlined(self, frame: Frame, state: State) -> State:
        state.slots = without_dead(
            state.slots, frame.code.live[state.at] | -1 << len(frame.code.names)
        )
        state.outline = state.at, *map(outline, state.slots), *map(outline, state.stack)
        return state

    def _advance(self, frame: Frame, finish: Callable[[Any], Any] | None) -> None:
        """Run one path until it ends, forks, or must wait for another."""
        state, code, log, refusals = frame.state, frame.code, self.heap.log, tracers.refusals.get()
        steps, slots, stack = code.steps, state.slots, state.stack
        while True:
            at, to = state.at, None
            name, arg = steps[at]
            if name == "LOAD_FAST" and (slots[arg] is not NULL):
                stack.append(slots[arg])
            elif name == "LOAD_CONST":
                stack.append(arg)
            elif name == "STORE_FAST":
                slots[arg] = stack.pop()
            elif name == "POP_TOP":
                stack.pop()
            elif name == "JUMP":
                to = arg
            elif (
                name == "BINARY_OP" and arg in _SURE and type(stack[-1]) is type(stack[-2]) is float
            ):
                stack[-2:] = [_SURE[arg](*stack[-2:])]
            elif name == "COPY":
                stack.append(stack[-arg])
            elif name == "SWAP":
                stack[-1], stack[-arg] = stack[-arg], stack[-1]
            elif name == "RETURN_GENERATOR":
                stack.append(None)
            elif name == "RETURN_VALUE" and not finish:
                return self._end(frame, _RETURNED, slots[-1] if frame.sums else stack[-1])
            elif name == "YIELD_VALUE" and not frame.sums:
                state.at += 1
                return frame.ended.append(self._outlined(frame, state))
            else:
                before, mark, effects = stack[:], len(log), self.effects
                try:
                    if name in INSTRUCTIONS:
                        to = INSTRUCTIONS[name](self, stack, arg)
                    elif name == "YIELD_VALUE":
                        slots[-1], stack[-1] = self.binary("add", slots[-1], stack[-1]), None
                    elif name == "RETURN_VALUE" and finish:
                        return self._end(frame, _RETURNED, self._finished(finish, stack[-1]))
                    elif name == "LOAD_FAST":
                        raise frame.unbound(self, arg)
                    else:
                        raise InputError(f"Python's instruction {name} cannot be traced")
                    if refusals:  # which a library has caught
                        raise refusals[0]
                    if self.undecided:
                        raise Undecided(self.undecided)
                except Undecided as undecided:
                    if self.effects != effects:
                        raise Restart(truth=undecided.truth) from None
                    if not (finish or self.plan.joins):
                        raise
                    self.heap.rollback(mark)
                    state.stack = before
                    return self._fork(frame, undecided.truth)
                except (Refused, Restart):
                    raise
                except BaseException as error:
                    if id(error) not in self.errors and not isinstance(error, Exception):
                        raise
                    if id(error) not in self.errors or (refusals and refusals[0] is not error):
                        cause = refusals[0] if refusals else error
                        raise Refused(
                            cause.with_traceback(error.__traceback__), self.place()
                        ) from None
                    refusals.clear()
                    if self._unwound(frame, error):
                        continue
                    if isinstance(error, KeyboardInterrupt):
                        raise
                    if finish and id(error) not in self.infeasible:
                        self.plan.may_time_out |= self.is_unsteady([state.path.piece.node])
                        raise Refused(error, self.errors[id(error)][1]) from None
                    return self._end(frame, *((_RETURNED, NULL) if finish else (_RAISED, error)))
            state.at = at + 1 if to is None else to
            if state.at <= at:
                spend(16)
            if (
                (frame.fresh or frame.waiting or frame.ended)
                and state.at in frame.meetings
                and self._waits(frame, state.at <= at)
            ):
                return None

    def _finished(self, finish: Callable[[Any], Any], result: Any) -> Any:
        for generator in self.suspended.values():
            state, code = generator.state, generator.function.__code__
            if state and (type(state) is not State or any(decoded(code).catchers(state.at - 1))):
                raise InputError(
                    f"the generator {code.co_name} is left inside a `try` or a `with`, and a trace "
                    "cannot tell when that ends"
                )
        return finish(result)

    def _end(self, frame: Frame, how: int, value: Any) -> None:
        path, is_one = frame.state.path, how == _RETURNED and len(self.frames) == 1  # any may join
        frame.ended.append(State(how, [], [value], path, None, (how, is_one or outline(value))))
        if len(frame.ended) > MOST_PATHS and not self.plan.joins:
            raise TooManyPaths

    def _waits(self, frame: Frame, jumped_back: bool) -> bool:
        state, (ranks, of_loops) = frame.state, frame.code.ranks
        if jumped_back and state.at in of_loops:
            left = len(frame.ended) + sum(
                len(g) for r, g in frame.waiting.items() if r > of_loops[state.at]
            )
            is_while = frame.code.steps[state.at][0] != "FOR_ITER"
            if left > (MOST_PATHS if is_while else _MOST_EXITS):
                raise Refused(InputError(_ENDLESS), frame.forked)
        rank = of_loops.get(state.at, ranks[state.at]) if jumped_back else ranks[state.at]
        if not self.plan.joins or not (frame.fresh or rank >= min(frame.waiting, default=math.inf)):
            return False
        frame.waiting.setdefault(rank, []).append(self._outlined(frame, state))
        return True

    def _fork(self, frame: Frame, truth: Truth) -> None:
        state, frame.forked, self.undecided = frame.state, self.place(), None
        if "JUMP" not in frame.code.steps[state.at][0]:
            frame.meetings = frame.meetings | {state.at + 1}
            frame.forks = frame.forks + 1 if frame.fresh or frame.waiting else 0
            if frame.forks > MOST_PATHS:
                raise TooManyPaths
        frame.fresh += map(state.copy, self.fork(truth, frame.forked)[::-1])

    def _unwound(self, frame: Frame, error: BaseException) -> bool:
        """Go to the frame's handler of the error, if it has one."""
        state = frame.state
        if not (handler := frame.code.handlers.get(state.at)):
            return False
        state.stack[handler.depth :] = [*[None] * handler.takes_place, error]
        state.at = handler.target
        return True


@tracers.interpreted
def forwarding(function: Any, args: Sequence[Any]) -> Any:
    return function(*args)


def _numpy_raises() -> bool:
    """Whether NumPy is set to raise outside a function's domain, as `math` does."""
    errors = np.geterr()
    modes = errors["invalid"], errors["divide"]
    actions = (
        action
        for action, text, kind, module, _ in warnings.filters
        if issubclass(RuntimeWarning, kind) and (action == "error" or not (text or module))
        if not isinstance(text, re.Pattern) or any(map(text.match, _WARNINGS))
    )
    return "raise" in modes or ("warn" in modes and next(actions, None) == "error")
