"""Stand-ins for numbers and arrays that build graph as a user's function computes with them.

Whatever would need an actual value, and so could take one path through the function for all of
them, is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from . import conditions, folding, numerals, ufuncs
from .conditions import Truth
from .graph import UNDEFINED, Node, const
from .printing import shown
from .ufuncs import Value

# The refusals of the trace under way. They stand even if the function catches them.
refusals: ContextVar[list[Exception]] = ContextVar("refusals")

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
    if isinstance(obj, np.ma.MaskedArray):
        raise InputError("a masked array cannot be traced: write its .compressed() or .filled(0)")
    return np.asarray(obj, dtype=object)


def traced(result: Any) -> Any:
    """What NumPy returned, with every array of objects traced again."""
    if type(result) in (tuple, list):
        return type(result)(map(traced, result))
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(TracedArray) if result.ndim else result.item()
    return result


def elementwise(rule: Callable[..., Value], *operands: Any) -> Any:
    """The rule applied to the operands, broadcast together."""
    each = np.frompyfunc(lambda *items: Tracer(rule(*map(value_of, items))), len(operands), 1)
    with np.errstate(all="ignore"):
        return traced(each(*map(plain, operands)))


def _reduced(name: str, array: Any, axis: Any = 0, keepdims: bool = False, **rest: Any) -> Any:
    if name not in ufuncs.REDUCTIONS:
        raise InputError(f"unsupported function np.{name}.reduce")
    extra = [value_of(rest["initial"])] if rest.get("initial") is not None else []
    items = plain(array)
    chosen = range(items.ndim) if axis is None or not items.ndim else np.atleast_1d(axis)
    axes = np.lib.array_utils.normalize_axis_tuple(tuple(chosen), items.ndim)
    moved = np.moveaxis(items, axes, range(-len(axes), 0))
    result = np.empty(moved.shape[: items.ndim - len(axes)], dtype=object)
    for index in np.ndindex(result.shape):
        values = [*extra, *map(value_of, moved[(*index, ...)].flat)]
        result[index] = Tracer(ufuncs.REDUCTIONS[name](values))
    return traced(np.expand_dims(result, axes) if keepdims else result)


def _ufunc_result(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    name = ufunc.__name__
    dtype = options.pop("dtype", None)
    converts = dtype is not None and np.dtype(dtype) not in (object, np.float64)
    if options.pop("where", True) is not True or (converts and not name.startswith("logical")):
        raise InputError(f"np.{name} cannot be traced with where= or dtype=: write np.where")
    if ufunc is np.matmul:
        return traced(np.matmul(*map(plain, inputs)))
    if method == "reduce":
        return _reduced(name, *inputs, **options)
    rule = ufuncs.rule_for(ufunc)
    if method == "__call__":
        return elementwise(rule, *inputs)
    if method not in ("accumulate", "outer"):
        raise InputError(f"unsupported function np.{name}.{method}")
    pairwise = np.frompyfunc(lambda a, b: Tracer(rule(*map(node_of, (a, b)))), 2, 1)
    return traced(getattr(pairwise, method)(*map(plain, inputs), **options))


class _Dispatch:
    """Receives NumPy's calls on behalf of both kinds of stand-in."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        with remembered():
            (target, *_) = options.pop("out", (None,))
            result = _ufunc_result(ufunc, method, inputs, options)
            if target is None:
                return result
            if target.dtype != object:
                raise InputError(
                    "the function stores a variable in an array of floats: "
                    "write a = a + b for a += b, or start from np.zeros_like(v)"
                )
            plain(target)[...] = plain(result)
            return traced(target)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        with remembered():
            if function in _OWN_VERSIONS:
                return _OWN_VERSIONS[function](*args, **options)
            if function.__name__.startswith("nan"):  # On objects, these find no NaN.
                raise InputError(f"unsupported function np.{function.__name__}: write np.where")
            # NumPy's own code reaches the items only through their operators.
            return traced(np.empty(0).__array_function__(function, (np.ndarray,), args, options))


