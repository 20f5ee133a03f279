"""Rigorous global optimization, with certificates that anyone can re-check.

    >>> import rigopt
    >>> result = rigopt.minimize("x^4 - 3*x^2 + x", {"x": (-3, 3)})
    >>> result.lower <= -3.513905038934789 <= result.upper + 1e-15
    True

Only the names in `__all__` are public. Each is imported on first use, to keep start-up short.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from .errors import InputError, RigoptError, RigoptWarning
from .hooks import moved, pyomo_path
from .version import __version__  # noqa: F401

if TYPE_CHECKING:
    from .api.checking import check
    from .api.enclosing import enclose
    from .api.inclusion import inclusion
    from .api.interval import Interval
    from .api.optimizing import maximize, minimize, solve
    from .api.pareto import pareto
    from .api.paving import pave
    from .api.proving import prove
    from .api.roots import roots
    from .api.verifying import verify
    from .readers.problem import Problem, load
    from .results.result import Result

__all__ = [
    "InputError",
    "Interval",
    "Problem",
    "Result",
    "RigoptError",
    "RigoptWarning",
    "check",
    "enclose",
    "inclusion",
    "load",
    "maximize",
    "minimize",
    "pareto",
    "pave",
    "prove",
    "roots",
    "solve",
    "verify",
]

_HOMES = {
    "Interval": ".api.interval",
    "Problem": ".readers.problem",
    "Result": ".results.result",
    "check": ".api.checking",
    "enclose": ".api.enclosing",
    "inclusion": ".api.inclusion",
    "load": ".readers.problem",
    "maximize": ".api.optimizing",
    "minimize": ".api.optimizing",
    "pareto": ".api.pareto",
    "pave": ".api.paving",
    "prove": ".api.proving",
    "roots": ".api.roots",
    "solve": ".api.optimizing",
    "verify": ".api.verifying",
}
_SUBPACKAGES = ("halving",)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name in _SUBPACKAGES:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = vars(self)[name] = getattr(import_module(_HOMES[name], __name__), name)
        return value

    def __setattr__(self, name: str, value: object) -> None:
        """Importing a submodule must not hide the function of the same name."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*__all__, *_SUBPACKAGES, "__version__"})


sys.modules[__name__].__class__ = _Package
moved.install()
pyomo_path.announce()
