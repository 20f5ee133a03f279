"""Versions of the functions that would see a stand-in's type, run the user's code, or keep a state.

Each takes the machine first, and may return NotImplemented to let the function itself run.
"""

from __future__ import annotations

import builtins
import functools
import io
import itertools
import math
import operator
import sys
import time
import types
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ....errors import InputError
from .. import tracers, ufuncs
from ..dtypes import BOOL, FLOAT
from ..library import models
from ..selections import Selection
from ..tracers import Dispatch, Tracer, holds_variable, interpreted, is_infinite
from . import arrays, numeric
from .barriers import Barrier
from .bytecode import NULL
from .calls import VERSIONS
from .heap import Stateful
from .iterators import Cursor, Forwarded, Generator, buffered
from .objects import OPERATORS
from .origins import ATOMS, STAND_INS, holds_stand_in, reach

_ENDLESS = 2**62


def version(*functions: Any) -> Callable[[Any], Any]:
    def register(own: Any) -> Any:
        VERSIONS.update(dict.fromkeys(map(id, functions), own))
        return own

    return register


def _of_dtype(obj: Any) -> Any:
    return obj.dtype if isinstance(obj, np.ndarray | np.generic) else obj


def _by_method(name: str, m: Any, *args: Any, **options: Any) -> Any:
    method = args and m.special(args[0], name)
    return m.call(method, args[1:], options) if method else NotImplemented


_function: Any
for _function in (abs, int, round, hash, divmod, math.floor, math.ceil):
    version(_function)(partial(_by_method, f"__{_function.__name__}__"))
for _name in OPERATORS.values():
    _both = getattr(operator, f"__{_name}__")
    version(_both)(lambda m, a, b, name=_name: m.binary(name, a, b))
version(operator.getitem)(lambda m, obj, key: m.item(obj, key))
version(operator.setitem, operator.delitem)(
    lambda m, obj, key, value=NULL: m.set_item(obj, key, value)
)
version(operator.is_)(lambda m, a, b: m.is_same(a, b))
version(operator.is_not)(lambda m, a, b: not m.is_same(a, b))
version(setattr, delattr)(lambda m, obj, name, value=NULL: m.set_attribute(obj, name, value))
version(isinstance)(lambda m, obj, kinds: m.by_type(lambda own: isinstance(own, kinds), obj))
version(np.isscalar)(lambda m, element: m.by_type(np.isscalar, element))
version(type)(lambda m, obj, *more: NotImplemented if more else m.by_type(type, obj))
version(np.result_type)(
    lambda m, *given: np.result_type(*(m.by_type(_of_dtype, own) for own in given))
)
version(globals)(lambda m: m.frames[-1].globals)
version(locals)(lambda m: m.frames[-1].variables())
version(time.time, time.perf_counter, time.process_time, time.monotonic)(
    lambda m: NotImplemented if m.plan.real_clock else m.unknown(FLOAT)
)
version(time.sleep)(lambda m, seconds: None)


@version(float)
def _float(m: Any, x: Any = 0.0, /) -> Any:
    return x if type(x) is Barrier else _by_method("__float__", m, x)


@version(bool)
def _bool(m: Any, obj: Any = False, /) -> Any:
    if type(obj) is Tracer and m.joins:
        return Tracer(ufuncs.truth(obj.value), BOOL, True)
    return m.truth(obj)


@version(len)
def _len(m: Any, obj: Any, /) -> Any:
    if id(obj) in m.growing:
        return m.length(obj)
    if type(obj) is Selection:
        return tracers.native(obj.size)
    if isinstance(obj, Tracer | Barrier):
        m.plainly(len, m.samples(obj)[0])
    return _by_method("__len__", m, obj)


@version(getattr)
def _getattr(m: Any, obj: Any, name: str, default: Any = NULL, /) -> Any:
    try:
        return m.attribute(obj, name)
    except AttributeError as error:
        if default is NULL or id(error) not in m.errors:
            raise
        return default


@version(hasattr)
def _hasattr(m: Any, obj: Any, name: str, /) -> bool:
    if isinstance(obj, (*STAND_INS, Stateful)):
        return m.by_type(lambda own: hasattr(own, name), obj)
    return _getattr(m, obj, name, missing := object()) is not missing


@version(vars)
def _vars(m: Any, obj: Any = NULL, /) -> Any:
    return m.frames[-1].variables() if obj is NULL else m.attribute(obj, "__dict__")


@version(super)
def _super(m: Any, *args: Any) -> Any:
    if args:
        return super(*args)
    variables = m.frames[-1].variables()
    return super(variables["__class__"], variables[m.frames[-1].code.names[0]])


