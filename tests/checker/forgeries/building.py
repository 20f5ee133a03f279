"""Certificates written out by hand. Nothing here asks the solver, and nothing here checks.

    claims("x*y >= 1", "0:1, int -oo:3", "x <= y").by("branch", term=F("x - 1")).part(LEAF, goal=1)

A formula is Python's notation for the operations of the format, in the variables x, y, z and w.
A box gives their ranges in that order. Each method returns a changed copy of its certificate.
"""

import ast
import copy
import hashlib
import json
import struct
import zlib
from contextlib import ExitStack
from fractions import Fraction
from math import inf
from unittest import mock

from rigopt import checker
from rigopt.checker.container import SIGNATURE
from rigopt.checker.replay.fast import arithmetic

NAMES = "xyzw"
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
_OPERATORS |= {ast.And: "and", ast.Or: "or", ast.Eq: "eq"}
_OPERATORS |= {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "lt", ast.GtE: "le"}


class F(str):
    """A formula among the hints of a deduction. It becomes a row of that deduction's `nodes`."""


def _rational(node):
    try:
        return Fraction(ast.unparse(node).replace(" ", ""))
    except (ValueError, ZeroDivisionError):
        return None


def _sides(comparison):
    """Its smaller side and its greater side."""
    sides = comparison.left, comparison.comparators[0]
    return sides[::-1] if isinstance(comparison.ops[0], ast.Gt | ast.GtE) else sides


def _parse(text):
    return ast.parse(str(text), mode="eval").body


class Table(list):
    """A table of nodes. An operation's number or text is a keyword: `root(x, value=3)`."""

    def add(self, formula):
        node = formula if isinstance(formula, ast.AST) else _parse(formula)
        op, value, *args = self._parts(node)
        row = [op, None if value is None else str(value), *map(self.add, args)]
        if row not in self:
            self.append(row)
        return self.index(row)

    def _parts(self, node):
        if (number := _rational(node)) is not None:
            return "const", number
        match node:
            case ast.Name(id=name):
                return ("var", NAMES.index(name)) if name in NAMES else (name, None)
            case ast.UnaryOp():
                return "neg", None, node.operand
            case ast.BinOp(op=ast.Pow()) if (k := _rational(node.right)) is not None:
                return "pown" if k.denominator == 1 else "powr", k, node.left
            case ast.BinOp():
                return _OPERATORS[type(node.op)], None, node.left, node.right
            case ast.BoolOp():
                return _OPERATORS[type(node.op)], None, *node.values
            case ast.Compare():
                return _OPERATORS[type(node.ops[0])], None, *_sides(node)
        value = None
        for keyword in node.keywords:
            number = _rational(keyword.value)
            value = keyword.value.value if number is None else number
        return node.func.id, value, *node.args

    def resolve(self, hints):
        if isinstance(hints, dict):
            return {key: self.resolve(hint) for key, hint in hints.items()}
        if isinstance(hints, list | tuple):
            return [self.resolve(hint) for hint in hints]
        return self.add(hints) if isinstance(hints, F) else hints


def _ranges(box):
    """For each variable, whether it is an integer, and the texts of its ends."""
    sides = [side.strip() for side in box.split(",") if side]
    return [(side.startswith("int "), *side.removeprefix("int ").split(":")) for side in sides]


def _constraint(text):
    """A formula, and its relation to 0."""
    comparison = _parse(text)
    a, b = map(ast.unparse, _sides(comparison))
    relation = {"le": "<=", "lt": "<", "eq": "=="}[_OPERATORS[type(comparison.ops[0])]]
    return a if b == "0" else f"({a}) - ({b})", relation


def number(x):
    text = str(x).replace("oo", "inf")
    return text if "inf" in text else str(Fraction(text))


