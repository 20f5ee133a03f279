"""Many digits of a point at which the margin is least, by Newton's method in Arb's midpoints."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, ctx, fmpq

from ...checker.kernel.intervals import ARB, Rationals, bounded
from ...checker.kernel.operations import OPERATIONS
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import FORMULAS, Term, walk
from .analysis import Analysis, variable
from .sampling import evaluate

BITS = 640
_STEP, _DAMPING, _ITERATIONS = 2.0**-170, 2.0**-120, 12
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "abs", "pow")},
    "div": operator.truediv,
    "pown": lambda u, k: u**k if k != 2 else u * u,
    "powr": lambda u, k: u ** _ball(k),
    "root": lambda u, n: u.sgn() * abs(u).root(n),
    "pi": arb.pi,
    "const": lambda k: _ball(k),
    **{op: getattr(arb, op) for op in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")},
}


def _ball(q: Fraction) -> arb:
    return arb(fmpq(q.numerator, q.denominator))


def exact(x: arb) -> Fraction:
    mantissa, exponent = x.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent) if abs(exponent) < 1 << 14 else Fraction(0)


def _by_enclosure(t: Term, args: list[arb]) -> arb:
    if not all(x.is_finite() for x in args):
        return arb("nan")
    parameters = [] if t.value is None else [t.value]
    ends = OPERATIONS[t.op].value(Rationals(BITS), *((exact(x),) * 2 for x in args), *parameters)
    return (
        _ball((Fraction(ends[0]) + Fraction(ends[1])) / 2) if ends and bounded(ends) else arb("nan")
    )


def function(roots: Sequence[Term]) -> Callable[[Sequence[Any]], list[arb]]:
    """The terms as a function of a point. A value that is undefined or unknown is NaN."""
    terms = walk(roots)
    fused = {t.op: function([FORMULAS[t.op](variable(0))]) for t in terms if t.op in FORMULAS}

    def values(point: Sequence[Any]) -> list[arb]:
        pulse()
        found: dict[Term, arb] = {}
        for t in terms:
            args = [found[arg] for arg in t.args]
            if t.op == "var":
                x = point[t.value]
                found[t] = x if isinstance(x, arb) else _ball(x)
            elif t.op in fused:
                (found[t],) = fused[t.op](args)
            elif operation := _FUNCTIONS.get(t.op):
                found[t] = operation(*args, *([] if t.value is None else [t.value]))
            else:
                found[t] = _by_enclosure(t, args)
        return [found[root] for root in roots]

    return values


@dataclass(frozen=True)
class Active:
    """A slack that is 0 at the point. It is ≥ 0 at feasible points, or 0 for an `equality`."""

    slack: Term
    equality: bool = False


def active_at(goal: Analysis, point: Sequence[float], near: float) -> list[Active]:
    slacks = [Active(-g, relation == "==") for g, relation in goal.problem.constraints]
    for i, (_, low, high, _) in enumerate(goal.problem.variables):
        slacks += [Active(variable(i) - low)] if low else []
        slacks += [Active(high - variable(i))] if high else []
    values = evaluate([active.slack for active in slacks], [[x] for x in point])
    return [
        a for a, (value,) in zip(slacks, values, strict=True) if a.equality or abs(value) < near
    ]


def polished(
    f: Term, slacks: list[Term], start: Sequence[float | Fraction]
) -> tuple[list[Fraction], list[Fraction]] | None:
    """A point near the start, and multipliers λ, at which the slacks and ∇(f − λ·slacks) are 0."""
    n, m, values = len(start), len(slacks), function([f, *slacks])
    with ARB, ctx.workprec(BITS):
        x, weights, h = [_ball(Fraction(c)) for c in start], [arb(0)] * m, arb(_STEP)

        def near(*moves: tuple[int, int]) -> list[arb]:
            y = list(x)
            for i, sign in moves:
                y[i] += sign * h
            return values(y)

        def lagrangian(at: list[arb]) -> arb:
            return at[0] - sum(w * s for w, s in zip(weights, at[1:], strict=True))

        for count in range(_ITERATIONS):
            here, ups, downs = (
                near(),
                [near((i, 1)) for i in range(n)],
                [near((i, -1)) for i in range(n)],
            )
            K, right = arb_mat(n + m, n + m), arb_mat(n + m, 1)
            for i, (up, down) in enumerate(zip(ups, downs, strict=True)):
                right[i, 0] = (down[0] - up[0]) / (2 * h)
                for j in range(i + 1):
                    corners = [lagrangian(at) for at in (near((i, 1), (j, 1)), up, ups[j], here)]
                    K[i, j] = K[j, i] = (corners[0] - corners[1] - corners[2] + corners[3]) / h**2
                K[i, i] += _DAMPING if count or not m else 1
                for k in range(m):
                    K[i, n + k] = K[n + k, i] = (down[k + 1] - up[k + 1]) / (2 * h)
            for k in range(m):
                K[n + k, n + k], right[n + k, 0] = -_DAMPING, here[k + 1] - _DAMPING * weights[k]
            solution = K.mid().solve(right.mid(), nonstop=True, algorithm="approx").entries()
            if not all(c.is_finite() for c in [*solution, *K.entries(), *right.entries()]):
                return None
            x, weights = [(a + b).mid() for a, b in zip(x, solution, strict=False)], solution[n:]
            if count and all(abs(d) < _STEP for d in solution[:n]):
                break
        return [exact(c) for c in x], [exact(w) for w in weights]
