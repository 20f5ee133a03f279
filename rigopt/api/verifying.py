"""`verify`: is a claimed point, or a claimed value, within ε of the optimum?

Everything here is about the minimand, and every verdict is an exact comparison of rationals.
"""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from ..certificate.derivation import Derivation
from ..certificate.statements import Enclosure, Verdict
from ..compiler import precise
from ..errors import InputError, RigoptWarning, about
from ..expression.graph import Node
from ..expression.model import Model
from ..interval import decimals
from ..interval.decimals import enclosure_text
from ..interval.precise import Pair, round_down, round_up
from ..readers.bounds import broadcast
from ..readers.constants import constant
from ..readers.points import is_result, read_point
from ..results.result import Point, Result, Rows, point_rows
from ..search.trusted.outcome import Coordinate, Outcome, Witness, centre
from ..search.trusted.witness.verifier import witness_at
from .clock import Clock
from .details import details
from .feasibility import Place, is_sharp
from .optimizing import whole_problem
from .options import Options, takes_options
from .points import compare_functions, stated_point
from .running import Run

Status = Literal["confirmed", "refuted", "undecided"]
Finding = tuple[Status, str, tuple[Coordinate, ...] | Fraction]  # () if the claim is irrational
_FEW_VARIABLES = 4
_CLOSE = 1e-6  # relative; a gap this small may be due to rounding
_FINER = 2**20  # than ε; a claim as near as that to the tolerance's edge may stay undecided


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Verification(Result):
    """`status` is "confirmed", "refuted" or "undecided"; only a confirmation is true.

    The fields of a `Result` hold what was known of the optimum when the question was settled.
    """

    claimed: float | None = None  # the value given, or about that of the point; None if infeasible
    better: Point | None = None  # a feasible point that beats the claim by more than ε

    def __bool__(self) -> bool:
        return self.success

    @property
    def success(self) -> bool:
        return self.status == "confirmed"

    def _json(self) -> dict[str, Any]:
        finite = self.claimed is not None and math.isfinite(self.claimed)
        return super()._json() | {
            "claimed": self.claimed if finite else None,
            "better": None if self.better is None else super()._json()["x"],
        }

    def _rows(self) -> Rows:
        rows = [] if self.claimed is None else [("claimed", f"{self.claimed:.15g}")]
        if self._unrounded:
            return rows + super()._rows()
        sense = "maximum" if self.maximize else "minimum"
        if math.isfinite(self.lower) or math.isfinite(self.upper):
            rows.append((sense, enclosure_text(self.lower, self.upper)))
        label = "best known" if self.better is None else "better point"
        return rows + point_rows(label, self.point, self.x_box) + self._worst_rows()


@takes_options()
def verify(
    objective: Any,
    bounds: Any = None,
    point: Any = None,
    *,
    value: Any = None,
    maximize: bool = False,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    for_all: Any = None,
    **options: Any,
) -> Verification:
    """Confirm or refute a claimed optimum, and stop as soon as either is proved.

    Give `point` (a dict, a sequence, or SciPy's result) or `value`. A point is confirmed if it is
    feasible and its value is within ε of the optimum; a value, if it is within ε on either side.
    Here ε = max(eps, rtol·|the claimed value|). The other arguments are those of `minimize`, and a
    `Problem` may stand for the objective and the bounds.
    """
    chosen = Options.read(options)
    bounds = broadcast(bounds, [point, chosen.x0], constraints, integers)
    clock = Clock(chosen)
    with clock.stoppable():
        problem = whole_problem(objective, bounds, constraints, integers, args, maximize, for_all)
    if clock.stopped:
        return Verification(
            status="undecided", lower=-math.inf, upper=math.inf, maximize=maximize, **clock.unread()
        )
    if (point is None) == (value is None):
        raise InputError(
            "give either the point to verify or its value: point= or value= (--at or --value)"
        )
    if isinstance(point, numbers.Number) and len(problem.variables) > 1:
        raise InputError("one number is not a point here: for a claimed optimum, write value=")
    if problem._model.for_all:
        from .for_all import verifying

        return Verification(**verifying.verify(problem, point, value, chosen, clock))
    with Run(problem, chosen, clock=clock) as run:
        inquiry = _Inquiry(run)
        with clock.stoppable():
            finding = inquiry.of_value(value) if point is None else inquiry.of_point(point)
        return inquiry.verdict(*(("undecided", clock.cause, ()) if clock.stopped else finding))


