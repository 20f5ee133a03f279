"""The NumPy functions that can be traced, and how. Any other is refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from .. import folding
from . import dtypes, orders, stores, tracers, ufuncs
from .dtypes import BOOL, FLOAT, INT, MIXED
from .matrices import TracedMatrix, as_ndarray, is_matrix
from .series import METHODS, as_series, is_labelled, unlabelled
from .tracers import TracedArray, Tracer, as_array, converted, kind_of, node_of, plain, traced

# These reach an array only through its ufuncs, its methods and its dtype.
_DELEGATING = """
    sum prod max min amax amin ptp all any cumsum cumprod cumulative_sum cumulative_prod mean var
    std diff real imag shape ndim size isreal iscomplex isrealobj iscomplexobj
    shares_memory may_share_memory diag_indices_from tril_indices_from triu_indices_from
    apply_over_axes
"""
# These move items, and at most cast them.
_MOVING = """
    reshape ravel transpose permute_dims matrix_transpose swapaxes moveaxis rollaxis squeeze
    expand_dims atleast_1d atleast_2d atleast_3d broadcast_to broadcast_arrays meshgrid copy
    concatenate stack hstack vstack dstack column_stack block append insert delete resize unstack
    split array_split hsplit vsplit dsplit roll flip fliplr flipud rot90 tile repeat take
    take_along_axis choose compress extract diag diagflat diagonal tril triu pad linalg.diagonal
    lib.stride_tricks.sliding_window_view linalg.matrix_transpose fft.fftshift fft.ifftshift
"""
# These add up products of items, which for booleans is "or" of "and".
_MULTIPLYING = """
    matmul vecdot matvec vecmat dot vdot inner outer tensordot einsum kron trace convolve correlate
    linalg.multi_dot linalg.matmul linalg.outer linalg.trace linalg.vecdot linalg.tensordot
"""
# On objects, NumPy's code for these does what it does on floats and on its default integers.
_ON_NUMBERS = "cross linalg.cross polyadd polysub polyder polymul trapezoid ediff1d vander"
# For these it does so on floats only.
_ON_FLOATS = """
    average polyval linspace poly polyint real_if_close fix linalg.vector_norm linalg.matrix_power
    apply_along_axis polynomial.polynomial.polyval2d polynomial.polynomial.polygrid2d
    polynomial.polynomial.polyval3d polynomial.polynomial.polygrid3d
"""
# For a pandas Series these give a number or an array, as they do for its values.
_DROPPING_LABELS = """
    sum prod max min amax amin ptp all any mean var std average diff dot vdot inner outer where
    select concatenate stack hstack vstack dstack column_stack append polyval trapezoid
    count_nonzero linalg.norm shape ndim size atleast_1d atleast_2d atleast_3d broadcast_arrays
    broadcast_to convolve correlate cross ediff1d einsum kron tensordot meshgrid roll tile copy diag
    pad vander polyadd polysub polymul linalg.cross linalg.outer linalg.vector_norm zeros_like
    ones_like empty_like full_like isclose allclose array_equal expand_dims ravel interp sort median
"""
# For an np.matrix these give a number, if they have no other argument.
_OF_WHOLE_MATRICES = "sum prod max min mean linalg.norm shape ndim size"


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


def _kinds(arguments: Any) -> list[np.dtype]:
    found: list[Any] = []
    _mapped(found.append, arguments)
    return [kind_of(obj) for obj in found if _is_traced(obj)]


def _all_floats(arguments: Any) -> bool:
    return set(_kinds(arguments)) <= {FLOAT}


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
    options.pop("optimize", None)  # It only orders the work of einsum, by way of other functions.
    return traced(np.empty(0).__array_function__(function, (np.ndarray,), args, options))


def _sample(function: Any, args: Any, options: dict[str, Any]) -> Any:
    """The result for plain numbers of the same shapes and dtypes, for the sake of its dtype."""
    if options.get("out") is not None:
        raise InputError(f"np.{function.__name__} cannot be traced with out= on this dtype")

    def ones(obj: Any) -> Any:
        if _is_traced(obj) and function in (np.insert, np.pad):  # which cast their values
            dtypes.require_unmixed(kind_of(obj), f"np.{function.__name__}")
        if isinstance(obj, Tracer):
            return obj.kind.type(1)
        return np.ones(obj.shape, kind_of(obj)) if _is_traced(obj) else obj

    return function(*_mapped(ones, args), **_mapped(ones, options))


def _like(result: Any, sample: Any) -> Any:
    if isinstance(result, list | tuple):
        return type(result)(map(_like, result, sample))
    kind = dtypes.known(np.asarray(sample).dtype)
    if isinstance(result, np.ndarray) and not _is_traced(result) and kind_of(result) == kind:
        return result
    if not all(kind_of(item) == kind for item in plain(result).flat):  # A view must stay one.
        result = converted(result, kind)
    array = as_array(result, kind)
    return array if isinstance(sample, np.ndarray) else array[()]


def _moved(function: Any, *args: Any, **options: Any) -> Any:
    if function is np.pad:
        mode = options.get("mode", args[2] if len(args) > 2 else "constant")
        computes = mode in ("mean", "linear_ramp") or options.get("reflect_type") == "odd"
        moves = mode in ("constant", "edge", "wrap", "reflect", "symmetric")
        if not (_all_floats(args) if computes else moves):
            raise InputError(f"np.pad cannot be traced with mode={mode!r} and these options")
    sample = _sample(function, args, options)
    is_mixed = options.pop("dtype", None) is None and dtypes.are_mixed(_kinds(args))

    def objects(obj: Any) -> Any:
        return np.asarray(obj) if isinstance(obj, TracedArray) else obj

    result = _like(_numpys(function, *_mapped(objects, args), **options), sample)
    return _mapped(_as_mixed, result) if is_mixed else result


def _as_mixed(obj: Any) -> Any:
    return as_array(obj, MIXED) if isinstance(obj, TracedArray) else obj


def _multiplied(function: Any, *args: Any, **options: Any) -> Any:
    if _all_floats((args, options)) and options.get("dtype") is None:
        if (out := options.pop("out", None)) is not None:
            return np.positive(_array(_multiplied(function, *args, **options)), out=out)
        return _floats(_numpys(function, *args, **options))
    sample = _sample(function, args, options)
    kind = dtypes.known(sample.dtype)
    if options.pop("dtype", None) is not None and kind != FLOAT:
        raise InputError(f"np.{function.__name__} cannot be traced with dtype={kind}")
    counted = dtypes.accumulator("add", kind, None)
    return _like(_numpys(function, *_converted(args, counted), **options), sample)


def _floats(result: Any) -> Any:
    """NumPy fills arrays of objects with Python's 0 and 1, which here are floats."""
    if not _is_traced(result):
        return result
    return _like(result, np.empty(0) if isinstance(result, np.ndarray) else 0.0)


