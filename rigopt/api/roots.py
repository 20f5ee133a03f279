"""`roots`."""

from __future__ import annotations

import math
import os
from functools import cached_property
from typing import Any

import numpy as np

from ..certificate.derivation import Derivation
from ..certificate.sets import roots_claim
from ..certificate.statements import SetClaim
from ..errors import InputError
from ..expression.graph import Node
from ..expression.model import Model
from ..interval.precise import round_down, round_up
from ..proving.roots.presolve import equalities, presolved
from ..proving.roots.settling import Settling, can_settle
from ..proving.roots.zeros import Census, Zero
from ..readers import systems
from ..readers.problem import Problem, load
from ..results.roots import Root, Roots
from ..search.sets import RootsAssembly
from ..search.trusted.outcome import MESSAGES, Outcome
from ..search.trusted.rewrite import outer_bounds
from ..search.trusted.settings import Snapshot
from .clock import Clock
from .options import Options, takes_options
from .progress import rate_line
from .running import Run
from .searching import Searching

_WITHOUT = ("rtol", "equality_tol", "x0")
LIMITS = ("time_limit", "memory_limit", "interrupted")
_COMPARED = 8  # roots at which a Python function is compared with its trace
_LARGE, _FIRST_TRY = 24, 10_000_000  # variables, and work for each


@takes_options(without=("eps", *_WITHOUT))
def roots(
    equations: Any,
    bounds: Any = None,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    eps: Any = None,
    **options: Any,
) -> Roots:
    """Find every root of a system within the bounds. Each of the answer's `roots` has a box that
    is proved to hold exactly one. Whatever the status, any other lies in a box of `unknown`.

    equations  One or a list, each an equality or an expression that is to be 0; or a Python
               function that returns a vector; or, with no bounds, a problem file or a `Problem`.
    eps        The width of a root's box. By default it is as narrow as doubles allow.

    The other arguments are those of `minimize`.
    """
    chosen = Options.read({**options, "eps": 0 if eps is None else eps}, _WITHOUT)
    clock = Clock(chosen)
    with clock.stoppable():
        if bounds is None:
            if constraints or integers or args:
                raise InputError("a file has its own constraints and integers: give no others")
            problem = whole_problem(equations)
        else:
            problem = systems.system(equations, bounds, constraints, integers, args)
    if clock.stopped:
        everywhere = np.array([[[-math.inf, math.inf]]])
        return Roots(
            status=clock.status, roots=(), unknown=everywhere, _keys=("x",), **clock.unread()
        )
    if problem._model.for_all:
        raise InputError("for_all does not apply to roots")
    with RootsRun(problem, chosen, clock=clock) as run:
        return run.answer()


def whole_problem(source: Any) -> Problem:
    if not isinstance(source, Problem | os.PathLike) and not (
        isinstance(source, str) and os.path.isfile(source)
    ):
        raise InputError("give the bounds of each variable, or else a problem file")
    return systems.require_no_objective(source if isinstance(source, Problem) else load(source))


class RootsRun(Run):
    def answer(self) -> Roots:
        model, outcome = self.problem._model, None
        if self.export:
            self.export.require_one_equation()
        account, eps = dict[str, Any](), self.options.eps
        if (census := Settling(model, eps, self.late).polynomial()) is None:
            equations = equalities(model)
            with self.stoppable():
                model, equations, account = presolved(model)
            outcome = self._searched(model, tuple(equations))
            census = Census(unknown=[self._whole_box])
            if outcome.started:
                census = Settling(model, eps, self.late).settle(outcome.form, outcome.found)
        found = sorted((z for z in census.zeros if not z.excluded), key=lambda zero: zero.box)
        listed = tuple(map(self._root, found))
        for root in listed[:: 1 + len(listed) // _COMPARED]:
            self.problem._compare_at(root.x.tolist())
        self._certify(census, outcome, account)
        status, message = self._status(census, outcome)
        if self.export:
            self.export.roots(status, message, [zero.box[0] for zero in found])
        unknown = np.reshape(census.unknown, (-1, len(model.variables), 2))
        return Roots(
            status=status, message=message, **self._fields(listed, unknown), **self.shared()
        )

    def _searched(self, model: Model, equations: tuple[Node, ...]) -> Outcome:
        """Sweeps of shaving do most on the first box, but cost more than an easy search. So a large
        system gets a short try without them, unless its run is to be saved or shared."""
        n = len(model.variables)
        if n >= _LARGE and not self.long:
            first = self.search(model, assembly=RootsAssembly(equations, can_settle), is_local=True)
            outcome = first.advance(lambda now: now.work > n * _FIRST_TRY)
            if not outcome.paused:
                return outcome
            first.abandon()
        return self.search(
            model, assembly=RootsAssembly(equations, can_settle, n >= _LARGE)
        ).advance()

    def _certify(self, census: Census, outcome: Outcome | None, account: dict[str, Any]) -> None:
        if outcome and outcome.started and not outcome.found.is_whole:
            if self.writer:
                self.writer.forgo("the search was stopped in the middle of a step")
            return
        claim = roots_claim(census.zeros, census.unknown, census.is_polynomial) | account
        self.certify(SetClaim(self.problem._model, claim), [Derivation(outcome)] if outcome else [])

    def _status(self, census: Census, outcome: Outcome | None) -> tuple[str, str]:
        if not census.unknown:
            wide = "" if census.is_narrow else ", but some boxes are wider than eps"
            return "complete", f"every root is listed{wide}"
        if outcome and outcome.status in LIMITS:
            return outcome.status, outcome.message
        if self.late():  # while the zeros were settled
            return self.clock.status, self.clock.cause
        if not census.reasons:
            return "memory_limit", MESSAGES["memory_limit"]
        return "incomplete", "; ".join(census.reasons)

    @cached_property
    def _whole_box(self) -> Any:
        return np.array([outer_bounds(v) for v in self.problem._model.variables])

    def _root(self, zero: Zero) -> Root:
        if zero.point is None:
            box = np.array(zero.box) + 0.0
        else:
            box = np.array([(round_down(lo), round_up(hi)) for lo, hi in zero.box]) + 0.0
        middles = [0.0 if lo <= 0 <= hi else float(lo + (hi - lo) / 2) for lo, hi in zero.box]
        return Root(box, self.point(middles), zero.box)

    def _fields(self, listed: tuple[Root, ...], unknown: Any) -> dict[str, Any]:
        about = {
            "_eps": self.options.eps,
            "_keys": tuple(self._keys),
            "_model": self.problem._model,
        }
        return {"roots": listed, "unknown": unknown, **about}

    def watch(self, search: Searching, now: Snapshot) -> bool:
        """Until the search ends nothing is settled, so a callback sees the whole box as unknown."""
        count = len(now.found.outer) if now.found else 0
        self._display.show(lambda: f"{count:,} regions  {rate_line(now.boxes, now.seconds)}")
        return self.call_back(search, now, lambda: self._fields((), self._whole_box[None]), Roots)
