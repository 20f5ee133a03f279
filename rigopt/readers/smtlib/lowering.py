"""From assertions to a model, whose feasible points are the script's models.

A formula becomes a *measure*, which is defined everywhere and is at most 0 just where the formula
is true: `min` is "or", and `max` is "and". An `ite`, a `div`, a `mod` or a `to_int` becomes a
further variable, with a formula that defines it.

A function has some value outside its domain, and there are two ways to be sure whatever that is. In
the *strict* model a comparison is neither true nor false where it needs such a value, so a feasible
point is a model for all of them. In the *free* model each such value is a further variable, so if
no point is feasible, there is no model for any of them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import Literal

from ...errors import InputError
from ...expression.building import counted
from ...expression.domain import defined
from ...expression.graph import ONE, ZERO, Node, balanced, const, make, ordered, var, variables_of
from ...expression.model import Constraint, Model, Variable
from ..conditions import difference
from ..folding import apply, select
from .operators import CALLS, FALSE, TRUE, Sort

MAX_VARIABLES = 10_000  # as in a certificate
_MOST_PAIRS = 200  # of calls of one function, that are told to have one value at equal arguments
_REFUSED = make("refused")  # the measure of a formula with a quantifier that cannot be dropped
_MISPLACED = "forall is supported only as a whole assertion or a conjunct of one, or under not"


def _join(op: str, *parts: Node) -> Node:
    neutral, deciding = (ZERO, ONE) if op == "max" else (ONE, ZERO)
    if deciding in parts or _REFUSED in parts:
        return deciding if deciding in parts else _REFUSED
    own = [part for part in dict.fromkeys(parts) if part is not neutral]
    return balanced(lambda a, b: make(op, a, b), own, neutral)


def _all(*parts: Node) -> Node:
    return _join("max", *parts)


def _any(*parts: Node) -> Node:
    return _join("min", *parts)


class Lowering:
    """With `outside` "zero", a function is 0 outside its domain. Unless it `adds` variables, every
    term stays one expression."""

    def __init__(self, outside: Literal["strict", "free", "zero"], adds: bool = True) -> None:
        self._outside, self._adds = outside, adds
        self.variables: dict[Node, Variable] = {}
        self.definitions: list[Node] = []  # measures, which hold beside the assertions
        self.partial: list[Node] = []  # the conditions of the domains of the calls
        self._truths: dict[Node, tuple[Node, Node]] = {TRUE: (ZERO, ONE), FALSE: (ONE, ZERO)}
        self._numbers: dict[Node, Node] = {}
        # For a term that may be undefined: the definitions of its variables, which fail there.
        self._needs: dict[Node, Node] = {}
        self._undefinable: set[Node] = set()  # the lowered terms that may be undefined
        self._unguarded: dict[Node, Node] = {}  # each measure of a comparison of those
        self._calls: dict[str, list[tuple[list[Node], Node, Node]]] = defaultdict(list)
        self._divisions: dict[tuple[Node, ...], tuple[Node, Node, Node]] = {}
        self._opens_extremes = False

    def measure(self, formula: Node, holds: bool = True) -> Node:
        self.read([formula])
        if (measure := self._truths[formula][not holds]) is _REFUSED:
            raise InputError(_MISPLACED)
        return measure

    def number(self, term: Node) -> tuple[Node, Node]:
        """The expression, and a measure that must hold for that to be the term's value."""
        self.read([term])
        if self._needs.get(term) is _REFUSED or _REFUSED in self.definitions:
            raise InputError(_MISPLACED)
        return self._numbers[term], self._needs.get(term, ZERO)

    def read(self, roots: Sequence[Node]) -> None:
        """Linear arithmetic needs the cases of `abs`, `min` and `max`, and intervals do not."""
        roots = [root for root in roots if root not in self._truths and root not in self._numbers]
        nodes = ordered(roots)
        self._opens_extremes |= self._adds and bool(nodes) and all(map(_is_linear, nodes))
        for node in counted(nodes):
            if node in self._truths or node in self._numbers or node.op == "var":
                continue
            if node.op in ("bool", "number"):
                x = self._variable(node.args[0].value, node.value)
                self._numbers[node], self._truths[node] = x, (1 - x, x)
            elif node.op in ("not", "and", "or", "iff", "forall") or node.value == "Bool":
                self._truths[node] = self._connective(node)
            elif node.op in ("lt", "le", "eq"):
                needs = _all(*(self._needs.get(arg, ZERO) for arg in node.args))
                pair = self._compare(node.op, *(self._numbers[arg] for arg in node.args))
                self._truths[node] = _all(needs, pair[0]), _all(needs, pair[1])
            else:
                self._term(node)

    def _variable(self, name: str, sort: Sort) -> Node:
        low, high = (ZERO, ONE) if sort == "Bool" else (None, None)
        self.variables[var(name)] = Variable(name, low, high, integer=sort != "Real")
        return var(name)

    def _fresh(self, stem: str, sort: Sort) -> Node:
        return self._variable(f"|{stem}{len(self.variables)}", sort)

    def _connective(self, node: Node) -> tuple[Node, Node]:
        """Where `forall` is false, its variables are like any others."""
        (a, not_a), (b, not_b) = (self._truths[node.args[k]] for k in (0, -1))
        if node.op in ("not", "forall"):
            return (not_a, a) if node.op == "not" else (_REFUSED, not_a if self._adds else _REFUSED)
        if node.op in ("and", "or"):
            own, dual = (_all, _any) if node.op == "and" else (_any, _all)
            return own(a, b), dual(not_a, not_b)
        c, not_c = self._truths[node.args[1]]
        if node.op == "iff":
            b, not_b = not_b, b
        return _any(_all(a, c), _all(not_a, b)), _any(_all(a, not_c), _all(not_a, not_b))

    def _compare(self, op: str, a: Node, b: Node) -> tuple[Node, Node]:
        def strict(a: Node, b: Node) -> Node:
            return apply("sub", ONE, apply("lt", a, b))

        if op == "eq":
            parts = [apply("abs", difference(a, b)), strict(a, b), strict(b, a)]
        else:
            parts = (
                [strict(a, b), difference(b, a)] if op == "lt" else [difference(a, b), strict(b, a)]
            )
        parts = [const(int(p.value > 0)) if p.op == "const" else p for p in parts]
        if not self._undefinable.isdisjoint((a, b)):
            condition = defined([a, b])
            guarded = [select(condition, part, ONE) for part in parts]
            if condition.op != "const":
                self._unguarded.update(zip(guarded, parts, strict=True))
            parts = guarded
        return parts[0], _any(*parts[1:])

    def _term(self, node: Node) -> None:
        own = node.args[node.op == "ite" :]
        args, needs = [self._numbers[a] for a in own], [self._needs.get(a, ZERO) for a in own]
        is_partial = any(a in self._needs for a in own)
        if node.op == "ite":
            is_partial |= bool(self.partial) and self._outside == "strict"
            value, need = self._choice(self._truths[node.args[0]], args, needs, node.value)
            needs = []
        elif node.op == "call":
            count = len(self.partial)
            value, need = self._call(node.value, args)
            is_partial |= len(self.partial) > count and self._outside == "strict"
        else:
            value, need = apply(node.op, *args, value=node.value) if args else node, ZERO
        if value.op != "var" and is_partial:
            self._undefinable.add(value)
        self._numbers[node] = value
        if is_partial:
            self._needs[node] = _all(need, *needs)
        else:
            self.definitions.append(need)

    def _choice(
        self, truth: tuple[Node, Node], args: list[Node], needs: list[Node], sort: Sort
    ) -> tuple[Node, Node]:
        if not self._adds:
            if _REFUSED in truth:
                raise InputError(_MISPLACED)
            need = (
                _any(*map(_all, truth, needs))
                if self._outside == "strict" and self.partial
                else ZERO
            )
            return select(apply("le", truth[0], ZERO), *args), need
        x = self._fresh("ite", sort)
        ways = zip(truth, needs, args, strict=True)
        return x, _any(*(_all(c, need, self._compare("eq", x, a)[0]) for c, need, a in ways))

    def _call(self, name: str, args: list[Node]) -> tuple[Node, Node]:
        value, a, b = CALLS[name][0](*args), args[0], args[-1]
        stand_ins = [arg if arg.op == "const" else var(k) for k, arg in enumerate(args)]
        domain = _within(CALLS[name][0](*stand_ins), dict(zip(stand_ins, args, strict=True)))
        self.partial += [domain] * (domain is not ONE)
        if domain is ZERO and self._outside == "strict":
            return value, ONE
        if self._opens_extremes and name in ("abs", "min", "max") and value.varies:
            pair = [a, apply("neg", a) if name == "abs" else b]
            truth = self._compare("le", *(pair if name == "min" else pair[::-1]))
            return self._choice(truth, pair, [ZERO, ZERO], "Real")
        if self._adds and name == "to_int":
            k = self._fresh("floor", "Int")
            return k, _all(self._compare("le", k, a)[0], self._compare("lt", a, k + 1)[0])
        if self._adds and name in ("div", "mod"):
            quotient, rest, need = self._division(a, b)
            value = quotient if name == "div" else rest
        elif domain is ONE or self._outside != "free":
            return select(domain, value, ZERO) if self._outside == "zero" else value, ZERO
        else:
            self._undefinable.add(value)
            need = self._compare("eq", x := self._fresh("value", "Real"), value)[0]
            value = x
        if domain is ONE or self._outside != "free":
            return value, need
        self._calls[name].append((args, value, 1 - domain))
        return value, _any(need, domain)

    def _division(self, a: Node, b: Node) -> tuple[Node, Node, Node]:
        """The quotient, the remainder, and what defines them. That fails where b is 0."""
        if (a, b) not in self._divisions:
            q, r = self._fresh("div", "Int"), self._fresh("mod", "Int")
            sizes = [apply("abs", b)] if b.op == "const" else [b, apply("neg", b)]
            self._undefinable.update([*sizes, b * q + r] * (b in self._undefinable))
            below = _any(*(self._compare("lt", r, size)[0] for size in sizes))
            self._divisions[a, b] = q, r, _all(self._compare("eq", a, b * q + r)[0], -r, below)
        return self._divisions[a, b]

    def constraints(self, measures: Sequence[Node]) -> tuple[Constraint, ...]:
        """A constraint fails where it is undefined, and so needs no guard."""
        rows, pending, seen = list[Constraint](), list(measures)[::-1], {ZERO}
        while pending:
            if (g := self._unguarded.get(pending[-1], pending.pop())) in seen:
                continue
            seen.add(g)
            if g.op == "max":
                pending += g.args[::-1]
            elif g.op == "sub" and g.args[0] is ONE and g.args[1].op == "lt":
                rows.append(Constraint(difference(*g.args[1].args), "<"))
            else:
                rows.append(Constraint(g.args[0], "==") if g.op == "abs" else Constraint(g, "<="))
        return tuple(dict.fromkeys(rows))

    def model(
        self, measures: Sequence[Node], objective: Node, for_all: Sequence[Variable]
    ) -> Model:
        """Equal arguments give equal values, also outside the domain."""
        same = []
        for calls in self._calls.values():
            for (first, x, inside), (second, y, _) in islice(combinations(calls, 2), _MOST_PAIRS):
                differ = (self._compare("eq", a, b)[1] for a, b in zip(first, second, strict=True))
                same.append(_any(inside, *differ, self._compare("eq", x, y)[0]))
        if _REFUSED in self.definitions:
            raise InputError(_MISPLACED)
        rows = self.constraints([*measures, *self.definitions, *same])
        used = set(variables_of([objective, *(row.expression for row in rows)]))
        if len(used) > MAX_VARIABLES:
            raise InputError(f"there are too many variables: the limit is {MAX_VARIABLES:,}")
        ranges = {v.node: v for v in for_all if v.node in used}
        variables = tuple(v for x, v in self.variables.items() if x in used and x not in ranges)
        return _bounded(Model(variables, objective, rows, for_all=tuple(ranges.values())))


