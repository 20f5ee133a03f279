"""What is done with each kind of callable.

The user's own code is interpreted, and so is that part of Python's library which runs it. A
function with a model or a version is replaced by that. Any other is pure or foreign.
"""

from __future__ import annotations

import inspect
import io
import math
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from types import (
    FunctionType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any

import numpy as np

from ....errors import InputError
from .. import tracers
from ..library import model_of
from . import arrays
from .bytecode import NULL
from .native import Callback, Native, called_back
from .objects import CONTAINERS
from .origins import (
    ATOMS,
    CACHED,
    NUMERICAL,
    defined_in,
    holds_stand_in,
    is_users,
    library_of,
    package,
)
from .paths import UNSTEADY

Args = Sequence[Any]
Options = dict[str, Any]
# Versions of Python's and NumPy's functions, by their ids. Each takes the machine first.
VERSIONS: dict[int, Callable[..., Any]] = {}

_INTERPRETED = {"contextlib", "functools", "dataclasses", "collections", "collections_abc"}
_MAKING_CLASSES = {"namedtuple", "dataclass", "wrap", "make_dataclass"}
_PURE = {*NUMERICAL, *_INTERPRETED, "math", "cmath", "operator", "fractions", "decimal", "numbers"}
_PURE |= {"statistics", "copy", "re", "string", "enum", "types", "typing", "abc", "itertools"}
_PURE |= {"heapq", "bisect", "textwrap"}
_BUILTINS = """abs len divmod pow round min max sum sorted list tuple dict set frozenset range slice
    bool int float complex chr ord bin hex callable issubclass hash bytes object property type
    staticmethod classmethod"""
_PURE_BUILTINS = set(_BUILTINS.split())
# On plain numbers these need no look at their arguments.
_OF_NUMBERS = set(map(id, (*vars(math).values(), abs, min, max, int, float, round, range, pow)))
_READING = {"get", "keys", "values", "items", "copy", "index", "count", "__getitem__", "__len__"}
_MOVING = {"get", "keys", "values", "items", "copy", "pop", "insert", "setdefault", "popleft"}
_LOGGING = {"debug", "info", "warning", "error", "exception", "critical", "log", "print_exc"}
_LOOKING_INSIDE = {"_getframe", "exc_info", "exception", "currentframe", "stack", "format_exc"}
_LOOKING_INSIDE |= {"get_objects", "get_referrers", "extract_stack"}
_STORING = "heap", "insort", "iconcat", "_count_elements"  # into their first argument
_RANDOM = random.Random, np.random.RandomState, np.random.Generator
_UNDER_ERRSTATE = np.errstate()(abs).__code__
_NUMPYS = np.random.mtrand._rand


class Calls(Native):
    home: str  # the package of the function that is read
    caches: dict[int, tuple[Any, dict[Any, Any]]]

    def run(self, function: FunctionType, args: Args, options: Options) -> Any:
        raise NotImplementedError

    def is_read(self, function: Any) -> bool:
        if type(function) is not FunctionType:
            return False
        if (library := library_of(function)) in _INTERPRETED:
            return function.__name__ not in _MAKING_CLASSES
        return library is None or hasattr(function, "is_interpreted")

    def is_third_party(self, function: FunctionType) -> bool:
        home = str(function.__module__).partition(".")[0]
        return home != self.home and "-packages" in function.__code__.co_filename

    def call(self, function: Any, args: Args = (), options: Any = None) -> Any:
        kind, options = type(function), options or {}
        if id(function) in _OF_NUMBERS and not options and ATOMS.issuperset(map(type, args)):
            return self.plainly(function, *args)
        if kind is FunctionType and is_users(function):
            if self.is_third_party(function) and not holds_stand_in(function, args, options):
                return self.foreign(function, args, options)
            return self.run(function, args, options)
        if (result := self._replaced(function, args, options)) is not NotImplemented:
            return result
        own = getattr(function, "__self__", None) if library_of(kind) else None
        if isinstance(own, _RANDOM):
            return self._drawn(function, own, args, options)
        if kind is MethodType and type(function.__func__) is FunctionType:
            return self.call(function.__func__, [own, *args], options)
        if kind is partial:
            return self.call(function.func, [*function.args, *args], function.keywords | options)
        if kind is Callback:
            return self.call(function.function, args, options)
        if kind is FunctionType and function.__code__ is _UNDER_ERRSTATE:
            state = inspect.getclosurevars(function).nonlocals["self"]
            modes = {name: getattr(state, f"_{name}") for name in ("all", "divide", "invalid")}
            self.call(np.errstate, [], modes)
            return self.call(function.__wrapped__, args, options)
        if kind is CACHED:
            return self._cached(function, args, options)
        if kind is np.vectorize:
            return arrays.vectorized(self, function, args, options)
        if kind in (MethodDescriptorType, WrapperDescriptorType) and args:
            return self._method(function.__get__(args[0]), args[0], args[1:], options)
        if method := self.special(function, "__call__"):
            return self.call(method, args, options)
        if isinstance(function, type) and self._is_built(function):
            return self._built(function, args, options)
        if self.is_read(function):
            return self.run(function, args, options)
        if own is not None and not isinstance(own, ModuleType):
            return self._method(function, own, args, options)
        return self._of_library(function, args, options)

    def _replaced(self, function: Any, args: Args, options: Options) -> Any:
        model, result = model_of(function), NotImplemented
        if model and (model.always or tracers.holds_variable([*args, *options.values()])):
            given = {name: called_back(value) for name, value in options.items()}
            result = model.run(*map(called_back, args), **given)
        if result is NotImplemented and (version := VERSIONS.get(id(function))):
            return version(self, *args, **options)
        return result

    def _is_built(self, kind: type) -> bool:
        is_plain = defined_in(type(kind), "__call__") is type.__call__
        return is_plain and (not library_of(kind) or self.is_read(defined_in(kind, "__init__")))

    def _built(self, kind: type, args: Args, options: Options) -> Any:
        if self.is_read(defined_in(kind, "__del__")):
            raise InputError(f"a trace cannot tell when {kind.__name__}.__del__ is called")
        new, start = kind.__new__, defined_in(kind, "__init__")
        if new is object.__new__ and start is not object.__init__:
            made = self.call(new, [kind])
        else:
            made = self.call(new, [kind, *args], options)
        if isinstance(made, kind) and start is not object.__init__:
            self.call(start, [made, *args], options)
        return made

    def _cached(self, function: Any, args: Args, options: Options) -> Any:
        """A cache that is still empty gets no entry from a trace, which keeps its own."""
        if holds_stand_in(args, options, deep=False):
            raise InputError(tracers.INDEXING)
        if (before := function.cache_info()).currsize:
            self.is_transparent = False
            if holds_stand_in(function):
                return self.foreign(function, args, options)
            try:
                return self.plainly(partial(function, *args, **options), unless=())
            finally:
                if function.cache_info().misses != before.misses:
                    self.effect()
        _, entries = self.caches.setdefault(id(function), (function, {}))
        if (key := (*args, NULL, *options.items())) not in entries:
            self.set_item(entries, key, self.call(function.__wrapped__, args, options))
        return entries[key]

    def _method(self, function: Any, own: Any, args: Args, options: Options) -> Any:
        """A method that is compiled."""
        name = function.__name__
        if type(own) is list and name == "append":
            self.heap.note(own, own.__delitem__, slice(len(own), None))
            return function(*args, **options)
        if type(function) is MethodWrapperType and name in ("__setattr__", "__delattr__"):
            return self.set_attribute(own, args[0], args[1] if args[1:] else NULL, by_class=False)
        if name == "__getattribute__":
            return self.stored_attribute(own, *args)
        if name == "__new__":
            made = self.heap.born(self.pure(function, args, options))
            self.heap.born(getattr(made, "__dict__", made) if type(made).__dictoffset__ else made)
            return made
        if isinstance(own, str):
            return self.formatted(function, list(map(self.drained, args)), options)
        if isinstance(own, CONTAINERS):
            if isinstance(own, dict | set):
                args = [*map(self.decided, args[:1]), *args[1:]]
            if name not in _READING:
                self.heap.changing(own)
            if name == "sort":
                return self.set_item(own, slice(None), self.call(sorted, [own], options))
            if name in _MOVING and not options and not holds_stand_in(args[:1]):
                result = self.plainly(function, *args, unless=())
                return self.heap.born(result) if name == "copy" else result
            return self.pure(function, args, options)
        if type(own) is np.ndarray and name == "dot":
            return self.call(np.dot, [own, *args], options)
        if type(own) is io.TextIOWrapper and name in ("write", "flush"):
            is_shown = own is sys.stdout or own is sys.stderr or holds_stand_in(args)
            return None if is_shown else self.foreign(function, args, options)
        if isinstance(own, Iterator) and name == "__next__":
            return self.call(next, [own])
        is_fixed = isinstance(own, (*ATOMS, tuple, frozenset, slice, property, BaseException, type))
        if is_fixed or name == "__init__":
            return self.pure(function, args, options)
        if library_of(type(own)) in (*_PURE, "rigopt"):
            return self.pure(function, args, options, stores=True)
        return self.foreign(function, args, options)

    def _drawn(self, function: Any, source: Any, args: Args, options: Options) -> Any:
        """Random numbers are the same at each call only if the call itself has seeded them."""
        if function.__name__ == "seed" and [*args, *options.values(), None][0] is not None:
            self.heap.born(source)
        if not self.heap.is_younger(source, 0):
            raise InputError(UNSTEADY)
        return self.foreign(function, args, options)

    def _of_library(self, function: Any, args: Args, options: Options) -> Any:
        module = str(getattr(function, "__module__", None) or type(function).__module__)
        name = str(getattr(function, "__name__", ""))
        library = package(module)
        if library in ("logging", "traceback") and name in _LOGGING:
            return None
        if library == "logging" and name in ("getLogger", "isEnabledFor"):
            return function(*args, **options)
        if library in ("inspect", "gc", "sys", "traceback") and name in _LOOKING_INSIDE:
            raise InputError(f"unsupported function {name}, which looks into Python itself")
        if library in ("secrets", "uuid") or name in ("urandom", "SystemRandom"):
            raise InputError(UNSTEADY)
        if module.startswith("numpy.random") or library == "random":
            seed = [*args, *options.values(), None][0]
            if function is np.random.seed:
                return self._drawn(function, _NUMPYS, args, options)
            if seed is None:
                raise InputError(UNSTEADY)
            made = self.foreign(function, args, options)
            return made if made is seed else self.heap.born(made)
        if library in NUMERICAL and name in ("rvs", "sample"):
            if type(source := options.get("random_state")) is int:
                return self.foreign(function, args, options)
            return self._drawn(function, source or _NUMPYS, args, options)
        if library == "pandas" and (options.get("inplace") or name in ("pop", "insert", "update")):
            return self.foreign(function, args, options)
        if library in NUMERICAL or type(function) is np.ufunc:
            given = {key: called_back(value) for key, value in options.items()}
            return arrays.numerical(self, function, list(map(called_back, args)), given)
        is_error = isinstance(function, type) and issubclass(function, BaseException)
        is_builtin = library == "builtins" and name in _PURE_BUILTINS
        if not (is_error or is_builtin or library in _PURE or module.startswith("rigopt.readers")):
            return self.foreign(function, args, options)
        if args and name.startswith(_STORING) and isinstance(args[0], CONTAINERS):
            self.heap.changing(args[0])
        if "key" in options and not isinstance(function, type):
            options = options | {"key": called_back(options["key"])}
        made = self.pure(function, args, options)
        is_new = isinstance(function, type) and isinstance(made, CONTAINERS)
        return self.heap.born(made) if is_new else made

    def drained(self, obj: Any) -> Any:
        """The items of an iterator or of the user's own container, and any other object itself."""
        is_own = self.special(obj, "__iter__") and not isinstance(obj, CONTAINERS)
        return list(self.iterate(obj)) if isinstance(obj, Iterator) or is_own else obj
