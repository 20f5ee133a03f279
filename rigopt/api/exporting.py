"""The option `coq`: an answer as a file of theorems.

Coq checks boxes of its own, in doubles. So a theorem has room: an enclosure is as wide as the
tolerance allows, and the result is given those same bounds.
"""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..certificate.derivation import Derivation
from ..checker.kernel.terms import Rejected
from ..coq.boxes.trees import Obstacle
from ..coq.formulas import FALSE, Comparison, Unproved
from ..coq.proofs.scopes import Late
from ..coq.roots import Roots, equation
from ..coq.searching import Prover
from ..coq.theorems import Theorems
from ..coq.theory import Theorem, Theory
from ..coq.writing import LIBRARY, library_text, written
from ..engine.budget import Engine
from ..engine.verdict import Verdict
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
_TOO_LONG = "Coq's proof is too large to find soon; with a time_limit the search for it goes on"


class Export:
    """Refuses at once what is known not to go."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        clock: Clock,
        display: Display,
        engine: Callable[[], Engine],
    ) -> None:
        assert options.coq is not None
        self._display, self._model = display, problem._model
        self._path, self._options, self._clock = os.path.realpath(options.coq), options, clock
        self._library = os.path.join(os.path.dirname(self._path), f"{LIBRARY}.v")
        if obstacle := obstacle_to_writing(options.coq):
            raise InputError(f"cannot write {options.coq}: {obstacle}")
        others = [options.certificate, options.checkpoint, options.coq_library and self._library]
        taken = [os.path.realpath(path) for path in others if isinstance(path, str | os.PathLike)]
        if self._path in taken or not self._path.endswith(".v"):
            raise InputError(
                f"coq needs a file of its own whose name ends in .v, not {options.coq}"
            )
        self.derivations: list[tuple[Model, Bound, Derivation]] = []  # of each lower bound so far
        self.is_written, self._work, self._names = False, 0, problem.variables
        with self._refusing():
            self._theory = Theory(self._model, options.equality_tol, isinstance(problem, Claim))
            self._existence = Theorems(self._theory, lambda _: False, Prover(engine)).existence()
        self._theorems = Theorems(self._theory, self._is_late, Prover(engine))

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except (Unproved, Rejected) as error:
            point = error.point if isinstance(error, Obstacle) else {}
            places = [(x.value[1], at) for x, at in point.items() if x.value[1] < len(self._names)]
            place = ", ".join(f"{self._names[i]} = {at:.9g}" for i, at in places[:8])
            raise InputError(f"coq cannot take {error}{f', near {place}' * bool(place)}") from None
        except RecursionError:
            raise InputError("coq cannot take a proof that is nested so deeply") from None

    def require_one_equation(self) -> None:
        with self._refusing():
            equation(self._theory)

    def optima(self, ends: Sequence[tuple[Model, Outcome]]) -> list[Outcome]:
        """The outcomes, with the bounds of the theorems if those were written."""
        for _, outcome in ends:
            if outcome.status not in ("optimal", "infeasible"):
                self.forgo(outcome.message)
                return [outcome for _, outcome in ends]
        wider = [self._widened(outcome) for _, outcome in ends]
        pairs = list(zip(ends, wider, strict=True))
        pairs = pairs[:1] if wider[0].lower == math.inf else pairs
        self.write(lambda: [t for (m, _), o in pairs for t in self.bounds(m, o.lower, o.witness)])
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
        f, theorems, found = self._theory.f, self._theorems, []
        sense, below, above = (
            ("maximum", "most", "least") if model.maximize else ("minimum", "least", "most")
        )

        def ordered(text: str, is_below: bool) -> Comparison:
            assert f
            number = const(-Fraction(text) if model.maximize else Fraction(text))
            sides = (number, f) if is_below != model.maximize else (f, number)
            return Comparison(sides[0], "<=", sides[1])

        shown = ((b, d) for own, b, d in self.derivations if own == model and b >= lower)
        reached, derivation = next(shown, (lower, None))
        proof = model.maximize, reached, derivation
        if lower == math.inf:
            return [theorems.bound("infeasible", FALSE, *proof)]
        if lower > -math.inf:
            claim = ordered(decimals.down(lower), True)
            found.append(theorems.bound(f"{sense}_at_{below}", claim, *proof))
        if witness:
            lines = [*self._theory.domain, ordered(decimals.up(witness.value), False)]
            found.append(theorems.attained(f"{sense}_at_{above}", theorems.point(witness), lines))
        return found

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
        if status == "undecided" or not (witness or lower > -math.inf):
            return self.forgo(message)
        return self.write(lambda: self.bounds(model, lower, witness))

    def verdict(self, verdict: Verdict) -> None:
        """Of an inequality."""
        if verdict.status == "undecided":
            return self.forgo(verdict.message)
        if witness := verdict.witness:
            return self.write(lambda: [self._theorems.counterexample(witness)])
        return self.write(lambda: self._theorems.inequality(verdict.derivations, verdict.guarded))

    def roots(self, status: str, message: str, boxes: Sequence[Sequence[Any]]) -> None:
        if status != "complete":
            return self.forgo(message)
        ranges = [_in_decimals(Fraction(low), Fraction(high)) for low, high in boxes]
        return self.write(lambda: Roots(self._theorems, ranges).theorems())

    def _is_late(self, work: int) -> bool:
        self._work += work
        self._display.show(lambda: f"finding a proof for Coq  {self._clock.seconds:.0f} s")
        return self._clock.late() or (self._options.time_limit is None and self._work > _MOST_WORK)

    def write(self, theorems: Callable[[], Sequence[Theorem]]) -> None:
        """Whatever stops the file, but for a step that Coq cannot take, the answer stands."""
        texts, with_library = {}, self._options.coq_library
        try:
            with self._refusing(), self._clock.stoppable():
                text = written(self._theory, [*self._existence, *theorems()], with_library)
                texts = {self._library: library_text()} if with_library else {}
                texts[self._path] = text
        except Late:
            pass
        if not texts:
            cause = self._clock.cause if self._clock.late() else _TOO_LONG
            step = self._theorems.session.obstacle
            return self.forgo(f"coq cannot take {step}, and without that " * bool(step) + cause)
        try:
            for path, text in texts.items():
                if path == self._path or not _holds(path, text):
                    with replacing(path) as file:
                        file.write(text.encode())
        except OSError as error:
            return self.forgo(error.strerror or str(error))
        self.is_written = True
        return None

    def forgo(self, cause: str) -> None:
        warnings.warn(f"{self._options.coq} was not written: {cause}", RigoptWarning, stacklevel=5)


def _holds(path: str, text: str) -> bool:
    """A library that is there already keeps its date, so that `make` does not compile it again."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read() == text.encode()


def _in_decimals(low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
    """Rounded outward, by no more than the width."""
    unit = Fraction(1)
    while unit > high - low > 0:
        unit /= 10
    return (low, high) if low == high else (low // unit * unit, -(-high // unit) * unit)
