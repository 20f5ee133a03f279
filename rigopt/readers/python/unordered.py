"""Stand-ins for the eigenvalues of a general matrix, and for the roots of a polynomial.

LAPACK gives them in no order that can be known, so only what does not depend on it is accepted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from ...expression.graph import Node, substitute, variables_of
from ..conditions import Truth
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


class _Eigenvalue(Dispatch):
    __array__ = __array_ufunc__ = __array_function__ = __bool__ = __repr__ = refusal(_ORDER)
    __eq__ = __ne__ = __hash__ = refusal(_ORDER)
    imag = property(refusal(_ORDER))

    def __init__(self, real: Tracer, size: Tracer) -> None:
        self.real, self._size = real, size

    def __abs__(self) -> Tracer:
        return self._size


class _Loop:
    """A loop over unordered values gets unknown numbers, on which no result may depend. If a
    reduction gets one formula of each of them, the true values take their places in any order."""

    def __init__(self, values: dict[str, Callable[[], Any]], size: int) -> None:
        machine, self.values, self.is_open = tracers.exploration.get(), values, True
        self.unknowns = {
            key: [Tracer(machine.unknown(FLOAT).value) for _ in range(size)] for key in values
        }
        _loops.setdefault(machine, []).append(self)
        machine.why_unseen = _ORDER

    def resolved(self, items: list[Any]) -> list[Tracer] | None:
        if not items or not all(type(item) is Tracer for item in items):
            return None
        nodes = [getattr(item.value, "written", item.value) for item in items]
        for key, row in self.unknowns.items():
            own = [tracers.node_of(unknown) for unknown in row]
            if own[0] not in variables_of(nodes[:1]) or len(own) != len(nodes):
                continue
            if nodes != [substitute(nodes[:1], {own[0]: other})[0] for other in own]:
                return None
            true = dict(zip(own, map(tracers.node_of, self.values[key]()), strict=True))
            found = substitute(nodes, true)
            if (
                tracers.exploration.get().is_unsteady(found)
                or len(set(own) & set(variables_of(nodes[:1]))) > 1
            ):
                return None
            self.is_open = False
            wrapped = found if isinstance(items[0].value, Node) else list(map(Truth, found))
            return [Tracer(value, items[0].kind) for value in wrapped]
        return None


_loops: WeakKeyDictionary[Any, list[_Loop]] = WeakKeyDictionary()  # by the machine


class Reals(_Unordered):
    """`source` is the same object for two of them if their items correspond."""

    def __init__(self, values: Any, source: object) -> None:
        self.values, self.source, self.size = values, source, len(values)

    real = property(lambda self: self)

    def __iter__(self) -> Iterator[Any]:
        return iter(_Loop({"real": lambda: self.values}, self.size).unknowns["real"])

    def in_some_order(self) -> Any:
        return self.values


class Spectrum(_Unordered):
    def __init__(self, size: int, listed: Callable[[str], list[Node]], is_real: bool) -> None:
        self.size, self._listed, self.is_real = size, listed, is_real

    def part(self, op: str) -> Reals:
        values = np.fromiter(map(Tracer, self._listed(op)), object, self.size)
        return Reals(as_array(values, FLOAT), self if op == "eigenvalue_real" else object())

    real = property(lambda self: self.part("eigenvalue_real"))

    def __iter__(self) -> Iterator[Any]:
        loop = _Loop({"real": lambda: self.real.values, "abs": lambda: abs(self).values}, self.size)
        rows = zip(loop.unknowns["real"], loop.unknowns["abs"], strict=True)
        return iter([real if self.is_real else _Eigenvalue(real, size) for real, size in rows])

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


def _of_loop(function: Any, *args: Any, **options: Any) -> Any:
    """As in max(abs(z) for z in eigenvalues)."""
    machine = tracers.exploration.get()
    loops = _loops.get(machine, [])
    if not loops or len(args) != 1 or options:
        return NotImplemented
    is_drained = isinstance(args[0], Iterator) and any(loop.is_open for loop in loops)
    if not (is_drained or type(args[0]) is list):
        return NotImplemented
    items = list(machine.iterate(args[0]))
    for loop in loops:
        if found := loop.resolved(items):
            return function(as_array(np.fromiter(found, object), found[0].kind))
    return refusal(_ORDER)() if is_drained else NotImplemented


for _name in ("max", "min", "sum", "all", "any"):
    models(f"builtins.{_name}", f"numpy.{_name}", always=True)(
        partial(_of_loop, getattr(np, _name))
    )
    models(f"builtins.{_name}")(partial(_of_all, getattr(np, _name)))
models("builtins.sorted")(partial(_of_all, lambda values: list(np.sort(values))))
