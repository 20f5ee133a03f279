"""Compare a traced graph with what the function returns for plain numbers.

Points cannot prove the trace right, but they expose what the interpreter may have misread: one in
each piece and at each hole when the function is read, and then each point that an answer rests on.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...compiler.precise import constant
from ...errors import InputError, RigoptWarning
from ...expression import domain
from ...expression.graph import Node, ordered
from ...expression.model import Variable
from ...expression.printing import shown
from ..conditions import Truth
from . import probing
from .layers import HUGE, SLACK, Layers
from .parameters import of_one_array
from .tracing import trace
from .ufuncs import number

_TRIES = 200  # points at which to look for the function's domain
_MOST, _LEAST = 12, 2  # points to compare at
_NODES = 200_000  # to evaluate for them in all, if that allows _LEAST
_TESTS = "lt", "le", "eq", "min", "max"

Ends = tuple[float, float]


class TracedFunction:
    """A Python function with its trace, which it has been compared with."""

    def __init__(
        self, function: Callable[..., Any], args: tuple, variables: Sequence[Variable]
    ) -> None:
        function = of_one_array(function, [variable.name for variable in variables], len(args))
        self._function, self._args = function, args
        self._variables = [variable.node for variable in variables]
        ranges = [_range(variable) for variable in variables]
        self._box = dict(zip(self._variables, ranges, strict=True))
        traced = trace(function, self._variables, args, self._box)
        self.values, self.infinities = traced.values, traced.infinities
        _require_fit(traced.integers, self._box)
        self._roots = [number(value) for value in self.values]
        self._whole = np.array([variable.integer for variable in variables], bool)
        defined = domain.defined(self._roots)
        tests = [node for node in ordered(self._roots) if node.op in _TESTS]
        self._layers = Layers([*self._roots, domain.defined(tests), defined], self._variables)
        self._warned = False
        wanted = min(max(_NODES // (self._layers.size + 1), _LEAST), _MOST)
        self._compare_inside(_points(variables, ranges), wanted)
        self._compare_all(list(islice(_extremes(variables, ranges), wanted)), on_edge=True)
        if targets := probing.targets(traced.pieces, self._roots, defined):
            points, missed = probing.search(targets, self._variables, np.array(ranges), self._whole)
            self._compare_all(points, on_edge=True, is_sought=True)
            if missed:
                places = ", ".join(
                    list(dict.fromkeys(f"({t.place})" for t in missed if t.place))[:3]
                )
                _warn(
                    f"no point was found for {len(missed)} side(s) of the function's branches, nor "
                    f"were they ruled out, so its trace is not tested there {places}".strip()
                )
        if traced.doubt:
            _warn(traced.doubt)

    def compare_at(self, point: Sequence[float]) -> None:
        """Refuse the function if its value at the point is not that of its trace."""
        if not all(map(math.isfinite, point)):
            return
        try:
            self._compare_all([point])
        except InputError:
            if not self._has_changed():
                raise

    def _has_changed(self) -> bool:
        """Data that the function reads may have been changed since, and the problem has not."""
        try:
            again = trace(self._function, self._variables, self._args, self._box)
            return again.values != self.values
        except InputError:
            return True

    def _compare_inside(self, points: Iterator[list[float]], wanted: int) -> None:
        """Compare at the points where most of the values are finite."""
        tried, inside = [], 0
        for point in islice(points, _TRIES):
            returned = self._plain(point)
            finite = -1 if isinstance(returned, Exception) else np.isfinite(returned).mean()
            tried.append((finite, point, returned))
            if (inside := inside + (finite == 1)) == wanted:
                break
        _, chosen, results = zip(*sorted(tried, key=lambda entry: -entry[0])[:wanted], strict=True)
        self._compare_all(chosen, results)

    def _compare_all(
        self,
        points: Sequence[Any],
        results: Any = None,
        on_edge: bool = False,
        is_sought: bool = False,
    ) -> None:
        step = max(_NODES * 10 // self._layers.size, 1)
        for start in range(0, len(points), step):
            some = np.array(points[start : start + step], float)
            found = self._layers.on(np.stack([some, some], -1), loosely=True)
            for k, point in enumerate(some.tolist()):
                returned = results[start + k] if results else self._plain(point)
                is_failure = isinstance(returned, Exception) or not np.isfinite(returned).all()
                # Bounds are often set where a formula just fails, as x·log x does at 0.
                if not (is_failure and on_edge and not (is_sought and self._is_inside(point))):
                    self._compare(point, returned, found[:, k])

    def _is_inside(self, point: Sequence[float]) -> bool:
        return all(low < x < high for x, (low, high) in zip(point, self._box.values(), strict=True))

    def _plain(self, point: Sequence[float], errors: Any = None) -> np.ndarray | Exception:
        """NumPy's errors go into the list, if one is given."""
        modes: Any = {"invalid": "call", "call": lambda kind, _: errors.append(kind)}
        try:
            with np.errstate(all="ignore", **({} if errors is None else modes)):
                return np.array(_flattened(self._function(np.array(point, float), *self._args)))
        except Exception as error:  # The point may be outside the function's domain.
            return error

    def _compare(self, point: list[float], returned: np.ndarray | Exception, found: Any) -> None:
        *values, tests_defined, defined = found[self._layers.roots].tolist()
        has_value = defined == [1, 1] and not np.isinf(found).all(axis=1).any()
        if isinstance(returned, Exception):
            if has_value:
                self._warn_once(
                    f"the function raises {returned!r} for the plain numbers {np.array(point)}, "
                    "so its trace cannot be compared with it there"
                )
            return
        if len(returned) != len(self._roots):
            raise _mismatch(f"{len(returned)} number(s)", point, f"{len(self._roots)}")
        if defined == [0, 0]:
            self._compare_at_hole(point, returned, tests_defined != [1, 1])
        for value, (lo, hi) in zip(returned, values, strict=True) if defined[0] == 1 else ():
            margin = SLACK * abs(value)  # A trace works out its constant parts exactly.
            if (value + margin < lo or value - margin > hi) if math.isfinite(value) else has_value:
                raise _mismatch(f"{value:.9g}", point, f"{(lo + hi) / 2:.9g}")

    def _compare_at_hole(self, point: list[float], returned: np.ndarray, is_tested: bool) -> None:
        """The function may have a value there as a limit, as 1/(1 + 1/x) has at 0.

        It is warned of if NumPy drops a NaN by itself, as from NaN**0, and refused otherwise.
        """
        is_false = any(
            isinstance(v, Truth) and not x for v, x in zip(self.values, returned, strict=True)
        )
        if is_false or not np.isfinite(returned).all():
            return
        size = len(point)
        steps = np.concatenate([np.ones((1, size)), np.eye(min(size, 8), size)])
        near = point + np.concatenate([steps, -steps]) * ~self._whole * 1e-8 * (
            1e-4 + np.abs(point)
        )
        defined = self._layers.on(np.stack([near, near], -1), loosely=False)[self._layers.roots[-1]]
        for other in map(self._plain, near[defined[:, 0] == 1]):
            if not isinstance(other, Exception) and np.allclose(other, returned, 0.05, 0.05):
                return
        message = (
            f"the function returns {returned[0]:.9g} at {np.array(point)}, where a part of it has "
            "no real value, so that the point counts as infeasible: narrow the bounds, or test the "
            "operand with `if` or np.where before it is used"
        )
        errors: list[str] = []
        self._plain(point, errors)
        if is_tested or "invalid value" not in errors:
            raise InputError(message)
        self._warn_once(message)

    def _warn_once(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            _warn(message)


def _warn(message: str) -> None:
    warnings.warn(message, RigoptWarning, stacklevel=3)


def _mismatch(returned: str, point: Sequence[float], traced: str) -> InputError:
    return InputError(
        f"the function returns {returned} at {np.array(point)}, but its trace gives {traced}: it "
        "does something that a trace does not follow, so write it with plainer steps"
    )


def _flattened(result: Any) -> list[float]:
    if isinstance(result, list | tuple):
        return [value for part in result for value in _flattened(part)]
    numbers = np.ravel(result)
    return np.where(numbers.imag != 0, np.nan, numbers.real.astype(float)).tolist()


def _range(variable: Variable) -> Ends:
    low = -math.inf if variable.low is None else constant(variable.low)[0]
    return low, math.inf if variable.high is None else constant(variable.high)[1]


def _points(variables: Sequence[Variable], ranges: Sequence[Ends]) -> Iterator[list[float]]:
    """Points of the box, always the same: all over it, and at each scale near its origin.

    Every other one is close to the diagonal, since a domain such as v > 2 is a small corner, and
    some of those are in order.
    """
    random = np.random.default_rng(0)
    low, high = np.clip(np.array(ranges).T, -HUGE, HUGE)
    whole = np.array([variable.integer for variable in variables])
    centre = np.clip(0, low, high)
    for k in range(_TRIES):
        reach = 1.0 if k == 0 else 10.0 ** random.uniform(-1, 1 + k / 20)
        start, stop = np.maximum(low, centre - reach), np.minimum(high, centre + reach)
        if k % 3:
            start, stop = np.where(low > -HUGE, low, start), np.where(high < HUGE, high, stop)
        share = random.random(len(variables))
        if k % 2:
            share = 0.9 * random.random() + 0.1 * (np.sort(share) if k % 4 == 1 else share)
        point = start + share * (stop - start)
        yield np.clip(np.where(whole, np.round(point), point), low, high).tolist()


def _extremes(variables: Sequence[Variable], ranges: Sequence[Ends]) -> Iterator[list[float]]:
    """Corners of the box and points of its faces, where a penalty or a threshold shows first."""
    random = np.random.default_rng(0)
    low, high = np.array(ranges).T
    whole = np.array([variable.integer for variable in variables])
    low, high = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
    for k, inside in enumerate(_points(variables, ranges)):
        upper = np.arange(len(low)) % 2 == k % 2 if k in (2, 3) else np.full(len(low), k == 0)
        corner = np.where(upper if k < 4 else random.random(len(low)) < 0.5, high, low)
        moved = (abs(corner) < HUGE) & (low <= high)
        if k >= 4 and k % 2:
            moved &= random.random(len(low)) < 0.5
        yield np.where(moved, corner, inside).tolist()


def _require_fit(integers: Sequence[tuple[Node, np.dtype]], box: dict[Node, Ends]) -> None:
    """NumPy's integers wrap around, so each must be proved to stay within its dtype."""
    layers = Layers([node for node, _ in integers], list(box))
    found = layers.on([list(box.values())], loosely=False)[layers.roots, 0].tolist()
    for (node, dtype), (lo, hi) in zip(integers, found, strict=True):
        limits = np.iinfo(dtype)
        if lo < limits.min or hi > limits.max:
            raise InputError(
                f"the integer {shown(node, 60)} may leave the range of the dtype {dtype} (or be a "
                "negative power of an integer): narrow the bounds, or compute in floats, with "
                "np.floor or np.trunc for a cast or for dtype=int"
            )
