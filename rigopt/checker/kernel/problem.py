"""The stated problem and the working form, read from the header with nothing taken on trust."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from flint import fmpz

from .operations import OPERATIONS, Operation
from .terms import JUNCTIONS, Term, const, require

MAX_DIGITS = 200_000
MAX_NODES = 1_000_000
MAX_VARIABLES = 10_000
ARITY = {"var": 0} | {op: row.arity for op, row in OPERATIONS.items() if op != "step"}
_VARIABLE = Operation(lambda: None, arity=0, parameter=lambda k: k.denominator == 1)
_JUNCTION = Operation(lambda: None, arity=2)
_MISPLACED = "an `and` or an `or` stands where a number belongs"

Constraint = tuple[Term, Literal["<=", "<", "=="]]  # the term's relation to 0


class Variable(NamedTuple):
    name: str
    low: Term | None
    high: Term | None
    integer: bool


@dataclass(frozen=True)
class Problem:
    """A point is feasible if the objective and the constraints are defined there, and it satisfies
    the bounds, integrality and the constraints, where h == 0 means |h| ≤ equality_tol."""

    variables: tuple[Variable, ...]
    objective: Term
    constraints: tuple[Constraint, ...]
    equality_tol: Fraction
    for_all: int = 0  # how many of the last variables are quantified: see `for_all.py`
    objectives: tuple[tuple[Term, bool], ...] = ()  # several, each marked if it is maximized

    @property
    def relaxation(self) -> Fraction:
        """By how much an equality is relaxed: 0 if there is none."""
        return self.equality_tol * any(relation == "==" for _, relation in self.constraints)

    def ends(self) -> list[Term]:
        """The variables' finite bounds."""
        return [end for v in self.variables for end in (v.low, v.high) if end is not None]

    def minimands(self) -> list[Term]:
        return [-f if maximized else f for f, maximized in self.objectives]

    def bounds(self) -> list[Term]:
        """Terms that are all 1 exactly where the bounds hold and the integers are whole."""
        pairs = []
        for i, (_, low, high, integer) in enumerate(self.variables):
            x = Term("var", value=i)
            pairs += [(low, x), (x, high), (x, Term("floor", x) if integer else None)]
        return [Term("le", a, b) for a, b in pairs if a is not None and b is not None]

    def conditions(self) -> list[Term]:
        """For each constraint, a term that is 1 exactly where it holds."""
        return [
            Term("le", abs(g), self.equality_tol)
            if relation == "=="
            else Term("lt" if relation == "<" else "le", g, 0)
            for g, relation in self.constraints
        ]


class Row(NamedTuple):
    """low ≤ term ≤ high, with < if strict."""

    term: Term
    low: float
    high: float
    strict: bool


@dataclass(frozen=True)
class Form:
    """The rewritten problem that a tree is about. Its variable i stands for meanings[i]."""

    box: tuple[tuple[float, float], ...]
    integer: tuple[bool, ...]
    objective: Term
    rows: tuple[Row, ...]
    meanings: tuple[Term, ...]
    # If the tree is to show that all global minimizers lie in some boxes: those.
    covering: tuple[tuple[tuple[float, float], ...], ...] | None = None
    front: Any = None  # if it is to show that a `Front` covers every feasible point: that

    def roots(self) -> list[Term]:
        return [self.objective, *(row.term for row in self.rows)]


def read_rational(text: str) -> Fraction:
    require(len(text) <= MAX_DIGITS, f"a number has over {MAX_DIGITS} digits")
    require(re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", text), f"{text[:40]!r} is not a rational")
    return Fraction(*(int(fmpz(part)) for part in text.split("/")))


def read_bound(text: str) -> Fraction | float:
    return float(text) if text in ("inf", "-inf") else read_rational(text)


def read_range(low: str, high: str) -> tuple[float, float]:
    a, b = read_bound(low), read_bound(high)
    require(float(a) == a and float(b) == b, "an end of the form's box or rows is not a double")
    require(low != "inf" and high != "-inf", "an end of the form's box or rows is infinite inward")
    return float(a), float(b)


def _read_flag(flag: Any) -> bool:
    require(isinstance(flag, bool), "a flag is neither true nor false")
    return flag


def read_nodes(table: list[Any], variables: int, claim: bool = False) -> dict[int, Term]:
    require(len(table) <= MAX_NODES and variables <= MAX_VARIABLES, "the problem is too large")
    nodes: dict[int, Term] = {}
    for k, (op, text, *args) in enumerate(table):
        joins = claim and op in JUNCTIONS
        row = _JUNCTION if joins else _VARIABLE if op == "var" else OPERATIONS.get(op)
        known = row and op != "step" and (args if row.arity is None else row.arity == len(args))
        require(known, f"node {k} is not a known operation")
        require(all(arg in nodes for arg in args), f"node {k} does not follow its arguments")
        require(joins or all(nodes[arg].op not in JUNCTIONS for arg in args), _MISPLACED)
        value: Any = None
        if row and row.parameter:
            value = text if row.carries_text else read_rational(text)
            require(row.parameter(value), f"node {k} has an impossible exponent or order")
            require(op != "var" or 0 <= value < variables, f"node {k} is an unknown variable")
            value = value if row.carries_text or op in ("const", "powr") else int(value)
        nodes[k] = Term(op, *(nodes[arg] for arg in args), value=value)
    return nodes


def read_problem(data: dict[str, Any]) -> Problem:
    nodes = read_nodes(data["nodes"], len(data["variables"]), claim=True)
    variables = []
    for entry in data["variables"]:
        ends = [None if entry[end] is None else nodes[entry[end]] for end in ("low", "high")]
        require(not any(end and end.mask for end in ends), "a variable's bound is not constant")
        require(isinstance(entry["name"], str), "a variable's name is not text")
        variables.append(Variable(entry["name"], ends[0], ends[1], _read_flag(entry["integer"])))
    require(len({v.name for v in variables}) == len(variables), "two variables share a name")
    constraints = tuple((nodes[k], relation) for k, relation in data["constraints"])
    require(all(r in ("<=", "<", "==") for _, r in constraints), "a relation is unknown")
    tolerance = read_rational(data["equality_tol"])
    require(tolerance >= 0, "equality_tol is negative")
    for_all = data.get("for_all", 0)
    require(type(for_all) is int and 0 <= for_all <= len(variables), "for_all is not a count")
    several = tuple((nodes[k], _read_flag(flag)) for k, flag in data.get("objectives", []))
    objective = nodes[data["objective"]]
    problem = Problem(tuple(variables), objective, constraints, tolerance, for_all, several)
    numbers = [*problem.ends(), *dict(constraints), *dict(several)]
    require(all(t.op not in JUNCTIONS for t in numbers), _MISPLACED)
    return problem


def read_form(data: dict[str, Any], variables: int) -> Form:
    nodes = read_nodes(data["nodes"], variables)
    sizes = {len(data[key]) for key in ("box", "integer", "meanings")}
    require(sizes == {variables}, "the form and the problem differ in their number of variables")
    return Form(
        tuple(read_range(*side) for side in data["box"]),
        tuple(map(_read_flag, data["integer"])),
        const(0) if data["objective"] is None else nodes[data["objective"]],
        tuple(Row(nodes[k], *read_range(a, b), _read_flag(s)) for k, a, b, s in data["rows"]),
        tuple(nodes[k] for k in data["meanings"]),
    )
