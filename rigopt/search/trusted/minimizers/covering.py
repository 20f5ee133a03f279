"""From the boxes that a search kept to a few that hold every global minimizer.

The search ran on the exact form, removed only points with f > upper or that are no local
minimizers, and traded a point only for a strictly better one. So each global minimizer is in a box
that it still holds. More steps of the same kind shrink those boxes, and hulls merge them.
"""

from __future__ import annotations

import numpy as np

from ....expression.form import Form
from ..batch import Advice, Batch, Floats
from ..clusters import clusters, divided, hull, scales, widths
from ..outcome import Covering
from ..paused import PausedSearch
from .marks import marked

_CROWD = 10_000  # boxes alive at once, beyond which they are taken for a continuum
_WORK = 3_000_000_000
_FINE = 2.0**-40  # of a side's scale: a box this small is left alone
_SMALL = 1e-3  # and a cluster this small is one minimizer, as far as anyone can tell
_DUST = 1e-4  # unmarked clusters this near each other are merged
_MOST_CLUSTERS = 10_000
_PIECES = 256  # that the clusters which are not small are split into


def cover(run: PausedSearch) -> tuple[Covering, Batch]:
    """The covering after a search, and the boxes that it merges."""
    kept = _shrunk(run, run.ledger.held(run.incumbent.cutoff))
    run.rule_out_poles(kept)
    cutoff, spilled = run.incumbent.cutoff, run.ledger.spilled
    if run.least_level < cutoff:
        raise AssertionError("rigopt has a fault: a rule removed points as good as the best one")
    kept = kept.pick(kept.lower < cutoff)
    boxes = kept.box
    if spilled and spilled[0] < cutoff:
        boxes = np.concatenate([boxes, spilled[1][None]])
    small, large = _merged(run.form, boxes)
    merged = np.array([*small, *large]).reshape(len(small) + len(large), *run.form.box.shape)
    centres = marked(run.model, run.settings.equality_tol, run.form, merged, len(small), run.late)
    # Where f is flat to within rounding, one minimizer leaves dust, none of which is marked.
    proved = [k for k, centre in enumerate(centres) if centre is not None]
    dust = np.delete(merged[: len(small)], proved, axis=0)
    rest = [*(hull(dust[rows]) for rows in clusters(run.form, dust, _DUST)), *large]
    merged = np.array([*merged[proved], *rest]).reshape(
        len(proved) + len(rest), *run.form.box.shape
    )
    centres = (*(centres[k] for k in proved), *[None] * len(rest))
    poles = tuple(np.flatnonzero(run.may_hold_pole(merged)).tolist())
    return Covering(merged + 0.0, centres, cutoff, isolated=not large, poles=poles), kept


def _shrunk(run: PausedSearch, alive: Batch) -> Batch:
    """Halve all the boxes in turn, until they are tiny or many, or that has cost enough."""
    incumbent, ledger = run.incumbent, run.ledger
    incumbent.insist()
    room = ledger.memory_limit / (16 * len(run.form.variables) + 16) / 16
    crowd = min(max(_CROWD, 1.5 * len(alive)), room)
    budget = 3 * run.work + _WORK
    done: list[Batch] = []
    while 0 < len(alive) <= crowd - sum(map(len, done)) and run.work < budget:
        waiting = []
        for rows in np.array_split(np.arange(len(alive)), -(-len(alive) // run.batch_size())):
            batch = alive.pick(rows)
            if not run.late():
                remainder = run.step(batch, 32)
                ledger.boxes += remainder.boxes
                pieces, stuck = _bisect_wide(run, remainder.stuck)
                batch = Batch.joined([remainder.waiting, pieces])
                done += [stuck, *remainder.parked]
            waiting.append(batch)
        alive = Batch.joined(waiting)
        fine = np.all(widths(alive.box) <= _FINE * scales(run.form, alive.box), axis=1)
        done.append(alive.pick(fine))
        alive = alive.pick(~fine)
        if run.late():
            break
    return Batch.joined([alive, *done])


def _bisect_wide(run: PausedSearch, stuck: Batch) -> tuple[Batch, Batch]:
    """A box whose bound cannot rise may still hold several minimizers. Its halves; and the rest."""
    advice = Advice(*stuck.box.shape[:2])
    advice.score = widths(stuck.box) / (scales(run.form, stuck.box) + 1e-300)
    wide = advice.score.max(axis=1, initial=0) > _SMALL / 8
    pieces, whole = run.split(stuck, advice, np.flatnonzero(wide))
    wide[whole] = False
    return pieces, stuck.pick(~wide)


def _merged(form: Form, boxes: Floats) -> tuple[list[Floats], list[Floats]]:
    """The hulls of the small clusters, and a bounded number of hulls for all the rest."""
    groups = clusters(form, boxes)
    if len(groups) > _MOST_CLUSTERS:
        return [], divided(form, boxes, _PIECES)
    small, rest = [], np.full(len(boxes), True)
    for rows in groups:
        box = hull(boxes[rows])
        if (widths(box) <= _SMALL * scales(form, box)).all():
            small.append(box)
            rest[rows] = False
    return small, divided(form, boxes[rest], _PIECES) if rest.any() else []
