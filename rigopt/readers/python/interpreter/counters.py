"""The state after any number of calls, guessed from what one call has changed."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from types import CellType
from typing import Any

import numpy as np

from ..tracers import is_native, kind_of
from .heap import read
from .paths import Paths

_NUMBERS = int, float, np.int64, np.float64
_EXACT = Fraction, Decimal
_SIZED = list, tuple, str, dict, set, deque, np.ndarray
_MANY = 2**20  # calls, for a counter in an array, which cannot hold an unknown


def blur(machine: Paths, mark: int) -> bool:
    """Make each number and length unknown that has changed since the mark, and say if one has."""
    heap = machine.heap
    changes, unseen, is_moved = heap.undone(mark), len(machine.unseen), False

    def resized(container: Any, old: int, new: int) -> None:
        machine.growing[id(container)] = container
        if new > old:
            machine.lengthened.add(id(container))

    def blurred(old: Any, new: Any) -> Any:
        if type(old) in _NUMBERS and type(new) in _NUMBERS:
            return _unknown(machine, new) if old != new else new
        if type(new) in _EXACT and type(old) is type(new) and old != new:
            return _unknown(machine, float(new))
        if type(old) is type(new) and isinstance(new, _SIZED) and _size(old) != _size(new):
            resized(new, _size(old), _size(new))
        return new

    for key, (place, new) in changes.items():
        if heap.is_younger(place, 0):
            continue
        old = read(place)
        if type(new) in (list, dict) and type(place) is not CellType and len(old) != len(new):
            resized(place, len(old), len(new))
        if type(place) is CellType:
            new = blurred(old, new)
        elif type(new) is dict:
            new = {name: blurred(old.get(name), item) for name, item in new.items()}
        elif type(new) is list and not isinstance(place, set):
            new = [*map(blurred, old, new), *(_unknown(machine, x) for x in new[len(old) :])]
        elif type(new) is np.ndarray and new.dtype in _NUMBERS and (new != old).any():
            with np.errstate(all="ignore"):
                new, is_moved = np.where(new != old, new + (new - old) * _MANY, new), True
        changes[key] = place, new
    heap.redo(changes)
    return len(machine.unseen) > unseen or bool(machine.growing) or is_moved


def derived(machine: Paths, result: Any, operands: Iterable[Any]) -> Any:
    """What a library has computed. From a container of unknown length, it is unknown too."""
    if not any(id(x) in machine.growing and not isinstance(x, dict) for x in operands):
        return result
    if isinstance(result, _SIZED) and (_size(result) or not isinstance(result, tuple | str)):
        machine.growing[id(result)] = result
    return _unknown(machine, result)


def _unknown(machine: Paths, item: Any) -> Any:
    if type(item) not in _NUMBERS:
        return item
    number = machine.unknown(kind_of(item))
    number.is_native = is_native(item)
    return number


def _size(obj: Any) -> int:
    return obj.size if isinstance(obj, np.ndarray) else len(obj)
