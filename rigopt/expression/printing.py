"""Graph to text that the parser reads back to the same function."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count

from . import binders
from .fused import FORMULAS
from .graph import ONE, UNDEFINED, ZERO, Node, make, ordered, variables_of
from .model import Constraint
from .operations import OPERATIONS
from .syntax import AND, COMPARISON, NAME, NOT, OR, POWER, PRODUCT, SIGN, SUM

ATOM = POWER + 1
# Text; a node with the precedence it needs to stand without brackets; or a built-in name.
Piece = str | tuple[Node, int] | tuple[str]
_INFIX = {"add": (" + ", SUM), "sub": (" - ", SUM), "mul": ("*", PRODUCT), "div": ("/", PRODUCT)}
_RELATIONS = {"lt": " < ", "le": " <= ", "eq": " == "}


def text(node: Node, limit: int = 10_000, names: Iterable[str] = ()) -> str:
    """The node written out, cut off with "..." past `limit` characters.

    `names` are declared names besides those in the node, which may shadow built-in ones.
    """
    return _cut(_Printer([node], names).pieces(node, {}), limit)


def shown(node: Node, limit: int) -> str:
    """`text` for reading only: a double appears as Python prints it, not as its exact quotient."""
    return _cut(_Printer([node], (), _short_number_text).pieces(node, {}), limit)


def shown_condition(node: Node, limit: int) -> str:
    return _cut(_Printer([node], (), _short_number_text).pieces(node, {}, -OR), limit)


def shown_constraint(constraint: Constraint, limit: int) -> str:
    node = constraint.expression
    sides = node.args if node.op == "sub" else (node, ZERO)
    return f" {constraint.relation} ".join(shown(side, limit) for side in sides)


def _cut(pieces: Iterable[str], limit: int) -> str:
    written, length = [], 0
    for piece in pieces:
        written.append(piece)
        length += len(piece)
        if length > limit:
            return "".join(written)[:limit] + "..."
    return "".join(written)


def listing(roots: Sequence[Node], names: Iterable[str] = ()) -> tuple[dict[str, str], list[str]]:
    """Named subexpressions in order, and the roots in terms of them: never cut off.

    Whatever is used twice gets a name, so the length is linear in the size of the graph.
    """
    printer, nodes = _Printer(roots, names), ordered(roots)
    uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
    uses.update(node.args[0] for node in nodes if node.op in FORMULAS)
    free = (name for k in count(1) if (name := f"t{k}") not in printer.declared)
    labels: dict[Node, str] = {}
    definitions = {}
    for node in nodes:
        if node.args and uses[node] > 1:
            label = next(free)
            definitions[label] = "".join(printer.pieces(node, labels))
            labels[node] = label
    return definitions, ["".join(printer.pieces(root, labels)) for root in roots]


def number_text(number: Fraction) -> str:
    """The exact number: a decimal if that is short, or else a quotient."""
    for places in range(25):
        if 10**places % number.denominator == 0 and abs(number) < 10**100:
            digits = str(abs(number.numerator) * 10**places // number.denominator).zfill(places + 1)
            whole, rest = digits[: len(digits) - places], digits[len(digits) - places :]
            return "-" * (number < 0) + whole + "." * bool(rest) + rest
    return str(number)


def _short_number_text(number: Fraction) -> str:
    exact = number_text(number)
    is_double = abs(number) < 1e308 and float(number) == number
    return repr(float(number)) if is_double and len(exact) > 20 else exact


def _name_text(name: object) -> str:
    plain = str(name)
    return plain if re.fullmatch(NAME, plain) else "`" + plain.replace("`", "``") + "`"


class _Printer:
    """A node in a piece with a negative precedence is wanted as a condition, not as a number."""

    def __init__(
        self,
        roots: Sequence[Node],
        names: Iterable[str],
        numeral: Callable[[Fraction], str] = number_text,
    ) -> None:
        self.numeral = numeral
        self.declared: Collection[object] = {*names, *(node.value for node in variables_of(roots))}

    def pieces(self, root: Node, labels: Mapping[Node, str], place: int = OR) -> Iterator[str]:
        pending: list[Piece] = [(root, place)]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                yield piece
            elif len(piece) == 1:
                yield "sympy." * (piece[0] in self.declared) + piece[0]
            else:
                node, needed = piece
                if node in labels:
                    yield labels[node] if needed > 0 else f"({labels[node]} == 1)"
                    continue
                level, inner = _as_number(node, self.numeral) if needed > 0 else _as_condition(node)
                pending += reversed(inner if level >= abs(needed) else ["(", *inner, ")"])


def _call(name: str, *arguments: Piece) -> tuple[int, list[Piece]]:
    separated = [piece for argument in arguments for piece in (", ", argument)]
    return ATOM, [(name,), "(", *separated[1:], ")"]


def _as_number(node: Node, numeral: Callable[[Fraction], str]) -> tuple[int, list[Piece]]:
    op, args = node.op, node.args
    if op == "const":
        written = numeral(node.value)
        return PRODUCT if "/" in written else SIGN if node.value < 0 else ATOM, [written]
    if op in ("var", "pi"):
        return ATOM, [_name_text(node.value) if op == "var" else ("pi",)]
    if op in _INFIX:
        sign, level = _INFIX[op]
        return level, [(args[0], level), sign, (args[1], level if op == "add" else level + 1)]
    if op == "neg":
        return SIGN, ["-", (args[0], POWER)]
    if op in ("pow", "pown", "powr"):
        exponent = args[1] if op == "pow" else make("const", value=Fraction(node.value))
        return POWER, [(args[0], ATOM), "^", (exponent, ATOM)]
    if op in FORMULAS:
        return _as_number(FORMULAS[op](*args), numeral)
    if op in _RELATIONS:
        return ATOM, [("Piecewise",), "((1, ", (node, -OR), "), (0, ", ("True",), "))"]
    if op in ("select", "undefined"):
        return ATOM, _piecewise(node)
    if op in ("binder", "binder_exists"):
        return ATOM, _binder(node) if op == "binder" else ["exists(", *_binder(node), ")"]
    inner: list[Piece] = [(arg, OR) for arg in args]
    if op == "root":
        return _call("real_root", *inner, str(node.value))
    name = OPERATIONS[op].name if op in OPERATIONS else None
    order = [] if node.value is None else [str(node.value)]
    return _call(name or op, *order, *inner)


def _binder(node: Node) -> list[Piece]:
    kind, body, t, *limits = binders.opened(node)
    low, high = ((e, OR) if isinstance(e, Node) else "oo" if e > 0 else "-oo" for e in limits)
    start: list[Piece] = [(kind.capitalize(),), "(", (body, OR), ", (", (t, OR), ", "]
    if kind == "derivative":
        return [("Subs",), "(", *start, high, ")), ", (t, OR), ", ", low, ")"]
    return [*start, low, ", ", high, "))"]


def _piecewise(node: Node) -> list[Piece]:
    if node is UNDEFINED:
        return [("Piecewise",), "((0, ", ("False",), "))"]
    condition, then, otherwise = node.args
    last: list[Piece] = [", (", (otherwise, OR), ", ", ("True",), ")"]
    rest = [] if otherwise is UNDEFINED else last
    return [("Piecewise",), "((", (then, OR), ", ", (condition, -OR), ")", *rest, ")"]


def _as_condition(node: Node) -> tuple[int, list[Piece]]:
    if node.op in _RELATIONS:
        return COMPARISON, [(node.args[0], SUM), _RELATIONS[node.op], (node.args[1], SUM)]
    if node.op in ("min", "max", "and", "or"):
        sign, level = (" & ", AND) if node.op in ("min", "and") else (" | ", OR)
        return level, [(node.args[0], -SUM), sign, (node.args[1], -SUM)]
    if node.op == "sub" and node.args[0] is ONE:
        return NOT, ["~", (node.args[1], -SUM)]
    return COMPARISON, [(node, SUM), " == 1"]


def printable(text: str) -> str:
    """Control characters as escapes, so that a name cannot move the cursor or forge a line."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
