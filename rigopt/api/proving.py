"""`prove`: from the arguments to a claim, and from its verdict to the answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..certificate import writing as certificate
from ..errors import about
from ..expression.model import Model
from ..proving.prover import Prover
from ..proving.verdict import Verdict, settle
from ..readers import reading
from ..readers.bounds import broadcast, is_scalar
from ..readers.conditions import as_claim
from ..readers.problem import Problem
from ..results.result import Answer, Point, Rows, named, named_box, point_rows
from ..search.trusted.outcome import Outcome, centre
from .clock import Clock
from .options import Options, takes_options
from .points import compare_functions
from .running import Run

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

    def __bool__(self) -> bool:
        return self.status == "proved"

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
    **options: Any,
) -> Proof:
    """Prove that an inequality is defined and true at every point of a box, or refute it.

    `inequality` is text, SymPy or a Python function: a comparison, or an And or Or of them.
    `constraints` are hypotheses. The other arguments are those of `minimize`; there is no ε.
    A claim about constants needs no `bounds`.
    """
    chosen = Options.read(options, without=_NO_GAP)
    clock = Clock(chosen)
    with clock.stoppable():
        bounds = broadcast({} if bounds is None else bounds, [chosen.x0], constraints, integers)
        by_key = reading.keyed(bounds)
        scope = reading.Scope(reading.ranges(by_key, integers, needed=False), is_scalar(bounds))
        variables = tuple(scope.declared.values())
        with about("the inequality"):
            condition = as_claim(reading.condition(inequality, scope, args))
        claim = Model(variables, condition, reading.constraints(constraints, scope))
    if clock.stopped:
        return Proof(status="undecided", **clock.unread())
    problem = Problem._from_model(claim, functions=scope.functions)
    with Run(problem, chosen, tuple(by_key), clock) as run:
        return _settle(run, claim)


def _settle(run: Run, claim: Model) -> Proof:
    def search(model: Model, **settings: Any) -> Outcome:
        outcome = run.search(model, **settings)
        compare_functions(run.problem, outcome.witness)
        return outcome

    tolerance = run.options.equality_tol
    timed, saved = run.options.time_limit is not None, run.options.checkpoint is not None
    with run.clock.stoppable():
        verdict = settle(claim, Prover(search, run.late, timed, saved), tolerance)
    if run.clock.stopped:
        verdict = Verdict("undecided", run.clock.cause)
    status, witness = verdict.status, verdict.witness
    compare_functions(run.problem, witness)
    if verdict.near:
        run.problem._compare_at(verdict.near)
    if run.writer and status != "undecided":
        run.certify(certificate.Proof(claim, status, witness, tolerance), verdict.derivations)
    uncertified = bool(run.writer) and status == "undecided"
    return Proof(
        status="refuted" if status == "undefined" else status,
        message=verdict.message + "; there is no certificate" * uncertified,
        counterexample=run.point(centre(witness)) if witness else None,
        x_box=np.array(witness.box) if witness else None,
        undefined=status == "undefined",
        near=run.point(verdict.near) if verdict.near else None,
        **run.shared(),
    )
