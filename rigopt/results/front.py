"""The answer to a question with several objectives."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..expression.model import Model
from ..expression.printing import printable
from ..interval import decimals
from ..view.files import write
from .result import Answer, Point, Rows, named, named_box

# Where a spreadsheet would see a formula: at the start of a cell, by any separator that it may use.
_FORMULA = re.compile(r"""(^|[,;|:\s])(?=["\s]*[=+\-@＝＋－＠])""")
_SHOWN = 6  # points


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Front(Answer):
    """Feasible points such that, whatever the status, every feasible z has one of them with
    values[k] ≤ f_k(z) + eps for all k. For a maximized objective, read values[k] ≥ f_k(z) − eps.

    Row p of `values` bounds the objectives at row p of `x`, on their worse side. Where no double is
    feasible, `x_box` is a tiny box proved to hold such a point. `eps` is one number if one was
    asked for, and otherwise one for each objective. It is larger than asked if the run was stopped.
    """

    values: NDArray[np.float64]  # (points, objectives), in the order of the first objective
    x: NDArray[np.float64]  # (points, n)
    x_box: NDArray[np.float64]  # (points, n, 2)
    eps: Any
    maximize: tuple[bool, ...] = ()
    _keys: tuple[Any, ...] = ()
    _model: Model | None = None

    @property
    def success(self) -> bool:
        return self.status == "optimal"

    @property
    def points(self) -> list[Point]:
        """The rows of `x`, each as a dict under the keys of `bounds`."""
        whole = [variable.integer for variable in self._model.variables] if self._model else []
        return [
            Point((k, int(at) if w else at) for k, w, at in zip(self._keys, whole, x, strict=True))
            for x in self.x.tolist()
        ]

    def _texts(self, values: Any, digits: int = 17) -> list[str]:
        pairs = zip(values.tolist(), self.maximize, strict=True)
        return [(decimals.down if maximized else decimals.up)(v, digits) for v, maximized in pairs]

    def _eps_text(self) -> str | list[str]:
        texts = [
            decimals.up(Fraction(repr(e)) if math.isfinite(e) else e)
            for e in np.ravel(self.eps).tolist()
        ]
        return texts if np.ndim(self.eps) else texts[0]

    def _json(self) -> dict[str, Any]:
        front = [
            {"x": named(point), "values": self._texts(values)}
            | ({"x_box": named_box(point, box)} if (box[:, 0] < box[:, 1]).any() else {})
            for point, values, box in zip(self.points, self.values, self.x_box, strict=True)
        ]
        return {"eps": self._eps_text(), "maximize": list(self.maximize), "front": front}

    def _rows(self) -> Rows:
        count = len(self.values)
        if self.status == "infeasible":
            return []
        rows = [("front", f"{count:,} {'point' if count == 1 else 'points'}")]
        rows.append(("eps", ", ".join(np.ravel(self._eps_text()))))
        for k, p in enumerate(np.linspace(0, count - 1, min(count, _SHOWN)).astype(int)):
            coordinates = zip(self._keys[:4], self.x[p].tolist(), strict=False)
            at = ", ".join(f"{key} = {x:.6g}" for key, x in coordinates)
            text = f"({', '.join(self._texts(self.values[p], 7))}) at {at}"
            label = "" if k else "among them" if count > _SHOWN else "points"
            rows.append((label, text + ", ..." * (len(self._keys) > 4)))
        return rows

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """A row for each point: its variables, then its values f1, f2, … as in the JSON."""
        names = [printable(str(key)) for key in self._keys]
        names = [_FORMULA.sub(r"\1'", name) for name in names]
        titles = [f"f{k + 1}" for k in range(len(self.maximize))]
        while not set(titles).isdisjoint(names):
            titles = [f"_{title}" for title in titles]
        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        table.writerow([*names, *titles])
        for point, values in zip(self.points, self.values, strict=True):
            table.writerow([*point.values(), *self._texts(values)])
        if path is not None:
            write(path, text.getvalue().encode(errors="backslashreplace"))
        return text.getvalue()

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure: the points, the band that holds the true front, the variables."""
        from ..view import front

        if self._model is None or not len(self.values):
            raise InputError("there is nothing to draw: no feasible point is known")
        eps = np.broadcast_to(self.eps, len(self.maximize))
        return front.plot(self._model, self.values, self.x, eps, path)

    def html(self, path: str | os.PathLike[str] | None = None) -> NoReturn:
        raise InputError("html does not apply to a front, which has no run to play: use plot")
