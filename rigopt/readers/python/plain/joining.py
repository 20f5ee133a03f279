"""One value for two paths: the first where a condition holds, and the second elsewhere."""

from __future__ import annotations

import math
from numbers import Number
from typing import Any

import numpy as np

from ....expression.graph import UNDEFINED, ZERO, Node
from ... import conditions, folding
from ...conditions import FALSE, TRUE, Truth
from .. import dtypes
from ..dtypes import BOOL, FLOAT, MIXED
from ..tracers import TracedArray, Tracer, as_array, converted, is_native, kind_of, value_of
from .barriers import Barrier, split

UNBOUND = type("Unbound", (), {})()  # what a variable holds before it is assigned


class Unjoinable(BaseException):
    pass


class _Held:
    """A list or an array as it was at the end of a path; with no `original`, a join of two."""

    def __init__(self, original: Any, items: list[Any], shape: Any, kind: Any) -> None:
        self.original, self.items, self.shape, self.kind = original, items, shape, kind


def contents(container: Any) -> list[Any]:
    return list(container) if type(container) is list else np.asarray(container).ravel().tolist()


class Joiner:
    """A join of two arrays is a new one, though on each path it was one of them. That is right as
    long as none of the three is changed later, which `still_holds` tells."""

    def __init__(self, at_the_end: bool = False) -> None:
        self._at_the_end = at_the_end
        self._watched: list[Any] = []
        self._then: list[list[Any]] = []

    def held(self, value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(self.held, value))
        if type(value) is list:
            return _Held(value, list(map(self.held, value)), None, None)
        if type(value) in (np.ndarray, TracedArray) and value.dtype.kind in "biufO":
            return _Held(value, contents(value), value.shape, kind_of(value))
        return value

    def released(self, value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(self.released, value))
        if type(value) is not _Held:
            return value
        if value.original is not None:
            return value.original
        made: Any = list(map(self.released, value.items))
        if value.shape is not None:
            items = np.fromiter(made, object, len(made)).reshape(value.shape)
            made = as_array(converted(items, value.kind), value.kind)
        self._watched.append(made)
        return made

    def watch(self) -> bool:
        """Whether there is anything to watch."""
        self._then = list(map(contents, self._watched))
        return bool(self._watched)

    def still_holds(self) -> bool:
        pairs = zip(map(contents, self._watched), self._then, strict=True)
        return all(len(now) == len(then) and all(map(_is_same, now, then)) for now, then in pairs)

    def join(self, truth: Truth, a: Any, b: Any) -> Any:
        if _is_same(a, b):
            return a
        if tuple in (type(a), type(b)):
            blank = (UNBOUND,) * len(a if type(a) is tuple else b)
            a, b = (blank if x is UNBOUND else x for x in (a, b))
        if type(a) is type(b) is tuple and len(a) == len(b):
            return tuple(self.join(truth, x, y) for x, y in zip(a, b, strict=True))
        if _Held not in (type(a), type(b)):
            return self._join_numbers(truth, a, b)
        if a is UNBOUND or b is UNBOUND:
            known = b if a is UNBOUND else a
            empty = _Held(None, [UNBOUND] * len(known.items), known.shape, known.kind)
            a, b = (empty, b) if a is UNBOUND else (a, empty)
        if type(a) is not type(b) or (a.shape, len(a.items)) != (b.shape, len(b.items)):
            raise Unjoinable
        if a.kind != b.kind:
            raise Unjoinable
        items = [self.join(truth, x, y) for x, y in zip(a.items, b.items, strict=True)]
        if a.original is not b.original:
            self._watched += [x.original for x in (a, b) if x.original is not None]
        if a.kind is not None and any(isinstance(item, Barrier) for item in items):
            raise Unjoinable
        original, kind = a.original if a.original is b.original else None, a.kind
        return _Held(original, items, a.shape, MIXED if b.kind is MIXED else kind)

    def _join_numbers(self, truth: Truth, a: Any, b: Any) -> Any:
        """Reading a variable that was never assigned is an error, so it has no value."""
        given = [x for x in (a, b) if x is not UNBOUND]
        if not all(isinstance(x, Tracer | Barrier | Number | np.bool_) for x in given):
            raise Unjoinable
        kinds = {kind_of(x) for x in given}
        if any(isinstance(x, complex) for x in given):
            raise Unjoinable
        native = any(map(is_native, given))
        if kinds == {BOOL}:
            if native and not all(map(is_native, given)) and not self._at_the_end:
                raise Unjoinable  # their +, - and ~ differ
            blank = conditions.compare(UNDEFINED, "<", ZERO)
            parts: list[Any] = [blank if x is UNBOUND else value_of(x) for x in (a, b)]
            return Tracer(_either(truth, *parts), BOOL, native)
        if len(kinds) > 1 and not self._at_the_end and kinds != {FLOAT, dtypes.INT}:
            raise Unjoinable
        (first, s), (second, t) = (split(math.nan if x is UNBOUND else x) for x in (a, b))
        if s * t < 0:
            raise Unjoinable
        node = _selected(truth.node, first, second)
        if s or t:
            return Barrier(node, s or t)
        is_mixed = len(kinds) > 1 or any(kind_of(x) is MIXED for x in given)
        kind = MIXED if is_mixed else kinds.pop()
        return Tracer(dtypes.held(node, kind), kind, native)


def _is_same(a: Any, b: Any) -> bool:
    if type(a) is type(b) is Tracer:
        return a.value == b.value and dtypes.same(a.kind, b.kind)
    is_plain = type(a) is type(b) and isinstance(a, Number | str | np.bool_)
    return a is b or (is_plain and bool(a == b))


def _either(truth: Truth, a: Truth, b: Truth) -> Truth:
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
