"""Reach the calls that NumPy and SciPy do not hand to a stand-in: `np.max([a, b])` and `S @ v`.

No protocol covers these, nor the arithmetic of masked arrays, which is to be refused. So while a
trace is under way, the helpers that they go through are wrapped.
A wrapper changes nothing outside the tracing thread, nor for arguments without a variable. If a
version of the library lacks a helper, its calls are refused where they need a variable's value.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import numpy as np

from ...errors import InputError
from . import tracers
from .dtypes import FLOAT
from .matrices import sparse_product
from .tracers import Dispatch, Tracer, converted, kind_of, remembered

_STATISTICS = ("_mean", "_var", "_std")
_lock = threading.Lock()
_originals: dict[tuple[Any, str], Any] = {}
_traces = 0  # under way, in all threads


def _holds_variable(obj: Any) -> bool:
    if type(obj) in (list, tuple):
        return any(map(_holds_variable, obj))
    if type(obj) is np.ndarray and obj.dtype == object:
        return any(isinstance(item, Dispatch) for item in obj.flat)
    return isinstance(obj, Dispatch)


def _is_hidden(obj: Any) -> bool:
    """Whether a list or an ordinary array hides variables from NumPy."""
    tracing = tracers.refusals.get(None) is not None
    return tracing and not isinstance(obj, Dispatch) and _holds_variable(obj)


def _with_traced_array(name: str, original: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(obj: Any, *args: Any, **options: Any) -> Any:
        step = args[0] if name.startswith("_wrap") and args else None
        if _is_hidden(obj) and (name != "_wrapfunc" or step in ("clip", "cumsum", "cumprod")):
            with remembered():
                items = np.asarray(obj, dtype=object)
                adds = name in ("umr_sum", *_STATISTICS) or step in (np.add, np.multiply)
                if not adds or any(isinstance(x, Tracer) and x.kind != FLOAT for x in items.flat):
                    obj = converted(obj, kind_of(obj))
                    if name in _STATISTICS:
                        return getattr(obj, name[1:])(*args, **options)
        return original(obj, *args, **options)

    return wrapper


def _with_sparse_product(_: str, original: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(matrix: Any, other: Any) -> Any:
        if not isinstance(other, Dispatch) and not _is_hidden(other):
            return original(matrix, other)
        with remembered():
            return sparse_product(matrix, other)

    return wrapper


def _without_variables(_: str, original: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(obj: Any, *args: Any, **options: Any) -> Any:
        if isinstance(obj, Dispatch) or _is_hidden(obj):
            with remembered():
                raise InputError(tracers.MASKED)
        return original(obj, *args, **options)

    return wrapper


def _helpers() -> Iterator[tuple[Any, str, Callable[..., Any]]]:
    for module, names in (
        ("numpy._core.fromnumeric", ("_wrapreduction", "_wrapreduction_any_all", "_wrapfunc")),
        ("numpy._core._methods", ("umr_maximum", "umr_minimum", "umr_any", "umr_all", "umr_sum")),
        ("numpy._core._methods", _STATISTICS),
    ):
        for name in names:
            yield sys.modules.get(module), name, _with_traced_array
    sparse = getattr(sys.modules.get("scipy.sparse._base"), "_spbase", None)
    yield sparse, "_matmul_dispatch", _with_sparse_product
    yield sys.modules.get("numpy.ma.core"), "getdata", _without_variables


@contextmanager
def intercepted() -> Iterator[None]:
    global _traces
    with _lock:
        _traces += 1
        for owner, name, wrap in _helpers():
            if hasattr(owner, name) and (owner, name) not in _originals:
                original = _originals[owner, name] = getattr(owner, name)
                setattr(owner, name, wraps(original)(wrap(name, original)))
    try:
        yield
    finally:
        with _lock:
            _traces -= 1
            while _originals and not _traces:
                (owner, name), original = _originals.popitem()
                setattr(owner, name, original)
