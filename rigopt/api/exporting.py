"""The option `coq`: an answer as a file of theorems.

Coq checks a tree of its own, in doubles. So a theorem has room: an enclosure is as wide as the
tolerance allows, and the result is given those same bounds.
"""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..coq.formulas import Comparison
from ..coq.theory import Theorem, Theory
from ..coq.writing import written
from ..errors import InputError, RigoptWarning
from ..expression.graph import const
from ..expression.model import Model
from ..interval import decimals
from ..interval.precise import round_down, round_up
from ..readers.problem import Claim, Problem
from ..search.trusted.outcome import Bound, Outcome, Witness
from ..storage import obstacle_to_writing, replacing
from .clock import Clock
from .options import Options
from .progress import Display

_BELOW, _ABOVE = Fraction(63, 64), Fraction(1, 256)  # of the tolerance, on each side of the point
_MOST_WORK = 20_000_000_000
_TOO_LONG = "Coq's tree is too large to find soon; with a time_limit the search for it goes on"


class Export:
    """Refuses at once what is known not to go."""

    def __init__(self, problem: Problem, options: Options, clock: Clock, display: Display) -> None:
        assert options.coq is not None
        self._display = display
        self._path, self._options, self._clock = os.path.realpath(options.coq), options, clock
        if obstacle := obstacle_to_writing(options.coq):
            raise InputError(f"cannot write {options.coq}: {obstacle}")
        others = filter(None, (options.certificate, options.checkpoint))
        if self._path in map(os.path.realpath, others) or not self._path.endswith(".v"):
            raise InputError(
                f"coq needs a file of its own whose name ends in .v, not {options.coq}"
            )
        self._theory = Theory(problem._model, isinstance(problem, Claim))
        self.is_written = False

    def optima(self, ends: Sequence[tuple[Model, Outcome]]) -> list[Outcome]:
        """The outcomes, with the bounds of the theorems if those were written."""
        for _, outcome in ends:
            if outcome.status not in ("optimal", "infeasible"):
                self.forgo(outcome.message)
                return [outcome for _, outcome in ends]
        wider = [self._widened(outcome) for _, outcome in ends]
        theorems = {
            theorem.name: theorem
            for (model, _), own in zip(ends, wider, strict=True)
            for theorem in self.bounds(model, own.lower, own.witness)
        }
        self.write(list(theorems.values()))
        return wider if self.is_written else [outcome for _, outcome in ends]

    def _widened(self, outcome: Outcome) -> Outcome:
        if outcome.witness is None:
            return outcome
        value, options = Fraction(outcome.witness.value), self._options
        room = max(options.eps, min(options.rtol, Fraction(1, 2)) * abs(value) * _BELOW)
        lower, upper = (
            round_down(min(outcome.lower, value - _BELOW * room)),
            round_up(value + _ABOVE * room),
        )
        witness = replace(outcome.witness, value=upper)
        return replace(outcome, lower=lower, upper=upper, witness=witness, bits=0)

    def bounds(self, model: Model, lower: Bound, witness: Witness | None) -> list[Theorem]:
        """Of the minimand, with the digits that a result prints."""
        theory, theorems = self._theory, []
        assert theory.f
        sense, below, above = (
            ("maximum", "most", "least") if model.maximize else ("minimum", "least", "most")
        )

        def ordered(text: str, is_below: bool) -> Comparison:
            assert theory.f
            number = const(-Fraction(text) if model.maximize else Fraction(text))
            sides = (number, theory.f) if is_below != model.maximize else (theory.f, number)
            return Comparison(sides[0], "<=", sides[1])

        if lower == math.inf:
            return [Theorem("infeasible", None)]
        if lower > -math.inf:
            theorems.append(Theorem(f"{sense}_at_{below}", ordered(decimals.down(lower), True)))
        if witness:
            reached = ordered(decimals.up(witness.value), False)
            theorems.append(Theorem(f"{sense}_at_{above}", reached, theory.point(witness)))
        return theorems

    def grounds(
        self,
        model: Model,
        status: str,
        message: str,
        lower: Bound,
        witness: Witness | None,
        eps: Fraction,
    ) -> None:
        """Of a claimed optimum: the lower bound that the verdict needs, and the best point."""
        if witness:
            witness = replace(witness, value=round_up(Fraction(witness.value) + _ABOVE * eps))
        if status == "undecided" or not (theorems := self.bounds(model, lower, witness)):
            return self.forgo(message)
        return self.write(theorems)

    def verdict(self, status: str, message: str, witness: Witness | None) -> None:
        """Of an inequality."""
        theory = self._theory
        if status == "undecided":
            return self.forgo(message)
        if witness is None:
            return self.write([Theorem("inequality", theory.claim, in_domain=False)])
        point = theory.point(witness)
        if not (facts := theory.failure(theory.claim, point)):
            raise InputError("coq cannot take this counterexample, which needs exact algebra")
        return self.write([Theorem("counterexample", ("/\\", tuple(facts)), point, False)])

    def write(self, theorems: Sequence[Theorem]) -> None:
        """Whatever stops the file, but for a step that Coq cannot take, the answer stands."""
        text, work, clock = None, 0, self._clock
        most = _MOST_WORK if self._options.time_limit is None else math.inf

        def late(more: int) -> bool:
            nonlocal work
            work += more
            self._display.show(lambda: f"finding a proof for Coq  {clock.seconds:.0f} s")
            return clock.late() or work > most

        with clock.stoppable():
            text = written(self._theory, theorems, late)
        if text is None:
            return self.forgo(_TOO_LONG if work > most else clock.cause)
        try:
            with replacing(self._path) as file:
                file.write(text.encode())
        except OSError as error:
            return self.forgo(error.strerror or str(error))
        self.is_written = True
        return None

    def forgo(self, cause: str) -> None:
        warnings.warn(f"{self._options.coq} was not written: {cause}", RigoptWarning, stacklevel=5)
