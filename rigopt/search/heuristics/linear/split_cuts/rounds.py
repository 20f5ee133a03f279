"""Rounds of cuts: solve the relaxation with those kept so far, and cut its point off.

Each cut is derived from the relaxation alone, and never from other cuts. So cuts stay sparse, and
only those that are kept in the end need a proof in the certificate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Floats, Ints
from ....trusted.rules.terms import terms_of
from ....trusted.split_cuts import Cut, CutProver
from ...programs.program import Basis, LinearProgram, Reply, Stopping
from ..lifting import is_large
from ..relaxer import QUICK_TERMS, Relaxer, relaxer_of
from ..sparse.program import SparseProgram
from .gomory import Slacks
from .lift_and_project import Separator
from .secants import secants
from .single_rows import row_cuts

_MOST_WORK = 4_000_000_000
_TIME_SHARE = 0.09  # of a time limit, if that is less
_MOST_SEPARATED = 50  # in one round
_WINDOW, _TAIL = 4, 0.02  # the rounds end when so many have brought this share of the gain
_MOST_WEIGHTS = 50  # a denser cut slows every later solve
_EFFICACY, _PARALLEL = 1e-5, 0.98


class _Row(NamedTuple):
    """A cut in the program's scaled columns."""

    cut: Cut
    columns: Ints
    weights: Floats
    least: float


def with_cuts(form: Form, time_limit: float | None, stopping: Stopping) -> Form:
    if not form.integer.any() or len(terms_of(form)) > QUICK_TERMS:
        return form
    cuts = secants(form)
    has_rounds = is_large(form) and form.objective.varies
    if not (cuts or has_rounds):
        return form
    prover = CutProver(form)
    if has_rounds:
        most_work = min(_MOST_WORK, _TIME_SHARE * 1e9 * (time_limit or math.inf))
        with np.errstate(all="ignore"):
            cuts += _rounds(form, prover, most_work, stopping)
    return prover.form_with(cuts) if cuts else form


def _rounds(form: Form, prover: CutProver, most_work: float, stopping: Stopping) -> list[Cut]:
    relaxer = relaxer_of(form)
    given = relaxer.given(prover.box, math.inf)[0]
    integers = 1 + np.flatnonzero(form.integer)
    given[integers, 0] = np.floor(given[integers, 0])
    given[integers, 1] = np.ceil(given[integers, 1])
    plain = SparseProgram(relaxer, stopping)
    master = _Master(relaxer, stopping, 50 + 3 * len(integers))
    if np.isnan(given[0, 0]) or not plain.solve(given, math.inf):
        return []
    separator, values = Separator(plain, given), []
    master.solver = plain.solver  # one count of work
    master.start = plain.start._replace(basis=None)
    while master.solve(given, math.inf):
        values.append(master.value)
        master.age()
        gain = values[-1] - values[0]
        tailing = len(values) > _WINDOW and values[-1] - values[-1 - _WINDOW] <= _TAIL * gain
        if (
            tailing
            or (len(values) > 2 and not _has_gained(values))
            or plain.solver.work > most_work
        ):
            break
        point, candidates = master.reply.point, master.fractional()
        distances = np.abs(point[candidates] % 1 - 0.5)
        order = np.argsort(distances, kind="stable")[: np.count_nonzero(distances < 0.499)]
        plain.build(given, master.start.tangents)
        cuts, work = row_cuts(Slacks(plain, point), len(form.rows), 2 * _MOST_SEPARATED)
        plain.solver.work += work
        for j in candidates[order[:_MOST_SEPARATED]].tolist():
            if plain.solver.work <= most_work and not stopping():
                cut = separator.separate(j, point, master.start.tangents)
                cuts += [cut] if cut else []
        cuts = [cut for cut in cuts if len(cut.weights) <= _MOST_WEIGHTS]
        plain.solver.work += len(cuts) and len(cuts) * 8 * prover.program.size
        if not master.add(cuts, prover.bounds(cuts), point):
            break
    return master.active() if _has_gained(values) else []


def _has_gained(values: list[float]) -> bool:
    return len(values) > 1 and values[-1] - values[0] > 1e-6 * abs(values[0]) + 1e-9


class _Master(SparseProgram):
    """The relaxation, and after its rows some places for cuts."""

    def __init__(self, relaxer: Relaxer, stopping: Stopping, places: int) -> None:
        super().__init__(relaxer, stopping)
        self._rows: dict[int, _Row] = {}
        self._idle, self._duals = np.full(places, 1e9), np.zeros(places)  # rounds without binding

    def _solved(self, basis: Basis, cutoff: float) -> Reply:
        lp, size, places = self.lp, self.lp.starts[-1], sorted(self._rows)
        rows = [self._rows[place] for place in places]
        least, lengths = np.full(len(self._idle), -math.inf), np.zeros(len(self._idle), np.int64)
        least[places], lengths[places] = [r.least for r in rows], [len(r.columns) for r in rows]
        whole = LinearProgram(
            *lp[:3],
            np.concatenate([lp.least, least]),
            np.concatenate([lp.most, np.full(len(least), math.inf)]),
            np.concatenate([lp.starts, size + np.cumsum(lengths)]),
            np.concatenate([lp.column[:size], *(row.columns for row in rows)]),
            np.concatenate([lp.weight[:size], *(row.weights for row in rows)]),
        )
        reply = self.solver.solve(whole, basis, cutoff)
        self._duals = reply.duals[len(lp.least) :]
        return reply._replace(duals=reply.duals[: len(lp.least)])

    def age(self) -> None:
        self._idle = np.where(self._duals != 0, 0, self._idle + 1)

    def active(self) -> list[Cut]:
        return [row.cut for place, row in sorted(self._rows.items()) if self._idle[place] <= 1]

    def add(self, cuts: list[Cut], bounds: list[float], point: Floats) -> bool:
        """The deepest of those that cut the point off, in place of the longest idle."""
        rows = [self._scaled(*pair) for pair in zip(cuts, bounds, strict=True)]
        depths = np.array([row.least - row.weights @ point[row.columns] for row in rows])
        chosen: list[_Row] = []
        for k in np.argsort(-depths, kind="stable")[: np.count_nonzero(depths > _EFFICACY)]:
            dense = np.bincount(rows[k].columns, rows[k].weights, len(point))
            if all(row.weights @ dense[row.columns] < _PARALLEL for row in chosen):
                chosen.append(rows[k])
        free = np.argsort(-self._idle, kind="stable")[: np.count_nonzero(self._idle)]
        for place, row in zip(free.tolist(), chosen, strict=False):
            self._rows[place], self._idle[place] = row, 0
        return bool(chosen) and bool(len(free))

    def _scaled(self, cut: Cut, least: float) -> _Row:
        columns, own = np.array([j for j, _ in cut.weights]), np.array([g for _, g in cut.weights])
        weights = own * self.frame.scale[columns]
        norm = np.linalg.norm(weights)
        return _Row(cut, columns, weights / norm, (least - own @ self.frame.shift[columns]) / norm)
