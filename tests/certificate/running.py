"""Solve within a budget of boxes, with a certificate."""

import pytest

from rigopt.certificate.completion import DETAILED, complete
from rigopt.certificate.log import ProofLog
from rigopt.certificate.writing import Enclosure, write
from rigopt.parallel.threads import search
from rigopt.search.heuristics.pacing import Pacing
from rigopt.search.heuristics.schedule import RuleStatistics
from rigopt.search.trusted.rules import elimination
from rigopt.search.trusted.settings import Settings


def certify(path, model, boxes, eager=False, listeners=(), **options):
    """Steps are small, to stay near the budget. If `eager`, every rule is tried on every box."""
    log = ProofLog()
    settings = Settings(
        listeners=(log, *listeners), workers=1, watch=lambda now: now.boxes > boxes, **options
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pacing, "batch_size", lambda *_: 8)
        patch.setattr(elimination.Elimination, "_promising", lambda _, cells, *__: cells.count < 60)
        if eager:
            patch.setattr(RuleStatistics, "choose", lambda self, rows, *_: rows)
        outcome = search(model, settings)
    statement = Enclosure(model, outcome.lower, outcome.witness, settings.equality_tol)
    write(path, statement, [(outcome.form, outcome.lower, log.tree(float(outcome.lower)))])
    if log.methods & DETAILED:
        complete(path, path, methods=DETAILED)
    log.close()
    return outcome
