"""`v[mask]`, whose length depends on the variables: all the items, with the mask beside them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from . import tracers
from .tracers import Dispatch, TracedArray, refusal, remembered, value_of

_MISUSED = (
    "the items that a mask selects can only be computed with, summed, multiplied, averaged and "
    "stored back under the same mask: write np.where(mask, v, 0)"
)
_REDUCTIONS = ("sum", "prod", "any", "all", "mean", "size")


class Selection(Dispatch, NDArrayOperatorsMixin):
    __bool__ = __len__ = __iter__ = __getitem__ = __array__ = __float__ = refusal(_MISUSED)

    def __init__(self, items: TracedArray, mask: TracedArray) -> None:
        self.items, self.mask = items, mask

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return refusal(_MISUSED)()

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        if function.__name__ not in _REDUCTIONS or len(args) > 1 or options:
            refusal(_MISUSED)()
        return self.size if function is np.size else getattr(self, function.__name__)()

    def sample(self) -> Any:
        return np.zeros(0)

    @property
    def size(self) -> Any:
        return self.mask.sum()

    def sum(self) -> Any:
        return self.items.sum(where=self.mask)

    def prod(self) -> Any:
        return self.items.prod(where=self.mask)

    def any(self) -> Any:
        return self.items.any(where=self.mask)

    def all(self) -> Any:
        return self.items.all(where=self.mask)

    def mean(self) -> Any:
        return self.sum() / (1.0 * self.size)


def whole(operand: Any, mask: TracedArray) -> Any:
    """A scalar, or the items of a selection by this mask."""
    with remembered():
        if not isinstance(operand, Selection):
            if np.ndim(operand):
                raise InputError(_MISUSED)
            return operand
        masks = [list(map(value_of, tracers.plain(own).flat)) for own in (mask, operand.mask)]
        if masks[0] != masks[1] or mask.shape != operand.mask.shape:
            raise InputError(_MISUSED)
        return operand.items


def on_selection(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    mask = next(operand.mask for operand in inputs if isinstance(operand, Selection))
    (target,) = options.pop("out", (None,))
    is_in_place = target is None or target is inputs[0]
    if method != "__call__" or options or ufunc.signature or not is_in_place:
        raise InputError(_MISUSED)
    operands = [whole(operand, mask) for operand in inputs]
    if target is None:
        return Selection(ufunc(*operands), mask)
    ufunc(*operands, out=target.items)
    return target


def masked(array: TracedArray, mask: TracedArray, *stored: Any) -> Any:
    """`array[mask]`, or with a further argument `array[mask] = value`."""
    if not stored:
        return Selection(array.copy(), mask.copy())
    value = tracers.converted(whole(stored[0], mask), array.kind)
    array[...] = tracers.where(mask, value, array)
    return None
