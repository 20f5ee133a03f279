"""For a function with no source: a copy that finds the hooks in place of what it calls.

It sees its globals, its closure and their attributes through proxies. Its only regions are calls.
"""

from __future__ import annotations

import builtins
import dis
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ....errors import InputError
from .origins import is_library

Callee = Callable[[Any], Any]  # what to call in place of a callable
_CLASSES = (float, int, map, filter, partial, np.float64)


def proxied(function: FunctionType, callee: Callee) -> Callable[..., Any]:
    """A function that assigns to a global variable is left as it is."""
    if isinstance(function.__globals__, _Globals) or _assigns(function.__code__, "GLOBAL"):
        return function
    if _tests_identity(function.__code__):
        raise InputError(f"{function.__name__} uses `is` or `match`, so define it in a file")

    def cell(own: CellType) -> CellType:
        with suppress(ValueError):
            if (seen := _seen(own.cell_contents, callee)) is not own.cell_contents:
                return CellType(seen)
        return own

    code, closure = function.__code__, function.__closure__ or ()
    defaults = tuple(_seen(value, callee) for value in function.__defaults__ or ())
    cells = closure if _assigns(code, "DEREF") else tuple(map(cell, closure))
    clone = FunctionType(code, _Globals(function.__globals__, callee), None, defaults, cells)
    clone.__kwdefaults__ = function.__kwdefaults__
    return partial(_with_self, clone, callee) if code.co_varnames[:1] == ("self",) else clone


def _with_self(function: FunctionType, callee: Callee, own: Any, /, *args: Any, **more: Any) -> Any:
    return function(_seen(own, callee), *args, **more)


@lru_cache(maxsize=256)
def _assigns(code: CodeType, kind: str) -> bool:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return any(_assigns(own, kind) for own in inner) or any(
        step.opname in (f"STORE_{kind}", f"DELETE_{kind}")
        and (kind == "GLOBAL" or step.argval in code.co_freevars)
        for step in dis.get_instructions(code)
    )


@lru_cache(maxsize=256)
def _tests_identity(code: CodeType) -> bool:
    """Other than of None. It would tell a proxy or a join from what that stands for."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return any(map(_tests_identity, inner)) or any(
        step.opname == "MATCH_CLASS" or (step.opname == "IS_OP" and before.argval is not None)
        for before, step in pairwise(dis.get_instructions(code))
    )


class _Globals(dict[str, Any]):
    def __init__(self, space: dict[str, Any], callee: Callee) -> None:
        def importing(*args: Any, **options: Any) -> Any:
            return _seen(builtins.__import__(*args, **options), callee)

        super().__init__(__builtins__=vars(builtins) | {"__import__": importing})
        self.update(__name__=space.get("__name__"), __package__=space.get("__package__"))
        self.space, self._callee = space, callee

    def __missing__(self, name: str) -> Any:
        found = self.space[name] if name in self.space else vars(builtins)[name]
        return _seen(found, self._callee)


def _seen(obj: Any, callee: Callee) -> Any:
    if isinstance(obj, Proxy) or (isinstance(obj, type) and obj not in _CLASSES):
        return obj
    kind = type(obj)
    has_methods = not is_library(kind) and not issubclass(kind, tuple | list | dict)
    return Proxy(obj, callee) if kind is ModuleType or callable(obj) or has_methods else obj


def bare(obj: Any) -> Any:
    if type(obj) is tuple:
        return tuple(map(bare, obj))
    return object.__getattribute__(obj, "_target") if type(obj) is Proxy else obj


class Proxy:
    def __init__(self, target: Any, callee: Callee) -> None:
        vars(self).update(_target=target, _callee=callee)

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        given = {name: bare(value) for name, value in options.items()}
        return self._callee(self._target)(*map(bare, args), **given)

    def __getattr__(self, name: str) -> Any:
        if name == "dtype" and self._target in _CLASSES:  # by which NumPy reads it as one
            return np.dtype(self._target)
        return _seen(getattr(self._target, name), self._callee)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._target, name, bare(value))

    def __eq__(self, other: object) -> Any:
        return self._target == bare(other)

    def __hash__(self) -> int:
        return hash(self._target)

    def __bool__(self) -> bool:
        return bool(self._target)
