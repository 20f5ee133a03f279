"""Stand-ins for numbers and arrays that build graph as a user's function computes with them.

Whatever would need an actual value, and so could take one path through the function for all of
them, is refused. So is every function, option and container that is not known to mean here what it
means on plain numbers. A stand-in's `kind` is the dtype that it would have there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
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
# For each kind of container that can be, a test for it and its ufuncs, from `containers.py`.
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
    if isinstance(obj, Tracer):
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


def _operand_kind(obj: Any) -> Any:
    return f"Python {type(obj).__name__}" if type(obj) in (int, float) else kind_of(obj)


def traced(result: Any) -> Any:
    """What NumPy returned, with every array of objects traced again."""
    if type(result) in (tuple, list):
        return type(result)(map(traced, result))
    if isinstance(result, np.ndarray) and np.asarray(result).dtype == object:
        return result.view(TracedArray) if result.ndim else result.item()
    return result


def _each(function: Callable[..., Any], *operands: Any) -> Any:
    with np.errstate(all="ignore"):
        return traced(np.frompyfunc(function, len(operands), 1)(*map(plain, operands)))


def elementwise(rule: Callable[..., Value], kind: np.dtype, *operands: Any) -> Any:
    """The rule applied to the operands, broadcast together."""
    return _each(lambda *items: Tracer(rule(*map(value_of, items)), kind), *operands)


def converted(obj: Any, kind: np.dtype) -> Any:
    """A copy in which every item is cast to the dtype. Numbers stay numbers."""

    def cast(item: Any) -> Any:
        if isinstance(item, np.ndarray) and not item.ndim:
            item = item.item()
        if isinstance(item, Tracer):
            same = item.kind == kind
            return item if same else Tracer(dtypes.cast(item.value, item.kind, kind), kind)
        stays = kind == FLOAT and not isinstance(item, int | np.integer | np.bool_ | np.floating)
        return item if stays else kind.type(item)

    return _each(cast, obj)


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    branches = [plain(branch) for branch in (then, otherwise)]
    kind = common_kind([then, otherwise])

    def choose(test: Any, *pair: Any) -> Tracer:
        nodes = [UNDEFINED if isinstance(b, float) and np.isnan(b) else node_of(b) for b in pair]
        node = folding.select(ufuncs.truth(value_of(test)).node, *nodes)
        return Tracer(dtypes.held(node, kind), kind)

    if kind != FLOAT:
        branches = [converted(branch, kind) for branch in branches]
    return _each(choose, condition, *branches)


def _is_neutral(name: str, item: Any) -> bool:
    """Whether the item is an infinity that never is the maximum, or never the minimum."""
    neutral = {"maximum": -np.inf, "minimum": np.inf}.get(name)
    return isinstance(item, float | np.floating) and item == neutral


def _called(ufunc: np.ufunc, inputs: tuple[Any, ...], dtype: Any = None) -> Any:
    for operand in inputs:
        require_array(operand)
    name, kinds = ufunc.__name__, tuple(map(_operand_kind, inputs))
    rule, kind = dtypes.loop(ufunc, kinds, None if dtype is None else dtypes.known(dtype))
    if name not in ("maximum", "minimum"):
        return elementwise(rule, kind, *inputs)

    def extreme(a: Any, b: Any) -> Tracer:
        for kept, other in ((a, b), (b, a)):
            if _is_neutral(name, other):
                return Tracer(node_of(kept), kind)
        return Tracer(rule(value_of(a), value_of(b)), kind)

    return _each(extreme, *inputs)


def _reduced(
    ufunc: np.ufunc,
    array: Any,
    axis: Any = 0,
    dtype: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    mask: Any = True,
) -> Any:
    name = ufunc.__name__
    require_array(array)
    kind = dtypes.accumulator(name, kind_of(array), dtype)
    if kind == BOOL:
        name = _ON_BOOLEANS.get(name, name)
    if name not in ufuncs.REDUCTIONS:
        raise InputError(f"unsupported function np.{name}.reduce")
    items = converted(array, kind)
    extra = [] if initial is None else [converted(initial, kind)]
    if mask is not True:
        filler = extra[0] if ufunc.identity is None and extra else ufunc.identity
        items = where(mask, items, converted(filler, kind))
    items = plain(items)
    chosen = range(items.ndim) if axis is None or not items.ndim else np.atleast_1d(axis)
    axes = np.lib.array_utils.normalize_axis_tuple(tuple(chosen), items.ndim)
    moved = np.moveaxis(items, axes, range(-len(axes), 0))
    result = np.empty(moved.shape[: items.ndim - len(axes)], dtype=object)
    for index in np.ndindex(result.shape):
        row = [*extra, *moved[(*index, ...)].flat]
        values = [value_of(item) for item in row if not _is_neutral(name, item)]
        result[index] = Tracer(dtypes.held(ufuncs.REDUCTIONS[name](values), kind), kind)
    return traced(np.expand_dims(result, axes) if keepdims else result)


_ON_BOOLEANS = {
    **dict.fromkeys(("add", "bitwise_or"), "logical_or"),
    **dict.fromkeys(("multiply", "bitwise_and"), "logical_and"),
}


def _accumulated(ufunc: np.ufunc, array: Any, axis: int = 0, dtype: Any = None) -> Any:
    require_array(array)
    kind = dtypes.accumulator(ufunc.__name__, kind_of(array), dtype)
    rule, result = dtypes.loop(ufunc, (kind, kind))
    if result != kind:
        raise InputError(f"np.{ufunc.__name__}.accumulate cannot be traced on the dtype {kind}")
    pairwise = np.frompyfunc(lambda a, b: Tracer(rule(value_of(a), value_of(b)), kind), 2, 1)
    return traced(pairwise.accumulate(plain(converted(array, kind)), axis))


def _outer(ufunc: np.ufunc, a: Any, b: Any, dtype: Any = None) -> Any:
    left, right = (np.asarray(x) if type(x) in (int, float) else x for x in (a, b))
    require_array(left)
    left = np.asarray(left)
    return _called(ufunc, (left.reshape(left.shape + (1,) * plain(right).ndim), right), dtype)


_OPTIONS = {
    "__call__": {"dtype"},
    "outer": {"dtype"},
    "accumulate": {"axis", "dtype"},
    "reduce": {"axis", "dtype", "keepdims", "initial"},
}


def _ufunc_result(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    name = ufunc.__name__
    if method not in _OPTIONS:
        raise InputError(f"unsupported function np.{name}.{method}")
    (target, *_) = options.pop("out", (None,))
    mask, casting = options.pop("where", True), options.pop("casting", "same_kind")
    multiplies_matrices = ufunc in FUNCTIONS
    options = {key: item for key, item in options.items() if key not in ("subok", "order")}
    for option in sorted(options.keys() - (set() if multiplies_matrices else _OPTIONS[method])):
        raise InputError(f"np.{name} cannot be traced with {option}=")
    if multiplies_matrices:
        result = FUNCTIONS[ufunc](*inputs)
    elif method == "__call__":
        result = _called(ufunc, inputs, **options)
    elif method == "outer":
        result = _outer(ufunc, *inputs, **options)
    else:
        ufuncs.rule_for(ufunc)
        if target is not None and kind_of(target) != kind_of(inputs[0]):
            raise InputError(f"np.{name}.{method} cannot be traced with out= of another dtype")
        along = partial(_reduced, mask=mask) if method == "reduce" else _accumulated
        result, mask, casting = along(ufunc, *inputs, **options), True, "unsafe"
    if target is None and mask is not True:
        raise InputError(f"np.{name} with where= leaves items unset: add out=, or write np.where")
    if ufunc is np.divide and casting == "unsafe" and kind_of(target) != FLOAT:
        # As in the mean of an ordinary array, which NumPy does not know to hold integers.
        raise InputError("a quotient stored as an integer cannot be traced: write .astype(float)")
    return result if target is None else _stored(result, target, mask, casting)


def _stored(result: Any, target: Any, mask: Any, casting: Any) -> Any:
    require_array(target)
    if np.asarray(target).dtype != object:
        raise InputError(
            f"the function stores a variable in a plain array of {target.dtype}: "
            "write a = a + b for a += b, or start from np.zeros_like(v)"
        )
    # An array made with dtype=object, or with the dtype of the variables, holds floats.
    kind = kind_of(target) if isinstance(target, TracedArray) or _has_tracer(target) else FLOAT
    if not np.can_cast(kind_of(result), kind, casting):
        raise InputError(f"NumPy does not store the dtype {kind_of(result)} in an array of {kind}")
    result = converted(result, kind)
    plain(target)[...] = plain(result if mask is True else where(mask, result, target))
    return target if isinstance(target, TracedArray) and target.ndim else traced(target)


def _has_tracer(array: np.ndarray) -> bool:
    return any(isinstance(item, Tracer) for item in array.flat)


class Dispatch:
    """Receives NumPy's calls on behalf of every kind of stand-in."""

    # The operators of masked arrays and of a pandas Series give way to these.
    __array_priority__ = 1000.0
    __pandas_priority__ = 3500

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        with remembered():
            for test, handler in CONTAINERS:
                if any(map(test, inputs)):
                    return handler(ufunc, method, inputs, options)
            return _ufunc_result(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        with remembered():
            if function not in FUNCTIONS:
                name = f"{function.__module__.replace('numpy', 'np')}.{function.__name__}"
                advice = f": {BRANCHING}" if function in _BRANCHING_FUNCTIONS else ""
                raise InputError(f"unsupported function {name} on symbolic variables{advice}")
            return FUNCTIONS[function](*args, **options)


_BRANCHING_FUNCTIONS = (np.sort, np.argsort, np.argmax, np.argmin, np.median, np.piecewise)


class _Numbers(Dispatch):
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


class TracedArray(_Numbers, np.ndarray):  # type: ignore[misc, override]
    """An array of objects, each a Tracer or a number, and all of one kind."""

    @property
    def kind(self) -> np.dtype:
        return kind_of(self.item(0)) if self.size else FLOAT

    @property
    def dtype(self) -> np.dtype:
        """Its kind, by which np.diff and others choose. For floats, one that can hold a Tracer."""
        return np.dtype(object) if self.kind == FLOAT else self.kind

    @property
    def flat(self) -> Any:
        """Read-only unless it holds floats, since what is stored through it is not cast."""
        items = np.asarray(self).view()
        items.flags.writeable &= self.kind == FLOAT
        return items.flat

    def __repr__(self) -> str:
        return str(np.asarray(self))

    __str__ = __repr__

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(_known(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        with remembered():
            items = value if isinstance(value, Tracer) else np.asarray(value, dtype=object)
            plain(self)[_known(index)] = converted(items, self.kind)

    def __pow__(self, exponent: Any) -> Any:  # type: ignore[override]
        squares = self.kind == BOOL and type(exponent) is int and exponent == 2  # and so gives int8
        return np.square(self) if squares else np.power(self, exponent)

    def fill(self, value: Any) -> None:
        self[...] = np.reshape(plain(value), ())

    def put(self, indices: Any, values: Any, mode: Any = "raise") -> None:
        plain(self).put(indices, plain(converted(values, self.kind)), mode)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out=out)


def _known(index: Any) -> Any:
    if any(isinstance(part, Dispatch) for part in (index if type(index) is tuple else (index,))):
        _refusal(INDEXING)()
    return index


class Tracer(_Numbers):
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

    T = _Numbers.real


def _method(name: str, reflected: bool = False) -> Callable[..., Any]:
    ufunc = getattr(np, name)

    def method(*operands: Any) -> Any:
        ordered, other = operands[::-1] if reflected else operands, operands[-1]
        if not isinstance(other, Tracer | np.generic) and (
            isinstance(other, list | tuple) or hasattr(other, "shape")
        ):
            leaves = numerals.is_instance(other, "pandas", "DataFrame") and not reflected
            return NotImplemented if leaves else ufunc(*ordered)
        try:
            values, kinds = list(map(value_of, ordered)), tuple(map(_operand_kind, ordered))
            if name == "add" and kinds[0] is kinds[1] is BOOL:
                # These may be items of np.array([a, b]), which NumPy is counting.
                raise InputError(ufuncs.ADDING)
            rule, kind = dtypes.loop(ufunc, kinds)
            return Tracer(rule(*values), kind)
        except InputError as error:
            refusals.get([]).append(error)
            raise

    return method


def _reduction(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda self, axis=None, **options: ufunc.reduce(self, axis, **options)


def _statistic(name: str) -> Callable[..., Any]:
    def method(self: Any, axis: Any = None, dtype: Any = None, *args: Any, **options: Any) -> Any:
        with remembered():
            if dtype is not None and dtypes.known(dtype) != FLOAT:
                raise InputError(f"np.{name} cannot be traced with dtype={np.dtype(dtype)}")
        items = np.atleast_1d(plain(self)).view(TracedArray)
        return getattr(np.ndarray, name)(items, axis, dtype, *args, **options)

    return method


def _add_methods() -> None:
    """Operators, and the methods by which a ufunc reaches the items of an ordinary array."""
    for operator, name in {**ufuncs.BINARY_OPERATORS, "xor": "bitwise_xor"}.items():
        setattr(Tracer, f"__{operator}__", _method(name))
        setattr(Tracer, f"__r{operator}__", _method(name, reflected=True))
    for operator, name in ufuncs.OTHER_OPERATORS.items():
        setattr(Tracer, f"__{operator}__", _method(name))
    for name in ufuncs.NUMPY.keys() - {"clip"}:
        setattr(Tracer, name, _method(name))
    for name in ("mean", "var", "std"):
        setattr(_Numbers, name, _statistic(name))
    for method, name in zip(
        ("sum", "prod", "max", "min", "all", "any"), ufuncs.REDUCTIONS, strict=True
    ):
        setattr(Tracer, method, _reduction(getattr(np, name)))


_add_methods()
