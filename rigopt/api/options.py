"""The options of a run. To add one, add a field with the function that validates it."""

from __future__ import annotations

import inspect
import math
import os
import re
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import Field, dataclass, field, fields
from fractions import Fraction
from typing import Any, TypeVar

from ..errors import InputError
from ..readers.constants import exact
from ..readers.numerals import described
from ..readers.paths import file_path

_HISTORY_LIMIT = 10_000
MAX_WORKERS = 1024
_SIZE = re.compile(r"\s*([\d.]+(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)
Function = TypeVar("Function", bound=Callable[..., Any])


def _as_given(value: Any, name: str) -> Any:
    return value


def _is_unlimited(value: Any) -> bool:
    return isinstance(value, float | str) and value in (math.inf, "inf", "oo")


def _seconds(value: Any, name: str) -> float | None:
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    return None if _is_unlimited(value) else float(min(exact(value, name), Fraction(10**300)))


def _bytes(value: Any, name: str) -> int | None:
    if _is_unlimited(value):
        return 2**62
    unit = 1
    if isinstance(value, str):
        if not (match := _SIZE.fullmatch(value)):
            raise InputError(
                f"{name} must be bytes or text such as '2GB' or '512MiB', not {described(value)}"
            )
        value, prefix, binary = match.groups()
        unit = (1024 if binary else 1000) ** ("kmgt".index(prefix.lower()) + 1 if prefix else 0)
    size = int(exact(value, name) * unit)
    if size < 1:
        raise InputError(f"{name} must be at least one byte")
    return min(size, 2**62)


def count_of_workers(value: Any, name: str) -> int:
    try:
        count = exact(value, name)
    except InputError:
        count = Fraction(0)
    if count.denominator != 1 or not 1 <= count <= MAX_WORKERS:
        raise InputError(
            f"{name} must be a whole number from 1 to {MAX_WORKERS}, not {described(value)}"
        )
    return int(count)


def _function(value: Any, name: str) -> Any:
    if not callable(value):
        raise InputError(f"{name} must be a function, not {described(value)}")
    return value


def switch(value: Any, name: str) -> bool:
    if not (isinstance(value, int) or type(value).__name__ == "bool") or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {described(value)}")
    return bool(value)


def _cluster(value: Any, name: str) -> Any:
    if isinstance(value, str) and value.strip():
        return value
    is_client = isinstance(value, getattr(sys.modules.get("distributed"), "Client", ()))
    if not is_client:
        raise InputError(
            f"{name} must be a dask.distributed.Client or a scheduler's address, "
            f"not {described(value)}"
        )
    if value.asynchronous or value.status != "running":
        raise InputError(f"{name} must be connected, and not asynchronous")
    return value


@dataclass(frozen=True)
class Options:
    """Validated options. docs/reference.md says what each means."""

    eps: Fraction = field(default=Fraction(1, 10**6), metadata={"read": exact})
    rtol: Fraction = field(default=Fraction(0), metadata={"read": exact})
    equality_tol: Fraction = field(default=Fraction(0), metadata={"read": exact})
    x0: Any = None  # read once the variables are known
    time_limit: float | None = field(default=None, metadata={"read": _seconds})
    memory_limit: int | None = field(default=None, metadata={"read": _bytes})
    workers: int | None = field(default=None, metadata={"read": count_of_workers})
    callback: Callable[[Any], object] | None = field(default=None, metadata={"read": _function})
    progress: bool | None = field(default=None, metadata={"read": switch})
    certificate: str | os.PathLike[str] | None = field(default=None, metadata={"read": file_path})
    check: bool = field(default=False, metadata={"read": switch})
    coq: str | os.PathLike[str] | None = field(default=None, metadata={"read": file_path})
    coq_library: bool = field(default=False, metadata={"read": switch})
    checkpoint: str | os.PathLike[str] | None = field(default=None, metadata={"read": file_path})
    client: Any = field(default=None, metadata={"read": _cluster})

    @classmethod
    def read(cls, given: Mapping[str, Any], without: Collection[str] = ()) -> Options:
        """From a user's keyword arguments, among which None stands for the default."""
        readers = {f.name: f.metadata.get("read", _as_given) for f in _offered(without)}
        for name in given:
            if name not in readers:
                raise InputError(f"unknown option {name!r}: {suggestion(name, readers)}")
        chosen = cls(**{k: readers[k](value, k) for k, value in given.items() if value is not None})
        if chosen.coq_library and chosen.coq is None:
            raise InputError("coq_library needs coq, the path of the theorems")
        return chosen


def _offered(without: Collection[str]) -> list[Field[Any]]:
    left_out = {*without, *["coq_library"] * ("coq" in without)}
    return [f for f in fields(Options) if f.name not in left_out]


def suggestion(word: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, known, 1, 0.7)
    return f"did you mean {close[0]}?" if close else f"the choices are {', '.join(known)}"


def takes_options(without: Collection[str] = ()) -> Callable[[Function], Function]:
    """Show a function's `**options` as keyword arguments, to `help` and to completion."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        options = [
            inspect.Parameter(
                f.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=float(f.default) if isinstance(f.default, Fraction) else f.default,
            )
            for f in _offered(without)
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own + options)
        return function

    return decorate


def history_limit(given: Any) -> int:
    """The option `trace` as the most boxes to record; 0 for no history."""
    if given is None or isinstance(given, bool):
        return _HISTORY_LIMIT if given else 0
    if not hasattr(given, "__index__") or given < 0:
        raise InputError(f"trace must be True, False or a number of boxes, not {described(given)}")
    return int(given)
