"""Choices that read the same on one box and on a batch of boxes, so each argument is written once.

A number or a truth is a plain value, or an array with one *lane* for each box of a batch. Arrays
are made only by the fast pass, and never changed. On plain values, `where` is `if`, `some` and
`every` are `bool`, and `larger` is `max`: read them so at first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

try:
    import numpy as np

    Lanes: Any = np.ndarray
except ImportError:
    Lanes = None

Truth = Any  # joined by & and |, and denied by `no`


def no(truth: Truth) -> Truth:
    return truth ^ True


def settled(truth: Truth) -> Truth:
    """The truth as a bool, if all lanes agree."""
    if type(truth) is not Lanes:
        return bool(truth)
    count = np.count_nonzero(truth)
    return truth if 0 < count < truth.size else bool(count)


def some(truth: Truth) -> bool:
    return truth is not False and settled(truth) is not False


def every(truth: Truth) -> bool:
    return truth is True or settled(truth) is True


def where(truth: Truth, a: Any, b: Any) -> Any:
    if type(truth) is Lanes and type(truth := settled(truth)) is Lanes:
        return np.where(truth, a, b)
    return a if truth else b


def larger(a: Any, b: Any) -> Any:
    return np.maximum(a, b) if type(a) is Lanes or type(b) is Lanes else a if a >= b else b


def smaller(a: Any, b: Any) -> Any:
    return np.minimum(a, b) if type(a) is Lanes or type(b) is Lanes else a if a <= b else b


def infinite(x: Any) -> Truth:
    return math.isinf(x) if type(x) is float else type(x) is Lanes and np.isinf(x)


def floor(x: Any) -> Any:
    return np.floor(x) if type(x) is Lanes else x if infinite(x) else type(x)(math.floor(x))


def lanewise(wanted: Truth, test: Callable[..., bool], *numbers: Any) -> Truth:
    """A test of plain numbers. It is False where it is not wanted."""
    if not any(type(x) is Lanes for x in (wanted, *numbers)):
        return bool(wanted) and test(*numbers)
    wanted, *columns = np.broadcast_arrays(wanted, *numbers)
    found = np.zeros(len(wanted), np.bool_)
    found[wanted] = list(map(test, *(column[wanted].tolist() for column in columns)))
    return found
