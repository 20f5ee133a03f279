"""`@native`: plain scalar Python, compiled through LLVM on its first call and run outside the GIL.

Types       int (64 bits, wrapping), float, bool, the array aliases below, and NamedTuples of
            these. A local has the type of its first assignment, and later takes that or a narrower
            scalar. A result is None or a scalar, or between native functions a tuple.
Statements  assignment (also to tuples, augmented and annotated), if, while, for over range, break,
            continue, return.
Operators   arithmetic (** for floats; //, % and bit operations for ints), comparisons, and, or,
            not, conditional expressions.
Arrays      a[i, j], the views a[i] and a[i, j:k], assigning a scalar or an array of the same shape
            to a view, a.shape, a.size, len(a). Only a literal index may be negative.
Calls       other native functions (no recursion), min, max, abs, int, float, bool, math.isinf,
            math.copysign and the functions exported here. Globals are constants, read once.

Compiled code checks no index, and not whether an array is writable. Without LLVM, or with
RIGOPT_BACKEND=numpy, the interpreter gives the same results and checks both: test that way too.
"""

from __future__ import annotations

import functools
import inspect
import os
import sys
import threading
from collections.abc import Callable
from math import isfinite, isnan
from typing import Any, Generic, ParamSpec, TypeVar, cast, overload

from .. import cache, jit
from . import known_answers
from .builder import METADATA
from .call import caller, entry
from .plain import interpreted
from .scalars import ceil, exp, floor, log, power, sqrt
from .source import Callee, Source, described, reached
from .statements import Translation
from .types import (
    NONE,
    Bytes1,
    Bytes2,
    CompileError,
    Flags1,
    Flags2,
    Floats1,
    Floats2,
    Floats3,
    Ints1,
    Ints2,
    Scalar,
    checked,
)

__all__ = [
    "Bytes1",
    "Bytes2",
    "CompileError",
    "Flags1",
    "Flags2",
    "Floats1",
    "Floats2",
    "Floats3",
    "Ints1",
    "Ints2",
    "ceil",
    "exp",
    "floor",
    "isfinite",
    "isnan",
    "log",
    "native",
    "power",
    "sqrt",
]

P = ParamSpec("P")
R = TypeVar("R")
_lock = threading.RLock()


class Native(Callee, Generic[P, R]):
    """A native function. `python` is the function as written."""

    def __init__(self, function: Callable[P, R], vectorize: bool) -> None:
        functools.update_wrapper(self, function)
        self.python, self._vectorize = function, vectorize
        self._translation: Translation | None = None
        self._translating = False
        self._source: Source | None = None
        self._caller: Callable[[Any], Any] | None = None

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if os.environ.get("RIGOPT_BACKEND") == "numpy" or not jit.available():
            return self.plain(*args, **kwargs)
        try:
            call = self._caller or self._compile()
        except jit.Unusable:
            return self.plain(*args, **kwargs)
        missing = self.python.__code__.co_argcount - len(args)
        defaults = (self.python.__defaults__ or ())[-missing:] if missing > 0 else ()
        result = NotImplemented if kwargs else call(args + defaults)
        return call(self._arguments(args, kwargs)) if result is NotImplemented else result

    def plain(self, *args: P.args, **kwargs: P.kwargs) -> R:
        """Run in the interpreter, whatever the back end."""
        kind = self._result()
        result = self._interpreted(*self._arguments(args, kwargs))
        return result if kind is NONE else checked(result, kind, "the result")

    def __reduce__(self) -> str:
        return self.python.__qualname__

    @property
    def source(self) -> Source:
        if self._source is None:
            with _lock:
                self._source = self._source or Source(self.python, self._vectorize)
        return self._source

    def translated(self) -> Translation:
        if self._translation is not None:
            return self._translation
        with _lock:
            if self._translating:
                raise CompileError(f"{self.python.__name__} is recursive")
            self._translating = True
            try:
                self._translation = self._translation or Translation(self.source)
            finally:
                self._translating = False
            return self._translation

    def _callees(self) -> list[Native[..., Any]]:
        return cast(Any, list(self.translated().callees.values()))

    def _result(self) -> Scalar:
        kind = self.source.result
        if not isinstance(kind, Scalar):
            raise TypeError(f"only native code can call {self.python.__name__}, which gives {kind}")
        return kind

    def _arguments(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[Any, ...]:
        parameters = self.source.parameters
        if kwargs or len(args) != len(parameters):
            bound = inspect.signature(self.python).bind(*args, **kwargs)
            bound.apply_defaults()
            args = bound.args
        names = [f"{self.python.__name__}: {name}" for name in parameters]
        return tuple(map(checked, args, parameters.values(), names))

    @functools.cached_property
    def _interpreted(self) -> Callable[..., Any]:
        callees = {callee.translated().symbol: callee._interpreted for callee in self._callees()}
        return interpreted(self.python, self.translated(), callees)

    def _compile(self) -> Callable[[Any], Any]:
        with _lock:
            if self._caller is None:
                result, parameters = self._result(), self.source.parameters
                self._caller = caller(self._load(), list(parameters.values()), result)
            return self._caller

    def _load(self) -> int:
        """The address of the entry. Code that is in the cache is not even translated."""
        sources, compiler = reached(self.source), _compiler_key()
        description = compiler and compiler + described(sources)
        vectorize = any(source.vectorize for source in sources)
        test = None if self is _sample else lambda _: known_answers.passes(_sample)
        return jit.load_described(description, self._module_text, "entry", 2, vectorize, test)

    def _module_text(self) -> str:
        needed: list[Native[..., Any]] = [self]
        for function in needed:
            needed += [f for f in dict.fromkeys(function._callees()) if f not in needed]
        parts = [function.translated() for function in needed]
        declarations = sorted(set().union(*(part.declarations for part in parts)))
        definitions = [part.definition() for part in parts]
        return "\n".join([*declarations, *definitions, entry(self.translated()), METADATA])


_sample = Native(known_answers.sample, vectorize=False)


@functools.cache
def _compiler_key() -> str | None:
    modules = [module for name, module in [*sys.modules.items()] if name.startswith(__name__)]
    key = cache.key_of_sources(sorted(module.__file__ or "" for module in modules))
    return key and f"{key} {sys.version}"


@overload
def native(function: Callable[P, R], /) -> Native[P, R]: ...
@overload
def native(*, vectorize: bool) -> Callable[[Callable[P, R]], Native[P, R]]: ...
def native(function: Any = None, /, *, vectorize: bool = False) -> Any:
    """Make an annotated, module-level function native. `vectorize` spends time on its loops."""
    if function is None:
        return functools.partial(Native, vectorize=vectorize)
    return Native(function, vectorize)
