"""Decide conditions at a point, and prove that a witness is feasible."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, ctx

from .evaluation import MAX_MATRIX, Evaluation
from .exact import NormalForms
from .integers import with_integers
from .intervals import ARB, ONE, REALS, ZERO, Box, Interval, Rationals, ball
from .operations import CONTINUOUS, DEFINED
from .problem import Problem, read_nodes, read_rational
from .progress import pulse
from .terms import COMPARISONS, Term, const, require, substitute, walk

PRECISIONS = (128, 512, 2048, 8192)


def are_true(conditions: Sequence[Term], box: Box = ()) -> list[bool | None]:
    """For each condition: True if it is defined and 1 on all the box, False if it is so nowhere,
    and None if no precision tells. Longer numbers in the question get more precision."""
    numbers = [t.value for t in walk(conditions) if t.op == "const"]
    numbers += [x for side in box for x in side if isinstance(x, Fraction)]
    longest = max((q.denominator.bit_length() for q in numbers), default=0)
    tests, verdicts = {c: c for c in conditions}, dict[Term, bool]()
    is_dear = any(t.op == "binder" for t in walk(conditions))  # an integral takes minutes beyond
    for bits in PRECISIONS[: 2 if is_dear else None]:
        if not (pending := [c for c in conditions if c not in verdicts]):
            break
        if bits == PRECISIONS[2]:
            tests = dict(zip(pending, with_integers(pending, box), strict=True))
        A = Rationals(bits + min(longest, 1 << 17))
        e = Evaluation(A, [tests[c] for c in pending]).on(box)
        for c in pending:
            value, level = e.value[tests[c]], e.level[tests[c]]
            if value in (None, ZERO) or (value == ONE and level >= DEFINED):
                verdicts[c] = value == ONE
    return [verdicts.get(c) for c in conditions]


def remainders(terms: Sequence[Term], count: int) -> list[bool]:
    """For each term, whether anything is left of its numerator after division by those of the
    first `count` terms that come before it. If not, it is 0 where they are, if defined."""
    divisors, left = list[Any](), []
    for k, form in enumerate(NormalForms().of(*terms)):
        p, before = form.top, None
        while p != before:  # each division lowers it in the order of monomials, or leaves it
            before = p
            for divisor in divisors[::-1]:
                pulse()
                p = p % divisor
        left.append(not p.is_zero())
        divisors += [p] * (left[-1] and k < count)
    return left


class Point:
    """Each coordinate is a rational, a range of them, its variable's own bound, or a constant.
    With `zeros`, it is one point of the ranges at which those terms are 0."""

    def __init__(self, problem: Problem, coordinates: list[Any], zeros: Any = None) -> None:
        require(len(coordinates) == len(problem.variables), "a point has the wrong dimension")
        self.problem = problem
        self.terms = [Term("var", value=i) for i in range(len(coordinates))]
        sides: list[Interval] = [REALS] * len(coordinates)
        self.ranges: list[int] = []
        for i, (x, variable) in enumerate(zip(coordinates, problem.variables, strict=True)):
            if x in ("low", "high"):
                self.terms[i] = getattr(variable, x)
                require(self.terms[i], "a point lies on an infinite bound")
                continue
            if isinstance(x, dict):
                *_, self.terms[i] = read_nodes(x["nodes"], 0).values()
                is_real = are_true([Term("le", 0 * self.terms[i], 0)])[0]
                require(is_real, "a coordinate of a point is not proved to be a real number")
                continue
            lo, hi = map(read_rational, x if isinstance(x, list) else (x, x))
            require(lo <= hi, "a point has an empty range")
            sides[i] = (lo, hi)
            if lo < hi:
                self.ranges.append(i)
        self.box = tuple(sides)
        self._shared: dict[Any, Term] = {}
        self._equal: set[tuple[Term, Term]] = set()
        self._values: dict[Term, Term] = {}
        if zeros is not None:
            self._prove_zeros(zeros)

    def decide(self, *conditions: Term) -> list[bool | None]:
        known = self._simplified(conditions) if self._equal else conditions
        return are_true(substitute(known, self.terms), self.box)

    def enclose(self, term: Term) -> Interval | None:
        (own,) = substitute(self._simplified([term]), self.terms)
        return Evaluation(Rationals(256, 1 << 16), [own]).on(self.box).value[own]

    def _prove_zeros(self, data: dict[str, Any]) -> None:
        """The `system` has a common zero in the ranges. Each of the `others` is defined there, and
        its numerator is a sum of multiples of theirs."""
        nodes = read_nodes(data["nodes"], len(self.terms))
        zeros, n = [nodes[k] for k in (*data["system"], *data["others"])], len(data["system"])
        require(n == len(self.ranges), "a point does not have one equality for each of its ranges")
        here = substitute(zeros, self.terms)
        if n:
            self._prove_solved(here[:n], "point")
        if here[n:]:
            defined = are_true([Term("le", 0 * t, 0) for t in here[n:]], self.box)
            require(all(defined), "a term that is to be 0 at a point is not proved to be defined")
            exact = [
                const(a) if a == b else t for t, (a, b) in zip(self.terms, self.box, strict=True)
            ]
            rests = remainders(substitute(zeros, exact), n)[n:]
            require(not any(rests), "a term is not shown to be 0 at a point")
        for t in self._simplified(zeros):
            a, b = t.args if t.op == "sub" else (t, const(0))
            self._equal |= {(a, b), (b, a)}
            self._values |= {u: v for u, v in ((a, b), (b, a)) if v.op == "const"}

    def _simplified(self, roots: Sequence[Term]) -> list[Term]:
        """With one object for the terms that are written alike, and the values that are known."""
        same: dict[Term, Term] = {}
        new: dict[Term, Term] = {}
        for t in walk(roots):
            args = tuple(same[arg] for arg in t.args)
            own = self._shared.setdefault((t.op, t.value, args), Term(t.op, *args, value=t.value))
            if t.op in ("sub", *COMPARISONS) and args in self._equal:
                new[t] = const(t.op in ("le", "eq"))
            elif own in self._values or not self._equal:
                new[t] = self._values.get(own, own)
            else:
                new[t] = Term(t.op, *(new[arg] for arg in t.args), value=t.value)
            same[t] = own
        return [new[root] for root in roots]

    def is_undefined(self, term: Term) -> bool:
        return self.decide(Term("le", 0 * term, 0)) == [False]

    def feasibility(self, solved: Sequence[int] = ()) -> dict[str, bool | None]:
        """The verdict on each bound and each constraint but the `solved`, by its description."""
        conditions = {}
        for i, (name, low, high, integer) in enumerate(self.problem.variables):
            x = Term("var", value=i)
            for label, bound, pair in (("lower", low, (low, x)), ("upper", high, (x, high))):
                if bound is not None:
                    own = self.terms[i] is bound  # then it only has to be defined
                    condition = Term("le", 0 * x, 0) if own else Term("le", *pair)
                    conditions[f"the {label} bound of {name!a}"] = condition
            if integer:
                conditions[f"the integrality of {name!a}"] = Term("le", x, Term("floor", x))
        for k, condition in enumerate(self.problem.conditions()):
            if k not in solved:
                conditions[f"constraint {k}"] = condition
        return dict(zip(conditions, self.decide(*conditions.values()), strict=True))

    def prove_feasible(self, solved: Sequence[int], role: str) -> None:
        """Prove that some point of the ranges satisfies every bound and constraint."""
        for what, verdict in self.feasibility(solved).items():
            require(verdict is not False, f"the {role} violates {what}")
            require(verdict, f"the {role} is not proved to satisfy {what}")
        if solved:
            require(not self._equal, f"the {role} solves two systems")
            equalities = {k: g for k, (g, r) in enumerate(self.problem.constraints) if r == "=="}
            square = len(solved) == len(self.ranges) and set(solved) <= equalities.keys()
            require(square, f"the {role} does not solve one equality for each of its ranges")
            self._prove_solved(substitute([equalities[k] for k in solved], self.terms), role)

    def _prove_solved(self, system: list[Term], role: str) -> None:
        require(len(system) <= MAX_MATRIX, f"the {role} solves over {MAX_MATRIX} equalities")
        longest = max(x.denominator.bit_length() for i in self.ranges for x in self.box[i])
        more = min(longest, 1 << 17)
        found = any(self._krawczyk(system, Rationals(bits + more)) for bits in PRECISIONS)
        require(found, f"the {role}'s ranges are not proved to hold a zero of the equalities")

    def _krawczyk(self, system: list[Term], A: Rationals) -> bool:
        """With centre c and radii r, x − C·h(x) − c lies in K = −C·h(c) + (I − C·J)·[−r, r]. If
        |K| < r, that map has a fixed point (Brouwer) and C is invertible, so h has a zero."""
        e, n = Evaluation(A, system).on(self.box), len(system)
        if any(e.level[h] < CONTINUOUS for h in system):
            return False
        slopes = [[G[i] for i in self.ranges] for G in (e.gradient(h, self.box) for h in system)]
        centre, radii = list(self.box), []
        for i in self.ranges:
            lo, hi = self.box[i]
            centre[i] = ((lo + hi) / 2,) * 2
            radii.append((hi - lo) / 2)
        residuals = [e.on(tuple(centre)).value[h] for h in system]

        def matrix(rows: list[list[Any]]) -> arb_mat:
            return arb_mat([[ball(lo).union(ball(hi)) for lo, hi in row] for row in rows])

        with ARB, ctx.workprec(A.bits):
            J = matrix(slopes)
            identity = arb_mat([[arb(i == j) for j in range(n)] for i in range(n)])
            C = J.mid().solve(identity, nonstop=True).mid()
            K = (identity - C * J) * matrix([[(-r, r)] for r in radii])
            K -= C * matrix([[residual] for residual in residuals])
            return all(abs(k) < ball(r) for k, r in zip(K.entries(), radii, strict=True))