def _evaluated(mode: str, m: Any, source: Any, space: Any = None, names: Any = None, /) -> Any:
    """This is the function's own call of `eval` or `exec`, which it would make on numbers too."""
    if not isinstance(source, types.CodeType):
        source = m.plainly(compile, source.strip() if mode == "eval" else source, "<string>", mode)
    if space is None:
        space, names = m.frames[-1].globals, m.frames[-1].variables() if names is None else names
    return m.run(types.FunctionType(source, space), (), {}, space if names is None else names)


version(eval)(partial(_evaluated, "eval"))
version(exec)(partial(_evaluated, "exec"))


@version(builtins.__build_class__)
def _class(m: Any, body: Any, name: str, *bases: Any, **options: Any) -> Any:
    filled = partial(m.run, body, (), {})
    return m.heap.born(m.pure(types.new_class, [name, bases, options, filled]))


# Text, and the places where it may go.

for _function in (str, repr, ascii, format):

    @version(_function)
    def _text(m: Any, *args: Any, function: Any = _function, **options: Any) -> Any:
        result = _by_method(f"__{function.__name__}__", m, *args)
        return m.formatted(function, args, options) if result is NotImplemented else result


@version(print)
def _print(m: Any, *args: Any, file: Any = None, **options: Any) -> Any:
    file = sys.stdout if file is None else file
    if file is m.console or file is sys.stderr:
        with tracers.printing():
            return m.pure(partial(print, file=file), args, options)
    return None if type(file) is io.TextIOWrapper and holds_stand_in(args) else NotImplemented


# How errors are treated. Only a change to raising matters, and it counts from then on.


class Unchanged:
    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: Any) -> None:
        pass


@version(np.errstate, np.seterr)
def _errors(m: Any, **modes: Any) -> Any:
    if {modes.get(name) for name in ("all", "divide", "invalid")} - {None, "ignore", "warn"}:
        m.make_strict()
    return Unchanged()


@version(warnings.simplefilter, warnings.filterwarnings)
def _filter(m: Any, action: str, *_: Any, **__: Any) -> None:
    if action == "error":
        m.make_strict()


@version(warnings.catch_warnings)
def _catching(m: Any, *, action: Any = None, category: Any = None) -> Any:
    _filter(m, action)
    return Unchanged()


@version(warnings.warn)
def _warn(m: Any, *_: Any, **__: Any) -> None:
    by_text = any(action == "error" and text for action, text, *_ in warnings.filters)
    if (m.is_strict or by_text) and m.may_be_caught():
        raise InputError("the function may catch a warning as an error: use `if`")


# Iterators.

version(iter)(lambda m, obj, /: m.iterate(obj))


@version(next)
def _next(m: Any, iterator: Any, default: Any = NULL, /) -> Any:
    if (item := m.advance(iterator)) is NULL and default is NULL:
        raise m.real(StopIteration())
    return default if item is NULL else item


@version(zip)
def _zip(m: Any, *sources: Any, strict: bool = False) -> Any:
    return Forwarded(zip(*map(m.iterate, sources), strict=strict).__next__)


@version(enumerate)
def _enumerate(m: Any, iterable: Any, start: int = 0) -> Any:
    return _zip(m, range(start, _ENDLESS), iterable)


@version(reversed)
def _reversed(m: Any, obj: Any, /) -> Any:
    if method := m.special(obj, "__reversed__"):
        return m.call(method)
    obj = list(obj) if isinstance(obj, dict) or type(obj).__name__.startswith("dict_") else obj
    count = m.call(len, [obj])
    return Cursor(m, lambda: count, lambda k: m.item(obj, count - 1 - k))


@version(map)
def _map(m: Any, function: Any, *sources: Any) -> Any:
    return _starmap(m, function, _zip(m, *sources))


@version(itertools.starmap)
def _starmap(m: Any, function: Any, rows: Any, /) -> Any:
    rows = m.iterate(rows)
    return Forwarded(lambda: m.call(function, list(next(rows))))


def _combined(function: Any, m: Any, *args: Any, **options: Any) -> Any:
    """Its items are the same on each path, as long as what it draws them from stays the same."""
    if function in _EAGER:
        args = tuple(map(m.drained, args))
    found = list(reach(args, deep=False))
    if "buffers" in m.plan.uncopied or any(isinstance(obj, Iterator) for obj in found):
        return NotImplemented
    for obj in args if function not in _EAGER else ():
        if isinstance(obj, list | dict | set | np.ndarray):
            m.heap.freeze(obj, "buffers")
    return buffered(m, m.pure(function, args, options))


