"""Tell Pyomo where the `rigopt` command is, in case it is not on the PATH.

Pyomo loads no plug-ins by itself, and takes too long to import on every start. So it is told at
once if it is loaded, and otherwise when it is.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_MODULE = "pyomo.common"  # keeps the paths of executables


def announce() -> None:
    if _MODULE in sys.modules:
        _tell(sys.modules[_MODULE])
    else:
        sys.meta_path.insert(0, _Finder())


def _tell(module: ModuleType) -> None:
    import os
    import shutil
    import sysconfig

    if not hasattr(module, "Executable") or module.Executable("rigopt").available():
        return
    schemes = sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")
    folders = os.pathsep.join(sysconfig.get_path("scripts", scheme) for scheme in schemes)
    if command := shutil.which("rigopt", path=folders):
        module.Executable("rigopt").set_path(command)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _tell(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _MODULE else None
        if spec is None or type(spec.loader) is not SourceFileLoader:
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec
