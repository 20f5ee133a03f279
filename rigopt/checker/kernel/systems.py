"""Other equalities for a problem: some that have the same roots, and some that follow from them."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import Any

from .intervals import REALS
from .problem import Form, Problem, Row, read_nodes, read_rational
from .reduction import prove_reduction
from .roots import equations
from .terms import Term, const, require, walk


def with_fixed_as_equations(problem: Problem, numbers: list[int]) -> Problem:
    """With x = c in place of the bounds c ≤ x ≤ c of those variables."""
    variables, zeros = list(problem.variables), []
    for k in numbers:
        v = variables[k]
        require(k >= 0 and v.low and v.low is v.high, "a variable is not fixed by its bounds")
        assert v.low
        variables[k] = v._replace(low=None, high=None)
        zeros.append(Term("var", value=k) - v.low)
    return _with(replace(problem, variables=tuple(variables)), zeros)


def without_powers(problem: Problem) -> Problem:
    """With u for each factor uᵏ or |u| of an equality. No zero and no domain changes."""
    new: dict[Term, Term] = {}
    for t in walk(equations(problem)):
        new[t] = t
        if t.mask and (t.op == "abs" or (t.op == "pown" and t.value > 0)):
            new[t] = new[t.args[0]]
        elif t.op in ("neg", "mul", "div"):
            a, *rest = t.args
            new[t] = Term(t.op, new[a], *(new[b] if t.op == "mul" else b for b in rest))
    rows = tuple((new[g] if r == "==" else g, r) for g, r in problem.constraints)
    return replace(problem, constraints=rows)


def without_dependent(problem: Problem, data: dict[str, Any]) -> Problem:
    """Without the constraints at these `places`, equalities that are `sums` of the others."""
    kept = [row for k, row in enumerate(problem.constraints) if k not in data["places"]]
    rows = [
        Row(g, 0.0, 0.0, r == "<") for g, r in map(problem.constraints.__getitem__, data["places"])
    ]
    smaller = replace(problem, constraints=tuple(kept))
    _prove_rows(with_sums(smaller, data["sums"]), rows)
    return smaller


def with_sums(problem: Problem, sums: list[Any]) -> Problem:
    """With further equalities, each a sum of multiples of its own."""
    system = equations(problem)
    rows = [sum((read_rational(w) * system[k] for k, w in own), const(0)) for own in sums]
    return _with(problem, rows)


def with_quotients(problem: Problem, data: dict[str, Any]) -> Problem:
    """With q = 0 for each pair (m, q), where m·q = 0 and m ≠ 0 at the feasible points. The first is
    an equality of the problem. The second holds if m is an exponential or 1/m has a value, since
    the rows of a form are defined at those points."""
    nodes = read_nodes(data["nodes"], len(problem.variables))
    pairs = [(nodes[m], nodes[q]) for m, q in data["pairs"]]
    rows = [Row(m * q, 0.0, 0.0, False) for m, q in pairs]
    _prove_rows(problem, rows + [Row(1 / m, -inf, inf, False) for m, _ in pairs if m.op != "exp"])
    return _with(problem, [q for _, q in pairs])


def _with(problem: Problem, zeros: list[Term]) -> Problem:
    return replace(problem, constraints=(*problem.constraints, *((h, "==") for h in zeros)))


def _prove_rows(problem: Problem, rows: list[Row]) -> None:
    n = len(problem.variables)
    xs = tuple(Term("var", value=i) for i in range(n))
    prove_reduction(problem, Form((REALS,) * n, (False,) * n, problem.objective, tuple(rows), xs))
