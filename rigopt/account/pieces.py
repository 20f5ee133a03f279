"""Which part of the box each step of an inequality's proof deals with, for its picture."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..certificate.grounds import Grounds
from ..certificate.header import decode_problem
from ..checker.kernel.evaluation import Evaluation
from ..checker.kernel.goals import claimed_goals
from ..checker.kernel.intervals import Rationals
from ..checker.kernel.problem import read_problem
from ..checker.kernel.terms import Term
from ..errors import InputError
from ..expression.model import Model
from ..search.trusted.rewrite import outer_bounds
from ..view.history import History
from ..view.proof.scene import OPEN, ProofScene, Region
from . import deductions, expansions, searches
from .steps import Step, steps_of

_MOST_ROWS = 4
_SERIES = {
    "expansion": "a series",
    "model": "Taylor models",
    "zero": "exact algebra",
    "excluded": "no point meets the hypotheses",
}


def scene(
    grounds: Grounds, histories: Sequence[History], point: Sequence[float] | None
) -> ProofScene:
    """`point` is the counterexample, or the place at which an undecided claim is open."""
    header = grounds.header()
    problem, status = read_problem(header["problem"]), header["claim"]["status"]
    claim, rows = decode_problem(problem), dict[str, list[Region]]()
    if not problem.variables:
        raise InputError("there is nothing to draw: the claim has no variable")
    if status in ("refuted", "undefined"):
        own = [history for history in histories if history.pieces][-1:]
        rows = {"search": list(_recorded(own[0], False))} if own else {}
        return ProofScene(claim, status, rows, [point] if point else [], "the counterexample")
    steps = steps_of(claimed_goals(problem, header["claim"]), grounds)
    main = [step for step in steps if not step.goal.partial][:_MOST_ROWS]
    pieces = _Pieces(histories)
    for k, step in enumerate(main, 1):
        name = f"part {k}" if main[1:] else "proof" if step.is_proved else "so far"
        rows[name] = list(pieces.of(step))
    if main[0].hints and (history := pieces.history(main[0])):
        rows["boxes alone"] = list(_recorded(history, False))
    if point:
        return ProofScene(claim, status, rows, [point], "where it is undecided")
    return ProofScene(claim, status, rows, pieces.contacts, "where the sides touch")


class _Pieces:
    def __init__(self, histories: Sequence[History]) -> None:
        self._histories = {history.model: history for history in histories}
        self.contacts: list[list[float]] = []

    def history(self, step: Step) -> History | None:
        return self._histories.get(decode_problem(step.goal.problem))

    def of(self, step: Step) -> Iterator[Region]:
        """A deduction has its whole box, unless it splits that or hands it on to one premise."""
        model, rule = decode_problem(step.goal.problem), step.rule
        box, hard = _box(model), [premise for premise in step.premises if not premise.is_evident]
        variables = [v.name for v in step.goal.problem.variables]
        is_handed_on = len(hard) == 1 and rule in (
            "known",
            "suppose",
            "unfold",
            "nonzero",
            "identity",
        )
        if step.hints is None:
            history = self.history(step) if step.searched else None
            if history:
                yield from _recorded(history, step.is_proved)
            else:
                how = "branch and bound" if step.searched else "interval evaluation"
                yield Region(box, how if step.is_proved else OPEN)
        elif rule == "series":
            yield from self._series(step, model)
        elif rule == "split" or (
            is_handed_on and [v.name for v in hard[0].goal.problem.variables] == variables
        ):
            for premise in step.premises if rule == "split" else hard:
                yield from self.of(premise)
        else:
            yield Region(box, deductions.wording(rule).noun)
            for premise in step.premises if rule == "periodic" else ():
                yield from self.of(premise)

    def _series(self, step: Step, model: Model) -> Iterator[Region]:
        assert step.hints
        i = step.hints["variable"]
        for piece in expansions.pieces_of(step.goal, step.hints):
            box = _box(model)
            box[i] = _value(piece.low, -math.inf), _value(piece.high, math.inf)
            if piece.low is not piece.high or piece.low is None:
                yield Region(box, _SERIES[piece.reason])
            elif piece.reason == "zero" and len(box) == 1:
                self.contacts.append([box[0, 0]])


def _recorded(history: History, is_proved: bool) -> Iterator[Region]:
    unrecorded = "branch and bound" if is_proved else OPEN
    if not history.drawable:
        yield Region(_box(history.model), unrecorded)
        return
    for piece in history.pieces:
        if piece.fate == "open":
            yield Region(
                np.array(piece.sides),
                unrecorded if history.full_at is None or is_proved else "beyond the trace",
            )
        elif piece.fate != "cut":
            how = "branch and bound" if piece.method is None else searches.method(piece.method)
            yield Region(np.array(piece.sides), how)


def _box(model: Model) -> np.ndarray:
    return np.array([outer_bounds(v) for v in model.variables])


def _value(constant: Term | None, instead: float) -> float:
    if constant is None:
        return instead
    low = Evaluation(Rationals(64), [constant]).on(()).value[constant][0]
    return float(min(max(low, -1e300), 1e300))
