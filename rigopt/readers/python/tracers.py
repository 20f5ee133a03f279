"""Stand-ins for numbers and arrays that build graph as a user's function computes with them.

Whatever would need an actual value, and so could take one path through the function for all of
them, is refused. So is every function, option and container that is not known to mean here what it
means on plain numbers. A stand-in's `kind` is the dtype that it would have there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn

import numpy as np

from ...errors import InputError
from ...expression.graph import UNDEFINED, Node, const
from ...expression.printing import shown
from .. import conditions, folding, numerals
from . import dtypes, ufuncs
from .dtypes import BOOL, FLOAT, INT
from .ufuncs import Value

# The refusals of the trace under way. They stand even if the function catches them.
refusals: ContextVar[list[Exception]] = ContextVar("refusals")

# The NumPy functions that can be traced, from `array_functions.py`.
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
# For each kind of operand that can be, a test for it and its ufuncs. The first that fits counts.
CONTAINERS: list[tuple[Callable[[Any], bool], Callable[..., Any]]] = []

BRANCHING = (
    "the function branches on a variable (if, while, and, or, not, a < b < c, sorting, or Python's "
    "max or min), and a trace would follow only one side: write np.where(v[0] > 0, a, b), "
    "np.maximum(a, b), np.max(v), or (a < b) & (b < c). An array made by np.array or np.asarray "
    "cannot be compared either: make it with np.stack or np.asanyarray"
)
CONVERTING = (
    "the function turns a variable into a plain number, which a trace cannot follow: write np.sin "
    "for math.sin, v[0] for float(v[0]), np.floor for int, np.zeros_like(v) or a list for an "
    "np.zeros that gets filled, and leave out dtype=float"
)
MASKED = "a masked array cannot be traced: write its .compressed() or .filled(0)"
INDEXING = (
    "the function uses a variable as an index, a mask, a key or a count, which a trace cannot "
    "follow: write np.where(v > 0, v, 0), and remove any cache"
)


@contextmanager
def remembered() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        refusals.get([]).append(error)
        raise


def _refusal(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any) -> NoReturn:
        with remembered():
            raise InputError(message)

    return refuse


def value_of(obj: Any) -> Value:
    """What a scalar stands for."""
    if isinstance(obj, np.ndarray) and obj.ndim == 0:
        obj = obj.item()
    if isinstance(obj, Tracer):
        return obj.value
    if isinstance(obj, bool | np.bool_):
        return conditions.TRUE if obj else conditions.FALSE
    number = numerals.finite(obj)
    if number is None:
        raise InputError(f"expected a number, found {numerals.described(obj)}")
    return const(number)


def node_of(obj: Any) -> Node:
    return ufuncs.number(value_of(obj))


def plain(obj: Any) -> np.ndarray:
    """An ordinary array of objects, on which NumPy does not call back."""
    require_array(obj)
    return np.asarray(obj, dtype=object)


def require_array(obj: Any) -> None:
    """Refuse a container whose operators and methods may not be those of an array."""
    kind = type(obj)
    if kind in (np.ndarray, TracedArray, Tracer, np.memmap) or isinstance(obj, np.generic):
        return
    if isinstance(obj, np.ma.MaskedArray):
        raise InputError(MASKED)
    if any(hasattr(kind, mark) for mark in ("__array__", "__array_ufunc__", "toarray")):
        name = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
        name = "pandas.Series" if isinstance(obj, Dispatch) else name
        advice = "its .toarray()" if hasattr(kind, "toarray") else "np.asarray"
        raise InputError(f"a {name} cannot be traced here: make it an array with {advice}")


def kind_of(obj: Any) -> np.dtype:
    """The dtype that the scalar, the array or the list would have on plain numbers."""
    if isinstance(obj, Tracer | TracedArray):
        return obj.kind
    if isinstance(obj, np.ndarray | np.generic) and np.asarray(obj).dtype != object:
        return dtypes.known(obj.dtype)
    if isinstance(obj, list | tuple | range):
        kinds = set(map(kind_of, obj))
    elif isinstance(obj, np.ndarray):
        kinds = set(map(kind_of, np.asarray(obj).flat))
    else:
        return BOOL if isinstance(obj, bool) else INT if isinstance(obj, int) else FLOAT
    return dtypes.known(np.result_type(*kinds)) if kinds else FLOAT


def common_kind(operands: list[Any]) -> np.dtype:
    """The dtype that the operands are promoted to. Python's own numbers adapt to the others."""
    kinds = [obj if type(obj) in (int, float) else kind_of(obj) for obj in operands]
    return dtypes.known(np.result_type(*kinds))


