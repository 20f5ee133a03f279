"""Whose code a callable is, and what an object holds."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, partial
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    NoneType,
)
from typing import Any

import numpy as np

from ..tracers import Dispatch
from .barriers import Barrier
from .bytecode import NULL
from .heap import Stateful, read
from .texts import Text

NUMERICAL = {"numpy", "scipy", "pandas", "sympy", "mpmath"}
STAND_INS = Dispatch, Barrier, Text
ATOMS = {NoneType, bool, int, float, complex, str, bytes, range, type(...), np.float64, np.int64}
CACHED, DISPATCHER = type(cache(abs)), type(np.sum)
_STANDARD = sysconfig.get_path("stdlib"), os.path.join(sys.base_prefix, "DLLs")


@cache
def package(module: Any) -> str | None:
    """The library that a module belongs to, and None for the user's own."""
    name = str(module).partition(".")[0]
    if name in sys.stdlib_module_names and name != "__main__":  # or a file of the same name
        file = getattr(sys.modules.get(name), "__file__", None) or _STANDARD[0]
        return name.lstrip("_") if file.startswith(_STANDARD) else None
    return name if name in NUMERICAL or name == "rigopt" else None


def library_of(obj: Any) -> str | None:
    """For a function or a class."""
    return package(obj.__globals__.get("__name__") if type(obj) is FunctionType else obj.__module__)


def is_users(obj: Any) -> bool:
    """Whether it is a function that the user wrote."""
    return type(obj) is FunctionType and library_of(obj) is None


def defined_in(kind: type, name: str, after: Any = None) -> Any:
    """A class's attribute as it is stored, or NULL."""
    bases = kind.__mro__[kind.__mro__.index(after) + 1 :] if after else kind.__mro__
    for base in bases:
        if name in (space := vars(base)):
            return space[name]
    return NULL


@lru_cache(maxsize=1024)
def names_in(code: CodeType) -> frozenset[str]:
    """Global names and attributes, also those of the functions inside it."""
    inner = (names_in(own) for own in code.co_consts if isinstance(own, CodeType))
    return frozenset(code.co_names).union(*inner)


def reach(roots: Iterable[Any], deep: bool = True) -> Iterator[Any]:
    """The objects in these containers. If `deep`, also in attributes, closures and globals."""
    waiting, seen = list(roots), {}
    while waiting:
        if type(obj := waiting.pop()) in ATOMS or id(obj) in seen:
            continue
        seen[id(obj)] = obj
        yield obj
        if isinstance(obj, STAND_INS):
            continue
        parts: Any = ()
        if isinstance(obj, tuple | frozenset):
            parts = [*tuple.__iter__(obj)] if isinstance(obj, tuple) else list(obj)
        elif isinstance(obj, list | set | deque):
            parts = read(obj)
        elif isinstance(obj, dict):
            parts = [*dict.keys(obj), *dict.values(obj)]
        elif isinstance(obj, np.ndarray):
            parts = np.asarray(obj).ravel().tolist() if obj.dtype == object else ()
        elif type(obj) is slice:
            parts = obj.start, obj.stop, obj.step
        elif type(obj).__name__ in ("dict_values", "dict_items"):
            parts = list(obj)
        elif isinstance(obj, BaseException):
            parts = obj.args
        if deep:
            waiting += _behind(obj)
        if not ATOMS.issuperset(map(type, parts)):
            waiting += parts


def _behind(obj: Any) -> list[Any]:
    if type(obj) is FunctionType:
        names = names_in(obj.__code__) if is_users(obj) else ()
        return [obj.__closure__, obj.__defaults__, *map(obj.__globals__.get, names)]
    if type(obj) is MethodType:
        return [obj.__self__, obj.__func__]
    if type(obj) is BuiltinFunctionType:
        return [obj.__self__]
    if type(obj) is partial:
        return [obj.func, obj.args, obj.keywords]
    if type(obj) is CellType:
        return [read(obj)]
    if isinstance(obj, type | ModuleType):
        return []
    if library_of(type(obj)) == "pandas":
        return [obj.to_numpy()] if getattr(obj, "ndim", 0) in (1, 2) else []
    slots = [] if library_of(type(obj)) or isinstance(obj, list | dict | set) else [read(obj)]
    has_dict = type(obj).__dictoffset__ and library_of(type(obj)) not in ("logging", "sympy")
    return [*slots, *([object.__getattribute__(obj, "__dict__")] if has_dict else [])]


def holds_stand_in(*roots: Any, deep: bool = True) -> bool:
    """An iterator of ours counts, since it does not show what it will give."""
    return any(isinstance(obj, (*STAND_INS, Stateful)) for obj in reach(roots, deep))
