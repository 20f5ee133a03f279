"""What a run returns, and how that reads as text, as HTML and as JSON."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..expression.model import Model
from ..expression.printing import printable
from ..interval import decimals
from ..interval.decimals import enclosure_text, gap
from ..interval.precise import round_up
from ..view.history import History
from .details import Minimizer, Precise, Unrounded

if TYPE_CHECKING:
    from ..account.document import Account
    from ..certificate.grounds import Grounds

Rows = list[tuple[str, str]]
_SHOWN = 20  # coordinates


class Point(dict[Any, Any]):
    """A dict under the keys of `bounds`, in which a symbol and its name find the same entry.

    A MatrixSymbol finds the array of its entries.
    """

    def _key(self, key: object) -> object:
        if super().__contains__(key):
            return key
        name = str(key)
        return next((own for own in self if str(own) == name), key)

    def __getitem__(self, key: Any) -> Any:
        if type(key).__name__ == "MatrixSymbol":
            height, width = map(int, key.shape)
            return np.array([[self[key[i, j]] for j in range(width)] for i in range(height)])
        return super().__getitem__(self._key(key))

    def __contains__(self, key: object) -> bool:
        return super().__contains__(self._key(key))

    def get(self, key: object, default: Any = None) -> Any:
        return super().get(self._key(key), default)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Answer:
    """What the answers to all questions share. Each kind gives its own `_rows` and `_json`."""

    status: str
    message: str = ""
    boxes: int = 0
    seconds: float = 0.0
    equality_tol: float = 0.0  # positive only if it relaxed an equality
    assumptions: tuple[str, ...] = ()  # what was taken on trust, each as a phrase
    certificate: str | os.PathLike[str] | None = None  # the file, if one was written
    checked: bool = False  # whether the independent checker has accepted the proof
    coq: str | os.PathLike[str] | None = None  # the file of theorems, if one was written
    _grounds: Grounds | None = None

    @property
    def relaxed(self) -> bool:
        """Whether this is about the problem with |h| ≤ equality_tol for each equality h = 0."""
        return self.equality_tol > 0

    def explain(self, *, full: bool = False) -> Account:
        """The statement and its proof, in about a page; or with `full`, with every step.

        It prints as text, a notebook typesets it, and it has `latex()` and `html()`.
        """
        from ..account import accounts

        if self._grounds is None:
            return accounts.without_proof("This answer keeps no record of a proof.", self._table())
        return accounts.account(self._grounds, accounts.Remarks(**self._remarks()), bool(full))

    def _remarks(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "message": self.message,
            "assumptions": self.assumptions,
            "certificate": self.certificate and os.path.basename(self.certificate),
            "is_checked": self.checked,
        }

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. Bounds are decimal strings, rounded outward."""
        return {
            "status": self.status,
            **self._json(),
            "boxes": self.boxes,
            "seconds": self.seconds,
            "message": self.message,
            "relaxed": self.relaxed,
            "equality_tol": self.equality_tol,
            "assumptions": list(self.assumptions),
            "certificate": None if self.certificate is None else os.fspath(self.certificate),
            "checked": self.checked,
            "coq": None if self.coq is None else os.fspath(self.coq),
        }

    def _json(self) -> dict[str, Any]:
        return {}

    def _rows(self) -> Rows:
        return []

    def _table(self) -> Rows:
        status = self.status + " (relaxed)" * self.relaxed
        rows = [("status", f"{status}: {self.message}" if self.message else status), *self._rows()]
        if self.relaxed:
            rows.append(("relaxed", f"each equality h = 0 to |h| <= {self.equality_tol:g}"))
        rows += [("assuming", assumption) for assumption in self.assumptions]
        work = f"{self.boxes:,} {'box' if self.boxes == 1 else 'boxes'} in {self.seconds:.3g} s"
        rows.append(("work", work))
        if self.certificate is not None:
            rows.append(("certificate", os.fspath(self.certificate)))
        if self.coq is not None:
            rows.append(("coq", os.fspath(self.coq)))
        if self.checked:
            rows.append(("checked", "the independent checker accepts the proof"))
        return [(label, printable(text)) for label, text in rows]

    def __repr__(self) -> str:
        rows = self._table()
        width = max(len(label) for label, _ in rows)
        return "\n".join(f"{label:>{width}}  {text}" for label, text in rows)

    def _repr_html_(self) -> str:
        from html import escape

        cells = "".join(
            f'<tr><th style="text-align:right">{escape(label)}</th>'
            f'<td style="text-align:left;font-family:monospace">{escape(text)}</td></tr>'
            for label, text in self._table()
        )
        # The classes keep MathJax from reading a name between dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Answer):
    """lower ≤ the optimum ≤ upper, whatever the status.

    `point` (a dict) and `x` (an array, in the order of `bounds`) are a feasible point whose value
    lies within these bounds, or None if none was found. Where no double is feasible, `x_box` is a
    tiny box proved to hold such a point and `x` is its centre; otherwise `x_box` is `x` alone.

    With `all_minimizers`, the boxes of `minimizers` hold every global minimizer, and `isolated`
    says whether all of them are small. With `for_all`, `worst_case` lists the values of those
    variables that decide at `point`; they are found by local searches, and nothing rests on them.
    """

    lower: float
    upper: float
    point: Mapping[Any, float] | None = None
    x_box: NDArray[np.float64] | None = None  # (n, 2)
    maximize: bool = False
    nit: int = 0
    nfev: int = 0
    evaluations: Mapping[str, int] = field(default_factory=dict)  # by kind, where they are counted
    feasibility_tol: float = 0.0  # positive if `x` may violate the constraints by this much
    minimizers: tuple[Minimizer, ...] | None = None
    isolated: bool | None = None
    worst_case: tuple[Point, ...] | None = None
    _for_all: Model | None = None  # for the plot
    _unrounded: Unrounded | None = None  # if the search went beyond doubles
    _history: History | None = None
    x: NDArray[np.float64] | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        if self.point is not None:
            x = np.array(list(self.point.values()), dtype=float)
            box = np.stack([x, x], axis=1) if self.x_box is None else np.array(self.x_box, float)
            vars(self).update(point=Point(self.point), x=x, x_box=box)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1 pickled the history as `_trace`."""
        vars(self).update({"_history" if k == "_trace" else k: v for k, v in state.items()})

    @property
    def gap(self) -> float:
        """upper − lower, rounded up; 0 for an infeasible problem."""
        if self._unrounded:
            return round_up(self._unrounded.gap)
        return gap(self.lower, self.upper)

    @property
    def precise(self) -> Precise:
        """The bounds and the point as mpmath numbers, beyond doubles if the search went there."""
        x = () if self.x is None else tuple(self.x.tolist())
        lower, upper, at = (self._unrounded or Unrounded(self.lower, self.upper, x, 53)).numbers()
        return Precise(lower, upper, self.point and Point(zip(self.point, at, strict=True)))

    @property
    def fun(self) -> float:
        """The bound that `x` is proved to reach: `upper`, or `lower` for a maximum."""
        return self.lower if self.maximize else self.upper

    @property
    def success(self) -> bool:
        return self.status == "optimal"

    def plot(self, path: str | os.PathLike[str] | None = None, *, beside: Any = ()) -> Any:
        """A matplotlib figure of a run made with `trace=True`, and of any results `beside` it.

        With one `for_all` variable it shows the curves over that variable, and needs no trace.
        """
        from ..view.figures import plot
        from ..view.worst_case import plot as plot_worst_case

        if self._for_all:
            if beside:
                raise InputError("beside does not apply to a problem with for_all")
            ts = [next(iter(case.values())) for case in self.worst_case or ()]
            return plot_worst_case(self._for_all, self.x, ts, self.fun, path)
        with np.errstate(all="ignore"):  # a side may be longer than the largest double
            return plot(self._with(beside), path)

    def html(self, path: str | os.PathLike[str] | None = None, *, beside: Any = ()) -> str:
        """A self-contained page that plays the same runs. A notebook displays it."""
        from ..view.page import page

        with np.errstate(all="ignore"):
            return page(self._with(beside), path)

    def _remarks(self) -> dict[str, Any]:
        return super()._remarks() | {"sense": "maximum" if self.maximize else "minimum"}

    def _with(self, beside: Any) -> list[Result]:
        others = list(beside) if isinstance(beside, list | tuple) else [beside]
        if not all(isinstance(other, Result) for other in others):
            raise InputError("beside must be a result, or a list of results")
        return [self, *others]

    def _recorded(self) -> History:
        if self._for_all:
            raise InputError("a problem with for_all has no run to play: it has only its own plot")
        if self._history is None:
            raise InputError("there is nothing to draw: run with trace=True")
        return self._history

    def _json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "lower": decimals.down(self.lower),
            "upper": decimals.up(self.upper),
            "x": named(self.point),
            "x_box": named_box(self.point, self.x_box),
            "feasibility_tol": self.feasibility_tol,
        }
        if self._unrounded and self.point is not None:
            fields["lower"], fields["upper"] = self._unrounded.bounds_text()
            fields["x_precise"] = dict(zip(fields["x"], self._unrounded.x_text(), strict=True))
        if self.worst_case is not None:
            fields["worst_case"] = list(map(named, self.worst_case))
        if self.minimizers is not None:
            fields["isolated"] = self.isolated
            fields["minimizers"] = [
                {"box": named_box(m.point, m.box), "x": named(m.point), "unique": m.unique}
                | ({"pole": True} if m.pole else {})
                for m in self.minimizers
            ]
        return fields

    def _rows(self) -> Rows:
        rows = []
        sense = "maximum" if self.maximize else "minimum"
        if exact := self._unrounded:
            lower, upper = exact.bounds_text()
            rows += [(sense, f"[{lower},"), ("", f" {upper}]"), ("gap", decimals.up(exact.gap, 2))]
            rows += point_rows("at", dict(zip(self.point or (), exact.x_text(), strict=True)))
        elif self.status != "infeasible":
            rows.append((sense, enclosure_text(self.lower, self.upper)))
            rows += [("gap", decimals.up(self.gap, 2))] * math.isfinite(self.gap)
            rows += point_rows("at", self.point, self.x_box)
        rows += self._worst_rows()
        if self.minimizers:
            rows += _minimizer_rows(sense.replace("mum", "mizer"), self.minimizers)
        if self.feasibility_tol and self.point is not None:
            rows.append(("feasible", f"only to within {self.feasibility_tol:g}"))
        if self.evaluations:
            counts = (f"{count:,} {kind}" for kind, count in self.evaluations.items())
            rows.append(("evaluations", ", ".join(counts)))
        return rows

    def _worst_rows(self) -> Rows:
        cases = self.worst_case or ()
        texts = [", ".join(f"{k} = {t:.9g}" for k, t in case.items()) for case in cases[:_SHOWN]]
        texts += [f"... and {len(cases) - _SHOWN:,} more"] * (len(cases) > _SHOWN)
        return [("" if k else "worst case", text) for k, text in enumerate(texts)]


def _minimizer_rows(word: str, minimizers: tuple[Minimizer, ...]) -> Rows:
    count, unique = len(minimizers), sum(m.unique for m in minimizers)
    summary = f"all in {count:,} {'box' if count == 1 else 'boxes'}"
    rows = [
        (word + "s", summary + f"; * marks the {unique:,} with one local {word}" * bool(unique))
    ]
    for m in minimizers[:_SHOWN]:
        sides = ", ".join(text for _, text in point_rows("", m.point, m.box))
        rows.append(("", f"{'*' if m.unique else ' '} {sides}{' (pole)' * m.pole}"))
    return rows + [("", f"... and {count - _SHOWN:,} more")] * (count > _SHOWN)


def point_rows(label: str, point: Mapping[Any, object] | None, box: Any = None) -> Rows:
    """One row a coordinate: its value, or its range where that is not a single double."""
    if point is None:
        return []
    texts = []
    for k, (key, value) in zip(range(_SHOWN), point.items(), strict=False):
        if box is None or box[k][0] == box[k][1]:
            texts.append(f"{key} = {value}")
        else:
            texts.append(f"{key} in {enclosure_text(*map(float, box[k]))}")
    texts += [f"... and {len(point) - _SHOWN:,} more"] * (len(point) > _SHOWN)
    return [(label if k == 0 else "", text) for k, text in enumerate(texts)]


def named(point: Mapping[Any, float] | None) -> dict[str, float] | None:
    return None if point is None else {str(key): value for key, value in point.items()}


def named_box(keys: Iterable[Any] | None, box: Any) -> dict[str, list[str]] | None:
    if keys is None:
        return None
    sides = zip(keys, box.tolist(), strict=True)
    return {str(key): [decimals.down(low), decimals.up(high)] for key, (low, high) in sides}