def operand_kind(obj: Any) -> Any:
    return f"Python {type(obj).__name__}" if type(obj) in (int, float) else kind_of(obj)


def as_array(items: Any, kind: np.dtype) -> TracedArray:
    """A view of the items, which are all of that kind."""
    array = np.asarray(items, dtype=object).view(TracedArray)
    array.kind = kind
    return array


def traced(result: Any) -> Any:
    """What NumPy returned, with every array of objects traced again."""
    if type(result) in (tuple, list):
        return type(result)(map(traced, result))
    if type(result) is np.ndarray and result.dtype == object:
        return as_array(result, kind_of(result))
    return result


def each(function: Callable[..., Any], kind: np.dtype, *operands: Any) -> Any:
    """The function of the operands' items, broadcast together. Like a ufunc's, never 0-d."""
    with np.errstate(all="ignore"):
        result = np.frompyfunc(function, len(operands), 1)(*map(plain, operands))
    return as_array(result, kind) if isinstance(result, np.ndarray) else result


def elementwise(rule: Callable[..., Value], kind: np.dtype, *operands: Any) -> Any:
    """The rule applied to the operands, broadcast together."""
    return each(lambda *items: Tracer(rule(*map(value_of, items)), kind), kind, *operands)


def cast(item: Any, kind: np.dtype) -> Any:
    """The scalar as an array of that dtype would hold it. A number stays a number."""
    if isinstance(item, np.ndarray) and not item.ndim:
        item = item.item()
    if isinstance(item, Tracer):
        same = item.kind == kind
        return item if same else Tracer(dtypes.cast(item.value, item.kind, kind), kind)
    stays = kind == FLOAT and not isinstance(
        item, int | float | np.integer | np.bool_ | np.floating
    )
    return item if stays else kind.type(item)


def converted(obj: Any, kind: np.dtype) -> Any:
    """A copy in which every item is cast to the dtype."""
    result = each(lambda item: cast(item, kind), kind, obj)
    return as_array(result, kind) if isinstance(obj, np.ndarray) else result


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    branches = [plain(branch) for branch in (then, otherwise)]
    kind = common_kind([then, otherwise])

    def choose(test: Any, *pair: Any) -> Tracer:
        nodes = [UNDEFINED if isinstance(b, float) and np.isnan(b) else node_of(b) for b in pair]
        node = folding.select(ufuncs.truth(value_of(test)).node, *nodes)
        return Tracer(dtypes.held(node, kind), kind)

    if kind != FLOAT:
        branches = [converted(branch, kind) for branch in branches]
    return as_array(each(choose, kind, condition, *branches), kind)


