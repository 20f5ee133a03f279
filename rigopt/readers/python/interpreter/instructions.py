"""What each instruction does, as the `dis` module documents it. Any other is refused.

Each takes the machine, the stack and its argument, and may return the step to jump to. The simplest
ones, and those that leave a frame, are in the machine's loop.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from types import CellType, FunctionType
from typing import Any

from ....errors import InputError
from ... import conditions
from .. import ufuncs
from ..dtypes import BOOL
from ..tracers import Tracer
from .bytecode import NULL, VERSION
from .counters import derived
from .heap import intact, read
from .iterators import Cursor, Generator
from .objects import OPERATORS
from .texts import Text

Stack = list[Any]
INSTRUCTIONS: dict[str, Callable[[Any, Stack, Any], int | None]] = {}
_CONVERSIONS = None, str, repr, ascii
_PARTS = {1: "__defaults__", 2: "__kwdefaults__", 4: None, 8: "__closure__", 16: None}
_MATCHING_ITSELF = bool, bytes, dict, float, frozenset, int, list, set, str, tuple


def _does(*names: str) -> Callable[[Any], Any]:
    def register(function: Any) -> Any:
        INSTRUCTIONS.update(dict.fromkeys(names, function))
        return function

    return register


def _popped(stack: Stack, count: int) -> Stack:
    items = stack[len(stack) - count :]
    del stack[len(stack) - count :]
    return items


def _computes(
    name: str, count: int | None, function: Callable[..., Any], pushes: bool = True
) -> None:
    """It pops that many operands, or as many as its argument says."""

    def instruction(m: Any, stack: Stack, arg: Any) -> None:
        result = function(m, arg, *_popped(stack, arg if count is None else count))
        if pushes:
            stack.append(result)

    INSTRUCTIONS[name] = instruction


def _stores(name: str, count: int, function: Callable[..., Any]) -> None:
    _computes(name, count, function, pushes=False)


# Variables.


def _named(m: Any, name: str, *spaces: Any) -> Any:
    frame = m.frames[-1]
    for space in (*spaces, frame.globals, frame.function.__builtins__):
        if name in space:
            return space[name]
    raise m.real(NameError(f"name {name!r} is not defined"))


def _in_cell(m: Any, slot: int, *spaces: Any) -> Any:
    frame = m.frames[-1]
    if spaces and (name := frame.code.names[slot]) in spaces[0]:
        return spaces[0][name]
    if (value := intact(read(frame.state.slots[slot]))) is NULL:
        raise frame.unbound(m, slot)
    return value


def _to_cell(m: Any, slot: int, value: Any = NULL) -> None:
    m.heap.changing(cell := m.frames[-1].state.slots[slot])
    if value is NULL:
        del cell.cell_contents
    else:
        cell.cell_contents = value


def _replaced(m: Any, slot: int, value: Any) -> Any:
    slots = m.frames[-1].state.slots
    old, slots[slot] = slots[slot], value
    return old


def _make_cell(m: Any, slot: int) -> None:
    value = m.frames[-1].state.slots[slot]
    _replaced(m, slot, m.heap.born(CellType() if value is NULL else CellType(value)))


def _delete(m: Any, slot: int) -> None:
    if _replaced(m, slot, NULL) is NULL:
        raise m.frames[-1].unbound(m, slot)


def _imported(m: Any, name: str, level: int, names: Any) -> Any:
    return m.plainly(__import__, name, m.frames[-1].globals, None, names, level, unless=())


@_does("IMPORT_FROM")
def _import_from(m: Any, stack: Stack, name: str) -> None:
    found = getattr(stack[-1], name, sys.modules.get(f"{stack[-1].__name__}.{name}", NULL))
    if found is NULL:
        raise m.real(ImportError(f"cannot import name {name!r}"))
    stack.append(found)


INSTRUCTIONS["LOAD_GLOBAL"] = lambda m, stack, name: stack.append(_named(m, name))
_computes("LOAD_NAME", 0, lambda m, name: _named(m, name, m.frames[-1].names))
_computes("LOAD_FROM_DICT_OR_GLOBALS", 1, _named)
_computes("LOAD_LOCALS", 0, lambda m, _: m.frames[-1].names)
_computes("LOAD_DEREF", 0, _in_cell)
_computes("LOAD_CLASSDEREF", 0, lambda m, slot: _in_cell(m, slot, m.frames[-1].names))
_computes("LOAD_FROM_DICT_OR_DEREF", 1, _in_cell)
_computes("LOAD_FAST_AND_CLEAR", 0, lambda m, slot: _replaced(m, slot, NULL))
_computes("LOAD_BUILD_CLASS", 0, lambda m, _: _named(m, "__build_class__"))
_computes("IMPORT_NAME", 2, _imported)
_stores("MAKE_CELL", 0, _make_cell)
_stores("DELETE_FAST", 0, _delete)
_stores("SETUP_ANNOTATIONS", 0, lambda m, _: m.set_item(m.frames[-1].names, "__annotations__", {}))
for _verb, _count in (("STORE", 1), ("DELETE", 0)):
    _stores(f"{_verb}_DEREF", _count, _to_cell)
    _stores(f"{_verb}_GLOBAL", _count, lambda m, k, x=NULL: m.set_item(m.frames[-1].globals, k, x))
    _stores(f"{_verb}_NAME", _count, lambda m, k, x=NULL: m.set_item(m.frames[-1].names, k, x))

# Attributes, items and operators.


def _negated(m: Any, _: Any, obj: Any) -> Any:
    if type(obj) is Tracer and m.joins:
        return Tracer(conditions.negation(ufuncs.truth(obj.value)), BOOL, True)
    return not m.truth(obj)


@_does("BINARY_OP")
def _binary(m: Any, stack: Stack, sign: str) -> None:
    right = stack.pop()
    stack[-1] = m.binary(OPERATORS[sign], stack[-1], right)


INSTRUCTIONS["LOAD_ATTR"] = lambda m, stack, name: stack.append(m.attribute(stack.pop(), name))
_computes("LOAD_SUPER_ATTR", 3, lambda m, name, own, *of: m.attribute(m.call(own, of), name))
_stores("STORE_ATTR", 2, lambda m, name, value, obj: m.set_attribute(obj, name, value))
_stores("DELETE_ATTR", 1, lambda m, name, obj: m.set_attribute(obj, name, NULL))
_computes("BINARY_SUBSCR", 2, lambda m, _, obj, key: m.item(obj, key))
_computes("BINARY_SLICE", 3, lambda m, _, obj, *ends: m.item(obj, slice(*ends)))
_stores("STORE_SUBSCR", 3, lambda m, _, value, obj, key: m.set_item(obj, key, value))
_stores("STORE_SLICE", 4, lambda m, _, value, obj, *ends: m.set_item(obj, slice(*ends), value))
_stores("DELETE_SUBSCR", 2, lambda m, _, obj, key: m.set_item(obj, key, NULL))
_computes("UNARY_NEGATIVE", 1, lambda m, _, obj: m.unary(operator.neg, "__neg__", obj))
_computes("UNARY_POSITIVE", 1, lambda m, _, obj: m.unary(operator.pos, "__pos__", obj))
_computes("UNARY_INVERT", 1, lambda m, _, obj: m.unary(operator.invert, "__invert__", obj))
_computes("UNARY_NOT", 1, _negated)
_computes("TO_BOOL", 1, lambda m, _, obj: m.call(bool, [obj]))
_computes("IS_OP", 2, lambda m, denies, a, b: m.is_same(a, b) != denies)
_computes("CONTAINS_OP", 2, lambda m, denies, item, obj: m.contains(obj, item) != denies)

# Containers and text.


def _adding(method: str, count: int, drains: bool = False) -> Callable[..., None]:
    def instruction(m: Any, stack: Stack, depth: int) -> None:
        items = _popped(stack, count)
        m.call(getattr(stack[-depth], method), [list(m.iterate(items[0]))] if drains else items)

    return instruction


@_does("DICT_MERGE")
def _merge(m: Any, stack: Stack, depth: int) -> None:
    if stack[-1].keys() & stack[-1 - depth].keys():
        raise m.real(TypeError("got multiple values for a keyword argument"))
    INSTRUCTIONS["DICT_UPDATE"](m, stack, depth)


@_does("UNPACK_SEQUENCE")
def _unpack(m: Any, stack: Stack, count: int) -> None:
    source = stack.pop()
    items = source if type(source) is tuple else list(islice(m.iterate(source), count + 1))
    if len(items) != count:
        amount = "not enough" if len(items) < count else "too many"
        raise m.real(ValueError(f"{amount} values to unpack (expected {count})"))
    stack += items[::-1]


@_does("UNPACK_EX")
def _unpack_starred(m: Any, stack: Stack, counts: int) -> None:
    items, (after, before) = list(m.iterate(stack.pop())), divmod(counts, 256)
    if (end := len(items) - after) < before:
        raise m.real(ValueError("not enough values to unpack"))
    stack += [*items[:before], m.heap.born(items[before:end]), *items[end:]][::-1]


@_does("FORMAT_VALUE")
def _format(m: Any, stack: Stack, flags: int) -> None:
    style, value = stack.pop() if flags & 4 else "", stack.pop()
    value = m.call(_CONVERSIONS[flags & 3], [value]) if flags & 3 else value
    stack.append(m.call(format, [value, style]))


def _string(m: Any, _: Any, *parts: Any) -> Any:
    text = "".join(part.shown if type(part) is Text else part for part in parts)
    return Text(text) if Text in map(type, parts) else text


def _dict(m: Any, keys: Sequence[Any], values: Sequence[Any]) -> Any:
    return m.heap.born(dict(zip(keys, values, strict=True)))


@_does("BUILD_MAP")
def _build_dict(m: Any, stack: Stack, count: int) -> None:
    items = _popped(stack, 2 * count)
    stack.append(_dict(m, items[::2], items[1::2]))


@_does("BUILD_CONST_KEY_MAP")
def _build_dict_by_keys(m: Any, stack: Stack, count: int) -> None:
    stack.append(_dict(m, stack.pop(), _popped(stack, count)))


_computes("BUILD_TUPLE", None, lambda m, _, *items: items)
_computes("BUILD_LIST", None, lambda m, _, *items: m.heap.born(list(items)))
_computes("BUILD_SET", None, lambda m, _, *items: m.call(set, [items]))
_computes("BUILD_SLICE", None, lambda m, _, *ends: slice(*ends))
_computes("BUILD_STRING", None, _string)
_computes("LIST_TO_TUPLE", 1, lambda m, _, items: tuple(items))
_computes("CONVERT_VALUE", 1, lambda m, kind, obj: m.call(_CONVERSIONS[kind], [obj]))
_computes("FORMAT_SIMPLE", 1, lambda m, _, obj: m.call(format, [obj, ""]))
_computes("FORMAT_WITH_SPEC", 2, lambda m, _, *both: m.call(format, both))
INSTRUCTIONS |= {
    "LIST_APPEND": _adding("append", 1),
    "LIST_EXTEND": _adding("extend", 1, drains=True),
    "SET_ADD": _adding("add", 1),
    "SET_UPDATE": _adding("update", 1, drains=True),
    "DICT_UPDATE": _adding("update", 1),
}


@_does("MAP_ADD")
def _add_entry(m: Any, stack: Stack, depth: int) -> None:
    key, value = _popped(stack, 2)
    m.set_item(stack[-depth], key, value)


# Functions and calls.


def _called(m: Any, stack: Stack, args: Stack, options: dict[str, Any]) -> None:
    first, function = stack.pop(), stack.pop()
    if function is not NULL and first is not NULL:
        args.insert(0, first)
    result = m.call(function := first if function is NULL else function, args, options)
    if m.growing and not m.is_read(getattr(function, "__func__", function)):
        result = derived(m, result, [*args, getattr(function, "__self__", None)])
    stack.append(result)


@_does("CALL")
def _call(m: Any, stack: Stack, shape: tuple[int, tuple[str, ...]]) -> None:
    count, names = shape
    options = dict(zip(names, _popped(stack, len(names)), strict=True)) if names else {}
    _called(m, stack, _popped(stack, count - len(names)), options)


@_does("CALL_KW")
def _call_with_keywords(m: Any, stack: Stack, count: int) -> None:
    _call(m, stack, (count, stack.pop()))


@_does("CALL_FUNCTION_EX")
def _call_starred(m: Any, stack: Stack, flags: int) -> None:
    options = stack.pop() if flags & 1 or VERSION >= (3, 14) else NULL
    _called(m, stack, list(m.iterate(stack.pop())), {} if options is NULL else dict(options))


def _with_part(m: Any, flag: int, part: Any, function: FunctionType) -> FunctionType:
    if flag == 8:
        old = function
        function = FunctionType(old.__code__, old.__globals__, None, old.__defaults__, part)
    elif name := _PARTS[flag]:
        setattr(function, name, part)
    return function


@_does("MAKE_FUNCTION")
def _make_function(m: Any, stack: Stack, flags: int) -> None:
    code = stack.pop()
    cells = tuple(CellType() for _ in code.co_freevars)  # until its own are given, which is first
    function = FunctionType(code, m.frames[-1].globals, None, None, cells)
    for flag in (8, 4, 2, 1):
        if flags & flag:
            function = _with_part(m, flag, stack.pop(), function)
    stack.append(function)


_computes("SET_FUNCTION_ATTRIBUTE", 2, _with_part)

# Jumps and loops.

INSTRUCTIONS |= {
    "POP_JUMP_IF_TRUE": lambda m, stack, to: to if m.truth(stack.pop()) else None,
    "POP_JUMP_IF_FALSE": lambda m, stack, to: None if m.truth(stack.pop()) else to,
    "POP_JUMP_IF_NONE": lambda m, stack, to: to if stack.pop() is None else None,
    "POP_JUMP_IF_NOT_NONE": lambda m, stack, to: None if stack.pop() is None else to,
    "JUMP_IF_TRUE_OR_POP": lambda m, stack, to: _jump_or_pop(m, stack, to, True),
    "JUMP_IF_FALSE_OR_POP": lambda m, stack, to: _jump_or_pop(m, stack, to, False),
}


def _jump_or_pop(m: Any, stack: Stack, to: int, wanted: bool) -> int | None:
    if m.truth(stack[-1]) == wanted:
        return to
    stack.pop()
    return None


@_does("GET_ITER")
def _get_iterator(m: Any, stack: Stack, _: Any) -> None:
    source = stack[-1]
    m.has_scanned |= id(source) in m.growing
    stack[-1] = iterator = m.iterate(source)
    if type(source) in (range, list, tuple):
        iterator.loop = m.frames[-1], m.heap.clock


@_does("FOR_ITER")
def _next_round(m: Any, stack: Stack, end: int) -> int | None:
    own = stack[-1]
    if type(own) is Cursor and own.loop == (m.frames[-1], m.heap.clock):
        # No mark lies between its birth and this step, so the step is never undone.
        item = own.item(own.state) if own.state < own.length() else NULL
        own.state += 1
    else:
        item = m.advance(own)
    if item is not NULL or VERSION > (3, 11):
        stack.append(item)
    else:
        stack.pop()
    return end if item is NULL else None


@_does("SEND")
def _send(m: Any, stack: Stack, end: int) -> int | None:
    value, source = stack.pop(), stack[-1]
    try:
        stack.append(source.send(value) if type(source) is Generator else next(source))
    except StopIteration as stop:
        stack[len(stack) - (VERSION == (3, 11)) :] = [stop.value]
        return end
    return None


_computes("END_SEND", 2, lambda m, _, source, value: value)

# Exceptions and `with`.


@_does("RAISE_VARARGS")
def _raise(m: Any, stack: Stack, count: int) -> None:
    handled = (frame.state.handled for frame in reversed(m.frames) if frame.state.handled)
    error = _popped(stack, count)[0] if count else next(handled, None)
    error = m.call(error) if isinstance(error, type) else error
    if not isinstance(error, BaseException):
        raise InputError("the function raises what is no exception")
    raise m.real(error)


@_does("RERAISE")
def _reraise(m: Any, stack: Stack, _: Any) -> None:
    raise stack.pop()


@_does("PUSH_EXC_INFO")
def _start_handling(m: Any, stack: Stack, _: Any) -> None:
    state = m.frames[-1].state
    stack.insert(-1, state.handled)
    state.handled = stack[-1]


@_does("CHECK_EXC_MATCH")
def _matches(m: Any, stack: Stack, _: Any) -> None:
    stack[-1] = isinstance(stack[-2], stack[-1])


@_does("LOAD_SPECIAL")
def _load_special(m: Any, stack: Stack, which: int) -> None:
    stack += [m.attribute(stack.pop(), ("__enter__", "__exit__")[which]), NULL]


@_does("BEFORE_WITH")
def _enter(m: Any, stack: Stack, _: Any) -> None:
    manager = stack.pop()
    stack += [m.attribute(manager, "__exit__"), m.call(m.attribute(manager, "__enter__"))]


@_does("WITH_EXCEPT_START")
def _leave(m: Any, stack: Stack, _: Any) -> None:
    leave = stack[-5 if VERSION >= (3, 14) else -4]
    stack.append(m.call(leave, [type(stack[-1]), stack[-1], None]))


_stores("POP_EXCEPT", 1, lambda m, _, outer: setattr(m.frames[-1].state, "handled", outer))
_stores("INTRINSIC_STOPITERATION_ERROR", 0, lambda m, _: None)  # The machine converts it.

# `match`.


def _peeks(name: str, function: Callable[[Any, Any], Any]) -> None:
    INSTRUCTIONS[name] = lambda m, stack, _: stack.append(function(m, stack[-1]))


def _is_sequence(obj: Any) -> bool:
    return isinstance(obj, Sequence) and not isinstance(obj, str | bytes | bytearray)


@_does("MATCH_KEYS")
def _match_keys(m: Any, stack: Stack, _: Any) -> None:
    subject, keys = stack[-2:]
    has_all = all(m.contains(subject, key) for key in keys)
    stack.append(tuple(m.item(subject, key) for key in keys) if has_all else None)


def _match_class(m: Any, count: int, subject: Any, kind: type, names: tuple[str, ...]) -> Any:
    if not m.call(isinstance, [subject, kind]):
        return None
    is_itself = (
        count == 1 and issubclass(kind, _MATCHING_ITSELF) and not hasattr(kind, "__match_args__")
    )
    if count and not is_itself:
        names = (*(kind.__match_args__[k] for k in range(count)), *names)  # type: ignore[attr-defined]
    if not all(m.call(hasattr, [subject, name]) for name in names):
        return None
    return (*[subject] * is_itself, *(m.attribute(subject, name) for name in names))


_peeks("GET_LEN", lambda m, obj: m.call(len, [obj]))
_peeks("MATCH_SEQUENCE", lambda m, obj: m.by_type(_is_sequence, obj))
_peeks("MATCH_MAPPING", lambda m, obj: m.by_type(lambda own: isinstance(own, Mapping), obj))
_computes("MATCH_CLASS", 3, _match_class)
