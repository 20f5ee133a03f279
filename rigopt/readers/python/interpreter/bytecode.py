"""A code object as a list of steps, which are the same for every version of Python."""

from __future__ import annotations

import dis
import inspect
import sys
from collections.abc import Iterator
from functools import cached_property, lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from ....errors import InputError

VERSION = sys.version_info[:2]
_IDLE = {"NOP", "RESUME", "PRECALL", "EXTENDED_ARG", "NOT_TAKEN", "COPY_FREE_VARS", "KW_NAMES"}
_SAME = {
    **dict.fromkeys(("LOAD_FAST_CHECK", "LOAD_FAST_BORROW", "LOAD_CLOSURE"), "LOAD_FAST"),
    **dict.fromkeys(("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT"), "JUMP"),
    **{"LOAD_SMALL_INT": "LOAD_CONST", "POP_ITER": "POP_TOP", "GET_YIELD_FROM_ITER": "GET_ITER"},
    "INTRINSIC_UNARY_POSITIVE": "UNARY_POSITIVE",
    "INTRINSIC_LIST_TO_TUPLE": "LIST_TO_TUPLE",
}
_PAIRS = {
    "LOAD_FAST_LOAD_FAST": ("LOAD_FAST", "LOAD_FAST"),
    "LOAD_FAST_BORROW_LOAD_FAST_BORROW": ("LOAD_FAST", "LOAD_FAST"),
    "STORE_FAST_LOAD_FAST": ("STORE_FAST", "LOAD_FAST"),
    "STORE_FAST_STORE_FAST": ("STORE_FAST", "STORE_FAST"),
}
_ENDING = {"JUMP", "RETURN_VALUE", "RAISE_VARARGS", "RERAISE"}
_COMMON = AssertionError, NotImplementedError, tuple, all, any
_SEEING_LOCALS = {"locals", "vars", "eval", "exec", "super"}
NULL: Any = type("Null", (), {})()  # an empty place on the stack, or a variable with no value


class Handler(NamedTuple):
    target: int
    depth: int  # of the stack that it starts from
    takes_place: bool  # whether the place of the error is pushed too


