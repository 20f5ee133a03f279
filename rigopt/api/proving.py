"""`prove`: from the arguments to a claim, and from its verdict to the answer."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..certificate import statements
from ..certificate.grounds import Grounds
from ..engine.verdict import Verdict, settle
from ..errors import InputError, about
from ..expression.model import Model
from ..readers import reading
from ..readers.bounds import broadcast, is_scalar
from ..readers.conditions import as_claim
from ..readers.problem import Claim, Problem
from ..results.result import Answer, Point, Rows, named, named_box, point_rows
from ..search.trusted.outcome import centre
from ..view.history import History
from ..view.recording import HistoryRecorder
from .clock import Clock
from .optimizing import as_problem
from .options import Options, history_limit, takes_options
from .points import compare_functions
from .running import Run
from .searching import Searching

if TYPE_CHECKING:
    from ..view.proof.scene import ProofScene

_NO_GAP = ("eps", "rtol")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Proof(Answer):
    """`status` is "proved", "refuted" or "undecided"; only a proof is true.

    At the `counterexample` the hypotheses are proved to hold, and the claim to be false or
    `undefined`. Where no double is such a point, `x_box` is a tiny box that holds one.
    """

    counterexample: Point | None = None
    x_box: NDArray[np.float64] | None = None
    undefined: bool = False
    near: Point | None = None  # if undecided, where the two sides come closest
    _histories: tuple[History, ...] | None = None  # of its searches, if it was traced

    def __bool__(self) -> bool:
        return self.status == "proved"

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the two sides and of the proof's pieces. It needs `trace=True`."""
        from ..view.proof.figure import plot

        return plot(self._scene(), path)

    def html(self, path: str | os.PathLike[str] | None = None) -> str:
        """A self-contained page with the same picture, and the account. A notebook displays it."""
        from ..view.proof.page import page

        return page(self._scene(), self.explain().html(), path)

    def _scene(self) -> ProofScene:
        from ..account.pieces import scene

        if self._grounds is None:
            raise InputError("there is nothing to draw: the run was stopped before it began")
        if self._histories is None:
            raise InputError("there is nothing to draw: run with trace=True")
        point = self.counterexample or self.near
        return scene(self._grounds, self._histories, [*point.values()] if point else None)

    def _remarks(self) -> dict[str, Any]:
        return super()._remarks() | {"near": self.near and list(self.near.values())}

    def _json(self) -> dict[str, Any]:
        return {
            "counterexample": named(self.counterexample),
            "x_box": named_box(self.counterexample, self.x_box),
            "undefined": self.undefined,
            "near": named(self.near),
        }

    def _rows(self) -> Rows:
        rows = point_rows("counterexample", self.counterexample, self.x_box)
        return rows + point_rows("near", self.near)


@takes_options(without=_NO_GAP)
def prove(
    inequality: Any,
    bounds: Any = None,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    trace: bool | int = False,
    **options: Any,
) -> Proof:
    """Prove that an inequality is defined and true at every point of a box, or refute it.

    `inequality` is text, SymPy or a Python function: a comparison, or an And or Or of them.
    `constraints` are hypotheses. The other arguments are those of `minimize`; there is no ε.
    `trace` records the run for the answer's `plot` and `html`.
    A claim about constants needs no `bounds`. Nor does a TOML file with the key `prove`, given by
    its path or as loaded.
    """
    chosen = Options.read(options, without=_NO_GAP)
    clock, limit = Clock(chosen), history_limit(trace)
    with clock.stoppable():
        problem, keys = _read(inequality, bounds, constraints, integers, args, chosen.x0)
    if clock.stopped:
        return Proof(status="undecided", **clock.unread())
    with ProofRun(problem, chosen, keys, clock) as run:
        run.most_traced = limit
        return _settle(run, problem._model)


class ProofRun(Run):
    most_traced = 0  # boxes of each search

    def search(self, model: Model, **request: Any) -> Searching:
        """A search in variables that a deduction made has no place in a picture."""
        if self.most_traced and self.problem.variables == tuple(v.name for v in model.variables):
            request["recorder"] = HistoryRecorder(model, self.most_traced)
        return super().search(model, **request)

    def histories(self) -> tuple[History, ...] | None:
        found = (s.recorder.finish(s.outcome) for s in self.searches if s.recorder and s.outcome)
        return tuple(found) if self.most_traced else None


def _read(
    inequality: Any, bounds: Any, constraints: Any, integers: Any, args: Any, x0: Any
) -> tuple[Problem, tuple[Any, ...]]:
    """The claim, and the user's own key for each variable."""
    is_path = isinstance(inequality, str) and inequality.lower().endswith(".toml")
    if is_path or isinstance(inequality, Problem | os.PathLike):
        extras = [x for x in (constraints, integers, args) if not isinstance(x, tuple) or x]
        if bounds is not None or extras:
            raise InputError("a file has its own bounds, constraints and integers: give no others")
        return stated_claim(as_problem(inequality)), ()
    bounds = broadcast({} if bounds is None else bounds, [x0], constraints, integers)
    by_key = reading.keyed(bounds)
    scope = reading.Scope(reading.ranges(by_key, integers, needed=False), is_scalar(bounds))
    variables = tuple(scope.declared.values())
    with about("the inequality"):
        condition = as_claim(reading.condition(inequality, scope, args))
    claim = Model(variables, condition, reading.constraints(constraints, scope))
    read = Claim._from_model(claim, functions=scope.functions, assumptions=scope.assumptions)
    return read, tuple(by_key)


def stated_claim(problem: Problem) -> Claim:
    if not isinstance(problem, Claim):
        raise InputError('there is no claim, as in prove = "x > 0": for an optimum, use solve')
    return problem


def _settle(run: ProofRun, claim: Model) -> Proof:
    tolerance = run.options.equality_tol
    with run.clock.stoppable():
        verdict = settle(run.engine, claim)
    own = [search.outcome for search in run.searches if not search.aside]
    compare_functions(run.problem, *(outcome.witness for outcome in own if outcome))
    if run.clock.stopped:
        verdict = Verdict("undecided", run.clock.cause)
    status, witness = verdict.status, verdict.witness
    compare_functions(run.problem, witness)
    if verdict.near:
        run.problem._compare_at(verdict.near)
    statement = statements.Proof(claim, status, witness, tolerance, verdict.guarded)
    if status != "undecided":
        run.certify(statement, verdict.derivations)
    elif verdict.derivations:
        run.grounds = Grounds.of(statement, verdict.derivations)
    if run.export:
        run.export.verdict(verdict)
    uncertified = bool(run.writer) and status == "undecided"
    return Proof(
        status="refuted" if status == "undefined" else status,
        message=verdict.message + "; there is no certificate" * uncertified,
        counterexample=run.point(centre(witness)) if witness else None,
        x_box=np.array(witness.box) if witness else None,
        undefined=status == "undefined",
        near=run.point(verdict.near) if verdict.near else None,
        _histories=run.histories(),
        **run.shared(),
    )
