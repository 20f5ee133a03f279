"""The same energy of like points, with the points in order and the cluster in a fixed frame."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import Any

from ..certificate.header import decode_problem, encode_terms
from ..checker.kernel.curvature import operands
from ..checker.kernel.deductions.clusters import cluster
from ..checker.kernel.goals import Goal
from ..checker.kernel.minorants import is_square
from ..checker.kernel.terms import Rejected, Term, walk
from ..expression.model import Model
from .periods import as_problem

Step = frozenset[int]  # the variables of a difference of coordinates, or the one that is not 0
_FEWEST = 3  # points


def as_cluster(model: Model, equality_tol: Fraction) -> tuple[Model, dict[str, Any]] | None:
    """A model whose minimum is at most the minimand's, and the deduction. The two are equal if the
    bounds hold a best cluster. The points are guessed here, and the kernel proves the rest."""
    problem = as_problem(model, equality_tol)
    terms = walk([problem.objective], lambda t: () if _steps(t) else t.args)
    distances = {t: steps for t in terms if (steps := _steps(t))}
    held = {frozenset().union(*steps) for steps in distances.values()}
    used = sorted(set().union(*held))
    owners = {frozenset.intersection(*(own for own in held if i in own)) for i in used}
    points = sorted(owners | (held & owners and {frozenset[int]()}), key=lambda p: (len(p), *p))
    pairs = {p | q: Term("var", value=k) for k, (p, q) in enumerate(combinations(points, 2))}
    if len(points) < _FEWEST or pairs.keys() != held:
        return None
    steps = [step for own in distances.values() for step in own]
    axes = {frozenset().union(*(step for step in steps if i in step)) for i in used}
    new = dict[Term, Term]()
    for t in terms:
        if t in distances:
            d = pairs[frozenset().union(*distances[t])]
            new[t] = d ** (t.value // 2) if t.op == "pown" and t.value != 2 else d
        else:
            new[t] = Term(t.op, *map(new.__getitem__, t.args), value=t.value)
    nodes, rows = encode_terms([energy := new[problem.objective]])
    ranked = sorted(axes, key=lambda axis: (-len(axis), min(axis)))
    table = [[min(point & axis, default=None) for axis in ranked] for point in points]
    hints = {"rule": "cluster", "points": table, "nodes": nodes, "energy": rows[energy]}
    with suppress(Rejected):
        return decode_problem(cluster(Goal(problem), hints)[0].problem), hints
    return None


def _steps(t: Term) -> list[Step]:
    """Of a term that looks like a squared distance, or like a power of one coordinate's."""
    if t.op == "pown" and t.value % 2 == 0 and t.args[0].op == "var":
        return [frozenset([t.args[0].value])]
    if not 0 < t.mask.bit_count() <= 6:
        return []
    squares = [u for u in walk([t], lambda u: u.args * (u.op == "add")) if u.op != "add"]
    if not all(map(is_square, squares)):
        return []
    found = []
    for u in squares:
        parts = walk(u.args[:1], operands)
        if not all(part.op in ("var", "sub", "neg") for part in parts):
            return []
        found.append(frozenset(part.value for part in parts if part.op == "var"))
    return found
