"""All that a native function's translation may read, taken once, and its description as text.

A translation sees the text, the signature and the globals only through a `Source`. So functions
with the same description have the same machine code, which lets the cache skip the translation.
"""

from __future__ import annotations

import builtins
import linecache
import re
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np

from .types import CompileError, annotated, type_of

_DOTTED_NAME = re.compile(r"\w+(?:\.\w+)*")
# Decorators, the `def`, and the lines up to the next statement of the module.
_DEFINITION = re.compile(r"(?:[@#)\s].*\n)*def .*\n?(?:\n|[#) \t].*\n?)*")


class Callee:
    """A native function, as its callers see it."""

    python: Callable[..., Any]

    @property
    def source(self) -> Source:
        raise NotImplementedError

    def translated(self) -> Any:
        raise NotImplementedError


class Source:
    def __init__(self, function: Callable[..., Any], vectorize: bool) -> None:
        code, namespace = function.__code__, function.__globals__
        self.name, self.file, self.line = code.co_name, code.co_filename, code.co_firstlineno
        self.vectorize = vectorize
        found = _DEFINITION.match(
            "".join(linecache.getlines(self.file, namespace)[self.line - 1 :])
        )
        self.text = found[0].rstrip() if found else ""
        self.locals = set(code.co_varnames)
        self.globals = _globals_named(self.text, self.locals, namespace)
        names = code.co_varnames[: code.co_argcount]
        self.defaults = dict(zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False))
        try:
            types = annotated(function, namespace)
            if missing := [name for name in [*names, "return"] if name not in types]:
                raise CompileError(f"{missing[0]} has no annotation")
        except CompileError as error:
            raise self.located(error, self.line) from None
        self.parameters, self.result = {name: types[name] for name in names}, types["return"]

    def located(self, error: CompileError, line: int) -> CompileError:
        return CompileError(f"{self.file}:{line}, in {self.name}: {error}")


def _globals_named(text: str, local: set[str], namespace: dict[str, Any]) -> dict[str, Any]:
    """The value of each global name in the text, dotted or not. One in a comment does no harm."""
    values = {}
    for dotted in dict.fromkeys(_DOTTED_NAME.findall(text)):
        name, *attributes = dotted.split(".")
        scope = namespace if name in namespace else vars(builtins)
        if name in scope and name not in local and name != "_":
            with suppress(AttributeError):
                values[dotted] = reduce(getattr, attributes, scope[name])
    return values


def reached(first: Source) -> list[Source]:
    """It, and those of the native functions that it names, directly or not."""
    sources = [first]
    for source in sources:
        for value in source.globals.values():
            if isinstance(value, Callee) and value.source not in sources:
                sources.append(value.source)
    return sources


def described(sources: Sequence[Source]) -> str:
    """Of a list from `reached`. It holds no address or path, so every process finds the same."""

    def value(item: Any) -> object:
        if isinstance(item, Callee):
            return sources.index(item.source)
        if isinstance(item, float):
            return struct.pack(">d", item)
        if isinstance(item, int | np.integer | np.bool_):
            return type(item).__name__, int(item)
        with suppress(CompileError, TypeError):
            return type_of(item)
        return [getattr(item, name, None) for name in ("__module__", "__name__")]

    def function(source: Source) -> object:
        values = [(name, value(item)) for name, item in source.globals.items()]
        defaults = [(name, value(item)) for name, item in source.defaults.items()]
        signature = source.parameters, source.result, defaults
        return source.text, source.vectorize, sorted(source.locals), signature, values

    return repr([*map(function, sources)])
