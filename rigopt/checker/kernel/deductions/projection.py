"""Variable projection: the linear parameters of a sum of squares are solved for.

Take the other variables as fixed. A sum of squares of terms that are affine in x, with weights ≥ 0,
is z·G·z for z = (x, 1), where G is semidefinite but for its last entry. Completing the square in xₚ
leaves the Schur complement of the pivot Gₚₚ; if that pivot is 0, so is its row. What is left in the
end is the least value over all real x. It has a value wherever the sum has one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

from ..goals import Goal
from ..intervals import REALS
from ..minorants import is_square
from ..progress import pulse
from ..terms import Term, const, require, walk

MAX_LINEAR = 12
Matrix = dict[tuple[int, int], Term]  # entries with i ≤ j; an affine term has only its last column


def projection(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The objective rises with one sum of squares, which holds all of the `linear` variables. In
    the new goal that sum is its least value, those variables are 0, and no constraint has them."""
    problem, zero, ranges = goal.problem, const(0), cache(goal.ranges)
    linear = [i for i in range(len(problem.variables)) if i in hints["linear"]]
    require(len(linear) <= MAX_LINEAR, f"over {MAX_LINEAR} variables are projected out")
    parts = _Parts(linear, lambda t: (t.value if t.op == "const" else _low(ranges()[t])) >= 0)
    outer, t = list[Term](), problem.objective
    while len(inner := parts.moving(t)) == 1 and (t.op == "sqrt" or parts.rises(t)):
        outer.append(t)
        (t,) = inner
    f = parts.least(t)
    for t in reversed(outer):
        args = [f if arg.mask & parts.mask else arg for arg in t.args]
        f = Term("sqrt", Term("max", f, zero)) if t.op == "sqrt" else Term(t.op, *args)
    variables = tuple(
        v._replace(low=zero, high=zero) if i in linear else v
        for i, v in enumerate(problem.variables)
    )
    rows = tuple(row for row in problem.constraints if not row[0].mask & parts.mask)
    new = replace(problem, variables=variables, objective=f, constraints=rows)
    return [replace(goal, problem=new)]


def _low(values: Any) -> Any:
    return (values or REALS)[0]


class _Parts:
    """Terms as functions of the linear variables, whose coefficients are terms in the others."""

    def __init__(self, linear: list[int], is_nonnegative: Callable[[Term], bool]) -> None:
        self._linear, self._n, self._is_nonnegative = linear, len(linear), is_nonnegative
        self.mask, self._affine = sum(1 << i for i in linear), dict[Term, Matrix]()

    def moving(self, t: Term) -> list[Term]:
        return [arg for arg in t.args if arg.mask & self.mask]

    def _is_linear(self, t: Term) -> bool:
        """In its moving arguments."""
        is_first = len(self.moving(t)) == 1 and (t.op == "mul" or self.moving(t)[0] is t.args[0])
        return t.op in ("add", "sub", "neg") or (t.op in ("mul", "div") and is_first)

    def rises(self, t: Term) -> bool:
        if t.op in ("mul", "div") and self._is_linear(t):
            return self._is_nonnegative(t.args[t.args[0] is self.moving(t)[0]])
        return t.op == "add" or (t.op == "sub" and not t.args[1].mask & self.mask)

    def least(self, root: Term) -> Term:
        n, zero, found = self._n, const(0), dict[Term, Matrix]()
        for t in walk([root], lambda t: self.moving(t) if self.rises(t) else ()):
            pulse()
            found[t] = self._combined(t, found) if self.rises(t) else self._square(t)
        G = {ij: found[root].get(ij, zero) for ij in combinations_with_replacement(range(n + 1), 2)}
        for p in range(n):
            for i, j in combinations_with_replacement(range(p + 1, n + 1), 2):
                share = _product(G[p, i], G[p, j]) / G[p, p]
                G[i, j] -= Term("select", Term("lt", zero, G[p, p]), share, zero)
        return G[n, n]

    def _square(self, t: Term) -> Matrix:
        require(is_square(t), "the linear variables are not in a sum of squares")
        known, n = self._affine, self._n
        for u in walk(self.moving(t), lambda u: () if u in known else self.moving(u)):
            if u.op == "var":
                known[u] = {(self._linear.index(u.value), n): const(1)}
            elif u not in known:
                require(self._is_linear(u), "a residual is not affine in the linear variables")
                known[u] = self._combined(u, known)
        column = sorted(self._of(t.args[0], known).items())
        pairs = combinations_with_replacement(column, 2)
        return {(i, j): _product(a, b) for ((i, _), a), ((j, _), b) in pairs}

    def _of(self, t: Term, known: dict[Term, Matrix]) -> Matrix:
        return known[t] if t.mask & self.mask else {(self._n, self._n): t}

    def _combined(self, t: Term, known: dict[Term, Matrix]) -> Matrix:
        """The linear operation, entry by entry."""
        if t.op in ("add", "sub"):
            a, b = (self._of(arg, known) for arg in t.args)
            both = {ij: Term(t.op, a[ij], b[ij]) for ij in b if ij in a}
            return {ij: -x if t.op == "sub" else x for ij, x in b.items()} | a | both
        (u,) = self.moving(t)
        return {
            ij: Term(t.op, *(x if arg is u else arg for arg in t.args))
            for ij, x in known[u].items()
        }


def _product(a: Term, b: Term) -> Term:
    return a**2 if a is b else a * b
