"""One value for two paths: the first where a condition holds, and the second elsewhere."""

from __future__ import annotations

import math
from numbers import Number
from operator import is_
from types import BuiltinMethodType, CellType, MethodType
from typing import Any

import numpy as np

from ....expression.graph import UNDEFINED, ZERO, Node
from ... import conditions, folding
from ...conditions import FALSE, TRUE, Truth
from .. import dtypes
from ..dtypes import BOOL, FLOAT, MIXED
from ..tracers import (
    EITHER,
    Dispatch,
    TracedArray,
    Tracer,
    as_array,
    converted,
    is_native,
    kind_of,
    value_of,
)
from .barriers import Barrier, split
from .bytecode import NULL
from .heap import Changes, Heap, Spoilt, Stateful, owner, read
from .texts import Text

_NUMBERS = Tracer, Barrier, int, float, np.integer, np.floating, np.bool_


class Unjoinable(BaseException):
    pass


class Unfillable(BaseException):
    """Two paths store different numbers in an array that cannot hold a stand-in."""


def outline(value: Any) -> Any:
    """Values can be joined only if this is the same for both."""
    if isinstance(value, Stateful):
        return id(value), id(value.state) if type(value.state) is not int else value.state
    if type(value) in (list, tuple, dict, set):
        return type(value), len(value)
    return value if type(value) is str or value is None or value is NULL else 0