def _within(value: Node, arguments: dict[Node, Node]) -> Node:
    """1 where a function's own domain holds the arguments, and 0 elsewhere."""
    new = dict(arguments)
    for node in ordered([root := defined([value])]):
        if node not in new:
            args = [new[arg] for arg in node.args]
            new[node] = (
                select(*args) if node.op == "select" else apply(node.op, *args, value=node.value)
            )
    return new[root]


def _is_linear(node: Node) -> bool:
    if node.op == "mul" or (node.op == "call" and node.value in ("/", "div", "mod")):
        return node.args[1].op == "const" or (node.op == "mul" and node.args[0].op == "const")
    return node.op != "call" or node.value in ("abs", "min", "max", "to_int")


def _bounded(model: Model) -> Model:
    """With each plain bound as that of its variable, unless the two would cross. That of an
    integer is rounded inward, so that bounds with no integer between them cross too."""
    variables, rows = {v.node: v for v in model.variables}, []
    for row in model.constraints:
        g = row.expression
        a, b = g.args if g.op == "sub" else (ZERO, g.args[0]) if g.op == "neg" else (g, ZERO)
        x, at, end = (a, b, "high") if a in variables else (b, a, "low")
        if row.relation != "==" and x in variables and at.op == "const":
            if variables[x].integer:
                at = const(math.ceil(at.value) if end == "low" else math.floor(at.value))
            low, high = (old and old.value for old in (variables[x].low, variables[x].high))
            if (low is None or low <= at.value) and (high is None or at.value <= high):
                variables[x] = replace(variables[x], **{end: at})  # type: ignore[arg-type]
                if row.relation == "<=":
                    continue
        rows.append(row)
    return replace(model, variables=tuple(variables.values()), constraints=tuple(rows))