class TracedArray(_Dispatch, np.ndarray):
    """An array of objects, each a Tracer or a number."""

    # From NumPy 2.5 on, these would call ufuncs that have no public name.
    real: Any = property(lambda self: self)
    imag: Any = property(lambda self: np.zeros(self.shape))

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(_known(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(_known(index), value)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        if np.dtype(dtype) not in (object, np.float64):
            _refusal(CONVERTING)()
        return elementwise(ufuncs.number, self)


def _known(index: Any) -> Any:
    if any(isinstance(part, _Dispatch) for part in (index if type(index) is tuple else (index,))):
        _refusal(INDEXING)()
    return index


class Tracer(_Dispatch):
    """A number, or a condition, in terms of the variables."""

    shape, ndim, size, imag = (), 0, 1, 0

    def __init__(self, value: Value) -> None:
        self.value = value

    __bool__ = _refusal(BRANCHING)
    __float__ = __int__ = __complex__ = __round__ = __trunc__ = _refusal(CONVERTING)
    __index__ = __hash__ = _refusal(INDEXING)

    def __repr__(self) -> str:
        return f"<traced {shown(ufuncs.number(self.value), 60)}>"

    def __format__(self, _: str) -> str:
        return repr(self)

    def item(self) -> Tracer:
        return self

    real = property(item)
    sum = prod = mean = min = max = copy = squeeze = item


def _method(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        ordered = operands[::-1] if reflected else operands
        if isinstance(operands[-1], np.ndarray | list | tuple):
            return getattr(np, name)(*ordered)
        if hasattr(operands[-1], "__array_ufunc__") and not isinstance(operands[-1], Tracer):
            return NotImplemented
        try:
            return Tracer(ufuncs.NUMPY[name](*map(value_of, ordered)))
        except InputError as error:
            refusals.get([]).append(error)
            raise

    return method


def _add_methods() -> None:
    """Operators, and the methods by which a ufunc reaches the items of an ordinary array."""
    for operator, name in ufuncs.BINARY_OPERATORS.items():
        setattr(Tracer, f"__{operator}__", _method(name))
        setattr(Tracer, f"__r{operator}__", _method(name, reflected=True))
    for operator, name in ufuncs.OTHER_OPERATORS.items():
        setattr(Tracer, f"__{operator}__", _method(name))
    for name in ufuncs.NUMPY:
        setattr(Tracer, name, _method(name))


_add_methods()


def _where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        raise InputError(INDEXING)

    def choose(test: Value, then: Value, otherwise: Value) -> Value:
        node = folding.select(ufuncs.truth(test).node, *map(ufuncs.number, (then, otherwise)))
        if isinstance(then, Truth) and isinstance(otherwise, Truth):
            return ufuncs.truth(node)
        return node

    return elementwise(choose, condition, *map(_nan_as_undefined, branches))


def _nan_as_undefined(branch: Any) -> Any:
    return Tracer(UNDEFINED) if isinstance(branch, float) and np.isnan(branch) else branch


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    def clipped(item: Any, low: Any, high: Any) -> Any:
        for name, end, none in (("maximum", low, -np.inf), ("minimum", high, np.inf)):
            if end is not None and (isinstance(end, Tracer) or end != none):
                item = Tracer(ufuncs.NUMPY[name](value_of(item), value_of(end)))
        return item

    ends = (min if a_min is None else a_min), (max if a_max is None else a_max)
    return traced(np.frompyfunc(clipped, 3, 1)(*map(plain, (a, *ends))))


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = plain(x).view(TracedArray)
    along: dict[str, Any] = {"axis": axis, "keepdims": keepdims}
    of_vectors = isinstance(axis, int) or (axis is None and x.ndim <= 1)
    if ord not in (None, "fro") and not (of_vectors and (ord > 0 or ord == -np.inf)):
        raise InputError(f"unsupported function np.linalg.norm with ord={ord} on this shape")
    if ord in (np.inf, -np.inf):
        return (np.max if ord > 0 else np.min)(abs(x), **along)
    order = 2 if ord in (None, "fro") else ord
    powers = np.sum((x if order % 2 == 0 else abs(x)) ** order, **along)
    return powers ** Tracer(folding.div(1, node_of(order)))


_OWN_VERSIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.select: _select,
    np.clip: _clip,
    np.linalg.norm: _norm,
    np.sinc: lambda x: elementwise(ufuncs.normalized_sinc, x),
}
