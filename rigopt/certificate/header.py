"""Models and forms as the JSON of a certificate's header, and the way back from the checker."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from ..checker import Report
from ..checker.kernel import terms
from ..checker.kernel.problem import Problem
from ..expression.form import Form, Split
from ..expression.graph import Node, make, ordered, var
from ..expression.model import Constraint, Model, Variable
from ..search.trusted.outcome import Bound, Coordinate, Witness


def json_bytes(header: Any) -> bytes:
    """Not escaped to ASCII, in which two surrogates of a name would read back as one character."""
    text = json.dumps(header, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="surrogatepass")


def encode_number(number: Bound) -> str:
    """The exact value, however long: Python's own `str` refuses integers of many digits."""
    if number in (math.inf, -math.inf):
        return "inf" if number > 0 else "-inf"
    return str(fmpq(*number.as_integer_ratio()))


def encode_point(coordinates: Sequence[Coordinate]) -> list[Any]:
    def encode(x: Coordinate) -> Any:
        if isinstance(x, tuple):
            return [encode_number(end) for end in x]
        return x if isinstance(x, str) else encode_number(x)

    return [encode(x) for x in coordinates]


def encode_coordinates(witness: Witness) -> list[Any]:
    point = encode_point(witness.coordinates)
    for i, constant in witness.formulas:
        point[i] = encode_constant(constant)
    return point


def encode_constant(constant: terms.Term) -> dict[str, Any]:
    return {"nodes": encode_terms([constant])[0]}


def encode_table(
    roots: Sequence[Node], variables: Sequence[Node]
) -> tuple[list[Any], dict[Node, int]]:
    """Rows of [op, value, arguments...], and each node's row. A variable's value is its number."""
    numbers = {node: str(i) for i, node in enumerate(variables)}
    index = {node: k for k, node in enumerate(ordered(roots))}
    table = []
    for node in index:
        value = numbers[node] if node.op == "var" else _encode_value(node.value)
        table.append([node.op, value, *(index[arg] for arg in node.args)])
    return table, index


def encode_terms(roots: Sequence[terms.Term]) -> tuple[list[Any], dict[terms.Term, int]]:
    """The same table for the checker's expressions, as the hints of a deduction hold them."""
    index = {t: k for k, t in enumerate(terms.walk(roots))}
    return [[t.op, _encode_value(t.value), *(index[a] for a in t.args)] for t in index], index


def _encode_value(value: Any) -> str | None:
    return value if isinstance(value, str | None) else encode_number(value)


def encode_problem(model: Model, equality_tol: Fraction) -> dict[str, Any]:
    variables = (*model.variables, *model.for_all)
    ends = [end for v in variables for end in (v.low, v.high) if end is not None]
    roots = [model.objective, *(c.expression for c in model.constraints), *ends]
    roots += [f for f, _ in model.objectives]
    table, index = encode_table(roots, [v.node for v in variables])
    return {
        "nodes": table,
        "variables": [
            {
                "name": v.name,
                "low": None if v.low is None else index[v.low],
                "high": None if v.high is None else index[v.high],
                "integer": bool(v.integer),
            }
            for v in variables
        ],
        "objective": index[model.objective],
        "constraints": [[index[c.expression], c.relation] for c in model.constraints],
        "equality_tol": encode_number(equality_tol),
        **({"for_all": len(model.for_all)} if model.for_all else {}),
        **(
            {"objectives": [[index[f], up] for f, up in model.objectives]}
            if model.objectives
            else {}
        ),
    }


def encode_form(form: Form, as_written: bool = False) -> dict[str, Any]:
    """An objective `as_written` is the goal's own, and is left out."""
    table, index = encode_table([*form.roots[as_written:], *form.meanings], form.variables)
    return {
        "nodes": table,
        "box": [[encode_number(end) for end in side] for side in form.box.tolist()],
        "integer": form.integer.tolist(),
        "objective": None if as_written else index[form.objective],
        "rows": [
            [
                index[row.expression],
                encode_number(row.low),
                encode_number(row.high),
                bool(row.strict),
            ]
            for row in form.rows
        ],
        "meanings": [index[meaning] for meaning in form.meanings],
        **({"identities": form.identities} if form.identities else {}),
        **({"splits": list(map(_encode_split, form.splits))} if form.splits else {}),
    }


def _encode_split(split: Split) -> dict[str, Any]:
    sides = [
        [encode_number(w), [[k, encode_number(x)] for k, x in hint]] for w, hint in split.sides
    ]
    return {"weights": [list(pair) for pair in split.weights], "at": split.at, "sides": sides}


def decode_term(term: terms.Term, problem: Problem) -> Node:
    """One of the checker's expressions, as graph."""
    nodes: dict[terms.Term, Node] = {}
    for t in terms.walk([term]):
        if t.op == "var":
            nodes[t] = var(problem.variables[t.value].name)
        else:
            nodes[t] = make(t.op, *(nodes[arg] for arg in t.args), value=t.value)
    return nodes[term]


def decode_problem(problem: Problem) -> Model:
    """One of the checker's problems, as a model."""

    def end(term: terms.Term | None) -> Node | None:
        return None if term is None else decode_term(term, problem)

    variables = tuple(
        Variable(v.name, end(v.low), end(v.high), v.integer) for v in problem.variables
    )
    count = len(variables) - problem.for_all
    return Model(
        variables[:count],
        decode_term(problem.objective, problem),
        tuple(Constraint(decode_term(g, problem), relation) for g, relation in problem.constraints),
        for_all=variables[count:],
        objectives=tuple((decode_term(f, problem), up) for f, up in problem.objectives),
    )


def find_difference(report: Report, model: Model) -> str | None:
    """How the problem of a valid certificate differs from `model`, or None if it is the same.

    Expressions must be the same as written. The order of variables and constraints is free.
    """
    assert report.problem is not None
    stated = decode_problem(report.problem)
    theirs, ours = ({v.name: v for v in m.variables} for m in (stated, model))
    for name in [*ours, *theirs]:
        if name not in ours or name not in theirs:
            return f"the variable {name!r} is in only one of them"
        if ours[name] != theirs[name]:
            return f"the bounds or the integrality of {name!r} differ"
    if set(stated.for_all) != set(model.for_all):
        return "the for_all variables or their ranges differ"
    if stated.objective is not model.objective or stated.objectives != model.objectives:
        return "the objectives differ"
    if set(stated.constraints) != set(model.constraints):
        return "the constraints differ"
    sense = "maximum" if model.maximize else "minimum"
    if report.bounds and sense not in report.bounds:
        return f"the certificate says nothing of the {sense}"
    return None
