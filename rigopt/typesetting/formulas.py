"""A graph as a formula. It has the graph's value wherever the graph has one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from ..expression import binders
from ..expression.fused import FORMULAS
from ..expression.graph import ONE, UNDEFINED, ZERO, Node, const, ordered
from ..expression.model import Constraint, Variable
from ..expression.operations import OPERATIONS
from . import notation as n
from .notation import Math

_DEEPEST = 80
_RELATIONS = {"lt": "<", "le": "≤", "eq": "=", "<": "<", "<=": "≤", "==": "="}
_MIRRORED = {"<": ">", "≤": "≥", "=": "="}
_OPPOSITE = {"<": "≥", "≤": ">", "=": "≠"}
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_SIGNS = {"integral": "∫", "sum": "∑", "product": "∏"}


class TooLong(Exception):
    """Written out, the graph has more symbols than were allowed."""


class Formulas:
    """Writes graphs in these variables, with a name in the place of each of the `named` nodes.

    A formula has at most `most` symbols. If `rounded`, a double is shown as Python prints it.
    """

    def __init__(
        self,
        variables: Iterable[str],
        most: int,
        named: Mapping[Node, Math] | None = None,
        rounded: bool = False,
    ) -> None:
        own = set(variables)
        self._verbatim = len({n.name(name).latex for name in own}) < len(own)
        self._most, self._named, self._rounded = most, named or {}, rounded

    def variable(self, name: str) -> Math:
        return n.name(name, self._verbatim)

    def value(self, node: Node) -> Math:
        self._require_short(node)
        return self._value(node)

    def condition(self, node: Node) -> Math:
        self._require_short(node)
        return self._condition(node)

    def constraint(self, constraint: Constraint) -> Math:
        self._require_short(node := constraint.expression)
        if constraint.relation == "<=" and (logical := self._demanded(node)):
            return n.bracketed(logical, n.RELATION)
        a, b = node.args if node.op == "sub" else (node, ZERO)
        a, b = (ZERO, node.args[0]) if node.op == "neg" else (a, b)
        return self._compared(a, _RELATIONS[constraint.relation], b)

    def _demanded(self, node: Node) -> Math | None:
        """What node ≤ 0 says, if the node is made of terms 1 − c for conditions c."""
        if node.op == "sub" and node.args[0] is ONE and _is_condition(node.args[1]):
            return self._condition(node.args[1])
        if node.op not in ("min", "max"):
            return None
        parts = [self._demanded(part) for part in _chain(node, (node.op,))]
        word = "or" if node.op == "min" else "and"
        return None if None in parts else n.connected(word, list(filter(None, parts)))

    def bounds(
        self, variables: Sequence[Variable], constraints: Collection[Constraint] = ()
    ) -> list[Math]:
        """One condition for each run of variables of one range and kind. An end is left out of
        the range if one of the `constraints` says so."""

        def kind(v: Variable) -> tuple[object, ...]:
            strict = (any(c in constraints for c in side) for side in _open_ends(v))
            return v.low, v.high, v.integer, *strict

        runs = [(list(run), key[3:]) for key, run in groupby(variables, kind)]
        return [condition for run, ends in runs for condition in self._range(run, *ends)]

    def _range(self, run: list[Variable], above: object, below: object) -> list[Math]:
        x = n.listed([self.variable(v.name) for v in run])._replace(level=n.ATOM)
        low, high = (end and self.value(end) for end in (run[0].low, run[0].high))
        left, right = ("<" if is_open else "≤" for is_open in (above, below))
        whole = [n.relation(x, "∈", n.letter("ℤ"))] * run[0].integer
        if low and high and run[1:]:
            ends = n.fenced("(" if above else "[", n.listed([low, high]), ")" if below else "]")
            return [n.relation(x, "∈", ends), *whole]
        if low and high:
            is_fixed = run[0].low is run[0].high and not (above or below)
            return [
                n.relation(*((x, "=", low) if is_fixed else (low, left, x, right, high))),
                *whole,
            ]
        if end := low or high:
            return [n.relation(x, _MIRRORED[left] if low else right, end), *whole]
        return whole or [n.relation(x, "∈", n.letter("ℝ"))]

    def _require_short(self, root: Node) -> None:
        sizes: dict[Node, tuple[int, int]] = {}
        for node in ordered([root]):
            below = [] if node in self._named else [sizes[arg] for arg in node.args]
            own = 1 + (len(node.value) // 16 if node.op.startswith("binder") else 0)
            if node.op == "const" and node not in self._named:
                own += sum(map(int.bit_length, node.value.as_integer_ratio())) // 24
            is_flat = node.op in ("add", "sub") and node.args[0].op in ("add", "sub")
            depths = [depth + (k > 0 or not is_flat) for k, (_, depth) in enumerate(below)]
            size = min(own + sum(size for size, _ in below), self._most + 1)
            sizes[node] = size, max(depths, default=0)
        if sizes[root][0] > self._most or sizes[root][1] > _DEEPEST:
            raise TooLong

    def _value(self, node: Node) -> Math:
        """A sum starts with a positive term, if it has one."""
        terms = self._terms(node)
        first = next((k for k, (sign, _) in enumerate(terms) if sign > 0), 0)
        return n.total([terms[first], *terms[:first], *terms[first + 1 :]])

    def _terms(self, root: Node) -> list[tuple[int, Math]]:
        terms, pending = [], [(1, root)]
        while pending:
            sign, node = pending.pop()
            op = "" if node in self._named else node.op
            if op in ("add", "sub"):
                pending += [(sign if op == "add" else -sign, node.args[1]), (sign, node.args[0])]
            elif op == "neg":
                pending.append((-sign, node.args[0]))
            elif node is not ZERO:
                own, term = self._product(node)
                terms.append((sign * own, term))
        return terms or [(1, n.number(0))]

    def _product(self, root: Node) -> tuple[int, Math]:
        """Its sign, and the rest as one fraction."""
        sign, sides, pending = 1, {1: list[Node](), -1: list[Node]()}, [(1, root)]
        while pending:
            side, node = pending.pop()
            op = "" if node in self._named else node.op
            if op == "mul" or (op == "div" and side > 0):
                pending += [(side if op == "mul" else -side, node.args[1]), (side, node.args[0])]
            elif op == "neg" or (op == "const" and node.value < 0):
                sign = -sign
                pending.append((side, node.args[0] if node.args else const(-node.value)))
            elif op in ("add", "sub") and node.args[1] is ZERO:
                pending.append((side, node.args[0]))
            elif op == "pown" and (node.value == 1 or (node.value < 0 < side)):
                base, k = node.args[0], node.value
                pending.append((side if k > 0 else -side, base if abs(k) == 1 else base ** abs(k)))
            elif op in FORMULAS:
                pending.append((side, FORMULAS[op](*node.args)))
            elif op == "const" and side > 0 and self._factor(node).level == n.QUOTIENT:
                pending += [(-1, const(node.value.denominator)), (1, const(node.value.numerator))]
            elif node is not ONE:
                sides[side].append(node)
        top, bottom = (
            n.product([self._factor(u) for u in sorted(own, key=lambda u: u.op != "const")])
            if own
            else n.number(1)
            for own in sides.values()
        )
        return sign, n.fraction(top, bottom) if sides[-1] else top

    def _factor(self, node: Node) -> Math:
        op, args = node.op, node.args
        if node in self._named:
            return self._named[node]
        if op == "const":
            return n.number(node.value, self._rounded)
        if op in ("var", "pi"):
            return self.variable(str(node.value)) if op == "var" else n.letter("π")
        if op in ("add", "sub"):
            return self._value(node)
        if op in ("select", "undefined") or _is_condition(node):
            return self._cases(node)
        if op in ("binder", "binder_exists"):
            return self._binder(node) if op == "binder" else n.call("exists", self._binder(node))
        if op in ("min", "max"):
            return n.call(op, *map(self._value, _chain(node, (op,))))
        inner = [self._value(arg) for arg in args]
        if op == "div":
            return n.fraction(*inner)
        if op in ("pow", "pown", "powr"):
            return n.power(inner[0], inner[1] if op == "pow" else n.number(node.value))
        if op in _FENCES:
            return n.fenced(_FENCES[op][0], inner[0], _FENCES[op][1])
        if op == "sqrt":
            return n.square_root(inner[0])
        if op == "root":
            return n.call("real_root", *inner, n.number(node.value))
        name = (OPERATIONS[op].name if op in OPERATIONS else None) or op
        return n.call(name, *([] if node.value is None else [n.number(node.value)]), *inner)

    def _cases(self, node: Node) -> Math:
        if node is UNDEFINED:
            return n.words("undefined")
        rows: list[tuple[Math, Math]] = []
        while not rows or (node.op == "select" and node not in self._named):
            where, value, node = node.args if node.op == "select" else (node, ONE, ZERO)
            word = n.words("else if " if rows else "if ")
            rows.append((self._value(value), n.row([word, self._condition(where)], n.OR)))
        last = [] if node is UNDEFINED else [(self._value(node), n.words("otherwise"))]
        return n.cases(rows + last)

    def _binder(self, node: Node) -> Math:
        kind, body, bound, *limits = binders.opened(node)
        low, high = (self._value(e) if isinstance(e, Node) else n.decimal(str(e)) for e in limits)
        f, t = self.value(body), self._value(bound)
        if kind not in _SIGNS:
            return n.call("Subs", n.call("Derivative", f, t, high), t, low)
        text = n.call(kind.capitalize(), f, n.fenced("(", n.listed([t, low, high]), ")")).text
        start = n.with_limits(
            _SIGNS[kind], low if kind == "integral" else n.relation(t, "=", low), high
        )
        end = [n.words(" d"), t] * (kind == "integral")
        whole = n.row([start, n.bracketed(f, n.QUOTIENT), *end], n.ATOM)
        return (whole if end else n.fenced("(", whole, ")"))._replace(text=text, level=n.PRODUCT)

    def _condition(self, node: Node, holds: bool = True) -> Math:
        if node.op in ("lt", "le", "eq"):
            return self._compared(node.args[0], _RELATIONS[node.op], node.args[1], holds)
        if node.op == "sub" and node.args[0] is ONE:
            return self._condition(node.args[1], not holds)
        if node.op in ("min", "max", "and", "or"):
            every = node.op in ("min", "and")
            parts = _chain(node, ("min", "and") if every else ("max", "or"))
            word = "and" if every == holds else "or"
            return n.connected(word, [self._condition(part, holds) for part in parts])
        return n.relation(self._value(node), "≥" if holds else "<", n.number(Fraction(1, 2)))

    def _compared(self, a: Node, sign: str, b: Node, holds: bool = True) -> Math:
        """A constant stands on the right."""
        is_mirrored = not a.varies and b.varies
        if not holds:
            sign = {"<": "≤", "≤": "<", "=": "≠"}[sign] if is_mirrored else _OPPOSITE[sign]
        elif is_mirrored:
            sign = _MIRRORED[sign]
        left, right = (b, a) if is_mirrored else (a, b)
        return n.relation(self._value(left), sign, self._value(right))


def _open_ends(v: Variable) -> tuple[list[Constraint], list[Constraint]]:
    """The ways to say that the variable is not at its low end, and not at its high end."""
    x = v.node
    lows = ([v.low - x] if v.low else []) + [-x] * (v.low is ZERO)
    highs = ([x - v.high] if v.high else []) + [x] * (v.high is ZERO)
    return [Constraint(g, "<") for g in lows], [Constraint(g, "<") for g in highs]


def said_by_bounds(variables: Iterable[Variable]) -> set[Constraint]:
    """The constraints that `Formulas.bounds` takes into the ranges of these variables."""
    return {c for v in variables for side in _open_ends(v) for c in side}


def _is_condition(node: Node) -> bool:
    return all(part.op in ("lt", "le", "eq") for part in _chain(node, ("min", "max")))


def _chain(root: Node, operations: Sequence[str]) -> list[Node]:
    """The operands under a nest of these operations."""
    if root.op not in operations:
        return [root]
    return [part for arg in root.args for part in _chain(arg, operations)]
