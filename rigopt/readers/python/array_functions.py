"""The NumPy functions that can be traced, and how. Any other is refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from .. import folding
from . import dtypes, tracers, ufuncs
from .containers import TracedSeries, unlabelled
from .dtypes import BOOL, FLOAT, INT
from .tracers import TracedArray, Tracer, converted, kind_of, node_of, plain, traced

# These reach an array only through its ufuncs, its methods and its dtype.
_DELEGATING = """
    sum prod max min amax amin ptp all any cumsum cumprod cumulative_sum cumulative_prod mean var
    std diff real imag shape ndim size isreal iscomplex isrealobj iscomplexobj
    shares_memory may_share_memory
"""
# These move items, and at most cast them.
_MOVING = """
    reshape ravel transpose permute_dims matrix_transpose swapaxes moveaxis rollaxis squeeze
    expand_dims atleast_1d atleast_2d atleast_3d broadcast_to broadcast_arrays meshgrid copy
    concatenate stack hstack vstack dstack column_stack block append insert delete resize unstack
    split array_split hsplit vsplit dsplit roll flip fliplr flipud rot90 tile repeat take
    take_along_axis choose compress extract diag diagflat diagonal tril triu pad linalg.diagonal
    lib.stride_tricks.sliding_window_view
"""
# These add up products of items, which for booleans is "or" of "and".
_MULTIPLYING = """
    matmul vecdot matvec vecmat dot vdot inner outer tensordot einsum kron trace convolve correlate
    linalg.multi_dot linalg.matmul linalg.outer linalg.trace linalg.vecdot linalg.tensordot
"""
# On objects, NumPy's code for these does what it does on floats, but not what it does on others.
_ON_FLOATS = """
    average cross linalg.cross polyval polyadd polysub polyder trapezoid ediff1d vander linspace
    poly polyint polymul real_if_close fix linalg.vector_norm
    linalg.matrix_power apply_along_axis fill_diagonal copyto put putmask
"""
# For a pandas Series these give a number or an array, as they do for its values.
_DROPPING_LABELS = """
    sum prod max min amax amin ptp all any mean var std average diff dot vdot inner outer where
    select concatenate stack hstack vstack column_stack append polyval trapezoid count_nonzero
    linalg.norm shape ndim size
"""


def _named(names: str) -> Iterator[Any]:
    """The functions that this version of NumPy has."""
    for name in names.split():
        found: Any = np
        for part in name.split("."):
            found = getattr(found, part, None)
        if found is not None:
            yield found


def _mapped(change: Callable[[Any], Any], obj: Any) -> Any:
    """The arguments, with each changed however deep it stands in lists."""
    if isinstance(obj, dict):
        return {key: _mapped(change, item) for key, item in obj.items()}
    if type(obj) in (list, tuple):
        return type(obj)(_mapped(change, item) for item in obj)
    return change(obj)


def _is_traced(obj: Any) -> bool:
    return isinstance(obj, Tracer) or (
        isinstance(obj, np.ndarray) and np.asarray(obj).dtype == object
    )


def _all_floats(arguments: Any) -> bool:
    found: list[Any] = []
    _mapped(found.append, arguments)
    return all(kind_of(obj) == FLOAT for obj in found if _is_traced(obj))


def _converted(arguments: Any, kind: np.dtype) -> Any:
    return _mapped(lambda obj: converted(obj, kind) if _is_traced(obj) else obj, arguments)


def _result_type(*operands: Any) -> np.dtype:
    """Objects stand for floats, as in an array's `dtype`."""
    kind = np.result_type(*(kind_of(obj) if _is_traced(obj) else obj for obj in operands))
    return np.dtype(object) if kind == FLOAT else kind


def _numpys(function: Any, *args: Any, **options: Any) -> Any:
    """NumPy's own code, which reaches the items only through their operators."""
    if isinstance(function, np.ufunc):
        return traced(function(*map(plain, args)))
    return traced(np.empty(0).__array_function__(function, (np.ndarray,), args, options))


def _sample(function: Any, args: Any, options: dict[str, Any]) -> Any:
    """The result for plain numbers of the same shapes and dtypes, for the sake of its dtype."""
    if options.get("out") is not None:
        raise InputError(f"np.{function.__name__} cannot be traced with out= on this dtype")

    def ones(obj: Any) -> Any:
        return np.ones(obj.shape, kind_of(obj)) if _is_traced(obj) else obj

    return function(*_mapped(ones, args), **_mapped(ones, options))


def _like(result: Any, sample: Any) -> Any:
    if isinstance(result, list | tuple):
        return type(result)(map(_like, result, sample))
    kind = dtypes.known(sample.dtype)
    same = all(kind_of(item) == kind for item in plain(result).flat)
    return result if same else converted(result, kind)  # A view must stay one.


def _moved(function: Any, *args: Any, **options: Any) -> Any:
    if function is np.pad:
        mode = options.get("mode", args[2] if len(args) > 2 else "constant")
        if mode not in ("constant", "edge", "wrap", "reflect", "symmetric") or (
            options.get("reflect_type") == "odd" and not _all_floats(args)
        ):
            raise InputError(f"np.pad cannot be traced with mode={mode!r} and these options")
    sample = _sample(function, args, options)
    options.pop("dtype", None)

    def objects(obj: Any) -> Any:
        return np.asarray(obj) if isinstance(obj, TracedArray) else obj

    result = _numpys(function, *_mapped(objects, args), **options)
    return _like(result, sample)


