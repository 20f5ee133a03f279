"""A function that takes the variables by their names, and not as one array."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from .tracers import interpreted


def of_one_array(function: Callable[..., Any], names: Sequence[str], count: int) -> Any:
    """The function itself, if it can be called on an array and that many further arguments."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return function
    if _binds(signature, range(1 + count), {}):
        return function
    where = {name: k for k, name in enumerate(names)}
    leading, keywords = list[int](), dict[str, int]()
    for k, (name, parameter) in enumerate(signature.parameters.items()):
        if name not in where or parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if k == len(leading) and parameter.kind != parameter.KEYWORD_ONLY:
            leading.append(where[name])
        else:
            keywords[name] = where[name]
    if not (leading or keywords) or not _binds(signature, [*leading, *range(count)], keywords):
        return function

    @interpreted
    def spread(v: Any, *args: Any) -> Any:
        return function(*[v[k] for k in leading], *args, **{n: v[k] for n, k in keywords.items()})

    spread.__module__ = getattr(function, "__module__", __name__)
    return spread


def _binds(signature: inspect.Signature, args: Any, keywords: dict[str, int]) -> bool:
    try:
        signature.bind(*args, **keywords)
    except TypeError:
        return False
    return True
