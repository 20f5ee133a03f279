"""Modules that old pickles name, and where their classes are now.

A pickle stores each class by its module and name. When such a class moves, add its old place here.
"""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

MODULES = {
    "rigopt.details": "rigopt.results.details",
    "rigopt.inclusion": "rigopt.api.inclusion",
    "rigopt.number": "rigopt.api.interval",
    "rigopt.problem": "rigopt.readers.problem",
    "rigopt.result": "rigopt.results.result",
    "rigopt.search.trace": "rigopt.view.history",
}
RENAMED = {"Trace": "History"}


def install() -> None:
    sys.meta_path.append(_Finder())


class _Finder:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, cast(Any, self)) if name in MODULES else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own kind of module serves."""

    def exec_module(self, module: ModuleType) -> None:
        home = vars(import_module(MODULES[module.__name__]))
        vars(module).update({name: home[name] for name in home if not name.startswith("__")})
        vars(module).update({old: home[new] for old, new in RENAMED.items() if new in home})
