"""Whose code a function is, and what names it mentions."""

from __future__ import annotations

import sys
import sysconfig
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LIBRARIES = {"numpy", "scipy", "pandas", "sympy", "mpmath", "rigopt"}
_STANDARD = sysconfig.get_path("stdlib")


def is_library(obj: Any) -> bool:
    """Whether a function, a class or a module is Python's own, or a numerical library's."""
    if isinstance(obj, FunctionType):
        name = obj.__globals__.get("__name__")
    else:
        name = obj.__name__ if isinstance(obj, ModuleType) else obj.__module__
    package = str(name).partition(".")[0]
    if package in sys.stdlib_module_names and package != "__main__":  # or a file of the same name
        return (getattr(sys.modules.get(package), "__file__", None) or _STANDARD).startswith(
            _STANDARD
        )
    return package in _LIBRARIES


@lru_cache(maxsize=1024)
def names_in(code: CodeType) -> tuple[str, ...]:
    """Global names and attributes, also those of the functions inside it."""
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in names_in(c))
    return tuple(dict.fromkeys([*code.co_names, *inner]))
