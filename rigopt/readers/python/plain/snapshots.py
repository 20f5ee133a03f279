"""All that a region can reach and change, so that it can be run again from the same state."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from operator import is_
from types import (
    BuiltinFunctionType,
    CellType,
    FunctionType,
    MethodType,
    ModuleType,
    NoneType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from ...conditions import Truth
from ..tracers import Tracer, holds_variable
from .barriers import Barrier
from .joining import UNBOUND, Joiner, Unjoinable, contents
from .origins import is_library, names_in
from .proxies import Proxy, bare

_FIXED = {NoneType, bool, int, float, str, bytes, range, slice, Fraction, Decimal, np.float64}
_FIXED |= {Tracer, Barrier, np.ufunc, type(np.sum), type(UNBOUND), frozenset, type(...)}
Changes = dict[int, list[Any]]  # the new contents of some places, by their numbers


class _Place:
    """A container, as a list of its items that can be read and written."""

    def __init__(self, read: Callable[[], list[Any]], write: Callable[[list[Any]], Any]) -> None:
        self.read, self.write, self.before = read, write, read()


class Snapshot:
    """An object whose state cannot be read, such as an iterator, makes it incomplete."""

    def __init__(self, roots: Iterable[Any], watches_data: bool = True) -> None:
        """To `undo`, it needs a copy of each array of numbers."""
        self._watches_data = watches_data
        self._places: list[_Place] = []
        self._unchanged: list[Callable[[], bool]] = []  # tests of what cannot take a join
        self._dicts: list[tuple[dict[Any, Any], list[Any]]] = []  # each with its keys
        self._is_complete = True
        self._names: set[str] = set()  # that any code in reach mentions
        self._spaces: list[Any] = []  # modules and classes
        seen: dict[int, Any] = {}
        waiting = list(roots)
        while waiting:
            while waiting:
                if type(obj := waiting.pop()) not in _FIXED and id(obj) not in seen:
                    seen[id(obj)] = obj
                    waiting += self._parts(obj)
            attributes = (vars(s).get(name) for s in self._spaces for name in self._names)
            waiting = [obj for obj in attributes if type(obj) not in _FIXED and id(obj) not in seen]
        for space in self._spaces:
            self._fix(partial(_values, vars(space), list(self._names)))

    def undo(self, held: Callable[[Any], Any]) -> Changes:
        """Put everything back, and return what the path had changed."""
        if not self._is_complete or not all(test() for test in self._unchanged):
            raise Unjoinable
        now = {k: place.read() for k, place in enumerate(self._places)}
        changed = {k: items for k, items in now.items() if not _same(items, self._places[k].before)}
        changes = {k: list(map(held, items)) for k, items in changed.items()}
        for k in changed:
            self._places[k].write(self._places[k].before)
        return changes

    def join(self, a: Changes, b: Changes, joiner: Joiner, truth: Truth) -> Changes:
        joined = {}
        for k in sorted(a.keys() | b.keys()):
            before = self._places[k].before
            sides = [own[k] if k in own else list(map(joiner.held, before)) for own in (a, b)]
            if len(sides[0]) != len(sides[1]):
                raise Unjoinable
            joined[k] = list(map(partial(joiner.join, truth), *sides))
        return joined

    def apply(self, changes: Changes, released: Callable[[Any], Any]) -> None:
        for k, items in changes.items():
            self._places[k].write(list(map(released, items)))

    def remove_variables(self) -> None:
        """Put back what now holds a stand-in, so that the user's objects still take numbers."""
        for place in self._places:
            if not _same(now := place.read(), place.before) and any(map(_is_symbolic, now)):
                place.write(place.before)
        for own, keys in self._dicts:
            for key in [key for key in own.keys() - keys if _is_symbolic(own[key])]:
                del own[key]

    def _parts(self, obj: Any) -> Iterable[Any]:
        """Note the object's own state, and return the objects that it holds."""
        kind = type(obj)
        if kind is Proxy:
            return [bare(obj)]
        if kind is CellType:
            return self._note(partial(_read_cell, obj), partial(_write_cell, obj))
        if kind is list:
            return self._note(obj.copy, partial(obj.__setitem__, slice(None)))
        if kind is dict:
            self._dicts.append((obj, keys := list(obj)))
            self._fix(lambda: list(obj))
            return self._note(partial(_values, obj, keys), partial(_write_values, obj, keys))
        if kind is set:
            self._fix(lambda: list(obj))
            return obj
        if isinstance(obj, np.ndarray) and not isinstance(obj, np.ma.MaskedArray):
            return self._array(obj)
        if isinstance(obj, tuple):
            return [*obj, kind]
        if kind is FunctionType:
            return self._function(obj)
        if kind in (MethodType, BuiltinFunctionType):
            return [obj.__self__, getattr(obj, "__func__", None)]
        if kind is partial:
            return [obj.func, obj.args, obj.keywords]
        if kind in (staticmethod, classmethod, property):
            return [obj.fget, obj.fset] if kind is property else [obj.__func__]
        if issubclass(kind, type | ModuleType):
            if is_library(obj):
                return []
            self._spaces.append(obj)
            methods = [f for f in vars(obj).values() if type(f) is FunctionType]
            return [*obj.__mro__, *methods] if isinstance(obj, type) else []
        if kind is SimpleNamespace or _keeps_all_in_a_dict(kind):
            return (
                []
                if isinstance(obj, logging.Logger)
                else [object.__getattribute__(obj, "__dict__"), kind]
            )
        self._is_complete &= isinstance(obj, np.generic | np.dtype)
        return []

    def _function(self, function: FunctionType) -> list[Any]:
        if is_library(function):
            return list(function.__closure__ or ())  # a decorator's may hold the user's own
        names, space = names_in(function.__code__), function.__globals__
        space = getattr(space, "space", space)  # that of a copy without source
        self._names.update(names)
        keys = [name for name in names if name in space]
        self._fix(lambda: [name in space for name in names])
        found = self._note(partial(_values, space, keys), partial(_write_values, space, keys))
        own = function.__closure__, function.__defaults__, function.__kwdefaults__, vars(function)
        return [*found, *own]

    def _array(self, array: np.ndarray) -> list[Any]:
        given, shape = array, array.shape
        self._unchanged.append(lambda: given.shape == shape)
        if isinstance(array.base, np.ndarray):
            return [array.base]
        if (array := np.asarray(array)).dtype == object:
            return self._note(partial(contents, array), partial(_write_array, array))
        if self._watches_data:
            before = array.tobytes()
            self._unchanged.append(lambda: array.tobytes() == before)
        return []

    def _note(self, read: Callable[[], list[Any]], write: Callable[[list[Any]], Any]) -> list[Any]:
        self._places.append(place := _Place(read, write))
        return [] if _FIXED.issuperset(map(type, place.before)) else place.before

    def _fix(self, read: Callable[[], list[Any]]) -> None:
        before = read()
        self._unchanged.append(lambda: _same(read(), before))


def _keeps_all_in_a_dict(kind: type) -> bool:
    has_slots = any(vars(base).get("__slots__") for base in kind.__mro__)
    return kind.__new__ is object.__new__ and bool(kind.__dictoffset__) and not has_slots


def _is_symbolic(obj: Any) -> bool:
    return isinstance(obj, Barrier) or holds_variable(obj)


def _same(a: list[Any], b: list[Any]) -> bool:
    return len(a) == len(b) and all(map(is_, a, b))


def _values(space: Any, keys: list[Any]) -> list[Any]:
    return [space.get(key, UNBOUND) for key in keys]


def _write_values(space: dict[Any, Any], keys: list[Any], values: list[Any]) -> None:
    for key, value in zip(keys, values, strict=True):
        if space.get(key) is not value:
            space[key] = value


def _read_cell(cell: CellType) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:
        return [UNBOUND]


def _write_cell(cell: CellType, values: list[Any]) -> None:
    (cell.cell_contents,) = values
    if values[0] is UNBOUND:
        del cell.cell_contents


def _write_array(array: np.ndarray, items: list[Any]) -> None:
    if any(isinstance(item, Barrier) for item in items):
        raise Unjoinable
    array.flat[:] = np.fromiter(items, object, len(items))
