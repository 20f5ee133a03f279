"""Compare a traced graph with what the function returns for plain numbers.

A trace sees nothing of `isinstance(v[0], float)`, nor of an error that NumPy raises by itself and
the function catches. Points cannot prove the trace right, but they expose those: several when the
function is read, and then each point that an answer rests on.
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
from .layers import HUGE, SLACK, Layers
from .tracing import trace
from .ufuncs import number

_TRIES = 200  # points at which to look for the function's domain
_MOST, _LEAST = 12, 2  # points to compare at
_NODES = 200_000  # to evaluate for them in all, if that allows _LEAST

Ends = tuple[float, float]


class TracedFunction:
    """A Python function with its trace, which it has been compared with."""

    def __init__(
        self, function: Callable[..., Any], args: tuple, variables: Sequence[Variable]
    ) -> None:
        self._function, self._args = function, args
        self._variables = [variable.node for variable in variables]
        ranges = [_range(variable) for variable in variables]
        self._box = dict(zip(self._variables, ranges, strict=True))
        self.values, integers, self.infinities = trace(function, self._variables, args, self._box)
        _require_fit(integers, self._box)
        self._roots = [number(value) for value in self.values]
        nodes = ordered(self._roots)
        tests = [node for node in nodes if node.op in ("lt", "le", "eq")]
        domains = domain.defined(self._roots), domain.defined(tests)
        self._layers = Layers([*self._roots, *domains], self._variables)
        self._warned = False
        wanted = min(max(_NODES // (len(nodes) + 1), _LEAST), _MOST)
        self._compare_inside(_points(variables, ranges), wanted)
        for point in islice(_extremes(variables, ranges), wanted):
            self._compare(point, self._plain(point), on_edge=True)

    def compare_at(self, point: Sequence[float]) -> None:
        """Refuse the function if its value at the point is not that of its trace."""
        if not all(map(math.isfinite, point)):
            return
        try:
            self._compare(point, self._plain(point))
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
        tried = []
        for point in islice(points, _TRIES):
            returned = self._plain(point)
            if isinstance(returned, Exception) or not np.isfinite(returned).all():
                finite = -1 if isinstance(returned, Exception) else np.isfinite(returned).sum()
                tried.append((finite, point, returned))
                continue
            self._compare(point, returned)
            if not (wanted := wanted - 1):
                return
        for _, point, returned in sorted(tried, key=lambda entry: -entry[0])[:wanted]:
            self._compare(point, returned)

    def _plain(self, point: Sequence[float]) -> np.ndarray | Exception:
        try:
            with np.errstate(all="ignore"):
                return np.array(_flattened(self._function(np.array(point, float), *self._args)))
        except Exception as error:  # The point may be outside the function's domain.
            return error

    def _compare(
        self, point: Sequence[float], returned: np.ndarray | Exception, on_edge: bool = False
    ) -> None:
        if on_edge and (isinstance(returned, Exception) or not np.isfinite(returned).all()):
            return  # Bounds are often set where a formula just fails, as x·log x does at 0.
        found = self._layers.on([(x, x) for x in point], loosely=True)
        *values, defined, tests_defined = found[self._layers.roots].tolist()
        has_value = defined == [1, 1] and not np.isinf(found).all(axis=1).any()
        if isinstance(returned, Exception):
            if has_value and not self._warned:
                self._warned = True
                warnings.warn(
                    f"the function raises {returned!r} for the plain numbers {np.array(point)}, "
                    "so its trace cannot be compared with it there",
                    RigoptWarning,
                    stacklevel=2,
                )
            return
        if len(returned) != len(self._roots):
            raise _mismatch(f"{len(returned)} number(s)", point, f"{len(self._roots)}")
        if defined != [1, 1] != tests_defined:
            return  # A comparison with NaN is false in NumPy, and has no value here.
        for value, (lo, hi) in zip(returned, values, strict=True):
            margin = SLACK * abs(value)  # A trace works out its constant parts exactly.
            if (value + margin < lo or value - margin > hi) if math.isfinite(value) else has_value:
                raise _mismatch(f"{value:.9g}", point, f"{(lo + hi) / 2:.9g}")


def _mismatch(returned: str, point: Sequence[float], traced: str) -> InputError:
    return InputError(
        f"the function returns {returned} at {np.array(point)}, but its trace gives {traced}: it "
        "must not depend on the type or the dtype of a variable, or catch the errors that NumPy "
        "raises for symbolic ones"
    )


def _flattened(result: Any) -> list[float]:
    if isinstance(result, list | tuple):
        return [value for part in result for value in _flattened(part)]
    return np.asarray(result).real.astype(float).ravel().tolist()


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
    found = layers.on(list(box.values()), loosely=False)[layers.roots].tolist()
    for (node, dtype), (lo, hi) in zip(integers, found, strict=True):
        limits = np.iinfo(dtype)
        if lo < limits.min or hi > limits.max:
            raise InputError(
                f"the integer {shown(node, 60)} may leave the range of the dtype {dtype} (or be a "
                "negative power of an integer): narrow the bounds, or compute in floats, with "
                "np.floor or np.trunc for a cast or for dtype=int"
            )