def _translated(step: dis.Instruction, keywords: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    name, number, value = step.opname, step.arg or 0, step.argval
    if name.startswith("POP_JUMP"):
        name = name.replace("_FORWARD", "").replace("_BACKWARD", "")
    name = step.argrepr if name == "CALL_INTRINSIC_1" else name
    if name in _PAIRS:
        yield from zip(_PAIRS[name], divmod(number, 16), strict=True)
    elif name == "RETURN_CONST":
        yield from (("LOAD_CONST", value), ("RETURN_VALUE", None))
    elif name == "PUSH_NULL" or name in ("LOAD_ASSERTION_ERROR", "LOAD_COMMON_CONSTANT"):
        yield "LOAD_CONST", NULL if name == "PUSH_NULL" else _COMMON[number]
    elif name in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
        # A method is loaded bound, and a call ignores a NULL on either side of its callable.
        own = [(name.replace("METHOD", "ATTR"), value)]
        if name == "LOAD_METHOD" or (number & 1 and (name != "LOAD_ATTR" or VERSION > (3, 11))):
            own.insert(name != "LOAD_GLOBAL" or VERSION > (3, 12), ("LOAD_CONST", NULL))
        yield from own
    elif name == "CALL":
        yield name, (number, keywords)
    elif name in ("BINARY_OP", "COMPARE_OP"):
        sign = step.argrepr.removeprefix("bool(").removesuffix(")")
        yield ("BINARY_SUBSCR", None) if sign == "[]" else ("BINARY_OP", sign)
        if step.argrepr.startswith("bool("):
            yield "TO_BOOL", None
    elif name == "END_FOR":
        yield from [("POP_TOP", None)] * (2 if VERSION == (3, 12) else 1)
    elif name not in _IDLE:
        named = step.opcode in (*dis.hasconst, *dis.hasname, *dis.hasjrel)
        yield _SAME.get(name, name), value if named else number


class Code:
    def __init__(self, code: CodeType) -> None:
        if not (3, 11) <= VERSION <= (3, 14):
            raise InputError("functions can be read under Python 3.11 to 3.14: give text or SymPy")
        self.code = code
        cells = [name for name in code.co_cellvars if name not in code.co_varnames]
        self.names = [*code.co_varnames, *cells, *code.co_freevars]
        self.steps: list[tuple[str, Any]] = []
        self.lines: list[int] = []
        at, jumps, keywords = {}, [], ()
        for step in (bytecode := dis.Bytecode(code)):
            at[step.offset] = len(self.steps)
            jumps += [len(self.steps)] * (step.opcode in dis.hasjrel)
            self.steps += _translated(step, keywords)
            line = (step.positions and step.positions.lineno) or code.co_firstlineno
            self.lines += [line] * (len(self.steps) - len(self.lines))
            if step.opname in ("KW_NAMES", "CALL"):
                keywords = () if step.opname == "CALL" else code.co_consts[step.arg or 0]
        self.jumps = {k: at[self.steps[k][1]] for k in jumps}
        for k, (name, value) in enumerate(self.steps):
            is_tested = name == "TO_BOOL" and self.steps[k + 1][0].startswith("POP_JUMP")
            self.steps[k] = ("JUMP", k + 1) if is_tested else (name, self.jumps.get(k, value))
        self.handlers: dict[int, Handler] = {}
        for entry in vars(bytecode)["exception_entries"]:
            covered = range(at[entry.start], at.get(entry.end, len(self.steps)))
            self.handlers |= dict.fromkeys(
                covered, Handler(at[entry.target], entry.depth, entry.lasti)
            )
        self.meetings = set(self.jumps.values())  # the steps at which paths may meet

    def catchers(self, at: int) -> Iterator[Handler]:
        """The `except`, `finally` and `with` around a step, and not the compiler's own handlers."""
        seen = set()
        while (handler := self.handlers.get(at)) and handler not in seen:
            seen.add(handler)
            if self.steps[at := handler.target][0] == "PUSH_EXC_INFO":
                yield handler

    def _after(self, k: int) -> list[int]:
        goes_on = self.steps[k][0] not in _ENDING or (self.steps[k][0], k in self.jumps) == _IDLING
        return [k + 1] * goes_on + ([self.jumps[k]] if k in self.jumps else [])

    @cached_property
    def ranks(self) -> tuple[list[float], dict[int, float]]:
        """In which order paths go on, so that they meet: the one that is furthest behind, first.

        Each step has a rank, and the head of a loop has another for the paths that jump back to
        it. Handlers come first, wherever the compiler has put them. Any order gives a right result.
        """
        count, usual, waiting = len(self.steps), set(), [0]
        while waiting:
            if (k := waiting.pop()) not in usual and k < count:
                usual.add(k)
                waiting += self._after(k)
        ranks = [float(k if k in usual else k - count) for k in range(count)]
        back = [(k, to) for k, to in self.jumps.items() if to <= k and ranks[to] <= ranks[k]]
        return ranks, {to: ranks[k] + 0.5 for k, to in back if (k in usual) == (to in usual)}

    @cached_property
    def live(self) -> list[int]:
        """For each step, a bit for each variable that may be read before it is assigned again."""
        count = len(self.steps)
        if _SEEING_LOCALS.intersection(self.code.co_names):
            return [-1] * count
        live, changed = [0] * (count + 1), True
        while changed:
            changed = False
            for k in reversed(range(count)):
                (name, slot), bits = self.steps[k], 0
                for after in self._after(k):
                    bits |= live[after]
                if name == "STORE_FAST":
                    bits &= ~(1 << slot)
                elif "_FAST" in name or "DEREF" in name or name == "MAKE_CELL":
                    bits |= 1 << slot
                if k in self.handlers:
                    bits |= live[self.handlers[k].target]
                changed, live[k] = changed or bits != live[k], bits
        return live

    def slots(self, function: FunctionType, args: Any, options: dict[str, Any]) -> list[Any]:
        """The variables at the start of a call."""
        code, cells = self.code, function.__closure__ or ()
        starred = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
        if options or starred or code.co_kwonlyargcount or len(args) != code.co_argcount:
            bind = FunctionType(self._binder, {}, None, function.__defaults__)
            bind.__kwdefaults__ = function.__kwdefaults__
            args = bind(*args, **options)
        return [*args, *[NULL] * (len(self.names) - len(args) - len(cells)), *cells]

    @cached_property
    def _binder(self) -> CodeType:
        """Code with the same parameters that returns them, so that Python itself binds them."""
        code = self.code
        stars = [
            bool(code.co_flags & flag) for flag in (inspect.CO_VARARGS, inspect.CO_VARKEYWORDS)
        ]
        count = code.co_argcount + code.co_kwonlyargcount + sum(stars)
        listed = "".join(f"p{k}," for k in range(count))
        binder = compile(f"lambda {listed}: [{listed}]", "", "eval").co_consts[0]
        return binder.replace(
            co_argcount=code.co_argcount,
            co_posonlyargcount=code.co_posonlyargcount,
            co_kwonlyargcount=code.co_kwonlyargcount,
            co_flags=binder.co_flags
            | code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS),
            co_varnames=code.co_varnames[:count],
            co_qualname=code.co_qualname,
        )


_IDLING = "JUMP", False  # a step that does nothing


class _Same:
    """Code objects of different files may be equal, and are slow to hash."""

    def __init__(self, code: CodeType) -> None:
        self.code = code

    def __hash__(self) -> int:
        return id(self.code)

    def __eq__(self, other: Any) -> bool:
        return self.code is other.code


@lru_cache(maxsize=512)
def _decoded(key: _Same) -> Code:
    return Code(key.code)


def decoded(code: CodeType) -> Code:
    return _decoded(_Same(code))
