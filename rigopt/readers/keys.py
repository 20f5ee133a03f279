"""What names a variable in `bounds` or in a point: a name, a symbol, or a matrix of symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ..errors import InputError
from .limits import MAX_VARIABLES
from .numerals import described, is_instance
from .text.parser import INFINITIES


def name_of(key: Any) -> str:
    """The name of the variable that a key of `bounds` stands for."""
    if _is_symbol(key):
        return str(key)
    if not isinstance(key, str) or not key.strip():
        raise InputError(f"a variable is a name or a SymPy symbol, not {described(key)}")
    return str(key)


def is_triple(given: Any) -> bool:
    """Whether it is (variable, low, high), as SymPy writes a range."""
    if not (isinstance(given, tuple | list) or is_instance(given, "sympy", "Tuple")):
        return False
    if len(given) != 3:
        return False
    if isinstance(key := given[0], str):
        return key.partition("[")[0].isidentifier() and key.lower() not in INFINITIES
    return _is_symbol(key) or _is_matrix(key)


def _is_symbol(key: Any) -> bool:
    return is_instance(key, "sympy", "Symbol", "Indexed") or type(key).__name__ == "MatrixElement"


def _is_matrix(key: Any) -> bool:
    return is_instance(key, "sympy", "MatrixSymbol")


def entries(key: Any) -> list[Any]:
    """The variables that a key stands for: those of a MatrixSymbol row by row, or else itself."""
    if not _is_matrix(key):
        return [key]
    if not all(size.is_Integer for size in key.shape):
        raise InputError(f"the shape of {key} must be two numbers, not {key.shape}")
    if key.rows * key.cols > MAX_VARIABLES:
        raise InputError(f"too many variables: the limit is {MAX_VARIABLES:,}")
    return [key[i, j] for i in range(key.rows) for j in range(key.cols)]


def by_entry(
    items: Iterable[tuple[Any, Any]], spread: Callable[[Any, Any], list[Any]]
) -> dict[Any, Any]:
    """The items as a dict, with what belongs to a MatrixSymbol spread over its entries."""
    found: dict[Any, Any] = {}
    for key, given in items:
        for entry, own in zip(
            entries(key), spread(key, given) if _is_matrix(key) else [given], strict=True
        ):
            if entry in found:
                raise InputError(f"the variable {entry} is given twice")
            found[entry] = own
    return found


def entry_values(key: Any, given: Any) -> list[Any]:
    """One value for each entry of a MatrixSymbol, from one for all or from a matrix of them."""
    import numpy as np

    shape = int(key.rows), int(key.cols)
    array = np.array(given.tolist() if hasattr(given, "tolist") else given, dtype=object)
    if array.shape not in ((), shape, *[(shape[0] * shape[1],)] * (1 in shape)):
        raise InputError(f"{key} has the shape {shape}, but its values have {array.shape}")
    return list(array.flat) if array.ndim else [given] * (shape[0] * shape[1])


def entry_ranges(key: Any, given: Any) -> list[Any]:
    """One range for all entries, or a pair whose ends may be matrices."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        return [given] * len(entries(key))
    if len(entries(key)) == 2 and all(isinstance(end, tuple | list) for end in given):
        raise InputError(
            f"the bounds of {key} could be two ranges, or its lows and its highs: "
            "give the lows and the highs as two arrays, or the bounds of each entry"
        )
    return list(zip(*(entry_values(key, end) for end in given), strict=True))
