"""Conditions: where a term is defined, and `and` and `or` over parts that may be undefined.

An `or` is true where one part is true, and an `and` is false where one part is false; otherwise an
undefined part leaves the whole undefined. `max` and `min`, which also join comparisons, have no
value wherever a part has none.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from .operations import OPERATIONS
from .points import Point
from .terms import JUNCTIONS, Term, const, require, walk

TRUE = const(1)
DOMAINS = {op: row.domain for op, row in OPERATIONS.items() if row.domain}


def fold(op: str, terms: Sequence[Term]) -> Term:
    return reduce(lambda a, b: Term(op, a, b), terms)


def domains(roots: Sequence[Term]) -> dict[Term, Term]:
    """For each term under the roots, one that is 1 where it has a value and 0 everywhere else."""
    found: dict[Term, Term] = {}
    for t in walk(roots):
        inner = [found[arg] for arg in t.args]
        own = (
            [fold("max", clause) for clause in DOMAINS[t.op](t, *t.args)] if t.op in DOMAINS else []
        )
        if t.op == "select":
            inner, branches = inner[:1], inner[1:]
            own = [] if branches == [TRUE, TRUE] else [Term("select", t.args[0], *branches)]
        needs = [d for d in dict.fromkeys(inner) if d is not TRUE]
        if needs and own:  # which may have no value where the arguments have none
            found[t] = Term("select", fold("min", needs), fold("min", own), 0)
        else:
            found[t] = fold("min", needs or own or [TRUE])
    return found


def atoms(condition: Term) -> list[Term]:
    """What `and` and `or` join, and they themselves, each after its parts."""
    return walk([condition], lambda t: t.args if t.op in JUNCTIONS else ())


def connectives(atom: Term) -> list[Term]:
    """The comparisons of an atom, and the `min` and `max` that join them."""
    terms = walk([atom], lambda t: t.args if t.op in ("min", "max") else ())
    logical = all(t.op in ("le", "lt", "min", "max") for t in terms)
    require(logical, "the claim is not an And or Or of inequalities")
    return terms


def fate(condition: Term, point: Point) -> str | None:
    """What the condition is proved to be at the point: "true", "false", "undefined", or None."""
    found: dict[Term, str | None] = {}
    for t in atoms(condition):
        if t.op in JUNCTIONS:
            order = ["true", None, "undefined", "false"][:: 1 if t.op == "or" else -1]
            parts = [found[arg] for arg in t.args]
            found[t] = (
                None if None in parts and order[0] not in parts else min(parts, key=order.index)
            )
            continue
        connectives(t)  # only a condition can be called true or false
        true, false = point.decide(t, Term("eq", t, 0))
        neither = "undefined" if true is false is False else None
        found[t] = "true" if true else "false" if false else neither
    return found[condition]
