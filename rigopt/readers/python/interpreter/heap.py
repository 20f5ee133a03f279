"""A log of every change that a function makes to an object, by which the change is undone.

A *place* is an object whose contents can be read and written back: a list, a dict, a set, a cell,
an array, an iterator of ours, or the attributes of a class or of an object with slots.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable
from types import CellType, MemberDescriptorType
from typing import Any

import numpy as np

from .bytecode import NULL

Changes = dict[int, tuple[Any, Any]]  # places with their contents, by their ids


class Restart(BaseException):
    """The function must be run from its start: with no copy at this site, or on this decision."""

    def __init__(self, site: Hashable = None, truth: Any = None) -> None:
        self.site, self.truth, self.place = site, truth, ""


class Spoilt:
    """What is in a place that two paths left different, and that is not expected to be read."""

    def __init__(self, site: Hashable) -> None:
        self.site = site


class Stateful:
    """An iterator whose whole state is one immutable value."""

    state: Any

    def __iter__(self) -> Any:
        return self

    def __next__(self) -> Any:
        raise NotImplementedError


def intact(contents: Any) -> Any:
    if type(contents) is Spoilt:
        raise Restart(contents.site)
    return contents


def owner(obj: Any) -> Any:
    """The place that holds an object's contents. A view has none of its own."""
    while isinstance(obj, np.ndarray):
        base = obj.base if isinstance(obj.base, np.ndarray) else getattr(obj.base, "base", None)
        if not isinstance(base, np.ndarray):
            break
        obj = base
    return obj


def read(place: Any) -> Any:
    if isinstance(place, Stateful):
        return place.state
    if isinstance(place, list | deque | set):
        return list(_base(place).__iter__(place))
    if isinstance(place, dict):
        return {key: dict.__getitem__(place, key) for key in _base(place).__iter__(place)}
    if isinstance(place, np.ndarray):
        return np.array(place, subok=False)
    if type(place) is CellType:
        try:
            return place.cell_contents
        except ValueError:
            return NULL
    if isinstance(place, type):
        return dict(vars(place))
    slots = (s for base in type(place).__mro__ for s in vars(base).values())
    found = {}
    for slot in (s for s in slots if type(s) is MemberDescriptorType):
        try:
            found[slot] = slot.__get__(place)
        except AttributeError:
            found[slot] = NULL
    return found


def _base(container: Any) -> Any:
    """Its nearest class that is compiled, whose methods run none of the user's code."""
    return next(k for k in type(container).__mro__ if k.__flags__ & 1 << 8)  # an immutable type


def write(place: Any, contents: Any) -> None:
    if isinstance(place, Stateful):
        place.state = contents
    elif isinstance(place, list | deque | set):
        (base := _base(place)).clear(place)
        getattr(base, "update" if base is set else "extend")(place, contents)
    elif isinstance(place, dict):  # which may be a module's, so no more is removed than must be
        base, keys = _base(place), list(read(place))
        pairs = enumerate(zip(keys, contents, strict=False))
        kept = next((k for k, (a, b) in pairs if a is not b), len(contents))
        for key in keys[kept:]:
            base.__delitem__(place, key)
        for key, item in contents.items():
            base.__setitem__(place, key, item)
    elif isinstance(place, np.ndarray):
        np.asarray(place)[...] = contents
    elif type(place) is CellType:
        place.cell_contents = contents
        if contents is NULL:
            del place.cell_contents
    elif isinstance(place, type):
        for name in vars(place).keys() - contents.keys():
            type.__delattr__(place, name)
        for name, item in contents.items():
            if vars(place).get(name, NULL) is not item:
                type.__setattr__(place, name, item)
    else:
        for slot, item in contents.items():
            slot.__set__(place, item)
            if item is NULL:
                slot.__delete__(place)


class Heap:
    def __init__(self) -> None:
        self.log: list[tuple[Any, ...]] = []  # a place, what undoes its change, and the arguments
        self.clock = 0  # it ticks at each fork, and at each move to another path
        self.births: dict[int, tuple[Any, int]] = {}
        # Objects that a join has copied, which is right only while none of them is changed.
        self.frozen: dict[int, tuple[Any, Hashable]] = {}

    def born(self, obj: Any) -> Any:
        self.births[id(obj)] = obj, self.clock
        return obj

    def is_younger(self, obj: Any, time: int) -> bool:
        return self.births.get(id(obj), (None, -1))[1] >= time

    def freeze(self, obj: Any, site: Hashable) -> None:
        self.frozen[id(owner(obj))] = obj, site

    def require_unfrozen(self, place: Any) -> None:
        if id(place) in self.frozen:
            raise Restart(self.frozen[id(place)][1])

    def note(self, place: Any, undo: Callable[..., Any], *args: Any) -> None:
        """Before the function changes the place."""
        self.require_unfrozen(place)
        self.log.append((place, undo, args))

    def changing(self, obj: Any, index: Any = NULL) -> None:
        """Before any change to the object, or to an array's items at that index."""
        place = owner(obj)
        if isinstance(obj, np.ndarray):
            if (items := np.asarray(obj)).flags.writeable:
                old = items[index := ... if index is NULL else index]
                old = old.copy() if isinstance(old, np.ndarray) else old
                self.note(place, items.__setitem__, index, old)
        else:
            self.note(place, write, place, read(place))

    def rollback(self, mark: int) -> None:
        log = self.log
        while len(log) > mark:
            _, undo, args = log.pop()
            undo(*args)

    def undone(self, mark: int) -> Changes:
        """Roll back, and return what had been changed since the mark."""
        places = {id(entry[0]): entry[0] for entry in self.log[mark:] if entry[0] is not None}
        changes = {key: (place, read(place)) for key, place in places.items()}
        self.rollback(mark)
        return changes

    def redo(self, changes: Changes) -> None:
        for place, contents in changes.values():
            self.log.append((place, write, (place, read(place))))
            write(place, contents)