class Joiner:
    """Joins what two paths hold. The heap is as it was where they parted, at the time `parted`.

    A join of two lists or arrays is a new one, though on each path it was one of them. That is
    right as long as none of the three is changed later, so all are frozen. With no `site` to blame
    for that, they are not joined.
    """

    def __init__(
        self, truth: Truth, node: Node, heap: Heap, sides: list[Changes], parted: int, site: Any
    ) -> None:
        self._truth, self._node, self._heap, self._sides = truth, node, heap, sides
        self._parted, self._site = parted, site
        self.copied: list[Any] = []

    def changes(self, at_the_end: bool) -> Changes:
        """At the end of the call they matter only to the next, which is to see any change."""
        (first, second), joined = self._sides, {}
        for key, (place, contents) in (second | first).items():
            is_passing = isinstance(place, Stateful | CellType) and self._heap.is_younger(place, 0)
            if at_the_end and is_passing:
                continue
            if (key in first and key in second) or not self._heap.is_younger(place, self._parted):
                try:
                    contents = self._place(place, *self._contents(place))
                except (Unjoinable, Unfillable):
                    if not (at_the_end or (is_passing and self._site)):
                        raise
                    contents = self._newest(place) if at_the_end else Spoilt(self._site)
            joined[key] = place, contents
        return joined

    def _newest(self, place: Any) -> Any:
        """Contents that show what either path has changed."""
        old, (a, b) = read(place), self._contents(place)
        if type(old) is dict:
            return b | {key: x for key, x in a.items() if key not in b or x is not old.get(key)}
        if type(old) is list and len(a) == len(b) == len(old):
            return [y if x is own else x for own, x, y in zip(old, a, b, strict=True)]
        if type(old) is list:
            return max(a, b, key=lambda items: abs(len(items) - len(old)))
        return a if id(place) in self._sides[0] else b

    def _contents(self, obj: Any) -> list[Any]:
        """On each of the paths."""
        place, found = owner(obj), []
        for side in self._sides:
            if place is obj or id(place) not in side:
                found.append(side[id(obj)][1] if id(obj) in side else read(obj))
            else:
                mark = len(self._heap.log)
                self._heap.redo({0: side[id(place)]})
                found.append(read(obj))
                self._heap.rollback(mark)
        return found

    def _place(self, place: Any, a: Any, b: Any) -> Any:
        if type(place) is CellType:
            return self.join(a, b)
        if isinstance(place, Stateful | set):
            if not (a is b or (type(a) is int and a == b)):
                raise Unjoinable
            return a
        if isinstance(place, np.ndarray):
            if place.dtype.kind in "biuf" and type(place) is np.ndarray:
                if a.tobytes() != b.tobytes():
                    raise Unfillable
                return a
            return self._items(a, b)
        if type(a) is dict:
            if len(a) != len(b) or not all(map(_is_same, a, b)):
                raise Unjoinable
            return dict(zip(a, self.each([*a.values()], [*b.values()]), strict=True))
        return self.each(a, b)

    def each(self, a: Any, b: Any) -> list[Any]:
        if len(a) != len(b):
            raise Unjoinable
        return [x if x is y else self.join(x, y) for x, y in zip(a, b, strict=True)]

    def _items(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        items = self.each(a.ravel().tolist(), b.ravel().tolist())
        if a.shape != b.shape or Barrier in map(type, items):
            raise Unjoinable
        return np.fromiter(items, object, len(items)).reshape(a.shape)

    def join(self, a: Any, b: Any) -> Any:
        if _is_same(a, b):
            return a
        if isinstance(a, _NUMBERS) and isinstance(b, _NUMBERS):
            return numbers(self._truth, self._node, a, b)
        if Text in (type(a), type(b)) and {type(a), type(b)} <= {Text, str}:
            return a if type(a) is Text else b
        if type(a) is type(b) and isinstance(a, tuple) and not hasattr(a, "__dict__"):
            return tuple.__new__(type(a), self.each(a, b))
        if type(a) is type(b) and isinstance(a, Dispatch) and hasattr(type(a), "joined"):
            return a.joined(self._node, b)  # type: ignore[attr-defined]
        if self._site is None:
            raise Unjoinable
        if type(a) is type(b) is list:
            made: Any = self._heap.born(self.each(self._contents(a)[0], self._contents(b)[1]))
        elif all(type(x) in (np.ndarray, TracedArray) and x.dtype.kind in "biufO" for x in (a, b)):
            if kind_of(a) != kind_of(b):
                raise Unjoinable
            kind = MIXED if kind_of(b) is MIXED else kind_of(a)
            items = self._items(self._contents(a)[0], self._contents(b)[1])
            made = as_array(converted(items, kind), kind)
        else:
            raise Unjoinable
        self.copied += [a, b, made]
        return made


def results(truth: Truth, node: Node, a: Any, b: Any) -> Any:
    """Join two tuples of numbers that the function returns. NULL stands for no value."""
    if a is NULL or b is NULL:
        blank = (NULL,) * len(b if a is NULL else a) if a is not b else NULL
        a, b = (blank if x is NULL else x for x in (a, b))
    if a is NULL:
        return a
    if len(a) != len(b):
        raise Unjoinable
    pairs = zip(a, b, strict=True)
    return tuple(x if _is_same(x, y) else numbers(truth, node, x, y, True) for x, y in pairs)


def numbers(truth: Truth, condition: Node, a: Any, b: Any, at_the_end: bool = False) -> Any:
    """At the end of the call, a number's type no longer matters."""
    given = [x for x in (a, b) if x is not NULL]
    is_usual = all(is_native(x) or isinstance(x, Tracer | Barrier | np.generic) for x in given)
    if not (at_the_end or is_usual):
        raise Unjoinable  # a subclass, such as an IntEnum
    kinds, natives = set(map(kind_of, given)), set(map(is_native, given))
    native = natives.pop() if len(natives) == 1 else EITHER
    if kinds == {BOOL}:
        if native == EITHER and not at_the_end:
            raise Unjoinable  # their +, - and ~ differ
        blank = conditions.compare(UNDEFINED, "<", ZERO)
        parts: list[Any] = [blank if x is NULL else value_of(x) for x in (a, b)]
        return Tracer(either(truth, *parts), BOOL, native)
    if not at_the_end and (
        (len(kinds) > 1 and kinds != {FLOAT, dtypes.INT})
        or any(isinstance(x, float) and math.isnan(x) for x in given)
    ):
        raise Unjoinable
    (first, s), (second, t) = (split(math.nan if x is NULL else x) for x in (a, b))
    if s * t < 0:
        raise Unjoinable
    node = _selected(condition, first, second)
    if s or t:
        return Barrier(node, s or t)
    is_mixed = len(kinds) > 1 or any(kind_of(x) is MIXED for x in given)
    return Tracer(node, MIXED if is_mixed else kinds.pop(), native)


def _is_same(a: Any, b: Any) -> bool:
    if a is b or type(a) is not type(b):
        return a is b
    if type(a) is Tracer:
        return a.value == b.value and dtypes.same(a.kind, b.kind) and a.is_native == b.is_native
    if type(a) is tuple:
        return len(a) == len(b) and all(map(is_, a, b))
    is_plain = isinstance(a, Number | str | np.bool_ | range | MethodType | BuiltinMethodType)
    return is_plain and bool(a == b)


def either(truth: Truth, a: Truth, b: Truth) -> Truth:
    """`and` and `or` return an operand, which on its path is known to be false or true."""
    denial = conditions.negation(truth)
    a = TRUE if a == truth else FALSE if a == denial else a
    b = FALSE if b == truth else TRUE if b == denial else b
    if TRUE in (a, b):
        return conditions.disjunction([truth, b] if a == TRUE else [denial, a])
    sides = [(truth, a), (denial, b)]
    return conditions.disjunction(conditions.conjunction(s) for s in sides if s[1] != FALSE)


def _selected(condition: Node, then: Node, otherwise: Node) -> Node:
    """A maximum, a minimum or an absolute value is known to be continuous, and a branch is not."""
    if condition.op in ("lt", "le"):
        small, large = condition.args
        if {small, large} == {then, otherwise}:
            return folding.apply("max" if then is large else "min", small, large)
        for u, zero, above, below in (
            (large, small, then, otherwise),
            (small, large, otherwise, then),
        ):
            if zero.op == "const" and not zero.value and above is u and below is folding.neg(u):
                return folding.apply("abs", u)
    return folding.select(condition, then, otherwise)