def _multiplied(function: Any, *args: Any, **options: Any) -> Any:
    if _all_floats((args, options)) and options.get("dtype") is None:
        return _floats(_numpys(function, *args, **options))
    kind = dtypes.known(_sample(function, args, options).dtype)
    if options.pop("dtype", None) is not None and kind != FLOAT:
        raise InputError(f"np.{function.__name__} cannot be traced with dtype={kind}")
    counted = dtypes.accumulator("add", kind, None)
    return converted(_numpys(function, *_converted(args, counted), **options), kind)


def _floats(result: Any) -> Any:
    """NumPy fills arrays of objects with Python's 0 and 1, which here are floats."""
    return _like(result, np.empty(0)) if _is_traced(result) else result


def _on_floats(function: Any, *args: Any, **options: Any) -> Any:
    promotes = function in (np.average, np.polyval) and not _all_floats((args, options))
    if promotes and np.asarray(_sample(function, args, options)).dtype == FLOAT:
        args, options = _converted((args, options), FLOAT)
    if not _all_floats((args, options)):
        raise InputError(
            f"np.{function.__name__} can be traced on the dtype float only: write .astype(float)"
        )
    if options.get("dtype") is not None:
        raise InputError(f"np.{function.__name__} cannot be traced with dtype=")
    result = _numpys(function, *args, **options)
    return result if function is np.apply_along_axis else _floats(result)


def _full_like(a: Any, fill_value: Any, dtype: Any = None, *args: Any, **options: Any) -> Any:
    if dtype is not None and np.dtype(dtype) != object:
        return np.full_like(plain(a), fill_value, dtype, *args, **options)
    result = np.empty_like(plain(a), object, *args, **options)
    result[...] = converted(fill_value, kind_of(a) if dtype is None else FLOAT)
    return traced(result)


def _filled(value: int) -> Callable[..., Any]:
    return lambda a, *args, **options: _full_like(a, value, *args, **options)


def _where(condition: Any, *branches: Any) -> Any:
    if len(branches) != 2:
        raise InputError(tracers.INDEXING)
    return tracers.where(condition, *branches)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    kind = tracers.common_kind([*choicelist, default])
    default = converted(default, kind)
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, converted(choice, kind), default)
    return default


def _array(obj: Any) -> Any:
    """A stand-in for any array or number, so that ufuncs on it come back here."""
    return np.asarray(converted(obj, kind_of(obj)), dtype=object).view(TracedArray)


def _clip(
    a: Any,
    a_min: Any = None,
    a_max: Any = None,
    out: Any = None,
    *,
    min: Any = None,
    max: Any = None,
) -> Any:
    low, high = (min if a_min is None else a_min), (max if a_max is None else a_max)
    if low is not None:
        a = np.maximum(_array(a), low)
    if high is not None:
        a = np.minimum(_array(a), high)
    return traced(_array(a)) if out is None else np.maximum(_array(a), a, out=out)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = _array(converted(x, dtypes.accumulator("norm", np.result_type(kind_of(x), 1.0), None)))
    along: dict[str, Any] = {"axis": axis, "keepdims": keepdims}
    of_vectors = isinstance(axis, int) or (axis is None and x.ndim <= 1)
    if ord not in (None, "fro") and not (of_vectors and (ord > 0 or ord == -np.inf)):
        raise InputError(f"unsupported function np.linalg.norm with ord={ord} on this shape")
    if ord in (np.inf, -np.inf):
        return (np.max if ord > 0 else np.min)(abs(x), **along)
    order = 2 if ord in (None, "fro") else ord
    powers = np.sum((x if order % 2 == 0 else abs(x)) ** order, **along)
    return powers ** Tracer(folding.div(1, node_of(order)))


def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return _array(converted(a, BOOL)).sum(axis, INT, keepdims=keepdims)


def _checked(function: Any, version: Callable[..., Any]) -> Callable[..., Any]:
    """The version, for arguments that are arrays or that the function takes as arrays."""

    def array(obj: Any) -> Any:
        if function in _TAKING_LABELS:
            obj = unlabelled(obj)
        if not isinstance(obj, type):
            tracers.require_array(obj)
        return obj

    def checked(*args: Any, **options: Any) -> Any:
        if function in (np.clip, np.cumsum, np.cumprod) and isinstance(args[0], TracedSeries):
            return TracedSeries(checked(args[0].values, *args[1:], **options), args[0].index)
        return version(*_mapped(array, args), **_mapped(array, options))

    return checked


_TAKING_LABELS = set(_named(_DROPPING_LABELS))
_VERSIONS: dict[Any, Callable[..., Any]] = {
    **{function: partial(_numpys, function) for function in _named(_DELEGATING)},
    **{function: partial(_moved, function) for function in _named(_MOVING)},
    **{function: partial(_multiplied, function) for function in _named(_MULTIPLYING)},
    **{function: partial(_on_floats, function) for function in _named(_ON_FLOATS)},
    **dict.fromkeys((np.zeros_like, np.empty_like), _filled(0)),
    np.ones_like: _filled(1),
    np.full_like: _full_like,
    np.result_type: _result_type,
    np.where: _where,
    np.select: _select,
    np.clip: _clip,
    np.linalg.norm: _norm,
    np.count_nonzero: _count_nonzero,
    np.sinc: lambda x: tracers.elementwise(ufuncs.normalized_sinc, FLOAT, x * 1.0),
}
if hasattr(np, "astype"):
    _VERSIONS[np.astype] = lambda x, dtype, **options: x.astype(dtype, **options)
FUNCTIONS = {function: _checked(function, version) for function, version in _VERSIONS.items()}
