"""Stand-ins for numbers and arrays that build graph as a user's function computes with them.

Whatever would need an actual value is refused, but for a branch on which the interpreter forks.
So is every function, option and container that is not known to mean here what it means on plain
numbers. A stand-in's `kind` is the dtype that it would have there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn, TypeVar

import numpy as np

from ...errors import InputError
from ...expression.graph import UNDEFINED, Node, const
from ...expression.printing import shown
from .. import conditions, folding, numerals
from . import dtypes, ufuncs
from .dtypes import BOOL, FLOAT, INT, MIXED
from .library import HOLDS_VARIABLE, model_of
from .ufuncs import Value

F = TypeVar("F")

# The refusals of the trace under way. They stand even if the function catches them.
refusals: ContextVar[list[Exception]] = ContextVar("refusals")
# Its `Machine`.
exploration: ContextVar[Any] = ContextVar("exploration")
_printing: ContextVar[bool] = ContextVar("printing", default=False)
EITHER = 2  # for `is_native`: Python's own number on some paths, and NumPy's on others

# The NumPy functions that can be traced, from `array_functions.py`.
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
# For each kind of operand that can be, a test for it and its ufuncs. The first that fits counts.
CONTAINERS: list[tuple[Callable[[Any], bool], Callable[..., Any]]] = []
# Reading and storing under a mask, from `selections.py`.
MASKING: list[Callable[..., Any]] = []

BRANCHING = "the function branches on a variable"
CONVERTING = (
    "the function hands a variable to compiled code or to a library that needs a plain number, "
    "which a trace cannot follow: compute it with arithmetic, math or NumPy. An array that gets "
    "filled must come from np.zeros or its like"
)
FORMATTING = (
    "the function computes with text that it has made from a variable, which a trace cannot "
    "follow: such text can only be printed or logged"
)
COMPLEX = "a complex value cannot be traced in this function or in this array: write it in parts"
MASKED = "a masked array cannot be traced: write its .compressed() or .filled(0)"
INDEXING = (
    "the function uses a variable as an index, a key, a count or the length of a loop, which a "
    "trace cannot follow: write np.where or an `if`, and remove any cache"
)


@contextmanager
def remembered(unless: Any = ()) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not isinstance(error, unless):
            refusals.get([]).append(error)
        raise


def refusal(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        with remembered():
            raise InputError(message)

    return refuse


def interpreted(function: F) -> F:
    """Mark a function of ours to be run by the interpreter, like the user's that it calls."""
    vars(function)["is_interpreted"] = True
    return function


def changing(array: np.ndarray, *index: Any) -> None:
    """Before a store into the array, so that it can be undone."""
    if machine := exploration.get(None):
        machine.heap.changing(array, *index)


def body(function: Any, variable: Node, ends: tuple[float, float] | None, *args: Any) -> Node:
    """What the user's function returns for a further variable, which lies between these ends."""
    return exploration.get().body(function, variable, ends, args)


@contextmanager
def printing() -> Iterator[None]:
    token = _printing.set(True)
    try:
        yield
    finally:
        _printing.reset(token)


def shown_if_printing(text: Callable[[], str]) -> str:
    """No result may depend on how a stand-in is shown."""
    if exploration.get(None) and not _printing.get():
        refusal(FORMATTING)()
    return text()


def native(item: Any) -> Any:
    """The scalar as one of Python's own numbers."""
    return item.item() if isinstance(item, Tracer | np.generic) else item


def is_infinite(obj: Any) -> bool:
    return isinstance(obj, float | np.floating) and bool(np.isinf(obj))


def is_native(obj: Any) -> int:
    """Whether it is, or may stand for, one of Python's own numbers and not one of NumPy's."""
    return obj.is_native if isinstance(obj, Tracer) else type(obj) in (bool, int, float)


def holds_variable(obj: Any) -> bool:
    if type(obj) in (list, tuple):
        return any(map(holds_variable, obj))
    if type(obj) is np.ndarray and obj.dtype == object:
        return any(isinstance(item, Dispatch) for item in obj.flat)
    return isinstance(obj, Dispatch)


HOLDS_VARIABLE.append(holds_variable)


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
    if kind is complex or (isinstance(obj, np.ndarray | np.generic) and obj.dtype.kind == "c"):
        raise InputError(COMPLEX)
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
        kinds = list(map(kind_of, obj))
    elif isinstance(obj, np.ndarray):
        kinds = list(map(kind_of, np.asarray(obj).flat))
    else:
        return BOOL if isinstance(obj, bool) else INT if isinstance(obj, int) else FLOAT
    if dtypes.are_mixed(kinds):
        return MIXED
    return dtypes.known(np.result_type(*set(kinds))) if kinds else FLOAT


def common_kind(operands: list[Any]) -> np.dtype:
    """The dtype that the operands are promoted to. Python's own numbers adapt to the others."""
    kinds = list(map(operand_kind, operands))
    if dtypes.are_mixed(kinds):
        return MIXED
    samples = {"Python int": 0, "Python float": 0.0}
    return dtypes.known(np.result_type(*(samples[k] if type(k) is str else k for k in kinds)))


