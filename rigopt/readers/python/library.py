"""The table of models: what a library's function means when it is called on stand-ins.

A model is listed under the function's dotted name, and takes the same arguments. A name is looked
up only in the modules that are loaded, so no library is imported that the user has not imported.

    @models("scipy.special.expit")
    def expit(x): ...

A model names each keyword that it understands, so any other is refused. It raises InputError for
what it cannot follow, and returns NotImplemented to let the function itself run.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from types import MethodType, ModuleType
from typing import Any, NamedTuple, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

# Our files of models, each with the module whose presence makes it needed.
FILES = {
    "linalg": "numpy",
    "complex_numbers": "numpy",
    "special": "scipy.special",
    "distributions": "scipy.stats",
    "integrals": "scipy.integrate",
}


HOLDS_VARIABLE: list[Callable[[Any], bool]] = []  # from `tracers.py`


class Model(NamedTuple):
    run: Callable[..., Any]
    always: bool  # or only if an argument holds a variable


_models: dict[str, Model] = {}
_waiting: dict[str, Model] = {}
_found: dict[Any, tuple[Any, Model]] = {}
_modules = 0  # how many were loaded at the last look


def models(*names: str, always: bool = False) -> Callable[[F], F]:
    def register(run: F) -> F:
        global _modules
        for name in names:
            known = _models.get(name)
            _models[name] = _waiting[name] = _before(Model(run, always), known)
        _modules = 0
        return run

    return register


def _before(new: Model, old: Model | None) -> Model:
    """Of two models of one function, the later is asked first."""
    if old is None:
        return new

    def run(*args: Any, **options: Any) -> Any:
        for model in (new, old):
            applies = model.always or HOLDS_VARIABLE[0]([*args, *options.values()])
            if applies and (result := model.run(*args, **options)) is not NotImplemented:
                return result
        return NotImplemented

    return Model(run, new.always or old.always)


def model_of(function: Any) -> Model | None:
    global _modules
    if _modules != (count := len(sys.modules)):
        for file, module in FILES.items():
            if module in sys.modules and find_spec(f"{__package__}.{file}"):
                import_module(f"{__package__}.{file}")
        for name, model in list(_waiting.items()):
            if (named := _named(name)) is not None:
                _found[_key(named)] = named, model
                _waiting.pop(name, None)
        _modules = count
    entry = _found.get(_key(function))
    return entry and entry[1]


def _key(function: Any) -> Any:
    """A bound method is made anew each time that it is named."""
    is_bound = type(function) is MethodType
    return (id(function.__self__), id(function.__func__)) if is_bound else id(function)


def _named(name: str) -> Any:
    path, *parts = name.split(".")
    found: Any = sys.modules.get(path)
    for part in parts:
        path += f".{part}"
        if isinstance(found, ModuleType):  # whose own `getattr` might import
            found = vars(found).get(part, sys.modules.get(path))
        else:
            found = getattr(found, part, None)
    return found
