"""`check`: the independent checker, with a progress display and the user's own problem."""

from __future__ import annotations

import os
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .. import checker
from ..certificate import completion
from ..certificate.grounds import Kept
from ..certificate.junctions import objection
from ..checker import wording
from ..errors import InputError
from ..interval import decimals
from ..interval.precise import round_down, round_up
from ..readers.constants import exact as exact_number
from ..readers.paths import file_path
from ..readers.problem import Claim, Problem
from ..results.details import Unrounded
from ..storage import obstacle_to_writing
from .optimizing import as_problem
from .options import count_of_workers, switch
from .progress import Display

if TYPE_CHECKING:
    from ..account.document import Account

Bounds = tuple[Fraction | float, Fraction | float]
_SAME = "This is the problem that was given."
_RELAXED = (
    "This is not the problem given but a relaxed one, with abs(h) <= {} for each equality h = 0. "
    "To demand the exact problem, check with --equality-tol 0 (in Python, equality_tol=0)."
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    """The verdict on a certificate: true if it is `valid`, and otherwise `reason` says why not.

    `statement` is what was proved, in words, and all of it if `complete`. A valid certificate may
    prove a refutation: see `verdict`. `bounds` maps "minimum" and "maximum", where they are
    claimed, to exact lower and upper bounds of the infimum and the supremum.
    """

    valid: bool
    reason: str = ""
    statement: str = ""
    complete: bool = True
    kind: str | None = None  # "enclose", "verify", "prove" or "pareto"
    verdict: str | None = None
    bounds: dict[str, Bounds] = field(default_factory=dict)
    relaxed: bool = False
    equality_tol: Fraction = Fraction(0)  # positive only if it relaxed an equality
    problem: str | None = None  # "same" or "relaxed", if one was given to compare with
    leaves: int = 0
    methods: tuple[int, ...] = ()  # the numbers of the proof methods used
    rules: tuple[str, ...] = ()  # the names of the deductions used
    seconds: float = 0.0
    _file: Kept | None = field(default=None, compare=False)

    @property
    def status(self) -> str:
        return "valid" if self.valid else "rejected"

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        verdict = self.valid, self.reason, self.statement
        return str(
            checker.Report(*verdict, leaves=self.leaves, methods=self.methods, rules=self.rules)
        )

    def _repr_html_(self) -> str:
        """The statement typeset, and the checker's own words under it."""
        from html import escape

        from ..account import accounts

        own = f'<pre class="tex2jax_ignore mathjax_ignore">{escape(repr(self))}</pre>'
        with suppress(InputError):
            if self._file:
                with self._file.opened() as file:
                    stated = accounts.statement(accounts.grounds_of(file, "", is_tallied=False))
                summary = "<summary>The checker's own words</summary>"
                return f"{stated.html()}<details open=''>{summary}{own}</details>"
        return own

    def explain(self, *, full: bool = False) -> Account:
        """The statement and its proof, as an answer's `explain` gives them."""
        from ..account import accounts

        if self._file is None:
            reason = f"The certificate is rejected: {self.reason}."
            return accounts.without_proof("No certificate was kept." if self.valid else reason)
        with self._file.opened() as file:
            grounds = accounts.grounds_of(file, self._file.checksum)
        name = os.path.basename(self._file.path)
        return accounts.account(grounds, accounts.Remarks(certificate=name, is_checked=True), full)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. Bounds are decimal strings, rounded outward."""
        ends = {
            sense: dict(zip(("lower", "upper"), _text(*bounds), strict=True))
            for sense, bounds in self.bounds.items()
        }
        return {
            "status": self.status,
            "reason": self.reason,
            "statement": self.statement,
            "complete": self.complete,
            "kind": self.kind,
            "verdict": self.verdict,
            "minimum": ends.get("minimum"),
            "maximum": ends.get("maximum"),
            "relaxed": self.relaxed,
            "equality_tol": decimals.up(self.equality_tol),
            "problem": self.problem,
            "leaves": self.leaves,
            "methods": list(self.methods),
            "rules": list(self.rules),
            "seconds": self.seconds,
        }


def _text(lower: Fraction | float, upper: Fraction | float) -> tuple[str, str]:
    if (round_down(lower), round_up(upper)) == (lower, upper):
        return decimals.down(lower), decimals.up(upper)
    return Unrounded(lower, upper, (), 256).bounds_text()


def check(
    path: str | os.PathLike[str],
    problem: Problem | str | os.PathLike[str] | None = None,
    *,
    equality_tol: Any = None,
    full: bool = False,
    exact: bool = False,
    complete: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Re-prove a certificate with the independent checker. A rejection is a report, not an error.

    With `problem`, a `Problem` or a problem file, the certificate must also be about that problem.
    With `equality_tol`, its equalities must be relaxed by no more: 0 demands the exact problem.
    With `full`, nothing is left out of a long statement. With `exact`, there is no fast pass.
    `workers` is the number of processes; by default a large certificate gets one for each core.
    A proof that lacks detail, as one of an earlier release may, is completed first. If it is valid,
    `complete` names a file for a copy that the checker accepts as it stands.
    """
    file_path(path, "the certificate")
    if complete is not None:
        file_path(complete, "complete")
        if obstacle := obstacle_to_writing(complete):
            raise InputError(f"cannot write the certificate {complete}: {obstacle}")
    workers = None if workers is None else count_of_workers(workers, "workers")
    most = None if equality_tol is None else exact_number(equality_tol, "equality_tol")
    full = full is not None and switch(full, "full")
    exact = exact is not None and switch(exact, "exact")
    if problem is not None:
        problem = as_problem(problem)
    started = time.perf_counter()
    with closing(Display(None if progress is None else switch(progress, "progress"))) as display:
        try:
            if os.path.exists(path) and not os.path.isfile(path):
                raise InputError(f"cannot read {path}: it is not a regular file")
            kept = Kept.of(path)
            found = completion.complete_and_check(
                path, complete, workers=workers, progress=display.checking, full=full, exact=exact
            )
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    seconds = time.perf_counter() - started
    if reason := _objection(found, problem, most):
        return Report(valid=False, reason=reason, seconds=seconds)
    assert found.problem is not None
    relaxation, statement, match = found.problem.relaxation, found.statement, None
    if problem is not None:
        match = "relaxed" if relaxation else "same"
        statement += "\n" + (_RELAXED.format(wording.exact(relaxation)) if relaxation else _SAME)
    return Report(
        valid=True,
        statement=statement,
        complete=found.complete,
        kind=found.kind,
        verdict=found.verdict,
        bounds=found.bounds,
        relaxed=relaxation > 0,
        equality_tol=relaxation,
        problem=match,
        leaves=found.leaves,
        methods=found.methods,
        rules=found.rules,
        seconds=seconds,
        _file=kept,
    )


def _objection(found: checker.Report, problem: Problem | None, most: Fraction | None) -> str | None:
    if found.problem is None:
        return found.reason
    if most is not None and found.problem.relaxation > most:
        relaxation, allowed = wording.exact(found.problem.relaxation), wording.exact(most)
        return (
            f"the certificate is about another problem: each equality h = 0 is relaxed to "
            f"abs(h) <= {relaxation}, and equality_tol allows {allowed}"
        )
    if problem is None:
        return None
    reason = objection(found, problem._model)
    if not reason and (found.kind == "prove") != isinstance(problem, Claim):
        return "the certificate is about another problem: only one of them is a claim"
    return reason