_EAGER = itertools.product, itertools.combinations, itertools.permutations
_EAGER += (itertools.combinations_with_replacement,)  # type: ignore[assignment]
_LAZY = "chain count cycle repeat islice pairwise zip_longest"
for _function in (*_EAGER, *(getattr(itertools, name) for name in _LAZY.split()), np.ndindex):
    version(_function)(partial(_combined, _function))


# Loops that are interpreted, so that their paths can be joined at each round.


@interpreted
def _any(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


@interpreted
def _all(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


@interpreted
def _filtered(test: Any, items: Any, /) -> Iterator[Any]:
    for item in items:
        if item if test is None else test(item):
            yield item


@interpreted
def _reduce(function: Any, items: Any, *initial: Any) -> Any:
    items = iter(items)
    total = initial[0] if initial else next(items)
    for item in items:
        total = function(total, item)
    return total


@interpreted
def _accumulate(iterable: Any, func: Any = None, *, initial: Any = None) -> Iterator[Any]:
    total = initial
    if total is not None:
        yield total
    for item in iterable:
        total = item if total is None else total + item if func is None else func(total, item)
        yield total


@interpreted
def _best(beats: Any, items: list[Any], key: Any) -> Any:
    best, most = items[0], items[0] if key is None else key(items[0])
    for item in items[1:]:
        value = item if key is None else key(item)
        if beats(value, most):
            best, most = item, value
    return best


for _function, _own in (
    *((any, _any), (all, _all), (filter, _filtered)),
    *((functools.reduce, _reduce), (itertools.accumulate, _accumulate)),
):
    version(_function)(lambda m, *args, own=_own, **options: m.run(own, args, options))


@version(sum)
def _sum(m: Any, items: Any, /, start: Any = 0) -> Any:
    if type(items) is Generator:
        return m.resume(items, total=start)
    if isinstance(items, Dispatch) and not hasattr(type(items), "__iter__"):
        return NotImplemented
    terms = list(m.iterate(items))
    if ATOMS.issuperset(map(type, (start, *terms))):
        return m.plainly(sum, terms, start)
    return functools.reduce(partial(m.binary, "add"), terms, start)


def _extreme(function: Any, m: Any, *args: Any, key: Any = None, default: Any = NULL) -> Any:
    if len(args) == 1 and isinstance(args[0], Dispatch) and not hasattr(type(args[0]), "__iter__"):
        return NotImplemented
    items = list(m.iterate(args[0]) if len(args) == 1 else args)
    if not items:
        return m.plainly(function, items) if default is NULL else default
    if key is None and numeric.are_numbers(items):
        return numeric.extreme(function is max, items)
    if key is None and all(type(item) in (int, float, np.float64) for item in items):
        return function(items)
    return m.run(_best, [operator.gt if function is max else operator.lt, items, key], {})


version(max)(partial(_extreme, max))
version(min)(partial(_extreme, min))


@version(sorted)
def _sorted(m: Any, items: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    items = list(m.iterate(items))
    if key is None and numeric.are_numbers(items):
        return m.heap.born(numeric.in_order(items)[:: -1 if reverse else 1])
    keys = items if key is None else [m.call(key, [item]) for item in items]
    is_less: Any = lambda i, j: -m.truth(m.binary("lt", keys[i], keys[j]))  # noqa: E731
    by_key = functools.cmp_to_key(is_less)
    order = sorted(range(len(items)), key=by_key, reverse=m.truth(reverse))  # which asks only for <
    return m.heap.born([items[k] for k in order])


version(math.fsum)(lambda m, items, /: numeric.exact_sum(list(m.iterate(items))))
version(list)(lambda m, obj=(), /: m.heap.born(m.pure(list, [m.drained(obj)])))
version(set)(lambda m, obj=(), /: m.heap.born(m.pure(set, [m.drained(obj)])))
version(tuple)(lambda m, obj=(), /: m.pure(tuple, [m.drained(obj)]))


@version(np.fromiter)
def _fromiter(m: Any, iter: Any, dtype: Any, count: int = -1) -> Any:
    items = list(itertools.islice(m.iterate(iter), count if count >= 0 else None))
    return arrays.array(items, dtype) if holds_variable(items) else np.fromiter(items, dtype, count)


@version(np.where)
def _where(m: Any, condition: Any, /, *branches: Any) -> Any:
    if any(map(is_infinite, branches)) and not any(map(np.ndim, (condition, *branches))):
        return branches[0] if condition else branches[1]
    return NotImplemented


@models("concurrent.futures._base.Executor.map")
def _in_threads(_: Any, function: Any, *sources: Any) -> Any:
    """The calls are made one after the other."""
    m = tracers.exploration.get()
    return m.iterate(list(_map(m, function, *sources)))
