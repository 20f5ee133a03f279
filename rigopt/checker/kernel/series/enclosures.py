"""The range and the series of each term, on one piece of one variable's range."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from math import floor, inf
from operator import neg
from typing import Any, NamedTuple

from flint import arb

from ..functions import HALF
from ..intervals import UNIT, Interval, bounded, hull, meet
from ..operations import OPERATIONS, PI
from ..special.table import DERIVATIVE, SPECIAL
from ..terms import Term, walk
from .asymptotic import Expansions
from .coefficients import ANALYTIC, UNARY, Constant, Singular, rational, spanning
from .formulas import SIGNED, SINGULAR, SOME, angle, built, difference, number, quotient
from .special import LIMITS, at_limit
from .taylor import TaylorModels

_MULTIPLIED = 64  # the highest power that is multiplied out


class Enclosure(NamedTuple):
    """Both hold wherever the term is defined. With no range, that is nowhere on the piece."""

    range: Any
    series: Any = None


class Enclosures:
    """Terms without the variable, whose bit is `mask`, are taken from `constants` if it is given.

    `branches` has, for a piecewise term that keeps to one branch, that branch.
    """

    def __init__(
        self,
        algebra: TaylorModels | Expansions,
        variables: dict[int, Enclosure],
        constants: Enclosures | None = None,
    ) -> None:
        self.algebra: Any = algebra
        self.variables, self.constants = variables, constants
        self.mask = sum(1 << i for i in variables) if constants else -1
        self.known: dict[Term, Enclosure] = {SOME: self.within((0.0, 1.0))}
        self.branches: dict[Term, Term] = {}

    def within(self, x: Interval | None) -> Enclosure:
        if x is None or not bounded(x):
            return Enclosure(x)
        return Enclosure(x, self.algebra.constant(rational(x[0]) if x[0] == x[1] else spanning(x)))

    def of(self, root: Term) -> Enclosure:
        known, shared = self.known, self.constants
        if root not in known:
            for t in walk(
                [root],
                lambda t: () if t in known or (shared and not t.mask & self.mask) else t.args,
            ):
                if t not in known:
                    known[t] = (
                        self._constant(t) if shared and not t.mask & self.mask else self._enclose(t)
                    )
        return known[root]

    def signs(self, term: Term) -> tuple[int, int]:
        """The least and the greatest sign that the term can have."""
        x, u = self.of(term)
        if x is None:
            return 1, -1
        low, high = ((end > 0) - (end < 0) for end in x)
        sign = self.algebra.sign(u) if low != high and u is not None else 0
        return (sign, sign) if sign else (low, high)

    def _constant(self, t: Term) -> Enclosure:
        assert self.constants
        x, u = self.constants.of(t)
        return Enclosure(x, None if u is None else self.algebra.constant(u[0][1] if u else 0))

    def _enclose(self, t: Term) -> Enclosure:
        if t.op == "var":
            return self.variables[t.value]
        ranges = [self.known[arg].range for arg in t.args]
        if None in ranges[: 1 if t.op == "select" else None]:
            return Enclosure(None)
        if branch := self._branch(t):
            self.branches[t] = branch
            return self.of(branch)
        if t.op == "select":
            return self.within(hull(*ranges[1:]))
        parameters = () if t.value is None else (t.value,)
        formula, u = self._formula(t), None
        is_dear = formula and t.op == "besselj"  # far out, where its formula says enough
        x = UNIT if is_dear else OPERATIONS[t.op].value(self.algebra.A, *ranges, *parameters)
        if x and not formula and all(self.known[arg].series is not None for arg in t.args):
            with suppress(Singular):
                u = self._series(t, *(self.known[arg] for arg in t.args))
            x = x if u is None else meet(x, self.algebra.range(u))
        if x and u is None and not formula and self.algebra.is_asymptotic:
            fits = (key for key in SINGULAR if key[0] == t.op)
            key = next((k for k in fits if k[1] <= ranges[0][0] and ranges[0][1] <= k[2]), None)
            formula = key and built(SINGULAR[key], *t.args, *parameters)
        if x and formula:
            x, u = meet(x, self.of(formula).range), self.of(formula).series
        return self.within(x) if x is None or u is None else Enclosure(x, u)

    def _branch(self, t: Term) -> Term | None:
        op, args = t.op, t.args
        if op in ("abs", "sign"):
            low, high = self.signs(args[0])
            if op == "sign":
                return number(low) if low == high else None
            return args[0] if low >= 0 else built(neg, args[0]) if high <= 0 else None
        if op in ("min", "max", "lt", "le", "eq", "select"):
            low, high = self.signs(built(difference, args[0], HALF if op == "select" else args[1]))
            if op in ("min", "max"):
                return args[op == "min"] if low >= 0 else args[op == "max"] if high <= 0 else None
            if op == "select":
                return args[1] if low >= 0 else args[2] if high < 0 else None
            true = {"lt": (-1,), "le": (-1, 0), "eq": (0,)}[op]
            truths = {sign in true for sign in range(low, high + 1)}
            return number(int(truths.pop())) if len(truths) == 1 else None
        if op in ("floor", "ceil") and bounded(x := self.known[args[0]].range):
            n = floor(x[1])
            low, high = self.signs(built(difference, args[0], Fraction(n)))
            if x[0] > n - 1 and low == high:
                return number(n - (low < 0) if op == "floor" else n + (low > 0))
        return None

    def _formula(self, t: Term) -> Term | None:
        op, args = t.op, t.args
        if formula := OPERATIONS[op].formula:
            return built(formula, *args)
        if op == "mul" and args[1].op == "pown" and args[1].value < 0:
            return built(quotient, args[0], *args[1].args, -args[1].value)
        if op == "pow" and (k := self.known[args[1]].range)[0] == k[1]:
            return built(pow, args[0], Fraction(k[0]))
        if op == "atan2" and self.signs(args[1])[0] > 0:
            return built(angle, *args)
        for limit in (0, 1, inf, -inf) if self.algebra.is_asymptotic and args else ():
            low, high = self.known[args[0 if op == "zeta" else -1]].range or (inf, -inf)
            if (op, limit) in LIMITS and low <= limit <= high:
                near, needs = at_limit(t, limit)
                if all(self.signs(need) == (1, 1) for need in needs):
                    return near
        if (op, 1) in SIGNED:
            low, high = self.signs(args[0])
            if low == high and (op, low) in SIGNED:
                return built(SIGNED[op, low], *args, *([t.value] if t.value else []))
        return None

    def _series(self, t: Term, *args: Enclosure) -> Any:
        algebra, op = self.algebra, t.op
        if op in ("const", "pi"):
            return algebra.constant(Constant(PI, arb.pi()) if op == "pi" else rational(t.value))
        (x, u), (y, v) = args[0], args[-1]
        if op in ("add", "sub"):
            return algebra.add(u, v, 1 if op == "add" else -1)
        if op == "neg":
            return algebra.add(algebra.constant(0), u, -1)
        if op == "mul":
            return algebra.mul(u, v)
        if op == "div":
            return algebra.div(u, v, y)
        if op == "pown" and 0 < t.value <= _MULTIPLIED:
            power = u
            for digit in bin(t.value)[3:]:
                power = algebra.mul(power, power)
                power = algebra.mul(power, u) if digit == "1" else power
            return power
        if op in ("pown", "powr", "sqrt"):
            return algebra.function("power", u, x, HALF if op == "sqrt" else t.value)
        if (name := op.removesuffix(DERIVATIVE)) in SPECIAL:
            return self._special(name, t, args)
        has_series = op in ANALYTIC or (op in UNARY and len(args) == 1)
        return algebra.function(op, u, x, t.value) if has_series else None

    def _special(self, name: str, t: Term, args: tuple[Enclosure, ...]) -> Any:
        """A series in one argument, if all others are free of the variable."""
        moving = [i for i, arg in enumerate(t.args) if self.constants and arg.mask & self.mask]
        axis = moving[0] if moving else len(args) - 1
        others: list[Any] = [
            [] if i == axis else (self.constants or self).of(arg).series
            for i, arg in enumerate(t.args)
            if len(moving) < 2
        ]
        if not others or None in others:
            return None
        value = [u[0][1] if u else rational(0) for u in others], axis, t.value or 0
        return self.algebra.function(name, args[axis].series, args[axis].range, value)