def operand_kind(obj: Any) -> Any:
    if (kind := kind_of(obj)) is MIXED or not is_native(obj) or kind == BOOL:
        return kind
    return "Python float" if kind == FLOAT else "Python int"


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
        same = dtypes.same(item.kind, kind)
        if same and item.is_native:
            return Tracer(dtypes.held(item.value, kind), kind)
        return item if same else Tracer(dtypes.cast(item.value, item.kind, kind), kind)
    if type(item) is complex or getattr(item, "dtype", FLOAT).kind == "c":
        raise InputError(COMPLEX)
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
    _data = property(refusal(MASKED))  # which is the first thing that `np.ma` asks of an operand

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        with remembered():
            if machine := exploration.get(None):
                machine.computes(ufunc.__name__)
            if method == "__call__" and (model := model_of(ufunc)):
                result = model.run(*inputs, **options)
                if result is not NotImplemented:
                    return result
            handler = next(found for test, found in CONTAINERS if any(map(test, inputs)))
            return handler(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        with remembered():
            model = model_of(function)
            if model and (result := model.run(*args, **options)) is not NotImplemented:
                return result
            if function not in FUNCTIONS:
                name = f"{function.__module__.replace('numpy', 'np')}.{function.__name__}"
                raise InputError(f"unsupported function {name} on symbolic variables")
            return FUNCTIONS[function](*args, **options)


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

    def round(self, decimals: int = 0) -> Any:
        return FUNCTIONS[np.round](self, decimals)

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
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
        return shown_if_printing(lambda: str(np.asarray(self)))

    __str__ = __repr__

    def tolist(self) -> Any:
        return np.asarray(
            each(lambda item: native(cast(item, self.kind)), self.kind, self), object
        ).tolist()

    def item(self, *index: Any) -> Any:
        return native(cast(plain(self).item(*index), self.kind))

    def sort(self, axis: int = -1) -> None:  # type: ignore[override]
        self[...] = np.sort(self, axis)

    def argmin(self, axis: Any = None) -> Any:  # type: ignore[override]
        return FUNCTIONS[np.argmin](self, axis)

    def argmax(self, axis: Any = None) -> Any:  # type: ignore[override]
        return FUNCTIONS[np.argmax](self, axis)

    def __getitem__(self, index: Any) -> Any:
        if self._is_mask(index):
            return MASKING[0](self, index)
        found = super().__getitem__(known_index(index))
        return found if isinstance(found, np.ndarray) else cast(found, self.kind)

    def __setitem__(self, index: Any, value: Any) -> None:
        with remembered():
            if self._is_mask(index):
                MASKING[0](self, index, value)
            else:
                index = known_index(index)
                self.writable(index)[index] = self.storable(value)

    def _is_mask(self, index: Any) -> bool:
        """Whether it is one for `selections.py`. Any other is decided item by item."""
        if not (isinstance(index, TracedArray) and index.kind == BOOL):
            return False
        return index.shape == self.shape and exploration.get().joins

    def writable(self, *index: Any) -> np.ndarray:
        """The items, for a store. Every store goes through here."""
        dtypes.require_unmixed(self.kind, "a store")
        changing(self, *index)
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
        self.writable().put(known_index(indices), plain(self.storable(values)), mode)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out=out)


class _Flat:
    """An array's `flat`, which casts what is stored through it."""

    def __init__(self, array: TracedArray) -> None:
        self._array = array

    def __len__(self) -> int:
        return self._array.size

    def __getitem__(self, index: Any) -> Any:
        return converted(plain(self._array).flat[known_index(index)], self._array.kind)

    def __setitem__(self, index: Any, values: Any) -> None:
        self._array.writable().flat[known_index(index)] = self._array.storable(values)


def known_index(index: Any) -> Any:
    if type(index) is tuple:
        return tuple(map(known_index, index))
    if isinstance(index, TracedArray) and index.kind == BOOL:
        return np.array([bool(item) for item in plain(index).flat], bool).reshape(index.shape)
    if isinstance(index, TracedArray) or (type(index) is list and holds_variable(index)):
        items = plain(index)
        return np.array([known_index(item) for item in items.flat], int).reshape(items.shape)
    if type(index) is slice:
        return slice(*map(known_index, (index.start, index.stop, index.step)))
    if isinstance(index, Tracer) and index.kind != BOOL:
        return index.__index__()
    return refusal(INDEXING)() if isinstance(index, Dispatch) else index


class Tracer(Numbers):
    """A number, or a condition, in terms of the variables."""

    shape, ndim, size = (), 0, 1

    def __init__(self, value: Value, kind: np.dtype = FLOAT, is_native: int = False) -> None:
        self.value, self.kind, self.is_native = value, kind, is_native

    def __bool__(self) -> bool:
        if paths := exploration.get(None):
            return paths.decide(ufuncs.truth(self.value))
        return refusal(BRANCHING)()

    __float__ = __int__ = __complex__ = __round__ = __trunc__ = refusal(CONVERTING)

    def __index__(self) -> int:
        return machine.whole(self) if (machine := exploration.get(None)) else refusal(INDEXING)()

    __hash__ = refusal(INDEXING)

    def __deepcopy__(self, _: Any) -> Tracer:
        return self

    def __repr__(self) -> str:
        return shown_if_printing(lambda: f"<traced {shown(ufuncs.number(self.value), 60)}>")

    def __format__(self, _: str) -> str:
        return repr(self)

    def item(self) -> Tracer:
        return Tracer(self.value, self.kind, True)

    tolist = item

    def is_integer(self) -> Any:
        return native(np.equal(np.floor(converted(self, FLOAT)), converted(self, FLOAT)))

    def copy(self) -> Tracer:
        return self

    squeeze = copy

    T = Numbers.real