class Dispatch:
    """Receives NumPy's calls on behalf of every kind of stand-in."""

    # The operators of masked arrays and of a pandas Series give way to these.
    __array_priority__ = 1000.0
    __pandas_priority__ = 3500

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        with remembered():
            handler = next(found for test, found in CONTAINERS if any(map(test, inputs)))
            return handler(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        with remembered():
            if function not in FUNCTIONS:
                name = f"{function.__module__.replace('numpy', 'np')}.{function.__name__}"
                advice = f": {BRANCHING}" if function in _BRANCHING_FUNCTIONS else ""
                raise InputError(f"unsupported function {name} on symbolic variables{advice}")
            return FUNCTIONS[function](*args, **options)


_BRANCHING_FUNCTIONS = (np.sort, np.argsort, np.argmax, np.argmin, np.median)


class Numbers(Dispatch):
    """The methods that an array and a scalar share, and that depend on the dtype."""

    # From NumPy 2.5 on, an array's own would call ufuncs that have no public name.
    real: Any = property(lambda self: self)

    @property
    def imag(self) -> Any:
        kind = kind_of(self)
        return elementwise(
            lambda u: dtypes.held(ufuncs.zero_times(ufuncs.number(u)), kind), kind, self
        )

    def astype(self, dtype: Any, *_: Any, copy: bool = True, **__: Any) -> Any:
        with remembered():
            kind = dtypes.known(dtype)
            if np.dtype(dtype) == object and kind_of(self) != FLOAT:
                raise InputError(f"a cast of {kind_of(self)} to the dtype object cannot be traced")
            return converted(self, kind) if copy or kind != kind_of(self) else self

    def clip(self, min: Any = None, max: Any = None, out: Any = None) -> Any:
        with remembered():
            return FUNCTIONS[np.clip](self, min, max, out)


class TracedArray(Numbers, np.ndarray):  # type: ignore[misc, override]
    """An array of objects, each a Tracer or a number, and all of one kind."""

    kind: np.dtype

    def __array_finalize__(self, parent: Any) -> None:
        self.kind = parent.kind if isinstance(parent, TracedArray) else FLOAT

    @property
    def dtype(self) -> np.dtype:
        """Its kind, by which np.diff and others choose. For floats, one that can hold a Tracer."""
        return np.dtype(object) if self.kind == FLOAT else self.kind

    @property
    def flat(self) -> Any:
        return _Flat(self)

    @flat.setter
    def flat(self, values: Any) -> None:
        self.flat[:] = values

    def __repr__(self) -> str:
        return str(np.asarray(self))

    __str__ = __repr__

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(_known(index))
        return found if isinstance(found, np.ndarray) else cast(found, self.kind)

    def __setitem__(self, index: Any, value: Any) -> None:
        with remembered():
            self.writable()[_known(index)] = self.storable(value)

    def writable(self) -> np.ndarray:
        """The items, for a store. Every store goes through here."""
        return np.asarray(self)

    def storable(self, values: Any) -> Any:
        """The values as this array would hold them."""
        items = values if isinstance(values, Tracer) else np.asarray(values, dtype=object)
        items = converted(items, self.kind)
        return np.asarray(items) if np.ndim(items) else np.asarray(items, dtype=object).item()

    def __imatmul__(self, other: Any) -> Any:  # type: ignore[misc]
        return np.matmul(self, other, out=self)

    def __pow__(self, exponent: Any) -> Any:  # type: ignore[override]
        squares = self.kind == BOOL and type(exponent) is int and exponent == 2  # and so gives int8
        return np.square(self) if squares else np.power(self, exponent)

    def fill(self, value: Any) -> None:
        self[...] = np.reshape(plain(value), ())

    def put(self, indices: Any, values: Any, mode: Any = "raise") -> None:
        self.writable().put(_known(indices), plain(self.storable(values)), mode)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out=out)


class _Flat:
    """An array's `flat`, which casts what is stored through it."""

    def __init__(self, array: TracedArray) -> None:
        self._array = array

    def __len__(self) -> int:
        return self._array.size

    def __getitem__(self, index: Any) -> Any:
        return converted(plain(self._array).flat[_known(index)], self._array.kind)

    def __setitem__(self, index: Any, values: Any) -> None:
        self._array.writable().flat[_known(index)] = self._array.storable(values)


def _known(index: Any) -> Any:
    if any(isinstance(part, Dispatch) for part in (index if type(index) is tuple else (index,))):
        _refusal(INDEXING)()
    return index


class Tracer(Numbers):
    """A number, or a condition, in terms of the variables."""

    shape, ndim, size = (), 0, 1

    def __init__(self, value: Value, kind: np.dtype = FLOAT) -> None:
        self.value, self.kind = value, kind

    __bool__ = _refusal(BRANCHING)
    __float__ = __int__ = __complex__ = __round__ = __trunc__ = _refusal(CONVERTING)
    __index__ = __hash__ = _refusal(INDEXING)

    def __repr__(self) -> str:
        return f"<traced {shown(ufuncs.number(self.value), 60)}>"

    def __format__(self, _: str) -> str:
        return repr(self)

    def item(self) -> Tracer:
        return self

    copy = squeeze = item

    T = Numbers.real
