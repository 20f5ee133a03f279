"""Equalities in integers that have no common solution modulo some number have none at all."""

from __future__ import annotations

from itertools import product
from math import lcm, prod
from operator import add, mul, neg, sub
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from ..goals import Goal
from ..problem import Problem
from ..progress import pulse
from ..terms import Term, require, walk

MAX_DEGREE, MAX_TERMS, MAX_RESIDUES = 64, 1000, 100_000
_RING: dict[str, Any] = {"add": add, "sub": sub, "neg": neg, "mul": mul}
_LONG = "the polynomial of a congruence is too long"
Polynomial = dict[tuple[int, ...], int]  # from exponents to a coefficient


def congruence(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """A polynomial with whole coefficients keeps its residue when an integer variable moves by the
    modulus. So if no choice of residues makes all of the `constraints` 0, no point is feasible."""
    m = hints["modulus"]
    require(type(m) is int and m > 0, "a modulus is no positive integer")
    rows = [equality(goal.problem, k) for k in hints["constraints"]]
    rows = [{powers: c for powers, c in p.items() if c % m} for p in rows]
    used = {i for p in rows for powers in p for i, k in enumerate(powers) if k}
    require(m ** len(used) <= MAX_RESIDUES, "a congruence has too many cases")
    for x in product(*(range(m if i in used else 1) for i in range(len(goal.problem.variables)))):
        pulse()
        values = (sum(c * prod(map(pow, x, powers)) for powers, c in p.items()) for p in rows)
        require(any(value % m for value in values), "the congruence has a solution")
    return []


def equality(problem: Problem, k: int) -> Polynomial:
    """A multiple of constraint k that has whole coefficients, and is 0 at each feasible point."""
    g, relation = problem.constraints[k]
    require(relation == "==" and not problem.equality_tol, "a congruence needs an exact equality")
    ring = fmpq_mpoly_ctx.get(("x", max(len(problem.variables), 1)))
    values: dict[Term, Any] = {}
    for t in walk([g]):
        args = [values[arg] for arg in t.args]
        if t.op == "var":
            require(problem.variables[t.value].integer, "a congruence needs integer variables")
            p = ring.gen(t.value)
        elif t.op == "const":
            p = ring.constant(fmpq(*t.value.as_integer_ratio()))
        elif t.op == "pown" and t.value >= 0:
            require(t.value <= MAX_DEGREE and len(args[0]) ** t.value <= MAX_RESIDUES, _LONG)
            p = args[0] ** t.value
        elif t.op == "div" and t.args[1].op == "const" and t.args[1].value:
            p = args[0] / args[1]
        else:
            require(t.op in _RING, "a congruence needs a polynomial")
            p = _RING[t.op](*args)
        require(len(p) <= MAX_TERMS and p.total_degree() <= MAX_DEGREE, _LONG)
        values[t] = p
    scale = lcm(*(int(c.q) for c in values[g].coeffs()))
    return {tuple(map(int, powers)): int((c * scale).p) for powers, c in values[g].terms()}
