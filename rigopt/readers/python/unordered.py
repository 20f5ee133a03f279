"""Stand-ins for the eigenvalues of a general matrix, and for the roots of a polynomial.

LAPACK gives them in no order that can be known, so only what does not depend on it is accepted.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from ...expression.graph import Node
from . import tracers
from .dtypes import FLOAT
from .library import models
from .tracers import Dispatch, Tracer, as_array, refusal

_ORDER = (
    "eigenvalues and roots come in no known order: take their real parts or their moduli, and then "
    "the greatest, the least or the sum, or sort them, as in np.linalg.eigvals(a).real.max()"
)
_REDUCTIONS = "max min sum prod mean all any"


class _Unordered(Dispatch, NDArrayOperatorsMixin):
    __array__ = __getitem__ = __bool__ = __hash__ = __repr__ = refusal(_ORDER)
    ndim, size = 1, 0
    shape = property(lambda self: (self.size,))
    imag = property(refusal(_ORDER))

    def __len__(self) -> int:
        return self.size

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        name = (
            function.__name__.removeprefix("a")
            if function in (np.amax, np.amin)
            else function.__name__
        )
        if len(args) > 1 or options or name not in f"{_REDUCTIONS} real sort".split():
            return refusal(_ORDER)()
        if name == "real":
            return args[0].real
        return function(args[0].in_some_order())

    def in_some_order(self) -> Any:
        return refusal(_ORDER)()


def _reduction(name: str) -> Callable[[Any], Any]:
    return lambda self: getattr(np, name)(self)


for _name in _REDUCTIONS.split():
    setattr(_Unordered, _name, _reduction(_name))


class Reals(_Unordered):
    """`source` is the same object for two of them if their items correspond."""

    def __init__(self, values: Any, source: object) -> None:
        self.values, self.source, self.size = values, source, len(values)

    real = property(lambda self: self)

    def in_some_order(self) -> Any:
        return self.values


class Spectrum(_Unordered):
    def __init__(self, size: int, listed: Callable[[str], list[Node]], is_real: bool) -> None:
        self.size, self._listed, self.is_real = size, listed, is_real

    def part(self, op: str) -> Reals:
        values = np.fromiter(map(Tracer, self._listed(op)), object, self.size)
        return Reals(as_array(values, FLOAT), self if op == "eigenvalue_real" else object())

    real = property(lambda self: self.part("eigenvalue_real"))

    def in_some_order(self) -> Any:
        return self.real.values if self.is_real else super().in_some_order()


def _on_unordered(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    if ufunc is np.absolute and isinstance(inputs[0], Spectrum) and not options:
        return inputs[0].part("eigenvalue_modulus")
    inputs = tuple(x.real if isinstance(x, Spectrum) and x.is_real else x for x in inputs)
    sources = {id(x.source): x.source for x in inputs if isinstance(x, Reals)}
    is_elementwise = method == "__call__" and not options and not ufunc.signature
    others = [x for x in inputs if not isinstance(x, Reals)]
    if not is_elementwise or len(sources) != 1 or not all(map(_is_number, others)):
        raise InputError(_ORDER)
    return Reals(ufunc(*(getattr(x, "values", x) for x in inputs)), *sources.values())


def _is_number(obj: Any) -> bool:
    return isinstance(obj, Tracer | int | float | np.integer | np.floating)


tracers.CONTAINERS.insert(0, (lambda operand: isinstance(operand, _Unordered), _on_unordered))


def _of_all(function: Any, *args: Any, **options: Any) -> Any:
    if not (args and isinstance(args[0], _Unordered)):
        return NotImplemented
    if len(args) > 1 or options:
        raise InputError(_ORDER)
    return function(args[0])


for _name in ("max", "min", "sum", "all", "any"):
    models(f"builtins.{_name}")(partial(_of_all, getattr(np, _name)))
models("builtins.sorted")(partial(_of_all, lambda values: list(np.sort(values))))
