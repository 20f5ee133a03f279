"""A finished covering as a certificate: its cuts are the tree, its best point the witness."""

from __future__ import annotations

import math
import tempfile
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..certificate.completion import complete_and_check
from ..certificate.log import ProofLog
from ..certificate.writing import Enclosure, write
from ..errors import InputError
from ..expression.form import Form, Row
from ..search.trusted import journal
from ..search.trusted.batch import Batch
from ..search.trusted.outcome import Coordinate, Witness
from ..search.trusted.rules.first_order import FirstOrder
from ..view.history import counted
from . import cancelling
from .covering import Covering


def certificate(run: Covering) -> bytes:
    """The file, once the checker has accepted it: a given L is no reason for the checker."""
    if not run.finished:
        left = counted(len(run.list), "box")
        raise InputError(f"a certificate needs a finished covering, and yours has {left} left")
    statement = Enclosure(run.setting.model, run.lower, _witness(run))
    scratch = tempfile.TemporaryDirectory(prefix="rigopt-", ignore_cleanup_errors=True)
    with scratch as folder, closing(ProofLog(folder)) as log:
        path = Path(folder, "covering.cert")
        _record(run, journal.Journal([log]))
        write(path, statement, [(_form(run), run.lower, log.tree(run.lower))])
        report = complete_and_check(path, path, workers=1, progress=lambda *_: cancelling.check())
        cancelling.check()
        if not report.valid:
            raise InputError(f"the checker rejects this covering: {report.reason}")
        return path.read_bytes()


def _form(run: Covering) -> Form:
    """The problem as it was typed, since that is what the boxes were bounded on."""
    model = run.setting.model
    nodes = tuple(variable.node for variable in model.variables)
    rows = tuple(
        Row(c.expression, 0.0 if c.relation == "==" else -math.inf, 0.0, c.relation == "<")
        for c in model.constraints
    )
    box, integer = np.array(run.space.whole.sides), np.zeros(len(nodes), np.bool_)
    return Form(nodes, box, integer, model.objective, rows, meanings=nodes, originals=nodes)


def _witness(run: Covering) -> Witness | None:
    if (point := run.record.point) is None:
        return None
    # A side that holds no double stands for all of the variable's range, and so for its bound.
    at: list[Coordinate] = [Fraction(low) if low == high else "low" for low, high in point]
    return Witness(run.upper, tuple(at), point)


def _record(run: Covering, events: journal.Journal) -> None:
    links = {0: journal.ROOT}
    for number, piece in enumerate(run.history.pieces):
        box, link = np.array([piece.sides]), np.array([links[number]])
        if number in run.cuts:
            j, low = run.cuts[number]
            middle = np.array([run.history.pieces[low].sides[j][1]])
            (links[low],) = events.note(journal.Bisections(link, box, np.array([j]), middle))
            links[low + 1] = links[low] + 1
        else:
            bound = math.inf if piece.fate == "infeasible" else piece.lower
            leaf = Batch(box, np.array([bound]), link)
            events.finish(FirstOrder.name, FirstOrder.method, leaf, bound)