class _Inquiry:
    def __init__(self, run: Run) -> None:
        self.run, self.model = run, run.problem._model
        self.sense = "maximum" if self.model.maximize else "minimum"
        self.sign = -1 if self.model.maximize else 1
        self.witnesses: list[Witness | None] = []
        self.found: list[tuple[Outcome, list[Derivation]]] = []
        self.eps = run.options.eps
        self.claimed: float | None = None
        self.beaten_below: Fraction | float = -math.inf  # a witness under this is a better point
        self.needed: Fraction | float = -math.inf  # the lower bound on which a verdict rests

    @property
    def witness(self) -> Witness | None:
        return min(filter(None, self.witnesses), key=lambda w: w.value, default=None)

    @property
    def upper(self) -> Fraction | float:
        return math.inf if self.witness is None else self.witness.value

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for outcome, _ in self.found]

    @property
    def strongest(self) -> Outcome | None:
        return max(self.outcomes, key=lambda outcome: outcome.lower, default=None)

    @property
    def lower(self) -> Fraction | float:
        return -math.inf if self.strongest is None else self.strongest.lower

    def search(self, goal: float | None, x0: tuple[float, ...] | None, **request: Any) -> None:
        self.found.append(self.run.optimum(self.model, goal=goal, x0=x0, **request))
        self.witnesses.append(self.outcomes[-1].witness)

    def sharpen(self) -> None:
        """A goal is a double. Where that was too coarse, enclose the optimum far within ε."""
        limited = any(o.status not in ("optimal", "precision_limit") for o in self.outcomes)
        if self.eps and self.witness and not limited:
            size = max(1.0, abs(round_up(self.upper)))
            if size > 1e308 or round_up(self.upper) - round_down(self.lower) < _CLOSE * size:
                self.search(None, centre(self.witness), eps=self.eps / _FINER)

    def is_fine(self, pair: Pair) -> bool:
        """Whether a claimed value is known to the last double, and far within ε."""
        if not is_sharp(pair) or any(isinstance(end, float) for end in pair):
            return pair[0] == pair[1]
        low, high = Fraction(pair[0]), Fraction(pair[1])
        return high - low <= (self.eps or self.run.options.rtol * abs(low)) / _FINER

    def take_claim(self, low: Fraction | float, high: Fraction | float) -> None:
        """Note that the claimed value of the minimand is in [low, high]."""
        size = low if low > 0 else -high
        if size > 0:
            self.eps = max(self.eps, self.run.options.rtol * Fraction(size))
        self.claimed = self.sign * (float(low) if -1e308 < low < 1e308 else round_up(low)) + 0.0
        self.beaten_below = _minus(low, self.eps)

    def of_point(self, given: Any) -> Finding:
        model, options = self.model, self.run.options
        exact = given._unrounded if isinstance(given, Result) else None
        nodes = read_point(exact.x if exact else given, self.run.problem.variables, "the point")
        try:
            claim = stated_point(model, nodes, "a certificate")
        except InputError:
            if self.run.writer:
                raise
            claim = ()
        self.run.problem._compare_at([precise.constant(node)[0] for node in nodes])
        place = Place(model, nodes)
        doubts = list(place.doubts(options.equality_tol))
        for proved, what in doubts:
            if proved:
                return ("refuted", f"the point is infeasible: it violates {what}", claim)
        value: Pair = place.enclose(model.minimand, self.is_fine) or (-math.inf, math.inf)
        self.take_claim(*value)
        self.compare_with_report(given)
        if all(node.op == "const" for node in nodes):
            self.witnesses.append(witness_at(model, [n.value for n in nodes], options.equality_tol))
        wanted = _minus(value[1], self.eps)
        self.search(round_up(wanted), _start(model, nodes))
        if self.beaten_below <= self.upper and self.lower < wanted:
            self.sharpen()
        if self.upper < self.beaten_below:
            return ("refuted", self.beaten(), claim)
        if doubts:
            return ("undecided", f"cannot tell whether it meets {doubts[0][1]}", claim)
        if self.lower >= wanted:
            self.needed = wanted
            return ("confirmed", f"the point's value is {self.within()}", claim)
        return ("undecided", self.obstacle(), claim)

    def of_value(self, given: Any) -> Finding:
        """First look for a point that reaches the value, then for one that beats it."""
        with about("value"):
            node = constant(given)
            if node.op != "const" and self.run.writer:
                raise InputError("a certificate can only state a rational value, such as a decimal")
        pair = Place(self.model, [node] * len(self.model.variables)).enclose(node, self.is_fine)
        assert pair is not None
        low, high = sorted(self.sign * end for end in pair)
        self.take_claim(low, high)
        floor, ceiling = _minus(high, self.eps), _minus(low, -self.eps)
        claim = node.value if node.op == "const" else ()
        self.search(math.nextafter(round_down(ceiling), math.inf), None)
        if self.beaten_below <= self.upper and self.lower < floor:
            self.search(round_up(floor), centre(self.witness) if self.witness else None)
        inside = floor <= self.lower and self.upper <= ceiling
        if not inside and self.beaten_below <= self.upper and self.lower <= ceiling:
            self.sharpen()
        if self.upper < self.beaten_below:
            return ("refuted", self.beaten(), claim)
        if self.lower > _minus(high, -self.eps):
            self.needed = math.nextafter(round_up(_minus(high, -self.eps)), math.inf)
            reason = f"no feasible point comes within {round_up(self.eps):.6g} of the value"
            return ("refuted", reason, claim)
        if floor <= self.lower and self.upper <= ceiling:
            self.needed = floor
            return ("confirmed", f"the value is {self.within()}", claim)
        return ("undecided", self.obstacle(), claim)

    def compare_with_report(self, given: Any) -> None:
        """A SciPy result whose `fun` is not the value at its `x` is about some other function."""
        fun = getattr(given, "fun", None) if is_result(given) else None
        if isinstance(given, Result) or not isinstance(fun, float) or self.claimed is None:
            return
        if not math.isclose(fun, self.claimed, rel_tol=1e-6, abs_tol=1e-6):
            warnings.warn(
                f"the result's fun is {fun:.9g}, but this objective is {self.claimed:.9g} at its "
                "x: only x is verified",
                RigoptWarning,
                stacklevel=4,
            )

    def within(self) -> str:
        return f"within {round_up(self.eps):.6g} of the global {self.sense}"

    def beaten(self) -> str:
        margin = Fraction(self.beaten_below) + self.eps - Fraction(self.upper)
        return f"a feasible point is better by about {decimals.nearest(margin, 3)}"

    def obstacle(self) -> str:
        stopped = [outcome for outcome in self.outcomes if outcome.status != "optimal"]
        if stopped:
            return stopped[0].message
        return "the claim is too near to the edge of the tolerance for the arithmetic to tell"

    def verdict(
        self, status: Status, message: str, claim: tuple[Coordinate, ...] | Fraction
    ) -> Verification:
        run = self.run
        compare_functions(run.problem, self.witness)
        if run.writer and run.clock.stopped and not run.outcomes:
            run.writer.forgo(f"{message} during set-up")
        else:
            known = Enclosure(self.model, self.lower, self.witness, run.options.equality_tol)
            statement = (
                known
                if status == "undecided" or claim == ()
                else Verdict(known, claim, self.eps, status)
            )
            run.certify(statement, next((d for o, d in self.found if o is self.strongest), []))
        if run.export:
            run.export.grounds(self.model, status, message, self.needed, self.witness, self.eps)
        enclosure = run.enclosure(self.model, self.lower, self.witness)
        if self.strongest:
            bits = max(outcome.bits for outcome in self.outcomes)
            best = replace(self.strongest, witness=self.witness, bits=bits)
            enclosure |= details(self.model, best, run.point, self.eps)
        return Verification(
            status=status,
            message=message,
            claimed=self.claimed,
            better=enclosure["point"] if self.upper < self.beaten_below else None,
            nit=sum(outcome.steps for outcome in run.outcomes),
            nfev=sum(outcome.evaluations for outcome in run.outcomes),
            **enclosure,
            **run.shared(),
        )


def _minus(end: Fraction | float, amount: Fraction) -> Fraction | float:
    """Exact: a float here is an infinite end."""
    return end if isinstance(end, float) and math.isinf(end) else Fraction(end) - amount


def _start(model: Model, nodes: Sequence[Node]) -> tuple[float, ...] | None:
    """The claimed point as a start, unless the search will soon find better points by itself.

    Polishing the claim refutes it fastest, but by the least interesting margin.
    """
    if len(nodes) <= _FEW_VARIABLES and not model.constraints:
        return None
    start = tuple(precise.constant(node)[0] for node in nodes)
    return start if all(map(math.isfinite, start)) else None
