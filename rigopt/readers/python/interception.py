"""Reach `S @ v`, which a sparse matrix of SciPy's hands to no stand-in.

While a trace is under way, the one method that it goes through is wrapped. The wrapper changes
nothing for an operand without a variable. If SciPy lacks the method, the product is refused.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .matrices import sparse_product
from .tracers import holds_variable, refusals, remembered

_METHOD = "_matmul_dispatch"
_lock = threading.Lock()
_originals: dict[Any, Any] = {}  # by the class, while its method is wrapped
_traces = 0  # under way, in all threads


def _wrap(owner: Any) -> None:
    original = _originals[owner] = getattr(owner, _METHOD)

    def wrapper(matrix: Any, other: Any) -> Any:
        if refusals.get(None) is None or not holds_variable(other):
            return original(matrix, other)
        with remembered():
            return sparse_product(matrix, other)

    setattr(owner, _METHOD, wrapper)


@contextmanager
def intercepted() -> Iterator[None]:
    global _traces
    with _lock:
        _traces += 1
        owner = getattr(sys.modules.get("scipy.sparse._base"), "_spbase", None)
        if hasattr(owner, _METHOD) and owner not in _originals:
            _wrap(owner)
    try:
        yield
    finally:
        with _lock:
            _traces -= 1
            while _originals and not _traces:
                owner, original = _originals.popitem()
                setattr(owner, _METHOD, original)
