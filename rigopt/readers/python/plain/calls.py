"""The hooks of a rewritten function. Outside a trace, they change nothing."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

import numpy as np

from ....errors import InputError
from .. import tracers, ufuncs
from ..dtypes import BOOL
from ..library import model_of
from ..tracers import Dispatch, TracedArray, Tracer, exploration, holds_variable, remembered
from .barriers import Barrier
from .origins import is_library, names_in
from .proxies import proxied
from .rewriting import rewritten
from .versions import ALWAYS, ON_VARIABLES, OutsideTheDomain

_TAKING_A_FUNCTION = (map, filter, functools.reduce, itertools.starmap, np.apply_along_axis)
_UNASSIGNED = {"NameError", "UnboundLocalError"}  # a join gives such a variable a value
_MOST_EXITS = 50  # that one path passes in `while True`
_ENDLESS = (
    "the function has a loop whose length depends on a variable: give it a fixed number of rounds"
)


class Hooks:
    def callee(self, function: Any) -> Any:
        """What to call in place of the function."""
        if not (paths := exploration.get(None)):
            return function
        if model := model_of(function):
            return partial(self._modelled, model, function)
        kind = type(function)
        if kind is BuiltinFunctionType:
            paths.check_joins()
        if _has_hidden_state(function):
            paths.forgo_joins()
        if kind is MethodType:
            return partial(self.callee(function.__func__), function.__self__)
        if kind is partial:
            return partial(self.callee(function.func), *function.args, **function.keywords)
        if kind is FunctionType and not is_library(function):
            return partial(self._call, function)
        if kind is np.vectorize and not function.excluded and not function.signature:
            return partial(_vectorized, function, self.callee(function.pyfunc))
        if not is_library(kind):
            method = getattr(kind, "__call__", None)  # noqa: B004
            return (
                partial(self.callee(method), function) if type(method) is FunctionType else function
            )
        with suppress(TypeError):  # it has no hash
            if function in _TAKING_A_FUNCTION:
                return lambda first, *args, **more: function(self.callee(first), *args, **more)
            if function in ALWAYS:
                return ALWAYS[function]
            if function in ON_VARIABLES:
                return partial(_on_variables, function)
            if kind is np.ufunc or (kind is type(np.sum) and function is not np.block):
                return partial(_on_arrays, function)
        return function

    def _modelled(self, model: Any, function: Any, /, *args: Any, **options: Any) -> Any:
        if model.always or holds_variable([args, list(options.values())]):
            given = [self.callee(a) if callable(a) and type(a) is not type else a for a in args]
            with remembered():
                if (result := model.run(*given, **options)) is not NotImplemented:
                    return result
        return function(*args, **options)

    def _call(self, function: FunctionType, /, *args: Any, **options: Any) -> Any:
        with remembered():
            copy = rewritten(function, self) or proxied(function, self.callee)
        run = partial(copy, *args, **options)
        paths = exploration.get(None)
        if paths and not _UNASSIGNED.isdisjoint(names_in(function.__code__)):
            paths.forgo_joins()
        return paths.region(function.__code__, run, [function, args, options]) if paths else run()

    def region(self, run: FunctionType) -> Any:
        paths = exploration.get(None)
        return paths.region(run.__code__, run, [run]) if paths else run()

    def item(self, container: Any, index: Any) -> Any:
        if type(container) is np.ndarray and isinstance(index, TracedArray) and index.kind == BOOL:
            return tracers.converted(container, tracers.kind_of(container))[index]
        return container[index]

    def goes_on(self, test: Any) -> Any:
        if isinstance(test, Tracer) and (paths := exploration.get(None)):
            with remembered():
                if paths.known(ufuncs.truth(test.value)) is None:
                    raise InputError(_ENDLESS)
        return test

    def goes_on_forever(self, test: Any) -> Any:
        if (paths := exploration.get(None)) and paths.depth > _MOST_EXITS:
            with remembered():
                raise InputError(_ENDLESS)
        return test

    def storing(self) -> None:
        if paths := exploration.get(None):
            paths.check_joins()

    def identified(self, obj: Any) -> Any:
        """The object that it is on this path, for `is`, and for `match` with True or False."""
        if not (paths := exploration.get(None)):
            return obj
        if paths.has_joined and isinstance(obj, Tracer | Barrier | list | tuple | np.ndarray):
            paths.forgo_joins()
        return bool(obj) if isinstance(obj, Tracer) and obj.is_native and obj.kind == BOOL else obj

    def matched(self, subject: Any, by_class: bool) -> Any:
        if type(subject) is tuple:
            return tuple(self.matched(part, by_class) for part in subject)
        subject = self.identified(subject)
        if holds_variable(subject) and (by_class or type(subject) is list):
            with remembered():
                raise InputError("`match` cannot tell the type of a variable: use `if`")
        return subject


def _has_hidden_state(function: Any) -> bool:
    """Whether it changes what no snapshot holds: a generator of random numbers, or a class."""
    owner = getattr(function, "__self__", None) if is_library(type(function)) else None
    is_random = type(owner).__name__ in ("Random", "RandomState")
    return is_random or function is setattr or function is delattr


def _on_variables(function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    if not holds_variable(args) and not any(isinstance(arg, Barrier) for arg in args):
        return function(*args, **options)
    with remembered(unless=OutsideTheDomain):
        return ON_VARIABLES[function](*args, **options)


def _on_arrays(function: Any, /, *args: Any, **options: Any) -> Any:
    """NumPy does not look inside a list. An array that was to be filled may hold only constants."""
    if not holds_variable(args):
        return function(*args, **options)
    if function not in tracers.FUNCTIONS and type(function) is not np.ufunc:
        return function(*map(_constant, args), **options)
    return function(*map(_shown, args), **options)


def _shown(obj: Any) -> Any:
    if isinstance(obj, Dispatch) or not holds_variable(obj) or not _is_rectangular(obj):
        return obj
    return ON_VARIABLES[np.array](obj)


def _is_rectangular(obj: Any) -> bool:
    if type(obj) in (list, tuple):
        return all(map(_is_rectangular, obj)) and len(set(map(np.shape, obj))) < 2
    return isinstance(obj, Tracer | TracedArray) or not isinstance(obj, Dispatch)


def _constant(obj: Any) -> Any:
    if isinstance(obj, TracedArray):
        nodes = list(map(tracers.node_of, tracers.plain(obj).flat))
        if all(node.op == "const" for node in nodes):
            return np.array([node.value for node in nodes], obj.kind).reshape(obj.shape)
    return _shown(obj)


def _vectorized(function: np.vectorize, single: Callable[..., Any], /, *args: Any) -> Any:
    """Without `otypes` its dtype is that of the first result, which may differ between paths."""
    if not holds_variable(args):
        return function(*args)
    paths = exploration.get()
    operands = np.broadcast_arrays(*map(tracers.plain, args))
    rows = zip(*(operand.flat for operand in operands), strict=True)
    with paths.unjoined() if function.otypes is None else nullcontext():
        first = single(*next(rows))
    found = np.fromiter([first, *itertools.starmap(single, rows)], object)
    kind = tracers.kind_of(first) if function.otypes is None else function.otypes[0]
    return ON_VARIABLES[np.array](found.reshape(operands[0].shape), kind)


HOOKS = Hooks()
