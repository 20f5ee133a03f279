"""Stand-ins for complex numbers and for arrays of them.

Neither can become an ordinary array, so no complex value gets into a `TracedArray`, where `.real`
and `abs` would take it for a real one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from weakref import ref

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from ...expression.graph import Node, const
from .. import numerals
from ..values import complexes
from ..values.complexes import Complex, Scalar
from . import tracers
from .dtypes import FLOAT
from .library import model_of
from .tracers import Dispatch, Tracer, as_array, refusal, remembered

COMPLEX = np.dtype(complex)
_NOT_REAL = (
    "the function uses a complex value made from a variable as a real number, or hands it to a "
    "library: take its .real, .imag or abs(), and fill only arrays made with dtype=complex"
)
_METHODS = """sum prod mean cumsum cumprod trace dot ravel squeeze swapaxes diagonal repeat take"""


def is_complex(obj: Any) -> bool:
    """Whether it is, or holds, a complex number or a stand-in for one."""
    if type(obj) in (list, tuple):
        return any(map(is_complex, obj))
    if type(obj) is np.ndarray:
        return obj.dtype.kind == "c"
    return isinstance(obj, complex | np.complexfloating | ComplexNumbers)


def require_double(dtype: Any) -> None:
    if dtype is not None and np.dtype(dtype) != COMPLEX:
        raise InputError(f"a complex value cannot be traced as the dtype {np.dtype(dtype)}")


def each(function: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    """An array of objects, even if it has no axis."""
    found = np.frompyfunc(function, len(arrays), 1)(*arrays)
    return found if isinstance(found, np.ndarray) else boxed(found)


def boxed(item: Any) -> np.ndarray:
    array = np.empty((), object)
    array[()] = item
    return array


def _scalar(item: Any) -> Scalar:
    if isinstance(item, ComplexTracer):
        return item.value
    re, im = (numerals.finite(part) for part in (item.real, item.imag))
    return Complex(const(re or 0), const(im or 0))


def scalars_of(obj: Any) -> np.ndarray:
    """What a real or complex number, array or list stands for, as an array of graphs."""
    if type(obj) in (list, tuple) and obj:
        return np.stack(list(map(scalars_of, obj)))
    if isinstance(obj, ComplexNumbers):
        return each(_scalar, obj.items if isinstance(obj, ComplexArray) else boxed(obj))
    if is_complex(obj):
        return each(_scalar, np.asarray(obj, object))
    return each(tracers.node_of, tracers.plain(obj))


def stand_in(scalars: np.ndarray, as_complex: bool) -> Any:
    """The array, or like a ufunc the number if it has no axis."""
    if not as_complex:
        return as_array(each(lambda z: Tracer(complexes.real_part(z)), scalars), FLOAT)[()]
    items = each(ComplexTracer, scalars)
    return ComplexArray(items) if items.ndim else items[()]


class ComplexNumbers(Dispatch, NDArrayOperatorsMixin):
    dtype, shape = COMPLEX, ()
    __array__ = __float__ = __int__ = __complex__ = refusal(_NOT_REAL)
    __hash__ = refusal(tracers.INDEXING)
    ndim = property(lambda self: len(self.shape))
    size = property(lambda self: int(np.prod(self.shape)))
    T = property(np.transpose)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        with remembered():
            model = model_of(function)
            if model and (result := model.run(*args, **options)) is not NotImplemented:
                return result
            raise InputError(f"unsupported function np.{function.__name__} on complex values")

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __repr__(self) -> str:
        return tracers.shown_if_printing(lambda: f"<traced complex of shape {self.shape}>")

    def __format__(self, _: str) -> str:
        return repr(self)

    def conjugate(self) -> Any:
        return np.conjugate(self)

    conj = conjugate

    def copy(self) -> Any:
        return stand_in(scalars_of(self), True)

    def astype(self, dtype: Any) -> Any:
        with remembered():
            require_double(dtype)
        return self.copy()

    def flatten(self) -> Any:
        return np.ravel(self).copy()

    def reshape(self, *shape: Any) -> Any:
        return np.reshape(self, shape[0] if len(shape) == 1 else shape)

    def transpose(self, *axes: Any) -> Any:
        return np.transpose(self, axes[0] if len(axes) == 1 else axes or None)

    def item(self) -> Any:
        return ComplexTracer(scalars_of(self).item())


def _method(function: Any) -> Callable[..., Any]:
    return lambda *args, **options: function(*args, **options)


for _name in _METHODS.split():
    setattr(ComplexNumbers, _name, _method(getattr(np, _name)))


class ComplexTracer(ComplexNumbers):
    def __init__(self, value: Scalar) -> None:
        self.value = complexes.as_complex(value)

    @property
    def real(self) -> Tracer:
        return Tracer(complexes.real_part(self.value), FLOAT, tracers.EITHER)

    @property
    def imag(self) -> Tracer:
        return Tracer(complexes.imaginary_part(self.value), FLOAT, tracers.EITHER)

    def joined(self, condition: Node, other: ComplexTracer) -> ComplexTracer:
        if self.value == other.value:
            return self
        return ComplexTracer(complexes.select(condition, self.value, other.value))


for _name in ("add", "sub", "mul", "truediv", "pow", "matmul"):  # a number is never changed
    setattr(ComplexTracer, f"__i{_name}__", getattr(ComplexTracer, f"__{_name}__"))


class ComplexArray(ComplexNumbers):
    """Its `.real` and `.imag` are views in NumPy. Here they are copies that cannot be stored into,
    and that follow each store into this array or into a view of it."""

    def __init__(self, items: np.ndarray, parts: list[Any] | None = None) -> None:
        self.items, self.shape = items, items.shape
        self.parts = [] if parts is None else parts  # shared with its views

    def view_of(self, items: Any) -> Any:
        if not isinstance(items, np.ndarray):
            return items
        return ComplexArray(items, self.parts if np.may_share_memory(items, self.items) else None)

    def sample(self) -> np.ndarray:
        return np.broadcast_to(COMPLEX.type(0), self.shape)

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        return self.view_of(self.items[tracers.known_index(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        with remembered():
            index, new = tracers.known_index(index), each(ComplexTracer, scalars_of(value))
            tracers.changing(self.items, index)
            self.items[index] = new if new.ndim else new[()]
            self.parts[:] = [entry for entry in self.parts if entry[0]() is not None]
            for copy, make in self.parts:
                tracers.changing(copy())
                copy()[...] = make()

    def _part(self, part: Callable[[Scalar], Node]) -> Any:
        make = partial(each, lambda z: Tracer(part(z.value)), self.items)
        self.parts.append((ref(copy := make()), make))
        array = as_array(copy, FLOAT)
        array.flags.writeable = False
        return array

    real = property(lambda self: self._part(complexes.real_part))
    imag = property(lambda self: self._part(complexes.imaginary_part))

    def tolist(self) -> Any:
        return self.items.tolist()
