"""Models of `complex`, `cmath` and NumPy on complex values."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, partialmethod, reduce
from typing import Any

import numpy as np

from ...errors import InputError
from ...expression.domain import defined
from ...expression.graph import ONE, PI, ZERO, Node
from .. import conditions, folding
from ..values import complexes
from ..values.complexes import I, Scalar, as_complex
from . import tracers
from .complex_tracers import (
    COMPLEX,
    ComplexArray,
    ComplexTracer,
    boxed,
    each,
    is_complex,
    require_double,
    scalars_of,
    stand_in,
)
from .dtypes import BOOL, FLOAT
from .library import models
from .tracers import Tracer, as_array, holds_variable

# On a cut, the inverse trigonometric functions depend on the sign of a zero, so they are left out.
_ELEMENTARY = "exp log log10 sqrt sin cos tan sinh cosh tanh"
_UFUNCS: dict[str, Callable[..., Scalar]] = {
    **{
        name: partial(complexes.call, name)
        for name in f"{_ELEMENTARY} exp2 expm1 log2 log1p".split()
    },
    "add": complexes.add,
    "subtract": complexes.sub,
    "multiply": complexes.mul,
    "divide": complexes.div,
    "power": complexes.power,
    "float_power": complexes.power,
    "negative": complexes.neg,
    "positive": lambda z: z,
    "conjugate": complexes.conjugate,
    "square": lambda z: complexes.mul(z, z),
    "reciprocal": partial(complexes.div, ONE),
    "absolute": complexes.modulus,
}
# These only move the items of their first argument, which may be a list of arrays.
_MOVING = """reshape ravel transpose matrix_transpose swapaxes moveaxis squeeze expand_dims
    atleast_1d atleast_2d broadcast_to copy roll flip fliplr flipud tile repeat take delete diag
    diagflat diagonal tril triu fft.fftshift fft.ifftshift shape ndim size"""
_JOINING = "concatenate stack hstack vstack dstack column_stack block"
# These add and multiply the items of their first arguments, of which there are this many.
_COMPUTING = {
    1: "sum prod cumsum cumprod diff trace",
    2: "dot vdot inner outer kron tensordot convolve polyval append",
}


def _angle(z: Scalar) -> Node:
    """In Python the angle of 0 is 0."""
    return folding.select(folding.apply("eq", complexes.norm(z), 0), ZERO, complexes.angle(z))


def _refuse_if_caught(z: Scalar) -> None:
    """A complex scalar may be Python's own, which raises an error where NumPy's gives NaN."""
    machine = tracers.exploration.get()
    if machine.may_be_caught() and not all(map(machine.has_value, complexes.parts(z))):
        machine.raises_unless_defined(complexes.real_part(z), None)


def on_complex(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    name, (target,) = ufunc.__name__, options.pop("out", (None,))
    if method == "outer" and not options:
        first, second = map(scalars_of, inputs)
        inputs, method = (
            (stand_in(first[(..., *[None] * second.ndim)], True), inputs[1]),
            "__call__",
        )
    if method != "__call__" or options or name not in (*_UFUNCS, "matmul", "equal", "not_equal"):
        raise InputError(f"unsupported use of np.{name} on complex values")
    if name == "matmul":
        result = _computed(np.matmul, 2, *inputs)
    elif name in ("equal", "not_equal"):
        turn = conditions.negation if name == "not_equal" else lambda truth: truth
        truths = each(
            lambda *zs: Tracer(turn(complexes.equal(*zs)), BOOL), *map(scalars_of, inputs)
        )
        result = as_array(truths, BOOL)[()]
    else:
        operands = list(map(scalars_of, inputs))
        found = each(lambda z, *more: _UFUNCS[name](as_complex(z), *more), *operands)
        if not found.ndim and name in ("divide", "power"):
            _refuse_if_caught(found.item())
        result = stand_in(found, name != "absolute")
    if target is None:
        return result
    if not isinstance(target, ComplexArray):
        raise InputError(
            "the function stores a complex value in an array that cannot hold it: "
            "write a = a + b for a += b"
        )
    target[...] = result
    return target


tracers.CONTAINERS.insert(0, (is_complex, on_complex))


class _Item:
    """A scalar as NumPy's code for arrays of objects needs it."""

    def __init__(self, value: Any) -> None:
        is_graph = isinstance(value, Node | complexes.Complex)
        self.value: Scalar = (
            value if is_graph else value.value if type(value) is _Item else tracers.node_of(value)
        )

    def _with(self, rule: Callable[..., Scalar], other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return _Item(rule(self.value, _Item(other).value))

    __add__ = __radd__ = partialmethod(_with, complexes.add)
    __mul__ = __rmul__ = partialmethod(_with, complexes.mul)
    __sub__ = partialmethod(_with, complexes.sub)

    def conjugate(self) -> _Item:
        return _Item(complexes.conjugate(self.value))


def _if_ours(*names: str) -> Callable[[Any], Any]:
    """A model for calls that mix complex numbers and variables."""

    def register(run: Any) -> Any:
        def model(*args: Any, **options: Any) -> Any:
            given = [*args, *options.values()]
            is_ours = is_complex(given) and holds_variable(given)
            return run(*args, **options) if is_ours else NotImplemented

        return models(*names)(model)

    return register


def _require_plain(args: Any, options: dict[str, Any]) -> None:
    if unknown := options.keys() - {
        "axis",
        "axes",
        "keepdims",
        "k",
        "n",
        "mode",
        "offset",
        "shift",
    }:
        raise InputError(f"the option {min(unknown)}= cannot be traced on complex values")
    if len(args) > 2 or holds_variable([*args, *options.values()]) or is_complex(args):
        raise InputError("on complex values, only the first arguments may hold variables")


def _computed(function: Any, count: int, *args: Any, **options: Any) -> Any:
    _require_plain(args[count:], options)
    if len(args) > count + (function not in (np.dot, np.outer)):
        raise InputError(f"np.{function.__name__} cannot be traced with these arguments")
    operands = [each(_Item, scalars_of(operand)) for operand in args[:count]]
    found = function(*operands, *args[count:], **options)
    items = found if isinstance(found, np.ndarray) else boxed(found)
    return stand_in(each(lambda item: _Item(item).value, items), True)


def _array(obj: Any) -> ComplexArray:
    return (
        obj if isinstance(obj, ComplexArray) else ComplexArray(each(ComplexTracer, scalars_of(obj)))
    )


def _moved(function: Any, first: Any, *args: Any, **options: Any) -> Any:
    _require_plain(args, options)
    found = function((array := _array(first)).items, *args, **options)
    if function in (np.diag, np.diagflat, np.tril, np.triu) and found.base is None:
        found = each(ComplexTracer, each(lambda z: getattr(z, "value", ZERO), found))  # their zeros
    return array.view_of(found)


def _joined(function: Any, arrays: Any, axis: Any = None) -> Any:
    def unpacked(obj: Any) -> Any:
        return list(map(unpacked, obj)) if type(obj) is list else scalars_of(obj)

    parts = unpacked(arrays) if function is np.block else list(map(scalars_of, arrays))
    return stand_in(function(parts, *[] if axis is None else [axis]), True)


def _named(names: str) -> dict[str, Any]:
    return {f"numpy.{name}": reduce(getattr, name.split("."), np) for name in names.split()}


for _name, _function in _named(_MOVING).items():
    _if_ours(_name)(partial(_moved, _function))
for _name, _function in _named(_JOINING).items():
    _if_ours(_name)(partial(_joined, _function))
for _count, _names in _COMPUTING.items():
    for _name, _function in _named(_names).items():
        _if_ours(_name)(partial(_computed, _function, _count))


_if_ours("numpy.real")(lambda val: (_array(val) if np.ndim(val) else val).real)
_if_ours("numpy.imag")(lambda val: (_array(val) if np.ndim(val) else val).imag)
_if_ours("numpy.iscomplexobj")(lambda x: True)
_if_ours("numpy.isrealobj")(lambda x: False)


@_if_ours("numpy.angle")
def _numpys_angle(z: Any, deg: bool = False) -> Any:
    angles = each(_angle, scalars_of(z))
    return stand_in(each(lambda angle: angle * (180 / PI), angles) if deg else angles, False)


@_if_ours("numpy.mean")
def _mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = np.sum(_array(a), axis, keepdims=keepdims)
    return total / (np.size(a) // total.size)


@_if_ours("numpy.einsum")
def _einsum(subscripts: str, *operands: Any) -> Any:
    return _computed(lambda *items: np.einsum(subscripts, *items), len(operands), *operands)


@_if_ours("numpy.linalg.multi_dot")
def _multi_dot(arrays: Any) -> Any:
    return reduce(np.matmul, arrays)


@_if_ours("numpy.trapezoid")
def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    if is_complex([x, dx]):
        raise InputError("np.trapezoid can be traced only along real points")
    re, im = (np.trapezoid(part(y), x, dx, axis) for part in (np.real, np.imag))
    return re + 1j * im


@_if_ours("numpy.where")
def _where(condition: Any, x: Any, y: Any) -> Any:
    tests = each(lambda test: tracers.node_of(test != 0), tracers.plain(condition))
    return stand_in(each(complexes.select, tests, scalars_of(x), scalars_of(y)), True)


def _fourier(is_half: bool, a: Any, n: Any = None) -> Any:
    """Along the last axis, as a product with the matrix of the transform."""
    items = scalars_of(a)
    n = items.shape[-1] if n is None else n.__index__()
    if n < 1 or (is_half and is_complex(a)):
        raise InputError("np.fft needs at least one point, and rfft real ones")
    turns = np.empty(n, object)
    for k in range(n):
        quarters, rest = divmod(Fraction(4 * k, n), 1)
        turn = complexes.exp(complexes.Complex(ZERO, -(PI * (rest / 2)) if rest else ZERO))
        turns[k] = complexes.multiplied([turn, *[complexes.neg(I)] * quarters])
    items = items[..., :n]
    powers = np.outer(range(items.shape[-1]), range(n // 2 + 1 if is_half else n)) % n
    return stand_in(items, True) @ stand_in(turns[powers], True)


models("numpy.fft.fft", "scipy.fft.fft")(partial(_fourier, False))
models("numpy.fft.rfft", "scipy.fft.rfft")(partial(_fourier, True))


def _wants_complex(dtype: Any) -> bool:
    return dtype is not None and np.dtype(dtype).kind == "c"


def _made(is_copy: bool, obj: Any = None, dtype: Any = None, *more: Any, **options: Any) -> Any:
    if not (_wants_complex(dtype) or is_complex(obj)):
        return NotImplemented
    require_double(dtype)
    if more or options.keys() - {"copy"}:
        raise InputError("a complex array can be made only with the options dtype= and copy=")
    array = _array(obj)
    return ComplexArray(array.items.copy()) if options.get("copy", is_copy) else array


models("numpy.array")(partial(_made, True))
models("numpy.asarray", "numpy.asanyarray")(partial(_made, False))


def _to_fill(function: Any, *args: Any, **options: Any) -> Any:
    """A complex array of constants stays data, unless the function turns out to store into it."""
    is_like = function.__name__.endswith("_like")
    given = [*args[1:], *options.values()]
    kinds: list[Any] = [x for x in given if isinstance(x, type | np.dtype)]
    kinds += [x for x in given if type(x) is str and x.startswith("complex")]
    if not (any(map(_wants_complex, kinds)) or is_complex(args) or is_complex(given)):
        return NotImplemented
    if holds_variable(given):
        raise InputError("write np.zeros(shape, complex) + value for a complex array of one value")
    has_variable = holds_variable(args[:1])
    if is_like and has_variable:
        args = (np.zeros(np.shape(args[0]), COMPLEX if is_complex(args[0]) else FLOAT), *args[1:])
    made, plan = function(*args, **options), tracers.exploration.get().plan
    if function in (np.empty, np.empty_like):
        made[...] = 0
    if made.dtype != COMPLEX:
        return made if made.dtype.kind == "c" else tracers.converted(made, tracers.kind_of(made))
    plan.could_fill.add(1)
    return _array(made) if plan.fills or has_variable else made


for _name, _function in _named(
    "zeros ones empty full eye identity zeros_like ones_like empty_like full_like"
).items():
    models(_name, always=True)(partial(_to_fill, _function))


def _one(obj: Any) -> Scalar:
    if (scalars := scalars_of(obj)).ndim:
        raise InputError(f"expected one number, found an array of shape {scalars.shape}")
    return scalars.item()


@models("builtins.complex", "numpy.complex128")
def _complex(real: Any = 0, imag: Any = 0) -> Any:
    return ComplexTracer(complexes.add(_one(real), complexes.mul(I, _one(imag))))


def _of_cmath(name: str, z: Any, *base: Any) -> ComplexTracer:
    operands = [as_complex(_one(x)) for x in (z, *base)]
    result, machine = complexes.call(name, *operands), tracers.exploration.get()
    if name.startswith("log"):  # which raises an error at 0, but not for NaN
        is_known = not base and all(map(machine.has_value, complexes.parts(operands[0])))
        has_value = conditions.compare(defined([node := complexes.real_part(result)]), ">", ZERO)
        machine.raises_unless_defined(node, (has_value, ValueError) if is_known else None)
    return ComplexTracer(result)


for _name in _ELEMENTARY.split():
    models(f"cmath.{_name}")(partial(_of_cmath, _name))


@models("cmath.phase")
def _phase(z: Any, /) -> Tracer:
    return Tracer(_angle(_one(z)), FLOAT, True)


@models("cmath.polar")
def _polar(z: Any, /) -> tuple[Tracer, Tracer]:
    return Tracer(complexes.modulus(_one(z)), FLOAT, True), _phase(z)


@models("cmath.rect")
def _rect(r: Any, phi: Any, /) -> ComplexTracer:
    turn = complexes.exp(complexes.Complex(ZERO, tracers.node_of(phi)))
    return ComplexTracer(complexes.mul(tracers.node_of(r), turn))


@models("builtins.sum")
def _sum(items: Any, /, start: Any = 0) -> Any:
    return (
        start + _computed(np.sum, 1, items, 0)
        if isinstance(items, ComplexArray)
        else NotImplemented
    )
