"""The answer to a question about a set."""

from __future__ import annotations

import csv
import io
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..expression.printing import printable
from ..interval import decimals
from ..view.files import write
from .front import _FORMULA
from .result import Answer, Rows


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Paving(Answer):
    """Whatever the status, the conditions hold throughout the boxes of `inner`, and nowhere outside
    those and `boundary`. No two boxes overlap, and lower ≤ the set's volume ≤ upper."""

    inner: NDArray[np.float64]  # (m, n, 2), the largest first
    boundary: NDArray[np.float64]
    lower: float
    upper: float
    _keys: tuple[Any, ...] = ()

    @property
    def success(self) -> bool:
        return self.status == "complete"

    def _json(self) -> dict[str, Any]:
        """The ends of boxes are doubles that read back exactly: no rounding suits both kinds."""

        def listed(boxes: NDArray[np.float64]) -> Any:
            if np.isfinite(boxes).all():
                return boxes.tolist()
            return np.where(np.isinf(boxes), boxes.astype(str), boxes.astype(object)).tolist()

        return {
            "lower": decimals.down(self.lower),
            "upper": decimals.up(self.upper),
            "variables": list(map(str, self._keys)),
            "inner": listed(self.inner),
            "boundary": listed(self.boundary),
        }

    def _rows(self) -> Rows:
        counts = {"inner": len(self.inner), "boundary": len(self.boundary)}
        rows = [(kind, f"{m:,} {'box' if m == 1 else 'boxes'}") for kind, m in counts.items()]
        return [("volume", decimals.enclosure_text(self.lower, self.upper)), *rows]

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """A row for each box: `inner` or `boundary`, and then the two ends of each side."""
        names = [_FORMULA.sub(r"\1'", printable(str(key))) for key in self._keys]
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        table.writerow(["kind", *(f"{name}_{end}" for name in names for end in ("low", "high"))])
        for kind, boxes in (("inner", self.inner), ("boundary", self.boundary)):
            table.writerows([kind, *ends] for ends in boxes.reshape(-1, 2 * len(names)).tolist())
        if path is not None:
            write(path, text.getvalue().encode(errors="backslashreplace"))
        return text.getvalue()

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the boxes. With over two variables, it projects them on pairs."""
        from ..view import sets

        if not len(self.inner) + len(self.boundary):
            raise InputError("there is nothing to draw: the set is empty")
        return sets.plot_paving(list(map(str, self._keys)), self.inner, self.boundary, path)