class Certificate:
    """A problem and a claim about it, with no proof yet. `stated` has the problem's other keys."""

    def __init__(self, claim, f, box, *constraints, tol=0, **stated):
        self.f, self.box, self.constraints = f, box, [_constraint(c) for c in constraints]
        self.trees, self.patches, self.damage, self.counterexample = [], {}, bytes, None
        table, variables = Table(), []
        for name, (integer, *ends) in zip(NAMES, _ranges(box), strict=False):
            low, high = (None if end.endswith("oo") else table.add(end) for end in ends)
            variables.append({"name": name, "low": low, "high": high, "integer": integer})
        problem = {
            "nodes": table,
            "objective": table.add(f),
            "variables": variables,
            "constraints": [[table.add(g), relation] for g, relation in self.constraints],
            "equality_tol": number(tol),
            **table.resolve(stated),
        }
        self.header = {"problem": problem, "claim": claim, "deductions": [], "parts": []}

    def by(self, rule, goal=0, **hints):
        """With one more deduction."""
        new, table = copy.deepcopy(self), Table()
        deduction = {"goal": goal, "rule": rule, "nodes": table, **table.resolve(hints)}
        new.header["deductions"].append(deduction)
        return new

    def part(self, tree, goal=0, lower=None, f="", box=None, rows=(), meanings=None, **more):
        """With one more tree. Its form is the problem itself, except for what is given here.
        `rows` are further ones, each (formula, low, high) or (formula, low, high, strict)."""
        new, table, ranges = copy.deepcopy(self), Table(), _ranges(box or self.box)
        own = [(g, 0 if r == "==" else -inf, 0, r == "<") for g, r in self.constraints]
        form = {
            "nodes": table,
            "objective": None if f is None else table.add(f or self.f),
            "meanings": [table.add(meaning) for meaning in meanings or NAMES[: len(ranges)]],
            "integer": [integer for integer, _, _ in ranges],
            "box": [[number(low), number(high)] for _, low, high in ranges],
            "rows": [
                [table.add(g), number(low), number(high), any(strict)]
                for g, low, high, *strict in [*own, *rows]
            ],
            **more,
        }
        lower = self.header["claim"]["minimum"]["lower"] if lower is None else number(lower)
        new.header["parts"].append({"goal": goal, "lower": lower, "form": form})
        new.trees.append(tree)
        return new

    def but(self, place, value):
        """With another value at a place of the header, such as "problem.variables.0.name"."""
        new = copy.deepcopy(self)
        *path, last = (int(key) if key.lstrip("-").isdigit() else key for key in place.split("."))
        holder = new.header
        for key in path:
            holder = holder[key]
        holder[last] = value
        return new

    def damaged(self, change):
        """With a change to the bytes that the checksum is then taken of."""
        new = copy.deepcopy(self)
        new.damage = change
        return new

    def under(self, name, value):
        """Checked while a name of `rigopt.checker`, such as "container.BLOCK", has this value."""
        new = copy.deepcopy(self)
        new.patches[f"rigopt.checker.{name}"] = value
        return new

    def __bytes__(self):
        sections = json.dumps(self.header).encode(), *self.trees
        body = self.damage(SIGNATURE + b"".join(map(zlib.compress, sections)))
        return body + hashlib.sha256(body).digest()

    def reports(self, path):
        """The checker's reports without the fast pass, and with it if there is a tree."""
        path.write_bytes(bytes(self))
        with ExitStack() as stack:
            stack.enter_context(mock.patch.object(arithmetic, "FEWEST", 1))
            for name, value in self.patches.items():
                stack.enter_context(mock.patch(name, value))
            paths = (True, False) if self.trees else (True,)
            return [checker.check(path, workers=1, exact=exact) for exact in paths]


def claims(inequality, box="", *constraints, at=(), **stated):
    """ "f >= NUMBER" is a lower bound of f, and its only goal is number 0. Any other inequality is
    a claim of the kind `prove`, whose first goals are the domains of its partial operations.

    For a row of `FALSE`, a test looks for a counterexample among simple numbers. `at` adds some.
    If mpmath cannot evaluate the claim, `at` is a sentence that says why it is false.
    """
    f, _, lower = inequality.rpartition(" >= ")
    if f and (lower.endswith("oo") or _rational(_parse(lower)) is not None):
        new = Certificate(enclosure(lower), f, box, *constraints, **stated)
    else:
        claim = {"kind": "prove", "status": "proved"}
        new = Certificate(claim, inequality, box, *constraints, **stated)
    new.counterexample = at
    return new


def enclosure(lower=-inf, upper=inf, at=None, solved=(), **more):
    """The claim of an enclosure of the minimum, with the witness `at`."""
    ends = {"lower": number(lower), "upper": number(upper)}
    return {"kind": "enclose", "minimum": {**ends, "witness": witness(at, solved), **more}}


def witness(at, solved=()):
    return None if at is None else {"point": point(*at), "solved": list(solved)}


def point(*coordinates):
    """Each is a number, a pair of them, "low", "high", or a constant formula F(...)."""

    def written(x):
        if isinstance(x, F):
            (table := Table()).add(x)
            return {"nodes": table}
        if isinstance(x, tuple):
            return [number(end) for end in x]
        return x if x in ("low", "high") else number(x)

    return [written(x) for x in coordinates]


def leaf(method=0, *hint):
    return struct.pack(f"<BB{len(hint)}d", 2 + 2 * method, len(hint), *hint)


def shrink(method, rest, variable=0, hint=(), **end):
    """The method moves the `low` or the `high` end of a side, and `rest` is about what is left."""
    ((side, value),) = end.items()
    head = struct.pack(f"<BB{len(hint)}d", 3 + 2 * method, len(hint), *hint)
    return head + struct.pack("<BBd", 1, 4 * variable + (side == "high"), value) + rest


def bisect(variable, at, low, high):
    return struct.pack("<BBd", 1, variable, at) + low + high


LEAF = leaf()
