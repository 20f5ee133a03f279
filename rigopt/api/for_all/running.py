"""The run of the exchange method: its searches, its display, its checkpoint and its result."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...certificate.derivation import Derivation
from ...certificate.statements import Enclosure
from ...certificate.writing import encode_witness
from ...checkpoint import samples as saved
from ...checkpoint.companions import log_path
from ...checkpoint.file import decode_coordinate
from ...errors import InputError, RigoptWarning, about
from ...expression.model import Model
from ...for_all.exchange import Exchange
from ...for_all.samples import Sample
from ...interval.decimals import enclosure_text, gap
from ...readers.problem import Problem
from ...results.result import Point, Result
from ...search.trusted.outcome import MESSAGES, Bound, Outcome, Status, centre
from ...search.trusted.rewrite import working_form
from ...search.trusted.settings import Snapshot
from ..clock import Clock
from ..options import Options
from ..progress import search_line
from ..running import Run, mirrored
from ..searching import Searching

_USED = Fraction(63, 64)  # of the tolerance; the rest lets the printed bounds meet it too


def solve(problem: Problem, options: Options, clock: Clock) -> Result:
    with ExchangeRun(problem, options, clock) as run:
        run.go(run.is_closed)
        run.certify(run.statement(), run.exchange.bounds.derivations)
        return run.answer()


class ExchangeRun(Run):
    """Progress and the callback hear of the whole problem's bounds, and not of one search's."""

    def __init__(self, problem: Problem, options: Options, clock: Clock) -> None:
        self.model = problem._model
        self.eps, self.rtol = options.eps, options.rtol
        super().__init__(problem, options, clock=clock)
        try:
            self.exchange = Exchange(self.model, self.engine, self._search_samples, self.tolerance)
        except BaseException:
            self.close()
            raise
        self._start, self.x0, self.options = self.x0, None, replace(options, x0=None)
        self._path = self.long.path if self.long else None
        self._saved: tuple[Sample, ...] | None = None
        self.kept: Sequence[Derivation] = ()  # proofs to keep, though no bound rests on them

    def tolerance(self, value: Bound) -> Fraction:
        size = abs(Fraction(value)) if -math.inf < value < math.inf else 0
        return max(self.eps, min(self.rtol, _USED) * size)

    def is_closed(self, lower: Bound, upper: Bound) -> bool:
        finite = -math.inf < lower and upper < math.inf
        return finite and Fraction(upper) - Fraction(lower) <= _USED * self.tolerance(upper)

    def go(self, enough: Callable[[Bound, Bound], bool]) -> None:
        with self.clock.stoppable():
            self._resume()
            if self._start and (x := self.exchange.outer.certify(list(map(Fraction, self._start)))):
                self.exchange.assess(x, self.eps / 8, sampling=self._saved is None)
            self.exchange.run(self._start, enough)
        self._save()

    def search(self, model: Model, **request: Any) -> Searching:
        return super().search(model, **request | {"saving": "never"})

    def _search_samples(self, model: Model, **request: Any) -> Searching:
        """This search alone is saved, at PATH.2. The proofs that no bound rests on are let go."""
        if self.writer:
            needed = {id(d.outcome) for d in _all([*self.exchange.bounds.derivations, *self.kept])}
            for k, search in enumerate(self.searches):
                if id(search.outcome) not in needed:
                    self.writer.discard(k)
        self.engine.searches.clear()
        for search in self.searches:
            search.abandon()
        return super().search(model, saving=self._save() or "never", **request)

    def _save(self) -> Path | None:
        """Returns the path for the search at these samples, unless the disk has failed."""
        if self._path is None:
            return None
        exchange, beside = self.exchange, Path(f"{self._path}.2")
        samples = tuple(exchange.samples.places)
        state = {
            "samples": [sample.encoded() for sample in samples],
            "witness": encode_witness(exchange.bounds.best.witness),
        }
        try:
            for stale in (beside, log_path(beside)) if self._saved not in (None, samples) else ():
                with suppress(FileNotFoundError):
                    stale.unlink()
            saved.write(self._path, self.model, self.options.equality_tol, state)
        except OSError as error:
            message = f"the checkpoint {self._path} is no longer saved: {error.strerror}"
            warnings.warn(message, RigoptWarning, stacklevel=2)
            self._path = None
            return None
        self._saved = samples
        return beside

    def _resume(self) -> None:
        path, self._path, exchange = self._path, None, self.exchange  # not saved until it is read
        if path is None:
            return
        with about(f"the checkpoint {path}"):
            state = saved.read(path, self.model, self.options.equality_tol)
            if state is None and Path(f"{path}.2").exists():
                raise InputError(f"it would overwrite {path}.2")
        for sample in state["samples"] if state else ():
            lines = [(j, *map(Fraction, numbers)) for j, *numbers in sample["lines"]]
            exchange.samples.add(list(map(decode_coordinate, sample["point"])), lines)
        self._saved = tuple(exchange.samples.places) if state else None
        if state and (stored := state["witness"]):
            coordinates = list(map(decode_coordinate, stored["point"]))
            if x := exchange.outer.certify(coordinates, stored["solved"]):
                self._start = self._start or centre(x)
                if not exchange.assess(x, self.eps / 8, sampling=False).witness and self.late():
                    return  # the file's point is better than none
        self._path = path

    def watch(self, search: Searching, now: Snapshot) -> bool:
        bounds, model = self.exchange.bounds, self.model

        def line() -> str:
            ends = mirrored(model, bounds.lower, bounds.upper)
            sense = "maximum" if model.maximize else "minimum"
            boxes = self.shared()["boxes"] + now.boxes
            text = search_line(sense, enclosure_text(*ends), gap(*ends), boxes, self.seconds)
            return f"{text}  {len(self.exchange.samples)} samples"

        self._display.show(line)
        return self.call_back(
            search, now, lambda: self.enclosure(model, bounds.lower, bounds.best.witness)
        )

    def statement(self) -> Enclosure:
        bounds = self.exchange.bounds
        samples = [sample.encoded() for sample in bounds.samples]
        tolerance = self.options.equality_tol
        return Enclosure(self.model, bounds.lower, bounds.best.witness, tolerance, samples=samples)

    def status(self) -> tuple[Status, str]:
        bounds = self.exchange.bounds
        status: Status
        if bounds.lower == math.inf:
            return "infeasible", "no point of the box is feasible for all values"
        if self.is_closed(bounds.lower, bounds.upper):
            status = "optimal"
        elif self.late():
            status = self.clock.status
        elif any(outcome.status == "memory_limit" for outcome in self.outcomes):
            status = "memory_limit"
        else:
            return "precision_limit", self.exchange.obstacle
        saved = "; the checkpoint is saved" * (status != "optimal" and self._path is not None)
        return status, MESSAGES[status] + saved

    def answer(self) -> Result:
        exchange, model, (status, message) = self.exchange, self.model, self.status()
        bounds, worst = exchange.bounds, exchange.worst_cases()
        if bounds.lower > bounds.upper:
            raise AssertionError(f"rigopt has a fault: it proved {bounds.lower} ≤ {bounds.upper}")
        if bounds.best.witness:
            for t in worst or [next(iter(exchange.samples.places.values()))]:
                self.problem._compare_at((*centre(bounds.best.witness), *t))
        searches = self.outcomes
        whole = Outcome(
            status,
            bounds.lower,
            bounds.upper,
            bounds.best.witness,
            message,
            working_form(exchange.outer.model),
            sum(outcome.boxes for outcome in searches),
            sum(outcome.steps for outcome in searches),
            sum(outcome.evaluations for outcome in searches),
            bits=max((outcome.bits for outcome in searches), default=0),
        )
        if all(isinstance(end, float) for end in (bounds.lower, bounds.upper)):
            whole = replace(whole, bits=0)
        keys = self.problem._keys[len(model.variables) :]
        cases = tuple(
            Point(
                (key, int(at) if v.integer else at + 0.0)
                for key, v, at in zip(keys, model.for_all, t, strict=True)
            )
            for t in worst
        )
        return replace(self.result(model, whole), worst_case=cases, _for_all=model)


def _all(derivations: Sequence[Derivation]) -> Iterator[Derivation]:
    for derivation in derivations:
        yield derivation
        yield from _all(derivation.premises)