def _on_numbers(function: Any, *args: Any, **options: Any) -> Any:
    if set(_kinds((args, options))) - {FLOAT} != {INT}:
        return _on_floats(function, *args, **options)
    return _like(_numpys(function, *args, **options), _sample(function, args, options))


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
    if function is np.apply_along_axis:  # whose dtype is that of its first result
        dtypes.require_unmixed(kind := kind_of(plain(result).flat[0]), "np.apply_along_axis")
        return converted(result, kind)
    return _floats(result)


def _full_like(a: Any, fill_value: Any, dtype: Any = None, *args: Any, **options: Any) -> Any:
    kind = kind_of(a) if dtype is None else dtypes.known(dtype)
    result = as_array(np.empty_like(plain(a), object, *args, **options), kind)
    result[...] = fill_value
    return result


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
    return as_array(converted(obj, kind_of(obj)), kind_of(obj))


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
    return _array(a)[()] if out is None else np.maximum(_array(a), a, out=out)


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


def _matrix_norm(x: Any, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return _norm(x, ord, (-2, -1), keepdims)


def _angle(z: Any, deg: bool = False) -> Any:
    angle = np.arctan2(0.0, _where(z < 0, -1.0, 1.0))
    return np.degrees(angle) if deg else angle


def _isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Any:
    b = _array(converted(b, FLOAT))
    return abs(a - b) <= atol + rtol * abs(b)


def _can_cast(from_: Any, to: Any, casting: Any = "safe") -> bool:
    return np.can_cast(kind_of(from_), dtypes.known(to), casting)


def _checked(function: Any, version: Callable[..., Any]) -> Callable[..., Any]:
    """The version, for arguments that are arrays or that the function takes as arrays."""

    def array(obj: Any) -> Any:
        if function in _TAKING_LABELS:
            obj = unlabelled(obj)
        if function is np.polyval and isinstance(obj, np.poly1d):
            obj = obj.coeffs
        if not isinstance(obj, type):
            tracers.require_array(obj)
        return obj

    def checked(*args: Any, **options: Any) -> Any:
        if args and is_labelled(args[0]) and function.__name__ in METHODS:
            return METHODS[function.__name__](as_series(args[0]), *args[1:], **options)
        if function is np.dot and any(map(is_matrix, args)):
            return TracedMatrix(checked(*map(as_ndarray, args), **options))
        if function in _TAKING_MATRICES and len(args) == 1 and not options:
            args = (as_ndarray(args[0]),)
        return version(*_mapped(array, args), **_mapped(array, options))

    return checked


_TAKING_LABELS, _TAKING_MATRICES = set(_named(_DROPPING_LABELS)), set(_named(_OF_WHOLE_MATRICES))
_VERSIONS: dict[Any, Callable[..., Any]] = {
    **{function: partial(_numpys, function) for function in _named(_DELEGATING)},
    **{function: partial(_moved, function) for function in _named(_MOVING)},
    **{function: partial(_multiplied, function) for function in _named(_MULTIPLYING)},
    **{function: partial(_on_numbers, function) for function in _named(_ON_NUMBERS)},
    **stores.FUNCTIONS,
    **{function: partial(_on_floats, function) for function in _named(_ON_FLOATS)},
    **dict.fromkeys((np.zeros_like, np.empty_like), _filled(0)),
    np.ones_like: _filled(1),
    np.full_like: _full_like,
    np.result_type: _result_type,
    np.where: _where,
    np.select: _select,
    np.clip: _clip,
    np.linalg.norm: _norm,
    np.linalg.matrix_norm: _matrix_norm,
    np.count_nonzero: _count_nonzero,
    np.angle: _angle,
    **orders.FUNCTIONS,
    np.isclose: _isclose,
    np.allclose: lambda *args, **options: np.all(_isclose(*args, **options)),
    np.array_equal: lambda a, b: np.shape(a) == np.shape(b) and np.all(_array(a) == b),
    np.can_cast: _can_cast,
    np.sinc: lambda x: tracers.elementwise(ufuncs.normalized_sinc, FLOAT, x * 1.0),
}
if hasattr(np, "astype"):
    _VERSIONS[np.astype] = lambda x, dtype, **options: x.astype(dtype, **options)
FUNCTIONS = {function: _checked(function, version) for function, version in _VERSIONS.items()}
