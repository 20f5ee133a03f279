"""The answer to a system of equations."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..expression.model import Model
from ..interval import decimals
from .result import Answer, Point, Rows, named, named_box

_SHOWN, _SIDES = 20, 6


@dataclass(frozen=True, eq=False)
class Root:
    """`box` holds exactly one root. So does `exact_box`, whose ends are fractions: it has the
    digits that were asked for with eps. `point` is about its middle."""

    box: NDArray[np.float64]  # (n, 2)
    point: Point
    _ends: tuple[tuple[Fraction | float, Fraction | float], ...] = field(repr=False)

    @cached_property
    def exact_box(self) -> tuple[tuple[Fraction, Fraction], ...]:
        return tuple((Fraction(low), Fraction(high)) for low, high in self._ends)

    @property
    def x(self) -> NDArray[np.float64]:
        return np.array(list(self.point.values()), float)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Roots(Answer):
    """Whatever the status, every root lies in the box of one of `roots`, or in one of `unknown`."""

    roots: tuple[Root, ...]
    unknown: NDArray[np.float64]  # (m, n, 2)
    _eps: Fraction = Fraction(0)
    _keys: tuple[Any, ...] = ()
    _model: Model | None = None

    @property
    def success(self) -> bool:
        return self.status == "complete"

    def _sides(self, root: Root) -> dict[str, list[str]]:
        """With so many digits that the rounding adds little to the width."""
        sides = {}
        for key, ends, exact in zip(self._keys, root.box.tolist(), root.exact_box, strict=True):
            size = int(max(map(abs, exact)) / self._eps) if self._eps else 0
            digits = size.bit_length() * 31 // 100 + 4
            low, high = exact if digits > 17 else ends
            digits = max(digits, 17)
            sides[str(key)] = [decimals.down(low, digits), decimals.up(high, digits)]
        return sides

    def _json(self) -> dict[str, Any]:
        return {
            "roots": [{"box": self._sides(root), "x": named(root.point)} for root in self.roots],
            "unknown": [named_box(self._keys, box) for box in self.unknown],
        }

    def _rows(self) -> Rows:
        count = f"{'at least' if len(self.unknown) else 'exactly'} {len(self.roots):,}"
        rows = [("roots", count)]
        for root in self.roots[:_SHOWN]:
            if 0 < self._eps < 1e-15:
                texts = [f"{x} in [{', '.join(ends)}]" for x, ends in self._sides(root).items()]
            else:
                texts = [f"{key} = {x:.15g}" for key, x in root.point.items()]
            rows.append(("", _joined(texts)))
        rows += [("", f"... and {len(self.roots) - _SHOWN:,} more")] * (len(self.roots) > _SHOWN)
        if count_left := len(self.unknown):
            rows.append(("unknown", f"{count_left:,} {'box' if count_left == 1 else 'boxes'}"))
        for box in self.unknown[:_SIDES].tolist():
            sides = zip(self._keys, box, strict=True)
            rows.append(("", _joined([f"{x} in {decimals.enclosure_text(*s)}" for x, s in sides])))
        return rows + [("", f"... and {count_left - _SIDES:,} more")] * (count_left > _SIDES)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the roots and the unknown boxes, with the equations' curves for
        one or two variables. More variables are shown in pairs."""
        from ..view import sets

        if self._model is None:
            raise InputError("there is nothing to draw: the system was not read")
        points = np.reshape([root.x for root in self.roots], (-1, len(self._keys)))
        return sets.plot_roots(self._model, points, self.unknown, path)


def _joined(texts: list[str]) -> str:
    return ", ".join(texts[:_SIDES]) + ", ..." * (len(texts) > _SIDES)
