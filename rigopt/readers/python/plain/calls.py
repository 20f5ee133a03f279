"""A user's function, in a form that our own code may call during a trace."""

from types import SimpleNamespace

from ..interpreter.native import called_back

HOOKS = SimpleNamespace(callee=called_back)
